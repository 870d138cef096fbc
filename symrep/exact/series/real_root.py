"""A root of a polynomial whose coefficients hold symbols or radicals, which `CRootOf` does not take."""

from __future__ import annotations

import sympy
from sympy import Expr


class RealRoot(sympy.Function):
    """The real root of a polynomial with this place, counted from the lowest at 0. Numbers make it a `CRootOf`."""

    @classmethod
    def eval(cls, polynomial: Expr, place: Expr) -> Expr | None:
        if (
            not polynomial.free_symbols
            and not polynomial.has(sympy.CRootOf)  # whose own variable SymPy would take for this one
            and (poly := sympy.Poly(polynomial.expr, *polynomial.variables)).domain.is_Exact
            and poly.domain.is_Numerical
        ):
            return sympy.CRootOf(poly, int(place))
        return None

    def _eval_evalf(self, prec: int) -> Expr | None:
        polynomial, place = self.args
        if polynomial.free_symbols:
            return None
        digits = prec // 3 + 10
        roots = sympy.Poly(polynomial.expr.evalf(digits), *polynomial.variables).nroots(digits, 500)
        return sorted(root for root in roots if root.is_real)[int(place)]
