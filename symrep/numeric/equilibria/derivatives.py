"""The derivatives of an equilibrium in its parameters, by implicit differentiation of its equations."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from sympy import Symbol

from symrep.numeric.evaluation.jets import Jet, jet_kernel
from symrep.numeric.evaluation.kernels import jacobian_kernel
from symrep.numeric.evaluation.linear_algebra import stack
from symrep.numeric.integration.flow import flow_of
from symrep.numeric.integration.limit import ROUGH, follow
from symrep.numeric.verdicts import MAX_ERROR
from symrep.symbolic.system import System

_ROUNDING = 1e-15  # in a rate
_SINGULAR = 1e-7  # the least singular value of a Jacobian whose equilibrium counts as a simple root


class Derivatives(NamedTuple):
    """Some outputs along a direction in the parameters."""

    outputs: dict[Hashable, Jet]
    errors: Jet  # in the value, the slope and the curvature of any output; infinite where they are not known


@lru_cache(maxsize=32)
def _kernels(system: System) -> tuple[Callable, Callable]:
    """Return the functions for the jets of the rates, and for those of the outputs."""
    symbols = (*system.unknowns, *system.parameters)
    rates = [system.rates[unknown] for unknown in system.unknowns]
    return jet_kernel(rates, symbols), jet_kernel(list(system.outputs.values()), symbols)


@lru_cache(maxsize=32)
def _jacobian(system: System) -> Callable:
    return jacobian_kernel([system.rates[unknown] for unknown in system.unknowns], system.unknowns, system.parameters)


@np.errstate(all="ignore")
def at_equilibrium(system: System, parameters: Mapping[Symbol, Jet], points: int) -> Derivatives:
    """Return the outputs at the limit of the dynamics. They are not known where that is no simple root."""
    system = system.in_own_time
    rates, outputs = _kernels(system)
    given = [parameters[symbol] for symbol in system.parameters]
    size = len(system.unknowns)
    if not size:
        error = np.full(points, _ROUNDING)
        return Derivatives(dict(zip(system.outputs, outputs(*given), strict=True)), Jet(error, error, error))
    values = np.array([np.broadcast_to(jet.value, points) for jet in given]).reshape(len(given), points)
    limit = follow(flow_of(system), values, ROUGH)
    is_known = (limit.error < MAX_ERROR).all(axis=0) & ~limit.degenerate
    matrices = stack(_jacobian(system)(*np.nan_to_num(limit.state), *values), (points,)).T.reshape(points, size, size)
    least = np.linalg.svd(matrices, compute_uv=False)[:, -1]
    is_known &= least > _SINGULAR
    inverses = np.linalg.inv(np.where(is_known[:, None, None], matrices, np.eye(size)))
    parts = [limit.state, np.zeros((size, points)), np.zeros((size, points))]
    for order, name in enumerate(("value", "slope", "curvature")):  # the first is a step of Newton's method
        residuals = stack([getattr(rate, name) for rate in rates(*map(Jet, *parts), *given)], (points,))
        parts[order] = parts[order] - np.einsum("pij,jp->ip", inverses, residuals)
    growth = np.where(is_known, np.maximum(1, 1 / least), np.inf)
    errors = Jet(_ROUNDING * growth, _ROUNDING * growth**2, _ROUNDING * growth**3)
    return Derivatives(dict(zip(system.outputs, outputs(*map(Jet, *parts), *given), strict=True)), errors)
