"""The closed forms of one branch of the equilibrium, and the critical value of a price on it.

The algebra is exact. A certified equilibrium at one point says which factor and which root are meant, and
`partition.py` finds out where they hold.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from copy import copy
from fractions import Fraction
from functools import cache, reduce
from math import prod
from typing import Any

import numpy as np
import sympy
from sympy import Expr, Rational, Symbol, sqrt

from symrep.base.errors import ComputationError, NotProved
from symrep.exact.certificate import Enclosure, Precision, enclose, interval
from symrep.exact.payoff_difference import PayoffDifference
from symrep.exact.pieces import Piece
from symrep.exact.triangular_sets import DIGITS, Polynomial, Problem, TriangularSet
from symrep.numeric.equilibria.lookup_table import BranchSample
from symrep.symbolic.algebra import collected, product, rational
from symrep.symbolic.matrices import characteristic

LARGEST_BLOCK = {True: 6, False: 4}  # that is solved or brought to triangular form, by whether it is linear
_LARGEST_TOWER = 12  # the degree of the earlier blocks, past which elimination is not begun
_MOST_TERMS = 40_000  # on the way to a formula; past this, a block is left unsolved and the critical value unsimplified
_LONGEST = 500  # terms of a simplified critical value that is still worth having
_SAME_ROOT = 1e-6  # the distance within which a formula gives the equilibrium at a sample
_LONGEST_BORDER = 1500  # terms of a polynomial from which an unknown is still eliminated
_OPERATIONS = {sympy.Add: np.add, sympy.Mul: np.multiply, sympy.Pow: np.power}
_OPERATIONS |= {sympy.cos: np.cos, sympy.sin: np.sin, sympy.acos: np.arccos}


def typical_point(region: BranchSample) -> tuple[Enclosure, dict[Symbol, Rational], int]:
    """Return an equilibrium next to a sample of the region, its rational parameters, and the place of that sample.

    The parameters satisfy no short relation.
    """
    precision = Precision(DIGITS)
    system = region.branch.system
    for index in np.roll(np.arange(len(region.where)), -(3 * len(region.where) // 7)).tolist():
        sample = {symbol: float(column[index]) for symbol, column in region.values.items()}
        for digits in (6, 12):  # a thin region needs more
            values = {
                p: Rational(Fraction(sample[p] * (1 + 0.1**digits)).limit_denominator(10**digits))
                for p in system.parameters
            }
            with suppress(NotProved):
                parameters = {symbol: interval(precision.iv, value) for symbol, value in values.items()}
                enclosure = enclose(precision, region.branch, parameters, sample)
                if all(abs(precision.middle(enclosure.box[u]) - sample[u]) < 10 * _SAME_ROOT for u in system.unknowns):
                    return enclosure, values, index
    raise ComputationError("no equilibrium of this branch could be enclosed")


@np.errstate(all="ignore")
def at_samples(expr: Expr, values: Mapping[Symbol, np.ndarray]) -> np.ndarray:
    """Return the values of a formula at some samples.

    In floating point, in which a number that is too long becomes infinite, and one that is not real nan.
    """

    @cache
    def value(part: Expr) -> Any:
        if part.is_Symbol:
            return values[part]
        if part.is_Atom:
            return np.float64(part.evalf() if part.is_extended_real else np.nan)
        parts = [value(argument) for argument in part.args]
        operation = _OPERATIONS[part.func]
        return operation(*parts) if len(parts) == 1 else reduce(operation, parts)

    return np.atleast_1d(value(expr))


def sign_at_samples(expr: Expr, values: Mapping[Symbol, np.ndarray]) -> int:
    """Return 1 or -1 if a formula has that sign at all samples, and else 0."""
    samples = at_samples(expr, values)
    return int((samples > 0).all()) - int((samples < 0).all())


class Formulas:
    """Solves the blocks of one branch in order. Its `region` shrinks to the samples at which the solution holds."""

    def __init__(self, difference: PayoffDifference, region: BranchSample) -> None:
        self.difference = difference
        self.region = region
        system = region.branch.system
        self.enclosure, values, index = typical_point(region)
        self._typical = region.where[index]
        self._equations = dict[Symbol, Expr]()
        self.piece = piece = Piece.of(region.branch, [float(region.values[p][index]) for p in system.parameters])
        has_critical = difference.game.pair and difference.is_linear
        boundary = difference.around_critical(self.enclosure, {}) if has_critical else None
        problem = boundary[0] if boundary else Problem.of(self.enclosure, {}, {})
        rehearsal = Problem.of(self.enclosure, {}, values)
        self.triangle = TriangularSet(problem, _MOST_TERMS)
        self.rehearsal = TriangularSet(rehearsal)
        for block, equations, numeric in zip(system.blocks, problem.blocks, rehearsal.blocks, strict=True):
            forms = self._block(block, equations, numeric)
            piece.closed_forms |= forms or {}
            self._keep(self.holds(self.region.values))
            piece.equations |= {} if forms else {unknown: system.rates[unknown].as_expr() for unknown in block}
        piece.advantage = collected(boundary[1], (difference.unknown, *difference.prices)) if boundary else None
        if boundary and not piece.equations:
            piece.critical_b = self._critical(boundary[1])

    @property
    def solution(self) -> tuple[dict[Symbol, Expr], dict[Symbol, Expr]]:
        """Return the roots and the factors that were chosen."""
        return self.piece.closed_forms, self._equations

    def holds(self, values: Mapping[Symbol, np.ndarray]) -> np.ndarray:
        """Mark the equilibria of the same branch that lie on the factors and the roots that were chosen."""
        gaps = [at_samples(form, values) - values[unknown] for unknown, form in self.piece.closed_forms.items()]
        for unknown, equation in self._equations.items():
            gaps += [] if unknown in self.piece.closed_forms else [_distance(equation, unknown, values)]
        count = len(next(iter(values.values()), [0]))
        return np.all(
            [np.ones(count, bool), *(np.broadcast_to(np.abs(gap) < _SAME_ROOT, count) for gap in gaps)], axis=0
        )

    def _keep(self, marked: np.ndarray) -> None:
        self.region = self.region.at(marked | (self.region.where == self._typical))

    def _block(self, block: tuple[Symbol, ...], equations: list, numeric: list) -> dict[Symbol, Expr] | None:
        triangle = self.triangle
        rehearsal = self.rehearsal
        is_linear = self.region.branch.system.is_linear(block)
        if len(block) > LARGEST_BLOCK[is_linear]:
            return None
        earlier = dict(triangle.links)
        with suppress(ComputationError):
            if not is_linear and len(block) > 1:  # a trial with numbers shows the degree at little cost
                if self.piece.equations or prod(map(rehearsal.degree, rehearsal.links)) > _LARGEST_TOWER:
                    return None
                rehearsal.extend(numeric)
                if prod(rehearsal.degree(place) for place, _ in numeric) > 3:
                    return None
            else:
                rehearsal.extend(numeric)
            triangle.extend(equations)
            if not is_linear:
                self._equations |= {
                    triangle.symbols[n]: triangle.expression(x) for n, x in triangle.links.items() if n not in earlier
                }
                self._keep(self.holds(self.region.values))
            forms = {triangle.symbols[place]: self._root(place) for place in triangle.links if place not in earlier}
            if None not in forms.values():
                return forms
        triangle.links = earlier
        return None

    def _critical(self, advantage: Expr) -> Expr:
        """Return the shortest form of the critical value, of those whose denominator vanishes only where it has to."""
        triangle = self.triangle
        place = self.triangle.symbols.index(self.difference.unknown)
        values = self.region.values | {s: np.array(float(x)) for s, x in self.difference.typical_prices.items()}
        plain = triangle.convert(advantage)
        forms = []
        with suppress(ComputationError):
            forms = [triangle.substituted(plain)]
            for radical in (key for key in reversed(triangle.links) if triangle.degree(key) == 2):
                forms += [
                    triangle.vanishing(triangle.reduced(form * triangle.conjugate(part, radical)))
                    for form in forms
                    for part in triangle.parts(form, place)
                    if part.degrees()[radical] == 1 and len(form) <= 2 * _LONGEST
                ]
        received = np.sign(at_samples(advantage.diff(self.difference.unknown), values))

        def is_regular(form: Polynomial) -> bool:
            slope = np.sign(at_samples(triangle.expression(triangle.parts(form, place)[1]), values))
            return len(set(slope * received)) == 1

        forms = sorted((form for form in forms if len(form) <= _LONGEST), key=len) or [plain]
        short = (form for form in forms if len(form) <= 2 * len(forms[0]))
        return self._quotient(next(filter(is_regular, short), forms[0]), place)

    def _quotient(self, poly: Polynomial, place: int) -> Expr:
        constant, slope = self.triangle.parts(poly, place)
        return product([*self._factors(-constant), *((factor, -power) for factor, power in self._factors(slope))])

    def _factors(self, poly: Polynomial) -> list[tuple[Expr, int]]:
        """Return the irreducible factors.

        A long one is collected in the unknowns, and its coefficients are factored in turn.
        """
        content, factors = poly.factor()
        return [(rational(content), 1), *((self._collected(factor), int(n)) for factor, n in factors)]

    def _collected(self, poly: Polynomial) -> Expr:
        triangle = self.triangle
        parameters = self.region.branch.system.parameters
        for place, symbol in enumerate(triangle.symbols):
            if symbol not in parameters and poly.degrees()[place] > 0 and len(poly) > 4:
                return sympy.Add(
                    *(self._product(part) * symbol**n for n, part in enumerate(triangle.parts(poly, place)))
                )
        return triangle.expression(poly)

    def _root(self, place: int) -> Expr | None:
        triangle = self.triangle
        unknown = self.triangle.symbols[place]
        link = triangle.links[place]
        if triangle.degree(place) == 1:
            form = self._quotient(link, place)
            if (form.free_symbols & self.region.branch.system.rates.keys()) <= self._rational():
                before = copy(triangle)
                before.links = {
                    key: triangle.links[key] for key in list(triangle.links)[: list(triangle.links).index(place)]
                }
                with suppress(ComputationError):
                    form = self._quotient(before.substituted(link), place)
            return form
        candidates = self._quadratic if triangle.degree(place) == 2 else self._cubic
        best = None
        most = 0
        for form in candidates(*triangle.parts(link, place)[::-1]) if triangle.degree(place) <= 3 else ():
            fits = np.abs(at_samples(form, self.region.values) - self.region.values[unknown]) <= _SAME_ROOT
            is_enough = fits.all() or (triangle.degree(place) == 2 and fits.sum() > most)
            if is_enough and self._is_enclosed(unknown, form):
                best = form
                most = fits.sum()
                if fits.all():
                    break
        return best

    def _is_enclosed(self, unknown: Symbol, form: Expr) -> bool:
        """Say whether a form gives the enclosed root to 40 digits at the typical point.

        That tells apart two tiny roots.
        """
        precision = self.enclosure.precision
        point = {s: sympy.Float(precision.middle(x), DIGITS) for s, x in self.enclosure.box.items()}
        return bool(abs(form.xreplace(point).evalf(DIGITS) - point[unknown]) <= abs(point[unknown]) / 10**40)

    def _rational(self) -> set[Symbol]:
        """Return the unknowns that are rational functions of the parameters."""
        rationals: set[Symbol] = set()
        for place, link in self.triangle.links.items():
            used = {s for s, degree in zip(self.triangle.symbols, link.degrees(), strict=True) if degree > 0}
            unknown = self.triangle.symbols[place]
            if self.triangle.degree(place) == 1 and (used & self.region.branch.system.rates.keys()) <= rationals | {
                unknown
            }:
                rationals.add(unknown)
        return rationals

    def _product(self, poly: Polynomial) -> Expr:
        return product(self._factors(poly))

    def _quadratic(self, a: Polynomial, b: Polynomial, c: Polynomial) -> Iterator[Expr]:
        factors = self._factors(b * b - 4 * a * c)
        root = product((f, n // 2) for f, n in factors) * sqrt(product((f, n % 2) for f, n in factors))
        if orientation := sign_at_samples(self._product(a), self.region.values):
            for sign in (1, -1):
                yield (self._product(-orientation * b) + sign * root) / self._product(2 * orientation * a)
        for sign in (1, -1):  # this form stays finite where the equation turns linear
            yield self._product(2 * sign * c) / (self._product(-sign * b) + root)
            yield self._product(2 * sign * c) / (self._product(-sign * b) - root)

    def _cubic(self, a: Polynomial, b: Polynomial, c: Polynomial, d: Polynomial) -> Iterator[Expr]:
        """Yield the three real roots of a cubic, by Viete's formula."""
        spread = self._product(b * b - 3 * a * c)
        if not sign_at_samples(self._product(a), self.region.values) or sign_at_samples(spread, self.region.values) < 1:
            return
        skew = self._product(9 * a * b * c - 2 * b**3 - 27 * a * a * d)
        cosine = skew / (2 * spread ** Rational(3, 2))
        if not (np.abs(at_samples(cosine, self.region.values)) <= 1).all():
            return
        for turn in range(3):
            wave = 2 * sqrt(spread) * sympy.cos((sympy.acos(cosine) + 2 * sympy.pi * turn) / 3)
            yield (wave + self._product(-b)) / self._product(3 * a)

    def attraction(self) -> list[Expr]:
        """Return polynomials of which one changes its sign where the edge stops attracting.

        They are the determinants across the edge, and what must be positive where such a determinant is zero.
        """
        branch = self.region.branch
        determinants = [characteristic(matrix)[-1] for matrix in branch.across if len(matrix) <= LARGEST_BLOCK[False]]
        return [poly.as_expr() for poly in (*determinants, *branch.positive)]

    def meetings(self) -> Iterator[Expr]:
        """Yield the discriminants of the equations that were solved, which vanish where their roots meet."""
        triangle = self.triangle
        return (
            triangle.expression(link.discriminant(n)) for n, link in triangle.links.items() if triangle.degree(n) > 1
        )

    def in_parameters(self, poly: Expr) -> Expr:
        """Return a polynomial in the parameters that vanishes wherever this one does on the branch.

        Raises ComputationError if some unknown cannot be eliminated.
        """
        triangle = self.triangle
        system = self.region.branch.system
        poly = poly.xreplace(self.piece.known).expand()
        if not poly.free_symbols <= {*system.parameters, *(triangle.symbols[place] for place in triangle.links)}:
            raise ComputationError("a border depends on reputations that have no formula")
        reduced = triangle.reduced(triangle.convert(poly))
        for place, link in reversed(triangle.links.items()):
            if reduced.degrees()[place] > 0:
                if len(reduced) > _LONGEST_BORDER:
                    raise ComputationError("a border is too long")
                reduced = triangle.reduced(reduced.resultant(link, place))
        if len(reduced) > _LONGEST_BORDER:
            raise ComputationError("a border is too long")
        return triangle.expression(reduced)


@np.errstate(all="ignore")
def _distance(equation: Expr, unknown: Symbol, values: Mapping[Symbol, np.ndarray]) -> np.ndarray:
    """Return about how far the unknown is from a root of its equation, beyond what rounding could explain."""
    terms = [at_samples(term, values) for term in sympy.Add.make_args(equation)]
    excess = np.maximum(np.abs(sum(terms)) - _SAME_ROOT**2 * sum(map(np.abs, terms)), 0)
    return np.where(excess == 0, 0, excess / at_samples(equation.diff(unknown), values))
