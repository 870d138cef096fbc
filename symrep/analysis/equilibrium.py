"""Reputations, actions and payoffs at the limit of the dynamics."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cache, cached_property
from math import prod
from typing import Any

import numpy as np

from symrep.analysis.points import prepared
from symrep.description import values
from symrep.description.polynomials import value_of
from symrep.description.values import Points
from symrep.exact.equilibrium import precise_outputs
from symrep.numeric.equilibria.multistability import multistable_somewhere
from symrep.numeric.equilibria.solver import output_keys, solve
from symrep.numeric.goodness.distribution import distribution
from symrep.numeric.goodness.population import at_points, in_floats
from symrep.numeric.verdicts import MAX_ERROR, Prices
from symrep.symbolic.game import Game, Wanted, actions
from symrep.symbolic.goodness import Cast


@dataclass(frozen=True, eq=False)
class Outputs:
    game: Game
    values: dict[Any, np.ndarray]  # under the keys of `game.system`; nan where one does not settle
    degenerate: np.ndarray
    points: Points

    def table(self, name: str) -> dict[tuple[str, ...], np.ndarray]:
        """Return each "reputation", or each "action"."""
        table = {key[1:]: array for key, array in self.values.items() if len(key) == 4 and key[0] == name}
        return table or self._actions

    @cached_property
    def _actions(self) -> dict[tuple[str, ...], np.ndarray]:
        """Return them from the reputations, where there are too many for the solver to list."""
        dynamics = self.game.dynamics
        labels = self.game.description.reputations
        shares = {
            number: self.values["reputation", name, marginal[0][0].observer, labels[marginal[0][1]]]
            for number, (name, marginal) in enumerate(dynamics.unknowns)
            if len(marginal) == 1
        }
        number = cache(lambda poly: np.zeros(self.degenerate.shape) + value_of(poly.as_expr(), self.points.arrays))
        zero = dynamics.factors.coefficients.zero
        return {
            key[1:]: np.clip(
                sum((number(c) * prod(shares[n] for n in own) for own, c in theta.items()), number(zero)), 0, 1
            )
            for key, theta in actions(self.game).items()
        }

    def goodness(self, kind: str, observer: str) -> tuple[np.ndarray, np.ndarray]:
        """Return the values of a type's goodness with an observer, and their weights, along one more axis."""
        model = self.game.description
        shape = self.degenerate.shape
        mean = self.values["reputation", kind, observer, model.reputations[model.good_label]]
        if not (self.game.has_goodness and model.observers[observer].private):
            if model.observers[observer].private and not model.is_shared:  # holders who are independent
                return mean[..., None], 1 + 0 * mean[..., None]
            return np.broadcast_to([0.0, 1], (*shape, 2)), np.stack([1 - mean, mean], axis=-1)
        flat = {symbol: np.broadcast_to(array, shape).ravel() for symbol, array in self.points.arrays.items()}
        chances = in_floats(self.game, flat, mean.size)
        places = (list(model.types).index(kind), list(model.observers).index(observer))
        atoms = [
            np.array(
                distribution(Cast.of(model), at_points(chances, np.array([n])), *places, known)
                if np.isfinite(known)
                else [[0], [np.nan]]
            )
            for n, known in enumerate(mean.flat)
        ]
        most = max((own.shape[1] for own in atoms), default=0)
        padded = [np.hstack([own, np.tile([[1], [0]], most - own.shape[1])]) for own in atoms]
        values, weights = np.moveaxis(np.reshape(padded, (*shape, 2, most)), -2, 0)
        return values, weights

    @property
    def unresolved(self) -> np.ndarray:
        """Mark the points at which some value did not settle."""
        return np.asarray(np.isnan(sum(self.values.values())))

    @property
    def is_multistable(self) -> bool:
        """Say whether a second stable equilibrium is seen, at a sample of the points."""
        return multistable_somewhere(self.game, self.points.arrays)

    @property
    def has_prices(self) -> bool:
        """Say whether the call gave all that the payoffs need."""
        return all(symbol in self.points.arrays for symbol in replace(self.game, pair=None).prices)

    def payoffs(self) -> dict[str, np.ndarray]:
        """Return the payoff of every type."""
        game = replace(self.game, pair=None)
        values.require(game.description, self.points.arrays, game.prices)
        earned = Prices(game, self.points.arrays).payoffs(self.values, self.points.arrays)
        zero = np.zeros(self.degenerate.shape)
        return {name: zero + payoff for name, payoff in zip(game.description.types, earned, strict=True)}


@np.errstate(all="ignore")
def equilibrium(game: Game, points: Points, wanted: Wanted = "everything") -> Outputs:
    """Return the outputs at the limit of the dynamics, each in the shape to which the points broadcast."""
    game = prepared(game, wanted, points)
    shape = points.shape
    outputs = {key: np.empty(shape) for key in output_keys(game, wanted)}
    degenerate = np.empty(shape, bool)
    for batch in solve(game, wanted, points.arrays, precise_outputs):
        errors = batch.error if np.ndim(batch.error) == 2 else [batch.error] * len(outputs)
        for (key, output), error in zip(batch.outputs.items(), errors, strict=True):
            outputs[key].reshape(-1)[batch.where] = np.where(error < MAX_ERROR, np.clip(output, 0, 1), np.nan)
        degenerate.reshape(-1)[batch.where] = batch.degenerate
    return Outputs(game, outputs, degenerate, points)
