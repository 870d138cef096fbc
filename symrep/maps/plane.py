"""Maps of any model over two of its parameters."""

from __future__ import annotations

import csv
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import IO, TYPE_CHECKING, Any

import numpy as np
from sympy import Symbol

from symrep.analysis.stability.ranges import one_by_one
from symrep.base.errors import InputError
from symrep.base.notes import note
from symrep.calls import arguments, keywords
from symrep.description.parts import Description
from symrep.maps.axes import LISTED_POINTS, Axis, is_several
from symrep.maps.continuation import with_continuation_axis
from symrep.maps.evolution import quantity_of
from symrep.maps.quantities import Quantity, Questions, game_of, is_simulated
from symrep.maps.regions import invaded
from symrep.numeric.verdicts import NEUTRAL
from symrep.populations.choice import population_of
from symrep.populations.finite import members
from symrep.render import escapes
from symrep.results.invasion import Invasion
from symrep.symbolic.game import Game

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from symrep.render.panel import Panel

GRID = 400
_STABILITY_GRID = 200  # by default
_COARSE_GRID = 60  # by default, where each point or line takes long
_LEGEND: dict[str, Any] = {"handleheight": 1.3, "framealpha": 0.9}


def _points(axis: Axis, game: Game, grid: object) -> np.ndarray:
    """Return the points along one side. Along the population, every type has a whole number of people at each."""
    if not axis.is_whole:
        return axis.centres(grid)
    if axis.given:
        return np.array(axis.given, int)
    sizes = [float(size) for size in game.sizes.values()] if not game.read_by_sizes else [1.0]
    return axis.multiples(Fraction(members.step(sizes) or 1), grid).astype(int)


class Map:
    """A quantity over two parameters. The first runs across. In the arrays, rows run over the second.

    Unless something else is to be shown, it shows where the mutant invades; and without a mutant, cooperation.
    """

    def __init__(
        self,
        model: Questions,
        axes: Sequence[object],
        show: object,
        mutants: object,
        grid: object,
        named: Mapping[str, Any],
        are_logarithmic: tuple[bool, bool] = (False, False),
    ) -> None:
        model, named = with_continuation_axis(model, axes, named)
        description = model._source.description
        given = arguments.spelled(description, named)
        self.across, self.up = (
            Axis.of(description, word, given, is_logarithmic)
            for word, is_logarithmic in zip(axes, are_logarithmic, strict=True)
        )
        if self.across.name == self.up.name:
            raise InputError(f"both axes are {self.up.name}. Name two different parameters.")
        types = keywords.of_option(description, "types")
        if several := [name for name, value in given.items() if is_several(value) and name != types]:
            raise InputError(f"{several[0]} has several values, but is no axis of the map. Give it one.")
        self.model = model
        if is_simulated(description, given):
            raise arguments.without_noise("a map")
        self.given = given
        self.shown = self._quantity(description, show, mutants)
        if self.shown and self.shown.kind == "stable-b":
            raise InputError('"stable-b" is a band along a curve. A map can show "stable".')
        if self.shown and self.shown.kind == "rest-points":
            raise InputError('"rest-points" is a diagram along a curve. A map can show "basin:TYPE".')
        sides = self.across, self.up
        most_people = {axis.name: int(axis.ends[1]) for axis in sides if axis.is_whole}
        if any(axis.option == "rounds" for axis in sides):
            raise InputError("only a curve can run along the rounds. A map can run along the continuation.")
        if most_people and types not in given:
            raise InputError("without types, only a curve can run along the population. Give the map one number.")
        names = [axis.name for axis in sides if not axis.is_whole]
        game = self.shown.game(model, given | most_people, names) if self.shown else game_of(model, given, names, True)
        self.description = description if types in given else game.description
        self._traits = population_of(game).traits
        if grid is not None and self.across.given and self.up.given:
            note(description.name, LISTED_POINTS)
        self.x, self.y = (_points(axis, game, self._usual_grid if grid is None else grid) for axis in sides)

    def _quantity(self, description: Description, show: object, mutants: object) -> Quantity | None:
        """Return what is shown, or None for where the mutant invades."""
        keys = [*self.given, self.across.name, self.up.name]
        options = {
            name for name in (*arguments.ROLES, *arguments.EVOLUTION) if keywords.of_option(description, name) in keys
        }
        if mutants is None and options.isdisjoint(arguments.EVOLUTION):
            is_compared = options or description.pair or any(kind.size == 0 for kind in description.types.values())
            if str(show).strip().lower() == "invades" or (show is None and is_compared):
                return None
        return quantity_of(description, show or "cooperation", mutants, keys)

    @property
    def _usual_grid(self) -> int:
        if self.shown and self.shown.map_side:
            return self.shown.map_side
        if self._traits.is_costly:
            return _COARSE_GRID
        if self.shown and self.shown.kind == "stable":
            return (
                _COARSE_GRID
                if one_by_one(self.description, [Symbol(self.across.name), Symbol(self.up.name)])
                else _STABILITY_GRID
            )
        return _COARSE_GRID if self.shown and Symbol(self.shown.of) in self.description.dynamic else GRID

    def _invade(self, across: np.ndarray, up: np.ndarray) -> Invasion:
        return self.model.invade(**self.given, **{self.across.name: across, self.up.name: up})

    def _values(self, shown: Quantity, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Return a quantity on a grid. Of several critical values, it is the lowest."""
        if self.across.is_whole:
            return shown.along_population(self.model, self.given, self.across.name, x, {self.up.name: y})[0]
        if self.up.is_whole:
            return shown.along_population(self.model, self.given, self.up.name, y, {self.across.name: x})[0].T
        return shown.at(self.model, self.given, {self.across.name: x, self.up.name: y[:, None]})[0]

    @property
    def columns(self) -> list[str]:
        """Return the names of the columns of `rows`."""
        shown = [self.shown.name] if self.shown else ["advantage", "verdict"]
        return [self.across.name, self.up.name, *shown]

    def rows(self) -> Iterator[list[Any]]:
        """Yield the numbers behind the map, with a row for each point. Stability is None where it is unresolved."""
        if not self.shown:
            invasion = self._invade(self.x, self.y[:, None])
            tables = [np.asarray(invasion.advantage), np.asarray(invasion.verdict)]
        elif self.shown.kind == "stable":
            margins = self._values(self.shown, self.x, self.y)
            tables = [np.where(np.isnan(margins), np.array(None), margins >= 0)]
        else:
            tables = [self._values(self.shown, self.x, self.y)]
        across = self.x.tolist()
        for place, height in enumerate(self.y.tolist()):
            cells = (table[place].tolist() for table in tables)
            yield from ([x, height, *own] for x, *own in zip(across, *cells, strict=True))

    def write(self, file: IO[str]) -> None:
        """Write the map as CSV."""
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(escapes.spreadsheet, self.columns))
        writer.writerows(self.rows())

    def plot(self, panel: Panel) -> Axes:
        """Draw the map, and return the axes."""
        from symrep.render import planes
        from symrep.render.captions import Captions

        captions = Captions(self.description)
        x = np.unique(self.x)
        y = np.unique(self.y)
        across = planes.Scale(
            x, self.across.ends, captions.axis(self.across.name, self.across.option), self.across.is_logarithmic
        )
        up = planes.Scale(y, self.up.ends, captions.axis(self.up.name, self.up.option), self.up.is_logarithmic)
        if not self.shown:
            result = self._invade(x, y[:, None])
            regions = {"invades": invaded(result, self._invade)._replace(meaning="invades")}
            if (is_neutral := result._codes == NEUTRAL).any():
                regions["is neutral"] = planes.Region(is_neutral - 0.5, meaning="neutral")
            handles = planes.draw(panel.ax, across, up, regions, {}, np.asarray(result.unresolved))
            compared = "{} against {}".format(*map(captions.kind, result._game.pair or ()))
            panel.legend([*handles, planes.blank("is resisted")], title=compared, **_LEGEND)
        elif self.shown.kind == "stable":
            margins = self._values(self.shown, x, y)
            regions = {"stable": planes.Region(np.nan_to_num(margins, nan=-1), meaning="stable")}
            handles = planes.draw(panel.ax, across, up, regions, {}, np.isnan(margins))
            panel.legend([*handles, planes.blank("invaded")], **_LEGEND)
        else:
            shades = self._values(self.shown, x, y)
            name = captions.quantity(self.shown.kind, self.shown.of)
            planes.shade(panel.ax, across, up, shades, name, self.shown.kind, panel.has_legend)
        panel.title(captions.title(self.given, self._traits.is_approximate))
        return panel.ax
