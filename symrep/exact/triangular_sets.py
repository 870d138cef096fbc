"""Elimination with FLINT, steered by an enclosed equilibrium.

This is Wu's method of pseudo-remainders. Every polynomial that it makes vanishes at the equilibrium. Each is
factored, and a factor is dropped only when ball arithmetic proves that it does not vanish there. So the
other branches and the extraneous factors fall away, and what is left is exact.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, islice, permutations
from math import inf, lcm, prod
from typing import Any, TypeAlias

import flint
import sympy
from mpmath.ctx_iv import ivmpf
from sympy import Expr, Symbol
from sympy.polys.polyerrors import NotAlgebraic
from sympy.polys.rings import PolyElement

from symrep.base.errors import ComputationError
from symrep.exact.balls import ball, working_bits
from symrep.exact.certificate import Enclosure
from symrep.symbolic.algebra import from_flint

DIGITS = 300  # of the enclosure that steers an elimination
BITS = 1200
_ORDERS = 24  # of a block's unknowns, tried at most

Polynomial: TypeAlias = flint.fmpq_mpoly


@dataclass(frozen=True)
class Problem:
    """Blocks of equations and a box around one solution, as plain data that can be sent to another process."""

    symbols: tuple[Symbol, ...]
    blocks: list[list[tuple[int, dict]]]  # each unknown's place in `symbols`, and the terms of its equation
    box: list[tuple[tuple, tuple]]  # the ends of each symbol's interval, in mpmath's raw form

    @classmethod
    def of(cls, enclosure: Enclosure, extra: Mapping[Symbol, ivmpf], fixed: Mapping[Symbol, Expr]) -> Problem:
        """Return the equations around an enclosed equilibrium.

        `extra` gives intervals for symbols outside the system, and `fixed` gives numbers for any parameters.

        An irrational number stays a symbol, whose equation is its minimal polynomial.
        """
        system = enclosure.branch.system
        box = {**enclosure.box, **extra}
        rationals = {symbol: value for symbol, value in fixed.items() if value.is_Rational}
        order = dict.fromkeys((*system.unknowns[::-1], *extra, *system.parameters))
        symbols = tuple(symbol for symbol in order if symbol not in rationals)
        blocks = [[(symbols.index(s), terms(_minimal(s, fixed[s]), symbols))] for s in symbols if s in fixed]
        blocks += [
            [(symbols.index(u), terms(system.rates[u].as_expr().xreplace(rationals), symbols)) for u in block]
            for block in system.blocks
        ]
        return cls(symbols, blocks, [enclosure.precision.iv.convert(box[symbol])._mpi_ for symbol in symbols])


def _minimal(symbol: Symbol, number: Expr) -> Expr:
    try:
        return sympy.minimal_polynomial(number, symbol)
    except (NotAlgebraic, NotImplementedError):
        raise ComputationError(f"{symbol} = {number} is not algebraic, so the root has no minimal polynomial") from None


def terms(poly: Expr | PolyElement, symbols: Sequence[Symbol]) -> dict[tuple[int, ...], tuple[int, int]]:
    """Return the coefficients of a polynomial as pairs of whole numbers, by the powers of the symbols."""
    expr = poly.as_expr() if isinstance(poly, PolyElement) else poly
    return {m: (int(c.numerator), int(c.denominator)) for m, c in sympy.ring(symbols, sympy.QQ)[0](expr).items()}


class _Stuck(Exception):
    """The order of the unknowns that was tried loses an equation."""


class TriangularSet:
    """A triangular system: `links` maps each unknown's place to its equation in itself and earlier unknowns."""

    def __init__(self, problem: Problem, most_terms: float = inf) -> None:
        """Begin an elimination. A step that needs a polynomial of more than `most_terms` raises ComputationError."""
        self.symbols = problem.symbols
        self.most_terms = most_terms
        self.context = flint.fmpq_mpoly_ctx.get(("x", len(self.symbols)), "lex")
        with working_bits(BITS):
            self.point = [ball(ends) for ends in problem.box]
        self.links: dict[int, Polynomial] = {}

    def polynomial(self, given: dict) -> Polynomial:
        """Return FLINT's polynomial for some `terms`."""
        return self.context.from_dict({monomial: flint.fmpq(*pair) for monomial, pair in given.items()})

    def convert(self, poly: Expr | PolyElement) -> Polynomial:
        """Return FLINT's form of a polynomial."""
        return self.polynomial(terms(poly, self.symbols))

    def expression(self, poly: Polynomial) -> Expr:
        """Return one of FLINT's polynomials for SymPy."""
        return from_flint(poly, self.symbols)

    def value(self, poly: Polynomial) -> Any:
        """Return a ball that holds the polynomial's value at the equilibrium."""
        with working_bits(BITS):
            powers = [[flint.arb(1)] for _ in self.point]
            for row, x, degree in zip(powers, self.point, poly.degrees(), strict=True):
                for _ in range(degree):
                    row.append(row[-1] * x)
            return sum(
                (
                    prod((row[n] for row, n in zip(powers, m, strict=True) if n), start=flint.arb(c))
                    for m, c in poly.terms()
                ),
                flint.arb(0),
            )

    def factors(self, poly: Polynomial) -> list[Polynomial]:
        """Return the irreducible factors that may vanish at the equilibrium."""
        irreducible = [factor for factor, _ in poly.factor()[1]]
        return (
            irreducible
            if len(irreducible) == 1
            else [factor for factor in irreducible if self.value(factor).contains(0)]
        )

    def vanishing(self, poly: Polynomial) -> Polynomial:
        """Return the product of the factors that may vanish at the equilibrium."""
        return poly if poly.is_zero() else prod(self.factors(poly), start=self.context.constant(1))

    def parts(self, poly: Polynomial, place: int) -> list[Polynomial]:
        """Return the coefficients of the powers of one symbol, lowest first."""
        coefficients = []
        while not poly.is_zero():
            poly, rest = divmod(poly, self.context.gen(place))
            coefficients.append(rest)
        return coefficients

    def _leading(self, poly: Polynomial, place: int) -> Polynomial:
        return poly // self.context.gen(place) ** poly.degrees()[place]

    def remainder(self, poly: Polynomial, divisor: Polynomial, place: int) -> Polynomial:
        """Return the pseudo-remainder, with respect to the symbol in this place."""
        degree = divisor.degrees()[place]
        leading = self._leading(divisor, place)
        while (excess := poly.degrees()[place] - degree) >= 0:
            if len(poly) > self.most_terms:
                raise ComputationError("a polynomial grew too long")
            top = self._leading(poly, place)
            common = top.gcd(leading)
            poly = poly * (leading / common) - divisor * (top / common) * self.context.gen(place) ** excess
        return poly

    def reduced(self, poly: Polynomial) -> Polynomial:
        """Return the polynomial, up to a factor that is not zero, with the links used to lower its degrees."""
        for place, link in reversed(self.links.items()):
            poly = self.remainder(poly, link, place)
        return poly

    def conjugate(self, poly: Polynomial, place: int) -> Polynomial:
        """Return a multiple of a linear polynomial's value at the other root of a quadratic link."""
        constant, slope = self.parts(poly, place)
        _, linear, square = self.parts(self.links[place], place)
        return square * constant - slope * (linear + square * self.context.gen(place))

    def degree(self, place: int) -> int:
        """Return the degree of a link in its own unknown."""
        return int(self.links[place].degrees()[place])

    def extend(self, block: list[tuple[int, dict]]) -> None:
        """Add the links of one block, trying each of its unknowns as the one that the others are expressed in."""
        polys = [self.polynomial(equation) for _, equation in block]
        places = [place for place, _ in block]
        is_linear = all(sum(monomial[place] for place in places) <= 1 for p in polys for monomial in p.monoms())
        # A linear block is solved as it stands: its solution is then small, and cancels against others.
        simplify = (lambda p: p) if is_linear else self.reduced
        polys = [self.vanishing(simplify(poly)) for poly in polys]
        places.sort(key=lambda place: sum(poly.degrees()[place] for poly in polys))
        by_last: dict[int, dict[int, Polynomial]] = {}
        for order in islice(permutations(places), _ORDERS):
            if order[-1] not in by_last and not (by_last and is_linear):
                with suppress(_Stuck):
                    by_last[order[-1]] = dict(self._triangular(polys, order, simplify))
        if not by_last:
            raise ComputationError("the equations could not be brought to triangular form at this point")
        for place, link in reversed(min(by_last.values(), key=_cost).items()):
            self.links[place] = link if link.degrees()[place] == 1 else self.vanishing(self.reduced(link))

    def _triangular(self, polys: list[Polynomial], order: Sequence[int], simplify: Callable) -> Iterator[tuple]:
        for place in order:
            while True:
                holding = [p for p in polys if p.degrees()[place] > 0]
                holding.sort(key=lambda p: (p.degrees()[place], len(p)))
                polys = [p for p in polys if p.degrees()[place] == 0]
                pivot = next((p for p in holding if not self.value(self._leading(p, place)).contains(0)), None)
                if pivot is None or pivot.degrees()[place] > holding[0].degrees()[place]:
                    raise _Stuck
                polys += [self.vanishing(simplify(self.remainder(p, pivot, place))) for p in holding if p is not pivot]
                if not any(p.degrees()[place] > 0 for p in polys):
                    break
                polys.append(pivot)
            yield place, pivot

    def substituted(self, poly: Polynomial) -> Polynomial:
        """Return a polynomial reduced by the equations, without the factors that do not vanish at the equilibrium."""
        for place, link in reversed(self.links.items()):
            if self.degree(place) == 1 and poly.degrees()[place] > 0:
                poly = self.vanishing(self.remainder(poly, link, place))
        return self.vanishing(self.reduced(poly))

    def eliminate(self, poly: Polynomial) -> Polynomial:
        """Return an irreducible polynomial without the unknowns, given any that vanishes at the equilibrium."""
        poly = self.substituted(poly)
        if len(self.links) == len(self.symbols) - 1:
            with suppress(ZeroDivisionError):  # a coefficient vanishes on another branch
                poly = self._norm(poly)
        for place, link in reversed(self.links.items()):
            if poly.degrees()[place] > 0:
                poly = self.vanishing(self.reduced(poly.resultant(link, place)))
        remaining = [] if poly.is_zero() else self.factors(poly)
        if len(remaining) != 1 or not self.value(remaining[0]).contains(0):
            raise ComputationError("elimination does not single out one polynomial at this point")
        return remaining[0]

    def _norm(self, poly: Polynomial) -> Polynomial:
        """Eliminate by linear algebra, which is far quicker than resultants when the links hold no free symbol.

        Each unknown becomes the matrix of multiplication by it, and the one symbol left becomes an eigenvalue.
        """
        (left,) = set(range(len(self.symbols))) - set(self.links)
        links = {place: link for place, link in self.links.items() if self.degree(place) > 1}
        if any(link.degrees()[left] > 0 for link in links.values()):
            return poly
        matrices: dict[int, Any] = {}
        size = 1
        for place, link in [*links.items(), (left, poly)]:
            one = flint.fmpq_mat(size, size) ** 0
            zero = flint.fmpq_mat(size, size)
            *lower, leading = (
                sum((prod((x ** int(m[k]) for k, x in matrices.items()), start=one) * c for m, c in part.terms()), zero)
                for part in self.parts(link, place)
            )
            steps = range(len(lower))
            companion = [[one if j == i + 1 else zero for j in steps] for i in steps[:-1]]
            companion.append([-leading.solve(part) for part in lower])
            matrices = {
                k: _joined([[x if i == j else zero for j in steps] for i in steps]) for k, x in matrices.items()
            }
            matrices[place] = _joined(companion)
            size = size * len(lower)
        return sum(c * self.context.gen(left) ** n for n, c in enumerate(matrices[left].charpoly().coeffs()))


def _joined(blocks: list[list[flint.fmpq_mat]]) -> flint.fmpq_mat:
    return flint.fmpq_mat(
        [list(chain(*parts)) for row in blocks for parts in zip(*(b.tolist() for b in row), strict=True)]
    )


def _cost(links: dict[int, Polynomial]) -> tuple[int, int]:
    return prod(link.degrees()[place] for place, link in links.items()), sum(map(len, links.values()))


def eliminate(problem: Problem, target: dict) -> dict[tuple[int, ...], int]:
    """Return the terms of the irreducible integer polynomial that `target` = 0 imposes on the symbols left over."""
    links = TriangularSet(problem)
    for block in problem.blocks:
        links.extend(block)
    remaining = links.eliminate(links.polynomial(target))
    scale = lcm(*(int(c.q) for c in remaining.coeffs()))
    return {tuple(map(int, monomial)): int((c * scale).p) for monomial, c in remaining.terms()}
