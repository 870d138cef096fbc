"""What a call of `threshold` asks: along which parameter, at which values, and with which symbols left."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

from sympy import Expr, Symbol

from symrep.analysis.thresholds import critical_values
from symrep.analysis.thresholds.scan import Scan
from symrep.description import defined_values, values
from symrep.description.parts import Description
from symrep.exact.forms import ThresholdForms
from symrep.exact.payoff_difference import PayoffDifference
from symrep.exact.roots import Numbers
from symrep.populations.choice import exact_means, population_of
from symrep.populations.exact import Critical
from symrep.populations.finite import members
from symrep.populations.points import needed, with_defaults, with_sizes
from symrep.symbolic.game import Game
from symrep.symbolic.special_values import with_moderate, with_special


@dataclass(frozen=True, eq=False)
class Query:
    difference: PayoffDifference
    numbers: Numbers  # given, or by default

    @classmethod
    def of(
        cls,
        description: Description,
        pair: tuple[str, str],
        unknown: Symbol,
        given: Mapping[str, object],
        free: Collection[Symbol],
        is_all_given: bool = False,
    ) -> Query:
        """Return the query of one call.

        `free` are to stay symbols. For a price, so does whatever has no value, unless it `is_all_given`.
        """
        exact = values.exact(description, given, {*free} if is_all_given else {unknown, *free})
        named = {unknown, *free, *values.known(description, given)}
        game = with_defaults(Game(needed(description, named), pair), named)
        members.require_fixed_sizes(game, unknown)
        game = with_sizes(game, exact).at({s: x for s, x in exact.items() if description.is_emptiness(s)})
        game.require_valid_shares(exact)
        related = tuple((s, x) for s, x in exact.items() if not x.is_number and s not in dict(game.fixed))
        query = cls(PayoffDifference(game, unknown, related), {s: x for s, x in exact.items() if x.is_number})
        if is_all_given:
            query.difference.require_polynomial(free, "prove")
            used = (*game.parameters, *(s for amount in query.difference.amounts for s in amount.free_symbols))
            values.require(description, {*query.numbers, *free}, sorted({*used}, key=str))
        elif not query.difference.is_linear:
            values.require(description, {*query.numbers, *free}, query._others)
        return query

    @property
    def _others(self) -> list[Symbol]:
        """The symbols that need a value. For a definition that reads the unknown, these are the rest of it."""
        difference = self.difference
        read = sorted(difference.roots(difference.varying), key=str)
        used = dict.fromkeys([*difference.game.parameters, *difference.prices, *read])
        known = {difference.unknown, *difference.varying, *dict(difference.game.fixed)}
        return [symbol for symbol in used if symbol not in known]

    @property
    def _values(self) -> dict[Symbol, Expr]:
        return {symbol: self.numbers[symbol] for symbol in self._others if symbol in self.numbers}

    @property
    def is_numeric(self) -> bool:
        """Say whether every parameter but the unknown has a value."""
        return len(self._values) == len(self._others)

    @property
    def ends(self) -> dict[str, tuple[Expr, Expr]]:
        """The finite ends of the unknown's range, as declared and as numbers, by the side that they shut out."""
        p = self.difference.game.description.parameters[str(self.difference.unknown)]
        sides = {
            "below": (p.lowest, p.lowest.xreplace(self.numbers)),
            "above": (p.highest, p.highest.xreplace(self.numbers)),
        }
        return {side: pair for side, pair in sides.items() if pair[1].is_number and pair[1].is_finite}

    @property
    def is_share(self) -> bool:
        """Whether the unknown does nothing but turn residents into mutants, from none of them to all."""
        game = self.difference.game
        unknown = self.difference.unknown
        mutant, resident = (game.description.types[name].size for name in game.pair or ())
        numbers = [*game.description.probabilities, *game.description.rates]
        elsewhere = [x for x in numbers if x.has(unknown) and x not in (mutant, resident)]
        return not elsewhere and mutant != 0 and (mutant - unknown * (mutant + resident)).expand() == 0

    def answer(self, digits: int) -> Critical | Scan | None:
        """Return the crossings in numbers, or None if some parameter is still a symbol."""
        if not self.is_numeric:
            return None
        solve = critical_values.linear if self.difference.is_linear else critical_values.along
        return solve(self.difference, self._values, digits)

    def is_multistable(self) -> bool:
        """Say whether a second stable equilibrium is seen, where all that reputations depend on has a value."""
        game = with_moderate(with_special(self.difference.game, self._values), self._values)
        return population_of(game).is_multistable({symbol: float(value) for symbol, value in self._values.items()})

    def forms(self) -> ThresholdForms | None:
        """Return the exact forms, or None if there are none to seek.

        Where all have values, a price's formula frees those that reputations depend on and that have no default.
        """
        if not self.is_numeric:
            return self._forms(self._values)
        if not self.difference.is_linear:
            return None
        model = self.difference.game.description
        kept = {s: x for s, x in self._values.items() if self._freed.isdisjoint(model.settable([s]))}
        return self._forms(kept)

    @property
    def _freed(self) -> set[Symbol]:
        """The parameters that have a value, and are symbols in the formula all the same."""
        model = self.difference.game.description
        read = model.settable(self.difference.game.parameters) if self.is_numeric else []
        return {symbol for symbol in read if model.parameters[symbol.name].default is None}

    def with_definitions(self, formula: Expr) -> Expr:
        """Return a formula with what each defined symbol stands for."""
        known = {symbol: value for symbol, value in self.numbers.items() if symbol not in self._freed}
        return defined_values.put_in(self.difference.game.description, formula, known | dict(self.difference.given))

    def _forms(self, values: Numbers) -> ThresholdForms:
        rationals = {symbol: value for symbol, value in values.items() if value.is_Rational}
        valued = replace(self.difference, game=self.difference.game.at(rationals))
        return exact_means(valued).forms(self.difference, values)
