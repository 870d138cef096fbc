"""The limit of the dynamics from their start. This is the definition of the answer.

The dynamics are followed to t = 30, 300, 3000, ... A point is done when it lies next to a stable, simple
root, which Newton's method then polishes. The other points are degenerate: a multiple root, a continuum,
or a rate too small to tell from zero. Their outputs are extrapolated to t = infinity.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from symrep.numeric.evaluation.linear_algebra import amplification, growth, is_stable, stack
from symrep.numeric.integration.flow import MAX_STEPS, Flow, flow_of
from symrep.numeric.integration.lumping import Tied, cell_slopes, groups, tied_cells
from symrep.numeric.integration.stages import split
from symrep.symbolic.matrices import Matrix
from symrep.symbolic.system import System

ROUNDING = 1e-15  # the error in one evaluation of a rate or an output
TIMES = 3.0 * 10.0 ** np.arange(1, 14)
_FEW_STEPS = 30  # in a decade
_POLISHES = 4  # Newton steps
_SADDLE = 0.02  # a rate of growth
MAX_AMPLIFICATION = 1e8  # a root is simple while the inverse Jacobian stays below this
_AT_REST = 1e-12  # a change over a decade that is only rounding
_DIED_OUT = 1e-6  # the distance from 0 within which a share may be zero
_LAST_STEP = 1e-8  # the size of Newton's last step, at which its square is negligible
_NO_GROWTH = 1e-7  # an eigenvalue below this may be zero


@dataclass(frozen=True)
class Stepping:
    tolerance: float  # the error allowed in one time step
    enough: float  # the error at which a slow tail is left
    horizon: float = np.inf  # the last time
    is_inherited: bool = False  # whether some parameters are limits themselves, whose rounding drives a continuum
    starts_explicit: bool = (
        False  # whether it begins with explicit steps, and gives up where those come next to a saddle
    )


ROUGH = Stepping(1e-6, 1e-9)
FINE = Stepping(1e-11, 1e-14)


@dataclass
class Limit:
    """The last axis runs over points."""

    state: np.ndarray
    outputs: np.ndarray
    error: np.ndarray  # an estimate, for each output; inf where nothing is known
    degenerate: np.ndarray

    def store(self, where: np.ndarray, state: np.ndarray, outputs: np.ndarray, error: np.ndarray) -> None:
        """Enter the results at some of the points."""
        self.state[:, where] = state
        self.outputs[:, where] = outputs
        self.error[:, where] = error


@np.errstate(all="ignore")
def follow(
    flow: Flow, parameters: np.ndarray, effort: Stepping, origin: np.ndarray | None = None, k: np.ndarray | None = None
) -> Limit:
    """Return the limit at each column of `parameters`, from one run with a given step error.

    At degenerate points, `error` leaves out what the steps themselves add. `k` has the flow's coefficients, if the
    caller knows them.
    """
    count = parameters.shape[1]
    outputs = len(flow.system.outputs)
    if flow.system.last_stage:
        return _in_stages(flow, parameters, effort)
    if not flow.size:  # nothing ever changes
        state = np.empty((0, count))
        return Limit(state, flow.outputs(state, parameters), np.full((outputs, count), ROUNDING), np.zeros(count, bool))
    limit = Limit(
        np.full((flow.size, count), np.nan),
        np.full((outputs, count), np.nan),
        np.full((outputs, count), np.inf),
        np.ones(count, bool),
    )
    active: np.ndarray = np.arange(count)
    x: np.ndarray = flow.start(parameters) if origin is None else origin
    history: np.ndarray = np.empty((0, flow.size + outputs, count))
    k = flow.coefficients(parameters) if k is None else k
    h = np.full(count, effort.tolerance**0.25)
    for start, time in zip((0, *TIMES), TIMES[effort.horizon >= TIMES], strict=False):
        if effort.starts_explicit and not start:
            x = flow.after_explicit_steps(x, k)
            h = np.full(count, time)
            x[:, ~_grows_less(flow, flow.decay(x, k), _SADDLE, np.ones(count, bool))] = np.nan
        else:
            tolerance = max(effort.tolerance, 0.02 * ROUNDING * time)  # smaller steps would only chase rounding errors
            flow.advance(x, k, h, time - start, tolerance, _FEW_STEPS if effort.starts_explicit else MAX_STEPS)
        history = np.concatenate([history[-3:], [np.concatenate([x, flow.outputs(x, parameters)])]])
        done = np.isnan(x).any(axis=0)
        if len(history) == 4:
            done |= _extrapolate(flow, history, parameters, k, time, effort, limit, active)
        tried = np.arange(len(active))
        if len(history) > 2 and time < min(effort.horizon, TIMES[-1]):  # a point on a tail is at no simple root yet
            before, last = (_largest(change) for change in np.diff(history[-3:], axis=0))
            tried = np.flatnonzero(done | (last < 0.05 * before + _AT_REST))
        if len(tried) and (start or not effort.starts_explicit):
            simple, root, error = polished(flow, *(a.take(tried, 1) for a in (x, parameters, k)))
            root = root[:, simple]
            settled = tried[simple]
            limit.store(active[settled], root, flow.outputs(root, parameters[:, settled]), error[simple])
            limit.degenerate[active[settled]] = False
            done[settled] = True
        if done.any():
            kept = (active, x, h, k, parameters, history)
            active, x, h, k, parameters, history = (a.compress(~done, -1) for a in kept)
        if not len(active):
            break
    return limit


def _in_stages(flow: Flow, parameters: np.ndarray, effort: Stepping) -> Limit:
    first, last = split(flow.system)
    early = follow(flow_of(first), parameters, effort)
    settled, is_at_end = _with_exact_zeros(first, parameters, early)
    late = _follow_last_stage(last, np.concatenate([parameters, settled]), replace(effort, is_inherited=True))
    inherited = _largest(np.where(is_at_end, 0, early.error))
    state = dict(zip((*first.outputs, *last.unknowns), (*settled, *late.state), strict=True))
    return Limit(
        stack([state[unknown] for unknown in flow.system.unknowns], parameters.shape[1:]),
        late.outputs,
        np.nan_to_num(
            late.error + inherited * np.where(late.degenerate, 10, late.error / ROUNDING), nan=np.inf, posinf=np.inf
        ),
        early.degenerate | late.degenerate,
    )


def _with_exact_zeros(system: System, parameters: np.ndarray, limit: Limit) -> tuple[np.ndarray, np.ndarray]:
    """Return the limits of an early stage, and which of them are 0 or 1.

    A share that has died out must be exactly zero, or what is left of it would drive the later stage.
    """
    places = np.array([list(system.outputs).index(unknown) for unknown in system.unknowns], int)
    tolerance = np.minimum(10 * limit.error, _DIED_OUT)
    settled = limit.outputs.copy()
    slopes = np.reshape(cell_slopes(system), (len(system.cells), len(places))).astype(float)
    cells = flow_of(system).cells(settled[places], parameters)
    for is_empty, members in groups(np.abs(cells) <= np.abs(slopes) @ tolerance[places]):
        if is_empty.any():
            settled[np.ix_(places, members)] -= np.linalg.pinv(slopes[is_empty]) @ cells[np.ix_(is_empty, members)]
    ends = np.rint(settled)
    is_at_end = np.abs(settled - ends) <= tolerance
    return np.where(is_at_end, ends, settled), is_at_end


def _follow_last_stage(system: System, parameters: np.ndarray, effort: Stepping) -> Limit:
    """Return the limits of a last stage. Its ties depend on where the earlier ones have ended."""
    limit = follow(flow_of(system), parameters, effort)
    for tied, members in tied_cells(system, parameters, np.full(parameters.shape[1], len(system.unknowns))):
        follow_tied(limit, system, tied, parameters, members, effort, np.ones(limit.state.shape, bool))
    return limit


def follow_tied(
    limit: Limit,
    system: System,
    tied: Tied,
    parameters: np.ndarray,
    where: np.ndarray,
    effort: Stepping,
    is_followed: np.ndarray,
) -> None:
    """Follow some points again with their ties put in, unless they have come to a simple root that keeps those.

    `is_followed` marks, by unknown and point, what the `limit` has followed.
    """
    start = flow_of(system).start(parameters[:, where])
    gaps = tied.gaps(limit.state[:, where] - start, is_followed[:, where])
    is_open = limit.degenerate[where] | ~(gaps < _DIED_OUT)
    if is_open.any():
        tied = tied.for_points(parameters[:, where[is_open]])
        again = follow(flow_of(tied.system), parameters[:, where[is_open]], effort)
        limit.store(where[is_open], tied.whole_state(again.state, start[:, is_open]), again.outputs, again.error)
        limit.degenerate[where[is_open]] = again.degenerate


def polished(
    flow: Flow, x: np.ndarray, parameters: np.ndarray, k: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return which points lie next to a stable, simple, admissible root; that root; and its error."""
    iterate = flow.newton(x, k, _POLISHES)
    root, step = (stack(rows, x.shape[1:]) for rows in (iterate.x, iterate.step))
    gain = amplification(iterate.factorised, x.shape)
    error = 4 * ROUNDING * gain
    simple = (
        (gain < MAX_AMPLIFICATION)
        & (_largest(step) <= np.maximum(error, _LAST_STEP / gain))  # what is left is of the size of its square
        & (_largest((root - x)[: flow.nonlinear]) * gain < 0.02)  # the linear terms outweigh the quadratic ones
        & (flow.cells(root, parameters).min(axis=0, initial=0) >= -error)
    )
    return _grows_less(flow, iterate.jacobian, 0, simple), root, error


def _largest(rows: np.ndarray) -> np.ndarray:
    return np.abs(rows).max(axis=0, initial=0)


def _grows_less(flow: Flow, decay: Matrix, bound: float, among: np.ndarray) -> np.ndarray:
    """Mark the points, of those `among`, at which all eigenvalues of the Jacobian have real parts below a bound."""
    holds = among.copy()
    first = 0
    for block in flow.system.blocks:
        places = slice(first, first := first + len(block))
        matrix = [[-entry for entry in row[places]] for row in decay[places]]
        for number, row in enumerate(matrix):
            row[number] = row[number] - bound
        if len(doubts := np.flatnonzero(holds & ~is_stable(matrix))):  # Routh's test is quick, but wants a margin
            holds[doubts] = (
                growth([[np.broadcast_to(entry, holds.shape)[doubts] for entry in row] for row in matrix]) < 0
            )
    return holds


def _extrapolate(
    flow: Flow,
    history: np.ndarray,
    parameters: np.ndarray,
    k: np.ndarray,
    time: float,
    effort: Stepping,
    limit: Limit,
    active: np.ndarray,
) -> np.ndarray:
    """Store the limits that four decades point to, where they improve on earlier ones. Returns who is done.

    A tail like a power of t is geometric from decade to decade, so Aitken's formula sums it.
    """
    noise = ROUNDING * (time * (3 if effort.is_inherited else 0.1) + 10)  # rounding errors pile up along a continuum
    changes = np.diff(history, axis=0)
    ratios = changes[1:] / changes[:-1]
    moving = np.abs(changes[1:]) > noise
    shrinking = np.abs(ratios) < 1
    estimates = history[2:] + np.where(moving & shrinking, changes[1:] * ratios / (1 - ratios), 0)
    error = (np.abs(estimates[1] - estimates[0]) + noise)[flow.size :]
    state = estimates[1, : flow.size]
    # A drift that gathers speed, or rest at a repelling state, voids all that was seen before.
    calm = (shrinking[1] | ~moving[1]).all(axis=0) & (
        flow.cells(history[-1, : flow.size], parameters).min(axis=0, initial=0) > -_DIED_OUT
    )
    calm = _grows_less(flow, flow.decay(history[-1, : flow.size], k), _NO_GROWTH + 10 / time, calm)
    limit.error[:, active[~calm]] = np.inf
    worst = _largest(error)
    best = _largest(limit.error[:, active])
    better = calm & (worst < best)
    limit.store(active[better], state[:, better], estimates[1, flow.size :][:, better], error[:, better])
    return calm & (np.minimum(worst, best) < max(10 * noise, effort.enough))
