"""The limit of the dynamics under one observer, by a few atoms with positive weights.

Under some norms with rare errors, the mean goodness hangs on a tail of very little weight, which negative weights
drown. Gauss rules keep it. They are slower, since they take one turn at a time.
"""

from __future__ import annotations

from itertools import product

import numpy as np

from symrep.base import threads
from symrep.numeric.goodness.nodes import gauss
from symrep.numeric.goodness.population import Population
from symrep.numeric.goodness.steps import State, largest

_COUNTS = (10, 14, 19)  # of atoms for each type and self-image
_STRIDE = 25  # turns between two looks at the moments
_MOST_STRIDES = 240  # for each count
_SETTLED = 1e-10  # what the moments are expected to change from here on
_ROUNDING = 1e-13  # in their change over one stride
_TURN = 0.8  # the share of people who are donors in one step. With all of them, some norms would swing for ever.

#: For each type her atoms and their weights, by point, self-image and atom.
Atoms = list[tuple[np.ndarray, np.ndarray]]


def _after_turn(population: Population, atoms: Atoms, count: int) -> Atoms:
    """Return the atoms a step later."""
    points = len(population)
    classes = population.cast.classes
    meetings = population.probabilities.meetings
    after = []
    for kind, (own, weights) in enumerate(atoms):
        images = own.shape[1]
        places = [own]
        masses = [weights * (1 - _TURN * meetings[:, kind].sum(axis=1)[:, None, None])]
        for other, (theirs, shares) in enumerate(atoms):
            theirs = theirs.reshape(points, -1)
            shares = shares.reshape(points, -1)
            landed = population.jump(0, (classes[kind], classes[other]), own.reshape(points, -1), theirs)
            acted = population.action_probabilities(kind, classes[other], theirs)[:, :, :images]
            met = _TURN * meetings[:, kind, other, None] * shares
            masses.append(np.einsum("bzsny,bsp,by->bnzspy", acted, weights, met).reshape(points, images, -1))
            places.append(np.repeat(landed.reshape(points, 1, -1), images, axis=1))
        landed, mass = (np.concatenate(x, axis=2).reshape(points * images, -1).clip(0) for x in (places, masses))
        own, weights = (x.reshape(points, images, count) for x in gauss(landed, mass, count))
        after.append((own, weights / weights.sum(axis=(1, 2), keepdims=True)))
    return after


def _moments(atoms: Atoms) -> np.ndarray:
    """Return the moments of goodness of some atoms, laid out as `Grid.moments` has them."""
    moments = np.empty((len(atoms[0][0]), len(atoms), 3, 3))
    for (kind, (own, weights)), i, j in product(enumerate(atoms), range(3), range(3)):
        coordinates = 1, own, np.array([[1], [0]]) if own.shape[1] == 2 else own
        moments[:, kind, i, j] = (weights * coordinates[i] * coordinates[j]).sum(axis=(1, 2))
    return moments


def _limit(population: Population, atoms: Atoms, count: int) -> tuple[Atoms, np.ndarray]:
    """Return the atoms once they have settled, and how much their moments are still expected to change."""
    atoms = _after_turn(population, atoms, count)
    left = np.full(len(population), np.inf)
    change = np.zeros(len(population))
    for _ in range(_MOST_STRIDES):
        if not len(points := np.flatnonzero(left > _SETTLED)):
            break
        threads.stop_if_cancelled()
        some = population.at(points)
        moved = [(own[points], weights[points]) for own, weights in atoms]
        before = _moments(moved)
        for _ in range(_STRIDE):
            moved = _after_turn(some, moved, count)
        for (own, weights), new in zip(atoms, moved, strict=True):
            own[points], weights[points] = new
        last = change[points]
        change[points] = largest(_moments(moved) - before)
        fading = np.where(change[points] < last, change[points] / (1 - change[points] / last), np.inf)
        left[points] = np.where(change[points] < _ROUNDING, _ROUNDING, fading)
    return atoms, left


def by_atoms(near: State, enough: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the moments at the limit from a state of positive weights, and an estimate of their error."""
    population = near.grid.population
    (nodes,) = near.grid.nodes
    weights = (near.grid.by_self_image(kind, near.weights) for kind in range(len(near.grid.spans)))
    atoms = [(np.broadcast_to(nodes[:, None], own.shape), own) for own in weights]
    moments = near.moments * np.nan
    error = np.full(len(population), np.inf)
    points = np.arange(len(population))
    for count in _COUNTS:
        atoms, left = _limit(population.at(points), atoms, count)
        error[points] = left + largest(_moments(atoms) - moments[points])
        moments[points] = _moments(atoms)
        if not (is_open := (error[points] > enough) & (left < enough)).any():
            break
        points = points[is_open]
        atoms = [(own[is_open], shares[is_open]) for own, shares in atoms]
    return moments, error
