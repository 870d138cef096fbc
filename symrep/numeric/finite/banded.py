"""The stationary distribution of a chain whose moves stay within a band of states.

States are eliminated from the last to the first without subtraction, after Grassmann, Taksar and Heyman, so that tiny
probabilities keep their digits. A panel of states is eliminated at a time, which makes most of the work one product of
matrices.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

_PANEL = 32  # states
_WIDE_PANEL = 128  # states, in a wide band
_WIDE = 600  # states in a band
#: The logarithm of the ratio of two flows within a band, beyond which a rate that has underflowed could matter.
_LARGEST_SPREAD = 600.0


class _Arithmetic(NamedTuple):
    """How rates are held: as they are, or as their logarithms."""

    zero: float
    held: Callable[[np.ndarray], np.ndarray]
    logarithm: Callable[[np.ndarray], np.ndarray]
    add: np.ufunc
    multiply: np.ufunc
    divide: np.ufunc
    product: Callable[[np.ndarray, np.ndarray], np.ndarray]  # of matrices


def _product_of_logarithms(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    total = left[:, :, :1] + right[:, :1]
    for n in range(1, left.shape[2]):
        np.logaddexp(total, left[:, :, n, None] + right[:, None, n], out=total)
    return total


_PLAIN = _Arithmetic(0.0, np.asarray, np.log, np.add, np.multiply, np.divide, np.matmul)
_LOGARITHMS = _Arithmetic(-np.inf, np.log, np.asarray, np.logaddexp, np.add, np.subtract, _product_of_logarithms)


class _Panel(NamedTuple):
    """Some states that have been eliminated. The arrays begin with an axis for the chains."""

    lowest: int  # the first state that can move to one of them
    first: int  # of the panel
    inflows: np.ndarray  # the logarithms of the rates into each, by the state that is left, from the lowest on
    outflows: np.ndarray  # the logarithm of the rate from each to all earlier states


class BandedChain:
    """The moves of a chain. Each can be reversed, and every state but the first can move to an earlier one."""

    def __init__(self, sources: np.ndarray, targets: np.ndarray) -> None:
        self.size = int(sources.max()) + 1
        earlier = np.minimum(sources, targets)
        self._order = np.argsort(earlier, kind="stable")
        self._earlier = earlier[self._order]
        self._sources = sources[self._order]
        self._targets = targets[self._order]
        lowest = np.arange(self.size)
        np.minimum.at(lowest, sources, targets)
        #: For each state, the first that it or any later one can reach.
        self._reach = np.minimum.accumulate(lowest[::-1])[::-1]

    @cached_property
    def _widths(self) -> np.ndarray:
        return np.arange(self.size) - self._reach

    @property
    def _panel(self) -> int:
        return _WIDE_PANEL if self._widths.max() > _WIDE else _PANEL

    @property
    def bytes(self) -> int:
        """The memory that one chain needs."""
        return 8 * int((self._widths + self._panel).sum() + 3 * (self._widths.max() + self._panel) ** 2)

    def _enter(self, window: np.ndarray, rates: np.ndarray, lowest: int, added: int) -> None:
        """Enter the moves of so many states from the lowest on, which have just come within reach."""
        moves = slice(*np.searchsorted(self._earlier, [lowest, lowest + added]))
        window[:, self._sources[moves] - lowest, self._targets[moves] - lowest] = rates[:, moves]

    def panels(self, rates: np.ndarray, arithmetic: _Arithmetic = _PLAIN) -> list[_Panel]:
        """Return the panels from the first on, once all are eliminated."""
        return list(self._eliminated(arithmetic.held(rates), arithmetic))[::-1]

    def _eliminated(self, rates: np.ndarray, arithmetic: _Arithmetic) -> Iterator[_Panel]:
        """Yield the panels from the last on. The window holds the rates among the states that are within reach."""
        _, _, logarithm, add, multiply, divide, product = arithmetic
        window = np.empty((len(rates), 0, 0))
        lowest = end = self.size
        while end > 1:
            first = max(1, end - self._panel)
            added = lowest - self._reach[first]
            lowest -= added
            wider = np.full((len(rates), end - lowest, end - lowest), arithmetic.zero)
            wider[:, added:, added:] = window
            self._enter(wider, rates, lowest, added)
            kept = first - lowest
            rows = wider[:, kept:].copy()
            columns = wider[:, :kept, kept:].mT.copy()
            outflows = np.empty(rows.shape[:2])
            for n in reversed(range(end - first)):
                row = rows[:, n, None, : kept + n]
                outflows[:, n] = add.reduce(row[:, 0], axis=1)
                divide(row, outflows[:, n, None, None], out=row)
                others = rows[:, :n, : kept + n]
                add(others, multiply(rows[:, :n, kept + n, None], row), out=others)
                add(columns[:, :n], multiply(row[:, 0, kept:, None], columns[:, n, None]), out=columns[:, :n])
            window = wider[:, :kept, :kept]
            add(window, product(columns.mT, rows[:, :, :kept]), out=window)
            inflows = np.concatenate([columns, rows[:, :, kept:].mT], axis=2)
            yield _Panel(lowest, first, logarithm(inflows), logarithm(outflows))
            end = first

    def _weights(self, rates: np.ndarray, arithmetic: _Arithmetic) -> tuple[np.ndarray, np.ndarray]:
        """Return the logarithms of the stationary weights, and by chain how far the flows within a band spread."""
        weights = np.zeros((len(rates), self.size))
        spread = np.zeros(len(rates))
        for lowest, first, inflows, outflows in self.panels(rates, arithmetic):
            for n in range(outflows.shape[1]):
                state = first + n
                flows = weights[:, lowest:state] + inflows[:, n, : state - lowest]
                largest = flows.max(axis=1)
                weights[:, state] = largest + np.log(np.exp(flows - largest[:, None]).sum(axis=1)) - outflows[:, n]
            band = weights[:, lowest : state + 1]
            spread = np.fmax(spread, np.ptp(band, axis=1) - 2 * outflows.min(axis=1))
        return weights, spread

    @np.errstate(divide="ignore", invalid="ignore")
    def log_distribution(self, rates: np.ndarray) -> np.ndarray:
        """Return the logarithm of the stationary distribution, for each row of rates. Those are by move, at most 1."""
        rates = rates[:, self._order]
        weights, spread = self._weights(rates, _PLAIN)
        if (is_doubtful := spread > _LARGEST_SPREAD).any():
            weights[is_doubtful], _ = self._weights(rates[is_doubtful], _LOGARITHMS)
        weights -= weights.max(axis=1, keepdims=True)
        return weights - np.log(np.exp(weights).sum(axis=1, keepdims=True))
