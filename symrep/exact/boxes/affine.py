"""Affine arithmetic on arrays (Stolfi and de Figueiredo, 1997). It is interval arithmetic that keeps first derivatives.

Every operation adds a bound on its own rounding to the error. Overflow gives nan, of which no sign is proved.
"""

from __future__ import annotations

from fractions import Fraction
from typing import Any

import numpy as np

from symrep.base.arithmetic import Floats

_ROUNDING = 2.0**-52  # twice that of one operation
_UP = 1 + 2.0**-44  # covers the rounding in a bound itself
OUTWARDS = 1 + 1e-15  # covers that in a radius made by one operation
OUTWARDS_OF_SUMS = 1 + 1e-12  # and in one made by thousands
_TINY = 1e-290  # covers underflow


class Affine:
    """Within `error` of `centre` + the sum of `slopes`[j] d_j, where each d_j runs from -1 to 1 over the box."""

    __array_ufunc__ = None  # so that an array on the left leaves the arithmetic to this class

    def __init__(self, centre: Any, slopes: Any = None, error: Any = 0.0) -> None:
        self.centre = centre
        self.error = error
        self.slopes = np.zeros((1, 1)) if slopes is None else slopes
        self.spread = error if slopes is None else np.abs(slopes).sum(axis=0) + error
        self.size = abs(centre) + self.spread

    @classmethod
    def of(cls, number: Any) -> Affine:
        """Return a number as an affine form. A float is taken as exact."""
        if not isinstance(number, int | Fraction):
            return number if isinstance(number, Affine) else cls(number)
        value = float(number) if -1e300 < number < 1e300 else np.nan
        return cls(value, None, 0.0 if value == number else _ROUNDING * abs(value) + _TINY)

    def __add__(self, other: Affine | Floats | Fraction) -> Affine:
        other = Affine.of(other)
        error = (self.error + other.error) * _UP + 0.51 * _ROUNDING * (self.size + other.size)
        return Affine(self.centre + other.centre, self.slopes + other.slopes, error)

    def __mul__(self, other: Affine | Floats | Fraction) -> Affine:
        other = Affine.of(other)
        error = abs(self.centre) * other.error + abs(other.centre) * self.error + self.spread * other.spread
        slopes = self.slopes * other.centre + other.slopes * self.centre
        return Affine(self.centre * other.centre, slopes, error * _UP + 1.01 * _ROUNDING * (self.size * other.size))

    def __neg__(self) -> Affine:
        return Affine(-self.centre, -self.slopes, self.error)

    def __sub__(self, other: Affine | Floats | Fraction) -> Affine:
        return self + -Affine.of(other)

    def __rsub__(self, other: Affine | Floats | Fraction) -> Affine:
        return -self + other

    def __pow__(self, power: int) -> Affine:
        return self if power == 1 else self * self ** (power - 1)

    def __truediv__(self, other: Affine) -> Affine:
        """Divide by way of 1/x = r (1 + q + q^2/(1 - q)), where q = 1 - r x."""
        r = 1 / np.asarray(other.centre)
        q = 1 - other * r
        most = np.where(q.size < 0.99, q.size * _UP, np.nan)
        return self * r * (1 + q + Affine(0.0, None, most * most / (1 - most) * _UP))

    __radd__ = __add__
    __rmul__ = __mul__

    @property
    def sign(self) -> Any:
        """The sign of every value of the form, or 0 if that is not proved."""
        bound = self.spread * _UP + _TINY
        return np.asarray(self.centre > bound, np.int8) - np.asarray(self.centre < -bound, np.int8)

    @property
    def bound(self) -> Any:
        """An upper bound on the absolute value."""
        return self.size * _UP + _TINY

    def at(self, where: np.ndarray, count: int) -> Affine:
        """Return the form on some of `count` boxes."""
        centre, error = (np.broadcast_to(part, count)[where] for part in (self.centre, self.error))
        return Affine(centre, np.broadcast_to(self.slopes, (len(self.slopes), count))[:, where], error)
