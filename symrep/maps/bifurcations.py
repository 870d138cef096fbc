"""The rest points along a parameter: a bifurcation diagram."""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from symrep.analysis.evolution.portrait import Portrait
from symrep.analysis.evolution.rest import RestPoint
from symrep.maps.sweep import Sweep
from symrep.maps.table import Sheet

_HALVINGS = 4  # of a step in which rest points come, go, change their kind or move far
_LONG_STEP = 0.05  # in a share
_FARTHEST = 0.2  # that a rest point moves in one step of a line that is drawn


class _Slice(NamedTuple):
    """The rest points at one value of the parameter."""

    x: float
    phases: Portrait


def _links(before: Portrait, after: Portrait) -> list[tuple[RestPoint, RestPoint]]:
    """Return the rest points of two neighbouring values that are taken to be the same. They have the same types."""
    from scipy.optimize import linear_sum_assignment

    def distance(first: RestPoint, second: RestPoint) -> float:
        is_alike = np.array_equal(first._place > 0, second._place > 0)
        return min(np.abs(first._place - second._place).max() if is_alike else 1, _FARTHEST)

    shape = len(before.points), len(after.points)
    distances = np.reshape([distance(first, second) for first in before.points for second in after.points], shape)
    pairs = zip(*linear_sum_assignment(distances), strict=True)
    return [(before.points[i], after.points[j]) for i, j in pairs if distances[i, j] < _FARTHEST]


def _changes(before: Portrait, after: Portrait) -> bool:
    """Say whether something happens between two values that a closer look would draw better."""
    links = _links(before, after)
    if not len(links) == len(before.points) == len(after.points):
        return True
    return any(a.kind != b.kind or np.abs(a._place - b._place).max() > _LONG_STEP for a, b in links)


def _refined(sweep: Sweep, sheet: Sheet, low: _Slice, high: _Slice, halvings: int) -> list[_Slice]:
    """Return the slices that are needed between two others."""
    if not (halvings and _changes(low.phases, high.phases)):
        return []
    x = float(sweep.axes[0].between(low.x, high.x, 0.5))
    middle = _Slice(x, sweep.layers(sheet.request, np.array([x]))[0, 0])
    before = _refined(sweep, sheet, low, middle, halvings - 1)
    after = _refined(sweep, sheet, middle, high, halvings - 1)
    return [*before, middle, *after]


def branches(sweep: Sweep, sheet: Sheet) -> tuple[list[list[tuple[float, float, bool]]], list]:
    """Return each branch, as values, first shares and whether these are stable; and the lines of rest points."""
    (axis,) = sweep.axes
    halvings = 0 if axis.given or axis.step(sheet.game) else _HALVINGS
    coarse = list(map(_Slice, sheet.points[0].tolist(), sheet.layers[0]))
    slices = coarse[:1]
    for low, high in pairwise(coarse):
        slices += [*_refined(sweep, sheet, low, high, halvings), high]
    found = []
    open_ends: dict[int, list[tuple[float, float, bool]]] = {}
    for earlier, (x, phases) in zip([None, *slices], slices, strict=False):
        links = _links(earlier.phases, phases) if earlier else []
        open_ends = {id(after): open_ends[id(before)] for before, after in links}
        for point in phases.points:
            if id(point) not in open_ends:
                found.append(open_ends.setdefault(id(point), []))
            open_ends[id(point)].append((x, point._place[0], point.kind == "stable"))
    first = coarse[0].phases.mixture.names[0]
    lines = [(x, *(end[first] for end in line.ends)) for x, phases in slices for line in phases.lines]
    return found, lines
