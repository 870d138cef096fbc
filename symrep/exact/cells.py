"""A point in every region into which some polynomials cut the domain, however thin the region is.

This is the open part of a cylindrical algebraic decomposition (McCallum, 1993). The polynomials are projected, one
parameter at a time, by their leading coefficients, discriminants and resultants. Between two real roots of the
projection nothing changes above, so one point there stands for all.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import combinations, pairwise
from typing import Any

import flint
import numpy as np
from sympy import Expr, Symbol

from symrep.base.errors import ComputationError
from symrep.exact.balls import working_bits
from symrep.symbolic.algebra import to_flint
from symrep.symbolic.domain import Domain, Span

_MOST_POLYNOMIALS = 80
_MOST_TERMS = 600
_MOST_POINTS = 4000
_PLACE = 0.4472  # of a point within its interval: no short fraction, which might be a value of special kind
_BITS = 128


def _factors(polys: Iterable[flint.fmpq_mpoly]) -> list[flint.fmpq_mpoly]:
    distinct = {str(factor): factor for poly in polys if not poly.is_zero() for factor, _ in poly.factor()[1]}
    if len(distinct) > _MOST_POLYNOMIALS or any(len(poly) > _MOST_TERMS for poly in distinct.values()):
        raise ComputationError("the borders between its branches are too many or too long")
    return list(distinct.values())


def _projection(polys: Sequence[flint.fmpq_mpoly], place: int) -> Iterator[flint.fmpq_mpoly]:
    for poly in polys:
        yield poly // poly.context().gen(place) ** poly.degrees()[place]
        yield poly.discriminant(place)
    yield from (first.resultant(second, place) for first, second in combinations(polys, 2))


def _between_roots(polys: Sequence[Any], below: Sequence[Any], span: Span) -> list[Any]:
    """Return a rational number in each interval of the next parameter, given the values `below` of those before it."""
    roots: set[float] = set()
    for poly in polys:
        terms = {int(powers[len(below)]): c for powers, c in poly.subs(dict(enumerate(below))).terms()}
        with working_bits(_BITS):
            complex_roots = flint.fmpq_poly([terms.get(n, 0) for n in range(max(terms, default=0) + 1)]).complex_roots()
            roots.update(float(root.real.mid()) for root, _ in complex_roots if root.imag.is_zero())
    cuts = [span.lowest, *sorted(root for root in roots if span.lowest < root < span.highest), span.highest]
    return [flint.fmpq(*Fraction(float(Span(*ends).from_unit(_PLACE))).as_integer_ratio()) for ends in pairwise(cuts)]


def cell_samples(borders: Sequence[Expr], domain: Domain, elsewhere: np.ndarray) -> np.ndarray:
    """Return a column of parameters for each region. Those that no border involves are as in the point `elsewhere`.

    Raises ComputationError if there are too many.
    """
    involved: set[Symbol] = set().union(*(border.free_symbols for border in borders))
    while linked := [gap for gap in domain.conditions if gap.free_symbols & involved and gap.free_symbols - involved]:
        involved |= linked[0].free_symbols
    spans = {symbol: span for symbol, span in zip(domain.symbols, domain.spans, strict=True) if symbol in involved}
    ends = [face for symbol in spans for face in domain.faces(symbol)]
    conditions = [gap for gap in domain.conditions if gap.free_symbols <= involved]
    symbols = sorted(spans, key=lambda symbol: -sum(border.as_poly(symbol).degree() for border in borders))
    polys = _factors(to_flint(poly, symbols) for poly in (*borders, *conditions, *ends))
    levels = list[list[Any]]()
    for place in reversed(range(len(symbols))):
        levels.insert(0, [poly for poly in polys if poly.degrees()[place] > 0])
        lower = [poly for poly in polys if poly.degrees()[place] == 0]
        polys = _factors([*lower, *_projection(levels[0], place)]) if place else []
    points: list[list[Any]] = [[]]
    for symbol, level in zip(symbols, levels, strict=True):
        points = [[*point, value] for point in points for value in _between_roots(level, point, spans[symbol])]
        if len(points) > _MOST_POINTS:
            raise ComputationError("the borders between its branches make too many regions")
    columns = np.tile(elsewhere[:, None], len(points))
    columns[[domain.symbols.index(symbol) for symbol in symbols]] = [
        list(map(float, row)) for row in zip(*points, strict=True)
    ]
    return columns[:, np.broadcast_to(domain.margin(list(columns)) > 0, len(points))]
