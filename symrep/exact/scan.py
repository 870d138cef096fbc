"""Every sign change of the advantage along eps, y or share, as far as a scan can tell."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from itertools import groupby, pairwise

import numpy as np
from sympy import Symbol

from symrep.errors import ComputationError
from symrep.exact.certificate import NotProved
from symrep.exact.equilibrium import reached
from symrep.exact.roots import Root, crossing, estimated
from symrep.numeric.invasion import INVADES, NEUTRAL, RESISTED, UNRESOLVED, invade
from symrep.symbolic.game import Game

STEPS = 2000
MARGIN = 1e-6  # how near the scan comes to 0 and 1
_ZOOMS, _PARTS = 2, 31  # each zoom cuts a bracket into this many parts: an odd number, to keep off y = 1/2
_STEEPEST = 1e3  # an advantage that changes faster than this, in units of b, is taken to jump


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


def scan(game: Game, symbol: Symbol, prices: tuple, digits: int) -> Scan:
    """`symbol` is the game's only free parameter, and `prices` holds b, c and c'."""
    fixed = {name: np.array(float(price)) for name, price in zip(("b", "c", "c_prime"), prices, strict=True)}

    def sample(points: np.ndarray) -> tuple[np.ndarray, list[tuple[float, float, float, float]]]:
        result = invade(game, {str(symbol): points, **fixed})
        decided = np.flatnonzero((result._codes == INVADES) | (result._codes == RESISTED))
        changes = [(i, j) for i, j in pairwise(decided) if result._codes[i] != result._codes[j]]
        return result._codes, [(points[i], points[j], result.advantage[i], result.advantage[j]) for i, j in changes]

    ends = np.geomspace(MARGIN, 0.5 / STEPS, 8, endpoint=False)
    points = np.concatenate([ends, (np.arange(STEPS) + 0.5) / STEPS, 1 - ends[::-1]])
    codes, brackets = sample(points)
    if (codes == UNRESOLVED).all():
        raise ComputationError(f"the dynamics of {game} could not be resolved at any {symbol}")
    for _ in range(_ZOOMS):
        brackets = [part for old in brackets for part in sample(np.linspace(*old[:2], _PARTS + 1))[1] or [old]]
    roots, jumps = [], []
    for lower, upper, before, after in (map(float, bracket) for bracket in brackets):
        side = "above" if after > 0 else "below"
        if root := _certified(game, symbol, prices, lower, upper, digits):
            roots.append(root)
        elif abs(after - before) > _STEEPEST * float(prices[0]) * (upper - lower):
            jumps.append(Jump(lower, upper, side, before, after))
        else:
            roots.append(estimated(symbol, lower, upper, side))
    return Scan(tuple(roots), tuple(jumps), _stretches(points, codes, len(ends)))


def _certified(game: Game, symbol: Symbol, prices: tuple, lower: float, upper: float, digits: int) -> Root | None:
    for end in (lower, upper):
        for branch, guess in reached(game.system(), {symbol: end}):
            with suppress(NotProved):
                root = crossing(game, prices, branch, {**guess, symbol: end}, digits)
                if lower <= root.value <= upper:
                    return root
    return None


def _stretches(points: np.ndarray, codes: np.ndarray, ends: int) -> tuple[tuple[int, float, float], ...]:
    """Runs of one verdict. At a crossing, and next to 0 and 1, the advantage may just be too small to tell."""
    runs = [(code, [index for index, _ in run]) for code, run in groupby(enumerate(codes.tolist()), lambda p: p[1])]
    return tuple(
        (code, float(points[run[0]]), float(points[run[-1]]))
        for code, run in runs
        if code in (INVADES, RESISTED)
        or ((code != NEUTRAL or len(run) > 1) and run[-1] >= ends and run[0] < len(points) - ends)
    )
