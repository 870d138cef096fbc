"""Finding the jumps and the gaps of a curve, so that no line is drawn across them."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from symrep.base.errors import InputError, UnresolvedWarning
from symrep.maps.axes import Axis

_KINK = 0.003  # a step that differs from its neighbours by this share of the curve's height is looked into
_HALVINGS = 12  # of such a step
_STILL_THERE = 0.25  # the share of its change that a jump keeps through them
_FLAT = 1e-7  # a change that is only noise

#: Gives the rows of a curve at some points.
Rows = Callable[[np.ndarray], np.ndarray]


def padded(rows: np.ndarray, count: int) -> np.ndarray:
    """Return so many rows, with nan in those that are missing."""
    return np.concatenate([rows, np.full((count, rows.shape[1]), np.nan)])[:count]


def _distance(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Return by how much some rows differ at each point. It is infinite where only one of them has a value."""
    is_same = (first == second) | (np.isnan(first) & np.isnan(second))
    return np.fmin(np.abs(np.where(is_same, 0, first - second)), np.inf).max(axis=0)


@np.errstate(invalid="ignore")
def with_breaks(rows_at: Rows, axis: Axis, x: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return a curve's points and rows, with nan at each jump, and with points right up to each jump and each gap."""
    known = rows[np.isfinite(rows)]
    height = np.ptp(np.percentile(known, [5, 95])) if known.size else 0
    changes = _distance(rows[:, :-1], rows[:, 1:])
    steps = np.pad(np.diff(rows), ((0, 0), (1, 1)), "reflect")
    kinks = _distance(2 * steps[:, 1:-1], steps[:, :-2] + steps[:, 2:]) / 2
    places = np.flatnonzero((changes > _FLAT) & ((kinks > _KINK * height) | np.isinf(changes) | (len(x) < 3)))
    left = x[places]
    right = x[places + 1]
    before = rows[:, places]
    after = rows[:, places + 1]
    for _ in range(_HALVINGS if len(places) else 0):
        middle = axis.between(left, right, 0.5)
        between = before * np.nan  # which stays if no middle is valid
        with warnings.catch_warnings(action="ignore", category=UnresolvedWarning), suppress(InputError):
            between = padded(rows_at(middle), len(rows))
        is_left = _distance(before, between) >= _distance(between, after)
        left = np.where(is_left, left, middle)
        before = np.where(is_left, before, between)
        right = np.where(is_left, middle, right)
        after = np.where(is_left, between, after)
        goes_on = _distance(before, after) >= _STILL_THERE * changes[places]
        places, left, right, before, after = (a[..., goes_on] for a in (places, left, right, before, after))
        if not len(places):
            break
    where = np.repeat(places + 1, 3)
    added = np.stack([before, before * np.nan, after], axis=-1).reshape(len(rows), -1)
    return np.insert(x, where, np.ravel([left, left, right], "F")), np.insert(rows, where, added, axis=1)
