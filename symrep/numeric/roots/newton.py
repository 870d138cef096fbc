"""Newton's method for a batch of small systems, each with its own parameters.

This is for floats. Certificates, refinement to 31 digits and singular Jacobians each need other arithmetic or steps.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from symrep.numeric.evaluation.linear_algebra import Factorised, factored
from symrep.symbolic.matrices import Matrix

#: The residuals at a point and their Jacobian. Both may have the opposite sign.
Linearised = Callable[[list[np.ndarray]], tuple[Sequence[np.ndarray], Matrix]]
_LEAST_STEPS = 3  # before the size of a step is looked at, which costs as much as a small step


class Iterate(NamedTuple):
    """An iterate of Newton's method, with an array of points for each unknown.

    The Jacobian is from before the last step.
    """

    x: list[np.ndarray]
    step: list[np.ndarray]
    jacobian: Matrix
    factorised: Factorised


def newton(
    equations: Linearised,
    start: Sequence[np.ndarray],
    steps: int,
    *,
    enough: float | None = None,
    bounds: tuple[float, float] | None = None,
) -> Iterate:
    """Return the iterate after so many steps, or sooner once no step is above `enough`. `bounds` clip each iterate."""
    x = list(start)
    for number in range(1, steps + 1):
        residuals, jacobian = equations(x)
        factorised = factored(jacobian)
        step = factorised.solve(residuals)
        x = [value - change for value, change in zip(x, step, strict=True)]
        if bounds:
            x = [np.clip(value, *bounds) for value in x]
        if enough and number >= _LEAST_STEPS and not any((np.abs(change) > enough).any() for change in step):
            break
    return Iterate(x, step, jacobian, factorised)
