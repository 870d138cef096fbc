"""Whether the mutant earns more than its resident."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from symrep.analysis.equilibrium import Outputs
from symrep.analysis.invasion import Comparison
from symrep.base.arithmetic import Floats
from symrep.description.values import Stated
from symrep.numeric.verdicts import UNRESOLVED, VERDICTS
from symrep.render.document import Block, Document
from symrep.render.inline import words
from symrep.render.tables import Table
from symrep.results.equilibrium import cell, plain, remarks, tables
from symrep.results.narrator import Narrator
from symrep.results.typeset import Typeset
from symrep.symbolic.game import Game

_SMALL_ADVANTAGE = 1e-5  # below which it is written with an exponent


class _Reputations(dict):
    """Lists the first of two labels under (type, observer), and also answers to (type, observer, label)."""

    def __init__(self, full: dict[tuple[str, ...], Floats], labels: tuple[str, ...]) -> None:
        super().__init__({k[:2]: v for k, v in full.items() if k[2] == labels[0]} if len(labels) == 2 else full)
        self._full = full

    def __missing__(self, key: tuple[str, ...]) -> Floats:
        return self._full[key]


class Invasion(Typeset):
    """The outcome at one point, in Python numbers, or at many, in arrays of the arguments' broadcast shape."""

    def __init__(
        self,
        game: Game,
        compared: Comparison,
        stated: Stated,
        equilibrium: Callable[[], Outputs],
        is_multistable: Callable[[], bool],
    ) -> None:
        self._stated = stated
        self._is_multistable = is_multistable
        self._game = game
        self._codes = compared.codes
        self._equilibrium = equilibrium
        self.advantage: Any = plain(compared.advantage)  #: mutant minus resident
        self.mutant_payoff: Any = plain(compared.mutant)
        self.resident_payoff: Any = plain(compared.resident)
        self.error: Any = plain(compared.error)  #: an estimate of the error in the advantage
        self.degenerate: Any = plain(compared.degenerate)  #: the equilibrium is a multiple root, or lies on a continuum

    @cached_property
    def verdict(self) -> Any:
        """ "invades", "resisted" or "neutral"; or "unresolved", and then the payoffs are nan."""
        return plain(np.array(VERDICTS)[self._codes])

    @property
    def unresolved(self) -> Any:
        """Whether the limit of the dynamics could not be established, at each point."""
        return plain(self._codes == UNRESOLVED)

    @property
    def approximate(self) -> bool:
        """Whether the equations take opinions as independent that are not quite."""
        return self._game.is_approximate

    @cached_property
    def _outputs(self) -> Outputs:
        return self._equilibrium()

    @property
    def reputations(self) -> dict[tuple[str, ...], Floats]:
        """Under (i, j), the share of type i to which j gives the first of two labels. nan if it does not settle."""
        full = {key: plain(values) for key, values in self._outputs.table("reputation").items()}
        return _Reputations(full, self._game.description.reputations)

    @property
    def helping(self) -> dict[tuple[str, ...], Floats]:
        """theta_ij under the key (i, j): the chance that i does the first action to j."""
        first = self._game.description.actions[0]
        return {key[:2]: plain(values) for key, values in self._outputs.table("action").items() if key[2] == first}

    @property
    def _counts(self) -> str:
        return ", ".join(f"{np.count_nonzero(self._codes == code)} {word}" for code, word in enumerate(VERDICTS))

    def _document(self) -> Document:
        narrator = Narrator(self._game)
        names = ("advantage", "mutant's payoff", "resident's payoff")
        values = (self.advantage, self.mutant_payoff, self.resident_payoff)
        if self._codes.ndim:
            title = self._counts
            cells = [cell(value) for value in values]
            rest = []
        else:
            title = "the mutant invades" if self.verdict == "invades" else f"the mutant is {self.verdict}"
            places = max(0, min(8, -math.ceil(math.log10(self.error)))) if self.error > 0 and not self.unresolved else 8
            cells = [f"{value: z.{places}f}" for value in values]
            rest = [*tables(self._outputs)]
            if self.verdict != "neutral" and abs(self.advantage) < _SMALL_ADVANTAGE:
                cells[0] = f"{self.advantage: .2e}"
        blocks: list[Block] = [Table(list(zip(names, cells, strict=True))), *narrator.given(self._stated), *rest]
        return narrator.document(
            [*blocks, *remarks(narrator, self.degenerate, self.unresolved, self._is_multistable())],
            f"{words(self._game)}: {title}",
        )

    def __repr__(self) -> str:
        if self._codes.ndim == 0:
            return f"<Invasion {self._game}: {self.verdict}, advantage {self.advantage:.9g}>"
        return f"<Invasion {self._game}, shape {self._codes.shape}: {self._counts}>"

    def __str__(self) -> str:
        narrator = Narrator(self._game)
        values = Document("", list(narrator.given(self._stated)), narrator.notation).text()
        return f"{self!r}\n{values.strip()}".strip()
