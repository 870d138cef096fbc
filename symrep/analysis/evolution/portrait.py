"""All the rest points of a mixture, with their basins."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from symrep.analysis.evolution import basins, equal_payoffs, mutation, paths
from symrep.analysis.evolution.mixture import Mixture
from symrep.analysis.evolution.paths import Cycle
from symrep.analysis.evolution.rest import RestLine, RestPoint, rests_on, rests_with_mutation, surroundings
from symrep.base import progress

_TIE = 1e-9  # the difference within which two shares are equal
_MANY_ROOTS = 10  # on one face, which are then taken to lie on a line
_NEAR = 0.08  # a line that comes this near to a rest point on the border of its face ends there


@dataclass
class Portrait:
    mixture: Mixture
    points: list[RestPoint] = field(default_factory=list)  # corners first, then edges, and so on
    lines: list[RestLine] = field(default_factory=list)
    unresolved: list[tuple[str, ...]] = field(default_factory=list)  # faces, by the types that are present
    cycles: list[Cycle] = field(default_factory=list)
    has_lines_nearby: bool = False  # whether there are lines of rest points without mutation
    flow: basins.PayoffTable | None = None  # if two shares are free
    destinations: np.ndarray | None = None  # of the lattice, as places among the `attractors` and then the cycles
    ends: np.ndarray | None = None  # the shares that the lattice has come to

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

    def basin_of(self, kind: int) -> float:
        """Return the share of the starts that come to rest where a type is the commonest of her group.

        A tie counts for none of those who tie.
        """
        others = [n for n in self.mixture.group_of(kind) if n != kind]

        def leads(shares: np.ndarray) -> np.ndarray:
            return shares[kind] > shares[others].max(axis=0, initial=0) + _TIE

        total = sum(point.basin or 0 for point in self.points if leads(point._place))
        if self.ends is None:  # a start on a line between two types stays where it is
            ends = (np.maximum([line.points[0]._place[kind], line.points[-1]._place[kind]], 0.5) for line in self.lines)
            return float(total + sum(map(np.ptp, ends)))
        lines = [number for number, rest in enumerate(self.attractors) if isinstance(rest, RestLine)]
        return float(total + np.mean(leads(self.ends) & np.isin(self.destinations, lines)))  # type: ignore[arg-type]


def _extend(line: RestLine, known: list[RestPoint]) -> None:
    for place, end in ((0, line.points[0]), (len(line.points) + 1, line.points[-1])):
        near = [p for p in known if not p.certified and not p._place[end._place == 0].any()]
        near = [p for p in near if np.abs(p._place - end._place).max() < _NEAR and p._place[end._place > 0].min() == 0]
        if near:
            point = min(near, key=lambda point: np.abs(point._place - end._place).max())
            line.points.insert(place, replace(point, kind=end.kind))
    if tuple(line.points[0]._place) < tuple(line.points[-1]._place):
        line.points.reverse()


def rest_points(mixture: Mixture, is_to_certify: bool = True) -> Portrait:
    """Return the rest points, without their basins. Without mutation, they lie on any face of the simplex."""
    phases = Portrait(mixture)
    roots = equal_payoffs.on_faces(mixture)
    if mixture.mutation:
        phases.has_lines_nearby = any(found.shares.shape[1] > _MANY_ROOTS for found in roots.values())
        inside = mutation.rest_points(mixture, np.hstack([found.shares for found in roots.values()]))
        rests = {mixture.whole: rests_with_mutation(mixture, inside, is_to_certify)}
    else:
        rests = {}
        nearby = surroundings(mixture, roots)
        with progress.counting("faces of the simplex", len(roots)) as advance:
            for face, found in roots.items():
                rests[face] = rests_on(face, found, nearby.get(face), is_to_certify)
                advance()
    for face, (points, lines, is_resolved) in rests.items():
        for line in lines:
            _extend(line, phases.points)
        phases.points += sorted(points, key=lambda point: tuple(point._place if mixture.mutation else -point._place))
        phases.lines += lines
        if not is_resolved:
            phases.unresolved.append(tuple(mixture.names[n] for n in face.present))
    return phases


def portrait(mixture: Mixture, is_to_certify: bool = True) -> Portrait:
    """Return the rest points and the cycles. If at most two shares are free, they have their basins."""
    phases = rest_points(mixture, is_to_certify)
    is_costly = mixture.whole.population.traits.is_costly
    if mixture.dimension > 2:
        if not (phases.attractors or is_costly):
            phases.cycles = _cycles_inside(mixture)
        return phases
    for rest in phases.rests:
        rest.basin = 0.0
    if mixture.dimension == 1:
        basins.divide_edge(mixture, phases.points, phases.lines)
        return phases
    phases.flow = basins.PayoffTable(mixture)
    is_delicate = phases.has_lines_nearby and not is_costly
    phases.destinations, phases.ends, phases.cycles = basins.destinations(
        mixture, phases.flow, phases.attractors, is_delicate
    )
    attractors: list[basins.Attractor] = [*phases.attractors, *phases.cycles]
    for number, attractor in enumerate(attractors):
        attractor.basin = float(np.mean(phases.destinations == number))
    return phases


def _cycles_inside(mixture: Mixture) -> list[Cycle]:
    """Return the cycle on which one path inside the simplex ends, if it does."""
    face = mixture.whole
    cycle = paths.cycle_from(face, face.growth, equal_payoffs.starts(face)[:, 0])
    return [cycle] if cycle else []
