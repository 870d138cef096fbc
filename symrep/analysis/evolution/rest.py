"""Rest points and lines of them, with their kinds and their certificates."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from math import nan
from typing import NamedTuple

import numpy as np

from symrep.analysis.evolution import mutation
from symrep.analysis.evolution.equal_payoffs import RARE, Roots
from symrep.analysis.evolution.mixture import Face, Mixture
from symrep.analysis.evolution.slopes import Local, around
from symrep.base.errors import NotProved
from symrep.exact.rest import Competitors, certify
from symrep.symbolic.system import components

_LINKED = 0.15  # the distance of two neighbours on one line
_BLUR = 1e-3  # the spread of the copies that floating point makes of a multiple root
_ARRIVED = 1e-6  # the share at which it is seen whether the reputations jump when a type arrives
_CAUTION = 10  # times an error or a smooth change, beyond which a difference is real


@dataclass
class RestPoint:
    shares: dict[str, float]  #: by type
    kind: str  #: "stable", "unstable", "saddle" or "neutral"
    certified: bool  #: proved to be an isolated rest point, at an admissible and stable equilibrium of reputations
    payoff: float  #: the mean of the competing types
    basin: float | None = None  #: the share of the simplex that leads here; None with more than two free shares
    payoffs: dict[str, float] = field(default_factory=dict)  #: by competing type; that of a rare one if she is absent
    cooperation: float = nan  #: its rate in the whole population

    @property
    def _place(self) -> np.ndarray:
        return np.array(list(self.shares.values()))


@dataclass
class RestLine:
    """A continuum of rest points. A point's kind is neutral if nothing leads away from it."""

    points: list[RestPoint] = field(repr=False)  #: samples, in order along it
    dimension: int  #: 1 for a line
    basin: float | None = None

    @property
    def ends(self) -> tuple[dict[str, float], dict[str, float]]:
        """Return the shares at the two ends of the line."""
        return self.points[0].shares, self.points[-1].shares


class Rests(NamedTuple):
    points: list[RestPoint]
    lines: list[RestLine]
    is_resolved: bool


def kind_of(signs: np.ndarray) -> str:
    """Return the kind of a rest point, from the signs of the real parts of its eigenvalues."""
    if (signs > 0).any():
        return "saddle" if (signs < 0).any() else "unstable"
    return "stable" if (signs < 0).all() else "neutral"


def _signs_within(face: Face, shares: np.ndarray, local: Local, n: int) -> np.ndarray:
    """Return the signs of the eigenvalues within the face."""
    spread = (np.diag(shares) - np.outer(shares, shares) * face.mixture.together)[np.ix_(face.free, face.free)]
    rates = np.linalg.eigvals(spread @ face.directions @ np.nan_to_num(local.slopes[n])).real
    return np.sign(rates) * (np.abs(rates) > local.noise[n])


def _sign_of(gain: np.ndarray, error: np.ndarray) -> np.ndarray:
    """Return the sign of some gains, or 0 where it is unresolved or within their error."""
    return np.sign(np.nan_to_num(gain)) * (np.abs(gain) > _CAUTION * error)


def _gain_at(face: Face, shares: np.ndarray, invader: int, part: float) -> tuple[np.ndarray, np.ndarray]:
    """Return what an absent type earns above her group once she is a part of it, and the error, for each column."""
    in_group = face.mixture.together[invader]
    mixed = shares * (1 - part * in_group[:, None])
    mixed[invader] = part
    payoffs, error = face.mixture.whole.payoffs(mixed)
    return payoffs[invader] - in_group @ (shares * payoffs), error


def _signs_of_invader(face: Face, shares: np.ndarray, local: Local, invader: int) -> np.ndarray:
    """Return the sign of what an absent type gains when she has just arrived, at each column of shares.

    That is her advantage at a share of 0, unless the reputations jump when she arrives. A jump shows as a change from
    there to a tiny share that is far greater than the change to twice that share.
    """
    absent = local.payoffs[:, invader] - local.payoffs[:, face.references[invader]]
    arrived, error = _gain_at(face, shares, invader, _ARRIVED)
    doubled, _ = _gain_at(face, shares, invader, 2 * _ARRIVED)
    is_jump = np.abs(arrived - absent) > _CAUTION * (np.abs(doubled - arrived) + error + local.error)
    signs = np.where(is_jump, _sign_of(arrived, error), _sign_of(absent, local.error))
    if not face.free and not signs.all():  # at a corner, a tie is decided by the nearest mixtures
        return _sign_of(*_gain_at(face, shares, invader, RARE))
    return signs


def _point(face: Face, shares: np.ndarray, signs: np.ndarray, payoffs: np.ndarray, is_to_certify: bool) -> RestPoint:
    """Return a rest point. A certificate replaces the shares and the `signs` that floating point gave."""
    mixture = face.mixture
    if mixture.description.followed_shares:
        mixture.check_probabilities(shares[:, None])
    is_certified = False
    is_polynomial = mixture.whole.population.exact.has_system and not mixture.whole.game.divides_by_classes
    if is_to_certify and is_polynomial:
        competitors = Competitors(mixture.names, face.shares, face.references, mixture.inflows)
        values = {**mixture.numbers, **face.restriction}
        with suppress(NotProved):
            shares, proved = certify(mixture.whole.game, face.system, values, competitors, shares)
            is_certified = bool(proved[len(face.free) :].all())
            signs = proved if is_certified else np.where(proved, proved, signs)
    by_name = dict(zip(mixture.names, shares.tolist(), strict=True))
    earned = dict(zip(mixture.names, payoffs.tolist(), strict=True))
    return RestPoint(by_name, kind_of(signs), is_certified, mixture.mean_payoff(shares, payoffs), payoffs=earned)


def add_cooperation(mixture: Mixture, points: Sequence[RestPoint]) -> None:
    """Work out the rate of cooperation at some rest points, all at once."""
    if points:
        rates = mixture.whole.cooperation(np.column_stack([point._place for point in points]))
        for point, rate in zip(points, rates.tolist(), strict=True):
            point.cooperation = rate


def _linked(x: np.ndarray, members: np.ndarray) -> Iterator[np.ndarray]:
    is_near = np.abs(x[:, members, None] - x[:, None, members]).max(axis=0) < _LINKED
    for group in components(dict(enumerate(map(np.flatnonzero, is_near)))):
        yield members[list(group)]


def rests_on(face: Face, roots: Roots, is_to_certify: bool) -> Rests:
    """Return the rest points inside one face without mutation, given the mixtures at which payoffs are equal."""
    shares, is_resolved = roots
    if not shares.size:
        return Rests([], [], is_resolved)
    local = around(face, shares, np.tile(face.directions, (shares.shape[1], 1, 1)))
    if np.isnan(local.payoffs).any() and not face.free:
        return Rests([], [], False)

    absent = [kind for kind in range(len(shares)) if kind not in face.present]
    of_invaders = [_signs_of_invader(face, shares, local, kind) for kind in absent]

    def point(n: int, may_be_isolated: bool) -> RestPoint:
        signs = np.array([*_signs_within(face, shares[:, n], local, n), *(own[n] for own in of_invaders)])
        return _point(face, shares[:, n], signs, local.payoffs[n], may_be_isolated and is_to_certify)

    sizes = np.linalg.svd(face.directions @ np.nan_to_num(local.slopes), compute_uv=False)
    flat = np.count_nonzero(sizes <= local.noise[:, None], axis=1)
    rests = Rests([point(n, True) for n in np.flatnonzero(flat == 0).tolist()], [], is_resolved)
    x = shares[face.free]
    for members in _linked(x, np.flatnonzero(flat)) if flat.any() else ():
        centred = x[:, members] - x[:, members].mean(axis=1, keepdims=True)
        members = members[np.argsort(np.linalg.svd(centred)[0][:, 0] @ centred)]
        if np.abs(centred).max() < _BLUR:  # one multiple root, which floating point blurs
            rests.points.append(point(members[len(members) // 2], True))
        elif face.game.has_faint_probabilities:  # whose whole effect on the payoffs may be lost in their rounding
            rests = rests._replace(is_resolved=False)
        else:
            rests.lines.append(RestLine([point(n, False) for n in members], int(np.median(flat[members]))))
    return rests


def rests_with_mutation(mixture: Mixture, roots: Roots, is_to_certify: bool) -> Rests:
    """Return the rest points of the replicator-mutator equation, given their shares."""
    shares, is_resolved = roots
    if not shares.size:
        return Rests([], [], False)  # there is always one, unless the payoffs jump
    local, _, _, jacobians = mutation.linearised(mixture, shares)
    rates = np.linalg.eigvals(jacobians).real
    signs = np.sign(rates) * (np.abs(rates) > local.noise[:, None])
    cases = zip(shares.T, signs, local.payoffs, strict=True)
    return Rests([_point(mixture.whole, *case, is_to_certify) for case in cases], [], is_resolved)
