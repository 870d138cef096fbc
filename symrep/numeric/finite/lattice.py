"""Markov chains whose state counts the people of each type with each label."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from itertools import combinations_with_replacement, product
from math import comb, prod

import numpy as np

from symrep.numeric.finite.stationary import Level, mean_rewards

_ENTRIES = 2**21  # of the blocks of one level, over all chains that are solved together
_CHAIN_ROUNDING = 2e-16  # that each level of a chain adds to the error
LEAST_ERROR = 4e-15  # of a probability that has been solved for


class SeveralDistributions(Exception):
    """The chain has more than one stationary distribution."""


def number_of_states(counts: Sequence[int], labels: int) -> int:
    """Return in how many ways the members of some types can be spread over the labels."""
    return prod(comb(count + labels - 1, labels - 1) for count in counts)


def most_chains(counts: Sequence[int], labels: int) -> int:
    """Return how many chains can be solved together."""
    return max(1, _ENTRIES * sum(counts) ** 2 // (4 * number_of_states(counts, labels)) ** 2)


def error_of_chain(people: int) -> float:
    """Return the error of a probability that a chain gives."""
    return LEAST_ERROR + _CHAIN_ROUNDING * people


def spreads(count: int, labels: int) -> np.ndarray:
    """Return each way to spread so many people over some labels or types, in lexical order."""
    cuts = np.array([*combinations_with_replacement(range(count + 1), labels - 1)], int)
    return np.diff(cuts, prepend=0, append=count)


class Index:
    """Finds rows of whole numbers in a table, by a random linear form that gives each its own key."""

    def __init__(self, table: np.ndarray) -> None:
        self._digits = np.random.default_rng(0).integers(2**62, size=table.shape[1])
        self._keys = table @ self._digits
        self._order = np.argsort(self._keys)
        self._sorted = self._keys[self._order]

    def places(self, rows: np.ndarray) -> np.ndarray:
        """Return where some rows stand."""
        return self._order[np.searchsorted(self._sorted, rows @ self._digits)]

    def targets(self, sources: np.ndarray, changes: np.ndarray, chosen: np.ndarray) -> np.ndarray:
        """Return where the rows at some places stand once the `chosen` one of the `changes` is added to each."""
        return self._order[np.searchsorted(self._sorted, self._keys[sources] + (changes @ self._digits)[chosen])]


@lru_cache(maxsize=16)
def moves(types: int, labels: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the distinct changes of the counts; and which one each entry of `Draw.labels` makes, and each alone."""
    unit = np.eye(types * labels, dtype=int).reshape(types, labels, -1)
    cases = list(product(range(types), range(types), *[range(labels)] * 4))
    together = [unit[i, x] - unit[i, d] + unit[j, y] - unit[j, r] for i, j, d, r, x, y in cases]
    alone = [unit[i, x] - unit[i, d] for i, _, d, _, x, _ in cases]
    changes, places = np.unique([*together, *alone], axis=0, return_inverse=True)
    by_pair, by_donor = places.reshape(2, types, types, *[labels] * 4)
    return changes, by_pair, by_donor


class Lattice:
    """The states of some chains in which the same changes can happen.

    A state's level goes by how many lack the first label, so that one change moves it by one level at most.
    """

    def __init__(self, counts: Sequence[int], labels: int, changes: np.ndarray) -> None:
        self._labels = labels
        self._changes = changes
        by_type = [spreads(count, labels) for count in counts]
        choices = np.indices([len(spread) for spread in by_type]).reshape(len(by_type), -1)
        states = np.hstack([spread[choice] for spread, choice in zip(by_type, choices, strict=True)])
        widest = np.abs(changes[:, ::labels].sum(axis=1)).max(initial=1)
        levels = (sum(counts) - states[:, ::labels].sum(axis=1)) // widest
        #: For each state in the order of the levels, its place in the grid that has an axis for each type's spreads.
        self.order = np.argsort(levels, kind="stable")
        self.states = states[self.order]
        self._starts = np.cumsum([0, *np.bincount(levels)])

    def _recurrent(self, sources: np.ndarray, targets: np.ndarray) -> int:
        """Return a state to which every other leads."""
        from scipy.sparse import csgraph, csr_array

        graph = csr_array((np.ones(len(sources)), (sources, targets)), shape=(len(self.states),) * 2)
        count, classes = csgraph.connected_components(graph, connection="strong")
        closed, *others = np.setdiff1d(range(count), classes[sources[classes[sources] != classes[targets]]])
        if others:
            raise SeveralDistributions
        return int(np.argmax(classes == closed))

    def means(self, rates: np.ndarray, rewards: np.ndarray, reaches_all_first: bool = False) -> np.ndarray:
        """Return by chain the stationary means of some rewards, up to a factor.

        `rates` goes by chain, state and change, and `rewards` by state, perhaps after the chain. Where it is known that
        every state `reaches_all_first`, which is the one in which all have the first label, no search is needed.
        """
        starts = self._starts
        sources, changes = np.nonzero(rates.any(axis=0))
        targets = Index(self.states).targets(sources, self._changes, changes)
        rates = rates[:, sources, changes]
        cuts = np.searchsorted(sources, starts)
        edges = [0, *starts, starts[-1]]

        def level_at(number: int) -> Level:
            below, first, last, above = edges[number : number + 4]
            own = slice(*cuts[number : number + 2])
            block = np.zeros((len(rates), last - first, above - below))
            block[:, sources[own] - first, targets[own] - below] = rates[:, own]
            return Level(
                (block[..., : first - below], block[..., first - below : last - below], block[..., last - below :]),
                rewards[..., first:last, :],
            )

        if reaches_all_first:
            recurrent = int(self.states[:, :: self._labels].sum(axis=1).argmax())
        else:
            recurrent = self._recurrent(sources, targets)
        last = int(np.searchsorted(starts, recurrent, side="right")) - 1
        return mean_rewards(level_at, len(starts) - 1, last, recurrent - starts[last])
