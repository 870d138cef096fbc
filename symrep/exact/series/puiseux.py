"""Truncated series in t with fractional powers, and the roots of polynomials over them, by Newton's polygon."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from itertools import combinations
from math import inf
from typing import Any

import flint

from symrep.base.errors import ComputationError
from symrep.exact.series.fields import Field, Number, real_roots, square_free

UNIT = 840  # powers are whole multiples of 1/UNIT
_SAME_COEFFICIENT = 0.01  # the relative distance within which a coefficient is the one that the guide shows


class TooShort(Exception):
    """All the known terms of a series have cancelled."""


class Series:
    """The terms by their power, in units. Those from `end` on are unknown."""

    def __init__(self, terms: dict[int, Number], end: float = inf) -> None:
        self.terms = {n: terms[n] for n in sorted(terms) if n < end and terms[n]}
        self.end = end

    @property
    def start(self) -> float:
        """Return the lowest power that occurs."""
        return next(iter(self.terms), self.end)

    @property
    def lead(self) -> Number:
        """Return the coefficient of that power."""
        if not self.terms:
            raise TooShort
        return next(iter(self.terms.values()))

    def __add__(self, other: Series) -> Series:
        terms = self.terms | {n: self.terms[n] + c if n in self.terms else c for n, c in other.terms.items()}
        return Series(terms, min(self.end, other.end))

    def __neg__(self) -> Series:
        return Series({n: -c for n, c in self.terms.items()}, self.end)

    def __sub__(self, other: Series) -> Series:
        return self + -other

    def __mul__(self, other: Series) -> Series:
        end = min(self.start + other.end, other.start + self.end)
        terms: dict[int, Number] = {}
        for m, a in self.terms.items():
            for n, b in other.terms.items():
                if m + n < end:
                    terms[m + n] = terms[m + n] + a * b if m + n in terms else a * b
        return Series(terms, end)

    def over(self, other: Series, end: int) -> Series:
        """Return the quotient by long division, up to `end` at most."""
        rest = self
        terms = {}
        inverse = other.lead.field.divisor(other.lead)
        while rest.terms and (power := int(rest.start - other.start)) < end:
            terms[power] = rest.lead * inverse
            rest = rest + Series({power: -terms[power]}) * other
        return Series(terms, min(end, rest.end - other.start) if rest.terms or rest.end < inf else inf)

    def value(self, t: Any) -> Any:
        """Return a ball for the sum of the terms at t."""
        return sum((c.value * power_of(t, n) for n, c in self.terms.items()), flint.arb(0))


def power_of(t: flint.arb, power: float) -> flint.arb:
    return (t.log() * int(power) / UNIT).exp()


def linear(matrix: list[list[Series]], end: int) -> list[Series]:
    """Return the solution of equations whose rows end in their constants."""
    return [-constant for (constant,) in divided(matrix, end)]


def divided(matrix: list[list[Series]], end: int) -> list[list[Series]]:
    """Return the inverse of a matrix's first square, times the columns that follow it."""
    size = len(matrix)
    for k in range(size):
        best = min(range(k, size), key=lambda i: (not matrix[i][k].terms, matrix[i][k].start))
        matrix[k], matrix[best] = matrix[best], matrix[k]
        matrix[k][k + 1 :] = [entry.over(matrix[k][k], end) for entry in matrix[k][k + 1 :]]
        for row in (*matrix[:k], *matrix[k + 1 :]):
            row[k + 1 :] = [a - row[k] * b for a, b in zip(row[k + 1 :], matrix[k][k + 1 :], strict=True)]
    return [row[size:] for row in matrix]


def _shifted(parts: Sequence[Series], step: Series) -> list[Series]:
    """Return the coefficients of P(step + x), given those of a polynomial P(x)."""
    parts = list(parts)
    for low in range(len(parts) - 1):
        for n in reversed(range(low, len(parts) - 1)):
            parts[n] = parts[n] + parts[n + 1] * step
    return parts


def _edges(parts: Sequence[Series]) -> dict[Fraction, list[int]]:
    """Find the edges of Newton's polygon: the power with which some roots begin, and the terms that balance."""
    starts = {n: int(part.start) for n, part in enumerate(parts) if part.start < inf}
    edges = {}
    for i, j in combinations(starts, 2):
        slope = Fraction(starts[i] - starts[j], j - i)
        heights = {n: start + n * slope for n, start in starts.items()}
        if min(heights.values()) == heights[i]:
            edges[slope] = [n for n, height in heights.items() if height == heights[i]]
    return edges


def root(field: Field, parts: Sequence[Series], value: flint.arb, t: flint.arb, end: int) -> Series:
    """Return the root of a polynomial, with rising coefficients, that has this value at a tiny t."""
    expansion = Series({})
    last = -inf
    while True:
        edges = {power: on for power, on in _edges(parts).items() if power > last}
        if list(edges.values()) == [[0, 1]] and parts[0].start < inf:  # from here on the root is simple
            ((power, _),) = edges.items()
            if power >= end or not (parts[0].terms and parts[1].terms):
                return Series(expansion.terms, min(end, power))  # type: ignore[arg-type]
            term = -parts[0].lead * field.divisor(parts[1].lead)
        elif chosen := _guided(field, parts, edges, value - expansion.value(t), t):
            power, term = chosen
        else:
            unknown = [power for power, on in edges.items() if not all(parts[n].terms for n in on)]
            if not unknown and parts[0].start < inf:
                raise ComputationError("no series matches the equilibrium at a tiny value")
            return Series(expansion.terms, int(min(unknown)) if unknown else inf)
        step = Series({int(power): term})
        last = power  # type: ignore[assignment]
        expansion = expansion + step
        parts = _shifted(parts, step)


def _guided(
    field: Field, parts: Sequence[Series], edges: dict, rest: flint.arb, t: flint.arb
) -> tuple[Fraction, Number] | None:
    for power, on in edges.items():
        if power.denominator == 1 and all(parts[n].terms for n in on):
            near = rest / power_of(t, power)
            poly = [parts[n].lead if n in on else field.zero for n in range(on[0], on[-1] + 1)]
            if any(abs(near / candidate - 1) < _SAME_COEFFICIENT for candidate in real_roots(square_free(poly))):
                field.divisor(poly[0])
                field.divisor(poly[-1])
                return power, field.root(poly, near)
    return None
