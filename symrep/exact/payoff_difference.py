"""The mutant's advantage as a function of one unknown, and the equations around the point where it vanishes."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass
from functools import partial
from math import inf
from typing import Any

import numpy as np
from mpmath.ctx_iv import ivmpf
from sympy import QQ, Expr, Rational, S, Symbol
from sympy.polys.rings import PolyElement, PolyRing

from symrep.base.errors import InputError
from symrep.description import defined_values
from symrep.description.polynomials import value_of
from symrep.description.values import conditions
from symrep.exact.certificate import Enclosure, interval
from symrep.exact.triangular_sets import Problem
from symrep.symbolic.domain import Span, limits_on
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

    def at(self, values: Mapping[Symbol, Expr]) -> PayoffDifference:
        """Return the difference with those of the values put in that are rational."""
        rationals = {symbol: value for symbol, value in values.items() if value.is_Rational}
        prices = {symbol: price.xreplace(rationals) for symbol, price in self.given}
        prices |= {symbol: rationals[symbol] for symbol in self.prices if symbol in rationals}
        return PayoffDifference(self.game.at(rationals), self.unknown, tuple(prices.items()))

    @property
    def amounts(self) -> list[Expr]:
        """Return the costs and benefits of both accounts, with the given prices put in."""
        return [self._priced(amount) for amount in self.game.amounts]

    @property
    def prices(self) -> tuple[Symbol, ...]:
        """The prices that are still symbols, apart from the unknown."""
        used = {s for amount in self.amounts for s in amount.free_symbols} - {self.unknown, *self.game.parameters}
        return tuple(p.symbol for p in self.game.description.parameters.values() if p.symbol in used)

    @property
    def is_linear(self) -> bool:
        """Whether reputations do not depend on the unknown, and payoffs do so linearly."""
        if self.unknown in self.game.parameters or self.varying:
            return False
        return not any(amount.diff(self.unknown, 2).expand() for amount in self.amounts)

    def roots(self, symbols: Collection[Symbol]) -> set[Symbol]:
        """Return the parameters that some symbols read in the end, and that are not fixed."""
        return defined_values.roots(self.game.description, symbols, dict([*self.given, *self.game.fixed]))

    def defined_by(self, symbols: Collection[Symbol]) -> list[Symbol]:
        """Return the symbols in the advantage whose values follow from those of some others."""
        model = self.game.description
        defined = {*model.definitions, *model.fractions, *dict(self.given).keys() & {*self.game.parameters}}
        used = [symbol for symbol in (*self.game.parameters, *self.prices) if symbol in defined] if defined else []
        return [symbol for symbol in used if not self.roots([symbol]).isdisjoint(symbols)]

    @property
    def varying(self) -> list[Symbol]:
        """The defined parameters that change with the unknown. With any, the advantage is no polynomial in it."""
        return self.defined_by([self.unknown])

    def require_polynomial(self, symbols: Collection[Symbol], question: str) -> None:
        """Raise InputError if a defined parameter changes with one of some symbols."""
        for symbol in symbols:
            for defined in self.defined_by([symbol]):
                reason = defined_values.refusal(self.game.description, defined)
                raise InputError(f"{self.game}: `{question}` cannot vary {symbol}, since {reason}.")

    @property
    def conditions_of_varying(self) -> list[Expr]:
        """What must not be negative, among all that reads a defined parameter which changes with the unknown."""
        known = dict([*self.given, *self.game.fixed])
        gaps = (gap.xreplace(known) for gap in conditions(self.game.description)) if self.varying else ()
        return [gap for gap in gaps if gap.has(*self.varying)]

    def advantage(self, flows: Mapping[Any, Any], number: Number = S) -> Any:
        """Return the advantage from the flows, in the arithmetic into which `number` turns the amounts."""
        return self.game.advantage(flows, lambda amount: number(self._priced(amount)))

    def line(self, flows: Mapping[Hashable, Any], number: Number = S) -> tuple[Any, Any]:
        """Return the slope and the intercept of an advantage that is linear in the unknown."""
        slope = self.advantage(flows, lambda amount: number(amount.diff(self.unknown)))
        intercept = self.advantage(flows, lambda amount: number(amount.xreplace({self.unknown: S.Zero})))
        return slope, intercept

    def with_prices(self, point: Mapping[Symbol, np.ndarray]) -> dict[Symbol, np.ndarray]:
        """Return values in floats, together with those of the prices and definitions that follow from them."""
        if not self.varying:
            return {**point, **{symbol: np.asarray(value_of(price, point)) for symbol, price in self.given}}
        related = dict([*self.given, *self.game.fixed])
        return {**point, **defined_values.in_floats(self.game.description, point, related)}

    def valid_range(self, values: Mapping[Symbol, Expr]) -> tuple[Span, list[Expr]]:
        """Return where the unknown keeps sizes and probabilities valid: its linear bounds, and other conditions."""
        lowest = -inf
        highest = inf
        curved = []
        known = (*self.given, *self.game.fixed, *(item for item in values.items() if item[0] != self.unknown))
        for constant, slope, gap in limits_on(self.game.description, self.unknown, known):
            if gap.free_symbols != {self.unknown}:
                continue
            if slope is None:
                curved.append(gap)
            elif slope > 0:
                lowest = max(lowest, float(-constant / slope))
            else:
                highest = min(highest, float(-constant / slope))
        available = {self.unknown, *values, *self.varying}
        curved += [gap for gap in self.conditions_of_varying if gap.free_symbols <= available]
        return Span(lowest, highest), curved

    def polynomial(self, system: System) -> PolyElement:
        """Return the advantage, in a ring that has the prices too."""
        ring = PolyRing(tuple(dict.fromkeys((*system.ring.symbols, self.unknown, *self.prices))), QQ)
        return self.advantage({key: poly.set_ring(ring) for key, poly in system.outputs.items()}, ring)

    @property
    def typical_prices(self) -> dict[Symbol, Rational]:
        """Return values of the prices that satisfy no short relation."""
        return {symbol: Rational(271 + 97 * n**3, 1009 + 4 * n) for n, symbol in enumerate(self.prices)}

    def around_critical(self, enclosure: Enclosure, values: Mapping[Symbol, Expr]) -> tuple[Problem, Expr] | None:
        """Return the equations and the advantage, where a linear unknown is critical. None if it plays no part."""
        iv = enclosure.precision.iv
        prices = {symbol: interval(iv, values.get(symbol, usual)) for symbol, usual in self.typical_prices.items()}
        number = numbers_in(enclosure, prices)
        slope, intercept = self.line(enclosure.outputs, number)
        if not enclosure.precision.sign(slope):
            return None
        return self.around(enclosure, {self.unknown: -intercept / slope, **prices}, values)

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
