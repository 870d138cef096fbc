"""Implicit steps on a grid: from the start to the limit on a rough one, and Newton's method on a fine one."""

from __future__ import annotations

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from symrep.numeric.goodness.grid import Grid

_SETTLED = 1e-11  # a change in the moments
_NO_RATE = 4e-15  # a rate of change that is only rounding
_LONG_STEP = 1e6  # in time
_LONGEST_STEP = 1e10  # in time
_OVERSHOOT = 0.1  # the share of a step's largest change by which it may take a weight below 0
_WORTH_DROPPING = 0.6  # the share of points that are done, since the others then need a new grid
_NEWTON_STEPS = 16  # in all
_REFITS = 3  # the steps before which the nodes may move
_NODES_FIT = 1e-4  # a change in the moments below which the nodes stay
_LONGEST_LEAP = 0.05  # of Newton's method, in a moment


class Pace(NamedTuple):
    change: float  # in a moment, at most, in one step
    steps: int
    heeds_growth: bool  # whether a step is kept shorter than the time in which any disturbance grows


BRISK = Pace(0.2, 100, False)
CAREFUL = Pace(0.02, 500, True)


class State(NamedTuple):
    grid: Grid
    weights: np.ndarray
    change: np.ndarray  # of the moments, in the last step; infinite where they have not settled

    @property
    def moments(self) -> np.ndarray:
        """Return the moments of goodness in this state, laid out as `Grid.moments` has them."""
        return self.grid.moments(self.weights)

    def at(self, points: np.ndarray) -> State:
        """Return the state at some of its points."""
        return State(self.grid.at(points), self.weights[points], self.change[points])


def largest(array: np.ndarray) -> np.ndarray:
    """Return the largest size of an entry at each point. nan counts as infinite."""
    return np.fmin(np.abs(array).reshape(len(array), -1).max(axis=1), np.inf)


def _step(rates: np.ndarray, jacobian: np.ndarray, time: np.ndarray) -> np.ndarray:
    """Return the change of the weights in one step of Euler's implicit method. nan where there is none."""
    with suppress(np.linalg.LinAlgError):
        return np.linalg.solve(np.eye(rates.shape[1]) / time[:, None, None] - jacobian, rates[..., None])[..., 0]
    alone = map(_step, rates[:, None], jacobian[:, None], time[:, None])
    return np.concatenate(list(alone)) if len(rates) > 1 else rates * np.nan


def eigenvalues(jacobian: np.ndarray) -> np.ndarray:
    """Return the rates at which disturbances grow."""
    return np.linalg.eigvals(np.nan_to_num(jacobian, posinf=0, neginf=0))


def is_at_rest(rates: np.ndarray) -> np.ndarray:
    """Mark the points at which nothing moves."""
    return largest(rates) < _NO_RATE


def followed(grid: Grid, weights: np.ndarray, pace: Pace) -> State:
    """Return the limit of the dynamics on a rough grid, by steps that grow until they are Newton's.

    A step that is too long for a growing disturbance runs backwards in time. It shows by its negative weights.
    """
    limit = State(grid, weights.copy(), np.full(len(weights), np.inf))
    points = np.arange(len(weights))
    time = np.full(len(weights), 10 * pace.change)
    for _ in range(pace.steps):
        rates, jacobian = grid.linearised(weights)
        if pace.heeds_growth:
            time = np.minimum(time, 0.5 / np.maximum(eigenvalues(jacobian).real.max(axis=1), 0))
        move = _step(rates, jacobian, time)
        change = largest(grid.moments(move))
        is_taken = (change <= pace.change) & ((weights + move).min(axis=1) >= -_OVERSHOOT * largest(move) - _SETTLED)
        is_done = is_taken & (time >= _LONG_STEP) & ((change < _SETTLED) | is_at_rest(rates))
        weights = np.where(is_taken[:, None], grid.normalised(np.maximum(weights + move, 0)), weights)
        growth = np.clip(0.5 * pace.change / change, 1, np.where(change < 0.05 * pace.change, 30, 4))
        time = np.minimum(time * np.where(is_taken, growth, 0.25), _LONGEST_STEP)
        is_new = is_done & np.isinf(limit.change[points])
        limit.weights[points[is_new]] = weights[is_new]
        limit.change[points[is_new]] = change[is_new]
        if (is_done := np.isfinite(limit.change[points])).all():
            break
        if is_done.mean() > _WORTH_DROPPING:
            points = points[~is_done]
            weights = weights[~is_done]
            time = time[~is_done]
            grid = grid.at(~is_done)
    return limit


def polished(near: State, resolution: int, is_even: bool) -> State:
    """Return the equilibrium next to a state, on even nodes or on those that suit it."""
    grid, weights = near.grid.fitted(near.weights, resolution, is_even)
    points = np.arange(len(weights))
    root = State(grid.at(points), weights.copy(), np.full(len(weights), np.inf))
    for number in range(1, _NEWTON_STEPS + 1):
        rates, jacobian = grid.linearised(weights)
        move = _step(rates, jacobian, np.full(len(points), _LONGEST_STEP))
        change = largest(grid.moments(move))
        is_done = (change < _SETTLED) | is_at_rest(rates) | np.isinf(change) | (number == _NEWTON_STEPS)
        weights = grid.normalised(weights + np.nan_to_num(move * np.minimum(1, _LONGEST_LEAP / change)[:, None]))
        if is_done.any():
            root.weights[points[is_done]] = weights[is_done]
            root.change[points[is_done]] = change[is_done]
            for kept, nodes in zip(root.grid.nodes, grid.nodes, strict=True):
                kept[points[is_done]] = nodes[is_done]
            if is_done.all():
                break
            points = points[~is_done]
            weights = weights[~is_done]
            change = change[~is_done]
            grid = grid.at(~is_done)
        if number < _REFITS and (moves := change > _NODES_FIT).any():
            new, shared = grid.fitted(weights, resolution, is_even)
            nodes_now = [np.where(moves[:, None], *both) for both in zip(new.nodes, grid.nodes, strict=True)]
            grid = Grid(grid.population, nodes_now, grid.share_out)
            weights = np.where(moves[:, None], shared, weights)
    return root
