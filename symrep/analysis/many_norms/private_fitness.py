"""Many pairs of residents and mutants, where private onlookers watch the same encounter."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping

import numpy as np
from sympy import Expr, S, Symbol

from symrep.analysis.many_norms.invasion_fitness import B, Switches, weight_of
from symrep.description.polynomials import value_of
from symrep.numeric.equilibria.many_norms import Estimate
from symrep.numeric.equilibria.solver import outputs_at
from symrep.numeric.verdicts import MAX_ERROR
from symrep.symbolic.game import Game, residents_of


class PrivateFitness:
    """It answers as `InvasionFitness` does. There are no more digits to be had, so a tie is one within the error."""

    is_quick = False
    resident_unknowns: Hashable = ()

    def __init__(self, game: Game, prices: Mapping[Symbol, Expr]) -> None:
        self.game = game
        self.prices = prices
        self.weight = weight_of(game, prices)
        self._residents = residents_of(game)

    def _outputs(self, game: Game, switches: Switches, count: int) -> tuple[dict[Hashable, np.ndarray], np.ndarray]:
        # The entries of a mutant's rule play no part among the residents.
        values = {symbol: np.broadcast_to(switches.get(symbol, 0.0), count) for symbol in game.parameters}
        outputs, error = outputs_at(game, "cooperation", values | {Symbol("#count"): np.empty(count)})
        return outputs, np.where(error < MAX_ERROR, error, np.inf)

    def _number(self, of: Callable[[Expr], Expr], switches: Switches) -> Callable[[Expr], object]:
        return lambda amount: value_of(S(of(amount.xreplace(self.prices))), switches)

    def residents(self, switches: Switches, count: int, is_precise: bool = False) -> Estimate:
        """Return the rate of cooperation, for `count` candidates."""
        outputs, error = self._outputs(self._residents, switches, count)
        return Estimate(outputs["cooperation"][None], error, np.zeros((1, count)) if is_precise else None)

    def mutants(self, switches: Switches, residents: Estimate) -> Estimate:
        """Return the slope and the intercept of the advantage, by pair."""
        flows, error = self._outputs(self.game, switches, len(residents.error))
        parts = (lambda x: x.diff(B)), (lambda x: x.xreplace({B: S.Zero}))
        line = np.array([self.game.advantage(flows, self._number(part, switches)) + 0 * error for part in parts])
        error = error * self.weight
        if residents.low is None:
            return Estimate(np.nan_to_num(line), error)
        low = np.where(np.isfinite(line), 0, np.nan)
        return Estimate(np.where(np.abs(line) > 2 * error, line, 0), error, low)

    def payoff(self, switches: Switches, count: int) -> np.ndarray:
        """Return the mean payoff of those who are present. nan where it is unresolved, or a price has no value."""
        game = self._residents
        if {*game.prices} - self.prices.keys():
            return np.full(count, np.nan)
        flows, error = self._outputs(game, switches, count)
        sizes = (float(kind.size.xreplace(dict(game.fixed))) for kind in game.description.types.values())
        earned = game.payoffs(flows, self._number(S, switches))
        return np.where(np.isfinite(error), sum(size * x for size, x in zip(sizes, earned, strict=True)), np.nan)
