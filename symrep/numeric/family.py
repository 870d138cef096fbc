"""Many norms at once, through the general equations with the norm's entries as array inputs."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from symrep.numeric.flow import Flow
from symrep.numeric.settle import flow_of, groups
from symrep.symbolic.system import System

_STAYS_GOOD = -1


def tied_flows(system: System, parameters: np.ndarray) -> Iterator[tuple[Flow, np.ndarray]]:
    """Split the points by which unknowns stay equal there, and give each part its equations with those merged.

    Without this, rounding errors would carry a point off a state that is unstable, but that its dynamics never leave.
    """
    for leaders, members in groups(_leaders(flow_of(system), parameters)):
        yield _tied(system, tuple(leaders.tolist())), members


def _leaders(flow: Flow, parameters: np.ndarray) -> np.ndarray:
    """For each unknown the first that it equals. Euler steps keep exactly the equalities that the dynamics keep."""
    k, x = flow.coefficients(parameters), np.ones((flow.size + 1, parameters.shape[1]))
    apart = np.zeros((flow.size + 1, *x.shape), bool)
    for _ in range(flow.size + 1):
        x[1:] += 0.7 * flow.rates(x[1:], k)
        apart |= np.abs(x[:, None] - x) > 1e-13
    return apart[1:].argmin(axis=1) + _STAYS_GOOD


@lru_cache(maxsize=512)
def _tied(system: System, leaders: tuple[int, ...]) -> Flow:
    ring, unknowns = system.ring, system.unknowns
    images = {
        unknowns[number]: ring.one if leader == _STAYS_GOOD else ring(unknowns[leader])
        for number, leader in enumerate(leaders)
        if leader != number
    }
    return Flow(system.eliminate(images).pruned()) if images else flow_of(system)
