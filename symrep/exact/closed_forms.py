"""Closed forms on each branch, the condition under which the branch holds, and the critical value of a price.

The algebra is exact. Which root of a quadratic or cubic is the equilibrium, and which inequality bounds a
branch, is read off the dynamics at the sample points of `census`, and checked at all of them.
"""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Mapping
from contextlib import suppress
from copy import copy
from fractions import Fraction
from functools import cache, lru_cache, reduce
from math import prod
from typing import Any

import numpy as np
import sympy
from sympy import Expr, Rational, S, Symbol, sqrt

from symrep.errors import ComputationError, NotProved, UnfinishedError
from symrep.exact import worker
from symrep.exact.certificate import Enclosure, Precision, enclose, interval
from symrep.exact.chains import DIGITS, Chain, Polynomial, Problem
from symrep.exact.pieces import Piece
from symrep.exact.stakes import Stakes
from symrep.numeric.atlas import Region, atlas_of, census
from symrep.symbolic.algebra import collected, product, rational
from symrep.symbolic.matrices import characteristic
from symrep.symbolic.system import System

SECONDS = 30  # of CPU time, for the closed forms of a system that is not small
LARGEST_BLOCK = {True: 6, False: 4}  # that is solved or brought to triangular form, by whether it is linear
_LARGEST_TOWER = 12  # the degree of the earlier blocks, past which elimination is not begun
_MOST_TERMS = 40_000  # on the way to a formula; past this, a block is left unsolved and the critical value unsimplified
_LONGEST = 500  # terms of a simplified critical value, or of a branch's condition, that is still worth having
_MOST_UNKNOWNS = 60  # past this, closed forms are not looked for
_OPERATIONS = {sympy.Add: np.add, sympy.Mul: np.multiply, sympy.Pow: np.power}
_OPERATIONS |= {sympy.cos: np.cos, sympy.sin: np.sin, sympy.acos: np.arccos}


def typical_point(region: Region) -> tuple[Enclosure, dict[Symbol, Rational]]:
    """An equilibrium inside the region, at rational parameters that satisfy no short relation."""
    precision, system = Precision(DIGITS), region.branch.system
    for index in np.roll(np.arange(len(region.where)), -(3 * len(region.where) // 7)):
        sample = {symbol: float(column[index]) for symbol, column in region.values.items()}
        values = {p: Rational(Fraction(sample[p] * (1 + 1e-6)).limit_denominator(10**6)) for p in system.parameters}
        with suppress(NotProved):
            parameters = {symbol: interval(precision.iv, value) for symbol, value in values.items()}
            return enclose(precision, region.branch, parameters, sample), values
    raise ComputationError("no equilibrium of this branch could be enclosed")


def pieces(stakes: Stakes) -> list[Piece] | str:
    """Or the reason why there are none. Without a pair of types, or a linear unknown, nothing is critical."""
    system = stakes.game.system()
    if len(system.unknowns) > _MOST_UNKNOWNS:
        return f"none is sought for more than {_MOST_UNKNOWNS} unknowns"
    try:
        return _within_budget(stakes)
    except UnfinishedError as error:
        warnings.warn(f"{stakes.game}: {error}", stacklevel=2)
        return str(error)


@lru_cache(maxsize=128)
def _within_budget(stakes: Stakes) -> list[Piece] | str:
    system = stakes.game.system()
    is_small = system.terms <= (200 if len(system.parameters) <= 2 else 40)
    try:
        return _pieces(stakes) if is_small else worker.call("the search for closed forms", SECONDS, _pieces, stakes)
    except UnfinishedError:
        raise
    except ComputationError as error:
        return str(error)


def _pieces(stakes: Stakes) -> list[Piece] | str:
    system = stakes.game.system()
    regions = census(system)
    if regions is None:
        return "for some parameters the equilibrium is not a simple root, and the equations alone may not fix it"
    solvers = [_Solver(stakes, region) for region in regions]
    for solver, condition in zip(solvers, _conditions(system, solvers), strict=True):
        solver.piece.condition = condition
    return [solver.piece for solver in solvers]


@np.errstate(all="ignore")
def at_samples(expr: Expr, values: Mapping[Symbol, np.ndarray]) -> np.ndarray:
    """In floating point, in which a number that is too long becomes infinite."""

    @cache
    def value(part: Expr) -> Any:
        if part.is_Atom:
            return values[part] if part.is_Symbol else np.float64(part.evalf())
        parts, operation = [value(argument) for argument in part.args], _OPERATIONS[part.func]
        return operation(*parts) if len(parts) == 1 else reduce(operation, parts)

    return np.atleast_1d(value(expr))


def _sign_at_samples(expr: Expr, values: Mapping[Symbol, np.ndarray]) -> int:
    found = at_samples(expr, values)
    return int((found > 0).all()) - int((found < 0).all())


class _Solver:
    """Solves the blocks of one branch in order."""

    def __init__(self, stakes: Stakes, region: Region) -> None:
        self.stakes, self.region, system = stakes, region, region.branch.system
        self.piece = piece = Piece.of(region.branch)
        self.enclosure, values = typical_point(region)
        has_critical = stakes.game.pair and stakes.is_linear
        boundary = stakes.around_critical(self.enclosure, {}) if has_critical else None
        problem = boundary[0] if boundary else Problem.of(self.enclosure, {}, {})
        trial = Problem.of(self.enclosure, {}, values)
        self.chain, self.trial = Chain(problem, _MOST_TERMS), Chain(trial)
        for block, equations, numeric in zip(system.blocks, problem.blocks, trial.blocks, strict=True):
            forms = self._block(block, equations, numeric)
            piece.closed_forms |= forms or {}
            piece.equations |= {} if forms else {unknown: system.rates[unknown].as_expr() for unknown in block}
        piece.advantage = collected(boundary[1], (stakes.unknown, *stakes.prices)) if boundary else None
        if boundary and not piece.equations:
            piece.critical_b = self._critical(boundary[1])

    def _block(self, block: tuple[Symbol, ...], equations: list, numeric: list) -> dict[Symbol, Expr] | None:
        chain, trial = self.chain, self.trial
        is_linear = self.region.branch.system.is_linear(block)
        if len(block) > LARGEST_BLOCK[is_linear]:
            return None
        earlier = dict(chain.links)
        with suppress(ComputationError):
            if not is_linear and len(block) > 1:  # a trial with numbers shows the degree at little cost
                if self.piece.equations or prod(map(trial.degree, trial.links)) > _LARGEST_TOWER:
                    return None
                trial.extend(numeric)
                if prod(trial.degree(place) for place, _ in numeric) > 3:
                    return None
            else:
                trial.extend(numeric)
            chain.extend(equations)
            forms = {chain.symbols[place]: self._root(place) for place in chain.links if place not in earlier}
            if None not in forms.values():
                return forms
        chain.links = earlier
        return None

    def _critical(self, advantage: Expr) -> Expr:
        """The shortest form of the critical value, of those whose denominator vanishes only where it has to."""
        chain, place = self.chain, self.chain.symbols.index(self.stakes.unknown)
        values = self.region.values | {s: np.array(float(x)) for s, x in self.stakes.typical_prices.items()}
        plain, forms = chain.convert(advantage), []
        with suppress(ComputationError):
            forms = [chain.substituted(plain)]
            for radical in (key for key in reversed(chain.links) if chain.degree(key) == 2):
                forms += [
                    chain.vanishing(chain.reduced(form * chain.conjugate(part, radical)))
                    for form in forms
                    for part in chain.parts(form, place)
                    if part.degrees()[radical] == 1 and len(form) <= 2 * _LONGEST
                ]
        received = np.sign(at_samples(advantage.diff(self.stakes.unknown), values))

        def is_regular(form: Polynomial) -> bool:
            slope = np.sign(at_samples(chain.expression(chain.parts(form, place)[1]), values))
            return len(set(slope * received)) == 1

        forms = sorted((form for form in forms if len(form) <= _LONGEST), key=len) or [plain]
        short = (form for form in forms if len(form) <= 2 * len(forms[0]))
        return self._quotient(next(filter(is_regular, short), forms[0]), place)

    def _quotient(self, poly: Polynomial, place: int) -> Expr:
        constant, slope = self.chain.parts(poly, place)
        return product([*self._factors(-constant), *((factor, -power) for factor, power in self._factors(slope))])

    def _factors(self, poly: Polynomial) -> list[tuple[Expr, int]]:
        """Irreducible factors. A long one is collected in the unknowns, and its coefficients are factored in turn."""
        content, factors = poly.factor()
        return [(rational(content), 1), *((self._collected(factor), int(n)) for factor, n in factors)]

    def _collected(self, poly: Polynomial) -> Expr:
        chain, parameters = self.chain, self.region.branch.system.parameters
        for place, symbol in enumerate(chain.symbols):
            if symbol not in parameters and poly.degrees()[place] > 0 and len(poly) > 4:
                return sympy.Add(*(self._product(part) * symbol**n for n, part in enumerate(chain.parts(poly, place))))
        return chain.expression(poly)

    def _root(self, place: int) -> Expr | None:
        chain, unknown = self.chain, self.chain.symbols[place]
        link = chain.links[place]
        if chain.degree(place) == 1:
            form = self._quotient(link, place)
            if (form.free_symbols & self.region.branch.system.rates.keys()) <= self._rational():
                before = copy(chain)
                before.links = {key: chain.links[key] for key in list(chain.links)[: list(chain.links).index(place)]}
                with suppress(ComputationError):
                    form = self._quotient(before.substituted(link), place)
            return form
        candidates = self._quadratic if chain.degree(place) == 2 else self._cubic
        for form in candidates(*chain.parts(link, place)[::-1]) if chain.degree(place) <= 3 else ():
            is_close = np.allclose(at_samples(form, self.region.values), self.region.values[unknown], 0, 1e-6)
            if is_close and self._is_enclosed(unknown, form):
                return form
        return None

    def _is_enclosed(self, unknown: Symbol, form: Expr) -> bool:
        """To 40 digits at the typical point, which tells apart two roots that are both tiny."""
        precision = self.enclosure.precision
        point = {s: sympy.Float(precision.middle(x), DIGITS) for s, x in self.enclosure.box.items()}
        return bool(abs(form.xreplace(point).evalf(DIGITS) - point[unknown]) <= abs(point[unknown]) / 10**40)

    def _rational(self) -> set[Symbol]:
        """The unknowns that are rational functions of the parameters."""
        found: set[Symbol] = set()
        for place, link in self.chain.links.items():
            used = {s for s, degree in zip(self.chain.symbols, link.degrees(), strict=True) if degree > 0}
            unknown = self.chain.symbols[place]
            if self.chain.degree(place) == 1 and (used & self.region.branch.system.rates.keys()) <= found | {unknown}:
                found.add(unknown)
        return found

    def _product(self, poly: Polynomial) -> Expr:
        return product(self._factors(poly))

    def _quadratic(self, a: Polynomial, b: Polynomial, c: Polynomial) -> Iterator[Expr]:
        factors = self._factors(b * b - 4 * a * c)
        root = product((f, n // 2) for f, n in factors) * sqrt(product((f, n % 2) for f, n in factors))
        if orientation := _sign_at_samples(self._product(a), self.region.values):
            for sign in (1, -1):
                yield (self._product(-orientation * b) + sign * root) / self._product(2 * orientation * a)
        for sign in (1, -1):  # this form stays finite where the equation turns linear
            yield self._product(2 * sign * c) / (self._product(-sign * b) + root)
            yield self._product(2 * sign * c) / (self._product(-sign * b) - root)

    def _cubic(self, a: Polynomial, b: Polynomial, c: Polynomial, d: Polynomial) -> Iterator[Expr]:
        """Viete's formula, for three real roots."""
        if _sign_at_samples(self._product(a), self.region.values):
            spread = self._product(b * b - 3 * a * c)
            skew = self._product(9 * a * b * c - 2 * b**3 - 27 * a * a * d)
            angle = sympy.acos(skew / (2 * spread ** Rational(3, 2)))
            for turn in range(3):
                wave = 2 * sqrt(spread) * sympy.cos((angle + 2 * sympy.pi * turn) / 3)
                yield (wave + self._product(-b)) / self._product(3 * a)

    def borders(self) -> Iterator[Expr]:
        """What may change sign where this branch ends: the factors of the determinants across its edge."""
        chain = self.chain
        for matrix in (matrix for matrix in self.region.branch.across if len(matrix) <= LARGEST_BLOCK[False]):
            with suppress(ComputationError):
                poly = chain.reduced(chain.convert(characteristic(matrix)[-1]))
                for place, link in reversed(chain.links.items()):
                    if poly.degrees()[place] > 0:
                        poly = chain.reduced(poly.resultant(link, place))
                yield from (chain.expression(factor) for factor, _ in poly.factor()[1] if len(factor) <= _LONGEST)


def _conditions(system: System, solvers: list[_Solver]) -> list[Any]:
    """For each branch, an inequality that holds at its points of the atlas, and at none of a later branch."""
    atlas = atlas_of(system) if len(solvers) > 1 else None
    if atlas is None or not atlas.samples:
        return [S.true if len(solvers) == 1 else None] * len(solvers)
    samples = [dict(zip(system.parameters, points, strict=True)) for points in atlas.samples]
    if atlas.mirror is not None:
        axis, middle = system.parameters[atlas.mirror], Rational(repr(atlas.domain.spans[atlas.mirror].from_unit(0.5)))
        if sign := _sign_at_samples(axis - middle, samples[0]):
            return [axis > middle, axis < middle][::sign]  # neither branch holds on the line itself
    conditions = []
    for number, solver in enumerate(solvers[:-1]):
        condition = None
        for side in solver.borders():
            if side.free_symbols <= set(system.parameters):
                sign, *others = (_sign_at_samples(side, points) for points in samples[number:])
                if sign and all(other == -sign for other in others):
                    condition = sign * side >= 0
                    break
        conditions.append(condition)
    return [*conditions, S.true]
