"""Rest points and lines of them, with their kinds and their certificates."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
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


@dataclass
class RestPoint:
    shares: dict[str, float]  #: by type
    kind: str  #: "stable", "unstable", "saddle" or "neutral"
    certified: bool  #: proved to be an isolated rest point, at an admissible and stable equilibrium of reputations
    payoff: float  #: the mean of the competing types
    basin: float | None = None  #: the share of the simplex that leads here; None with more than two free shares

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


def _signs(face: Face, shares: np.ndarray, local: Local, n: int) -> np.ndarray:
    """Return the signs of the eigenvalues within the face, and then those of what each absent type would gain."""
    spread = (np.diag(shares) - np.outer(shares, shares) * face.mixture.together)[np.ix_(face.free, face.free)]
    inner = np.linalg.eigvals(spread @ face.directions @ np.nan_to_num(local.slopes[n])).real
    outer = np.delete(local.payoffs[n] - local.payoffs[n, face.references], face.present)
    floors = np.repeat([local.noise[n], 10 * local.error[n]], [len(inner), len(outer)])
    rates = np.concatenate([inner, outer])
    return np.sign(rates) * (np.abs(rates) > floors)


def _lot_along_edge(corner: Face, shares: np.ndarray, invader: int) -> float:
    """Return the sign of what an invader gains once she has a small share, or 0 if that is within the error."""
    edge = corner.mixture.face([invader, *corner.present])
    resident = corner.references[invader]
    mixed = shares.copy()
    mixed[[invader, resident]] = RARE, 1 - RARE
    payoffs, error = edge.payoffs(mixed[:, None])
    gain = np.nan_to_num(payoffs[invader, 0] - payoffs[resident, 0])
    return np.sign(gain) * (abs(gain) > 10 * error[0])


def _point(face: Face, shares: np.ndarray, signs: np.ndarray, payoffs: np.ndarray, is_to_certify: bool) -> RestPoint:
    """Return a rest point. A certificate replaces the shares and the `signs` that floating point gave."""
    mixture = face.mixture
    is_certified = False
    if is_to_certify and face.population.exact.has_system:
        competitors = Competitors(mixture.names, face.shares, face.references, mixture.inflows)
        with suppress(NotProved):
            shares, signs = certify(face.game, mixture.numbers, competitors, shares)
            is_certified = bool(signs[len(face.free) :].all())
    if not face.free:
        for place, invader in enumerate(np.delete(range(len(shares)), face.present).tolist()):
            signs[place] = signs[place] or _lot_along_edge(face, shares, invader)
    by_name = dict(zip(mixture.names, shares.tolist(), strict=True))
    return RestPoint(by_name, kind_of(signs), is_certified, mixture.mean_payoff(shares, payoffs))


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

    def point(n: int, may_be_isolated: bool) -> RestPoint:
        signs = _signs(face, shares[:, n], local, n)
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
