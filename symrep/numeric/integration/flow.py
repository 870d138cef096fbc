"""Time stepping for a batch of parameter points, each with its own step size.

The method is RODAS4 (Hairer and Wanner, Solving Ordinary Differential Equations II). It is L-stable, so
its steps grow without bound as the reputations settle. SciPy's integrators take one point at a time.
"""

from __future__ import annotations

from functools import cached_property, lru_cache
from itertools import takewhile
from typing import Any, NamedTuple

import numpy as np

from symrep.base import budgets
from symrep.base.arithmetic import Floats
from symrep.numeric.evaluation.kernels import Function, Staged, jacobian_kernel, kernel
from symrep.numeric.evaluation.linear_algebra import factored, factored_for, stack
from symrep.numeric.roots.newton import Iterate, newton
from symrep.symbolic.matrices import Matrix, square
from symrep.symbolic.rings import sums_in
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
FIRST_STEP = 0.01  # in time, where the path itself must be accurate
_MOST_LAPS = 40  # times as many, for a spiral
_NARROWING = 0.995  # the steps themselves damp a cycle by less
_SMALLEST_TURN = 1e-3  # a shorter path is rounding noise
_REGAINED = 3  # the factor by which a point that lingered speeds up
_AT_REST = 1e-13  # a speed that is only rounding
_MILD_STEP = 1e3  # in time. Longer ones can make the matrix so stiff that its inverse loses the digits of a slow tail.
_NO_ERROR = 1e-10  # keeps the next step finite after one without error


class ExplicitSteps(NamedTuple):
    """The lengths of some classical Runge-Kutta steps, and of the steps of Euler's method that follow them."""

    early: tuple[float, ...]
    late: tuple[float, ...]
    harmless_speed: float = np.inf  # to which a point may slow down in the early steps, if these are accurate


QUICK_STEPS = ExplicitSteps((0.5, 0.5, 1, 1), (0.8,) * 32)


class Path(NamedTuple):
    """Where explicit steps have taken some points, and the least speed that each has had."""

    state: np.ndarray
    slowest: np.ndarray

    @classmethod
    def starting_at(cls, state: np.ndarray) -> Path:
        """Return the path that has had no step yet."""
        return cls(state, np.full(state.shape[1:], np.inf))


class _Spiral:
    """Tells the points that circle a root ever more closely, by comparing one lap of steps with the last."""

    def __init__(self, x: np.ndarray) -> None:
        self.moved = np.zeros(x.shape)
        self.path, self.time = np.zeros((2, x.shape[1]))
        self.last_speed = np.full(x.shape[1], np.inf)

    def note(self, points: np.ndarray, change: np.ndarray, duration: np.ndarray) -> None:
        self.moved[:, points] += change
        self.path[points] += np.abs(change).sum(axis=0)
        self.time[points] += duration

    def narrows(self, points: np.ndarray) -> np.ndarray:
        """Mark the points that went round in this lap, more slowly than in the last; and begin the next."""
        speed = self.path / self.time
        goes_round = self.path > np.maximum(3 * np.abs(self.moved).sum(axis=0), _SMALLEST_TURN)
        narrows = goes_round & (speed < _NARROWING * self.last_speed)
        self.last_speed = speed
        self.moved[:] = 0
        self.path[:] = 0
        self.time[:] = 0
        return narrows[points]


class Flow:
    """A system's lambdified rates, Jacobian, outputs and cells. The last axis of every array runs over points."""

    def __init__(self, system: System) -> None:
        self.system = system
        self.size = len(system.unknowns)

    @cached_property
    def nonlinear(self) -> int:
        """How many unknowns come before the last blocks that are linear, and whose start is therefore forgotten."""
        system = self.system
        return self.size - sum(map(len, takewhile(system.is_linear, reversed(system.blocks))))

    @cached_property
    def _staged(self) -> Staged:
        """The rates in two parts, and minus their Jacobian."""
        system = self.system
        rates = [self.system.rates[unknown] for unknown in self.system.unknowns]
        parts = system.unknowns, system.parameters, rates[: self.nonlinear], rates[self.nonlinear :]
        if not (system.has_means and any(map(sums_in, rates))):
            return Staged(*parts, [entry and -entry for row in system.jacobian(system.unknowns) for entry in row])
        staged = Staged(*parts)
        staged.values.append(jacobian_kernel([-rate for rate in rates], system.unknowns, system.parameters))
        return staged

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
        """Return the starting state: shape (unknowns, points), from parameters of shape (parameters, points)."""
        return stack(self._start(*parameters), parameters.shape[1:])

    def outputs(self, x: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        """Return the outputs: shape (outputs, points)."""
        return stack(self._outputs(*x, *parameters), x.shape[1:])

    def cells(self, x: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        """Return the shares of the joint states: shape (cells, points)."""
        return stack(self._cells(*x, *parameters), x.shape[1:])

    def coefficients(self, parameters: np.ndarray) -> np.ndarray:
        """Return everything that depends on the parameters alone: the `k` of the other methods."""
        return stack(self._staged.coefficients(*parameters), parameters.shape[1:])

    def rates(self, x: np.ndarray, k: np.ndarray) -> np.ndarray:
        """Return the rates of change, in the shape of `x`. `x` may end after the `nonlinear` unknowns."""
        early, late, _ = self._staged.values
        given = (*x, *[0] * (self.size - len(x)), *k)
        return stack(early(*given) + (late(*given) if len(x) > self.nonlinear else []), x.shape[1:])

    def decay(self, x: np.ndarray, k: np.ndarray) -> list[list[Floats]]:
        """Return minus the Jacobian, as rows of entries. Each is an array of points, or a constant."""
        return square(self._staged.values[2](*x, *k), self.size)

    def newton(self, x: np.ndarray, k: np.ndarray, steps: int, bounds: tuple[float, float] | None = None) -> Iterate:
        """Return the iterate after some Newton steps towards a root of the rates. Its matrix is the `decay`."""

        def equations(state: list[np.ndarray]) -> tuple[list[np.ndarray], Matrix]:
            whole = stack(state, x.shape[1:])
            return list(-self.rates(whole, k)), self.decay(whole, k)

        return newton(equations, list(x), steps, bounds=bounds)

    def step(self, x: np.ndarray, k: np.ndarray, h: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the next state, and an estimate of its error."""
        if h.shape == (1,):  # numpy's scalars are ten times quicker than its arrays of one
            new, error = self.step(x[:, 0], k[:, 0], h[0])
            return new[:, None], error[:, None]
        matrix = self.decay(x, k)
        shift = 1 / (_GAMMA * h)
        for number, row in enumerate(matrix):
            row[number] = row[number] + shift
        lu = factored_for(matrix, np.size(h)) if np.max(h) < _MILD_STEP else factored(matrix)
        stages = np.empty((len(_STAGES) + 1, *x.shape))
        stages[0] = lu.solve(list(self.rates(x, k)))
        for number, (a, c) in enumerate(_STAGES, 1):
            state = x + np.einsum("i,i...->...", a, stages[:number])
            stages[number] = lu.solve(list(self.rates(state, k) + np.einsum("i,i...->...", c, stages[:number]) / h))
        return state + stages[-1], stages[-1]

    def after_explicit_steps(self, x: np.ndarray, k: np.ndarray) -> np.ndarray:
        """Return the state a while later. It is nan where the steps may have crossed the border of a basin."""
        return self.explicitly_followed(Path.starting_at(x), k, QUICK_STEPS).state

    def explicitly_followed(self, path: Path, k: np.ndarray, steps: ExplicitSteps) -> Path:
        """Return a path that goes on by classical Runge-Kutta steps, and by Euler's once fast modes have died out.

        These steps could carry a point across the border of its basin. Such a point slows down next to a saddle and
        then gathers speed again, so any that does so becomes nan.
        """
        x, slowest = path
        has_lingered = np.zeros(x.shape[1:], bool)
        for number, h in enumerate((*steps.early, *steps.late)):
            is_early = number < len(steps.early)
            slopes = [self.rates(x, k)]
            if is_early or number % 2:
                speed = np.abs(slopes[0][: self.nonlinear]).max(axis=0, initial=0)
                has_lingered |= speed > _REGAINED * slowest + _AT_REST
                slowest = np.where(is_early & (speed > steps.harmless_speed), slowest, np.minimum(slowest, speed))
            for part in (0.5, 0.5, 1) if is_early else ():
                slopes.append(self.rates(x + part * h * slopes[-1], k))
            x = x + (h / 6 * (slopes[0] + 2 * (slopes[1] + slopes[2]) + slopes[3]) if slopes[1:] else h * slopes[0])
        return Path(np.where(has_lingered, np.nan, x), slowest)

    def advance(
        self, x: np.ndarray, k: np.ndarray, h: np.ndarray, duration: float, tolerance: Any, most: int = MAX_STEPS
    ) -> None:
        """Move the states `x` and their step sizes `h` on, in place. A point that cannot be followed becomes nan.

        The tolerance is one number, or one for each entry of `x`. A point that has not arrived after the `most` steps
        gets more only while it spirals inwards.
        """
        spiral = _Spiral(x) if most >= MAX_STEPS else None
        left = np.full(len(h), duration)
        held: np.ndarray = np.arange(len(h))  # the points in the working arrays
        state = x.copy()
        size = h.copy()
        for number in range(1, 1 + most * (_MOST_LAPS if spiral else 1)):
            budgets.check_deadline()
            running: np.ndarray = left > 0
            if 4 * np.count_nonzero(running) <= 3 * len(held):
                x[:, held] = state
                h[held] = size
                held, state, k, size, left, running = (
                    a.compress(running, -1) for a in (held, state, k, size, left, running)
                )
                if not len(held):
                    return
            taken = np.where(running, np.minimum(size, left), 1)
            new, error = self.step(state, k, taken)
            excess = np.nan_to_num(
                np.abs(error / (tolerance[:, held] if np.ndim(tolerance) else tolerance)).max(axis=0, initial=0),
                nan=np.inf,
            )
            accepted = running & (excess <= 1)
            left = left - accepted * taken
            before = state
            state = np.where(accepted, new, state)
            if spiral and number > most // 2:
                spiral.note(held, state - before, accepted * taken)
                if number % (most // 4) == 0:
                    is_lost = (left > 0) & ~spiral.narrows(held) & (number >= most)
                    state = np.where(is_lost, np.nan, state)
                    left = np.where(is_lost, 0, left)
            proposed = taken * np.clip(0.9 * (excess + _NO_ERROR) ** -0.25, 0.2, 6)
            size = np.where(running & ~(accepted & (taken < size)), proposed, size)
        x[:, held] = np.where(left > 0, np.nan, state)
        h[held] = size


@lru_cache(maxsize=256)
def flow_of(system: System) -> Flow:
    """Return the flow of a system, which is generated once."""
    return Flow(system)
