"""The stationary reputations of N people under one public observer, and the actions that follow from them."""

from __future__ import annotations

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from symrep.numeric.finite import lattice
from symrep.numeric.finite.lattice import LEAST_ERROR, Lattice, SeveralDistributions
from symrep.numeric.integration.lumping import groups
from symrep.symbolic import draws
from symrep.symbolic.draws import Draw, Pools

ROUNDING = 1e-15  # in a probability
_SINGULAR = 1e-9  # the slowest rate of the mean shares, as a part of the rate of meetings, that counts as zero


class Stationary(NamedTuple):
    """The means in the stationary state. The arrays have the same axes in front, for points and compositions."""

    actions: np.ndarray  # by the types of donor and recipient, the probability of each setting with each action
    shares: np.ndarray  # by type and label
    error: np.ndarray  # infinite where there are several stationary distributions, and the means are then nan

    @classmethod
    def empty(cls, draw: Draw, compositions: int) -> Stationary:
        """Return arrays that are still to be filled, for the points of a draw."""
        points, types, _, labels, _, cases = draw.actions.shape
        shape = points, compositions
        return cls(np.empty((*shape, types, types, cases)), np.empty((*shape, types, labels)), np.empty(shape))


def are_means_linear(draw: Draw, counts: np.ndarray) -> np.ndarray:
    """Mark the points at which the mean shares satisfy linear equations, for up to so many people of each type."""
    can_meet = (draws.other_people(counts) > 0) & (draw.plays > 0)
    largest = [np.abs(table).max(axis=(-3, -2, -1)) for table in draws.interactions(draw)]
    return ~(can_meet & (np.maximum(*largest) > 8 * ROUNDING)).any(axis=(-2, -1))


def inverses(matrices: np.ndarray) -> np.ndarray:
    """Return the inverse of each matrix. It is nan for a singular one."""
    try:
        return np.linalg.inv(matrices)
    except np.linalg.LinAlgError:
        is_singular = (np.linalg.slogdet(matrices).sign == 0)[..., None, None]
        regular = np.where(is_singular, np.eye(matrices.shape[-1]), matrices)
        return np.where(is_singular, np.nan, np.linalg.inv(regular))


@np.errstate(all="ignore")
def by_means(draw: Draw, pools: Pools, counts: np.ndarray, self_play: bool) -> Stationary:
    """Return the stationary means by point and for each row of `counts`, from their linear equations."""
    draw = Draw(*(table[:, None] for table in draw))
    matrix, constants = draws.mean_equations(draw, draws.partners(counts, pools.at(np.s_[:, None]), self_play))
    inverse = inverses(matrix)
    slowness = np.abs(inverse).max(axis=(-2, -1)) * counts.sum(axis=-1)
    is_single = slowness * _SINGULAR <= 1
    unknowns = np.where(is_single[..., None], -(inverse * constants[..., None, :]).sum(axis=-1), np.nan)
    error = np.where(is_single, LEAST_ERROR + ROUNDING * slowness, np.inf)
    actions = draws.mean_actions(draw, unknowns, counts, pools, self_play)
    return Stationary(actions, draws.all_shares(unknowns, counts.shape[-1]), error)


def _by_move(labels: np.ndarray, each: np.ndarray, herself: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the changes that can happen, and their rates by chain and by who is drawn."""
    types, _, size, *_ = labels.shape[1:]
    changes, together, alone = lattice.moves(types, size)
    cells = types * size
    rates = np.zeros((len(labels), cells + 1, cells, len(changes)))
    for i, j, d, r, x, y in zip(*np.nonzero(labels.any(axis=0)), strict=True):
        probabilities = labels[:, i, j, d, r, x, y]
        rates[:, i * size + d, j * size + r, together[i, j, d, r, x, y]] += each[:, i, j] * probabilities
        if (i, d) == (j, r):
            rates[:, -1, i * size + d, alone[i, j, d, r, x, y]] += herself[:, i] * probabilities
    happens = rates.any(axis=(0, 1, 2)) & changes.any(axis=1)
    return changes[happens], rates[..., happens].reshape(len(rates), (cells + 1) * cells, -1)


def _products(labels: np.ndarray, each: np.ndarray, herself: np.ndarray, counts: tuple[int, ...]) -> np.ndarray:
    """Return by chain the mean product of each two counts. `each` and `herself` are those of its `Partners`."""
    changes, by_pair = _by_move(labels, each, herself)
    chains = Lattice(counts, labels.shape[-1], changes)
    states = chains.states
    pairs = states[:, :, None] * (states[:, None] - np.eye(states.shape[1]))
    rates = np.hstack([pairs.reshape(len(states), -1), states]) @ by_pair
    first_or_kept = labels[..., 0, 0] + np.einsum("...rr->...r", labels[..., 0, :])
    rows, columns = np.triu_indices(states.shape[1])
    means = chains.means(rates, states[:, rows] * states[:, columns], reaches_all_first=first_or_kept.all())
    products = np.empty((len(rates), *(states.shape[1],) * 2))
    products[:, rows, columns] = products[:, columns, rows] = means
    return products * sum(counts) ** 2 / products.sum(axis=(1, 2), keepdims=True)


@np.errstate(all="ignore")
def by_chain(draw: Draw, each: np.ndarray, herself: np.ndarray, counts: tuple[int, ...], self_play: bool) -> Stationary:
    """Return the stationary means by point, from the chain of the numbers of each type with each label.

    `each` and `herself` are those of the `Partners` at each point. The rarest event can decide the distribution, so
    each probability of the draw must have all its digits.
    """
    labels = draw.labels
    size = labels.shape[-1]
    cells = len(counts) * size
    people = sum(counts)
    products = np.full((len(labels), cells, cells), np.nan)
    most = lattice.most_chains(counts, size)
    possible = np.hstack([(table > 0).reshape(len(labels), -1) for table in (labels, each, herself)])
    for _, alike in groups(possible.T):
        for points in np.array_split(alike, -(-len(alike) // most)):
            with suppress(SeveralDistributions):
                products[points] = _products(labels[points], each[points], herself[points], counts)
    # Where the products are not finite, some states are left so rarely that floats cannot tell that from never.
    is_single = np.isfinite(products).all(axis=(1, 2))
    products[~is_single] = np.nan
    means = products.sum(axis=2) / people
    numbers = np.array(counts)
    counts_herself = (numbers == 1) | self_play  # as a partner of her own type
    products -= np.diag(np.repeat(~counts_herself, size)) * means[:, :, None]
    pairs = numbers[:, None] * (draws.other_people(numbers) + np.diag(counts_herself))
    totals = np.einsum("bidjr,bijdre->bije", products.reshape(-1, len(counts), size, len(counts), size), draw.actions)
    shares = means.reshape(-1, len(counts), size) / numbers[:, None]
    error = np.where(is_single, lattice.error_of_chain(people), np.inf)
    return Stationary(totals / pairs[..., None], shares, error)
