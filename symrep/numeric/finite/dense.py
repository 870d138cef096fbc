"""Chains that can move from any state to any other, such as that of Wright-Fisher updating.

The logarithms of their rates are in the two parts of imitation.py. A chain is first solved in plain floats, with a
bound on what the rates that underflow could change. Only if that matters is it solved in logarithms, far more slowly.
"""

from __future__ import annotations

import numpy as np

from symrep.numeric.finite import imitation
from symrep.numeric.finite.banded import BandedChain

BYTES_OF_A_RATE = 80
_UNDERFLOW = 1e-300  # a bound on all that is lost of one rate
_LEAST_OUTFLOW = 1e-150  # from a state to the earlier ones, below which that bound is not used
_DIGITS_WANTED = np.log(1e-12)
_GUESSING_STEPS = 50


class _DenseChain(BandedChain):
    """A chain whose band is all of it. Its rates are a matrix."""

    def __init__(self, size: int) -> None:
        self.size = size
        self._reach = np.zeros(size, int)

    def _enter(self, window: np.ndarray, rates: np.ndarray, lowest: int, added: int) -> None:
        if added:
            window[:] = rates

    @np.errstate(all="ignore")
    def log_weights(self, rates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the logarithms of the stationary weights, and of a bound on what underflow does to each."""
        panels = self.panels(rates[None])
        least_outflow = min(panel.outflows.min() for panel in panels)
        lost = np.log(_UNDERFLOW) - least_outflow if least_outflow > np.log(_LEAST_OUTFLOW) else np.nan
        weights = np.zeros(self.size)
        errors = np.full(self.size, -np.inf)
        for _, first, inflows, outflows in panels:
            for state, (into, out) in enumerate(zip(inflows[0], outflows[0], strict=True), first):
                weights[state] = _log_sum(weights[:state] + into[:state]) - out
                errors[state] = np.logaddexp(_log_sum(errors[:state] + into[:state]), lost + _log_sum(weights[:state]))
                errors[state] -= out
        return weights, errors


def _log_sum(logarithms: np.ndarray) -> float:
    largest = max(logarithms.max(), imitation.NEVER)
    return float(largest + np.log(np.exp(logarithms - largest).sum()))


def distribution(log_rates: np.ndarray) -> np.ndarray:
    """Return the stationary distribution. The likeliest states are eliminated last, so that all lead to them."""
    rates = np.exp(log_rates.sum(axis=0))
    guess = np.ones(len(rates))
    for _ in range(_GUESSING_STEPS):
        guess += guess @ rates
    order = np.argsort(-guess, kind="stable")
    weights, errors = _DenseChain(len(rates)).log_weights(rates[np.ix_(order, order)])
    shares = np.empty(len(rates))
    if (errors < weights.max() + _DIGITS_WANTED).all():
        shares[order] = np.exp(weights - _log_sum(weights))
    else:
        shares[order] = imitation.abundances(log_rates[:, order[:, None], order], np.zeros(()))
    return shares


def log_share_of_last_but_one(log_rates: np.ndarray, tie: float) -> np.ndarray:
    """Return the logarithm of the stationary probability of the last state but one, given one of the last two."""
    weights, errors = _DenseChain(log_rates.shape[-1]).log_weights(np.exp(log_rates.sum(axis=0)))
    wanted, total = weights[-2], _log_sum(weights[-2:])
    if errors[-2] < wanted + _DIGITS_WANTED and errors[-1] < total + _DIGITS_WANTED:
        return np.array([0, wanted - total])
    last_two = imitation.log_abundances(log_rates, np.asarray(tie))[:, -2:]
    return np.asarray(last_two[:, 0] - imitation.log_total(last_two, np.asarray(tie)))
