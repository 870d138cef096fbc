"""Reading the arguments of a call: its options, its norms, the types that it compares, and its values."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any

from sympy import Expr, Symbol

from symrep.base import inputs
from symrep.base.errors import InputError
from symrep.calls import keywords
from symrep.calls.source import Source
from symrep.description import values
from symrep.description.parts import Description
from symrep.description.values import Points, Stated

Given = dict[str, object]


def option(source: Source, named: dict[str, Any], name: str, default: Any = None, positional: Any = None) -> Any:
    """Remove an option from the keywords of a call, and return its value."""
    value = keywords.take(source.description, named, name, positional)
    return default if value is None else value


def spelled(description: Description, named: Mapping[str, Any]) -> dict[str, Any]:
    """Return the keywords that are not None, under the model's own spelling of its parameters and norms."""
    given = {name: value for name, value in named.items() if value is not None}
    return inputs.keywords(given, [*description.parameters, *description.norms])


def read(source: Source, named: Mapping[str, object], listed: tuple = ()) -> tuple[Source, Given, Given]:
    """Return the model with the call's norms, the values that are not None, and the types that are named."""
    if len(listed) > len(source.positional) or named.keys() & source.positional[: len(listed)]:
        raise TypeError("give each parameter once, by its name, as in eps=0.1")
    description = source.description
    given = spelled(description, {**dict(zip(source.positional, listed, strict=False)), **named})
    roles = {role: name for role in ("mutant", "resident") if (name := option(source, given, role)) is not None}
    norms = {
        name: given.pop(name) for name in description.norms if name in given and name not in description.parameters
    }
    return source.with_norms(norms), given, roles


def without_types(query: str, source: Source, named: Mapping[str, object], listed: tuple = ()) -> tuple[Source, Given]:
    """Return the same for a question that compares no two types."""
    source, given, roles = read(source, named, listed)
    if roles:
        raise InputError(f"{query} takes no {' and no '.join(roles)}. Leave that out.")
    return source, given


def split(source: Source, given: Mapping[str, object]) -> tuple[Given, set[Symbol]]:
    """Return the numbers, and the parameters that are to stay symbols."""
    values.known(source.description, given)
    free = {name for name, value in given.items() if inputs.stays_symbol(name, value)}
    return {name: value for name, value in given.items() if name not in free}, set(map(Symbol, free))


def parameter(name: object, choices: list[str]) -> str:
    """Return the one of some parameters that a user means."""
    word = inputs.matched(str(name).strip(), choices) if isinstance(name, str | Symbol) else None
    close = [choice for choice in choices if word and choice.lower() == word.lower().replace("-", "_")]
    if word not in choices and len(close) != 1:
        raise InputError(inputs.unknown("parameter", name, choices))
    return word if word in choices else close[0]


def unknown(description: Description, word: object, given: Mapping[str, object]) -> str:
    """Return the parameter that is to be solved for."""
    name = parameter(word, [name for name, p in description.parameters.items() if not p.is_switch])
    if name in given:
        raise InputError(f"{name} is the unknown, but it is also given a value. Leave that value out.")
    return name


def stated(
    source: Source,
    known: Points | Mapping[Symbol, Expr],
    given: Collection[str],
    model: Description | None = None,
) -> Stated:
    """Return the values that a result must state: all that the `model` reads, which is by default the source's.

    A parameter that the source keeps quiet about is left out unless it is `given`.
    """
    model = model or source.description
    quiet = {Symbol(name) for name in source.quiet if name not in given}
    return values.stated(source.description, known, {*model.dynamic, *model.prices} - quiet)
