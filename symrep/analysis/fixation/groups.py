"""Selection between infinitely many groups, each of which has one type (Murase and Hilbe 2024).

The rates can be far too small for floats, and a takeover can differ from its reverse in the last digits only. So they
are worked out in logarithms, the net rate of a pair comes from the ratio of its two directions, and time is measured
by the fastest rate.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from symrep.base import inputs
from symrep.base.errors import InputError
from symrep.numeric.finite.imitation import without_rounding

_FIRST_LOOK = 100.0  # the time at which a limit is first looked for, and after each doubling of it again
_LAST_LOOK = 1e13
_MOST_STEPS = 100_000  # of the integration, after which the shares are taken to have no limit
_NEAR = 1e-6  # the distance from a stable rest point at which the shares have reached it
_MANY_TYPES = 300  # beyond which LSODA's own elimination is too slow
_NEWTON_STEPS = 4
#: The relative and the absolute error of a step, and the distance from which Newton's method may finish.
_CAREFUL = 1e-8, 1e-16, _NEAR
_ROUGH = 1e-2, 1e-9, 1e-2
_ROUNDING = 1e-13  # in a rate of change, relative to the terms of which it is the sum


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


class Within(NamedTuple):
    """What happens within a group, at one point. The names are those of `Takeovers`."""

    exponents: np.ndarray  # with the next, the logarithm of the fixation probability, by resident and mutant
    log_factors: np.ndarray
    tie: float  # what rounding can make of an exponent
    payoffs: np.ndarray  # of each type among her own kind
    payoff_error: float


class _Rates(NamedTuple):
    """The logarithms of the rates at which a group of one type turns into one of another."""

    exponents: np.ndarray
    log_factors: np.ndarray
    log_ratios: np.ndarray  # of each rate to that of the reverse; exactly 0 for a tie

    def net(self) -> _Rates:
        """Return by how much each rate exceeds that of the reverse, where it does."""
        excess = -np.expm1(-np.maximum(self.log_ratios, 0))
        return self._replace(log_factors=self.log_factors + np.log(excess))


def _rates(within: Within, mutation: float, selection: float) -> tuple[_Rates, _Rates]:
    """Return the rates of change by imitation between groups, and those by mutation."""
    fixation_ratios = without_rounding(within.exponents - within.exponents.T, within.tie)
    gains = selection * without_rounding(within.payoffs - within.payoffs[:, None], within.payoff_error)
    doubt = within.tie * (fixation_ratios != 0) + selection * within.payoff_error * (gains != 0)
    imitating = _Rates(
        within.exponents + np.minimum(gains, 0),
        within.log_factors - np.log1p(np.exp(-np.abs(gains))) + np.log(1 - mutation),
        without_rounding(fixation_ratios + gains, doubt),
    )
    log_arising = np.log(mutation / (len(within.payoffs) - 1))
    return imitating, _Rates(within.exponents, within.log_factors + log_arising, fixation_ratios)


def _by_the_fastest(listed: list[_Rates], tie: float) -> np.ndarray:
    """Return some tables of rates as plain numbers, in units of the largest. Not all may be 0."""
    exponents = np.array([rates.exponents for rates in listed])
    log_factors = np.array([rates.log_factors for rates in listed])
    highest = exponents[log_factors > -np.inf].max()
    logarithms = without_rounding(exponents - highest, tie) + log_factors
    return np.exp(logarithms - logarithms.max())


def _are_equal_shares_at_rest(imitating: _Rates, mutating: _Rates, tie: float) -> bool:
    """Say whether the net flows between the types cancel for each of them, where all have the same share."""
    listed = [imitating.net(), mutating.net()]
    flows_exist = np.array([rates.log_factors > -np.inf for rates in listed])
    if not flows_exist.any():
        return True
    by_imitation, by_mutation = scaled = _by_the_fastest(listed, tie)
    flows = by_imitation / len(by_imitation) + by_mutation
    inflows = flows.sum(axis=0)
    outflows = flows.sum(axis=1)
    do_all_count = (scaled[flows_exist] > _ROUNDING * len(flows) ** 2).all()
    return bool(do_all_count and (np.abs(inflows - outflows) <= _ROUNDING * inflows).all())


class _Dynamics:
    """The rates of change of the shares of the groups' types."""

    def __init__(self, imitating: _Rates, mutating: _Rates, tie: float) -> None:
        takeovers, mutations = _by_the_fastest([imitating.net(), mutating], tie)
        self._imitating = takeovers.T - takeovers
        self._mutating = mutations.T - np.diag(mutations.sum(axis=1))

    def rates(self, _time: float, shares: np.ndarray) -> np.ndarray:
        return shares * (self._imitating @ shares) + self._mutating @ shares

    def jacobian(self, _time: float, shares: np.ndarray) -> np.ndarray:
        return np.diag(self._imitating @ shares) + shares[:, None] * self._imitating + self._mutating

    def _rounding(self, shares: np.ndarray) -> np.ndarray:
        """Return what rounding can make of each rate of change."""
        sizes = np.abs(shares)
        return _ROUNDING * (sizes * (np.abs(self._imitating) @ sizes) + np.abs(self._mutating) @ sizes)

    def stable_rest_point_near(self, shares: np.ndarray, distance: float) -> np.ndarray | None:
        """Return the stable rest point within some distance of the shares, or None.

        Where fast rates hide slow ones, rounding can fake a rest point or its stability. Neither is accepted.
        """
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
            if not np.abs(point - shares).max() < distance:
                return None
        error = np.abs(np.linalg.inv(reduced)) @ self._rounding(point)[others]
        do_the_rare_shrink = (np.diag(reduced)[point[others] < _NEAR] < 0).all()
        is_stable = do_the_rare_shrink and np.linalg.eigvals(reduced).real.max() < 0
        return np.clip(point, 0, 1) if is_stable and error.max() < _NEAR else None


@np.errstate(divide="ignore")
def limit(within: Within, mutation: float, selection: float, guess: np.ndarray | None = None) -> np.ndarray:
    """Return the shares of the types that equal shares lead to, or nan if no limit is found.

    With a `guess`, they are those of a stable rest point to which rough steps lead from there. That is far quicker.
    """
    from scipy.integrate import BDF, LSODA

    count = len(within.payoffs)
    start = np.full(count, 1 / count)
    if not all(np.isfinite(part).all() for part in within):
        return np.nan * start
    imitating, mutating = _rates(within, mutation, selection)
    beats_all_others = np.count_nonzero(imitating.log_ratios > 0, axis=0) == count - 1
    if mutation == 0 and beats_all_others.any():  # her share then grows wherever it is, however slowly
        return beats_all_others.astype(float)
    if _are_equal_shares_at_rest(imitating, mutating, within.tie):
        return start
    dynamics = _Dynamics(imitating, mutating, within.tie)
    method = BDF if count > _MANY_TYPES else LSODA
    origin = start if guess is None else guess
    relative, absolute, distance = _CAREFUL if guess is None else _ROUGH
    path = method(dynamics.rates, 0, origin, _LAST_LOOK, rtol=relative, atol=absolute, jac=dynamics.jacobian)
    look = _FIRST_LOOK
    for _ in range(_MOST_STEPS):
        path.step()
        if path.t >= look or path.status != "running":
            look = 2 * path.t
            if (point := dynamics.stable_rest_point_near(path.y, distance)) is not None:
                return point
            if path.status != "running":
                break
    return np.nan * start
