"""The polynomials at whose zeros the limit of the dynamics can pass from one formula to another."""

from __future__ import annotations

from collections.abc import Iterator, Set
from itertools import combinations
from typing import NamedTuple

from sympy import Expr, S, Symbol
from sympy.polys.rings import PolyElement

from symrep.symbolic.algebra import from_flint, to_flint
from symrep.symbolic.convergence import Block, is_autonomous
from symrep.symbolic.matrices import characteristic
from symrep.symbolic.positivity import sign_inside
from symrep.symbolic.rings import coefficients, derivative, generator, substitute, variables
from symrep.symbolic.system import System


class Border(NamedTuple):
    polynomial: Expr  # irreducible, in the parameters and perhaps in unknowns
    is_abrupt: bool  # whether the limit may jump across it


def changing_factors(
    system: System, poly: Expr, is_abrupt: bool, on_edge: Set[Symbol] = frozenset()
) -> Iterator[Border]:
    """Yield the factors that are not proved to keep one sign. The unknowns `on_edge` need not lie strictly inside."""
    if poly.free_symbols and not _keeps_its_sign(system, system.ring(poly), on_edge):
        names = sorted(poly.free_symbols, key=str)
        for factor, _ in to_flint(poly, names).factor()[1]:
            written = from_flint(factor, names)
            if not _keeps_its_sign(system, system.ring(written), on_edge):
                yield Border(written, is_abrupt)


def of_line(system: System, unknown: Symbol, on_edge: Set[Symbol] = frozenset()) -> Iterator[Border]:
    """Yield the borders of a nonlinear block of one unknown. The unknowns `on_edge` need not lie strictly inside.

    Its limit is the first root that it meets. That stays one algebraic function until two roots meet, or one passes
    the start or an end of the range. A quadratic rate has only one root that attracts, so the ends alone count.
    """
    rate = system.rates[unknown]
    start = system.start[unknown]
    names = [unknown, *sorted((variables(rate) | variables(start)) - {unknown}, key=str)]
    factors = [factor for factor, _ in to_flint(rate.as_expr(), names).factor()[1]]
    holding = [factor for factor in factors if factor.degrees()[0] > 0]
    abrupt = [from_flint(factor, names) for factor in factors if factor.degrees()[0] == 0]
    gentle: list[PolyElement] = []
    if system.degree([unknown]) == 2:
        gentle = _of_quadratic(system, unknown, on_edge)
    else:
        meetings = [f.discriminant(0) for f in holding] + [f.resultant(g, 0) for f, g in combinations(holding, 2)]
        abrupt += [from_flint(poly, names) for poly in meetings]
        passed = (S.Zero, S.One, start.as_expr())
        abrupt += [from_flint(f, names).xreplace({unknown: x}).expand() for f in holding for x in passed]
    for poly in abrupt:
        yield from changing_factors(system, poly, is_abrupt=True, on_edge=on_edge)
    for poly in gentle:
        yield from changing_factors(system, poly.as_expr(), is_abrupt=False, on_edge=on_edge)


def _of_quadratic(system: System, unknown: Symbol, on_edge: Set[Symbol]) -> list[PolyElement]:
    """Return polynomials of which one vanishes wherever the attracting root reaches an end of its range."""
    rate = system.rates[unknown]
    polys = []
    for end in ({unknown: system.ring(0)}, {unknown: system.ring(1)}):
        value = substitute(rate, end)
        moves_alone = is_autonomous(system, unknown) and on_edge.isdisjoint(variables(value))
        is_left = value and (moves_alone or _keeps_its_sign(system, value, on_edge))
        polys += [value] if is_left else [value, substitute(derivative(rate, unknown), end)]
    if not all(_repels(system, face, unknown, on_edge) for face in _moving_ends(system, unknown)):
        parts = coefficients(rate, [unknown])
        a, b, c = (parts.get((power,), system.ring.zero) for power in (2, 1, 0))
        polys.append(b * b - 4 * a * c)  # a root can pass to such an end only by meeting the root that lies on it
    return polys


def _moving_ends(system: System, unknown: Symbol) -> list[PolyElement]:
    """Return the cells that bound an unknown by earlier ones, as the share of the last of three labels does."""
    seen = {*system.parameters, *system.unknowns[: system.unknowns.index(unknown) + 1]}
    return [cell for cell in system.cells if {unknown} < variables(cell) <= seen]


def _repels(system: System, cell: PolyElement, unknown: Symbol, on_edge: Set[Symbol]) -> bool:
    """Say whether a cell is proved to fill up wherever it is empty."""
    itself = generator(system.ring, unknown)
    end = itself - cell / cell.coeff(itself)
    return _keeps_its_sign(system, substitute(system.drift(cell), {unknown: end}), on_edge)


def _keeps_its_sign(system: System, poly: PolyElement, on_edge: Set[Symbol]) -> bool:
    """Say whether a polynomial is proved not to vanish. Such a proof holds only where its unknowns lie inside."""
    return on_edge.isdisjoint(variables(poly)) and bool(sign_inside(system, poly))


def of_block(system: System, block: Block) -> list[PolyElement]:
    """Return what is positive while a root of several unknowns stays admissible and stable (Hurwitz, 1895)."""
    first, *middle, last = c = characteristic(system.jacobian(block))
    hurwitz = first if not middle else first * c[1] - c[2]
    hurwitz = hurwitz * c[2] - first * first * last if len(c) == 4 else hurwitz
    seen = {*system.parameters, *system.unknowns[: system.unknowns.index(block[-1]) + 1]}
    return [last, hurwitz, *(cell for cell in system.cells if variables(cell) & {*block} and variables(cell) <= seen)]
