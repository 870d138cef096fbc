"""The population whose reputations come from the simulation, with their standard errors."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from symrep.agents.mixtures import Counted, Job
from symrep.agents.runs import RUNS
from symrep.agents.tables import Reader, Tables
from symrep.base.errors import InputError
from symrep.description.parts import Description
from symrep.description.population_options import Simulating
from symrep.numeric import jackknife
from symrep.numeric.batches import Values
from symrep.populations.exact import Exact
from symrep.populations.finite import members
from symrep.populations.finite.population import Compositions, FinitePopulation
from symrep.populations.flows import ActionChances
from symrep.populations.interface import Traits
from symrep.populations.simulated import jobs
from symrep.symbolic import draws
from symrep.symbolic.game import Game

_MIXTURES_OF_A_JOB = 64
_ENCOUNTERS_OF_A_JOB = 10**7  # in one run of all its mixtures, unless it has just one
_FEWEST_RUNS = 2  # in which a draw must occur, so that one can be left out


def _require_shared_encounters(model: Description) -> None:
    """Raise InputError for what the simulation of N people does not define."""
    obstacles = [f"observers.{name}.starts_from" for name, observer in model.observers.items() if observer.starts_from]
    obstacles += [f"a rule for types.{name}.observer" for name, kind in model.types.items() if len(kind.observers) > 1]
    if not model.is_shared:
        obstacles.append('observation = "separate"')
    if obstacles:
        raise InputError(
            f'{model.name}: simulated reputations cannot go with {obstacles[-1]}. Use reputations="infinite", or '
            "`simulate` for a large population."
        )


class _Plan(NamedTuple):
    """The jobs for some compositions at one point."""

    jobs: list[Job]
    places: np.ndarray  # of the compositions' types among those of the jobs


class _Estimates(NamedTuple):
    """The tables of `ActionChances` at one point, each with its resamples."""

    chances: np.ndarray
    resampled_chances: np.ndarray
    reputations: np.ndarray
    resampled_reputations: np.ndarray


class SimulatedReputations(FinitePopulation):
    """Each mixture is played in independent runs. Any labels serve, as do judged recipients and empathy."""

    reputations = "simulated"

    def __init__(self, game: Game) -> None:
        super().__init__(game)
        self._model = members.present(game).description
        _require_shared_encounters(self._model)

    @property
    def _options(self) -> Simulating:
        assert self._model.population.simulation
        return self._model.population.simulation

    @property
    def traits(self) -> Traits:
        """Return the traits: every number has a standard error."""
        caveat = (
            f"Each mixture was played in {RUNS} independent runs of {self._options.encounters} encounters, with the "
            f"seed {self._options.seed}. The first quarter of each run was discarded."
        )
        return Traits(is_costly=True, digits=4, setting=self.setting("simulated"), caveat=caveat)

    @property
    def exact(self) -> Exact:
        """Return no exact means."""
        return Exact("simulated reputations are numbers with a standard error")

    def alike(self, game: Game) -> FinitePopulation:
        """Return the simulated population for a part of the game."""
        return SimulatedReputations(game)

    def goodness(self, kind: str, observer: str, mean: np.ndarray, values: Values) -> tuple[np.ndarray, np.ndarray]:
        """Return the distribution of goodness under a public observer. That under a private one is not measured."""
        if self._model.observers[observer].private:
            raise InputError("simulated reputations give no distribution of goodness. `simulate` draws the opinions.")
        return super().goodness(kind, observer, mean, values)

    def announce(self, listed: Sequence[Compositions], values: Values, points: int, repeats: float) -> None:
        """Say how long it takes to simulate so many times as much as these compositions."""
        plans, _ = self._plans(listed, values, points, with_reputations=False)
        seconds = sum(job.seconds for by_point in plans for plan in by_point for job in plan.jobs)
        jobs.announce(repeats * seconds, self._options.scheduler, "up to about")

    def action_chances(
        self, listed: Sequence[Compositions], values: Values, points: int, with_reputations: bool = False
    ) -> list[ActionChances]:
        """Return what the people were seen to do to each other, by point and composition."""
        plans, of_point = self._plans(listed, values, points, with_reputations)
        all_jobs = (job for by_point in plans for plan in by_point for job in plan.jobs)
        counted = jobs.counted_in(all_jobs, self._options)
        found = []
        for compositions, by_point in zip(listed, plans, strict=True):
            estimates = [self._estimates(compositions, plan, counted) for plan in by_point]
            stacked = _Estimates(*(np.array(each)[of_point] for each in zip(*estimates, strict=True)))
            no_error = np.zeros((points, len(compositions.counts)))
            acted = ActionChances(compositions.types, stacked.chances, no_error, no_error > 0, stacked.reputations)
            resamples = acted._replace(
                chances=np.moveaxis(stacked.resampled_chances, 0, 2),
                reputations=np.moveaxis(stacked.resampled_reputations, 0, 2),
            )
            found.append(acted._replace(resamples=resamples))
        return found

    def _plans(
        self, listed: Sequence[Compositions], values: Values, points: int, with_reputations: bool
    ) -> tuple[list[list[_Plan]], np.ndarray]:
        """Return the plans by table of compositions and by distinct point, and which of those each point is."""
        known = self.game.with_fixed(values)
        read = [symbol for symbol in self._model.dynamic if symbol in known]
        columns = np.array([np.zeros(points), *(np.broadcast_to(known[symbol], points) for symbol in read)])
        distinct, of_point = np.unique(columns.T, axis=0, return_inverse=True)
        tables = [Reader(self._model, dict(zip(read, point[1:], strict=True))).tables() for point in distinct]
        return [[self._plan(each, own, with_reputations) for own in tables] for each in listed], of_point.ravel()

    def _plan(self, compositions: Compositions, tables: Tables, with_reputations: bool) -> _Plan:
        """Return the jobs for some compositions. Types are sorted by their rules, so equal games share a job."""
        names = list(self._model.types)
        types = np.array([names.index(name) for name in compositions.types])
        alone = (tables.among([kind], keeps_all_opinions=False) for kind in types)
        rules = [b"".join(table.tobytes() for table in own) for own in alone]
        order = sorted(range(len(types)), key=rules.__getitem__)
        present = tables.among(types[order].tolist(), keeps_all_opinions=with_reputations)
        counts = compositions.counts[:, order]
        options = self._options
        rows = max(1, min(_MIXTURES_OF_A_JOB, _ENCOUNTERS_OF_A_JOB // options.encounters))
        self_play = self._model.population.self_play
        corners = counts[counts.argmax(axis=0)]  # among which is the mixture with the most observers
        largest = Job(present, corners, self_play, options.encounters, options.seed, with_reputations)
        jobs.require_memory(self._model.name, largest, options)
        parts = [counts[first : first + rows] for first in range(0, len(counts), rows)]
        own_jobs = [Job(present, part, self_play, options.encounters, options.seed, with_reputations) for part in parts]
        return _Plan(own_jobs, np.argsort(order))

    def _estimates(self, compositions: Compositions, plan: _Plan, counted: Mapping[str, Counted]) -> _Estimates:
        """Return the pooled frequencies of the actions and the reputations, with their resamples."""
        parts = (counted[job.key] for job in plan.jobs)
        events, reputations = (np.moveaxis(np.concatenate(each), 0, 2) for each in zip(*parts, strict=True))
        places = plan.places
        played = events[..., places[:, None], places, :-1]
        totals = played.sum(axis=-1, keepdims=True)
        plays = plan.jobs[0].tables.plays[np.ix_(places, places)]
        self._require_enough(compositions, plays, np.count_nonzero(totals.sum(axis=(1, -1)), axis=0))
        by_setting = played.reshape(*played.shape[:-1], len(self._model.settings), -1)
        if plan.jobs[0].with_reputations:
            reputations = reputations[:, :, :, places]
        chances = jackknife.ratios(by_setting, totals[..., None])
        return _Estimates(*chances, *jackknife.ratios(reputations, np.ones_like(reputations)))

    def _require_enough(self, compositions: Compositions, plays: np.ndarray, runs: np.ndarray) -> None:
        """Raise InputError if two types who can play did so in too few `runs`, which go by composition and both."""
        can_play = plays * draws.partners(compositions.counts, self._model.population.self_play) > 0
        for row, donor, recipient in np.argwhere(can_play & (runs < _FEWEST_RUNS))[:1]:
            types = compositions.types
            mixture = " and ".join(
                f"{count} {name}" for name, count in zip(types, compositions.counts[row], strict=True)
            )
            raise InputError(
                f"{self._model.name}: among {mixture}, a donor of type {types[donor]} met a recipient of type "
                f"{types[recipient]} in fewer than {_FEWEST_RUNS} runs of {self._options.encounters} encounters. "
                "Use more encounters."
            )
