"""The equilibrium over each of many boxes, with the three guarantees of a certificate.

Each unknown that moves on its own is also proved to end there. `arrivals.py` sees to the others.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import lru_cache, partial, reduce
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from sympy import Symbol
from sympy.polys.rings import PolyElement

from symrep.exact.boxes.affine import OUTWARDS_OF_SUMS, Affine
from symrep.numeric.equilibria.lookup_table import lookup_table_of
from symrep.numeric.equilibria.solver import located
from symrep.numeric.evaluation.kernels import Function, unrounded
from symrep.numeric.evaluation.linear_algebra import stack
from symrep.symbolic.convergence import Route, route_of
from symrep.symbolic.matrices import Matrix, characteristic, dot, routh, square
from symrep.symbolic.rings import jacobian, variables
from symrep.symbolic.system import System

_INWARDS = 1 - 2e-15  # keeps a corner within its box, in spite of rounding
_SAME_ROOT = 1e-7

#: The polynomials that are wanted on a branch, in its unknowns and parameters. The first must be 1.
Targets = Callable[[System], Sequence[PolyElement]]


def _root(rates: Callable, slopes: Callable, guess: Sequence[Any], count: int) -> tuple[list[Affine], Matrix]:
    """Apply Krawczyk's test around a root that moves linearly over the box. The error is nan where it fails."""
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
        return (steps + stack([dot(row, list(radius)) for row in shrink], (count,))) * OUTWARDS_OF_SUMS

    error = np.where((image(radius) < radius).all(axis=0), image(image(radius)), np.nan)
    return [Affine(x.centre, x.slopes, e) for x, e in zip(line, error, strict=True)], whole


def _is_negative(value: Any) -> Any:
    return Affine.of(value).sign < 0


def _all_positive(values: Sequence[Any]) -> Any:
    return np.all(np.broadcast_arrays(True, *(Affine.of(value).sign > 0 for value in values)), axis=0)


def _is_stable(matrix: Matrix) -> Any:
    return _all_positive(routh(characteristic(matrix)))


class Enclosed(NamedTuple):
    """The equilibrium over some boxes that lie on one branch."""

    where: np.ndarray  # their places among all boxes
    route: Route
    targets: list[Affine]  # and then their derivatives along one parameter. One that fails has no sign.
    pace: np.ndarray  # how far the unknowns move along each side
    state: dict[Symbol, Affine]  # the unknowns and the parameters
    has_level: np.ndarray  # where the lines pass the test that the route's level needs


class _Prover:
    """A linear block keeps the simplex invariant, so a root that is unique is also admissible and stable."""

    def __init__(self, route: Route, targets: Targets, along: Symbol | None) -> None:
        self.route = route
        branch = route.branch
        system = branch.system
        self.branch = branch
        self.blocks = list[tuple]()
        given = list(system.parameters)
        self.along = along
        for block in system.blocks:
            given = [*block, *given]
            own = [system.rates[u] for u in block]
            cells = [cell for cell in system.cells if variables(cell) & {*block} and variables(cell) <= {*given}]
            moved = jacobian(own, [*given[len(block) : -len(system.parameters)], along]) if along else []
            polys = (own, [x for row in system.jacobian(block) for x in row], cells, [x for row in moved for x in row])
            self.blocks.append((block, *(_kernel(part, given) for part in polys)))
        wanted = list(targets(system))
        self.symbols = given
        self.lines = [(line, _kernel(line.polynomials, given)) for line in route.lines.values()]
        self.conditions = _kernel(branch.conditions, given)
        self.targets = _kernel(wanted, given)
        moved = jacobian(wanted, [*given[: -len(system.parameters)], along]) if along else []
        self.gradients = [_kernel(row, given) for row in moved]

    def __call__(self, box: Sequence[Affine], state: Mapping[Symbol, Any], where: np.ndarray) -> Enclosed:
        """Enclose the equilibrium on each box. `state` is a guess at the centre of each."""
        count = len(where)
        given = list(box)
        is_proved = np.ones(count, bool)
        speeds = [Affine(1.0)]
        for block, rates, slopes, cells, moved in self.blocks:
            x, matrix = _root(
                partial(_with, rates, given), partial(_with, slopes, given), [state[u] for u in block], count
            )
            given = [*x, *given]
            is_proved &= np.isfinite(x[0].error)
            if not self.branch.system.is_linear(block):
                is_proved &= _is_stable(matrix) & _all_positive(cells(*given))
            if self.along:
                entries = moved(*given)
                size = len(speeds)
                pushes = [dot(entries[n * size : (n + 1) * size], speeds) for n in range(len(block))]
                speeds = [*_solved(matrix, pushes, count), *speeds]
        entries = self.conditions(*given)
        for across in self.branch.across:
            is_proved &= _is_stable(square(entries, len(across)))
            entries = entries[len(across) ** 2 :]
        has_level = np.ones(count, bool)
        is_alone = self.route.level == "alone"
        for line, polynomials in self.lines:
            values = polynomials(*given)
            leads_there = line.leads_to_root(values, _is_negative)
            is_proved &= leads_there | (not line.is_autonomous)
            has_level &= line.leads_to_root(values, _is_negative, from_anywhere=True) if is_alone else leads_there
        doubt = np.where(is_proved & _all_positive(entries), 0, np.nan)
        targets = [*self.targets(*given), *(dot(gradient(*given), speeds) for gradient in self.gradients)]
        pace = reduce(np.maximum, (np.nan_to_num(np.abs(x.slopes)) for x in given), np.zeros((1, count)))
        targets = [Affine(x.centre, x.slopes, x.error + doubt) for x in targets]
        return Enclosed(where, self.route, targets, pace, dict(zip(self.symbols, given, strict=True)), has_level)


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
def _prover(route: Route, targets: Targets, along: Symbol | None) -> _Prover:
    return _Prover(route, targets, along)


def on_boxes(
    system: System, targets: Targets, box: Mapping[Symbol, Affine], count: int, along: Symbol | None = None
) -> Iterator[Enclosed]:
    """Yield the enclosures, branch by branch."""
    centres = stack([box[symbol].centre for symbol in system.parameters], (count,))
    for branch, where, state in located(system, centres):
        part = [box[symbol].at(where, count) for symbol in system.parameters]
        enclosed = _prover(route_of(system, branch), targets, along)(part, state, where)
        doubt = np.where(_holds_at_corners(enclosed), 0, np.nan)
        yield enclosed._replace(targets=[Affine(x.centre, x.slopes, x.error + doubt) for x in enclosed.targets])


def centres_and_corners(box: Sequence[Affine], count: int) -> np.ndarray:
    """Return points by parameter, by box, and by place in the box, of which the centre is the first."""
    centres, radii = (
        stack(rows, (count,)) for rows in ([p.centre for p in box], [np.abs(p.slopes).sum(axis=0) for p in box])
    )
    signs = list(product(*((-1, 1) if row.any() else (0,) for row in radii)))
    offsets = np.array([(0,) * len(box), *signs * any(signs[0])]).T
    return centres[:, :, None] + radii[:, :, None] * offsets[:, None] * _INWARDS


def _holds_at_corners(enclosed: Enclosed) -> np.ndarray:
    """Mark the boxes at whose corners the dynamics end in the enclosure, where theory leaves that open.

    Any other may hold a jump.
    """
    route = enclosed.route
    count = len(enclosed.where)
    system = route.system
    is_open = ~enclosed.has_level | (route.level == "sampled")
    is_open &= enclosed.targets[0].sign > 0
    if not is_open.any() or (
        (lookup := lookup_table_of(system)) and len(lookup.solvers) == 1 and enclosed.has_level.all()
    ):
        return np.ones(count, bool)
    corners = centres_and_corners([enclosed.state[symbol] for symbol in system.parameters], count)[:, is_open, 1:]
    owners = np.repeat(np.flatnonzero(is_open), corners.shape[2])
    agrees = np.zeros(corners.shape[1:], bool)
    for branch, where, state in located(system, corners.reshape(len(corners), -1)) if agrees.size else ():
        if branch.extinct == route.branch.extinct:
            around = {unknown: enclosed.state[unknown].at(owners[where], count) for unknown in branch.system.unknowns}
            is_near = [np.abs(state[unknown] - x.centre) <= x.spread + _SAME_ROOT for unknown, x in around.items()]
            agrees.flat[where] = stack(is_near, where.shape).all(axis=0)
    holds = np.ones(count, bool)
    holds[is_open] = agrees.all(axis=1)
    return holds
