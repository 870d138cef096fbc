"""Root isolation: a range is cut until, on each part, the advantage keeps its sign or is monotone."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from symrep.base import budgets
from symrep.exact.boxes.advantage import advantages, is_within_reach
from symrep.exact.boxes.arrivals import Arrivals
from symrep.exact.boxes.cover import Boxes, Cover, constants
from symrep.exact.payoff_difference import PayoffDifference
from symrep.exact.roots import Numbers
from symrep.symbolic.convergence import Reach

MOST_BOXES = 20_000
_FINEST = 2.0**-42  # of the range
_NOISE = 1e-14  # an advantage below this has no sign in floating point
_NEAREST_CUT = 1e-9  # to an end of the range, as a share of it
_VANISHES = 2  # in place of a sign, for an advantage that is exactly zero

Interval = tuple[float, float]


class Signed(NamedTuple):
    """A stretch of the unknown throughout which the advantage is proved to have one sign, or to be exactly 0."""

    low: float
    high: float
    sign: int


class Isolation(NamedTuple):
    """What is proved of the advantage along one unknown."""

    brackets: list[tuple[float, float, str]]  # each holds exactly one root, with the side on which the mutant invades
    signed: list[Signed]  # these fill what the brackets and the uncovered stretches leave
    uncovered: list[Interval]
    reached: Reach  # wherever it is covered

    @classmethod
    def of_nothing(cls, low: float, high: float) -> Isolation:
        """Return the isolation that proves nothing between two ends."""
        return cls([], [], [(low, high)], "sampled")


def merged(intervals: Iterable[Interval], gap: float = 0) -> list[Interval]:
    """Return the union of some intervals, in which those within `gap` of each other are joined."""
    joined: list[Interval] = []
    for low, high in sorted(intervals):
        if joined and low <= joined[-1][1] + gap:
            joined[-1] = joined[-1][0], max(high, joined[-1][1])
        else:
            joined.append((low, high))
    return joined


class _Line:
    def __init__(self, difference: PayoffDifference, values: Numbers) -> None:
        self.difference = difference
        self.constants = constants(values)
        self.arrivals = Arrivals(difference.game.system(), is_strict=False)
        self.monotone: dict[int, list[Interval]] = {1: [], -1: []}
        self.by_sign: dict[int, list[Interval]] = {1: [], -1: [], _VANISHES: []}

    @np.errstate(all="ignore")
    def signs(self, boxes: Boxes, with_slopes: bool) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the sign of the advantage, that of its slope, and where it is blurred. A sign of 0 is not known."""
        symbol = self.difference.unknown
        count = boxes.number
        box = self.constants | boxes.variables([symbol])
        signs, slopes = np.zeros((2, count), int)
        is_blurred = np.ones(count, bool)
        for part in advantages(self.difference, box, count, symbol if with_slopes else None):
            own = {s: x.at(part.where, count) for s, x in box.items()}
            value = part.at(own)
            slope = part.at(own, [symbol]) if with_slopes else None
            signs[part.where] = _VANISHES * part.is_enclosed if value is None else value.sign
            slopes[part.where] = 0 if slope is None else slope.sign
            is_blurred[part.where] = value is not None and ~(np.abs(value.centre) > _NOISE)
            if with_slopes:  # the points that are tried afterwards lie in boxes that have passed this
                is_accepted = self.arrivals.accepted(part.equilibrium, (signs | slopes)[part.where] != 0)
                signs[part.where[~is_accepted]] = slopes[part.where[~is_accepted]] = 0
        return signs, slopes, is_blurred

    def decide(self, boxes: Boxes) -> tuple[np.ndarray, np.ndarray]:
        """Within a stretch where nothing can be told, only the boxes at its ends are cut further."""
        (low,), (high,) = boxes
        signs, slopes, is_blurred = self.signs(boxes, with_slopes=True)
        for sign, parts in self.monotone.items():
            chosen = (signs == 0) & (slopes == sign)
            parts += zip(low[chosen].tolist(), high[chosen].tolist(), strict=True)
        for sign, parts in self.by_sign.items():
            parts += zip(low[signs == sign].tolist(), high[signs == sign].tolist(), strict=True)
        is_lost = is_blurred & np.isin(low, high[is_blurred]) & np.isin(high, low[is_blurred])
        return (signs != 0) | (slopes != 0), ~is_lost[None]

    def runs(self) -> Iterator[tuple[Interval, np.ndarray, np.ndarray]]:
        """Yield each monotone stretch, and points of it with their proved signs."""
        runs = [run for parts in self.monotone.values() for run in merged(parts)]
        near = np.concatenate([[0], np.geomspace(_NEAREST_CUT, 0.4, 15)])
        if runs:
            points = np.array([np.concatenate([a + (b - a) * near, b - (b - a) * near[::-1]]) for a, b in runs])
            flat = points.reshape(1, -1)
            signs = self.signs(Boxes(flat, flat), with_slopes=False)[0].reshape(points.shape)
            yield from ((run, x[s != 0], s[s != 0]) for run, x, s in zip(runs, points, signs, strict=True))


def isolate(difference: PayoffDifference, values: Numbers, low: float, high: float) -> Isolation:
    """Return what cutting the range from `low` to `high` proves of the advantage's roots and signs."""
    if not is_within_reach(difference.game.system()):
        return Isolation.of_nothing(low, high)
    line = _Line(difference, values)
    cover = Cover(Boxes(np.array([[low]]), np.array([[high]])), _FINEST)
    for _ in cover.rounds(line.decide):
        if cover.tried > MOST_BOXES * budgets.factor() or line.arrivals.is_spent:
            break
    brackets = []
    signed = [
        Signed(*stretch, 0 if sign == _VANISHES else sign)
        for sign, parts in line.by_sign.items()
        for stretch in merged(parts)
    ]
    uncovered = list(zip(*(side[0].tolist() for side in cover.left), strict=True))
    for (first, last), points, signs in line.runs():
        ends = (float(points[0]), float(points[-1])) if len(points) else (last, last)
        uncovered += [(a, b) for a, b in ((first, ends[0]), (ends[1], last)) if a < b]
        for sign in (1, -1):
            if (signs == sign).any():
                signed.append(Signed(float(points[signs == sign].min()), float(points[signs == sign].max()), sign))
        if len(points) and signs[0] != signs[-1]:
            change = int(np.argmax(signs != signs[0]))
            brackets.append((float(points[change - 1]), float(points[change]), "above" if signs[-1] > 0 else "below"))
    return Isolation(sorted(brackets), sorted(signed), merged(uncovered), line.arrivals.level)
