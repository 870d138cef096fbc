"""The critical b as a series in one parameter."""

from __future__ import annotations

from collections.abc import Iterator

from sympy import Add, Expr, Mul, Piecewise, Rational, S, Symbol

from symrep.description.values import Stated
from symrep.exact.series.real_root import RealRoot
from symrep.exact.series.regions import SeriesPart
from symrep.populations.choice import population_of
from symrep.render.document import Block, Document, Equations
from symrep.results.methods import Basis
from symrep.results.narrator import Narrator
from symrep.results.result import Result
from symrep.symbolic.convergence import Reach, weakest
from symrep.symbolic.game import Game

_ASYMPTOTIC = (
    "This series is only asymptotic: each coefficient is exact, but the sum may diverge however small the parameter is."
)


class Series(Result):
    """The critical b as a series around 0 in one parameter. `Model.series` returns it.

    Attributes:
        parameter: the name of the small parameter.
        order: its highest power.
        formula: the series up to that power. Where its form changes with another symbol, it is a Piecewise.
        coefficients: by power. Powers may be negative, or fractions.
        asymptotic: whether the series is only known to be asymptotic, and so may diverge at every value but 0.
        reached: how it is known that the dynamics reach the equilibrium: "proved", "alone" or "sampled".
        approximate: whether the result rests on an approximation, which the printed text explains.
        notes: the warnings about input that had no effect, or an unexpected one.
    """

    parameter: str
    order: int
    formula: Expr
    coefficients: dict[Rational, Expr]
    asymptotic: bool
    reached: Reach
    approximate: bool

    def __init__(self, game: Game, symbol: Symbol, order: int, parts: list[SeriesPart], shown: Stated) -> None:
        self._game = game
        self._symbol = symbol
        self._parts = parts
        self._shown = shown
        self.parameter = symbol.name
        self.order = order
        self.formula = self._joined([Add(*(c * symbol**n for n, c in part.terms.items())) for part in parts])
        powers = sorted({power for part in parts for power in part.terms})
        self.coefficients = {power: self._joined([part.terms.get(power, S.Zero) for part in parts]) for power in powers}
        self.asymptotic = any(part.is_asymptotic for part in parts)
        self.reached = weakest(part.reached for part in parts)
        self.approximate = population_of(game).traits.is_approximate

    def _joined(self, values: list[Expr]) -> Expr:
        if len(set(values)) == 1:
            return values[0]
        return Piecewise(*zip(values, (part.condition for part in self._parts), strict=True), evaluate=False)

    def _blocks(self, narrator: Narrator) -> Iterator[Block]:
        for condition, terms, *_ in self._parts:
            roots = dict.fromkeys(root for c in terms.values() for root in sorted(c.atoms(RealRoot), key=str))
            names = {root: Symbol(f"r_{n}" if len(roots) > 1 else "r") for n, root in enumerate(roots, 1)}
            if condition != S.true:
                sides = (
                    sorted(condition.args, key=lambda side: side.rel_op, reverse=True)
                    if condition.is_Boolean and not condition.is_Relational
                    else [condition]
                )
                yield f"for {' and '.join(map(narrator.math, sides))}:"
            powers = [Mul(c.xreplace(names), self._symbol**n) for n, c in terms.items()]
            yield Equations([("b^{*}", Add(*powers))])
            for root, name in names.items():
                polynomial, place = root.args
                yield f"where {narrator.math(name)} is real root number {place + 1}, counted from the lowest, of"
                yield Equations([("0", polynomial(name).as_numer_denom()[0].expand())])

    def _basis(self) -> Basis:
        narrator = Narrator(self._game)
        how = f"The critical benefit was expanded exactly, to order {self.order} in {narrator.math(self._symbol)}."
        said = [narrator.comparison, how, "The series is only known to be asymptotic." if self.asymptotic else ""]
        return Basis(narrator, self._shown, [*said, *narrator.convergence(self.reached, is_multistable=False)])

    def _document(self) -> Document:
        narrator = Narrator(self._game)
        opening = f"Around {narrator.math(self._symbol, ' = 0')} and up to the power {self.order}, the critical $b$ is"
        blocks = [opening, *self._blocks(narrator), *narrator.given(self._shown)]
        if self.asymptotic:
            blocks.append(_ASYMPTOTIC)
        blocks += narrator.convergence(self.reached, self._parts[0].is_multistable)
        return narrator.document(blocks)

    def __repr__(self) -> str:
        return f"<Series of {self._game}: {self.formula}>"
