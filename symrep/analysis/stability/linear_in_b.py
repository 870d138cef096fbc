"""From each mutant's advantage, a line in b with an error, to the range of b in which no mutant gains."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from symrep.base.arithmetic import Floats
from symrep.numeric.equilibria.many_norms import Solved
from symrep.numeric.evaluation.double_double import DoubleDouble

_PLENTY = 1e-10  # the relative error in a bound that needs no more digits


class Precision(NamedTuple):
    """What the second look at a doubtful pair is good for."""

    single_b: float  # the relative error up to which two ends that may coincide are taken to
    caution: float  # the factor by which the error of its bound is widened


IN_DOUBLE_DOUBLES = Precision(1e-13, 100)
IN_FLOATS = Precision(1e-6, 1)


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


class _End(NamedTuple):
    """One end of each candidate's range."""

    value: DoubleDouble
    error: np.ndarray
    is_set_by: np.ndarray  # by mutant and candidate


def _largest(bounds: DoubleDouble, errors: np.ndarray, counts: np.ndarray, least: float) -> _End:
    """Return for each candidate the largest of the bounds that count, or else `least`."""
    top = np.where(counts, bounds.high, -np.inf).max(axis=0, initial=least)
    excess = np.where(counts, (bounds.high - top) + bounds.low, -np.inf)
    low = np.where(np.isinf(top), 0, np.maximum(excess.max(axis=0, initial=-np.inf), least - top))
    error = np.where(counts & (excess == low), errors, 0).max(axis=0, initial=0)
    return _End(DoubleDouble(top, low), error, counts & (excess + errors + error >= low))


@dataclass
class LinearInB:
    """The advantage `slope` b + `intercept`. Each array has a row for each mutant and a column for each candidate."""

    slope: np.ndarray
    intercept: np.ndarray
    slope_error: np.ndarray
    intercept_error: np.ndarray
    is_mutant: np.ndarray  # false where her rule is just the candidate's own
    #: What slope and intercept lack of 31 digits, once some pairs have those; nan for the others.
    trailing: np.ndarray | None = field(default=None, init=False)

    @classmethod
    def of(cls, estimate: Solved, is_own: np.ndarray, shape: tuple[int, int]) -> LinearInB:
        """Return the table of some pairs, which are listed mutant by mutant."""
        slope, intercept = estimate.high.reshape(2, *shape)
        slope_error, intercept_error = estimate.error.reshape(2, *shape)
        return cls(slope, intercept, slope_error, intercept_error, ~is_own.reshape(shape))

    @classmethod
    def empty(cls, mutants: int) -> LinearInB:
        """Return a table without candidates."""
        nothing = np.empty((mutants, 0))
        return cls(nothing, nothing, nothing, nothing, nothing.astype(bool))

    @classmethod
    def stacked(cls, parts: Sequence[LinearInB]) -> LinearInB:
        """Return the mutants of several tables in one."""
        return cls(*map(np.concatenate, zip(*(part._arrays for part in parts), strict=True)))

    @property
    def _arrays(self) -> tuple[np.ndarray, ...]:
        return self.slope, self.intercept, self.slope_error, self.intercept_error, self.is_mutant

    def of_candidates(self, places: np.ndarray) -> LinearInB:
        """Return some of the columns."""
        return LinearInB(*(array[:, places] for array in self._arrays))

    def enter(self, mutants: np.ndarray, candidates: np.ndarray, precise: Solved) -> None:
        """Replace some pairs by their values in double-double precision."""
        if self.trailing is None:
            self.trailing = np.full((2, *self.slope.shape), np.nan)
        self.slope[mutants, candidates], self.intercept[mutants, candidates] = precise.high
        self.slope_error[mutants, candidates], self.intercept_error[mutants, candidates] = precise.error
        self.trailing[:, mutants, candidates] = precise.low

    def gains_at_zero(self) -> np.ndarray:
        """Mark the pairs in which the mutant surely gains at b = 0, or at the given b."""
        return self.is_mutant & (self.intercept > self.intercept_error)

    def sure_bounds(self) -> tuple[np.ndarray, np.ndarray]:
        """Return for each candidate the b below which some mutant surely gains, and that above which one does."""
        slope = self.slope - self.slope_error  # at the least, as is the intercept
        intercept = self.intercept - self.intercept_error
        lower = np.where(self.gains_at_zero(), intercept / np.abs(np.minimum(slope, 0)), 0)
        upper = np.where(self.is_mutant & (slope > 0), -intercept / slope, np.inf)
        return lower.max(axis=0), upper.min(axis=0)

    @property
    def _is_sloped(self) -> np.ndarray:
        return self.is_mutant & (np.abs(self.slope) > 2 * self.slope_error)

    def _error_of(self, bound: Floats) -> np.ndarray:
        return 2 * (self.intercept_error + self.slope_error * np.abs(bound)) / np.abs(self.slope)

    def needs_higher_precision(self, floor: float | None, *, rank_mutants: bool) -> np.ndarray:
        """Mark the pairs whose sign, or whose bound on b, floats leave in doubt.

        With `rank_mutants`, also mark those that could be the best mutant, or could set an end of the range.
        """
        if floor is None:
            error = self.intercept_error
            surely = np.nanmax(np.where(self.is_mutant, self.intercept - error, -np.inf), 0, initial=-np.inf)
            may_be_best = self.intercept + error >= surely
            return self.is_mutant & (~(np.abs(self.intercept) > error) | (may_be_best & rank_mutants))
        bound = -self.intercept / self.slope
        is_sloped = self._is_sloped
        below = bound - (error := self._error_of(bound))
        above = bound + error
        is_lower = is_sloped & (self.slope < 0)
        is_upper = is_sloped & (self.slope > 0)
        least_start, most_start = (np.where(is_lower, x, floor).max(axis=0, initial=floor) for x in (below, above))
        least_end, most_end = (np.where(is_upper, x, np.inf).min(axis=0, initial=np.inf) for x in (below, above))
        may_set_end = (is_lower & (above >= least_start)) | (is_upper & (below <= most_end))
        has_sharp_ends = (most_start - least_start <= _PLENTY * most_start) & ~(
            most_end - least_end > _PLENTY * least_end
        )
        is_settled = (most_start < least_end) & has_sharp_ends & (not rank_mutants)
        return self.is_mutant & (~is_sloped | (may_set_end & ~is_settled))

    def _ends(self, floor: float, trailing: np.ndarray, caution: float) -> tuple[_End, _End]:
        """Return the lowest b of each candidate, and minus the highest."""
        slope, intercept = map(DoubleDouble, (self.slope, self.intercept), np.nan_to_num(trailing))
        bound = -intercept / slope
        is_sloped = self._is_sloped
        error = self._error_of(bound.high) * np.where(np.isnan(trailing).any(axis=0), 1, caution)
        lowest = _largest(bound, error, is_sloped & (self.slope < 0), floor)
        return lowest, _largest(-bound, error, is_sloped & (self.slope > 0), -np.inf)

    def judged(
        self, floor: float | None, members: np.ndarray, cooperation: np.ndarray, precision: Precision
    ) -> Screened:
        """Return the verdict on each pair, and each candidate's range of b."""
        trailing = np.full((2, *self.slope.shape), np.nan) if self.trailing is None else self.trailing
        has_no_slope, has_no_intercept = (np.array([self.slope, self.intercept]) == 0) & (trailing == 0)
        is_flat = self.is_mutant & (has_no_slope | (floor is None))
        neutral = is_flat & has_no_intercept
        never = is_flat & (self.intercept < -self.intercept_error)
        always = is_flat & self.gains_at_zero()
        if floor == 0:  # where help is free, all tie at b = 0, and whoever receives more gains at every other b
            always |= self._is_sloped & (self.slope > 0) & has_no_intercept
        start, end = self._ends(floor or 0.0, trailing, precision.caution)
        length = np.where(np.isinf(end.value.high), np.inf, (-end.value - start.value).high)
        may_be_single = np.abs(length) <= (doubt := start.error + end.error)
        is_empty = (length < -doubt) | (may_be_single & (doubt < precision.single_b * start.value.high))
        unresolved = self.is_mutant & ~(self._is_sloped | neutral | always | never)
        is_unstable = always.any(axis=0) | is_empty
        unresolved |= may_be_single & ~is_unstable & (start.is_set_by | end.is_set_by)
        return Screened(
            members,
            cooperation,
            advantage=np.where(self.is_mutant & ~unresolved, self.intercept, np.nan),
            neutral=neutral,
            unresolved=unresolved,
            always=always,
            lowest=np.asarray(start.value.high),
            highest=-np.asarray(end.value.high),
            sets_lowest=start.is_set_by,
            sets_highest=end.is_set_by,
            is_unstable=is_unstable,
            is_pinched=~always.any(axis=0) & is_empty & may_be_single,
        )
