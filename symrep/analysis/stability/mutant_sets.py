"""The mutants that residents are tried against, in the order in which they are likeliest to gain."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np
from sympy import Expr, S, Symbol

from symrep.base.arithmetic import Floats
from symrep.base.errors import InputError
from symrep.description.choices import Choices
from symrep.description.mutants import Contexts, Entries
from symrep.description.polynomials import value_of
from symrep.populations.choice import population_of
from symrep.populations.interface import Fitness, Population
from symrep.symbolic.game import Game

MAX_MUTANTS = 2**20


@dataclass(frozen=True, eq=False)
class MutantSet:
    """Every code of `choices`, each taken as a change to the one that the residents have."""

    game: Game
    prices: Mapping[Symbol, Expr]
    choices: Choices
    #: For each entry, the residents' probabilities of its words, in each situation that the entry is for.
    usual: list[list[tuple[Expr, ...]]]
    skips_own: bool
    prefix: str = ""  # of a mutant's name
    contexts: Contexts | None = None  # where the choices are action rules
    served: Entries = ()  # for each of those contexts, the entry that serves it
    is_modest: bool = False  # whether a mutant is skipped who reads something that the residents do not

    def __post_init__(self) -> None:
        if self.choices.count > MAX_MUTANTS:
            excess = f"{self.choices.count} mutants are more than the limit of {MAX_MUTANTS}"
            raise InputError(f"{self.game}: {excess}. Choose some, with the option mutants.")

    @property
    def population(self) -> Population:
        """Return the population in which one of these mutants faces the residents."""
        return population_of(self.game)

    @cached_property
    def fitness(self) -> Fitness:
        """Return what gives any of these mutants' advantage."""
        return self.population.fitness(self.prices, [p.symbol for p in self.choices.parameters])

    @cached_property
    def _changes(self) -> np.ndarray:
        """Return each mutant's changes.

        Single ones to the last part come first, then its others, then the rest, well mixed.
        """
        digits = self.choices.digits(np.arange(self.choices.count))
        last = self.choices.parts[-1][1] if self.choices.glue == ":" else len(digits)
        distance = np.where(digits[:-last].any(axis=0), len(digits) + 1, np.count_nonzero(digits, axis=0))
        mixed = np.random.default_rng(0).random(len(distance)) if last < len(digits) else -np.arange(len(distance))
        return digits[:, np.lexsort((mixed, np.where(distance, distance, len(digits) + 2)))]

    def digits(self, switches: Mapping[Symbol, Any], numbers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the digits of the mutants with these places in the order, and whether each is just the residents'
        rule.
        """
        digits = self._changes.take(numbers, axis=1)
        is_own = np.asarray(~digits.any(axis=0) & self.skips_own)
        for row, base, (first, *others) in zip(digits, self.choices.bases, self.usual, strict=True):
            probabilities = [value_of(probability, switches) for probability in first]
            row += np.asarray(
                sum(word * (probability > 0.5) for word, probability in enumerate(probabilities) if word), np.int8
            )
            row -= (row >= base) * np.int8(base)
            if is_own.any():
                for probability, *same in zip(
                    probabilities, *([value_of(x, switches) for x in other] for other in others), strict=True
                ):
                    is_own &= np.all(
                        [
                            probability * (1 - probability) == 0,
                            *(probability == x for x in np.broadcast_arrays(probability, *same)[1:]),
                        ],
                        axis=0,
                    )
        return digits, is_own | (self.is_modest and self._reads_more(switches, digits))

    def _reads_more(self, switches: Mapping[Symbol, Any], digits: np.ndarray) -> np.ndarray:
        """Mark the mutants to whom something makes a difference that makes none to the residents."""
        count = digits.shape[1]
        probabilities = [[np.broadcast_to(value_of(x, switches), count) for x in first] for first, *_ in self.usual]
        hers = self.by_context(digits)
        theirs = self.by_context(np.array(probabilities, float))

        def differ(first: np.ndarray, second: np.ndarray) -> np.ndarray:
            return (first != second).reshape(-1, count).any(axis=0)

        reads_more = np.zeros(count, bool)
        for one, other in combinations(range(len(hers)), 2):
            reads_more |= differ(hers[one], hers[other]) & ~differ(theirs[one], theirs[other])
        for mutant, resident in zip(hers, theirs, strict=True):
            for axis in range(mutant.ndim - 1):
                reads_more |= differ(mutant, mutant.take([0], axis)) & ~differ(resident, resident.take([0], axis))
        return reads_more

    def by_context(self, table: np.ndarray) -> np.ndarray:
        """Return a table whose first axis runs over entries, by setting, class, donor and recipient instead."""
        assert self.contexts
        return table[list(self.served)].reshape(*self.contexts.shape, *table.shape[1:])

    @property
    def differs_only_in_action(self) -> bool:
        """Say whether these mutants have their resident's class, observer, errors and costs."""
        return self.contexts is not None

    def own_digits(self) -> list[int] | None:
        """Return the digits of the residents' rule, if it is one of the choices."""
        is_pure = all(len(set(entry)) == 1 and S.One in entry[0] for entry in self.usual)
        return [entry[0].index(S.One) for entry in self.usual] if is_pure else None

    def name(self, digits: np.ndarray) -> str:
        """Return the name of the mutant with these digits."""
        if self.contexts:
            return self.prefix + self.contexts.code(digits[list(self.served)])
        return self.prefix + self.choices.codes(digits[:, None])[0]

    def entries(self, digits: np.ndarray) -> dict[Symbol, Expr]:
        """Return the values of the switches that make this mutant."""
        return {symbol: S(int(value)) for symbol, value in self.choices.values(digits).items()}

    def switches(
        self, switches: Mapping[Symbol, Floats], numbers: np.ndarray
    ) -> tuple[dict[Symbol, Floats], np.ndarray]:
        """Return the switches of residents and mutants for some pairs, and where she is just the resident."""
        digits, is_own = self.digits(switches, numbers)
        return {**switches, **{symbol: x.astype(float) for symbol, x in self.choices.values(digits).items()}}, is_own


@dataclass(frozen=True, eq=False)
class NamedMutant(MutantSet):
    """One mutant, who leaves nothing open. `prefix` is her whole name."""

    #: Between her probabilities and her resident's. None if she differs from her in more than her action rule.
    gaps: tuple[Expr, ...] | None = None

    @property
    def differs_only_in_action(self) -> bool:
        """Say whether the mutant has her resident's class, observer, errors and costs."""
        return self.gaps is not None

    def digits(self, switches: Mapping[Symbol, Any], numbers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return no digits, and whether she is just the resident."""
        is_own = np.full(len(numbers), self.differs_only_in_action)
        for gap in self.gaps or ():
            is_own &= value_of(gap, switches) == 0
        return np.empty((0, len(numbers)), np.int8), is_own

    def own_digits(self) -> list[int] | None:
        """Return an empty list if she is just the resident, and else None."""
        return None if self.gaps is None or any(self.gaps) else []

    def name(self, digits: np.ndarray) -> str:
        """Return the mutant's name."""
        return self.prefix
