"""Selection between infinitely many groups, each of which has one type (Murase and Hilbe 2024)."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from symrep.base import inputs
from symrep.base.errors import InputError

_FIRST_LOOK = 100.0  # the time at which a limit is first looked for, and after each doubling of it again
_LAST_LOOK = 1e13
_MOST_STEPS = 100_000  # of the integration, after which the shares are taken to have no limit
_NEAR = 1e-6  # the distance from a stable rest point at which the shares have reached it
_NEWTON_STEPS = 4
_ROUNDING = 1e-13  # in a rate of change, relative to the largest rate


class GroupSelection(NamedTuple):
    """The options of selection between groups."""

    mutation: np.ndarray
    selection: np.ndarray

    @classmethod
    def of(cls, groups: object, selection: np.ndarray) -> GroupSelection:
        """Return the checked options. By default, selection between groups is as strong as that within them."""
        example = 'groups={"mutation": 0.01, "selection": 1}'
        if not isinstance(groups, Mapping) or "mutation" not in groups:
            raise InputError(
                f"groups = {inputs.shown(groups)} will not do. Give at least its mutation, as in {example}."
            )
        for key in groups:
            if key not in cls._fields:
                raise InputError(f"groups: {inputs.unknown('key', key, cls._fields)}")
        mutation = inputs.floats("the mutation of groups", groups["mutation"]).copy()
        strength = inputs.floats("the selection of groups", groups.get("selection", selection)).copy()
        if ((mutation < 0) | (mutation > 1)).any():
            raise InputError("the mutation of groups is out of range. Give a probability from 0 to 1.")
        if (strength < 0).any():
            raise InputError("the selection of groups is negative. Give 0 or more.")
        return cls(mutation, strength)


class _Dynamics:
    """The rates of change of the shares of the groups' types."""

    def __init__(self, fixation: np.ndarray, payoffs: np.ndarray, mutation: float, selection: float) -> None:
        takeovers = fixation * np.exp(-np.logaddexp(0, selection * (payoffs[:, None] - payoffs)))
        self._imitating = (1 - mutation) * (takeovers.T - takeovers)
        self._mutating = mutation * (fixation.T - np.diag(fixation.sum(axis=1))) / (len(payoffs) - 1)
        self.rounding = _ROUNDING * fixation.max()

    def rates(self, _time: float, shares: np.ndarray) -> np.ndarray:
        return shares * (self._imitating @ shares) + self._mutating @ shares

    def jacobian(self, _time: float, shares: np.ndarray) -> np.ndarray:
        return np.diag(self._imitating @ shares) + shares[:, None] * self._imitating + self._mutating

    def stable_rest_point_near(self, shares: np.ndarray) -> np.ndarray | None:
        """Return the stable rest point that the shares have all but reached, or None."""
        last = shares.argmax()  # whose share is what the others leave
        others = np.arange(len(shares)) != last
        point = shares.copy()
        for _ in range(_NEWTON_STEPS):
            slopes = self.jacobian(0, point)[others]
            reduced = slopes[:, others] - slopes[:, [last]]
            try:
                point[others] -= np.linalg.solve(reduced, self.rates(0, point)[others])
            except np.linalg.LinAlgError:
                return None
            point[last] = 1 - point[others].sum()
            if not np.abs(point - shares).max() < _NEAR:
                return None
        return np.clip(point, 0, 1) if np.linalg.eigvals(reduced).real.max() < 0 else None


def limit(fixation: np.ndarray, payoffs: np.ndarray, mutation: float, selection: float) -> np.ndarray:
    """Return the shares of the types that equal shares lead to, or nan if no limit is found.

    `fixation` has the fixation probabilities by resident and mutant, with a diagonal of 0, and `payoffs` that of each
    type among her own kind.
    """
    from scipy.integrate import LSODA

    start = np.full(len(payoffs), 1 / len(payoffs))
    if not (np.isfinite(fixation).all() and np.isfinite(payoffs).all()):
        return np.nan * start
    dynamics = _Dynamics(fixation, payoffs, mutation, selection)
    if np.abs(dynamics.rates(0, start)).max() < dynamics.rounding:
        return start
    path = LSODA(dynamics.rates, 0, start, _LAST_LOOK, rtol=1e-8, atol=1e-16, jac=dynamics.jacobian)
    look = _FIRST_LOOK
    for _ in range(_MOST_STEPS):
        path.step()
        if path.t >= look or path.status != "running":
            look = 2 * path.t
            if (point := dynamics.stable_rest_point_near(path.y)) is not None:
                return point
            if path.status != "running":
                break
    return np.nan * start
