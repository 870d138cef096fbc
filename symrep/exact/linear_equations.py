"""Solving linear equations whose coefficients are rational functions."""

from __future__ import annotations

import sympy
from sympy import Expr, S
from sympy.polys.matrices import DomainMatrix

from symrep.exact import worker
from symrep.symbolic.algebra import factored

SECONDS = 60  # for the solution of equations that are not small
_SMALL = 3  # unknowns, up to which equations in symbols need no budget


def _solve(matrix: sympy.Matrix, constants: sympy.Matrix) -> tuple[Expr, list[Expr]]:
    whole = DomainMatrix.from_Matrix(matrix.row_join(-constants))
    reduced, scale, pivots = whole.rref_den()
    if pivots != tuple(range(matrix.rows)):
        return S.Zero, []
    denominator = reduced.domain.to_sympy(scale)
    determinant = whole.domain.to_sympy(whole[:, :-1].det())
    return determinant, [factored(value / denominator) for value in reduced.to_Matrix()[:, -1]]


def solution_of(matrix: sympy.Matrix, constants: sympy.Matrix) -> tuple[Expr, list[Expr]]:
    """Return the determinant, and the x at which matrix x + constants vanishes. That is empty if it is not unique."""
    if matrix.rows <= _SMALL or not matrix.free_symbols:
        return _solve(matrix.expand(), constants.expand())
    return worker.call("the solution for the mean reputations", SECONDS, _solve, matrix.expand(), constants.expand())
