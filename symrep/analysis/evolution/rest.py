"""Rest points and lines of them, with their kinds and their certificates."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from math import nan
from typing import NamedTuple

import numpy as np

from symrep.analysis.evolution import mutation
from symrep.analysis.evolution.equal_payoffs import RARE, Roots, padded_directions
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


class _Arrival(NamedTuple):
    """An absent type who arrives on a face, at each column of shares."""

    face: Face
    shares: np.ndarray
    invader: int

    def mixed(self) -> np.ndarray:
        """Return the shares once she is a tiny part of her group, and twice that; and at a corner, a small part."""
        in_group = self.face.mixture.together[self.invader]
        parts = np.repeat([_ARRIVED, 2 * _ARRIVED, *[RARE] * (not self.face.free)], self.shares.shape[1])
        mixed = np.tile(self.shares, len(parts) // self.shares.shape[1]) * (1 - parts * in_group[:, None])
        mixed[self.invader] = parts
        return mixed

    def signs(self, local: Local, payoffs: np.ndarray, errors: np.ndarray) -> np.ndarray:
        """Return the sign of what she gains when she has just arrived, from the payoffs at the `mixed` shares.

        That is her advantage at a share of 0, unless the reputations jump when she arrives. A jump shows as a change
        from there to a tiny share that is far greater than the change to twice that share.
        """
        face, shares, invader = self
        by_part = payoffs.reshape(len(shares), -1, shares.shape[1]).swapaxes(0, 1)
        arrived, doubled, *nearest = by_part[:, invader] - face.mixture.together[invader] @ (shares * by_part)
        error, _, *errors_nearest = errors.reshape(len(by_part), -1)
        absent = local.payoffs[:, invader] - local.payoffs[:, face.references[invader]]
        is_jump = np.abs(arrived - absent) > _CAUTION * (np.abs(doubled - arrived) + error + local.error)
        signs = np.where(is_jump, _sign_of(arrived, error), _sign_of(absent, local.error))
        if nearest and not signs.all():  # at a corner, a tie is decided by the nearest mixtures
            return _sign_of(*nearest, *errors_nearest)
        return signs


class Surroundings(NamedTuple):
    """What decides the kinds of the rest points of one face."""

    local: Local
    of_invaders: list[np.ndarray]  # the signs of their gains, by absent type and point


def surroundings(mixture: Mixture, roots: Mapping[Face, Roots]) -> dict[Face, Surroundings]:
    """Return those of the faces that have roots. The equations of the whole simplex serve them all, in one batch."""
    by_face = {face: found.shares for face, found in roots.items() if found.shares.size}
    sizes = [shares.shape[1] for shares in by_face.values()]
    directions = np.repeat(padded_directions(list(by_face)), sizes, axis=0)
    everywhere = around(mixture.whole, np.hstack([*by_face.values()]), directions)
    found = {}
    for face, places in zip(by_face, np.split(np.arange(sum(sizes)), np.cumsum(sizes)[:-1]), strict=True):
        local = Local(*(part[places] for part in everywhere))
        found[face] = Surroundings(local._replace(slopes=local.slopes[..., : len(face.free)]), [])
    kinds = range(len(mixture.names))
    arrivals = [_Arrival(face, x, kind) for face, x in by_face.items() for kind in kinds if kind not in face.present]
    mixed = [arrival.mixed() for arrival in arrivals]
    ends = np.cumsum([shares.shape[1] for shares in mixed])[:-1]
    payoffs, errors = (np.split(x, ends, axis=-1) for x in mixture.whole.payoffs(np.hstack(mixed)))
    for arrival, own_payoffs, own_errors in zip(arrivals, payoffs, errors, strict=True):
        local, of_invaders = found[arrival.face]
        of_invaders.append(arrival.signs(local, own_payoffs, own_errors))
    return found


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


def rests_on(face: Face, roots: Roots, nearby: Surroundings | None, is_to_certify: bool) -> Rests:
    """Return the rest points inside one face without mutation, given the mixtures at which payoffs are equal."""
    shares, is_resolved = roots
    if not nearby:
        return Rests([], [], is_resolved)
    local, of_invaders = nearby
    if np.isnan(local.payoffs).any() and not face.free:
        return Rests([], [], False)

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
