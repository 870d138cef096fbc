"""The series of the critical b in one parameter, on each range of the others on which it has one form."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import sympy
from sympy import Expr, Rational, S, Symbol

from symrep.base.arithmetic import Floats
from symrep.base.errors import ComputationError
from symrep.description.polynomials import value_of
from symrep.description.values import conditions
from symrep.exact import worker
from symrep.exact.borders import of_line
from symrep.exact.cells import cell_samples
from symrep.exact.payoff_difference import PayoffDifference
from symrep.exact.series.expansion import Expansion, expand
from symrep.numeric.equilibria.lookup_table import has_mirror
from symrep.numeric.equilibria.multistability import multistable_somewhere
from symrep.symbolic.branches import Branch
from symrep.symbolic.convergence import Reach, needs_integration, route_of, weakest
from symrep.symbolic.domain import span_of
from symrep.symbolic.game import Game
from symrep.symbolic.rings import variables
from symrep.symbolic.system import System

SECONDS = 300  # for a system that is not small
_SAMPLES = 6  # of several symbols
_NUDGE = 1e-7  # moves a sample off any value at which a symmetry could appear
_ALMOST_ZERO = 1e-9  # the value of the small parameter at which valid points are sought
#: Samples, and values of the parameter, at which a second stable equilibrium is sought.
_SEARCHED = 60
_SMALL = (1e-3, 1e-6)
_QUICK_TERMS = 400  # of a system whose series needs no budget
_QUICK_ORDER = 6  # of such a series


class SeriesPart(NamedTuple):
    """The series on one region of the other parameters."""

    condition: Any
    terms: dict[Rational, Expr]  # by power
    reached: Reach
    is_multistable: bool
    is_asymptotic: bool  # whether it comes from moments that close only order by order, and so need not converge


class SeriesProblem(NamedTuple):
    """The critical price of a `difference`, which holds all rational values, is to be expanded around 0 in a symbol."""

    difference: PayoffDifference
    symbol: Symbol
    order: int
    zeros: int  # after the point, of the small value at which an equilibrium shows which root is meant
    irrational: Mapping[Symbol, Expr]  # the other values

    @property
    def game(self) -> Game:
        """Return the game, with the rational values put in."""
        return self.difference.game


def _typical(value: float) -> Rational:
    """Return a number nearby that satisfies no short relation."""
    return Rational(Fraction(value * (1 + _NUDGE * np.pi)).limit_denominator(10**9))


@dataclass(frozen=True, eq=False)
class SeriesOfSystem:
    """Expands the root of a game's polynomial equations. A subclass may expand other equations."""

    problem: SeriesProblem

    @property
    def is_asymptotic(self) -> bool:
        """Say whether the series may diverge however small the symbol is."""
        return False

    def system(self) -> System:
        """Return the equations that are expanded."""
        return self.problem.game.system()

    def expansion(self, point: Mapping[Symbol, Expr]) -> Expansion:
        """Return the series that holds near some values of the other parameters."""
        difference, symbol, order, zeros, _ = self.problem
        return expand(difference, self.system(), symbol, point, order, zeros)

    def is_multistable(self, values: Mapping[Symbol, Floats]) -> bool:
        """Say whether a second stable equilibrium is seen at any of these points."""
        return multistable_somewhere(self.problem.game, values)

    def is_quick(self) -> bool:
        """Say whether the work is so little that it needs no budget."""
        system = self.system()
        is_short = system.terms <= _QUICK_TERMS and not system.has_means
        are_blocks_simple = all(len(block) <= 2 or system.is_linear(block) for block in system.blocks)
        return is_short and are_blocks_simple and self.problem.order <= _QUICK_ORDER

    def parts(self) -> list[SeriesPart]:
        """Return the series: a part for each region of the other parameters in which it keeps its form."""
        return _parts(self) if self.is_quick() else worker.call("the series", SECONDS, _parts, self)


def _parts(method: SeriesOfSystem) -> list[SeriesPart]:
    difference, symbol, _, _, irrational = method.problem
    others = [s for s in (*difference.game.parameters, *difference.prices) if s != symbol]
    free = [s for s in others if s not in irrational]
    near = {s: _typical(float(irrational[s])) for s in others if s in irrational}

    def at(point: Mapping[Symbol, Expr]) -> Expansion:
        expansion = method.expansion({**near, **point})
        return expansion._replace(terms={power: c.xreplace(irrational) for power, c in expansion.terms.items()})

    system = method.system()
    samples = _samples(difference, symbol, free, near, _SEARCHED)
    tiny = {s: np.array([float(point[s]) for point in samples]) for s in free} | {s: float(x) for s, x in near.items()}
    is_multistable = any(method.is_multistable(tiny | {symbol: small}) for small in _SMALL)
    borders, are_all = _basin_borders(system, symbol, near)
    if is_multistable and {*free} & {*system.parameters} and not are_all and not has_mirror(system):
        raise ComputationError(
            f"it has more than one stable equilibrium, and may jump with {' or '.join(map(str, free))}. Give numbers"
        )
    is_cut_in_full = len(free) == 1 and not near and are_all
    is_vouched_for = is_cut_in_full or set(others).isdisjoint(system.parameters) or _has_one_limit(system)
    if len(free) == 1 and not near:
        expansions = _along(replace(difference, unknown=free[0]), symbol, at, borders)
    else:
        samples = samples[:_SAMPLES] + _in_cells(system, borders, {**samples[0], **near, symbol: _SMALL[-1]}, free)
        expansions = [(S.true, [at(point) for point in samples])]
        if any(other.terms != expansions[0][1][0].terms for other in expansions[0][1]):
            raise ComputationError(f"its form changes with {' and '.join(map(str, free))}. Leave only one as a symbol")
    parts = []
    for where, own in expansions:
        reached = weakest(expansion.reached for expansion in own) if is_vouched_for else "sampled"
        parts.append(SeriesPart(where, own[0].terms, reached, is_multistable, method.is_asymptotic))
    return parts


def _has_one_limit(system: System) -> bool:
    """Say whether what is proved of the limit at one point holds at all inner values of the parameters."""
    route = route_of(system, Branch(system))
    return not route.others and not any(any(of_line(system, unknown)) for unknown in route.lines)


def _basin_borders(system: System, symbol: Symbol, near: Mapping[Symbol, Expr]) -> tuple[set[Expr], bool]:
    """Return where the limit may jump as the symbol goes to 0, and whether these are all such places."""
    borders = set()
    are_all = not needs_integration(system)
    for unknown, *others in (block for block in system.blocks if system.degree(block) > 2):
        if others or variables(system.rates[unknown]) - {unknown, *system.parameters}:
            are_all = False
            continue
        for border in of_line(system, unknown):
            lowest = next(c for c in sympy.Poly(border.polynomial, symbol).all_coeffs()[::-1] if c != 0)
            borders.add(lowest.xreplace(near).expand())
    return {border for border in borders if border.free_symbols}, are_all


def _in_cells(system: System, borders: set[Expr], typical: Mapping[Symbol, Expr], free: list[Symbol]) -> list[dict]:
    """Return a point in each region that the borders make."""
    if not borders:
        return []
    points = cell_samples(
        sorted(borders, key=str), system.domain, np.array([float(typical[s]) for s in system.parameters])
    )
    columns = (dict(zip(system.parameters, map(_typical, column), strict=True)) for column in points.T.tolist())
    return [{symbol: column.get(symbol, typical[symbol]) for symbol in free} for column in columns]


def _samples(
    difference: PayoffDifference, symbol: Symbol, free: list[Symbol], near: Mapping, most: int
) -> list[dict[Symbol, Expr]]:
    description = difference.game.description
    fixed = {**dict(difference.game.fixed), **dict(difference.given), **near}
    units = np.random.default_rng(0).uniform(0.05, 0.95, (len(free), 2000))
    point = {symbol: np.full(2000, _ALMOST_ZERO)}
    for name, unit in zip(free, units, strict=True):
        p = description.parameters[name.name]
        point[name] = span_of(p.lowest.xreplace(fixed), p.highest.xreplace(fixed)).from_unit(unit)
    gaps = [gap for gap in (gap.xreplace(fixed) for gap in conditions(description)) if gap.free_symbols <= point.keys()]
    valid = np.flatnonzero(np.all([np.ones(2000), *(np.broadcast_to(value_of(g, point) >= 0, 2000) for g in gaps)], 0))
    if not len(valid):
        raise ComputationError(f"no valid values were found next to {symbol} = 0")
    return [{name: _typical(point[name][n]) for name in free} for n in valid[: most if free else 1]]


def _along(
    difference: PayoffDifference, symbol: Symbol, at: Callable[[dict[Symbol, Expr]], Expansion], borders: set[Expr]
) -> list[tuple[Any, list[Expansion]]]:
    """Return each range of the one free symbol on which the series has one form, with its expansions there.

    The range is cut at these borders, and at every one that a series names, until each piece has a series.
    """
    name = difference.unknown
    span = difference.valid_range({symbol: S.Zero})[0]
    cuts: dict[float, Expr] = {}
    expansions: dict[float, Expansion] = {}
    while True:
        roots = (root for border in borders if border.has(name) for root in sympy.Poly(border, name).real_roots())
        cuts |= {float(root): root for root in roots if span.lowest < float(root) < span.highest}
        pieces = list(pairwise([span.lowest, *sorted(cuts), span.highest]))
        empty = [piece for piece in pieces if not any(piece[0] < x < piece[1] for x in expansions)]
        if not empty:
            break
        middle = float(type(span)(*empty[0]).from_unit(0.447))
        sample = near if empty[0][0] < (near := _typical(middle)) < empty[0][1] else Rational(middle)
        expansions[float(sample)] = at({name: sample})
        borders = expansions[float(sample)].borders
    merged: list[list[Any]] = []
    for low, high in pieces:
        expansion = next(expansion for x, expansion in expansions.items() if low < x < high)
        if merged and merged[-1][2][0].terms == expansion.terms:
            merged[-1][1:] = high, [*merged[-1][2], expansion]
        else:
            merged.append([low, high, [expansion]])
    return [
        (sympy.And(name > cuts[low] if low in cuts else True, name < cuts[high] if high in cuts else True), own)
        for low, high, own in merged
    ]
