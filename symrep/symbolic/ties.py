"""Cells that are equal at all times, or that stay where they start.

`System.lumped` finds such ties among the unknowns. But the share of the last label is no unknown, and neither is that
of most joint states. A tie among those can be unstable, as when nobody has a label that only its holders pass on.
Rounding would then break it, so it is put into the equations exactly.
"""

from __future__ import annotations

import random
from collections.abc import Hashable, Mapping, Sequence
from functools import lru_cache
from typing import Any

import flint
from sympy import QQ, Symbol
from sympy.polys.rings import PolyElement

from symrep.base.errors import ComputationError
from symrep.symbolic.rings import degree, generator, multiplied_out, substitute, total, value_at, variables
from symrep.symbolic.system import System

#: In place of a leader: the share stays where it starts.
RESTS = -1
_ARBITRARY_BITS = 40  # of a number that satisfies no relation by accident

#: For each cell, the place of the first cell that it equals, or RESTS.
Leaders = tuple[int, ...]
#: For each cell, its coefficient in each unknown.
Slopes = tuple[tuple[int, ...], ...]
#: For each unknown that ties determine, how far it moves when each of the free unknowns moves by 1.
Dependence = dict[int, dict[int, Any]]


def slopes_of(cells: Sequence[PolyElement], unknowns: Sequence[Symbol]) -> Slopes:
    """Return the coefficient of each unknown in each cell."""
    return tuple(tuple(int(cell.coeff(generator(cell.ring, unknown))) for unknown in unknowns) for cell in cells)


@lru_cache(maxsize=4096)
def dependence(slopes: Slopes, leaders: Leaders) -> Dependence:
    """Solve the ties among some cells for as many unknowns as they determine, the last unknowns first."""
    size = len(slopes[0])
    rows = [
        own if leader == RESTS else tuple(mine - theirs for mine, theirs in zip(own, slopes[leader], strict=True))
        for own, leader in zip(slopes, leaders, strict=True)
    ]
    backwards = [row[::-1] for row in dict.fromkeys(rows) if any(row)]
    if not backwards:
        return {}
    echelon, rank = flint.fmpq_mat(backwards).rref()
    solved = {}
    for row in echelon.tolist()[:rank]:
        pivot, *free = (column for column, entry in enumerate(row) if entry)
        solved[size - 1 - pivot] = {size - 1 - column: QQ(-int(row[column].p), int(row[column].q)) for column in free}
    return solved


def images_of(system: System, unknowns: Sequence[Symbol], solved: Dependence) -> dict[Symbol, PolyElement]:
    """Return each unknown that ties determine, as a linear form in the free ones."""

    def moved(place: int) -> PolyElement:
        return generator(system.ring, unknowns[place]) - system.start[unknowns[place]]

    return {
        unknowns[place]: system.start[unknowns[place]] + total(system.ring, (moved(n) * x for n, x in free.items()))
        for place, free in solved.items()
    }


def nonlinear_unknowns(system: System) -> set[Symbol]:
    """Return the unknowns of the nonlinear blocks. Only these can be unstable."""
    return {unknown for block in system.blocks if not system.is_linear(block) for unknown in block}


def with_tied_cells(system: System) -> System:
    """Return the system with the ties among its cells put in, if any of them could be unstable."""
    for stage in range(system.last_stage + 1):
        unknowns = [unknown for unknown in system.rates if system.stages[unknown] == stage]
        if nonlinear_unknowns(system).isdisjoint(unknowns):
            continue
        images = images_of(system, unknowns, _ties_at_arbitrary_values(system, unknowns))
        if images and _are_fragile(system, images):
            system = system.merged(images).lumped().pruned()
    return system


def _ties_at_arbitrary_values(system: System, unknowns: Sequence[Symbol]) -> Dependence:
    """Return the ties that the dynamics keep where all that is free has an arbitrary value.

    Cells with one start are split until equal values give equal rates, as in `System.lumped`.
    """
    stage = system.stages[unknowns[0]]
    cells = [cell for cell in system.cells if _stage_of(system, cell) == stage]
    if not cells:
        return {}
    slopes = slopes_of(cells, unknowns)
    draw = random.Random(0)
    point = {symbol: QQ(draw.getrandbits(_ARBITRARY_BITS)) for symbol in system.ring.symbols if symbol.is_Symbol}
    moves = [point[unknown] for unknown in unknowns]
    start = {unknown: value_at(system.start[unknown], point) for unknown in unknowns}
    starts = [value_at(cell, point | start) for cell in cells]
    leaders: Leaders = (RESTS,) * len(cells)
    while solved := dependence(slopes, leaders):
        for place, unknown in enumerate(unknowns):
            follows = solved.get(place, {place: 1})
            point[unknown] = start[unknown] + sum(weight * moves[n] for n, weight in follows.items())
        rates = [value_at(system.rates[unknown], point) for unknown in unknowns]
        drifts = [sum(slope * rate for slope, rate in zip(row, rates, strict=True) if slope) for row in slopes]
        refined = _refined(leaders, starts, drifts)
        if refined == leaders:
            break
        leaders = refined
    return solved


def _stage_of(system: System, cell: PolyElement) -> int:
    return max(system.stages[unknown] for unknown in variables(cell) & system.rates.keys())


def _refined(leaders: Leaders, starts: Sequence[Any], drifts: Sequence[Any]) -> Leaders:
    """Return the groups of cells, split by where they start and by how fast they move."""
    firsts: dict[Hashable, int] = {}
    return tuple(
        RESTS if leader == RESTS and not drift else firsts.setdefault((leader, start, drift), place)
        for place, (leader, start, drift) in enumerate(zip(leaders, starts, drifts, strict=True))
    )


def _are_fragile(system: System, images: Mapping[Symbol, PolyElement]) -> bool:
    """Say whether the dynamics are proved to keep some unknowns equal to their images, and a gap could grow.

    Gaps that obey linear equations cannot grow, since all shares are bounded.
    """
    stage = max(system.stages[unknown] for unknown in images)

    def drift(form: PolyElement) -> PolyElement:
        moving = (symbol for symbol in variables(form) & system.rates.keys() if system.stages[symbol] == stage)
        return total(system.ring, (system.rates[u] * form.coeff(generator(system.ring, u)) for u in moving))

    gap_rates = [system.rates[unknown] - drift(image) for unknown, image in images.items()]
    nonlinear = nonlinear_unknowns(system)
    if all(degree(rate, nonlinear) <= 1 for rate in gap_rates):
        return False
    try:
        return not any(multiplied_out(substitute(rate, images)) for rate in gap_rates)
    except ComputationError:
        return False
