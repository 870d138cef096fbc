"""Formulas as a person would write them, and proofs of their signs on the unit cube."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence
from functools import cache, lru_cache
from itertools import islice
from math import comb, prod
from operator import not_, or_
from typing import Any

import flint
import sympy
from sympy import QQ, Expr, Mul, Rational, S, Symbol
from sympy.polys.rings import PolyElement

_ELEVATIONS = (0, 2, 8)
_MOST_CORNERS = 256
_MOST_TO_CANCEL = 600  # operations in a formula with square roots


def product(factors: Iterable[tuple[Expr, int]]) -> Expr:
    """Return a product of polynomials in which each starts with a positive term: 1 - eps y, not eps y - 1."""
    number = S.One
    parts = []
    for factor, power in factors:
        if factor.is_number:
            number *= factor**power
            continue
        lowest = min(factor.as_ordered_terms()[::-1], key=_degree)
        sign = -1 if lowest.could_extract_minus_sign() else 1
        number *= S(sign) ** power
        parts.append((sign * factor) ** power)
    return Mul(number, *parts)


def _degree(term: Expr) -> int:
    return sum(power for base, power in term.as_powers_dict().items() if base.is_Symbol)


def _fraction(expr: Expr) -> list[tuple[Expr, int]]:
    """Return the factors of a rational function in lowest terms, with their powers. SymPy's own `cancel` can hang."""
    names = sorted(expr.free_symbols, key=str)
    if not names:
        return [(expr, 1)]
    context = flint.fmpq_mpoly_ctx.get(("x", len(names)), "lex")
    one = context.constant(1)
    generators = dict(zip(names, context.gens(), strict=True))

    @cache
    def pair(part: Expr) -> tuple[Any, Any]:
        if part.is_Symbol:
            return generators[part], one
        if part.is_Rational:
            return one * int(part.p), one * int(part.q)
        if part.is_Pow and part.exp.is_Integer:
            top, bottom = pair(part.base)[:: 1 if part.exp > 0 else -1]
            return top ** abs(int(part.exp)), bottom ** abs(int(part.exp))
        if not (part.is_Add or part.is_Mul):
            raise TypeError(f"{part} is not a rational function")
        top, bottom = pair(part.args[0])
        for above, below in map(pair, part.args[1:]):
            top = top * below + above * bottom if part.is_Add else top * above
            bottom = bottom * below
            common = top.gcd(bottom)
            top = top / common
            bottom = bottom / common
        return top, bottom

    irreducible = []
    for poly, side in zip(pair(expr), (1, -1), strict=True):
        content, factors = poly.factor()
        irreducible += [(rational(content), side), *((from_flint(f, names), side * int(n)) for f, n in factors)]
    return irreducible


def rational(number: flint.fmpq) -> Rational:
    """Return one of FLINT's rational numbers for SymPy. It may be too long to pass as text."""
    return Rational(int(number.p), int(number.q))


def to_flint(poly: Expr, names: Sequence[Symbol]) -> flint.fmpq_mpoly:
    """Return FLINT's form of a polynomial in these symbols."""
    terms = sympy.ring(names, QQ)[0](poly).items()
    context = flint.fmpq_mpoly_ctx.get(("x", len(names)), "lex")
    return context.from_dict({powers: flint.fmpq(int(c.numerator), int(c.denominator)) for powers, c in terms})


def from_flint(poly: flint.fmpq_mpoly, names: Sequence[Symbol]) -> Expr:
    """Return one of FLINT's polynomials for SymPy."""
    terms = (Mul(rational(c), *(x ** int(n) for x, n in zip(names, m, strict=True))) for m, c in poly.terms())
    return sympy.Add(*terms)


def is_rational(expr: Expr) -> bool:
    """Say whether a formula is a rational function with rational coefficients, as `factored` and `proved_sign` need."""
    parts = sympy.preorder_traversal(expr)
    return all(x.is_Symbol or x.is_Rational or x.is_Add or x.is_Mul or (x.is_Pow and x.exp.is_Integer) for x in parts)


def factored(fraction: Expr) -> Expr:
    """Return a rational function in lowest terms, factored."""
    return product(_fraction(fraction))


def _depth_of_fractions(expr: Expr) -> int:
    is_denominator = expr.is_Pow and expr.exp.is_negative and expr.base.free_symbols
    return max(map(_depth_of_fractions, expr.args), default=0) + bool(is_denominator)


def as_one_fraction(formula: Expr) -> Expr:
    """Return a formula with square roots without a fraction inside a fraction, and with common factors cancelled.

    It stays as it is if it has anything else than square roots, or if it would grow much longer.
    """
    if sympy.count_ops(formula) > _MOST_TO_CANCEL or _depth_of_fractions(formula) < 2:
        return formula
    powers = [power for power in formula.atoms(sympy.Pow) if power.exp.is_Rational and power.exp.q == 2]
    roots = {power.base: sympy.Dummy() for power in powers}
    rational = formula.xreplace({power: roots[power.base] ** power.exp.p for power in powers})
    if not is_rational(rational):
        return formula
    cancelled = factored(rational).xreplace({root: sympy.sqrt(base) for base, root in roots.items()})
    return cancelled if sympy.count_ops(cancelled) <= 2 * sympy.count_ops(formula) else formula


def irreducible_factors(fraction: Expr) -> list[tuple[Expr, int]]:
    """Return the factors of a rational function but for numbers, with their powers. They have whole coefficients."""
    return [(factor, power) for factor, power in _fraction(fraction) if not factor.is_number]


def both_roots(a: Expr, b: Expr, c: Expr) -> list[Expr]:
    """Return the two roots of a x^2 + b x + c, with their parts factored."""
    return [(factored(-b) + sign * sympy.sqrt(factored(b * b - 4 * a * c))) / factored(2 * a) for sign in (1, -1)]


def root_formula(square: Expr, linear: Expr, constant: Expr) -> Expr:
    """Return the root at which a quadratic falls, in the form that survives where its square term vanishes."""
    size = -linear if linear.could_extract_minus_sign() else linear
    return Mul(2, constant, 1 / (sympy.sqrt(size**2 + Mul(-4, square, constant)) - linear))


def proved_sign(fraction: Expr, is_quick: bool = False) -> int | None:
    """Return the sign of a rational function wherever all its symbols lie strictly between 0 and 1. None if not proved.

    A polynomial is positive there if its Bernstein coefficients are not negative and not all zero. Raising its
    degree proves more, at a cost that a quick attempt does not pay.
    """
    elevations = _ELEVATIONS[:1] if is_quick else _ELEVATIONS
    signs = [_polynomial_sign(factor, elevations) for factor, power in _fraction(fraction) for _ in range(abs(power))]
    return None if None in signs else prod(sign for sign in signs if sign is not None)


@lru_cache(maxsize=4096)
def _polynomial_sign(expr: Expr, elevations: tuple[int, ...]) -> int | None:
    if expr.is_number:
        return int(sympy.sign(expr))
    poly = sympy.ring(sorted(expr.free_symbols, key=str), QQ)[0](expr)
    if _changes_sign(poly):
        return None
    for extra in elevations:
        signs = {coefficient > 0 for coefficient in _bernstein(poly, extra).values()}
        if len(signs) == 1:
            return 1 if signs.pop() else -1
    return None


def _changes_sign(poly: PolyElement) -> bool:
    """Say whether a polynomial is seen to have both signs at some corners of the cube, which is quick to test."""
    corners = islice(itertools.product((False, True), repeat=poly.ring.ngens), _MOST_CORNERS)
    values = (sum(c for powers, c in poly.items() if all(map(or_, corner, map(not_, powers)))) for corner in corners)
    return len({value > 0 for value in values if value}) == 2


def _bernstein(poly: PolyElement, extra: int) -> PolyElement:
    """Put x = u / (1 + u) for each symbol, and clear the denominators with `extra` powers to spare."""
    for place, degree in enumerate(poly.degrees()):
        terms: dict[tuple[int, ...], object] = {}
        for monomial, coefficient in poly.items():
            spare = degree + extra - monomial[place]
            for power in range(spare + 1):
                key = (*monomial[:place], monomial[place] + power, *monomial[place + 1 :])
                terms[key] = terms.get(key, 0) + coefficient * comb(spare, power)
        poly = poly.ring.from_dict(terms)
    return poly


def collected(poly: Expr, symbols: Iterable[Symbol]) -> Expr:
    """Return a polynomial as a sum over the powers of some symbols, with each coefficient factored."""
    poly = sympy.expand(poly)
    present = [symbol for symbol in symbols if poly.has(symbol)]
    if not present:
        return factored(poly)
    terms = sympy.Poly(poly, *present).terms()
    return sympy.Add(*(product([*_fraction(c), *zip(present, powers, strict=True)]) for powers, c in terms))
