"""The errors of the abundances and of the cooperation, and what the runs of each pair of types add to them.

Three things guard against a small error that is false. A fixation probability counts as if it were three standard
errors larger, since it is the exponential of a noisy sum. The error of what is unconfirmed counts three times. And the
bias from noise, and the drift of the unconfirmed, are added to the stated error.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from symrep.analysis.fixation.influence import Influence
from symrep.analysis.fixation.study import Study, error_of
from symrep.base.limits import RUNS
from symrep.numeric import jackknife

_OPTIMISM = 3  # standard errors
_DOUBT = 3  # the factor on the error of what is unconfirmed
_DRIFT_TO_COME = 3  # the bias of a drifting pair, relative to the difference between the halves of its runs
_NOISE_OF_DRIFT = 2  # the standard error of that difference, relative to that of the whole runs
_WORST = 24  # outputs, for whose errors the encounters are spent
_NEARLY_WORST = 1 / 8  # of the largest variance, which each of those must have


class Errors(NamedTuple):
    """The outputs are the abundance of each type, and then the cooperation."""

    shares: np.ndarray  # by type: with all runs, and then without each
    allowances: np.ndarray  # for bias, in the error of each output
    doubt: float  # the largest error, on the cautious side
    losses: np.ndarray  # by item, what it adds to the square of that
    variances: np.ndarray  # by item, what its noise alone adds
    endless_drift: float = 0  # the largest bias from the pairs whose drift does not lessen


class _NetFluxes:
    """The errors in the net flux between each two types."""

    def __init__(self, study: Study, influence: Influence) -> None:
        self._study = study
        self._influence = influence
        self._logarithms = study.found.logarithms.sum(axis=-1)
        self._fluxes = influence.fluxes(study.pairs, self._logarithms)
        #: By run and output, the change without that run.
        self.effects = np.empty((RUNS, 1 + study.types))
        total, squares = np.zeros((2, len(study.pairs)))
        for run in range(RUNS):
            change = self._change(study.found.deviations[..., run])
            self.effects[run] = influence.effect(study.pairs, change)
            total += change
            squares += change**2
        self.variances = np.maximum(squares - total**2 / RUNS, 0) * (RUNS - 1) / RUNS
        self.noise_bias = total * (RUNS - 1) / RUNS
        self._is_open = ~study.is_confirmed[: len(study.pairs)]
        drift = self._change(study.found.drifts / 2) - self._change(-study.found.drifts / 2)
        self.drift_bias = _DRIFT_TO_COME * self._is_open * drift

    def _change(self, deviations: np.ndarray) -> np.ndarray:
        """Return what some changes in the logarithms of the fixation probabilities make of the net fluxes."""
        fluxes = self._influence.fluxes(self._study.pairs, self._logarithms + deviations)
        return (fluxes - self._fluxes) @ [1, -1]

    def allowances(self) -> np.ndarray:
        """Return the bias of each output. A drift counts only as far as noise does not explain it."""
        pairs = self._study.pairs
        noise = self._influence.variances(pairs, self._is_open * self.variances)
        square_of_drift = self._influence.effect(pairs, self.drift_bias) ** 2
        of_drift = np.sqrt(np.maximum(square_of_drift - (_DRIFT_TO_COME * _NOISE_OF_DRIFT) ** 2 * noise, 0))
        return np.abs(self._influence.effect(pairs, self.noise_bias)) + of_drift

    def cautious_variances(self) -> np.ndarray:
        """Return the variances, with what the first order misses if a probability is larger than it seems."""
        found = self._study.found
        reach = _OPTIMISM * error_of(found.deviations)
        reach += np.abs(_DRIFT_TO_COME * found.is_drifting[:, None] * found.drifts)
        missed = self._influence.fluxes(self._study.pairs, self._logarithms + reach) - self._fluxes * (1 + reach)
        return self.variances + (np.maximum(missed, 0).sum(axis=1) / _OPTIMISM) ** 2


def _shared_out(total: float, weights: np.ndarray) -> np.ndarray:
    return np.nan_to_num(max(total, 0) * weights / weights.sum())


def _left_out(study: Study, shares: np.ndarray, influence: Influence, net: _NetFluxes) -> np.ndarray:
    """Return the abundances without each run in turn."""
    if study.is_solved_anew:
        return study.takeovers(is_left_out=True).distribution
    payoffs, _ = study.alone
    by_payoffs = (payoffs[jackknife.LEFT_OUT] - payoffs[jackknife.ESTIMATE]) @ influence.of_payoffs.T
    return shares + (by_payoffs + net.effects)[:, :-1]


@np.errstate(all="ignore")
def errors_of(study: Study, guess: np.ndarray | None = None) -> Errors:
    """Return the abundances and their errors. With a `guess`, the groups' shares are sought from there."""
    takeovers = study.takeovers()
    shares = study.shares(takeovers, guess)
    if np.isnan(shares).any():
        nothing = np.zeros(len(study.lengths))
        return Errors(np.tile(shares, (1 + RUNS, 1)), np.zeros(1 + study.types), 0, nothing, nothing)
    payoffs, cooperation = study.alone
    alone = payoffs[jackknife.ESTIMATE], cooperation[jackknife.ESTIMATE]
    influence = Influence.of(takeovers.log_probabilities, alone, shares, study.groups or (1, 0))
    net = _NetFluxes(study, influence)
    allowances = net.allowances()
    left_out = _left_out(study, shares, influence, net)
    outputs = np.column_stack([left_out, (left_out * cooperation[jackknife.LEFT_OUT]).sum(axis=1)])

    of_pairs = net.cautious_variances()
    of_types = (influence.of_payoffs * jackknife.error_of_resamples(payoffs)) ** 2
    of_types[-1] += (shares * jackknife.error_of_resamples(cooperation)) ** 2
    caution = np.where(study.is_confirmed, 1, _DOUBT**2)
    for_pairs, for_types = np.split(caution, [len(study.pairs)])
    foreseen = influence.variances(study.pairs, of_pairs * for_pairs) + of_types @ for_types
    squares = np.fmax(foreseen, jackknife.standard_error(outputs) ** 2) + allowances**2

    worst = np.argsort(-squares, kind="stable")[:_WORST]
    worst = worst[squares[worst] >= _NEARLY_WORST * squares[worst[0]]]
    leverage = influence.leverage(study.pairs, worst)
    variances = np.nan_to_num(np.append(leverage**2 * of_pairs, of_types[worst].max(axis=0)))
    biases = leverage * (np.abs(net.noise_bias) + study.found.is_drifting * np.abs(net.drift_bias))
    of_bias = allowances[worst].max() ** 2
    losses = _shared_out(squares[worst[0]] - of_bias, variances * caution)
    losses[: len(biases)] += _shared_out(of_bias, biases)
    endless_drift = np.abs(influence.effect(study.pairs, net.drift_bias * study.is_endless)).max()
    return Errors(np.vstack([shares, left_out]), allowances, np.sqrt(squares.max()), losses, variances, endless_drift)
