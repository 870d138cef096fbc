"""The limit of one unknown whose rate is at most quadratic."""

from __future__ import annotations

import sympy
from sympy import Expr, Max, S, sqrt

from symrep.symbolic.algebra import factored, is_rational, proved_sign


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
