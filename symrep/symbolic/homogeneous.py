"""U, p(a) and p~(k, a) of the paper's appendix, read off the generated dynamics of a single class."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import sympy
from sympy import Expr, Max, S, Symbol, sqrt

from symrep.errors import ComputationError
from symrep.game.norms import CONTEXTS, Norm
from symrep.game.population import one_opinion
from symrep.symbolic import symbols
from symrep.symbolic.algebra import collected, factored, is_rational, proved_sign
from symrep.symbolic.game import Game
from symrep.symbolic.terms import Terms, chi

_x, _a, _k, _eps = (Symbol(f"_{name}") for name in ("x", "a", "k", "eps"))


@lru_cache(maxsize=64)
def _mean_judgement(norm: Norm) -> Expr:
    """A rare copy of the resident has its own good share, so its rate holds U with both arguments free."""
    donor, recipient = symbols.good("M", "A"), symbols.good("A", "A")
    rate = Terms(one_opinion(norm, norm.action, eps=_eps)).system.rates[donor]
    return (rate.as_expr() + donor).xreplace({donor: _x, recipient: _k})


def U(norm: Norm, donor: Expr, recipient: Expr, eps: Expr) -> Expr:
    """The chance that a donor is judged good, where these shares of donors and recipients are good."""
    return _mean_judgement(norm).xreplace({_x: donor, _k: recipient, _eps: eps})


def _rate(norm: Norm, k: Expr, a: Expr, eps: Expr) -> list[Expr]:
    """The coefficients of x^2, x and 1 in a U(x, k) + 1 - a - x."""
    rate = sympy.expand(a * U(norm, _x, k, eps) + 1 - a - _x)
    return [rate.coeff(_x, power) for power in (2, 1, 0)]


def _with_placeholders(*pairs: tuple[Symbol, Expr]) -> tuple[list[Expr], dict[Symbol, Expr]]:
    """Rational arguments enter at once, since they can change the form of the answer. Others enter last."""
    return [v if v.is_Rational else name for name, v in pairs], {name: v for name, v in pairs if not v.is_Rational}


def p(norm: Norm, a: Expr, eps: Expr) -> Expr:
    """The root of x = a U(x, x) + 1 - a that is reached from x = 1."""
    (a, eps), later = _with_placeholders((_a, a), (_eps, eps))
    coefficients = _rate(norm, _x, a, eps)
    if norm.is_general:
        return _generic_root(*coefficients).xreplace(later)
    return falling_root(*coefficients).xreplace(later)


def _generic_root(square: Expr, linear: Expr, constant: Expr) -> Expr:
    """The stable root, in the form that survives where the equation is linear."""
    return 2 * constant / (sqrt(linear**2 - 4 * square * constant) - linear)


def in_chances(x: Symbol, k: Symbol, a: Symbol) -> tuple[dict[Symbol, Expr], Expr, Expr, Expr]:
    """For any norm: the paper's chances P, which are U at the corners, and U, p and p~ in terms of them."""
    chances = {Symbol(f"P_{i}{j}"): (i, j) for i, j in CONTEXTS}
    mean = sympy.Add(*(chi(i, x) * chi(j, k) * chance for chance, (i, j) in chances.items()))

    def coefficients(mean: Expr) -> list[Expr]:
        rate = sympy.expand(a * mean + 1 - a - x)
        return [collected(rate.coeff(x, power), [a]) for power in (2, 1, 0)]

    _, linear, constant = coefficients(mean)
    values = {
        chance: collected(U(symbols.GENERAL, S(i), S(j), symbols.eps), symbols.GENERAL.assessment)
        for chance, (i, j) in chances.items()
    }
    return (
        values,
        mean,
        _generic_root(*coefficients(mean.xreplace({k: x}))),
        constant / sympy.Add(*(-t for t in sympy.Add.make_args(linear))),
    )


def falling_root(square: Expr, linear: Expr, constant: Expr) -> Expr:
    """Where dx/dt = square x^2 + linear x + constant leads from x = 1, given that it keeps x within 0 and 1."""
    if sympy.expand(square + linear + constant) == 0:
        return S.One
    if square == 0:
        return factored(-constant / linear)
    if constant == 0:  # 0 is a root, and it is the limit unless it repels
        sign = proved_sign(linear)
        if sign is None:
            return factored(-1 / square) * Max(0, linear) if proved_sign(square) == -1 else _either(square, linear)
        return factored(-linear / square) if sign > 0 else S.Zero
    root = _square_root(sympy.expand(linear**2 - 4 * square * constant))
    if is_rational(root):
        return factored(2 * constant / (root - linear))
    if root.is_number and linear.is_number and square.is_number:
        return sympy.expand((-linear - root) / (2 * square))
    if proved_sign(linear) != -1 and proved_sign(square) is not None:  # then the other form can be 0/0
        return (root + linear) / factored(-2 * square)
    return factored(2 * constant) / (root - linear)


def _either(square: Expr, linear: Expr) -> Expr:
    return sympy.Piecewise((factored(-linear / square), linear > 0), (0, True))


def _square_root(poly: Expr) -> Expr:
    if poly.is_number:
        return sqrt(poly)
    content, factors = sympy.factor_list(poly)
    outside = sympy.Mul(*(factor ** (power // 2) for factor, power in factors))
    sign = proved_sign(outside)
    inside = factored(content * sympy.Mul(*(factor for factor, power in factors if power % 2)))
    return (sympy.Abs(outside) if sign is None else factored(sign * outside)) * sqrt(inside)


def p_tilde(norm: Norm, k: Expr, a: Expr, eps: Expr) -> Expr:
    """The root of x = a U(x, k) + 1 - a. It is 1 where every x is a root, since x then stays at 1."""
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
        return p(self.norm, self.a, self.eps) if self.k is None else p_tilde(self.norm, self.k, self.a, self.eps)


def own_opinions(game: Game) -> dict[Symbol, OwnOpinion]:
    """The unknowns whose generated equation turns out to be that of p or of p~."""
    terms, system, found = game.terms, game.system(), {}
    known = {unknown: value.as_expr() for unknown, value in system.known.items()}
    for kind in terms.types:
        x = terms.reputation(kind, kind).xreplace(known)
        met = [other for other in terms.recipients if kind.observer.tolerates(other.group)]
        a = sympy.expand(sum(other.size for other in met))
        if (x,) in system.blocks and x not in found and a != 0:
            k = factored(sympy.Add(*(other.size * terms.reputation(other, kind) for other in met)).xreplace(known) / a)
            norm = game.mutant if kind == terms.population.mutant else game.norm
            equation = a * U(norm, x, k, kind.error) + 1 - a - x
            if (k == x or not k.has(x)) and factored(equation - system.rates[x].as_expr()) == 0:
                found[x] = OwnOpinion(
                    norm,
                    a,
                    None if k == x else collected(k, system.unknowns) if k.is_polynomial() else k,
                    S(kind.error),
                )
    return found
