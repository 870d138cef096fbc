"""The mixtures at which all who are present earn the same as the rest of their group, by Newton's method."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from symrep.analysis.evolution.mixture import Face, Mixture
from symrep.analysis.evolution.slopes import around

_STARTS = 400  # on each face
_FEW_STARTS = 80  # where each point takes long, or on the border of a large simplex
_FEW_FREE = 3  # shares of a simplex that is not large
_STEPS = 40
_LEAST = 1e-8  # share of a type that counts as present
_SAME = 1e-6  # the distance of two points that are one
_NEAREST_START = 1e-6  # to a corner of an edge
RARE = 1e-3  # the share of an invader who has only just arrived
_OFF_BORDER = 1e-4  # is added to each share of a start
_MOST_OF_A_SHARE = 0.9  # that one step may take away
_MOST_IDLE_STEPS = 3  # in a row that aim beyond the border or make no progress, before a start is given up
_PROGRESS = 0.9  # the part of the least gap so far below which a step must come
MOSTLY = 0.9  # the share of the starts at which reputations must be resolved
_REACH = 2  # times the distance of a start's neighbours, within which they must predict a root


class Roots(NamedTuple):
    """The mixtures that were found inside one face."""

    shares: np.ndarray  # a column for each
    is_resolved: bool  # whether the reputations were, at nearly every start


def starts(face: Face) -> np.ndarray:
    """Return mixtures inside a face: spread evenly, and crowded towards the border."""
    is_one_of_many = face.mixture.dimension > _FEW_FREE and face is not face.mixture.whole
    count = _FEW_STARTS if is_one_of_many or face.mixture.whole.population.traits.is_costly else _STARTS
    if len(face.free) == 1:
        ends = np.geomspace(_NEAREST_START, RARE, 7)
        along = np.concatenate([ends, (np.arange(count // 2) + 0.5) * 2 / count, 1 - ends])
        return corner(face)[:, None] + face.directions.T * along
    random = np.random.default_rng(0)
    weights = np.zeros((len(face.mixture.names), count))
    samples = [random.dirichlet([weight] * len(face.present), count // 2) for weight in (1, 0.4)]
    weights[list(face.present)] = np.concatenate(samples).T + _OFF_BORDER
    return face.mixture.normalised(weights)


def corner(face: Face) -> np.ndarray:
    """Return the mixture in which each group has only the last of its types on a face."""
    return np.array([float(n == last) for n, last in enumerate(face.references)])


def padded_directions(faces: Sequence[Face]) -> np.ndarray:
    """Return the directions of each of some faces, filled up with rows of zeros."""
    size = max(len(face.free) for face in faces)
    return np.array([np.pad(face.directions, ((0, size - len(face.free)), (0, 0))) for face in faces])


def distinct(shares: np.ndarray) -> np.ndarray:
    """Return the columns of shares, without those that repeat an earlier one."""
    kept = shares[:, :0]
    for point in shares.T:
        if np.abs(kept - point[:, None]).max(axis=0).min(initial=np.inf) > _SAME:
            kept = np.column_stack([kept, point])
    return kept


def _promising(face: Face, shares: np.ndarray, payoffs: np.ndarray) -> np.ndarray:
    """Mark the starts near which a plane through their neighbours predicts a root within the face."""
    gaps = (face.directions @ payoffs).T
    offsets = shares[face.free].T[None] - shares[face.free].T[:, None]
    distances = np.linalg.norm(offsets, axis=2)
    neighbours = np.argsort(distances, axis=1)[:, 1 : 2 * len(face.free) + 3]
    rows = np.arange(len(gaps))[:, None]
    rises = gaps[neighbours] - gaps[:, None]
    is_known = np.isfinite(rises).all(axis=(1, 2))
    slopes = (np.linalg.pinv(offsets[rows, neighbours]) @ np.nan_to_num(rises)).mT
    step = -(np.linalg.pinv(slopes, 1e-6) @ np.nan_to_num(gaps)[..., None])[..., 0]
    radius = distances[rows, neighbours].max(axis=1)
    target = shares.T + step @ face.directions
    is_near = (np.linalg.norm(step, axis=1) <= _REACH * radius) & (target.min(axis=1) >= -radius / 2)
    return is_near | ~is_known


@np.errstate(all="ignore")
def _together(whole: Face, faces: Sequence[Face]) -> list[Roots]:
    """Return the roots on some faces. The equations of the `whole` simplex serve them all, in one batch."""
    all_directions = padded_directions(faces)
    listed = [starts(face) for face in faces]
    owners = np.repeat(range(len(faces)), [own.shape[1] for own in listed])
    shares = np.hstack(listed)
    payoffs, _ = whole.payoffs(shares)
    are_resolved = [np.isfinite(payoffs[:, owners == n]).all(axis=0).mean() > MOSTLY for n in range(len(faces))]
    goes_on = np.concatenate([_promising(face, listed[n], payoffs[:, owners == n]) for n, face in enumerate(faces)])
    idle_steps = np.zeros(len(owners))
    least = np.full(len(owners), np.inf)
    found = [shares[:, :0]] * len(faces)
    for _ in range(_STEPS):
        shares = shares[:, goes_on]
        owners = owners[goes_on]
        idle_steps = idle_steps[goes_on]
        least = least[goes_on]
        if not len(owners):
            break
        directions = all_directions[owners]
        local = around(whole, shares, directions)
        gaps = np.einsum("pdt,pt->pd", directions, np.nan_to_num(local.payoffs))
        left, sizes, right = np.linalg.svd(directions @ np.nan_to_num(local.slopes))
        weights = np.where(sizes > local.noise[:, None], np.einsum("pij,pi->pj", left, gaps) / sizes, 0)
        change = -np.einsum("pji,pj,pit->tp", right, weights, directions)
        is_root = local.is_known & (np.abs(gaps).max(axis=1) <= local.error)
        room = np.where(change < 0, -shares / change, np.inf).min(axis=0)
        residuals = np.abs(gaps).max(axis=1)
        idle_steps = np.where((room < 1) | (residuals > _PROGRESS * least), idle_steps + 1, 0)
        least = np.minimum(least, residuals)
        shares = shares + change * np.minimum(1, _MOST_OF_A_SHARE * room)
        is_inside = np.where(shares > 0, shares, np.inf).min(axis=0) > _LEAST
        for n in np.unique(owners[is_root & is_inside]):
            found[n] = np.hstack([found[n], shares[:, is_root & is_inside & (owners == n)]])
        is_first = np.zeros(len(owners), bool)
        is_first[np.unique(np.vstack([owners, shares.round(7)]), axis=1, return_index=True)[1]] = True
        goes_on = (
            local.is_known & is_inside & ~is_root & change.any(axis=0) & is_first & (idle_steps <= _MOST_IDLE_STEPS)
        )
    return [Roots(distinct(own), is_resolved) for own, is_resolved in zip(found, are_resolved, strict=True)]


def on_faces(mixture: Mixture) -> dict[Face, Roots]:
    """Return for each face the mixtures inside it at which all who are present earn the same within their group."""
    faces = [mixture.face(present) for present in mixture.supports]
    corners = {face: Roots(corner(face)[:, None], True) for face in faces if not face.free}
    others = faces[len(corners) :]
    return corners | dict(zip(others, _together(mixture.whole, others), strict=True))
