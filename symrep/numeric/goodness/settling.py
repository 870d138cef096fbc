"""The moments of goodness at the limit of the dynamics.

A rough grid, whose weights cannot turn negative, follows the dynamics to their limit. Finer ones, which keep many
moments exact, then polish it until two of them agree. Their difference is the error. If they never agree, even nodes
are tried. With one observer, so are Gauss rules with positive weights, which keep the thin tails on which L5 and L8
depend at small errors.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from sympy import Symbol

from symrep.base import workers
from symrep.base.arithmetic import Floats
from symrep.base.errors import ComputationError
from symrep.base.threads import in_threads
from symrep.numeric.batches import sample
from symrep.numeric.goodness.atoms import by_atoms
from symrep.numeric.goodness.grid import Grid, node_counts, unknowns
from symrep.numeric.goodness.population import Population, in_floats, populations
from symrep.numeric.goodness.steps import BRISK, CAREFUL, State, eigenvalues, followed, is_at_rest, largest, polished
from symrep.numeric.goodness.support import with_support
from symrep.symbolic.game import Game
from symrep.symbolic.goodness import Cast

MOST_UNKNOWNS = 3200  # weights at one point
ENOUGH = 1e-9  # the difference between two resolutions at which no finer one is tried
_PLENTY = 1e-12  # the same, while that is cheap
_CHEAP_UNKNOWNS = 72  # of the finer resolution, up to which it is
_NOISE = 10  # times the last step of Newton's method, below which a difference is only rounding
ROUNDING = 1e-13  # the least error that is claimed
_FINE = (6, 8, 11, 15, 20, 27, 36)  # nodes for each observer that is acted on
_ROUGH = {16: 32, 10: 450, 7: 1100, 5: MOST_UNKNOWNS}  # the same, each with the unknowns up to which it is used
_EVEN_GRIDS = 3  # that are tried
_ENTRIES = 2**16  # of the Jacobians that are held at a time
_MOST_THREADS = 4  # beyond which they mostly wait for Python's lock
_NEUTRAL = 1e-8  # an eigenvalue that counts as zero
_FAINT = 1e-7  # a probability so small that the drift which it causes can be taken for none
_CONVERGED = 1e-7  # a last change below which a fine grid has found a root
_CAUTION = 10  # by which a difference is multiplied, if even the finest grids leave more than is enough
_MOST_POINTS = 23  # at which a second limit is sought
_OTHER_STARTS = (0.98, 0.02)  # good shares
_APART = 1e-3  # the distance of two limits that differ
_SAME_LIMIT = 0.3  # the distance in the moments within which that root is the rough grid's limit


class Settled(NamedTuple):
    moments: np.ndarray
    error: np.ndarray
    degenerate: np.ndarray
    outline: np.ndarray  # the moments of a distribution that has weight wherever the dynamics can put any


def _rough_limit(population: Population, resolution: int) -> tuple[State, np.ndarray, np.ndarray]:
    """Return the limit on the rough grid, where it is degenerate, and where it is the start.

    Where it is degenerate, its `change` includes what the length of the steps makes of it.
    """
    grid, start = Grid.start(population, resolution)
    never_moves = is_at_rest(grid.linearised(start)[0])
    state = followed(grid, start, BRISK)
    state.weights[never_moves] = start[never_moves]
    state.change[never_moves] = 0
    rates = eigenvalues(grid.linearised(state.weights)[1])
    is_astray = np.isinf(state.change) | (rates.real.max(axis=1) > _NEUTRAL)
    is_degenerate = (np.abs(rates).min(axis=1) < _NEUTRAL) & (never_moves | ~is_astray)
    if len(again := np.flatnonzero((is_astray | is_degenerate) & ~never_moves)):
        careful = followed(grid.at(again), start[again], CAREFUL)
        by_path = np.where(is_degenerate[again], largest(careful.moments - state.at(again).moments), 0)
        state.weights[again] = careful.weights
        state.change[again] = careful.change + by_path
    probabilities = np.hstack([table.reshape(len(start), -1) for table in population.probabilities])
    is_faint = ((spread := probabilities * (1 - probabilities)) > 0) & (spread < _FAINT)
    state.change[(is_degenerate | never_moves) & is_faint.any(axis=1)] = np.inf
    return state, is_degenerate, never_moves


def _are_possible(moments: np.ndarray) -> np.ndarray:
    """Mark the points whose moments could be those of numbers from 0 to 1."""
    means = moments[:, :, 0]
    squares = np.diagonal(moments, axis1=2, axis2=3)
    return (means - squares).min(axis=(1, 2)) >= -_CONVERGED


def _parts(population: Population, resolution: int) -> list[np.ndarray]:
    """Return the points, in parts whose Jacobians fit into the cache."""
    most = max(1, _ENTRIES // unknowns(population, resolution) ** 2)
    return np.array_split(np.arange(len(population)), -(-len(population) // most))


def _resolutions(population: Population) -> tuple[int, list[int]]:
    """Return the resolution of the rough grid, and those of the fine ones."""
    allowed = [count for count in _FINE if unknowns(population, count) <= MOST_UNKNOWNS]
    if len(allowed) < 2:
        raise ComputationError(
            f"the distribution of goodness needs {unknowns(population, _FINE[1])} unknowns, more than the limit of "
            f"{MOST_UNKNOWNS}. Use fewer private observers, or fewer types"
        )
    rough = next(count for count, most in _ROUGH.items() if unknowns(population, count) <= most)
    is_exact = node_counts(population, _FINE[0]) == node_counts(population, _FINE[1])
    return rough, allowed[:2] if is_exact else allowed[len(allowed) > 4 :]  # the coarsest is only for want of others


def _refined(
    near: State, last: np.ndarray, rough: np.ndarray, resolutions: list[int], is_even: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Return the moments on the first grid that agrees with the one before it, and the difference of the two.

    `last` has the moments of the grid before these, or nan; and `rough` those of the rough one.
    """
    resolution, *finer = resolutions
    moments = np.empty(last.shape)
    error = np.empty(len(last))
    for part in _parts(near.grid.population, resolution):
        root = polished(near.at(part), resolution, is_even)
        found = root.moments
        is_root = (root.change < _CONVERGED) & _are_possible(found) & (largest(found - rough[part]) < _SAME_LIMIT)
        found[~is_root] = np.nan
        moments[part] = found
        error[part] = root.change + largest(found - last[part])
        is_cheap = bool(finer) and unknowns(near.grid.population, finer[0]) <= _CHEAP_UNKNOWNS
        is_open = error[part] > (_PLENTY if is_cheap else ENOUGH) + _NOISE * root.change
        for state, places, marked in ((root, np.arange(len(part)), is_root), (near, part, ~is_root)):
            if finer and (chosen := (is_open | ~is_root) & marked).any():
                points = part[chosen]
                better, less = _refined(state.at(places[chosen]), found[chosen], rough[points], finer, is_even)
                is_better = less < np.where(error[points] > ENOUGH, np.inf, error[points])
                moments[points[is_better]] = better[is_better]
                error[points[is_better]] = less[is_better]
    return moments, error


def _on_grids(rough: State, resolutions: list[int], is_even: bool) -> tuple[np.ndarray, np.ndarray]:
    moments, error = _refined(rough, rough.moments * np.nan, rough.moments, resolutions, is_even)
    return moments, error * np.where(error > ENOUGH, _CAUTION, 1)


def _precise(rough: State, resolutions: list[int]) -> tuple[np.ndarray, np.ndarray]:
    """Return the moments at the equilibrium that the rough grid has found, and their error.

    Nodes that suit the distribution serve nearly always. Around a very narrow one they crowd, and even ones do better.
    """
    moments, error = _on_grids(rough, resolutions, is_even=False)
    methods = [partial(_on_grids, resolutions=resolutions[:_EVEN_GRIDS], is_even=True)]
    if rough.grid.population.cast.is_private == (True,):
        methods.append(partial(by_atoms, enough=ENOUGH))
    for method in methods:
        if len(vague := np.flatnonzero(error > _CAUTION * ENOUGH)):
            better, less = method(rough.at(vague))
            is_better = (less < error[vague]) & (largest(better - rough.at(vague).moments) < _SAME_LIMIT)
            moments[vague[is_better]] = better[is_better]
            error[vague[is_better]] = less[is_better]
    return moments, error


@np.errstate(all="ignore")
def _settled_part(population: Population) -> Settled:
    rough, fine = _resolutions(population)
    population, outline = with_support(population)
    state, is_degenerate, never_moves = _rough_limit(population, rough)
    moments = state.moments
    error = state.change.copy()
    if len(moving := np.flatnonzero(np.isfinite(error) & ~never_moves)):
        moments[moving], error[moving] = _precise(state.at(moving), fine)
    error += np.where(is_degenerate, state.change + largest(moments - state.moments), 0)
    return Settled(moments, np.fmin(error + ROUNDING, np.inf), is_degenerate, outline)


def settled(population: Population) -> Settled:
    """Return the moments at the limit of the dynamics, with an estimate of their error."""
    rough, _ = _resolutions(population)
    parts = [population.at(part) for part in _parts(population, rough)]
    results = in_threads(_settled_part, parts, min(workers.cores(), _MOST_THREADS))
    return Settled(*map(np.concatenate, zip(*results, strict=True)))


@np.errstate(all="ignore")
def _has_several_limits(population: Population) -> bool:
    """Say whether, at some point, a start with nearly all good and one with nearly all bad lead to different limits."""
    rough, _ = _resolutions(population)
    for part in _parts(population, rough):
        some = population.at(part)
        starts = (some.probabilities._replace(start=np.full((len(part), 1), good)) for good in _OTHER_STARTS)
        first, second = (followed(*Grid.start(replace(some, probabilities=x), rough), BRISK) for x in starts)
        if (np.isfinite(first.change + second.change) & (largest(first.moments - second.moments) > _APART)).any():
            return True
    return False


def seen_to_be_multistable(game: Game, values: Mapping[Symbol, Floats]) -> bool:
    """Say whether two limits are seen at any of a sample of the points to which the values broadcast."""
    points = sample(values, game.parameters, _MOST_POINTS)
    probabilities = in_floats(game, dict(zip(game.parameters, points, strict=True)), points.shape[1])
    return any(_has_several_limits(present) for *_, present in populations(Cast.of(game.description), probabilities))
