"""Limits that need no time stepping, whatever the parameters: those of linear blocks, and of one quadratic unknown."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache, reduce
from typing import Any

import numpy as np

from symrep.base.arithmetic import Floats
from symrep.numeric.evaluation.kernels import kernel
from symrep.numeric.evaluation.linear_algebra import factored, stack
from symrep.numeric.integration.limit import ROUNDING, Limit
from symrep.numeric.roots.polynomials import falling_root
from symrep.symbolic.matrices import square
from symrep.symbolic.rings import coefficients, variables
from symrep.symbolic.system import System

_ZERO = 4e-15  # a rate below this is rounding noise
_LARGEST_WITH_MEANS = 12  # unknowns of a block whose means are still worth multiplying out
_REGULAR = 1e-7  # the least slope of a simple root


def has_closed_forms(system: System) -> bool:
    """Say whether each block is linear or has one quadratic unknown, and is small enough to be multiplied out."""
    if system.last_stage or (system.has_means and max(map(len, system.blocks)) > _LARGEST_WITH_MEANS):
        return False
    return all(system.degree(block) <= 1 + (len(block) == 1) for block in system.blocks)


class Closed:
    """The limits of a system in closed form.

    If the parameters are themselves limits, which `are_constant` denies, a root counts only if it attracts all.
    """

    def __init__(self, system: System, are_constant: bool) -> None:
        self.are_constant = are_constant and not system.has_faint_rates  # a faint rate cannot be told from rest
        given = list(system.parameters)
        self.steps = []
        zero = system.ring.zero
        for block in system.blocks:
            parts = [coefficients(system.rates[unknown], block) for unknown in block]
            if is_line := len(block) == 1 and (self.are_constant or not system.is_linear(block)):
                polys = [*(parts[0].get((power,), zero) for power in (2, 1, 0)), system.start[block[0]]]
            else:
                polys = [-entry for row in system.jacobian(block) for entry in row]
                polys += [part.get((0,) * len(block), zero) for part in parts]
            read = variables(system.rates[block[0]])
            forcing = [n for n, unknown in enumerate(given[len(system.parameters) :]) if unknown in read]
            self.steps.append((len(block), is_line, forcing, kernel(polys, given)))
            given = [*given, *block]
        self._outputs = kernel(list(system.outputs.values()), given)

    @np.errstate(all="ignore")
    def __call__(self, parameters: Sequence[Floats], count: int) -> Limit:
        """Return the limits at some points. The error is inf where the limit depends on the way there."""
        given = list(parameters)
        error = np.full(count, 4 * ROUNDING)
        degenerate = np.zeros(count, bool)
        rests: list[Any] = []  # for each unknown so far, where it never leaves its start
        for size, is_line, forcing, function in self.steps:
            entries = function(*given)
            if is_line:
                is_autonomous = reduce(np.logical_and, [rests[n] for n in forcing], np.full(count, self.are_constant))
                x, slope, is_degenerate = _on_line(stack(entries, (count,)), is_autonomous)
                given = [*given, x]
                degenerate = degenerate | is_degenerate
                rests.append(is_autonomous & (x == entries[3]))
            else:  # a regular block of a Markov chain has one root, which attracts every state
                lu = factored(square(entries, size))
                given = [*given, *lu.solve(entries[size * size :])]
                slope = lu.regularity
                rests += [False] * size
            error = np.where(slope > _REGULAR, error + error / slope, np.inf)
        outputs = stack(self._outputs(*given), (count,))
        return Limit(
            stack(given[len(parameters) :], (count,)), outputs, np.broadcast_to(error, outputs.shape), degenerate
        )


def _on_line(entries: np.ndarray, is_autonomous: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return where dx/dt = a x^2 + b x + c leads from 0 to 1; the slope there, or 0 in doubt; and if it is multiple."""
    a, b, c, start = entries
    x, slope = falling_root(a, b, c)
    is_multiple = np.zeros(len(a), bool)
    if len(odd := np.flatnonzero((c <= _ZERO) | (a + b + c >= -_ZERO))):  # an end is a root
        a, b, c, start = entries[:, odd]
        root = x[odd]
        is_autonomous = is_autonomous[odd]
        rests = is_autonomous & (np.abs((a * start + b) * start + c) <= _ZERO)
        end = np.where(rests, start, np.rint(-b / (2 * a)))
        is_double = (np.abs((a * end + b) * end + c) <= _ZERO) & (np.abs(2 * a * end + b) <= _ZERO)
        is_multiple[odd] = is_autonomous & is_double & ~rests
        kept = slope[odd] * (is_autonomous | (a == 0))
        root = np.where(is_autonomous & (np.abs(root - np.rint(root)) * kept <= _ZERO), np.rint(root), root)
        is_exact = rests | is_multiple[odd]
        x[odd] = np.where(is_exact, end, root)
        slope[odd] = np.where(is_exact, 1, kept * (np.abs(root - 0.5) <= 0.5))
    return x, slope, is_multiple


@lru_cache(maxsize=256)
def closed_of(system: System, are_constant: bool) -> Closed:
    """Return the closed forms of a system, which are generated once."""
    return Closed(system, are_constant)
