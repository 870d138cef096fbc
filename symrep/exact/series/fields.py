"""Exact coefficients: rational functions of some symbols, and algebraic functions over those.

Each also has a value at one sample point, which tells the roots of a polynomial apart. Callers set FLINT's precision.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, reduce
from itertools import zip_longest
from typing import Any

import flint
import sympy
from sympy import Expr, Rational, Symbol

from symrep.exact.series.real_root import RealRoot
from symrep.symbolic.algebra import factored, from_flint, is_rational, product, rational

_GOOD_BITS = 900  # of the value of a root


class Field:
    """A field of coefficients.

    It notes the factors of every divisor, since a result can change its form only where one vanishes.
    """

    def __init__(self, point: Mapping[Symbol, Rational]) -> None:
        self.symbols = list(point)
        self.point = [flint.fmpq(int(x.p), int(x.q)) for x in point.values()]
        self.context = flint.fmpq_mpoly_ctx.get(("s", len(point) + 1), "lex")  # the last is a polynomial's variable
        self.zero = self.constant(0)
        self.one = self.constant(1)
        self.roots: list[Extension] = []
        self.borders: set[Expr] = set()

    def constant(self, number: flint.fmpq | int) -> Ratio:
        """Return a rational number as an element of the field."""
        return Ratio(self, self.context.constant(number), self.context.constant(1))

    def polynomial(self, terms: Mapping[tuple[int, ...], flint.fmpq]) -> Ratio:
        """Return a polynomial in the symbols as an element of the field."""
        return Ratio(self, self.context.from_dict({(*m, 0): c for m, c in terms.items()}), self.context.constant(1))

    def expression(self, poly: flint.fmpq_mpoly) -> Expr:
        """Return one of FLINT's polynomials for SymPy."""
        return from_flint(poly, [*self.symbols, sympy.S.One])

    def divisor(self, number: Number) -> Number:
        """Return the inverse of a number, and note its factors as borders."""
        inverse = number.inverse()
        for part in (*number.ratios(), *inverse.ratios()) if self.symbols else ():
            self.borders.update(self.expression(factor) for factor, _ in part.below.factor()[1])
        return inverse

    def root(self, coefficients: list[Number], near: flint.arb) -> Number:
        """Return the value of a polynomial, whose coefficients rise in power."""
        simple = square_free(coefficients)
        if all(isinstance(c, Ratio) for c in simple):
            simple = min(self._factors(simple), key=lambda factor: min(abs(x - near).mid() for x in real_roots(factor)))
        lead = self.divisor(simple[-1])
        *lower, _ = monic = [c * lead for c in simple]
        if len(lower) == 1:
            return -lower[0]
        value = min(real_roots(monic), key=lambda x: abs(x - near).mid())
        self.roots.append(root := Extension(len(self.roots), monic, value))
        return Algebraic(root, [self.zero, self.one])

    def _factors(self, coefficients: Sequence[flint.fmpq_mpoly]) -> Iterator[list[Number]]:
        """Return the irreducible factors that have a real root."""
        x = self.context.gens()[-1]
        one = self.context.constant(1)
        scale = reduce(lambda a, b: a * b / a.gcd(b), (c.below for c in coefficients))
        whole = sum((c.above * (scale / c.below) * x**n for n, c in enumerate(coefficients)), 0 * one)
        for factor, _ in whole.factor()[1]:
            parts: list[Number] = []
            while not factor.is_zero():
                factor, rest = divmod(factor, x)
                parts.append(Ratio(self, rest, one))
            if len(parts) > 1 and real_roots(parts):
                yield parts


def real_roots(coefficients: Sequence[Number]) -> list[flint.arb]:
    """Return the values of the real roots of a polynomial whose roots are simple."""
    exact = [flint.fmpq(m) * flint.fmpq(2) ** int(e) for m, e in (c.value.mid().man_exp() for c in coefficients)]
    balls = (root.real for root, _ in flint.fmpq_poly(exact).complex_roots() if root.imag.is_zero())
    return [x.mid() * flint.arb(1, (1, -_GOOD_BITS)) for x in balls]


def square_free(coefficients: list[Number]) -> list[Number]:
    """Return a polynomial without its repeated factors. Coefficients rise in power."""
    slopes = [c * c.field.constant(n) for n, c in enumerate(coefficients) if n]
    return divided(coefficients, _euclid(coefficients, slopes)[0])[0]


class Ratio:
    level = -1

    def __init__(self, field: Field, above: flint.fmpq_mpoly, below: flint.fmpq_mpoly) -> None:
        if not below.is_one():
            common = above.gcd(below) if not above.is_zero() else below
            common = common * (below / common).leading_coefficient()
            above = above / common
            below = below / common
        self.field = field
        self.above = above
        self.below = below

    def __add__(self, other: Number) -> Number:
        if not isinstance(other, Ratio):
            return other + self
        if self.below == other.below:
            return Ratio(self.field, self.above + other.above, self.below)
        return Ratio(self.field, self.above * other.below + other.above * self.below, self.below * other.below)

    def __mul__(self, other: Number) -> Number:
        if not isinstance(other, Ratio):
            return other * self
        return Ratio(self.field, self.above * other.above, self.below * other.below)

    def __neg__(self) -> Ratio:
        return Ratio(self.field, -self.above, self.below)

    def __bool__(self) -> bool:
        return not self.above.is_zero()

    def inverse(self) -> Ratio:
        """Return 1 over this number."""
        return Ratio(self.field, self.below, self.above)

    def ratios(self) -> list[Ratio]:
        """Return the rational functions that this number is made of."""
        return [self]

    @cached_property
    def value(self) -> Any:
        """Return a ball that holds its value at the guide."""
        point = (*self.field.point, flint.fmpq(0))
        return flint.arb(self.above(*point) / self.below(*point))

    def expression(self) -> Expr:
        """Return this number as a SymPy expression, factored."""
        sides = [(poly.factor(), side) for poly, side in ((self.above, 1), (self.below, -1))]
        contents = [(rational(content), side) for (content, _), side in sides]
        return product(
            [*contents, *((self.field.expression(f), side * int(n)) for (_, fs), side in sides for f, n in fs)]
        )


class Extension:
    """A real root of a monic polynomial, whose coefficients hold only earlier roots."""

    def __init__(self, level: int, polynomial: list[Number], value: flint.arb) -> None:
        self.level = level
        self.polynomial = polynomial
        self.value = value

    @cached_property
    def expression(self) -> Expr:
        """Return the root for SymPy."""
        field = self.polynomial[0].field
        parts = [c.expression() for c in self.polynomial]
        place = sum(other < self.value for other in real_roots(self.polynomial))
        if len(parts) == 3:
            constant, linear, _ = self.polynomial
            half = linear * field.constant(flint.fmpq(-1, 2))
            return half.expression() + (2 * place - 1) * _square_root(half * half + -constant)
        x = Symbol("x")
        if all(part.is_Rational for part in parts):
            return sympy.CRootOf(sympy.Poly(parts[::-1], x), place)
        if not any(self.polynomial[1:-1]):
            sign = 1 if self.value > 0 else -1
            return sign * (-parts[0] * sign ** (len(parts) - 1)) ** Rational(1, len(parts) - 1)
        polynomial = sympy.Add(*(part * x**n for n, part in enumerate(parts)))
        return RealRoot(sympy.Lambda(x, polynomial), place)


def _square_root(number: Number) -> Expr:
    """Return a square root with the square factors taken out, each with the sign that it has at the sample point."""
    if not isinstance(number, Ratio):
        return sympy.sqrt(number.expression())
    one = number.field.context.constant(1)
    outside = Ratio(number.field, one, number.below)
    for factor, power in (number.above * number.below).factor()[1]:
        outside = Ratio(number.field, outside.above * factor ** (int(power) // 2), outside.below)
    outside = outside if outside.value > 0 else -outside
    return outside.expression() * sympy.sqrt((number * (outside * outside).inverse()).expression())


class Algebraic:
    """A polynomial in one root. It counts as zero if its value is, to hundreds of digits."""

    def __init__(self, root: Extension, parts: list[Number]) -> None:
        self.root = root
        self.parts = parts
        self.level = root.level
        self.field: Field = parts[0].field

    def _of(self, parts: list[Number]) -> Number:
        parts = _stripped(parts)
        return Algebraic(self.root, parts) if len(parts) > 1 else parts[0] if parts else self.field.zero

    def _parts_of(self, other: Number) -> list[Number]:
        return other.parts if isinstance(other, Algebraic) and other.level == self.level else [other]

    def __add__(self, other: Number) -> Number:
        return other + self if other.level > self.level else self._of(_sum(self.parts, self._parts_of(other)))

    def __mul__(self, other: Number) -> Number:
        if other.level > self.level:
            return other * self
        return self._of(divided(_times(self.parts, self._parts_of(other)), self.root.polynomial)[1])

    def __neg__(self) -> Algebraic:
        return Algebraic(self.root, [-part for part in self.parts])

    def __bool__(self) -> bool:
        return not self.value.contains(0)

    def inverse(self) -> Number:
        """Return 1 over this number."""
        modulus = self.root.polynomial
        common, factor = _euclid(modulus, self.parts)
        while len(common) > 1:  # the polynomial splits over earlier roots, and this part of it is not ours
            modulus = divided(modulus, common)[0]
            common, factor = _euclid(modulus, self.parts)
        return self._of(factor) * common[0].inverse()

    def ratios(self) -> list[Ratio]:
        """Return the rational functions that this number is made of."""
        return [ratio for part in self.parts for ratio in part.ratios()]

    @cached_property
    def value(self) -> Any:
        """Return a ball that holds its value at the guide."""
        return reduce(lambda total, part: total * self.root.value + part.value, self.parts[::-1], flint.arb(0))

    def expression(self) -> Expr:
        """Return this number as a SymPy expression."""
        root = self.root.expression
        if len(self.root.polynomial) == 3:  # the rational part of the root joins the first term
            half = self.root.polynomial[1] * self.field.constant(flint.fmpq(-1, 2))
            first, second = self.parts
            return (first + second * half).expression() + _tidy(second.expression() * (root - half.expression()))
        return sympy.Add(*(part.expression() * root**n for n, part in enumerate(self.parts)))


def _tidy(term: Expr) -> Expr:
    plain, rest = sympy.sift(sympy.Mul.make_args(term), is_rational, binary=True)
    return factored(sympy.Mul(*plain)) * sympy.Mul(*rest)


Number = Ratio | Algebraic


def _stripped(parts: list[Number]) -> list[Number]:
    while parts and not parts[-1]:
        parts = parts[:-1]
    return parts


def _sum(left: list[Number], right: list[Number]) -> list[Number]:
    return [a if b is None else b if a is None else a + b for a, b in zip_longest(left, right)]


def _times(left: list[Number], right: list[Number]) -> list[Number]:
    products: list[Number] = []
    for shift, a in enumerate(left):
        products = _sum(products, [*[a.field.zero] * shift, *(a * b for b in right)])
    return products


def divided(poly: list[Number], divisor: list[Number]) -> tuple[list[Number], list[Number]]:
    """Return the quotient and the remainder of two polynomials."""
    quotient: list[Number] = []
    if len(poly) >= len(divisor):
        poly = list(poly)
        lead = divisor[-1].inverse()
        for shift in reversed(range(len(poly) - len(divisor) + 1)):
            quotient.insert(0, factor := poly.pop() * lead)
            for place, part in enumerate(divisor[:-1], shift):
                poly[place] = poly[place] + -(factor * part)
    return quotient, _stripped(poly)


def _euclid(first: list[Number], second: list[Number]) -> tuple[list[Number], list[Number]]:
    """Return the greatest common divisor, and what `second` is multiplied by to give it, modulo `first`."""
    before: list[Number] = []
    factor: list[Number] = [first[0].field.one]
    while True:
        quotient, rest = divided(first, second)
        if not rest:
            return second, factor
        following = _sum(before, [-x for x in _times(quotient, factor)])
        first = second
        second = rest
        before = factor
        factor = following
