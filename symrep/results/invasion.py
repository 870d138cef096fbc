"""Whether the mutant earns more than its resident."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from symrep.analysis.equilibrium import Outputs, equilibrium
from symrep.analysis.invasion import Comparison
from symrep.base.arithmetic import Floats, Mask, Words
from symrep.description.values import Points, Stated
from symrep.numeric import jackknife
from symrep.numeric.verdicts import UNRESOLVED, VERDICTS
from symrep.populations.interface import Population
from symrep.render.document import Block, Document
from symrep.render.inline import words
from symrep.render.tables import Table
from symrep.results.equilibrium import cell, plain, remarks, tables
from symrep.results.methods import Basis, how_found
from symrep.results.narrator import Narrator
from symrep.results.result import Result
from symrep.results.standard_errors import DRIFTING, StandardErrors
from symrep.symbolic.game import Game

_SMALL_ADVANTAGE = 1e-5  # below which it is written with an exponent
_WITHIN_NOISE = "An advantage within three standard errors of 0 counts as neutral. More encounters may give it a sign."


class _Reputations(dict):
    """Lists the first of two labels under (type, observer), and also answers to (type, observer, label)."""

    def __init__(self, full: dict[tuple[str, ...], Floats], labels: tuple[str, ...]) -> None:
        super().__init__({k[:2]: v for k, v in full.items() if k[2] == labels[0]} if len(labels) == 2 else full)
        self._full = full

    def __missing__(self, key: tuple[str, ...]) -> Floats:
        return self._full[key]


class Invasion(Result):
    """Whether the mutant earns more than her resident. `Model.invade` returns it.

    At one point the values are Python numbers, and at many they are arrays of the arguments' broadcast shape.

    Attributes:
        verdict: "invades", "resisted", "neutral" or "unresolved".
        advantage: the mutant's payoff less the resident's. It is nan only where the verdict is unresolved.
        mutant_payoff: what the mutant earns.
        resident_payoff: what her resident earns.
        error: an estimate of the error in the advantage; three standard errors, if reputations are simulated.
        reputations: under (i, j), the share of type i that observer j finds good; or under (i, j, label), any share.
        helping: under (i, j), the probability that type i does the first action to type j.
        degenerate: whether the equilibrium is a multiple root, or lies on a continuum.
        unresolved: whether the limit of the dynamics could not be established.
        approximate: whether the result rests on an approximation, which the printed text explains.
        standard_errors: of the advantage and both payoffs, by these names. None unless reputations are simulated.
        drifting: whether simulated reputations had not settled.
        notes: the warnings about input that had no effect, or an unexpected one.
    """

    advantage: Floats
    mutant_payoff: Floats
    resident_payoff: Floats
    error: Floats
    degenerate: Mask

    def __init__(
        self,
        population: Population,
        compared: Comparison,
        stated: Stated,
        points: Points,
        whole: Game,
        resamples: Comparison | None = None,
    ) -> None:
        """Take the payoffs that a population gave at some points. The `whole` game gives the reputations on demand."""
        self._population = population
        self._game = population.game
        self._stated = stated
        self._points = points
        self._whole = whole
        self._codes = compared.codes
        self._resamples = resamples
        self.advantage = plain(compared.advantage)
        self.mutant_payoff = plain(compared.mutant)
        self.resident_payoff = plain(compared.resident)
        self.error = plain(compared.error)
        self.degenerate = plain(compared.degenerate)

    @cached_property
    def verdict(self) -> Words:
        """One of "invades", "resisted" and "neutral"; or "unresolved", and then the payoffs are nan."""
        return plain(np.array(VERDICTS)[self._codes])

    @property
    def unresolved(self) -> Mask:
        """Whether the limit of the dynamics could not be established, at each point."""
        return plain(self._codes == UNRESOLVED)

    @property
    def approximate(self) -> bool:
        """Whether the result rests on an approximation, which the printed text explains."""
        return self._population.traits.is_approximate

    @cached_property
    def _resampled(self) -> Invasion | None:
        """The result without each run in turn, along one more axis in front."""
        if not self._resamples:
            return None
        left_out = self._resamples.at(jackknife.LEFT_OUT)
        return Invasion(self._population, left_out, self._stated, self._points, self._whole)

    @cached_property
    def standard_errors(self) -> StandardErrors | None:
        """The standard errors of the advantage and of both payoffs. None unless reputations are simulated."""
        return StandardErrors.of(self._resampled, ["advantage", "mutant_payoff", "resident_payoff"])

    @property
    def drifting(self) -> Mask:
        """Whether the simulated advantage had not settled, at each point."""
        if self._resamples is None:
            return plain(np.zeros(self._codes.shape, bool))
        return plain(jackknife.is_drifting(self._resamples.advantage))

    @cached_property
    def _outputs(self) -> Outputs:
        return equilibrium(self._whole, self._points)

    @property
    def reputations(self) -> dict[tuple[str, ...], Floats]:
        """The share of type i to which observer j gives the first of two labels, under (i, j).

        nan if it does not settle.
        """
        full = {key: plain(values) for key, values in self._outputs.table("reputation").items()}
        return _Reputations(full, self._game.description.reputations)

    @property
    def helping(self) -> dict[tuple[str, ...], Floats]:
        """The probability that type i does the first action to type j, under the key (i, j)."""
        first = self._game.description.actions[0]
        return {key[:2]: plain(values) for key, values in self._outputs.table("action").items() if key[2] == first}

    @property
    def _counts(self) -> str:
        return ", ".join(f"{np.count_nonzero(self._codes == code)} {word}" for code, word in enumerate(VERDICTS))

    def _basis(self) -> Basis:
        narrator = Narrator(self._game)
        return Basis(narrator, self._stated, [narrator.comparison, how_found(narrator)])

    def _document(self) -> Document:
        narrator = Narrator(self._game)
        names = ("advantage", "mutant's payoff", "resident's payoff")
        values = (self.advantage, self.mutant_payoff, self.resident_payoff)
        if self._codes.ndim:
            title = f"{self._codes.size} points"
            answer = f"The verdicts are: {self._counts}."
            cells = [cell(value) for value in values]
            rest: list[Block] = []
        else:
            title = "invasion"
            answer = f"{narrator.mutant} {'invades' if self.verdict == 'invades' else f'is {self.verdict}'}."
            places = max(0, min(8, -math.ceil(math.log10(self.error)))) if self.error > 0 and not self.unresolved else 8
            cells = [f"{value: z.{places}f}" for value in values]
            rest = [*tables(self._outputs)]
            if self.verdict != "neutral" and abs(float(self.advantage)) < _SMALL_ADVANTAGE:
                cells[0] = f"{self.advantage: .2e}"
        if errors := self.standard_errors:
            if not self._codes.ndim:
                cells = [f"{x: z.5f} +- {error:.5f}" for x, error in zip(values, errors.values(), strict=True)]
            rest += [_WITHIN_NOISE, DRIFTING] if np.any(self.drifting) else [_WITHIN_NOISE]
        blocks: list[Block] = [
            answer,
            Table(list(zip(names, cells, strict=True))),
            *narrator.given(self._stated),
            *rest,
        ]
        is_multistable = self._population.is_multistable(self._points.arrays)
        blocks += remarks(narrator, self.degenerate, self.unresolved, is_multistable)
        return narrator.document(blocks, f"{words(self._game)}: {title}")

    def __repr__(self) -> str:
        if self._codes.ndim == 0:
            return f"<Invasion {self._game}: {self.verdict}, advantage {self.advantage:.9g}>"
        return f"<Invasion {self._game}, shape {self._codes.shape}: {self._counts}>"

    def __str__(self) -> str:
        narrator = Narrator(self._game)
        blocks = [*narrator.given(self._stated), *narrator.setting(), narrator.traits.approximation]
        if errors := self.standard_errors:
            largest = "at most " if self._codes.ndim else ""
            blocks.insert(0, f"The standard error of the advantage is {largest}{np.max(errors.advantage):.2g}.")
            blocks += [narrator.traits.caveat, DRIFTING if np.any(self.drifting) else ""]
        blocks += self._closing()
        said = Document("", blocks, narrator.notation).text()
        return f"{self!r}\n{said.strip()}".strip()
