"""The rest points along a parameter: a bifurcation diagram."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from symrep.analysis.evolution.portrait import Portrait
from symrep.analysis.evolution.rest import RestPoint
from symrep.base import progress
from symrep.calls import keywords
from symrep.maps.curves import Curves
from symrep.maps.evolution import EvolvedQuantity
from symrep.maps.quantities import Questions

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from symrep.render.panel import Panel

_HALVINGS = 4  # of a step in which rest points come, go, change their kind or move far
_LONG_STEP = 0.05  # in a share
_FARTHEST = 0.2  # that a rest point moves in one step of a line that is drawn


class _Slice(NamedTuple):
    """The rest points at one value of the parameter."""

    x: float
    phases: Portrait


def curves_of(
    model: Questions,
    along: object,
    show: object,
    mutants: object,
    named: Mapping[str, Any],
    is_logarithmic: bool = False,
) -> Curves:
    """Return the curves that a call asks for, or its bifurcation diagram."""
    is_diagram = str(show).strip().lower().replace("_", "-") == "rest-points"
    return (Bifurcations if is_diagram else Curves)(model, along, show, mutants, named, is_logarithmic)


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


class Bifurcations(Curves):
    """The share of the first type at each rest point. A line is solid where the point is stable, and else dashed."""

    @property
    def _types(self) -> tuple[str, ...]:
        listed = self.given[keywords.of_option(self.description, "types")]
        return self.description.competing(listed, len(self.description.types))

    def _slice(self, case: Mapping[str, object], x: float) -> _Slice:
        assert isinstance(self.shown, EvolvedQuantity)
        return _Slice(x, self.shown.rest_points(self.model, {**self.given, **case, self.axis.name: x}))

    def _slices(self, case: Mapping[str, object], points: np.ndarray) -> Iterator[_Slice]:
        with progress.counting("rest points", len(points)) as advance:
            for x in points.tolist():
                yield self._slice(case, x)
                advance()

    def _points(self, grid: object) -> np.ndarray:
        return self.axis.points(self._grid(grid))

    @property
    def columns(self) -> list[str]:
        """The names of the columns of `rows`. The first type's share is also under the name of what is shown."""
        return [self.axis.name, *self.each, self.shown.name, "kind", *(f"share:{name}" for name in self._types)]

    def rows(self, grid: object) -> Iterator[list[Any]]:
        """Yield a row for each rest point at each value. A line of rest points has one for each of its ends."""
        for case in self.cases:
            for x, phases in self._slices(case, self._points(grid)):
                found = [(point.kind, point.shares) for point in phases.points]
                found += [("end of a line", end) for line in phases.lines for end in line.ends]
                for kind, shares in found:
                    yield [x, *self._cells(case), shares[self._types[0]], kind, *shares.values()]

    def _refined(self, case: Mapping[str, object], low: _Slice, high: _Slice, halvings: int) -> list[_Slice]:
        """Return the slices that are needed between two others."""
        if not (halvings and _changes(low.phases, high.phases)):
            return []
        middle = self._slice(case, float(self.axis.between(low.x, high.x, 0.5)))
        return [
            *self._refined(case, low, middle, halvings - 1),
            middle,
            *self._refined(case, middle, high, halvings - 1),
        ]

    def _branches(self, case: Mapping[str, object], grid: object) -> tuple[list[list[tuple[float, float, bool]]], list]:
        """Return each branch, as its values, shares and whether they are stable; and the lines of rest points."""
        coarse = list(self._slices(case, np.unique(self._points(grid))))
        slices = coarse[:1]
        for low, high in pairwise(coarse):
            slices += [*self._refined(case, low, high, 0 if self.axis.given else _HALVINGS), high]
        branches = []
        open_ends: dict[int, list[tuple[float, float, bool]]] = {}
        for earlier, (x, phases) in zip([None, *slices], slices, strict=False):
            links = _links(earlier.phases, phases) if earlier else []
            open_ends = {id(after): open_ends[id(before)] for before, after in links}
            for point in phases.points:
                if id(point) not in open_ends:
                    branches.append(open_ends.setdefault(id(point), []))
                open_ends[id(point)].append((x, point._place[0], point.kind == "stable"))
        lines = [(x, *(end[self._types[0]] for end in line.ends)) for x, phases in slices for line in phases.lines]
        return branches, lines

    def plot(self, panel: Panel, grid: object, style: object = None) -> Axes:
        """Draw the diagram, and return the axes."""
        from symrep.render import branches, lines
        from symrep.render.captions import Captions

        captions = Captions(self.description)
        diagrams = []
        for case, own_style in zip(self.cases, lines.styles(style, len(self.cases)), strict=True):
            label = captions.values(case, are_named=list(self.each) != ["norm"])
            diagrams.append(branches.Diagram(*self._branches(case, grid), label, own_style))
        branches.draw(panel, diagrams, self.axis.ends)
        return self._labelled(panel, f"share of {captions.kind(self._types[0])}")
