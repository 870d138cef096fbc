"""A claim about an advantage that is a rational function, as among N people or over a short life.

No equilibrium has to be enclosed then. Each irreducible factor is evaluated over the box in affine arithmetic, and so
is each factor of the determinant, which must not vanish if the formula is to hold.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import lru_cache
from itertools import product
from math import prod

import numpy as np
import sympy
from sympy import QQ, Expr, S, Symbol
from sympy.polys.rings import PolyRing

from symrep.analysis.thresholds.proof import Claim, Ranges
from symrep.base.errors import ComputationError, NotProved
from symrep.exact.boxes.affine import Affine
from symrep.exact.boxes.arrivals import Arrivals
from symrep.exact.boxes.cover import Boxes, constants
from symrep.exact.payoff_difference import PayoffDifference
from symrep.exact.rational import sign_of
from symrep.numeric.evaluation.kernels import Function, unrounded
from symrep.populations.choice import population_of
from symrep.populations.finite import members
from symrep.symbolic.algebra import factored, irreducible_factors
from symrep.symbolic.convergence import Reach
from symrep.symbolic.system import System


def claim_of(difference: PayoffDifference, sign: int, values: Mapping[Symbol, Expr], ranges: Ranges) -> Claim:
    """Return the claim that the advantage has a sign, with the means that its population has for a proof."""
    kind = Claim if population_of(difference.game).exact.has_system else RationalClaim
    return kind(difference, sign, values, ranges)


class RationalClaim(Claim):
    """It holds where the advantage has the claimed sign at each end of the prices, or its slope at an infinite one."""

    def __init__(self, difference: PayoffDifference, sign: int, values: Mapping[Symbol, Expr], ranges: Ranges) -> None:
        super().__init__(difference, sign, values, ranges)
        game = self.difference.game
        for side in self.sides:
            members.require_fixed_sizes(game, side)
        try:
            advantage = population_of(game).exact.advantage(self.difference, values)
        except NotProved as error:
            raise ComputationError(f"{game}: nothing can be proved, since {error}. `map` samples a box") from None
        rationals = {symbol: value for symbol, value in values.items() if value.is_Rational}
        self._advantage = advantage.formula.xreplace(rationals)
        self._determinant = advantage.solved.determinant
        self._formulas = []
        for corner in product(*(ranges[symbol] for symbol in self.linear)):
            ends = dict(zip(self.linear, corner, strict=True))
            endless = [symbol for symbol, end in ends.items() if end.is_infinite]
            ends |= {symbol: ranges[symbol][0] for symbol in endless}
            formula = factored(sympy.diff(self._advantage, *endless) if endless else self._advantage)
            if not (endless and formula == 0):
                self._formulas.append((formula, ends))

    @property
    def system(self) -> System:
        """No equations, since they have been solved."""
        return System(PolyRing((), QQ), (), {}, {}, {}, ())

    def decide(self, arrivals: Arrivals, boxes: Boxes) -> tuple[np.ndarray, np.ndarray]:
        """Return the boxes on which the claim is proved, and the sides of all."""
        box = constants(self.values) | boxes.variables(self.sides)
        holds = np.full(boxes.number, True) & (_sign_over(self._determinant, box) != 0)
        for formula, ends in self._formulas:
            holds &= _sign_over(formula, box | constants(ends)) == self.sign
        return holds, boxes.high - boxes.low

    def failure_at(self, point: Mapping[Symbol, Expr]) -> tuple[float, Reach] | None:
        """Return the advantage if it is proved not to have the claimed sign."""
        values = {**self.values, **point}
        advantage = self._advantage.xreplace(values)
        try:
            fails = sign_of(self._determinant.xreplace(values)) and sign_of(advantage) != self.sign
        except NotProved:
            return None
        return (float(advantage), "proved") if fails else None


@lru_cache(maxsize=64)
def _factors(formula: Expr) -> tuple[int, list[int], list[Symbol], Function]:
    """Return the sign of a formula's numerical factor, the powers of the others, their symbols, and their kernel."""
    factors = irreducible_factors(formula) if formula else []
    number = factored(formula / prod((factor**power for factor, power in factors), start=S.One))
    ring = PolyRing(sorted(formula.free_symbols, key=str), QQ)
    kernel = unrounded([ring(factor) for factor, _ in factors], ring.symbols, Affine.of) if factors else lambda *_: []
    return sign_of(number), [power for _, power in factors], list(ring.symbols), kernel


def _sign_over(formula: Expr, box: Mapping[Symbol, Affine]) -> np.ndarray:
    """Return the sign of a rational function throughout each box, or 0 where that is not proved."""
    sign, powers, symbols, kernel = _factors(formula)
    factors = kernel(*(box[symbol] for symbol in symbols))
    return np.asarray(sign * prod(factor.sign ** abs(power) for factor, power in zip(factors, powers, strict=True)))
