"""A quantity along one parameter, with a curve for each combination of some other values."""

from __future__ import annotations

import csv
from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from itertools import product
from typing import IO, TYPE_CHECKING, Any

import numpy as np
from sympy import Symbol

from symrep.base import inputs
from symrep.base.errors import InputError
from symrep.base.notes import note
from symrep.calls import arguments, keywords
from symrep.description import values
from symrep.maps.axes import LISTED_POINTS, Axis, is_several, several
from symrep.maps.breaks import Rows, with_breaks
from symrep.maps.continuation import with_continuation_axis
from symrep.maps.evolution import quantity_of
from symrep.maps.quantities import Questions, is_simulated
from symrep.populations.choice import population_of
from symrep.populations.finite import members
from symrep.render import escapes
from symrep.symbolic.game import Game

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from symrep.render.panel import Panel

_MOST_CURVES = 64


def _cell(value: object) -> object:
    if isinstance(value, float):
        return "" if np.isnan(value) else f"{value:z.12g}"
    return escapes.spreadsheet(str(value))


class Curves:
    """A keyword with a list of values gives a curve for each."""

    def __init__(
        self,
        model: Questions,
        along: object,
        show: object,
        mutants: object,
        named: Mapping[str, Any],
        is_logarithmic: bool = False,
    ) -> None:
        model, named = with_continuation_axis(model, [along], named)
        self.model = model
        self.description = model._source.description
        given = arguments.spelled(self.description, named)
        self.axis = Axis.of(self.description, along, given, is_logarithmic)
        self.shown = quantity_of(self.description, show, mutants, [*given, self.axis.name])
        if self.shown.kind == "stable":
            raise InputError('"stable" is for a map. A curve can show "stable-b".')
        types = keywords.of_option(self.description, "types")
        self.each = {name: several(value) for name, value in given.items() if is_several(value) and name != types}
        self.given = {name: value for name, value in given.items() if name not in self.each}
        self.cases = [dict(zip(self.each, case, strict=True)) for case in product(*self.each.values())]
        if not 0 < len(self.cases) <= _MOST_CURVES:
            raise InputError(f"these values make {len(self.cases)} curves. Give from 1 to {_MOST_CURVES}.")
        if any(is_simulated(self.description, {**self.given, **case}) for case in self.cases):
            self.shown = replace(self.shown, with_error=True)

    def _grid(self, grid: object) -> object:
        """Return the number of points that a call asks for, or else the usual one."""
        if grid is not None and self.axis.given:
            note(self.description.name, LISTED_POINTS)
        return self.shown.curve_points if grid is None else grid

    def _rows_at(self, case: Mapping[str, object]) -> Rows:
        given = {**self.given, **case}
        if not self.axis.is_whole:
            return lambda x: self.shown.at(self.model, given, {self.axis.name: x})
        return lambda sizes: self.shown.along_population(self.model, given, self.axis.name, sizes, {})

    def _game(self, case: Mapping[str, object]) -> Game:
        """Return the game of one curve. Along the population, it is that at the upper end."""
        given = {**self.given, **case}
        if self.axis.is_whole:
            return self.shown.game(self.model, {**given, self.axis.name: int(self.axis.ends[1])}, [])
        return self.shown.game(self.model, given, [self.axis.name])

    def _whole_people(self, case: Mapping[str, object], grid: object) -> np.ndarray | None:
        """Return the points of a curve that exists only at whole numbers of people. None for any other curve."""
        if self.axis.given:
            return None
        game = self._game(case)
        people = game.description.population.size
        if self.axis.option == "rounds":
            return self.axis.multiples(Fraction(1), grid)
        if self.axis.is_whole:
            values.require(game.description, (), sorted(game.read_by_sizes, key=str))
            step = members.step([float(size) for size in game.sizes.values()])
            return self.axis.multiples(Fraction(step or 1), grid)
        if isinstance(people, int) and Symbol(self.axis.name) in game.read_by_sizes:
            return self.axis.multiples(Fraction(1, people), grid)
        return None

    def _cells(self, case: Mapping[str, object]) -> list[object]:
        """Return the values that tell one curve from the others."""
        return [float(inputs.real(name, x)) if name in self.description.parameters else x for name, x in case.items()]

    def _table(self, usual: np.ndarray) -> Iterator[tuple[list[object], float, np.ndarray]]:
        """Yield for each curve and point the values that tell the curve, the point, and what is shown there."""
        for case in self.cases:
            cells = self._cells(case)
            whole = self._whole_people(case, max(2, len(usual)))
            points = usual if whole is None else whole
            for x, column in zip(points.tolist(), self._rows_at(case)(points).T, strict=True):
                yield cells, x, column

    @property
    def columns(self) -> list[str]:
        """Return the names of the columns of `rows`."""
        shown = ["lowest_b", "highest_b"] if self.shown.kind == "stable-b" else [self.shown.name]
        if self.shown.with_error:
            shown.append("standard_error")
        return [self.axis.name, *self.each, *shown]

    def rows(self, grid: object) -> Iterator[list[Any]]:
        """Yield the numbers behind the curves. A critical value has a row for each crossing."""
        for cells, x, column in self._table(self.axis.points(self._grid(grid))):
            point = int(x) if self.axis.is_whole else x
            if self.shown.kind == "stable-b" or self.shown.with_error:
                yield [point, *cells, *column.tolist()]
            else:
                yield from ([point, *cells, value] for value in column[~np.isnan(column)].tolist() or [np.nan])

    def write(self, file: IO[str], grid: object) -> None:
        """Write the curves as CSV."""
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(escapes.spreadsheet, self.columns))
        writer.writerows(map(_cell, row) for row in self.rows(grid))

    def write_crossings(self, file: IO[str], grid: object) -> None:
        """Write critical values at the centres of equal cells, numbered from 1. A point without any has empty cells."""
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(escapes.spreadsheet, [*self.each, self.axis.name, "crossing", self.shown.of]))
        for cells, x, column in self._table(self.axis.centres(grid)):
            numbered = [(str(n), f"{value:.12g}") for n, value in enumerate(column[~np.isnan(column)], 1)]
            written = [cell if isinstance(cell, float) else _cell(cell) for cell in cells]
            writer.writerows([*written, x, *crossing] for crossing in numbered or [("", "")])

    def _drawn(self, case: Mapping[str, object], grid: object) -> tuple[np.ndarray, np.ndarray]:
        """Return the points and the rows of one curve, with a break at each jump unless its points are fixed."""
        rows_at = self._in_range(self._rows_at(case))
        points = self.axis.points(grid)
        fixed = np.unique(points) if self.axis.given else self._whole_people(case, grid)
        if fixed is None and not self.shown.finds_jumps:
            fixed = points
        return with_breaks(rows_at, self.axis, points, rows_at(points)) if fixed is None else (fixed, rows_at(fixed))

    def plot(self, panel: Panel, grid: object, style: object = None) -> Axes:
        """Draw the curves, and return the axes."""
        from symrep.render import lines
        from symrep.render.captions import Captions

        captions = Captions(self.description)
        curves = []
        for case, own_style in zip(self.cases, lines.styles(style, len(self.cases)), strict=True):
            label = captions.values(case, are_named=list(self.each) != ["norm"])
            x, rows = self._drawn(case, self._grid(grid))
            if self.shown.with_error:
                curves.append(lines.Curve(x, rows[:1], label, own_style, errors=rows[1]))
            else:
                curves.append(lines.Curve(x, rows, label, own_style))
        lines.draw(panel, curves, self.axis.ends, are_bands=self.shown.kind == "stable-b")
        return self._labelled(panel, captions.quantity(self.shown.kind, self.shown.of))

    def _labelled(self, panel: Panel, quantity: str) -> Axes:
        """Label the axes, give them their title, and return them."""
        from symrep.render import plots
        from symrep.render.captions import Captions

        captions = Captions(self.description)
        across = captions.axis(self.axis.name, self.axis.option)
        plots.label(panel.ax, across, quantity)
        is_approximate = any(population_of(self._game(case)).traits.is_approximate for case in self.cases)
        panel.title(captions.title(self.given, is_approximate, self.each))
        return panel.ax

    def _in_range(self, rows_at: Rows) -> Rows:
        """Return the rows without a critical price below its range, which means that the verdict never changes."""
        lowest = self.description.parameters[self.shown.of].lowest if self.shown.kind == "critical" else None
        if lowest is None or not lowest.is_number:
            return rows_at
        return lambda x: np.where((rows := rows_at(x)) >= float(lowest), rows, np.nan)
