"""The derivative of a function that is known only by its values, from differences over ever smaller steps.

The slopes on each side are extrapolated to a step of 0, by Richardson's method. Each side must converge, and the two
must agree. That tells a derivative from a jump, a kink or an infinite slope.
"""

from __future__ import annotations

from math import ceil, floor, log2
from typing import NamedTuple

import numpy as np

_LARGEST_STEP = 0.1  # relative to the value, or to itself if the value is smaller
_SMALLEST_STEP = 1e-6  # relative to the value, or to its distance from 1
_FROM_ZERO = 1e-9  # the smallest step from a value of 0
_RESOLUTION = 2**-44  # the smallest step that a float can take well, relative to its value
_MOST_STEPS = 100
_ORDER = 5  # the number of terms that the extrapolation removes
_ROUNDING = 4e-16  # in a value, relative to its scale
_SHARP = 1e-9  # a relative error with which no larger step is looked at
_CONVERGED = 1e-3  # the relative error above which a side has no derivative
_AGREEMENT = 30  # times their errors, by which the derivatives of two sides may differ
_FLAT = 1e-3  # of the slope over the largest step: the least size against which an error is measured


class Derivative(NamedTuple):
    value: float  # nan if there is none
    relative_error: float


class _Side(NamedTuple):
    derivative: float
    error: float
    size: float  # against which the error is measured


def steps_from(value: float) -> np.ndarray:
    """Return the steps to take in both directions. They are powers of 2, in rising order."""
    largest = floor(log2(_LARGEST_STEP * max(abs(value), _LARGEST_STEP)))
    nearness = min(abs(value), abs(1 - value) or 1)
    smallest = ceil(log2(max(_SMALLEST_STEP * nearness, _RESOLUTION * abs(value)) or _FROM_ZERO))
    return 2.0 ** np.arange(smallest, largest + 1)[:_MOST_STEPS]


def _extrapolated(steps: np.ndarray, changes: np.ndarray, scale: float) -> _Side:
    """Return the derivative on one side: that from the smallest steps which give it sharply, or else the best."""
    slopes = changes / steps
    coarse_slope = abs(slopes[np.isfinite(slopes)][-1])
    candidates = []
    for order in range(1, min(_ORDER, len(steps) - 2) + 1):
        slopes = slopes[:-1] + (slopes[:-1] - slopes[1:]) / (2**order - 1)
        unevenness = np.abs(np.diff(slopes))
        errors = np.maximum(unevenness[:-1], unevenness[1:]) + order * _ROUNDING * scale / abs(steps[: len(slopes) - 2])
        for place in np.flatnonzero(np.isfinite(errors)):
            side = _Side(slopes[place], errors[place], abs(slopes[place]) + _FLAT * coarse_slope)
            candidates.append((max(side.error / side.size, _SHARP) if side.size else np.inf, place, side))
    return min(candidates)[-1] if candidates else _Side(np.nan, np.inf, 1)


def derivative(steps: np.ndarray, changes: np.ndarray, scale: float, noise: float) -> Derivative | None:
    """Return the derivative, or None if the function does not change.

    `changes` has a row for the steps down and one for those up, with nan where the function has no value. `scale` is
    the size of its values, and a change of less than `noise` times that may be no more than an error.
    """
    sides = [
        _extrapolated(direction * steps, row, scale)
        for direction, row in zip((-1, 1), changes, strict=True)
        if (np.abs(row) > noise * scale).any()
    ]
    if not sides:
        could_hide_a_slope = noise * scale > _FLAT * steps[-1]
        return None if np.isfinite(changes).any() and not could_hide_a_slope else Derivative(np.nan, np.inf)
    is_level = (np.abs(changes) <= noise * scale).all(axis=1)  # over every step, so that its slope is 0
    sides += [_Side(0, noise * scale / steps[-1], sides[0].size)] * int(is_level.sum())
    best = min(sides, key=lambda side: side.error)
    do_converge = all(side.error <= _CONVERGED * side.size for side in sides)
    do_agree = abs(sides[0].derivative - sides[-1].derivative) <= _AGREEMENT * sum(side.error for side in sides)
    if not (do_converge and do_agree):
        return Derivative(np.nan, np.inf)
    value = best.derivative if abs(best.derivative) > best.error else 0.0
    return Derivative(float(value), float(best.error / best.size))
