"""The competing types of an infinite population, their payoffs at any shares, and how fast those shares change."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, combinations, product
from typing import Any

import numpy as np
from sympy import Add, Expr, Rational, S, Symbol

from symrep.analysis import competing_types
from symrep.base.errors import InputError
from symrep.description import defined_values, values
from symrep.description.parts import Description, Parameter
from symrep.numeric.verdicts import MAX_ERROR, Prices
from symrep.populations.choice import population_of
from symrep.populations.interface import Population
from symrep.symbolic.algebra import factored
from symrep.symbolic.domain import domain_of
from symrep.symbolic.game import Game
from symrep.symbolic.opinions import slugs
from symrep.symbolic.system import System

MAX_TYPES = 7
_CHECKED_MIXTURES = 500  # at which the probabilities that read a share must lie within their range


@dataclass(frozen=True, eq=False)
class Mixture:
    """Some types that compete. An array of shares has a row for each, and the shares of each group add up to 1."""

    description: Description
    names: tuple[str, ...]
    numbers: Mapping[Symbol, Expr]  # rational, unless a definition gives them
    groups: competing_types.Groups
    mutation: Rational  # the rate at which a person mutates

    @classmethod
    def of(
        cls,
        description: Description,
        types: object,
        numbers: Mapping[Symbol, Expr],
        mutation: Rational = S.Zero,
        fixed_classes: bool = False,
    ) -> Mixture:
        """Return the mixture of some types of a model, once it is checked that they can compete."""
        names = description.competing(types, MAX_TYPES)
        if mutation < 0:
            raise InputError(f"mutation = {float(mutation):g} is negative. Give 0 or more.")
        groups = competing_types.groups_of(description, names, fixed_classes)
        of_shares = {p.symbol for p in description.parameters.values() if p.share_of or p.is_of_class}
        numbers = {symbol: value for symbol, value in numbers.items() if symbol not in of_shares}
        mixture = cls(description.essential, names, numbers, groups, mutation)
        for group in groups:
            if mixture.total(group).xreplace(numbers) == 0:
                raise competing_types.of_size_zero(description, [names[n] for n in group])
        game = mixture.whole.game
        values.require(description, {*numbers, *mixture.shares}, (*game.parameters, *game.prices))
        if description.followed_shares:
            mixture.check_probabilities(mixture._sample())
        return mixture

    def _sample(self) -> np.ndarray:
        """Return the corners of the simplex, and mixtures inside it and near its border."""
        weights = np.random.default_rng(0).random((len(self.names), _CHECKED_MIXTURES))
        corners = [np.isin(range(len(self.names)), present) for present in product(*self.groups)]
        return np.hstack([self.normalised(weights), self.normalised(weights**30), np.transpose(corners)])

    def check_probabilities(self, shares: np.ndarray) -> None:
        """Raise InputError if a probability that reads a share is out of its range, at some column of shares."""
        given = {symbol: float(value) for symbol, value in self.numbers.items()}
        game = self.whole.game
        values.check_arrays(game.description, game.with_fixed(given | dict(zip(self.shares, shares, strict=True))))

    def total(self, group: Iterable[int]) -> Expr:
        """Return the size that the types of a group share."""
        return factored(Add(*(self.description.types[self.names[n]].size for n in group)))

    @property
    def dimension(self) -> int:
        """The number of shares that are free."""
        return len(self.names) - len(self.groups)

    @property
    def moving(self) -> list[tuple[int, ...]]:
        """The groups of more than one type."""
        return [group for group in self.groups if len(group) > 1]

    def group_of(self, kind: int) -> tuple[int, ...]:
        """Return the group to which the type at this place belongs."""
        return next(group for group in self.groups if kind in group)

    @cached_property
    def together(self) -> np.ndarray:
        """A matrix with 1 for two types of one group. Multiplying by it adds up each type's group."""
        places = range(len(self.names))
        return np.array([[float(j in self.group_of(i)) for j in places] for i in places])

    @cached_property
    def inflows(self) -> list[Rational]:
        """For each type, the rate at which a member of another type of her group mutates to her."""
        others = (len(self.group_of(n)) - 1 for n in range(len(self.names)))
        return [self.mutation / count if count else S.Zero for count in others]

    @cached_property
    def inflow(self) -> np.ndarray:
        """The `inflows`, as a column of floats."""
        return np.array(self.inflows, float)[:, None]

    def normalised(self, weights: np.ndarray) -> np.ndarray:
        """Return the shares that are in proportion to some weights."""
        return weights / (self.together @ weights)

    def growth(self, shares: np.ndarray, payoffs: np.ndarray) -> np.ndarray:
        """Return the rate at which the logarithm of each share changes. With mutation, no share may be 0."""
        fitness = payoffs + self.inflow / shares if self.mutation else payoffs
        return fitness - self.together @ (shares * fitness)

    def mean_payoff(self, shares: np.ndarray, payoffs: np.ndarray) -> float:
        """Return the mean payoff of the competing types, at one point."""
        totals = np.array([float(self.total(self.group_of(n)).xreplace(self.numbers)) for n in range(len(self.names))])
        return float(np.average(payoffs[shares > 0], weights=(totals * shares)[shares > 0]))

    @cached_property
    def shares(self) -> list[Symbol]:
        """The symbol for each type's share of her group."""
        words = slugs(self.description.types)
        letter = "f"
        while any(f"{letter}_{words[name]}" in self.description.parameters for name in self.names):
            letter += "f"
        return [Symbol(f"{letter}_{words[name]}") for name in self.names]

    def held_fixed(self, given: Collection[Symbol]) -> list[Symbol]:
        """Return the parameters that stand for a share which evolves, and that a rule reads too."""
        types = self.description.types
        parts = (factored(types[self.names[n]].size / self.total(group)) for group in self.groups for n in group)
        in_shares = {symbol for part in parts for symbol in part.free_symbols}
        return sorted(in_shares & self.description.read_by_rules(given), key=str)

    def read(self, given: Collection[Symbol]) -> set[Symbol]:
        """Return the parameters on which the dynamics depend."""
        model = self.whole.game.description
        in_sizes = {symbol for kind in model.types.values() for symbol in kind.size.free_symbols}
        return model.read_by_rules(given) | {*model.settable(in_sizes)}

    @property
    def supports(self) -> list[tuple[int, ...]]:
        """Each set of types that can be present together, the smallest first. Every group has at least one."""
        subsets = ([own for n in range(len(group)) for own in combinations(group, n + 1)] for group in self.groups)
        supports = (tuple(sorted(chain(*chosen))) for chosen in product(*subsets))
        return sorted(supports, key=lambda present: (len(present), present))

    @cached_property
    def whole(self) -> Face:
        """The face on which all competing types are present."""
        return self.face(range(len(self.names)))

    @cached_property
    def _faces(self) -> dict[tuple[int, ...], Face]:
        return {}

    def face(self, present: Iterable[int]) -> Face:
        """Return the face of the simplex on which just these types are present."""
        key = tuple(sorted(present))
        return self._faces.setdefault(key, Face(self, key))


@dataclass(frozen=True, eq=False)
class Face:
    """A face of the simplex. In each group, the last type that is present takes what the others leave."""

    mixture: Mixture
    present: tuple[int, ...]

    @cached_property
    def references(self) -> list[int]:
        """For each competing type, the last of her group that is present."""
        places = range(len(self.mixture.names))
        return [max(other for other in self.mixture.group_of(n) if other in self.present) for n in places]

    @cached_property
    def free(self) -> list[int]:
        """The types whose shares vary on this face."""
        return [n for n in self.present if self.references[n] != n]

    @cached_property
    def shares(self) -> list[Expr]:
        """Each competing type's share of her group, in the free ones."""
        symbols = self.mixture.shares
        shares: list[Expr] = [symbols[n] if n in self.free else S.Zero for n in range(len(symbols))]
        for last in set(self.references):
            shares[last] = 1 - Add(*(symbols[n] for n in self.free if self.references[n] == last))
        return shares

    @cached_property
    def game(self) -> Game:
        """The game whose parameters are the free shares."""
        mixture = self.mixture
        model = mixture.description
        types = dict(model.types)
        for n, name in enumerate(mixture.names):
            types[name] = replace(types[name], size=mixture.total(mixture.group_of(n)) * self.shares[n])
        added = {mixture.shares[n].name: Parameter(mixture.shares[n].name) for n in self.free}
        model = replace(model, types=types, parameters={**model.parameters, **added})
        rationals = {symbol: value for symbol, value in mixture.numbers.items() if value.is_Rational}
        return Game(model).at(rationals | {symbol: S.Zero for symbol in model.dynamic if model.is_emptiness(symbol)})

    @cached_property
    def restriction(self) -> dict[Symbol, Expr]:
        """The free shares of the whole simplex that are not free on this face, with their values here."""
        return {self.mixture.shares[n]: self.shares[n] for n in self.mixture.whole.free if n not in self.free}

    @property
    def system(self) -> System:
        """The equations of the reputations in the whole simplex, with the shares of this face put in."""
        whole = self.mixture.whole.game.system().in_own_time
        if not self.restriction:
            return whole
        return whole.at(self.restriction, domain_of(self.game.description, self.game.fixed))

    @property
    def population(self) -> Population:
        """The population that gives the reputations on this face."""
        return population_of(self.game)

    @property
    def directions(self) -> np.ndarray:
        """A row for each free share: the change of all shares when that one grows by 1."""
        unit = np.eye(len(self.mixture.names))
        return unit[self.free] - unit[[self.references[n] for n in self.free]]

    def named(self, payoffs: Sequence[Any]) -> list[Any]:
        """Return the payoffs of the competing types, from those of all."""
        by_name = dict(zip(self.game.description.types, payoffs, strict=True))
        return [by_name[name] for name in self.mixture.names]

    @cached_property
    def _prices(self) -> tuple[Prices, dict[Symbol, np.ndarray]]:
        numbers = self.mixture.numbers
        read = [symbol for symbol in (*self.game.prices, *self.game.parameters) if symbol in numbers]
        values = {symbol: np.array(float(numbers[symbol])) for symbol in read}
        return Prices(self.game, values), values

    @cached_property
    def _fixed(self) -> dict[Symbol, float]:
        return {symbol: float(value) for symbol, value in self.mixture.numbers.items()}

    def _values_at(self, shares: np.ndarray) -> dict[Symbol, Any]:
        """Return the values of the game's parameters at each column of shares."""
        _, given = self._prices
        point = given | {self.mixture.shares[n]: shares[n] for n in self.free}
        if self.game.divides_by_classes:
            point |= defined_values.class_shares(self.game.description, point | self._fixed)
        return point

    def cooperation(self, shares: np.ndarray) -> np.ndarray:
        """Return the rate of cooperation at each column of shares."""
        point = {symbol: np.asarray(value, float) for symbol, value in self._values_at(shares).items()}
        return np.broadcast_to(self.population.settled("cooperation", point).outputs["cooperation"], shares.shape[1])

    @np.errstate(all="ignore")
    def payoffs(self, shares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the payoff of each competing type, and their error, at each column of shares.

        They are nan where the reputations are unresolved.
        """
        prices, _ = self._prices
        point = self._values_at(shares)
        earned = np.empty(shares.shape)
        error = np.empty(shares.shape[1])
        for batch in self.population.batches("advantage", point):
            where = batch.where if self.free else slice(None)
            doubt = batch.largest_error
            for row, payoff in zip(earned, self.named(prices.payoffs(batch.outputs, batch.values)), strict=True):
                row[where] = np.where(doubt < MAX_ERROR, payoff, np.nan)
            error[where] = doubt * prices.error_weight(batch.values)
        return earned, error

    def growth(self, shares: np.ndarray) -> np.ndarray:
        """Return the rate at which the logarithm of each share changes, at each column of shares."""
        return self.mixture.growth(shares, self.payoffs(shares)[0])
