"""The rest points inside one face of the simplex, by Newton's method from many starts."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from symrep.analysis.evolution.mixture import Face
from symrep.base.errors import NotProved
from symrep.exact.rest import certify
from symrep.symbolic.system import components

_STARTS = 400  # of Newton's method
_FEW_STARTS = 80  # where each point takes long
_STEPS = 40
_LEAST = 1e-8  # share of a type that counts as present
_SAME = 1e-6  # the distance of two points that are one
_LINKED = 0.15  # the distance of two neighbours on one line
_FLAT = 1e-8  # a slope below this share of the payoffs may be zero
_NEAREST_START = 1e-6  # to a corner of an edge
_RARE = 1e-3  # the share of an invader who has only just arrived
_OFF_BORDER = 1e-4  # is added to each share of a start
_DIFFERENCE_STEP = 1e-5  # in a share, for the slopes of the payoffs
_BLUR = 1e-3  # the spread of the copies that floating point makes of a multiple root


@dataclass
class RestPoint:
    shares: dict[str, float]  #: by type
    kind: str  #: "stable", "unstable", "saddle" or "neutral"
    certified: bool  #: proved to be an isolated rest point, at an admissible and stable equilibrium of reputations
    payoff: float  #: of the types that are present
    basin: float | None = None  #: the share of the simplex that leads here; None for more than three types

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


def _starts(size: int, count: int) -> np.ndarray:
    """Return starting values of the free shares: spread evenly, and crowded towards the border."""
    if size == 1:
        ends = np.geomspace(_NEAREST_START, _RARE, 7)
        return np.concatenate([ends, (np.arange(count // 2) + 0.5) * 2 / count, 1 - ends])[None]
    random = np.random.default_rng(0)
    mixtures = (
        np.concatenate([random.dirichlet([weight] * (size + 1), count // 2) for weight in (1, 0.4)]) + _OFF_BORDER
    )
    return (mixtures / mixtures.sum(axis=1, keepdims=True)).T[:-1]


class _Local(NamedTuple):
    """The first axis runs over points."""

    payoffs: np.ndarray
    error: np.ndarray
    gaps: np.ndarray  # between the payoffs of the types that are present
    slopes: np.ndarray  # of those, in the free shares
    noise: np.ndarray  # in a slope


def _local(face: Face, x: np.ndarray) -> _Local:
    size, count = x.shape
    step = np.minimum(_DIFFERENCE_STEP, face.whole(x)[list(face.present)].min(axis=0) / 2)
    moved = [x + sign * step * unit[:, None] for sign in (1, -1) for unit in np.eye(size)]
    payoffs, error = face.payoffs(np.concatenate([x, *moved], axis=1))
    payoffs = payoffs.reshape(-1, 2 * size + 1, count)
    error = error.reshape(-1, count).max(axis=0)
    gaps = payoffs[list(face.present[:-1])] - payoffs[face.present[-1]]
    slopes = (gaps[:, 1 : size + 1] - gaps[:, size + 1 :]) / (2 * step)
    noise = _FLAT * np.abs(payoffs[:, 0]).max(axis=0) + error / step / 10
    return _Local(payoffs[:, 0].T, error, gaps[:, 0].T, np.moveaxis(slopes, -1, 0), noise)


@np.errstate(all="ignore")
def _roots(face: Face) -> tuple[np.ndarray, bool]:
    """Return the distinct points at which all present earn the same, and whether every start could be judged."""
    x = _starts(len(face.free), _FEW_STARTS if face.population.traits.is_costly else _STARTS)
    converged = []
    is_resolved = True
    for number in range(_STEPS):
        local = _local(face, x)
        is_known = np.isfinite(local.slopes).all(axis=(1, 2)) & np.isfinite(local.gaps).all(axis=1)
        is_resolved &= bool(number or is_known.mean() > 0.9)
        left, sizes, right = np.linalg.svd(np.where(is_known[:, None, None], local.slopes, 0))
        weights = np.where(sizes > local.noise[:, None], np.einsum("pij,pi->pj", left, local.gaps) / sizes, 0)
        step = -np.einsum("pji,pj->ip", right, weights)
        is_root = is_known & (np.abs(local.gaps).max(axis=1) <= local.error)
        shares = face.whole(x)
        change = face.whole(step) - face.whole(0 * step)
        x = x + step * np.minimum(1, 0.9 * np.where(change < 0, -shares / change, np.inf).min(axis=0))
        is_inside = face.whole(x)[list(face.present)].min(axis=0) > _LEAST
        converged.append(x[:, is_root & is_inside])
        x = x[:, is_known & is_inside & ~is_root & step.any(axis=0)]
        if not (x := x[:, np.unique(x.round(7), axis=1, return_index=True)[1]]).size:
            break
    distinct: list[np.ndarray] = []
    for point in np.concatenate(converged, axis=1).T:
        if not distinct or np.abs(np.array(distinct) - point).max(axis=1).min() > _SAME:
            distinct.append(point)
    return np.reshape(distinct, (-1, len(face.free))).T, is_resolved


def _signs(face: Face, x: np.ndarray, local: _Local, n: int) -> np.ndarray:
    """Return the signs of the eigenvalues within the face, and then those of what each absent type would gain."""
    inner = np.linalg.eigvals((np.diag(x) - np.outer(x, x)) @ np.nan_to_num(local.slopes[n])).real
    outer = np.delete(local.payoffs[n], face.present) - local.payoffs[n, face.present[0]]
    floors = np.repeat([local.noise[n], 10 * local.error[n]], [len(inner), len(outer)])
    rates = np.concatenate([inner, outer])
    return np.sign(rates) * (np.abs(rates) > floors)


def _point(face: Face, x: np.ndarray, local: _Local, n: int, may_be_isolated: bool) -> RestPoint:
    signs = _signs(face, x, local, n)
    is_certified = False
    if may_be_isolated and face.population.exact.has_system:
        with suppress(NotProved):
            x, signs = certify(
                face.game, face.mixture.numbers, dict(zip(face.free, x, strict=True)), face.named, face.present
            )
            is_certified = bool(signs[len(x) :].all())
    if not len(x):  # where an invader of a corner ties, its lot along the edge decides
        for place, other in enumerate(np.delete(range(len(face.mixture.names)), face.present)):
            if not signs[place]:
                payoffs, error = face.mixture.face([other, *face.present]).payoffs(np.array([[_RARE]]))
                gain = np.nan_to_num(payoffs[other, 0] - payoffs[face.present[0], 0])
                signs[place] = np.sign(gain) * (abs(gain) > 10 * error[0])
    shares = dict(zip(face.mixture.names, face.whole(x).tolist(), strict=True))
    return RestPoint(shares, kind_of(signs), is_certified, float(local.payoffs[n, face.present[0]]))


def _linked(x: np.ndarray, members: np.ndarray) -> Iterator[np.ndarray]:
    is_near = np.abs(x[:, members, None] - x[:, None, members]).max(axis=0) < _LINKED
    for group in components(dict(enumerate(map(np.flatnonzero, is_near)))):
        yield members[list(group)]


def rests_on(face: Face) -> Rests:
    """Return the rest points inside one face."""
    x, is_resolved = _roots(face) if face.free else (np.empty((0, 1)), True)
    if not x.shape[1]:
        return Rests([], [], is_resolved)
    local = _local(face, x)
    if np.isnan(local.payoffs).any() and not face.free:
        return Rests([], [], False)
    sizes = np.linalg.svd(np.nan_to_num(local.slopes), compute_uv=False)
    flat = np.count_nonzero(sizes <= local.noise[:, None], axis=1)
    rests = Rests([_point(face, x[:, n], local, n, True) for n in np.flatnonzero(flat == 0).tolist()], [], is_resolved)
    for members in _linked(x, np.flatnonzero(flat)) if flat.any() else ():
        centred = x[:, members] - x[:, members].mean(axis=1, keepdims=True)
        members = members[np.argsort(np.linalg.svd(centred)[0][:, 0] @ centred)]
        if np.abs(centred).max() < _BLUR:  # one multiple root, which floating point blurs
            rests.points.append(_point(face, x[:, n := members[len(members) // 2]], local, n, True))
        else:
            points = [_point(face, x[:, n], local, n, False) for n in members]
            rests.lines.append(RestLine(points, int(np.median(flat[members]))))
    return rests
