"""Verdicts on a grid for many norms, from the general equations, in chunks that are saved as they finish."""

from __future__ import annotations

import hashlib
import math
import sqlite3
import sys
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from itertools import count, islice, product
from pathlib import Path

import numpy as np
from sympy import S, Symbol

from symrep import files, progress
from symrep.errors import ComputationError
from symrep.numeric.family import verdicts
from symrep.numeric.verdicts import VERDICTS
from symrep.paper import symbols
from symrep.paper.norms import Norm
from symrep.paper.population import two_classes
from symrep.paper.scenarios import Scenario
from symrep.paper.symbols import GENERAL, GENERAL_MUTANT
from symrep.sweeps import workers
from symrep.sweeps.maps import centres
from symrep.symbolic.game import Game

MAX_GRID = 256
HEADER = ",".join(("norm", "name", "mutant", "scenario", *VERDICTS, "cooperation"))
_POINTS = 16384  # in one chunk
_FORMAT = 1  # of the progress file


@dataclass(frozen=True)
class Chunk:
    number: int
    norms: tuple[Norm, ...]
    mutants: tuple[Norm, ...] | None  # one for each norm; None for the residents' own
    scenario: Scenario
    grid: int
    prices: tuple[float, float, float]  # b, c and c'


@dataclass(frozen=True)
class Survey:
    norms: tuple[Norm, ...]
    mutants: tuple[Norm | None, ...]  # None for the residents' own norm
    scenarios: tuple[Scenario, ...]
    grid: int
    prices: tuple[float, float, float]

    @property
    def _rows(self) -> int:
        """In one chunk."""
        return max(1, _POINTS // self.grid**2)

    @property
    def _kinds(self) -> list[list[Norm | None]]:
        """The mutants that share their equations: the one with the residents' norm, and all the others."""
        return [[mutant for mutant in self.mutants if (mutant is None) == is_same] for is_same in (True, False)]

    def __len__(self) -> int:
        return len(self.scenarios) * sum(math.ceil(len(kind) * len(self.norms) / self._rows) for kind in self._kinds)

    def __iter__(self) -> Iterator[Chunk]:
        numbers = count()
        for kind, scenario in product(self._kinds, self.scenarios):
            pairs = product(kind, self.norms)
            while part := list(islice(pairs, self._rows)):
                mutants, norms = zip(*part, strict=True)
                yield Chunk(next(numbers), norms, None if None in kind else mutants, scenario, self.grid, self.prices)

    def progress_file(self, output: Path) -> Path:
        """Named after all the parameters, so that the chunks of another survey are never taken for these."""
        names = [[str(item) for item in group] for group in (self.norms, self.mutants, self.scenarios)]
        key = hashlib.sha256(repr((_FORMAT, _POINTS, names, self.grid, self.prices)).encode()).hexdigest()
        return output.with_name(f"{output.name}.{key[:16]}.progress")


def _entries(general: Norm, norms: tuple[Norm, ...]) -> dict[Symbol, np.ndarray]:
    """For each symbol of a general norm, its value in these norms, along the first of three axes."""
    bits = np.array([norm.assessment + norm.action for norm in norms], float)
    return dict(zip(general.assessment + general.action, bits.T[:, :, None, None], strict=True))


def rows(chunk: Chunk) -> str:
    """The lines of the CSV for one chunk."""
    rival, axis = GENERAL_MUTANT if chunk.mutants else GENERAL, centres(chunk.grid)
    description, mutants = two_classes(GENERAL, rival, chunk.scenario), chunk.mutants or chunk.norms
    game = Game(description, description.pair).at({symbols.eps_b: symbols.eps, symbols.share: S.Zero})
    prices = dict(zip((symbols.b, symbols.c, symbols.c_prime), chunk.prices, strict=True))
    values = {symbols.eps: axis[:, None], symbols.y: axis} | _entries(GENERAL, chunk.norms) | _entries(rival, mutants)
    flat = dict(zip(values, (array.ravel() for array in np.broadcast_arrays(*values.values())), strict=True))
    parts = [
        verdicts(game, {name: array[first : first + _POINTS] for name, array in flat.items()} | prices)
        for first in range(0, len(flat[symbols.y]), _POINTS)
    ]
    codes, cooperation = (np.concatenate(part).reshape(len(chunk.norms), -1) for part in zip(*parts, strict=True))
    lines = []
    for norm, mutant, found, rates in zip(chunk.norms, mutants, codes, cooperation, strict=True):
        shares = (f"{points / len(found):.12g}" for points in np.bincount(found, minlength=len(VERDICTS)))
        known = rates[~np.isnan(rates)]
        mean = f"{max(0.0, known.mean()):.6f}" if len(known) else ""
        name = norm.name if norm.name != norm.code else ""
        lines.append(",".join((norm.code, name, mutant.code, str(chunk.scenario), *shares, mean)) + "\n")
    return "".join(lines)


def run(survey: Survey, output: Path, scheduler: str | None = None) -> None:
    """Finish what an earlier run of the same survey left, then write the CSV whole."""
    saved = survey.progress_file(output)
    try:
        with closing(sqlite3.connect(saved, timeout=0, isolation_level=None)) as store:
            store.execute("PRAGMA locking_mode = EXCLUSIVE")
            store.executescript(
                "BEGIN EXCLUSIVE; CREATE TABLE IF NOT EXISTS chunks (number INTEGER PRIMARY KEY, lines TEXT); COMMIT"
            )
            try:
                _fill(store, survey, scheduler)
            except BaseException:
                if not store.execute("SELECT 1 FROM chunks").fetchone():  # there is nothing to resume
                    store.close()
                    saved.unlink()
                raise
            with files.replacing(output) as scratch, scratch.open("w", encoding="utf-8", newline="\n") as csv:
                csv.write(HEADER + "\n")
                csv.writelines(lines for (lines,) in store.execute("SELECT lines FROM chunks ORDER BY number"))
    except sqlite3.Error as error:
        remedy = "The same survey is running already." if "locked" in str(error) else "Delete it to start afresh."
        raise ComputationError(f"cannot use the progress file {saved}: {error}. {remedy}") from None
    saved.unlink()


def _fill(store: sqlite3.Connection, survey: Survey, scheduler: str | None) -> None:
    done = {number for (number,) in store.execute("SELECT number FROM chunks")}
    if done:
        print(f"Resuming: {len(done)} of {len(survey)} chunks are done.", file=sys.stderr)
    waiting = (chunk for chunk in survey if chunk.number not in done)
    with (
        progress.counting("survey", len(survey), len(done)) as advance,
        closing(workers.completed(rows, waiting, scheduler)) as results,
    ):
        for chunk, lines in results:
            store.execute("INSERT INTO chunks VALUES (?, ?)", (chunk.number, lines))
            advance()
