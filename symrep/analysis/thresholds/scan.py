"""Every sign change of the advantage along one parameter. A scan finds them, and isolation proves the list."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from itertools import groupby, pairwise
from math import inf

import numpy as np
from sympy import Expr

from symrep.analysis.invasion import compare
from symrep.analysis.thresholds.isolation import Interval, isolate, merged
from symrep.description.polynomials import value_of
from symrep.errors import ComputationError, InputError, NotProved
from symrep.exact.payoff_difference import PayoffDifference
from symrep.exact.roots import Numbers, Root, crossing, estimated
from symrep.numeric.equilibria.multistability import multistable_somewhere
from symrep.numeric.verdicts import INVADES, NEUTRAL, RESISTED, UNRESOLVED
from symrep.symbolic.convergence import Reach
from symrep.symbolic.domain import Span, limits_on

STEPS = 2000
MARGIN = 1e-6  # how near the scan comes to the ends, in a range of length 1
_NEAREST = 1e-9  # and how near the proof tries to come
_ZOOMS, _PARTS = 2, 31  # each zoom cuts a bracket into this many parts: an odd number, to keep off the middle
_STEEPEST = 1e3  # an advantage that changes faster than this, in units of the largest amount, is taken to jump


@dataclass(frozen=True)
class Jump:
    """The advantage changes sign without passing through zero, because the dynamics go to another equilibrium."""

    lower: float
    upper: float
    invades: str  #: "above" or "below"
    before: float  #: the advantage at `lower`
    after: float  #: the advantage at `upper`

    @property
    def value(self) -> float:
        return (self.lower + self.upper) / 2


@dataclass(frozen=True)
class Scan:
    roots: tuple[Root, ...]
    jumps: tuple[Jump, ...]
    stretches: tuple[tuple[int, float, float], ...]  # a verdict's code, and the first and last point with it
    span: Span
    uncovered: tuple[Interval, ...]  # where it is not proved that no root is missing; the first and last are the ends
    reached: Reach  # on the rest of the range
    is_multistable: bool


def valid_range(difference: PayoffDifference, values: Numbers) -> tuple[Span, list[Expr]]:
    """Where the unknown keeps every size and chance valid: the bounds that are linear in it, and the others."""
    symbol, lowest, highest, curved = difference.unknown, -inf, inf, []
    known = (*difference.given, *difference.game.fixed, *(item for item in values.items() if item[0] != symbol))
    for constant, slope, gap in limits_on(difference.game.description, symbol, known):
        if gap.free_symbols == {symbol} and slope is not None:
            end = float(-constant / slope)
            lowest, highest = (max(lowest, end), highest) if slope > 0 else (lowest, min(highest, end))
        elif gap.free_symbols == {symbol}:
            curved.append(gap)
    return Span(lowest, highest), curved


def scan(difference: PayoffDifference, values: Numbers, digits: int) -> Scan:
    """`values` holds every parameter but the unknown. The steps are even on the range as `Span` maps it."""
    game, symbol, (span, curved) = difference.game, difference.unknown, valid_range(difference, values)
    floats = {name: np.array(float(value)) for name, value in values.items()}

    def at(steps: np.ndarray) -> dict:
        point = floats | {symbol: np.asarray(span.from_unit(steps))}
        return point | {name: np.asarray(value_of(price, point)) for name, price in difference.given}

    def sample(steps: np.ndarray) -> tuple[np.ndarray, list[tuple[float, float, float, float]]]:
        advantage, *_, codes = compare(game, at(steps))
        decided = np.flatnonzero((codes == INVADES) | (codes == RESISTED))
        changes = [(i, j) for i, j in pairwise(decided) if codes[i] != codes[j]]
        return codes, [(steps[i], steps[j], advantage[i], advantage[j]) for i, j in changes]

    def are_valid(steps: np.ndarray) -> np.ndarray:
        return np.all(
            [np.full(len(steps), span.lowest < span.highest), *(value_of(g, at(steps)) >= 0 for g in curved)], 0
        )

    ends = np.geomspace(MARGIN, 0.5 / STEPS, 8, endpoint=False)
    steps = np.concatenate([ends, (np.arange(STEPS) + 0.5) / STEPS, 1 - ends[::-1]])
    if not len(steps := steps[are_valid(steps)]):
        raise InputError(f"{game}: the other values leave {symbol} no range in which sizes and chances are valid.")
    codes, brackets = sample(steps)
    if (codes == UNRESOLVED).all():
        raise ComputationError(f"the dynamics of {game} could not be resolved at any {symbol}")
    brackets = [old for old in brackets if are_valid(np.linspace(*old[:2], _PARTS + 1)).all()]
    for _ in range(_ZOOMS):
        brackets = [part for old in brackets for part in sample(np.linspace(*old[:2], _PARTS + 1))[1] or [old]]
    roots, jumps = [], []
    for first, last, before, after in (map(float, bracket) for bracket in brackets):
        side, lower, upper = (
            "above" if after > 0 else "below",
            float(span.from_unit(first)),
            float(span.from_unit(last)),
        )
        scale = max(abs(value_of(amount, at(np.array(last)))) for amount in difference.amounts)
        if root := _certified(difference, values, lower, upper, digits):
            roots.append(root)
        elif abs(after - before) > _STEEPEST * scale * (last - first):
            jumps.append(Jump(lower, upper, side, before, after))
        else:
            roots.append(estimated(symbol, lower, upper, side))
    invalid = span.from_unit(steps[np.flatnonzero(np.diff(steps) > 1.5 / STEPS)[:, None] + [0, 1]]).tolist()
    reach = np.where(are_valid(nearest := np.array([_NEAREST, 1 - _NEAREST])), nearest, steps[[0, -1]])
    low, high = span.from_unit(
        np.clip(reach, *(MARGIN, 1 - MARGIN) if np.isinf(span.highest - span.lowest) else (0, 1))
    ).tolist()
    isolated, uncovered, reached = isolate(difference, values, low, high)
    for lower, upper, side in isolated:
        if not any(root.lower <= upper and lower <= root.upper for root in roots):
            roots.append(_certified(difference, values, lower, upper, digits) or estimated(symbol, lower, upper, side))
    strays = [root for root in roots if not any(root.lower <= b and a <= root.upper for a, b, _ in isolated)]
    uncovered += (
        [(float(x.lower), float(x.upper)) for x in strays]
        + [(x.lower, x.upper) for x in jumps]
        + [(a, b) for a, b in invalid]
    )
    uncovered = merged([(span.lowest, low), *uncovered, (high, span.highest)], 1e-5 * min(1, high - low))
    roots.sort(key=lambda root: root.value)
    stretches = _stretches(span.from_unit(steps), codes, len(ends))
    near_jumps = span.to_unit(np.array([end for jump in jumps for end in (jump.lower, jump.upper)]))
    is_multistable = any(multistable_somewhere(game.system(), at(some)) for some in (steps, near_jumps) if len(some))
    reached = reached if len(uncovered) > 1 else "sampled"
    return Scan(tuple(roots), tuple(jumps), stretches, span, tuple(uncovered), reached, is_multistable)


def _certified(difference: PayoffDifference, values: Numbers, lower: float, upper: float, digits: int) -> Root | None:
    for end in (lower, upper, (lower + upper) / 2):
        with suppress(NotProved):
            root = crossing(difference, values, end, digits)
            if lower <= root.value <= upper:
                return root
    return None


def _stretches(points: np.ndarray, codes: np.ndarray, ends: int) -> tuple[tuple[int, float, float], ...]:
    """Runs of one verdict. At a crossing, and next to the ends, the advantage may just be too small to tell."""
    runs = [(code, [index for index, _ in run]) for code, run in groupby(enumerate(codes.tolist()), lambda p: p[1])]
    return tuple(
        (code, float(points[run[0]]), float(points[run[-1]]))
        for code, run in runs
        if code in (INVADES, RESISTED)
        or ((code != NEUTRAL or len(run) > 1) and run[-1] >= ends and run[0] < len(points) - ends)
    )
