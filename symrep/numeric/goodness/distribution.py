"""A type's whole distribution of goodness, as atoms with positive weights that can be drawn.

Atoms that land in one cell are merged into their mean, so one that has its cell to itself keeps its exact place.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from symrep.description.values import SLACK
from symrep.numeric.goodness.means import means
from symrep.numeric.goodness.population import Population, are_split, either
from symrep.symbolic.goodness import Cast, Tables

_CELLS = 400  # along the observer that is asked for
_JOINT_CELLS = 48, 36  # the same if there are other private ones, and for all of those together
_TURN = 0.8  # the share of people who are donors in one step
_STRIDE, _MOST_STRIDES = 10, 150  # steps between two looks at the moments, and looks
_WATCHED, _SETTLED = 6, 1e-6  # moments, and their change over a stride
_NEGLIGIBLE = 1e-13  # a weight
_TILTS = 6  # steps of Newton's method
_ONE_ATOM = 1e-14  # a variance


class Atoms(NamedTuple):
    places: np.ndarray  # by atom and observer, and last the self-image: 1 for good
    weights: np.ndarray


def _merged(atoms: Atoms, cells: list[int]) -> Atoms:
    """Return the mean of the atoms in each cell."""
    indices = np.rint(atoms.places.clip(0, 1) * (np.array(cells) - 1)).astype(int)
    cell = np.ravel_multi_index(tuple(indices.T), cells)
    weights = np.bincount(cell, atoms.weights, np.prod(cells))
    kept = np.flatnonzero(weights > _NEGLIGIBLE)
    places = [np.bincount(cell, atoms.weights * axis)[kept] / weights[kept] for axis in atoms.places.T]
    return Atoms(np.transpose(places), weights[kept] / weights[kept].sum())


def _decided(atoms: Atoms, axis: int) -> Atoms:
    """Return the atoms, with a chance along one axis turned into its two outcomes."""
    places = np.concatenate([atoms.places, atoms.places])
    places[:, axis] = np.repeat([1, 0], len(atoms.weights))
    return Atoms(places, (atoms.weights * either(atoms.places[:, axis]).T).ravel())


def _landed(population: Population, kind: int, own: Atoms, other: int, theirs: Atoms) -> Atoms:
    """Return where a donor's atoms land when she meets those of another type."""
    cast, observer = population.cast, population.cast.observers[kind]
    classes = cast.classes[kind], cast.classes[other]
    image = own.places[:, -1 if cast.is_private[observer] else observer]
    deeds = population.deeds(kind, classes[1], theirs.places[None, :, observer])[0]
    flows = np.einsum("zsny,ps,p,y->nzpy", deeds, either(image), own.weights, theirs.weights)
    axes = [
        population.jump(axis, classes, own.places[None, :, axis], theirs.places[None, :, axis])
        for axis in range(len(cast.is_private))
    ]
    places = np.stack(np.broadcast_arrays(*axes, np.reshape([1.0, 0][: len(flows)], (-1, 1, 1, 1))), axis=-1)
    return Atoms(places.reshape(flows.size, -1), flows.ravel())


def _joined(parts: list[Atoms], shares: list[float]) -> Atoms:
    weights = [part.weights * share for part, share in zip(parts, shares, strict=True)]
    return Atoms(np.concatenate([part.places for part in parts]), np.concatenate(weights))


def _tilted(values: np.ndarray, weights: np.ndarray, mean: float) -> np.ndarray:
    """Return the nearest weights that have this mean, which merging in cells has moved a little."""
    gaps = values - mean
    for _ in range(_TILTS if weights @ (values - weights @ values) ** 2 > _ONE_ATOM else 0):
        weights = weights * np.exp((-gaps * (weights @ gaps) / (weights @ gaps**2)).clip(-1, 1))
        weights /= weights.sum()
    return weights


def _cells(is_private: tuple[bool, ...], observer: int) -> list[int]:
    """Return how many there are along each observer, and along the self-image."""
    others = sum(is_private) - is_private[observer]
    cells = [max(2, round(_JOINT_CELLS[1] ** (1 / max(others, 2)))) if private else 2 for private in is_private]
    cells[observer] = _JOINT_CELLS[0] if others else _CELLS
    return [*cells, 2]


def _after_turn(population: Population, kind: int, atoms: dict[int, Atoms], cells: list[int]) -> Atoms:
    """Return a type's atoms a step later."""
    rates = _TURN * population.chances.meetings[0, kind]
    partners = [other for other in atoms if rates[other] > SLACK]
    landed = [_landed(population, kind, atoms[kind], other, atoms[other]) for other in partners]
    after = _joined([atoms[kind], *landed], [1 - rates.sum(), *rates[partners]])
    for axis in np.flatnonzero(np.logical_not(population.cast.is_private)).tolist():
        after = _decided(after, axis)
    return _merged(after, cells)


def distribution(cast: Cast, chances: Tables, kind: int, observer: int, mean: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the values of a type's goodness with an observer, in rising order, and their weights.

    The tables have one point, at which the goodness is known to have this `mean`.
    """
    is_private = tuple(are_split(cast, chances)[0].tolist())
    if not is_private[observer]:
        return np.array([0.0, 1]), np.array([1 - mean, mean])
    at_limit = means(cast, chances)
    reads_self = tuple(is_private[own] for own in cast.observers)
    population = Population(cast._replace(is_private=is_private), chances, reads_self, is_private)
    cells, centres = _cells(is_private, observer), np.hstack([at_limit.goodness[0], at_limit.self_image.T]).clip(0, 1)
    followed = sorted({kind, *np.flatnonzero(chances.sizes[0] > SLACK).tolist()})
    atoms, moments = {n: _decided(Atoms(centres[n, None], np.ones(1)), -1) for n in followed}, np.zeros(_WATCHED)
    for _ in range(_MOST_STRIDES):
        for _ in range(_STRIDE):
            atoms = {n: _after_turn(population, n, atoms, cells) for n in atoms}
        places, weights = atoms[kind]
        before, moments = moments, weights @ places[:, observer, None] ** np.arange(1, _WATCHED + 1)
        if np.abs(moments - before).max() < _SETTLED:
            break
    places, weights = _merged(Atoms(places[:, [observer]], weights), [cells[observer]])
    values = places[:, 0].clip(0, 1) if len(weights) > 1 else np.array([mean])
    return values, _tilted(values, weights, mean)
