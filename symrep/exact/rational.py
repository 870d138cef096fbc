"""The roots of an advantage that is a rational function of the parameters."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise
from math import inf, nextafter
from typing import Any, NamedTuple

import flint
import sympy
from sympy import Expr, Poly, Rational, S, Symbol

from symrep.base.errors import ComputationError, NotProved
from symrep.exact import triangular_sets
from symrep.exact.balls import Ends, enclosing_ends, ends_of, working_bits
from symrep.exact.certificate import Precision, interval
from symrep.exact.isolation import Interval, Isolation, Signed, merged
from symrep.exact.payoff_difference import PayoffDifference
from symrep.exact.roots import GUARDS, Real, Root, around
from symrep.symbolic.algebra import factored, irreducible_factors
from symrep.symbolic.convergence import Reach
from symrep.symbolic.long_numbers import printable

_BITS_PER_DIGIT = 4
_FLOAT_DIGITS = 20  # that place a root between two neighbouring floats


class RationalFlows(NamedTuple):
    """The flows of the mutant and her resident, as rational functions of the parameters."""

    flows: Mapping[Hashable, Expr]
    determinant: Expr  # they hold wherever this polynomial does not vanish
    equations: Any  # from which they were solved, for a result to write out


def proved() -> Reach:
    """Return the level at which it is known that linear equations with a single solution lead to it."""
    return "proved"


def sign_of(number: Expr) -> int:
    """Return the sign of a real number. Raises NotProved if it is too near to 0 for that, without being 0."""
    if number.is_Rational:
        return int(sympy.sign(number))
    precision = Precision(GUARDS[-1])
    if sign := precision.sign(interval(precision.iv, number)):
        return sign
    raise NotProved("too many digits cancel")


def _real_roots(poly: Poly, bits: int) -> list[Ends]:
    """Return an interval around each real root of a polynomial with whole coefficients."""
    with working_bits(bits):
        roots = flint.fmpz_poly([int(c) for c in poly.all_coeffs()[::-1]]).complex_roots()
        return [ends_of(root.real) for root, _ in roots if root.imag.is_zero()]


def _algebra_of_number(symbol: Symbol, number: Expr) -> tuple[Poly, Ends]:
    """Return the minimal polynomial of a number, and an interval around it."""
    if number.is_Rational:
        poly = Poly([number.q, -number.p], symbol)
    elif number.is_algebraic:
        poly = sympy.minimal_polynomial(number, symbol, polys=True).clear_denoms(convert=True)[1]
    else:
        raise ComputationError("a value is not algebraic, so the root has no minimal polynomial")
    return printable(poly), enclosing_ends(number, triangular_sets.BITS)


def _algebra_of_root(poly: Poly, place: int) -> tuple[Poly, Ends]:
    """Return an irreducible polynomial, and an interval around its real root with this place."""
    return printable(poly), _real_roots(poly, triangular_sets.BITS)[place]


@dataclass(frozen=True, eq=False)
class RationalAdvantage:
    """Rational values are part of the `difference`. Irrational ones stay symbols until a number is needed."""

    difference: PayoffDifference
    solved: RationalFlows
    irrational: Mapping[Symbol, Expr]

    @cached_property
    def formula(self) -> Expr:
        """Return the advantage, in lowest terms."""
        return factored(S(self.difference.advantage(self.solved.flows)))

    @cached_property
    def line(self) -> tuple[Expr, Expr]:
        """Return the slope and the intercept of an advantage that is linear in the unknown."""
        slope, intercept = self.difference.line(self.solved.flows)
        return factored(S(slope)), factored(S(intercept))

    @cached_property
    def root_of_line(self) -> Expr | None:
        """Return the critical value of an unknown in which the advantage is linear. None if it plays no part."""
        slope, intercept = self.line
        return None if slope == 0 else factored(-intercept / slope)

    def critical(self, digits: int) -> Root | int:
        """Return the root of an advantage that is linear in the unknown, or else its one sign."""
        if not sign_of(self.solved.determinant.xreplace(self.irrational)):
            raise NotProved("the equations of the reputations have no single solution")
        slope, intercept = (part.xreplace(self.irrational) for part in self.line)
        if not (direction := sign_of(slope)):
            return sign_of(intercept)
        number = -intercept / slope
        for guard in GUARDS:
            precision = Precision(digits + guard)
            enclosure = interval(precision.iv, number)
            value = precision.middle(enclosure)
            lower, upper = around(precision, value, digits)
            if enclosure in precision.iv.mpf([lower, upper]):
                algebra = partial(_algebra_of_number, self.difference.unknown, number)
                return self._root(value, lower, upper, direction, digits, algebra)
        raise NotProved("too many digits cancel")

    def _root(self, value: Real, lower: Real, upper: Real, direction: int, digits: int, algebra: partial) -> Root:
        side = "above" if direction > 0 else "below"
        numbers = Real.of(value), Real.of(lower), Real.of(upper)
        return Root(*numbers, side, True, digits, self.difference.unknown, algebra, proved)

    def _factors(self, formula: Expr) -> list[tuple[Poly, int]]:
        """Return the irreducible factors that hold the unknown, with their powers. All else must be rational."""
        unknown = self.difference.unknown
        if (self.formula.free_symbols | self.solved.determinant.free_symbols) - {unknown}:
            raise NotProved("a value is irrational")
        return [(Poly(factor, unknown), power) for factor, power in irreducible_factors(formula) if factor.has(unknown)]

    def _is_crossing(self, factor: Poly, power: int) -> bool:
        """Say whether the advantage passes through zero at the roots of one of its factors.

        Where the equations are singular, the formula is only a limit, and says nothing of the point itself.
        """
        is_singular = Poly(self.solved.determinant, self.difference.unknown).rem(factor).is_zero
        return power > 0 and power % 2 == 1 and not is_singular

    def roots(self, digits: int) -> list[Root]:
        """Return every real root at which the advantage changes sign, whether or not it lies in range."""
        precision = Precision(digits + GUARDS[0])
        found = []
        for poly, power in self._factors(self.formula):
            if not self._is_crossing(poly, power):
                continue
            for place, ends in enumerate(_real_roots(poly, _BITS_PER_DIGIT * precision.digits)):
                value = precision.middle(precision.iv.make_mpf(ends))
                lower, upper = around(precision, value, digits)
                below, above = (self._sign_at(end) for end in (lower, upper))
                if below * above != -1:
                    raise NotProved("two roots are too near to each other")
                found.append(self._root(value, lower, upper, above, digits, partial(_algebra_of_root, poly, place)))
        return sorted(found, key=lambda root: root.value)

    def _sign_at(self, point: Real) -> int:
        mantissa, exponent = point.man_exp
        number = Rational(int(mantissa) * (-1 if point < 0 else 1)) * Rational(2) ** exponent
        return sign_of(self.formula.xreplace({self.difference.unknown: number}))

    def _uncovered(self) -> list[Interval]:
        """Return a stretch around each point at which the equations are singular, or the advantage only touches 0."""
        factors = [poly for poly, _ in self._factors(self.solved.determinant)]
        factors += [poly for poly, power in self._factors(self.formula) if not self._is_crossing(poly, power)]
        precision = Precision(_FLOAT_DIGITS)
        return merged(
            _floats_around(precision.middle(precision.iv.make_mpf(ends)))
            for poly in factors
            for ends in _real_roots(poly, _BITS_PER_DIGIT * _FLOAT_DIGITS)
        )

    def isolation(self, low: float, high: float) -> Isolation:
        """Return a bracket for each root from `low` to `high`, and the sign of the advantage between them."""
        crossings = [(*_floats_around(root.value), root.invades) for root in self.roots(_FLOAT_DIGITS)]
        brackets = [bracket for bracket in crossings if low <= bracket[0] and bracket[1] <= high]
        at_ends = [bracket[:2] for bracket in crossings if bracket not in brackets]
        uncovered = merged(gap for gap in (*self._uncovered(), *at_ends) if low <= gap[1] and gap[0] <= high)
        breaks = merged([(-inf, low), *(bracket[:2] for bracket in brackets), *uncovered, (high, inf)])
        signed = []
        for (_, first), (last, _) in pairwise(breaks):
            middle = (Rational(first) + Rational(last)) / 2
            signed.append(Signed(first, last, sign_of(self.formula.xreplace({self.difference.unknown: middle}))))
        return Isolation(brackets, signed, uncovered, proved())


def _floats_around(number: Real) -> tuple[float, float]:
    return nextafter(float(number), -inf), nextafter(float(number), inf)
