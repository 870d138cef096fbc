"""Where the advantage changes sign along one parameter, when every other has a value."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from sympy import Expr, Rational, Symbol

from symrep.analysis.invasion import compare
from symrep.analysis.points import MOST_AXES, is_large
from symrep.analysis.thresholds import scan
from symrep.base.errors import ComputationError, NotProved
from symrep.description.polynomials import value_of
from symrep.description.values import conditions
from symrep.exact.payoff_difference import PayoffDifference
from symrep.exact.roots import Numbers, Root, critical, estimated
from symrep.numeric.verdicts import INVADES, NEUTRAL, RESISTED, UNRESOLVED
from symrep.symbolic.domain import domain_of
from symrep.symbolic.game import NO_SYSTEM, Game

_BY_SIGN = {1: INVADES, -1: RESISTED, 0: NEUTRAL}


@dataclass(frozen=True)
class Critical:
    """The answer for an unknown in which the advantage is linear."""

    root: Root | None
    verdict: int | None  # its code, if the unknown plays no part
    is_proved: bool
    failure: str = ""  # why the answer rests on floating point
    difference: PayoffDifference | None = None  # whose equations were certified


def is_moderate(game: Game, symbol: Symbol, value: Expr) -> bool:
    """Whether equations stay short and well scaled with this number in them."""
    parameter = game.description.parameters[str(symbol)]
    ends = [end for end in (parameter.lowest, parameter.highest) if end.is_Rational]
    return bool(value.is_Rational and value.q <= 10**6 and all(abs(value - end) >= Rational(1, 1000) for end in ends))


def with_special(game: Game, values: Numbers) -> Game:
    """Return the game with those of the values put in at which a general formula may not hold.

    At these a term vanishes, a symmetry appears, or a size or a chance is exactly 0 or 1.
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


def with_moderate(game: Game, values: Numbers) -> Game:
    """Return the game with those of the values that keep its equations short."""
    return game.at({symbol: value for symbol, value in values.items() if is_moderate(game, symbol, value)})


def along(difference: PayoffDifference, values: Numbers, digits: int) -> scan.Scan:
    """Return every change of sign of the advantage along an unknown in which it is not linear."""
    return scan.scan(
        replace(difference, game=with_moderate(with_special(difference.game, values), values)), values, digits
    )


def linear(difference: PayoffDifference, values: Numbers, digits: int) -> Critical:
    """Return the one root of an advantage that is linear in the unknown, or else its one sign.

    General equations serve all values, and extreme ones best. With the numbers in them, more ties show.
    """
    general = with_special(difference.game, values)
    if general.has_goodness:
        return _estimate(difference, values, NO_SYSTEM)
    is_short = len(general.parameters) <= MOST_AXES and not is_large(general) and not general.system().has_means
    games = [general] if is_short else []
    games.append(with_moderate(general, values))
    failure = ""
    unproved = None
    for game in dict.fromkeys(games):
        try:
            answer = critical(replace(difference, game=game), values, digits)
        except NotProved as error:
            failure = str(error)
            continue
        if isinstance(answer, Root):
            return Critical(answer, None, True)
        if (
            unproved := Critical(None, _BY_SIGN[answer[0]], answer[1], difference=replace(difference, game=game))
        ).is_proved:
            break
    return unproved or _estimate(replace(difference, game=games[-1]), values, failure)


def _estimate(difference: PayoffDifference, values: Numbers, failure: str) -> Critical:
    """Without a certificate: the advantage at 0 and at 1 gives its intercept and its slope."""
    point = {symbol: np.array(float(value)) for symbol, value in values.items()} | {
        difference.unknown: np.array([0.0, 1])
    }
    result = compare(
        difference.game, point | {symbol: np.asarray(value_of(x, point)) for symbol, x in difference.given}
    )
    if (result.codes == UNRESOLVED).any():
        raise ComputationError(f"the dynamics of {difference.game} could not be resolved at this point")
    intercept = result.advantage[0]
    slope = result.advantage[1] - intercept
    error = result.error[0]
    slope_error = result.error.sum()
    if abs(slope) <= slope_error:
        return Critical(None, int(result.codes[0]), False, failure)
    ends = [-(intercept + i * error) / (slope + j * slope_error) for i in (-1, 1) for j in (-1, 1)]
    return Critical(
        estimated(difference.unknown, min(ends), max(ends), "above" if slope > 0 else "below"), None, False, failure
    )
