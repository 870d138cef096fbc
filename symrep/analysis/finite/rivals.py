"""The types that compete in a finite population, and what one draw does among two of them."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import combinations, product

import numpy as np
from sympy import Expr, Rational, Symbol

from symrep.base import inputs
from symrep.base.errors import InputError
from symrep.description.parts import Description, Parameter, Type
from symrep.numeric.evaluation.tables import FloatTables
from symrep.symbolic import draws
from symrep.symbolic.draws import Draw
from symrep.symbolic.game import Game

MAX_POPULATION = 1_000_000
SHARE = Symbol("#share")
#: Two types' names. Arrays by type follow this order, and the first is the one whose members are counted.
Pair = tuple[str, str]


@lru_cache(maxsize=64)
def _among(description: Description, names: tuple[str, ...]) -> Description:
    """Return the model of these types alone. Their sizes play no part."""
    types = {name: replace(description.types[name], size=Rational(1, len(names))) for name in names}
    return replace(description, types=types, mutant=None, resident=None).essential


def _why_not_exact(model: Description) -> str:
    """Return what keeps a model from having exact reputations, or nothing."""
    judge, *others = model.observers.values()
    reasons = {
        f"these types go by {len(model.observers)} observers": bool(others),
        f"{judge.name} is private": judge.private,
        f"{judge.name} has a tally": bool(judge.tally and judge.tally.first != (1, 0)),
        f"{judge.name} judges by class": judge.by_class,
    }
    return next((reason for reason, holds in reasons.items() if holds), "")


@dataclass(frozen=True)
class Rivals:
    description: Description  # of the competing types alone
    population: int
    is_exact: bool  # whether reputations are those of this population, and not of an infinite one
    self_play: bool
    whole: Description = field(compare=False)  # with all types, and their sizes

    @classmethod
    def of(
        cls, description: Description, types: object, population: object, reputations: object, self_play: object
    ) -> Rivals:
        """Return the contest that a call asks for, once its arguments are checked."""
        model = _among(description, description.competing(types, len(description.types)))
        if population is None:
            raise InputError("give the number of people, as in population=50.")
        if not isinstance(self_play, bool | np.bool_ | None):
            raise InputError(f"self_play = {inputs.shown(self_play)} will not do. Give True or False.")
        chosen = reputations and inputs.choice("reputations", reputations, ("exact", "infinite"))
        obstacle = _why_not_exact(model)
        if chosen == "exact" and obstacle:
            raise InputError(
                f"{model.name}: exact reputations need one public observer who judges each encounter, but {obstacle}. "
                'Use reputations="infinite".'
            )
        size = inputs.whole("population", population, 2, MAX_POPULATION)
        return cls(model, size, chosen != "infinite" and not obstacle, bool(self_play), description)

    def held_fixed(self, given: Collection[Symbol]) -> list[Symbol]:
        """Return the parameters that stand for a share of the population, and that a rule reads too."""
        in_sizes = {symbol for kind in self.whole.types.values() for symbol in kind.size.free_symbols}
        return sorted(in_sizes & self.description.read_by_rules(given), key=str)

    def left_out(self, known: Mapping[Symbol, Expr]) -> list[str]:
        """Return the types that do not compete, although the model may give them a size at these values."""
        others = (kind for kind in self.whole.types.values() if kind.name not in self.names)
        return [kind.name for kind in others if kind.size.xreplace(known).expand() != 0]

    @property
    def names(self) -> tuple[str, ...]:
        """Return those of the competing types."""
        return tuple(self.description.types)

    @property
    def pairs(self) -> list[Pair]:
        """Return each two types once, the later one first."""
        return [(second, first) for first, second in combinations(self.names, 2)]

    def kinds(self, pair: Pair) -> tuple[Type, Type]:
        """Return two types."""
        return self.description.types[pair[0]], self.description.types[pair[1]]

    def counts(self, pair: Pair) -> np.ndarray:
        """Return the numbers of the two types in each mixed population. A lone type has one member split off."""
        first = np.arange(1, self.population if pair[0] != pair[1] else 2)
        return np.stack([first, self.population - first], axis=1)

    @property
    def is_approximate(self) -> bool:
        """Say whether the infinite population takes opinions as independent that are not quite."""
        return not self.is_exact and any(mixed(self.description, pair).is_approximate for pair in self.pairs)


@lru_cache(maxsize=1024)
def _meeting(model: Description, donor: str, recipient: str) -> Draw:
    return draws.meeting(model, model.types[donor], model.types[recipient])


@lru_cache(maxsize=256)
def draw_of(model: Description, pair: Pair) -> Draw:
    """Return the chances of one draw among two types."""
    meetings = zip(*(_meeting(model, *two) for two in product(pair, repeat=2)), strict=True)
    return Draw(*(np.reshape(tables, (2, 2, *tables[0].shape)) for tables in meetings))


@lru_cache(maxsize=64)
def float_draws(model: Description) -> FloatTables:
    """Return the chances of one draw among all the types, for work in floats."""
    count = len(model.types)
    meetings = zip(*(_meeting(model, *two) for two in product(model.types, repeat=2)), strict=True)
    return FloatTables(np.reshape(tables, (count, count, *tables[0].shape)) for tables in meetings)


@lru_cache(maxsize=256)
def mixed(model: Description, pair: Pair) -> Game:
    """Return an infinite population of two types, called "0" and "1", in which the first has the SHARE."""
    sizes = zip("01", pair, (SHARE, 1 - SHARE), strict=True)
    types = {place: replace(model.types[name], name=place, size=size) for place, name, size in sizes}
    parameters = {**model.parameters, SHARE.name: Parameter(SHARE.name)}
    return Game(replace(model, types=types, parameters=parameters, payoffs=()).essential)
