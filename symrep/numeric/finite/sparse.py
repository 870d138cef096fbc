"""The stationary distribution of a large chain on a lattice, with all the digits of its tiny probabilities.

The states are taken out front by front, in the order of dissection.py, until one is left. Their weights then follow in
the opposite order, each from those of the states that were still there.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from symrep.numeric.finite import censoring, dissection
from symrep.numeric.finite.censoring import LOGARITHMS, PLAIN, Arithmetic
from symrep.numeric.finite.dissection import Batch

_LINES = 128  # of a matrix, which are added to another at a time
_COPIES_OF_A_FRONT = 3  # that are in memory while it is worked on


class _Held(NamedTuple):
    """Some matrices, by chain and front."""

    values: np.ndarray
    arithmetic: Arithmetic


def _rates_in(batch: Batch, rates: np.ndarray, left: dict[int, _Held]) -> _Held:
    """Return the rates within some fronts: those of their own moves, and those that earlier fronts have `left`."""
    is_plain = all(left[each.batch].arithmetic is PLAIN for each in batch.inherited)
    arithmetic = PLAIN if is_plain else LOGARITHMS
    rows, count = batch.planes.shape
    width = batch.width
    fronts = np.full((len(rates), rows, width, width), arithmetic.zero)
    own = rates[:, batch.moves]
    fronts.reshape(len(rates), -1)[:, batch.entries] = own if is_plain else np.log(own)
    fronts[:, :, :count, count][:, batch.planes < 0] = arithmetic.one  # a state that only fills up is left at once
    chains = np.arange(len(rates))[:, None]
    for earlier, own_rows, parents, places in batch.inherited:
        values, held_as = left[earlier]
        added = values if len(own_rows) == values.shape[1] else values[:, own_rows]
        lines = (chains * rows + parents)[..., None] * width + places
        for first in range(0, places.shape[1], _LINES):
            entries = lines[..., first : first + _LINES, None] * width + places[:, None]
            some = added[:, :, first : first + _LINES].ravel()
            arithmetic.add.at(fronts.ravel(), entries.ravel(), some if held_as is arithmetic else np.log(some))
    return _Held(fronts, arithmetic)


def _is_safe(batch: Batch, found: censoring.Censored) -> bool:
    """Say whether plain floats have kept all digits. Between the states of a front, every result must be positive."""
    least = censoring.least_safe(found.sojourns)
    planes, borders = (np.count_nonzero(states >= 0, axis=1) for states in (batch.planes, batch.borders))
    safe = np.count_nonzero(found.shares > least) + np.count_nonzero(found.rates > least)
    return bool(safe == len(found.rates) * borders @ (planes + borders))


def _censored(batch: Batch, fronts: _Held) -> tuple[_Held, _Held]:
    """Return the rates among the borders once the planes are taken out, and the shares of those."""
    count = batch.planes.shape[1]
    rates, arithmetic = fronts
    found = censoring.censored(rates, count, arithmetic)
    if arithmetic is PLAIN and not _is_safe(batch, found):
        arithmetic = LOGARITHMS
        found = censoring.censored(np.log(rates, out=rates), count, arithmetic)
    return _Held(found.rates, arithmetic), _Held(found.shares, arithmetic)


class SparseChain:
    """The moves of a chain, each of which can be reversed.

    Each row of `coordinates` has a whole number for every state, which no move changes by more than 1.
    """

    def __init__(self, coordinates: np.ndarray, sources: np.ndarray, targets: np.ndarray) -> None:
        self.size = coordinates.shape[1]
        self._batches = dissection.batches(coordinates, sources, targets)
        last_use = {each.batch: number for number, batch in enumerate(self._batches) for each in batch.inherited}
        #: By batch, the earlier ones that are needed no more after it.
        self._done: list[list[int]] = [[] for _ in self._batches]
        for earlier, number in last_use.items():
            self._done[number].append(earlier)

    @property
    def bytes(self) -> int:
        """The most memory that one chain needs at a time."""
        left = [batch.borders.size * batch.borders.shape[1] for batch in self._batches]
        held = most = 0
        for batch, own, done in zip(self._batches, left, self._done, strict=True):
            most = max(most, held + _COPIES_OF_A_FRONT * len(batch.planes) * batch.width**2)
            held += own + batch.borders.size * batch.planes.shape[1] - sum(left[earlier] for earlier in done)
        return 8 * most

    def _shares(self, rates: np.ndarray) -> list[_Held]:
        """Return by batch the time in each state of a plane, for a unit of time in each of its border."""
        left: dict[int, _Held] = {}
        shares = []
        for number, batch in enumerate(self._batches):
            fronts = _rates_in(batch, rates, left)
            for earlier in self._done[number]:
                del left[earlier]
            left[number], own = _censored(batch, fronts)
            shares.append(own)
            del fronts
        return shares

    @np.errstate(divide="ignore")
    def log_distribution(self, rates: np.ndarray) -> np.ndarray:
        """Return the logarithm of the stationary distribution, for each row of rates. Those are by move, at most 1."""
        weights = np.zeros((len(rates), self.size + 1))  # the last is for the state that fills up
        weights[:, -1] = -np.inf
        for batch, (shares, arithmetic) in zip(self._batches[::-1], self._shares(rates)[::-1], strict=True):
            known = weights[:, batch.borders[:, None]]
            if arithmetic is PLAIN:
                highest = known.max(axis=-1, keepdims=True)
                found = highest + np.log(np.exp(known - highest) @ shares)
            else:
                found = censoring.log_total((known.mT + shares).mT).mT
            weights[:, batch.planes[:, None]] = found
        weights -= weights.max(axis=1, keepdims=True)
        return (weights - censoring.log_total(weights))[:, :-1]
