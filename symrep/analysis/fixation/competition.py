"""The types that compete in a finite population, and their flows in each mixture of two. Prices play no part here."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import combinations
from math import prod
from typing import NamedTuple

import numpy as np
from sympy import Expr, Rational, Symbol

from symrep.base import memory
from symrep.base.errors import InputError
from symrep.description.parts import Description
from symrep.description.values import Points
from symrep.populations import flows
from symrep.populations.choice import finite_population_of
from symrep.populations.finite import members
from symrep.populations.finite.population import Compositions, FinitePopulation
from symrep.symbolic.game import Game

#: Two types' names. The first is the one whose members are counted.
Pair = tuple[str, str]
_BYTES_OF_A_MIXTURE = 32  # for each setting and action


@lru_cache(maxsize=64)
def _among(description: Description, names: tuple[str, ...]) -> Description:
    """Return the model of these types alone. Their sizes play no part."""
    types = {name: replace(description.types[name], size=Rational(1, len(names))) for name in names}
    return replace(description, types=types, mutant=None, resident=None).essential


class MixtureFlows(NamedTuple):
    """The flows in all mixtures. Each array begins with the shape of the values that reputations depend on."""

    by_pair: dict[Pair, dict[Hashable, np.ndarray]]  # with one more axis, for 1 to N - 1 members of the first type
    cooperation: dict[str, np.ndarray]  # where everybody is of one type
    unresolved: np.ndarray  # where the reputations of some mixture did not settle


@dataclass(frozen=True)
class Competition:
    """Some types of a model, among N people. No other type is present."""

    description: Description  # of the competing types alone
    whole: Description = field(compare=False)  # with all types, and their sizes

    @classmethod
    def of(cls, description: Description, types: object) -> Competition:
        """Return the competition that a call asks for, once its arguments are checked."""
        model = _among(description, description.competing(types, len(description.types)))
        finite_population_of(Game(model))  # a model that cannot have the reputations asked for is refused now
        return cls(model, description)

    @property
    def population(self) -> FinitePopulation:
        """Return the population that gives the reputations."""
        return finite_population_of(Game(self.description))

    @property
    def size(self) -> int:
        """Return the number of people."""
        assert isinstance(self.description.population.size, int)
        return self.description.population.size

    @property
    def names(self) -> tuple[str, ...]:
        """Return the names of the competing types."""
        return tuple(self.description.types)

    @property
    def pairs(self) -> list[Pair]:
        """Return each two types once, the later one first."""
        return [(second, first) for first, second in combinations(self.names, 2)]

    def held_fixed(self, given: Collection[Symbol]) -> list[Symbol]:
        """Return the parameters that stand for a share of the population, and that a rule reads too."""
        in_sizes = Game(self.whole).read_by_sizes
        return sorted(in_sizes & self.description.read_by_rules(given), key=str)

    def left_out(self, known: Mapping[Symbol, Expr]) -> list[str]:
        """Return the types that do not compete, although the model may give them a size at these values."""
        others = (kind for kind in self.whole.types.values() if kind.name not in self.names)
        return [kind.name for kind in others if kind.size.xreplace(known).expand() != 0]

    def flows_at(self, points: Points) -> MixtureFlows:
        """Return the flows in every mixture of two types. They are kept for calls with other prices."""
        model = self.description
        arrays = [points.arrays[symbol] for symbol in model.dynamic]
        shape = np.broadcast_shapes(*(array.shape for array in arrays))
        if not prod(points.shape):
            raise InputError("the arrays are empty. Give at least one point.")
        per_point = _BYTES_OF_A_MIXTURE * len(model.settings) * len(model.actions) * self.size
        memory.require(model.name, per_point * (len(self.pairs) * prod(shape) + prod(points.shape)))
        return _flows(self, tuple(np.broadcast_to(array, shape).tobytes() for array in arrays), shape)


@lru_cache(maxsize=4)
def _flows(competition: Competition, columns: tuple[bytes, ...], shape: tuple[int, ...]) -> MixtureFlows:
    model = competition.description
    values = dict(zip(model.dynamic, map(np.frombuffer, columns), strict=True))
    first = np.arange(1, competition.size)
    mixed = np.stack([first, competition.size - first], axis=1)
    listed = [Compositions(pair, mixed) for pair in competition.pairs]
    listed += [Compositions((name,), np.array([[competition.size]])) for name in competition.names]
    found = competition.population.action_chances(listed, values, prod(shape))
    result = MixtureFlows({}, {}, np.zeros(shape, bool))
    for types, counts in listed:
        acted = found.pop(0)
        if acted.obstacle:
            raise InputError(acted.obstacle)
        result.unresolved[...] |= np.isinf(acted.error).any(axis=1).reshape(shape)
        plays = members.playing_at(Game(model), types, values, prod(shape))
        meetings = members.meetings(model, counts, plays[:, None])
        if len(types) == 1:
            alone = flows.outputs(Game(model), "cooperation", acted, meetings)
            result.cooperation[types[0]] = alone["cooperation"].reshape(shape)
        else:
            pair = types[0], types[1]
            outputs = flows.outputs(Game(model, pair), "advantage", acted, meetings)
            result.by_pair[pair] = {key: flow.reshape(*shape, -1) for key, flow in outputs.items()}
    return result
