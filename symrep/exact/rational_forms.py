"""The formula and the series of a threshold, where the advantage is a rational function of the parameters."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from sympy import Add, Expr, Integer, Poly, Rational, Symbol, fraction

from symrep.exact.forms import ThresholdForms
from symrep.exact.rational import RationalAdvantage, proved
from symrep.exact.shares import sign_in_ranges
from symrep.symbolic.algebra import factored, irreducible_factors
from symrep.symbolic.convergence import Reach
from symrep.symbolic.long_numbers import printable, printable_formula
from symrep.symbolic.simplification import by_powers_of


@dataclass(frozen=True, eq=False)
class RationalForms(ThresholdForms):
    """The exact forms of a rational advantage. They hold wherever the reputations' equations have a single solution."""

    advantage: RationalAdvantage

    @property
    def _unknown(self) -> Symbol:
        return self.advantage.difference.unknown

    @cached_property
    def _factors(self) -> list[Expr]:
        """Return the factors of the advantage that can change its sign along the unknown, within the ranges."""
        description = self.advantage.difference.game.description
        factors = irreducible_factors(self.advantage.formula)
        odd = [factor for factor, power in factors if power > 0 and power % 2 and factor.has(self._unknown)]
        if self.advantage.difference.is_linear:  # a critical price is listed even if it lies outside its range
            return odd
        return [factor for factor in odd if not sign_in_ranges(description, {}, factor)]

    @property
    def exists(self) -> bool:
        """Say whether the unknown can change the sign of the advantage."""
        return bool(self._factors)

    @property
    def obstacle(self) -> str:
        """Return why there is no exact form, or nothing."""
        return "" if self.exists else f"{self._unknown} does not change the sign of the advantage"

    @property
    def reached(self) -> Reach:
        """Return "proved", since linear equations have no other solution."""
        return proved()

    @cached_property
    def formula(self) -> Expr | None:
        """Return the critical value in the other parameters, if just one factor vanishes there and is linear."""
        if len(self._factors) != 1:
            return None
        coefficients = Poly(self._factors[0], self._unknown).all_coeffs()
        if len(coefficients) != 2:
            return None
        slope, constant = coefficients
        large = self.advantage.difference.game.description.population.symbols
        formula = by_powers_of(large, factored(-constant / slope))
        return printable_formula(formula.xreplace(self.advantage.irrational))

    @property
    def boundaries(self) -> tuple[Poly, ...] | str:
        """Return the irreducible polynomials that vanish on the boundary, or the reason why there are none."""
        polys = []
        for factor in self._factors:
            valued = factor.xreplace(self.advantage.irrational)
            poly = Poly(valued, self._unknown, *sorted(valued.free_symbols - {self._unknown}, key=str))
            polys.append(printable(poly) if poly.domain.is_ZZ else poly)
        return tuple(polys) or self.obstacle


def _rising(polynomial: Expr, symbol: Symbol) -> tuple[int, list[Expr]]:
    """Return the lowest power of a symbol in a polynomial, and the coefficients from that power upwards."""
    coefficients = Poly(polynomial, symbol).all_coeffs()[::-1]
    lowest = next(power for power, coefficient in enumerate(coefficients) if coefficient != 0)
    return lowest, coefficients[lowest:]


def laurent_series(formula: Expr, symbol: Symbol, order: int) -> dict[Rational, Expr]:
    """Return the coefficients of a rational function around 0 in one symbol, by power, up to an order."""
    if formula == 0:
        return {}
    (high, above), (low, below) = (_rising(part, symbol) for part in fraction(formula))
    found: list[Expr] = []
    for place in range(order - (high - low) + 1):
        known = Add(*(factor * earlier for factor, earlier in zip(below[1:], found[::-1], strict=False)))
        wanted = above[place] if place < len(above) else 0
        found.append(factored((wanted - known) / below[0]))
    return {Integer(high - low + place): term for place, term in enumerate(found) if term != 0}
