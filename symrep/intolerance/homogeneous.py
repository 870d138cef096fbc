"""U, p(a) and p~(k, a) of the paper's appendix, read off the generated dynamics of a single class."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import sympy
from sympy import Expr, S, Symbol

from symrep.base.errors import ComputationError
from symrep.exact.quadratic import falling_root
from symrep.intolerance import symbols
from symrep.intolerance.norms import CONTEXTS, Norm
from symrep.intolerance.population import one_opinion
from symrep.symbolic.algebra import collected, factored, root_formula
from symrep.symbolic.game import Game

_x, _a, _k, _eps = (Symbol(f"_{name}") for name in ("x", "a", "k", "eps"))


@lru_cache(maxsize=64)
def _mean_judgement(norm: Norm) -> Expr:
    """Return U with both arguments free. A rare copy of the resident has its own good share, so its rate holds that."""
    donor = Symbol("g_M^A")
    recipient = Symbol("g_A^A")
    game = Game(one_opinion(norm, norm)).at({symbols.assessment_error: S.Zero, symbols.perception_error: S.Zero})
    rate = game.dynamics.factors.expression(game.dynamics.rates[donor])
    return (rate + donor).xreplace({donor: _x, recipient: _k, symbols.eps: _eps})


def U(norm: Norm, donor: Expr, recipient: Expr, eps: Expr) -> Expr:
    """Return the probability that a donor is judged good, where these shares of donors and recipients are good."""
    return _mean_judgement(norm).xreplace({_x: donor, _k: recipient, _eps: eps})


def _rate(norm: Norm, k: Expr, a: Expr, eps: Expr) -> list[Expr]:
    """Return the coefficients of x^2, x and 1 in a U(x, k) + 1 - a - x."""
    rate = sympy.expand(a * U(norm, _x, k, eps) + 1 - a - _x)
    return [rate.coeff(_x, power) for power in (2, 1, 0)]


def _with_placeholders(*pairs: tuple[Symbol, Expr]) -> tuple[list[Expr], dict[Symbol, Expr]]:
    """Work out a formula. Rational arguments enter at once, since they can change its form, and others enter last."""
    return [v if v.is_Rational else name for name, v in pairs], {name: v for name, v in pairs if not v.is_Rational}


def p(norm: Norm, a: Expr, eps: Expr) -> Expr:
    """Return the root of x = a U(x, x) + 1 - a that is reached from x = 1."""
    (a, eps), later = _with_placeholders((_a, a), (_eps, eps))
    coefficients = _rate(norm, _x, a, eps)
    if norm.is_general:
        return root_formula(*coefficients).xreplace(later)
    return falling_root(*coefficients).xreplace(later)


def in_probabilities(x: Symbol, k: Symbol, a: Symbol) -> tuple[dict[Symbol, Expr], Expr, Expr, Expr]:
    """Return the paper's probabilities P, which are U at the corners, and U, p and p~ in terms of them.

    This serves any norm.
    """
    probabilities = {Symbol(f"P_{i}{j}"): (i, j) for i, j in CONTEXTS}
    mean = sympy.Add(
        *((x if i else 1 - x) * (k if j else 1 - k) * probability for probability, (i, j) in probabilities.items())
    )

    def coefficients(mean: Expr) -> list[Expr]:
        rate = sympy.expand(a * mean + 1 - a - x)
        return [collected(rate.coeff(x, power), [a]) for power in (2, 1, 0)]

    _, linear, constant = coefficients(mean)
    values = {
        probability: collected(U(symbols.GENERAL, S(i), S(j), symbols.eps), symbols.GENERAL.assessment)
        for probability, (i, j) in probabilities.items()
    }
    return (
        values,
        mean,
        root_formula(*coefficients(mean.xreplace({k: x}))),
        constant / sympy.Add(*(-t for t in sympy.Add.make_args(linear))),
    )


def p_tilde(norm: Norm, k: Expr, a: Expr, eps: Expr) -> Expr:
    """Return the root of x = a U(x, k) + 1 - a. It is 1 where every x is a root, since x then stays at 1."""
    (k, a, eps), later = _with_placeholders((_k, k), (_a, a), (_eps, eps))
    _, linear, constant = _rate(norm, k, a, eps)
    root = (-constant / linear if norm.is_general else falling_root(S.Zero, linear, constant)).xreplace(later)
    if root.has(S.NaN, S.ComplexInfinity):
        raise ComputationError("p~ is not defined for these arguments")
    return root


@dataclass(frozen=True)
class OwnOpinion:
    """An unknown that equals p(a), or p~(k, a)."""

    norm: Norm
    a: Expr
    k: Expr | None
    eps: Expr

    @property
    def value(self) -> Expr:
        """Return the unknown's value, as a formula."""
        return p(self.norm, self.a, self.eps) if self.k is None else p_tilde(self.norm, self.k, self.a, self.eps)


def own_opinions(game: Game, norm: Norm, mutant: Norm) -> dict[Symbol, OwnOpinion]:
    """Return the unknowns whose generated equation turns out to be that of p or of p~."""
    dynamics = game.dynamics
    system = game.system()
    opinions = {}
    known = {unknown: value.as_expr() for unknown, value in system.known.items()}
    for kind in dynamics.types:
        shares = {k.name: dynamics.reputation(k, kind.observers[0], 0) for k in dynamics.types}
        good = {name: dynamics.factors.expression(share).xreplace(known) for name, share in shares.items()}
        tolerated = (k for k in dynamics.partners(kind) if k.group == kind.group or len(kind.act.rows) == 1)
        met = {other.name: dynamics.number(other.size) for other in tolerated}
        x = good[kind.name]
        a = sympy.expand(sum(met.values()))
        if (x,) in system.blocks and x not in opinions and a != 0:
            k = factored(sympy.Add(*(size * good[name] for name, size in met.items())) / a)
            own = mutant if kind.name == "M" else norm
            error = dynamics.number(kind.action_error[0][1])
            equation = a * U(own, x, k, error) + 1 - a - x
            if (k == x or not k.has(x)) and factored(equation - system.rates[x].as_expr()) == 0:
                mean = None if k == x else collected(k, system.unknowns) if k.is_polynomial() else k
                opinions[x] = OwnOpinion(own, a, mean, error)
    return opinions
