"""The payoffs around some mixtures, by differences."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from symrep.analysis.evolution.mixture import Face

_STEP = 1e-5  # in a share
_FLAT = 1e-8  # a slope below this share of the payoffs may be zero


class Local(NamedTuple):
    """The payoffs at some points, and their slopes. The first axis runs over the points."""

    payoffs: np.ndarray  # by type
    error: np.ndarray  # in a payoff
    slopes: np.ndarray  # by type and direction
    noise: np.ndarray  # in a slope

    @property
    def is_known(self) -> np.ndarray:
        """Whether the reputations are resolved, at and around each point."""
        return np.isfinite(self.slopes).all(axis=(1, 2)) & np.isfinite(self.payoffs).all(axis=1)


def around(face: Face, shares: np.ndarray, directions: np.ndarray, is_one_sided: bool = False) -> Local:
    """Return the payoffs at each column of shares, and their slopes along its own directions.

    `directions` is by point, direction and type. One that is all zeros costs nothing, and gets the slope 0. Central
    differences stay within the face. If they are `one_sided`, the share that a direction lowers must be large.
    """
    count = shares.shape[1]
    smallest = np.where(shares > 0, shares, np.inf).min(axis=0)
    step = np.full(count, _STEP) if is_one_sided else np.minimum(_STEP, smallest / 2)
    points, axes = np.nonzero(directions.any(axis=2))
    change = directions[points, axes].T * step[points]
    moved = [shares[:, points] + multiple * change for multiple in (1, 2 if is_one_sided else -1)]
    payoffs, errors = face.payoffs(np.hstack([shares, *moved]))
    here, first, second = np.split(payoffs, [count, count + len(points)], axis=1)
    differences = 4 * first - second - 3 * here[:, points] if is_one_sided else first - second
    slopes = np.zeros((count, len(shares), directions.shape[1]))
    slopes[points, :, axes] = (differences / (2 * step[points])).T
    error = errors[:count].copy()
    np.maximum.at(error, np.tile(points, 2), errors[count:])
    return Local(here.T, error, slopes, _FLAT * np.abs(here).max(axis=0) + error / step / 10)
