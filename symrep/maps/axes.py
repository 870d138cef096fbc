"""A parameter that a curve or a map runs over."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sized
from dataclasses import dataclass
from fractions import Fraction
from math import ceil, floor
from typing import Any

import numpy as np
from sympy import Expr, Symbol

from symrep.base import inputs
from symrep.base.arithmetic import Floats
from symrep.base.errors import InputError
from symrep.base.limits import MAX_GRID
from symrep.base.notes import note
from symrep.calls import arguments, keywords
from symrep.calls.arguments import Key
from symrep.description import values
from symrep.description.kinds import CONTINUATION, KIND_OF, OPTIONS, POPULATION
from symrep.description.options import Option, Whole
from symrep.description.parts import Description
from symrep.populations.finite import members
from symrep.symbolic.game import Game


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
    option: Option | None = None  # that it varies, unless it is a parameter
    given: tuple[float, ...] = ()  # its points, if the user has listed them
    is_logarithmic: bool = False
    follows_sizes: bool = True  # whether the types have the numbers of people that their sizes give

    @classmethod
    def of(cls, description: Description, word: object, given: dict[Key, Any], is_logarithmic: bool = False) -> Axis:
        """Return an axis from NAME=LOW:HIGH, or from a NAME whose two ends it takes out of `given`.

        More than two values are its points. Without any, it runs over the parameter's range.
        """
        name, _, span = (part.strip() for part in str(word).partition("="))
        name = inputs.matched(name, description.parameters)
        option = _option(description, name)
        listed = given.pop(name) if name in given else given.pop(option or name, None)
        if option in given or (listed is not None and (span or not is_several(listed))):
            raise InputError(f"{name} is an axis, but it is also given a value. Leave that value out.")
        whole = option.check if option and isinstance(option.check, Whole) else None
        if option is CONTINUATION and not span and listed is None:
            listed = option.ends
        if span or listed is not None:
            read = inputs.count if whole else inputs.real
            numbers = [read(name, number) for number in (span.split(":") if span else several(listed))]
            if span and len(numbers) == 3:
                numbers = _three_values(description, name, *numbers)
        else:
            numbers = [] if option else _range(description, name, given)
        ends = (min(numbers), max(numbers)) if len(numbers) > 2 else numbers
        if len(ends) != 2 or not all(end.is_number and end.is_finite for end in ends) or ends[0] >= ends[1]:
            low, high = option.ends if option else (1, 5)
            raise InputError(
                f"the axis {name} needs a lowest value and a higher one, as in {name}={low}:{high}, "
                f"or ({low}, {high}) in Python."
            )
        if is_logarithmic and ends[0] <= 0:
            raise InputError(f"the axis {name} is logarithmic, so it must begin above 0. Give its two ends.")
        if len(numbers) > MAX_GRID:
            raise InputError(f"the axis {name} has {len(numbers)} points, more than the limit of {MAX_GRID}.")
        points = tuple(whole(name, number) if whole else float(number) for number in numbers)
        return cls(name, (float(ends[0]), float(ends[1])), option, points if len(points) > 2 else (), is_logarithmic)

    @property
    def key(self) -> Key:
        """Its key in a request."""
        return self.option or self.name

    @property
    def is_whole(self) -> bool:
        """Whether it runs along an option that is a whole number."""
        return bool(self.option and isinstance(self.option.check, Whole))

    @property
    def changes_population(self) -> bool:
        """Whether each of its values makes another population. The continuation is a parameter of one."""
        return bool(self.option and self.option.name in KIND_OF and self.option is not CONTINUATION)

    @property
    def sample(self) -> float:
        """One of its values, with which a request is checked before the work begins."""
        return int(self.ends[1]) if self.is_whole else sum(self.ends) / 2

    def between(self, low: Floats, high: Floats, share: Floats) -> np.ndarray:
        """Return what lies so far along from one value to another, on the scale of this axis."""
        if self.is_logarithmic:
            return np.asarray(low * np.divide(high, low) ** share)
        return np.asarray(low + (high - low) * share)

    def step(self, game: Game) -> Fraction | None:
        """Return the number of which all points must be multiples, so that there are whole people. Or else None."""
        people = game.description.population.size
        if self.option is POPULATION and self.follows_sizes and not game.read_by_sizes:
            return Fraction(members.step([float(size) for size in game.sizes.values()]) or 1)
        if self.is_whole:
            return Fraction(1)
        if isinstance(people, int) and Symbol(self.name) in game.read_by_sizes:
            return Fraction(1, people)
        return None

    def points(self, grid: object, game: Game, is_centred: bool) -> np.ndarray:
        """Return the given points, or else up to so many: from end to end, or at the centres of equal cells."""
        if self.given:
            return np.array(self.given)
        count = inputs.whole("grid", grid, 1 if is_centred else 2, MAX_GRID)
        spaced = (np.geomspace if self.is_logarithmic else np.linspace)(*self.ends, max(2, count))
        if not (step := self.step(game)):
            return self.between(*self.ends, centres(count)) if is_centred else spaced
        low, high = (Fraction(repr(end)) / step for end in self.ends)
        if ceil(low) > floor(high):
            raise InputError(f"between these ends of {self.name}, the types never all have a whole number of people.")
        multiples = np.unique(np.rint(spaced / float(step)).clip(ceil(low), floor(high)))
        return (multiples * step.numerator / step.denominator).astype(int if self.is_whole else float)


def _option(description: Description, name: str) -> Option | None:
    """Return the option that the name of an axis means, or None for a parameter."""
    if name in description.parameters:
        values.require_settable(description, name)
        return None
    if arguments.means_continuation(description, name):
        return CONTINUATION
    for option in OPTIONS.values():
        if option.axis and name == keywords.of_option(description, option.name):
            return option
    raise InputError(f"{description.name}: {inputs.unknown('parameter', name, description.parameters)}")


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


def _range(description: Description, name: str, given: Mapping[Any, object]) -> list[Expr]:
    """Return the ends of a parameter's range, which may depend on the other values."""
    parameter = description.parameters[name]
    single = {key: value for key, value in given.items() if key in description.parameters and not is_several(value)}
    numbers = values.exact(description, single, [parameter.symbol])
    return [end.xreplace(numbers) for end in (parameter.lowest, parameter.highest)]
