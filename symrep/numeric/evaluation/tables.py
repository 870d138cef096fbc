"""Arrays of polynomials in floats. An entry that recurs is worked out once."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction

import numpy as np
from sympy import Add, Expr, Symbol

from symrep.base.arithmetic import Floats, fraction_of
from symrep.description.polynomials import value_of

_NEAR_END = 1e-15  # what rounding can leave of a sum that is 0 or 1
_CANCELLED = 1e-2  # a sum of probabilities below this may have lost digits


class FloatTables:
    def __init__(self, tables: Iterable[np.ndarray]) -> None:
        places: dict[Expr, int] = {}
        self._places = [
            np.reshape([places.setdefault(x, len(places)) for x in table.flat], table.shape) for table in tables
        ]
        self._entries = list(places)
        self._are_sums = np.array([entry.has(Add) for entry in places], bool)

    def at(self, values: Mapping[Symbol, Floats], count: int) -> list[np.ndarray]:
        """Return the tables with one more axis in front, for `count` points. A value may be one number for all."""
        return self._tables(self._numbers(values, count))

    def precisely_at(self, values: Mapping[Symbol, Floats], count: int) -> list[np.ndarray]:
        """Return the tables as `at` does, but with all the digits of an entry that is tiny. This takes longer."""
        numbers = self._numbers(values, count)
        for column, entry in zip(numbers.T, self._entries, strict=True):
            is_small = column < _CANCELLED
            if entry.has(Add) and is_small.any():
                column[is_small] = _exactly(entry, values, is_small, fraction_of)
        return self._tables(numbers.clip(0, None))

    def _tables(self, numbers: np.ndarray) -> list[np.ndarray]:
        return [numbers[:, places] for places in self._places]

    def _numbers(self, values: Mapping[Symbol, Floats], count: int) -> np.ndarray:
        """Return a column for each distinct entry."""
        numbers = np.empty((count, len(self._entries)))
        for column, entry in zip(numbers.T, self._entries, strict=True):
            column[:] = value_of(entry, values)
        distances = np.minimum(np.abs(numbers), np.abs(1 - numbers))
        is_near_end = (distances > 0) & (distances < _NEAR_END)  # where rounding must not make the impossible possible
        for place in np.flatnonzero(is_near_end.any(axis=0) & self._are_sums):
            is_near = is_near_end[:, place]
            numbers[is_near, place] = _exactly(self._entries[place], values, is_near, _as_written)
        return numbers


def _exactly(
    entry: Expr, values: Mapping[Symbol, Floats], is_wanted: np.ndarray, as_fraction: Callable[[float], Fraction]
) -> np.ndarray:
    """Return an entry at the marked points, worked out in fractions. Points that agree in all it reads count once."""
    symbols = list(entry.free_symbols)
    floats = np.array([np.broadcast_to(values[symbol], is_wanted.shape)[is_wanted] for symbol in symbols], float)
    distinct, places = np.unique(floats, axis=1, return_inverse=True)
    fractions = np.frompyfunc(as_fraction, 1, 1)(distinct)
    exact = value_of(entry, dict(zip(symbols, fractions, strict=True)), lambda number: Fraction(number.p, number.q))
    return exact.astype(float)[places.ravel()]


def _as_written(number: float) -> Fraction:
    return Fraction(repr(number))
