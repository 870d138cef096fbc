"""The limits of tails that are too slow to follow, from their magnified dynamics."""

from __future__ import annotations

import numpy as np

from symrep.numeric.evaluation.linear_algebra import growth
from symrep.numeric.integration.flow import FIRST_STEP, Flow, flow_of
from symrep.numeric.integration.limit import ROUGH, Limit, Stepping, follow
from symrep.numeric.integration.lumping import groups
from symrep.numeric.verdicts import MAX_ERROR
from symrep.symbolic.blowup import Tail, magnified, tail
from symrep.symbolic.system import System

_EFFORT = Stepping(1e-8, 1e-8)
_RUNS = ((3e9, 10**7), (3e10, 10**8))  # the time at which the magnified dynamics take over, and their haste
_STEPS = 1e-7  # the error that the steps leave
_CLEAR = 1e-6  # a rate of growth below minus this is surely negative
_SMALL_CELL = 1e-5  # late in the dynamics, a larger share is not dying out
_EMPTY_CELL = 1e-13  # and a smaller one is zero but for rounding


def _vanishing(flow: Flow, parameters: np.ndarray) -> np.ndarray:
    """Find the cells that go to zero about like 1/t, or quicker."""
    x = flow.start(parameters)
    k = flow.coefficients(parameters)
    h = np.full(parameters.shape[1], 0.03)
    cells = []
    for duration in (3e7, 27e7):
        flow.advance(x, k, h, duration, ROUGH.tolerance / 10)
        cells.append(np.abs(flow.cells(x, parameters)))
    return (cells[1] < _SMALL_CELL) & (cells[1] < 0.12 * cells[0] + _EMPTY_CELL)


def _limit(tail: Tail, parameters: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the outputs and their errors, from two runs that neglect different amounts."""
    flow = flow_of(tail.system)
    unknowns = tail.system.unknowns
    runs = []
    now = 0.0
    is_vanishing, is_scale = (np.array([u in some for u in unknowns]) for some in (tail.vanishing, tail.scale))
    x = flow.start(parameters)
    k = flow.coefficients(parameters)
    h = np.full(parameters.shape[1], FIRST_STEP)
    for time, haste in _RUNS:
        while now < time:
            sizes = np.where(is_vanishing[:, None], np.abs(x[is_scale]).sum(axis=0) + 0.1 / (1 + now), 1)
            flow.advance(x, k, h, (later := max(30, 10 * now)) - now, _EFFORT.tolerance * sizes)
            now = later
        ratios = dict(zip(unknowns, np.where(is_vanishing[:, None], x / x[is_scale].sum(axis=0), x), strict=True))
        late = flow_of(magnified(tail, haste))
        start = np.reshape([ratios[u] for u in late.system.unknowns], (late.size, len(h)))
        runs.append(follow(late, parameters, _EFFORT, start))
    first, last = runs
    is_sound = (last.outputs[-1] < -_CLEAR) & (x[is_scale].sum(axis=0) > 0)  # the edge still attracts
    if fast := [n for n, unknown in enumerate(late.system.unknowns) if unknown not in tail.slow]:
        decay = late.decay(last.state, late.coefficients(parameters))
        is_sound &= growth([[-decay[i][j] / haste for j in fast] for i in fast]) < -_CLEAR
    error = np.where(is_sound, np.abs(last.outputs - first.outputs) + last.error + _STEPS, np.inf)
    return last.outputs[:-1], np.nan_to_num(error[:-1], nan=np.inf, posinf=np.inf)


@np.errstate(all="ignore")
def resolve(system: System, parameters: np.ndarray, limit: Limit, among: np.ndarray) -> np.ndarray:
    """Enter the limits of those marked points that have not settled, where they can be had. Returns who was tried."""
    is_tried = among & ~(limit.error.max(axis=0) < MAX_ERROR)
    if not len(where := np.flatnonzero(is_tried)) or system.last_stage or not system.cells:
        return is_tried
    for pattern, members in groups(_vanishing(flow_of(system), parameters[:, where])):
        if slow_tail := pattern.any() and tail(system, tuple(pattern.tolist())):
            outputs, error = _limit(slow_tail, parameters[:, where[members]])
            good = error.max(axis=0) < MAX_ERROR
            settled = where[members[good]]
            limit.outputs[:, settled] = outputs[:, good]
            limit.error[:, settled] = error[:, good]
    return is_tried
