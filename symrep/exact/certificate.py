"""Proved enclosures of equilibria, by Krawczyk's test in mpmath's interval arithmetic.

Polynomials are evaluated term by term with exact constants, as `lambdify` would round those. Every
computation has its own contexts, so the caller's `mpmath.mp` is neither read nor changed.

Each block of the Jacobian must pass Routh's test, or if it is large, the powers of 1 + hJ must shrink for some small h.
An equilibrium on an edge is first reduced to it exactly, and the Jacobian across the edge must be stable too. Where
that is singular, the quadratic terms on the centre manifold must point towards the edge.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial, reduce
from operator import mul
from typing import Any

import flint
import mpmath
from mpmath import MPContext, mpf
from mpmath.ctx_iv import MPIntervalContext, ivmpf
from sympy import Expr, Rational, Symbol
from sympy.polys.rings import PolyElement, PolyRing

from symrep.base import budgets
from symrep.base.errors import NotProved
from symrep.exact.balls import ball, enclosing_ends, ends_of, working_bits
from symrep.symbolic.branches import Branch
from symrep.symbolic.matrices import Matrix, characteristic, dot, routh
from symrep.symbolic.rings import generators_of, jacobian, powers

Values = Mapping[Symbol, Any]
_NEWTON_STEPS = 200
_LARGEST_ROUTH = 12  # past this size, Routh's test is slow and loses too many digits
_SPARE_BITS = 64  # with which an irrational constant is worked out


class Precision:
    """Private contexts for numbers (`mp`) and intervals (`iv`), with one working precision."""

    def __init__(self, digits: int) -> None:
        self.digits = digits
        self.mp = mpmath.MPContext()
        self.iv = MPIntervalContext()
        self.mp.dps = self.iv.dps = digits

    def ends(self, interval: Any) -> tuple[Any, Any]:
        """Return the two ends of an interval, as numbers."""
        lower, upper = self.iv.convert(interval)._mpi_
        return self.mp.make_mpf(lower), self.mp.make_mpf(upper)

    def middle(self, interval: ivmpf) -> mpf:
        """Return the middle of an interval, as a number."""
        return sum(self.ends(interval)) / 2

    def sign(self, interval: ivmpf) -> int:
        """Return the sign of every member, or 0 if they do not all have one."""
        lower, upper = self.ends(interval)
        return int(lower > 0) - int(upper < 0)


def rational(context: MPContext | MPIntervalContext, number: Rational) -> mpf | ivmpf:
    """Return a rational number in an mpmath context."""
    return context.mpf(int(number.numerator)) / int(number.denominator)


def interval(iv: MPIntervalContext, number: Expr) -> ivmpf:
    """Return an interval that is proved to hold this number, at the working precision."""
    if number.is_Rational:
        return rational(iv, number)
    return iv.make_mpf(enclosing_ends(number, iv.prec + _SPARE_BITS))


def evaluate(context: MPContext | MPIntervalContext, poly: PolyElement, values: Values) -> mpf | ivmpf:
    """Return the value of a polynomial in the numbers, or the intervals, of an mpmath context."""
    return _matrix(context, [[poly]], values)[0][0]


def _matrix(context: MPContext | MPIntervalContext, polys: Matrix, values: Values) -> Matrix:
    known = dict(values)  # and the sums that are kept whole, once they are needed
    zero = context.mpf(0)
    constant = cache(partial(rational, context))

    @cache
    def product(ring: PolyRing, monomial: tuple[int, ...]) -> Any:
        factors = []
        for place, power in powers(monomial):
            if (factor := ring.symbols[place]) not in known:
                known[factor] = value(generators_of(ring).terms(factor))
            factors.append(known[factor] if power == 1 else known[factor] ** power)
        return reduce(mul, factors) if factors else 1

    def value(poly: PolyElement) -> Any:
        return sum((constant(c) * product(poly.ring, monomial) for monomial, c in poly.items()), zero)

    return [[value(entry) for entry in row] for row in polys]


def solved(mp: MPContext, matrix: Matrix, columns: Matrix) -> Matrix:
    """Return the solutions of linear equations, for each of some columns. They are approximate, and prove nothing."""
    with working_bits(mp.prec + _SPARE_BITS):
        left, right = (
            flint.arb_mat([[ball((x._mpf_,) * 2).mid() for x in row] for row in rows]) for rows in (matrix, columns)
        )
        try:
            solution = left.solve(right, algorithm="approx").tolist()
        except ZeroDivisionError:
            raise NotProved("the Jacobian is singular") from None
        if not all(x.is_finite() for row in solution for x in row):
            raise NotProved("the Jacobian is singular")
        return [[mp.mpf(tuple(map(int, x.mid().man_exp()))) for x in row] for row in solution]


def newton(precision: Precision, polys: Sequence[PolyElement], unknowns: Sequence[Symbol], start: Values) -> dict:
    """Return a root to the working precision, near `start`, which also holds the parameters. This proves nothing."""
    mp = precision.mp
    slopes = jacobian(polys, unknowns)
    values = {symbol: mp.convert(value) for symbol, value in start.items()}
    for _ in range(_NEWTON_STEPS if unknowns else 0):
        budgets.check_deadline()
        step = [
            change for (change,) in solved(mp, _matrix(mp, slopes, values), _matrix(mp, [[p] for p in polys], values))
        ]
        values |= {unknown: values[unknown] - change for unknown, change in zip(unknowns, step, strict=True)}
        if max(map(abs, step)) < mp.mpf(10) ** -(precision.digits * 2 // 3):
            break
    return values


@dataclass(frozen=True)
class Enclosure:
    """A proved equilibrium. For each parameter value, `outer` holds exactly one of the branch, and it lies in `box`."""

    branch: Branch
    precision: Precision
    box: Values  # the unknowns and the parameters
    outer: Values

    def __call__(self, poly: PolyElement) -> ivmpf:
        return evaluate(self.precision.iv, poly, self.box)

    @property
    def outputs(self) -> dict[Any, Any]:
        """Return an interval for each output of the system."""
        return {key: self(poly) for key, poly in self.branch.system.outputs.items()}


def enclose(precision: Precision, branch: Branch, parameters: Values, guess: Values) -> Enclosure:
    """Prove that an admissible, stable equilibrium lies near `guess`, for all parameters in the given intervals."""
    system = branch.system
    polys = [system.rates[unknown] for unknown in system.unknowns]
    start = {**{u: guess[u] for u in system.unknowns}, **{p: precision.middle(v) for p, v in parameters.items()}}
    centre = newton(precision, polys, system.unknowns, start)
    box, outer = krawczyk(precision, polys, system.unknowns, parameters, centre) if polys else ({}, {})
    enclosure = Enclosure(branch, precision, {**parameters, **box}, outer)

    def all_positive(intervals: Sequence[ivmpf]) -> bool:
        return all(precision.sign(entry) > 0 for entry in intervals)

    def is_stable(matrix: Matrix) -> bool:
        entries = _matrix(precision.iv, matrix, enclosure.box)
        if len(entries) > _LARGEST_ROUTH:
            return _contracts(entries, precision.iv.prec)
        return all_positive(routh(characteristic(entries)))

    if not all_positive([enclosure(cell) for cell in system.cells]):
        raise NotProved("the equilibrium is not admissible")
    if not all(is_stable(system.jacobian(block)) for block in system.blocks):
        raise NotProved("the equilibrium is not stable")
    if not (all(map(is_stable, branch.across)) and all_positive([enclosure(poly) for poly in branch.positive])):
        raise NotProved("the edge that the equilibrium lies on does not attract")
    return enclosure


def _contracts(matrix: Matrix, bits: int) -> bool:
    """Say whether some power of 1 + h J has a norm below 1. Every eigenvalue of J then has a negative real part."""
    with working_bits(bits + 100):
        power = flint.arb_mat(
            [[ball(entry._mpi_) / 1024 + int(i == j) for j, entry in enumerate(row)] for i, row in enumerate(matrix)]
        )
        for _ in range(50):
            power *= power
            if all(sum(map(abs, row)) < 1 for row in power.tolist()):
                return True
    return False


def _norms_of_remainder(precision: Precision, inverse: Matrix, matrix: Matrix) -> list[ivmpf]:
    """Return for each row of 1 - Y J a bound on the sum of the sizes of its entries. Y is a rough inverse of J."""
    with working_bits(precision.iv.prec + _SPARE_BITS):
        left, right = (flint.arb_mat([[ball(x._mpi_) for x in row] for row in rows]) for rows in (inverse, matrix))
        rows = enumerate((left * right).tolist())
        sizes = ([abs(int(i == j) - entry) for j, entry in enumerate(row)] for i, row in rows)
        bounds = [sum(row, flint.arb()).upper() for row in sizes]
        if not all(bound.is_finite() for bound in bounds):
            raise NotProved("no single equilibrium could be enclosed")
        return [precision.iv.make_mpf(ends_of(bound)) for bound in bounds]


def krawczyk(
    precision: Precision, polys: Sequence[PolyElement], unknowns: Sequence[Symbol], parameters: Values, centre: Values
) -> tuple[dict, dict]:
    """Return a box that holds exactly one root, and the wider one in which it is the only root.

    If x - Y f(x) + (1 - Y J(X)) (X - x) lies inside X, then X holds exactly one root (Krawczyk, 1969).
    """
    mp = precision.mp
    iv = precision.iv
    slopes = jacobian(polys, unknowns)
    inverse = [
        [iv.convert(v) for v in row] for row in solved(mp, _matrix(mp, slopes, centre), mp.eye(len(polys)).tolist())
    ]
    x = {unknown: iv.convert(centre[unknown]) for unknown in unknowns}
    (residual,) = _matrix(iv, [[*polys]], {**parameters, **x})
    steps = [dot(row, residual) for row in inverse]
    radius = 4 * max(precision.ends(abs(step))[1] for step in steps) + 100 * mp.eps
    spread = iv.mpf([-radius, radius])
    outer = {unknown: value + spread for unknown, value in x.items()}
    norms = _norms_of_remainder(precision, inverse, _matrix(iv, slopes, {**parameters, **outer}))
    box = {}
    for unknown, norm, step in zip(unknowns, norms, steps, strict=True):
        shift = norm * spread - step
        if not precision.ends(abs(shift))[1] < radius:
            raise NotProved("no single equilibrium could be enclosed")
        box[unknown] = x[unknown] + shift
    return box, outer


def verify_crossing(
    precision: Precision, branch: Branch, advantage: PolyElement, name: Symbol, box: Values, guess: Values
) -> str:
    """Prove that the advantage changes sign between the ends of one parameter's interval. Returns the invading side.

    The enclosure over the whole interval makes the equilibrium a continuous function of the parameter.
    """
    whole = enclose(precision, branch, box, guess)
    signs = []
    for end in precision.ends(box[name]):
        enclosure = enclose(precision, branch, {**box, name: precision.iv.convert(end)}, guess)
        if not all(enclosure.box[unknown] in outer for unknown, outer in whole.outer.items()):
            raise NotProved("the ends belong to different equilibria")
        signs.append(precision.sign(enclosure(advantage)))
    if signs[0] * signs[1] != -1:
        raise NotProved("the advantage does not change sign")
    return "above" if signs[1] > 0 else "below"
