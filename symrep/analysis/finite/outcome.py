"""From the deeds and their prices to the chances of fixation, the abundances, and the b that weak selection needs."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache, reduce
from math import prod

import numpy as np
from sympy import Expr, Symbol

from symrep.analysis.finite.deeds import Deeds, deeds_at
from symrep.analysis.finite.rivals import Pair, Rivals
from symrep.analysis.many_norms.invasion_fitness import B
from symrep.base.arithmetic import Floats
from symrep.base.errors import InputError
from symrep.description import values
from symrep.description.parts import Description
from symrep.description.polynomials import value_of
from symrep.description.values import Points
from symrep.numeric.evaluation.tables import FloatTables
from symrep.numeric.finite import imitation
from symrep.symbolic import draws

_ROUNDING = 2e-14  # in a payoff, as a part of the largest cost or benefit
_NO_SLOPE = {True: 1e-13, False: 1e-10}  # of the mean advantage in b, by whether reputations are exact


@lru_cache(maxsize=256)
def _prices(model: Description, pair: Pair) -> FloatTables:
    kinds = model.types[pair[0]], model.types[pair[1]]
    return FloatTables([draws.amounts(model, kinds), np.array([kind.fixed_cost for kind in kinds])])


@dataclass(frozen=True, eq=False)
class Outcome:
    """Each array has the shape to which the values and the selection broadcast."""

    rivals: Rivals
    deeds: Deeds
    values: Mapping[Symbol, np.ndarray]
    selection: np.ndarray

    @cached_property
    def shape(self) -> tuple[int, ...]:
        """Return that shape."""
        return np.broadcast_shapes(self.selection.shape, *(array.shape for array in self.values.values()))

    def _payoffs(self, pair: Pair, given: Mapping[Symbol, Floats]) -> np.ndarray:
        """Return the payoffs, by the number of the first type and then by type, along two more axes."""
        model = self.rivals.description
        values.require(model, given, model.prices)
        shape = np.broadcast_shapes(*(np.shape(x) for x in given.values()))
        flat = {symbol: np.broadcast_to(x, shape).ravel() if np.ndim(x) else x for symbol, x in given.items()}
        prices, fixed = (x.reshape(*shape, 1, *x.shape[1:]) for x in _prices(model, pair).at(flat, prod(shape)))
        return draws.earnings(self.deeds[pair], prices, self.rivals.counts(pair), self.rivals.self_play) - fixed

    def _advantages(self, pair: Pair, given: Mapping[Symbol, Floats]) -> np.ndarray:
        """Return the first type's payoff less the second's, for each number of the first along one more axis."""
        earned = self._payoffs(pair, given)
        return earned[..., 0] - earned[..., 1]

    @cached_property
    def _tie(self) -> np.ndarray:
        """Return what rounding can make of selection times a sum of advantages over all numbers of mutants."""
        model = self.rivals.description
        values.require(model, self.values, model.prices)
        largest = reduce(np.maximum, (np.abs(value_of(amount, self.values)) for amount in model.amounts))
        return np.broadcast_to(_ROUNDING * self.rivals.population * largest * self.selection, self.shape)

    @cached_property
    @np.errstate(invalid="ignore")
    def _probabilities(self) -> np.ndarray:
        """Return the fixation probabilities in two parts, by resident and mutant along two more axes."""
        names = self.rivals.names
        probabilities = np.zeros((*self.shape, len(names), len(names)), complex)
        for pair in self.rivals.pairs:
            mutant, resident = map(names.index, pair)
            gains = self.selection[..., None] * self._advantages(pair, self.values)
            gains = np.broadcast_to(gains, (*self.shape, gains.shape[-1]))
            probabilities[..., resident, mutant] = imitation.fixation(gains, self._tie)
            probabilities[..., mutant, resident] = imitation.fixation(-gains[..., ::-1], self._tie)
        return probabilities

    @property
    def log_chances(self) -> np.ndarray:
        """Return the logarithms of the fixation probabilities, by resident and mutant along two more axes."""
        return imitation.logarithm(self._probabilities)

    @cached_property
    @np.errstate(invalid="ignore")
    def shares(self) -> np.ndarray:
        """Return the abundance of each type, along one more axis."""
        return imitation.abundances(self._probabilities, self._tie)

    @property
    def cooperation(self) -> np.ndarray:
        """Return the mean chance of the first action."""
        rivals = self.rivals
        first = [action == 0 for _, action in draws.deeds_of(rivals.description)]
        possible = rivals.population * (rivals.population - (not rivals.self_play))
        alone = (self.deeds[name, name][..., first].sum(axis=(-4, -3, -2, -1)) / possible for name in rivals.names)
        return np.sum([self.shares[..., n] * chance for n, chance in enumerate(alone)], axis=0)

    @property
    def unresolved(self) -> np.ndarray:
        """Mark the points at which the reputations of some infinite population did not settle."""
        lost = sum(done.sum(axis=(-4, -3, -2, -1)) for done in self.deeds.values())
        return np.broadcast_to(np.isnan(lost), self.shape)

    @np.errstate(all="ignore")
    def weak_b(self, resident: str, mutant: str) -> np.ndarray:
        """Return the b at which weak selection neither favours the mutant nor opposes her. nan where there is none."""
        if not self.rivals.description.is_linear_in(B):
            return np.full(self.shape, np.nan)
        is_listed = (mutant, resident) in self.deeds
        size = self.rivals.population
        pair, weights = (
            ((mutant, resident), np.arange(size - 1, 0, -1)) if is_listed else ((resident, mutant), np.arange(1, size))
        )
        at_0, at_1 = (self._advantages(pair, {**self.values, B: b}) @ (weights / weights.sum()) for b in (0.0, 1.0))
        has_slope = np.abs(at_1 - at_0) > _NO_SLOPE[self.rivals.is_exact] * (1 + np.abs(at_0))
        return np.broadcast_to(np.where(has_slope, at_0 / (at_0 - at_1), np.nan), self.shape)


def contest(
    rivals: Rivals, model: Description, numbers: Mapping[str, object], free: Collection[Symbol], selection: np.ndarray
) -> tuple[Points, Outcome | None, dict[Symbol, Expr]]:
    """Return a call's values, their outcome if reputations have all that they need, and the exact single values."""
    points = values.points(model, numbers, *free)
    if selection.min(initial=0) < 0:
        raise InputError(f"selection = {selection.min():g} is negative. Give 0 or more.")
    values.check_shapes({Symbol("selection"): selection.shape} | {s: array.shape for s, array in points.arrays.items()})
    fixed = {
        symbol: x.xreplace(points.single)
        for symbol, x in values.defaults(model, {*free, *map(Symbol, numbers)}).items()
    }
    if points.arrays.keys() >= {*rivals.description.dynamic}:
        return points, Outcome(rivals, deeds_at(rivals, points), points.arrays, selection), fixed | points.single
    return points, None, fixed | points.single
