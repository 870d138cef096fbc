"""A parameter that a curve or a map runs over."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sized
from dataclasses import dataclass
from typing import Any

import numpy as np

from symrep.base import inputs
from symrep.base.errors import InputError
from symrep.description import values
from symrep.description.parts import Description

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
    name: str
    ends: tuple[float, float]

    @classmethod
    def of(cls, description: Description, word: object, given: dict[str, Any]) -> Axis:
        """Return an axis from NAME=LOW:HIGH, or from a NAME whose two ends it takes out of `given`.

        Without ends, it runs over the parameter's range.
        """
        name, _, span = (part.strip() for part in str(word).partition("="))
        name = inputs.matched(name, description.parameters)
        if name not in description.parameters:
            raise InputError(f"{description.name}: {inputs.unknown('parameter', name, description.parameters)}")
        listed = given.pop(name, None)
        if listed is not None and (span or not is_several(listed)):
            raise InputError(f"{name} is an axis, but it is also given a value. Leave that value out.")
        if span or listed is not None:
            ends = [inputs.real(name, end) for end in (span.split(":") if span else several(listed))]
        else:
            p = description.parameters[name]
            single = _single(description, given)
            numbers = values.exact(description, single, [p.symbol])
            ends = [end.xreplace(numbers) for end in (p.lowest, p.highest)]
        if len(ends) != 2 or not all(end.is_number and end.is_finite for end in ends) or ends[0] >= ends[1]:
            raise InputError(
                f"the axis {name} needs a lowest value and a higher one, as in {name}=1:5, or (1, 5) in Python."
            )
        return cls(name, (float(ends[0]), float(ends[1])))

    def centres(self, grid: object) -> np.ndarray:
        """Return those of so many equal cells."""
        low, high = self.ends
        return low + (high - low) * centres(grid)

    def points(self, grid: object) -> np.ndarray:
        """Return so many, from one end to the other."""
        return np.linspace(*self.ends, inputs.whole("grid", grid, 2, MAX_GRID))


def _single(description: Description, given: Mapping[str, object]) -> dict[str, object]:
    return {name: value for name, value in given.items() if name in description.parameters and not is_several(value)}
