"""From an advantage and its error to a verdict, and from verdicts to the outcome of an invasion."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from functools import reduce
from operator import add
from typing import Any

import numpy as np
from sympy import Expr, Symbol

from symrep.base.arithmetic import Floats
from symrep.description.polynomials import value_of
from symrep.symbolic.game import Game

MAX_ERROR = 1e-6  # in a reputation or a flow that counts as settled
VERDICTS = ("invades", "resisted", "neutral", "unresolved")
INVADES, RESISTED, NEUTRAL, UNRESOLVED = range(4)
BY_SIGN = {1: INVADES, -1: RESISTED, 0: NEUTRAL}  # of the advantage
OUTCOMES = ("takeover", "extinction", "tipping point", "coexistence", "neutral", "unresolved")


def judge(advantage: np.ndarray, uncertainty: Any, error: Any) -> np.ndarray:
    """Return indices into VERDICTS, given the uncertainty of the flows and the error that it makes in the advantage.

    An advantage within its error of zero is neutral. A slow tail leaves fewer digits, and then a sign counts only if it
    is far beyond the error.
    """
    codes = np.int8(NEUTRAL) - (advantage < -error).view(np.int8) - np.int8(2) * (advantage > error).view(np.int8)
    if np.all(sharp := uncertainty < MAX_ERROR):
        return codes
    is_clear = (uncertainty < 100 * MAX_ERROR) & (np.abs(advantage) > 30 * error)
    return np.where(sharp | is_clear, codes, np.int8(UNRESOLVED))


class Prices:
    """A game's payoffs in floating point. An amount that is the same at all points is worked out once."""

    def __init__(self, game: Game, values: Mapping[Symbol, Floats]) -> None:
        single = {symbol: float(np.ravel(value)[0]) for symbol, value in values.items() if np.size(value) == 1}

        def prepared(amount: Expr) -> Expr | float:
            amount = amount.xreplace(dict(game.fixed))
            return value_of(amount, single) if amount.free_symbols <= single.keys() else amount

        #: For each account, the amount that goes with each flow; under None, the one that goes with none.
        self._accounts = [
            {key: x for key, amount in (*a.amounts.items(), (None, -a.fixed_cost)) if (x := prepared(amount))}
            for a in game.accounts
        ]

    def payoffs(self, flows: Mapping[Hashable, Floats], values: Mapping[Symbol, Floats]) -> list[Floats]:
        """Return the payoff of each account, in the shape to which flows and values broadcast."""
        return [
            reduce(add, [_times(_value(x, values), flows, key) for key, x in amounts.items()] or [0.0])
            for amounts in self._accounts
        ]

    def advantage(self, flows: Mapping[Any, Any], values: Mapping[Symbol, Any], rows: Any = ...) -> Any:
        """Return the mutant's payoff minus her resident's.

        Several points of `values` may share a row of the flows, so flows of one amount are added up first.
        """
        totals: dict[Expr | float, Any] = {}
        for sign, amounts in zip((1, -1), self._accounts, strict=True):
            for key, x in amounts.items():
                factor, rest = (x, 1.0) if isinstance(x, float) else (1.0, x)
                totals[rest] = totals.get(rest, 0) + _times(sign * factor, flows, key)
        return sum(_value(x, values) * (total[rows] if np.ndim(total) else total) for x, total in totals.items())

    def error_weight(self, values: Mapping[Symbol, Any]) -> Any:
        """Return the error in the advantage, for a unit error in each flow."""
        return sum(abs(_value(x, values)) for amounts in self._accounts for x in amounts.values())


def _times(amount: Floats, flows: Mapping[Hashable, Floats], key: Hashable) -> Floats:
    return amount if key is None else amount * flows[key]


def _value(amount: Expr | float, values: Mapping[Symbol, Any]) -> Any:
    return amount if isinstance(amount, float) else value_of(amount, values)


def outcomes(codes: np.ndarray) -> np.ndarray:
    """Return indices into OUTCOMES, from verdicts along the first axis at rising shares of mutants."""
    gains = codes == INVADES
    loses = codes == RESISTED
    mixes = (np.logical_or.accumulate(gains) & loses).any(axis=0)
    wins = gains.any(axis=0)
    fails = loses.any(axis=0)
    cases = {
        "unresolved": (codes == UNRESOLVED).any(axis=0),
        "coexistence": mixes,
        "tipping point": wins & fails,
        "takeover": wins,
        "extinction": fails,
    }
    return np.select(list(cases.values()), [OUTCOMES.index(name) for name in cases], OUTCOMES.index("neutral"))
