"""The search for a second stable equilibrium. One that is found is there; but finding none proves nothing."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from sympy import Symbol

from symrep.base.arithmetic import Floats
from symrep.numeric.batches import sample
from symrep.numeric.evaluation.linear_algebra import batch_size, stack
from symrep.numeric.integration.flow import flow_of
from symrep.numeric.integration.limit import polished
from symrep.symbolic.convergence import needs_integration
from symrep.symbolic.game import Game
from symrep.symbolic.system import System

_STARTS = 24  # of Newton's method
_STEPS = 20  # from each start
_MOST_UNKNOWNS = 60
_MOST_POINTS = 211
_BOUNDS = (-0.1, 1.1)  # within which its iterates are kept
_SAME_ROOT = 1e-6


def may_be_multistable(system: System) -> bool:
    """Say whether the degrees of the blocks, and their guarantees, leave room for two stable equilibria."""
    return any(system.degree(block) > 2 for block in system.blocks) or needs_integration(system)


@np.errstate(all="ignore")
def is_multistable(system: System, parameters: np.ndarray) -> np.ndarray:
    """Mark the columns of `parameters` at which two different equilibria are seen to be admissible and stable."""
    count = parameters.shape[1]
    size = len(system.unknowns)
    if not count or size > _MOST_UNKNOWNS or not may_be_multistable(system):
        return np.zeros(count, bool)
    if count > (most := max(1, batch_size(size) // _STARTS)):
        return np.concatenate([is_multistable(system, parameters[:, n : n + most]) for n in range(0, count, most)])
    starts = np.random.default_rng(0).beta(0.4, 0.4, (size, _STARTS))
    starts[:, :3] = 0, 0.5, 1
    flow = flow_of(system)
    x = np.tile(starts, count)
    points = np.repeat(parameters, _STARTS, axis=1)
    k = flow.coefficients(points)
    x = stack(flow.newton(x, k, _STEPS, _BOUNDS).x, x.shape[1:])
    is_stable, roots, _ = polished(flow, x, points, k)
    roots = np.where(is_stable, roots, np.nan).reshape(size, count, _STARTS)
    return (np.fmax.reduce(roots, axis=2) - np.fmin.reduce(roots, axis=2) > _SAME_ROOT).any(axis=0)


def multistable_somewhere(game: Game, values: Mapping[Symbol, Floats]) -> bool:
    """Say whether two stable equilibria are seen at any of a sample of the points to which the values broadcast."""
    return bool(is_multistable(game.system(), sample(values, game.parameters, _MOST_POINTS)).any())
