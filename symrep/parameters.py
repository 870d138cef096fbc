"""The ranges of the model's parameters, checked in one place for exact numbers and for arrays."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from sympy import Expr, Rational, Symbol

from symrep import inputs
from symrep.errors import InputError
from symrep.game.scenarios import Scenario
from symrep.numeric.invasion import broadcast_shape
from symrep.symbolic.game import PARAMETERS


def _check(values: Mapping[str, Any], scenario: Scenario) -> None:
    def offender(wrong: Any, name: str) -> str:
        return f"{float(np.broadcast_to(values[name], np.shape(wrong))[wrong].flat[0]):.12g}"

    for name in PARAMETERS:
        if name in values and np.any(wrong := np.asarray((values[name] < 0) | (values[name] > 1))):
            raise inputs.out_of_range(name, float(offender(wrong, name)))
    if np.any(wrong := np.asarray(values["c"] <= 0)):
        raise InputError(f"c = {offender(wrong, 'c')} is not positive. Give a cost above 0.")
    if "b" in values and np.any(wrong := np.asarray(values["b"] <= values["c"])):
        raise InputError(f"b = {offender(wrong, 'b')} is not above c = {offender(wrong, 'c')}. The game needs b > c.")
    if "c_prime" in values:
        if not scenario.has_primes:
            raise InputError(f"c_prime is given, but {scenario} has no primed type. Leave it out, or prime a T as Tp.")
        if np.any(wrong := np.asarray((values["c_prime"] < 0) | (values["c_prime"] > values["c"]))):
            raise InputError(f"c_prime = {offender(wrong, 'c_prime')} is out of range. Give a cost from 0 to c.")


def _present(given: Mapping[str, Any], required: tuple[str, ...]) -> dict[str, Any]:
    if missing := [name for name in required if given.get(name) is None]:
        raise InputError(f"no value is given for {' and '.join(missing)}. Give a number for each.")
    return {name: value for name, value in given.items() if value is not None}


def as_arrays(given: Mapping[str, Any], required: tuple[str, ...], scenario: Scenario) -> dict[str, np.ndarray]:
    """The values that are not None, as float arrays that broadcast."""
    given = _present(given, required)
    broadcast_shape({name: value.shape for name, value in given.items() if isinstance(value, np.ndarray)})
    values = {name: inputs.floats(name, value) for name, value in given.items()}
    broadcast_shape({name: value.shape for name, value in values.items()})
    _check(values, scenario)
    return values


def as_rationals(given: Mapping[str, Any], required: tuple[str, ...], scenario: Scenario) -> dict[str, Rational]:
    """The values that are not None, exactly."""
    values = {name: inputs.exact(name, value) for name, value in _present(given, required).items()}
    _check(values, scenario)
    return {name: Rational(value) for name, value in values.items()}


def stays_symbol(name: str, value: Any) -> bool:
    """Whether the value is the parameter's own symbol, its name, or the word "symbol"."""
    return isinstance(value, str | Symbol) and str(value).strip().lower().replace("-", "_") in (name, "symbol")


def symbol_or_probability(symbol: Symbol, value: Any) -> Expr:
    return symbol if stays_symbol(str(symbol), value) else Rational(inputs.probability(str(symbol), value))
