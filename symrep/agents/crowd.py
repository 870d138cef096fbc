"""A large population under public observers, or under private ones who each watch other encounters."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from symrep.agents import runs, turns
from symrep.agents.tables import Rulebook
from symrep.agents.turns import Drawn, TurnRules
from symrep.description.parts import Description

_VIEWS = 3  # of a private observer: those of two individual observers, and each person's of herself
_STEPS_AT_A_TIME = 2**16
_SPACING = {True: 2, False: 16}  # steps from one count of actions to the next, by whether the results rest on them


class Members(NamedTuple):
    """Who is who. The people lie in one array, type after type."""

    types: np.ndarray  # by person
    first: np.ndarray  # by type, her first member
    counts: np.ndarray  # by type
    sizes: np.ndarray  # by type
    partners: np.ndarray  # by a person's type and another, the probability that somebody whom she draws is of that
    first_rows: np.ndarray  # by observer, the first of its rows of opinions
    is_shared: bool  # whether all observers watch the same encounters


class Scene(NamedTuple):
    """All that the kernel plays with."""

    rules: Rulebook
    members: Members
    opinions: np.ndarray
    drawn: Drawn


class Crowd:
    """A population with so many people of each type, of which any number of runs can be made.

    Each view of an observer is a row of opinions, with a column for each person. An observer that judges by class has a
    row for each class instead. There the column is who holds the opinion: each her own if it is private, and else
    the first person.
    """

    def __init__(self, model: Description, tables: Rulebook, counts: np.ndarray, sizes: np.ndarray) -> None:
        self.model = model
        self.tables = tables
        self.rows = np.where(tables.by_class, len(model.classes), np.where(tables.private, _VIEWS, 1))
        types = np.repeat(np.arange(len(counts)), counts)
        first_rows = np.cumsum(self.rows) - self.rows
        partners = turns.drawn_by_sizes(tables, sizes)
        self.members = Members(types, np.cumsum(counts) - counts, counts, sizes, partners, first_rows, model.is_shared)
        self.turns = None if tables.is_plain else TurnRules.of([tables])

    @property
    def steps_of_a_round(self) -> int:
        """The number of steps in which every opinion is renewed once, on average."""
        return len(self.members.types)

    def run(self, random: np.random.Generator) -> CrowdRun:
        """Return a new run, in which every observer that starts from another has still to arrive."""
        return CrowdRun(self, random)


class CrowdRun:
    """The opinions in one run."""

    def __init__(self, crowd: Crowd, random: np.random.Generator) -> None:
        self._crowd = crowd
        self._members = crowd.members
        self._random = random
        self._stream = runs.stream_from(random)
        limits = crowd.tables.start.cumsum()[:-1]
        self._opinions = np.empty((crowd.rows.sum(), len(self._members.types)), np.int8)
        for row in self._opinions:
            row[:] = np.searchsorted(limits, random.random(len(row)), side="right")
        if crowd.model.is_shared:
            self._opinions[1:] = self._opinions[0]

    def advance(self, steps: int, is_measured: bool = True) -> np.ndarray:
        """Play some steps, and return how often each event came about between each two types, in a sample."""
        from symrep.agents.kernels.crowd import play

        tables = self._crowd.tables
        types = len(tables.classes)
        tally = np.zeros((types, types, turns.columns(tables)), np.int64)
        scene = Scene(tables, self._members, self._opinions, Drawn.empty(tables.longest_turn, len(tables.private)))
        for piece in runs.in_pieces(steps, _STEPS_AT_A_TIME):
            play(scene, self._crowd.turns, self._stream, piece, _SPACING[is_measured], tally)
        return tally

    def arrive(self, stage: int) -> None:
        """Let the types of a late observer take the places of residents, and let it take over another's opinions."""
        model = self._crowd.model
        members = self._members
        for number, kind in enumerate(model.types.values()):
            if model.arrival(kind) == stage:
                resident = list(model.types).index(model.resident_of(kind.name) or "")
                ranks = self._random.integers(members.counts[resident], size=members.counts[number])
                self._opinions[:, members.types == number] = self._opinions[:, members.first[resident] + ranks]
        for number, observer in enumerate(model.observers.values()):
            if model.stage(observer.name) == stage:
                earlier = list(model.observers).index(observer.starts_from or "")
                views = np.arange(self._crowd.rows[number])
                sources = members.first_rows[earlier] + views * self._crowd.tables.private[earlier]
                self._opinions[members.first_rows[number] + views] = self._opinions[sources]

    def _labels(self, observer: int, thinkers: np.ndarray, persons: np.ndarray) -> np.ndarray:
        """Return an observer's labels of some persons. Of a private one, these are the labels of its first view."""
        tables = self._crowd.tables
        row = self._members.first_rows[observer]
        if tables.by_class[observer]:
            classes = tables.classes[self._members.types[persons]]
            return self._opinions[row + classes, thinkers * tables.private[observer]]
        return self._opinions[row, persons]

    def shares(self) -> np.ndarray:
        """Return the share of each label, by type and observer."""
        members = self._members
        labels = len(self._crowd.tables.start)
        everybody = np.arange(len(members.types))
        counted = [
            np.bincount(
                members.types * labels + self._labels(observer, everybody, everybody),
                None,
                members.counts.size * labels,
            )
            for observer in range(len(members.first_rows))
        ]
        return np.reshape(counted, (len(counted), -1, labels)).swapaxes(0, 1) / members.counts[:, None, None]

    def image(self, ranks: np.ndarray) -> np.ndarray:
        """Return the label that each of some people has for each of them, by the observer whom she consults most."""
        consulted = self._crowd.tables.consults.sum(axis=(1, 2)).argmax(axis=1)[self._members.types[ranks]]
        return np.array([self._labels(*viewer, ranks) for viewer in zip(consulted, ranks, strict=True)])
