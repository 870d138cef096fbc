"""Whether the mutant earns more than its resident, at any number of points."""

from __future__ import annotations

from collections.abc import Mapping
from math import prod
from typing import NamedTuple

import numpy as np
from sympy import Symbol

from symrep.numeric.equilibria.solver import Rescue, solve
from symrep.numeric.verdicts import UNRESOLVED, Prices, judge
from symrep.symbolic.game import Game


class Comparison(NamedTuple):
    advantage: np.ndarray
    mutant: np.ndarray
    resident: np.ndarray
    error: np.ndarray
    degenerate: np.ndarray
    codes: np.ndarray  # indices into VERDICTS


@np.errstate(all="ignore")
def compare(game: Game, values: Mapping[Symbol, np.ndarray], rescue: Rescue | None = None) -> Comparison:
    """Return the advantage, the payoffs and the verdict, each in the shape to which the values broadcast.

    `values` holds the game's parameters and prices.
    """
    shape = np.broadcast_shapes(*(value.shape for value in values.values()))
    advantage, mutant, resident, error = np.empty((4, size := prod(shape)))
    codes = np.empty(size, np.int8)
    degenerate = np.empty(size, bool)
    prices = Prices(game, values)
    for batch in solve(game, "advantage", values, rescue):
        where = batch.where
        uncertainty = batch.error.max(axis=0) if np.ndim(batch.error) == 2 else batch.error
        mutant[where], resident[where] = prices.payoffs(batch.outputs, batch.values)
        advantage[where] = mutant[where] - resident[where]
        error[where] = uncertainty * prices.error_weight(batch.values)
        codes[where] = judge(advantage[where], uncertainty, error[where])
        degenerate[where] = batch.degenerate
    if len(lost := np.flatnonzero(codes == UNRESOLVED)):
        advantage[lost] = mutant[lost] = resident[lost] = np.nan
    return Comparison(*(array.reshape(shape) for array in (advantage, mutant, resident, error, degenerate, codes)))
