"""Validated integration: a proof that the dynamics from their start converge to an enclosed equilibrium.

A path is first found in floating point, and with it a norm that changes along the path. Affine arithmetic then bounds,
for all steps at once, the path's defect and the logarithmic norm of the Jacobian in a tube around it. These bound the
distance of the true solution (Dahlquist, 1958). The last cross-section must lie in a ball around the equilibrium on
which the flow contracts. Nothing in the proof relies on the path or the norm being accurate.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from symrep.base import budgets
from symrep.base.arithmetic import Floats
from symrep.exact.boxes.affine import Affine
from symrep.numeric.evaluation.kernels import Function, unrounded
from symrep.numeric.evaluation.linear_algebra import stack
from symrep.numeric.integration.flow import FIRST_STEP, flow_of
from symrep.symbolic.system import System

MOST_UNKNOWNS = 24
MOST_TERMS = 5000
_MOST_STEPS = 600  # of the path in floating point
_LONGEST_MOVE = 0.03  # in one of its steps
_STRIDE = 16  # paths are cut to a multiple of so many steps, so that many can be treated together
_NUDGE = 1e-3  # the share of a box's width over which the path's sensitivity is measured
_MOST_ENTRIES = 1_000_000  # of the matrices that are held at once
_SLACK = 1e-11  # relative; far more than the rounding of a few products of small matrices
_NONZERO = 1e-9  # keeps a divisor or a weight away from zero
_PACE_DOUBT = 1e-3  # the share of the pace by which rounding in the metric is widened


class Care(NamedTuple):
    """How finely a path is drawn."""

    tolerance: float  # of a step
    arrived: float  # the distance from the equilibrium at which the path ends
    parts: int  # into which each step is cut for the proof


COARSE = Care(1e-6, 1e-3, 2)
FINE = Care(1e-8, 1e-5, 4)
FINEST = Care(1e-8, 1e-5, 32)


class _Path(NamedTuple):
    """Arrays by node, then by centre and each side of the box, then by unknown, and last by box."""

    states: np.ndarray
    rates: np.ndarray
    steps: np.ndarray  # by step and box


class _Norm(NamedTuple):
    """A norm that changes over a step: the squared length of e is e (middle + s half) e, for s from -1 to 1.

    Matrices come last.
    """

    middle: np.ndarray
    half: np.ndarray
    pace: np.ndarray  # of s, in time

    def change(self, jacobian: np.ndarray) -> np.ndarray:
        """Return the quadratic form that gives the rate of change of a squared length, in the middle of a step."""
        one_side = self.middle @ jacobian + self.half * self.pace[:, None, None] / 2
        return one_side + _transposed(one_side)


@lru_cache(maxsize=64)
def _kernels(system: System) -> tuple[Function, Function, Function]:
    """Return the rates, their Jacobian and the start, in affine arithmetic."""
    symbols = (*system.unknowns, *system.parameters)
    slopes = system.jacobian(system.unknowns)
    return (
        unrounded([system.rates[u] for u in system.unknowns], symbols, Affine.of),
        unrounded([entry for row in slopes for entry in row], symbols, Affine.of),
        unrounded([system.start[u] for u in system.unknowns], system.parameters, Affine.of),
    )


def _matrices(entries: Sequence[Floats], size: int, count: int) -> np.ndarray:
    return stack(entries, (count,)).T.reshape(count, size, size)


def _transposed(matrices: np.ndarray) -> np.ndarray:
    return np.swapaxes(matrices, -1, -2)


def _path(system: System, box: Sequence[Affine], goal: np.ndarray, sides: int, care: Care) -> _Path:
    """Follow the centre of each box and a neighbour along each side, all with the same steps."""
    flow = flow_of(system)
    count = goal.shape[1]
    nudged = [p.centre + _NUDGE * np.vstack([np.zeros(count), np.broadcast_to(p.slopes, (sides, count))]) for p in box]
    points = np.reshape(nudged, (len(box), (1 + sides) * count))
    k = flow.coefficients(points)
    x = flow.start(points)
    h = np.full(count, FIRST_STEP)
    states = [x]
    steps = []
    for _ in range(_MOST_STEPS):
        budgets.check_deadline()
        new, error = flow.step(x, k, np.tile(h, 1 + sides))
        excess = np.abs(error[:, :count]).max(axis=0) / care.tolerance
        move = np.abs(new - x)[:, :count].max(axis=0)
        states.append(x := new)
        steps.append(h)
        distance = np.abs(x[:, :count] - goal).max(axis=0)
        if not (is_going := (distance > care.arrived) & (move > care.tolerance * distance)).any():
            break
        allowed = np.minimum((excess + _NONZERO) ** -0.25, np.minimum(_LONGEST_MOVE, distance / 5) / move)
        h = np.where(is_going, h * np.clip(np.nan_to_num(allowed), 0.3, 1.3), np.minimum(h, 0.1))
    both = np.array([states, [flow.rates(state, k) for state in states]]).reshape(2, -1, flow.size, 1 + sides, count)
    both[..., 1:, :] = (both[..., 1:, :] - both[..., :1, :]) / _NUDGE
    return _Path(both[0].swapaxes(1, 2), both[1].swapaxes(1, 2), np.array(steps))


def _subdivided(path: _Path, parts: int) -> _Path:
    """Return the path with more nodes, on the cubics that match its states and rates."""
    t = (np.arange(parts) / parts).reshape(-1, 1, 1, 1)
    h = path.steps[:, None, None, None]
    x = path.states[:-1, None]
    first = h * path.rates[:-1, None]
    last = h * path.rates[1:, None]
    rise = path.states[1:, None] - x
    square = 3 * rise - 2 * first - last
    cube = first + last - 2 * rise
    inner = x + t * (first + t * (square + t * cube)), (first + t * (2 * square + 3 * t * cube)) / h
    states, rates = (
        np.concatenate([new.reshape(-1, *old.shape[1:]), old[-1:]]) for new, old in zip(inner, path, strict=False)
    )
    return _Path(states, rates, np.repeat(path.steps / parts, parts, axis=0))


def _final_metric(jacobian: np.ndarray) -> np.ndarray:
    """Return a quadratic form that falls about as fast as each mode of a stable Jacobian, by Lyapunov's equation."""
    size = jacobian.shape[-1]
    identity = np.eye(jacobian.shape[-1])
    gap = -np.linalg.eigvals(jacobian).real.max(axis=1)[:, None, None]
    shifted = _transposed(np.where(gap > _NONZERO, jacobian + gap / 2 * identity, -identity))
    _, scales, axes = np.linalg.svd(_transposed(shifted))
    operator = np.einsum("pij,kl->pikjl", shifted, identity) + np.einsum("ij,pkl->pikjl", identity, shifted)
    source = _transposed(axes) * scales[:, None] @ axes
    return np.linalg.solve(operator.reshape(-1, size**2, size**2), -source.reshape(-1, size**2, 1)).reshape(
        source.shape
    )


def _metrics(jacobians: np.ndarray, steps: np.ndarray, parts: int) -> np.ndarray:
    """Return a quadratic form at each node, carried backwards along the path so that it does not grow forwards."""
    final = _final_metric(jacobians[-1])
    h = steps[..., None, None]
    identity = np.eye(final.shape[-1])
    own, limiting = (np.linalg.pinv(identity - h * matrices) for matrices in (jacobians[1:], jacobians[-1]))
    forms = [final]
    for carry, kept in zip(own[::-1], (_transposed(limiting) @ final @ limiting)[::-1], strict=True):
        forms.append(_transposed(carry) @ forms[-1] @ carry + final - kept)
    nodes = np.array(forms[::-1])
    t = (np.arange(parts) / parts).reshape(-1, 1, 1, 1)
    inner = (1 - t) * nodes[:-1, None] + t * nodes[1:, None]
    metrics = np.concatenate([inner.reshape(-1, *final.shape), nodes[-1:]])
    return (metrics + _transposed(metrics)) / 2


def _basis(norm: _Norm, slopes: Sequence[Affine]) -> np.ndarray:
    """Return a basis in which the norm is nearly Euclidean, and its change under the Jacobian nearly diagonal."""
    count, size, _ = norm.middle.shape
    scales, axes = np.linalg.eigh(np.nan_to_num(norm.middle, posinf=0, neginf=0))
    basis = axes / np.sqrt(scales)[:, None]
    change = _transposed(basis) @ norm.change(_matrices([slope.centre for slope in slopes], size, count)) @ basis
    return basis @ np.linalg.eigh(np.nan_to_num(change, posinf=0, neginf=0))[1]


def _growth(norm: _Norm, basis: np.ndarray, slopes: Sequence[Affine]) -> tuple[np.ndarray, np.ndarray]:
    """Return a bound on the rate at which a length can grow, and on each coordinate of a vector of length 1.

    The first is from Gershgorin's circles, which hold in any basis and with any weights.
    """
    count, size, _ = norm.middle.shape
    identity = np.eye(norm.middle.shape[-1])
    centre, radius = (_matrices(x, size, count) for x in ([s.centre for s in slopes], [s.spread for s in slopes]))
    radius = radius + _SLACK * (np.abs(centre) + radius)
    rows = _transposed(basis)
    wide = np.abs(basis)
    doubt = (np.abs(rows @ norm.middle) + np.abs(rows @ norm.half)) @ radius @ wide + np.abs(
        rows @ norm.half @ centre @ basis
    )
    rounding = _SLACK * _transposed(wide) @ (np.abs(norm.middle) + np.abs(norm.half))
    doubt += rounding @ (np.abs(centre) + identity * (1 + norm.pace[:, None, None] * _PACE_DOUBT)) @ wide
    change = rows @ norm.change(centre) @ basis
    worst = np.where(identity, change, np.abs(change)) + doubt + _transposed(doubt)
    weights = np.abs(np.linalg.eigh(np.nan_to_num(worst, posinf=0, neginf=0))[1][:, :, -1:]) + _NONZERO
    largest = (worst @ weights / weights).max(axis=(1, 2)) + _SLACK
    skew = (np.abs(rows @ norm.middle @ basis - identity) + np.abs(rows @ norm.half @ basis) + rounding @ wide).sum(
        axis=2
    )
    skew = np.where(skew.max(axis=1) < 0.9, skew.max(axis=1), np.nan)
    return largest / (1 - np.sign(largest) * skew) / 2, np.linalg.norm(basis, axis=2).T / np.sqrt(1 - skew) * (
        1 + _SLACK
    )


def _length(form: np.ndarray, vector: Sequence[Affine]) -> np.ndarray:
    bounds = stack([entry.bound for entry in vector], form.shape[:1]).T
    return np.sqrt(np.einsum("pi,pij,pj->p", bounds, form, bounds)) * (1 + _SLACK)


def _radii(first: np.ndarray, growth: np.ndarray, defect: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """Return the solution of dr/dt = growth r + defect at each node."""
    exponent = growth.reshape(steps.shape) * steps
    added = defect.reshape(steps.shape) * steps * np.where(exponent == 0, 1, np.expm1(exponent) / exponent)
    radii = [first]
    for factor, more in zip(np.exp(exponent) * (1 + _SLACK), added * (1 + _SLACK), strict=True):
        radii.append(radii[-1] * factor + more)
    return np.array(radii)


def _widened(x: Sequence[Affine], widths: np.ndarray) -> list[Affine]:
    return [value + Affine(0.0, None, width) for value, width in zip(x, widths, strict=True)]


def _stays_in_tube(
    system: System, box: Sequence[Affine], root: Sequence[Affine], path: _Path, forms: np.ndarray
) -> Any:
    rates, slopes, start = _kernels(system)
    length, count = path.steps.shape
    size = len(root)
    sides = path.states.shape[1] - 1
    columns = length * count

    def over_steps(table: np.ndarray) -> list[Affine]:
        """Return a table over the steps, with one side more than the box has. That side is the time within a step."""
        rows = np.moveaxis(table, 0, 2).reshape(1 + sides, size, columns)
        return [Affine(rows[0, n], np.vstack([rows[1:, n], np.zeros(columns)])) for n in range(size)]

    def at_node(number: int) -> list[Affine]:
        return [Affine(path.states[number, 0, n], path.states[number, 1:, n]) for n in range(size)]

    given = [p.at(np.tile(np.arange(count), length), count) for p in box]
    given = [
        Affine(p.centre, np.vstack([np.broadcast_to(p.slopes, (sides, columns)), np.zeros(columns)]), p.error)
        for p in given
    ]
    time = Affine(0.0, np.eye(1 + sides)[:, -1:])
    pace = 2 / path.steps.ravel()
    bends = over_steps(np.diff(path.rates, axis=0) * path.steps[:, None, None] / 8)
    curve = []
    velocity = []
    for before, after, bend in zip(over_steps(path.states[:-1]), over_steps(path.states[1:]), bends, strict=True):
        rise = (after - before) * 0.5  # the parabola before + rise (1 + s) + bend (s^2 - 1) joins the two exactly
        curve.append(before + rise + rise * time + bend * Affine(-0.5, None, 0.5))
        velocity.append((rise + bend * time * 2) * pace)
    middle, half = (((forms[1:] + sign * forms[:-1]) / 2).reshape(columns, size, size) for sign in (1, -1))
    norm = _Norm(middle, half, pace)
    defect = _length(
        np.abs(middle) + np.abs(half), [a - b for a, b in zip(rates(*curve, *given), velocity, strict=True)]
    )
    first = _length(np.abs(forms[0]), [a - b for a, b in zip(start(*box), at_node(0), strict=True)])
    basis = _basis(norm, on_path := slopes(*curve, *given))
    growth, extent = _growth(norm, basis, on_path)
    radii = _radii(first, growth, defect, path.steps)
    tube = 3 * np.maximum(radii[1:], radii[:-1])
    growth, _ = _growth(norm, basis, slopes(*_widened(curve, extent * tube.ravel()), *given))
    radii = _radii(first, growth, defect, path.steps)
    trap = radii[-1] + _length(np.abs(forms[-1]), [a - b for a, b in zip(at_node(-1), root, strict=True)])
    final = _Norm(forms[-1], 0 * forms[-1], np.zeros(count))
    basis = _basis(final, at_root := slopes(*root, *box))
    _, extent = _growth(final, basis, at_root)
    shrinks = _growth(final, basis, slopes(*_widened(root, extent * trap * 1.01), *box))[0] < 0
    return (np.maximum(radii[1:], radii[:-1]) < tube).all(axis=0) & shrinks


def _batches(lengths: np.ndarray, most_steps: int) -> Iterator[tuple[int, np.ndarray]]:
    """Yield each length but 0 with some of the paths that have it."""
    for length in np.unique(lengths[lengths > 0]).tolist():
        alike = np.flatnonzero(lengths == length)
        for some in np.array_split(alike, min(len(alike), 1 + length * len(alike) // most_steps)):
            yield length, some


@np.errstate(all="ignore")
def converges(system: System, box: Sequence[Affine], root: Sequence[Affine], count: int, care: Care) -> np.ndarray:
    """Mark the boxes throughout which the dynamics are proved to converge to the equilibrium that `root` encloses.

    `box` has the parameters, and `root` the unknowns.
    """
    size = len(root)
    sides = max(len(x.slopes) for x in (*box, *root))
    is_proved = np.zeros(count, bool)
    goal = stack([x.centre for x in root], (count,))
    if size > MOST_UNKNOWNS or system.terms > MOST_TERMS:
        return is_proved
    flow = flow_of(system)
    whole = _path(system, box, goal, sides, care)
    is_near = (np.abs(whole.states[1:, 0] - goal) <= care.arrived).all(axis=1)
    lengths = _STRIDE * np.ceil((1 + is_near.argmax(axis=0)) / _STRIDE).astype(int) * is_near.any(axis=0)
    for length, some in _batches(np.minimum(lengths, len(whole.steps)), _MOST_ENTRIES // (care.parts * size**2)):
        budgets.check_deadline()
        path = _Path(
            whole.states[: length + 1, ..., some], whole.rates[: length + 1, ..., some], whole.steps[:length, some]
        )
        own, ends = ([x.at(some, count) for x in values] for values in (box, root))
        x = np.moveaxis(path.states[:, 0], 0, 1).reshape(size, -1)
        k = np.tile(flow.coefficients(stack([p.centre for p in own], some.shape)), len(path.states))
        jacobians = -_matrices([entry for row in flow.decay(x, k) for entry in row], size, x.shape[1])
        forms = _metrics(jacobians.reshape(-1, len(some), size, size), path.steps, care.parts)
        is_proved[some] = _stays_in_tube(system, own, ends, _subdivided(path, care.parts), forms)
    return is_proved
