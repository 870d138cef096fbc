"""The values that a call gives to a model's parameters, checked against their ranges."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from mpmath.ctx_iv import MPIntervalContext
from sympy import Expr, Float, Symbol, oo

from symrep.base import inputs
from symrep.base.errors import InputError, MissingValueError
from symrep.base.inputs import quoted
from symrep.description import defined_values, definitions
from symrep.description.parts import Description
from symrep.description.polynomials import can_cancel, magnitude, value_of

MAX_POINTS = 100_000_000
SLACK = 1e-15  # by which rounding may take a size such as 1 - f - g out of its range
_STATED_DIGITS = 6  # of the ends of an array
_INTERVALS = MPIntervalContext()


@dataclass(frozen=True)
class Points:
    """Values for work in floating point. They are copies, since results work some things out later."""

    arrays: dict[Symbol, np.ndarray]  # which broadcast
    single: dict[Symbol, Expr]  # those that are no arrays, exactly
    defaulted: frozenset[Symbol]  # those that the call left out

    @property
    def shape(self) -> tuple[int, ...]:
        """Return the shape to which the arrays broadcast."""
        return np.broadcast_shapes(*(array.shape for array in self.arrays.values()))


#: The values on which a result rests. An array stands as its lowest and its highest entry.
Stated = dict[Symbol, Expr | tuple[Expr, Expr]]


def stated(description: Description, known: Points | Mapping[Symbol, Expr], used: Collection[Symbol]) -> Stated:
    """Return the values of the parameters that are `used`, defaults included, in the order of their declaration."""
    exact: Stated = dict(known.single if isinstance(known, Points) else known)
    for symbol, array in known.arrays.items() if isinstance(known, Points) else ():
        if array.ndim and array.size:
            exact[symbol] = Float(array.min(), _STATED_DIGITS), Float(array.max(), _STATED_DIGITS)
    symbols = (parameter.symbol for parameter in description.parameters.values() if not parameter.share_of)
    settable = description.settable(symbol for symbol in used if symbol.name in description.parameters)
    return {symbol: exact[symbol] for symbol in symbols if symbol in exact and symbol in settable}


def known(description: Description, given: Mapping[str, object]) -> dict[Symbol, object]:
    """Return the values of a call by their symbols, without those that are None."""
    given = inputs.keywords(given, description.parameters)
    for name in given:
        if name not in description.parameters and given[name] is not None:
            choices = [*(name for name, p in description.parameters.items() if not p.is_hidden), *description.norms]
            raise InputError(f"{description.name}: {inputs.unknown('parameter', name, choices)}")
        if given[name] is not None:
            require_settable(description, name)
    return {Symbol(name): value for name, value in given.items() if value is not None}


def require_settable(description: Description, name: str) -> None:
    """Raise InputError if a parameter follows a share or is defined by others, and so can have no value of its own."""
    parameter = description.parameters[name]
    if parameter.is_of_class:
        raise InputError(f"{description.name}: {name} follows from the sizes, so it cannot be given a value.")
    if parameter.definition:
        read = " or ".join(map(str, description.settable([parameter.symbol])))
        raise InputError(
            f"{description.name}: {name} equals {inputs.shown(parameter.definition.written)}, so it cannot be given a "
            "value or be varied." + (f" Use {read}." if read else "")
        )
    if types := parameter.share_of:
        raise InputError(
            f"{description.name}: {name} follows the share of {' and '.join(types)}, so it cannot be given a value or "
            "be varied. Use a parameter that the sizes read."
        )


def require(description: Description, values: Collection[Symbol], needed: Iterable[Symbol]) -> None:
    """Raise MissingValueError unless each of the needed symbols has a value."""
    lacking = description.settable(symbol for symbol in needed if symbol not in values)
    if missing := [str(symbol) for symbol in lacking if symbol not in values]:
        error = MissingValueError(f"{description.name}: no value is given for {' and '.join(missing)}.")
        error.names = tuple(missing)
        raise error


def defaults(description: Description, given: Collection[Symbol]) -> dict[Symbol, Expr]:
    """Return the defaults of the parameters that are not given, in terms of the rest."""
    values = {p.symbol: p.default for p in description.parameters.values() if p.default is not None}
    values = {symbol: value for symbol, value in values.items() if symbol not in given}
    while any(value.free_symbols & values.keys() for value in values.values()):
        values = {symbol: value.xreplace(values) for symbol, value in values.items()}
    return values


def exact(description: Description, given: Mapping[str, object], free: Collection[Symbol] = ()) -> dict[Symbol, Expr]:
    """Return the values and the defaults. Those of `free` are left out, and a default may hold them."""
    values = {s: inputs.real(str(s), value) for s, value in known(description, given).items() if s not in free}
    values |= {s: value.xreplace(values) for s, value in defaults(description, {*values, *free}).items()}
    if description.definitions or description.class_shares:
        check_exact(description, values)
        values = defined_values.exactly(description, values)
    check_exact(description, values)
    return values


def check_exact(description: Description, values: Mapping[Symbol, Expr]) -> None:
    """Raise InputError if those of the values that are numbers take a parameter or a probability out of its range."""
    _check(description, {symbol: value for symbol, value in values.items() if value.is_number}, _exactly_outside)


def points(description: Description, given: Mapping[str, object], *free: Symbol) -> Points:
    """Return the values of a call as checked arrays, with the defaults.

    The `free` ones get no default, and nor does one that depends on them.
    """
    named = known(description, given)
    check_dimensions(named)
    check_shapes({symbol: value.shape for symbol, value in named.items() if isinstance(value, np.ndarray)})
    arrays = {symbol: inputs.floats(str(symbol), value).copy() for symbol, value in named.items()}
    check_shapes({symbol: array.shape for symbol, array in arrays.items()})
    single = {s: inputs.rational(str(s), named[s]) for s, array in arrays.items() if array.ndim == 0}
    usual = defaults(description, {*named, *free})
    if description.definitions:  # a value out of its range is the better reason for a definition to have none
        _check(description, arrays, _outside)
    arrays |= defined_values.in_floats(description, arrays, usual)
    defined_values.require_values(description, arrays)
    _check(description, arrays, _outside)
    single |= {symbol: value.xreplace(single) for symbol, value in usual.items() if symbol in arrays}
    if description.definitions or description.class_shares:
        with suppress(InputError):  # floats serve where a value is too small or too long to be exact
            single = defined_values.exactly(description, single)
    single = {s: x for s, x in single.items() if x.is_Rational and s in arrays and not arrays[s].ndim}
    return Points(arrays, single, frozenset(arrays.keys() - named.keys()))


def check_arrays(description: Description, arrays: Mapping[Symbol, Any]) -> None:
    """Raise InputError if a probability leaves its range at points that no call has given, such as evolving shares."""
    _check(description, {symbol: np.asarray(array, float) for symbol, array in arrays.items()}, _outside)


def check_dimensions(named: Mapping[Any, object]) -> None:
    """Raise InputError if arrays that name their dimensions, as those of xarray do, would be paired across names."""
    by_place: dict[int, tuple[object, object]] = {}
    by_dimension: dict[object, tuple[object, int]] = {}
    for name, value in named.items():
        dimensions = getattr(value, "dims", ())
        for place, dimension in enumerate(reversed(dimensions if isinstance(dimensions, tuple) else ())):
            first, expected = by_place.setdefault(place, (name, dimension))
            earlier, expected_place = by_dimension.setdefault(dimension, (name, place))
            if dimension != expected or place != expected_place:
                other = first if dimension != expected else earlier
                raise InputError(
                    f"{other} and {name} lie along different dimensions, but arrays are paired by position here. "
                    f"Call xarray.broadcast({other}, {name}) first, and pass what it returns."
                )


def check_shapes(shapes: Mapping[Symbol, tuple[int, ...]]) -> None:
    """Raise InputError unless these shapes broadcast, to no more than the limit."""
    try:
        shape = np.broadcast_shapes(*shapes.values())
    except ValueError:
        listed = ", ".join(f"{name.name} {shape}" for name, shape in shapes.items() if shape)
        raise InputError(f"the shapes {listed} do not broadcast. For a grid, use x[:, None] and y.") from None
    if (size := np.prod(shape, dtype=float)) > MAX_POINTS:
        raise InputError(f"{size:.0f} points are more than the limit of {MAX_POINTS}. Split them over several calls.")


@lru_cache(maxsize=256)
def _limits(description: Description) -> dict[Expr, tuple[set[Symbol], Expr, str | None]]:
    """Return what must not be negative, each with its symbols, the number that it bounds, and that one's key."""
    ranges = [(p.symbol, p.lowest, p.highest, None) for p in description.parameters.values()]
    limits: dict[Expr, tuple[set[Symbol], Expr, str | None]] = {}
    put_in = definitions.put_in(description.parameters)
    for number, lowest, highest, place in (
        *ranges,
        *((x, 0, 1, place) for x, place in description.probabilities.items()),
        *((x, 0, oo, place) for x, place in description.rates.items()),
    ):
        for gap in (x.xreplace(put_in) for x in (number - lowest, highest - number)):
            if gap.free_symbols and not gap.has(oo):
                limits.setdefault(gap, (gap.free_symbols, number, place))
    return limits


def conditions(description: Description) -> list[Expr]:
    """Return the polynomials that are not negative at any valid point."""
    groups = (group for group in description.class_shares.values() if len(group.symbols) > 1)
    return [*_limits(description), *(1 - sum(group.symbols.values()) for group in groups)]


def _exactly_outside(gap: Expr, values: Mapping[Symbol, Expr], slack: float) -> Mapping | None:
    return values if gap.xreplace(values).evalf(30).is_negative else None


def _outside(gap: Expr, arrays: Mapping[Symbol, np.ndarray], slack: float) -> Mapping | None:
    """Return the first point at which the gap is negative. Bounds settle most cases without a pass over the points."""
    used = {symbol: arrays[symbol] for symbol in gap.free_symbols}
    if any(not array.size for array in used.values()):
        return None
    if any(array.size > 1000 for array in used.values()):
        box = {symbol: _INTERVALS.mpf([float(array.min()), float(array.max())]) for symbol, array in used.items()}
        if value_of(gap, box).a >= 0:
            return None
    if not (wrong := np.asarray(value_of(gap, used) < -slack * (magnitude(gap, used) if can_cancel(gap) else 1))).any():
        return None
    return {symbol: float(np.broadcast_to(array, wrong.shape)[wrong].flat[0]) for symbol, array in used.items()}


def _check(description: Description, values: Mapping[Symbol, Any], outside: Any) -> None:
    for gap, (symbols, number, place) in _limits(description).items():
        if symbols <= values.keys() and (point := outside(gap, values, SLACK if place else 0)):
            raise InputError(f"{description.name}: {_out_of_range(description, number, place, point)}")


def _out_of_range(description: Description, number: Expr, place: str | None, point: Mapping[Symbol, object]) -> str:
    if place:
        where = ", ".join(f"{symbol} = {quoted(point[symbol])}" for symbol in sorted(number.free_symbols, key=str))
        rule = (
            "A rate cannot be negative"
            if place in description.rates.values()
            else "Sizes and probabilities lie from 0 to 1"
        )
        return f"{place}: {inputs.shown(number)} is out of range at {where}. {rule}."
    p = description.parameters[str(number)]
    span = "from {} to {}".format(*(float(end) if end.is_infinite else end for end in (p.lowest, p.highest)))
    if p.definition:
        known = [x for x in description.settable([number]) if x in point]
        where = ", ".join(f"{x} = {quoted(point[x])}" for x in known or sorted(point, key=str))
        return f"parameters.{number}.equals: {inputs.shown(p.definition.written)} leaves its range {span} at {where}."
    return f"{number} = {quoted(point[number])} is out of range. Give a number {span}."
