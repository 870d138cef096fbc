"""Where the parameters of a system may lie."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache, reduce
from math import inf
from typing import Any

import numpy as np
from sympy import Expr, S, Symbol, oo

from symrep.description import values
from symrep.description.parts import Description
from symrep.description.polynomials import canonical, value_of
from symrep.symbolic.algebra import proved_sign

_MOST_SYMBOLS = 4  # in a condition that is worth an attempt to prove it superfluous


@dataclass(frozen=True)
class Span:
    """A range, and a smooth map of it onto that from 0 to 1."""

    lowest: float = 0
    highest: float = 1

    def from_unit(self, t: Any) -> Any:
        """Return the value that a place from 0 to 1 stands for."""
        if self.highest == inf:
            return self.lowest + t / (1 - t) if self.lowest > -inf else np.tan(np.pi * (t - 0.5))
        return self.lowest + (self.highest - self.lowest) * t if self.lowest > -inf else self.highest - (1 - t) / t

    def to_unit(self, value: np.ndarray) -> np.ndarray:
        """Return the place from 0 to 1 of a value."""
        if (self.lowest, self.highest) == (0, 1):
            return value
        if self.highest == inf:
            return 1 - 1 / (1 + value - self.lowest) if self.lowest > -inf else np.arctan(value) / np.pi + 0.5
        return (
            (value - self.lowest) / (self.highest - self.lowest)
            if self.lowest > -inf
            else 1 / (1 + self.highest - value)
        )


@dataclass(frozen=True)
class Domain:
    """A box, cut by conditions such as 1 - f - g, which must not be negative."""

    symbols: tuple[Symbol, ...] = ()
    ends: tuple[tuple[Expr, Expr], ...] = ()  # of each symbol's range, exactly
    conditions: tuple[Expr, ...] = ()

    @cached_property
    def spans(self) -> tuple[Span, ...]:
        """Return the ranges in floats."""
        return tuple(span_of(*pair) for pair in self.ends)

    def faces(self, symbol: Symbol) -> list[Expr]:
        """Return a symbol's distance from each finite end of its range."""
        lowest, highest = self.ends[self.symbols.index(symbol)]
        return [gap for gap in (symbol - lowest, highest - symbol) if not gap.has(oo, -oo)]

    def gaps(self, point: Sequence[Any]) -> list[Any]:
        """Return roughly the distance from each border, which is negative beyond it."""
        ends = [gap for span, x in zip(self.spans, point, strict=False) for gap in (x - span.lowest, span.highest - x)]
        return [*ends, *self.slack(point)]

    def margin(self, point: Sequence[Any]) -> Any:
        """Return the least of the gaps."""
        return reduce(np.minimum, self.gaps(point), np.float64(1))

    def slack(self, point: Sequence[Any]) -> list[Any]:
        """Return the value of each condition, which is negative where it fails."""
        return [value_of(condition, dict(zip(self.symbols, point, strict=False))) for condition in self.conditions]

    @property
    def relations(self) -> Mapping[Symbol, list[Expr]]:
        """Return for each parameter the values, in earlier ones, at which terms may vanish or a symmetry may appear."""
        special: dict[Symbol, list[Expr]] = {}
        for number, (symbol, pair) in enumerate(zip(self.symbols, self.ends, strict=True)):
            ends = [end for end in pair if end.is_finite]
            borders = [
                (symbol - gap / slope).expand()
                for gap in self.conditions
                if gap.free_symbols <= {*self.symbols[: number + 1]} and (slope := gap.diff(symbol)).is_number and slope
            ]
            special[symbol] = list(dict.fromkeys([S.Zero, S.One, *ends, S.Half, *borders, *self.symbols[:number]]))
        return special


def span_of(lowest: Expr, highest: Expr) -> Span:
    """Return the range between two ends. An end that depends on other parameters is left to the conditions."""
    return Span(*map(float, _constant_ends(lowest, highest)))


@lru_cache(maxsize=256)
def domain_of(description: Description, fixed: tuple[tuple[Symbol, Expr], ...]) -> Domain:
    """Return where the parameters that are not fixed may lie."""
    given = dict(fixed)
    free = [description.parameters[str(symbol)] for symbol in description.dynamic if symbol not in given]
    ends = {p.symbol: (p.lowest.xreplace(given), p.highest.xreplace(given)) for p in free}
    switches = {p.symbol for p in free if p.is_switch}
    gaps = dict.fromkeys(canonical(gap.xreplace(given)) for gap in values.conditions(description))
    conditions = [gap for gap in gaps if gap.free_symbols and gap.free_symbols <= ends.keys() - switches]
    box = tuple((-oo, oo) if p.is_switch else _constant_ends(*ends[p.symbol]) for p in free)  # switches have no border
    return Domain(tuple(ends), box, tuple(gap for gap in conditions if not _is_implied(gap, ends)))


def _constant_ends(lowest: Expr, highest: Expr) -> tuple[Expr, Expr]:
    """Return two ends, with infinity for one that depends on other parameters. That is left to the conditions."""
    return lowest if lowest.is_number else -oo, highest if highest.is_number else oo


def _is_implied(gap: Expr, ends: Mapping[Symbol, tuple[Expr, Expr]]) -> bool:
    ranges = {symbol: ends[symbol] for symbol in gap.free_symbols}
    if len(ranges) == 1 and any(gap in (x - low, high - x) for x, (low, high) in ranges.items()):
        return True
    if len(ranges) > _MOST_SYMBOLS or not all(end.is_Rational for pair in ranges.values() for end in pair):
        return False
    return proved_sign(gap.xreplace({x: low + (high - low) * x for x, (low, high) in ranges.items()})) == 1


@lru_cache(maxsize=256)
def limits_on(description: Description, symbol: Symbol, known: tuple) -> list[tuple[Expr, Expr | None, Expr]]:
    """Return the conditions on this symbol, once some others are known: constant, slope if it is linear, and whole."""
    ends = {p.symbol: (p.lowest, p.highest) for p in description.parameters.values()}
    gaps = (canonical(gap.xreplace(dict(known)).xreplace(dict(known))) for gap in values.conditions(description))
    slopes = {gap: canonical(gap.diff(symbol)) for gap in gaps if gap.has(symbol)}
    return [
        (gap.xreplace({symbol: S.Zero}), None if slope.has(symbol) else slope, gap)
        for gap, slope in slopes.items()
        if not (slope.has(symbol) and _is_implied(gap, ends))
    ]
