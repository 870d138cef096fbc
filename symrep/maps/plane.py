"""Maps of any model over two of its parameters: where the mutant invades, or else the rate of cooperation."""

from __future__ import annotations

import csv
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import IO, TYPE_CHECKING

import numpy as np
from sympy import Symbol

from symrep import inputs
from symrep.description import values
from symrep.description.parts import Description
from symrep.errors import InputError
from symrep.maps.regions import invaded
from symrep.model import Model
from symrep.numeric.verdicts import NEUTRAL
from symrep.render import escapes
from symrep.render.notation import Notation
from symrep.results.invasion import Invasion

if TYPE_CHECKING:
    from matplotlib.axes import Axes

GRID, MAX_GRID = 400, 2000
_COARSE_GRID = 60  # by default, where each point needs a distribution of goodness


def centres(grid: object, highest: int = MAX_GRID) -> np.ndarray:
    """Return the centres of equal cells."""
    size = inputs.whole("grid", grid, 1, highest)
    return (np.arange(size) + 0.5) / size


@dataclass(frozen=True, eq=False)
class Axis:
    name: str
    ends: tuple[float, float]
    points: np.ndarray  # the centres of equal cells

    @classmethod
    def of(cls, description: Description, word: str, grid: object, given: Mapping[str, object], *free: str) -> Axis:
        """Return an axis from NAME, which runs over its range, or NAME=LOW:HIGH."""
        name, _, span = (part.strip() for part in word.partition("="))
        (name,) = map(str, values.known(description, {name: 0}))
        if name in given:
            raise InputError(f"{name} is an axis, but it is also given a value. Leave that value out.")
        if span:
            ends = [inputs.real(name, end) for end in span.split(":")]
        else:
            p = description.parameters[name]
            numbers = values.exact(
                description,
                {k: v for k, v in given.items() if k in description.parameters},
                [*map(Symbol, (name, *free))],
            )
            ends = [end.xreplace(numbers) for end in (p.lowest, p.highest)]
        if len(ends) != 2 or not all(end.is_number and end.is_finite for end in ends) or ends[0] >= ends[1]:
            raise InputError(f"the axis {name} needs a lowest value and a higher one, as in {name}=1:5.")
        low, high = map(float, ends)
        return cls(name, (low, high), low + (high - low) * centres(grid))


class Map:
    """The first axis runs across. In the arrays, rows run over the second."""

    def __init__(self, model: Model, axes: Sequence[str], grid: object, given: Mapping[str, object]) -> None:
        self.model, self.description, self.given = model, model._source.description, given
        grid = grid or (_COARSE_GRID if self.description.has_private_onlookers else GRID)
        self.across, self.up = (Axis.of(self.description, word, grid, given) for word in axes)
        if self.across.name == self.up.name:
            raise InputError(f"both axes are {self.up.name}. Name two different parameters.")
        point = {**given, self.across.name: self.across.points, self.up.name: self.up.points[:, None]}
        is_compared = self.description.pair or any(k.size == 0 for k in self.description.types.values())
        self.result = (model.invade if is_compared or model._call((), given)[2] else model.equilibrium)(**point)

    def _invade(self, across: np.ndarray, up: np.ndarray) -> Invasion:
        return self.model.invade(**self.given, **{self.across.name: across, self.up.name: up})

    def write(self, file: IO[str]) -> None:
        """Write the map as CSV, with a row for each point."""
        names = ("advantage", "verdict") if isinstance(self.result, Invasion) else ("cooperation",)
        writer, across = csv.writer(file, lineterminator="\n"), self.across.points.tolist()
        writer.writerow([self.across.name, self.up.name, *names])
        for height, *rows in zip(self.up.points.tolist(), *(getattr(self.result, n) for n in names), strict=True):
            writer.writerows((x, height, *cells) for x, *cells in zip(across, *(r.tolist() for r in rows), strict=True))

    def plot(self, ax: Axes) -> None:
        """Draw the map on these axes."""
        from symrep.render import plots

        notation, result = Notation.of(self.description), self.result
        across, up = (
            plots.Scale(
                axis.points, axis.ends, plots.label(axis.name, notation, self.description.parameters[axis.name].about)
            )
            for axis in (self.across, self.up)
        )
        if isinstance(result, Invasion):
            neutral = result._codes == NEUTRAL
            regions = {"invades": invaded(result, self._invade)}
            regions |= {"is neutral": plots.Region(neutral - 0.5)} if neutral.any() else {}
            handles = [*plots.draw(ax, across, up, regions, {}, result.unresolved), plots.blank("is resisted")]
            plots.legend(ax, handles, escapes.matplotlib("{} against {}".format(*result._game.pair or ())))
        else:
            plots.shade(ax, across, up, result.cooperation, "cooperation")
        fixed = [f"{name} = {value}" for name, value in self.given.items() if name in self.description.parameters]
        fixed += [f"{name} = {code}" for name, code in self.description.norms.items() if isinstance(code, str)]
        lines = (
            self.description.title or self.description.name,
            ", ".join(fixed + ["approximate"] * result.approximate),
        )
        plots.title(ax, lines)
