"""The types that compete in a finite population, and their flows in any composition. Prices play no part here."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from itertools import combinations, compress
from math import prod
from typing import NamedTuple

import numpy as np
from sympy import Expr, Rational, Symbol

from symrep.analysis import competing_types
from symrep.base.arithmetic import Floats
from symrep.base.errors import InputError
from symrep.description import values
from symrep.description.parts import Description
from symrep.description.polynomials import value_of
from symrep.description.values import Points
from symrep.numeric import jackknife
from symrep.numeric.batches import shape_of
from symrep.numeric.finite.imitation import without_rounding
from symrep.numeric.integration.lumping import groups
from symrep.populations import flows
from symrep.populations.choice import finite_population_of
from symrep.populations.finite import members
from symrep.populations.finite.population import Compositions, FinitePopulation
from symrep.symbolic import payoffs
from symrep.symbolic.algebra import factored
from symrep.symbolic.encounter import Number
from symrep.symbolic.game import Game, Wanted

#: Two types' names. The first is the one whose members are counted.
Pair = tuple[str, str]
Arrays = Mapping[Symbol, np.ndarray]
_ROUNDING = 2e-14  # in a flow, besides the error that its population states


@lru_cache(maxsize=64)
def among(description: Description, names: tuple[str, ...]) -> Description:
    """Return the model of these types alone. Their sizes play no part, and so no parameter follows one."""
    types = {name: replace(description.types[name], size=Rational(1, len(names))) for name in names}
    parameters = {
        name: replace(parameter, share_of=(), default=None) if parameter.share_of else parameter
        for name, parameter in description.parameters.items()
    }
    return replace(description, types=types, parameters=parameters, mutant=None, resident=None).essential


def _members(description: Description, points: Points) -> dict[str, int]:
    """Return how many people each type has by its size."""
    game = Game(description)
    read = sorted(game.read_by_sizes, key=str)
    values.require(description, points.arrays, read)
    if varied := [symbol for symbol in read if symbol not in points.single]:
        raise InputError(
            f"{description.name}: with fixed classes, {varied[0]} decides how many people there are of each type. "
            "Give it one value, or use `sweep` to vary it."
        )
    (counts,) = members.counts_at(game, points.arrays, 1)
    return dict(zip(description.types, counts.tolist(), strict=True))


class Flows(NamedTuple):
    """What happens in some compositions. The last axis runs over these, and the others over the dynamic values."""

    outputs: dict[Hashable, np.ndarray]  # the flows of the types that are ever present, and "cooperation"
    error: np.ndarray  # in any of these; infinite where the reputations did not settle

    @property
    def unresolved(self) -> np.ndarray:
        """Where the reputations of some composition did not settle. This lacks the last axis."""
        return np.isinf(self.error).any(axis=-1)

    def at(self, rows: jackknife.Rows) -> Flows:
        """Return the flows in some of the resamples of a simulation."""
        return Flows({key: flow[rows] for key, flow in self.outputs.items()}, self.error[rows])


class Advantage(NamedTuple):
    """What one type earns more than another, by composition along the last axis."""

    value: np.ndarray  # exactly 0 where it is within its error of that, so that selection never acts on rounding
    error: np.ndarray


@dataclass(frozen=True)
class Competition:
    """Some named types of a model among N people, and perhaps others who never change.

    A composition is a row with the number of people of each named type.
    """

    description: Description  # of the types that can be present
    names: tuple[str, ...]
    groups: competing_types.Groups
    heads: tuple[int, ...]  # the number of people in each group
    others: tuple[tuple[str, int], ...]  # the types that are not named, with their numbers
    followed: tuple[tuple[Symbol, tuple[str, ...]], ...]  # the parameters that follow a share, with its types
    has_fixed_classes: bool
    whole: Description = field(compare=False)  # with all types, and their sizes

    @classmethod
    def of(cls, description: Description, types: object, points: Points, fixed_classes: bool) -> Competition:
        """Return the competition that a call asks for, once its arguments are checked."""
        names = description.competing(types, len(description.types))
        rival_groups = competing_types.groups_of(description, names, fixed_classes)
        assert isinstance(description.population.size, int)
        heads: tuple[int, ...] = (description.population.size,)
        others: dict[str, int] = {}
        if fixed_classes:
            counts = _members(description, points)
            heads = tuple(sum(counts[names[n]] for n in group) for group in rival_groups)
            others = {name: count for name, count in counts.items() if count and name not in names}
        for group, people in zip(rival_groups, heads, strict=True):
            own = [names[n] for n in group]
            if not people:
                raise competing_types.of_size_zero(description, own)
            if people == 1 < len(group):
                raise InputError(
                    f"{description.name}: the types {', '.join(own)} have one person between them, who has nobody to "
                    "imitate. Use more people."
                )
        model = among(description, (*names, *others))
        members.require_enough_people(model, list(model.types))
        followed = tuple(description.followed_shares.items())
        return cls(model, names, rival_groups, heads, tuple(others.items()), followed, fixed_classes, description)

    def of_some(self, names: tuple[str, ...]) -> Competition:
        """Return the competition of some of the types. All must compete with each other."""
        model = among(self.description, names)
        return replace(self, description=model, names=names, groups=(tuple(range(len(names))),))

    @property
    def population(self) -> FinitePopulation:
        """The population that gives the reputations."""
        return finite_population_of(Game(self.description))

    @property
    def size(self) -> int:
        """The number of people."""
        assert isinstance(self.description.population.size, int)
        return self.description.population.size

    @property
    def dynamic(self) -> list[Symbol]:
        """The parameters that the reputations need a value for."""
        return [symbol for symbol in self.description.dynamic if symbol not in dict(self.followed)]

    @property
    def prices(self) -> list[Symbol]:
        """The parameters that only the payoffs need a value for."""
        return [symbol for symbol in self.description.prices if symbol not in dict(self.followed)]

    @property
    def evolving(self) -> list[tuple[tuple[int, ...], int]]:
        """Each group of more than one type, with its number of people."""
        return [(group, people) for group, people in zip(self.groups, self.heads, strict=True) if len(group) > 1]

    @property
    def heads_by_type(self) -> np.ndarray:
        """For each named type, the number of people in her group."""
        by_place = {n: people for group, people in zip(self.groups, self.heads, strict=True) for n in group}
        return np.array([by_place[n] for n in range(len(self.names))])

    @property
    def contenders(self) -> tuple[str, ...]:
        """The types that have fixation probabilities against each other. There are none if several groups evolve."""
        (group, _), *others = self.evolving
        return () if others else tuple(self.names[n] for n in group)

    @property
    def bystanders(self) -> dict[str, int]:
        """The types whose numbers never change, with those."""
        alone = {self.names[g[0]]: people for g, people in zip(self.groups, self.heads, strict=True) if len(g) == 1}
        return alone | dict(self.others)

    @property
    def pairs(self) -> list[Pair]:
        """Each two contenders once, the later one first."""
        return [(second, first) for first, second in combinations(self.contenders, 2)]

    def held_fixed(self, given: Collection[Symbol]) -> list[Symbol]:
        """Return the parameters that stand for a share which evolves, and that a rule reads too."""
        in_sizes = Game(self.whole).read_by_sizes
        if self.has_fixed_classes:
            sizes = [[self.whole.types[self.names[n]].size for n in group] for group, _ in self.evolving]
            in_sizes = {symbol for own in sizes for size in own for symbol in factored(size / sum(own)).free_symbols}
        return sorted(in_sizes & self.description.read_by_rules(given), key=str)

    def read(self, given: Collection[Symbol]) -> set[Symbol]:
        """Return the parameters on which the result depends."""
        in_sizes = Game(self.whole).read_by_sizes if self.has_fixed_classes else set()
        return self.description.read_by_rules(given) | in_sizes

    def left_out(self, known: Mapping[Symbol, Expr]) -> list[str]:
        """Return the types that are absent, although the model may give them a size at these values."""
        others = (kind for kind in self.whole.types.values() if kind.name not in self.description.types)
        return [kind.name for kind in others if kind.size.xreplace(known).expand() != 0]

    def everybody(self, compositions: np.ndarray) -> np.ndarray:
        """Return the compositions with further columns for the types that are not named."""
        others = np.array([count for _, count in self.others], int)
        return np.hstack([compositions, np.tile(others, (len(compositions), 1))])

    def followed_shares(self, compositions: np.ndarray) -> dict[Symbol, np.ndarray]:
        """Return the value that each parameter which follows a share has in each composition."""
        counts = self.everybody(compositions)
        types = self.description.types
        return {symbol: counts @ [name in names for name in types] / self.size for symbol, names in self.followed}

    def amounts(self, arrays: Arrays, compositions: np.ndarray) -> Number:
        """Return the function that turns a cost or a benefit into an array with one more axis, for the compositions."""
        given = {symbol: array[..., None] for symbol, array in arrays.items()}
        return partial(value_of, values=given | self.followed_shares(compositions))

    def payoff(self, name: str, outputs: Mapping[Hashable, np.ndarray], amounts: Number) -> np.ndarray:
        """Return the payoff of a type. It has no meaning in a composition from which she is absent."""
        return payoffs.account(self.description, name).payoff(outputs, amounts)

    def advantage(self, pair: Pair, flows: Flows, amounts: Number) -> Advantage:
        """Return what the first type earns more than the second. It has no meaning where one of them is absent.

        Flows of one amount are compared first. So where both receive the same, even a far smaller cost still counts.
        """
        first, second = (payoffs.account(self.description, name) for name in pair)
        surpluses: dict[Expr, Floats] = defaultdict(float)
        for sign, account in ((1, first), (-1, second)):
            for key, amount in account.amounts.items():
                surpluses[amount] = surpluses[amount] + sign * flows.outputs[key]
        doubt = _ROUNDING + np.nan_to_num(flows.error, posinf=0)
        value = amounts(second.fixed_cost - first.fixed_cost) + np.zeros(doubt.shape)
        error = _ROUNDING * np.abs(value)
        for amount, surplus in surpluses.items():
            counted = without_rounding(np.asarray(surplus), doubt)
            value = value + amounts(amount) * counted
            error = error + np.abs(amounts(amount)) * doubt * (counted != 0)
        return Advantage(without_rounding(value, error), error)

    def payoff_error(self, flows: Flows, amounts: Number) -> np.ndarray:
        """Return the error that the difference of any two payoffs can have."""
        weight = sum(np.abs(amounts(amount)) for amount in set(self.description.amounts))
        return weight * (_ROUNDING + np.nan_to_num(flows.error, posinf=0))

    def dynamic_among(self, arrays: Arrays) -> dict[Symbol, np.ndarray]:
        """Return those of a call's values that the reputations depend on."""
        return {symbol: arrays[symbol] for symbol in (*self.dynamic, jackknife.RESAMPLE) if symbol in arrays}

    def _dynamic_values(self, arrays: Arrays) -> tuple[tuple[int, ...], dict[Symbol, np.ndarray]]:
        """Return the shape of the values that the reputations depend on, and those values as vectors."""
        dynamic = self.dynamic_among(arrays)
        shape = shape_of(dynamic)
        return shape, {symbol: np.broadcast_to(array, shape).ravel() for symbol, array in dynamic.items()}

    def announce(self, listed: Sequence[np.ndarray], arrays: Arrays, repeats: float) -> None:
        """Say how long so many times the flows in some compositions will take. No parameter may follow a share."""
        shape, given = self._dynamic_values(arrays)
        compositions = [own for *_, own in self._parts(listed)[()]]
        self.population.announce(compositions, given, prod(shape), repeats)

    def flows_in(self, listed: Sequence[np.ndarray], arrays: Arrays, with_reputations: bool = False) -> list[Flows]:
        """Return the flows in each of some tables of compositions, at the values of a call."""
        shape, given = self._dynamic_values(arrays)
        game = Game(self.description)
        results = [Flows({}, np.zeros((*shape, len(compositions)))) for compositions in listed]
        if self.followed:
            columns = {symbol: vector[:, None] for symbol, vector in given.items()}
            values.check_arrays(self.description, columns | self.followed_shares(np.vstack(listed)))
        for shares, parts in sorted(self._parts(listed).items(), key=_evenness, reverse=True):
            own = given | {
                symbol: np.full(prod(shape), x) for (symbol, _), x in zip(self.followed, shares, strict=True)
            }
            tables = [compositions for *_, compositions in parts]
            found = self.population.action_probabilities(tables, own, prod(shape), with_reputations)
            for number, rows, (types, counts) in parts:
                acted = found.pop(0)
                if acted.obstacle:
                    raise InputError(acted.obstacle)
                outputs, error = results[number]
                error[..., rows] = acted.error.reshape(*shape, -1)
                meetings = members.meetings_at(game, types, counts, own, prod(shape))
                wanted: Wanted = "everything" if with_reputations else "cooperation"
                for key, flow in flows.outputs(game, wanted, acted, meetings).items():
                    outputs.setdefault(key, np.zeros(error.shape))[..., rows] = flow.reshape(*shape, -1)
        return results

    def _parts(self, listed: Sequence[np.ndarray]) -> dict[tuple, list[tuple[int, np.ndarray, Compositions]]]:
        """Return the rows of each table that have the same types, by the values of the followed shares."""
        parts = defaultdict(list)
        for number, compositions in enumerate(listed):
            counts = self.everybody(compositions)
            shares = list(self.followed_shares(compositions).values())
            for _, rows in groups(np.array([*(counts > 0).T, *(np.rint(x * self.size) for x in shares)], int)):
                is_present = counts[rows[0]] > 0
                own = Compositions(tuple(compress(self.description.types, is_present)), counts[rows][:, is_present])
                parts[tuple(x[rows[0]] for x in shares)].append((number, rows, own))
        return parts


def _evenness(by_shares: tuple[tuple, list[tuple[int, np.ndarray, Compositions]]]) -> float:
    """Return how evenly the most even of some compositions is mixed.

    Those cost the most, and are taken first, so that one which is beyond a limit is refused at once.
    """
    _, parts = by_shares
    return max(np.log1p(compositions.counts).sum(axis=1).max() for *_, compositions in parts)


class DynamicValues(NamedTuple):
    """The values that the reputations depend on, as a key under which their flows are kept for other prices."""

    columns: tuple[tuple[Symbol, tuple[int, ...], bytes], ...]

    @classmethod
    def of(cls, competition: Competition, arrays: Arrays) -> DynamicValues:
        """Return the key for the values of a call."""
        return cls(tuple((symbol, x.shape, x.tobytes()) for symbol, x in competition.dynamic_among(arrays).items()))

    @property
    def arrays(self) -> dict[Symbol, np.ndarray]:
        """The values themselves."""
        return {symbol: np.frombuffer(data).reshape(shape) for symbol, shape, data in self.columns}

    @property
    def points(self) -> int:
        """The number of points."""
        return prod(np.broadcast_shapes(*(shape for _, shape, _ in self.columns)))
