"""Which values go into the equations before an exact answer is sought, and which stay symbols in them."""

from __future__ import annotations

from collections.abc import Mapping

from sympy import Expr, Rational, Symbol

from symrep.description.values import conditions
from symrep.symbolic.domain import domain_of
from symrep.symbolic.game import Game


def is_moderate(game: Game, symbol: Symbol, value: Expr) -> bool:
    """Say whether equations stay short and well scaled with this number in them."""
    parameter = game.description.parameters[str(symbol)]
    ends = [end for end in (parameter.lowest, parameter.highest) if end.is_Rational]
    return bool(value.is_Rational and value.q <= 10**6 and all(abs(value - end) >= Rational(1, 1000) for end in ends))


def with_special(game: Game, values: Mapping[Symbol, Expr]) -> Game:
    """Return the game with those of the values put in at which a general formula may not hold.

    At these a term vanishes, a symmetry appears, or a size or a probability is exactly 0 or 1.
    """
    special = {}
    for symbol, candidates in domain_of(game.description, game.fixed).relations.items():
        valued = (x for x in candidates if symbol in values and x.free_symbols <= values.keys())
        if (equal := next((x for x in valued if x.xreplace(values) == values[symbol]), None)) is not None:
            special[symbol] = equal
    game = game.at(special)
    rationals = {symbol: value for symbol, value in values.items() if value.is_Rational}
    gaps = (gap.xreplace(dict(game.fixed)) for gap in conditions(game.description))
    closed = (gap for gap in gaps if gap.xreplace(rationals) == 0 and gap.expand() != 0)
    return game.at({symbol: rationals[symbol] for gap in closed for symbol in gap.free_symbols & rationals.keys()})


def with_moderate(game: Game, values: Mapping[Symbol, Expr]) -> Game:
    """Return the game with those of the values that keep its equations short."""
    return game.at({symbol: value for symbol, value in values.items() if is_moderate(game, symbol, value)})
