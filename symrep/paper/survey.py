"""Verdicts on a grid for many norms, from the general equations, in chunks that are saved as they finish.

Norms with the same equations are solved once, and each point stops as soon as its verdict is sure. That makes it four
times as fast as numeric/equilibria/many_norms.py, for 241 norms at 256 points.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count, groupby, islice, product
from pathlib import Path

import numpy as np
from sympy import S, Symbol

from symrep.analysis.survey import verdicts
from symrep.base import workers
from symrep.intolerance import symbols
from symrep.intolerance.norms import Norm
from symrep.intolerance.population import two_classes
from symrep.intolerance.scenarios import Scenario
from symrep.intolerance.symbols import GENERAL, GENERAL_MUTANT
from symrep.maps.axes import centres
from symrep.numeric.integration.lumping import distinct
from symrep.numeric.verdicts import VERDICTS
from symrep.sweeps import resume
from symrep.symbolic.game import Game

HEADER = ",".join(("norm", "name", "mutant", "scenario", *VERDICTS, "cooperation"))
_POINTS = 16384  # in one chunk
_JOB_POINTS = 2**18  # at most
_JOB_ROWS = 2**14  # at most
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
        """Return the number of rows in one chunk."""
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

    def jobs(self, chunks: Iterable[Chunk]) -> Iterator[list[Chunk]]:
        """Yield the chunks in groups that are worked on together.

        Several at a time, since the slowest points cost the same however many there are.
        """
        fits = min(_JOB_POINTS // (self._rows * self.grid**2), _JOB_ROWS // self._rows)
        size = max(1, min(fits, len(self) // (4 * workers.cores())))
        for _, alike in groupby(chunks, lambda chunk: (chunk.scenario, chunk.mutants is None)):
            while job := list(islice(alike, size)):
                yield job

    def progress_file(self, output: Path) -> Path:
        """Return the path of the progress file.

        Named after all the parameters, so that the chunks of another survey are never taken for these.
        """
        names = [[str(item) for item in group] for group in (self.norms, self.mutants, self.scenarios)]
        return resume.progress_file(output, (_FORMAT, _POINTS, names, self.grid, self.prices))


def _entries(general: Norm, norms: Sequence[Norm]) -> dict[Symbol, np.ndarray]:
    """Return the value of each symbol of a general norm in these norms."""
    bits = np.array([norm.assessment + norm.action for norm in norms], float)
    return dict(zip(general.assessment + general.action, bits.T, strict=True))


def rows(chunks: Sequence[Chunk]) -> list[str]:
    """Return the lines of the CSV for each chunk of a job."""
    norms = [norm for chunk in chunks for norm in chunk.norms]
    chunk = chunks[0]
    mutants = [mutant for chunk in chunks for mutant in chunk.mutants or chunk.norms]
    rival = GENERAL_MUTANT if chunk.mutants else GENERAL
    axis = centres(chunk.grid)
    description = two_classes(GENERAL, rival, chunk.scenario)
    codes, cooperation = verdicts(
        Game(description, description.pair).at({symbols.eps_b: symbols.eps, symbols.share: S.Zero}),
        _entries(GENERAL, norms) | _entries(rival, mutants),
        {symbols.eps: np.repeat(axis, len(axis)), symbols.y: np.tile(axis, len(axis))},
        dict(zip((symbols.b, symbols.c, symbols.c_prime), chunk.prices, strict=True)),
        is_thorough=chunk.mutants is None,  # other mutants would give thousands of pairs with slow tails
    )
    shares = np.array([(codes == code).mean(axis=1) for code in range(len(VERDICTS))])
    first, again = distinct(shares)
    texts = [",".join(f"{share:.12g}" for share in column) for column in shares.T[first]]
    sums = np.nansum(cooperation, axis=1).tolist()
    counts = np.isfinite(cooperation).sum(axis=1).tolist()
    scenario = str(chunk.scenario)
    lines = (
        f"{norm.code},{'' if norm.name == norm.code else norm.name},{mutant.code},{scenario},{texts[own]}"
        + (f",{max(0.0, total / known):.6f}\n" if known else ",\n")
        for norm, mutant, own, total, known in zip(norms, mutants, again.tolist(), sums, counts, strict=True)
    )
    return ["".join(islice(lines, len(chunk.norms))) for chunk in chunks]


def run(survey: Survey, output: Path, scheduler: str | None = None) -> None:
    """Write the survey as CSV, going on from an earlier run if there was one."""
    resume.write("survey", survey, rows, HEADER + "\n", survey.progress_file(output), output, scheduler)
