"""The global maximum of a function in a box, which may have jumps, gaps, and points that are ruled out.

A grid gives the first population of SciPy's differential evolution. Its best point is then sharpened along each side by
ever finer grids, which finds an end of the box or the edge of a constraint to nearly all digits. Nothing is proved.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

_TIE = 4e-15  # relative to a value
_SPREAD = 1e-11  # of the values in a population that has converged, relative to them
_RULED_OUT = 1e100  # the loss at a point without a value
_NEXT_TO_AN_END = 1e-4  # relative to the length of a side

#: Gives the values at some points, a row for each. Those that are ruled out are -inf.
Function = Callable[[np.ndarray], np.ndarray]


class Effort(NamedTuple):
    population: int  # for each side of the box
    generations: int
    line: int  # the points of one of the finer grids
    sharpness: float  # the length to which they shrink, relative to the side


def _evolved(function: Function, grid: np.ndarray, values: np.ndarray, effort: Effort) -> np.ndarray:
    """Return the best point that evolves from the best of a grid."""
    from scipy.optimize import differential_evolution

    first = grid[np.argsort(-values, kind="stable")[: effort.population * grid.shape[1]]]
    if len(first) < 5 or not effort.generations or np.isposinf(values).any():  # SciPy needs five
        return first[0]
    found = differential_evolution(
        lambda points: np.clip(-function(points.T), -_RULED_OUT, _RULED_OUT),
        list(zip(grid.min(axis=0), grid.max(axis=0), strict=True)),
        init=first,
        maxiter=effort.generations,
        tol=_SPREAD,
        recombination=0.9,
        seed=0,
        polish=False,
        updating="deferred",
        vectorized=True,
    )
    both = np.array([first[0], found.x])
    return both[function(both).argmax()]


def _sharpened(function: Function, point: np.ndarray, side: int, marks: np.ndarray, effort: Effort) -> np.ndarray:
    """Return the best point near another along one side, on which the first grid had these marks."""
    low, high = marks.min(), marks.max()
    reach = np.diff(np.unique(marks)).max(initial=0)
    while reach > effort.sharpness * (high - low):
        line = np.tile(point, (1 + effort.line, 1))
        line[1:, side] = np.linspace(point[side] - reach, point[side] + reach, effort.line).clip(low, high)
        point = line[function(line).argmax()]
        reach *= 2 / (effort.line - 1)
    at_end = point.copy()
    at_end[side] = low if point[side] - low < high - point[side] else high
    if abs(at_end[side] - point[side]) > _NEXT_TO_AN_END * (high - low):
        return point
    value, value_at_end = function(np.array([point, at_end]))
    return at_end if value_at_end >= value - _TIE * abs(value) else point


@np.errstate(invalid="ignore")
def maximum(function: Function, sides: Sequence[np.ndarray], effort: Effort) -> np.ndarray | None:
    """Return the best point that is found, or None if the grid with these marks on its sides is all ruled out."""
    grid = np.stack(np.meshgrid(*sides, indexing="ij"), axis=-1).reshape(-1, len(sides)).astype(float)
    values = function(grid)
    if np.isneginf(values).all():
        return None
    point = _evolved(function, grid, values, effort)
    for side, marks in enumerate(sides):
        point = _sharpened(function, point, side, marks, effort)
    return point
