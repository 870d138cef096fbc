"""Imitation with rare mutations: the fixation probabilities, and the abundance of each type.

Under strong selection, the logarithm of a probability is a huge exponent plus the logarithm of a moderate factor. An
array of such logarithms holds the two parts apart, along its first axis. Exponents that agree but for rounding count as
equal, so that the factors decide an exact tie however strong selection is.
"""

from __future__ import annotations

from functools import partial

import numpy as np

from symrep.numeric.finite.stationary import Operations, stationary

NEVER = -1e200  # the logarithm of the rate of what cannot happen


def without_rounding(differences: np.ndarray, rounding: np.ndarray | float) -> np.ndarray:
    """Return some differences, with 0 for each that may be no more than rounding."""
    return np.where(np.abs(differences) <= rounding, 0, differences)


def log_total(logarithms: np.ndarray, tie: np.ndarray) -> np.ndarray:
    """Return the logarithm of the sum along the last axis. Exponents within `tie` of the highest count as equal."""
    exponents, factors = logarithms
    highest = exponents.max(axis=-1, keepdims=True)
    gaps = without_rounding(exponents - highest, tie.reshape(tie.shape + (1,) * (exponents.ndim - tie.ndim)))
    return np.array([highest[..., 0], np.logaddexp.reduce(factors + gaps, axis=-1)])


def log_fixation(log_ratios: np.ndarray, tie: np.ndarray) -> np.ndarray:
    """Return the logarithm of the probability that one mutant takes over, if one person changes at a time.

    The ratios are those of the probability that the mutants grow to that of their shrinking, for each number from 1 to
    N - 1 along the last axis. `tie` is what rounding can make of the sum of their exponents.
    """
    exponents, factors = -np.cumsum(np.insert(log_ratios, 0, 0, axis=-1), axis=-1)
    return -log_total(np.array([without_rounding(exponents, tie[..., None]), factors]), tie)


def log_abundances(log_rates: np.ndarray, tie: np.ndarray) -> np.ndarray:
    """Return the logarithms of the stationary distribution, from those of the rates between each two states."""

    def add(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        return log_total(np.stack([first, second], axis=-1), tie)

    in_logarithms = Operations(0.0, add, partial(log_total, tie=tie), np.add, np.subtract)
    return stationary(log_rates, in_logarithms)


def abundances(log_rates: np.ndarray, tie: np.ndarray) -> np.ndarray:
    """Return the share of time for which each type is the only one, from the logarithms of the rates of takeovers."""
    exponents, factors = log_abundances(log_rates, tie)
    return np.exp(without_rounding(exponents, tie[..., None]) + factors)
