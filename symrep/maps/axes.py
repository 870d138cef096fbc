"""A parameter that a curve or a map runs over."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sized
from dataclasses import dataclass
from fractions import Fraction
from math import ceil, floor
from typing import Any

import numpy as np
from sympy import Expr

from symrep.base import inputs
from symrep.base.arithmetic import Floats
from symrep.base.errors import InputError
from symrep.base.limits import MAX_GRID
from symrep.base.notes import note
from symrep.calls import keywords
from symrep.description import values
from symrep.description.parts import Description
from symrep.description.population_options import MAX_POPULATION, MAX_ROUNDS

#: The options that are whole numbers, each with its limits.
_WHOLE = {"population": (2, MAX_POPULATION), "rounds": (1, MAX_ROUNDS)}
#: The options that can be an axis, each with two ends that a message suggests.
_OPTIONS = {"population": (10, 100), "rounds": (1, 20), "selection": (0.1, 10), "mutation": (0.001, 0.1)}
LISTED_POINTS = "The value given for `grid` has no effect, since the points are listed."


def centres(grid: object, highest: int = MAX_GRID) -> np.ndarray:
    """Return the centres of equal cells."""
    size = inputs.whole("grid", grid, 1, highest)
    return (np.arange(size) + 0.5) / size


def is_several(value: object) -> bool:
    """Say whether a keyword's value holds several, as a list or a table's column does."""
    if isinstance(value, str | bytes | Mapping):
        return False
    return getattr(value, "ndim", 1) > 0 and isinstance(value, Sized) and isinstance(value, Iterable)


def several(value: Any) -> list[Any]:
    """Return the values of a keyword that has several."""
    return list(np.asarray(value) if hasattr(value, "__array__") else value)


@dataclass(frozen=True)
class Axis:
    """A parameter or an option, such as the number of people, between two ends or at given points."""

    name: str  # the keyword that gives it a value
    ends: tuple[float, float]
    option: str = ""  # the option of the call that it varies, unless it is a parameter
    given: tuple[float, ...] = ()  # its points, if the user has listed them
    is_logarithmic: bool = False

    @classmethod
    def of(cls, description: Description, word: object, given: dict[str, Any], is_logarithmic: bool = False) -> Axis:
        """Return an axis from NAME=LOW:HIGH, or from a NAME whose two ends it takes out of `given`.

        More than two values are its points. Without any, it runs over the parameter's range.
        """
        name, _, span = (part.strip() for part in str(word).partition("="))
        name = inputs.matched(name, description.parameters)
        option = next((option for option in _OPTIONS if name == keywords.of_option(description, option)), "")
        if name not in description.parameters and not option:
            raise InputError(f"{description.name}: {inputs.unknown('parameter', name, description.parameters)}")
        if name in description.parameters:
            values.require_settable(description, name)
        listed = given.pop(name, None)
        if listed is not None and (span or not is_several(listed)):
            raise InputError(f"{name} is an axis, but it is also given a value. Leave that value out.")
        if span or listed is not None:
            read = inputs.count if option in _WHOLE else inputs.real
            numbers = [read(name, number) for number in (span.split(":") if span else several(listed))]
            if span and len(numbers) == 3:
                numbers = _three_values(description, name, *numbers)
        else:
            numbers = [] if option else _range(description, name, given)
        ends = (min(numbers), max(numbers)) if len(numbers) > 2 else numbers
        if len(ends) != 2 or not all(end.is_number and end.is_finite for end in ends) or ends[0] >= ends[1]:
            low, high = _OPTIONS.get(option, (1, 5))
            raise InputError(
                f"the axis {name} needs a lowest value and a higher one, as in {name}={low}:{high}, "
                f"or ({low}, {high}) in Python."
            )
        if is_logarithmic and ends[0] <= 0:
            raise InputError(f"the axis {name} is logarithmic, so it must begin above 0. Give its two ends.")
        if len(numbers) > MAX_GRID:
            raise InputError(f"the axis {name} has {len(numbers)} points, more than the limit of {MAX_GRID}.")
        if option in _WHOLE:
            numbers = [inputs.whole(name, number, *_WHOLE[option]) for number in numbers]
        points = tuple(map(float, numbers)) if len(numbers) > 2 else ()
        return cls(name, (float(ends[0]), float(ends[1])), option, points, is_logarithmic)

    @property
    def is_whole(self) -> bool:
        """Whether it runs along the number of people, or that of rounds."""
        return self.option in _WHOLE

    def between(self, low: Floats, high: Floats, share: Floats) -> np.ndarray:
        """Return what lies so far along from one value to another, on the scale of this axis."""
        if self.is_logarithmic:
            return np.asarray(low * np.divide(high, low) ** share)
        return np.asarray(low + (high - low) * share)

    def centres(self, grid: object) -> np.ndarray:
        """Return the given points, or else the centres of so many equal cells."""
        return np.array(self.given) if self.given else self.between(*self.ends, centres(grid))

    def points(self, grid: object) -> np.ndarray:
        """Return the given points, or else so many from one end to the other."""
        if self.given:
            return np.array(self.given)
        spaced = np.geomspace if self.is_logarithmic else np.linspace
        return spaced(*self.ends, inputs.whole("grid", grid, 2, MAX_GRID))

    def multiples(self, step: Fraction, grid: object) -> np.ndarray:
        """Return the multiples of a step between the ends. If they are more than the `grid`, only so many of them."""
        low, high = (Fraction(repr(end)) / step for end in self.ends)
        if ceil(low) > floor(high):
            raise InputError(f"between these ends of {self.name}, the types never all have a whole number of people.")
        nearest = np.rint(self.points(grid) / float(step)).clip(ceil(low), floor(high))
        return np.unique(nearest) * step.numerator / step.denominator


def _three_values(description: Description, name: str, first: Expr, second: Expr, third: Expr) -> list[Expr]:
    """Return the points of an axis that is typed as three values with colons between.

    In rising order they are its points. But if the third goes into the span of the others at least twice, and they are
    not in order, they are a start, a stop and a step.
    """
    typed = f"{name}={':'.join(map(inputs.quoted, (first, second, third)))}"
    if first < second and 0 < third < second and second - first >= 2 * third:
        steps = int((second - first) / third)
        if steps >= MAX_GRID:
            raise InputError(f"the axis {typed} has {steps + 1} points, more than the limit of {MAX_GRID}.")
        note(description.name, f"The axis {typed} is read as START:STOP:STEP. Three points must be in rising order.")
        return [first + third * number for number in range(steps + 1)]
    has_step_in_the_middle = first < third and second > 0 and ((third - first) / second).is_Integer
    if not first < second < third or (has_step_in_the_middle and third - first > 2 * second):
        note(description.name, f"The axis {typed} has just these three points. For steps, write START:STOP:STEP.")
    return [first, second, third]


def _range(description: Description, name: str, given: Mapping[str, object]) -> list[Expr]:
    """Return the ends of a parameter's range, which may depend on the other values."""
    parameter = description.parameters[name]
    single = {key: value for key, value in given.items() if key in description.parameters and not is_several(value)}
    numbers = values.exact(description, single, [parameter.symbol])
    return [end.xreplace(numbers) for end in (parameter.lowest, parameter.highest)]
