"""The numbered candidates of a search, and the rows of those that are stable."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import permutations
from math import prod

import numpy as np
from sympy import Symbol

from symrep.analysis.stability.best_replies import BestReplies, Found
from symrep.analysis.stability.screening import Screening
from symrep.base.arithmetic import Floats
from symrep.description import renaming
from symrep.description.choices import Choices
from symrep.sweeps.estimates import Method

PAIRS = 2**22  # of a candidate and a mutant that are tried at a time, at most


@dataclass(frozen=True, eq=False)
class Candidates:
    """Every value of some norms. Where best `replies` decide, a candidate is one of their systems instead."""

    slots: list[Choices]
    screening: Screening
    replies: BestReplies | None
    least: float  # cooperation
    is_strict: bool
    is_distinct: bool
    b_range: tuple[float, float] | None  # throughout which a candidate must be stable
    keeps_all: bool  # whether the unstable ones get rows too, which then end in the verdict

    @property
    def norms(self) -> int:
        """The number of ways to give each slot a code."""
        return prod(slot.count for slot in self.slots)

    @property
    def count(self) -> int:
        """The number of candidates."""
        return self.replies.count if self.replies else self.norms

    @property
    def method(self) -> Method:
        """The way in which a candidate is solved."""
        if self.replies:
            return "best replies"
        return "closed forms" if all(side.fitness.is_quick for side in self.screening.sides) else "integration"

    @property
    def most_to_screen(self) -> int:
        """How many norms can be tried against all their mutants at a time."""
        return max(1, PAIRS // self.screening.count)

    def switches(self, digits: Sequence[np.ndarray]) -> dict[Symbol, Floats]:
        """Return the values of the switches, given each slot's digits. One that is the same for all is one number."""
        return {
            symbol: float(column[0]) if column.all() or not column.any() else column.astype(float)
            for slot, own in zip(self.slots, digits, strict=True)
            for symbol, column in slot.values(own).items()
        }

    def rows(self, numbers: np.ndarray) -> list[tuple]:
        """Return the rows of the stable candidates with these numbers, without their payoffs."""
        if self.replies:
            return self._by_best_replies(self.replies, numbers)
        places = np.unravel_index(numbers, [slot.count for slot in self.slots])
        digits = [slot.digits(place) for slot, place in zip(self.slots, places, strict=True)]
        if self.is_distinct:
            model = self.screening.sides[0].game.description
            is_first = renaming.is_first_of_its_kind(model, self.slots, np.vstack(digits))
            digits = [own.compress(is_first, axis=1) for own in digits]
        return self._by_mutants(digits)

    def _by_mutants(self, digits: Sequence[np.ndarray]) -> list[tuple]:
        """Return the rows of some norms, which are tried against their mutants. Each slot has its digits."""
        if not digits[0].shape[1]:
            return []
        screened = self.screening(self.switches(digits), digits[0].shape[1], self.least, drops=not self.keeps_all)
        neutral = screened.neutral.sum(axis=0)
        unresolved = screened.unresolved.sum(axis=0)
        figures = [screened.cooperation, neutral, unresolved]
        is_kept = ~screened.is_unstable
        if self.is_strict:
            is_kept &= neutral + unresolved == 0
        if self.screening.floor is not None:
            figures += [screened.lowest, screened.highest]
        if self.b_range:
            is_kept &= (screened.lowest <= self.b_range[0]) & (screened.highest >= self.b_range[1])
        if self.keeps_all:
            figures[3:] = (np.where(screened.is_unstable, np.nan, end) for end in figures[3:])
            figures.append(is_kept)
            is_kept = np.ones_like(is_kept)
        codes = [slot.codes(own[:, screened.members[is_kept]]) for slot, own in zip(self.slots, digits, strict=True)]
        return list(zip(*codes, *(figure[is_kept].tolist() for figure in figures), strict=True))

    def _by_best_replies(self, replies: BestReplies, numbers: np.ndarray) -> list[tuple]:
        """Return the rows of the norms that some systems stand for. Only those next to a tie meet their mutants."""
        found = replies.stable(numbers, self.least)
        if not self.is_distinct and not replies.lists_each_naming:
            found = _in_every_naming(replies, found)
        sure = Found(*(table[..., ~found.is_in_doubt] for table in found))
        none = np.zeros(len(sure.cooperation), int)
        figures = [sure.cooperation, none, none]
        if self.screening.floor is not None:
            figures += [np.maximum(sure.lowest, self.screening.floor), sure.highest]
        rows = list(zip(replies.slot.codes(sure.digits), *(figure.tolist() for figure in figures), strict=True))
        in_doubt = found.digits[:, found.is_in_doubt]
        for first in range(0, in_doubt.shape[1], self.most_to_screen):
            rows += self._by_mutants([in_doubt[:, first : first + self.most_to_screen]])
        return rows


def _in_every_naming(replies: BestReplies, found: Found) -> Found:
    """Return some norms together with all that differ from them by a renaming of the labels."""
    model = replies.game.description
    all_names = list(permutations(range(len(model.reputations))))
    digits = np.hstack([renaming.renamed(model, [replies.slot], found.digits, names) for names in all_names])
    digits, places = np.unique(digits, axis=1, return_index=True)
    return Found(digits, *(np.tile(figure, len(all_names))[places] for figure in found[1:]))
