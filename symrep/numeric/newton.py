"""The root on one branch, block by block: closed forms where a block has one, else Newton's method."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache, reduce
from typing import Any

import numpy as np
from sympy import Symbol

from symrep.numeric.flow import flow_of, stack
from symrep.numeric.kernels import Staged, kernel
from symrep.numeric.limit import MAX_AMPLIFICATION, ROUNDING
from symrep.symbolic.branches import Branch
from symrep.symbolic.matrices import LU, characteristic, routh, square
from symrep.symbolic.system import System, coefficients, variables

_CONVERGED = 1e-12
_WELL_POSED = 1e5  # the largest amplification at which the pessimistic error will do
_POSITIVE = 1e-14  # anything smaller may be rounding noise


@dataclass
class Root:
    state: dict[Symbol, Any]
    outputs: list[Any]
    error: Any
    accepted: Any  # accurate, admissible and stable

    def rows(self, unknowns: Sequence[Symbol], shape: tuple[int, ...]) -> np.ndarray:
        """The outputs, the error and these unknowns, as one array."""
        return stack([*self.outputs, self.error, *(self.state.get(u, np.nan) for u in unknowns)], shape)


def _least(values: Sequence[Any]) -> Any:
    return reduce(np.minimum, values)


def _determinant(lu: LU) -> Any:
    return abs(reduce(np.multiply, (row[k] for k, row in enumerate(lu.rows))))


class _Linear:
    """A linear block keeps the simplex invariant, so a root that is unique is also admissible and stable."""

    def __init__(self, system: System, block: Sequence[Symbol], given: Sequence[Symbol]) -> None:
        zero = (0,) * len(block)
        constants = [coefficients(system.rates[u], block).get(zero, system.ring.zero) for u in block]
        self.kernel = kernel([*constants, *(-entry for row in system.jacobian(block) for entry in row)], given)
        self.size = len(block)

    def solve(self, given: list[Any], start: object, iterations: int) -> tuple[list[Any], Any, Any]:
        """The root, the size of the determinant, and whether to trust it."""
        entries = [entry if np.ndim(entry) or entry == 0 else np.float64(entry) for entry in self.kernel(*given)]
        lu = LU(square(entries[self.size :], self.size))
        return lu.solve(entries[: self.size]), _determinant(lu), True


class _Quadratic:
    """One unknown. The stable root is the one at which the rate falls."""

    def __init__(self, system: System, block: Sequence[Symbol], given: Sequence[Symbol]) -> None:
        parts = coefficients(system.rates[block[0]], block)
        a, b, c = (parts.get((power,), system.ring.zero) for power in (2, 1, 0))
        self.kernel = kernel([-2 * a, b, 2 * c], given)

    def solve(self, given: list[Any], start: object, iterations: int) -> tuple[list[Any], Any, Any]:
        a, b, c = self.kernel(*given)
        slope = np.sqrt(b * b + a * c)
        large = slope + abs(b)  # the form of the root is chosen so that nothing cancels
        x = np.where(b < 0, c / large, large / a)
        return [x], slope, (x > _POSITIVE) & (x < 1 - _POSITIVE)


class _Newton:
    def __init__(self, system: System, block: Sequence[Symbol], given: Sequence[Symbol]) -> None:
        self.block = block
        polys = [*(system.rates[u] for u in block), *(entry for row in system.jacobian(block) for entry in row)]
        self.kernel = Staged(polys, block, given)
        cells = [cell for cell in system.cells if variables(cell) & set(block) and variables(cell) <= {*block, *given}]
        finest = [cell for cell in cells if not any(cell - other in cells for other in cells)]
        self.cells = kernel(finest, (*block, *given))

    def solve(self, given: list[Any], start: Mapping[Symbol, Any], iterations: int) -> tuple[list[Any], Any, Any]:
        size, x, k = len(self.block), [start[u] for u in self.block], self.kernel.coefficients(*given)
        for _ in range(iterations):
            entries = self.kernel.values(*x, *k)
            jacobian = square(entries[size:], size)
            lu = LU(jacobian)
            step = lu.solve(entries[:size])
            x = [value - change for value, change in zip(x, step, strict=True)]
        determinant = _determinant(lu)
        # The rates are quadratic, so the residual that is left is of the size of the last step, squared.
        converged = reduce(np.add, (change * change for change in step)) < _CONVERGED * np.maximum(determinant, 1e-8)
        margins = [*routh(characteristic(jacobian)), *self.cells(*x, *given)]
        return x, determinant, converged & (_least(margins) > _POSITIVE)


class BranchSolver:
    def __init__(self, branch: Branch) -> None:
        self.branch, system = branch, branch.system
        given: list[Symbol] = list(system.parameters)
        self.blocks: list[_Linear | _Quadratic | _Newton] = []
        for block in system.blocks:
            method = _Linear if system.is_linear(block) else _Quadratic if len(block) == 1 else _Newton
            self.blocks.append(method(system, block, given))
            given = [*block, *given]
        #: The unknowns that need a starting value.
        self.guessed = [u for solver in self.blocks if isinstance(solver, _Newton) for u in solver.block]
        self._symbols = given
        self._outputs = kernel(list(system.outputs.values()), given)
        self._conditions = kernel(branch.conditions, given)

    @np.errstate(all="ignore")
    def solve(self, parameters: Sequence[Any], start: Mapping[Symbol, Any], iterations: int, carefully: bool) -> Root:
        """The error comes from the determinant, which is free but pessimistic; or, `carefully`, from the inverse."""
        given, determinant = list(parameters), np.float64(1)
        accepted: Any = np.True_
        amplification: Any
        for solver in self.blocks:
            try:
                x, factor, trusted = solver.solve(given, start, iterations)
            except ZeroDivisionError:  # the Jacobian has a pivot that is zero for all parameters
                return Root(dict(start), [np.nan] * len(self.branch.system.outputs), np.inf, np.False_)
            given, determinant, accepted = [*x, *given], determinant * factor, accepted & trusted
        entries = self._conditions(*given)
        for matrix in self.branch.across:
            size = len(matrix)
            accepted = accepted & (_least(routh(characteristic(square(entries, size)))) > _POSITIVE)
            entries = entries[size * size :]
        if entries:
            accepted = accepted & (_least(entries) > 0)
        state, system = dict(zip(self._symbols, given, strict=True)), self.branch.system
        if carefully:
            flow, shape = flow_of(system), np.broadcast_shapes(*map(np.shape, given))
            k = flow.coefficients(stack(parameters, shape))
            amplification = flow.amplification(stack([state[u] for u in system.unknowns], shape), k)
        else:
            amplification = 1 + 1 / determinant
        error = 4 * ROUNDING * amplification + (4 * _CONVERGED if self.guessed else 0)
        accepted = accepted & (amplification < (MAX_AMPLIFICATION if carefully else _WELL_POSED))
        return Root(state, self._outputs(*given), error, accepted)


@lru_cache(maxsize=256)
def branch_solver(branch: Branch) -> BranchSolver:
    return BranchSolver(branch)
