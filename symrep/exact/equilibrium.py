"""From exact parameter values to a proved enclosure of the equilibrium that the dynamics reach."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from contextlib import suppress

import flint
import numpy as np
from mpmath.libmp import to_rational
from sympy import Expr, Rational, Symbol

from symrep.base.errors import NotProved
from symrep.exact.balls import working_bits
from symrep.exact.certificate import Enclosure, Precision, Values, enclose, evaluate, interval, newton
from symrep.exact.reach import lines_lead_there, may_be_reached
from symrep.numeric.equilibria.by_integration import on_branches
from symrep.numeric.equilibria.lookup_table import BranchSample, census, lookup_table_of
from symrep.numeric.integration.flow import flow_of
from symrep.numeric.integration.limit import ROUGH, follow
from symrep.symbolic.branches import Branch, branch
from symrep.symbolic.rings import coefficients
from symrep.symbolic.system import System

_FAINT_DIGITS = 300  # more, where the equations themselves hold tiny numbers


def integrated(system: System, values: Mapping[Symbol, Expr]) -> Iterator[tuple[Branch, Values]]:
    """Yield the branch that the dynamics reach in floating point, if they do, and the equilibrium on it.

    Then yield the same without an edge, since a share can be too small for floats and yet not be zero.
    """
    point = np.array([float(values[symbol]) for symbol in system.parameters]).reshape(-1, 1)
    limit = follow(flow_of(system), point, ROUGH)
    for reached, _, root in on_branches(system, point, limit):
        yield reached, {unknown: float(value[0]) for unknown, value in root.state.items()}
    is_simple = np.isfinite(limit.error).all() and not limit.degenerate[0]
    if is_simple and (inside := branch(system, (False,) * len(system.cells))):
        yield inside, dict(zip(system.unknowns, limit.state[:, 0].tolist(), strict=True))


def _nearest_sample(region: BranchSample, values: Mapping[Symbol, Expr]) -> Values:
    distance = sum((region.values[symbol] - float(values[symbol])) ** 2 for symbol in region.branch.system.parameters)
    return {symbol: float(column[np.argmin(distance)]) for symbol, column in region.values.items()}


def _block_by_block(system: System, precision: Precision, parameters: Values) -> Iterator[tuple[Branch, Values]]:
    """Suggest the limit at any precision, if every block is linear or has one unknown: the first root on its way."""
    mp = precision.mp
    tiny = precision.mp.mpf(10) ** -(precision.digits * 3 // 4)
    state = {symbol: precision.middle(value) for symbol, value in parameters.items()}
    for block in system.blocks:
        rates = [system.rates[unknown] for unknown in block]
        if system.is_linear(block):
            try:
                state = newton(precision, rates, block, state | dict.fromkeys(block, 0))
            except NotProved:
                return
            continue
        if len(block) > 1 or system.is_steep(block[0]):
            return
        parts = coefficients(rates[0], block)
        start = evaluate(mp, system.start[block[0]], state)
        rising = [evaluate(mp, parts.get((n,), system.ring.zero), state) for n in range(system.degree(block) + 1)]
        with working_bits(mp.prec):
            roots = flint.fmpq_poly([flint.fmpq(*map(int, to_rational(c._mpf_))) for c in rising]).complex_roots()
            real = [mp.mpf(tuple(map(int, root.real.mid().man_exp()))) for root, _ in roots if root.imag.is_zero()]
        direction = mp.sign(mp.polyval(rising[::-1], start))
        ahead = [root for root in real if direction * (root - start) >= 0]
        state[block[0]] = min(ahead, key=lambda root: abs(root - start), default=start)
    if edge := branch(system, tuple(bool(abs(evaluate(mp, cell, state)) < tiny) for cell in system.cells)):
        yield edge, state


def proved_equilibrium(system: System, values: Mapping[Symbol, Expr], digits: int) -> Enclosure:
    """Return an enclosure of the limit. `reach_of` says how far it is proved to be that.

    Raises NotProved where the equilibrium is not isolated, or sits exactly where two branches meet.
    """
    precision = Precision(digits)
    parameters = {symbol: interval(precision.iv, values[symbol]) for symbol in system.parameters}

    def proved(
        candidates: Iterable[tuple[Branch, Values]], test: Callable[[System, Enclosure], bool]
    ) -> list[Enclosure]:
        for candidate, guess in candidates:
            with suppress(NotProved):
                if test(system, enclosure := enclose(precision, candidate, parameters, guess)):
                    return [enclosure]
        return []

    enclosures = proved(integrated(system, values), may_be_reached)
    enclosures = enclosures or proved(_block_by_block(system, precision, parameters), lines_lead_there)
    if not enclosures and lookup_table_of(
        system
    ):  # floating point fails next to the ends of the range, and next to a fork
        for region in census(system) or ():
            guesses = (_nearest_sample(region, values), dict.fromkeys(region.values, 0.5))
            enclosures += proved([(region.branch, guess) for guess in guesses], lines_lead_there)
    if len(enclosures) != 1:
        raise NotProved("the dynamics do not reach an isolated equilibrium whose stability can be proved")
    return enclosures[0]


def precise_outputs(system: System, point: Mapping[Symbol, float]) -> tuple[dict[Hashable, float], bool] | None:
    """Return the outputs at a point so near 0 or 1 that floating point fails, and whether the root is multiple."""
    values = {symbol: Rational(repr(value)) for symbol, value in point.items()}
    digits = 40 + 6 * sum(len(str(value.q)) for value in values.values())
    try:
        enclosure = proved_equilibrium(system, values, digits + _FAINT_DIGITS * system.has_faint_rates)
    except NotProved:
        return None
    outputs = {key: float(enclosure.precision.middle(output)) for key, output in enclosure.outputs.items()}
    return outputs, enclosure.branch.is_multiple_root
