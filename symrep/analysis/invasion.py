"""Whether the mutant earns more than its resident, at any number of points."""

from __future__ import annotations

from collections.abc import Mapping
from math import prod
from typing import NamedTuple

import numpy as np
from sympy import S, Symbol

from symrep.description.polynomials import value_of
from symrep.exact.payoff_difference import PayoffDifference
from symrep.numeric import jackknife
from symrep.numeric.verdicts import UNRESOLVED, Prices, judge
from symrep.populations.choice import population_of
from symrep.populations.interface import Effort
from symrep.symbolic.game import Game

_SIGNIFICANT = 3  # standard errors, within which a simulated advantage has no sign


class Comparison(NamedTuple):
    advantage: np.ndarray
    mutant: np.ndarray
    resident: np.ndarray
    error: np.ndarray
    degenerate: np.ndarray
    codes: np.ndarray  # indices into VERDICTS

    def at(self, rows: jackknife.Rows) -> Comparison:
        """Return the comparison in some of the resamples of a simulation, judged by the standard error."""
        own = Comparison(*(array[rows, ...] for array in self))
        error = own.error + _SIGNIFICANT * jackknife.standard_error(self.advantage[jackknife.LEFT_OUT])
        return own._replace(error=error, codes=judge(own.advantage, 0, error))


@np.errstate(all="ignore")
def compare(game: Game, values: Mapping[Symbol, np.ndarray], effort: Effort = "usual") -> Comparison:
    """Return the advantage, the payoffs and the verdict, each in the shape to which the values broadcast.

    `values` holds the game's parameters and prices.
    """
    shape = np.broadcast_shapes(*(value.shape for value in values.values()))
    advantage, mutant, resident, error = np.empty((4, size := prod(shape)))
    codes = np.empty(size, np.int8)
    degenerate = np.empty(size, bool)
    prices = Prices(game, values)
    for batch in population_of(game).batches("advantage", values, effort):
        where = batch.where
        uncertainty = batch.largest_error
        mutant[where], resident[where] = prices.payoffs(batch.outputs, batch.values)
        advantage[where] = mutant[where] - resident[where]
        error[where] = uncertainty * prices.error_weight(batch.values)
        codes[where] = judge(advantage[where], uncertainty, error[where])
        degenerate[where] = batch.degenerate
    if len(lost := np.flatnonzero(codes == UNRESOLVED)):
        advantage[lost] = mutant[lost] = resident[lost] = np.nan
    return Comparison(*(array.reshape(shape) for array in (advantage, mutant, resident, error, degenerate, codes)))


class Line(NamedTuple):
    """An advantage that is linear in the unknown, in floating point."""

    slope: np.ndarray
    intercept: np.ndarray
    slope_error: np.ndarray
    intercept_error: np.ndarray
    verdict_at_zero: np.ndarray  # indices into VERDICTS
    unresolved: np.ndarray

    @property
    def has_slope(self) -> np.ndarray:
        """Mark the points at which the unknown surely plays a part."""
        return np.abs(self.slope) > self.slope_error


def _natural_size(difference: PayoffDifference, values: Mapping[Symbol, np.ndarray]) -> np.ndarray:
    """Return a value of the unknown at which it weighs about as much as the other prices. It is a power of 2."""
    unknown = difference.unknown
    with_unknown = sum(np.abs(value_of(amount.diff(unknown), values)) for amount in difference.amounts)
    without = sum(np.abs(value_of(amount.xreplace({unknown: S.Zero}), values)) for amount in difference.amounts)
    with np.errstate(all="ignore"):
        power = np.round(np.log2(np.divide(without, with_unknown)))
    return 2 ** np.where(np.isfinite(power), power, 0)


def line_of(difference: PayoffDifference, values: Mapping[Symbol, np.ndarray]) -> Line:
    """Return the line through the advantage at 0 and at one more value of the unknown.

    `values` holds all other parameters.
    """
    axes = max((value.ndim for value in values.values()), default=0)
    step = _natural_size(difference, values)
    two_values = np.reshape([0.0, 1], (2, *(1,) * axes)) * step
    compared = compare(difference.game, difference.with_prices({**values, difference.unknown: two_values}))
    at_zero, at_step = compared.advantage
    return Line(
        slope=(at_step - at_zero) / step,
        intercept=at_zero,
        slope_error=compared.error.sum(axis=0) / step,
        intercept_error=compared.error[0],
        verdict_at_zero=compared.codes[0],
        unresolved=(compared.codes == UNRESOLVED).any(axis=0),
    )
