"""The mutant's advantage as a function of one unknown, and the equations around the point where it vanishes."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from mpmath.ctx_iv import ivmpf
from sympy import QQ, Expr, Rational, S, Symbol
from sympy.polys.rings import PolyElement, PolyRing

from symrep.description.polynomials import value_of
from symrep.exact.certificate import Enclosure, interval
from symrep.exact.triangular_sets import Problem
from symrep.symbolic.encounter import Number
from symrep.symbolic.game import Game
from symrep.symbolic.system import System


@dataclass(frozen=True)
class PayoffDifference:
    game: Game
    unknown: Symbol
    given: tuple[tuple[Symbol, Expr], ...] = ()  # prices, as rational numbers or polynomials in the other parameters

    def _priced(self, amount: Expr) -> Expr:
        return amount.xreplace(dict(self.given)).xreplace(dict(self.game.fixed))

    @property
    def amounts(self) -> list[Expr]:
        """Return the costs and benefits of both accounts, with the given prices put in."""
        return [self._priced(amount) for amount in self.game.amounts]

    @property
    def prices(self) -> tuple[Symbol, ...]:
        """Those that are still symbols, apart from the unknown."""
        used = {s for amount in self.amounts for s in amount.free_symbols} - {self.unknown, *self.game.parameters}
        return tuple(p.symbol for p in self.game.description.parameters.values() if p.symbol in used)

    @property
    def is_linear(self) -> bool:
        """Whether reputations do not depend on the unknown, and payoffs do so linearly."""
        return self.unknown not in self.game.parameters and not any(
            amount.diff(self.unknown, 2).expand() for amount in self.amounts
        )

    def advantage(self, flows: Mapping[Any, Any], number: Number = S) -> Any:
        """Return the advantage from the flows, in the arithmetic into which `number` turns the amounts."""
        return self.game.advantage(flows, lambda amount: number(self._priced(amount)))

    def slope(self, flows: Mapping[Hashable, Any], number: Number = S) -> Any:
        """Return the same for its derivative in the unknown."""
        return self.advantage(flows, lambda amount: number(amount.diff(self.unknown)))

    def intercept(self, flows: Mapping[Hashable, Any], number: Number = S) -> Any:
        """Return the same for its value where the unknown is 0."""
        return self.advantage(flows, lambda amount: number(amount.xreplace({self.unknown: S.Zero})))

    def polynomial(self, system: System) -> PolyElement:
        """Return the advantage, in a ring that has the prices too."""
        ring = PolyRing(tuple(dict.fromkeys((*system.ring.symbols, self.unknown, *self.prices))), QQ)
        return self.advantage({key: poly.set_ring(ring) for key, poly in system.outputs.items()}, ring)

    @property
    def typical_prices(self) -> dict[Symbol, Rational]:
        """Values that satisfy no short relation."""
        return {symbol: Rational(271 + 97 * n**3, 1009 + 4 * n) for n, symbol in enumerate(self.prices)}

    def around_critical(self, enclosure: Enclosure, values: Mapping[Symbol, Expr]) -> tuple[Problem, Expr] | None:
        """Return the equations and the advantage, where a linear unknown is critical. None if it plays no part."""
        iv = enclosure.precision.iv
        prices = {symbol: interval(iv, values.get(symbol, usual)) for symbol, usual in self.typical_prices.items()}
        number = numbers_in(enclosure, prices)
        if not enclosure.precision.sign(slope := self.slope(enclosure.outputs, number)):
            return None
        return self.around(
            enclosure, {self.unknown: -self.intercept(enclosure.outputs, number) / slope, **prices}, values
        )

    def around(self, enclosure: Enclosure, extra: Mapping, values: Mapping[Symbol, Expr]) -> tuple[Problem, Expr]:
        """Return the equations around an enclosed equilibrium, and the advantage.

        `extra` has intervals for the prices, and `values` numbers for any of the symbols.
        """
        rationals = {symbol: value for symbol, value in values.items() if value.is_Rational}
        flows = {key: poly.as_expr() for key, poly in enclosure.branch.system.outputs.items()}
        return Problem.of(enclosure, extra, values), S(self.advantage(flows)).xreplace(rationals)


def numbers_in(enclosure: Enclosure, prices: Mapping[Symbol, ivmpf]) -> Number:
    """Return a function that turns an amount into an interval."""
    return partial(value_of, values={**prices, **enclosure.box}, number=partial(interval, enclosure.precision.iv))
