"""Long polynomials as tables of monomials.

Code for each term would take long to write, and at a few points it would spend its time in the calls of numpy.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from sympy import Symbol
from sympy.polys.rings import PolyElement

from symrep.base.arithmetic import Floats
from symrep.numeric.evaluation.linear_algebra import stack
from symrep.symbolic.rings import places, powers

_WORK = 1_000_000  # terms times points, at once
_DENSE = 32  # entries of a matrix of all coefficients for each term, up to which that is quicker


class MonomialTable:
    """A function of the symbols' values that returns a list, in which a zero polynomial is the integer 0."""

    def __init__(self, polys: Sequence[PolyElement], symbols: Sequence[Symbol]) -> None:
        self.size = len(polys)
        self.rows = [number for number, poly in enumerate(polys) if poly]
        column = {places(polys[0].ring)[symbol]: number for number, symbol in enumerate(symbols)}
        monomials: dict[tuple[int, ...], int] = {}
        self.terms = np.array([monomials.setdefault(m, len(monomials)) for poly in polys for m in poly])
        self.coefficients = np.array([float(c) for poly in polys for c in poly.values()])[:, None]
        self.starts = np.cumsum([0, *(len(polys[row]) for row in self.rows[:-1])])
        factors = [[column[place] for place, n in powers(monomial) for _ in range(n)] for monomial in monomials]
        degree = max(1, *map(len, factors))
        self.factors = np.array([row + [len(symbols)] * (degree - len(row)) for row in factors]).T
        self.matrix = None
        if len(self.rows) * len(monomials) <= _DENSE * len(self.terms):
            self.matrix = np.zeros((len(self.rows), len(monomials)))
            owners = np.repeat(range(len(self.rows)), np.diff(self.starts, append=len(self.terms)))
            self.matrix[owners, self.terms] = self.coefficients[:, 0]

    def _sums(self, given: np.ndarray) -> np.ndarray:
        monomials = given.take(self.factors[0], axis=0)
        for factor in self.factors[1:]:
            monomials *= given.take(factor, axis=0)
        if self.matrix is None or not np.isfinite(given).all():  # a nan must not spread to those that do not read it
            return np.add.reduceat(self.coefficients * monomials[self.terms], self.starts)
        return self.matrix @ monomials

    def __call__(self, *values: Floats) -> list[Floats]:
        shape = np.broadcast_shapes(*{getattr(value, "shape", ()) for value in values})
        given = stack([*values, 1], shape).reshape(len(values) + 1, -1)
        sums = np.empty((len(self.rows), given.shape[1]))
        step = max(1, _WORK // len(self.terms))
        for first in range(0, given.shape[1], step):
            sums[:, first : first + step] = self._sums(given[:, first : first + step])
        results: list[Any] = [0] * self.size
        for row, value in zip(self.rows, sums.reshape(len(self.rows), *shape), strict=True):
            results[row] = value
        return results
