"""Reading users' numbers and names. Text is parsed, never evaluated."""

from __future__ import annotations

import math
import numbers
import os
import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from mpmath import libmp
from sympy import Expr, Float, Rational, Symbol

from symrep.base.errors import InputError
from symrep.base.words import shown as shown
from symrep.base.words import suggestion as suggestion
from symrep.base.words import unknown as unknown

MAX_EXPONENT = 100
MAX_LENGTH = 4000

_DECIMAL = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:e(?P<exponent>[+-]?\d+))?", re.ASCII)
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}(?:,\d{3})+", re.ASCII)
_DOTTED_THOUSANDS = re.compile(r"\+?[1-9]\d{0,2}(?:\.\d{3})+", re.ASCII)


def matched(name: str, declared: Iterable[str]) -> str:
    """Return the declared name that this one spells, or else this one.

    Python normalises keywords but not strings, so that it passes one form of epsilon or mu for another.
    """
    alike = [other for other in declared if unicodedata.normalize("NFKC", other) == unicodedata.normalize("NFKC", name)]
    return alike[0] if alike and name not in alike else name


def keywords(given: Mapping[str, object], declared: Collection[str]) -> dict[str, object]:
    """Return the values under the declared spelling of their names."""
    named = {name if name in declared else matched(name, declared): value for name, value in given.items()}
    if len(named) < len(given):
        raise InputError(f"two of {', '.join(given)} are spellings of one name. Keep one.")
    return named


def from_environment(variable: str, highest: int) -> int | None:
    """Return the whole number that an environment variable holds, or None if it is not set."""
    return whole(variable, value, 1, highest) if (value := os.environ.get(variable, "").strip()) else None


def choice(name: str, value: object, choices: Iterable[str]) -> str:
    """Return one of a few lower-case words."""
    choices = list(choices)
    word = value.strip().lower() if isinstance(value, str) else ""
    if word not in choices:
        raise InputError(unknown(name, value, choices))
    return word


def truth(name: str, value: object) -> bool:
    """Return True or False. Nothing else is read as one of them."""
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} = {shown(value)} will not do. Give True or False.")
    return bool(value)


def real(name: str, value: object) -> Expr:
    """Return one number, exactly: a rational, or an irrational SymPy number as it was given.

    A float is read as the shortest decimal that gives it back, so 0.1 is 1/10. An mpf has no precision of its own by
    which to tell that decimal, and is read digit for digit.
    """
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if isinstance(value, bool | np.bool_):
        raise InputError(f"{name} = {value} is not a number. Write it like 0.1, 1/10 or 10%.")
    if isinstance(value, numbers.Rational):
        number = Rational(int(value.numerator), int(value.denominator))
    elif isinstance(value, float | np.floating):
        number = Rational(
            _parse(name, repr(float(value)) if isinstance(value, float) else np.format_float_scientific(value))
        )
    elif isinstance(value, str | Decimal):
        number = Rational(_parse(name, str(value)))
    elif hasattr(value, "_mpf_"):
        number = _binary(name, value)
    elif isinstance(value, Expr) and value.is_number and value.is_real:
        number = value.xreplace({part: _binary(name, part) for part in value.atoms(Float)})
    else:
        raise InputError(f"{name} = {shown(value)} is not a single real number. Write it like 0.1, 1/10 or 10%.")
    size = abs(number) if number.is_Rational else abs(number.evalf(20))
    if size and not Rational(1, 10**MAX_EXPONENT) <= size <= 10**MAX_EXPONENT:
        raise _absurd(name, value)
    return number


def _binary(name: str, value: Any) -> Rational:
    _, mantissa, exponent, bits = raw = value._mpf_
    if not mantissa and exponent:
        raise _not_finite(name, value)
    if abs(exponent + bits) > 4 * MAX_EXPONENT:
        raise _absurd(name, value)
    if isinstance(value, Float):
        for digits in range(1, min(libmp.repr_dps(value._prec), MAX_LENGTH)):
            if libmp.from_str(text := libmp.to_str(raw, digits), value._prec, libmp.round_nearest) == raw:
                return Rational(Fraction(text))
    return Rational(*map(int, libmp.to_rational(raw)))


def rational(name: str, value: object) -> Rational:
    """Return a rational number. for work in floating point, where the float nearest to an irrational number will do."""
    number = real(name, value)
    return number if number.is_Rational else real(name, float(number))


def _not_finite(name: str, value: object) -> InputError:
    return InputError(f"{name} = {shown(value)} is not a finite number. Write it like 0.1, 1/10 or 10%.")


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
        raise _not_finite(name, original)
    if abs(int(match["exponent"] or 0)) > MAX_EXPONENT + MAX_LENGTH:
        raise _absurd(name, original)
    return Fraction(match[0])


def probability(name: str, value: object) -> Expr:
    """Return one exact number from 0 to 1."""
    number = real(name, value)
    if not 0 <= number <= 1:
        raise InputError(f"{name} = {quoted(number)} is out of range. Give a number from 0 to 1, such as 0.2 or 20%.")
    return number


def quoted(number: Any) -> str:
    """Return a number as an error message gives it.

    One that is rounded says so, or it might seem to be within its range.
    """
    short = repr(float(number)).removesuffix(".0")
    if not isinstance(number, Expr) or number == Rational(short):
        return short
    if not number.is_Rational or max(abs(number.p), number.q) < 10**9:
        return shown(number)
    return f"{short} {'+' if number > Rational(short) else '-'} {abs(number - Rational(short)).evalf(2)}"


def stays_symbol(name: str, value: object) -> bool:
    """Say whether the value is the parameter's own symbol, its name, or the word "symbol"."""
    words = (name.lower(), "symbol")
    return isinstance(value, str | Symbol) and str(value).strip().lower().replace("-", "_") in words


def count(name: str, value: object) -> Expr:
    """Return a number of things. It is refused if a dot in it may mark thousands."""
    if isinstance(value, str) and _DOTTED_THOUSANDS.fullmatch(digits := value.strip()):
        raise InputError(
            f"{name} = {shown(value)} is ambiguous: the dot may mark thousands or decimals. "
            f"Write a whole number without it, such as {digits.replace('.', '')}."
        )
    return real(name, value)


def whole(name: str, value: object, lowest: int, highest: int) -> int:
    """Return a whole number within limits."""
    number = count(name, value)
    if not number.is_Integer or not lowest <= number <= highest:
        raise InputError(f"{name} = {shown(value)} is out of range. Give a whole number from {lowest} to {highest}.")
    return int(number)


def floats(name: str, value: object) -> np.ndarray:
    """Return one number or an array of them, as finite floats. Arrays of float64 are not copied."""
    if np.ma.is_masked(value):
        raise InputError(f"{name} has masked entries. Fill them or leave them out.")
    try:
        array = np.asarray(value)
    except ValueError:
        raise InputError(f"{name} = {shown(value)} is ragged. Give a number or a rectangular array.") from None
    if array.ndim == 0 or array.dtype.kind not in "iuf":
        return np.array([float(real(name, item)) for item in array.flat]).reshape(array.shape)
    array = array.astype(float, copy=False)
    for extreme in (array.min(initial=0), array.max(initial=0)):
        if not abs(extreme) <= 10.0**MAX_EXPONENT:
            real(name, extreme)  # raises, with the cause
    return array
