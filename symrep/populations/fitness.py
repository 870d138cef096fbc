"""The advantages of many mutants in any kind of population, from its flows."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from functools import cached_property, partial
from math import log
from typing import NamedTuple

import numpy as np
from sympy import Expr, Symbol

from symrep.description.parts import B
from symrep.description.polynomials import value_of
from symrep.exact.payoff_difference import PayoffDifference
from symrep.numeric.equilibria.many_norms import Solved
from symrep.populations.interface import Population, Switches
from symrep.symbolic.game import Game

_POINTS = Symbol("#points")  # rides along, so that a call has its number of points even without a switch


def unit_of(size: float) -> float:
    """Return a power of 1024 near some size, which is 1 for ordinary sizes and for 0. Dividing by it loses nothing."""
    return 1024.0 ** round(log(size, 1024)) if size else 1.0


class Units(NamedTuple):
    """The sizes of the slope and of the intercept of an advantage in b, which may be very unlike."""

    slope: float
    intercept: float
    weight: float  # the error of either in its own unit, for a unit error in each flow

    @classmethod
    def of(cls, game: Game, prices: Mapping[Symbol, Expr]) -> Units:
        """Return the units of a game at some prices."""
        amounts = [amount.xreplace(prices) for amount in game.amounts]
        slope = sum(abs(float(amount.diff(B))) for amount in amounts)
        intercept = sum(abs(float(amount.subs(B, 0))) for amount in amounts)
        return cls(unit_of(slope), unit_of(intercept), 1 + slope / unit_of(slope) + intercept / unit_of(intercept))

    @property
    def column(self) -> np.ndarray:
        """The two units, one above the other."""
        return np.array([[self.slope], [self.intercept]])


class FitnessFromFlows:
    """A `Fitness` that asks the population for each pair. It has no extra digits, so a tie is one within the error.

    But where some probability is so faint that its whole effect may lie within that error, a tie is unresolved.
    """

    is_quick = False
    resident_unknowns: Hashable = ()

    def __init__(self, invaded: Population, residents: Population, prices: Mapping[Symbol, Expr]) -> None:
        """Take the population with the mutant, that without her, and the values of the prices."""
        self._invaded = invaded
        self._residents = residents
        self._prices = prices
        self._difference = PayoffDifference(invaded.game, B, tuple(prices.items()))
        self._units = Units.of(invaded.game, prices)

    @cached_property
    def _only_residents(self) -> tuple[dict[Hashable, np.ndarray], np.ndarray]:
        return _flows(self._residents, {}, 1)

    def residents(self, switches: Switches, count: int, is_precise: bool = False) -> Solved:
        """Return the rate of cooperation, for `count` candidates."""
        outputs, error = _flows(self._residents, switches, count) if switches or count != 1 else self._only_residents
        return Solved(outputs["cooperation"][None], error, np.zeros((1, count)) if is_precise else None)

    def mutants(self, switches: Switches, residents: Solved) -> Solved:
        """Return the slope and the intercept of the advantage by pair, each with its own error."""
        flows, error = _flows(self._invaded, switches, len(residents.error))
        slope, intercept = self._difference.line(flows, partial(value_of, values=switches))
        line = np.array([slope + 0 * error, intercept + 0 * error])
        error = error * self._units.weight * self._units.column
        if residents.low is None:
            return Solved(np.nan_to_num(line), error)
        is_tie = ~(np.abs(line) > 2 * error)
        is_known = np.isfinite(line) & ~(is_tie & self._invaded.game.has_faint_probabilities)
        return Solved(np.where(is_tie, 0, line), error, np.where(is_known, 0, np.nan))

    def payoff(self, switches: Switches, count: int) -> np.ndarray:
        """Return the residents' mean payoff. It is nan where it is unresolved, or a price has no value."""
        game = self._residents.game
        if {*game.prices} - self._prices.keys():
            return np.full(count, np.nan)
        flows, error = _flows(self._residents, switches, count)
        mean = game.mean_payoff(flows, lambda amount: value_of(amount.xreplace(self._prices), switches))
        return np.where(np.isfinite(error), mean, np.nan)


def _flows(population: Population, switches: Switches, count: int) -> tuple[dict[Hashable, np.ndarray], np.ndarray]:
    """Return the flows and the rate of cooperation, and their error, which is infinite where they are unresolved."""
    # The entries of a mutant's rule play no part among the residents, and may be left out there.
    values = {symbol: np.broadcast_to(switches.get(symbol, 0.0), count) for symbol in population.game.parameters}
    settled = population.settled("cooperation", values | {_POINTS: np.empty(count)}, "bulk")
    return settled.outputs, np.where(np.isnan(settled.error), np.inf, settled.error)
