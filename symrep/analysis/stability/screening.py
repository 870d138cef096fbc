"""Candidates for residents against all their mutants. A candidate is dropped at the first mutant that surely gains."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from sympy import Expr, Symbol

from symrep.analysis.many_norms.invasion_fitness import Found
from symrep.analysis.stability.mutant_sets import MutantSet
from symrep.numeric.evaluation.double_double import DoubleDouble

PAIRS = 16384  # that are solved at a time
HIGHEST_B = 1e9  # in units of the cost: a search does not list a range that begins above it
_PLENTY = 1e-10  # the relative error in a bound that needs no sharpening

Switches = Mapping[Symbol, Any]


@dataclass
class Screened:
    """The last axis runs over the candidates that were not dropped, and the first over the mutants."""

    members: np.ndarray  # their places among all candidates
    cooperation: np.ndarray
    advantage: np.ndarray  # at b = 0, or at its given value; nan for a resident's own rule
    neutral: np.ndarray
    unresolved: np.ndarray
    always: np.ndarray  # gains whatever b is
    lowest: np.ndarray
    highest: np.ndarray
    sets_lowest: np.ndarray
    sets_highest: np.ndarray
    is_unstable: np.ndarray
    is_pinched: np.ndarray  # the range is a single b


def _some(switches: Switches, where: np.ndarray) -> dict[Symbol, Any]:
    return {symbol: value[where] if np.ndim(value) else value for symbol, value in switches.items()}


class Screening:
    """`floor` is the lowest b that counts. It is None if b has a value, or plays no part."""

    def __init__(self, sides: Sequence[MutantSet], floor: Expr | None) -> None:
        self.sides, self.floor = sides, None if floor is None else float(floor)
        self.count = sum(side.choices.count for side in sides)

    @np.errstate(all="ignore")
    def __call__(self, switches: Switches, count: int, least: float = 0, drops: bool = True) -> Screened:
        """`least` is the rate of cooperation below which a candidate is not tried."""
        residents = self.sides[0].fitness.residents(switches, count)
        cooperation = np.where(residents.error < 1e-6, residents.high[-1].clip(0, 1), np.nan)
        alive = np.flatnonzero(~(residents.high[-1] + residents.error < least))
        lowest, highest = np.full(count, self.floor or 0.0), np.full(count, HIGHEST_B * (self.floor or 1))
        rounds = []
        solved = {self.sides[0].fitness.early.unknowns: residents}  # every side has the same residents
        for side in self.sides:
            if (unknowns := side.fitness.early.unknowns) not in solved:
                solved[unknowns] = side.fitness.residents(switches, count)
            residents = solved[unknowns]
            first = 0
            while first < side.choices.count and len(alive):
                numbers = np.arange(first, first := min(first + max(1, PAIRS // len(alive)), side.choices.count))
                where, mutants = np.tile(alive, len(numbers)), np.repeat(numbers, len(alive))
                given, is_own = side.switches(_some(switches, where), mutants)
                found = side.fitness.mutants(given, residents.at(where))
                table = np.reshape([*found.high, np.where(is_own, -1, found.error)], (3, len(numbers), -1))
                rounds.append((alive, table))
                if drops:
                    slope, intercept, error = table[0], table[1], np.where(table[2] < 0, np.inf, table[2])
                    gains = intercept > error
                    if self.floor is None:
                        alive = alive[~gains.any(axis=0)]
                        continue
                    lower = np.where(gains, (intercept - error) / np.maximum(error - slope, 0), 0).max(axis=0)
                    upper = np.where(slope > error, (error - intercept) / (slope - error), np.inf).min(axis=0)
                    lowest[alive], highest[alive] = np.maximum(lowest[alive], lower), np.minimum(highest[alive], upper)
                    alive = alive[lowest[alive] <= highest[alive]]
        kept = [table[..., np.searchsorted(then, alive)] for then, table in rounds]
        table = np.concatenate(kept, axis=1) if len(alive) else np.empty((3, self.count, 0))
        return self._judged(_some(switches, alive), alive, cooperation[alive], table, drops)

    def _doubtful(self, table: np.ndarray, is_brief: bool) -> np.ndarray:
        """The pairs that floating point does not settle. Unless `is_brief`, it must also be known who is best."""
        slope, intercept, error = table
        if self.floor is None:
            is_best = intercept + error >= np.nanmax(
                np.where(error < 0, -np.inf, intercept - error), 0, initial=-np.inf
            )
            return (error >= 0) & (~(np.abs(intercept) > error) | (is_best & (not is_brief)))
        bound, is_sloped = -intercept / slope, (np.abs(slope) > 2 * error) & (error >= 0)
        spread = 2 * error * (1 + np.abs(bound)) / np.abs(slope)
        is_lower, is_upper = is_sloped & (slope < 0), is_sloped & (slope > 0)
        lowest, highest = (
            [np.where(is_lower, bound + sign * spread, self.floor).max(axis=0, initial=self.floor) for sign in (-1, 1)],
            [np.where(is_upper, bound + sign * spread, np.inf).min(axis=0, initial=np.inf) for sign in (-1, 1)],
        )
        is_decisive = (is_lower & (bound + spread >= lowest[0])) | (is_upper & (bound - spread <= highest[1]))
        is_plain = (lowest[1] < highest[0]) & (lowest[1] - lowest[0] <= _PLENTY * lowest[1]) & is_brief
        is_plain &= ~(highest[1] - highest[0] > _PLENTY * highest[0])
        return (error >= 0) & (~is_sloped | (is_decisive & ~is_plain))

    def _sharpened(self, switches: Switches, table: np.ndarray, doubtful: np.ndarray) -> np.ndarray:
        """Changes the table, and returns what its values lack of 31 digits; nan where they do not have them."""
        low, offset = np.full(table[:2].shape, np.nan), 0
        for side in self.sides:
            mutants, where = np.nonzero(doubtful[offset : offset + side.choices.count])
            for first in range(0, len(where), PAIRS):
                numbers, some = mutants[first : first + PAIRS], where[first : first + PAIRS]
                distinct, again = np.unique(some, return_inverse=True)
                residents = side.fitness.residents(_some(switches, distinct), len(distinct), is_sharp=True)
                found: Found = side.fitness.mutants(
                    side.switches(_some(switches, some), numbers)[0], residents.at(again)
                )
                table[:, offset + numbers, some], low[:, offset + numbers, some] = [*found.high, found.error], found.low
            offset += side.choices.count
        return low

    def _judged(
        self, switches: Switches, members: np.ndarray, cooperation: np.ndarray, table: np.ndarray, is_brief: bool
    ) -> Screened:
        low = self._sharpened(switches, table, self._doubtful(table, is_brief))
        (slope, intercept, error), is_other = table, table[2] >= 0
        is_zero = (table[:2] == 0) & (low == 0)
        is_flat, is_sloped = is_other & (is_zero[0] | (self.floor is None)), is_other & (np.abs(slope) > 2 * error)
        neutral, always = is_flat & is_zero[1], is_flat & (intercept > error)
        unresolved = is_other & ~(is_sloped | neutral | always | (is_flat & (intercept < -error)))
        bound = -DoubleDouble(intercept, np.nan_to_num(low[1])) / DoubleDouble(slope, np.nan_to_num(low[0]))
        spread = 200 * error * (1 + np.abs(bound.high)) / np.abs(slope)
        spread = np.where(np.isnan(low).any(axis=0), spread / 100, spread)
        lowest, sets_lowest, below = _extreme(bound, spread, is_sloped & (slope < 0), self.floor or 0.0)
        highest, sets_highest, above = _extreme(-bound, spread, is_sloped & (slope > 0), -np.inf)
        gap = np.where(np.isinf(highest.high), np.inf, (-highest - lowest).high)
        is_tight = np.abs(gap) <= below + above
        is_empty = (gap < -(below + above)) | (is_tight & (below + above < 1e-13 * lowest.high))
        unresolved |= is_tight & ~is_empty & (sets_lowest | sets_highest)
        return Screened(
            members,
            cooperation,
            np.where(is_other & ~unresolved, intercept, np.nan),
            neutral,
            unresolved,
            always,
            lowest.high,
            -highest.high,
            sets_lowest,
            sets_highest,
            always.any(axis=0) | is_empty,
            ~always.any(axis=0) & is_empty & is_tight,
        )


def _extreme(
    bound: DoubleDouble, spread: np.ndarray, counts: np.ndarray, least: float
) -> tuple[DoubleDouble, np.ndarray, np.ndarray]:
    """For each candidate the largest bound that counts, or else `least`; the mutants that reach it; and its error."""
    top = np.where(counts, bound.high, -np.inf).max(axis=0, initial=least)
    excess = np.where(counts, (bound.high - top) + bound.low, -np.inf)
    low = np.where(np.isinf(top), 0, np.maximum(excess.max(axis=0, initial=-np.inf), least - top))
    error = np.where(counts & (excess == low), spread, 0).max(axis=0, initial=0)
    return DoubleDouble(top, low), counts & (excess + spread + error >= low), error
