"""The rules by which strategies are updated, for expected payoffs and an exponential fitness.

Each gives the fixation probability of one mutant, and the stationary distribution where mutations are frequent.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from math import lgamma
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from symrep.numeric.finite import dense, imitation
from symrep.numeric.finite.imitation import NEVER

if TYPE_CHECKING:
    from symrep.analysis.fixation.compositions import Chain

_LEAST_RATE = 1e-300  # of a move in a sparse chain, each of which must be possible
_log_factorial = np.vectorize(lambda count: lgamma(count + 1), otypes=[float])


class Pressures(NamedTuple):
    """What drives the chain of compositions, at some points."""

    gains: np.ndarray  # by point, composition and two types: selection times what the first earns more
    mutation: np.ndarray  # by point


class Update(ABC):
    """A rule of updating."""

    name: str
    replaces_everybody = False  # in one step, so that even a fixation probability needs a chain
    most_compositions = 1_000_000

    def has_weak_b(self, people: int) -> bool:
        """Say whether weak selection favours a mutant just where the sum of (N - k) times her advantage is positive."""
        return True

    def log_fixation(self, gains: np.ndarray, tie: np.ndarray) -> np.ndarray:
        """Return the logarithm of the probability that one mutant takes over, in the two parts of imitation.py.

        `gains` is selection times her advantage, for 1 to N - 1 mutants. `tie` is what rounding can make of their sum.
        """
        return imitation.log_fixation(np.array([gains, np.zeros_like(gains)]), tie)

    def bytes_of(self, chain: Chain) -> int:
        """Return the memory that the distribution takes at one point."""
        return chain.sparse.bytes

    @abstractmethod
    def distribution(self, chain: Chain, pressures: Pressures) -> np.ndarray:
        """Return the stationary distribution over the compositions, by point."""


class _OneAtATime(Update):
    """In one step, one person may change her type."""

    def distribution(self, chain: Chain, pressures: Pressures) -> np.ndarray:
        return np.exp(chain.sparse.log_distribution(np.fmax(self.rates(chain, pressures), _LEAST_RATE)))

    @abstractmethod
    def rates(self, chain: Chain, pressures: Pressures) -> np.ndarray:
        """Return the probability of each move in one step, by point."""


class Pairwise(_OneAtATime):
    """A random person mutates, or else copies a random other with the probability of the Fermi function."""

    name = "pairwise"

    @np.errstate(over="ignore")
    def rates(self, chain: Chain, pressures: Pressures) -> np.ndarray:
        """Return the probability of each move in one step, by point."""
        sources, old, new = chain.moves
        mutation = pressures.mutation[:, None]
        models = chain.compositions[sources, new] / (chain.heads[old] - 1)
        copying = models / (1 + np.exp(-pressures.gains[:, sources, new, old]))
        changing = (1 - mutation) * copying + mutation / chain.other_types[old]
        return chain.compositions[sources, old] / chain.people * changing


def _parents(gains: np.ndarray, candidates: np.ndarray) -> np.ndarray:
    """Return the probability that the parent has each type, given the number of candidates of each."""
    behind_the_best = np.where(candidates[..., None, :] > 0, gains, 0).min(axis=-1)
    weights = candidates * np.exp(behind_the_best)
    return np.asarray(weights / weights.sum(axis=-1, keepdims=True))


def _inheritance(chain: Chain, mutation: np.ndarray) -> np.ndarray:
    """Return by point and by the parent's type, the probability of each type for her offspring."""
    is_same = np.eye(len(chain.heads), dtype=bool)
    rate = mutation[:, None, None] * (chain.other_types > 0)
    return np.where(is_same, 1 - rate, rate * chain.are_rivals / np.maximum(chain.other_types, 1))


class Moran(_OneAtATime):
    """A parent is drawn by fitness, and her offspring replaces a random other."""

    name = "moran"

    def rates(self, chain: Chain, pressures: Pressures) -> np.ndarray:
        """Return the probability of each move in one step, by point."""
        sources, old, new = chain.moves
        counts = chain.compositions[sources] * chain.are_rivals[old]
        parents = _parents(pressures.gains[:, sources], counts)
        is_old = np.eye(len(chain.heads), dtype=int)[old]
        replaced = (chain.compositions[sources, old, None] - is_old) / (chain.heads[old, None] - 1)
        offspring = _inheritance(chain, pressures.mutation).mT[:, new]
        return chain.heads[old] / chain.people * (parents * replaced * offspring).sum(axis=-1)


class DeathBirth(_OneAtATime):
    """A random person is replaced by the offspring of a parent who is drawn by fitness among the others."""

    name = "death-birth"

    def has_weak_b(self, people: int) -> bool:
        """Say whether selection acts at all, which it does not if there is only one other person."""
        return people > 2

    @np.errstate(divide="ignore")
    def log_fixation(self, gains: np.ndarray, tie: np.ndarray) -> np.ndarray:
        """Return the logarithm of the probability that one mutant takes over, in two parts."""
        mutants = np.arange(1, gains.shape[-1] + 1)
        residents = mutants[::-1]

        def log_total_fitness(mutants: np.ndarray, residents: np.ndarray) -> np.ndarray:
            highest = np.where(residents == 0, gains, np.maximum(gains, 0)) * (mutants > 0)
            rest = np.logaddexp(np.log(mutants) + (gains - highest), np.log(residents) - highest)
            return np.array([highest, rest])

        log_ratios = log_total_fitness(mutants - 1, residents) - log_total_fitness(mutants, residents - 1)
        log_ratios[0] += gains
        return imitation.log_fixation(log_ratios, tie)

    def rates(self, chain: Chain, pressures: Pressures) -> np.ndarray:
        """Return the probability of each move in one step, by point."""
        sources, old, new = chain.moves
        others = chain.compositions[sources] * chain.are_rivals[old] - np.eye(len(chain.heads), dtype=int)[old]
        parents = _parents(pressures.gains[:, sources], others)
        offspring = _inheritance(chain, pressures.mutation).mT[:, new]
        return chain.compositions[sources, old] / chain.people * (parents * offspring).sum(axis=-1)


class WrightFisher(Update):
    """Everybody is replaced at once, each by the offspring of a parent who is drawn by fitness."""

    name = "wright-fisher"
    replaces_everybody = True
    most_compositions = 6000

    def has_weak_b(self, people: int) -> bool:
        """Say no, since the times that are spent at each number of mutants have no such simple form."""
        return False

    def log_fixation(self, gains: np.ndarray, tie: np.ndarray) -> np.ndarray:
        """Return the logarithm of the probability that one mutant takes over, in two parts."""
        logarithms = np.empty((2, *tie.shape))
        for point in np.ndindex(tie.shape):
            logarithms[:, *point] = self._log_fixation(gains[point], float(tie[point]))
        return logarithms

    @staticmethod
    def _log_fixation(gains: np.ndarray, tie: float) -> np.ndarray:
        """Return the same at one point. Whenever one type has taken over, the chain begins again with one mutant."""
        people = len(gains) + 1
        before = np.arange(1, people)[:, None]
        after = np.array([*range(1, people + 1), 0])
        ahead = np.maximum(gains, 0)[:, None]
        behind = np.minimum(gains, 0)[:, None]
        log_total = np.logaddexp(np.log(before) + behind, np.log(people - before) - ahead)
        log_ways = _log_factorial(people) - _log_factorial(after) - _log_factorial(people - after)
        log_rates = np.zeros((2, people + 1, people + 1))
        log_rates[0, :-2] = after * behind - (people - after) * ahead
        log_rates[1, :-2] = log_ways + after * np.log(before) + (people - after) * np.log(people - before)
        log_rates[1, :-2] -= people * log_total
        log_rates[0, -2:, 1:] = NEVER
        return dense.log_share_of_last_but_one(log_rates, people * tie)

    def bytes_of(self, chain: Chain) -> int:
        """Return the memory that the distribution takes at one point."""
        return dense.BYTES_OF_A_RATE * len(chain.compositions) ** 2

    @np.errstate(divide="ignore")
    def distribution(self, chain: Chain, pressures: Pressures) -> np.ndarray:
        """Return the stationary distribution over the compositions, by point."""
        counts = chain.compositions
        groups = np.unique(chain.are_rivals, axis=0)
        log_ways = _log_factorial(counts @ groups.T).sum(axis=1) - _log_factorial(counts).sum(axis=1)
        found = []
        for gains, inheritance in zip(pressures.gains, _inheritance(chain, pressures.mutation), strict=True):
            offspring = sum(_parents(gains, counts * group) for group in groups) @ inheritance
            is_possible = offspring > 0
            exponents = np.where(is_possible, 0, NEVER) @ (counts.T > 0)
            factors = np.where(is_possible, np.log(offspring), 0) @ counts.T + log_ways
            found.append(dense.distribution(np.array([exponents, factors])))
        return np.array(found)


RULES = {rule.name: rule for rule in (Pairwise(), Moran(), DeathBirth(), WrightFisher())}
