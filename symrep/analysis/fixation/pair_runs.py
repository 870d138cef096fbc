"""Simulating single pairs of types, and single types, each in runs of its own length."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil
from typing import NamedTuple

import numpy as np

from symrep.agents import abreast
from symrep.agents.abreast import PairRules
from symrep.agents.matrix import seconds_per_encounter
from symrep.agents.tables import Reader, Rulebook
from symrep.analysis.fixation.competition import Arrays, Competition, Flows
from symrep.analysis.fixation.updates import Update
from symrep.base import progress, workers
from symrep.base.limits import RUNS
from symrep.base.threads import in_threads
from symrep.numeric import jackknife
from symrep.numeric.finite.imitation import without_rounding
from symrep.populations.simulated import jobs
from symrep.populations.simulated.population import TooFewEncounters
from symrep.populations.simulated.store import Store

STRICT_DRIFT = 3.5  # standard errors, by which the halves of runs that have settled differ about once in 300 times
_LAYOUT = "pairs 1"  # of what is saved. It must change if a job would give other numbers.
_ROUNDING = 2e-14  # in a payoff, relative to the prices
_SECONDS_OF_A_JOB = 3
_WORTH_PROCESSES = 60  # seconds on one core, below which threads do the work
_JOBS_OF_A_WORKER = 4  # below which the runs of each job are shared out
_FEWEST_ROUNDS = 40  # encounters of a run, for each person
_FEWEST_ROUNDS_ABREAST = 16
_SECONDS_OF_A_PAIR = 2e-4  # besides its encounters


class Takeover(NamedTuple):
    """What the runs of some pairs show. The pair is the first axis, and in the second the later type invades first."""

    logarithms: np.ndarray  # of both fixation probabilities, each in the two parts of numeric/finite/imitation.py
    deviations: np.ndarray  # of each logarithm, without each run in turn
    drifts: np.ndarray  # by how much each is larger in the second half of the runs than in the first
    is_drifting: np.ndarray  # whether the payoffs or the cooperation differ between the halves by more than noise
    ties: np.ndarray  # what rounding can make of a logarithm


def _takeover(update: Update, gains: np.ndarray, cooperation: np.ndarray, ties: np.ndarray) -> Takeover:
    """Return what follows from selection times the later type's advantage, by resample, pair and number of mutants."""
    measured = gains[: jackknife.LEFT_OUT.stop]
    shifted = gains[jackknife.LEFT_OUT.stop :].mean(axis=0, keepdims=True)
    rows = np.concatenate([measured, shifted])
    both_ways = np.stack([rows, -rows[..., ::-1]], axis=-2)
    parts = update.log_fixation(both_ways, np.broadcast_to(ties[:, None], both_ways.shape[:-1]))
    changes = (parts[:, 1:] - parts[:, :1]).sum(axis=0)
    sums = gains.sum(axis=-1), cooperation.sum(axis=-1)
    return Takeover(
        np.moveaxis(parts[:, jackknife.ESTIMATE], 0, -1),
        np.moveaxis(changes[:-1], 0, -1).astype(np.float32),
        (jackknife.SHIFTS_OF_A_DRIFT * changes[-1]).astype(np.float32),
        np.logical_or(*(jackknife.is_drifting(each, STRICT_DRIFT) for each in sums)),
        ties,
    )


def _joined(parts: list[Takeover]) -> Takeover:
    return Takeover(*map(np.concatenate, zip(*parts, strict=True)))


@dataclass(frozen=True, eq=False)
class _Job:
    """Some pairs that are played side by side. This is plain data, which any worker can play."""

    rules: PairRules
    prices: np.ndarray  # by type: the cost of each action, the benefit of each, and her fixed cost
    update: Update
    selection: float
    pairs: np.ndarray
    encounters: int
    seed: int

    @cached_property
    def key(self) -> str:
        """A digest of all that the result depends on."""
        options = _LAYOUT, self.update.name, self.selection, self.encounters, self.seed, *self.rules[4:]
        digest = hashlib.sha256(repr(options).encode())
        for table in (*self.rules[:4], self.prices, self.pairs.astype("<i8")):
            digest.update(table.tobytes())
        return digest.hexdigest()

    def _linear_forms(self, pairs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the mutant's advantage and the cooperation if all help, and what each rate of refusal adds to them.

        The last axes go by pair and number of mutants, and the rates by the donor's type and the recipient's.
        """
        people = self.rules.people
        mutants = np.arange(1, people)
        counts = np.array([people - mutants, mutants])
        others = counts - np.eye(2)[:, :, None] * (not self.rules.self_play)
        partners = (others / others.sum(axis=1, keepdims=True))[:, :, None]  # by her type and her partner's
        by_price = self.prices[pairs.T].transpose(2, 0, 1)[..., None]
        cost, cost_of_refusal, benefit, benefit_of_refusal, fixed_cost = by_price
        sign = np.array([-1, 1]).reshape(2, 1, 1, 1)  # of each type's payoff in the advantage
        if_all_help = (sign * partners * benefit).sum(axis=(0, 1)) - np.diff(cost + fixed_cost, axis=0)[0]
        as_donor = sign * partners * (cost - cost_of_refusal)[:, None]
        as_recipient = (sign * partners * (benefit_of_refusal - benefit)).swapaxes(0, 1)
        of_cooperation = np.broadcast_to(-counts[:, None, None] / people * partners, as_donor.shape)
        return np.array([if_all_help, np.ones_like(if_all_help)]), np.array([as_donor + as_recipient, of_cooperation])

    def _some(self, pairs: np.ndarray, threads: int) -> Takeover:
        keys = self.seed, self.encounters, *pairs[0]
        met, refused = abreast.counted(self.rules, pairs, self.encounters, keys, threads)
        all_met = np.maximum(met.sum(axis=(0, 1)), 1)
        rates = refused.sum(axis=(0, 1)) / all_met
        constants, weights = self._linear_forms(pairs)
        estimates = constants + (weights * rates).sum(axis=(1, 2))
        surpluses = np.einsum("shdrpk,fdrpk->shfpk", refused - rates * met, 2 * RUNS * weights / all_met)
        advantages, cooperation = (estimates + jackknife.means(surpluses)).swapaxes(0, 1)
        rounding = _ROUNDING * np.abs(self.prices[pairs]).sum(axis=(1, 2))
        gains = self.selection * without_rounding(advantages, rounding[:, None])
        return _takeover(self.update, gains, cooperation, self.selection * self.rules.people * rounding)

    def played(self, threads: int = 1) -> Takeover:
        """Return what the runs show."""
        firsts = range(0, len(self.pairs), abreast.MOST_PAIRS)
        return _joined([self._some(self.pairs[first : first + abreast.MOST_PAIRS], threads) for first in firsts])


def with_length(competition: Competition, encounters: int) -> Competition:
    """Return a competition whose runs have so many encounters."""
    model = competition.description
    return replace(competition, description=model.with_population(model.population.with_length(encounters)))


class PairRuns:
    """Plays the types of a competition alone and in pairs, at one point. Pure rules are played side by side."""

    def __init__(self, competition: Competition, update: Update, arrays: Arrays, selection: float) -> None:
        self.competition = competition
        self.options = jobs.Simulating.of(competition.description.population)
        self._update = update
        self._selection = selection
        self._arrays = jackknife.with_resamples(arrays, 0)
        model = competition.description
        reader = Reader(model, {**arrays, **{symbol: np.array(0.5) for symbol, _ in competition.followed}})
        self._tables: Rulebook = reader.tables()
        people = competition.size
        self._rules = None if competition.followed else PairRules.of(self._tables, people, model.population.self_play)
        if self._rules:
            costs, benefits = reader.prices()[:, :, 0, :-1]
            fixed_costs = [reader.number(kind.fixed_cost) for kind in model.types.values()]
            self._prices = np.column_stack([costs, benefits, fixed_costs])

    @property
    def shortest(self) -> int:
        """The encounters of the shortest run that is of use. Unless side by side, any two people must meet in it."""
        people = self.competition.size
        return people * (_FEWEST_ROUNDS_ABREAST if self._rules else max(_FEWEST_ROUNDS, people))

    @cached_property
    def seconds_alone(self) -> float:
        """Roughly how long one more encounter in each run takes for one type."""
        return RUNS * seconds_per_encounter(self._tables.among([0], keeps_all_opinions=True), [self.competition.size])

    @property
    def seconds_in_pairs(self) -> float:
        """The same for all the mixtures of a pair."""
        mixtures = self.competition.size - 1
        return mixtures * (RUNS * self._rules.seconds if self._rules else self.seconds_alone)

    def _flows(self, places: np.ndarray, compositions: np.ndarray, encounters: int) -> tuple[Competition, Flows]:
        some = self.competition.of_some(tuple(self.competition.names[n] for n in places))
        while True:
            try:
                own = with_length(some, encounters)
                return own, own.flows_in([compositions], self._arrays)[0]
            except TooFewEncounters:
                encounters *= 4
                jobs.require_time(some.description.name, encounters * self.seconds_in_pairs, self.options)

    def alone(self, place: int, encounters: int) -> tuple[np.ndarray, np.ndarray, float]:
        """Return the resamples of a type's payoff and cooperation among her own kind, and the rounding of a payoff."""
        state = np.array([[self.competition.size]])
        some, flows = self._flows(np.array([place]), state, encounters)
        amounts = some.amounts(self._arrays, state)
        payoffs = np.broadcast_to(some.payoff(some.names[0], flows.outputs, amounts), flows.error.shape)
        return payoffs[:, 0], flows.outputs["cooperation"][:, 0], float(some.payoff_error(flows, amounts).max())

    def _one_pair(self, pair: np.ndarray, encounters: int) -> Takeover:
        mutants = np.arange(1, self.competition.size)
        compositions = np.column_stack([mutants[::-1], mutants])
        some, flows = self._flows(pair, compositions, encounters)
        resident, mutant = some.names
        advantage = some.advantage((mutant, resident), flows, some.amounts(self._arrays, compositions))
        tie = self._selection * advantage.error.sum(axis=-1).max(keepdims=True)
        return _takeover(
            self._update, self._selection * advantage.value[:, None], flows.outputs["cooperation"][:, None], tie
        )

    def _seconds(self, length: int) -> float:
        return length * self.seconds_in_pairs + _SECONDS_OF_A_PAIR

    def _jobs(self, pairs: np.ndarray, lengths: np.ndarray) -> Iterator[tuple[np.ndarray, _Job]]:
        """Yield jobs of a few seconds each, after the places of their pairs."""
        assert self._rules
        for length in np.unique(lengths).tolist():
            places = np.flatnonzero(lengths == length)
            count = ceil(_SECONDS_OF_A_JOB / self._seconds(length))
            for own in np.array_split(places, ceil(len(places) / count)):
                settings = self._update, self._selection, pairs[own], length, self.options.seed
                yield own, _Job(self._rules, self._prices, *settings)

    def in_pairs(self, pairs: np.ndarray, lengths: np.ndarray) -> Iterator[tuple[np.ndarray, Takeover]]:
        """Yield what the runs of some pairs show, a part at a time and after the places of its pairs."""
        if not self._rules:
            with progress.counting("pairs of types", len(pairs)) as advance:
                for place, (pair, length) in enumerate(zip(pairs, lengths.tolist(), strict=True)):
                    yield np.array([place]), self._one_pair(pair, length)
                    advance()
            return
        places = {job: own for own, job in self._jobs(pairs, lengths)}
        store = Store(self.options.progress) if self.options.progress else None
        waiting = []
        for job, own in places.items():
            if saved := store and store.known([job.key]):
                yield own, Takeover(**saved[job.key])
            else:
                waiting.append(job)
        jobs.say_if_resuming(len(places) - len(waiting), len(waiting), self.options)
        seconds = sum(len(job.pairs) * self._seconds(job.encounters) for job in waiting)
        jobs.announce(seconds, self.options.scheduler)
        has_few_jobs = len(waiting) < _JOBS_OF_A_WORKER * workers.cores()
        with progress.counting("pairs of types", len(places), len(places) - len(waiting)) as advance:

            def kept(job: _Job, takeover: Takeover) -> tuple[np.ndarray, Takeover]:
                if store:
                    store.put(job.key, takeover._asdict())
                advance()
                return places[job], takeover

            if (has_few_jobs or seconds < _WORTH_PROCESSES) and not self.options.scheduler:
                threads = workers.cores() if has_few_jobs else 1  # of each job
                yield from in_threads(
                    lambda job: kept(job, job.played(threads)), waiting[::-1], workers.cores() // threads
                )
                return
            with closing(workers.completed(_Job.played, waiting[::-1], self.options.scheduler)) as results:
                yield from (kept(job, takeover) for job, takeover in results)
