"""The boundary polynomial of a branch: what is left of "advantage = 0" when every unknown is eliminated."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from math import prod

import numpy as np
from sympy import Expr, Poly, Symbol

from symrep.base.errors import ComputationError
from symrep.exact import worker
from symrep.exact.borders import changing_factors
from symrep.exact.cells import cell_samples
from symrep.exact.closed_forms import LARGEST_BLOCK, at_samples, sign_at_samples, typical_point
from symrep.exact.partition import pieces
from symrep.exact.payoff_difference import PayoffDifference
from symrep.exact.pieces import Piece
from symrep.exact.triangular_sets import Problem, TriangularSet
from symrep.numeric.equilibria.lookup_table import BranchSample, census, regions_at
from symrep.numeric.roots.polynomials import sign_changes
from symrep.symbolic.algebra import both_roots, factored

MAX_DEGREE = 24  # in the unknown; above it, elimination is not begun
#: The degree in each parameter is a multiple of that in the unknown, so the terms grow like this power of it.
_MAX_VOLUME = MAX_DEGREE**3
SECONDS = 60
_SAME_VALUE = 1e-5  # the relative distance within which a formula gives a sample


def _regions(difference: PayoffDifference) -> list[BranchSample]:
    """Return a sample of each branch."""
    system = difference.game.system()
    branches = pieces(difference)
    points = [np.reshape(piece.sample, (-1, 1)) for piece in branches if isinstance(piece, Piece)]
    return [region for point in points for region in regions_at(system, point, np.arange(1))]


def boundary_polynomials(difference: PayoffDifference) -> tuple[Poly, ...]:
    """Return one irreducible polynomial for each branch on which the unknown plays a part. All share the time limit."""
    problems = []
    parameters = difference.game.parameters
    for region in _regions(difference):
        enclosure, values, _ = typical_point(region)
        system = enclosure.branch.system
        if any(len(block) > LARGEST_BLOCK[system.is_linear(block)] for block in system.blocks):
            raise ComputationError("a block has too many unknowns for elimination")
        rehearsal = Problem.of(enclosure, {}, values)
        chain = TriangularSet(rehearsal)
        for block in rehearsal.blocks:
            chain.extend(block)
            if (degree := prod(map(chain.degree, chain.links))) > MAX_DEGREE:
                raise ComputationError(f"its degree in {difference.unknown} would exceed {MAX_DEGREE}")
            if degree ** (len(parameters) + 1) > _MAX_VOLUME:
                raise ComputationError(f"at a degree of {degree} or more, {len(parameters)} symbols are too many")
        if problem_and_advantage := difference.around_critical(enclosure, {}):
            problems.append(problem_and_advantage)
    keep = [difference.unknown, *sorted(parameters, key=str), *difference.prices]
    return tuple(worker.eliminate(problem, advantage, keep, SECONDS / len(problems)) for problem, advantage in problems)


def solved_for(parameter: Symbol, difference: PayoffDifference, poly: Poly, price: Expr | None) -> Expr | None:
    """Return the root in this parameter of the only branch's polynomial, if one formula gives it at every sample point.

    Where the critical price is rational, every root is a true one. At a given price, one may be the only one in range.
    """
    region, *others = census(difference.game.system()) or []
    others += _regions(difference)[1:]
    coefficients = Poly(poly.as_expr(), parameter).all_coeffs()
    if others or len(coefficients) not in (2, 3):
        return None
    flows = {key: output.as_expr() for key, output in region.branch.system.outputs.items()}
    values = region.values | {symbol: np.array(float(value)) for symbol, value in difference.typical_prices.items()}
    slope, intercept = difference.line(flows)
    values[difference.unknown] = at_samples(-intercept / slope, values)
    if _has_other_prices(difference, poly, values, price):
        return None
    if len(coefficients) == 2:
        return factored(-coefficients[1] / coefficients[0])
    a, b, c = coefficients
    forms = both_roots(a, b, c)
    fitting = [form for form in forms if np.allclose(at_samples(form, values), values[parameter], _SAME_VALUE, 0)]
    fitting = fitting if _is_monotone(difference, poly, parameter) else []
    if not fitting and price is not None and poly.degree(difference.unknown) == 1:
        values[difference.unknown] = np.array(float(price))
        system = region.branch.system
        points = (
            [at_samples(form, values) if s == parameter else values[s] for s in system.parameters] for form in forms
        )
        fitting = [form for form, point in zip(forms, points, strict=True) if np.any(system.domain.margin(point) > 0)]
    return fitting[0] if len(fitting) == 1 else None


def _is_monotone(difference: PayoffDifference, poly: Poly, parameter: Symbol) -> bool:
    """Say whether a rational critical price keeps its direction in the parameter, so that one root serves."""
    system = difference.game.system()
    if poly.degree(difference.unknown) > 1 or not poly.free_symbols <= {difference.unknown, *system.parameters}:
        return True  # the samples must do
    slope, constant = Poly(poly.as_expr(), difference.unknown).all_coeffs()
    direction = (constant.diff(parameter) * slope - constant * slope.diff(parameter)).expand()
    if not (turns := [border.polynomial for border in changing_factors(system, direction, is_abrupt=False)]):
        return True
    with suppress(ComputationError):
        points = cell_samples(
            turns,
            system.domain,
            np.array([x[0] for x in (_regions(difference)[0].values[p] for p in system.parameters)]),
        )
        return bool(sign_at_samples(direction, dict(zip(system.parameters, points, strict=True))))
    return False


def _has_other_prices(
    difference: PayoffDifference, poly: Poly, values: Mapping[Symbol, np.ndarray], price: Expr | None
) -> bool:
    """Say whether the polynomial also vanishes at prices in range that are not critical."""
    rows = [at_samples(c, values) for c in Poly(poly.as_expr(), difference.unknown).all_coeffs()[::-1]]
    roots = sign_changes(np.array(np.broadcast_arrays(*rows, values[difference.unknown])[:-1]))
    false = roots[np.abs(roots - values[difference.unknown][:, None]) > _SAME_VALUE * (1 + np.abs(roots))]
    if price is not None:
        return bool((false <= float(price)).any() and (false >= float(price)).any())
    lowest = difference.game.description.parameters[difference.unknown.name].lowest.xreplace(dict(difference.given))
    return bool((false > (float(lowest) if lowest.is_number else 0)).any())
