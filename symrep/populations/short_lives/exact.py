"""Exact means over a short life: rational functions where a round is a linear step, or polynomials for a few rounds."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

import sympy
from sympy import Expr, S, Symbol
from sympy.polys.rings import PolyElement

from symrep.base.errors import NotProved
from symrep.exact.linear_equations import solution_of
from symrep.exact.rational import RationalFlows
from symrep.populations.rational import RationalExact
from symrep.symbolic.algebra import factored
from symrep.symbolic.game import Game, Wanted
from symrep.symbolic.rings import degree, multiplied_out, total, value_at
from symrep.symbolic.system import System

NOT_LINEAR = "a round is no linear step in the reputations, so the sum over all rounds is found in numbers only"
_TOO_LONG = "the polynomials of so many rounds are too long, so the sum over the rounds is found in numbers only"
_MOST_ROUNDS = 500  # that are summed exactly
_MOST_PRODUCTS = 300_000  # of terms, that all rounds together may take
_MOST_BITS = 20_000  # of a coefficient
_MOST_UNKNOWNS = 12  # of a linear step


class LifeMeans(NamedTuple):
    """The weighted means over a life."""

    shares: dict[Symbol, Expr]  # of the unknowns
    outputs: dict[Hashable, Expr]
    determinant: Expr


def _geometric_sum(system: System, continuation: Expr) -> LifeMeans:
    """Return the means where the step is x -> A x + a. They solve (I - w A) x = (1 - w) start + w a."""
    unknowns = system.unknowns
    if any(degree(poly, set(unknowns)) > 1 for poly in (*system.rates.values(), *system.outputs.values())):
        raise NotProved(NOT_LINEAR)
    if len(unknowns) > _MOST_UNKNOWNS:
        raise NotProved("there are too many reputations for a formula")
    shares: dict[Symbol, Expr] = {}
    determinant = S.One
    if unknowns:
        balances = sympy.Matrix(
            [
                (1 - continuation) * (system.start[x].as_expr() - x) + continuation * system.rates[x].as_expr()
                for x in unknowns
            ]
        )
        constants = balances.xreplace(dict.fromkeys(unknowns, S.Zero))
        determinant, solution = solution_of(balances.jacobian(unknowns), constants)
        if not solution:
            raise NotProved("a life that never ends has no mean of this kind")
        shares = dict(zip(unknowns, solution, strict=True))
    outputs = {key: factored(poly.as_expr().xreplace(shares)) for key, poly in system.outputs.items()}
    return LifeMeans(shares, outputs, determinant)


def _bits(poly: PolyElement) -> int:
    return max((int(coefficient.denominator).bit_length() for coefficient in poly.values()), default=0)


def _plain_sum(system: System, rounds: int) -> LifeMeans:
    """Return the means over so many rounds, by playing them in polynomials."""
    ring = system.ring
    unknowns = system.unknowns
    polys = [*(system.rates[unknown] for unknown in unknowns), *system.outputs.values()]
    power = max(degree(poly, set(unknowns)) for poly in polys)
    if rounds > _MOST_ROUNDS or system.has_means:
        raise NotProved(_TOO_LONG)
    polys = [multiplied_out(poly) for poly in polys]
    symbols = dict(zip(ring.symbols, ring.gens, strict=True))
    state = [multiplied_out(system.start[unknown]) for unknown in unknowns]
    played = []
    products = 0
    for _ in range(rounds):
        products += sum(map(len, polys)) * max(map(len, [ring.one, *state])) ** power
        if products > _MOST_PRODUCTS or power * max(map(_bits, [ring.one, *state])) > _MOST_BITS:
            raise NotProved(_TOO_LONG)
        values = symbols | dict(zip(unknowns, state, strict=True))
        results = [ring.zero + value_at(poly, values) for poly in polys]
        played.append([*state, *results[len(unknowns) :]])
        state = [share + rate for share, rate in zip(state, results, strict=False)]
    means = [total(ring, column).as_expr() / rounds for column in zip(*played, strict=True)]
    outputs = dict(zip(system.outputs, means[len(unknowns) :], strict=True))
    return LifeMeans(dict(zip(unknowns, means, strict=False)), outputs, S.One)


@lru_cache(maxsize=256)
def life_means(game: Game, wanted: Wanted = "advantage") -> LifeMeans:
    """Return the exact means over a life. Raises NotProved where there are none."""
    options = game.description.population
    if rounds := options.get("rounds"):
        return _plain_sum(game.system(wanted), rounds)
    return _geometric_sum(game.system(wanted), S(options.continuation).xreplace(dict(game.fixed)))


class SummedRounds(RationalExact):
    """Every flow is then a rational function of the parameters and of the continuation probability."""

    def flows(self, game: Game) -> RationalFlows:
        """Return the flows of the mutant and her resident. Raises NotProved where they are not rational."""
        means = life_means(game)
        return RationalFlows(means.outputs, means.determinant, means)

    def residents(self, game: Game) -> Mapping[Hashable, Expr] | None:
        """Return every output of a game without a mutant, if the rounds can be summed."""
        with suppress(NotProved):
            return life_means(game, "everything").outputs
        return None

    def is_quick_for_mutants(self, game: Game) -> bool:
        """Say whether there are just one observer and two labels."""
        return len(game.description.observers) == 1 and len(game.description.reputations) == 2
