"""What a call of `threshold` asks: along which parameter, at which values, and with which symbols left."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from sympy import Expr, Symbol

from symrep.analysis import threshold
from symrep.analysis.forms import Forms, InverseForms, forms_of
from symrep.analysis.points import needed, with_defaults
from symrep.analysis.scan import Scan
from symrep.description import values
from symrep.description.parts import Description
from symrep.exact.roots import Numbers, reach_at
from symrep.exact.stakes import Stakes
from symrep.numeric.multistability import multistable_somewhere
from symrep.symbolic.convergence import Reach
from symrep.symbolic.game import Game


@dataclass(frozen=True, eq=False)
class Question:
    stakes: Stakes
    numbers: Numbers  # given, or by default

    @classmethod
    def of(
        cls,
        description: Description,
        pair: tuple[str, str],
        unknown: Symbol,
        given: Mapping[str, Any],
        free: Collection[Symbol],
        is_all_given: bool = False,
    ) -> Question:
        """`free` are to stay symbols. For a price, so does whatever has no value, unless it `is_all_given`."""
        exact = values.exact(description, given, {*free} if is_all_given else {unknown, *free})
        named = {unknown, *free, *values.known(description, given)}
        game = with_defaults(Game(needed(description, named), pair), named)
        related = tuple((s, x) for s, x in exact.items() if not x.is_number and s not in dict(game.fixed))
        question = cls(Stakes(game, unknown, related), {s: x for s, x in exact.items() if x.is_number})
        if is_all_given:
            used = (*game.parameters, *(s for amount in question.stakes.amounts for s in amount.free_symbols))
            values.require(description, {*question.numbers, *free}, sorted({*used}, key=str))
        elif not question.stakes.is_linear:
            values.require(description, {*question.numbers, *free}, question._others)
        return question

    @property
    def _others(self) -> list[Symbol]:
        return [
            symbol for symbol in (*self.stakes.game.parameters, *self.stakes.prices) if symbol != self.stakes.unknown
        ]

    @property
    def _values(self) -> dict[Symbol, Expr]:
        return {symbol: self.numbers[symbol] for symbol in self._others if symbol in self.numbers}

    @property
    def is_numeric(self) -> bool:
        return len(self._values) == len(self._others)

    @property
    def ends(self) -> dict[str, tuple[Expr, Expr]]:
        """The finite ends of the unknown's range, as declared and as numbers, by the side that they shut out."""
        p = self.stakes.game.description.parameters[str(self.stakes.unknown)]
        found = {
            "below": (p.lowest, p.lowest.xreplace(self.numbers)),
            "above": (p.highest, p.highest.xreplace(self.numbers)),
        }
        return {side: pair for side, pair in found.items() if pair[1].is_number and pair[1].is_finite}

    @property
    def is_share(self) -> bool:
        """Whether the unknown does nothing but turn residents into mutants, from none of them to all."""
        game, unknown = self.stakes.game, self.stakes.unknown
        mutant, resident = (game.description.types[name].size for name in game.pair or ())
        elsewhere = [x for x in game.description.chances if x.has(unknown) and x not in (mutant, resident)]
        return not elsewhere and mutant != 0 and (mutant - unknown * (mutant + resident)).expand() == 0

    def answer(self, digits: int) -> threshold.Critical | Scan | None:
        if not self.is_numeric:
            return None
        return (threshold.linear if self.stakes.is_linear else threshold.along)(self.stakes, self._values, digits)

    def reach(self, found: threshold.Critical) -> Reach:
        """Return how it is known that the dynamics reach the equilibrium on which a critical price rests."""
        if found.root:
            return found.root.reached
        return reach_at(found.stakes, self._values) if found.stakes else "sampled"

    def is_multistable(self) -> bool:
        """Say whether a second stable equilibrium is seen, where all that reputations depend on has a value."""
        game = threshold.with_moderate(threshold.with_special(self.stakes.game, self._values), self._values)
        return multistable_somewhere(game.system(), {symbol: float(value) for symbol, value in self._values.items()})

    def forms(self) -> Forms | InverseForms | None:
        """Where all have values, a price's formula frees those that reputations depend on and that have no default."""
        if not self.is_numeric:
            return forms_of(self.stakes, self._values)
        if not self.stakes.is_linear:
            return None
        game = self.stakes.game
        freed = [symbol for symbol in game.parameters if game.description.parameters[str(symbol)].default is None]
        return Forms(self.stakes, {symbol: value for symbol, value in self._values.items() if symbol not in freed})
