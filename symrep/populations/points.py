"""Which of a call's values go into the game before its population is chosen."""

from __future__ import annotations

from collections.abc import Collection, Mapping

from sympy import Expr, Symbol

from symrep.description import values
from symrep.description.parts import Description
from symrep.description.values import Points
from symrep.symbolic.game import Game


def needed(description: Description, given: Collection[Symbol]) -> Description:
    """Return the part of a description that a call needs.

    An observer whom no type goes by is left out, unless every parameter has a value.
    """
    valued = {*given, *values.defaults(description, given)}
    return description if valued.issuperset(description.settable(description.dynamic)) else description.essential


def with_defaults(game: Game, given: Collection[Symbol]) -> Game:
    """Return the game with the defaults of the parameters that are not given."""
    defaults = values.defaults(game.description, given)
    return game.at({s: x for s, x in defaults.items() if x.free_symbols <= {*game.description.dynamic}})


def with_sizes(game: Game, numbers: Mapping[Symbol, Expr]) -> Game:
    """Return a game with the numbers that its sizes read, if these say who is present among N people, or if they make
    up the classes. Any other game is returned as it is.
    """
    if not (game.description.population.is_finite or game.divides_by_classes):
        return game
    return game.at({symbol: numbers[symbol] for symbol in game.read_by_sizes if symbol in numbers})


def with_known_values(game: Game, points: Points) -> Game:
    """Return the game with the defaults, and with the single values that can change its form, such as 0 and 1."""
    description = game.description
    game = with_defaults(game, points.arrays.keys() - points.defaulted)
    values.require(description, points.arrays, game.parameters)
    ends = {p.symbol: (0, 1, p.lowest, p.highest) for p in description.parameters.values()}
    game = game.at({symbol: value for symbol, value in points.single.items() if value in ends[symbol]})
    return with_sizes(game, points.single)
