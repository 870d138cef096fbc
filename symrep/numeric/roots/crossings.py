"""The changes of sign of many functions between 0 and 1, all refined together.

For one line, analysis/thresholds/scan.py looks more finely, and also reports jumps.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from symrep.base.arithmetic import Floats

STEPS = 256
GRID = (1 - np.cos(np.pi * (np.arange(STEPS) + 1.5) / (STEPS + 2))) / 2
_TAIL = GRID[0] * np.geomspace(1e-5, 1, 11)
_NODES = 6
_AROUND = np.linspace(-0.04, 0.04, 5)[:, None]
_CLEARLY_BEYOND = 1e-3  # by this share of a function's first value, its extrapolation must pass zero
SHARP = 1e-12  # the error to which a root is refined
NARROW = 1e-10  # the width to which a jump is bracketed
_SECANT = 1e-5  # the step for a slope, as a share of the bracket
_NEAR_ZERO = 1e-2  # a value below this share of the rise over the bracket is no jump

#: The values of some of the functions, each at its own point; and their errors.
Function = Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]


def _brackets(rows: np.ndarray, t: np.ndarray, values: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """Return a column for each change of sign: its row, its two ends, the values there, and a guess."""
    t = np.broadcast_to(t, values.shape)
    sure = np.flatnonzero(np.abs(values) > errors)
    signs = (values > 0).take(sure)
    change = np.flatnonzero(signs[1:] != signs[:-1])
    (line, other), (low, high) = np.divmod([sure[change], sure[change + 1]], values.shape[1])
    line, low, high = (x[line == other] for x in (line, low, high))
    is_whole = (
        np.array([not np.isinf(errors[n, a:b]).any() for n, a, b in zip(line, low, high, strict=True)], bool)
        if (high - low > 1).any()
        else slice(None)
    )
    line = line[is_whole]
    low = low[is_whole]
    high = high[is_whole]
    ends = t[line, [low, high]]
    heights = values[line, [low, high]]
    near = np.clip(low + 1 - _NODES // 2, 0, values.shape[1] - _NODES) + np.arange(_NODES)[:, None]
    return np.array([rows[line], *ends, *heights, _guess(t[line, near], values[line, near], ends, heights)])


def _guess(nodes: np.ndarray, values: np.ndarray, ends: np.ndarray, heights: np.ndarray) -> np.ndarray:
    """Return the root of the polynomial through the values next to a bracket, sought around that of the chord."""
    inner = ends[0] + (ends[1] - ends[0]) * (heights[0] / (heights[0] - heights[1]) + _AROUND)
    return _interpolated(inner, _interpolated(values[:, None], nodes[:, None], inner), 0)


def _interpolated(values: np.ndarray, nodes: np.ndarray, at: Floats) -> np.ndarray:
    """Interpolate along the first axis, by Neville's scheme."""
    nodes = nodes - at
    for step in range(1, len(nodes)):
        values = (nodes[step:] * values[:-1] - nodes[:-step] * values[1:]) / (nodes[step:] - nodes[:-step])
    return values[0]


def _tails(function: Function, values: np.ndarray, errors: np.ndarray) -> list[np.ndarray]:
    """Look next to the ends, at the functions that head for a change of sign there."""
    brackets = []
    for side, end, t in ((slice(4), 0, _TAIL), (slice(-1, -5, -1), 1, 1 - _TAIL[::-1])):
        near = values[:, side].T
        noise = errors[:, side].max(axis=1)
        ahead = _interpolated(near[..., None], GRID[side, None, None], t) * np.sign(near[0])[:, None]
        least = _CLEARLY_BEYOND * np.abs(near[0])[:, None] * np.abs(t - end) / GRID[0] + 10 * noise[:, None]
        if len(rows := np.flatnonzero((ahead < -least).any(axis=1))):
            tail = function(np.repeat(rows, len(t)), np.tile(t, len(rows)))
            brackets.append(_brackets(rows, t, *np.reshape(tail, (2, len(rows), -1))))
    return brackets


def _dips(function: Function, values: np.ndarray, errors: np.ndarray) -> list[np.ndarray]:
    """Look for two crossings within one step, where a function turns round next to zero."""
    size = np.abs(values)
    lows = np.flatnonzero((size[:, 1:-1] <= size[:, :-2]) & (size[:, 1:-1] < size[:, 2:]))
    rows, place = np.divmod(lows, STEPS - 2)
    before, middle, after = (values[rows, place + n] * np.sign(values[rows, place + 1]) for n in range(3))
    is_dip = (before > errors[rows, place]) & (after > 0) & (3 * middle < before + after)
    rows = rows[is_dip]
    place = place[is_dip]
    low = GRID[place]
    high = GRID[place + 2]
    brackets = []
    for _ in range(7):
        if not len(rows):
            break
        t = np.linspace(low, high, 17, axis=1)
        near, noise = np.reshape(function(np.repeat(rows, 17), t.ravel()), (2, -1, 17))
        brackets.append(_brackets(rows, t, near, noise / 100))  # the errors are pessimistic
        line = np.arange(len(rows))
        best = np.nan_to_num(np.abs(near), nan=np.inf).argmin(axis=1).clip(1, 15)
        bend = np.abs(near[line, best - 1] + near[line, best + 1] - 2 * near[line, best])
        goes_on = (np.abs(near[line, best]) < bend) & (near * near[:, :1] > 0).all(axis=1)
        rows = rows[goes_on]
        low = t[line, best - 1][goes_on]
        high = t[line, best + 1][goes_on]
    return brackets


@np.errstate(all="ignore")
def refined(function: Function, brackets: np.ndarray, sharp: float = SHARP, width: float = NARROW) -> np.ndarray:
    """Return the root in each bracket.

    To the error `sharp`, by Newton's method. A bracket in which that fails, as at a jump, is cut down to `width`.

    The cut is off the middle, where a point of symmetry may lie.
    """
    rows = brackets[0].astype(int)
    low, high, before, after, t = list[Any](brackets[1:])
    roots = np.empty(len(rows))
    active = np.arange(len(rows))
    size = high - low
    rise = np.abs(after - before)
    for number in range(60):
        if not len(active):
            break
        t = np.where((low < t) & (t < high) & (number < 6), t, 0.49 * low + 0.51 * high)
        shift = np.maximum(_SECANT * size, SHARP) * np.sign(high + low - 2 * t)
        value, beside = function(np.tile(rows[active], 2), np.concatenate([t, t + shift]))[0].reshape(2, -1)
        is_before = ~(value * before < 0)
        low = np.where(is_before, t, low)
        high = np.where(is_before, high, t)
        step = np.where(value == 0, 0, shift * value / (value - beside))
        # The slope is taken to change by no more than itself within the first bracket.
        is_sharp = (np.abs(step) * (np.abs(step) + np.abs(shift)) < sharp * size) & (np.abs(value) < _NEAR_ZERO * rise)
        is_sharp &= (np.abs(value - beside) < 0.1 * rise) | (value == 0)  # else the two lie astride a jump
        t = t + step
        roots[active] = np.where(is_sharp | ((low < t) & (t < high)), t, (low + high) / 2)
        going = ~is_sharp & (high - low > width)
        active, low, high, before, size, rise, t = (x[going] for x in (active, low, high, before, size, rise, t))
    return roots


def find(function: Function, values: np.ndarray, errors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the row and the place of each crossing, in order. `values` has a row for each function, on the GRID."""
    plain = _brackets(np.arange(len(values)), GRID, values, errors)
    brackets = np.concatenate([plain, *_tails(function, values, errors), *_dips(function, values, errors)], axis=1)
    rows = brackets[0].astype(int)
    t = refined(function, brackets)
    order = np.lexsort((t, rows))
    return rows[order], t[order]
