"""The public functions of the paper's model that need no scenario."""

from __future__ import annotations

from sympy import Expr

from symrep.base import inputs
from symrep.base.arithmetic import OneNumber
from symrep.intolerance import homogeneous, symbols
from symrep.intolerance.norms import Norm, parse_norm
from symrep.intolerance.source import public_source
from symrep.model import Model
from symrep.results.stability import Stability


def _argument(name: str, value: object) -> Expr:
    return value if isinstance(value, Expr) and value.free_symbols else inputs.probability(name, value)


def p(norm: Norm | str, a: OneNumber | None, eps: OneNumber | None = None) -> Expr:
    """Return the paper's p(a): the root of x = a U(x, x) + 1 - a that is reached from x = 1."""
    return homogeneous.p(
        symbols.norm_or_general(norm), _argument("a", a), _argument("eps", symbols.eps if eps is None else eps)
    )


def p_tilde(norm: Norm | str, k: OneNumber | None, a: OneNumber | None, eps: OneNumber | None = None) -> Expr:
    """Return the paper's p~(k, a), with its denominator corrected: the root of x = a U(x, k) + 1 - a."""
    arguments = _argument("k", k), _argument("a", a), _argument("eps", symbols.eps if eps is None else eps)
    return homogeneous.p_tilde(symbols.norm_or_general(norm), *arguments)


def stability(
    norm: Norm | str,
    eps: OneNumber | None = None,
    assessment_error: OneNumber | None = None,
    perception_error: OneNumber | None = None,
) -> Stability:
    """Return the range of b/c in which no other action rule invades, under one public opinion.

    A refusal is seen as help with the probability `perception_error`, and the verdict is then wrong with the
    probability `assessment_error`. An error that is left out stays a symbol.
    """
    model = Model._of(public_source(parse_norm(norm)))
    return model.stability(eps=eps, assessment_error=assessment_error, perception_error=perception_error)
