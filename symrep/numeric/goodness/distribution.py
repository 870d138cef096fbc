"""A type's whole distribution of goodness, as atoms with positive weights that can be drawn.

Atoms that land in one cell are merged into their mean, so one that has its cell to itself keeps its exact place.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from symrep.description.values import SLACK
from symrep.numeric.goodness.means import means
from symrep.numeric.goodness.population import SELF, Population, are_split, either, reads
from symrep.symbolic.goodness import Cast, RuleArrays

_CELLS = 400  # along the observer that is asked for
_JOINT_CELLS = 100, 25  # the same if there are other private ones, and for all of those together
_COARSER = 4  # times fewer of them serve until the last steps
_TURN = 0.8  # the share of people who are donors in one step
_STRIDE = 10  # steps between two looks at the moments
_MOST_STRIDES = 100
_WATCHED = 6  # moments
_SETTLED = 1e-5  # their change over a stride
_NEGLIGIBLE = 1e-13  # a weight
_TILTS = 6  # steps of Newton's method
_ONE_ATOM = 1e-14  # a variance


class Atoms(NamedTuple):
    places: np.ndarray  # by atom and observer, and last the self-image: 1 for good
    weights: np.ndarray


def _unanimous_if_nearly(places: np.ndarray) -> np.ndarray:
    """Return some values of goodness, with exactly 0 or 1 for those that only rounding keeps from it."""
    ends = np.rint(places)
    return np.where(np.abs(places - ends) < _NEGLIGIBLE, ends, places)


def _merged(atoms: Atoms, cells: list[int]) -> Atoms:
    """Return the mean of the atoms in each cell."""
    indices = np.rint(atoms.places.clip(0, 1) * (np.array(cells) - 1)).astype(int)
    cell = np.ravel_multi_index(tuple(indices.T), cells)
    weights = np.bincount(cell, atoms.weights, np.prod(cells))
    kept = np.flatnonzero(weights > _NEGLIGIBLE)
    places = [np.bincount(cell, atoms.weights * axis)[kept] / weights[kept] for axis in atoms.places.T]
    return Atoms(_unanimous_if_nearly(np.transpose(places)), weights[kept] / weights[kept].sum())


def _decided(atoms: Atoms, axis: int) -> Atoms:
    """Return the atoms, with a probability along one axis turned into its two outcomes."""
    places = np.concatenate([atoms.places, atoms.places])
    places[:, axis] = np.repeat([1, 0], len(atoms.weights))
    return Atoms(places, (atoms.weights * either(atoms.places[:, axis]).T).ravel())


def _landed(population: Population, kind: int, own: Atoms, met: int, theirs: Atoms) -> Atoms:
    """Return where a donor's atoms land when she meets those of a class."""
    cast = population.cast
    observer = population.cast.observers[kind]
    classes = cast.classes[kind], met
    image = own.places[:, -1 if cast.is_private[observer] else observer]
    acted = population.action_probabilities(kind, classes[1], theirs.places[None, :, observer])[0]
    flows = np.einsum("zsny,ps,p,y->nzpy", acted, either(image), own.weights, theirs.weights)
    axes = [
        population.jump(axis, classes, own.places[None, :, axis], theirs.places[None, :, axis])
        for axis in range(len(cast.is_private))
    ]
    places = np.stack(np.broadcast_arrays(*axes, np.reshape([1.0, 0][: len(flows)], (-1, 1, 1, 1))), axis=-1)
    return Atoms(places.reshape(flows.size, -1), flows.ravel())


def _joined(parts: list[Atoms], shares: Iterable[float]) -> Atoms:
    weights = [part.weights * share for part, share in zip(parts, shares, strict=True)]
    return Atoms(np.concatenate([part.places for part in parts]), np.concatenate(weights))


def _tilted(values: np.ndarray, weights: np.ndarray, mean: float) -> np.ndarray:
    """Return the nearest weights that have this mean, which merging in cells has moved a little."""
    gaps = values - mean
    for _ in range(_TILTS if weights @ (values - weights @ values) ** 2 > _ONE_ATOM else 0):
        weights = weights * np.exp((-gaps * (weights @ gaps) / (weights @ gaps**2)).clip(-1, 1))
        weights /= weights.sum()
    return weights


def _cells(is_private: tuple[bool, ...], observer: int, coarser: int) -> list[int]:
    """Return how many there are along each observer, and along the self-image."""
    others = sum(is_private) - is_private[observer]
    cells = [max(2, round(_JOINT_CELLS[1] ** (1 / max(others, 2)))) if private else 2 for private in is_private]
    cells[observer] = (_JOINT_CELLS[0] if others else _CELLS) // coarser + 1
    return [*cells, 2]


def _after_turn(population: Population, atoms: dict[int, Atoms], cells: list[int]) -> dict[int, Atoms]:
    """Return the atoms of some types a step later. All who are present are among them."""
    sizes = population.probabilities.sizes[0]
    meetings = population.probabilities.meetings[0]
    classes = population.cast.classes
    members = {met: [n for n in atoms if classes[n] == met and sizes[n] > SLACK] for met in population.met}
    pooled = {
        met: _merged(_joined([atoms[n] for n in own], sizes[own]), [*cells[:-1], 1])
        for met, own in members.items()
        if own
    }
    later = {}
    for kind, own in atoms.items():
        rates = [_TURN * meetings[kind, members[met]].sum() for met in pooled]
        landed = [_landed(population, kind, own, met, theirs) for met, theirs in pooled.items()]
        after = _joined([own, *landed], [1 - sum(rates), *rates])
        for axis in np.flatnonzero(np.logical_not(population.cast.is_private)).tolist():
            after = _decided(after, axis)
        later[kind] = _merged(after, cells)
    return later


def distribution(
    cast: Cast, probabilities: RuleArrays, kind: int, observer: int, mean: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return the values of a type's goodness with an observer, in rising order, and their weights.

    The tables have one point, at which the goodness is known to have this `mean`.
    """
    is_private = tuple(are_split(cast, probabilities)[0].tolist())
    if not is_private[observer]:
        return np.array([0.0, 1]), np.array([1 - mean, mean])
    reads_self = tuple((reads(probabilities, SELF)[0] & np.take(is_private, cast.observers)).tolist())
    population = Population(cast._replace(is_private=is_private), probabilities, reads_self, is_private)
    at_limit = means(cast, probabilities)
    centres = np.hstack([at_limit.goodness[0], np.where(reads_self, at_limit.self_image, 1).T]).clip(0, 1)
    centres = _unanimous_if_nearly(centres)
    followed = sorted({kind, *np.flatnonzero(probabilities.sizes[0] > SLACK).tolist()})
    atoms = {n: _decided(Atoms(centres[n, None], np.ones(1)), -1) for n in followed}
    moments = np.zeros(_WATCHED)
    for _ in range(_MOST_STRIDES):
        for _ in range(_STRIDE):
            atoms = _after_turn(population, atoms, _cells(is_private, observer, _COARSER))
        before = moments
        moments = atoms[kind].weights @ atoms[kind].places[:, [observer]] ** (np.arange(_WATCHED) + 1)
        if np.abs(moments - before).max() < _SETTLED:
            break
    cells = _cells(is_private, observer, 1)
    for _ in range(_STRIDE):
        atoms = _after_turn(population, atoms, cells)
    places, weights = _merged(Atoms(atoms[kind].places[:, [observer]], atoms[kind].weights), [cells[observer]])
    values = places[:, 0].clip(0, 1) if len(weights) > 1 else np.array([mean])
    return values, _tilted(values, weights, mean)
