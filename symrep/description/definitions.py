"""The key `equals`: parameters that are defined by others.

A definition that is a polynomial is put in wherever the file uses its name, so that no method needs to know of it. Any
other, such as 1 - exp(-tau), stays a symbol in the equations, and gets its value from those of the call. Of one like
R / n, only the part 1 / n stays a symbol, so that a threshold in R is still exact.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from itertools import count

import numpy as np
from sympy import Dummy, Expr, S, Symbol, count_ops

from symrep.base.errors import InputError
from symrep.base.inputs import shown
from symrep.description import formulas
from symrep.description.entries import at
from symrep.description.parts import Definition, Parameter
from symrep.description.polynomials import MAX_NESTING, polynomial

MAX_OPERATIONS = 300  # of a definition, once those that it reads are put in
_PLACES = np.array([1e-6, 0.01, 0.13, 0.31, 0.5, 0.71, 0.89, 0.99, 1 - 1e-6])  # in a range, at which a value is sought
_TRIALS = 2000  # points at which it is sought


def with_definitions(
    parameters: Mapping[str, Parameter], written: Mapping[str, Expr], keeps_symbols: bool
) -> dict[str, Parameter]:
    """Return the parameters with their definitions. If it `keeps_symbols`, only those that read b are put in."""
    defined = dict(parameters)
    depths: dict[str, int] = {}
    for name in _in_order(written):
        formula = written[name]
        read = [defined[symbol.name] for symbol in formula.free_symbols]
        depths[name] = 1 + max((depths.get(other.name, 0) for other in read), default=0)
        with at(f"parameters.{name}.equals"):
            if shares := sorted(other.name for other in read if other.share_of):
                raise InputError(f"{shares[0]} follows a share, so only rules and payoffs can read it.")
            resolved = _resolved(formula, defined)
            if depths[name] > MAX_NESTING or count_ops(resolved) > MAX_OPERATIONS:
                raise InputError(
                    f"this is too deep. With the definitions that it reads, it may have {MAX_NESTING} levels and "
                    f"{MAX_OPERATIONS} operations."
                )
            _require_value(defined[name], resolved, defined)
            is_kept = keeps_symbols and not resolved.has(Symbol("b"))
            stand_in = None if is_kept else _as_polynomial(name, formula, defined)
        defined[name] = replace(defined[name], definition=Definition(formula, resolved, stand_in))
    polynomials = put_in(defined)
    return {name: _with_polynomials(parameter, polynomials) for name, parameter in defined.items()}


def _with_polynomials(parameter: Parameter, polynomials: Mapping[Symbol, Expr]) -> Parameter:
    """Return a parameter with some definitions put into its range and its default."""
    numbers = {"lowest": parameter.lowest, "highest": parameter.highest, "default": parameter.default}
    return replace(parameter, **{key: x.xreplace(polynomials) for key, x in numbers.items() if x is not None})


def put_in(parameters: Mapping[str, Parameter]) -> dict[Symbol, Expr]:
    """Return the polynomials that take the places of defined parameters."""
    definitions = {p.symbol: p.definition.put_in for p in parameters.values() if p.definition}
    return {symbol: value for symbol, value in definitions.items() if value is not None}


def _in_order(written: Mapping[str, Expr]) -> list[str]:
    needs = {name: sorted(map(str, formula.free_symbols)) for name, formula in written.items()}
    try:
        return [name for name in TopologicalSorter(needs).static_order() if name in written]
    except CycleError as error:
        raise InputError(f"parameters: equals goes round in a circle: {', '.join(error.args[1])}.") from None


def _resolved(formula: Expr, parameters: Mapping[str, Parameter]) -> Expr:
    """Return a formula in the parameters that a call can set."""
    earlier = {p.symbol: p.definition.resolved for p in parameters.values() if p.definition}
    return formulas.exactly(formula, earlier)


def _require_value(parameter: Parameter, resolved: Expr, parameters: Mapping[str, Parameter]) -> None:
    """Raise InputError if a definition has no value within its range at any of many points.

    Each call checks its own values again.
    """
    if not resolved.has(S.NaN, S.ComplexInfinity, S.Infinity, S.NegativeInfinity, S.ImaginaryUnit):
        random = np.random.default_rng(0)
        symbols = sorted(resolved.free_symbols, key=str)
        trials = {symbol: random.choice(_values_of(parameters[symbol.name]), _TRIALS) for symbol in symbols}
        values = formulas.roughly(resolved, trials)[0]
        lowest, highest = _ends(parameter)
        is_within = np.isfinite(values) & (lowest <= values) & (values <= highest)
        has_both_sides = (values < lowest).any() and (values > highest).any()
        if is_within.any() or has_both_sides:
            return
    raise InputError(
        f"{shown(resolved)} has no value within the range from {parameter.lowest} to {parameter.highest}. "
        "Change the definition, or the range."
    )


def _ends(parameter: Parameter) -> tuple[float, float]:
    """Return the ends of a range in floats. One that depends on other parameters counts as infinite."""
    lowest = float(parameter.lowest) if parameter.lowest.is_number else -np.inf
    highest = float(parameter.highest) if parameter.highest.is_number else np.inf
    return lowest, highest


def _values_of(parameter: Parameter) -> np.ndarray:
    """Return some values from all over a parameter's range, with its ends and its default."""
    lowest, highest = _ends(parameter)
    ends = [end for end in (lowest, highest) if np.isfinite(end)]
    distances = _PLACES / (1 - _PLACES)
    values = [*ends, *((ends[0] if ends else 0) + sign * distances for sign in (1, -1))]
    if len(ends) == 2:
        values.append(lowest + (highest - lowest) * _PLACES)
    if parameter.default is not None and parameter.default.is_number:
        values.append(float(parameter.default))
    listed = np.hstack(values)
    return listed[(lowest <= listed) & (listed <= highest)]


def _other_parts(formula: Expr) -> Iterator[Expr]:
    """Yield the parts of a formula that keep it from being a polynomial with rational coefficients."""
    if formula.is_Add or formula.is_Mul:
        for part in formula.args:
            yield from _other_parts(part)
    elif formula.is_Pow and formula.exp.is_Integer and formula.exp > 0:
        yield from _other_parts(formula.base)
    elif not (formula.is_Symbol or formula.is_Rational):
        yield formula


def _as_polynomial(name: str, written: Expr, parameters: dict[str, Parameter]) -> Expr | None:
    """Return the polynomial that takes the place of a defined parameter, or None if it stays a symbol.

    The parts of it that are no polynomials are added to the parameters.
    """
    formula = formulas.exactly(written, put_in(parameters))
    parts = list(dict.fromkeys(_other_parts(formula)))
    read_by_parts = {symbol for part in parts for symbol in _resolved(part, parameters).free_symbols}
    if parts and _resolved(formula, parameters).free_symbols <= read_by_parts:
        return None
    free_names = (f"{name}_{number}" for number in count(1) if f"{name}_{number}" not in parameters)
    symbols = {}
    for part, own_name in zip(parts, free_names, strict=False):
        resolved = _resolved(part, parameters)
        lowest = S.Zero if _is_positive(resolved, parameters) else S.NegativeInfinity
        definition = Definition(part, resolved, None, is_declared=False)
        parameters[own_name] = Parameter(own_name, lowest, S.Infinity, definition=definition)
        symbols[part] = Symbol(own_name)
    return polynomial(formula.xreplace(symbols), parameters)


def _is_positive(formula: Expr, parameters: Mapping[str, Parameter]) -> bool:
    """Say whether SymPy can tell that a formula is positive inside the ranges of its parameters."""
    positive = (symbol for symbol in formula.free_symbols if parameters[symbol.name].lowest.is_nonnegative)
    return bool(formula.xreplace({symbol: Dummy(positive=True) for symbol in positive}).is_positive)
