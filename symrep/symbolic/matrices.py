"""Small matrices as lists of lists, with the loops unrolled over their entries.

An entry may be an array, an interval or a polynomial, so one matrix can stand for a whole batch, and a
singular member spoils only itself.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from operator import add
from typing import Any

from symrep.base.arithmetic import Arithmetic

Matrix = list[list[Any]]


def square(entries: Sequence[Arithmetic], size: int) -> Matrix:
    """Return the first entries of a list as a square matrix."""
    return [list(entries[row * size : (row + 1) * size]) for row in range(size)]


def dot(left: Sequence[Any], right: Sequence[Any]) -> Any:
    """Return the scalar product."""
    return reduce(add, (a * b for a, b in zip(left, right, strict=True)))


def _is_zero(entry: object) -> bool:
    return type(entry) is int and entry == 0


class LU:
    """Gaussian elimination without pivoting, which skips entries that are the integer 0.

    A vanishing pivot gives inf or nan, so callers judge the result by its residual.
    """

    def __init__(self, matrix: Matrix) -> None:
        self.rows = rows = [list(row) for row in matrix]
        for k, pivot_row in enumerate(rows):
            for row in rows[k + 1 :]:
                if not _is_zero(row[k]):
                    row[k] = row[k] / pivot_row[k]
                    for j in range(k + 1, len(rows)):
                        if not _is_zero(pivot_row[j]):
                            row[j] = row[j] - row[k] * pivot_row[j]
        self.lower = [[(j, row[j]) for j in range(k) if not _is_zero(row[j])] for k, row in enumerate(rows)]
        self.upper = [
            [(j, row[j]) for j in range(k + 1, len(rows)) if not _is_zero(row[j])] for k, row in enumerate(rows)
        ]

    def solve(self, vector: Sequence[Any]) -> list[Any]:
        """Return the solution for one right side."""
        x = list(vector)
        for k, entries in enumerate(self.lower):
            for j, entry in entries:
                x[k] = x[k] - entry * x[j]
        for k in reversed(range(len(x))):
            for j, entry in self.upper[k]:
                x[k] = x[k] - entry * x[j]
            x[k] = x[k] / self.rows[k][k]
        return x


def characteristic(matrix: Matrix) -> list[Any]:
    """Return c_1 ... c_n in det(t - matrix) = t^n + c_1 t^(n-1) + ... + c_n, by Berkowitz's division-free method."""
    coefficients: list[Any] = []
    for k, row in enumerate(matrix):
        column = [matrix[i][k] for i in range(k)]
        sums = [row[k]]
        for power in range(k):
            sums.append(dot(row[:k], column))
            if power < k - 1:
                column = [dot(matrix[i][:k], column) for i in range(k)]
        lower = [sums[i] + dot(sums[:i], coefficients[:i][::-1]) if i else sums[0] for i in range(k + 1)]
        coefficients = [*(old - term for old, term in zip(coefficients, lower, strict=False)), -lower[k]]
    return coefficients


def routh(coefficients: Sequence[Arithmetic]) -> list[Arithmetic]:
    """Return Routh's column for t^n + c_1 t^(n-1) + ... + c_n: all positive exactly when every root has negative real
    part.
    """
    above = [1, *coefficients[1::2]]
    below = list(coefficients[0::2])
    column = []
    while below:
        column.append(below[0])
        tail = above[1:]
        for i, entry in enumerate(below[1:]):
            tail[i] = tail[i] - above[0] * entry / below[0]
        above = below
        below = tail
    return column
