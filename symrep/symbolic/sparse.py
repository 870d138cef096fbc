"""Polynomials in the shares while they are being derived, before it is known which means their ring needs."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from math import prod
from typing import Any

from sympy import QQ, Add, Expr, Mul, Symbol
from sympy.polys.rings import PolyElement, PolyRing

from symrep.description.polynomials import is_steep
from symrep.symbolic.rings import generator, places, total

#: From a product of factors, as their sorted numbers, to its coefficient: a polynomial in the parameters.
Terms = Mapping[tuple[int, ...], PolyElement]


def added(parts: Iterable[Terms]) -> Terms:
    """Return the sum."""
    pooled: dict[tuple[int, ...], list[PolyElement]] = defaultdict(list)
    for part in parts:
        for key, coefficient in part.items():
            pooled[key].append(coefficient)
    sums = {key: own[0] if len(own) == 1 else total(own[0].ring, own) for key, own in pooled.items()}
    return {key: coefficient for key, coefficient in sums.items() if coefficient}


def times(left: Terms, right: Terms) -> Terms:
    """Return the product."""
    return added(
        {tuple(sorted(first + second)): a * b} for (first, a), (second, b) in product(left.items(), right.items())
    )


def size(terms: Terms) -> int:
    """Return the number of terms, with the coefficients multiplied out."""
    return sum(map(len, terms.values()))


def _steep_sums(number: Expr) -> set[Expr]:
    """Return the sums within the products that must not be multiplied out."""
    if not is_steep(number):
        return set()
    return set().union(*map(_steep_sums, number.args)) if number.is_Add else number.atoms(Add)


class Factors:
    """The unknowns and the means, by number; and the ring of the coefficients."""

    def __init__(self, unknowns: Iterable[Symbol], parameters: Sequence[Symbol], numbers: Iterable[Expr]) -> None:
        """Set up the ring.

        `numbers` are all sizes and probabilities. Where one is a steep product, its sums are kept whole.
        """
        self.numbers: dict[Expr, int] = {unknown: n for n, unknown in enumerate(unknowns)}
        self.listed = list(self.numbers)
        self._unknowns = len(self.listed)
        self._inner = dict[int, Terms]()
        sums = sorted(set().union(*map(_steep_sums, numbers)), key=str)
        self.coefficients = PolyRing((*(x for x in sums if x.free_symbols), *parameters), QQ)

    def coefficient(self, number: Expr, is_whole: bool = False) -> PolyElement:
        """Return a size or a probability as a polynomial."""
        ring = self.coefficients
        if number.is_Symbol or (is_whole and number in places(ring)):
            return generator(ring, number)
        if not number.args:
            return ring.ground_new(number)
        is_whole = is_whole or (not number.is_Add and is_steep(number))
        if number.is_Pow:
            return self.coefficient(number.base, is_whole) ** int(number.exp)
        parts = [self.coefficient(part, is_whole) for part in number.args]
        return total(ring, parts) if number.is_Add else prod(parts)

    def whole(self, terms: Terms) -> Terms:
        """Return a sum as one factor, which no product multiplies out."""
        if not (expr := self.expression(terms)).is_Add:
            return terms
        if expr in places(self.coefficients):
            return {(): generator(self.coefficients, expr)}
        if expr not in self.numbers:
            self._inner[len(self.listed)] = terms
            self.numbers[expr] = len(self.listed)
            self.listed.append(expr)
        return {(self.numbers[expr],): self.coefficients.one}

    def expression(self, terms: Terms) -> Expr:
        """Return the terms for SymPy."""
        return Add(
            *(
                Mul(term, *(self.listed[n] for n in key))
                for key, coefficient in terms.items()
                for term in Add.make_args(coefficient.as_expr())
            )
        )

    def ring(self, needed: Iterable[Terms]) -> PolyRing:
        """Return the ring of the unknowns, the means that these terms need, and the parameters."""
        means: dict[int, None] = {}

        def note(terms: Terms) -> None:
            for number in (n for key in terms for n in key if n >= self._unknowns and n not in means):
                note(self._inner[number])
                means[number] = None

        for terms in needed if self._inner else ():
            note(terms)
        factors = [*self.listed[: self._unknowns], *(self.listed[n] for n in means)]
        return PolyRing((*factors, *self.coefficients.symbols), QQ)

    def polynomial(self, ring: PolyRing, terms: Terms) -> PolyElement:
        """Return the terms as an element of a ring that has their factors."""
        width = ring.ngens - self.coefficients.ngens
        place = places(ring)
        monomials: dict[tuple[int, ...], Any] = {}
        for key, coefficient in terms.items():
            powers = [0] * width
            for number in key:
                powers[place[self.listed[number]]] += 1
            monomials.update(((*powers, *monomial), c) for monomial, c in coefficient.items())
        return ring.zero.new(monomials)
