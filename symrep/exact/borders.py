"""The polynomials at whose zeros the limit of the dynamics can pass from one formula to another."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

from sympy import Expr, Symbol
from sympy.polys.rings import PolyElement

from symrep.symbolic.algebra import from_flint, to_flint
from symrep.symbolic.convergence import Block, is_autonomous
from symrep.symbolic.matrices import characteristic
from symrep.symbolic.positivity import sign_inside
from symrep.symbolic.rings import derivative, substitute, variables
from symrep.symbolic.system import System


class Border(NamedTuple):
    polynomial: Expr  # irreducible, in the parameters and perhaps in unknowns
    is_abrupt: bool  # whether the limit may jump across it


def changing_factors(system: System, poly: Expr, is_abrupt: bool) -> Iterator[Border]:
    """Yield the factors that are not proved to keep one sign."""
    if poly.free_symbols and not sign_inside(system, system.ring(poly)):
        names = sorted(poly.free_symbols, key=str)
        factors = (from_flint(factor, names) for factor, _ in to_flint(poly, names).factor()[1])
        yield from (Border(factor, is_abrupt) for factor in factors if not sign_inside(system, system.ring(factor)))


def of_line(system: System, unknown: Symbol) -> Iterator[Border]:
    """Yield the borders of a nonlinear block of one unknown.

    Its limit is the first root that it meets. That stays one algebraic function until two roots meet, or one passes
    the start or an end of the range. A quadratic rate has only one root that attracts, so the ends alone count.
    """
    rate, start = system.rates[unknown], system.start[unknown]
    names = [unknown, *sorted((variables(rate) | variables(start)) - {unknown}, key=str)]
    factors = [factor for factor, _ in to_flint(rate.as_expr(), names).factor()[1]]
    holding = [factor for factor in factors if factor.degrees()[0] > 0]
    abrupt = [from_flint(factor, names) for factor in factors if factor.degrees()[0] == 0]
    gentle: list[PolyElement] = []
    if system.degree([unknown]) == 2:
        for end in ({unknown: system.ring(0)}, {unknown: system.ring(1)}):
            value = substitute(rate, end)
            is_left = value and (is_autonomous(system, unknown) or sign_inside(system, value))
            gentle += [value] if is_left else [value, substitute(derivative(rate, unknown), end)]
    else:
        meetings = [f.discriminant(0) for f in holding] + [f.resultant(g, 0) for f, g in combinations(holding, 2)]
        abrupt += [from_flint(poly, names) for poly in meetings]
        abrupt += [
            from_flint(f, names).xreplace({unknown: x}).expand() for f in holding for x in (0, 1, start.as_expr())
        ]
    for poly in abrupt:
        yield from changing_factors(system, poly, is_abrupt=True)
    for poly in gentle:
        yield from changing_factors(system, poly.as_expr(), is_abrupt=False)


def of_block(system: System, block: Block) -> list[PolyElement]:
    """Return what is positive while a root of several unknowns stays admissible and stable (Hurwitz, 1895)."""
    first, *middle, last = c = characteristic(system.jacobian(block))
    hurwitz = first if not middle else first * c[1] - c[2]
    hurwitz = hurwitz * c[2] - first * first * last if len(c) == 4 else hurwitz
    seen = {*system.parameters, *system.unknowns[: system.unknowns.index(block[-1]) + 1]}
    return [last, hurwitz, *(cell for cell in system.cells if variables(cell) & {*block} and variables(cell) <= seen)]
