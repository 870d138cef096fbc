"""Standard errors of whatever is worked out from independent runs, by leaving out one run at a time.

A table of resamples has two more axes in front. The second says which run is left out. Along the first stand the
estimate from the other runs; and the estimate from all, moved by how far the two halves of the other runs differ.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

LEFT_OUT = 0
SHIFTED = 1
_DRIFT = 6  # standard errors, by which the halves of runs that have settled hardly ever differ
_ROUNDING = 1e-9  # relative to the size of an estimate


@np.errstate(invalid="ignore")
def standard_error(left_out: ArrayLike) -> np.ndarray:
    """Return the standard error of an estimate, from its values without each run in turn along the first axis."""
    values = np.asarray(left_out)
    return np.sqrt(len(values) - 1) * (values - values[0]).std(axis=0)


def is_drifting(estimate: ArrayLike, resamples: np.ndarray) -> np.ndarray:
    """Mark the estimates that differ between the halves of the runs by more than chance explains."""
    differences = resamples[SHIFTED] - estimate
    noise = _DRIFT * standard_error(differences) + _ROUNDING * (1 + np.abs(estimate))
    return np.abs(differences.mean(axis=0)) > noise


@np.errstate(invalid="ignore", divide="ignore")
def ratios(amounts: np.ndarray, totals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the ratio of two pooled counts, and its resamples. The counts begin with the run and the half.

    The ratio is 0 where nothing was counted.
    """
    pooled = amounts.sum(axis=(0, 1)) / totals.sum(axis=(0, 1))
    other_amounts = amounts.sum(axis=0) - amounts
    other_totals = totals.sum(axis=0) - totals
    left_out = other_amounts.sum(axis=1) / other_totals.sum(axis=1)
    halves = other_amounts / other_totals
    shifted = pooled + np.nan_to_num(halves[:, 0] - halves[:, 1])
    return np.nan_to_num(pooled), np.nan_to_num([left_out, shifted])
