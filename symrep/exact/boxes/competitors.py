"""A proof that every other equilibrium of a block is unstable, by cutting up the space of its shares."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from sympy import Symbol

from symrep.exact.boxes.affine import Affine
from symrep.exact.boxes.cover import Boxes, Cover
from symrep.numeric.evaluation.kernels import unrounded
from symrep.numeric.evaluation.linear_algebra import stack
from symrep.symbolic.convergence import Block
from symrep.symbolic.matrices import characteristic, dot, square
from symrep.symbolic.rings import variables
from symrep.symbolic.system import System

_LARGEST_BLOCK = 4
_MOST_BOXES = 60_000
_FINEST = 2.0**-30


def has_no_competitor(system: System, block: Block, root: Mapping[Symbol, Affine]) -> bool:
    """Say whether the block is proved to have no other admissible equilibrium that could be stable.

    `root` encloses the parameters, the block's own equilibrium and those of the blocks before it, at one point.
    """
    rates = [system.rates[unknown] for unknown in block]
    size = len(block)
    if size > _LARGEST_BLOCK or not set().union(*map(variables, rates)) <= root.keys():
        return False
    given = {symbol: value for symbol, value in root.items() if symbol not in block}
    cells = [cell for cell in system.cells if variables(cell) & {*block} and variables(cell) <= root.keys()]
    parts = rates, cells, [entry for row in system.jacobian(block) for entry in row]
    rates_at, cells_at, slopes_at = (unrounded(polys, (*block, *given), Affine.of) for polys in parts)
    own = np.array([[root[u].centre - root[u].spread, root[u].centre + root[u].spread] for u in block])
    at_root = slopes_at(*(root[u] for u in block), *given.values())
    inverse = np.linalg.pinv(np.reshape([np.ravel(entry.centre)[0] for entry in at_root], (size, size)))

    def decide(boxes: Boxes) -> tuple[np.ndarray, np.ndarray]:
        shape = (boxes.number,)
        x = [*boxes.variables(block).values(), *given.values()]
        values = rates_at(*x)
        moves = [value.sign != 0 for value in (*values, *(dot(values, row) for row in inverse))]
        is_outside = [cell.sign < 0 for cell in cells_at(*x)]
        is_unstable = [c.sign < 0 for c in characteristic(square(slopes_at(*x), size))]
        hull = Boxes(np.minimum(boxes.low, own[:, :1] - _FINEST), np.maximum(boxes.high, own[:, 1:] + _FINEST))
        columns = list(zip(*square(slopes_at(*hull.variables(block).values(), *given.values()), size), strict=True))
        distances = [
            sum((int(i == j) - dot(c, row)).bound for j, c in enumerate(columns)) for i, row in enumerate(inverse)
        ]
        is_own = (stack(distances, shape) < 0.99).all(axis=0)  # the rates take no value twice between here and the root
        return np.asarray(
            stack([*moves, *is_outside, *is_unstable], shape).any(axis=0) | is_own
        ), boxes.high - boxes.low

    cover = Cover(Boxes(np.zeros((size, 1)), np.ones((size, 1))), _FINEST)
    return all(cover.tried <= _MOST_BOXES for _ in cover.rounds(decide)) and not cover.left.number
