"""The series of the critical b in one parameter, on each range of the others on which it has one form."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from math import inf
from typing import Any, NamedTuple

import numpy as np
import sympy
from sympy import Expr, Rational, S, Symbol

from symrep.analysis.question import Question
from symrep.analysis.scan import valid_range
from symrep.description.polynomials import value_of
from symrep.description.values import conditions
from symrep.errors import ComputationError, InputError
from symrep.exact import worker
from symrep.exact.series.expansion import Expansion, expand
from symrep.exact.stakes import Stakes
from symrep.symbolic.domain import span_of

MAX_ORDER = 50
SECONDS = 300  # for a system that is not small
_ZEROS = 24  # of the value at which the equilibrium guides the series
_SAMPLES = 6  # of several symbols


class Part(NamedTuple):
    condition: Any
    terms: dict[Rational, Expr]  # by power


def series(question: Question, symbol: Symbol, order: int) -> list[Part]:
    stakes, numbers = question.stakes, question.numbers
    if not stakes.is_linear:
        raise InputError(
            f"{stakes.game}: the advantage is not linear in b, so there is no single critical b to expand."
        )
    rationals = {s: x for s, x in numbers.items() if x.is_Rational}
    prices = {s: x.xreplace(rationals) for s, x in stakes.given} | {
        s: rationals[s] for s in stakes.prices if s in rationals
    }
    stakes = Stakes(stakes.game.at(rationals), stakes.unknown, tuple(prices.items()))
    zeros = _ZEROS + 3 * max((len(str(int(1 / min(x, 1 - x)))) - 1 for x in rationals.values() if 0 < x < 1), default=0)
    arguments = stakes, symbol, order, zeros, {s: x for s, x in numbers.items() if s not in rationals}
    system = stakes.game.system()
    try:
        if system.terms <= 400 and order <= 6 and all(len(b) <= 2 or system.is_linear(b) for b in system.blocks):
            return _parts(*arguments)
        return worker.call("the series", SECONDS, _parts, *arguments)
    except ComputationError as error:
        raise ComputationError(f"{stakes.game} has no series in {symbol}: {error}.") from None


def _typical(value: float) -> Rational:
    """A number nearby that satisfies no short relation."""
    return Rational(Fraction(value * (1 + 1e-7 * np.pi)).limit_denominator(10**9))


def _parts(stakes: Stakes, symbol: Symbol, order: int, zeros: int, irrational: Mapping[Symbol, Expr]) -> list[Part]:
    others = [s for s in (*stakes.game.parameters, *stakes.prices) if s != symbol]
    free = [s for s in others if s not in irrational]
    near = {s: _typical(float(irrational[s])) for s in others if s in irrational}

    def at(point: Mapping[Symbol, Expr]) -> Expansion:
        found = expand(stakes, symbol, {**near, **point}, order, zeros)
        return Expansion({power: c.xreplace(irrational) for power, c in found.terms.items()}, found.borders)

    if len(free) == 1 and not near:
        return _along(replace(stakes, unknown=free[0]), symbol, at)
    first, *rest = (at(point).terms for point in _samples(stakes, symbol, free, near))
    if any(terms != first for terms in rest):
        raise ComputationError(f"its form changes with {' and '.join(map(str, free))}. Leave only one as a symbol")
    return [Part(S.true, first)]


def _samples(stakes: Stakes, symbol: Symbol, free: list[Symbol], near: Mapping) -> list[dict[Symbol, Expr]]:
    description, fixed = stakes.game.description, {**dict(stakes.game.fixed), **dict(stakes.given), **near}
    units, point = np.random.default_rng(0).uniform(0.05, 0.95, (len(free), 2000)), {symbol: np.full(2000, 1e-9)}
    for name, unit in zip(free, units, strict=True):
        p = description.parameters[name.name]
        point[name] = span_of(p.lowest.xreplace(fixed), p.highest.xreplace(fixed)).from_unit(unit)
    gaps = [gap for gap in (gap.xreplace(fixed) for gap in conditions(description)) if gap.free_symbols <= point.keys()]
    valid = np.flatnonzero(np.all([np.ones(2000), *(np.broadcast_to(value_of(g, point) >= 0, 2000) for g in gaps)], 0))
    if not len(valid):
        raise ComputationError(f"no valid values were found next to {symbol} = 0")
    return [{name: _typical(point[name][n]) for name in free} for n in valid[: _SAMPLES if free else 1]]


def _along(stakes: Stakes, symbol: Symbol, at: Any) -> list[Part]:
    """The range of the one free symbol is cut at every border that a series names, until each piece has one."""
    name, span = stakes.unknown, valid_range(stakes, {symbol: S.Zero})[0]
    cuts: dict[float, Expr] = {}
    found: dict[float, dict] = {}
    while True:
        pieces = list(pairwise([span.lowest, *sorted(cuts), span.highest]))
        empty = [piece for piece in pieces if not any(piece[0] < x < piece[1] for x in found)]
        if not empty:
            break
        sample = _typical(float(type(span)(*empty[0]).from_unit(0.447)))
        found[float(sample)], borders = at({name: sample})
        roots = (root for border in borders if border.has(name) for root in sympy.Poly(border, name).real_roots())
        cuts |= {float(root): root for root in roots if span.lowest < float(root) < span.highest}
    merged: list[list[Any]] = []
    for low, high in pieces:
        terms = next(terms for x, terms in found.items() if low < x < high)
        if merged and merged[-1][2] == terms:
            merged[-1][1] = high
        else:
            merged.append([low, high, terms])
    return [
        Part(
            sympy.And(name > cuts.get(low, -inf) if low in cuts else True, name < cuts[high] if high in cuts else True),
            terms,
        )
        for low, high, terms in merged
    ]
