"""The mutants that residents are tried against, in the order in which they are likeliest to gain."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
from sympy import Expr, S, Symbol

from symrep.analysis.many_norms.invasion_fitness import B, InvasionFitness
from symrep.arithmetic import Floats
from symrep.description import values
from symrep.description.choices import Choices, with_open_mutant
from symrep.description.parts import Description, Situation
from symrep.description.polynomials import value_of
from symrep.errors import InputError
from symrep.symbolic.game import Game

MAX_MUTANTS = 2**20


@dataclass(frozen=True, eq=False)
class MutantSet:
    """Every code of `choices`, each taken as a change to the one that the residents have."""

    game: Game
    prices: Mapping[Symbol, Expr]
    choices: Choices
    #: For each entry, the residents' chances of its words, in each situation that the entry is for.
    usual: list[list[tuple[Expr, ...]]]
    skips_own: bool
    prefix: str = ""  # of a mutant's name

    def __post_init__(self) -> None:
        if self.choices.count > MAX_MUTANTS:
            raise InputError(f"{self.game}: {self.choices.count} mutants are more than the limit of {MAX_MUTANTS}.")

    @cached_property
    def fitness(self) -> InvasionFitness:
        """Return the equations that give any of these mutants' advantage."""
        return InvasionFitness(self.game, self.prices, [p.symbol for p in self.choices.parameters])

    @cached_property
    def _changes(self) -> np.ndarray:
        """Single changes to the last part come first, then its others, and then all the rest, well mixed."""
        digits = self.choices.digits(np.arange(self.choices.count))
        last = self.choices.parts[-1][1] if self.choices.glue == ":" else len(digits)
        distance = np.where(digits[:-last].any(axis=0), len(digits) + 1, np.count_nonzero(digits, axis=0))
        mixed = np.random.default_rng(0).random(len(distance)) if last < len(digits) else -np.arange(len(distance))
        return digits[:, np.lexsort((mixed, np.where(distance, distance, len(digits) + 2)))]

    def digits(self, switches: Mapping[Symbol, Any], numbers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the digits of the mutants with these places in the order, and whether each is just the residents'
        rule.
        """
        digits = self._changes[:, numbers]
        is_own = np.asarray(~digits.any(axis=0) & self.skips_own)
        for row, base, (first, *others) in zip(digits, self.choices.bases, self.usual, strict=True):
            chances = [value_of(chance, switches) for chance in first]
            row += np.asarray(sum(word * (chance > 0.5) for word, chance in enumerate(chances) if word), np.int8)
            row -= (row >= base) * np.int8(base)
            if is_own.any():
                for chance, *same in zip(
                    chances, *([value_of(x, switches) for x in other] for other in others), strict=True
                ):
                    is_own &= np.all(
                        [chance * (1 - chance) == 0, *(chance == x for x in np.broadcast_arrays(chance, *same)[1:])],
                        axis=0,
                    )
        return digits, is_own

    def own_digits(self) -> list[int] | None:
        """Return those of the residents' rule, if it is one of the choices."""
        is_pure = all(len(set(entry)) == 1 and S.One in entry[0] for entry in self.usual)
        return [entry[0].index(S.One) for entry in self.usual] if is_pure else None

    def name(self, digits: np.ndarray) -> str:
        """Return the name of the mutant with these digits."""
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


def _fixed(description: Description, exact: Mapping[Symbol, Expr]) -> tuple[Game, dict[Symbol, Expr]]:
    game = Game(description, description.pair).at(exact)
    return game, {symbol: value for symbol, value in exact.items() if symbol not in description.dynamic}


def action_rules(description: Description, exact: Mapping[Symbol, Expr]) -> list[MutantSet]:
    """Return the mutants: for each type that is present, every other pure action rule."""
    residents = [kind for kind in description.types.values() if kind.size.xreplace(exact).expand() != 0]
    sides, contexts = [], list(product(range(len(description.reputations)), repeat=2))
    for kind in residents:
        invaded, choices = with_open_mutant(description, residents, kind)
        others = list(dict.fromkeys(other.group for other in residents if other.group != kind.group))
        usual = [
            [
                tuple(x.xreplace(exact) for x in kind.act.entry(Situation(kind.group, met, own, other)) or ())
                for met in classes
            ]
            for classes in ([kind.group], others)[: len(choices.parts)]
            for own, other in contexts
        ]
        sides.append(
            MutantSet(
                *_fixed(invaded, exact), choices, usual, skips_own=True, prefix=f"{kind.name}: " * (len(residents) > 1)
            )
        )
    return sides


def own_mutant(
    description: Description, exact: Mapping[Symbol, Expr], choices: Choices, like: Choices | None
) -> MutantSet:
    """Return the description's mutant, with every value of an open norm.

    `like` is the residents' norm of that shape.
    """
    game, prices = _fixed(description.essential, exact)
    residents = [kind for kind in game.description.types.values() if kind.size.xreplace(exact) != 0]
    rules = [
        x for kind in residents for part in (kind, description.observers[kind.observer]) for _, x in part.chances()
    ]
    if description.compared()[0] in (k.name for k in residents) or any(
        x.has(*(p.symbol for p in choices.parameters)) for x in rules
    ):
        raise InputError(f"{description.name}: the norm {choices.name} must be read by rare mutants only.")
    entries = [e for part in like.entries() for e in part] if like else [(S.One,)] * len(choices.bases)
    return MutantSet(game, prices, choices, [[entry] for entry in entries], skips_own=False)


def floor_of(sides: list[MutantSet], exact: Mapping[Symbol, Expr]) -> Expr | None:
    """Return the b above which a range is sought: the cost c, if there is one.

    None if b has a value or plays no part.
    """
    games = [side.game for side in sides]
    used = {symbol for game in games for x in game.amounts for symbol in x.xreplace(exact).free_symbols}
    description = games[0].description
    if B in description.dynamic or any(x.xreplace(exact).diff(B, 2).expand() for game in games for x in game.amounts):
        values.require(description, exact, [B])
    if B not in used:
        return None
    cost, lowest = Symbol("c"), description.parameters[str(B)].lowest
    return (cost if cost in description.prices else lowest if lowest.is_finite else S.Zero).xreplace(exact)


def missing(sides: list[MutantSet], exact: Mapping[Symbol, Expr]) -> list[Symbol]:
    """Return the parameters without a value, but for b."""
    needed = (s for side in sides for s in (*side.game.parameters, *side.game.prices))
    switches = {p.symbol for side in sides for p in side.game.description.parameters.values() if p.is_switch}
    return [symbol for symbol in dict.fromkeys(needed) if symbol not in {*exact, *switches, B}]
