"""All the mixtures of many pairs of types, played side by side in vector registers.

Within one run, all these populations share their draws: who meets whom, and who errs. Each is still played exactly by
the rules. With k mutants and with k residents, the same people are in the minority. So their luck cancels in the sum of
the mutant's advantages, which matters most where two types are nearly alike. Otherwise each population has its mutants
at places of its own. Whatever goes together is in the standard errors, because the 16 runs are independent.
"""

from __future__ import annotations

from functools import lru_cache
from math import ceil
from typing import NamedTuple

import numpy as np

from symrep.agents import accidents, runs
from symrep.agents.pure_rules import ALL, BLOCK, VECTOR, PureRules, as_thresholds
from symrep.agents.tables import Rulebook
from symrep.base.limits import RUNS
from symrep.base.threads import in_threads

MOST_PAIRS = 64  # that share their draws
_SECONDS_TO_MEET = 0.9e-9  # in one mixture, on a usual core
_SECONDS_OF_A_LABEL = 0.15e-9
_MOST_PEOPLE = 64
_ENCOUNTERS_AT_A_TIME = 3 * 10**8  # in all mixtures together
_LINE = 64  # bytes of a vector register


class PairRules(NamedTuple):
    """Pure rules in which everybody has her own opinions, and all types make the same execution errors."""

    words: np.ndarray  # by type, her eight verdicts and whether she means to refuse in each situation: no bit, or all
    refusals: np.ndarray  # the probability of the second action where the first is meant, and where the second is
    accidents: np.ndarray
    start: np.ndarray  # the probability of each label
    threshold: int
    people: int
    self_play: bool

    @property
    def seconds(self) -> float:
        """Roughly how long an encounter takes in one mixture."""
        return _SECONDS_TO_MEET + _SECONDS_OF_A_LABEL * len(self.start)

    @classmethod
    def of(cls, tables: Rulebook, people: int, self_play: bool) -> PairRules | None:
        """Return the rules of some tables, or None if their pairs cannot be played side by side."""
        pure = PureRules.of(tables)
        if not pure or people > _MOST_PEOPLE or not tables.private.all():
            return None
        refusals = np.array([pure.refusals.min(), pure.refusals.max()])
        if not np.isin(pure.refusals, refusals).all():
            return None
        verdicts = pure.verdicts[tables.consults[:, 0, 0].argmax(axis=-1)]
        words = np.hstack([verdicts, pure.refusals > refusals[0]]) * ALL
        return cls(words, refusals, pure.accidents, tables.start, pure.threshold, people, self_play)


@lru_cache(maxsize=4)
def _mutants(people: int) -> np.ndarray:
    """Return who the mutants are, as a word, by the place of a pair and by population.

    In the first half there are from 1 to N/2 of them. The second half has the same people in the opposite roles.
    """
    ranks = np.random.default_rng(0).random((MOST_PAIRS, people // 2, people)).argsort(axis=-1)
    are_mutants = ranks <= np.arange(people // 2)[:, None]
    both_halves = np.hstack([are_mutants, ~are_mutants[:, ::-1]])
    return (both_halves.astype(np.uint64) << np.arange(people, dtype=np.uint64)).sum(axis=-1)


def _aligned(*shape: int) -> np.ndarray:
    """Return an array of words in which no vector straddles two lines of the cache."""
    size = int(np.prod(shape))
    room = np.zeros(size + _LINE // 8, np.uint64)
    first = -room.ctypes.data % _LINE // 8
    return room[first : first + size].reshape(shape)


def counted(
    rules: PairRules, pairs: np.ndarray, encounters: int, keys: tuple[int, ...], threads: int = 1
) -> np.ndarray:
    """Return how often two types met, and how often the donor then refused, along the first axis.

    Each of `pairs` has the places of a resident and of a mutant. The other axes go by run, by half of what follows its
    first quarter, by whether the donor is a mutant and whether the recipient is, by pair, and by the number of mutants
    from 1. `keys` are the seed, and what tells these random numbers from all others.
    """
    from symrep.agents.kernels.pure import ROWS, WORDS_OF_RULES, play_abreast

    mutants = _mutants(rules.people)[: len(pairs), :, None]
    of_residents, of_mutants = rules.words[pairs.T][:, :, None]
    words = np.concatenate([(of_residents & ~mutants) | (of_mutants & mutants), mutants], axis=-1)
    eights = ceil(mutants.size / VECTOR)
    abreast = _aligned(eights, WORDS_OF_RULES, VECTOR)
    abreast[:] = np.resize(words, (eights, VECTOR, WORDS_OF_RULES)).swapaxes(1, 2)
    tallies = _aligned(RUNS, 3, eights, 8, VECTOR)
    shared = as_thresholds(rules.refusals), accidents.tables_of(rules.accidents), rules.threshold, rules.self_play

    def play(numbers: np.ndarray) -> None:
        opinions = _aligned(eights, rules.people, len(rules.start) - 1, VECTOR)
        drawn = np.zeros((ROWS, BLOCK + VECTOR), np.uint64)
        for number in numbers.tolist():
            random = runs.generator(*keys, number)
            stream = runs.stream_from(random)
            opinions[:] = ((random.random((rules.people, 1)) >= rules.start.cumsum()[:-1]) * ALL)[..., None]
            for part, tally in zip(runs.parts_of(encounters), tallies[number], strict=True):
                for piece in runs.in_pieces(part, _ENCOUNTERS_AT_A_TIME // mutants.size):
                    play_abreast(abreast, *shared, opinions, drawn, stream, piece, tally)

    in_threads(play, np.array_split(np.arange(RUNS), min(threads, RUNS)), threads)
    by_population = np.moveaxis(tallies[:, 1:].view(np.int64), (3, 2), (2, 3)).astype(float, order="C")
    counts = by_population.reshape(RUNS, 2, 2, 2, 2, -1)[..., : mutants.size].reshape(RUNS, 2, 2, 2, 2, len(pairs), -1)
    if rules.people % 2 == 0:  # the even mixture is there twice
        middle = rules.people // 2
        counts[..., middle - 1] += counts[..., middle]
        counts[..., middle:-1] = counts[..., middle + 1 :]
    return np.moveaxis(counts[..., : rules.people - 1], 2, 0)
