"""The runs that are made of some mixtures of N people, and what is counted in them."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from symrep.agents import runs
from symrep.agents.judgements import Encounters
from symrep.agents.matrix import MatrixRules, OpinionMatrix, bytes_of_a_run, seconds_per_encounter
from symrep.agents.tables import Rulebook
from symrep.base.limits import RUNS
from symrep.base.threads import in_threads

_LOOKS = 24  # at the opinions, in each half of the measured encounters


class Counted(NamedTuple):
    """What was counted, by mixture, by run, and by the half of the measured encounters."""

    events: np.ndarray  # then how often each came about, by the types of both, as `turns.columns` says
    reputations: np.ndarray  # then the mean share of each label, by type and observer; 0 unless they were asked for


@dataclass(frozen=True, eq=False)
class Job:
    """Some mixtures of the same types. This is plain data, which any worker can play."""

    tables: Rulebook
    counts: np.ndarray  # by mixture and type
    self_play: bool
    encounters: int  # of each run
    seed: int
    with_reputations: bool

    @cached_property
    def key(self) -> str:
        """A digest of all that the result depends on. Jobs that play the same game share it."""
        options = self.self_play, self.encounters, self.seed, self.with_reputations
        digest = hashlib.sha256(repr(options).encode())
        for table in (*self.tables.in_use, self.counts):
            digest.update(repr(table.shape).encode() + table.astype("<f8").tobytes())
        return digest.hexdigest()

    @property
    def needs_opinions(self) -> bool:
        """Whether anything is to be played. Otherwise all act alike whatever they think."""
        return bool(len(self.tables.private))

    @property
    def seconds(self) -> float:
        """Roughly how long the job takes on one core."""
        if not self.needs_opinions:
            return 0
        middle = self.counts[len(self.counts) // 2]
        return RUNS * len(self.counts) * self.encounters * seconds_per_encounter(self.tables, middle)

    @property
    def bytes(self) -> float:
        """The memory of its largest run."""
        return max(bytes_of_a_run(self.tables, counts) for counts in self.counts)


def _expected(job: Job) -> Counted:
    """Return the probabilities of the events themselves, where no opinion matters."""
    events = Encounters.of(job.tables).events[:, :, 0, 0]
    shape = len(job.counts), RUNS, 2
    return Counted(np.broadcast_to(events, (*shape, *events.shape)), np.zeros(shape))


def _one_run(job: Job, matrix: OpinionMatrix, number: int) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """Return the events and the reputations in both halves of what follows the first quarter of a run."""
    run = matrix.run(runs.generator(job.seed, number, *matrix.counts.tolist()))
    discarded, *halves = runs.parts_of(job.encounters)
    run.advance(discarded)
    events = []
    reputations = []
    for half in halves:
        if job.with_reputations:
            looks = [(run.advance((half + look) // _LOOKS), run.shares()) for look in range(_LOOKS)]
            events.append(np.sum([tally for tally, _ in looks], axis=0))
            reputations.append(np.mean([shares for _, shares in looks], axis=0))
        else:
            events.append(run.advance(half))
            reputations.append(np.zeros(()))
    return events, reputations


def play(job: Job, threads: int = 1) -> Counted:
    """Play all runs of a job. Each has random numbers of its own, so the number of threads changes nothing."""
    if not job.needs_opinions:
        return _expected(job)
    rules = MatrixRules(job.tables)
    matrices = [OpinionMatrix(rules, counts, np.zeros(len(counts), bool), job.self_play) for counts in job.counts]
    played = in_threads(lambda case: _one_run(job, *case), list(product(matrices, range(RUNS))), threads)
    tables = (np.array(each) for each in zip(*played, strict=True))
    return Counted(*(table.reshape(len(matrices), RUNS, *table.shape[1:]) for table in tables))
