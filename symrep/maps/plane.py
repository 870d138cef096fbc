"""Maps of any model over two of its parameters."""

from __future__ import annotations

import csv
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import IO, TYPE_CHECKING, Any

import numpy as np
from sympy import Symbol

from symrep.analysis.stability.ranges import one_by_one
from symrep.base.errors import InputError
from symrep.calls import arguments
from symrep.maps.axes import Axis, is_several
from symrep.maps.quantities import Quantity, Questions, game_of
from symrep.maps.regions import invaded
from symrep.numeric.verdicts import NEUTRAL
from symrep.populations.choice import population_of
from symrep.render import escapes
from symrep.results.invasion import Invasion

if TYPE_CHECKING:
    from matplotlib.axes import Axes

GRID = 400
_STABILITY_GRID = 200  # by default
_COARSE_GRID = 60  # by default, where each point or line takes long


class Map:
    """The first axis runs across. In the arrays, rows run over the second.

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
    ) -> None:
        description = model._source.description
        given = arguments.spelled(description, named)
        self.across, self.up = (Axis.of(description, word, given) for word in axes)
        if self.across.is_population or self.up.is_population:
            raise InputError("only a curve can run along the population. Give the map one number of people.")
        if self.across.name == self.up.name:
            raise InputError(f"both axes are {self.up.name}. Name two different parameters.")
        if several := [name for name, value in given.items() if is_several(value)]:
            raise InputError(f"{several[0]} has several values, but is no axis of the map. Give it one.")
        (source, _), roles = arguments.read_all(model._source, given)
        self.model = model
        self.description = source.description
        self.given = given
        is_compared = roles or description.pair or any(kind.size == 0 for kind in description.types.values())
        is_invasion = mutants is None and (str(show).strip().lower() == "invades" or (show is None and is_compared))
        self.shown = None if is_invasion else Quantity.named(description, show or "cooperation", mutants)
        if self.shown and self.shown.kind == "stable-b":
            raise InputError('"stable-b" is a band along a curve. A map can show "stable".')
        names = self.across.name, self.up.name
        game = self.shown.game(model, given, names) if self.shown else game_of(model, given, names, True)
        self._traits = population_of(game).traits
        self.x, self.y = (axis.centres(self._usual_grid if grid is None else grid) for axis in (self.across, self.up))

    @property
    def _usual_grid(self) -> int:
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

    @cached_property
    def _invasion(self) -> Invasion:
        return self._invade(self.x, self.y[:, None])

    def _values(self, shown: Quantity) -> np.ndarray:
        """Return a quantity on the grid. Of several critical values, it is the lowest."""
        return shown.at(self.model, self.given, {self.across.name: self.x, self.up.name: self.y[:, None]})[0]

    def write(self, file: IO[str]) -> None:
        """Write the map as CSV, with a row for each point."""
        if not self.shown:
            columns = {name: np.asarray(getattr(self._invasion, name)) for name in ("advantage", "verdict")}
        elif self.shown.kind == "stable":
            margins = self._values(self.shown)
            columns = {"stable": np.where(np.isnan(margins), "", (margins >= 0).astype(str))}
        else:
            columns = {self.shown.name: self._values(self.shown)}
        writer = csv.writer(file, lineterminator="\n")
        across = self.x.tolist()
        writer.writerow(map(escapes.spreadsheet, [self.across.name, self.up.name, *columns]))
        for height, *rows in zip(self.y.tolist(), *columns.values(), strict=True):
            writer.writerows((x, height, *cells) for x, *cells in zip(across, *(r.tolist() for r in rows), strict=True))

    def plot(self, ax: Axes | None) -> Axes:
        """Draw the map, and return the axes."""
        from symrep.render import plots
        from symrep.render.captions import Captions

        captions = Captions(self.description)
        across, up = (
            plots.Scale(x, axis.ends, captions.axis(axis.name))
            for x, axis in ((self.x, self.across), (self.y, self.up))
        )
        if not self.shown:
            result = self._invasion
            neutral = result._codes == NEUTRAL
            regions = {"invades": invaded(result, self._invade)}
            regions |= {"is neutral": plots.Region(neutral - 0.5)} if neutral.any() else {}
            handles = [
                *plots.draw(ax := plots.axes(ax), across, up, regions, {}, np.asarray(result.unresolved)),
                plots.blank("is resisted"),
            ]
            plots.inner_legend(ax, handles, "{} against {}".format(*map(captions.kind, result._game.pair or ())))
        elif self.shown.kind == "stable":
            margins = self._values(self.shown)
            regions = {"stable": plots.Region(np.nan_to_num(margins, nan=-1))}
            plots.inner_legend(
                ax := plots.axes(ax),
                [*plots.draw(ax, across, up, regions, {}, np.isnan(margins)), plots.blank("invaded")],
            )
        else:
            shades = self._values(self.shown)
            plots.shade(
                ax := plots.axes(ax),
                across,
                up,
                shades,
                captions.quantity(self.shown.kind, self.shown.of),
                self.shown.kind,
            )
        plots.title(ax, captions.title(self.given, self._traits.is_approximate))
        return ax
