"""All the rest points of a mixture, with their basins."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from itertools import combinations

import numpy as np

from symrep.analysis.evolution import basins
from symrep.analysis.evolution.mixture import Mixture
from symrep.analysis.evolution.rest import RestLine, RestPoint, rests_on
from symrep.base import progress

EDGE = (np.arange(400) + 0.5) / 400  # shares of the first of two types
_NEAR = 0.08  # a line that comes this near to a rest point on the border of its face ends there


@dataclass
class Portrait:
    mixture: Mixture
    points: list[RestPoint] = field(default_factory=list)  # corners first, then edges, and so on
    lines: list[RestLine] = field(default_factory=list)
    unresolved: list[tuple[str, ...]] = field(default_factory=list)  # faces, by the types that are present
    flow: basins.Field | None = None  # of three types
    gains: np.ndarray | None = None  # of the first of two types over the second, at each of EDGE
    destinations: np.ndarray | None = None  # of the lattice, as places in `attractors`

    @property
    def rests(self) -> list[RestPoint | RestLine]:
        """Return the isolated rest points, and then the lines of them."""
        return [*self.points, *self.lines]

    @property
    def attractors(self) -> list[RestPoint | RestLine]:
        """Return the rest points and lines from which nothing leads away. The ends of a line count with it."""
        lines = [line for line in self.lines if any(point.kind == "neutral" for point in line.points)]
        ends = [end for line in lines for end in line.ends]
        return [*(p for p in self.points if p.kind in ("stable", "neutral") and p.shares not in ends), *lines]


def _extend(line: RestLine, known: list[RestPoint]) -> None:
    for place, end in ((0, line.points[0]), (len(line.points) + 1, line.points[-1])):
        near = [p for p in known if not p.certified and not p._place[end._place == 0].any()]
        near = [p for p in near if np.abs(p._place - end._place).max() < _NEAR and p._place[end._place > 0].min() == 0]
        if near:
            point = min(near, key=lambda point: np.abs(point._place - end._place).max())
            line.points.insert(place, replace(point, kind=end.kind))
    if tuple(line.points[0]._place) < tuple(line.points[-1]._place):
        line.points.reverse()


def portrait(mixture: Mixture) -> Portrait:
    """Return the rest points of the replicator dynamics on every face of the simplex, with their basins."""
    count = len(mixture.names)
    phases = Portrait(mixture)
    faces = [present for size in range(1, count + 1) for present in combinations(range(count), size)]
    with progress.counting("evolve", len(faces)) as advance:
        for present in faces:
            points, lines, is_resolved = rests_on(face := mixture.face(present))
            for line in lines:
                _extend(line, phases.points)
            phases.points += sorted(points, key=lambda point: tuple(-point._place))
            phases.lines += lines
            phases.unresolved += [] if is_resolved else [tuple(mixture.names[n] for n in present)]
            advance()
    if count <= 3:
        for rest in phases.rests:
            rest.basin = 0.0
    if count == 2:
        basins.divide_edge(face, phases.points, phases.lines)
        phases.gains = np.subtract(*face.payoffs(EDGE[None])[0])
    elif count == 3:
        phases.flow = basins.Field(face)
        phases.destinations = basins.destinations(phases.flow, phases.attractors)
        for number, attractor in enumerate(phases.attractors):
            attractor.basin = float(np.mean(phases.destinations == number))
    return phases
