"""Several draws in one turn among N people: how many of each type they give, and which labels those have.

Axes in front run over points, and over compositions or states, and they broadcast.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cache
from math import comb
from typing import Protocol

import numpy as np

from symrep.base.arithmetic import Floats
from symrep.symbolic.draws import Pools

#: How many people of each type have been drawn; and last, how often the donor has taken the place herself.
Drawn = tuple[int, ...]


def with_one_more(drawn: Drawn, place: int) -> Drawn:
    """Return some numbers with one of them raised by 1."""
    return (*drawn[:place], drawn[place] + 1, *drawn[place + 1 :])


class TypesDrawn:
    """The draws of a donor of one type. `counts` has the number of people of each type on its last axis."""

    def __init__(self, pools: Pools, counts: np.ndarray, donor: int, self_play: bool) -> None:
        self._pools = pools
        self._counts = counts
        self._others = counts - (np.arange(counts.shape[-1]) == donor)
        self._donor = donor
        self._self_play = self_play
        self.nobody: Drawn = (0,) * (counts.shape[-1] + 1)
        self.next = cache(self._next)

    def _next(self, drawn: Drawn) -> list[np.ndarray]:
        """Return the probability that the next draw gives another person of each type, and last the donor herself."""
        left = self._others if self._self_play else np.maximum(self._others - drawn[:-1], 0)
        in_pools = left[..., None, :] * self._pools.members[:, self._donor]
        others = in_pools.sum(axis=-1, keepdims=True)
        in_pools = np.concatenate([in_pools, (others == 0) | self._self_play], axis=-1)
        by_pool = self._pools.probabilities[..., None] * in_pools / in_pools.sum(axis=-1, keepdims=True)
        return list(np.moveaxis(by_pool.sum(axis=-2), -1, 0))

    def put_first(self, kind: int) -> dict[Drawn, Floats]:
        """Return who is drawn, if a random person of one type is put in the first place."""
        if kind != self._donor:
            return {with_one_more(self.nobody, kind): 1.0}
        count = self._counts[..., kind]
        herself = 1 / count if self._self_play else 1.0 * (count == 1)
        shares = {with_one_more(self.nobody, kind): 1 - herself, (*self.nobody[:-1], 1): herself}
        return {drawn: share for drawn, share in shares.items() if np.any(share)}

    def by_length(self, most: int, first: Mapping[Drawn, Floats] | None = None) -> Iterator[Mapping[Drawn, Floats]]:
        """Yield the probability of each outcome, for each number of draws from the `first` ones to the most."""
        outcomes = first or {self.nobody: 1.0}
        yield outcomes
        for _ in range(most - sum(next(iter(outcomes)))):
            longer: dict[Drawn, Floats] = defaultdict(float)
            for drawn, probability in outcomes.items():
                for kind, following in enumerate(self.next(drawn)):
                    if np.any(both := probability * following):
                        longer[with_one_more(drawn, kind)] = longer[with_one_more(drawn, kind)] + both
            outcomes = longer
            yield outcomes

    def after(self, draws: int, first: Mapping[Drawn, Floats] | None = None) -> Mapping[Drawn, Floats]:
        """Return the probability of each outcome of so many draws."""
        *_, outcomes = self.by_length(draws, first)
        return outcomes


class Urn(Protocol):
    """The labels of the people of one type. Labels run along the last axis."""

    def bad(self, draws: int) -> np.ndarray:
        """Return the probability of each number of people with the second of two labels, among so many."""

    def rejected(self, draws: int, rejection: np.ndarray) -> np.ndarray:
        """Return the probability that so many are all rejected, where each is with a probability by her label."""

    def after_rejections(self, draws: int, rejection: np.ndarray) -> np.ndarray:
        """Return the probability that so many are all rejected, and that the next has each label."""


class WithReplacement:
    """An `Urn` in which each draw has the same probabilities."""

    def __init__(self, shares: np.ndarray) -> None:
        self._shares = shares

    def bad(self, draws: int) -> np.ndarray:
        """Return the binomial distribution."""
        numbers = np.arange(draws + 1)
        orders = np.array([float(comb(draws, number)) for number in range(draws + 1)])
        return orders * self._shares[..., :1] ** (draws - numbers) * self._shares[..., 1:] ** numbers

    def rejected(self, draws: int, rejection: np.ndarray) -> np.ndarray:
        """Return a power of the probability for one."""
        return (self._shares * rejection).sum(axis=-1) ** draws

    def after_rejections(self, draws: int, rejection: np.ndarray) -> np.ndarray:
        """Return that power times the shares."""
        return self.rejected(draws, rejection)[..., None] * self._shares


class WithoutReplacement:
    """An `Urn` with so many people of each label, of whom none is drawn twice."""

    def __init__(self, counts: np.ndarray) -> None:
        self._counts = counts
        self._taken = cache(self._labels_taken)

    def _following(self, taken: Drawn) -> np.ndarray:
        left = np.maximum(self._counts - taken, 0)
        return left / np.maximum(left.sum(axis=-1, keepdims=True), 1)

    def _labels_taken(self, draws: int) -> Mapping[Drawn, np.ndarray]:
        """Return the probability of each way in which so many draws can be spread over the labels."""
        labels = self._counts.shape[-1]
        if not draws:
            return {(0,) * labels: np.ones(self._counts.shape[:-1])}
        outcomes: dict[Drawn, np.ndarray] = {}
        for taken, probability in self._taken(draws - 1).items():
            for label, following in enumerate(np.moveaxis(self._following(taken), -1, 0)):
                longer = with_one_more(taken, label)
                outcomes[longer] = outcomes.get(longer, 0) + probability * following
        return outcomes

    def bad(self, draws: int) -> np.ndarray:
        """Return the hypergeometric distribution."""
        return np.stack([self._taken(draws)[draws - number, number] for number in range(draws + 1)], axis=-1)

    def _all_rejected(self, draws: int, rejection: np.ndarray) -> dict[Drawn, np.ndarray]:
        return {taken: x * (rejection ** np.array(taken)).prod(axis=-1) for taken, x in self._taken(draws).items()}

    def rejected(self, draws: int, rejection: np.ndarray) -> np.ndarray:
        """Return the sum over the labels that they can have."""
        return np.asarray(sum(self._all_rejected(draws, rejection).values()))

    def after_rejections(self, draws: int, rejection: np.ndarray) -> np.ndarray:
        """Return the sum over the labels that they can have, each times the labels of those who are left."""
        outcomes = self._all_rejected(draws, rejection).items()
        return np.asarray(sum(probability[..., None] * self._following(taken) for taken, probability in outcomes))
