"""Sample points of a system's parameters, and tables over them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from symrep.symbolic.domain import Domain

# Sizes by the number of parameters. They are even and unequal, so that few points lie on an axis of symmetry.
COARSE = {0: (), 1: (24,), 2: (14, 12), 3: (10, 8, 6), 4: (8, 6, 4, 4)}
FINE = {0: (), 1: (512,), 2: (98, 96), 3: (26, 24, 22), 4: (14, 12, 10, 8)}
_NEAR_ENDS = 200
_SCATTERED = 768  # points, for more parameters than a grid can hold
_INSIDE = 1e-9  # the distance from a border at which a point counts as inner


def _crowded(t: np.ndarray) -> np.ndarray:
    """Map -1 ... 1 to 0 ... 1, crowding towards the ends, where reputations vary like square roots."""
    return (1 + t * np.sqrt(2 - t * t)) / 2


def _in(domain: Domain, unit: Any, count: int) -> np.ndarray:
    return np.reshape([span.from_unit(row) for span, row in zip(domain.spans, unit, strict=True)], (len(unit), count))


def centres(domain: Domain, shape: tuple[int, ...]) -> np.ndarray:
    """Return the centres of a grid's cells, one column each."""
    axes = (_crowded(2 * (np.arange(size) + 0.5) / size - 1) for size in shape)
    return _in(domain, np.meshgrid(*axes, indexing="ij"), int(np.prod(shape)))


def samples(domain: Domain) -> np.ndarray:
    """Return the centres of the coarse grid, if there is one."""
    if len(domain.spans) in COARSE:
        return centres(domain, COARSE[len(domain.spans)])
    unit = _crowded(np.random.default_rng(0).uniform(-0.9, 0.9, (len(domain.spans), 20 * _SCATTERED)))
    points = _in(domain, unit, unit.shape[1])
    return points[:, inside(domain, points)[:_SCATTERED]]


def near_ends(domain: Domain) -> np.ndarray:
    """Return valid points of which each coordinate is as likely to be 1e-4 from an end of its range as 0.1."""
    random = np.random.default_rng(0)
    shape = (len(domain.spans), 4 * _NEAR_ENDS)
    gaps = 0.5 * 10 ** random.uniform(-4.5, 0, shape)
    points = _in(domain, np.where(random.random(shape) < 0.7, gaps, 1 - gaps), shape[1])
    return points[:, inside(domain, points)[:_NEAR_ENDS]]


def inside(domain: Domain, points: np.ndarray) -> np.ndarray:
    """Return the indices of the valid points."""
    return np.flatnonzero(np.broadcast_to(domain.margin(list(points)) > _INSIDE, points.shape[1:]))


def locate(
    domain: Domain, shape: tuple[int, ...], parameters: Sequence[np.ndarray]
) -> tuple[np.ndarray, list[np.ndarray]]:
    """Return the cell that holds each point, and the point's distance from its centre, in cells."""
    cell = 0.0
    offsets = []
    for size, span, value in zip(shape, domain.spans, parameters, strict=False):
        unit = span.to_unit(value)
        place = (np.sqrt(unit) - np.sqrt(1 - unit)) * (size / 2 - _INSIDE) + (size - 1) / 2
        nearest = np.rint(place)
        cell = cell * size + nearest
        offsets.append(place - nearest)
    return np.asarray(cell).astype(np.intp), offsets


def neighbours(grid: np.ndarray, axis: int) -> list[np.ndarray]:
    """Return a grid shifted by one cell along an axis, in both directions."""
    size = grid.shape[axis]
    return [grid.take(np.arange(size) + shift, axis, mode="clip") for shift in (-1, 1)]


def with_slopes(grid: np.ndarray) -> list[np.ndarray]:
    """Return a table, with its gaps filled from the nearest entries, and its slope along each axis."""
    while np.isnan(grid).any() and not np.isnan(grid).all():
        for axis in range(grid.ndim):
            for near in neighbours(grid, axis):
                grid = np.where(np.isnan(grid), near, grid)
    return [grid.ravel(), *(np.gradient(grid, axis=axis, edge_order=2).ravel() for axis in range(grid.ndim))]
