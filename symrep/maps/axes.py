"""A parameter that a curve or a map runs over."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sized
from dataclasses import dataclass
from fractions import Fraction
from math import ceil, floor
from typing import Any

import numpy as np

from symrep.base import inputs
from symrep.base.errors import InputError
from symrep.calls import keywords
from symrep.description import values
from symrep.description.parts import Description
from symrep.description.population_options import MAX_POPULATION

MAX_GRID = 2000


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
    """A parameter between two ends, or the number of people."""

    name: str  # the keyword that gives it a value
    ends: tuple[float, float]
    is_population: bool = False

    @classmethod
    def of(cls, description: Description, word: object, given: dict[str, Any]) -> Axis:
        """Return an axis from NAME=LOW:HIGH, or from a NAME whose two ends it takes out of `given`.

        Without ends, it runs over the parameter's range.
        """
        name, _, span = (part.strip() for part in str(word).partition("="))
        name = inputs.matched(name, description.parameters)
        is_population = name == keywords.of_option(description, "population")
        if name not in description.parameters and not is_population:
            raise InputError(f"{description.name}: {inputs.unknown('parameter', name, description.parameters)}")
        listed = given.pop(name, None)
        if listed is not None and (span or not is_several(listed)):
            raise InputError(f"{name} is an axis, but it is also given a value. Leave that value out.")
        if span or listed is not None:
            ends = [inputs.real(name, end) for end in (span.split(":") if span else several(listed))]
        elif is_population:
            ends = []
        else:
            p = description.parameters[name]
            single = _single(description, given)
            numbers = values.exact(description, single, [p.symbol])
            ends = [end.xreplace(numbers) for end in (p.lowest, p.highest)]
        example = (10, 100) if is_population else (1, 5)
        if len(ends) != 2 or not all(end.is_number and end.is_finite for end in ends) or ends[0] >= ends[1]:
            raise InputError(
                f"the axis {name} needs a lowest value and a higher one, as in {name}={example[0]}:{example[1]}, "
                f"or {example} in Python."
            )
        if is_population:
            ends = [inputs.whole(name, end, 2, MAX_POPULATION) for end in ends]
        return cls(name, (float(ends[0]), float(ends[1])), is_population)

    def centres(self, grid: object) -> np.ndarray:
        """Return the centres of so many equal cells."""
        low, high = self.ends
        return low + (high - low) * centres(grid)

    def points(self, grid: object) -> np.ndarray:
        """Return so many points, from one end to the other."""
        return np.linspace(*self.ends, inputs.whole("grid", grid, 2, MAX_GRID))

    def multiples(self, step: Fraction, grid: object) -> np.ndarray:
        """Return the multiples of a step between the ends. If they are more than the `grid`, only so many of them."""
        low, high = (Fraction(repr(end)) / step for end in self.ends)
        spread = np.linspace(ceil(low), floor(high), inputs.whole("grid", grid, 2, MAX_GRID))
        if ceil(low) > floor(high):
            raise InputError(f"between these ends of {self.name}, the types never all have a whole number of people.")
        return np.unique(np.rint(spread)) * step.numerator / step.denominator


def _single(description: Description, given: Mapping[str, object]) -> dict[str, object]:
    return {name: value for name, value in given.items() if name in description.parameters and not is_several(value)}
