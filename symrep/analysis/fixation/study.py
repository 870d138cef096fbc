"""What the latest runs of all pairs of types show, where each pair has runs of its own length.

An item that is played again drops its earlier runs, since those were picked for their noise. It is *confirmed* once two
successive lengths agree, and neither drifts.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from symrep.analysis.fixation import groups as between_groups
from symrep.analysis.fixation.groups import Within
from symrep.analysis.fixation.imitation import Takeovers
from symrep.analysis.fixation.pair_runs import STRICT_DRIFT, PairRuns, Takeover
from symrep.base import progress
from symrep.base.limits import RUNS
from symrep.numeric import jackknife
from symrep.numeric.finite import dense, imitation
from symrep.populations.simulated import jobs

FEW_TYPES = 64  # whose abundances are worked out without each run, and not to first order


def error_of(deviations: np.ndarray) -> np.ndarray:
    """Return the standard error of some values, from their changes without each run along the last axis."""
    return np.sqrt(RUNS - 1) * deviations.std(axis=-1).astype(float)


class Study:
    """The latest runs of all items. An item is a pair of types, or after those a single type."""

    def __init__(self, runs: PairRuns, groups: tuple[float, float] | None) -> None:
        self.runs = runs
        self.groups = groups
        self.types = len(runs.competition.names)
        self.pairs = np.column_stack(np.triu_indices(self.types, 1))
        self.is_solved_anew = not groups and self.types <= FEW_TYPES
        count = len(self.pairs)
        self.is_endless = np.zeros(count, bool)
        self.seconds = np.repeat([runs.seconds_in_pairs, runs.seconds_alone], [count, self.types])  # of an encounter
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
            errors = np.hypot(error_of(new.deviations), error_of(self.found.deviations[items])) + new.ties[:, None]
            drift = np.abs(new.drifts).max(axis=1)
            last_drift = np.abs(self.found.drifts[items]).max(axis=1)
            is_endless = jobs.is_endless(drift, last_drift, lengths[items] / self.runs.competition.size)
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
        payoff_error = np.full(shape, self.payoff_error)
        tie = np.full(shape, self.found.ties.max())
        exponents = np.broadcast_to(exponents, log_factors.shape)
        return Takeovers(exponents, log_factors, 0, payoffs, payoff_error, cooperation, tie, np.zeros(shape, bool))

    def shares(self, takeovers: Takeovers, guess: np.ndarray | None) -> np.ndarray:
        """Return the abundances. They are nan if the groups have no limit, or none near a `guess`."""
        if self.groups:
            within = Within(*(getattr(takeovers, name) for name in Within._fields))
            return between_groups.limit(within, *self.groups, guess)
        if self.is_solved_anew:
            return takeovers.distribution
        return dense.distribution(np.array([takeovers.exponents, takeovers.log_factors]))
