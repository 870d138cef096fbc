"""The reputations and payoffs in a finite population, written as sums over a person's partners."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence

from sympy import Add, Expr, Mul, Poly, S, Symbol, count_ops

from symrep.base.words import joined
from symrep.populations.finite import members
from symrep.populations.finite.mean_equations import MeanEquations
from symrep.render.document import Block, Equations
from symrep.render.inline import words
from symrep.results.narrator import Narrator
from symrep.symbolic.algebra import factored
from symrep.symbolic.game import Game
from symrep.symbolic.opinions import slugs
from symrep.symbolic.simplification import by_powers_of

_LONGEST_FACTOR = 5  # operations in a factor that needs no name
_LONGEST_SOLVED = 30  # operations in a share or an advantage that is written out


#: A number and what it multiplies. They are kept apart, since SymPy would multiply a lone sum out.
Signed = tuple[Expr, Expr]


def _sum(terms: Iterable[tuple[Expr, Signed]]) -> Signed:
    """Return a sum of factors times signed terms, with a minus sign taken out if all have one."""
    listed = list(terms)
    sign = S(-1 if all(number < 0 for _, (number, _) in listed) else 1)
    return sign, Add(*(Mul(sign * number, factor, rest) for factor, (number, rest) in listed))


class FinitePayoffs(Narrator):
    """Writes out the linear equations of the mean reputations. Long factors get names, which all equations share."""

    opening = "This follows from the mean reputations, which satisfy linear equations."

    def __init__(self, game: Game) -> None:
        super().__init__(game)
        self._names: dict[Expr, Symbol] = {}

    def _named(self, factor: Expr) -> Signed:
        """Return a polynomial in the parameters, or a name for it if it is long."""
        number, rest = factor.as_content_primitive()
        if min(Add.make_args(rest), key=lambda term: len(term.free_symbols)).could_extract_minus_sign():
            number = -number
            rest = -rest
        if count_ops(rest := factored(rest)) > _LONGEST_FACTOR:
            rest = self._names.setdefault(rest, Symbol(f"<e>_{len(self._names) + 1}"))
        return number, rest

    def _linear(self, term: Expr, symbols: Sequence[Symbol]) -> Signed:
        """Return a polynomial by the powers of the first symbol, and within those by the next."""
        if not symbols:
            return self._named(term)
        first, *rest = symbols
        return _sum((first**power, self._linear(factor, rest)) for (power,), factor in Poly(term, first).terms())

    def _over_partners(self, equations: MeanEquations, total: Expr, kind: int) -> Expr:
        """Return a sum that is written in the numbers of `equations.in_general`, with a term for each type met."""
        symbols = [*self.description.prices, *equations.unknowns]
        if self.description.is_assorted:
            return Mul(*self._linear(total, symbols)) if total != 0 else total
        counts: dict[Expr, Expr] = {}
        for count, term in equations.by_partner(total, kind):
            counts[term] = counts.get(term, 0) + count
        terms = ((count, self._linear(term, symbols)) for term, count in counts.items() if term != 0 and count != 0)
        return Mul(*_sum(terms))

    def _in_sums(self, equations: MeanEquations) -> MeanEquations:
        """Return the equations to write sums with. With assortment, partners do not count by their numbers."""
        return equations if self.description.is_assorted else equations.in_general

    def _is_worth_solving(self, equations: MeanEquations) -> bool:
        """Say whether the solution may be short enough to print."""
        return True

    def _solved(self, equations: MeanEquations) -> list[tuple[Expr | str, Expr]]:
        """Return the solution of the equations if it is short, and otherwise nothing."""
        size = members.size_symbol(self.description)
        if not self._is_worth_solving(equations):
            return []
        if any(count_ops(share) > _LONGEST_SOLVED for share in equations.shares.values()):
            return []
        return [(name, by_powers_of([size], share)) for name, share in equations.shares.items()]

    def _unsolved(self, equations: MeanEquations) -> Iterator[tuple[Expr | str, Expr]]:
        for_each_type = len(equations.unknowns) // len(equations.types)
        for number, rate in enumerate(self._in_sums(equations).rates):
            yield "0", self._over_partners(equations, rate, number // for_each_type)

    def _payoffs(self, equations: MeanEquations, prices: Mapping[Symbol, Expr]) -> Iterator[tuple[Expr | str, Expr]]:
        """Yield the payoffs, and the advantage if it is short."""
        game = equations.game
        size = members.size_symbol(self.description)
        general = self._in_sums(equations)
        for name, payoff in zip(game.pair or equations.types, game.payoffs(general.outputs("advantage")), strict=True):
            total = factored(S(payoff).xreplace(prices) * general.partners).expand()
            symbol = Symbol(f"<W>_{slugs(self.description.types)[name]}")
            yield Mul(equations.partners, symbol), self._over_partners(equations, total, equations.types.index(name))
        if not (game.pair and self._is_worth_solving(equations)):
            return
        advantage = factored(S(game.advantage(equations.solved("advantage"))).xreplace(prices))
        if count_ops(advantage) <= _LONGEST_SOLVED:
            yield "<Delta>", by_powers_of([size], advantage)

    def blocks(self, listed: Sequence[MeanEquations], prices: Mapping[Symbol, Expr]) -> Iterator[Block]:
        """Yield the equations of some populations, with these prices put in."""
        share = "<x>_<i>^<L>"
        said = "with the reputation $<L>$"
        if listed[0].unknowns[0].name.startswith("g"):
            share = "<g>_<i>"
            said = "that is good"
        sums = "" if self.description.is_assorted else " A sum has a term for the partners of each type."
        payoffs = self._payoffs_are(listed[0], "its payoff")
        yield self.sentence(f"Let ${share}$ be the mean share of type $<i>$ {said}. Let {payoffs}.{sums}")
        for equations in listed:
            yield self._present(equations)
            yield Equations(
                [*(self._solved(equations) or self._unsolved(equations)), *self._payoffs(equations, prices)]
            )
        yield from self._coefficients()

    @staticmethod
    def _payoffs_are(equations: MeanEquations, payoff: str) -> str:
        return f"$<W>_<i>$ be {payoff}" + (", and $<Delta>$ the mutant's advantage" if equations.game.pair else "")

    def _present(self, equations: MeanEquations) -> str:
        present = (f"{self.math(count)} of type {words(name)}" for name, count in equations.counts.items())
        return f"With {joined(present)},"

    def _coefficients(self) -> Iterator[Block]:
        if self._names:
            yield from ("with the coefficients", Equations([(name, value) for value, name in self._names.items()]))
