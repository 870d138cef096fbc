"""The stationary reputations of N people under one public observer, and the actions that follow from them."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import combinations_with_replacement, product
from math import comb, prod
from typing import NamedTuple

import numpy as np

from symrep.numeric.finite.stationary import Level, mean_rewards
from symrep.numeric.integration.lumping import groups
from symrep.symbolic import draws
from symrep.symbolic.draws import Draw

ROUNDING = 1e-15  # in a probability
_SINGULAR = 1e-9  # the slowest rate of the mean shares, as a part of the rate of meetings, that counts as zero
_ENTRIES = 2**21  # of the blocks of one level, over all chains that are solved together
_CHAIN_ROUNDING = 2e-16  # that each level of a chain adds to the error
_LEAST_ERROR = 4e-15  # of a probability that has been solved for


class _SeveralDistributions(Exception):
    """The chain has more than one stationary distribution."""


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
    can_meet = (draws.partners(counts, False) > 0) & (draw.plays > 0)
    largest = [np.abs(table).max(axis=(-3, -2, -1)) for table in draws.interactions(draw)]
    return ~(can_meet & (np.maximum(*largest) > 8 * ROUNDING)).any(axis=(-2, -1))


def _inverses(matrices: np.ndarray) -> np.ndarray:
    """Return the inverse of each matrix. It is nan for a singular one."""
    try:
        return np.linalg.inv(matrices)
    except np.linalg.LinAlgError:
        is_singular = (np.linalg.slogdet(matrices).sign == 0)[..., None, None]
        regular = np.where(is_singular, np.eye(matrices.shape[-1]), matrices)
        return np.where(is_singular, np.nan, np.linalg.inv(regular))


@np.errstate(all="ignore")
def by_means(draw: Draw, counts: np.ndarray, self_play: bool) -> Stationary:
    """Return the stationary means by point and for each row of `counts`, from their linear equations."""
    draw = Draw(*(table[:, None] for table in draw))
    matrix, constants = draws.mean_equations(draw, counts, self_play)
    inverse = _inverses(matrix)
    slowness = np.abs(inverse).max(axis=(-2, -1)) * counts.sum(axis=-1)
    is_single = slowness * _SINGULAR <= 1
    unknowns = np.where(is_single[..., None], -(inverse * constants[..., None, :]).sum(axis=-1), np.nan)
    error = np.where(is_single, _LEAST_ERROR + ROUNDING * slowness, np.inf)
    actions = draws.mean_actions(draw, unknowns, counts, self_play)
    return Stationary(actions, draws.all_shares(unknowns, counts.shape[-1]), error)


def number_of_states(counts: Sequence[int], labels: int) -> int:
    """Return in how many ways the members of some types can be spread over the labels."""
    return prod(comb(count + labels - 1, labels - 1) for count in counts)


def spreads(count: int, labels: int) -> np.ndarray:
    """Return each way to spread so many people over some labels or types, in lexical order."""
    cuts = np.array([*combinations_with_replacement(range(count + 1), labels - 1)], int)
    return np.diff(cuts, prepend=0, append=count)


@lru_cache(maxsize=16)
def _moves(types: int, labels: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the distinct changes of the counts; and which one each entry of `Draw.labels` makes, and each alone."""
    unit = np.eye(types * labels, dtype=int).reshape(types, labels, -1)
    cases = list(product(range(types), range(types), *[range(labels)] * 4))
    together = [unit[i, x] - unit[i, d] + unit[j, y] - unit[j, r] for i, j, d, r, x, y in cases]
    alone = [unit[i, x] - unit[i, d] for i, _, d, _, x, _ in cases]
    changes, places = np.unique([*together, *alone], axis=0, return_inverse=True)
    by_pair, by_donor = places.reshape(2, types, types, *[labels] * 4)
    return changes, by_pair, by_donor


@dataclass(frozen=True, eq=False)
class _Chains:
    """Several chains on the same states. A state counts the people of each type with each label.

    Its level goes by how many lack the first label, so that one draw moves it by one level at most.
    """

    labels: np.ndarray  # of a `Draw`, for each chain
    counts: tuple[int, ...]
    self_play: bool

    @cached_property
    def _by_move(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the changes that can happen, and their probabilities by chain and by who is drawn."""
        size = self.labels.shape[-1]
        changes, together, alone = _moves(len(self.counts), size)
        cells = len(self.counts) * size
        probabilities = np.zeros((len(self.labels), cells + 1, cells, len(changes)))
        for i, j, d, r, x, y in zip(*np.nonzero(self.labels.any(axis=0)), strict=True):
            probabilities[:, i * size + d, j * size + r, together[i, j, d, r, x, y]] += self.labels[:, i, j, d, r, x, y]
            if self.self_play and (i, d) == (j, r):
                probabilities[:, -1, i * size + d, alone[i, j, d, r, x, y]] += self.labels[:, i, j, d, r, x, y]
        happens = probabilities.any(axis=(0, 1, 2)) & changes.any(axis=1)
        return changes[happens], probabilities[..., happens].reshape(len(probabilities), (cells + 1) * cells, -1)

    @cached_property
    def _states(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the states in the order of their levels, and where each level begins."""
        size = self.labels.shape[-1]
        by_type = [spreads(count, size) for count in self.counts]
        choices = np.indices([len(spread) for spread in by_type]).reshape(len(by_type), -1)
        states = np.hstack([spread[choice] for spread, choice in zip(by_type, choices, strict=True)])
        widest = np.abs(self._by_move[0][:, ::size].sum(axis=1)).max(initial=1)
        levels = (sum(self.counts) - states[:, ::size].sum(axis=1)) // widest
        return states[np.argsort(levels, kind="stable")], np.cumsum([0, *np.bincount(levels)])

    @cached_property
    def _transitions(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return for each possible move the state that it leaves, the one that it enters, and its rate by chain."""
        states, _ = self._states
        changes, probabilities = self._by_move
        pairs = states[:, :, None] * (states[:, None] - np.eye(states.shape[1]))
        rates = np.hstack([pairs.reshape(len(states), -1), states]) @ probabilities
        sources, moves = np.nonzero(rates.any(axis=0))
        digits = np.random.default_rng(0).integers(2**62, size=states.shape[1])  # they give each state its own key
        order = np.argsort(keys := states @ digits)
        targets = order[np.searchsorted(keys[order], keys[sources] + (changes @ digits)[moves])]
        return sources, targets, rates[:, sources, moves]

    def _recurrent(self) -> int:
        """Return a state to which every other leads."""
        first_or_kept = self.labels[..., 0, 0] + np.einsum("...rr->...r", self.labels[..., 0, :])
        if first_or_kept.all():  # then every state leads to that in which all have the first label
            return int(self._states[0][:, :: self.labels.shape[-1]].sum(axis=1).argmax())
        from scipy.sparse import csgraph, csr_array

        sources, targets, _ = self._transitions
        graph = csr_array((np.ones(len(sources)), (sources, targets)), shape=(len(self._states[0]),) * 2)
        count, classes = csgraph.connected_components(graph, connection="strong")
        closed, *others = np.setdiff1d(range(count), classes[sources[classes[sources] != classes[targets]]])
        if others:
            raise _SeveralDistributions
        return int(np.argmax(classes == closed))

    def products(self) -> np.ndarray:
        """Return by chain the mean product of each two counts."""
        states, starts = self._states
        sources, targets, rates = self._transitions
        rows, columns = np.triu_indices(states.shape[1])
        rewards = states[:, rows] * states[:, columns]
        cuts = np.searchsorted(sources, starts)
        edges = [0, *starts, starts[-1]]

        def level_at(number: int) -> Level:
            below, first, last, above = edges[number : number + 4]
            own = slice(*cuts[number : number + 2])
            block = np.zeros((len(rates), last - first, above - below))
            block[:, sources[own] - first, targets[own] - below] = rates[:, own]
            return Level(
                (block[..., : first - below], block[..., first - below : last - below], block[..., last - below :]),
                rewards[first:last],
            )

        last = int(np.searchsorted(starts, recurrent := self._recurrent(), side="right")) - 1
        products = np.empty((len(rates), *(states.shape[1],) * 2))
        products[:, rows, columns] = products[:, columns, rows] = mean_rewards(
            level_at, len(starts) - 1, last, recurrent - starts[last]
        )
        return products * sum(self.counts) ** 2 / products.sum(axis=(1, 2), keepdims=True)


@np.errstate(all="ignore")
def by_chain(draw: Draw, counts: tuple[int, ...], self_play: bool) -> Stationary:
    """Return the stationary means by point, from the chain of the numbers of each type with each label.

    The rarest event can decide the distribution, so each probability of the draw must have all its digits.
    """
    labels = draw.labels
    size = labels.shape[-1]
    cells = len(counts) * size
    people = sum(counts)
    products = np.full((len(labels), cells, cells), np.nan)
    most = max(1, _ENTRIES * people**2 // (4 * number_of_states(counts, size)) ** 2)
    for _, alike in groups((labels > 0).reshape(len(labels), -1).T):
        for points in np.array_split(alike, -(-len(alike) // most)):
            with suppress(_SeveralDistributions):
                products[points] = _Chains(labels[points], counts, self_play).products()
    # Where the products are not finite, some states are left so rarely that floats cannot tell that from never.
    is_single = np.isfinite(products).all(axis=(1, 2))
    products[~is_single] = np.nan
    means = products.sum(axis=2) / people
    if not self_play:
        products -= np.eye(cells) * means[:, :, None]
    numbers = np.array(counts)
    pairs = numbers[:, None] * draws.partners(numbers, self_play)
    totals = np.einsum("bidjr,bijdre->bije", products.reshape(-1, len(counts), size, len(counts), size), draw.actions)
    shares = means.reshape(-1, len(counts), size) / numbers[:, None]
    error = np.where(is_single, _LEAST_ERROR + _CHAIN_ROUNDING * people, np.inf)
    return Stationary(totals / np.maximum(pairs, 1)[..., None], shares, error)
