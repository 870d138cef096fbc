"""From a contour that is interpolated on a grid to one whose points lie on the true boundary."""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise
from math import ceil

import numpy as np
from matplotlib.path import Path

_FINEST = 400  # an outline has at least as many points as on a grid of this size
_ON_LINE = 1e-9  # the distance, in cells, within which a point lies on a line of the grid

#: Where the boundary crosses each segment, or nan. Points are the rows of an array.
Finder = Callable[[np.ndarray, np.ndarray], np.ndarray]


def _edges(points: np.ndarray, axes: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Return the grid's points on either side of each point of an outline."""
    low, high = np.empty((2, *points.shape))
    for n, axis in enumerate(axes):
        place = np.interp(points[:, n], axis, np.arange(len(axis)))
        low[:, n] = axis[np.floor(place + _ON_LINE).astype(int)]
        high[:, n] = axis[np.ceil(place - _ON_LINE).astype(int)]
    return low, high


def _extended(points: np.ndarray, is_exact: np.ndarray, frame: np.ndarray, cell: np.ndarray) -> np.ndarray:
    """Extend an outline that leaves the outermost points of the grid, straight on to the frame."""
    count = len(points)
    points = points.copy()
    for end, n in np.argwhere((points == frame[0]) | (points == frame[1])):
        for step in (1, -1):
            near = (end + step) % count
            far = (end + 2 * step) % count
            run = points[near] - points[far]
            gap = points[end] - points[near]
            if is_exact[near] and is_exact[far] and run[n] * gap[n] > 0 and abs(gap[n]) < cell[n]:
                shift = np.clip(run[1 - n] / run[n] * gap[n], -2 * cell[1 - n], 2 * cell[1 - n])
                points[end, 1 - n] = np.clip(points[near, 1 - n] + shift, *frame[:, 1 - n])
    return points


def exact(path: Path, axes: list[np.ndarray], frame: np.ndarray, find: Finder) -> Path:
    """Return the outline of a region, refined onto the exact boundary.

    `axes` are those of the grid, and `frame` has the lowest and the highest corner of the plot.
    """
    points = np.array(path.vertices)
    cell = (frame[1] - frame[0]) / [len(axis) for axis in axes]
    codes = np.asarray(path.codes)
    low, high = np.transpose([axis[[0, -1]] for axis in axes])
    is_inner = (points > frame[0]).all(axis=1) & (points < frame[1]).all(axis=1)
    refined = np.full(points.shape, np.nan)
    refined[is_inner] = find(*_edges(points[is_inner], axes))
    is_exact = ~np.isnan(refined[:, 0])
    points[is_exact] = refined[is_exact]

    parts = ceil(_FINEST / min(map(len, axes)))
    first = np.repeat(np.flatnonzero(is_exact[:-1] & is_exact[1:] & (codes[1:] != Path.MOVETO)), parts - 1)
    chords = points[first + 1] - points[first]
    between = points[first] + chords * np.resize(np.arange(1, parts) / parts, len(first))[:, None]
    normals = (chords / cell)[:, ::-1] * [0.3, -0.3] * cell
    more = find((between - normals).clip(low, high), (between + normals).clip(low, high))
    places = first[~np.isnan(more[:, 0])] + 1
    more = more[~np.isnan(more[:, 0])]
    points = np.insert(points, places, more, 0)
    codes = np.insert(codes, places, Path.LINETO)
    is_exact = np.insert(is_exact, places, True)

    for start, stop in pairwise([*np.flatnonzero(codes == Path.MOVETO), len(codes)]):
        own = slice(start, stop - (is_closed := int(codes[stop - 1] == Path.CLOSEPOLY)))
        points[own] = _extended(points[own], is_exact[own], frame, cell)
        points[stop - 1] = points[start if is_closed else stop - 1]
    return Path(points, codes)
