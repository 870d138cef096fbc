"""Which of a call's values go into the equations, and which stay inputs of the generated code."""

from __future__ import annotations

from collections.abc import Collection
from math import prod

from sympy import Symbol

from symrep.description import values
from symrep.description.parts import Description
from symrep.description.values import Points
from symrep.numeric.equilibria.solver import FEW, lookup_table_for
from symrep.symbolic.game import Game, Wanted

MOST_AXES = 4  # of a table of starting values
_MOST_SYMBOLS = 8  # with which equations are short enough to be worth keeping for other values
_MOST_UNKNOWNS = 40  # likewise


def needed(description: Description, given: Collection[Symbol]) -> Description:
    """Return the part of a description that a call needs.

    An observer whom no type goes by is left out, unless every parameter has a value.
    """
    valued = {*given, *values.defaults(description, given)}
    return description if valued.issuperset(description.dynamic) else description.essential


def with_defaults(game: Game, given: Collection[Symbol]) -> Game:
    """Return the game with the defaults of the parameters that are not given."""
    defaults = values.defaults(game.description, given)
    return game.at({s: x for s, x in defaults.items() if x.free_symbols <= {*game.description.dynamic}})


def is_large(game: Game) -> bool:
    """Say whether equations in all the symbols would be too long to be worth keeping."""
    return len(game.parameters) > _MOST_SYMBOLS or len(game.dynamics.unknowns) > _MOST_UNKNOWNS


def prepared(game: Game, wanted: Wanted, points: Points) -> Game:
    """Return the game whose equations serve these points.

    A single value stays an input where it can, so that a loop over such values derives the equations once.
    """
    description = game.description
    size = prod(points.shape)
    game = with_defaults(game, points.arrays.keys() - points.defaulted)
    values.require(description, points.arrays, game.parameters)
    ends = {p.symbol: (0, 1, p.lowest, p.highest) for p in description.parameters.values()}
    game = game.at({symbol: value for symbol, value in points.single.items() if value in ends[symbol]})
    if game.has_goodness or points.single.keys().isdisjoint(game.parameters):
        return game
    if is_large(game) or (
        size >= FEW and (len(game.parameters) > MOST_AXES or not lookup_table_for(game.system(wanted), size))
    ):
        return game.at(points.single)
    return game
