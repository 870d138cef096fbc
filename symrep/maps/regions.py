"""Where a mutant invades, in a form that can be drawn."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from symrep.base.arithmetic import Floats
from symrep.base.errors import UnresolvedWarning
from symrep.numeric.roots import crossings
from symrep.numeric.verdicts import INVADES, RESISTED, UNRESOLVED
from symrep.populations.interface import Population
from symrep.results.invasion import Invasion

if TYPE_CHECKING:
    from symrep.render.planes import Region

_SHARP = 1e-7  # the error in a root, as a share of a cell
_INVISIBLE = 1e-3  # the same, where points are costly
_WIDTH = 1e-3  # the error in a jump, as a share of a cell
_JUST_RESISTED = 1e-300  # puts a neutral point on the resisted side of a contour

Invade = Callable[[np.ndarray, np.ndarray], Invasion]  # across and up


def _crossings(invade: Invade, least: int, sharp: float, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """Return where the verdict changes between pairs of points, to the share `sharp` of their distance.

    Each call has the `least` points that the fast path needs.
    """

    def at(rows: np.ndarray, t: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        points = low[rows] + (high - low)[rows] * t[:, None]
        with warnings.catch_warnings(action="ignore", category=UnresolvedWarning):
            result = invade(*np.resize(points, (max(least, len(t)), 2)).T)
        return np.asarray(result.advantage)[: len(t)], result._codes[: len(t)]

    places = np.full(len(low), np.nan)
    if count := len(low):
        ends, codes = (x.reshape(2, -1) for x in at(np.tile(np.arange(count), 2), np.repeat([0.0, 1], count)))
        rows = np.flatnonzero((codes == INVADES).any(axis=0) & (codes == RESISTED).any(axis=0))
        before, after = ends[:, rows]
        brackets = np.array([rows, 0 * rows, 0 * rows + 1, before, after, before / (before - after)])
        places[rows] = crossings.refined(at, brackets, sharp, _WIDTH)
    return low + (high - low) * places[:, None]


def invaded(advantage: Floats, codes: np.ndarray) -> Region:
    """Return the region in which the mutant invades.

    The level is the advantage, made negative wherever the verdict is not "invades", so that noise draws nothing.
    """
    from symrep.render.planes import Region

    level = np.where(codes == INVADES, advantage, np.minimum(advantage, -_JUST_RESISTED))
    return Region(np.where(codes == UNRESOLVED, -1, level))


def with_outline(advantage: Floats, codes: np.ndarray, population: Population, invade: Invade) -> Region:
    """Return the same region with the means to move its outline onto the true boundary, if that is quick enough."""
    least = population.points_for_outline(codes.size)
    sharp = _INVISIBLE if population.traits.is_costly else _SHARP
    level = invaded(advantage, codes)
    return level._replace(find=partial(_crossings, invade, least, sharp)) if least else level
