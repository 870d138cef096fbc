"""The limit of one unknown whose rate is at most quadratic."""

from __future__ import annotations

from collections.abc import Callable

import sympy
from sympy import Expr, Max, S, sqrt

from symrep.symbolic.algebra import factored, is_rational, proved_sign

Sign = Callable[[Expr], int | None]


def falling_root(square: Expr, linear: Expr, constant: Expr, start: Expr = S.One, sign_of: Sign = proved_sign) -> Expr:
    """Return where dx/dt = square x^2 + linear x + constant leads from `start`, if it keeps x within 0 and 1."""
    if sympy.expand((square * start + linear) * start + constant) == 0:
        return start
    if square != 0 != constant and sympy.expand(square + linear + constant) == 0:
        return 1 - falling_root(-square, sympy.expand(2 * square + linear), S.Zero, 1 - start, sign_of)
    if square == 0:
        return factored(-constant / linear)
    if constant == 0:  # 0 is a root, and it is the limit unless it repels
        sign = sign_of(linear)
        if sign is None:
            return factored(-1 / square) * Max(0, linear) if sign_of(square) == -1 else _either(square, linear)
        return factored(-linear / square) if sign > 0 else S.Zero
    root = _square_root(sympy.expand(linear**2 - 4 * square * constant), sign_of)
    if is_rational(root):
        return factored(2 * constant / (root - linear))
    if root.is_number and linear.is_number and square.is_number:
        return sympy.expand((-linear - root) / (2 * square))
    if sign_of(linear) != -1 and sign_of(square) is not None:  # then the other form can be 0/0
        return (root + linear) / factored(-2 * square)
    return factored(2 * constant) / (root - linear)


def _either(square: Expr, linear: Expr) -> Expr:
    return sympy.Piecewise((factored(-linear / square), linear > 0), (0, True))


def _square_root(poly: Expr, sign_of: Sign) -> Expr:
    if poly.is_number:
        return sqrt(poly)
    content, factors = sympy.factor_list(poly)
    outside = sympy.Mul(*(factor ** (power // 2) for factor, power in factors))
    sign = sign_of(outside)
    inside = factored(content * sympy.Mul(*(factor for factor, power in factors if power % 2)))
    return (sympy.Abs(outside) if sign is None else factored(sign * outside)) * sqrt(inside)
