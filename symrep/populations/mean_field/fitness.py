"""Many pairs of residents and mutants, whose rules are array inputs of one derivation. Residents are solved once."""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from sympy import Expr, Rational, Symbol

from symrep.description.parts import B
from symrep.exact.payoff_difference import PayoffDifference
from symrep.numeric.equilibria.closed_forms import has_closed_forms
from symrep.numeric.equilibria.many_norms import Solved, in_double_doubles, in_floats
from symrep.numeric.evaluation import double_double
from symrep.numeric.evaluation.double_double import DoubleDouble
from symrep.numeric.integration.limit import ROUNDING
from symrep.numeric.verdicts import MAX_ERROR
from symrep.populations.fitness import Units
from symrep.populations.interface import Switches
from symrep.symbolic.domain import Domain
from symrep.symbolic.game import Game
from symrep.symbolic.rings import generator, variables
from symrep.symbolic.system import System

_WORTH_REFINING = 1e-7  # an error in the residents' shares
_MOST_AMPLIFIED = 1e7  # the factor by which that error is taken to grow in a mutant's, at most


def rare_unknowns(game: Game) -> set[Symbol]:
    """Return the unknowns of the mutant."""
    return {u for (kind, _), u in game.dynamics.unknowns.items() if kind == game.description.mutant}


class InvasionFitness:
    """The `Fitness` of a mean-field population, in floats or in double-double precision."""

    def __init__(self, game: Game, prices: Mapping[Symbol, Expr], mutant_switches: Collection[Symbol]) -> None:
        """Split the equations into the residents' and the mutant's. All of the game's parameters must be switches."""
        whole = game.system("cooperation").in_own_time
        ring = whole.ring
        slope, intercept = PayoffDifference(game, B, tuple(prices.items())).line(whole.outputs, ring)
        self.units = Units.of(game, prices)
        outputs: dict[Any, Any] = {
            "slope": ring(slope) * ring(1 / Rational(self.units.slope)),
            "intercept": ring(intercept) * ring(1 / Rational(self.units.intercept)),
        }
        self.game = game
        self.prices = prices
        self.joint = replace(whole, outputs=outputs, domain=Domain())
        late = set(mutant_switches) or rare_unknowns(game)
        for block in whole.blocks:
            if any((variables(whole.rates[u]) | variables(whole.start[u])) & late for u in block):
                late |= set(block)
        self.own = tuple(s for s in whole.parameters if s not in late)
        early = [u for u in whole.unknowns if u not in late]
        self.early = replace(
            self.joint,
            parameters=self.own,
            rates={u: whole.rates[u] for u in early},
            cells=tuple(cell for cell in whole.cells if not variables(cell) & late),
            outputs={**{u: generator(ring, u) for u in early}, "cooperation": whole.outputs["cooperation"]},
        )
        rates = {u: rate for u, rate in whole.rates.items() if u in late}
        stages = {whole.stages[u] for u in rates}
        #: Whether the mutant starts only once the residents have settled.
        self.is_late = not stages or (len(stages) == 1 and min(stages) > self.early.last_stage)
        self.late = replace(
            self.joint,
            parameters=(*whole.parameters, *early),
            rates=rates,
            stages=dict.fromkeys(rates, 0),
            cells=tuple(cell for cell in whole.cells if variables(cell) & late),
        )

    @property
    def is_quick(self) -> bool:
        """Say whether residents and mutants both have closed forms, so that nothing is integrated."""
        return has_closed_forms(self.early) and has_closed_forms(self.late)

    @property
    def resident_unknowns(self) -> Hashable:
        """Return the residents' unknowns."""
        return self.early.unknowns

    def payoff(self, switches: Switches, count: int) -> np.ndarray:
        """Return the mean payoff of those who are present. nan where it is unresolved, or a price has no value."""
        if (system := self._earnings) is None:
            return np.full(count, np.nan)
        estimate = in_double_doubles(system, [switches[symbol] for symbol in system.parameters], count)
        return np.where(estimate.error < MAX_ERROR * self.units.weight, estimate.high[0] * self.units.intercept, np.nan)

    @cached_property
    def _earnings(self) -> System | None:
        """Return the residents' dynamics, whose output is their mean payoff. None if a price has no value."""
        game = self.game.without_absent_types()
        if {*game.prices} - self.prices.keys():
            return None
        system = game.system().in_own_time
        mean = game.mean_payoff(system.outputs, lambda amount: system.ring(amount.xreplace(self.prices)))
        in_units = mean * system.ring(1 / Rational(self.units.intercept))
        return replace(system, outputs={"payoff": in_units}, domain=Domain())

    def residents(self, switches: Switches, count: int, is_precise: bool = False) -> Solved:
        """Return the residents' unknowns, and last the rate of cooperation, for `count` candidates."""
        given = [switches[symbol] for symbol in self.own]
        estimate = (in_double_doubles if is_precise else in_floats)(self.early, given, count)
        if not is_precise and len(vague := np.flatnonzero(estimate.error > _WORTH_REFINING)):
            some = {symbol: np.broadcast_to(switches[symbol], count)[vague] for symbol in self.own}
            estimate.high[:, vague], estimate.error[vague], _ = self.residents(some, len(vague), is_precise=True)
        return estimate

    @np.errstate(all="ignore")
    def mutants(self, switches: Switches, residents: Solved) -> Solved:
        """Return the slope and the intercept of the advantage, by pair, in the precision of `residents`."""
        count = len(residents.error)
        given = [switches[symbol] for symbol in self.joint.parameters]
        solve: Callable[..., Solved] = in_floats if residents.low is None else in_double_doubles
        state = (
            residents.high if residents.low is None else map(DoubleDouble, residents.high, np.nan_to_num(residents.low))
        )
        estimate = solve(self.late, [*given, *state][:-1], count, self.is_late)
        rounding = np.where(estimate.error < ROUNDING, double_double.ROUNDING, ROUNDING)
        estimate.error[:] += residents.error * np.minimum(estimate.error / rounding, _MOST_AMPLIFIED)
        is_lost = ~np.isfinite(estimate.error)
        if estimate.low is not None:
            estimate.low[:, residents.error >= ROUNDING] = np.nan
            is_lost |= residents.error >= ROUNDING
        if not self.is_late and len(left := np.flatnonzero(is_lost)):  # her limit depends on the residents' path
            again = solve(self.joint, [np.broadcast_to(value, count)[left] for value in given], len(left))
            estimate.high[:, left] = again.high
            estimate.error[left] = again.error
            if estimate.low is not None:
                estimate.low[:, left] = again.low
        error = np.nan_to_num(estimate.error * self.units.weight, nan=np.inf, posinf=np.inf)
        units = self.units.column
        return Solved(estimate.high * units, error * units, None if estimate.low is None else estimate.low * units)
