"""Closed forms on each branch, the condition under which the branch holds, and the critical b.

The algebra is exact. Which root of a quadratic or cubic is the equilibrium, and which inequality bounds a
branch, is read off the dynamics at the sample points of `census`, and checked at all of them.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache
from math import prod
from typing import Any

import numpy as np
import sympy
from sympy import Expr, Rational, S, Symbol, sqrt

from symrep.errors import ComputationError
from symrep.exact.certificate import Enclosure, NotProved, Precision, enclose, rational
from symrep.exact.chains import DIGITS, Chain, Polynomial, Problem
from symrep.numeric.atlas import Region, atlas_of, census
from symrep.symbolic import payoffs, symbols
from symrep.symbolic.algebra import collected, product
from symrep.symbolic.game import Game
from symrep.symbolic.matrices import characteristic

LARGEST_BLOCK = {True: 6, False: 4}  # that is solved or brought to triangular form, by whether it is linear
_LARGEST_TOWER = 12  # the degree of the earlier blocks, past which elimination is not begun
_MOST_TERMS = 40_000  # on the way to a formula; past this, a block is left unsolved and the critical b unsimplified
_LONGEST = 500  # terms of a simplified critical b, or of a branch's condition, that is still worth having
_TYPICAL_COST = Rational(271, 1009)


@dataclass
class Piece:
    """One branch of the equilibrium. Formulas hold the parameters and the unknowns that come before them."""

    region: Region = field(repr=False)
    extinct: tuple[Expr, ...]  #: the shares that are zero on this branch
    closed_forms: dict[Symbol, Expr] = field(default_factory=dict)
    equations: dict[Symbol, Expr] = field(default_factory=dict)  #: the rates of the unknowns without a closed form
    condition: Any = None  #: where the branch holds, of those not listed earlier; None if no inequality was found
    critical_b: Expr | None = None  #: None without a closed form, or if b plays no part
    advantage: Expr | None = None  #: None if b plays no part

    @property
    def depends_on_b(self) -> bool:
        return self.advantage is not None

    def value_of(self, unknown: Symbol) -> Expr | None:
        """The closed form of any unknown of the whole system, also of one that the edge fixes."""
        fixed = self.region.branch.system.known.get(unknown)
        return self.closed_forms.get(unknown) if fixed is None else fixed.as_expr()

    def explicit(self, expr: Expr) -> Expr:
        """With the closed forms put in."""
        for unknown, form in reversed(self.closed_forms.items()):
            expr = expr.xreplace({unknown: form})
        return expr


def typical_point(region: Region) -> tuple[Enclosure, dict[Symbol, Rational]]:
    """An equilibrium inside the region, at rational parameters that satisfy no short relation."""
    precision, system = Precision(DIGITS), region.branch.system
    for index in np.roll(np.arange(len(region.where)), -(3 * len(region.where) // 7)):
        sample = {symbol: float(column[index]) for symbol, column in region.values.items()}
        values = {p: Rational(Fraction(sample[p] * (1 + 1e-6)).limit_denominator(10**6)) for p in system.parameters}
        with suppress(NotProved):
            parameters = {symbol: rational(precision.iv, value) for symbol, value in values.items()}
            return enclose(precision, region.branch, parameters, sample), values
    raise ComputationError("no equilibrium of this branch could be enclosed")


def boundary_problem(game: Game, enclosure: Enclosure, c: Expr, c_prime: Expr, fixed: Mapping) -> tuple | None:
    """The equations, and the advantage, around the critical b. None if b plays no part."""
    precision, outputs = enclosure.precision, enclosure.outputs
    cost = rational(precision.iv, _TYPICAL_COST if c_prime.is_Symbol else c_prime)
    received = payoffs.advantage(game.population, outputs, 1, 0, 0)
    if not precision.sign(received):
        return None
    extra = {symbols.b: -payoffs.advantage(game.population, outputs, 0, rational(precision.iv, c), cost) / received}
    flows = {key: poly.as_expr().xreplace(fixed) for key, poly in enclosure.branch.system.outputs.items()}
    problem = Problem.of(enclosure, extra | ({c_prime: cost} if c_prime.is_Symbol else {}), fixed)
    return problem, payoffs.advantage(game.population, flows, symbols.b, c, c_prime)


@lru_cache(maxsize=128)
def pieces(game: Game, c: Expr, c_prime: Expr) -> list[Piece] | None:
    """None if the equilibrium is not isolated, or not provably stable, at some sample point."""
    regions = census(game.system())
    if regions is None:
        return None
    solvers = [_Solver(game, region, c, c_prime) for region in regions]
    for solver, condition in zip(solvers, _conditions(game, solvers), strict=True):
        solver.piece.condition = condition
    return [solver.piece for solver in solvers]


def _at_samples(expr: Expr, values: Mapping[Symbol, np.ndarray]) -> np.ndarray:
    names = sorted(expr.free_symbols, key=str)
    plain = [Symbol(f"v{number}") for number in range(len(names))]
    function = sympy.lambdify(plain, expr.xreplace(dict(zip(names, plain, strict=True))), [vars(np)], docstring_limit=0)
    with np.errstate(all="ignore"):
        return np.atleast_1d(np.asarray(function(*(values[name] for name in names)), float))


def _sign_at_samples(expr: Expr, values: Mapping[Symbol, np.ndarray]) -> int:
    found = _at_samples(expr, values)
    return int((found > 0).all()) - int((found < 0).all())


class _Solver:
    """Solves the blocks of one branch in order."""

    def __init__(self, game: Game, region: Region, c: Expr, c_prime: Expr) -> None:
        self.region, system = region, region.branch.system
        self.piece = piece = Piece(region, tuple(cell.as_expr() for cell in region.branch.extinct))
        enclosure, values = typical_point(region)
        boundary = boundary_problem(game, enclosure, c, c_prime, {})
        problem = boundary[0] if boundary else Problem.of(enclosure, {}, {})
        trial = Problem.of(enclosure, {}, values)
        self.chain, self.trial = Chain(problem, _MOST_TERMS), Chain(trial)
        for block, equations, numeric in zip(system.blocks, problem.blocks, trial.blocks, strict=True):
            forms = self._block(block, equations, numeric)
            piece.closed_forms |= forms or {}
            piece.equations |= {} if forms else {unknown: system.rates[unknown].as_expr() for unknown in block}
        piece.advantage = collected(boundary[1], (symbols.b, symbols.c_prime)) if boundary else None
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
        """The shortest form of the critical b, of those whose denominator vanishes only where it has to."""
        chain, place = self.chain, self.chain.symbols.index(symbols.b)
        values = self.region.values | {symbols.c_prime: np.array(float(_TYPICAL_COST))}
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
        received = np.sign(_at_samples(advantage.diff(symbols.b), values))

        def is_regular(form: Polynomial) -> bool:
            slope = np.sign(_at_samples(chain.expression(chain.parts(form, place)[1]), values))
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
        return [(Rational(str(content)), 1), *((self._collected(factor), int(n)) for factor, n in factors)]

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
            if np.allclose(_at_samples(form, self.region.values), self.region.values[unknown], rtol=0, atol=1e-6):
                return form
        return None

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


def _conditions(game: Game, solvers: list[_Solver]) -> list[Any]:
    """For each branch, an inequality that holds at its points of the atlas, and at none of a later branch."""
    system = game.system()
    atlas = atlas_of(system) if len(solvers) > 1 else None
    if atlas is None:
        return [S.true if len(solvers) == 1 else None] * len(solvers)
    samples = [dict(zip(system.parameters, points, strict=True)) for points in atlas.samples]
    if atlas.mirror is not None and (sign := _sign_at_samples(2 * symbols.y - 1, samples[0])):
        sides = [symbols.y > S.Half, symbols.y < S.Half]  # neither branch holds on the line itself
        return sides[::sign]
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


def piecewise(found: list[Piece], values: list[Expr | None]) -> Expr | None:
    """One formula from a value on each branch. None if a value, or a condition that matters, is missing."""
    if None in values:
        return None
    if len(set(values)) == 1:
        return values[0]
    if any(piece.condition is None for piece in found):
        return None
    return sympy.Piecewise(*zip(values, (piece.condition for piece in found), strict=True), evaluate=False)
