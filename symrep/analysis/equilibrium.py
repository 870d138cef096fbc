"""Reputations, actions and payoffs at the limit of the dynamics."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cache, cached_property
from math import prod

import numpy as np

from symrep.description import values
from symrep.description.polynomials import value_of
from symrep.description.values import Points
from symrep.numeric import jackknife
from symrep.numeric.verdicts import Prices
from symrep.populations.choice import population_at
from symrep.populations.interface import Population, Settled
from symrep.symbolic.game import Game, actions


@dataclass(frozen=True, eq=False)
class Outputs:
    """All that a population gives at some points. Each array has the shape to which the points broadcast."""

    population: Population
    settled: Settled
    points: Points
    resamples: Settled | None = None  # of a simulation, whose estimate is `settled`

    @property
    def game(self) -> Game:
        """Return the game of the types that are present."""
        return self.population.game

    def table(self, name: str) -> dict[tuple[str, ...], np.ndarray]:
        """Return each "reputation", or each "action", that exists at some point."""
        listed = {key: array for key, array in self.settled.outputs.items() if len(key) == 4 and key[0] == name}
        if not listed:
            return self._actions
        return {key[1:]: array for key, array in listed.items() if key not in self.settled.missing}

    @cached_property
    def _actions(self) -> dict[tuple[str, ...], np.ndarray]:
        """Return the actions from the reputations, where there are too many for the solver to list."""
        dynamics = self.game.dynamics
        labels = self.game.description.reputations
        shares = {
            number: self.settled.outputs["reputation", name, marginal[0][0].observer, labels[marginal[0][1]]]
            for number, (name, marginal) in enumerate(dynamics.unknowns)
            if len(marginal) == 1
        }
        number = cache(lambda poly: np.zeros(self.points.shape) + value_of(poly.as_expr(), self.points.arrays))
        zero = number(dynamics.factors.coefficients.zero)
        probabilities = {}
        for key, theta in actions(self.game).items():
            terms = (number(coefficient) * prod(shares[n] for n in own) for own, coefficient in theta.items())
            probabilities[key[1:]] = np.clip(sum(terms, zero), 0, 1)
        return probabilities

    def goodness(self, kind: str, observer: str) -> tuple[np.ndarray, np.ndarray]:
        """Return the values of a type's goodness with an observer, and their weights, along one more axis."""
        model = self.game.description
        mean = self.settled.outputs["reputation", kind, observer, model.reputations[model.good_label]]
        return self.population.goodness(kind, observer, mean, self.points.arrays)

    @property
    def unresolved(self) -> np.ndarray:
        """Mark the points at which some value did not settle."""
        return np.asarray(np.isnan(self.settled.error))

    @property
    def is_multistable(self) -> bool:
        """Say whether a second stable equilibrium is seen, at a sample of the points."""
        return self.population.is_multistable(self.points.arrays)

    @property
    def has_prices(self) -> bool:
        """Say whether the call gave all that the payoffs need."""
        return all(symbol in self.points.arrays for symbol in replace(self.game, pair=None).prices)

    def payoffs(self) -> dict[str, np.ndarray]:
        """Return the payoff of every type."""
        game = replace(self.game, pair=None)
        values.require(game.description, self.points.arrays, game.prices)
        earned = Prices(game, self.points.arrays).payoffs(self.settled.outputs, self.points.arrays)
        zero = np.zeros(np.broadcast_shapes(self.points.shape, self.settled.error.shape))
        return {name: zero + payoff for name, payoff in zip(game.description.types, earned, strict=True)}


def equilibrium(game: Game, points: Points) -> Outputs:
    """Return the reputations, actions and flows of a game at some points."""
    population = population_at(game, "everything", points).without_absent_types()
    if not population.traits.is_simulated:
        return Outputs(population, population.settled("everything", points.arrays, "careful"), points)
    resamples = population.settled("everything", jackknife.with_resamples(points.arrays, len(points.shape)))
    return Outputs(population, resamples.at(jackknife.ESTIMATE), points, resamples)
