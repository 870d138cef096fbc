"""The limits of a system whose parameters are the entries of norms, so that its ties differ from point to point."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from symrep.base.arithmetic import Floats, Places
from symrep.numeric.equilibria.by_integration import refine
from symrep.numeric.equilibria.closed_forms import closed_of, has_closed_forms
from symrep.numeric.evaluation.double_double import DoubleDouble, refiner
from symrep.numeric.evaluation.linear_algebra import stack
from symrep.numeric.integration.batch_lumping import follow_lumped
from symrep.numeric.integration.flow import flow_of
from symrep.numeric.integration.limit import ROUGH, Limit, Stepping, follow
from symrep.numeric.integration.lumping import lumped
from symrep.symbolic.system import System

_HORIZON = 3e7  # the last time, for a search: slower tails are left unresolved
_SCREENING = Stepping(ROUGH.tolerance, 1e-5, _HORIZON, is_inherited=True)
_DECIDING = Stepping(1e-9, 1e-9, _HORIZON, is_inherited=True)
_PATH_ERROR = 20 * ROUGH.tolerance  # what large steps leave in a limit on a continuum
_MARGIN = 100  # times its estimated error, within which two values agree
_AGREEMENT = 1e-12  # and the least distance that counts as a disagreement
_BATCH = 5000  # points that are integrated together


class Solved(NamedTuple):
    """Outputs by point, with one error for each point. In double-double precision a value is `high` + `low`."""

    high: np.ndarray
    error: np.ndarray
    low: np.ndarray | None = None  # nan where a value has only the digits of a float

    def at(self, where: np.ndarray) -> Solved:
        """Return the estimates at some of the points."""
        return Solved(self.high[:, where], self.error[where], None if self.low is None else self.low[:, where])


def batches(where: np.ndarray) -> list[np.ndarray]:
    """Return some places in parts of about equal size, each small enough to be integrated at once."""
    return np.array_split(where, max(1, round(len(where) / _BATCH))) if len(where) else []


def _integrated(
    system: System, parameters: np.ndarray, effort: Stepping | None
) -> Iterator[tuple[System, np.ndarray, Limit]]:
    """Yield limits in large steps, all points together; or, without an `effort`, in small ones, tie by tie."""
    if effort:
        for where in batches(np.arange(parameters.shape[1])):
            limit = follow_lumped(system, parameters[:, where], effort)
            limit.error[:, limit.degenerate] += _PATH_ERROR * (effort is _SCREENING)
            yield system, where, limit
        return
    for merged, members in lumped(system, parameters):
        limit = follow(flow_of(merged), parameters[:, members], _SCREENING)
        refine(flow_of(merged), parameters[:, members], limit, np.flatnonzero(limit.degenerate), _DECIDING)
        yield merged, members, limit


def _limits(
    system: System, parameters: Sequence[Floats], count: int, effort: Stepping | None, are_constant: bool
) -> Iterator[tuple[System, Places, Limit]]:
    """Yield the limits at some points at a time: from closed forms, and then from integration, which overrules."""
    left = np.arange(count)
    if has_closed_forms(system):
        limit = closed_of(system, are_constant)(parameters, count)
        left = np.flatnonzero(~np.isfinite(limit.error[0]))
        yield system, slice(None), limit
    if len(left) and are_constant:
        for merged, members, limit in _integrated(system, stack(parameters, (count,))[:, left], effort):
            if system.has_faint_rates:  # what looks like a continuum may be a slow drift
                limit.error[:, limit.degenerate] = np.inf
            yield merged, left[members], limit


def _largest_error(limit: Limit) -> np.ndarray:
    return np.nan_to_num(limit.error.max(axis=0), nan=np.inf, posinf=np.inf)


def in_floats(
    system: System, parameters: Sequence[Floats], count: int, are_constant: bool = True, effort: Stepping = _SCREENING
) -> Solved:
    """Return the outputs at `count` points. If the parameters are limits themselves, only closed forms are used."""
    estimate = Solved(np.zeros((len(system.outputs), count)), np.full(count, np.inf))
    for _, where, limit in _limits(system, parameters, count, effort, are_constant):
        estimate.high[:, where] = limit.outputs
        estimate.error[where] = _largest_error(limit)
    return estimate


def in_double_doubles(
    system: System, parameters: Sequence[Floats | DoubleDouble], count: int, are_constant: bool = True
) -> Solved:
    """Return the outputs at the limit, to 31 digits where possible. One that vanishes to those digits is exactly 0."""
    precise = [DoubleDouble.of(value) for value in parameters]
    high, low = np.zeros((2, len(system.outputs), count))
    error = np.full(count, np.inf)
    for merged, where, limit in _limits(system, [value.high for value in precise], count, None, are_constant):
        rough_error = _largest_error(limit)
        high[:, where] = limit.outputs
        low[:, where] = np.nan
        error[where] = rough_error
        if merged.last_stage:
            continue
        given = [DoubleDouble(*value.rows((count,))[:, where]) for value in precise]
        outputs, fine_error, is_vague = refiner(merged)(given, limit)
        leading, trailing = np.stack([output.rows(is_vague.shape) for output in outputs], axis=1)
        agrees = (np.abs(leading - limit.outputs) <= _MARGIN * rough_error + _AGREEMENT) & np.isfinite(rough_error)
        is_zero = (np.abs(leading) <= _MARGIN * fine_error) & (fine_error < _AGREEMENT) & agrees
        is_refined = is_zero | (~is_vague & agrees.all(axis=0))
        high[:, where] = np.where(is_zero, 0, np.where(is_refined, leading, limit.outputs))
        low[:, where] = np.where(is_zero, 0, np.where(is_refined, trailing, np.nan))
        error[where] = np.where(is_refined.all(axis=0), fine_error, rough_error)
    return Solved(high, error, low)
