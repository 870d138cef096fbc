"""Linear algebra on a batch of matrices, given as lists of lists of arrays.

Small matrices are unrolled, and large ones go to LAPACK. Either way a singular member gives inf or nan, and spoils
only itself, so callers judge a result by its residual.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np

from symrep.symbolic.matrices import LU, Matrix, characteristic, routh

POSITIVE = 1e-14  # anything smaller may be rounding noise
_LARGEST_UNROLLED = 24
_LARGEST_ROUTH = 8
_SMALL = 6  # rows, up to which a matrix is always unrolled
_POINTS_PER_ROW = 16  # for each further row: the number of points up to which LAPACK is quicker


def stack(rows: Sequence[Any], shape: tuple[int, ...]) -> np.ndarray:
    """Return a kernel's results as one array, with the constant ones broadcast."""
    array = np.empty((len(rows), *shape))
    for number, row in enumerate(rows):
        array[number] = row
    return array


def least(values: Sequence[Any]) -> Any:
    """Return the least of some values, point by point."""
    return reduce(np.minimum, values)


def _with_numpy_pivots(matrix: Matrix) -> Matrix:
    """Give a matrix numpy's numbers as pivots. A constant zero then divides like one that is zero at some points."""
    return [[*row[:n], np.asarray(row[n], float)[()], *row[n + 1 :]] for n, row in enumerate(matrix)]


def _dense(matrix: Matrix) -> np.ndarray:
    """Return one array with the matrices along the last two axes."""
    entries = [entry for row in matrix for entry in row]
    shape = np.broadcast_shapes(*{getattr(entry, "shape", ()) for entry in entries})
    return np.moveaxis(stack(entries, shape), 0, -1).reshape(*shape, len(matrix), len(matrix))


class _Unrolled(LU):
    @property
    def regularity(self) -> np.ndarray:
        """Return roughly how far the matrix is from a singular one."""
        return abs(reduce(np.multiply, (row[k] for k, row in enumerate(self.rows))))


class _Inverted:
    def __init__(self, matrix: Matrix) -> None:
        dense = _dense(matrix)
        is_regular = np.isfinite(np.linalg.slogdet(dense)[1])[..., None, None]
        self.inverse = np.where(is_regular, np.linalg.inv(np.where(is_regular, dense, np.eye(len(matrix)))), np.nan)

    def solve(self, vector: Sequence[Any]) -> list[Any]:
        shape = np.broadcast_shapes(self.inverse.shape[:-2], *{np.shape(entry) for entry in vector})
        columns = np.moveaxis(stack(vector, shape), 0, -1)[..., None]
        return list(np.moveaxis((self.inverse @ columns)[..., 0], -1, 0))

    @property
    def regularity(self) -> np.ndarray:
        return 1 / np.abs(self.inverse).sum(axis=-1).max(axis=-1)


Factorised = _Unrolled | _Inverted


def factored(matrix: Matrix) -> Factorised:
    """Return a batch of matrices, ready to `solve`."""
    return _Inverted(matrix) if len(matrix) > _LARGEST_UNROLLED else _Unrolled(_with_numpy_pivots(matrix))


def factored_for(matrix: Matrix, points: int) -> Factorised:
    """Return a batch of matrices, ready to `solve`. For few points, unrolling a large one does not pay."""
    return _Inverted(matrix) if _POINTS_PER_ROW * (len(matrix) - _SMALL) > points else factored(matrix)


def amplification(lu: Factorised, shape: tuple[int, ...]) -> np.ndarray:
    """Return how much an error in the rates moves a root of this shape: the norm of the inverse matrix, from two
    probes.
    """
    norm = np.ones(shape[1:])
    for probe in (np.ones(shape[0]), np.cos(2.0 * np.arange(shape[0]))):
        for entry in lu.solve(list(probe)):
            norm = np.maximum(norm, np.abs(entry))
    return norm


def growth(matrix: Matrix) -> np.ndarray:
    """Return the largest real part of an eigenvalue; inf for a matrix that is not finite."""
    dense = _dense(matrix)
    is_finite = np.isfinite(dense).all(axis=(-1, -2))
    largest = np.linalg.eigvals(np.where(is_finite[..., None, None], dense, 0)).real.max(axis=-1)
    return np.where(is_finite, largest, np.inf)


def is_stable(matrix: Matrix) -> Any:
    """Mark the points at which all eigenvalues have negative real parts."""
    if len(matrix) > _LARGEST_ROUTH:
        return growth(matrix) < -POSITIVE
    return least(routh(characteristic(_with_numpy_pivots(matrix)))) > POSITIVE


def batch_size(unknowns: int) -> int:
    """Return how many points to work on at once, so that the temporaries fit the cache, or at least the memory."""
    return 8192 if unknowns <= _LARGEST_UNROLLED else max(4, 1_000_000 // unknowns**2)
