"""Printing integers of any length. Python's `str` refuses those of more than 4300 digits, and FLINT does not."""

from __future__ import annotations

import flint
import sympy
from sympy import Expr
from sympy.printing.latex import LatexPrinter
from sympy.printing.str import StrPrinter

from symrep.base.errors import ComputationError

_MOST_BITS = 14_000  # that `str` accepts


def digits(number: int) -> str:
    """Return a whole number in decimals, however long it is."""
    return str(flint.fmpz(int(number)))


def is_long(poly: sympy.Poly) -> bool:
    """Say whether a polynomial's coefficients, or the discriminant of a quadratic, may be too long for `str`."""
    return any(2 * int(c).bit_length() > _MOST_BITS for c in poly.coeffs())


class Text(StrPrinter):
    def _print_Rational(self, number: sympy.Rational) -> str:
        return digits(number.p) if number.q == 1 else f"{digits(number.p)}/{digits(number.q)}"

    _print_Integer = _print_Rational


class Latex(LatexPrinter):
    def _print_Rational(self, number: sympy.Rational) -> str:
        if number.q == 1:
            return digits(number.p)
        fraction = rf"\frac{{{digits(abs(number.p))}}}{{{digits(number.q)}}}"
        return f"- {fraction}" if number.p < 0 else fraction


class _Printable:
    __slots__ = ()

    def __str__(self) -> str:
        return Text().doprint(self)

    __repr__ = __str__

    def _repr_latex_(self) -> str:
        return f"${Latex().doprint(self)}$"


class Poly(_Printable, sympy.Poly):
    __slots__ = ()


class CRootOf(_Printable, sympy.CRootOf):
    __slots__ = ()


class Rational(_Printable, sympy.Rational):
    __slots__ = ()


class Add(_Printable, sympy.Add):
    __slots__ = ()
    is_commutative = True


class Mul(_Printable, sympy.Mul):
    __slots__ = ()
    is_commutative = True


def printable(poly: sympy.Poly) -> sympy.Poly:
    """Return the polynomial in a form that can be printed, however long its coefficients are."""
    return Poly.new(poly.rep, *poly.gens) if is_long(poly) else poly


def root_of(poly: sympy.Poly, index: int) -> Expr:
    """Return a real root of an irreducible polynomial, counted from the lowest."""
    if not is_long(poly):
        return sympy.rootof(poly, index, radicals=poly.degree() <= 2)
    if poly.degree() > 1:
        if not hasattr(
            CRootOf, "_new"
        ):  # private; the public constructor would factor the polynomial again, for minutes
            raise ComputationError("this version of SymPy cannot hold so long a root. Use its minimal polynomial.")
        return CRootOf._new(poly, index)
    slope, constant = poly.all_coeffs()
    return printable_formula(-constant / slope)


def printable_formula(formula: Expr) -> Expr:
    """Return a formula in a form that can be printed, however long its numbers are."""
    if not any(max(abs(number.p), number.q).bit_length() > _MOST_BITS for number in formula.atoms(sympy.Rational)):
        return formula
    if formula.is_Rational:
        number = sympy.Expr.__new__(Rational)
        number.p = formula.p
        number.q = formula.q
        return number
    kinds = {sympy.Add: Add, sympy.Mul: Mul}
    return sympy.Expr.__new__(kinds[formula.func], *formula.args) if formula.func in kinds else formula
