"""Stationary distributions by elimination without subtraction, after Grassmann, Taksar and Heyman."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial, reduce
from typing import NamedTuple

import numpy as np

_NO_SCALE = np.zeros((1, 1, 1))


class Operations(NamedTuple):
    """The arithmetic in which rates are held."""

    one: complex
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
    rewards: np.ndarray  # by state; the same for all chains


class _Beyond(NamedTuple):
    """A level in which the trips to all further ones are counted."""

    generator: np.ndarray  # with its sign turned
    onwards: np.ndarray  # the rates out of it
    rewards: np.ndarray  # in units of the exponential of `scale`
    scale: np.ndarray


def _censored(level: Level, sides: dict[int, _Beyond]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the rates within a level and its rewards with their scale, once the trips to some sides are counted."""
    within = level.rates[1]
    scale = reduce(np.maximum, (beyond.scale for beyond in sides.values()), _NO_SCALE)
    rewards = level.rewards * np.exp(-scale)
    for side, beyond in sides.items():
        # The transpose is dominated by its diagonal in each column. So no rows are exchanged, and signs never mix.
        visits = np.linalg.solve(beyond.generator.mT, level.rates[side].mT).mT
        within = within + visits @ beyond.onwards
        rewards = rewards + visits @ beyond.rewards * np.exp(beyond.scale - scale)
    largest = rewards.max(axis=(1, 2), keepdims=True)
    return within, rewards / largest, scale + np.log(largest)


def _eliminated(level_at: Callable[[int], Level], numbers: Sequence[int], behind: int) -> dict[int, _Beyond]:
    """Return the last of some levels, which are taken from the far end. `behind` is the side on which that lies."""
    sides: dict[int, _Beyond] = {}
    for level in map(level_at, numbers):
        within, rewards, scale = _censored(level, sides)
        onwards = level.rates[2 - behind]
        generator = -within
        diagonal = np.einsum("bii->bi", generator)
        diagonal[:] = 0
        diagonal[:] = onwards.sum(axis=2) - generator.sum(axis=2)
        sides = {behind: _Beyond(generator, onwards, rewards, scale)}
    return sides


def mean_rewards(level_at: Callable[[int], Level], count: int, last: int, recurrent: int) -> np.ndarray:
    """Return the mean rewards, up to a factor, of chains that move at most one level at a time.

    Every state must lead to the one at the place `recurrent` in the level `last`.
    """
    sides = _eliminated(level_at, range(last), 0) | _eliminated(level_at, range(count - 1, last, -1), 2)
    within, rewards, _ = _censored(level_at(last), sides)
    order = np.roll(np.arange(within.shape[1]), -recurrent)
    return (stationary(within[:, order][:, :, order])[:, None] @ rewards[:, order])[:, 0]
