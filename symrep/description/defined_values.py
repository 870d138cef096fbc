"""The values of defined parameters, which follow from those of a call."""

from __future__ import annotations

from collections.abc import Collection, Mapping

import numpy as np
from sympy import Expr, S, Symbol

from symrep.base import inputs
from symrep.base.arithmetic import Floats
from symrep.base.errors import InputError
from symrep.description import formulas
from symrep.description.parts import Description
from symrep.description.polynomials import value_of

_NO_SIZE = 4e-16  # what rounding can leave of the size of an empty class


def in_floats(
    description: Description, known: Mapping[Symbol, Floats], polynomials: Mapping[Symbol, Expr]
) -> dict[Symbol, np.ndarray]:
    """Return the values of the definitions, and of some polynomials, that follow from the known ones.

    A definition is nan where it has no value.
    """
    found: dict[Symbol, np.ndarray] = {}
    waiting = {**polynomials, **description.definitions}
    while ready := [s for s, x in waiting.items() if x.free_symbols <= (known.keys() - waiting.keys()) | found.keys()]:
        for symbol in ready:
            evaluate = value_of if symbol in polynomials else formulas.in_floats
            found[symbol] = np.asarray(evaluate(waiting.pop(symbol), {**known, **found}), float)
    return found | class_shares(description, {**known, **found})


@np.errstate(all="ignore")
def class_shares(description: Description, known: Mapping[Symbol, Floats]) -> dict[Symbol, np.ndarray]:
    """Return the make-up of the classes at some points. A class whose size is still open is taken not to be empty."""
    found = {}
    for group in description.class_shares.values():
        is_empty = np.zeros((), bool)
        if group.size.free_symbols <= known.keys():
            size = np.asarray(value_of(group.size, known))
            is_empty = size <= _NO_SIZE
        for name, symbol in group.symbols.items():
            if group.sizes[name].free_symbols | group.size.free_symbols <= known.keys():
                found[symbol] = np.where(is_empty, 0, value_of(group.sizes[name], known) / size).clip(0, 1)
        for symbol in group.is_empty.free_symbols:
            found[symbol] = is_empty.astype(float) if is_empty.any() else np.zeros(())
    return found


def exactly(description: Description, known: Mapping[Symbol, Expr]) -> dict[Symbol, Expr]:
    """Return the known values with those of the definitions that are numbers there. The known may read these too."""
    values = dict(known)
    waiting = dict(description.definitions)
    while ready := [s for s, x in waiting.items() if all(values.get(y, y).is_number for y in x.free_symbols)]:
        found = {symbol: _number(description, symbol, waiting.pop(symbol), values) for symbol in ready}
        values = {symbol: value.xreplace(found) for symbol, value in values.items()} | found
    for group in description.class_shares.values():
        values |= dict.fromkeys(group.is_empty.free_symbols, S.Zero)
        values |= {symbol: value for symbol, value in group.at(values).items() if value.is_number}
    return values


def _number(description: Description, symbol: Symbol, formula: Expr, values: Mapping[Symbol, Expr]) -> Expr:
    floats = {read: float(values[read]) for read in formula.free_symbols}
    require_values(description, floats | {symbol: formulas.in_floats(formula, floats)})
    try:
        number = formulas.exactly(formula, values)
        return number if number.is_Rational else inputs.real("its value", number)
    except InputError as error:
        raise InputError(f"{description.name}: parameters.{symbol}.equals: {error}") from None


def require_values(description: Description, arrays: Mapping[Symbol, Floats]) -> None:
    """Raise InputError if a definition is nan at some point."""
    for symbol, formula in description.definitions.items():
        if symbol in arrays and (is_missing := np.isnan(arrays[symbol])).any():
            read = sorted(formula.free_symbols, key=str)
            first = {x: np.broadcast_to(arrays[x], is_missing.shape)[is_missing].flat[0] for x in read}
            where = ", ".join(f"{x} = {inputs.quoted(float(value))}" for x, value in first.items())
            owner = description.declared_as(symbol)
            raise InputError(
                f"{description.name}: parameters.{owner}.equals: {inputs.shown(formula)} has no value at {where}."
            )


def put_in(description: Description, formula: Expr, known: Mapping[Symbol, Expr]) -> Expr:
    """Return a result's formula with what each defined symbol stands for. Some values are put into that."""
    definitions = {**description.definitions}
    definitions |= {symbol: x.xreplace(definitions) for symbol, x in description.fractions.items()}
    used = formula.free_symbols & definitions.keys()
    return formula.xreplace({symbol: formulas.exactly(definitions[symbol], known) for symbol in used})


def for_equations(description: Description, given: Mapping[Symbol, Expr]) -> dict[Symbol, Expr]:
    """Return the defined values that a derivation puts in: the rational ones that follow from some given values.

    A class whose size stays a symbol is taken not to be empty.
    """
    values = exactly(description, given)
    found = {s: x for s, x in values.items() if s not in given and x.is_Rational}
    return {s: x for s, x in found.items() if s not in description.definitions or description.settable([s])}


def roots(description: Description, symbols: Collection[Symbol], related: Mapping[Symbol, Expr]) -> set[Symbol]:
    """Return the parameters that some symbols read in the end, through definitions and `related` parameters."""
    read = set(description.settable(symbols))
    while later := read & related.keys():
        read = (read - later).union(*(description.settable(related[symbol].free_symbols) for symbol in later))
    return read


def refusal(description: Description, symbol: Symbol) -> str:
    """Return the words for why there is no exact answer along a parameter that this symbol reads."""
    if symbol in description.fractions:
        return "it changes the size of a class, by which assortment divides"
    if symbol not in description.definitions:
        return f"it changes the reputations only through the default of {symbol}"
    return f"it enters the definition of {description.declared_as(symbol)} other than as a polynomial"
