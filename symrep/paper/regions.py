"""Claims that something never happens, proved for every b > c over a box of eps and y.

Each proof returns how it is known that the dynamics reach its equilibria, or None if it fails.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np
from sympy import Expr, S, Symbol

from symrep.exact.boxes.advantage import Advantages, advantages
from symrep.exact.boxes.affine import Affine
from symrep.exact.boxes.cover import Boxes, Cover
from symrep.exact.payoff_difference import PayoffDifference
from symrep.intolerance import symbols
from symrep.symbolic.convergence import Reach, weakest
from symrep.symbolic.game import Game

_SIDES = (symbols.eps, symbols.y)
_FINEST = 2.0**-20


def _stakes(game: Game) -> PayoffDifference:
    return PayoffDifference(game, symbols.b, ((symbols.c, S.One), (symbols.c_prime, S.Zero)))


def _holds(decide: Callable, ranges: Sequence[tuple[Expr, Expr]], most_boxes: int) -> Reach | None:
    """Return how the equilibria are known to be reached if all boxes are decided, and else None."""
    cover = Cover(Boxes.around(ranges), _FINEST)
    levels = set[Reach]()
    is_decided = all(cover.tried <= most_boxes for _ in cover.rounds(partial(decide, levels))) and not cover.left.number
    return weakest(levels) if is_decided else None


def _advantages(game: Game, levels: set[Reach], boxes: Boxes, along: Symbol | None = None) -> Iterator[Advantages]:
    """Yield the advantages, and add to `levels` what theory shows of the equilibria that were enclosed."""
    for part in advantages(_stakes(game), boxes.variables(_SIDES), boxes.number, along):
        route = part.equilibrium.route
        is_certain = all(line.is_certain for line in route.lines.values())
        levels.add(route.level if is_certain or part.equilibrium.has_level[part.is_enclosed].all() else "sampled")
        yield part


def _line(game: Game, sign: int, levels: set[Reach], boxes: Boxes) -> tuple[list[Affine], np.ndarray]:
    """Return the advantage at b = c and its slope in b, both times `sign`; and how far the equilibrium moves."""
    rows = np.full((2, 4, boxes.number), np.nan)
    pace = np.zeros((2, boxes.number))
    for part in _advantages(game, levels, boxes):
        pace[:, part.where] = part.equilibrium.pace
        for row, by in zip(rows, ([], [symbols.b]), strict=True):
            value = (part.at({symbols.b: Affine(1.0)}, by) or Affine(np.nan)) * sign
            slopes = np.broadcast_to(value.slopes, (2, len(part.where)))
            row[:, part.where] = np.broadcast_arrays(value.centre, *slopes, value.error)
    return [Affine(row[0], row[1:3], row[3]) for row in rows], pace


def _weight(first: Sequence[Affine], second: Sequence[Affine]) -> np.ndarray:
    """Return the middle of the weights w that make w first + (1 - w) second negative in both parts, at the centres."""
    low = np.zeros_like(first[0].centre)
    high = np.ones_like(first[0].centre)
    for a, b in ((x.centre, y.centre) for x, y in zip(first, second, strict=True)):
        low = np.where(b > 0, np.maximum(low, b / (b - a)), low)
        high = np.where(a > 0, np.minimum(high, b / (b - a)), high)
    return np.clip((low + high) / 2, 0, 1)


def never(games: Sequence[tuple[Game, int]], ranges: Sequence[tuple[Expr, Expr]], most_boxes: int) -> Reach | None:
    """Prove that one of one or two advantages, each times its sign, is negative at every b >= c.

    Two lines in b are never both positive if some mixture of them starts below zero and falls.
    """

    def decide(levels: set[Reach], boxes: Boxes) -> tuple[np.ndarray, np.ndarray]:
        lines, paces = zip(*(_line(*game, levels, boxes) for game in games), strict=True)
        if len(lines) == 2:
            weight = _weight(*lines)
            lines += ([a * weight + b * (1 - weight) for a, b in zip(*lines, strict=True)],)
        is_done = np.any([(start.sign < 0) & (slope.sign < 0) for start, slope in lines], axis=0)
        return is_done, np.max([*paces, boxes.high - boxes.low], axis=0)

    return _holds(decide, ranges, most_boxes)


def persists(
    game: Game, along: Symbol, step: int, ranges: Sequence[tuple[Expr, Expr]], most_boxes: int
) -> Reach | None:
    """Prove that the mutant invades below a critical b, which a step raises wherever it is above c."""

    def decide(levels: set[Reach], boxes: Boxes) -> tuple[np.ndarray, np.ndarray]:
        is_done = np.zeros(boxes.number, bool)
        gains = boxes.high - boxes.low
        for part in _advantages(game, levels, boxes, along):
            start, slope, start_moves, slope_moves = (
                part.at({symbols.b: Affine(1.0)}, by) or Affine(0.0)
                for by in ([], [symbols.b], [along], [symbols.b, along])
            )
            rises = (start * slope_moves - start_moves * slope).sign == step
            is_done[part.where] = (slope.sign < 0) & ((start.sign < 0) | rises)
            gains[:, part.where] = part.equilibrium.pace
        return is_done, gains

    return _holds(decide, ranges, most_boxes)
