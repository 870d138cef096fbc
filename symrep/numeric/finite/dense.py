"""Chains that can move from any state to any other, such as that of Wright-Fisher updating.

The logarithms of their rates are in the two parts of imitation.py. A chain is first solved in plain floats, with a
bound on what the rates that underflow could change. Only if that matters is it solved in logarithms, far more slowly.
"""

from __future__ import annotations

import numpy as np

from symrep.numeric.finite import censoring, imitation

BYTES_OF_A_RATE = 80
_PANEL = 256  # states that are taken out together
_UNDERFLOW = 1e-300  # a bound on all that is lost of one rate
_LONGEST_SOJOURN = 1e140  # among the states of a panel, beyond which that bound is not used
_DIGITS_WANTED = 1e-12
_GUESSING_STEPS = 50


@np.errstate(all="ignore")
def _weights(rates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the stationary weights, and a bound on what underflow does to each. The first state is taken out last."""
    rates = rates[::-1, ::-1].copy()
    panels = []
    while len(rates) > 1:
        rates, shares, sojourns = censoring.censored(rates, min(_PANEL, len(rates) - 1))
        panels.append((shares, sojourns.sum(axis=0)))
    longest = np.max([1, *(times.max() for _, times in panels)])
    lost = _UNDERFLOW * longest if longest < _LONGEST_SOJOURN else np.nan
    weights = np.ones(1)
    errors = np.zeros(1)
    for shares, times in reversed(panels):
        weights = np.append(weights @ shares, weights)
        errors = np.append(errors @ shares + lost * weights.sum() * np.maximum(times, 1), errors)
    return weights[::-1], errors[::-1]


def distribution(log_rates: np.ndarray) -> np.ndarray:
    """Return the stationary distribution. The likeliest states are eliminated last, so that all lead to them."""
    rates = np.exp(log_rates.sum(axis=0))
    guess = np.ones(len(rates))
    for _ in range(_GUESSING_STEPS):
        guess += guess @ rates
    order = np.argsort(-guess, kind="stable")
    weights, errors = _weights(rates[np.ix_(order, order)])
    shares = np.empty(len(rates))
    if (errors < _DIGITS_WANTED * weights.max()).all():
        shares[order] = weights / weights.sum()
    else:
        shares[order] = imitation.abundances(log_rates[:, order[:, None], order], np.zeros(()))
    return shares


def log_share_of_last_but_one(log_rates: np.ndarray, tie: float) -> np.ndarray:
    """Return the logarithm of the stationary probability of the last state but one, given one of the last two."""
    weights, errors = _weights(np.exp(log_rates.sum(axis=0)))
    wanted, total = weights[-2], weights[-2:].sum()
    if errors[-2] < _DIGITS_WANTED * wanted and errors[-1] < _DIGITS_WANTED * total:
        return np.array([0, np.log(wanted) - np.log(total)])
    last_two = imitation.log_abundances(log_rates, np.asarray(tie))[:, -2:]
    return np.asarray(last_two[:, 0] - imitation.log_total(last_two, np.asarray(tie)))
