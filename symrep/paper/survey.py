"""Verdicts on a grid for many norms, from the general equations, in chunks that are saved as they finish."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count, islice, product
from pathlib import Path

import numpy as np
from sympy import S, Symbol

from symrep.numeric.family import verdicts
from symrep.numeric.verdicts import VERDICTS
from symrep.paper import symbols
from symrep.paper.norms import Norm
from symrep.paper.population import two_classes
from symrep.paper.scenarios import Scenario
from symrep.paper.symbols import GENERAL, GENERAL_MUTANT
from symrep.sweeps import resume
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

    is_small = False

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
        return resume.progress_file(output, (_FORMAT, _POINTS, names, self.grid, self.prices))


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
    resume.write("survey", survey, rows, HEADER + "\n", survey.progress_file(output), output, scheduler)
