"""Which keywords of a call are its options, and which are the model's parameters and norms.

A name that the model uses is the model's. The option then takes a trailing underscore, as in digits_=20, or its
position. Where it is not given in that way, some options keep their plain name for a value that suits them.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable
from typing import Any

from symrep.base import inputs
from symrep.base.errors import InputError
from symrep.description.parts import Description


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
        warnings.warn(said, stacklevel=3)
    return keywords.pop(option)
