"""Arrays of numbers with 31 digits, each the sum of two floats (Dekker, 1971). They decide ties in bulk."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np
from sympy import Symbol
from sympy.polys.rings import PolyElement

from symrep.base.arithmetic import Floats
from symrep.numeric.evaluation.kernels import Function, kernel, unrounded
from symrep.numeric.evaluation.linear_algebra import factored, stack
from symrep.numeric.integration.limit import MAX_AMPLIFICATION, Limit
from symrep.symbolic.matrices import square
from symrep.symbolic.system import System

ROUNDING = 1e-29  # the error in one evaluation of a rate or an output
_SPLITTER = 2.0**27 + 1
_SAME_FLOAT = 1e-13  # the distance within which a limit is taken for an end or for its start
_FURTHEST_END = 1e-5  # and the most that its error can widen that to
_NEGLIGIBLE_STEP = 1e-15  # after which one more step of refinement gives all digits


def _halves(x: Floats) -> tuple[Floats, Floats]:
    scaled = _SPLITTER * x
    high = scaled - (scaled - x)
    return high, x - high


class DoubleDouble:
    __array_ufunc__ = None  # so that an array on the left leaves the arithmetic to this class

    def __init__(self, high: Floats, low: Floats = 0.0) -> None:
        self.high = high
        self.low = low

    @classmethod
    def of(cls, number: DoubleDouble | Floats | Fraction) -> DoubleDouble:
        """Return a number with 31 digits. A float is taken as exact."""
        if isinstance(number, DoubleDouble):
            return number
        if isinstance(number, int):
            return cls(float(number), float(number - int(float(number))))
        if isinstance(number, Fraction):
            return cls(float(number), float(number - Fraction(float(number))))
        return cls(number)

    @classmethod
    def _normal(cls, large: Floats, small: Floats) -> DoubleDouble:
        high = large + small
        return cls(high, small - (high - large))

    def __add__(self, other: DoubleDouble | Floats | Fraction) -> DoubleDouble:
        other = DoubleDouble.of(other)
        high = self.high + other.high
        part = high - self.high
        return DoubleDouble._normal(high, (self.high - (high - part)) + (other.high - part) + (self.low + other.low))

    def __mul__(self, other: DoubleDouble | Floats | Fraction) -> DoubleDouble:
        other = DoubleDouble.of(other)
        high = self.high * other.high
        a, b = _halves(self.high)
        c, d = _halves(other.high)
        rest = ((a * c - high) + a * d + b * c) + b * d
        return DoubleDouble._normal(high, rest + (self.high * other.low + self.low * other.high))

    def __neg__(self) -> DoubleDouble:
        return DoubleDouble(-self.high, -self.low)

    def __sub__(self, other: DoubleDouble | Floats | Fraction) -> DoubleDouble:
        other = DoubleDouble.of(other)
        high = self.high - other.high
        part = high - self.high
        return DoubleDouble._normal(high, (self.high - (high - part)) - (other.high + part) + (self.low - other.low))

    def __rsub__(self, other: DoubleDouble | Floats | Fraction) -> DoubleDouble:
        return DoubleDouble.of(other) - self

    def __truediv__(self, other: DoubleDouble) -> DoubleDouble:
        first = self.high / other.high
        return DoubleDouble._normal(first, (self - other * first).high / other.high)

    __radd__ = __add__
    __rmul__ = __mul__

    def rows(self, shape: tuple[int, ...]) -> np.ndarray:
        """Return an array of shape (2, *shape), with the leading parts and the trailing ones."""
        return stack([self.high, self.low], shape)


class _Switch(DoubleDouble):
    """Numbers that are all 0 or 1, such as an entry of many norms. A product with them needs no rounding."""

    def __mul__(self, other: DoubleDouble | Floats | Fraction) -> DoubleDouble:
        other = DoubleDouble.of(other)
        if isinstance(other, _Switch):
            return _Switch(self.high * other.high)
        return DoubleDouble(self.high * other.high, self.high * other.low)

    __rmul__ = __mul__


def _switch_if_it_is_one(number: DoubleDouble) -> DoubleDouble:
    is_switch = not np.any(number.low) and not np.any(number.high * (1 - number.high))
    return _Switch(number.high) if is_switch else number


def _double_double_kernel(polys: Sequence[PolyElement], symbols: Sequence[Symbol]) -> Function:
    return unrounded(polys, symbols, DoubleDouble.of)


class Refiner:
    """Takes the limits of a system to 31 digits, block by block."""

    def __init__(self, system: System) -> None:
        given = list(system.parameters)
        self.system = system
        self.blocks = []
        for block in system.blocks:
            given += block
            slopes = kernel([entry for row in system.jacobian(block) for entry in row], given)
            self.blocks.append((block, _double_double_kernel([system.rates[u] for u in block], given), slopes))
        self.start = _double_double_kernel([system.start[u] for u in system.unknowns], system.parameters)
        self.outputs = _double_double_kernel(list(system.outputs.values()), given)

    @np.errstate(all="ignore")
    def __call__(self, parameters: Sequence[Any], limit: Limit) -> tuple[list[DoubleDouble], np.ndarray, np.ndarray]:
        """Return the outputs, their error, and where they are for arbitrary values of some unknowns.

        An unknown is exact if Newton's method converges, or if it rests at 0, at 1 or at its start. Any other gets an
        arbitrary value, so that an output that still vanishes does so whatever the limit is.
        """
        shape = limit.degenerate.shape
        given = [_switch_if_it_is_one(DoubleDouble.of(value)) for value in parameters]
        reach = np.clip(10 * limit.error.max(axis=0), _SAME_FLOAT, _FURTHEST_END)
        guesses = iter(zip(limit.state, self.start(*given), strict=True))
        error = np.full(shape, ROUNDING)
        is_vague = np.zeros(shape, bool)
        arbitrary = np.random.default_rng(0)
        for block, rates, slopes in self.blocks:
            x, is_round = zip(*(_rounded(*next(guesses), reach) for _ in block), strict=True)
            residual = stack([rate.high for rate in rates(*given, *x)], shape)
            rests = np.all(is_round, axis=0) & (np.abs(residual).max(axis=0) <= error)
            lu = factored(square([-entry for entry in slopes(*(value.high for value in (*given, *x)))], len(block)))
            probes = (np.ones(len(block)), np.cos(2.0 * np.arange(len(block))))
            amplification = np.abs(stack([entry for probe in probes for entry in lu.solve(list(probe))], shape)).max(
                axis=0
            )
            root = x
            for _ in range(6):
                step = np.where(rests | ~(amplification < MAX_AMPLIFICATION), 0, stack(lu.solve(list(residual)), shape))
                root = tuple(value + change for value, change in zip(root, step, strict=True))
                residual = stack([rate.high for rate in rates(*given, *root)], shape)
                if not (np.abs(step).max(axis=0) * amplification > _NEGLIGIBLE_STEP).any():
                    break
            is_simple = (amplification < MAX_AMPLIFICATION) & (
                np.abs(residual).max(axis=0) <= 10 * ROUNDING * amplification.clip(1)
            )
            error = np.where(is_simple & ~rests, 10 * error * amplification.clip(1) ** 2, error)
            is_vague |= ~(rests | is_simple)
            for value, first, is_fixed in zip(root, x, is_round, strict=True):
                other = np.where(is_fixed, first.rows(shape), np.array([[arbitrary.uniform(0.1, 0.4)], [0]]))
                given.append(DoubleDouble(*np.where(rests | is_simple, value.rows(shape), other)))
        return self.outputs(*given), error, is_vague


def _rounded(value: np.ndarray, start: DoubleDouble, reach: np.ndarray) -> tuple[DoubleDouble, np.ndarray]:
    end = np.rint(value)
    is_at_end = np.abs(value - end) <= reach
    is_at_start = np.abs(value - start.high) <= _SAME_FLOAT
    high = np.where(is_at_start, start.high, np.where(is_at_end, end, value))
    return DoubleDouble(high, is_at_start * start.low), is_at_end | is_at_start


@lru_cache(maxsize=1024)
def refiner(system: System) -> Refiner:
    """Return the refiner of a system, which is generated once."""
    return Refiner(system)
