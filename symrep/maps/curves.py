"""Boundary curves as a table."""

from __future__ import annotations

import csv
from collections.abc import Mapping, Sequence
from itertools import product
from typing import IO

import numpy as np

from symrep import inputs
from symrep.errors import InputError
from symrep.maps.plane import Axis
from symrep.model import Model


class Curves:
    """The crossings in one parameter along another, for each combination of some values of the rest."""

    def __init__(
        self,
        model: Model,
        unknown: str,
        along: str,
        grid: object,
        each: Mapping[str, Sequence],
        given: Mapping[str, object],
    ) -> None:
        if twice := each.keys() & given.keys():
            raise InputError(f"{min(twice)} is given both one value and several. Keep one of the two.")
        lists = {name: [float(inputs.real(name, value)) for value in values] for name, values in each.items()}
        firsts = {name: values[0] for name, values in each.items()}
        axis = Axis.of(model._source.description, along, grid, {**given, **firsts}, unknown)
        self.names = [*lists, axis.name, "crossing", unknown]
        self.points = np.array(list(product(*lists.values(), axis.points.tolist())))
        self.crossings = model.boundary(unknown, **given, **dict(zip(self.names, self.points.T, strict=False)))

    def write(self, file: IO[str]) -> None:
        """Write the boundary along one parameter as CSV. Crossings are numbered from 1 upwards.

        A point without any has one row, whose last two cells are empty.
        """
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(self.names)
        for point, crossings in zip(self.points.tolist(), self.crossings, strict=True):
            numbered = [(str(n), f"{value:.12g}") for n, value in enumerate(crossings[~np.isnan(crossings)], 1)]
            writer.writerows([*point, *crossing] for crossing in numbered or [("", "")])
