"""Formulas and series for private opinions of a shared encounter, from the moments of goodness."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
from sympy import Expr, Rational, S, Symbol

from symrep.base.arithmetic import Floats
from symrep.base.errors import ComputationError
from symrep.description.polynomials import value_of
from symrep.exact.forms import ThresholdForms
from symrep.exact.moment_forms import MomentForms
from symrep.exact.payoff_difference import PayoffDifference
from symrep.exact.roots import Numbers
from symrep.exact.series.expansion import Expansion, expand
from symrep.exact.series.near_unanimity import expand_near_unanimity
from symrep.exact.series.regions import SeriesOfSystem, SeriesPart, SeriesProblem
from symrep.populations.exact import Exact, MutantAlgebra
from symrep.populations.interface import Population
from symrep.symbolic.game import NO_SYSTEM, Game
from symrep.symbolic.moments import moments_of, unanimous_system
from symrep.symbolic.system import System

_COMPARED_AT = Rational(1, 10**4)  # the value of the small parameter at which a series is checked
_NEAR_ENOUGH = 0.05  # the relative distance allowed there
_QUICK_ORDER = 4  # of an asymptotic series in a single parameter, up to which it needs no budget


class ClosedMoments(Exact):
    """There are no certificates. But where the moments of goodness close, there are formulas."""

    def __init__(self, population: Population) -> None:
        super().__init__(NO_SYSTEM)
        self._population = population

    def forms(self, difference: PayoffDifference, values: Numbers) -> ThresholdForms:
        """Return the formula or the polynomial that closed moments give."""
        return MomentForms(difference, values)

    def series(self, problem: SeriesProblem) -> list[SeriesPart]:
        """Return the series from closed moments, or else from moments that close order by order."""
        return _SeriesOfMoments(problem, self._population).parts()

    def mutant_algebra(self, game: Game, prices: Mapping[Symbol, Expr], below: Mapping[Symbol, Expr]) -> MutantAlgebra:
        """Raise ComputationError, since there are no formulas for stability."""
        raise ComputationError("under private opinions of a shared encounter, the bounds are found in numbers only")


@dataclass(frozen=True, eq=False)
class _SeriesOfMoments(SeriesOfSystem):
    population: Population

    @property
    def is_asymptotic(self) -> bool:
        return moments_of(self.problem.game).system is None

    def system(self) -> System:
        """Return the closed equations of the moments; for an asymptotic series, those of its first term."""
        game = self.problem.game
        if closed := moments_of(game).system:
            return closed
        if game.at({self.problem.symbol: S.Zero}).has_goodness:
            raise ComputationError(
                f"individual observers still disagree at {self.problem.symbol} = 0, and each moment of goodness "
                "depends on the next, so the coefficients have no exact form. There is one in an error that is their "
                "only source of disagreement"
            )
        return unanimous_system(game)

    def is_quick(self) -> bool:
        is_short = super().is_quick()
        if self.is_asymptotic:
            return self.problem.order <= _QUICK_ORDER and len(self.problem.game.parameters) == 1
        return is_short

    def is_multistable(self, values: Mapping[Symbol, Floats]) -> bool:
        return self.population.is_multistable(values)

    def expansion(self, point: Mapping[Symbol, Expr]) -> Expansion:
        difference, symbol, order, zeros, _ = self.problem
        if self.is_asymptotic:
            expansion = expand_near_unanimity(difference, symbol, point, order, zeros)
        else:
            expansion = expand(difference, self.system(), symbol, point, order, zeros, is_the_dynamics=False)
        self._compare(point, expansion)
        return expansion

    def _compare(self, point: Mapping[Symbol, Expr], expansion: Expansion) -> None:
        """Raise ComputationError unless the first terms give what the distribution does at a small value."""
        values = {symbol: np.array(float(x)) for symbol, x in {**point, self.problem.symbol: _COMPARED_AT}.items()}
        settled = self.population.settled("advantage", values)
        if np.isnan(settled.error):
            raise ComputationError("the distribution of goodness could not be resolved at a small parameter")
        slope, intercept = self.problem.difference.line(settled.outputs, partial(value_of, values=values))
        terms = [float(c.xreplace(point) * _COMPARED_AT**power) for power, c in expansion.terms.items() if power < 2]
        has_slope = abs(slope) > len(settled.outputs) * settled.error
        if has_slope and terms and not np.isclose(sum(terms), -intercept / slope, _NEAR_ENOUGH):
            raise ComputationError("the series does not match the value at a small parameter")
