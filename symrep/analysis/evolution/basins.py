"""Where the dynamics lead from each mixture, if at most two shares are free.

Quick steps come first, since they stop at lines of rest points. What they leave open goes to SciPy, in paths.py.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby, pairwise

import numpy as np

from symrep.analysis.evolution import equal_payoffs, paths
from symrep.analysis.evolution.mixture import Mixture
from symrep.analysis.evolution.paths import Cycle
from symrep.analysis.evolution.rest import RestLine, RestPoint
from symrep.numeric.roots import crossings

Attractor = RestPoint | RestLine | Cycle

_NODES = 96  # along a side of the table
_FEW_NODES = 24  # where each takes long. Splines give the others.
_SIDE = 60
_STEPS = 600
_MARGIN = 1e-4  # of the table, from the border
_ARRIVED = 1e-3  # the distance from a line at which a path ends. Beyond it, the errors of the table would move it on.
_NEAR_POINT = 0.01  # the distance within which the end of a path belongs to a rest point
_NEAR_LINE = 0.05  # and to a line of rest points
_NEAR_CYCLE = 0.02  # and to a cycle
_SAME_SHARE = 1e-6  # a change of sign this near to a rest point is that rest point
_FLOOR = 1e-100  # of a share, which must not underflow
_EXTINCT = 1e-90  # a share below this no longer limits the step
_AT_REST = 1e-12  # a speed that keeps the step finite at a rest point
_STEP_ERROR = 2e-3  # that one step may make
_STAGES = 12  # in which paths that have not arrived are followed further
_LONGER = 3  # the factor by which the time of each stage grows
_MOST_CYCLES = 3  # that are sought
_NO_ERROR = 1e-9  # keeps the next step finite after one without error


def _nodes(count: int) -> np.ndarray:
    """Return so many values from 0 to 1, crowded towards the ends."""
    return _MARGIN + (1 - 2 * _MARGIN) * (1 - np.cos(np.linspace(0, np.pi, count))) / 2


def at_coordinates(mixture: Mixture, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Return the shares at some points of the unit square, if two shares are free.

    The coordinates are the first share of each of two groups; or for three types, f_1 and f_2 / (f_2 + f_3).
    """
    shares = np.ones((len(mixture.names), len(first)))
    moving = [n for group in mixture.moving for n in group]
    if len(moving) == 3:
        shares[moving] = first, (1 - first) * second, (1 - first) * (1 - second)
    else:
        shares[moving] = first, 1 - first, second, 1 - second
    return shares


def _coordinates(mixture: Mixture, shares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    first, *_, second, last = (shares[n] for group in mixture.moving for n in group)
    return first, np.nan_to_num(second / (second + last), nan=0.5)


class PayoffTable:
    """The payoffs of a mixture with two free shares, interpolated in a table."""

    def __init__(self, mixture: Mixture) -> None:
        self._mixture = mixture
        self._nodes = _nodes(_FEW_NODES if mixture.whole.population.traits.is_costly else _NODES)
        count = len(self._nodes)
        grid = (axis.ravel() for axis in np.meshgrid(self._nodes, self._nodes, indexing="ij"))
        payoffs, _ = mixture.whole.payoffs(at_coordinates(mixture, *grid))
        self._table = (payoffs - payoffs.mean(axis=0)).reshape(-1, count, count)
        if count < _NODES and np.isfinite(payoffs).all():
            from scipy.interpolate import CubicSpline

            for axis in (1, 2):
                self._table = CubicSpline(np.linspace(0, 1, count), self._table, axis)(np.linspace(0, 1, _NODES))
            self._nodes = _nodes(_NODES)

    @np.errstate(invalid="ignore")
    def growth(self, shares: np.ndarray) -> np.ndarray:
        """Return the rate at which the logarithm of each share changes, at each column of shares."""
        cells = []
        parts = []
        for value in _coordinates(self._mixture, shares):
            cells.append(cell := np.clip(np.searchsorted(self._nodes, value) - 1, 0, len(self._nodes) - 2))
            parts.append((value - self._nodes[cell]) / (self._nodes[cell + 1] - self._nodes[cell]))
        i, j = cells
        s, t = parts
        table = self._table
        payoffs = sum(
            table[:, i + up, j + right] * (s if up else 1 - s) * (t if right else 1 - t)
            for up in (0, 1)
            for right in (0, 1)
        )
        return self._mixture.growth(shares, np.asarray(payoffs))

    @np.errstate(all="ignore")
    def ends(self, shares: np.ndarray, stops: Sequence[np.ndarray]) -> np.ndarray:
        """Return where each column of shares leads without mutation, or where it meets one of the segments `stops`.

        This is Heun's method in the logarithms of the shares, with a step size for each point.
        """

        def moved(shares: np.ndarray, change: np.ndarray) -> np.ndarray:
            return self._mixture.normalised(np.maximum(shares * np.exp(change), _FLOOR))

        reach = np.full(shares.shape[1], 0.1)  # the largest change of a logarithm in a step
        ends = shares.copy()
        going = np.arange(shares.shape[1])
        for _ in range(_STEPS):
            goes_on = _distance(shares, stops) > _ARRIVED
            going = going[goes_on]
            shares = shares[:, goes_on]
            reach = reach[goes_on]
            if not len(going):
                break
            first = self.growth(shares)
            step = reach / (np.abs(first * (shares > _EXTINCT)).max(axis=0) + _AT_REST)
            second = self.growth(moved(shares, np.clip(step * first, -5, 5)))
            error = step * np.abs((second - first) * np.sqrt(shares)).max(axis=0) / _STEP_ERROR
            shares = np.where(error <= 1, moved(shares, np.clip(step * (first + second) / 2, -5, 5)), shares)
            reach = np.minimum(2, reach * np.clip(0.9 / np.sqrt(error + _NO_ERROR), 0.2, 2))
            ends[:, going] = shares
        return ends


def _holding_segments(line: RestLine) -> list[np.ndarray]:
    """Return the two ends of each straight stretch of a line from which nothing leads away."""
    runs = (list(run) for holds, run in groupby(line.points, lambda point: point.kind == "neutral") if holds)
    segments: list[np.ndarray] = []
    for places in ([point._place for point in run] for run in runs if line.dimension == 1):
        is_straight = _distance(np.transpose(places), [np.array([places[0], places[-1]])]).max() < _ARRIVED / 10
        segments += map(
            np.array, [(places[0], places[-1])] if is_straight else pairwise(places[:: 1 + len(places) // 30])
        )
    return segments


def _distance(shares: np.ndarray, segments: Sequence[np.ndarray]) -> np.ndarray:
    """Return how far each column of shares is from the nearest segment."""
    least = np.full(shares.shape[1], np.inf)
    for first, last in segments:
        along = last - first
        offset = shares - first[:, None]
        place = np.clip(along @ offset / max(along @ along, _SAME_SHARE**2), 0, 1)
        least = np.fmin(least, np.linalg.norm(offset - along[:, None] * place, axis=0))
    return least


def lattice(mixture: Mixture) -> np.ndarray:
    """Return the centres of the equal triangles that fill the simplex, or of the squares that fill the square."""
    if len(mixture.moving) == 2:
        centres = (np.arange(_SIDE) + 0.5) / _SIDE
        return at_coordinates(mixture, *(axis.ravel() for axis in np.meshgrid(centres, centres)))
    cells = [
        (i + third, j + third)
        for third, spare in ((1 / 3, 0), (2 / 3, 1))
        for i in range(_SIDE)
        for j in range(_SIDE - i - spare)
    ]
    first, second = np.array(cells).T / _SIDE
    return at_coordinates(mixture, first, second / (1 - first))


def _nearest(attractors: Sequence[Attractor], shares: np.ndarray) -> np.ndarray:
    """Return for each column of shares the place of the attractor at which it lies, or -1."""
    distances = np.full((len(attractors) + 1, shares.shape[1]), 1.0)
    for row, attractor in zip(distances[1:], attractors, strict=True):
        if isinstance(attractor, Cycle):
            row[:] = _distance(shares, list(map(np.array, pairwise(attractor._places)))) / _NEAR_CYCLE
            continue
        is_line = isinstance(attractor, RestLine)
        points = attractor.points if isinstance(attractor, RestLine) else [attractor]
        places = np.array([point._place for point in points if point.kind in ("stable", "neutral")])
        gaps = np.abs(places[:, :, None] - shares).max(axis=1).min(axis=0)
        row[:] = np.nan_to_num(gaps / (_NEAR_LINE if is_line else _NEAR_POINT), nan=np.inf)
    return distances.argmin(axis=0) - 1


def destinations(
    mixture: Mixture, field: PayoffTable, rests: Sequence[RestPoint | RestLine], is_delicate: bool
) -> tuple[np.ndarray, np.ndarray, list[Cycle]]:
    """Return the attractor to which each point of the lattice leads, the shares there, and the cycles that were found.

    An attractor is given by its place among the `rests` and then the cycles, or as -1 for none. If the dynamics are
    `delicate`, the errors of the table could decide, and the true payoffs are used.
    """
    shares = lattice(mixture)
    if not mixture.mutation:
        stops = [segment for line in rests if isinstance(line, RestLine) for segment in _holding_segments(line)]
        stops += [
            np.array([rest._place] * 2) for rest in rests if isinstance(rest, RestPoint) and rest.kind == "stable"
        ]
        shares = field.ends(shares, stops)
    growth = mixture.whole.growth if is_delicate else field.growth
    cycles: list[Cycle] = []
    found = _nearest(rests, shares)
    time = 10 / max(np.nanmedian(np.abs(field.growth(lattice(mixture))).max(axis=0)), _AT_REST)
    for stage in range(_STAGES):
        left = np.flatnonzero(found < 0)
        if not len(left) or (later := paths.followed(mixture.whole, growth, shares[:, left], time)) is None:
            break
        shares[:, left] = later
        found[left] = _nearest([*rests, *cycles], later)
        if stage and len(cycles) < _MOST_CYCLES and len(left := np.flatnonzero(found < 0)):
            cycle = paths.cycle_from(mixture.whole, growth, shares[:, left[len(left) // 2]])
            if cycle and _nearest(cycles, cycle._places[:1].T)[0] < 0:
                cycles.append(cycle)
                found[left] = _nearest([*rests, *cycles], shares[:, left])
        time *= _LONGER
    return found, shares, cycles


def along_edge(mixture: Mixture, first: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the gain of the first of two types over the second, and its error, at some of her shares.

    With mutation, it is the rate at which her share changes.
    """
    face = mixture.whole
    shares = equal_payoffs.corner(face)[:, None] + face.directions.T * first
    payoffs, error = face.payoffs(shares)
    (gain,) = face.directions @ payoffs
    if mixture.mutation:
        return first * (1 - first) * gain + float(mixture.mutation) * (1 - 2 * first), first * (1 - first) * error
    return gain, error


def divide_edge(mixture: Mixture, points: Sequence[RestPoint], lines: Sequence[RestLine]) -> None:
    """Enter the basins if one share is free. The gain keeps its sign between rest points, and between its jumps.

    What leads to a jump, where there is no rest point, belongs to no basin.
    """
    (first,) = mixture.whole.free

    def gain(_: object, shares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return along_edge(mixture, shares)

    owners: dict[float, RestPoint | RestLine | None] = {0: None, 1: None}
    owners |= {point._place[first]: point for point in points}
    for line in lines:
        one_end, other_end = (line.points[end]._place[first] for end in (0, -1))
        owners = owners | {one_end: line, other_end: line}
        line.basin = abs(other_end - one_end)
    for share in crossings.find(gain, *(row[None] for row in gain(None, crossings.GRID)))[1]:
        if min(abs(share - known) for known in owners) > _SAME_SHARE:
            owners[share] = None
    for low, high in pairwise(sorted(owners)):
        (middle,), (error,) = gain(None, np.array([(low + high) / 2]))
        if abs(middle) > error and (owner := owners[high if middle > 0 else low]):
            owner.basin = (owner.basin or 0) + float(high - low)
