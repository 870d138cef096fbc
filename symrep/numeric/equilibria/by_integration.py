"""The careful path: follow the dynamics, and find the branch that each limit lies on."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from symrep.description.polynomials import FAINT
from symrep.numeric.equilibria.closed_forms import closed_of, has_closed_forms
from symrep.numeric.equilibria.on_a_branch import BranchRoot, branch_solver
from symrep.numeric.evaluation.linear_algebra import stack
from symrep.numeric.integration.batch_lumping import follow_lumped
from symrep.numeric.integration.flow import QUICK_STEPS, ExplicitSteps, Flow, Path, flow_of
from symrep.numeric.integration.limit import FINE, ROUGH, Limit, Stepping, follow, polished
from symrep.numeric.integration.lumping import groups, is_clear_of_borders
from symrep.numeric.integration.slow_tails import resolve
from symrep.numeric.verdicts import MAX_ERROR
from symrep.symbolic.branches import Branch, branch
from symrep.symbolic.system import System

_EMPTY = 1e-5  # a cell of an extrapolated state that is smaller than this may be heading for zero
_IN_FULL = 1e-12  # the error of a limit that slower means would hardly improve
_ON_CONTINUUM = 1e-7  # the same, where the limit depends on the path
#: Accurate steps serve the steep rates of a tally, and many steps a slow mode. Those without early ones go on from the
#: last attempt.
_ATTEMPTS = (
    QUICK_STEPS,
    ExplicitSteps((0.15,) * 6 + (0.4,) * 24, (0.4,) * 80, harmless_speed=3e-3),
    *(ExplicitSteps((), (0.4,) * count) for count in (120, 160, 240)),
)
_FEW_UNKNOWNS = 6  # for which implicit steps are so cheap that one attempt will do


def on_branches(
    system: System, parameters: np.ndarray, limit: Limit
) -> Iterator[tuple[Branch, np.ndarray, BranchRoot]]:
    """Yield each branch of which some limits are stable roots, with the places of those limits and the roots."""
    reached = np.flatnonzero(np.isfinite(limit.error).all(axis=0))
    small = np.where(limit.degenerate, _EMPTY, limit.error.max(axis=0))[reached]
    for empty, members in groups(flow_of(system).cells(limit.state[:, reached], parameters[:, reached]) <= small):
        if edge := branch(system, tuple(empty.tolist())):
            where = reached[members]
            start = dict(zip(system.unknowns, limit.state[:, where], strict=True))
            root = branch_solver(edge).solve(list(parameters[:, where]), start, 4, uses_inverse=True)
            outputs = stack(root.outputs, where.shape)
            good = root.accepted & (np.abs(outputs - limit.outputs[:, where]).max(axis=0) < _EMPTY)
            if good.any():
                state = {u: np.broadcast_to(root.state[u], where.shape)[good] for u in edge.system.unknowns}
                error = np.broadcast_to(root.error, where.shape)[good]
                yield edge, where[good], BranchRoot(state, list(outputs[:, good]), error, True)


@np.errstate(all="ignore")
def by_short_steps(system: System, parameters: np.ndarray) -> Limit:
    """Return the limits that closed forms or a few explicit steps give in full. Elsewhere the error is inf.

    Neither needs to know which terms vanish at a point, so one call serves points of any kind.
    """
    count = parameters.shape[1]
    outputs = len(system.outputs)
    limit = Limit(
        np.empty((0, count)), np.empty((outputs, count)), np.full((outputs, count), np.inf), np.zeros(count, bool)
    )
    if has_closed_forms(system):
        closed = closed_of(system, True)(list(parameters), count)
        is_sure = (closed.error[0] < _IN_FULL) & is_clear_of_borders(system, parameters)
        limit.store(
            where := np.flatnonzero(is_sure), limit.state[:, where], closed.outputs[:, where], closed.error[:, where]
        )
        limit.degenerate[where] = closed.degenerate[where]
    if system.unknowns and not system.last_stage and len(left := np.flatnonzero(np.isinf(limit.error[0]))):
        flow = flow_of(system)
        for steps in _ATTEMPTS if flow.size > _FEW_UNKNOWNS else _ATTEMPTS[:1]:
            points = parameters[:, left]
            k = flow.coefficients(points)
            if steps.early:
                path = Path.starting_at(flow.start(points))
            path = flow.explicitly_followed(path, k, steps)
            simple, root, error = polished(flow, path.state, points, k)
            is_done = simple & (error < _IN_FULL)
            limit.store(left, root[:0], flow.outputs(root, points), np.where(is_done, error, np.inf))
            goes_on = ~simple & (np.isfinite(path.state).all(axis=0) | (steps is QUICK_STEPS))
            left = left[goes_on]
            path = Path(*(part[..., goes_on] for part in path))
            if not len(left):
                break
    return limit


def by_batch_lumping(system: System, parameters: np.ndarray) -> Limit:
    """Return the limits of points of many kinds, followed in one batch. The error is inf where that is not enough."""
    limit = follow_lumped(system, parameters, ROUGH, tries_large_steps=False)
    if len(vague := np.flatnonzero(limit.degenerate)):
        improve(limit, vague, follow_lumped(system, parameters[:, vague], FINE, tries_large_steps=False), FINE)
    is_sure = (limit.error.max(axis=0) < _ON_CONTINUUM) & is_clear_of_borders(system, parameters)
    limit.error[:, ~is_sure | bool(system.last_stage)] = np.inf
    return limit


def settle(system: System, parameters: np.ndarray) -> Limit:
    """Return the limit at each column of `parameters`, as accurately as floating point allows."""
    flow = flow_of(system)
    limit = follow(flow, parameters, ROUGH)
    vague = limit.degenerate.copy()
    if vague.any():
        for _, where, root in on_branches(system, parameters, limit):
            limit.outputs[:, where] = root.outputs
            limit.error[:, where] = root.error
            vague[where] = False
    hidden = vague & ((system.domain.margin(list(parameters)) < FAINT) | system.has_faint_rates)
    limit.error[:, hidden] = np.inf
    was_slow = resolve(system, parameters, limit, vague := vague & ~hidden)
    refine(flow, parameters, limit, np.flatnonzero(vague & ~(was_slow & (limit.error.max(axis=0) < MAX_ERROR))))
    resolve(system, parameters, limit, vague & ~was_slow)
    return limit


def refine(flow: Flow, parameters: np.ndarray, limit: Limit, where: np.ndarray, effort: Stepping = FINE) -> None:
    """Follow some points again in small steps: on a continuum, the limit depends on the whole path."""
    if len(where):
        improve(limit, where, follow(flow, parameters[:, where], effort), effort)


def improve(limit: Limit, where: np.ndarray, fine: Limit, effort: Stepping) -> None:
    """Replace some limits by those of a finer run.

    The errors of a rough run and of a fine one are roughly in the ratio of their tolerances.
    """
    gap = np.nan_to_num(np.abs(fine.outputs - limit.outputs[:, where]))
    steps = 100 * effort.tolerance / ROUGH.tolerance * gap + 10 * effort.tolerance
    limit.store(where, fine.state, fine.outputs, fine.error + fine.degenerate * steps)
