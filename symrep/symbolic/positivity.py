"""Proofs that a polynomial is positive wherever the shares and the parameters of a system lie strictly inside.

Shares range over a product of polytopes, and parameters over one of intervals and polytopes. Each point is written as
a mixture of the vertices. If the polynomial then has no negative coefficient in the weights, it is positive wherever
they all are. This is the test of Bernstein and Polya.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations
from math import comb, prod
from typing import Any

import flint
from sympy import Rational, Symbol
from sympy.polys.rings import PolyElement

from symrep.base.errors import ComputationError
from symrep.symbolic.rings import multiplied_out, places, variables
from symrep.symbolic.system import System, components

_MOST_TERMS = 300_000  # in the weights
_MOST_CORNERS = 3000  # choices of faces, of which some meet in a vertex
_ELEVATIONS = 2  # times that the polynomial is multiplied by the sum of the weights, which can clear negative terms

#: A vertex has the weight 1 and its coordinates. A direction in which a range is endless has the weight 0.
Vertex = tuple[int, list[Any]]


def _fraction(number: Rational) -> flint.fmpq:
    return flint.fmpq(int(number.numerator), int(number.denominator))


def _faces(system: System, symbols: set[Symbol]) -> list[PolyElement]:
    """Return the linear forms in these symbols that are positive inside."""
    ring = system.ring
    domain = system.domain
    faces = [cell for cell in system.cells if variables(cell) <= symbols - {*system.parameters}]
    faces += [ring(gap) for gap in domain.conditions if gap.free_symbols <= symbols]
    for symbol in sorted(symbols, key=str):
        faces += map(ring, domain.faces(symbol) if symbol in domain.symbols else (symbol, 1 - symbol))
    return [face for face in dict.fromkeys(map(multiplied_out, faces)) if max(map(sum, face)) == 1]


def _vertices(symbols: Sequence[Symbol], faces: Sequence[PolyElement]) -> list[Vertex] | None:
    """Return the vertices of the polytope between some faces. None if it is too large, or endless and no half-line."""
    ring = faces[0].ring
    rows = [[_fraction(face.coeff(ring(symbol))) for symbol in symbols] for face in faces]
    constants = [_fraction(face.coeff(1)) for face in faces]
    if len(faces) == len(symbols) == 1:
        return [(1, [-constants[0] / rows[0][0]]), (0, [rows[0][0]])]
    is_bounded = all(
        {row[n] > 0 for row in rows if row[n] and row.count(0) == len(row) - 1} == {True, False}
        for n in range(len(symbols))
    )
    if not is_bounded or comb(len(faces), len(symbols)) > _MOST_CORNERS:
        return None
    vertices: list[Vertex] = []
    for chosen in combinations(range(len(faces)), len(symbols)):
        if (matrix := flint.fmpq_mat([rows[n] for n in chosen])).det():
            point = matrix.solve(flint.fmpq_mat([[-constants[n]] for n in chosen]))
            heights = (flint.fmpq_mat(rows) * point).entries()
            if (
                all(h + c >= 0 for h, c in zip(heights, constants, strict=True))
                and (1, point.entries()) not in vertices
            ):
                vertices.append((1, point.entries()))
    return vertices or None


def sign_inside(system: System, poly: PolyElement) -> int | None:
    """Return the sign that the polynomial has at all inner points, or None if none is proved."""
    try:
        poly = multiplied_out(poly)
    except ComputationError:
        return None
    if poly.is_ground:
        return (poly.LC > 0) - (poly.LC < 0)
    symbols = variables(poly)
    faces = _faces(system, symbols)
    linked = {
        s: {other for face in faces if s in variables(face) for other in variables(face)}
        for s in sorted(symbols, key=str)
    }
    if not all(linked.values()):
        return None
    groups = components(linked)
    polytopes = [_vertices(group, [face for face in faces if variables(face) <= {*group}]) or [] for group in groups]
    degrees = [max(sum(monomial[places(poly.ring)[s]] for s in group) for monomial in poly) for group in groups]
    if not all(polytopes):
        return None

    def size(extra: int) -> int:
        return prod(comb(degree + extra + len(p) - 1, len(p) - 1) for degree, p in zip(degrees, polytopes, strict=True))

    if size(0) > _MOST_TERMS:
        return None
    weighted, totals = _in_weights(poly, groups, polytopes, degrees)
    for extra in range(1, _ELEVATIONS + 2):
        if len(signs := {coefficient > 0 for coefficient in weighted.coeffs()}) == 1:
            return 1 if signs.pop() else -1
        if extra > _ELEVATIONS or size(extra) > _MOST_TERMS:
            break
        weighted = prod(totals, start=weighted)
    return None


def _in_weights(
    poly: PolyElement, groups: Sequence[Sequence[Symbol]], polytopes: Sequence[list[Vertex]], degrees: Sequence[int]
) -> tuple[flint.fmpq_mpoly, list[flint.fmpq_mpoly]]:
    """Return the polynomial, homogeneous in the weights of each polytope; and the sums of those weights."""
    target = flint.fmpq_mpoly_ctx.get(("w", sum(map(len, polytopes))), "lex")
    weights = iter(target.gens())
    images = []
    totals = []
    columns = []
    for group, vertices in zip(groups, polytopes, strict=True):
        own = [(next(weights), [scale, *point]) for scale, point in vertices]
        images += [sum(weight * row[n] for weight, row in own) for n in range(len(group) + 1)]
        totals.append(sum(weight for weight, _ in own))
        columns.append([places(poly.ring)[symbol] for symbol in group])
    terms = {}
    for monomial, coefficient in poly.items():
        parts = [[monomial[place] for place in own] for own in columns]
        key = tuple(n for part, degree in zip(parts, degrees, strict=True) for n in (degree - sum(part), *part))
        terms[key] = _fraction(coefficient)
    source = flint.fmpq_mpoly_ctx.get(("x", len(images)), "lex")
    return source.from_dict(terms).compose(*images, ctx=target), totals
