"""The stationary reputations of two types under one public observer, and the deeds that follow from them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import combinations_with_replacement, product
from math import comb

import numpy as np

from symrep.base.errors import NotProved
from symrep.numeric.finite.stationary import Level, mean_rewards
from symrep.numeric.integration.lumping import groups
from symrep.symbolic import draws
from symrep.symbolic.draws import Draw

ROUNDING = 1e-15  # in a chance
_SINGULAR = 1e-10  # the slowest rate of the mean shares, as a part of the rate of meetings, that counts as zero
_ENTRIES = 2**21  # of the blocks of one level, over all chains that are solved together


class SeveralLaws(NotProved):
    """The chain has more than one stationary law."""


def do_means_close(draw: Draw) -> bool:
    """Say whether the mean shares give the payoffs, at all points."""
    return all(np.abs(x).max(initial=0) <= 8 * ROUNDING for x in draws.interactions(draw))


def by_means(draw: Draw, counts: np.ndarray, self_play: bool) -> np.ndarray:
    """Return what `draws.mean_deeds` does, by point and for each row of `counts`."""
    draw = Draw(*(table[:, None] for table in draw))
    matrix, constants = draws.mean_equations(draw, counts, self_play)
    try:
        inverse = np.linalg.inv(matrix)
    except np.linalg.LinAlgError:
        raise SeveralLaws from None
    if np.abs(inverse).max(initial=0) * counts[0].sum() * _SINGULAR > 1:
        raise SeveralLaws
    return draws.mean_deeds(draw, -(inverse * constants[..., None, :]).sum(axis=-1), counts, self_play)


def number_of_states(counts: tuple[int, int], labels: int) -> int:
    """Return in how many ways the members of two types can be spread over the labels."""
    return comb(counts[0] + labels - 1, labels - 1) * comb(counts[1] + labels - 1, labels - 1)


def _spreads(count: int, labels: int) -> np.ndarray:
    """Return each way to spread so many people over the labels."""
    cuts = np.reshape([*combinations_with_replacement(range(count + 1), labels - 1)], (-1, labels - 1))
    return np.diff(cuts, prepend=0, append=count)


@lru_cache(maxsize=16)
def _moves(labels: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the distinct changes of the counts; and which one each entry of `Draw.labels` makes, and each alone."""
    unit = np.eye(2 * labels, dtype=int).reshape(2, labels, -1)
    cases = list(product(range(2), range(2), *[range(labels)] * 4))
    together = [unit[i, x] - unit[i, d] + unit[j, y] - unit[j, r] for i, j, d, r, x, y in cases]
    alone = [unit[i, x] - unit[i, d] for i, _, d, _, x, _ in cases]
    changes, places = np.unique([*together, *alone], axis=0, return_inverse=True)
    by_pair, by_donor = places.reshape(2, 2, 2, *[labels] * 4)
    return changes, by_pair, by_donor


@dataclass(frozen=True, eq=False)
class _Chains:
    """Several chains on the same states. A state counts the people of each type with each label.

    Its level goes by how many lack the first label, so that one draw moves it by one level at most.
    """

    labels: np.ndarray  # of a `Draw`, for each chain
    counts: tuple[int, int]
    self_play: bool

    @cached_property
    def _by_move(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the changes that can happen, and their chances by chain and by who is drawn."""
        size = self.labels.shape[-1]
        changes, together, alone = _moves(self.labels.shape[-1])
        chances = np.zeros((len(self.labels), 2 * size + 1, 2 * size, len(changes)))
        for i, j, d, r, x, y in zip(*np.nonzero(self.labels.any(axis=0)), strict=True):
            chances[:, i * size + d, j * size + r, together[i, j, d, r, x, y]] += self.labels[:, i, j, d, r, x, y]
            if self.self_play and (i, d) == (j, r):
                chances[:, -1, i * size + d, alone[i, j, d, r, x, y]] += self.labels[:, i, j, d, r, x, y]
        happens = chances.any(axis=(0, 1, 2)) & changes.any(axis=1)
        return changes[happens], chances[..., happens].reshape(len(chances), (2 * size + 1) * 2 * size, -1)

    @cached_property
    def _states(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the states in the order of their levels, and where each level begins."""
        size = self.labels.shape[-1]
        first, second = (_spreads(count, size) for count in self.counts)
        states = np.hstack([np.repeat(first, len(second), axis=0), np.tile(second, (len(first), 1))])
        widest = np.abs(self._by_move[0][:, ::size].sum(axis=1)).max(initial=1)
        levels = (sum(self.counts) - states[:, ::size].sum(axis=1)) // widest
        return states[np.argsort(levels, kind="stable")], np.cumsum([0, *np.bincount(levels)])

    @cached_property
    def _transitions(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return for each possible move the state that it leaves, the one that it enters, and its rate by chain."""
        states, _ = self._states
        changes, chances = self._by_move
        pairs = states[:, :, None] * (states[:, None] - np.eye(states.shape[1]))
        rates = np.hstack([pairs.reshape(len(states), -1), states]) @ chances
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
            raise SeveralLaws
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
def by_chain(draw: Draw, counts: tuple[int, int], self_play: bool) -> np.ndarray:
    """Return what `draws.mean_deeds` does, by point, from the stationary law of all the counts."""
    labels = np.where(draw.labels > ROUNDING, draw.labels, 0)
    size = draw.labels.shape[-1]
    products = np.empty((len(labels), 2 * size, 2 * size))
    most = max(1, _ENTRIES * sum(counts) ** 2 // (4 * number_of_states(counts, size)) ** 2)
    for _, alike in groups((labels > 0).reshape(len(labels), -1).T):
        for points in np.array_split(alike, -(-len(alike) // most)):
            products[points] = _Chains(labels[points], counts, self_play).products()
    if not np.isfinite(products).all():  # some states are left so rarely that floats cannot tell that from never
        raise SeveralLaws
    if not self_play:
        products -= np.eye(2 * size) * products.sum(axis=2, keepdims=True) / sum(counts)
    return np.einsum("bidjr,bijdre->bije", products.reshape(-1, 2, size, 2, size), draw.deeds)
