"""Candidates for residents against all their mutants. A candidate is dropped at the first mutant that surely gains.

Floats decide most pairs. Those that they leave in doubt are solved again in double-double precision.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
from sympy import Expr

from symrep.analysis.stability.linear_in_b import IN_DOUBLE_DOUBLES, IN_FLOATS, LinearInB, Screened
from symrep.analysis.stability.mutant_sets import MutantSet
from symrep.numeric.equilibria.many_norms import Solved
from symrep.numeric.verdicts import MAX_ERROR
from symrep.populations.interface import Switches

PAIRS = 16384  # that are solved at a time
HIGHEST_B = 1e9  # in units of the cost: a search does not list a range that begins above it


def _of_candidates(switches: Switches, where: np.ndarray) -> Switches:
    return {symbol: value.take(where) if isinstance(value, np.ndarray) else value for symbol, value in switches.items()}


class _Survivors:
    """The candidates that no mutant has yet been seen to invade, and the range of b that is left to each."""

    def __init__(self, places: np.ndarray, floor: float | None) -> None:
        self.places = places
        self._has_range = floor is not None
        self._lowest = np.full(len(places), floor or 0.0)
        self._highest = np.full(len(places), HIGHEST_B * floor if floor else np.finfo(float).max)

    def face(self, advantages: LinearInB) -> None:
        """Drop those that these mutants surely invade at every b that is left."""
        if self._has_range:
            lower, upper = advantages.sure_bounds()
            self._lowest = np.maximum(self._lowest, lower)
            self._highest = np.minimum(self._highest, upper)
            stays = self._lowest <= self._highest
        else:
            stays = ~advantages.gains_at_zero().any(axis=0)
        self.places, self._lowest, self._highest = (x[stays] for x in (self.places, self._lowest, self._highest))


class Screening:
    """Tries candidates against their mutants.

    `floor` is the lowest b that counts, or None if b has a value or no part.
    """

    def __init__(self, sides: Sequence[MutantSet], floor: Expr | None) -> None:
        self.sides = sides
        self.floor = None if floor is None else float(floor)
        self.count = sum(side.choices.count for side in sides)

    @np.errstate(all="ignore")
    def __call__(self, switches: Switches, count: int, least: float = 0, drops: bool = True) -> Screened:
        """Return how `count` candidates fare. One that cooperates less than `least` is not tried.

        Unless it `drops` the invaded ones, the result also tells which mutants are best.
        """
        residents = self.sides[0].fitness.residents(switches, count)
        cooperation = np.where(residents.error < MAX_ERROR, residents.high[-1].clip(0, 1), np.nan)
        survivors = _Survivors(np.flatnonzero(~(residents.high[-1] + residents.error < least)), self.floor)
        rounds = []
        for advantages in self._rounds(switches, residents, survivors):
            rounds.append((survivors.places, advantages))
            if drops:
                survivors.face(advantages)
        left = survivors.places
        parts = [own.of_candidates(np.searchsorted(then, left)) for then, own in rounds]
        advantages = LinearInB.stacked(parts) if len(left) else LinearInB.empty(self.count)
        doubts = advantages.needs_higher_precision(self.floor, rank_mutants=not drops)
        self._refine(_of_candidates(switches, left), advantages, doubts)
        has_extra_digits = all(side.population.traits.has_extra_digits for side in self.sides)
        precision = IN_DOUBLE_DOUBLES if has_extra_digits else IN_FLOATS
        return advantages.judged(self.floor, left, cooperation[left], precision)

    def _rounds(self, switches: Switches, residents: Solved, survivors: _Survivors) -> Iterator[LinearInB]:
        """Yield the advantages of a few mutants at a time, against whoever survives by then."""
        solved = {self.sides[0].fitness.resident_unknowns: residents}  # every side has the same residents
        for side in self.sides:
            if (unknowns := side.fitness.resident_unknowns) not in solved:
                solved[unknowns] = side.fitness.residents(switches, len(residents.error))
            first = 0
            while first < side.choices.count and (count := len(survivors.places)):
                numbers = np.arange(first, first := min(first + max(1, PAIRS // count), side.choices.count))
                where = np.tile(survivors.places, len(numbers))
                given, is_own = side.switches(_of_candidates(switches, where), np.repeat(numbers, count))
                estimate = side.fitness.mutants(given, solved[unknowns].at(where))
                yield LinearInB.of(estimate, is_own, (len(numbers), count))

    def _refine(self, switches: Switches, advantages: LinearInB, doubts: np.ndarray) -> None:
        """Solve the marked pairs again, in double-double precision."""
        offset = 0
        for side in self.sides:
            mutants, candidates = np.nonzero(doubts[offset : offset + side.choices.count])
            for first in range(0, len(candidates), PAIRS):
                numbers = mutants[first : first + PAIRS]
                some = candidates[first : first + PAIRS]
                distinct, again = np.unique(some, return_inverse=True)
                residents = side.fitness.residents(_of_candidates(switches, distinct), len(distinct), is_precise=True)
                given, _ = side.switches(_of_candidates(switches, some), numbers)
                advantages.enter(offset + numbers, some, side.fitness.mutants(given, residents.at(again)))
            offset += side.choices.count
