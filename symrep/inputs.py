"""Reading users' numbers and names. Text is parsed, never evaluated."""

from __future__ import annotations

import difflib
import math
import numbers
import re
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from symrep.errors import InputError

MAX_EXPONENT = 100
MAX_LENGTH = 2000

_DECIMAL = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:e(?P<exponent>[+-]?\d+))?", re.ASCII)
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}(?:,\d{3})+", re.ASCII)


def shown(value: object) -> str:
    """A value as an error message quotes it: on one line, and short."""
    try:
        text = repr(value) if isinstance(value, str) else " ".join(str(value).split())
    except ValueError:  # Python refuses to print integers of thousands of digits
        text = "a huge number"
    return text if len(text) <= 40 else text[:37] + "..."


def suggestion(text: str, choices: Iterable[str]) -> str:
    """' Did you mean X?' for a near miss, else nothing."""
    spellings = {choice.lower(): choice for choice in choices}
    close = difflib.get_close_matches(text.strip().lower()[:40], spellings, n=1, cutoff=0.6)
    return f" Did you mean {spellings[close[0]]}?" if close else ""


def choice(name: str, value: object, choices: Iterable[str]) -> str:
    """One of a few lower-case words."""
    choices = list(choices)
    word = value.strip().lower() if isinstance(value, str) else ""
    if word not in choices:
        raise InputError(f"unknown {name} {shown(value)}.{suggestion(word, choices)} Use one of {', '.join(choices)}.")
    return word


def exact(name: str, value: Any) -> Fraction:
    """One number, exactly. A float is read as the decimal that it prints as, so 0.1 is 1/10."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if isinstance(value, bool | np.bool_):
        raise InputError(f"{name} = {value} is not a number. Write it like 0.1, 1/10 or 10%.")
    if isinstance(value, numbers.Rational):
        number = Fraction(int(value.numerator), int(value.denominator))
    elif isinstance(value, str | float | np.floating | Decimal) or hasattr(value, "_mpf_"):
        number = _parse(name, str(value))
    elif getattr(value, "is_number", False) and value.is_real:  # an irrational SymPy number
        number = _parse(name, str(value.evalf(30)))
    else:
        raise InputError(f"{name} = {shown(value)} is not a single real number. Write it like 0.1, 1/10 or 10%.")
    if number and not Fraction(1, 10**MAX_EXPONENT) <= abs(number) <= 10**MAX_EXPONENT:
        raise _absurd(name, value)
    return number


def _absurd(name: str, value: object) -> InputError:
    return InputError(
        f"{name} = {shown(value)} has an absurd exponent. "
        f"Use 0, or a size between 1e-{MAX_EXPONENT} and 1e{MAX_EXPONENT}."
    )


def _parse(name: str, original: str) -> Fraction:
    text = original.strip().lower().replace("−", "-")
    if len(text) > MAX_LENGTH:
        raise InputError(f"{name} = {shown(original)} is too long. Use at most {MAX_LENGTH} characters.")
    scale = 100 if text.endswith("%") else 1
    parts = [_decimal(name, part.strip(), original) for part in text.removesuffix("%").split("/", 1)]
    if parts[1:] == [0]:
        raise InputError(f"{name} = {shown(original)} divides by zero. Give a finite number.")
    return parts[0] / math.prod(parts[1:]) / scale


def _decimal(name: str, text: str, original: str) -> Fraction:
    if _THOUSANDS.fullmatch(text):
        raise InputError(
            f"{name} = {shown(original)} is ambiguous: the comma may mark thousands or decimals. "
            f"Write {text.replace(',', '')} or {text.replace(',', '.', 1).replace(',', '')}."
        )
    match = _DECIMAL.fullmatch(text.replace(",", "."))
    if not match:
        raise InputError(f"{name} = {shown(original)} is not a finite number. Write it like 0.1, 1/10 or 10%.")
    if abs(int(match["exponent"] or 0)) > MAX_EXPONENT + MAX_LENGTH:
        raise _absurd(name, original)
    return Fraction(match[0])


def probability(name: str, value: Any) -> Fraction:
    """One exact number from 0 to 1."""
    number = exact(name, value)
    if not 0 <= number <= 1:
        raise out_of_range(name, value)
    return number


def out_of_range(name: str, value: object) -> InputError:
    return InputError(f"{name} = {shown(value)} is out of range. Give a number from 0 to 1, such as 0.2 or 20%.")


def whole(name: str, value: Any, lowest: int, highest: int) -> int:
    """A whole number within limits."""
    number = exact(name, value)
    if number.denominator != 1 or not lowest <= number <= highest:
        raise InputError(f"{name} = {shown(value)} is out of range. Give a whole number from {lowest} to {highest}.")
    return int(number)


def floats(name: str, value: Any) -> np.ndarray:
    """One number or an array of them, as finite floats. Arrays of float64 are not copied."""
    if np.ma.is_masked(value):
        raise InputError(f"{name} has masked entries. Fill them or leave them out.")
    try:
        array = np.asarray(value)
    except ValueError:
        raise InputError(f"{name} = {shown(value)} is ragged. Give a number or a rectangular array.") from None
    if array.ndim == 0 or array.dtype.kind not in "iuf":
        return np.array([float(exact(name, item)) for item in array.flat]).reshape(array.shape)
    array = array.astype(float, copy=False)
    for extreme in (array.min(initial=0), array.max(initial=0)):
        if not abs(extreme) <= 10.0**MAX_EXPONENT:
            exact(name, extreme)  # raises, with the cause
    return array
