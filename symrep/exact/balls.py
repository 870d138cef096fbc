"""FLINT's ball arithmetic, and how it meets mpmath's intervals.

Irrational constants are enclosed here, since `exp` and `log` of mpmath's intervals can miss the true value.
"""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from math import prod

import flint
import sympy
from mpmath import libmp
from sympy import Expr

from symrep.base.errors import NotProved

_LOCK = threading.RLock()
_CONSTANTS = {
    sympy.pi: flint.arb.pi,
    sympy.E: flint.arb.const_e,
    sympy.EulerGamma: flint.arb.const_euler,
    sympy.GoldenRatio: lambda: (1 + flint.arb(5).sqrt()) / 2,
}
_FUNCTIONS = (sympy.exp, sympy.log, sympy.sin, sympy.cos, sympy.tan)

#: The ends of an interval, each in mpmath's raw form: sign, mantissa, exponent and number of bits.
Ends = tuple[tuple, tuple]


@contextmanager
def working_bits(bits: int) -> Iterator[None]:
    """Set FLINT's precision for a block. All threads share it, so they take turns."""
    with _LOCK, flint.ctx.workprec(bits):
        yield


def ball(ends: Ends) -> flint.arb:
    """Return a ball that holds the interval. Without two finite ends, that is the whole line."""
    if any(end in (libmp.finf, libmp.fninf, libmp.fnan) for end in ends):
        return flint.arb(0, float("inf"))
    lower, upper = (flint.arb(((-1) ** sign * int(mantissa), exponent)) for sign, mantissa, exponent, _ in ends)
    return lower.union(upper)


def enclosing_ends(number: Expr, bits: int) -> Ends:
    """Return ends that are proved to hold a real number. mpmath's own exp and log of intervals can miss it."""
    with working_bits(bits):
        value = _ball_around(number)
        if not value.is_finite():
            raise NotProved(f"{number} could not be enclosed")
        return ends_of(value)


def ends_of(value: flint.arb) -> Ends:
    """Return the ends of a finite ball, rounded outwards to the working precision."""
    lower, upper = (libmp.from_man_exp(*map(int, end.man_exp())) for end in (value.lower(), value.upper()))
    return lower, upper


def _ball_around(number: Expr) -> flint.arb:
    if number.is_Rational:
        return flint.arb(flint.fmpq(int(number.p), int(number.q)))
    if number in _CONSTANTS:
        return _CONSTANTS[number]()
    if isinstance(number, sympy.CRootOf):
        radius = sympy.Rational(1, 2**flint.ctx.prec)
        return _ball_around(number.eval_rational(radius, radius)) + flint.arb(0, _ball_around(radius))
    if number.is_Add or number.is_Mul:
        return (sum if number.is_Add else prod)([_ball_around(part) for part in number.args])
    if number.is_Pow and (number.exp.is_Integer or number.base.is_positive):
        return _ball_around(number.base) ** _ball_around(number.exp)
    if isinstance(number, _FUNCTIONS) and number.is_real and number.args[0].is_real:
        return getattr(_ball_around(number.args[0]), type(number).__name__)()
    raise NotProved(f"there is no interval arithmetic for {number}")
