"""The table of a sweep, which its picture, its rows and its CSV all read."""

from __future__ import annotations

import csv
from collections.abc import Iterator
from typing import IO, Any, NamedTuple

import numpy as np

from symrep.base import inputs
from symrep.calls.arguments import Request
from symrep.maps.axes import Axis
from symrep.maps.quantities import Quantity
from symrep.render import escapes
from symrep.symbolic.game import Game


class Sheet(NamedTuple):
    """The numbers of one curve, or of a map."""

    labels: dict[str, Any]  # the values that tell it from the other curves
    request: Request
    game: Game
    points: list[np.ndarray]  # along each axis
    layers: np.ndarray  # of the quantity; then by the second axis, if there is one, and by the first

    @property
    def cells(self) -> list[object]:
        """The labels as a row has them."""
        parameters = self.game.description.parameters
        return [float(inputs.real(name, x)) if name in parameters else x for name, x in self.labels.items()]


def _cell(value: object) -> object:
    if isinstance(value, float):
        return "" if np.isnan(value) else f"{value:z.12g}"
    return escapes.spreadsheet(str(value))


class Table(NamedTuple):
    axes: list[Axis]
    varied: list[str]  # the keywords that have a sheet for each of their values
    shown: Quantity
    sheets: list[Sheet]

    @property
    def columns(self) -> list[str]:
        """The names of the columns of `rows`."""
        return [*(axis.name for axis in self.axes), *self.varied, *self.shown.columns(self.sheets[0].layers)]

    def rows(self) -> Iterator[list[Any]]:
        """Yield a row for each point; or several, if it has several crossings or rest points."""
        for sheet in self.sheets:
            across, *up = (points.tolist() for points in sheet.points)
            lines = sheet.layers.reshape(len(sheet.layers), -1, len(across)).swapaxes(0, 1)
            labels = [[height] for height in up[0]] if up else [sheet.cells]
            for own, layers in zip(labels, lines, strict=True):
                yield from ([across[place], *own, *cells] for place, cells in self.shown.cells(layers))

    def write(self, file: IO[str]) -> None:
        """Write the rows as CSV. Those of curves have twelve digits, and nothing where there is no value."""
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(escapes.spreadsheet, self.columns))
        writer.writerows(self.rows() if self.shown.is_map else (map(_cell, row) for row in self.rows()))

    def write_crossings(self, file: IO[str]) -> None:
        """Write curves of critical values, numbered from 1 at each point. A point without any has empty cells."""
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(escapes.spreadsheet, [*self.varied, self.axes[0].name, "crossing", self.shown.of]))
        for sheet in self.sheets:
            labels = [cell if isinstance(cell, float) else _cell(cell) for cell in sheet.cells]
            for x, column in zip(sheet.points[0].astype(float).tolist(), sheet.layers.T, strict=True):
                numbered = [(str(n), f"{value:.12g}") for n, value in enumerate(column[~np.isnan(column)], 1)]
                writer.writerows([*labels, x, *crossing] for crossing in numbered or [("", "")])
