"""The result in names: the equilibrium by way of the means, and the critical value of a price."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cached_property

from sympy import Expr, S, Symbol, count_ops

from symrep.base.words import joined
from symrep.description.parts import Type
from symrep.render.document import Block
from symrep.results.glossary import Glossary
from symrep.symbolic.short.solving import by_means

SHORT = 30  # operations, in a formula that reads well as it is
_MOST_FORMS = 8  # that are printed for unknowns, where the means say the rest
_MOST_LISTED = 8  # unsolved symbols that a sentence names


def special_values(values: Mapping[Symbol, Expr]) -> dict[Symbol, Expr]:
    """Return the values that go into a formula in names, since they can change its form. Others stay symbols in it."""
    return {symbol: value for symbol, value in values.items() if value in (0, S.Half, 1) or not value.is_number}


class NamedSolution:
    """The equilibrium and a critical price, in names. `unknown` is that price, and `prices` has values for others."""

    def __init__(self, glossary: Glossary, unknown: Symbol, prices: Mapping[Symbol, Expr]) -> None:
        self.glossary = glossary
        self.unknown = unknown
        self.prices = prices
        self.short = glossary.short
        self.solved = by_means(glossary.game)
        self._families: dict[int, dict[Symbol, Expr]] = {}

    @property
    def has_means(self) -> bool:
        """Say whether types meet each other through means."""
        return any(
            name not in self.short.names.probabilities
            for name in self.short.names.needed(self.short.equations.values())
        )

    @cached_property
    def forms(self) -> list[tuple[Symbol, Expr]]:
        """Return the closed forms that say more than the equations do."""
        short = self.short
        forms = dict[Symbol, Expr]()
        for symbol, form in self.solved.forms.items():
            if symbol in self.solved.direct and self.has_means:
                continue
            kind, marginal = short.owners.get(symbol, (None, ()))
            if kind and short.dynamics.opinions.is_of_class(marginal):
                forms |= {} if self.solved.unsolved else {symbol: form}
                continue
            if kind and (typical := short.typical(kind)) is not kind and (own := self._of_family(typical)):
                forms |= own
            else:
                forms[symbol] = form
        return [(x, form) for x, form in forms.items() if len(forms) <= _MOST_FORMS or x in short.names.definitions]

    def _of_family(self, typical: Type) -> dict[Symbol, Expr]:
        if id(typical) not in self._families:
            forms = self.solved.of_family(typical)
            self._families[id(typical)] = {self.glossary.for_members(typical, x.name): forms[x] for x in forms}
        return self._families[id(typical)]

    def length(self, formulas: list[Expr]) -> int:
        """Return the operations in some formulas and in the probabilities that they name."""
        names = self.short.names
        probabilities = (
            names.definitions[x].value for x in names.needed(formulas, self.solved.forms) if x in names.probabilities
        )
        return sum(map(count_ops, (*formulas, *probabilities)))

    def equilibrium(self, where: str) -> Iterator[Block]:
        """Yield the closed forms, and words on the rest. `where` says where the equations stand."""
        glossary = self.glossary
        unsolved = self.solved.unsolved
        is_whole = self.short.system.rates.keys() <= {symbol for symbol, _ in self.forms}
        if unsolved:
            means = [symbol for symbol in unsolved if symbol in self.short.names.definitions]
            said = (
                f"No short closed form was found{self._for(unsolved)}. The equilibrium is the limit from "
                f"{glossary.start} of the equations {where}."
            )
            if len(means) == len(unsolved):
                noun = "equations" if len(means) > 1 else "equation"
                said += f" They leave {len(means)} {noun} to solve, in the means."
            yield f"{said} There" if self.forms else said
        elif self.forms:
            yield "The only equilibrium has"
        yield from glossary.display(self.forms)
        if not unsolved:
            others = "" if is_whole else f"Any other share follows from its equation {where}. "
            yield others + glossary.reach("proved")

    def _for(self, symbols: list[Symbol]) -> str:
        is_named = len(symbols) <= _MOST_LISTED and not {*symbols} & self.short.names.definitions.keys()
        return f" for {joined(map(self.glossary.math, symbols))}" if is_named else ""

    @cached_property
    def critical(self) -> Expr | None:
        """Return the critical value. None if the unknown plays no part."""
        return self.solved.critical(self.unknown, self.prices)

    @property
    def is_explicit(self) -> bool:
        """Whether closed forms give all the reputations that the critical value reads."""
        return self.critical is not None and self.solved.explicit(self.critical) is not None

    @property
    def advantage(self) -> Expr:
        """The mutant's payoff less her resident's, in names."""
        mutant, resident = (self.short.payoff(name, self.prices) for name in self.glossary.game.pair or ())
        return S(mutant - resident)
