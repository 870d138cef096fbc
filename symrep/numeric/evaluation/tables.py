"""Arrays of polynomials in floats. An entry that recurs is worked out once."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import numpy as np
from sympy import Expr, Symbol

from symrep.arithmetic import Floats
from symrep.description.polynomials import value_of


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
        return [numbers[:, places] for places in self._places]
