"""Stationary distributions by elimination without subtraction, after Grassmann, Taksar and Heyman.

These serve any arithmetic, but of a large chain they give only means. sparse.py gives all its probabilities, in floats.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial, reduce
from typing import NamedTuple

import numpy as np

_NO_SCALE = np.zeros((1, 1, 1))
_MOST_MOVES = 1e6  # within a level before it is left, each of which costs LAPACK's elimination one rounding


class Operations(NamedTuple):
    """The arithmetic in which rates are held."""

    one: float
    add: Callable[[np.ndarray, np.ndarray], np.ndarray]
    total: Callable[[np.ndarray], np.ndarray]  # along the last axis
    multiply: np.ufunc
    divide: np.ufunc


PLAIN = Operations(1.0, np.add, partial(np.sum, axis=-1), np.multiply, np.divide)


def stationary(rates: np.ndarray, operations: Operations = PLAIN) -> np.ndarray:
    """Return the stationary distribution of each chain whose rates are in the last two axes.

    Every state must lead to the first.
    """
    one, add, total, multiply, divide = operations
    rates = rates.copy()
    for n in range(rates.shape[-1] - 1, 0, -1):
        rates[..., :n, n] = divide(rates[..., :n, n], total(rates[..., n, :n])[..., None])
        rates[..., :n, :n] = add(rates[..., :n, :n], multiply(rates[..., :n, n, None], rates[..., None, n, :n]))
    weights = np.full(rates.shape[:-1], one)
    for n in range(1, rates.shape[-1]):
        weights[..., n] = total(multiply(weights[..., :n], rates[..., :n, n]))
    return divide(weights, total(weights)[..., None])


class Level(NamedTuple):
    """The rates from its states, for several chains: to the level below, within it, and to the level above."""

    rates: tuple[np.ndarray, np.ndarray, np.ndarray]
    rewards: np.ndarray  # by state, after the chain unless they are the same for all


class _Beyond(NamedTuple):
    """A level in which the trips to all further ones are counted."""

    within: np.ndarray  # the rates between its states
    onwards: np.ndarray  # the rates out of it
    rewards: np.ndarray  # in units of the exponential of `scale`
    scale: np.ndarray


def _visits_without_subtraction(entering: np.ndarray, within: np.ndarray, leaving: np.ndarray) -> np.ndarray:
    """Return what `_visits` does, by eliminating one state after the other."""
    size = within.shape[1]
    rates = np.concatenate([entering, within], axis=1)
    first = entering.shape[1]  # the row of the first state
    leaving = leaving.copy()
    for n in reversed(range(size)):
        onwards = rates[:, first + n, None, :n]
        outflow = onwards.sum(axis=2) + leaving[:, n, None]
        rates[:, : first + n, n] /= outflow
        rates[:, : first + n, :n] += rates[:, : first + n, n, None] * onwards
        leaving[:, :n] += rates[:, first : first + n, n] * leaving[:, n, None]
    visits = rates[:, :first]
    for n in range(1, size):
        visits[:, :, n] += (visits[:, :, :n] @ rates[:, first : first + n, n, None])[..., 0]
    return visits


def _visits(entering: np.ndarray, beyond: _Beyond) -> np.ndarray:
    """Return, for each row of rates into a level, the rate of such trips times the time that they spend in each state.

    LAPACK is far quicker. But it subtracts on the diagonal, which loses the rate of leaving where that is tiny.
    """
    leaving = beyond.onwards.sum(axis=2)
    generator = -beyond.within
    diagonal = np.einsum("bii->bi", generator)
    diagonal[:] = 0
    diagonal[:] = leaving - generator.sum(axis=2)
    from_everywhere = np.ones_like(entering[:, :1])
    try:
        # The transpose is dominated by its diagonal in each column. So no rows are exchanged, and signs never mix.
        solved = np.linalg.solve(generator.mT, np.concatenate([entering, from_everywhere], axis=1).mT).mT
    except np.linalg.LinAlgError:
        return _visits_without_subtraction(entering, beyond.within, leaving)
    visits = solved[:, :-1]
    moves = np.abs(solved[:, -1] * diagonal).sum(axis=1)
    is_doubtful = ~(moves < _MOST_MOVES)
    if is_doubtful.any():
        visits[is_doubtful] = _visits_without_subtraction(
            entering[is_doubtful], beyond.within[is_doubtful], leaving[is_doubtful]
        )
    return visits


def _censored(level: Level, sides: dict[int, _Beyond]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the rates within a level and its rewards with their scale, once the trips to some sides are counted."""
    within = level.rates[1]
    scale = reduce(np.maximum, (beyond.scale for beyond in sides.values()), _NO_SCALE)
    rewards = level.rewards * np.exp(-scale)
    for side, beyond in sides.items():
        visits = _visits(level.rates[side], beyond)
        within = within + visits @ beyond.onwards
        rewards = rewards + visits @ beyond.rewards * np.exp(beyond.scale - scale)
    largest = rewards.max(axis=(1, 2), keepdims=True)
    return within, rewards / largest, scale + np.log(largest)


def _eliminated(level_at: Callable[[int], Level], numbers: Sequence[int], behind: int) -> dict[int, _Beyond]:
    """Return the last of some levels, which are taken from the far end. `behind` is the side on which that lies."""
    sides: dict[int, _Beyond] = {}
    for level in map(level_at, numbers):
        within, rewards, scale = _censored(level, sides)
        sides = {behind: _Beyond(within, level.rates[2 - behind], rewards, scale)}
    return sides


def mean_rewards(level_at: Callable[[int], Level], count: int, last: int, recurrent: int) -> np.ndarray:
    """Return the mean rewards, up to a factor, of chains that move at most one level at a time.

    Every state must lead to the one at the place `recurrent` in the level `last`.
    """
    sides = _eliminated(level_at, range(last), 0) | _eliminated(level_at, range(count - 1, last, -1), 2)
    within, rewards, _ = _censored(level_at(last), sides)
    order = np.roll(np.arange(within.shape[1]), -recurrent)
    return (stationary(within[:, order][:, :, order])[:, None] @ rewards[:, order])[:, 0]
