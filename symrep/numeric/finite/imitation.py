"""Imitation with rare mutations: the fixation probabilities, and the abundance of each type.

Under strong selection, the logarithm of a probability is a huge exponent plus the logarithm of a moderate factor. The
two are held apart, as the real and the imaginary part of one number. Exponents that agree but for rounding count as
equal, so that the factors decide an exact tie however strong selection is.
"""

from __future__ import annotations

from functools import partial

import numpy as np

from symrep.numeric.finite.stationary import Operations, stationary


def logarithm(split: np.ndarray) -> np.ndarray:
    """Return the logarithm of a probability that is held in two parts."""
    return split.real + split.imag


def _total(split: np.ndarray, tie: np.ndarray) -> np.ndarray:
    """Return the sum along the last axis. Exponents within `tie` of the highest count as equal to it."""
    highest = split.real.max(axis=-1, keepdims=True)
    gaps = split.real - highest
    is_tied = gaps >= -tie.reshape(tie.shape + (1,) * (split.ndim - tie.ndim))
    factors = np.logaddexp.reduce(split.imag + np.where(is_tied, 0, gaps), axis=-1)
    return highest[..., 0] + 1j * factors


def fixation(gains: np.ndarray, tie: np.ndarray) -> np.ndarray:
    """Return the probability that one mutant takes over, in two parts.

    `gains` is selection times her advantage, for each number of mutants from 1 to N - 1 along the last axis. `tie` is
    what rounding can make of their sum.
    """
    exponents = -np.cumsum(np.insert(gains, 0, 0, axis=-1), axis=-1)
    exponents[np.abs(exponents) <= tie[..., None]] = 0
    return -_total(exponents.astype(complex), tie)


def abundances(probabilities: np.ndarray, tie: np.ndarray) -> np.ndarray:
    """Return the share of time for which each type is the only one.

    The fixation probabilities are in two parts, by resident and mutant.
    """

    def add(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        return _total(np.stack([first, second], axis=-1), tie)

    operations = Operations(0j, add, partial(_total, tie=tie), np.add, np.subtract)
    shares = stationary(probabilities, operations)
    exponents = np.where(np.abs(shares.real) <= tie[..., None], 0, shares.real)
    return np.exp(exponents + shares.imag)
