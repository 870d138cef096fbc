"""Standard errors of whatever is worked out from independent runs, by leaving out one run at a time.

The resamples of the runs are one more axis of the points, in front of the others. Their numbers are the values of
`RESAMPLE`, which broadcast like those of any parameter, so the questions work them out without knowing of them. First
stands the estimate from all runs; then the estimate without each run in turn; and then the estimate from all, moved in
proportion to how far the two halves of those other runs differ.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sympy import Symbol

from symrep.base.limits import RUNS

RESAMPLE = Symbol("#resample")
COUNT = 1 + 2 * RUNS
Rows = int | slice  # along the axis of the resamples
ESTIMATE = 0
LEFT_OUT = slice(1, 1 + RUNS)
#: The second half less the first, in units of the shift. It is so small that a frequency stays from 0 to 1.
SHIFTS_OF_A_DRIFT = -4
_DRIFT = 6  # standard errors, by which the halves of runs that have settled hardly ever differ
ROUNDING = 1e-9  # relative to the size of an estimate


def with_resamples(values: Mapping[Symbol, np.ndarray], axes: int) -> dict[Symbol, np.ndarray]:
    """Return the values of points that have so many axes, with the resamples along one more."""
    return {**values, RESAMPLE: np.arange(COUNT, dtype=float).reshape(-1, *(1,) * axes)}


def taken(values: Mapping[Symbol, np.ndarray], shape: tuple[int, ...], rows: Rows) -> dict[str, Any]:
    """Return the `values` and the `shape` of some points, with only these of their resamples."""
    resamples = values[RESAMPLE][rows, ...]
    return {"values": {**values, RESAMPLE: resamples}, "shape": np.broadcast_shapes(resamples.shape, shape[1:])}


@np.errstate(invalid="ignore")
def standard_error(left_out: ArrayLike) -> np.ndarray:
    """Return the standard error of an estimate, from its values without each run in turn along the first axis."""
    values = np.asarray(left_out)
    return np.sqrt(len(values) - 1) * (values - values[0]).std(axis=0)


def error_of_resamples(resamples: np.ndarray) -> np.ndarray:
    """Return the standard error of an estimate, from all its resamples in any number of runs."""
    return standard_error(resamples[1 : 1 + len(resamples) // 2])


def is_drifting(resamples: np.ndarray, errors: float = _DRIFT) -> np.ndarray:
    """Mark the estimates that differ between the halves of the runs by more than so many standard errors."""
    differences = resamples[1 + len(resamples) // 2 :] - resamples[ESTIMATE]
    noise = errors * standard_error(differences) + ROUNDING * (1 + np.abs(resamples[ESTIMATE]))
    return np.asarray(np.abs(differences.mean(axis=0)) > noise)


@np.errstate(invalid="ignore", divide="ignore")
def ratios(amounts: np.ndarray, totals: np.ndarray) -> np.ndarray:
    """Return the resamples of the ratio of two counts, which go by run and by half. It is nan without counts."""
    pooled = amounts.sum(axis=(0, 1)) / totals.sum(axis=(0, 1))
    other_amounts = amounts.sum(axis=0) - amounts
    other_totals = totals.sum(axis=0) - totals
    left_out = other_amounts.sum(axis=1) / other_totals.sum(axis=1)
    halves = other_amounts / other_totals
    drifts = halves[:, 1] - halves[:, 0]
    shifted = pooled + np.where(np.isnan(drifts), 0, drifts) / SHIFTS_OF_A_DRIFT
    return np.concatenate([pooled[None], left_out, shifted])


def means(values: np.ndarray) -> np.ndarray:
    """Return the resamples of the mean of some values, which go by run and by half."""
    return ratios(values, np.ones((*values.shape[:2], *(1,) * (values.ndim - 2))))
