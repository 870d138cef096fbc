"""Imitation with rare mutations: the chances of fixation, and how long each type rules."""

from __future__ import annotations

import numpy as np

from symrep.numeric.finite.stationary import IN_LOGARITHMS, stationary


def log_fixation(gains: np.ndarray) -> np.ndarray:
    """Return the logarithm of the chance that one mutant takes over.

    `gains` is selection times her advantage, for each number of mutants from 1 to N - 1 along the last axis.
    """
    exponents = -np.cumsum(gains, axis=-1)
    highest = exponents.max(axis=-1, initial=0)
    return -highest - np.log(np.exp(-highest) + np.exp(exponents - highest[..., None]).sum(axis=-1))


def abundances(log_chances: np.ndarray) -> np.ndarray:
    """Return the share of time for which each type rules, from the logarithms by resident and mutant."""
    return np.exp(stationary(log_chances, IN_LOGARITHMS))
