"""Statements about all eps and y strictly between 0 and 1 and all b > c = 1, proved by exact algebra alone."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

from sympy import Expr, S, numer, rem
from sympy.polys.rings import PolyElement

from symrep.exact.quadratic import falling_root
from symrep.intolerance import symbols
from symrep.symbolic.algebra import factored, is_rational, proved_sign
from symrep.symbolic.game import Game
from symrep.symbolic.matrices import LU, characteristic
from symrep.symbolic.rings import coefficients
from symrep.symbolic.system import System


@lru_cache(maxsize=64)
def _flows(system: System) -> dict | None:
    """Return the outputs at the limit of the dynamics, where that is proved. An irrational unknown stays a symbol.

    A linear block that keeps the simplex invariant and is nowhere singular converges to its only root.
    A single quadratic unknown moves monotonically from 1 to its falling root.
    """
    if not all(len(block) == 1 or system.is_linear(block) for block in system.blocks):
        return None
    field = system.ring.to_field()
    known: dict = {}

    def value(poly: PolyElement) -> Any:
        total = field.zero
        for powers, coefficient in coefficients(poly, list(known)).items():
            term = field(coefficient)
            for solved, power in zip(known.values(), powers, strict=True):
                term *= solved**power if power else 1
            total += term
        return total

    for block in system.blocks:
        parts = [coefficients(system.rates[unknown], block) for unknown in block]
        if system.is_linear(block):
            matrix = [[value(-entry) for entry in row] for row in system.jacobian(block)]
            if not proved_sign(characteristic(matrix)[-1].as_expr()):
                return None
            constants = [value(part.get((0,) * len(block), system.ring.zero)) for part in parts]
            known |= zip(block, LU(matrix).solve(constants), strict=True)
            continue
        square, linear, constant = (value(parts[0].get((power,), system.ring.zero)).as_expr() for power in (2, 1, 0))
        root = falling_root(square, linear, constant)
        if is_rational(root):
            known[block[0]] = field(root)
        elif proved_sign(constant) != 1 or proved_sign(square + linear + constant) != -1:
            return None  # the root is not shown to lie strictly between 0 and 1
    return {key: value(poly) for key, poly in system.outputs.items()}


def gains(game: Game) -> tuple[Expr, Expr] | None:
    """Return r and s in the advantage r b + s, at c = 1 and c' = 0. None unless the equilibrium is proved."""
    flows = _flows(game.system())
    if flows is None:
        return None
    field = next(iter(flows.values())).field
    received = game.advantage(flows, lambda amount: field(amount.diff(symbols.b)))
    saved = game.advantage(flows, lambda amount: field(amount.diff(symbols.c)))
    return received.as_expr(), saved.as_expr()


def invades_exactly_below(game: Game, bound: Expr) -> bool:
    """Say whether the mutant is proved to invade when b < bound, and only then."""
    terms = gains(game)
    if terms is None or proved_sign(terms[0]) != -1:
        return False
    at_bound = factored(terms[0] * bound + terms[1])
    system = game.system()
    for unknown in reversed(system.unknowns):
        if at_bound.has(unknown):  # an irrational unknown: use its equation
            at_bound = factored(rem(numer(at_bound), system.rates[unknown].as_expr(), unknown))
    return at_bound == 0


def never_together(games: Sequence[Game], region: Mapping[Expr, Expr]) -> bool:
    """Say whether it is proved that no point lets all the mutants invade.

    `region` maps the unit square onto the points.
    """
    terms = [gains(game) for game in games]
    lines = [(r.xreplace(region), s.xreplace(region)) for r, s in filter(None, terms)]

    def fails_at(line: tuple[Expr, Expr], b: Expr) -> bool:
        return proved_sign(line[0] * b + line[1]) in (0, -1)

    for line in lines:
        if proved_sign(line[0]) == -1:  # this mutant invades only for 1 < b < highest
            highest = -line[1] / line[0]
            others = (other for other in lines if other is not line)
            if fails_at(line, S.One) or any(fails_at(other, highest) and fails_at(other, S.One) for other in others):
                return True
    return False
