"""The public functions of the paper's model that need no scenario."""

from __future__ import annotations

from typing import Any

from sympy import Expr, Symbol

from symrep import inputs
from symrep.paper import homogeneous, symbols
from symrep.paper.bounds import analyse
from symrep.paper.norms import Norm, parse_norm
from symrep.paper.stability import Stability


def _argument(name: str, value: Any) -> Expr:
    return value if isinstance(value, Expr) and value.free_symbols else inputs.probability(name, value)


def p(norm: Norm | str, a: Any, eps: Any = None) -> Expr:
    """The paper's p(a): the root of x = a U(x, x) + 1 - a that is reached from x = 1."""
    return homogeneous.p(
        symbols.norm_or_general(norm), _argument("a", a), _argument("eps", symbols.eps if eps is None else eps)
    )


def p_tilde(norm: Norm | str, k: Any, a: Any, eps: Any = None) -> Expr:
    """The paper's p~(k, a), with its denominator corrected: the root of x = a U(x, k) + 1 - a."""
    arguments = _argument("k", k), _argument("a", a), _argument("eps", symbols.eps if eps is None else eps)
    return homogeneous.p_tilde(symbols.norm_or_general(norm), *arguments)


def _error(symbol: Symbol, value: Any) -> Expr:
    name = str(symbol)
    if value is None or inputs.stays_symbol(name, value):
        return symbol
    return inputs.rational(name, inputs.probability(name, value))


def stability(
    norm: Norm | str, eps: Any = None, assessment_error: Any = None, perception_error: Any = None
) -> Stability:
    """The range of b/c in which no other action rule invades, under one public opinion.

    An error that is left out stays a symbol.
    """
    given = {symbols.eps: eps, symbols.assessment_error: assessment_error, symbols.perception_error: perception_error}
    rules, errors = parse_norm(norm), {symbol: _error(symbol, value) for symbol, value in given.items()}
    return Stability(rules, errors, analyse(rules, *errors.values()))
