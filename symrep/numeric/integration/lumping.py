"""Shares that stay equal, or stay where they start, at some values of the parameters only.

They are merged before the dynamics are followed. Otherwise rounding errors would carry a point off a state that is
unstable, but that its dynamics never leave.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property, lru_cache

import numpy as np

from symrep.numeric.integration.flow import Flow, flow_of
from symrep.symbolic import ties
from symrep.symbolic.rings import generator
from symrep.symbolic.system import System
from symrep.symbolic.ties import RESTS, Dependence, Leaders, Slopes

EQUAL = 4e-15  # rates that differ by less are taken to differ by rounding alone
_EQUAL_CELLS = 8 * EQUAL  # the same for cells, each of which is a sum of unknowns
_NO_MARK = -1e6  # far from any sum of a few shares and rates
_NEAR_BORDER = 1e-3  # any nearer, and rates that really differ could be that close
_LONG = 2000  # terms in the rates of a system

#: The place of each of some parameters, and its value.
PlacedValues = tuple[tuple[int, int], ...]


def groups(labels: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield each distinct column of `labels`, and where it occurs."""
    left = np.arange(labels.shape[1])
    while len(left):
        same = (labels[:, left] == labels[:, left[:1]]).all(axis=0)
        yield labels[:, left[0]], left[same]
        left = left[~same]


def distinct(columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return where each distinct column first stands, and for every column which of those it equals."""
    keys = np.ascontiguousarray(columns.T + 0.0).view(f"V{8 * len(columns)}").ravel()
    return np.unique(keys, return_index=True, return_inverse=True)[1:]


def is_clear_of_borders(system: System, parameters: np.ndarray) -> np.ndarray:
    """Mark the points that lie well inside each border, or exactly on it. A rate that is tiny there is zero."""
    is_clear = np.full(parameters.shape[1:], not system.has_faint_rates)
    for gap in system.domain.gaps(list(parameters)):
        is_clear &= (gap == 0) | (gap > _NEAR_BORDER)
    return is_clear


def leaders_of(system: System, parameters: np.ndarray, coefficients: np.ndarray | None = None) -> np.ndarray:
    """Return, for each unknown and point, the place of the first unknown that it equals, or RESTS.

    The flow's `coefficients` at these points are worked out unless they are given.
    """
    leaders = np.tile(np.arange(len(system.unknowns))[:, None], parameters.shape[1])
    if system.rates and not system.last_stage:
        inner = is_clear_of_borders(system, parameters)
        flow = flow_of(system)
        k = flow.coefficients(parameters) if coefficients is None else coefficients
        leaders[:, inner] = _leaders(flow, flow.start(parameters.compress(inner, 1)), k.compress(inner, 1))
    return leaders


def lumped(system: System, parameters: np.ndarray) -> Iterator[tuple[System, np.ndarray]]:
    """Split the points by their ties, and give each part its equations with those merged."""
    leaders = leaders_of(system, parameters)
    is_left = np.ones(parameters.shape[1], bool)
    for tied, members in beyond_unknowns(system, parameters, leaders):
        is_left[members] = False
        yield tied.system, members
    left = np.flatnonzero(is_left)
    for column, members in groups(leaders[:, left]):
        yield _merged(system, tuple(column.tolist())), left[members]


def _leaders(flow: Flow, start: np.ndarray, k: np.ndarray) -> np.ndarray:
    """Find the unknowns that stay equal, as `System.lumped` does, with arbitrary numbers for the symbols."""
    arbitrary = np.random.default_rng(0).uniform(0.1, 0.9, flow.size)
    leaders = np.full(start.shape, RESTS)
    later, earlier = np.tril_indices(flow.size, -1)
    together = np.abs(start[later] - start[earlier]) <= EQUAL  # by pair of unknowns
    for _ in range(2 * flow.size + 1):
        rates = flow.rates(np.where(leaders == RESTS, start, arbitrary[leaders]), k)
        rests = (leaders == RESTS) & (np.abs(rates) <= EQUAL)
        first = np.tile(np.arange(flow.size)[:, None], start.shape[1])
        for pair in np.flatnonzero(together.any(axis=1))[::-1]:
            one, other = later[pair], earlier[pair]
            together[pair] &= (np.abs(rates[one] - rates[other]) <= EQUAL) & (rests[one] == rests[other])
            first[one, together[pair]] = other
        first = np.where(np.take_along_axis(first, first, 0) == first, first, np.arange(flow.size)[:, None])
        if np.array_equal(refined := np.where(rests, RESTS, first), leaders):
            break
        leaders = refined
    return leaders


@lru_cache(maxsize=1024)
def _merged(system: System, leaders: tuple[int, ...]) -> System:
    images = {
        unknown: system.start[unknown] if leader == RESTS else generator(system.ring, system.unknowns[leader])
        for number, (unknown, leader) in enumerate(zip(system.unknowns, leaders, strict=True))
        if leader != number
    }
    return system.merged(images).pruned() if images else system


class Tied:
    """Some ties among the cells of a system, which may have 0 or 1 put in for some of its parameters."""

    def __init__(self, whole: System, leaders: Leaders, switches: PlacedValues = ()) -> None:
        self._whole = whole
        self._leaders = leaders
        self._switches = switches
        self._solved = ties.dependence(cell_slopes(whole), leaders)
        self._directions = _directions(self._solved, len(whole.unknowns))

    @cached_property
    def system(self) -> System:
        """The system with these ties put in."""
        whole = self._whole
        switches = {whole.parameters[place]: whole.ring(value) for place, value in self._switches}
        shorter = whole.eliminate(switches) if switches else whole
        return shorter.merged(ties.images_of(shorter, whole.unknowns, self._solved)).pruned()

    def for_points(self, parameters: np.ndarray) -> Tied:
        """Return these ties for some points. In a long system, a parameter that is 0 at all of them, or 1, is put in.

        The general equations of all norms take far longer to turn into code than a few points take to follow.
        """
        if self._whole.terms < _LONG or self._whole.has_means:
            return self
        switches = [(place, value) for place, row in enumerate(parameters) for value in (0, 1) if (row == value).all()]
        return _tied(self._whole, self._leaders, tuple(switches))

    def whole_state(self, state: np.ndarray, start: np.ndarray) -> np.ndarray:
        """Return all unknowns, given those of `system`. One that no output needs stays at its `start`."""
        kept = [self._whole.unknowns.index(unknown) for unknown in self.system.unknowns]
        return start + self._directions[:, kept] @ (state - start[kept])

    def gaps(self, moves: np.ndarray, is_followed: np.ndarray) -> np.ndarray:
        """Return, by point, how far the moves of all unknowns from their start are from keeping the ties.

        An unknown that no output needs may not have been followed. It then says nothing about the ties.
        """
        gaps = np.empty(moves.shape[1])
        for followed, members in groups(is_followed):
            own = moves[np.ix_(followed, members)]
            directions = self._directions[followed]
            nearest = directions @ np.linalg.pinv(directions) @ own
            gaps[members] = np.abs(own - nearest).max(axis=0, initial=0)
        return gaps


@lru_cache(maxsize=256)
def cell_slopes(system: System) -> Slopes:
    """Return the coefficient of each unknown in each cell."""
    return ties.slopes_of(system.cells, system.unknowns)


def _directions(solved: Dependence, size: int) -> np.ndarray:
    """Return how far each unknown moves when each free one moves by 1."""
    directions = np.diag([float(place not in solved) for place in range(size)])
    for place, free in solved.items():
        directions[place, list(free)] = [float(weight) for weight in free.values()]
    return directions


@lru_cache(maxsize=1024)
def _tied(system: System, leaders: Leaders, switches: PlacedValues = ()) -> Tied:
    return Tied(system, leaders, switches)


def _patterns(leaders: np.ndarray) -> Iterator[tuple[Leaders, np.ndarray]]:
    """Yield each distinct column of `leaders`, and where it occurs. This is quick also if they are many."""
    first, again = distinct(leaders.astype(float))
    order = np.argsort(again, kind="stable")
    for place, members in zip(first, np.split(order, np.cumsum(np.bincount(again))[:-1]), strict=True):
        yield tuple(leaders[:, place].tolist()), members


def _first_equal(marks: np.ndarray) -> np.ndarray:
    """Return, for each row and point, the first row that has the same mark there but for rounding."""
    order = np.argsort(marks, axis=0)
    steps = np.diff(np.take_along_axis(marks, order, 0), axis=0, prepend=-np.inf) > _EQUAL_CELLS
    group = np.empty(marks.shape, int)
    np.put_along_axis(group, order, np.cumsum(steps, axis=0) - 1, 0)
    firsts = np.zeros(marks.shape, int)
    points = np.arange(marks.shape[1])
    for row in reversed(range(len(marks))):
        firsts[group[row], points] = row
    return np.take_along_axis(firsts, group, 0)


def _cell_leaders(system: System, parameters: np.ndarray, k: np.ndarray | None) -> np.ndarray:
    """Return, for each cell and point, the place of the first cell that it equals, or RESTS."""
    flow = flow_of(system)
    slopes = cell_slopes(system)
    k = flow.coefficients(parameters) if k is None else k
    start = flow.start(parameters)
    draw = np.random.default_rng(0)
    arbitrary = draw.uniform(0.1, 0.4, flow.size)
    marks = flow.cells(start, parameters)  # equal for cells that have had the same start and the same rates so far
    leaders = np.full(marks.shape, RESTS)
    points = np.arange(marks.shape[1])  # at which the groups may split further
    while len(points):
        x = start[:, points]
        before = leaders[:, points]
        for pattern, members in _patterns(before):
            x[:, members] += (_directions(ties.dependence(slopes, pattern), flow.size) @ arbitrary)[:, None]
        drifts = np.array(slopes, float) @ flow.rates(x, k[:, points])
        marks[:, points] += draw.uniform(0.5, 1) * drifts
        rests = (before == RESTS) & (np.abs(drifts) <= _EQUAL_CELLS)
        first = _first_equal(np.where(rests, _NO_MARK, marks[:, points]))
        leaders[:, points] = np.where(rests, RESTS, first)
        points = points[_group_count(leaders[:, points]) > _group_count(before)]
    return leaders


def _group_count(leaders: np.ndarray) -> np.ndarray:
    """Return, for each point, a number that rises whenever a group is split or a share turns out to move."""
    is_leader = leaders == np.arange(len(leaders))[:, None]
    return np.count_nonzero(is_leader, axis=0) + np.count_nonzero(leaders != RESTS, axis=0)


def tied_cells(
    system: System, parameters: np.ndarray, most_free: np.ndarray, k: np.ndarray | None = None
) -> Iterator[tuple[Tied, np.ndarray]]:
    """Yield the ties among cells that leave fewer than the `most_free` unknowns, each with the points that have it."""
    inner = np.flatnonzero(is_clear_of_borders(system, parameters))
    if not len(inner) or not system.cells or not ties.nonlinear_unknowns(system):
        return
    for pattern, members in _patterns(_cell_leaders(system, parameters[:, inner], None if k is None else k[:, inner])):
        free = len(system.unknowns) - len(ties.dependence(cell_slopes(system), pattern))
        where = inner[members][free < most_free[inner[members]]]
        if len(where):
            yield _tied(system, pattern), where


def beyond_unknowns(
    system: System, parameters: np.ndarray, leaders: np.ndarray, k: np.ndarray | None = None
) -> Iterator[tuple[Tied, np.ndarray]]:
    """Yield the ties among cells that say more than the `leaders` of the unknowns, each with its points.

    `k` has the flow's coefficients at all points, if the caller knows them.
    """
    has_sums = any(np.count_nonzero(row) > 1 for row in cell_slopes(system))
    if has_sums and not system.last_stage:
        free = np.count_nonzero(leaders == np.arange(len(leaders))[:, None], axis=0)
        yield from tied_cells(system, parameters, free, k)
