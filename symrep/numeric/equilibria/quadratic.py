"""The rest points of very many quadratic systems on the simplex: dh/dt = sum of P[:, d, r] h[d] h[r], less h."""

from __future__ import annotations

import numpy as np

from symrep.numeric.roots.polynomials import falling_root
from symrep.symbolic.matrices import LU

_FIRST_STEP = 0.7  # in time
_GROWTH = 2.0  # of the step, so that the implicit Euler method turns into Newton's
_STEPS_BETWEEN_LOOKS = 5
_MOST_LOOKS = 16
_SETTLED = 1e-11  # the change in a step, after which the error of Newton's method is rounding
_LONG = 1e5  # a step, which is Newton's for all but the slowest systems


@np.errstate(all="ignore")
def rest_points(transitions: np.ndarray) -> np.ndarray:
    """Return the rest points that some starts lead to: by start, label and system. No transition may be impossible.

    With two labels there is only one rest point, since the rate is quadratic, and points inwards at both ends. With
    more, the starts are equal shares and each label alone.
    """
    labels = len(transitions)
    if labels > 2:
        starts = [np.full(labels, 1 / labels), *np.eye(labels)]
        return np.array([_rest_point(transitions, start) for start in starts])
    (both, donor_only), (recipient_only, neither) = transitions[0]
    mixed = donor_only + recipient_only
    first, _ = falling_root(both - mixed + neither, mixed - 2 * neither - 1, neither)
    return np.array([[first, 1 - first]])


def _rest_point(transitions: np.ndarray, start: np.ndarray) -> np.ndarray:
    """Return the shares at which implicit steps of growing length come to rest, or nan. Systems are on the last axis.

    The steps are not accurate, so where there are several rest points this need not be the limit of the dynamics.
    """
    size = len(start) - 1
    symmetric = (transitions + transitions.swapaxes(1, 2))[:size]
    active = np.arange(transitions.shape[-1])
    shares = np.repeat(start[:, None], len(active), axis=1)
    found = np.full(shares.shape, np.nan)
    step = _FIRST_STEP
    for _ in range(_MOST_LOOKS):
        for _ in range(_STEPS_BETWEEN_LOOKS):
            slopes = np.einsum("kdrn,rn->kdn", symmetric, shares)
            rates = np.einsum("kdn,dn->kn", slopes, shares) / 2 - shares[:size]
            matrix = slopes[:, size:] - slopes[:, :size]
            matrix[range(size), range(size)] += 1 + 1 / step
            change = np.array(LU([list(row) for row in matrix]).solve(list(rates)))
            shares[:size] += change
            shares[size] -= change.sum(axis=0)
            np.maximum(shares, 0, out=shares)
            shares /= shares.sum(axis=0)
            step *= _GROWTH
        if step > _LONG:
            has_settled = np.abs(change).max(axis=0) < _SETTLED
            found[:, active[has_settled]] = shares[:, has_settled]
            active = active[~has_settled]
            shares = shares[:, ~has_settled]
            symmetric = symmetric[..., ~has_settled]
            if not len(active):
                break
    return found
