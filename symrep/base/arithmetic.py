"""The kinds of number that the package computes with, and that its users may give."""

from __future__ import annotations

from decimal import Decimal
from numbers import Number
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from sympy import Expr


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
