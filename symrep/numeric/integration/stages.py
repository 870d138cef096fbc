"""A system in which some observers start late, as two systems that are followed one after the other."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache

from symrep.symbolic.rings import generator, variables
from symrep.symbolic.system import System


@lru_cache(maxsize=256)
def split(system: System) -> tuple[System, System]:
    """Return the earlier stages, whose outputs are their unknowns; and the last, which has those as parameters."""
    late = {unknown: rate for unknown, rate in system.rates.items() if system.stages[unknown] == system.last_stage}
    early = {unknown: rate for unknown, rate in system.rates.items() if unknown not in late}
    return (
        replace(
            system,
            rates=early,
            cells=tuple(cell for cell in system.cells if not variables(cell) & late.keys()),
            outputs={unknown: generator(system.ring, unknown) for unknown in early},
        ),
        replace(
            system,
            parameters=(*system.parameters, *early),
            rates=late,
            stages=dict.fromkeys(late, 0),
            cells=tuple(cell for cell in system.cells if variables(cell) & late.keys()),
        ),
    )
