"""Results for arrays of any size come in batches of points, which bound the working memory."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import prod
from typing import Any

import numpy as np
from sympy import Symbol

from symrep.base.arithmetic import Floats, Mask, Places

#: An array for each parameter. They broadcast, and their points are counted in the flat order.
Values = Mapping[Symbol, np.ndarray]


@dataclass(frozen=True)
class Batch:
    """Results at some of the points. A later batch overrules an earlier one."""

    where: Places
    values: Mapping[Symbol, Any]
    outputs: Mapping[Any, Any]  # one that does not exist at these points is left out
    error: Any  # by output and point; or by point, or one number, for all outputs
    degenerate: Mask

    @property
    def largest_error(self) -> Floats:
        """Return the largest error among the outputs, at each point."""
        return self.error.max(axis=0) if np.ndim(self.error) == 2 else self.error


def shape_of(values: Values) -> tuple[int, ...]:
    """Return the shape to which the values broadcast."""
    return np.broadcast_shapes(*{value.shape for value in values.values()})


def picked(values: Values, where: np.ndarray) -> dict[Symbol, np.ndarray]:
    """Return the values at some of the points, as vectors."""
    shape = shape_of(values)
    return {symbol: np.broadcast_to(value, shape).flat[where] for symbol, value in values.items()}


def in_parts(values: Values, most: int) -> Iterator[np.ndarray]:
    """Yield the places of all the points, up to `most` at a time."""
    size = prod(shape_of(values))
    for first in range(0, size, most):
        yield np.arange(first, min(first + most, size))


def sample(values: Mapping[Symbol, Floats], symbols: Sequence[Symbol], most: int) -> np.ndarray:
    """Return up to `most` evenly spread points, as columns with a row for each of the symbols."""
    _, *arrays = np.broadcast_arrays(0, *(values[symbol] for symbol in symbols))
    size = arrays[0].size if arrays else 1
    chosen = np.unique(np.linspace(0, size - 1, min(size, most)).astype(int))
    return np.reshape([array.flat[chosen] for array in arrays], (len(arrays), len(chosen))).astype(float)
