"""Which values of some norms are stable, chunk by chunk."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import lru_cache
from math import ceil, isnan, prod
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from sympy import Symbol

from symrep.analysis.stability import mutant_choice
from symrep.analysis.stability.best_replies import BestReplies
from symrep.analysis.stability.screening import Screening
from symrep.base import inputs, progress, workers
from symrep.base.arithmetic import Floats
from symrep.base.errors import InputError, warn
from symrep.base.words import joined
from symrep.calls.arguments import Call
from symrep.calls.source import Source
from symrep.description import choices, ranges, renaming, values
from symrep.description.codes import normalised
from symrep.description.features import Coverage
from symrep.description.parts import B, Description
from symrep.description.population_options import INFINITE, PopulationOptions
from symrep.render import escapes
from symrep.render.inline import words
from symrep.results.methods import Basis, Rows, how_found
from symrep.results.narrator import Narrator
from symrep.sweeps import estimates, resume, wording
from symrep.sweeps.candidates import PAIRS, Candidates
from symrep.symbolic.game import Game

_MOST_TO_PRUNE = 10**24  # candidates, beyond which best replies cannot leave few enough either
_CANDIDATES = 2**16  # in one chunk, at most
_FEW = {"closed forms": 2**21, "best replies": 2**18}  # candidates, which one process solves sooner than several
_FORMAT = 1  # of the progress file
_COVERAGE = Coverage(
    "by a search",
    "types observers labels settings separate private_shared private_separate empathy recipients starts_from tally "
    "by_class consulting assortment choice groups share_of gossip experience own_start",
    "`fixation` takes a list of norms with `over`.",
)
_RENAMING = Coverage(
    "by distinct",
    "types observers labels settings separate private_shared private_separate empathy recipients starts_from "
    "by_class consulting assortment choice share_of experience",
)
_FIGURES = ("cooperation", "neutral", "unresolved", "lowest_b", "highest_b")


@dataclass(frozen=True)
class Search:
    """Plain data, from which each worker derives the equations once."""

    source: Source = field(compare=False)
    model: str  # all that `source` holds, as text
    over: tuple[str, ...]
    against: str | None
    least: float
    given: tuple[tuple[str, Any], ...]
    mutants: mutant_choice.Chosen = None
    population: PopulationOptions = INFINITE
    is_strict: bool = False
    is_distinct: bool = False
    b_range: tuple[float, float] | None = None  # throughout which a candidate must be stable
    residents: tuple[str, ...] = ()  # the only types among whom mutants arise
    keeps_all: bool = False  # whether the unstable candidates get rows too

    @classmethod
    def of(
        cls,
        call: Call,
        over: Any,
        against: Any = None,
        least: Any = 0,
        mutants: Any = None,
        strict: object = False,
        distinct: object = False,
        keep: object = "stable",
    ) -> Search:
        """Return the search that a call asks for, once its arguments are checked. `least` is its min_cooperation."""
        source = call.source
        given, b_range = _without_range(call.checked())
        is_strict = inputs.truth("strict", strict)
        mutants = mutant_choice.chosen(mutants)
        _COVERAGE.require(source.description)
        if over is None:
            over = ()
        slots = list(over) if np.iterable(over) and not isinstance(over, str) else [over]
        named = slots if against is None else [*slots, against]
        opened = [
            choices.slot(source.description, s, source.codes.get(s) if isinstance(s, str) else None)[0] for s in named
        ]
        if not slots or len(set(named)) < len(named):
            raise InputError("name at least one norm to range over, and none twice.")
        if against is not None and mutants is not None:
            raise InputError("against and mutants both say who the mutants are. Give one of them.")
        if against is not None and source.description.mutable:
            raise InputError("against and residents both say who the mutants are. Give one of them.")
        if clash := set(slots) & {*_FIGURES, *(["stable"] if keep == "all" else [])}:
            raise InputError(f"the norm {clash.pop()} has the name of another column. Rename it in the model.")
        count = prod(slot.count for slot in opened[: len(slots)])
        if not is_strict or keep == "all" or count > _MOST_TO_PRUNE:
            estimates.require_time(source.name, count, "closed forms")  # before anything is derived
        numbers = tuple(
            sorted((str(s), inputs.rational(str(s), x)) for s, x in values.known(source.description, given).items())
        )
        least = float(inputs.probability("min_cooperation", least))
        model = repr((source.content, dict(source.codes)))
        search = cls(source, model, tuple(slots), against, least, numbers, mutants, source.description.population)
        search = replace(search, is_strict=is_strict, is_distinct=inputs.truth("distinct", distinct), b_range=b_range)
        keeps_all = inputs.choice("keep", keep, ("stable", "all")) == "all"
        search = replace(search, residents=source.description.mutable, keeps_all=keeps_all)
        estimates.require_time(source.name, _prepared(search).count, _prepared(search).method)
        approximations = (side.population.traits.approximation for side in _prepared(search).screening.sides)
        if approximation := max(approximations):
            warn(f"{source.name}: {approximation}")
        return search

    @property
    def columns(self) -> tuple[str, ...]:
        """Return the names of the columns."""
        verdict = ("stable",) if self.keeps_all else ()
        if not self.has_payoff:
            return (*self.over, *_FIGURES, *verdict)
        payoff = "payoff"
        while payoff in self.over:
            payoff += "_"
        return (*self.over, *_FIGURES[:3], *verdict, payoff)

    @property
    def has_payoff(self) -> bool:
        """Say whether the residents' payoff is a number, as it is unless a range of b is sought."""
        return _prepared(self).screening.floor is None

    @property
    def is_small(self) -> bool:
        """Say whether the work is too little for other processes to pay."""
        prepared = _prepared(self)
        return len(self) == 1 or (prepared.method != "integration" and prepared.count <= _FEW[prepared.method])

    def __len__(self) -> int:
        prepared = _prepared(self)
        return ceil(prepared.count / _chunk_size(prepared))

    def __iter__(self) -> Iterator[Chunk]:
        return (Chunk(self, number) for number in range(len(self)))

    def jobs(self, chunks: Iterable[Chunk]) -> Iterator[list[Chunk]]:
        """Return each chunk as a job of its own."""
        return ([chunk] for chunk in chunks)

    def rows(self, scheduler: str | None = None) -> Rows:
        """Return a row for each candidate that is kept."""
        self._require_room(None)
        done = {}
        count = 0
        with (
            progress.counting("search", len(self)) as advance,
            closing(workers.completed(_rows, self, scheduler, self.is_small)) as results,
        ):
            for chunk, rows in results:
                done[chunk.number] = rows
                count += len(rows)
                estimates.require_room(self.source.name, count, None)
                advance()
        columns = self.columns
        rows = (dict(zip(columns, row, strict=True)) for number in sorted(done) for row in done[number])
        return Rows(rows, self.basis())

    def basis(self) -> Basis:
        """Return what the rows rest on. The norms that are searched have no one value, and so are not stated."""
        prepared = _prepared(self)
        model = self.source.description
        searched = {*self.over, self.against}
        others = replace(model, norms={name: None if name in searched else code for name, code in model.norms.items()})
        exact = values.exact(model, dict(self.given))
        narrator = Narrator(Game(others).at(exact), prepared.screening.sides[0].population.traits)
        bar = "every one earns less" if self.is_strict else "none earns more"
        said = [
            f"We tried all {prepared.norms} pure norms of one shape against rare mutants.",
            f"A norm counts as stable if, among the mutants, {bar}.",
            f"Mutants arise only among {joined(map(words, self.residents))}." if self.residents else "",
            f"Norms under which cooperation is below {self.least:g} were left out." if self.least else "",
            how_found(narrator),
        ]
        return Basis(narrator, values.stated(model, exact, {*model.dynamic, *model.prices}), said)

    def _require_room(self, output: Path | None) -> None:
        """Raise ComputationError if a sample shows that the rows will not fit into this file, or into memory."""
        prepared = _prepared(self)
        if len(self) > 1 and prepared.norms > estimates.most_rows(output):
            expected = estimates.rows_expected(prepared.count, lambda numbers: len(prepared.rows(numbers)))
            estimates.require_room(self.source.name, expected, output)

    def unknowns(self, codes: Sequence[Sequence[str]]) -> np.ndarray:
        """Return the residents' shares under some candidates, which are given as a list of codes for each slot."""
        fitness = _prepared(self).screening.sides[0].fitness
        return fitness.residents(self._switches(codes), len(codes[0])).high[:-1]

    def _switches(self, codes: Sequence[Sequence[str]]) -> dict[Symbol, Floats]:
        candidates = _prepared(self)
        digits = [np.array([*map(slot.read, own)]).T for slot, own in zip(candidates.slots, codes, strict=True)]
        return candidates.switches(digits)

    def with_payoffs(self, rows: Sequence[Sequence[Any]]) -> list[tuple]:
        """Return rows that begin with their codes, each with the residents' payoff added."""
        if not rows:
            return []
        side = _prepared(self).screening.sides[0]
        codes = [*zip(*rows, strict=True)][: len(self.over)]
        payoffs = side.fitness.payoff(self._switches(codes), len(rows))
        return [(*row, payoff) for row, payoff in zip(rows, payoffs.tolist(), strict=True)]

    def _migrated(self, lines: str) -> str:
        """Return the lines of a saved chunk, with the payoff added if they were written without that column."""
        rows = list(csv.reader(io.StringIO(lines)))
        if not rows or len(rows[0]) == len(self.columns):
            return lines
        count = len(self.over)
        labels = self.source.description.reputations + self.source.description.actions
        codes = [[normalised(code, labels) for code in row[:count]] for row in rows]
        return as_csv(
            self.with_payoffs(
                [(*own, *(float(x or "nan") for x in row[count:])) for own, row in zip(codes, rows, strict=True)]
            )
        )

    def write(self, output: Path, scheduler: str | None = None) -> None:
        """Write the rows as CSV, going on from an earlier run if there was one."""
        names = wording.names_for_progress(self.source)
        paths = [resume.progress_file(output, self._key(name)) for name in names]
        saved = next((path for path in paths if path.exists()), paths[0])
        if not saved.exists():
            self._require_room(output)
        resume.write("search", self, _lines, as_csv([self.columns]), saved, output, scheduler, self._migrated)

    def _key(self, model: str) -> tuple[object, ...]:
        """Return all that the rows depend on, for this name of the model."""
        key: tuple[object, ...] = (
            _FORMAT,
            _CANDIDATES,
            PAIRS,
            model,
            self.over,
            self.against,
            self.least,
            self.given,
        )
        # Options that earlier releases lacked join the key only where they are given, so that their files still resume.
        if self.mutants:
            key += (self.mutants,)
        if self.population != INFINITE:
            options = (("size" if name == "population" else name, value) for name, value in self.population.given)
            key += (tuple(options),)
        if self.is_strict or self.is_distinct or self.b_range:
            key += (self.is_strict, self.is_distinct, self.b_range)
        if self.residents or self.keeps_all:
            key += (self.residents, self.keeps_all)
        return key


def _without_range(given: Mapping[str, object]) -> tuple[dict[str, object], tuple[float, float] | None]:
    """Return the values of a call without a range of b, and that range if there is one."""
    single, spans = ranges.split({B.name: given[B.name]}) if B.name in given else ({}, {})
    others = {name: value for name, value in given.items() if name != B.name}
    if B.name not in spans:
        return others | single, None
    low, high = spans[B.name]
    return others, (float(low), float(high))


class Chunk(NamedTuple):
    search: Search
    number: int


@lru_cache(maxsize=8)
def _prepared(search: Search) -> Candidates:
    """Return the candidates of a search, with the equations that decide them."""
    source = search.source
    names = [*search.over, *filter(None, [search.against])]
    opened = {name: choices.slot(source.description, name, source.codes[name]) for name in names}
    norms = {**source.codes, **{name: norm for name, (_, norm) in opened.items()}}
    description = Source(source.name, source.content, norms).description.with_population(search.population)
    if search.residents:
        description = description.with_mutable(search.residents)
    slots = [opened[name][0] for name in search.over]
    exact = values.exact(description, dict(search.given))
    if search.against:
        rival = opened[search.against][0]
        sides = [
            mutant_choice.own_mutant(
                description, exact, rival, next((s for s in slots if s.parts == rival.parts), None)
            )
        ]
    else:
        sides = mutant_choice.action_rules(description, exact, search.mutants)
    values.require(description, exact, mutant_choice.missing(sides, exact))
    screening = Screening(sides, mutant_choice.floor_of(sides, exact))
    if search.b_range and (screening.floor is None or search.b_range[0] < screening.floor):
        raise InputError(f"{source.name}: a range of b must begin at the cost or above it, and b must play a part.")
    residents = sides[0].game.without_absent_types()
    if search.is_distinct:
        _require_labels_alike(search, residents.description)
    ends = search.b_range or ((0, 0) if screening.floor is None else None)
    has_usual_mutants = not (search.against or search.mutants) and search.population == INFINITE
    replies = None
    if search.is_strict and ends and len(slots) == 1 and has_usual_mutants and not search.keeps_all:
        replies = BestReplies.of(residents, slots[0], exact, ends)
    return Candidates(
        slots, screening, replies, search.least, search.is_strict, search.is_distinct, search.b_range, search.keeps_all
    )


def _chunk_size(candidates: Candidates) -> int:
    return _CANDIDATES if candidates.replies else min(_CANDIDATES, candidates.most_to_screen)


def _require_labels_alike(search: Search, residents: Description) -> None:
    """Raise InputError unless renaming the labels in the norms that vary changes no result."""
    if search.against or isinstance(search.mutants, tuple):
        raise InputError("distinct cannot go with against or a list of mutants, who may tell the labels apart.")
    _RENAMING.require(residents)
    if key := renaming.what_tells_labels_apart(residents, search.over, residents.types):
        raise InputError(f"{residents.name}: distinct needs a model that treats the labels alike, and {key} does not.")


def _rows(chunk: Chunk) -> list[tuple]:
    search = chunk.search
    candidates = _prepared(search)
    size = _chunk_size(candidates)
    first = chunk.number * size
    rows = candidates.rows(np.arange(first, min(first + size, candidates.count)))
    return search.with_payoffs(rows) if search.has_payoff else rows


def as_csv(rows: Sequence[Sequence[str | float]]) -> str:
    """Return some rows as CSV."""

    def cell(value: str | float) -> str:
        if isinstance(value, bool):
            return str(value)
        return escapes.spreadsheet(value) if isinstance(value, str) else "" if isnan(value) else f"{value:z.12g}"

    csv.writer(text := io.StringIO(), lineterminator="\n").writerows(map(cell, row) for row in rows)
    return text.getvalue()


def _lines(chunks: list[Chunk]) -> list[str]:
    return [as_csv(_rows(chunk)) for chunk in chunks]
