"""Means over a short life, in which all opinions change together once in a round."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from sympy import Symbol

from symrep.numeric.equilibria.derivatives import Derivatives
from symrep.numeric.evaluation.jets import Jet, jet_kernel
from symrep.numeric.evaluation.kernels import kernel
from symrep.numeric.evaluation.linear_algebra import stack
from symrep.symbolic.system import System

MOST_ROUNDS = 100_000  # that are played. The weight of any later ones counts as error.
_NEGLIGIBLE = 1e-16  # the weight of all later rounds, at which the sum ends
_STILL = 1e-15  # the relative change in a round below which a share has stopped moving
_ROUNDS_BETWEEN_LOOKS = 16  # at whether the sum can end
_NUDGE = 2.0**-50  # relative, by which a second life's numbers differ, to show what rounding can grow to
_ROUNDING = 2e-14  # in a mean, where it does not grow
_CAUTION = 10  # times the difference between the two lives, which counts as the error


class Weights(NamedTuple):
    """The weights of the rounds: equal ones for so many rounds, or else those of a continuation probability."""

    rounds: int | None
    continuation: np.ndarray  # by point

    def left_after(self, played: int) -> np.ndarray:
        """Return the weight of all the rounds that follow so many."""
        if self.rounds is None:
            return self.continuation**played
        return np.full(self.continuation.shape, max(0, 1 - played / self.rounds))


@lru_cache(maxsize=128)
def _kernels(system: System, make: Callable) -> tuple[Callable, Callable]:
    """Return the function for the start, and that for the rates followed by the outputs."""
    polys = [*(system.rates[unknown] for unknown in system.unknowns), *system.outputs.values()]
    start = [system.start[unknown] for unknown in system.unknowns]
    return make(start, system.parameters) if start else lambda *_: [], make(
        polys, (*system.unknowns, *system.parameters)
    )


def _summed(
    step: Callable[[np.ndarray, np.ndarray], np.ndarray], state: np.ndarray, weights: Weights, nudges: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the weighted means of the outputs, and the weight of the rounds that were not played.

    `step` takes the state of some points with their places, and gives its change followed by the outputs. The first
    axis of these runs over the unknowns, and the last over the points.
    """
    size = len(state)
    active = np.arange(state.shape[-1])
    means = np.zeros(step(state, active)[size:].shape)
    unplayed = np.zeros(len(active))
    for first in range(0, MOST_ROUNDS, _ROUNDS_BETWEEN_LOOKS):
        own = weights._replace(continuation=weights.continuation[active])
        left = own.left_after(first)
        total = np.zeros(means[..., active].shape)
        for played in range(first + 1, first + _ROUNDS_BETWEEN_LOOKS + 1):
            change, outputs = np.split(step(state, active), [size])
            later = own.left_after(played)
            total += (left - later) * outputs
            left = later
            state = state + change * nudges[active]
            if not left.any():
                break
        is_still = (np.abs(change) <= _STILL * np.abs(state)).reshape(-1, len(active)).all(axis=0)
        has_ended = is_still | (left < _NEGLIGIBLE) | np.isnan(total).reshape(-1, len(active)).any(axis=0)
        if played >= MOST_ROUNDS:
            unplayed[active[~has_ended]] = left[~has_ended]
            has_ended[:] = True
        means[..., active] += total + np.where(has_ended, left, 0) * outputs
        state = state[..., ~has_ended]
        if not len(active := active[~has_ended]):
            break
    return means, unplayed


def _twice(values: np.ndarray, weights: Weights) -> tuple[np.ndarray, Weights, np.ndarray]:
    """Return the values and the weights with each point twice, and the factors by which the second is nudged."""
    nudges = np.repeat([1, 1 - _NUDGE], values.shape[-1])
    is_inside = (np.abs(values) > 0) & (np.abs(values) < 1)
    nudged = np.concatenate([values, np.where(is_inside, values * (1 - _NUDGE), values)], axis=-1)
    return nudged, weights._replace(continuation=np.tile(weights.continuation, 2)), nudges


def _with_error(means: np.ndarray, unplayed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the means of the first of each two lives, and the largest error among the outputs."""
    first, second = np.split(means, 2, axis=-1)
    error = _ROUNDING + _CAUTION * np.abs(first - second).max(axis=0) + np.split(unplayed, 2)[0]
    return first, np.nan_to_num(error, nan=np.inf, posinf=np.inf)


@np.errstate(all="ignore")
def mean_outputs(system: System, values: np.ndarray, weights: Weights) -> tuple[np.ndarray, np.ndarray]:
    """Return the mean of each output over a life, and their error. `values` has a row for each parameter."""
    start, rates_and_outputs = _kernels(system, kernel)
    values, weights, nudges = _twice(values, weights)

    def step(state: np.ndarray, places: np.ndarray) -> np.ndarray:
        return stack(rates_and_outputs(*state, *values[:, places]), places.shape)

    state = np.array([np.broadcast_to(share, nudges.shape) for share in start(*values)], float)
    return _with_error(*_summed(step, state.reshape(-1, len(nudges)), weights, nudges))


@np.errstate(all="ignore")
def mean_derivatives(system: System, parameters: Mapping[Symbol, Jet], weights: Weights) -> Derivatives:
    """Return the mean of each output over a life, with its derivatives."""
    start, rates_and_outputs = _kernels(system, jet_kernel)

    def table(jets: list[Jet], points: int) -> np.ndarray:
        parts = [np.broadcast_to(part, points) for jet in jets for part in (jet.value, jet.slope, jet.curvature)]
        return np.array(parts, float).reshape(-1, 3, points)

    given = table([parameters[symbol] for symbol in system.parameters], len(weights.continuation))
    values, weights, nudges = _twice(given, weights)

    def step(state: np.ndarray, places: np.ndarray) -> np.ndarray:
        return table(rates_and_outputs(*(Jet(*rows) for rows in (*state, *values[..., places]))), len(places))

    state = table(start(*(Jet(*rows) for rows in values)), len(nudges))
    means, errors = _with_error(*_summed(step, state, weights, nudges))
    return Derivatives({key: Jet(*rows) for key, rows in zip(system.outputs, means, strict=True)}, Jet(*errors))
