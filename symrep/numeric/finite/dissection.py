"""The order in which to take out the states of a chain on a lattice: nested dissection, after George (1973).

A plane cuts the states into two parts between which there is no move, and each part is cut again. The smallest parts
are taken out first, and each plane after the parts on its two sides. Its *front* is the plane with the states that
border on those parts, and no other state is touched. Fronts of one depth and of about one size are worked on together.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

_SMALLEST_PART = 24  # states, up to which a part is not cut
_ENTRIES = 2**19  # of the fronts that are worked on together


class _Level(NamedTuple):
    """The planes of one depth."""

    states: np.ndarray
    parts: np.ndarray  # that each of those cuts
    parents: np.ndarray  # by part, that of the depth above from which it was cut


class Inherited(NamedTuple):
    """Some fronts of one batch, whose borders lie in fronts of a later one."""

    batch: int
    rows: np.ndarray  # in the earlier batch
    parents: np.ndarray  # the rows in the later one
    places: np.ndarray  # by row, of each state of the border in her parent's front


class Batch(NamedTuple):
    """Some fronts, one in each row. A front is a plane and then its border, both filled up with the state -1."""

    planes: np.ndarray
    borders: np.ndarray
    moves: np.ndarray  # the numbers of those that are first needed here
    entries: np.ndarray  # of those moves, among the rates of all these fronts
    inherited: list[Inherited]

    @property
    def width(self) -> int:
        """The number of states of a front."""
        return self.planes.shape[1] + self.borders.shape[1]


def _sides(coordinates: np.ndarray, parts: np.ndarray) -> np.ndarray:
    """Return the side of each state, or 0 on the plane. Of the planes through a part's centre, that is the smallest."""
    sizes = np.bincount(parts)
    fewest = np.where(sizes > _SMALLEST_PART, sizes, 0)
    offsets = np.zeros(len(parts), coordinates.dtype)
    for values in coordinates:
        centres = np.rint(np.bincount(parts, values) / sizes).astype(values.dtype)
        own = values - centres[parts]
        counts = np.bincount(parts[own == 0], minlength=len(sizes))
        offsets = np.where((counts < fewest)[parts], own, offsets)
        fewest = np.minimum(fewest, counts)
    return np.sign(offsets)


def _levels(coordinates: np.ndarray) -> Iterator[_Level]:
    """Yield the planes from the first on. One state of that is left out, and is never taken out of the chain."""
    states = np.arange(coordinates.shape[1])
    parts = np.zeros(len(states), int)
    parents = np.zeros(1, int)
    left_out = 1
    while len(states):
        sides = _sides(coordinates, parts)
        on_planes = np.flatnonzero(sides == 0)[left_out:]
        yield _Level(states[on_planes], parts[on_planes], parents)
        left_out = 0
        rest = np.flatnonzero(sides)
        halves = 2 * parts[rest] + (sides[rest] > 0)
        has_states = np.bincount(halves) > 0
        parts = (has_states.cumsum() - 1)[halves]
        parents = np.flatnonzero(has_states) // 2
        states = states[rest]
        coordinates = coordinates.take(rest, axis=1)


class _Members:
    """The states that each of some parts has, in ascending order. A member is known by its part and its state."""

    def __init__(self, parts: np.ndarray, states: np.ndarray, count: int, all_states: int) -> None:
        self._all_states = all_states
        keys = np.sort(parts * all_states + states)
        self._keys = keys[np.diff(keys, prepend=-1) > 0]
        self.parts, self.states = np.divmod(self._keys, all_states)
        self.sizes = np.bincount(self.parts, minlength=count)
        self._firsts = self.sizes.cumsum() - self.sizes

    def ranks(self, parts: np.ndarray, states: np.ndarray) -> np.ndarray:
        """Return the place of each of some members within her part."""
        return np.searchsorted(self._keys, parts * self._all_states + states) - self._firsts[parts]

    def table(self, parts: np.ndarray) -> np.ndarray:
        """Return the states of some parts in rows, which are filled up with -1."""
        ranks = np.arange(max(1, self.sizes[parts].max()))
        is_member = ranks < self.sizes[parts, None]
        table = np.full(is_member.shape, -1, np.int32)
        table[is_member] = self.states[(self._firsts[parts, None] + ranks)[is_member]]
        return table


def _in_batches(widths: np.ndarray) -> Iterator[np.ndarray]:
    """Yield the parts that are worked on together, given the width of each one's front."""
    waiting = np.argsort(-widths, kind="stable")
    while len(waiting):
        count = max(1, _ENTRIES // widths[waiting[0]] ** 2)
        yield waiting[:count]
        waiting = waiting[count:]


def _by_group(groups: np.ndarray, count: int) -> list[np.ndarray]:
    """Return the places at which each of so many groups stands in a list."""
    order = np.argsort(groups.astype(np.min_scalar_type(count)), kind="stable")
    return np.split(order, np.bincount(groups, minlength=count).cumsum()[:-1])


class _Fronts:
    """The fronts of one depth."""

    def __init__(self, planes: _Members, borders: _Members, all_states: int) -> None:
        self.planes = planes
        self.borders = borders
        self._rank_in_plane = np.full(all_states, -1)
        self._rank_in_plane[planes.states] = planes.ranks(planes.parts, planes.states)
        self.batches = list(_in_batches(planes.sizes + borders.sizes))
        self.batch_of, self.row_of, self._plane_width = np.zeros((3, len(planes.sizes)), int)
        for number, parts in enumerate(self.batches):
            self.batch_of[parts] = number
            self.row_of[parts] = np.arange(len(parts))
            self._plane_width[parts] = max(1, planes.sizes[parts].max())

    def places(self, parts: np.ndarray, states: np.ndarray) -> np.ndarray:
        """Return where some states stand in the fronts of some parts."""
        places = self._rank_in_plane[states]
        on_border = np.flatnonzero(places < 0)
        places[on_border] = self._plane_width[parts[on_border]] + self.borders.ranks(
            parts[on_border], states[on_border]
        )
        return places


class _Moves(NamedTuple):
    """The moves that are first needed at one depth."""

    numbers: np.ndarray
    parts: np.ndarray  # in whose fronts they are
    sources: np.ndarray
    targets: np.ndarray


class _Child(NamedTuple):
    """A batch of the depth below."""

    number: int
    borders: np.ndarray
    parents: np.ndarray  # the part that each of its fronts was cut from

    def members(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the parent and the state of each entry of the borders, but for those that fill up."""
        rows, columns = np.nonzero(self.borders >= 0)
        return self.parents[rows], self.borders[rows, columns]


def _inherited(fronts: _Fronts, children: list[_Child]) -> list[list[Inherited]]:
    """Return for each batch of some fronts what the batches below leave to it."""
    inherited: list[list[Inherited]] = [[] for _ in fronts.batches]
    for child in children:
        places = np.zeros(child.borders.shape, np.int32)
        places[child.borders >= 0] = fronts.places(*child.members())
        heirs = fronts.batch_of[child.parents]
        for heir in np.unique(heirs):
            rows = np.flatnonzero(heirs == heir)
            inherited[heir].append(Inherited(child.number, rows, fronts.row_of[child.parents[rows]], places[rows]))
    return inherited


def _batches_of(fronts: _Fronts, children: list[_Child], moves: _Moves) -> Iterator[Batch]:
    """Yield the batches of one depth."""
    by_batch = _by_group(fronts.batch_of[moves.parts], len(fronts.batches))
    for parts, chosen, inherited in zip(fronts.batches, by_batch, _inherited(fronts, children), strict=True):
        own = _Moves(*(column[chosen] for column in moves))
        planes, borders = fronts.planes.table(parts), fronts.borders.table(parts)
        width = planes.shape[1] + borders.shape[1]
        ends = fronts.places(own.parts, own.sources), fronts.places(own.parts, own.targets)
        entries = np.ravel_multi_index((fronts.row_of[own.parts], *ends), (len(parts), width, width))
        yield Batch(planes, borders, own.numbers.astype(np.int32), entries, inherited)


def batches(coordinates: np.ndarray, sources: np.ndarray, targets: np.ndarray) -> list[Batch]:
    """Return the fronts in the order in which their planes are taken out.

    Each row of `coordinates` has a whole number for every state, which no move changes by more than 1. The reverse of
    each move must be a move too.
    """
    size = coordinates.shape[1]
    levels = list(_levels(coordinates))
    depth_of = np.full(size, -1)
    part_of = np.zeros(size, int)
    for depth, level in enumerate(levels):
        depth_of[level.states] = depth
        part_of[level.states] = level.parts
    first_out = np.where(depth_of[sources] >= depth_of[targets], sources, targets)
    moves_by_depth = _by_group(depth_of[first_out], len(levels))
    found: list[Batch] = []
    children: list[_Child] = []
    for depth, level in reversed(list(enumerate(levels))):
        numbers = moves_by_depth[depth]
        moves = _Moves(numbers, part_of[first_out[numbers]], sources[numbers], targets[numbers])
        parts, neighbours = np.hstack([(moves.parts, moves.targets), *(child.members() for child in children)])
        is_later = depth_of[neighbours] < depth
        planes = _Members(level.parts, level.states, len(level.parents), size)
        borders = _Members(parts[is_later], neighbours[is_later], len(level.parents), size)
        fronts = _Fronts(planes, borders, size)
        new = list(_batches_of(fronts, children, moves))
        numbered = enumerate(zip(new, fronts.batches, strict=True), len(found))
        children = [_Child(number, batch.borders, level.parents[own]) for number, (batch, own) in numbered]
        found += new
    return found
