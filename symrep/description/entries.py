"""Reading the plain values of a model file, with errors that say where they stand."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
from sympy import Expr

from symrep.base import inputs
from symrep.base.errors import InputError
from symrep.base.inputs import shown

MAX_TEXT = 2000
MAX_NAME = 60
_ROUNDING = 1e-9  # a sum that misses 1 by less is taken to do so by rounding


@contextmanager
def at(place: str) -> Iterator[None]:
    """Put this place of the file before the message of any InputError in the block."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def table(value: object, keys: Iterable[str] | None = None, required: Sequence[str] = (), kind: str = "key") -> Mapping:
    """Return a table with only these keys, if any are named."""
    if not isinstance(value, Mapping):
        raise InputError(f"{shown(value)} is no table. Write it like {{ key = value }}.")
    keys = None if keys is None else list(keys)
    for key in value:
        if keys is None:
            name(key)
        elif key not in keys:
            raise InputError(inputs.unknown(kind, key, keys))
    for key in required:
        if key not in value:
            raise InputError(f"the key {key} is missing. Add it.")
    return value


def rows(value: object, most: int) -> Sequence:
    """Return a list of at most so many entries."""
    if not isinstance(value, list | tuple):
        raise InputError(f"{shown(value)} is no list. Write it in square brackets.")
    if len(value) > most:
        raise InputError(f"{len(value)} entries are more than the limit of {most}.")
    return value


def text(value: object, longest: int = MAX_TEXT) -> str:
    """Return a text of valid Unicode, of at most this length."""
    if not isinstance(value, str):
        raise InputError(f"{shown(value)} is no text. Put it in quotes.")
    if len(value) > longest:
        raise InputError(f"{shown(value)} is longer than the limit of {longest} characters.")
    if any("\ud800" <= character <= "\udfff" for character in value):
        raise InputError(f"{shown(value)} is not valid Unicode.")
    return value


def name(value: Any) -> str:
    """Return a text that is short and not blank."""
    if not text(value, MAX_NAME).strip():
        raise InputError("a name is empty. Give it at least one letter.")
    return value


def tag(value: object) -> str:
    """Return a name that may be written as a whole number, as classes often are."""
    if isinstance(value, int | np.integer) and not isinstance(value, bool) and abs(int(value)) < 10**9:
        return name(str(value))
    return name(value)


def flag(value: object) -> bool:
    """Return a value that is true or false."""
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{shown(value)} is neither true nor false. Write one of these, without quotes.")
    return bool(value)


def one_of(kind: str, value: object, choices: Iterable[str]) -> str:
    """Return the value, if it is one of the choices. `kind` says what they are."""
    choices = list(choices)
    if not isinstance(value, str) or value not in choices:
        raise InputError(inputs.unknown(kind, value, choices))
    return value


def wrong_total(what: str, total: Expr, remedy: str) -> InputError:
    """Return the error for sizes or probabilities that do not add up to 1."""
    gap = (total - 1).expand()
    if all(abs(coefficient) < _ROUNDING for coefficient in gap.as_coefficients_dict().values()):
        return InputError(
            f"the {what} add up to 1 only after rounding, and every number is read exactly as its decimals. "
            'Write a fraction or a difference in quotes, as in "1/3" or "1 - 0.7".'
        )
    return InputError(f"the {what} add up to {shown(total)}. {remedy}")


def whole(value: object) -> int:
    """Return a whole number, which may be written as 2.0 or in quotes."""
    with suppress(InputError):
        if (number := inputs.real("the value", value)).is_Integer:
            return int(number)
    raise InputError(f"{shown(value)} will not do. Give a whole number.")
