"""Numbers that carry their first two derivatives along one direction, so that equations can be differentiated."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import mul
from typing import Any

import numpy as np
from sympy import Symbol
from sympy.polys.rings import PolyElement

from symrep.base.arithmetic import Floats
from symrep.numeric.evaluation.kernels import unrounded


@dataclass(frozen=True)
class Jet:
    """A value, with its first and its second derivative. Each is a number, or an array of points."""

    value: Floats
    slope: Floats = 0.0
    curvature: Floats = 0.0
    __array_ufunc__ = None  # so that an array leaves a sum or a product to this class

    @classmethod
    def of(cls, number: Any) -> Jet:
        """Return a jet as it is, and any other number as a constant."""
        if isinstance(number, Jet):
            return number
        return cls(number if isinstance(number, np.ndarray) else float(number))

    def __add__(self, other: Any) -> Jet:
        other = Jet.of(other)
        return Jet(self.value + other.value, self.slope + other.slope, self.curvature + other.curvature)

    def __mul__(self, other: Any) -> Jet:
        other = Jet.of(other)
        slope = self.slope * other.value + self.value * other.slope
        curvature = self.curvature * other.value + 2 * self.slope * other.slope + self.value * other.curvature
        return Jet(self.value * other.value, slope, curvature)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Jet:
        return Jet(-self.value, -self.slope, -self.curvature)

    def __sub__(self, other: Any) -> Jet:
        return self + -Jet.of(other)

    def __rsub__(self, other: Any) -> Jet:
        return -self + other

    def __pow__(self, exponent: int) -> Jet:
        return reduce(mul, [self] * int(exponent), Jet(1.0))


def jet_kernel(polys: Sequence[PolyElement], symbols: Sequence[Symbol]) -> Callable[..., list[Any]]:
    """Return a function of the symbols' jets that lists the jet of each polynomial."""
    return unrounded(polys, symbols, Jet.of) if polys else lambda *_: []
