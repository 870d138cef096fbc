"""The kinds of number that the package computes with, and that its users may give."""

from __future__ import annotations

from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from numbers import Number
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from sympy import Expr

_SHORT_DENOMINATOR = 10**6


class Arithmetic(Protocol):
    """Whatever can be added and multiplied: a float, an array, a polynomial, an interval or an affine form."""

    def __add__(self, other: Any, /) -> Any: ...
    def __radd__(self, other: Any, /) -> Any: ...
    def __sub__(self, other: Any, /) -> Any: ...
    def __rsub__(self, other: Any, /) -> Any: ...
    def __mul__(self, other: Any, /) -> Any: ...
    def __rmul__(self, other: Any, /) -> Any: ...
    def __neg__(self) -> Any: ...


#: A value for each point, or one for all. Generated code returns a constant as a plain number.
Floats: TypeAlias = np.ndarray | float
#: True or false for each point, or one truth value for all.
Mask: TypeAlias = np.ndarray | np.bool_ | bool
#: Some of the points, by their places.
Places: TypeAlias = np.ndarray | slice
#: One number as a user may write it, such as 0.1, "1/10" or `sympy.sqrt(2)`.
OneNumber: TypeAlias = "float | Number | Decimal | Expr | str"
#: The value of a keyword in a call: a number, an array, a range, "symbol", or the name of a norm or a type.
Argument: TypeAlias = "OneNumber | ArrayLike | None"
#: A word for each point, or one for all.
Words: TypeAlias = np.ndarray | str


@lru_cache(maxsize=4096)
def fraction_of(number: float) -> Fraction:
    """Return the number that a float stands for: a short fraction such as 1/3, or else its shortest decimal."""
    short = Fraction(number).limit_denominator(_SHORT_DENOMINATOR)
    return short if float(short) == number else Fraction(repr(number))
