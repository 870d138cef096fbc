"""Exact forms for private opinions of a shared encounter, where the moments of goodness close."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from math import isclose
from typing import NamedTuple

import numpy as np
from sympy import Expr, Poly, Rational, Symbol

from symrep.base.errors import ComputationError, NotProved
from symrep.exact import triangular_sets, worker
from symrep.exact.certificate import Enclosure
from symrep.exact.equilibrium import proved_equilibrium
from symrep.exact.forms import ThresholdForms
from symrep.exact.payoff_difference import PayoffDifference
from symrep.exact.roots import Numbers
from symrep.symbolic.algebra import both_roots, factored
from symrep.symbolic.moments import moments_of
from symrep.symbolic.system import System

NOT_CLOSED = "the moments of goodness do not close, since each needs the next"
SECONDS = 30
_SAMPLES = 4  # of the parameters, at which a form must hold
_SMALL = 6, 2  # unknowns and parameters, up to which elimination needs no budget
_SAME_VALUE = 1e-9  # the relative distance within which a formula gives a sample
_ROOT = Symbol("#root")


class Form(NamedTuple):
    polynomial: Poly  # irreducible, with the quantity as its first symbol
    formula: Expr | None


class Solved(NamedTuple):
    means: dict[Symbol, Form]  # of the residents' goodness
    critical: Form | None  # None if the price plays no part


def _samples(system: System) -> list[dict[Symbol, Expr]]:
    """Return valid values of the parameters, in the lower half of their ranges, where errors usually lie."""
    units = np.random.default_rng(0).uniform(0.02, 0.4, (len(system.parameters), 500))
    points = [span.from_unit(unit) for span, unit in zip(system.domain.spans, units, strict=True)]
    valid = np.flatnonzero(system.domain.margin(points) > 0)[:_SAMPLES] if points else [0]
    return [{s: Rational(f"{x[n]:.7f}") for s, x in zip(system.parameters, points, strict=True)} for n in valid]


def _form(name: Symbol, problem: triangular_sets.Problem, target: Expr, points: Sequence[Mapping]) -> Form:
    """Return the form of the quantity that makes the target vanish. Each point has its value, and the parameters'."""
    terms = triangular_sets.eliminate(problem, triangular_sets.terms(target, problem.symbols))
    whole = Poly.from_dict(terms, problem.symbols).as_expr()
    poly = Poly(whole, name, *sorted(whole.free_symbols - {name}, key=str))
    poly = poly if poly.LC() > 0 else -poly
    for point in points:
        parts = [float(term.xreplace(point)) for term in whole.as_ordered_terms()]
        if abs(sum(parts)) > _SAME_VALUE * sum(map(abs, parts)):
            raise ComputationError("its form changes with the parameters")
    formulas: list[Expr] = []
    match Poly(whole, name).all_coeffs():
        case [a, b]:
            formulas = [factored(-b / a)]
        case [a, b, c]:
            formulas = both_roots(a, b, c)

    def fits(formula: Expr) -> bool:
        return all(isclose(formula.xreplace(point), point[name], rel_tol=_SAME_VALUE) for point in points)

    fitting = list(filter(fits, formulas))
    return Form(poly, fitting[0] if len(fitting) == 1 else None)


def _solve(difference: PayoffDifference, has_critical: bool) -> Solved:
    moments = moments_of(difference.game)
    system = moments.system
    assert system
    try:
        enclosures = [proved_equilibrium(system, point, triangular_sets.DIGITS) for point in _samples(system)]
    except NotProved as error:
        raise ComputationError(str(error)) from None
    if not enclosures:
        raise ComputationError("no valid values of the parameters were found")

    def middle(enclosure: Enclosure) -> dict[Symbol, Expr]:
        box = {symbol: Rational(str(enclosure.precision.middle(x))) for symbol, x in enclosure.box.items()}
        return box | difference.typical_prices

    first = enclosures[0]
    points = list(map(middle, enclosures))
    means = {}
    for unknown in filter(system.rates.__contains__, moments.resident_means):
        problem = triangular_sets.Problem.of(first, {_ROOT: first.box[unknown]}, {})
        form = _form(_ROOT, problem, _ROOT - unknown, [x | {_ROOT: x[unknown]} for x in points])
        means[unknown] = Form(form.polynomial.replace(_ROOT, unknown), form.formula)
    if not has_critical or not (around := difference.around_critical(first, {})):
        return Solved(means, None)
    flows = {key: output.as_expr() for key, output in system.outputs.items()}
    slope, intercept = difference.line(flows)
    critical = -intercept / slope
    points = [x | {difference.unknown: critical.xreplace(x)} for x in points]
    return Solved(means, _form(difference.unknown, *around, points))


@lru_cache(maxsize=32)
def _solved(difference: PayoffDifference, has_critical: bool) -> Solved:
    if (system := moments_of(difference.game).system) is None:
        raise ComputationError(NOT_CLOSED)
    if len(system.unknowns) <= _SMALL[0] and len(system.parameters) <= _SMALL[1]:
        return _solve(difference, has_critical)
    return worker.call("the search for formulas", SECONDS, _solve, difference, has_critical)


def solved(difference: PayoffDifference, has_critical: bool) -> Solved | str:
    """Return the exact forms, or why there are none. Which root is meant is settled at sample values."""
    try:
        return _solved(difference, has_critical)
    except ComputationError as error:
        return str(error)


@dataclass(frozen=True, eq=False)
class MomentForms(ThresholdForms):
    """The exact forms of a threshold, from closed moments. No conditions on the parameters are worked out."""

    difference: PayoffDifference
    values: Numbers

    @cached_property
    def _critical(self) -> Form | str:
        difference = self.difference
        if not difference.is_linear:
            return "under private opinions of a shared encounter, one is sought only for a price"
        forms = solved(difference.at(self.values), True)
        return forms if isinstance(forms, str) else forms.critical or f"{difference.unknown} plays no part"

    @property
    def exists(self) -> bool:
        """Say whether there is an exact form."""
        return isinstance(self._critical, Form)

    @property
    def obstacle(self) -> str:
        """Return why there is none."""
        return form if isinstance(form := self._critical, str) else ""

    @property
    def formula(self) -> Expr | None:
        """Return the critical value in the other parameters, or None."""
        form = self._critical
        return None if isinstance(form, str) or form.formula is None else form.formula.xreplace(self.values)

    @property
    def boundaries(self) -> tuple[Poly, ...] | str:
        """Return the boundary polynomial, or the reason why it cannot be had."""
        form = self._critical
        return form if isinstance(form, str) else (Poly(form.polynomial.as_expr().xreplace(self.values)),)
