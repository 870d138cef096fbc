"""Means over a short life, in which all opinions change together once in a round.

Rounding can grow from round to round, as from a start that is all but an unstable equilibrium. So each life is played
twice. The second is nudged in every round by more than rounding would, and the difference counts as the error. Where
that is large, both are played again with hundreds of digits.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import mpmath
import numpy as np
from sympy import Symbol

from symrep.base.arithmetic import fraction_of
from symrep.description.polynomials import value_of
from symrep.numeric.equilibria.derivatives import Derivatives
from symrep.numeric.evaluation.jets import Jet, jet_kernel
from symrep.numeric.evaluation.kernels import kernel
from symrep.numeric.evaluation.linear_algebra import stack
from symrep.symbolic.system import System

MOST_ROUNDS = 100_000  # that are played. The weight of any later ones counts as error.
_NEGLIGIBLE = 1e-16  # the weight of all later rounds, at which the sum ends
_STILL = 1e-15  # the relative change in a round below which a share has stopped moving
_ROUNDS_BETWEEN_LOOKS = 16  # at whether the sum can end
_NUDGE = 2.0**-50  # by which the numbers of the second life differ, in floats
_ROUNDING = 2e-14  # in a mean, where it does not grow
_CAUTION = 10  # times the difference between the two lives, which counts as the error
_APART = 1e-4  # the distance between two lives at which they are given up
_NEUTRAL = 1e-12  # by which the factor of growth of a disturbance may exceed 1 through rounding
_WORTH_DIGITS = 1e-9  # an error, for which a life is played again
_DIGITS = 300  # with which that is done
_PRECISE_NUDGE = 1e-290
_MOST_PRECISE = 2000  # lives of one batch that are played again
_GOLDEN = 0.6180339887498949  # whose multiples are spread between 0 and 1 without any symmetry


class Weights(NamedTuple):
    """The weights of the rounds: equal ones for so many rounds, or else those of a continuation probability."""

    rounds: int | None
    continuation: np.ndarray  # by point

    def at(self, places: np.ndarray) -> Weights:
        """Return the weights at some of the points."""
        return self._replace(continuation=self.continuation[places])

    def left_after(self, played: int) -> np.ndarray:
        """Return the weight of all the rounds that follow so many."""
        if self.rounds is None:
            return self.continuation**played
        return np.full(self.continuation.shape, max(0, 1 - played / self.rounds))

    def amplification(self, played: int, growth: np.ndarray) -> np.ndarray:
        """Return at most what the later rounds make of a unit drift in each, which grows by this factor in a round."""
        if self.rounds is None:
            shrinking = 1 - self.continuation * growth
            return np.where(shrinking > 0, 1 / shrinking, np.inf)
        later = self.rounds - played
        return np.where(growth < 1, np.minimum(later, 1 / (1 - growth)), later * growth**later)


class _Lives(NamedTuple):
    """Two lives for each point. The last axis of an array runs over the points, and the one before it over the two.

    With derivatives, a share or a parameter has one more axis in front of these, on which its value comes first.
    """

    system: System
    play: Callable[[np.ndarray, np.ndarray], np.ndarray]  # from shares and parameters to the changes and the outputs
    start: np.ndarray
    parameters: np.ndarray
    nudge: float


def _values_of(array: np.ndarray) -> np.ndarray:
    """Return a view of the values themselves, without any derivatives."""
    return array[:, 0] if array.ndim == 4 else array


def _twice(parameters: np.ndarray) -> np.ndarray:
    """Return the parameters of both lives in floats. Those of the second are nudged, unless they are 0 or 1."""
    is_inside = (np.abs(parameters) > 0) & (np.abs(parameters) < 1)
    return np.stack([parameters, np.where(is_inside, parameters * (1 - _NUDGE), parameters)], axis=-2)


def _advanced(lives: _Lives, state: np.ndarray, change: np.ndarray) -> np.ndarray:
    """Return the shares after a round. In the second life, each is nudged towards a value of its own."""
    targets = (np.arange(1, len(state) + 1) * _GOLDEN % 1)[:, None]
    if state.dtype == object:  # with so many digits, a smaller change is none: the share is exactly at rest
        is_moving = np.abs(change) > lives.nudge
        state = state + change * is_moving
        state[:, 1] += (targets - state[:, 1]) * lives.nudge * is_moving[:, 1]
        return state
    state = state + change
    state[..., 1, :] -= change[..., 1, :] * lives.nudge
    second = _values_of(state)[:, 1]
    second += (targets - second) * lives.nudge
    return state


@lru_cache(maxsize=128)
def _jacobian_kernel(system: System) -> Callable:
    entries = [entry for row in system.jacobian(system.unknowns) for entry in row]
    return kernel(entries, (*system.unknowns, *system.parameters))


def _growth(system: System, state: np.ndarray, parameters: np.ndarray) -> np.ndarray:
    """Return by point the factor by which a small disturbance of the first life grows in a round."""
    size = len(state)
    arguments = np.concatenate([_values_of(state), _values_of(parameters)])[:, 0].astype(float)
    slopes = stack(_jacobian_kernel(system)(*arguments), state.shape[-1:]).T.reshape(-1, size, size)
    return np.abs(np.linalg.eigvals(np.eye(size) + np.nan_to_num(slopes))).max(axis=1)


def _largest(array: np.ndarray) -> np.ndarray:
    """Return the largest size among the entries of each point."""
    return np.abs(array).reshape(-1, array.shape[-1]).max(axis=0, initial=0).astype(float)


def _drift_to_come(
    lives: _Lives, state: np.ndarray, change: np.ndarray, parameters: np.ndarray, weights: Weights, played: int
) -> np.ndarray:
    """Return by point how far shares that seem to be at rest may yet move, or infinity to have them followed."""
    if not len(state):
        return np.zeros(state.shape[-1])
    growth = _growth(lives.system, state, parameters)
    drift = _largest(_values_of(change)[:, 0])
    if state.dtype == object:
        drift[drift <= lives.nudge] = 0
    else:
        drift += lives.nudge
    to_come = np.where(drift > 0, drift * weights.amplification(played, growth), 0)
    return np.where((growth < 1 + _NEUTRAL) | (to_come < _ROUNDING), np.minimum(to_come, 1), np.inf)


def _summed(lives: _Lives, weights: Weights) -> tuple[np.ndarray, np.ndarray]:
    """Return the weighted means of the outputs, and the largest error among these."""
    state = lives.start
    parameters = lives.parameters
    size = len(state)
    active = np.arange(state.shape[-1])
    means = np.zeros((len(lives.system.outputs), *state.shape[1:]))
    unplayed = np.zeros(len(active))  # the error from the rounds that are not played
    for first in range(0, MOST_ROUNDS, _ROUNDS_BETWEEN_LOOKS):
        own = weights.at(active)
        left = own.left_after(first)
        total = np.zeros(means[..., active].shape)
        for played in range(first + 1, first + _ROUNDS_BETWEEN_LOOKS + 1):
            results = lives.play(state, parameters)
            change = results[:size]
            outputs = np.asarray(results[size:], float)
            later = own.left_after(played)
            total += (left - later) * outputs
            left = later
            state = _advanced(lives, state, change)
            if not left.any():
                break
        shares = _values_of(state)
        is_over = (left < _NEGLIGIBLE) | ~(_largest(shares[:, 0] - shares[:, 1]) < _APART)
        is_moving = _largest(np.abs(change[..., 0, :]) > _STILL * np.abs(state[..., 0, :])) > 0
        to_come = np.full(len(active), np.inf)
        if len(still := np.flatnonzero(~is_moving & ~is_over)):
            at_rest = state[..., still], change[..., still], parameters[..., still]
            to_come[still] = _drift_to_come(lives, *at_rest, own.at(still), played)
        has_ended = is_over | np.isfinite(to_come) | (played >= MOST_ROUNDS)
        unplayed[active] = left * np.minimum(to_come, 1)
        means[..., active] += total + np.where(has_ended, left, 0) * outputs
        state = state[..., ~has_ended]
        parameters = parameters[..., ~has_ended]
        if not len(active := active[~has_ended]):
            break
    error = _ROUNDING + _CAUTION * np.abs(means[..., 0, :] - means[..., 1, :]).max(axis=0) + unplayed
    return means[..., 0, :], np.nan_to_num(error, nan=np.inf, posinf=np.inf)


@lru_cache(maxsize=128)
def _kernels(system: System, make: Callable) -> tuple[Callable, Callable]:
    """Return the function for the start, and that for the rates followed by the outputs."""
    polys = [*(system.rates[unknown] for unknown in system.unknowns), *system.outputs.values()]
    start = [system.start[unknown] for unknown in system.unknowns]
    at_start: Callable = make(start, system.parameters) if start else lambda *_: []
    return at_start, make(polys, (*system.unknowns, *system.parameters))


def _table(rows: list, like: np.ndarray) -> np.ndarray:
    """Return some rows, of which any may be a constant, as one array with the other axes of this one."""
    table = np.empty((len(rows), *like.shape[1:]), like.dtype)
    for place, row in enumerate(rows):
        table[place] = row
    return table


def _plain_lives(system: System, make: Callable, parameters: np.ndarray, nudge: float) -> _Lives:
    """Return lives without derivatives, whose polynomials are evaluated by the functions that `make` gives."""
    at_start, in_a_round = _kernels(system, make)

    def play(state: np.ndarray, own: np.ndarray) -> np.ndarray:
        return _table(in_a_round(*state, *own), state)

    return _Lives(system, play, _table(at_start(*parameters), parameters), parameters, nudge)


@lru_cache(maxsize=1)
def _context() -> mpmath.MPContext:
    context = mpmath.MPContext()
    context.dps = _DIGITS
    return context


@lru_cache(maxsize=4096)
def _precise(number: Any) -> Any:
    """Return a rational number with all the digits of the context."""
    return _context().mpf(int(number.numerator)) / int(number.denominator)


def _precise_kernel(polys: list, symbols: tuple[Symbol, ...]) -> Callable:
    """Return a function like a `kernel`, for arrays of mpmath's numbers."""
    formulas = [poly.as_expr() for poly in polys]

    def evaluate(*arguments: np.ndarray) -> list:
        values = dict(zip(symbols, arguments, strict=True))
        return [value_of(formula, values, _precise) for formula in formulas]

    return evaluate


@np.errstate(all="ignore")
def mean_outputs(system: System, values: np.ndarray, weights: Weights) -> tuple[np.ndarray, np.ndarray]:
    """Return the mean of each output over a life, and their error. `values` has a row for each parameter."""
    means, error = _summed(_plain_lives(system, kernel, _twice(values), _NUDGE), weights)
    is_too_long = np.isclose(
        error, weights.left_after(MOST_ROUNDS), atol=_WORTH_DIGITS
    )  # which no more digits can mend
    doubtful = np.flatnonzero((error > _WORTH_DIGITS) & ~is_too_long)[:_MOST_PRECISE]
    if len(doubtful):
        exact = np.frompyfunc(lambda number: _precise(fraction_of(number)), 1, 1)(values[:, doubtful])
        lives = _plain_lives(system, _precise_kernel, np.stack([exact, exact], axis=-2), _PRECISE_NUDGE)
        means[:, doubtful], error[doubtful] = _summed(lives, weights.at(doubtful))
    return means, error


@np.errstate(all="ignore")
def mean_derivatives(system: System, parameters: Mapping[Symbol, Jet], weights: Weights) -> Derivatives:
    """Return the mean of each output over a life, with its derivatives."""
    at_start, in_a_round = _kernels(system, jet_kernel)

    def table(jets: list[Jet], shape: tuple[int, ...]) -> np.ndarray:
        parts = [np.broadcast_to(part, shape) for jet in jets for part in (jet.value, jet.slope, jet.curvature)]
        return np.array(parts, float).reshape(-1, 3, *shape)

    def play(state: np.ndarray, own: np.ndarray) -> np.ndarray:
        return table(in_a_round(*(Jet(*rows) for rows in (*state, *own))), state.shape[2:])

    given = _twice(table([parameters[symbol] for symbol in system.parameters], weights.continuation.shape))
    start = table(at_start(*(Jet(*rows) for rows in given)), given.shape[2:])
    means, errors = _summed(_Lives(system, play, start, given, _NUDGE), weights)
    return Derivatives({key: Jet(*rows) for key, rows in zip(system.outputs, means, strict=True)}, Jet(*errors))
