"""Which keywords of a call are its options, and which are the model's parameters and norms.

A name that the model uses is the model's. The option then takes a trailing underscore, as in digits_=20, or its
position. Where it is not given in that way, some options keep their plain name for a value that suits them.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from symrep.base import inputs, notes
from symrep.base.errors import InputError, warn
from symrep.description.parts import Description
from symrep.results.methods import Traceable
from symrep.results.provenance import Asked
from symrep.results.result import Result

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")
_MARK = "="  # with which no name of a parameter begins


def _names_types(description: Description, value: object) -> bool:
    return isinstance(value, str) and value in description.types


def _names_norms(description: Description, value: object) -> bool:
    names = value if isinstance(value, list | tuple) else [value]
    return all(isinstance(name, str) and name in description.norms for name in names)


_SUITS: dict[str, Callable[[Description, Any], bool]] = {
    "mutant": _names_types,
    "resident": _names_types,
    "over": _names_norms,
    "against": _names_norms,
    "mutants": lambda _, value: isinstance(value, str) and value == "own",
    "order": lambda _, value: str(value).strip().isdigit(),
    "min_cooperation": lambda *_: True,
}
_NUMERIC = ("order", "min_cooperation")  # a value that suits these could be meant for a parameter too


def of_option(description: Description, option: str) -> str:
    """Return the keyword that means this option and nothing else."""
    while option in description.parameters or option in description.norms:
        option += "_"
    return option


def take(description: Description, keywords: dict[str, object], option: str, positional: object = None) -> object:
    """Remove an option from a call's keywords, and return its value; None if it is not given."""
    own = of_option(description, option)
    given = [x for x in (positional, keywords.pop(own, None)) if x is not None]
    if len(given) > 1:
        raise InputError(f"{option} is given twice. Keep one.")
    if given or keywords.get(option) is None:
        return given[0] if given else None
    value = keywords[option]
    could_be_models = option in description.parameters or isinstance(getattr(value, "code", value), str)
    if could_be_models and not (option in _SUITS and _SUITS[option](description, value)):
        return None
    if option in _NUMERIC and option in description.parameters:
        said = f"{option}={inputs.shown(value)} is taken as the option. To set the parameter, give the option as {own}"
        warn(said)
    return keywords.pop(option)


def with_options(method: Callable[Arguments, Answer]) -> Callable[Arguments, Answer]:
    """Let a method of `Model` have real arguments for its options, although a model may use their names.

    The method gets each option under its own name, and its default if it is None. A parameter of the model that has
    the name of an option reaches the method's `**parameters` with a mark, which `unmarked` removes. A result
    gets the notes that were made during its call, and the call itself.
    """
    _, *declared = inspect.signature(method).parameters.values()
    options = {p.name: p for p in declared if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)}
    by_position = [p.name for p in declared if p.kind == p.POSITIONAL_OR_KEYWORD]
    takes_more = any(p.kind == p.VAR_POSITIONAL for p in declared)

    @wraps(method)
    def call(model: Any, /, *listed: Any, **named: Any) -> Answer:
        if len(listed) > len(by_position) and not takes_more:
            allowed = f"only {', '.join(by_position)}" if by_position else "nothing"
            raise TypeError(f"{method.__name__} takes {allowed} by position. Name each parameter, as in eps=0.1")
        positional = dict(zip(by_position, listed, strict=False))
        chosen = {}
        for name, option in options.items():
            value = take(model._source.description, named, name, positional.get(name))
            if value is not None or option.default is option.empty:
                chosen[name] = value
        parameters = {_MARK + name if name in options else name: value for name, value in named.items()}
        with notes.collecting() as noted:
            answer = method(model, *listed[len(by_position) :], **chosen, **parameters)  # type: ignore[arg-type]
        if isinstance(answer, Result):
            answer.notes = tuple(noted)
        if isinstance(answer, Traceable):
            source = model._source
            usual = {name: option.default for name, option in options.items() if option.default is not False}
            given = {of_option(source.description, name): value for name, value in (usual | chosen).items()}
            given |= dict(zip(source.positional, listed[len(by_position) :], strict=False))
            answer._asked = Asked.of(source, method.__name__, given | named)
        return answer

    return call  # type: ignore[return-value]


def unmarked(keywords: Mapping[str, Any]) -> dict[str, Any]:
    """Return the keywords that a method has received, under the names that the user gave them."""
    return {name.removeprefix(_MARK): value for name, value in keywords.items()}
