"""People who watch the same encounters, and who each hold an opinion of everybody: the image matrix."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from math import ceil
from typing import NamedTuple

import numpy as np

from symrep.agents import accidents, runs, turns
from symrep.agents.gossip import SECONDS_OF_A_REPORT
from symrep.agents.judgements import BinaryJudgements, Encounters, LabelJudgements, Talk, bytes_of_judgements
from symrep.agents.pure_rules import ALL, BLOCK, VECTOR, PureRules, as_thresholds
from symrep.agents.tables import Rulebook
from symrep.agents.turns import Drawn, Pools, TurnRules

_BYSTANDERS = 8  # who hold the opinions of a private observer that nobody acts on
_WORD = 64  # opinions, where there are two labels
_BYTES_AT_A_TIME = 2**22  # of opinions, while they are counted
_SECONDS_AT_A_TIME = 0.2  # of one call of a kernel, roughly
#: What the parts of an encounter take on a usual core, in seconds. These serve only to say how long a run will take.
_SECONDS_TO_MEET = 15e-9
_SECONDS_OF_A_WORD = 20e-9
_SECONDS_OF_A_PURE_WORD = 6e-9
_SECONDS_OF_AN_OPINION = 3e-9


class People(NamedTuple):
    """Who is who. Each individual observer has a place in a person's row of opinions."""

    types: np.ndarray  # by person
    common: int  # the number of people who come first. The others are rare, and change nobody else's reputation.
    self_play: bool
    places: np.ndarray  # by person, that of the individual observer whom she goes by
    is_private: np.ndarray  # by person, whether that is herself
    spans: np.ndarray  # by observer, the first of its places and the one after its last
    observers: np.ndarray  # by word of 64 places, where there are two labels
    masks: np.ndarray  # by such a word, the places that are in use


def _has_bits(tables: Rulebook) -> bool:
    """Say whether opinions are kept as bits, 64 in a word, and not as bytes."""
    return len(tables.start) == 2 and tables.is_plain


def _widths(tables: Rulebook, counts: Sequence[int] | np.ndarray) -> np.ndarray:
    """Return how many individual observers each observer stands for."""
    followers = np.asarray(counts) @ (tables.consults[:, 0, 0] > 0)
    return np.where(tables.private, np.where(followers, followers, _BYSTANDERS), 1)


def seconds_per_encounter(tables: Rulebook, counts: Sequence[int] | np.ndarray) -> float:
    """Return roughly how long one encounter takes, among so many people of each type."""
    widths = _widths(tables, counts)
    gossip = SECONDS_OF_A_REPORT * tables.hearsay.reports_per_encounter(int(np.sum(counts))) if tables.hearsay else 0
    if _has_bits(tables) and PureRules.of(tables):
        return _SECONDS_OF_A_PURE_WORD * (1 + np.ceil(widths.sum() / _WORD))
    if not _has_bits(tables):
        return gossip + _SECONDS_TO_MEET * tables.longest_turn + _SECONDS_OF_AN_OPINION * widths.sum()
    passes = 3 if tables.judges_recipients.any() else 1
    return gossip + _SECONDS_TO_MEET + _SECONDS_OF_A_WORD * passes * np.ceil(widths / _WORD).sum()


def bytes_of_a_run(tables: Rulebook, counts: Sequence[int] | np.ndarray) -> float:
    """Return the memory of one run, among so many people of each type."""
    per_opinion = 1 / 8 if _has_bits(tables) else 1
    return per_opinion * float(np.sum(counts)) * _widths(tables, counts).sum() + bytes_of_judgements(tables)


class MatrixRules:
    """The rules of a game in the form that the kernels read. All runs at one point of the parameters share them."""

    def __init__(self, tables: Rulebook) -> None:
        self.tables = tables
        self.is_binary = _has_bits(tables)
        self.pure = PureRules.of(tables) if self.is_binary else None
        self.encounters = Encounters.of(tables)
        self.judgements = BinaryJudgements.of(tables) if self.is_binary else LabelJudgements.of(tables)
        self.shape_of_tally = *self.encounters.cases.shape[:2], turns.columns(tables)
        self.turns = None if tables.is_plain else TurnRules.of([tables])
        self.talk = Talk.of([tables])

    @cached_property
    def pure_draws(self) -> tuple[np.ndarray, np.ndarray]:
        """Under pure rules, the tables from which refusals and accidents are drawn."""
        assert self.pure
        return as_thresholds(self.pure.refusals), accidents.tables_of(self.pure.accidents)


class OpinionMatrix:
    """A population with so many people of each type, of which any number of runs can be made."""

    def __init__(self, rules: MatrixRules, counts: np.ndarray, are_rare: np.ndarray, self_play: bool) -> None:
        self.rules = rules
        self.counts = counts
        tables = rules.tables
        order = np.argsort(are_rare, kind="stable")
        types = np.repeat(order, counts[order])
        widths = _widths(tables, counts)
        is_padded = rules.is_binary and not rules.pure  # so that each word has one observer
        room = -(-widths // _WORD) * _WORD if is_padded else widths
        first = np.cumsum(room) - room
        follows = tables.consults[types, 0, 0] > 0
        is_own = follows & tables.private
        places = follows @ first + (is_own * (is_own.cumsum(axis=0) - 1)).sum(axis=1)
        spans = np.column_stack([first, first + widths])
        #: The number of words of a person's opinions. Under pure rules, several are filled up to whole vectors.
        self.words = ceil(room.sum() / _WORD)
        filled = ceil(self.words / VECTOR) * VECTOR if rules.pure and self.words > 1 else self.words
        every_place = np.arange(filled * _WORD)
        are_hers = (spans[:, :1] <= every_place) & (every_place < spans[:, 1:])
        #: By observer and word of 64 places, those that are hers.
        self.masks = np.packbits(are_hers, axis=1, bitorder="little").view("<u8")
        observers = (self.masks > 0).argmax(axis=0)
        masks = self.masks.sum(axis=0)
        common = int(counts[~are_rare].sum())
        self.people = People(types, common, self_play, places, is_own.any(axis=1), spans, observers, masks)

    @cached_property
    def verdicts(self) -> np.ndarray:
        """Under pure rules, each of the eight verdicts by word, with a bit for each individual observer."""
        assert self.rules.pure
        return (self.rules.pure.verdicts.T[:, :, None] * ALL & self.masks).sum(axis=1)

    @cached_property
    def pools(self) -> Pools:
        """From whom each type draws."""
        return Pools.of(self.people.types, self.rules.tables.classes, self.people.common)

    @cached_property
    def encounters_at_a_time(self) -> int:
        """How many encounters one call of the kernel plays."""
        return 1 + int(_SECONDS_AT_A_TIME / seconds_per_encounter(self.rules.tables, self.counts))

    @property
    def steps_of_a_round(self) -> int:
        """The number of encounters in which everybody is once a donor and once a recipient, on average."""
        return 2 * len(self.people.types) - self.people.common

    def run(self, random: np.random.Generator) -> MatrixRun:
        """Return a new run."""
        return MatrixRun(self, random)


class MatrixRun:
    """The opinions in one run.

    At first all agree on each person's label, which is drawn from the model's start. But where an observer has a start
    of its own, each individual draws from that.
    """

    def __init__(self, matrix: OpinionMatrix, random: np.random.Generator) -> None:
        self._matrix = matrix
        self._rules = matrix.rules
        self._people = matrix.people
        self._stream = runs.stream_from(random)
        limits = self._rules.tables.start.cumsum()[:-1]
        labels = np.searchsorted(limits, random.random(len(self._people.types)), side="right")[:, None]
        if self._rules.is_binary:
            self._opinions = labels.astype(np.uint64) * self._people.masks
        else:
            self._opinions = np.repeat(labels.astype(np.uint8), self._people.spans[-1, 1], axis=1)
        if hearsay := self._rules.tables.hearsay:
            for observer in np.flatnonzero(hearsay.starts.any(axis=1)):
                self._draw_apart(slice(*self._people.spans[observer]), hearsay.starts[observer], random)

    def _draw_apart(self, places: slice, start: np.ndarray, random: np.random.Generator) -> None:
        """Let the individual observers at some places each draw their own label for each person."""
        for person in range(len(self._opinions)):
            (labels,) = self._labels(slice(person, person + 1))
            labels[places] = np.searchsorted(start.cumsum()[:-1], random.random(len(labels[places])), side="right")
            is_binary = self._rules.is_binary
            self._opinions[person] = np.packbits(labels, bitorder="little").view("<u8") if is_binary else labels

    def advance(self, encounters: int, is_measured: bool = True) -> np.ndarray:
        """Play some encounters, and return how often each event came about between each two types."""
        tally = np.zeros(self._rules.shape_of_tally, np.int64)
        for piece in runs.in_pieces(encounters, self._matrix.encounters_at_a_time):
            self._play(self._stream, piece, tally)
        return tally

    @cached_property
    def _play(self) -> Callable[[np.ndarray, int, np.ndarray], None]:
        """The kernel for these rules, which still lacks a stream, a number of encounters and a tally."""
        from symrep.agents.kernels import matrix, pure

        rules = self._rules
        people = self._people
        if rules.pure:
            who = people.types, people.places, people.is_private, people.common, people.self_play, self._matrix.words
            room = np.zeros((pure.ROWS, max(BLOCK, self._opinions.shape[1]) + VECTOR), np.uint64)
            return partial(pure.play_pure, *rules.pure_draws, self._matrix.verdicts, *who, self._opinions, room)
        scene = rules.encounters, rules.judgements, rules.talk, people, self._opinions
        if rules.turns:
            drawn = Drawn.empty(rules.turns.longest, 1, self._opinions.shape[1])
            return partial(matrix.play_turns, rules.turns, self._matrix.pools, drawn, *scene)
        return partial(matrix.play_bits if rules.is_binary else matrix.play_labels, *scene)

    def _labels(self, persons: np.ndarray | slice) -> np.ndarray:
        """Return the labels of some persons, by person and place."""
        rows = self._opinions[persons]
        return np.unpackbits(rows.view(np.uint8), axis=1, bitorder="little") if self._rules.is_binary else rows

    def shares(self) -> np.ndarray:
        """Return the share of each label, by type and observer."""
        people = self._people
        labels = len(self._rules.tables.start)
        shares = np.zeros((len(self._matrix.counts), len(people.spans), labels))
        if self._rules.is_binary:
            from symrep.agents.kernels.matrix import count_bits

            count_bits(self._opinions, people.types, self._matrix.masks, shares)
            return shares / shares.sum(axis=-1, keepdims=True)
        rows = 1 + _BYTES_AT_A_TIME // people.spans[-1, 1]
        for first in range(0, len(people.types), rows):
            types = people.types[first : first + rows]
            held = self._labels(slice(first, first + rows))
            for observer, (low, high) in enumerate(people.spans):
                for label in range(labels):
                    by_person = np.count_nonzero(held[:, low:high] == label, axis=1) / (high - low)
                    shares[:, observer, label] += np.bincount(types, by_person, len(shares))
        return shares / self._matrix.counts[:, None, None]

    def image(self, ranks: np.ndarray) -> np.ndarray:
        """Return the label that each of some people has for each of them. They are counted type after type."""
        persons = np.argsort(self._people.types, kind="stable")[ranks]
        return self._labels(persons)[:, self._people.places[persons]].T
