"""Evolution with rare mutations, simulated to a given precision. Encounters are spent where they change the result.

All pairs of types are first played briefly. Each round then works out the abundances and what each pair adds to their
errors, and plays the pairs that add most again, in longer runs. In the end, pairs that are unconfirmed may have only a
small part in the error.
"""

from __future__ import annotations

from math import floor, log2
from typing import NamedTuple

import numpy as np

from symrep.analysis.fixation.competition import Arrays, Competition
from symrep.analysis.fixation.error_budget import Errors, errors_of
from symrep.analysis.fixation.groups import GroupSelection
from symrep.analysis.fixation.imitation import Takeovers
from symrep.analysis.fixation.pair_runs import PairRuns
from symrep.analysis.fixation.study import FEW_TYPES, Study
from symrep.analysis.fixation.updates import Update
from symrep.base import memory
from symrep.numeric import jackknife
from symrep.populations.simulated import jobs

_LONGEST_AT_FIRST = 2000  # encounters of a run, for each person
_SECONDS_AT_FIRST = 3  # on one core, for which the first runs are made longer than the shortest
_BYTES_OF_A_PAIR = 900
_UNCONFIRMED = 0.1  # the share of the variance that may be unconfirmed
_NEGLIGIBLE = 0.02  # relative to the precision
_ENDLESS = 0.25  # relative to the precision, the bias above which a drift that does not lessen ends the work
_AIM = 0.85  # of a round, relative to the precision
_GAINS = (1 / 8, 0.7)  # the least and the most that a round aims to leave of the variance
_LEFT_UNCONFIRMED = 0.3  # of the variance that is so, by a round that only confirms
_SHORT_ROUND = 0.05  # relative to playing all pairs in the shortest runs
_MOST_DOUBLINGS = 4  # of a length in one round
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


def _short_round(study: Study) -> float:
    """Return the seconds of play that are little beside working out the errors."""
    return float(_SHORT_ROUND * study.runs.shortest * study.seconds.sum())


def _lengthened(study: Study, losses: np.ndarray, left: float, enough: float, most: float = np.inf) -> np.ndarray:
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
    short_round = _short_round(study)

    def doublings(price: float) -> np.ndarray:
        wanted = np.floor(worth - price)
        return np.where(wanted > 0, wanted.clip(fewest, _MOST_DOUBLINGS), 0)

    def is_too_little(price: float) -> bool:
        own = doublings(price)
        remaining = shares * 2**-own
        cost = seconds @ (2**own * (own > 0))
        can_go_further = cost < short_round and remaining[own < _MOST_DOUBLINGS].sum() > enough
        return bool(cost < most and (remaining.sum() > left or can_go_further))

    sharpness = 0.02
    ends = worth.min() - _MOST_DOUBLINGS - 1, worth.max()
    price = bisect(lambda price: is_too_little(price) - 0.5, *ends, xtol=sharpness) - 2 * sharpness
    lengths = study.lengths.copy()
    lengths[items] <<= doublings(price).astype(np.int64)
    return lengths


def _first_length(study: Study) -> int:
    """Return the length of the first runs."""
    shortest = study.runs.shortest
    longest = min(_LONGEST_AT_FIRST * study.runs.competition.size, _SECONDS_AT_FIRST / study.seconds.sum())
    return shortest << max(0, floor(log2(longest / shortest)))


def _next_lengths(study: Study, errors: Errors, precision: float) -> np.ndarray | None:
    """Return the lengths for another round, or None if the precision is reached."""
    if errors.doubt <= precision:
        unconfirmed = errors.variances * ~study.is_confirmed
        allowed = max(
            _UNCONFIRMED * errors.variances.sum(),
            (_NEGLIGIBLE * precision) ** 2,
            _UNCONFIRMED**2 * errors.allowances.max() ** 2,
        )
        if unconfirmed.sum() <= allowed:
            return None
        return _lengthened(study, unconfirmed, _LEFT_UNCONFIRMED, allowed / unconfirmed.sum())
    wanted = (_AIM * precision / errors.doubt) ** 2
    if errors.doubt < _SMALL_ERROR and errors.losses.any():
        roots = np.sqrt(errors.losses * study.lengths * study.seconds)
        seconds = roots.sum() ** 2 / errors.losses.sum() / wanted
        jobs.require_time(study.runs.competition.description.name, seconds, study.runs.options, precision)
    most = np.inf
    if errors.doubt >= _SMALL_ERROR:  # what matters can still change, so little is staked on it
        invested = (study.lengths - study.lengths.min()) @ study.seconds
        most = max(_SECONDS_AT_FIRST, _short_round(study), invested / 2)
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
    study = Study(runs, (float(groups.mutation), float(groups.selection)) if groups else None)
    lengths: np.ndarray | None = np.full(len(study.lengths), _first_length(study))
    doubts: list[float] = []
    guess = np.full(study.types, 1 / study.types) if groups and study.types > FEW_TYPES else None
    while lengths is not None:
        jobs.require_time(name, float((lengths * study.seconds)[lengths != study.lengths].sum()), runs.options)
        study.play(lengths)
        errors = errors_of(study, guess)
        lengths = _next_lengths(study, errors, precision)
        if guess is not None and (lengths is None or errors.endless_drift > _ENDLESS * precision):
            errors = errors_of(study)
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
