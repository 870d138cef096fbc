"""The payoffs of two types in a finite population, written as sums over a person's partners."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from sympy import Add, Expr, Mul, Poly, S, Symbol, count_ops

from symrep.analysis.finite.formulas import Formulas
from symrep.render.document import Block, Equations, Heading
from symrep.render.inline import words
from symrep.results.narrator import Narrator
from symrep.symbolic.algebra import factored
from symrep.symbolic.game import Game
from symrep.symbolic.opinions import slugs

_LONGEST_FACTOR = 5  # operations in a factor that needs no name
_LONGEST_SOLVED = 30  # operations in a share or an advantage that is written out


#: A number and what it multiplies. They are kept apart, since SymPy would multiply a lone sum out.
Signed = tuple[Expr, Expr]


def _sum(terms: Iterable[tuple[Expr, Signed]]) -> Signed:
    """Return a sum of factors times signed terms, with a minus sign taken out if all have one."""
    listed = list(terms)
    sign = S(-1 if all(number < 0 for _, (number, _) in listed) else 1)
    return sign, Add(*(Mul(sign * number, factor, rest) for factor, (number, rest) in listed))


def _rising_in(size: Symbol, fraction: Expr) -> Expr:
    """Return a product in whose sums this symbol has a plus sign: N - 1, and not 1 - N."""
    sign = S.One
    factors = list[Expr]()
    for base, power in (factor.as_base_exp() for factor in Mul.make_args(fraction)):
        turn = -1 if base.is_Add and base.coeff(size).as_coeff_Add()[0].is_negative else 1
        sign = sign * S(turn) ** power
        factors = [*factors, (turn * base) ** power]
    return Mul(sign, *factors)


class FinitePayoffs(Narrator):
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

    def _over_partners(self, formulas: Formulas, total: Expr, kind: int) -> Expr:
        counts: dict[Expr, Expr] = {}
        for count, term in formulas.by_partner(total, kind):
            counts[term] = counts.get(term, 0) + count
        symbols = [*self.description.prices, *formulas.unknowns]
        return Mul(*_sum((count, self._linear(term, symbols)) for term, count in counts.items() if term != 0))

    def _rows(self, formulas: Formulas) -> Iterator[tuple[Expr | str, Expr]]:
        _, size = formulas.numbers
        shares = formulas.shares or {}
        partners = size - int(not formulas.rivals.self_play)
        if all(count_ops(share) <= _LONGEST_SOLVED for share in shares.values()):
            yield from ((name, _rising_in(size, share)) for name, share in shares.items())
        else:
            for number, rate in enumerate(formulas.rates):
                yield "0", self._over_partners(formulas, rate, 2 * number // len(shares))
        for kind, (name, payoff) in enumerate(zip(formulas.pair, formulas.earned, strict=True)):
            total = self._over_partners(formulas, factored(payoff * partners).expand(), kind)
            yield Mul(partners, Symbol(f"<W>_{slugs(self.description.types)[name]}")), total
        if count_ops(formulas.advantage) <= _LONGEST_SOLVED:
            yield "<Delta>", _rising_in(size, formulas.advantage)

    def blocks(self, listed: Sequence[Formulas]) -> Iterator[Block]:
        """Yield a section with these pairs of types, if there are any."""
        if not listed:
            return
        share = "<x>_<i>^<L>"
        said = "with the reputation $<L>$"
        if listed[0].unknowns[0].name.startswith("g"):
            share = "<g>_<i>"
            said = "that is good"
        yield Heading("Payoffs")
        yield self.sentence(
            f"Let ${share}$ be the mean share of type $<i>$ {said}, $<W>_<i>$ its payoff, and $<Delta>$ the mutant's "
            "advantage. A sum has a term for the partners of each type."
        )
        for formulas in listed:
            mutant, resident = map(words, formulas.pair)
            yield f"With {self.math('<k>')} of type {mutant} and the rest of type {resident},"
            yield Equations(list(self._rows(formulas)))
        if self._names:
            yield from ("where", Equations([(name, value) for value, name in self._names.items()]))
