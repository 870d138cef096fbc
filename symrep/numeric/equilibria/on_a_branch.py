"""The root on one branch, block by block: closed forms where a block has one, else Newton's method."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache, reduce
from typing import Any

import numpy as np
from sympy import Symbol

from symrep.base.arithmetic import Mask
from symrep.numeric.evaluation.kernels import Staged, kernel
from symrep.numeric.evaluation.linear_algebra import POSITIVE, amplification, factored, is_stable, least, stack
from symrep.numeric.integration.flow import flow_of
from symrep.numeric.integration.limit import MAX_AMPLIFICATION, ROUNDING
from symrep.numeric.roots.newton import newton
from symrep.numeric.roots.polynomials import falling_root
from symrep.symbolic.branches import Branch
from symrep.symbolic.convergence import Route
from symrep.symbolic.matrices import Matrix, square
from symrep.symbolic.rings import coefficients, variables
from symrep.symbolic.system import System

_CONVERGED = 1e-12
_FEW_CELLS = 100
_WELL_POSED = 1e5  # the largest amplification at which the pessimistic error will do
_LEAST_DETERMINANT = 1e-8  # below which convergence is asked no more strictly

#: A block's root; and, on demand, the regularity of its Jacobian and whether to trust it.
_Solved = tuple[list[Any], Callable[[], tuple[Any, Any]]]


@dataclass
class BranchRoot:
    state: dict[Symbol, Any]
    outputs: list[Any]
    error: Any
    accepted: Any  # accurate, admissible and stable

    def rows(self, unknowns: Sequence[Symbol], shape: tuple[int, ...]) -> np.ndarray:
        """Return the outputs, the error and these unknowns, as one array."""
        return stack([*self.outputs, self.error, *(self.state.get(u, np.nan) for u in unknowns)], shape)


class _Linear:
    """A linear block keeps the simplex invariant, so a root that is unique is also admissible and stable."""

    def __init__(self, system: System, block: Sequence[Symbol], given: Sequence[Symbol]) -> None:
        zero = (0,) * len(block)
        constants = [coefficients(system.rates[u], block).get(zero, system.ring.zero) for u in block]
        self.kernel = kernel([*constants, *(-entry for row in system.jacobian(block) for entry in row)], given)
        self.size = len(block)

    def solve(self, given: list[np.ndarray], start: object, iterations: int) -> _Solved:
        entries = self.kernel(*given)
        lu = factored(square(entries[self.size :], self.size))
        return lu.solve(entries[: self.size]), lambda: (lu.regularity, True)


class _Quadratic:
    """One unknown. The stable root is the one at which the rate falls."""

    def __init__(self, system: System, block: Sequence[Symbol], given: Sequence[Symbol]) -> None:
        parts = coefficients(system.rates[block[0]], block)
        a, b, c = (parts.get((power,), system.ring.zero) for power in (2, 1, 0))
        self.kernel = kernel([a, b, c], given)

    def solve(self, given: list[np.ndarray], start: object, iterations: int) -> _Solved:
        x, slope = falling_root(*(np.asarray(entry, float)[()] for entry in self.kernel(*given)))
        return [x], lambda: (slope, (x > POSITIVE) & (x < 1 - POSITIVE))


class _Newton:
    def __init__(self, system: System, block: Sequence[Symbol], given: Sequence[Symbol]) -> None:
        self.block = block
        polys = [*(system.rates[u] for u in block), *(entry for row in system.jacobian(block) for entry in row)]
        self.kernel = Staged(block, given, polys)
        own = set(block)
        seen = {*block, *given}
        cells = [cell for cell in system.cells if (used := variables(cell)) & own and used <= seen]
        if len(cells) <= _FEW_CELLS:  # a sum of two others need not be checked
            every = set(cells)
            cells = [cell for cell in cells if not any(cell - other in every for other in cells)]
        self.cells = kernel(cells, (*block, *given))

    def solve(self, given: list[np.ndarray], start: Mapping[Symbol, np.ndarray], iterations: int) -> _Solved:
        size = len(self.block)
        k = self.kernel.coefficients(*given)

        def equations(x: list[np.ndarray]) -> tuple[list[np.ndarray], Matrix]:
            entries = self.kernel.values[0](*x, *k)
            return entries[:size], square(entries[size:], size)

        x, step, jacobian, lu = newton(equations, [start[u] for u in self.block], iterations, enough=POSITIVE)

        def judged() -> tuple[np.ndarray, np.ndarray]:
            determinant = lu.regularity
            # The residual that is left is of the size of the last step, squared.
            converged = reduce(np.add, (dx * dx for dx in step)) < _CONVERGED * np.maximum(
                determinant, _LEAST_DETERMINANT
            )
            return determinant, converged & is_stable(jacobian) & (least([1, *self.cells(*x, *given)]) > POSITIVE)

        return x, judged


def _all(tests: list[Mask]) -> Mask:
    """Mark where all the tests hold.

    Single truth values are joined apart, since numpy is slow to join one with an array.
    """
    arrays = [test for test in tests if getattr(test, "ndim", 0)]
    is_possible = all(test for test in tests if not getattr(test, "ndim", 0))
    return reduce(np.logical_and, arrays) if arrays and is_possible else np.bool_(is_possible)


class BranchSolver:
    def __init__(self, branch: Branch) -> None:
        self.branch = branch
        system = branch.system
        given: list[Symbol] = list(system.parameters)
        self.blocks: list[_Linear | _Quadratic | _Newton] = []
        for block in system.blocks:
            degree = system.degree(block)
            method = _Linear if degree <= 1 else _Quadratic if (len(block), degree) == (1, 2) else _Newton
            self.blocks.append(method(system, block, given))
            given = [*block, *given]
        #: The unknowns that need a starting value.
        self.guessed = [u for solver in self.blocks if isinstance(solver, _Newton) for u in solver.block]
        self._symbols = given
        self._outputs = kernel(list(system.outputs.values()), given)
        self._conditions = kernel(branch.conditions, given)

    @np.errstate(all="ignore")
    def stepped(
        self, parameters: Sequence[np.ndarray], start: Mapping[Symbol, np.ndarray], iterations: int
    ) -> dict[Symbol, np.ndarray]:
        """Return a better start, which is not judged."""
        given = list(parameters)
        for solver in self.blocks:
            given = [*solver.solve(given, start, iterations)[0], *given]
        return dict(zip(self._symbols, given, strict=True))

    @np.errstate(all="ignore")
    def solve(
        self, parameters: Sequence[np.ndarray], start: Mapping[Symbol, np.ndarray], iterations: int, uses_inverse: bool
    ) -> BranchRoot:
        """Return the root at each point, and whether to accept it.

        The error comes from the determinant, which is free but pessimistic; or, `uses_inverse`, from the inverse.
        """
        given = list(parameters)
        determinant = np.float64(1)
        tests = []
        gain: Any
        for solver in self.blocks:
            root, judged = solver.solve(given, start, iterations)
            factor, trusted = judged()
            given = [*root, *given]
            determinant = determinant * factor
            tests.append(trusted)
        entries = self._conditions(*given)
        for matrix in self.branch.across:
            size = len(matrix)
            tests.append(is_stable(square(entries, size)))
            entries = entries[size * size :]
        if entries:
            tests.append(least(entries) > 0)
        state = dict(zip(self._symbols, given, strict=True))
        system = self.branch.system
        if uses_inverse:
            flow = flow_of(system)
            shape = np.broadcast_shapes(*set(map(np.shape, given)))
            k = flow.coefficients(stack(parameters, shape))
            x = stack([state[u] for u in system.unknowns], shape)
            gain = amplification(factored(flow.decay(x, k)), x.shape)
        else:
            gain = 1 + 1 / determinant
        error = 4 * ROUNDING * gain + (4 * _CONVERGED if self.guessed else 0)
        tests.append(gain < (MAX_AMPLIFICATION if uses_inverse else _WELL_POSED))
        return BranchRoot(state, self._outputs(*given), error, _all(tests))


class Shortcut(BranchSolver):
    """Accepts a root only if each nonlinear block of one unknown is seen to lead there from its start."""

    def __init__(self, route: Route) -> None:
        super().__init__(route.branch)
        lines = [line for line in route.lines.values() if not line.is_certain]
        self._lines = [(line, kernel(line.polynomials, self._symbols)) for line in lines]

    @np.errstate(all="ignore")
    def solve(
        self, parameters: Sequence[Any], start: Mapping[Symbol, Any], iterations: int, uses_inverse: bool
    ) -> BranchRoot:
        """Return the root at each point. It is accepted only where the dynamics are seen to lead there."""
        root = super().solve(parameters, start, iterations, uses_inverse)
        for line, values in self._lines:
            leads_there = line.leads_to_root(values(*root.state.values()), lambda x: np.less(x, -POSITIVE))
            root.accepted = _all([root.accepted, leads_there])
        return root


@lru_cache(maxsize=256)
def branch_solver(branch: Branch) -> BranchSolver:
    """Return the solver of a branch, which is generated once."""
    return BranchSolver(branch)
