"""The equilibrium over each of many boxes, with the three guarantees of a certificate."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import lru_cache, partial
from itertools import product
from typing import Any

import numpy as np
from sympy import Symbol
from sympy.polys.rings import PolyElement

from symrep.exact.boxes.affine import Affine
from symrep.numeric.atlas import atlas_of
from symrep.numeric.kernels import Function, unrounded
from symrep.numeric.linear import stack
from symrep.numeric.solver import located
from symrep.symbolic.branches import Branch
from symrep.symbolic.matrices import Matrix, characteristic, dot, routh, square
from symrep.symbolic.system import System, jacobian, variables

#: The polynomials that are wanted on a branch, in its unknowns and parameters.
Targets = Callable[[System], Sequence[PolyElement]]


def _root(rates: Callable, slopes: Callable, guess: Sequence[Any], count: int) -> tuple[list[Affine], Matrix]:
    """Krawczyk's test around a root that moves linearly over the box. The error is nan where it fails."""
    size = len(guess)
    fixed = [Affine(value) for value in guess]
    matrix = np.moveaxis(stack([entry.centre for entry in slopes(fixed)], (count,)), 0, -1).reshape(count, size, size)
    is_regular = np.isfinite(np.linalg.slogdet(matrix)[1])[:, None, None]
    inverse = np.moveaxis(np.linalg.inv(np.where(is_regular, matrix, np.eye(size))), 0, -1)
    first = rates(fixed)
    line = [
        Affine(value - dot(row, [x.centre for x in first]), -dot(row, [x.slopes for x in first]))
        for value, row in zip(guess, inverse, strict=True)
    ]
    residual = rates(line)
    steps = stack([dot(residual, row).bound for row in inverse], (count,))
    radius = 1.6 * steps + 0.4 * steps.max(axis=0)
    whole = square(slopes([Affine(x.centre, x.slopes, r) for x, r in zip(line, radius, strict=True)]), size)
    columns = list(zip(*whole, strict=True))
    shrink = [[(int(i == j) - dot(column, inverse[i])).bound for j, column in enumerate(columns)] for i in range(size)]

    def image(radius: np.ndarray) -> np.ndarray:
        return (steps + stack([dot(row, list(radius)) for row in shrink], (count,))) * (1 + 1e-12)

    error = np.where((image(radius) < radius).all(axis=0), image(image(radius)), np.nan)
    return [Affine(x.centre, x.slopes, e) for x, e in zip(line, error, strict=True)], whole


def _all_positive(values: Sequence[Any]) -> Any:
    return np.all(np.broadcast_arrays(True, *(Affine.of(value).sign > 0 for value in values)), axis=0)


def _is_stable(matrix: Matrix) -> Any:
    return _all_positive(routh(characteristic(matrix)))


class _Prover:
    """A linear block keeps the simplex invariant, so a root that is unique is also admissible and stable."""

    def __init__(self, branch: Branch, targets: Targets, along: Symbol | None) -> None:
        system, self.branch, self.blocks = branch.system, branch, list[tuple]()
        given, self.along = list(system.parameters), along
        for block in system.blocks:
            given, own = [*block, *given], [system.rates[u] for u in block]
            cells = [cell for cell in system.cells if variables(cell) & {*block} and variables(cell) <= {*given}]
            moved = jacobian(own, [*given[len(block) : -len(system.parameters)], along]) if along else []
            polys = (own, [x for row in system.jacobian(block) for x in row], cells, [x for row in moved for x in row])
            self.blocks.append((block, *(_kernel(part, given) for part in polys)))
        wanted = list(targets(system))
        self.conditions, self.targets = _kernel(branch.conditions, given), _kernel(wanted, given)
        moved = jacobian(wanted, [*given[: -len(system.parameters)], along]) if along else []
        self.gradients = [_kernel(row, given) for row in moved]

    def __call__(self, box: Sequence[Affine], state: Mapping[Symbol, Any], count: int) -> tuple[list[Affine], Any]:
        """The targets, and then their derivatives `along`; and how fast the unknowns move in each direction."""
        given, is_proved, speeds = list(box), np.ones(count, bool), [Affine(1.0)]
        for block, rates, slopes, cells, moved in self.blocks:
            x, matrix = _root(
                partial(_with, rates, given), partial(_with, slopes, given), [state[u] for u in block], count
            )
            given = [*x, *given]
            is_proved &= np.isfinite(x[0].error)
            if not self.branch.system.is_linear(block):
                is_proved &= _is_stable(matrix) & _all_positive(cells(*given))
            if self.along:
                entries, size = moved(*given), len(speeds)
                pushes = [dot(entries[n * size : (n + 1) * size], speeds) for n in range(len(block))]
                speeds = [*_solved(matrix, pushes, count), *speeds]
        entries = self.conditions(*given)
        for across in self.branch.across:
            is_proved &= _is_stable(square(entries, len(across)))
            entries = entries[len(across) ** 2 :]
        doubt = np.where(is_proved & _all_positive(entries), 0, np.nan)
        found = [*self.targets(*given), *(dot(gradient(*given), speeds) for gradient in self.gradients)]
        pace = np.max(np.broadcast_arrays(*(np.nan_to_num(np.abs(x.slopes)) for x in given)), axis=0)
        return [Affine(x.centre, x.slopes, x.error + doubt) for x in found], pace


def _solved(matrix: Matrix, constants: Sequence[Affine], count: int) -> list[Affine]:
    def rates(x: Sequence[Affine]) -> list[Affine]:
        return [dot(row, x) + constant for row, constant in zip(matrix, constants, strict=True)]

    def slopes(_: object) -> list[Affine]:
        return [entry for row in matrix for entry in row]

    rough = _root(rates, slopes, [0.0] * len(matrix), count)[0]
    return _root(rates, slopes, [x.centre for x in rough], count)[0]


def _with(function: Function, given: Sequence[Affine], x: Sequence[Affine]) -> list[Affine]:
    return function(*x, *given)


def _kernel(polys: Sequence[PolyElement], symbols: Sequence[Symbol]) -> Function:
    return unrounded(polys, symbols, Affine.of)


@lru_cache(maxsize=256)
def _prover(branch: Branch, targets: Targets, along: Symbol | None) -> _Prover:
    return _Prover(branch, targets, along)


def on_boxes(
    system: System, targets: Targets, box: Mapping[Symbol, Affine], count: int, along: Symbol | None = None
) -> Iterator[tuple[np.ndarray, Branch, list[Affine], Any]]:
    """For each branch, the boxes that lie on it and what `_Prover` gives. A target that fails has no sign."""
    centres = stack([box[symbol].centre for symbol in system.parameters], (count,))
    corners = _corners(system, box, centres)
    for branch, where, state in located(system, centres):
        if corners is not None:
            is_alike = np.isin(np.arange(corners[0] * count), corners[1].get(branch.extinct, ())).reshape(-1, count)
            kept = is_alike[:, where].all(axis=0)
            where, state = where[kept], {u: np.broadcast_to(x, np.shape(kept))[kept] for u, x in state.items()}
        if len(where):
            part = [box[symbol].at(where, count) for symbol in system.parameters]
            yield where, branch, *_prover(branch, targets, along)(part, state, len(where))


def _corners(system: System, box: Mapping[Symbol, Affine], centres: np.ndarray) -> tuple[int, dict] | None:
    """How many corners a box has, and which lie on which branch. Where two are stable, a box may hold a jump."""
    if (atlas := atlas_of(system)) and len(atlas.solvers) == 1:
        return None
    radii = stack([np.abs(box[symbol].slopes).sum(axis=0) for symbol in system.parameters], centres.shape[1:])
    if not radii.any():
        return None
    signs = list(product(*((-1, 1) if row.any() else (0,) for row in radii)))
    points = np.concatenate([centres + np.array(sign)[:, None] * radii * (1 - 2e-15) for sign in signs], axis=1)
    found: dict[tuple, list[int]] = {}
    for branch, where, _ in located(system, points):
        found.setdefault(branch.extinct, []).extend(where.tolist())
    return len(signs), found
