"""Formulas as a person would write them, and proofs of their signs on the unit cube."""

from __future__ import annotations

from collections.abc import Iterable
from math import comb, prod

import sympy
from sympy import QQ, Expr, Mul, S, Symbol
from sympy.polys.rings import PolyElement

_ELEVATIONS = (0, 2, 8)


def product(factors: Iterable[tuple[Expr, int]]) -> Expr:
    """A product of polynomials in which each starts with a positive term: 1 - eps y, not eps y - 1."""
    number, parts = S.One, []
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


def factored(fraction: Expr) -> Expr:
    """A rational function in lowest terms, factored."""
    top, bottom = sympy.fraction(sympy.cancel(fraction))
    return product([*_factors(top, 1), *_factors(bottom, -1)])


def _factors(poly: Expr, sign: int) -> list[tuple[Expr, int]]:
    content, factors = (poly, []) if poly.is_number else sympy.factor_list(poly)
    return [(content, sign), *((factor, sign * power) for factor, power in factors)]


def proved_sign(fraction: Expr) -> int | None:
    """The sign of a rational function wherever all its symbols lie strictly between 0 and 1. None if not proved.

    A polynomial is positive there if its Bernstein coefficients are not negative and not all zero.
    """
    top, bottom = sympy.fraction(sympy.together(fraction))
    signs = [_polynomial_sign(factor) for poly in (top, bottom) for factor, n in _factors(poly, 1) for _ in range(n)]
    return None if None in signs else prod(sign for sign in signs if sign is not None)


def _polynomial_sign(expr: Expr) -> int | None:
    if expr.is_number:
        return int(sympy.sign(expr))
    poly = sympy.ring(sorted(expr.free_symbols, key=str), QQ)[0](expr)
    for extra in _ELEVATIONS:
        signs = {coefficient > 0 for coefficient in _bernstein(poly, extra).values()}
        if len(signs) == 1:
            return 1 if signs.pop() else -1
    return None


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
    """A polynomial as a sum over the powers of some symbols, with each coefficient factored."""
    poly = sympy.expand(poly)
    present = [symbol for symbol in symbols if poly.has(symbol)]
    if not present:
        return product(_factors(poly, 1))
    terms = sympy.Poly(poly, *present).terms()
    return sympy.Add(*(product([*_factors(c, 1), *zip(present, powers, strict=True)]) for powers, c in terms))
