"""One batch for points whose ties differ. Each point's spare unknowns are masked, so no new code is generated."""

from __future__ import annotations

import numpy as np

from symrep.base.arithmetic import Floats
from symrep.numeric.integration.flow import Flow, flow_of
from symrep.numeric.integration.limit import Limit, Stepping, follow, follow_tied
from symrep.numeric.integration.lumping import EQUAL, beyond_unknowns, is_clear_of_borders, leaders_of
from symrep.symbolic.rings import variables
from symrep.symbolic.system import System
from symrep.symbolic.ties import RESTS

_LARGE_STEPS = Stepping(3e-4, 0, horizon=3000, starts_explicit=True)


class _LumpedFlow(Flow):
    """The first rows of its parameters say which unknowns move, which are needed, and which copy another."""

    def __init__(self, flow: Flow, leaders: np.ndarray) -> None:
        super().__init__(flow.system)
        self.flow = flow
        self.leaders = leaders
        self.copies = [
            (copy, int(leader))
            for copy, row in enumerate(leaders)
            for leader in np.unique(row)
            if leader not in (copy, RESTS)
        ]
        self.masks = 2 * flow.size + len(self.copies)
        unknowns = flow.system.unknowns
        self.nonlinear = flow.nonlinear
        self._in_cells = np.array([[u in used for u in unknowns] for used in map(variables, flow.system.cells)], float)

    def whole(self, x: np.ndarray, masks: np.ndarray) -> np.ndarray:
        x = x.copy()
        for (copy, leader), mask in zip(self.copies, masks[2 * self.size :], strict=False):
            if copy < len(x):
                np.copyto(x[copy, ...], x[leader], where=mask > 0)
        return x

    def start(self, parameters: np.ndarray) -> np.ndarray:
        return self.flow.start(parameters[self.masks :])

    def outputs(self, x: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        return self.flow.outputs(self.whole(x, parameters), parameters[self.masks :])

    def cells(self, x: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        is_spare = self._in_cells.reshape(-1, self.size) @ (1 - parameters[self.size : 2 * self.size]) > 0
        return np.where(is_spare, 0, self.flow.cells(self.whole(x, parameters), parameters[self.masks :]))

    def coefficients(self, parameters: np.ndarray) -> np.ndarray:
        return np.concatenate([parameters[: self.masks], self.flow.coefficients(parameters[self.masks :])])

    def rates(self, x: np.ndarray, k: np.ndarray) -> np.ndarray:
        return self.flow.rates(self.whole(x, k), k[self.masks :]) * k[: len(x)]

    def decay(self, x: np.ndarray, k: np.ndarray) -> list[list[Floats]]:
        matrix = self.flow.decay(self.whole(x, k), k[self.masks :])
        for number, (row, moves) in enumerate(zip(matrix, k, strict=False)):
            for (copy, leader), mask in zip(self.copies, k[2 * self.size :], strict=False):
                if not _is_zero(row[copy]):
                    row[leader] = row[leader] + row[copy] * mask
            row[:] = [0 if _is_zero(entry) else entry * moves for entry in row]
            row[number] = row[number] + (1 - moves)
        return matrix


def _is_zero(entry: object) -> bool:
    return isinstance(entry, int) and entry == 0


def _needed(flow: _LumpedFlow, parameters: np.ndarray, k: np.ndarray) -> np.ndarray:
    """Find the unknowns that the outputs depend on, as `System.pruned` does, with arbitrary numbers for the symbols."""
    size = flow.size
    count = parameters.shape[1]
    x = np.where(parameters[:size], np.random.default_rng(0).uniform(0.1, 0.9, (size, 1)), flow.start(parameters))
    usual = flow.outputs(x, parameters)
    decay = flow.decay(x, k)
    needed = np.array(
        [np.abs(flow.outputs(x + 0.3 * unit[:, None], parameters) - usual).max(axis=0) > EQUAL for unit in np.eye(size)]
    )
    reads = [
        (i, j, np.abs(entry) > EQUAL)
        for i, row in enumerate(decay)
        for j, entry in enumerate(row)
        if i != j and not _is_zero(entry)
    ]
    while True:
        before = np.count_nonzero(needed)
        for i, j, does in reversed(reads):
            needed[j] |= needed[i] & does
        if np.count_nonzero(needed) == before:
            return needed.reshape(size, count)


@np.errstate(all="ignore")
def batch_lumped(system: System, parameters: np.ndarray) -> tuple[_LumpedFlow, np.ndarray, np.ndarray]:
    """Return a flow, the masks that go before its parameters, and its coefficients at these points.

    An unknown that no output needs stays at its start.
    """
    flow = flow_of(system)
    places = np.arange(len(system.unknowns))[:, None]
    coefficients = flow.coefficients(parameters)
    leaders = leaders_of(system, parameters, coefficients)
    lumped_flow = _LumpedFlow(flow, leaders)
    moves = leaders == places
    copies = [leaders[copy] == leader for copy, leader in lumped_flow.copies]
    masks = np.array([*moves, *np.ones_like(moves), *copies], float)
    k = np.concatenate([masks, coefficients])
    needed = (
        _needed(lumped_flow, np.concatenate([masks, parameters]), k)
        | ~is_clear_of_borders(system, parameters)
        | (leaders == RESTS)
    )
    masks[: flow.size] *= needed
    masks[flow.size : 2 * flow.size] = np.take_along_axis(needed, np.where(leaders == RESTS, places, leaders), 0)
    k[: len(masks)] = masks
    return lumped_flow, masks, k


@np.errstate(all="ignore")
def follow_lumped(system: System, parameters: np.ndarray, effort: Stepping, tries_large_steps: bool = True) -> Limit:
    """Return the limits of all points in one batch, each with the unknowns merged that are tied there.

    Like `follow` on each part of `lumped`. Large steps go first, which settle most points at a simple root.
    """
    if not system.unknowns or system.last_stage:
        return follow(flow_of(system), parameters, effort)
    flow, masks, k = batch_lumped(system, parameters)
    rows = np.concatenate([masks, parameters])
    limit = follow(flow, rows, _LARGE_STEPS if tries_large_steps else effort, k=k)
    if tries_large_steps and len(left := np.flatnonzero(limit.degenerate)):
        again = follow(flow, rows.take(left, 1), effort, k=k.take(left, 1))
        limit.store(left, again.state, again.outputs, again.error)
        limit.degenerate[left] = again.degenerate
    limit.state = flow.whole(limit.state, rows)
    is_needed = masks[flow.size : 2 * flow.size] > 0
    for tied, members in beyond_unknowns(system, parameters, flow.leaders, k[len(masks) :]):
        follow_tied(limit, system, tied, parameters, members, effort, is_needed)
    return limit
