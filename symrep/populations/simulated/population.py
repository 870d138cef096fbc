"""The population whose reputations come from the simulation, with their standard errors."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from symrep.agents import turns
from symrep.agents.mixtures import Counted, Job
from symrep.agents.tables import Reader, Rulebook
from symrep.base.errors import InputError
from symrep.base.limits import RUNS
from symrep.description.features import Coverage
from symrep.numeric import jackknife
from symrep.numeric.batches import Values
from symrep.populations.exact import Exact
from symrep.populations.finite import members
from symrep.populations.finite.population import Compositions, FinitePopulation
from symrep.populations.flows import ActionProbabilities
from symrep.populations.interface import Traits
from symrep.populations.simulated import jobs
from symrep.symbolic import draws
from symrep.symbolic.game import Game

_MIXTURES_OF_A_JOB = 64
_ENCOUNTERS_OF_A_JOB = 10**7  # in one run of all its mixtures, unless it has just one
_ROUNDING = 1e-14  # in a frequency. Its standard error comes from the resamples.
_FEWEST_RUNS = 2  # in which a draw must occur, so that one can be left out


class TooFewEncounters(InputError):
    """Two types who can play were seldom or never drawn."""


class _Plan(NamedTuple):
    """The jobs for some compositions at one point."""

    jobs: list[Job]
    places: np.ndarray  # of the compositions' types among those of the jobs


class SimulatedReputations(FinitePopulation):
    """Each mixture is played in independent runs. Any labels serve, as do judged recipients and empathy."""

    reputations = "simulated"
    knows_goodness = False
    coverage = Coverage(
        "by simulated reputations",
        "types observers scores labels settings private_shared empathy recipients assortment choice groups share_of "
        "gossip experience own_start",
        'Use reputations="infinite", or `simulate` for a large population.',
    )

    def __init__(self, game: Game) -> None:
        super().__init__(game)
        self._model = members.present(game).description
        self._options = jobs.Simulating.of(self._model.population)

    @property
    def traits(self) -> Traits:
        """Return the traits: every number has a standard error."""
        asked = self._model.population
        is_uniform = asked.get("encounters") or not asked.precision
        length = f" of {self._options.encounters} encounters" if is_uniform else ""
        caveat = (
            f"Each mixture was played in {RUNS} independent runs{length}, with the seed {self._options.seed}. The "
            "first quarter of each run was discarded."
        )
        options: tuple = ("encounters", self._options.encounters), ("seed", self._options.seed)
        if asked.precision:
            options = options[1:]
            aim = f"against drift and for a standard error of at most {asked.precision:g}"
            caveat += f" Runs were lengthened{'' if is_uniform else ' wherever that mattered'}, {aim}."
        setting = self.setting("simulated")
        return Traits(is_costly=True, digits=4, is_simulated=True, setting=setting, options=options, caveat=caveat)

    @property
    def exact(self) -> Exact:
        """Return no exact means."""
        return Exact("simulated reputations are numbers with a standard error")

    def alike(self, game: Game) -> FinitePopulation:
        """Return the simulated population for a part of the game."""
        return SimulatedReputations(game)

    def announce(self, listed: Sequence[Compositions], values: Values, points: int, repeats: float) -> None:
        """Say how long it takes to simulate so many times as much as these compositions."""
        plans, _ = self._plans(listed, values, points, with_reputations=False)
        seconds = sum(job.seconds for by_point in plans for plan in by_point for job in plan.jobs)
        jobs.announce(repeats * seconds, self._options.scheduler, "up to about")

    def action_probabilities(
        self, listed: Sequence[Compositions], values: Values, points: int, with_reputations: bool = False
    ) -> list[ActionProbabilities]:
        """Return what the people were seen to do to each other, by point and composition."""
        plans, of_point = self._plans(listed, values, points, with_reputations)
        all_jobs = (job for by_point in plans for plan in by_point for job in plan.jobs)
        counted = jobs.counted_in(all_jobs, self._options)
        resamples = np.broadcast_to(values.get(jackknife.RESAMPLE, jackknife.ESTIMATE), points).astype(int)
        found = []
        for compositions, by_point in zip(listed, plans, strict=True):
            estimates = [self._estimates(compositions, plan, counted) for plan in by_point]
            probabilities, reputations, dealt = (
                np.array(tables)[of_point, resamples] for tables in zip(*estimates, strict=True)
            )
            error = np.full((points, len(compositions.counts)), _ROUNDING)
            acted = ActionProbabilities(
                compositions.types, probabilities, error, np.zeros(error.shape, bool), reputations
            )
            found.append(acted._replace(dealt=dealt) if by_point[0].jobs[0].tables.has_longer_turns else acted)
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

    def _plan(self, compositions: Compositions, tables: Rulebook, with_reputations: bool) -> _Plan:
        """Return the jobs for some compositions. Types are sorted by their rules, so equal games share a job."""
        if tables.hearsay:
            tables.hearsay.require_finite(self._model.name, int(compositions.counts[0].sum()))
        names = list(self._model.types)
        types = np.array([names.index(name) for name in compositions.types])
        alone = (tables.among([kind], keeps_all_opinions=False) for kind in types)
        rules = [b"".join(table.tobytes() for table in own.in_use) for own in alone]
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

    def _estimates(self, compositions: Compositions, plan: _Plan, counted: Mapping[str, Counted]) -> list[np.ndarray]:
        """Return the resamples of the frequencies of the actions, of the reputations, and of what a turn deals out."""
        parts = (counted[job.key] for job in plan.jobs)
        events, reputations = (np.moveaxis(np.concatenate(each), 0, 2) for each in zip(*parts, strict=True))
        places = plan.places
        tables = plan.jobs[0].tables
        played, received = (own[..., places[:, None], places, :-1] for own in turns.halves(tables, events))
        totals = played.sum(axis=-1, keepdims=True)
        self._require_enough(compositions, tables, places, np.count_nonzero(totals.sum(axis=(1, -1)), axis=0))
        by_setting = played.reshape(*played.shape[:-1], len(self._model.settings), -1)
        if plan.jobs[0].with_reputations:
            reputations = reputations[:, :, :, places]
        frequencies = np.nan_to_num(jackknife.ratios(by_setting, totals[..., None]))
        donors_turns = totals.sum(axis=-2, keepdims=True)[..., None]
        dealt = np.nan_to_num(jackknife.ratios(received.reshape(by_setting.shape), donors_turns))
        return [frequencies, jackknife.ratios(reputations, np.ones_like(reputations)), dealt]

    def _require_enough(
        self, compositions: Compositions, tables: Rulebook, places: np.ndarray, runs: np.ndarray
    ) -> None:
        """Raise InputError if two types who can play did so in too few `runs`, which go by composition and both."""
        pools = draws.Pools(tables.pools, turns.members_of_pools(tables)[:, places][:, :, places])
        drawn = draws.partners(compositions.counts, pools, self._model.population.self_play).by_type
        can_play = drawn * (1 if tables.members.any() else tables.plays[np.ix_(places, places)]) > 0
        for row, donor, recipient in np.argwhere(can_play & (runs < _FEWEST_RUNS))[:1]:
            types = compositions.types
            mixture = " and ".join(
                f"{count} {name}" for name, count in zip(types, compositions.counts[row], strict=True)
            )
            raise TooFewEncounters(
                f"{self._model.name}: among {mixture}, a donor of type {types[donor]} met a recipient of type "
                f"{types[recipient]} in fewer than {_FEWEST_RUNS} runs of {self._options.encounters} encounters. "
                "Use more encounters."
            )
