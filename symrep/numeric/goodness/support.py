"""Which states of goodness the dynamics can reach from their start.

Opinions that can never change may be unstable all the same, and rounding would then carry them off. So the states that
nobody can reach are found first, from which probabilities are 0 or 1 alone, and are kept empty.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from symrep.numeric.goodness.grid import Grid
from symrep.numeric.goodness.population import Population
from symrep.symbolic.goodness import RuleArrays

_OUTLINE_NODES = 3  # a goodness of 0, any between 0 and 1, and 1
_ROUNDING = 1e-9  # on an outline, whose probabilities are 0, 1/2 and 1


def _to_all_in_reach(atoms: np.ndarray, nodes: np.ndarray) -> np.ndarray:
    """Return 1 for each node of an outline that can get a share of an atom. One between the ends can reach all."""
    is_below_one = atoms < 1 - _ROUNDING
    is_above_zero = atoms > _ROUNDING
    between = [is_below_one & is_above_zero] if nodes.shape[1] == _OUTLINE_NODES else []
    return np.stack([is_below_one, *between, is_above_zero], axis=-1).astype(float)


def with_support(population: Population) -> tuple[Population, np.ndarray]:
    """Return the population with its `support`, and the moments of a distribution that fills just that support."""
    halves = RuleArrays(*(np.where(table * (1 - table) > 0, 0.5, table) for table in population.probabilities))
    start_grid, start = Grid.start(replace(population, probabilities=halves), _OUTLINE_NODES)
    outline = replace(start_grid, share_out=_to_all_in_reach)
    is_noisy = (halves.verdicts == 0.5).all() and (halves.self_verdicts == 0.5).all()
    is_reached = (start > 0) | is_noisy
    while not is_reached.all():
        rates, _ = outline.linearised(is_reached.astype(float))
        is_new = (rates > 0) & ~is_reached
        if not is_new.any():
            break
        is_reached |= is_new
    moments = outline.moments(outline.normalised(is_reached.astype(float)))
    if is_reached.all():
        return population, moments
    support = tuple(outline.by_self_image(kind, is_reached) for kind in range(len(outline.spans)))
    return replace(population, support=support), moments
