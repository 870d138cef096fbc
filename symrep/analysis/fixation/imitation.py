"""From the flows and their prices to the fixation probabilities, the abundances, and b under weak selection."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, partial, reduce

import numpy as np
from sympy import Symbol

from symrep.analysis.fixation.competition import Competition, MixtureFlows, Pair
from symrep.base.errors import InputError
from symrep.description import values
from symrep.description.parts import B
from symrep.description.polynomials import value_of
from symrep.description.values import Points
from symrep.exact.payoff_difference import PayoffDifference
from symrep.numeric.finite import imitation
from symrep.symbolic.game import Game

_ROUNDING = 2e-14  # in a payoff, as a part of the largest cost or benefit


@dataclass(frozen=True, eq=False)
class Imitation:
    """Imitation with rare mutations. Each array has the shape to which the values and the selection broadcast."""

    competition: Competition
    flows: MixtureFlows
    values: Mapping[Symbol, np.ndarray]
    selection: np.ndarray

    @classmethod
    def of(cls, competition: Competition, points: Points, selection: np.ndarray) -> Imitation | None:
        """Return the process at a call's values. None unless the reputations have every value that they need."""
        if selection.min(initial=0) < 0:
            raise InputError(f"selection = {selection.min():g} is negative. Give 0 or more.")
        shapes = {symbol: array.shape for symbol, array in points.arrays.items()}
        values.check_shapes({Symbol("selection"): selection.shape} | shapes)
        if not points.arrays.keys() >= {*competition.description.dynamic}:
            return None
        return cls(competition, competition.flows_at(points), points.arrays, selection)

    @cached_property
    def shape(self) -> tuple[int, ...]:
        """Return the shape to which the parameter values and the selection strength broadcast."""
        return np.broadcast_shapes(self.selection.shape, *(array.shape for array in self.values.values()))

    def _difference(self, pair: Pair) -> PayoffDifference:
        return PayoffDifference(Game(self.competition.description, pair), B)

    @cached_property
    def _by_mixture(self) -> partial:
        """Return the function that turns an amount into an array with one more axis, for the mixtures."""
        return partial(value_of, values={symbol: array[..., None] for symbol, array in self.values.items()})

    def _along_mixtures(self, advantages: np.ndarray | float) -> np.ndarray:
        return np.broadcast_to(advantages, (*self.shape, self.competition.size - 1))

    @cached_property
    def _tie(self) -> np.ndarray:
        """Return what rounding can make of selection times a sum of advantages over all numbers of mutants."""
        amounts = self.competition.description.amounts
        largest = reduce(np.maximum, (np.abs(value_of(amount, self.values)) for amount in amounts))
        return np.broadcast_to(_ROUNDING * self.competition.size * largest * self.selection, self.shape)

    @cached_property
    @np.errstate(invalid="ignore")
    def _probabilities(self) -> np.ndarray:
        """Return the fixation probabilities in two parts, by resident and mutant along two more axes."""
        model = self.competition.description
        values.require(model, self.values, model.prices)
        names = self.competition.names
        probabilities = np.zeros((*self.shape, len(names), len(names)), complex)
        for pair, flows in self.flows.by_pair.items():
            mutant, resident = map(names.index, pair)
            advantages = self._difference(pair).advantage(flows, self._by_mixture)
            gains = self._along_mixtures(self.selection[..., None] * advantages)
            probabilities[..., resident, mutant] = imitation.fixation(gains, self._tie)
            probabilities[..., mutant, resident] = imitation.fixation(-gains[..., ::-1], self._tie)
        return probabilities

    @property
    def log_probabilities(self) -> np.ndarray:
        """Return the logarithms of the fixation probabilities, by resident and mutant along two more axes."""
        return imitation.logarithm(self._probabilities)

    @cached_property
    @np.errstate(invalid="ignore")
    def abundances(self) -> np.ndarray:
        """Return the abundance of each type, along one more axis."""
        return imitation.abundances(self._probabilities, self._tie)

    @property
    def cooperation(self) -> np.ndarray:
        """Return the mean chance of the first action."""
        alone = (self.flows.cooperation[name] for name in self.competition.names)
        return np.sum([self.abundances[..., place] * chance for place, chance in enumerate(alone)], axis=0)

    @property
    def unresolved(self) -> np.ndarray:
        """Mark the points at which the reputations of some mixture did not settle."""
        return np.broadcast_to(self.flows.unresolved, self.shape)

    @np.errstate(all="ignore")
    def weak_b(self, resident: str, mutant: str) -> np.ndarray:
        """Return the b at which weak selection neither favours the mutant nor opposes her. nan where there is none."""
        model = self.competition.description
        if not model.is_linear_in(B):
            return np.full(self.shape, np.nan)
        values.require(model, {*self.values, B}, model.prices)
        pair = mutant, resident
        weights = np.arange(self.competition.size - 1, 0, -1)  # the number of residents
        if pair not in self.flows.by_pair:
            pair = resident, mutant
            weights = weights[::-1]
        line = self._difference(pair).line(self.flows.by_pair[pair], self._by_mixture)
        slope, intercept = (self._along_mixtures(part) @ (weights / weights.sum()) for part in line)
        has_slope = np.abs(slope) > self.competition.population.traits.noise * (1 + np.abs(intercept))
        return np.where(has_slope, -intercept / slope, np.nan)
