"""Arrays of polynomials in floats. An entry that recurs is worked out once."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import numpy as np
from sympy import Add, Expr, Rational, Symbol

from symrep.base.arithmetic import Floats
from symrep.description.polynomials import value_of

_NEAR_END = 1e-15  # what rounding can leave of a sum that is 0 or 1


class FloatTables:
    def __init__(self, tables: Iterable[np.ndarray]) -> None:
        places: dict[Expr, int] = {}
        self._places = [
            np.reshape([places.setdefault(x, len(places)) for x in table.flat], table.shape) for table in tables
        ]
        self._entries = list(places)

    def at(self, values: Mapping[Symbol, Floats], count: int) -> list[np.ndarray]:
        """Return the tables with one more axis in front, for `count` points. A value may be one number for all."""
        numbers = np.empty((count, len(self._entries)))
        for column, entry in zip(numbers.T, self._entries, strict=True):
            column[:] = value_of(entry, values)
            if entry.has(Add):
                _mend_near_ends(column, entry, values)
        return [numbers[:, places] for places in self._places]


def _mend_near_ends(column: np.ndarray, entry: Expr, values: Mapping[Symbol, Floats]) -> None:
    """Work an entry out exactly where it is almost 0 or 1. Rounding must not make an impossible event possible."""
    distance = np.minimum(np.abs(column), np.abs(1 - column))
    for point in np.flatnonzero((distance > 0) & (distance < _NEAR_END)):
        floats = {symbol: np.broadcast_to(values[symbol], column.shape)[point] for symbol in entry.free_symbols}
        column[point] = entry.xreplace({symbol: Rational(repr(float(x))) for symbol, x in floats.items()})
