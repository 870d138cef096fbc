"""Following the shares in time: single trajectories, many starts at once, and cycles."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from symrep.analysis.evolution.mixture import Face, Mixture
from symrep.base.errors import ComputationError

_TOLERANCE = 1e-10  # of a trajectory, in the logarithm of a share
_COSTLY_TOLERANCE = 1e-8  # the same, where the payoffs have fewer digits
_ROUGH = 1e-5  # the same for many starts at once
_OF_CYCLE = 1e-7  # and for a cycle
_ALMOST_NONE = 1e-14  # times the rate of mutation: stands for a share of 0 at the start
_LOWEST = -230.0  # the logarithm of a share that no longer counts
_MOST_EVALUATIONS = 200_000  # of the payoffs, for one trajectory
_MOST_ROUGH_EVALUATIONS = 1500  # in one stage for many starts, or in one turn of a cycle
_MOST_TURNS = 60  # after which a path that has not closed is taken to be no cycle
_CLOSED = 1e-5  # the gap after one turn, as a part of the size of the cycle
_SMALLEST_CYCLE = 2e-3  # in a share
_NEAR_BORDER = 1e-9  # the share below which a path without mutation is taken to run into the border
_SAMPLES = 200  # of a cycle

#: Gives the rate of change of the logarithm of each share, at each column of shares.
Growth = Callable[[np.ndarray], np.ndarray]


@dataclass
class Cycle:
    """A periodic orbit on which mixtures end. It is found numerically, and has no certificate."""

    shares: dict[str, float]  #: by type, the mean over one period
    period: float
    points: list[dict[str, float]] = field(repr=False)  #: the shares at equal steps of time
    basin: float | None = None  #: the share of the simplex that leads here

    @property
    def _places(self) -> np.ndarray:
        return np.array([list(point.values()) for point in self.points])


class _TooLong(Exception):
    """The integration has used up its evaluations."""


class _Odds:
    """The dynamics in the logarithm of each free share over that of the last type of her group.

    Tiny shares keep their digits in these, and no share can leave the simplex.
    """

    def __init__(self, face: Face, growth: Growth, most: int) -> None:
        self._face = face
        self._growth = growth
        self._directions = face.directions
        self._left = most

    def of(self, shares: np.ndarray) -> np.ndarray:
        """Return the state for some columns of shares: one vector, with the entries of each column together."""
        logarithms = np.log(np.maximum(shares, np.exp(_LOWEST)))
        return (self._directions @ logarithms).T.ravel()

    def shares(self, state: np.ndarray) -> np.ndarray:
        """Return the columns of shares for a state."""
        face = self._face
        odds = state.reshape(-1, len(face.free)).T
        logarithms = np.full((len(face.references), odds.shape[1]), -np.inf)
        logarithms[list(face.present)] = 0
        logarithms[face.free] = odds
        for group in face.mixture.moving:
            logarithms[list(group)] -= logarithms[list(group)].max(axis=0)
        weights = np.exp(logarithms)
        weights[list(face.present)] = np.maximum(weights[list(face.present)], np.exp(_LOWEST))
        return face.mixture.normalised(weights)

    def rate(self, _: float, state: np.ndarray) -> np.ndarray:
        """Return the rate of change of a state. It is nan where the reputations are unresolved."""
        self._left -= 1
        if self._left < 0:
            raise _TooLong
        return (self._directions @ self._growth(self.shares(state))).T.ravel()


def trajectory(mixture: Mixture, start: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Return the shares at some times from 0 on, with a row for each type. The times rise."""
    from scipy.integrate import solve_ivp

    face = mixture.whole if mixture.mutation else mixture.face(np.flatnonzero(start).tolist())
    path = np.tile(start[:, None], len(times))
    is_later = times > 0
    if not (face.free and is_later.any()):
        return path
    odds = _Odds(face, face.growth, _MOST_EVALUATIONS)

    def rate(time: float, state: np.ndarray) -> np.ndarray:
        if np.isnan(found := odds.rate(time, state)).any():
            raise ComputationError(f"{face.game}: the reputations are unresolved on the way, at the time {time:.4g}")
        return found

    tolerance = _COSTLY_TOLERANCE if face.population.traits.is_costly else _TOLERANCE
    first = odds.of(np.where(start[:, None] > 0, start[:, None], _ALMOST_NONE * mixture.inflow))
    try:
        solution = solve_ivp(rate, (0, times[-1]), first, "LSODA", times[is_later], rtol=tolerance, atol=tolerance)
    except _TooLong:
        raise ComputationError(
            f"{face.game}: the trajectory needs more than {_MOST_EVALUATIONS} steps. Give a shorter time. "
            "If the payoffs jump on the way, the shares may be caught there"
        ) from None
    if not solution.success:
        raise ComputationError(f"{face.game}: the trajectory could not be followed")
    path[:, is_later] = odds.shares(solution.y.T.ravel())
    return path


def followed(face: Face, growth: Growth, shares: np.ndarray, time: float) -> np.ndarray | None:
    """Return roughly where many columns of shares are after some time, or None if that takes too many steps."""
    from scipy.integrate import LSODA

    odds = _Odds(face, lambda x: np.nan_to_num(growth(x)), _MOST_ROUGH_EVALUATIONS)
    band = len(face.free) - 1
    try:
        solver = LSODA(odds.rate, 0, odds.of(shares), time, rtol=_ROUGH, atol=_ROUGH, lband=band, uband=band)
        while solver.status == "running":
            solver.step()
    except _TooLong:
        return None
    return odds.shares(solver.y) if solver.status == "finished" else None


def _one_turn(face: Face, growth: Growth, start: np.ndarray) -> tuple[float, np.ndarray] | None:
    """Return when a path comes back across the plane through its start, and its shares at equal steps until then."""
    from scipy.integrate import solve_ivp

    odds = _Odds(face, lambda x: np.nan_to_num(growth(x)), _MOST_ROUGH_EVALUATIONS)
    first = odds.of(start[:, None])
    heading = odds.rate(0, first)
    if np.abs(heading).max() < _OF_CYCLE:
        return None
    moment = _SMALLEST_CYCLE / 10 / np.abs(heading).max()

    def crossing(time: float, state: np.ndarray) -> float:
        return float(heading @ (state - first)) if time > moment else 1.0

    crossing.terminal = True  # type: ignore[attr-defined]
    crossing.direction = 1  # type: ignore[attr-defined]
    accuracy = {"rtol": _OF_CYCLE, "atol": _OF_CYCLE}
    try:
        turn = solve_ivp(odds.rate, (0, moment / _OF_CYCLE), first, "LSODA", None, True, crossing, **accuracy)
    except _TooLong:
        return None
    if turn.status != 1:
        return None
    period = float(turn.t[-1])
    return period, odds.shares(turn.sol(np.linspace(0, period, _SAMPLES + 1)).T.ravel())


def cycle_from(face: Face, growth: Growth, start: np.ndarray) -> Cycle | None:
    """Return the cycle on which the path from some shares ends, or None if it is not seen to end on one."""
    names = face.mixture.names
    for _ in range(_MOST_TURNS):
        if (turn := _one_turn(face, growth, start)) is None:
            return None
        period, path = turn
        size = np.ptp(path, axis=1).max()
        if size < _SMALLEST_CYCLE or (path.min() < _NEAR_BORDER and not face.mixture.mutation):
            return None
        if np.abs(np.log(path[:, -1] / start)).max() < _CLOSED * size:
            points = [dict(zip(names, shares, strict=True)) for shares in path.T.tolist()]
            return Cycle(dict(zip(names, path[:, 1:].mean(axis=1).tolist(), strict=True)), period, points)
        start = path[:, -1]
    return None
