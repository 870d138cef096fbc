"""The rest points of the replicator-mutator equation. They lie inside the simplex, if only just."""

from __future__ import annotations

import numpy as np

from symrep.analysis.evolution import equal_payoffs
from symrep.analysis.evolution.equal_payoffs import Roots
from symrep.analysis.evolution.mixture import Mixture
from symrep.analysis.evolution.slopes import Local, around

_STEPS = 60
_SMALLEST_PART = 0.05  # of a share, that one step leaves
_ROUNDING = 1e-14  # in a term of the equation
_FAR_INSIDE = 0.01  # the most that is added to a share of a rest point without mutation


def _from_largest(mixture: Mixture, shares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return by point the types that are free, and the directions in which each gains from the largest of her group."""
    largest = np.argmax(mixture.together[:, :, None] * shares, axis=1).T
    free = np.nonzero(largest != np.arange(len(shares)))[1].reshape(len(largest), -1)
    unit = np.eye(len(shares))
    return free, unit[free] - unit[np.take_along_axis(largest, free, axis=1)]


def linearised(mixture: Mixture, shares: np.ndarray) -> tuple[Local, np.ndarray, np.ndarray, np.ndarray]:
    """Return the payoffs, the directions, and in those the velocity and its Jacobian, for each column of shares."""
    free, directions = _from_largest(mixture, shares)
    local = around(mixture.whole, shares, directions, is_one_sided=True)
    x = shares.T
    payoffs = np.nan_to_num(local.payoffs)
    slopes = np.nan_to_num(local.slopes)
    inflow = mixture.inflow[:, 0]
    outflow = mixture.together @ inflow
    excess = payoffs - (x * payoffs) @ mixture.together - outflow
    velocity = x * excess + inflow
    slopes_of_mean = mixture.together @ (x[..., None] * slopes + payoffs[..., None] * directions.mT)
    jacobian = excess[..., None] * directions.mT + x[..., None] * (slopes - slopes_of_mean)
    points = np.arange(len(x))[:, None]
    return local, directions, velocity[points, free], jacobian[points, free]


@np.errstate(all="ignore")
def rest_points(mixture: Mixture, without_mutation: np.ndarray) -> Roots:
    """Return the rest points, by Newton's method. It starts all over the simplex, and at those `without_mutation`."""
    pushed = mixture.normalised(without_mutation + np.minimum(mixture.inflow, _FAR_INSIDE))
    shares = np.hstack([pushed, equal_payoffs.starts(mixture.whole)])
    found = [shares[:, :0]]
    is_resolved = True
    for number in range(_STEPS):
        local, directions, velocity, jacobian = linearised(mixture, shares)
        is_resolved &= bool(number or local.is_known.mean() > equal_payoffs.MOSTLY)
        free_shares = np.einsum("pdt,tp->pd", directions.clip(0), shares)
        rounding = _ROUNDING * (np.abs(local.payoffs).max(axis=1) + float(mixture.mutation))
        is_root = local.is_known & (np.abs(velocity / free_shares).max(axis=1) <= 2 * local.error + rounding)
        found.append(shares[:, is_root])
        change = -np.einsum("pij,pj,pit->tp", np.linalg.pinv(jacobian), velocity, directions)
        change /= np.maximum(1, 2 * np.abs(change).max(axis=0))
        shares = mixture.normalised(np.maximum(shares + change, _SMALLEST_PART * shares))
        shares = shares[:, local.is_known & ~is_root & change.any(axis=0)]
        shares = shares[:, np.unique(np.log(shares).round(5), axis=1, return_index=True)[1]]
        if not shares.size:
            break
    return Roots(equal_payoffs.distinct(np.hstack(found)), is_resolved)
