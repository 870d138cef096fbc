"""Evolution with rare mutations, simulated to a given precision. Encounters are spent where they change the result.

All pairs of types are first played briefly. Each round then works out the abundances and what each pair adds to their
errors, and plays the pairs that add most again, in longer runs. Their earlier runs are dropped, since those were picked
for their noise.

Three things guard against a small error that is false. A fixation probability counts as if it were three standard
errors larger, since it is the exponential of a noisy sum. A pair is unconfirmed until two successive lengths agree and
neither drifts, and unconfirmed pairs may have only a small part in the error. And the bias from noise, and the drift of
the unconfirmed, are added to the stated error.
"""

from __future__ import annotations

from math import floor, log2
from typing import Any, NamedTuple

import numpy as np

from symrep.analysis.fixation import groups as between_groups
from symrep.analysis.fixation.competition import Arrays, Competition
from symrep.analysis.fixation.groups import GroupSelection, Within
from symrep.analysis.fixation.imitation import Takeovers
from symrep.analysis.fixation.influence import Influence
from symrep.analysis.fixation.pair_runs import STRICT_DRIFT, PairRuns, Takeover
from symrep.analysis.fixation.updates import Update
from symrep.base import memory, progress
from symrep.base.limits import RUNS
from symrep.numeric import jackknife
from symrep.numeric.finite import dense, imitation
from symrep.populations.simulated import jobs

_LONGEST_AT_FIRST = 2000  # encounters of a run, for each person
_SECONDS_AT_FIRST = 3  # on one core, for which the first runs are made longer than the shortest
_BYTES_OF_A_PAIR = 900
_MOST_SOLVED_ANEW = 64  # types, whose abundances are worked out without each run, and not to first order
_OPTIMISM = 3  # standard errors
_DOUBT = 3  # the factor on the error of what is unconfirmed
_DRIFT_TO_COME = 3  # the bias of a drifting pair, relative to the difference between the halves of its runs
_NOISE_OF_DRIFT = 2  # the standard error of that difference, relative to that of the whole runs
_UNCONFIRMED = 0.1  # the share of the variance that may be so
_NEGLIGIBLE = 0.02  # relative to the precision
_ENDLESS = 0.25  # relative to the precision, the bias above which a drift that does not lessen ends the work
_AIM = 0.85  # of a round, relative to the precision
_GAINS = (1 / 8, 0.7)  # the least and the most that a round aims to leave of the variance
_LEFT_UNCONFIRMED = 0.3  # of the variance that is so, by a round that only confirms
_SHORT_ROUND = 0.05  # relative to playing all pairs in the shortest runs
_MOST_DOUBLINGS = 4  # of a length in one round
_WORST = 24  # outputs, for whose errors the encounters are spent
_SMALL_ERROR = 0.05  # below which the time that a precision needs can be foreseen
_PATIENCE = 4  # rounds that fail to halve the variance, after which all runs are lengthened


class Refined(NamedTuple):
    """The long run at one point."""

    takeovers: Takeovers
    left_out: Takeovers  # without each run in turn, along a first axis
    shares: np.ndarray  # by type: with all runs, and then without each
    allowances: np.ndarray  # for bias, in the error of each abundance and then of the cooperation
    lengths: np.ndarray  # of the runs, by both types
    is_drifting: bool  # whether longer runs were given up, since the drift did not lessen


class _Errors(NamedTuple):
    """What a round finds. An item is a pair, or after those a single type."""

    shares: np.ndarray
    allowances: np.ndarray
    doubt: float  # the largest error, on the cautious side
    losses: np.ndarray  # by item, what it adds to the square of that
    variances: np.ndarray  # by item, what its noise alone adds
    endless_drift: float = 0  # the largest bias from the pairs whose drift does not lessen


class _Study:
    """The latest runs of all items."""

    def __init__(self, runs: PairRuns, groups: tuple[float, float] | None) -> None:
        self.runs = runs
        self.groups = groups
        self.types = len(runs.competition.names)
        self.pairs = np.column_stack(np.triu_indices(self.types, 1))
        self.is_solved_anew = not groups and self.types <= _MOST_SOLVED_ANEW
        count = len(self.pairs)
        self.is_endless = np.zeros(count, bool)
        self.seconds = np.repeat([runs.seconds_in_pairs, runs.seconds_alone], [count, self.types])  # of an encounter
        self.short_round = _SHORT_ROUND * runs.shortest * self.seconds.sum()  # in seconds
        self.lengths = np.zeros(count + self.types, np.int64)
        self.is_confirmed = np.zeros(count + self.types, bool)
        self.was_drifting = np.ones(count + self.types, bool)
        shapes = (2, 2), (2, RUNS), (2,), (), ()
        kinds = float, np.float32, np.float32, bool, float
        self.found = Takeover(*(np.zeros((count, *shape), kind) for shape, kind in zip(shapes, kinds, strict=True)))
        self.alone = np.zeros((2, jackknife.COUNT, self.types))  # the resamples of the payoffs and of the cooperation
        self.payoff_error = 0.0

    def _enter(self, items: np.ndarray | int, changes: np.ndarray, errors: np.ndarray, is_drifting: Any) -> None:
        """Note whether new runs confirm the last. The `changes` and their `errors` have two for each item."""
        agrees = (np.abs(changes) <= STRICT_DRIFT * errors + jackknife.ROUNDING).all(axis=-1)
        self.is_confirmed[items] = agrees & ~is_drifting & ~self.was_drifting[items]
        self.was_drifting[items] = is_drifting

    def play(self, lengths: np.ndarray) -> None:
        """Play the items whose lengths change."""
        count = len(self.pairs)
        changed = np.flatnonzero(lengths != self.lengths)
        pairs = changed[changed < count]
        for places, new in self.runs.in_pairs(self.pairs[pairs], lengths[pairs]):
            items = pairs[places]
            changes = (new.logarithms - self.found.logarithms[items]).sum(axis=-1)
            errors = np.hypot(_error(new.deviations), _error(self.found.deviations[items])) + new.ties[:, None]
            drifts = (np.abs(each).max(axis=1) for each in (new.drifts, self.found.drifts[items]))
            is_endless = jobs.is_endless(next(drifts), next(drifts), lengths[items] / self.runs.competition.size)
            self.is_endless[items] = is_endless & new.is_drifting & self.was_drifting[items]
            self._enter(items, changes, errors, new.is_drifting)
            for whole, part in zip(self.found, new, strict=True):
                whole[items] = part
        with progress.counting("single types", len(changed) - len(pairs)) as advance:
            for item in changed[changed >= count].tolist():
                *resamples, rounding = self.runs.alone(item - count, int(lengths[item]))
                own, old = np.transpose(resamples), self.alone[..., item - count].T
                errors = np.hypot(jackknife.error_of_resamples(own), jackknife.error_of_resamples(old)) + rounding
                self._enter(item, own[0] - old[0], errors, jackknife.is_drifting(own, STRICT_DRIFT).any())
                self.alone[..., item - count] = resamples
                self.payoff_error = max(self.payoff_error, rounding)
                advance()
        self.lengths = lengths

    def by_types(self, values: np.ndarray, diagonal: float) -> np.ndarray:
        """Return values by pair and direction as a table by resident and mutant. Further axes come first."""
        table = np.full((*values.shape[2:], self.types, self.types), diagonal, values.dtype)
        table[..., self.pairs, self.pairs[:, ::-1]] = np.moveaxis(values, (0, 1), (-2, -1))
        return table

    def takeovers(self, is_left_out: bool = False) -> Takeovers:
        """Return the takeovers with all runs, or without each in turn."""
        exponents = self.by_types(self.found.logarithms[..., 0], imitation.NEVER)
        factors = self.found.logarithms[..., 1]
        if is_left_out:
            factors = factors.astype(np.float32)[..., None] + self.found.deviations
        log_factors = self.by_types(factors, 0)
        shape = log_factors.shape[:-2]
        payoffs, cooperation = self.alone[:, jackknife.LEFT_OUT if is_left_out else jackknife.ESTIMATE]
        errors = (np.full(shape, value) for value in (self.payoff_error, self.found.ties.max()))
        exponents = np.broadcast_to(exponents, log_factors.shape)
        return Takeovers(
            exponents, log_factors, 0, payoffs, next(errors), cooperation, next(errors), np.zeros(shape, bool)
        )

    def _shares(self, takeovers: Takeovers, guess: np.ndarray | None) -> np.ndarray:
        if self.groups:
            within = Within(*(getattr(takeovers, name) for name in Within._fields))
            return between_groups.limit(within, *self.groups, guess)
        if self.is_solved_anew:
            return takeovers.distribution
        return dense.distribution(np.array([takeovers.exponents, takeovers.log_factors]))

    @np.errstate(all="ignore")
    def errors(self, guess: np.ndarray | None = None) -> _Errors:
        """Return the abundances and their errors. They are nan if the groups have no limit, or none near a `guess`."""
        takeovers = self.takeovers()
        shares = self._shares(takeovers, guess)
        if np.isnan(shares).any():
            nothing = np.zeros(len(self.lengths))
            return _Errors(np.tile(shares, (1 + RUNS, 1)), np.zeros(1 + self.types), 0, nothing, nothing)
        payoffs, cooperation = self.alone
        alone = payoffs[jackknife.ESTIMATE], cooperation[jackknife.ESTIMATE]
        influence = Influence.of(takeovers.log_probabilities, alone, shares, self.groups or (1, 0))
        logarithms = self.found.logarithms.sum(axis=-1)
        fluxes = influence.fluxes(self.pairs, logarithms)

        def changes(deviations: np.ndarray) -> np.ndarray:
            return (influence.fluxes(self.pairs, logarithms + deviations) - fluxes) @ [1, -1]

        net_sums = np.zeros((2, len(fluxes)))  # over the runs: of the changes in each net flux, and of their squares
        moves = (payoffs[jackknife.LEFT_OUT] - alone[0]) @ influence.of_payoffs.T
        for run in range(RUNS):
            own = changes(self.found.deviations[..., run])
            moves[run] += influence.effect(self.pairs, own)
            net_sums += own, own**2
        noise_bias = net_sums[0] * (RUNS - 1) / RUNS
        is_open = ~self.is_confirmed[: len(self.pairs)]
        drift_bias = _DRIFT_TO_COME * is_open * (changes(self.found.drifts / 2) - changes(-self.found.drifts / 2))
        of_pairs = np.maximum(net_sums[1] - net_sums[0] ** 2 / RUNS, 0) * (RUNS - 1) / RUNS
        noise_of_drift = (_DRIFT_TO_COME * _NOISE_OF_DRIFT) ** 2 * influence.variances(self.pairs, is_open * of_pairs)
        of_drift = np.sqrt(np.maximum(influence.effect(self.pairs, drift_bias) ** 2 - noise_of_drift, 0))
        allowances = np.abs(influence.effect(self.pairs, noise_bias)) + of_drift
        left_out = shares + moves[:, :-1]
        if self.is_solved_anew:
            left_out = self.takeovers(is_left_out=True).distribution
        outputs = np.column_stack([left_out, (left_out * cooperation[jackknife.LEFT_OUT]).sum(axis=1)])

        is_drifting = self.found.is_drifting
        reach = _OPTIMISM * _error(self.found.deviations) + np.abs(_DRIFT_TO_COME * is_drifting * self.found.drifts.T).T
        beyond_first_order = influence.fluxes(self.pairs, logarithms + reach) - fluxes * (1 + reach)
        of_pairs += (np.maximum(beyond_first_order, 0).sum(axis=1) / _OPTIMISM) ** 2
        of_types = (influence.of_payoffs * jackknife.error_of_resamples(payoffs)) ** 2
        of_types[-1] += (shares * jackknife.error_of_resamples(cooperation)) ** 2
        caution = np.where(self.is_confirmed, 1, _DOUBT**2)
        for_pairs, for_types = np.split(caution, [len(self.pairs)])
        foreseen = influence.variances(self.pairs, of_pairs * for_pairs) + of_types @ for_types
        squares = np.fmax(foreseen, jackknife.standard_error(outputs) ** 2) + allowances**2

        worst = np.argsort(-squares, kind="stable")[:_WORST]
        worst = worst[squares[worst] >= _GAINS[0] * squares[worst[0]]]
        leverage = influence.leverage(self.pairs, worst)
        variances = np.nan_to_num(np.append(leverage**2 * of_pairs, of_types[worst].max(axis=0)))
        biases = np.append(leverage * (np.abs(noise_bias) + is_drifting * np.abs(drift_bias)), 0 * shares)
        of_bias = allowances[worst].max() ** 2
        losses = _shared_out(squares[worst[0]] - of_bias, variances * caution) + _shared_out(of_bias, biases)
        endless_drift = np.abs(influence.effect(self.pairs, drift_bias * self.is_endless)).max()
        doubt = float(np.sqrt(squares.max()))
        return _Errors(np.vstack([shares, left_out]), allowances, doubt, losses, variances, endless_drift)


def _error(deviations: np.ndarray) -> np.ndarray:
    return np.sqrt(RUNS - 1) * deviations.std(axis=-1).astype(float)


def _shared_out(total: float, weights: np.ndarray) -> np.ndarray:
    return np.nan_to_num(max(total, 0) * weights / weights.sum())


def _lengthened(study: _Study, losses: np.ndarray, left: float, enough: float, most: float = np.inf) -> np.ndarray:
    """Return the lengths that leave a share of the losses at the least cost. A loss is inverse to the length.

    Working out the errors takes time too. So a round that would be short goes further, towards the share that is
    `enough`. An item that is lengthened as far as one round allows then counts as done. The round takes about the
    `most` seconds at worst.
    """
    from scipy.optimize import bisect

    items = np.flatnonzero(losses > 0)
    if not len(items):
        return 4 * study.lengths
    shares = losses[items] / losses.sum()
    seconds = (study.lengths * study.seconds)[items]
    worth = np.log2(losses[items] / seconds) / 2
    fewest = np.where(study.is_confirmed[items], 1, 2)

    def doublings(price: float) -> np.ndarray:
        wanted = np.floor(worth - price)
        return np.where(wanted > 0, wanted.clip(fewest, _MOST_DOUBLINGS), 0)

    def is_too_little(price: float) -> bool:
        own = doublings(price)
        remaining = shares * 2**-own
        cost = seconds @ (2**own * (own > 0))
        can_go_further = cost < study.short_round and remaining[own < _MOST_DOUBLINGS].sum() > enough
        return bool(cost < most and (remaining.sum() > left or can_go_further))

    sharpness = 0.02
    ends = worth.min() - _MOST_DOUBLINGS - 1, worth.max()
    price = bisect(lambda price: is_too_little(price) - 0.5, *ends, xtol=sharpness) - 2 * sharpness
    lengths = study.lengths.copy()
    lengths[items] <<= doublings(price).astype(np.int64)
    return lengths


def _first_length(study: _Study) -> int:
    """Return the length of the first runs."""
    shortest = study.runs.shortest
    longest = min(_LONGEST_AT_FIRST * study.runs.competition.size, _SECONDS_AT_FIRST / study.seconds.sum())
    return shortest << max(0, floor(log2(longest / shortest)))


def _next_lengths(study: _Study, errors: _Errors, precision: float) -> np.ndarray | None:
    """Return the lengths for another round, or None if the precision is reached."""
    if errors.doubt <= precision:
        unconfirmed = errors.variances * ~study.is_confirmed
        allowed = max(
            _UNCONFIRMED * errors.variances.sum(),
            (_NEGLIGIBLE * precision) ** 2,
            _UNCONFIRMED**2 * errors.allowances.max() ** 2,
        )
        return (
            _lengthened(study, unconfirmed, _LEFT_UNCONFIRMED, allowed / unconfirmed.sum())
            if unconfirmed.sum() > allowed
            else None
        )
    wanted = (_AIM * precision / errors.doubt) ** 2
    if errors.doubt < _SMALL_ERROR and errors.losses.any():
        roots = np.sqrt(errors.losses * study.lengths * study.seconds)
        seconds = roots.sum() ** 2 / errors.losses.sum() / wanted
        jobs.require_time(study.runs.competition.description.name, seconds, study.runs.options, precision)
    most = np.inf
    if errors.doubt >= _SMALL_ERROR:  # what matters can still change, so little is staked on it
        invested = (study.lengths - study.lengths.min()) @ study.seconds
        most = max(_SECONDS_AT_FIRST, study.short_round, invested / 2)
    return _lengthened(study, errors.losses, float(np.clip(wanted, *_GAINS)), wanted, most)


def refined(
    competition: Competition, update: Update, arrays: Arrays, selection: float, groups: GroupSelection | None
) -> Refined:
    """Return the long run at one point, to the precision that the population's options ask for."""
    name = competition.description.name
    precision = competition.description.population.precision
    assert precision
    memory.require(name, _BYTES_OF_A_PAIR * len(competition.names) ** 2 / 2, "Use fewer types.")
    runs = PairRuns(competition, update, arrays, selection)
    study = _Study(runs, (float(groups.mutation), float(groups.selection)) if groups else None)
    lengths: np.ndarray | None = np.full(len(study.lengths), _first_length(study))
    doubts: list[float] = []
    guess = np.full(study.types, 1 / study.types) if groups and study.types > _MOST_SOLVED_ANEW else None
    while lengths is not None:
        jobs.require_time(name, float((lengths * study.seconds)[lengths != study.lengths].sum()), runs.options)
        study.play(lengths)
        errors = study.errors(guess)
        lengths = _next_lengths(study, errors, precision)
        if guess is not None and (lengths is None or errors.endless_drift > _ENDLESS * precision):
            errors = study.errors()
            lengths = _next_lengths(study, errors, precision)
        guess = guess if guess is None else errors.shares[jackknife.ESTIMATE]
        doubts.append(errors.doubt)
        if lengths is not None and errors.endless_drift > _ENDLESS * precision:
            break
        is_stuck = len(doubts) > _PATIENCE and errors.doubt > max(precision, doubts[-1 - _PATIENCE] / np.sqrt(2))
        if is_stuck and study.is_solved_anew:  # where the first order can fail to show what matters
            lengths = np.maximum(2 * study.lengths, lengths)  # type: ignore[arg-type]
            doubts.clear()
    of_pairs, of_types = np.split(study.lengths, [len(study.pairs)])
    table = study.by_types(np.column_stack([of_pairs, of_pairs]), 0) + np.diag(of_types)
    return Refined(
        study.takeovers(),
        study.takeovers(is_left_out=True),
        errors.shares,
        errors.allowances,
        table,
        lengths is not None,
    )
