"""Taking states out of a Markov chain, so that it is seen only while it is in the others.

Nothing is subtracted, after Grassmann, Taksar and Heyman, so that tiny probabilities keep their digits. Nearly all the
work is in products of matrices. The rates are plain floats as long as underflow cannot matter, and logarithms after
that. Rates are at most 1. The last two axes of an array are those of a matrix, and its diagonal is never read.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

#: What is more than this has lost no digit to underflow, unless the chain dwells long among the states taken out.
_SAFE = 1e-280
_LIFT = 340.0  # the logarithm of the largest factor in a product, whose square leaves room for a long sum
_WIDEST_RANGE = 685.0  # of the logarithms of the factors, so that no term underflows


class Censored(NamedTuple):
    """A chain from which the first states have been taken out."""

    rates: np.ndarray  # among the states that are kept
    shares: np.ndarray  # the time in each state taken out, by column, for a unit of time in each that is kept
    sojourns: np.ndarray  # the time in each state taken out before they are left, by the one in which it begins


class Arithmetic(NamedTuple):
    """How rates are held: as they are, or as their logarithms."""

    zero: float
    one: float
    add: np.ufunc
    divide: np.ufunc
    total: Callable[[np.ndarray], np.ndarray]  # of each row, as a column
    product: Callable[[np.ndarray, np.ndarray], np.ndarray]  # of matrices


def _total(matrix: np.ndarray) -> np.ndarray:
    return matrix.sum(axis=-1, keepdims=True)


def _highest(logarithms: np.ndarray, axis: int) -> np.ndarray:
    """Return the largest logarithm along an axis, or 0 if all are those of 0."""
    highest = logarithms.max(axis=axis, keepdims=True)
    return np.where(highest > -np.inf, highest, 0)


def _lowest(logarithms: np.ndarray) -> float:
    """Return the smallest logarithm but for that of 0, and at most 0."""
    return float(logarithms.min(where=logarithms > -np.inf, initial=0))


def log_total(logarithms: np.ndarray) -> np.ndarray:
    """Return the logarithm of the sum of each row, as a column."""
    highest = _highest(logarithms, -1)
    return highest + np.log(_total(np.exp(logarithms - highest)))


def _log_product(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Return the product of two matrices in logarithms. Its sums are split until floats can hold all their terms."""
    middle = left.shape[-1] // 2
    if not middle:
        return left + right
    of_rows = _highest(left, -1)
    of_columns = _highest(right, -2)
    scaled_left = left - of_rows
    scaled_right = right - of_columns
    if min(_lowest(scaled_left), _lowest(scaled_right)) < -_WIDEST_RANGE:
        first = _log_product(left[..., :middle], right[..., :middle, :])
        return np.logaddexp(first, _log_product(left[..., middle:], right[..., middle:, :]), out=first)
    product = np.exp(scaled_left + _LIFT) @ np.exp(scaled_right + _LIFT)
    np.log(product, out=product)
    product += of_rows - _LIFT
    product += of_columns - _LIFT
    return product


PLAIN = Arithmetic(0.0, 1.0, np.add, np.divide, _total, np.matmul)
LOGARITHMS = Arithmetic(-np.inf, 0.0, np.logaddexp, np.subtract, log_total, _log_product)


@np.errstate(over="ignore")
def least_safe(sojourns: np.ndarray) -> float:
    """Return the smallest result that underflow cannot have changed, where plain floats have given these sojourns."""
    return float(_SAFE * np.maximum(sojourns.max(), 1) ** 2)


def _log_sojourns_in_floats(log_rates: np.ndarray, log_exits: np.ndarray) -> np.ndarray | None:
    """Return the logarithms of the sojourns if plain floats can give them, and otherwise None."""
    if _lowest(log_rates) < np.log(_SAFE):
        return None
    rates = np.exp(log_rates)
    sojourns = _sojourns(rates, np.exp(log_exits), PLAIN)
    is_linked = rates.any(axis=-1) | rates.any(axis=-2)
    may_be_positive = (is_linked[..., None] & is_linked[..., None, :]) | (sojourns != 0)
    is_safe = sojourns > least_safe(sojourns)
    return np.log(sojourns) if is_safe[may_be_positive].all() else None


def _sojourns(rates: np.ndarray, exits: np.ndarray, arithmetic: Arithmetic) -> np.ndarray:
    """Return the expected time in each state before the chain leaves them all. `exits` is a column of rates."""
    _, one, add, divide, total, product = arithmetic
    half = rates.shape[-1] // 2
    if not half:
        return np.asarray(divide(one, exits))
    if arithmetic is LOGARITHMS and (found := _log_sojourns_in_floats(rates, exits)) is not None:
        return found
    onward = rates[..., :half, half:]
    first = _sojourns(rates[..., :half, :half], add(exits[..., :half, :], total(onward)), arithmetic)
    shares = product(rates[..., half:, :half], first)
    later_rates = add(rates[..., half:, half:], product(shares, onward))
    later_exits = add(exits[..., half:, :], product(shares, exits[..., :half, :]))
    second = _sojourns(later_rates, later_exits, arithmetic)
    crossing = product(product(first, onward), second)
    sojourns = np.empty(rates.shape)
    sojourns[..., :half, :half] = add(first, product(crossing, shares))
    sojourns[..., :half, half:] = crossing
    sojourns[..., half:, :half] = product(second, shares)
    sojourns[..., half:, half:] = second
    return sojourns


@np.errstate(all="ignore")
def censored(rates: np.ndarray, count: int, arithmetic: Arithmetic = PLAIN) -> Censored:
    """Return the chain without its first so many states. Each of those must lead to one that is kept."""
    onward = rates[..., :count, count:]
    sojourns = _sojourns(rates[..., :count, :count], arithmetic.total(onward), arithmetic)
    shares = arithmetic.product(rates[..., count:, :count], sojourns)
    kept = arithmetic.product(shares, onward)
    return Censored(arithmetic.add(kept, rates[..., count:, count:], out=kept), shares, sojourns)
