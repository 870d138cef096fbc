"""Many norms at once, through the general equations with the norm's entries as array inputs."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import lru_cache

import numpy as np

from symrep.numeric.flow import Flow, flow_of
from symrep.numeric.invasion import MAX_ERROR, error_weight, judge
from symrep.numeric.limit import ROUGH, Limit, follow
from symrep.numeric.settle import groups, refine
from symrep.symbolic.game import Game
from symrep.symbolic.payoffs import advantage
from symrep.symbolic.system import System

_STAYS_GOOD = -1


@np.errstate(all="ignore")
def verdicts(game: Game, values: Mapping[str, np.ndarray], prices: tuple[float, ...]) -> tuple[np.ndarray, np.ndarray]:
    """The verdict's code and the residents' cooperation at each point. `values` has a flat array for each symbol."""
    system, weight = game.system("survey"), error_weight(*prices[:2])
    everywhere = np.array([values[str(symbol)] for symbol in system.parameters])
    codes, cooperation = np.empty(everywhere.shape[1], np.int8), np.empty(everywhere.shape[1])

    def gains(limit: Limit) -> tuple[np.ndarray, np.ndarray]:
        outputs = dict(zip(system.outputs, limit.outputs, strict=True))
        return advantage(game.population, outputs, *prices), limit.error[:-1].max(axis=0)

    for flow, members in _tied_flows(system, everywhere):
        limit = follow(flow, everywhere[:, members], ROUGH)
        # Small steps are costly, so they are taken only where the error of large ones could turn the verdict.
        gain, error = gains(limit)
        close = (
            limit.degenerate & (np.abs(gain) > weight * np.minimum(error, 1e-9)) & (np.abs(gain) < 20 * weight * ROUGH)
        )
        refine(flow, everywhere[:, members], limit, np.flatnonzero(close | (error >= MAX_ERROR)))
        gain, error = gains(limit)
        codes[members] = judge(gain, error, weight * error)
        cooperation[members] = np.where(limit.error[-1] < MAX_ERROR, limit.outputs[-1], np.nan)
    return codes, cooperation


def _tied_flows(system: System, parameters: np.ndarray) -> Iterator[tuple[Flow, np.ndarray]]:
    """Split the points by which unknowns stay equal there, and give each part its equations with those merged.

    Without this, rounding errors would carry a point off a state that is unstable, but that its dynamics never leave.
    """
    for leaders, members in groups(_leaders(flow_of(system), parameters)):
        yield _tied(system, tuple(leaders.tolist())), members


def _leaders(flow: Flow, parameters: np.ndarray) -> np.ndarray:
    """For each unknown the first that it equals. Euler steps keep exactly the equalities that the dynamics keep."""
    k, x = flow.coefficients(parameters), np.ones((flow.size + 1, parameters.shape[1]))
    leaders = np.zeros(x.shape, int)
    for _ in range(flow.size + 1):
        x[1:] += 0.7 * flow.rates(x[1:], k)
        nearest = ((leaders[:, None] == leaders) & (np.abs(x[:, None] - x) <= 1e-13)).argmax(axis=1)
        leaders = np.where(np.take_along_axis(nearest, nearest, 0) == nearest, nearest, np.arange(len(x))[:, None])
        x = np.take_along_axis(x, leaders, 0)  # or rounding errors could grow into a difference
    return leaders[1:] + _STAYS_GOOD


@lru_cache(maxsize=1024)
def _tied(system: System, leaders: tuple[int, ...]) -> Flow:
    ring, unknowns = system.ring, system.unknowns
    images = {
        unknowns[number]: ring.one if leader == _STAYS_GOOD else ring(unknowns[leader])
        for number, leader in enumerate(leaders)
        if leader != number
    }
    return Flow(system.eliminate(images).pruned()) if images else flow_of(system)
