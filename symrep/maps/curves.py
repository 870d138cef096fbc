"""A quantity along one parameter, with a curve for each combination of some other values."""

from __future__ import annotations

import csv
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from fractions import Fraction
from itertools import product
from typing import IO, TYPE_CHECKING, Any

import numpy as np
from sympy import Symbol

from symrep.base import inputs
from symrep.base.errors import InputError, UnresolvedWarning
from symrep.calls import arguments
from symrep.description import values
from symrep.maps.axes import Axis, is_several, several
from symrep.maps.quantities import Quantity, Questions
from symrep.populations.choice import population_of
from symrep.populations.finite import members
from symrep.render import escapes
from symrep.symbolic.game import Game

if TYPE_CHECKING:
    from matplotlib.axes import Axes

POINTS = 101
_MOST_CURVES = 64
_KINK = 0.003  # a step that differs from its neighbours by this share of the curve's height is looked into
_HALVINGS = 12  # of such a step
_STILL_THERE = 0.25  # the share of its change that a jump keeps through them
_FLAT = 1e-7  # a change that is only noise

Rows = Callable[[np.ndarray], np.ndarray]


def _padded(rows: np.ndarray, count: int) -> np.ndarray:
    return np.concatenate([rows, np.full((count, rows.shape[1]), np.nan)])[:count]


def _distance(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Return by how much some rows differ at each point. It is infinite where only one of them has a value."""
    is_same = (first == second) | (np.isnan(first) & np.isnan(second))
    return np.fmin(np.abs(np.where(is_same, 0, first - second)), np.inf).max(axis=0)


@np.errstate(invalid="ignore")
def with_breaks(rows_at: Rows, x: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return a curve's points and rows, with nan at each jump, and with points right up to each jump and each gap."""
    known = rows[np.isfinite(rows)]
    height = np.ptp(np.percentile(known, [5, 95])) if known.size else 0
    changes = _distance(rows[:, :-1], rows[:, 1:])
    steps = np.pad(np.diff(rows), ((0, 0), (1, 1)), "reflect")
    kinks = _distance(2 * steps[:, 1:-1], steps[:, :-2] + steps[:, 2:]) / 2
    places = np.flatnonzero((changes > _FLAT) & ((kinks > _KINK * height) | np.isinf(changes) | (len(x) < 3)))
    left = x[places]
    right = x[places + 1]
    before = rows[:, places]
    after = rows[:, places + 1]
    for _ in range(_HALVINGS if len(places) else 0):
        middle = (left + right) / 2
        between = before * np.nan  # which stays if no middle is valid
        with warnings.catch_warnings(action="ignore", category=UnresolvedWarning), suppress(InputError):
            between = _padded(rows_at(middle), len(rows))
        is_left = _distance(before, between) >= _distance(between, after)
        left = np.where(is_left, left, middle)
        before = np.where(is_left, before, between)
        right = np.where(is_left, middle, right)
        after = np.where(is_left, between, after)
        goes_on = _distance(before, after) >= _STILL_THERE * changes[places]
        places, left, right, before, after = (a[..., goes_on] for a in (places, left, right, before, after))
        if not len(places):
            break
    where = np.repeat(places + 1, 3)
    added = np.stack([before, before * np.nan, after], axis=-1).reshape(len(rows), -1)
    return np.insert(x, where, np.ravel([left, left, right], "F")), np.insert(rows, where, added, axis=1)


def _cell(value: object) -> object:
    if isinstance(value, float):
        return "" if np.isnan(value) else f"{value:z.12g}"
    return escapes.spreadsheet(str(value))


class Curves:
    """A keyword with a list of values gives a curve for each."""

    def __init__(
        self, model: Questions, along: object, show: object, mutants: object, named: Mapping[str, Any]
    ) -> None:
        self.model = model
        self.description = model._source.description
        given = arguments.spelled(self.description, named)
        self.axis = Axis.of(self.description, along, given)
        self.shown = Quantity.named(self.description, show, mutants)
        if self.shown.kind == "stable":
            raise InputError('"stable" is for a map. A curve can show "stable-b".')
        self.each = {name: several(value) for name, value in given.items() if is_several(value)}
        self.given = {name: value for name, value in given.items() if name not in self.each}
        self.cases = [dict(zip(self.each, case, strict=True)) for case in product(*self.each.values())]
        if not 0 < len(self.cases) <= _MOST_CURVES:
            raise InputError(f"these values make {len(self.cases)} curves. Give from 1 to {_MOST_CURVES}.")

    def _rows_at(self, case: Mapping[str, object]) -> Rows:
        given = {**self.given, **case}
        if not self.axis.is_population:
            return lambda x: self.shown.at(self.model, given, {self.axis.name: x})

        def by_population(sizes: np.ndarray) -> np.ndarray:
            columns = [self.shown.at(self.model, {**given, self.axis.name: int(size)}, {}) for size in sizes]
            return np.hstack([_padded(column[:, None], max(map(len, columns))) for column in columns])

        return by_population

    def _game(self, case: Mapping[str, object]) -> Game:
        """Return the game of one curve. Along the population, it is that at the upper end."""
        given = {**self.given, **case}
        if self.axis.is_population:
            return self.shown.game(self.model, {**given, self.axis.name: int(self.axis.ends[1])}, [])
        return self.shown.game(self.model, given, [self.axis.name])

    def _whole_people(self, case: Mapping[str, object], grid: object) -> np.ndarray | None:
        """Return the points of a curve that exists only at whole numbers of people. None for any other curve."""
        game = self._game(case)
        people = game.description.population.size
        if self.axis.is_population:
            values.require(game.description, (), sorted(game.read_by_sizes, key=str))
            step = members.step([float(size) for size in game.sizes.values()])
            return self.axis.multiples(Fraction(step or 1), grid)
        if isinstance(people, int) and Symbol(self.axis.name) in game.read_by_sizes:
            return self.axis.multiples(Fraction(1, people), grid)
        return None

    def _table(self, usual: np.ndarray) -> Iterator[tuple[list[object], float, np.ndarray]]:
        """Yield for each curve and point the values that tell the curve, the point, and what is shown there."""
        for case in self.cases:
            cells = [
                float(inputs.real(name, x)) if name in self.description.parameters else x for name, x in case.items()
            ]
            whole = self._whole_people(case, max(2, len(usual)))
            points = usual if whole is None else whole
            for x, column in zip(points.tolist(), self._rows_at(case)(points).T, strict=True):
                yield cells, x, column

    def write(self, file: IO[str], grid: object) -> None:
        """Write the curves as CSV. A stable range has two columns, and a critical value a row for each crossing."""
        is_band = self.shown.kind == "stable-b"
        writer = csv.writer(file, lineterminator="\n")
        heads = ("lowest_b", "highest_b") if is_band else [self.shown.name]
        writer.writerow(map(escapes.spreadsheet, [self.axis.name, *self.each, *heads]))
        for cells, x, column in self._table(self.axis.points(POINTS if grid is None else grid)):
            listed = [column] if is_band else [[value] for value in column[~np.isnan(column)]] or [[np.nan]]
            writer.writerows(map(_cell, [x, *cells, *shown]) for shown in listed)

    def write_crossings(self, file: IO[str], grid: object) -> None:
        """Write critical values at the centres of equal cells, numbered from 1. A point without any has empty cells."""
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(escapes.spreadsheet, [*self.each, self.axis.name, "crossing", self.shown.of]))
        for cells, x, column in self._table(self.axis.centres(grid)):
            numbered = [(str(n), f"{value:.12g}") for n, value in enumerate(column[~np.isnan(column)], 1)]
            written = [cell if isinstance(cell, float) else _cell(cell) for cell in cells]
            writer.writerows([*written, x, *crossing] for crossing in numbered or [("", "")])

    def plot(self, ax: Axes | None, grid: object) -> Axes:
        """Draw the curves, and return the axes."""
        from symrep.render import lines, plots
        from symrep.render.captions import Captions

        captions = Captions(self.description)
        points = self.axis.points(POINTS if grid is None else grid)
        curves = []
        for case in self.cases:
            rows_at = self._in_range(self._rows_at(case))
            label = captions.values(case, are_named=list(self.each) != ["norm"])
            if (whole := self._whole_people(case, len(points))) is None:
                curves.append(lines.Curve(*with_breaks(rows_at, points, rows_at(points)), label))
            else:
                curves.append(lines.Curve(whole, rows_at(whole), label))
        ax = plots.axes(ax)
        lines.draw(ax, curves, are_bands=self.shown.kind == "stable-b")
        ax.set_xlim(self.axis.ends)
        across = captions.population if self.axis.is_population else captions.axis(self.axis.name)
        plots.label(ax, across, captions.quantity(self.shown.kind, self.shown.of))
        is_approximate = any(population_of(self._game(case)).traits.is_approximate for case in self.cases)
        plots.title(ax, captions.title(self.given, is_approximate, self.each))
        return ax

    def _in_range(self, rows_at: Rows) -> Rows:
        """Return the rows without a critical price below its range, which means that the verdict never changes."""
        lowest = self.description.parameters[self.shown.of].lowest if self.shown.kind == "critical" else None
        if lowest is None or not lowest.is_number:
            return rows_at
        return lambda x: np.where((rows := rows_at(x)) >= float(lowest), rows, np.nan)
