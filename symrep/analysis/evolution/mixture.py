"""The competing types, and their payoffs on each face of the simplex."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from sympy import Add, Expr, S, Symbol

from symrep.base.errors import InputError
from symrep.description import values
from symrep.description.parts import Description, Parameter
from symrep.numeric.verdicts import MAX_ERROR, Prices
from symrep.populations.choice import population_of
from symrep.populations.interface import Population
from symrep.symbolic.algebra import factored
from symrep.symbolic.game import Game
from symrep.symbolic.opinions import slugs

MAX_TYPES = 7


@dataclass(frozen=True, eq=False)
class Mixture:
    description: Description
    names: tuple[str, ...]
    numbers: Mapping[Symbol, Expr]  # rational

    @classmethod
    def of(cls, description: Description, types: object, numbers: Mapping[Symbol, Expr]) -> Mixture:
        """Return the mixture of some types of a model, once it is checked that they can compete."""
        names = description.competing(types, MAX_TYPES)
        mixture = cls(description.essential, names, numbers)
        if mixture.total.xreplace(numbers) == 0:
            raise InputError(f"{description.name}: these types all have size 0. Name one that is present too.")
        game = mixture.face(range(len(names))).game
        values.require(description, {*numbers, *mixture.shares}, (*game.parameters, *game.prices))
        return mixture

    @property
    def total(self) -> Expr:
        """Return the size that the competing types share."""
        return factored(Add(*(self.description.types[name].size for name in self.names)))

    @cached_property
    def shares(self) -> list[Symbol]:
        """Return the symbol for each type's share of that."""
        words = slugs(self.description.types)
        letter = "f"
        while any(f"{letter}_{words[name]}" in self.description.parameters for name in self.names):
            letter += "f"
        return [Symbol(f"{letter}_{words[name]}") for name in self.names]

    def held_fixed(self, given: Collection[Symbol]) -> list[Symbol]:
        """Return the parameters that stand for a share which evolves, and that a rule reads too."""
        parts = (factored(self.description.types[name].size / self.total) for name in self.names)
        in_shares = {symbol for part in parts for symbol in part.free_symbols}
        return sorted(in_shares & self.description.read_by_rules(given), key=str)

    def face(self, present: Sequence[int]) -> Face:
        """Return the face of the simplex on which just these types are present.

        The last of the types that are present takes what the others leave.
        """
        free = [self.shares[n] for n in present[:-1]]
        sizes = dict.fromkeys(self.names, S.Zero) | {self.names[n]: self.shares[n] for n in present}
        sizes[self.names[present[-1]]] = 1 - Add(*free)
        model = self.description
        types = {name: replace(model.types[name], size=self.total * x) for name, x in sizes.items()}
        parameters = {**model.parameters, **{share.name: Parameter(share.name) for share in free}}
        game = Game(replace(model, types={**model.types, **types}, parameters=parameters))
        return Face(self, tuple(present), game.at(self.numbers))


@dataclass(frozen=True, eq=False)
class Face:
    mixture: Mixture
    present: tuple[int, ...]
    game: Game

    @property
    def population(self) -> Population:
        """Return the population that gives the reputations on this face."""
        return population_of(self.game)

    @property
    def free(self) -> list[Symbol]:
        """Return the shares that vary on this face."""
        return [self.mixture.shares[n] for n in self.present[:-1]]

    def named(self, payoffs: Sequence[Any]) -> list[Any]:
        """Return the payoffs of the competing types, from those of all."""
        by_name = dict(zip(self.game.description.types, payoffs, strict=True))
        return [by_name[name] for name in self.mixture.names]

    def whole(self, free: np.ndarray) -> np.ndarray:
        """Return the shares of all competing types."""
        shares = np.zeros((len(self.mixture.names), *free.shape[1:]))
        shares[list(self.present)] = [*free, 1 - free.sum(axis=0)]
        return shares

    @np.errstate(all="ignore")
    def payoffs(self, free: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return a row for each competing type, and their error, at each column of shares.

        nan where it is unresolved.
        """
        count = free.shape[1]
        point = {symbol: np.array(float(self.mixture.numbers[symbol])) for symbol in self.game.prices}
        point |= dict(zip(self.free, free, strict=True))
        prices = Prices(self.game, point)
        earned = np.empty((len(self.mixture.names), count))
        error = np.empty(count)
        for batch in self.population.batches("advantage", point):
            doubt = batch.largest_error
            for row, payoff in zip(earned, self.named(prices.payoffs(batch.outputs, batch.values)), strict=True):
                row[batch.where] = np.where(doubt < MAX_ERROR, payoff, np.nan)
            error[batch.where] = doubt * prices.error_weight(batch.values)
        return earned, error
