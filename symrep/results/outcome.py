"""The result in names: the equilibrium by way of the means, and the critical value of a price."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cached_property

from sympy import Expr, S, Symbol, count_ops

from symrep.render.document import Block
from symrep.results.glossary import Glossary
from symrep.results.voice import joined
from symrep.symbolic.algebra import factored, is_rational
from symrep.symbolic.brevity import shortened
from symrep.symbolic.short.solving import by_means

SHORT = 30  # operations, in a formula that reads well as it is
_EXPLICIT = 20  # operations, up to which a critical value in the parameters beats a shorter one in reputations
_MOST_FORMS = 8  # that are printed for unknowns, where the means say the rest
_MOST_SYMBOLS = 12  # of a formula that is worth writing out
_MOST_LISTED = 8  # unsolved symbols that a sentence names


class Outcome:
    """`unknown` is the price whose critical value is sought, and `prices` has values for others."""

    def __init__(self, glossary: Glossary, unknown: Symbol, prices: Mapping[Symbol, Expr]) -> None:
        self.glossary, self.unknown, self.prices = glossary, unknown, prices
        self.short, self.solved = glossary.short, by_means(glossary.game)

    @property
    def has_means(self) -> bool:
        """Say whether types meet each other through means."""
        return any(
            name not in self.short.names.chances for name in self.short.names.needed(self.short.equations.values())
        )

    @cached_property
    def forms(self) -> list[tuple[Symbol, Expr]]:
        """Return the closed forms that say more than the equations do."""
        forms = [
            (x, form) for x, form in self.solved.forms.items() if x not in self.solved.direct or not self.has_means
        ]
        means = [(x, form) for x, form in forms if x in self.short.names.definitions]
        return forms if len(forms) <= _MOST_FORMS else means

    def length(self, formulas: list[Expr]) -> int:
        """Return the operations in some formulas and in the chances that they name."""
        names = self.short.names
        chances = (names.definitions[x].value for x in names.needed(formulas, self.solved.forms) if x in names.chances)
        return sum(map(count_ops, (*formulas, *chances)))

    def equilibrium(self, where: str) -> Iterator[Block]:
        """Yield the closed forms, and words on the rest. `where` says where the equations stand."""
        glossary, unsolved = self.glossary, self.solved.unsolved
        is_whole = self.short.system.rates.keys() <= {*unsolved, *(symbol for symbol, _ in self.forms)}
        if unsolved:
            means = [symbol for symbol in unsolved if symbol in self.short.names.definitions]
            yield (
                f"No short closed form was found{self._for(unsolved)}. The equilibrium is the limit from "
                f"{glossary.start} of the equations {where}."
                + f" They leave {len(means)} equation{'s' * (len(means) > 1)} to solve, in the means."
                * (len(means) == len(unsolved))
                + " There" * bool(self.forms)
            )
        elif self.forms:
            yield "The only equilibrium has"
        yield from glossary.display(self.forms)
        if not unsolved:
            yield f"The other shares follow at once from their equations {where}. " * (not is_whole) + glossary.reach(
                "proved"
            )

    def _for(self, symbols: list[Symbol]) -> str:
        is_named = len(symbols) <= _MOST_LISTED and not {*symbols} & self.short.names.definitions.keys()
        return f" for {joined(map(self.glossary.math, symbols))}" if is_named else ""

    @cached_property
    def advantage(self) -> tuple[Expr, Expr]:
        """Return the slope of the mutant's advantage in the unknown, and its intercept."""
        mutant, resident = (self.short.payoff(name, self.prices) for name in self.short.game.pair or ())
        gap = mutant - resident
        return shortened(gap.diff(self.unknown)), shortened(gap.xreplace({self.unknown: S.Zero}))

    def _written_out(self, formula: Expr | None) -> Expr | None:
        if formula is None or not is_rational(formula) or len(formula.free_symbols) > _MOST_SYMBOLS:
            return None
        return self.short.names.written_out(formula)

    @cached_property
    def critical(self) -> Expr | None:
        """Return the critical value in its most useful form. None if the unknown plays no part."""
        slope, intercept = self.advantage
        final = self._written_out(self.solved.explicit(slope))
        if slope == 0 or (final is not None and factored(final) == 0):
            return None
        ratio = -intercept / slope
        explicit = self.solved.explicit(ratio)
        forms = [self._written_out(explicit), explicit, self.solved.given_means(ratio), ratio]
        candidates = [shortened(form) for form in forms if form is not None]
        shortest = min(candidates, key=count_ops)
        return next(form for form in candidates if count_ops(form) <= max(_EXPLICIT, count_ops(shortest)))
