"""Every crossing of the invasion boundary along one parameter, in floating point, for arrays of the others.

The samples are solved once for all prices, and all crossings are then refined together by Newton's method.
"""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import replace
from math import prod
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval
from sympy import Expr, Poly, Symbol

from symrep.analysis.invasion import line_of
from symrep.base.arithmetic import Places
from symrep.description import defined_values, values
from symrep.description.parts import Description
from symrep.description.polynomials import value_of
from symrep.description.values import Points
from symrep.exact.payoff_difference import PayoffDifference
from symrep.numeric.integration.lumping import distinct
from symrep.numeric.roots import crossings
from symrep.numeric.roots.polynomials import sign_changes
from symrep.numeric.verdicts import Prices
from symrep.populations.choice import population_at, population_of
from symrep.populations.finite import members
from symrep.populations.points import needed
from symrep.symbolic.domain import limits_on
from symrep.symbolic.game import Game

_ROWS = 1024  # that are scanned at a time


class Boundary(NamedTuple):
    crossings: np.ndarray  # with one more axis than the points: ascending, and padded with nan
    unresolved: np.ndarray  # where the advantage is unknown on part of the range


def boundary(description: Description, pair: tuple[str, str], unknown: Symbol, given: Mapping[str, object]) -> Boundary:
    """Return the values of the unknown at which the advantage changes sign, for arrays of the other parameters."""
    points = values.points(description, given, unknown)
    arrays = points.arrays
    shape = points.shape
    related = {
        s: x
        for s, x in values.defaults(description, {unknown, *(arrays.keys() - points.defaulted)}).items()
        if x.has(unknown) or (s not in arrays and x.has(*description.definitions))
    }
    whole = Game(needed(description, {*arrays, unknown}), pair)
    values.require(description, {*arrays, *related, unknown}, (*whole.parameters, *whole.prices))
    samples = np.broadcast_to(0.5, (crossings.STEPS, *(1,) * len(shape)))
    sampled = Points({**arrays, unknown: samples}, points.single, points.defaulted)
    defined = defined_values.in_floats(description, sampled.arrays, related)
    sampled.arrays.update({symbol: x for symbol, x in defined.items() if symbol not in arrays})
    defaulted = points.defaulted | related.keys()
    game = population_at(whole, "advantage", replace(sampled, defaulted=defaulted)).game
    members.require_fixed_sizes(game, unknown)
    difference = PayoffDifference(game, unknown, tuple((s, x) for s, x in related.items() if s not in dict(game.fixed)))
    if difference.is_linear:
        return _linear(difference, arrays)
    flat = {s: np.broadcast_to(x, shape).ravel() if x.size != 1 else x.reshape(()) for s, x in arrays.items()}
    parts = [
        _Lines(difference, {s: x[first : first + _ROWS] if x.ndim else x for s, x in flat.items()}).crossings()
        for first in range(0, prod(shape), _ROWS)
    ]
    padded = np.full((prod(shape), max([1, *(part.shape[1] for part, _ in parts)])), np.nan)
    for number, (part, _) in enumerate(parts):
        padded[number * _ROWS : (number + 1) * _ROWS, : part.shape[1]] = part
    unresolved = np.concatenate([np.empty(0, bool), *(flags for _, flags in parts)])
    return Boundary(padded.reshape(*shape, padded.shape[1]), unresolved.reshape(shape))


def _rising(poly: Expr, symbol: Symbol) -> list[Expr]:
    """Return the coefficients of the powers of a symbol, from 0 upwards."""
    return Poly(poly, symbol).all_coeffs()[::-1]


@np.errstate(all="ignore")
def _linear(difference: PayoffDifference, arrays: Mapping[Symbol, np.ndarray]) -> Boundary:
    line = line_of(difference, arrays)
    root = np.where(line.has_slope, -line.intercept / line.slope, np.nan)
    return Boundary(root[..., None], line.unresolved)


class _Lines:
    """A row is one value of each other parameter. Rows that differ only in prices share their equilibria."""

    def __init__(self, difference: PayoffDifference, arrays: Mapping[Symbol, np.ndarray]) -> None:
        self.difference = difference
        self.arrays = arrays
        self.prices = Prices(difference.game, {symbol: array for symbol, array in arrays.items() if not array.ndim})
        self.count = max(array.size for array in (np.ones(1), *arrays.values()))
        self.low = np.full(self.count, -np.inf)
        self.high = np.full(self.count, np.inf)
        self.curved = list[Expr]()
        for constant, slope, gap in limits_on(
            difference.game.description, difference.unknown, (*difference.game.fixed, *difference.given)
        ):
            if not gap.free_symbols <= {*arrays, difference.unknown}:
                continue
            if slope is None:
                self.curved.append(gap)
                self._cut_to(
                    np.array(
                        [np.broadcast_to(value_of(c, arrays), self.count) for c in _rising(gap, difference.unknown)]
                    )
                )
                continue
            rate = np.asarray(value_of(slope, arrays))
            with np.errstate(all="ignore"):
                end = -np.asarray(value_of(constant, arrays)) / rate
            self.low = np.where(rate > 0, np.maximum(self.low, end), self.low)
            self.high = np.where(rate < 0, np.minimum(self.high, end), self.high)

        available = {*arrays, difference.unknown, *difference.varying}
        self.curved += [gap for gap in difference.conditions_of_varying if gap.free_symbols <= available]

    def _cut_to(self, gap: np.ndarray) -> None:
        """Narrow the range to the outermost roots of a polynomial that must not be negative."""
        roots = sign_changes(gap)
        for side, end in ((-1, np.fmin.reduce(roots, axis=1)), (1, np.fmax.reduce(roots, axis=1))):
            is_shut = polyval(end + side * (1 + np.abs(end)), gap, tensor=False) < 0
            if side < 0:
                self.low = np.where(is_shut, np.maximum(self.low, end), self.low)
            else:
                self.high = np.where(is_shut, np.minimum(self.high, end), self.high)

    def _value(self, rows: Places, t: np.ndarray) -> np.ndarray:
        """Return the value of the unknown, from its place between 0 and 1."""
        low = self.low[rows]
        high = self.high[rows]
        if np.isfinite(high - low).all():
            return low + (high - low) * t
        return np.where(np.isinf(low), np.minimum(high, 0) + 1 - 1 / t, low) + np.where(
            np.isinf(high), t / (1 - t), np.where(np.isinf(low), np.maximum(high, 0), (high - low) * t)
        )

    def _point(self, rows: Places, t: np.ndarray) -> dict[Symbol, np.ndarray]:
        point = {symbol: array[rows] if array.ndim else array for symbol, array in self.arrays.items()}
        return self.difference.with_prices(point | {self.difference.unknown: self._value(rows, t)})

    def _flows(
        self, point: Mapping[Symbol, np.ndarray], shape: tuple[int, ...]
    ) -> tuple[dict[Hashable, np.ndarray], np.ndarray]:
        game = self.difference.game
        own = {symbol: point[symbol] for symbol in game.parameters}
        own[self.difference.unknown] = np.broadcast_to(point[self.difference.unknown], shape)
        settled = population_of(game).settled("advantage", own, "bulk")
        return settled.outputs, settled.error

    def _priced(
        self, point: Mapping[Symbol, Any], flows: Mapping, error: np.ndarray, rows: Any = ...
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the advantage and its error. `rows` says which row of the flows goes with each of the point's."""
        error = error[rows] * self.prices.error_weight(point)
        for gap in self.curved:
            error = np.where(value_of(gap, point) >= 0, error, np.inf)
        return np.where(np.isfinite(error), self.prices.advantage(flows, point, rows), np.nan), error

    def at(self, rows: np.ndarray, t: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the advantage and its error, at some places on some rows."""
        point = self._point(rows, t)
        return self._priced(point, *self._flows(point, t.shape))

    def _roots_in_price(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the roots in a price.

        Reputations do not depend on it, so the advantage is a polynomial that needs no samples.
        """
        difference = self.difference
        point = dict(self.arrays) | {self.difference.unknown: np.zeros(self.count)}
        flows, error = self._flows(point, (self.count,))
        degree = max(len(_rising(amount, difference.unknown)) for amount in difference.amounts) - 1
        coefficients = np.empty((degree + 1, self.count))
        for power, row in enumerate(coefficients):

            def part(amount: Expr, power: int = power) -> Any:
                return value_of(Poly(amount, difference.unknown).nth(power), point)

            row[:] = difference.advantage(flows, part)
            row *= ~(np.abs(row) <= error * sum(np.abs(part(amount)) for amount in difference.amounts))
        roots = sign_changes(np.where(np.isnan(error), np.nan, coefficients)).T
        is_valid = (self.low < roots) & (roots < self.high)
        for gap in self.curved:
            is_valid &= value_of(gap, point | {difference.unknown: roots}) >= 0
        roots = np.sort(np.where(is_valid, roots, np.nan), axis=0)
        return roots[: is_valid.sum(axis=0).max(initial=1)].T, np.isnan(error)

    @np.errstate(all="ignore")
    def crossings(self) -> tuple[np.ndarray, np.ndarray]:
        game = self.difference.game
        if self.difference.unknown not in game.parameters and not self.difference.varying:
            return self._roots_in_price()
        read = dict.fromkeys([*game.parameters, *sorted(self.difference.roots(self.difference.varying), key=str)])
        dynamic = [self.arrays[s] for s in read if s in self.arrays and self.arrays[s].ndim]
        first, again = distinct(np.array([*dynamic, self.low, self.high]))
        flows, error = self._flows(self._point(first[:, None], crossings.GRID), (len(first), len(crossings.GRID)))
        point = self._point(np.arange(self.count)[:, None], crossings.GRID)
        advantage, error = self._priced(point, flows, error, again)
        advantage[self.low >= self.high] = np.nan
        rows, t = crossings.find(self.at, advantage, error)
        places = np.arange(len(rows)) - np.searchsorted(rows, rows)
        padded = np.full((self.count, places.max(initial=0) + 1), np.nan)
        padded[rows, places] = self._value(rows, t)
        return padded, np.isnan(error).any(axis=1)
