"""Where the replicator dynamics lead from each mixture of two or three types."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby, pairwise

import numpy as np

from symrep.analysis.evolution.mixture import Face
from symrep.analysis.evolution.rest import RestLine, RestPoint
from symrep.numeric.roots import crossings

_NODES = 96  # along a side of the table
_FEW_NODES = 48  # where each takes long
_SIDE = 60
_STEPS = 600
_MARGIN = 1e-4  # of the table, from the border
_ARRIVED = 1e-3  # the distance from a line at which a path ends. Beyond it, the errors of the table would move it on.
_NEAR_POINT = 0.01  # the distance within which the end of a path belongs to a rest point
_NEAR_LINE = 0.05  # and to a line of rest points
_SAME_SHARE = 1e-6  # a change of sign this near to a rest point is that rest point
_FLOOR = 1e-100  # of a share, which must not underflow
_EXTINCT = 1e-90  # a share below this no longer limits the step
_AT_REST = 1e-12  # a speed that keeps the step finite at a rest point
_STEP_ERROR = 2e-3  # that one step may make
_NO_ERROR = 1e-9  # keeps the next step finite after one without error


class Field:
    """The payoffs of three types, interpolated in a table. Its coordinates are f_1 and f_2 / (f_2 + f_3)."""

    def __init__(self, face: Face) -> None:
        count = _FEW_NODES if face.population.traits.is_costly else _NODES
        nodes = _MARGIN + (1 - 2 * _MARGIN) * (1 - np.cos(np.linspace(0, np.pi, count))) / 2
        first, ratio = (axis.ravel() for axis in np.meshgrid(nodes, nodes, indexing="ij"))
        payoffs = face.payoffs(np.array([first, (1 - first) * ratio]))[0]
        self._nodes = nodes
        self._table = (payoffs - payoffs.mean(axis=0)).reshape(3, count, count)

    def growth(self, shares: np.ndarray) -> np.ndarray:
        """Return each type's payoff less the mean."""
        cells = []
        parts = []
        for value in (shares[0], np.nan_to_num(shares[1] / (shares[1] + shares[2]), nan=0.5)):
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
        return payoffs - (shares * payoffs).sum(axis=0)

    @np.errstate(all="ignore")
    def ends(self, shares: np.ndarray, stops: Sequence[np.ndarray]) -> np.ndarray:
        """Return where each column of shares leads. A path ends on reaching one of the segments `stops`.

        This is Heun's method in the logarithms of the shares, with a step size for each point.
        """

        def moved(shares: np.ndarray, change: np.ndarray) -> np.ndarray:
            shares = np.maximum(shares * np.exp(change), _FLOOR)
            return shares / shares.sum(axis=0)

        reach = np.full(shares.shape[1], 0.1)  # the largest change of a logarithm in a step
        ends = shares.copy()
        going = np.arange(shares.shape[1])
        for _ in range(_STEPS):
            goes_on = _distance(shares, stops) > _ARRIVED
            going = going[goes_on]
            shares = shares[:, goes_on]
            reach = reach[goes_on]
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


def lattice(side: int = _SIDE) -> np.ndarray:
    """Return the centres of the equal triangles that fill the simplex."""
    cells = [
        (i + third, j + third, side - i - j - 2 * third)
        for third, spare in ((1 / 3, 0), (2 / 3, 1))
        for i in range(side)
        for j in range(side - i - spare)
    ]
    return np.array(cells).T / side


def destinations(field: Field, attractors: Sequence[RestPoint | RestLine]) -> np.ndarray:
    """Return for each point of the lattice, the place of the attractor that it leads to; -1 if it settles at none."""
    lines = [attractor for attractor in attractors if isinstance(attractor, RestLine)]
    ends = field.ends(lattice(), [segment for line in lines for segment in _holding_segments(line)])
    distances = np.full((len(attractors) + 1, ends.shape[1]), 1.0)
    for row, attractor in zip(distances[1:], attractors, strict=True):
        points, radius = (
            (attractor.points, _NEAR_LINE) if isinstance(attractor, RestLine) else ([attractor], _NEAR_POINT)
        )
        places = np.array([point._place for point in points if point.kind in ("stable", "neutral")])
        row[:] = np.nan_to_num(np.abs(places[:, :, None] - ends).max(axis=1).min(axis=0) / radius, nan=np.inf)
    return distances.argmin(axis=0) - 1


def divide_edge(face: Face, points: Sequence[RestPoint], lines: Sequence[RestLine]) -> None:
    """Enter the basins for two types. The gain keeps its sign between rest points, and between its jumps.

    What leads to a jump, where there is no rest point, belongs to no basin.
    """

    def gain(_: object, shares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        (first, second), error = face.payoffs(shares[None])
        return first - second, error

    owners: dict[float, RestPoint | RestLine | None] = {point._place[0]: point for point in points}
    for line in lines:
        first, last = (line.points[end]._place[0] for end in (0, -1))
        owners = owners | {first: line, last: line}
        line.basin = abs(last - first)
    for share in crossings.find(gain, *(row[None] for row in gain(None, crossings.GRID)))[1]:
        if min((abs(share - known) for known in owners), default=1) > _SAME_SHARE:
            owners[share] = None
    for low, high in pairwise(sorted(owners)):
        (middle,), (error,) = gain(None, np.array([(low + high) / 2]))
        if abs(middle) > error and (owner := owners[high if middle > 0 else low]):
            owner.basin = (owner.basin or 0) + float(high - low)
