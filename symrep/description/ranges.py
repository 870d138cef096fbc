"""A box of parameters, as a call gives it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any

import numpy as np
from sympy import Expr, oo

from symrep.base import inputs
from symrep.base.errors import InputError

MOST_RANGES = 8


def _end(name: str, value: Any) -> Expr:
    is_endless = (
        value.strip().lower() in ("inf", "oo")
        if isinstance(value, str)
        else np.ndim(value) == 0 and value in (np.inf, oo)
    )
    return oo if is_endless else inputs.real(name, value)


def split(given: Mapping[str, object]) -> tuple[dict[str, Expr], dict[str, tuple[Expr, Expr]]]:
    """Return the single values and the ranges. A range is a pair, or the text LOW:HIGH."""
    single = {}
    ranges = {}
    for name, value in given.items():
        ends = value.split(":") if isinstance(value, str) else list(value) if np.iterable(value) else [value]
        if len(ends) != 2 and not (len(ends) == 1 and (isinstance(value, str) or not np.iterable(value))):
            raise InputError(f"{name} = {inputs.shown(value)} is no range. Give its two ends, or one value.")
        low = inputs.real(name, ends[0])
        high = _end(name, ends[-1])
        if low > high:
            raise InputError(f"the range of {name} runs backwards. Give its lower end first.")
        if low == high:
            single[name] = low
        else:
            ranges[name] = low, high
    if len(ranges) > MOST_RANGES:
        raise InputError(f"{len(ranges)} ranges are more than the limit of {MOST_RANGES}. Give some a single value.")
    return single, ranges


def corners(ranges: Mapping[str, tuple[Expr, Expr]]) -> Iterator[dict[str, Expr]]:
    """Yield an infinite end is the largest number that can be given."""
    for ends in product(*ranges.values()):
        yield {
            name: min(end, inputs.real(name, 10**inputs.MAX_EXPONENT)) for name, end in zip(ranges, ends, strict=True)
        }
