"""Time stepping for a batch of parameter points, each with its own step size.

The method is RODAS4 (Hairer and Wanner, Solving Ordinary Differential Equations II). It is L-stable, so
its steps grow without bound as the reputations settle. SciPy's integrators take one point at a time.
"""

from __future__ import annotations

from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from symrep.numeric.kernels import Function, Staged, kernel
from symrep.numeric.linear import factored, stack
from symrep.symbolic.matrices import square
from symrep.symbolic.system import System

_GAMMA = 0.25
_A5 = (1.221224509226641, 6.019134481288629, 12.53708332932087, -0.6878860361058950)
_STAGES = [  # for each stage after the first: weights of the earlier ones in the state, and in the right-hand side
    (np.array(a), np.array(c))
    for a, c in (
        ((1.544,), (-5.6688,)),
        ((0.9466785280815826, 0.2557011698983284), (-2.430093356833875, -0.2063599157091915)),
        (
            (3.314825187068521, 2.896124015972201, 0.9986419139977817),
            (-0.1073529058151375, -9.594562251023355, -20.47028614809616),
        ),
        (_A5, (7.496443313967647, -10.24680431464352, -33.99990352819905, 11.70890893206160)),
        (
            (*_A5, 1.0),
            (8.083246795921522, -7.981132988064893, -31.52159432874371, 16.31930543123136, -6.058818238834054),
        ),
    )
]
MAX_STEPS = 2000


class Flow:
    """A system's lambdified rates, Jacobian, outputs and cells. The last axis of every array runs over points."""

    def __init__(self, system: System) -> None:
        self.system = system
        self.size = len(system.unknowns)

    @cached_property
    def _rates(self) -> Staged:
        system = self.system
        return Staged([system.rates[unknown] for unknown in system.unknowns], system.unknowns, system.parameters)

    @cached_property
    def _slopes(self) -> Staged:
        system = self.system
        entries = [entry and -entry for row in system.jacobian(system.unknowns) for entry in row]
        return Staged(entries, system.unknowns, system.parameters)

    @cached_property
    def _outputs(self) -> Function:
        return kernel(list(self.system.outputs.values()), (*self.system.unknowns, *self.system.parameters))

    @cached_property
    def _cells(self) -> Function:
        return kernel(self.system.cells, (*self.system.unknowns, *self.system.parameters))

    @cached_property
    def _start(self) -> Function:
        return kernel([self.system.start[unknown] for unknown in self.system.unknowns], self.system.parameters)

    def start(self, parameters: np.ndarray) -> np.ndarray:
        return stack(self._start(*parameters), parameters.shape[1:])

    def outputs(self, x: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        return stack(self._outputs(*x, *parameters), x.shape[1:])

    def cells(self, x: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        return stack(self._cells(*x, *parameters), x.shape[1:])

    def coefficients(self, parameters: np.ndarray) -> np.ndarray:
        """Everything that depends on the parameters alone: the `k` of the other methods."""
        rows = [*self._rates.coefficients(*parameters), *self._slopes.coefficients(*parameters)]
        return stack(rows, parameters.shape[1:])

    def rates(self, x: np.ndarray, k: np.ndarray) -> np.ndarray:
        return stack(self._rates.values(*x, *k[: self._rates.count]), x.shape[1:])

    def decay(self, x: np.ndarray, k: np.ndarray) -> list[list[Any]]:
        """Minus the Jacobian."""
        return square(self._slopes.values(*x, *k[self._rates.count :]), self.size)

    def amplification(self, x: np.ndarray, k: np.ndarray) -> np.ndarray:
        """How much an error in the rates moves the root: the norm of the inverse Jacobian, from two probes."""
        lu, found = factored(self.decay(x, k)), np.ones(x.shape[1:])
        for probe in (np.ones(self.size), np.cos(2.0 * np.arange(self.size))):
            for entry in lu.solve(list(probe)):
                found = np.maximum(found, np.abs(entry))
        return found

    def _step(self, x: np.ndarray, k: np.ndarray, h: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The next state, and an estimate of its error."""
        if h.shape == (1,):  # numpy's scalars are ten times quicker than its arrays of one
            new, error = self._step(x[:, 0], k[:, 0], h[0])
            return new[:, None], error[:, None]
        matrix, shift = self.decay(x, k), 1 / (_GAMMA * h)
        for number, row in enumerate(matrix):
            row[number] = row[number] + shift
        lu = factored(matrix)
        stages = np.empty((len(_STAGES) + 1, *x.shape))
        stages[0] = lu.solve(list(self.rates(x, k)))
        for number, (a, c) in enumerate(_STAGES, 1):
            state = x + np.einsum("i,i...->...", a, stages[:number])
            stages[number] = lu.solve(list(self.rates(state, k) + np.einsum("i,i...->...", c, stages[:number]) / h))
        return state + stages[-1], stages[-1]

    def advance(self, x: np.ndarray, k: np.ndarray, h: np.ndarray, duration: float, tolerance: float) -> None:
        """Move the states `x` and their step sizes `h` on, in place. A point that cannot be followed becomes nan."""
        left = np.full(len(h), duration)
        held: np.ndarray = np.arange(len(h))  # the points in the working arrays
        state, size = x.copy(), h.copy()
        for _ in range(MAX_STEPS):
            running: np.ndarray = left > 0
            if 4 * np.count_nonzero(running) <= 3 * len(held):
                x[:, held], h[held] = state, size
                held, state, k, size, left, running = (a[..., running] for a in (held, state, k, size, left, running))
                if not len(held):
                    return
            taken = np.where(running, np.minimum(size, left), 1)
            new, error = self._step(state, k, taken)
            excess = np.nan_to_num(np.abs(error).max(axis=0, initial=0) / tolerance, nan=np.inf)
            accepted = running & (excess <= 1)
            state = np.where(accepted, new, state)
            left = left - accepted * taken
            proposed = taken * np.clip(0.9 * (excess + 1e-10) ** -0.25, 0.2, 6)
            size = np.where(running & ~(accepted & (taken < size)), proposed, size)
        x[:, held], h[held] = np.where(left > 0, np.nan, state), size


@lru_cache(maxsize=256)
def flow_of(system: System) -> Flow:
    return Flow(system)
