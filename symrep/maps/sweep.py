"""A quantity along one or two axes, for each combination of some other values."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import chain, product, repeat
from typing import Any

import numpy as np
from sympy import Symbol

from symrep.base import inputs, progress
from symrep.base.errors import InputError
from symrep.base.notes import note
from symrep.calls.arguments import Request
from symrep.calls.keywords import of_option
from symrep.description import defined_values, kinds, values
from symrep.description.options import (
    FIXED_CLASSES,
    GENERATIONAL,
    GENERATIONS,
    GROUPS,
    NETWORK,
    OVER,
    TRIED,
    TYPES,
    Option,
)
from symrep.description.polynomials import value_of
from symrep.maps.axes import Axis, is_several, several
from symrep.maps.basis import basis_of
from symrep.maps.breaks import padded
from symrep.maps.evolution import quantity_of
from symrep.maps.quantities import Arrays
from symrep.maps.table import Sheet, Table
from symrep.numeric.integration.lumping import groups
from symrep.populations.choice import population_of
from symrep.populations.interface import Traits
from symrep.results.methods import Basis, Rows
from symrep.results.narrator import Narrator
from symrep.results.provenance import Asked

_MOST_CURVES = 64
_LISTED_POINTS = "The value given for `grid` has no effect, since the points are listed."


class Sweep:
    """One axis makes curves, with one for each entry of a keyword that has a list. Two axes make a map."""

    def __init__(
        self,
        request: Request,
        words: Sequence[object],
        show: object,
        are_logarithmic: Sequence[bool] = (),
        is_map: bool | None = None,
    ) -> None:
        """Read the axes that some `words` name. `is_map` says whether `show` is a map's, as it is with two axes."""
        self.description = request.source.description
        self._request = request
        self._words = words
        given = dict(request.given)
        scales = chain(are_logarithmic, repeat(False))
        self.axes = [Axis.of(self.description, word, given, log) for word, log in zip(words, scales, strict=False)]
        names = [axis.name for axis in self.axes]
        if twice := [name for name in names if names.count(name) > 1]:
            raise InputError(f"{'both' if len(names) == 2 else 'two'} axes are {twice[0]}. Name different parameters.")
        lists = {key: several(x) for key, x in given.items() if is_several(x) and key not in (TYPES, *TRIED, NETWORK)}
        self.varied = [request.keyword(key) for key in lists]
        if lists and is_map is not None:
            raise InputError(f"{self.varied[0]} has several values, but is not varied here. Give it one.")
        if lists and len(words) > 1:
            raise InputError(f"{self.varied[0]} has several values, but is no axis of the map. Give it one.")
        self._cases = [dict(zip(lists, case, strict=True)) for case in product(*lists.values())]
        if not 0 < len(self._cases) <= _MOST_CURVES:
            raise InputError(f"these values make {len(self._cases)} curves. Give from 1 to {_MOST_CURVES}.")
        self._shared = Request(request.source, {key: value for key, value in given.items() if key not in lists})
        ends = {axis.key: axis.sample for axis in self.axes if isinstance(axis.key, Option)}
        self._requests = _where_they_apply([self._shared.at(ends | case) for case in self._cases])
        self.shown = quantity_of(self._requests, show, len(words) > 1 if is_map is None else is_map)
        if request.given.keys() & {TYPES, OVER} and FIXED_CLASSES not in request.given:
            self.axes = [replace(axis, follows_sizes=False) for axis in self.axes]
        free = [Symbol(axis.key) for axis in self.axes if isinstance(axis.key, str)]
        self.games = [self.shown.game(own, free) for own in self._requests]

    @classmethod
    def of_one_number(cls, request: Request, words: Sequence[object], show: object) -> Sweep:
        """Return the sweep along any number of axes, of a quantity that a curve can show and that is one number."""
        sweep = cls(request, words, show, is_map=False)
        if sweep.shown.kind == "rest-points":
            raise InputError('"rest-points" is a diagram, and no single number. Ask for such as "basin:TYPE".')
        return sweep

    @property
    def traits(self) -> Traits:
        """Those of the population of the first curve."""
        return population_of(self.games[0]).traits

    @property
    def is_costly(self) -> bool:
        """Whether each point takes long."""
        is_single = any(self.shown.needs_single_values(self._requests[0], axis) for axis in self.axes)
        return is_single or self.shown.is_costly(self.games[0])

    def basis(self, request: Request | None = None) -> Basis:
        """Return what all points rest on. The values are those of a `request`, by default the sweep's own."""
        varied = {*self.without_one_value, *(axis.name for axis in self.axes), self.shown.unknown}
        return basis_of(self.shown, self._requests, self.games, request or self._shared, varied)

    def at(self, points: np.ndarray) -> np.ndarray:
        """Return the layers of the first curve at some points, which are rows. Where one is not valid, they are nan."""
        (request, *_) = self._requests
        columns = [x.astype(int if axis.is_whole else float) for axis, x in zip(self.axes, points.T, strict=True)]
        if not columns:
            return np.tile(self.layers(request).reshape(-1, 1), len(points))
        arrays = {axis.key: column for axis, column in zip(self.axes, columns, strict=True)}
        people = request.at(dict.fromkeys(kinds.SIMULATED.options)) if GENERATIONS in request.given else request
        is_valid = self._are_valid(people, arrays, checks_ranges=True)
        if not is_valid.any():
            return np.full((2, len(points)), np.nan)
        layers = self.layers(request, *(column[is_valid] for column in columns))
        whole = np.full((len(layers), len(points)), np.nan)
        whole[:, is_valid] = layers
        return whole

    def numbers(self, points: np.ndarray, takes_highest: bool = False) -> np.ndarray:
        """Return the quantity as one number at each point: the lowest critical value, or one end of a stable range."""
        layers = self.shown.in_range(self.games[0], self.at(points))
        if self.shown.kind == "critical":
            return np.fmin.reduce(layers, initial=np.nan)
        return layers[int(takes_highest and self.shown.kind == "stable-b")]

    @property
    def stated(self) -> dict[str, object]:
        """The values that all points share, and on which the result depends."""
        given = self._shared.given
        keys = (key for key in given if isinstance(key, str) or (key.affects_result and key not in TRIED))
        return {self._shared.keyword(key): "given" if key is NETWORK else given[key] for key in keys}

    @property
    def without_one_value(self) -> list[str]:
        """The keywords that have several values, and the norm whose values compete."""
        return [*self.varied, *(own.given[OVER] for own in self._requests if OVER in own.given)]

    @property
    def left_out_of_title(self) -> list[str]:
        """Those, and the norms that take no part."""
        read = {slot for game in self.games for slot in Narrator(game, also=[self.shown.of]).norms}
        return [*self.without_one_value, *(self.description.norms.keys() - read - self.description.parameters.keys())]

    @property
    def counts_lost_turns(self) -> bool:
        """Whether what is shown is the share of help among all pairs that are drawn, of whom some do not play."""
        given = {Symbol(name): x for name, x in self._shared.given.items() if isinstance(name, str)}
        numbers = {s: inputs.real(s.name, x) for s, x in given.items() if s in self.description.mixing.free_symbols}
        model = self.games[0].description
        may_not_play = len(model.classes) > 1 and model.mixing.xreplace(numbers) != 1
        return may_not_play and self.shown.name == "cooperation"

    @property
    def is_approximate(self) -> bool:
        """Whether some of the numbers rest on an approximation."""
        games = (game for game, own in zip(self.games, self._requests, strict=True) if GENERATIONS not in own.given)
        return any(population_of(game).traits.is_approximate for game in games)

    def table(self, grid: object, is_centred: bool = False, is_sorted: bool = False) -> Table:
        """Return what is shown at so many points along each axis. Those of a map are the centres of its cells."""
        if grid is not None and all(axis.given for axis in self.axes):
            note(self.description.name, _LISTED_POINTS)
        sheets = []
        for case, request, game in zip(self._cases, self._requests, self.games, strict=True):
            count = self.shown.usual_grid(game, self.axes) if grid is None else grid
            points = [axis.points(count, game, is_centred or self.shown.is_map) for axis in self.axes]
            if is_sorted:
                points = [np.unique(own) for own in points]
            labels = dict(zip(self.varied, case.values(), strict=True))
            layers = self.layers(request, *np.ix_(*points[::-1])[::-1])
            sheets.append(Sheet(labels, request, game, points, layers))
        return Table(self.axes, self.varied, self.shown, sheets)

    def rows(self, grid: object) -> Rows:
        """Return a dict for each row of the table."""
        table = self.table(grid)
        return Rows((dict(zip(table.columns, row, strict=True)) for row in table.rows()), self.basis())

    def provenance(self, grid: object) -> dict[str, Any]:
        """Return the provenance of the call of `Model.sweep` that gives the numbers behind a picture."""
        request = self._request
        keywords = {request.keyword(key): value for key, value in request.given.items()}
        own = dict(zip(("across", "up"), self._words, strict=False)) | {"show": self.shown.name, "grid": grid}
        keywords |= {of_option(self.description, name): value for name, value in own.items()}
        rows = Rows([], self.basis())
        rows._asked = Asked.of(request.source, "sweep", keywords)
        return rows.provenance

    def layers(self, request: Request, *points: np.ndarray) -> np.ndarray:
        """Return the layers of the quantity at the points to which an array for each axis broadcasts."""
        arrays = {axis.key: own for axis, own in zip(self.axes, points, strict=True)}
        single = [axis.key for axis in self.axes if self.shown.needs_single_values(request, axis)]
        if not single:
            return self._where_valid(request, arrays)
        shape = np.broadcast_shapes(*(own.shape for own in points))
        flat = {key: np.broadcast_to(array, shape).ravel() for key, array in arrays.items()}
        parts = list(groups(np.array([np.unique(flat[key], return_inverse=True)[1] for key in single])))
        found = []
        with progress.counting("sweep", len(parts)) as advance:
            for _, places in parts:
                own = request.at({key: flat[key][places[0]].item() for key in single})
                others = {key: array[places] for key, array in flat.items() if key not in single}
                layers = self._where_valid(own, others)
                found.append(np.broadcast_to(layers.reshape(len(layers), -1), (len(layers), len(places))))
                advance()
        joined = np.hstack([padded(layers, max(map(len, found))) for layers in found])
        order = np.argsort(np.concatenate([places for _, places in parts]))
        return joined[:, order].reshape(-1, *shape)

    def _where_valid(self, request: Request, arrays: Arrays) -> np.ndarray:
        """Return the layers from one call, with nan where a size or a probability is out of its range."""
        if not arrays:
            return self.shown.layers(request, arrays)
        is_valid = self._are_valid(request, arrays)
        if self.shown.kind == "invades" or is_valid.all() or not is_valid.any():  # the model says what is wrong
            layers = self.shown.layers(request, arrays)
            return np.broadcast_to(layers, (len(layers), *is_valid.shape))
        flat = {key: np.broadcast_to(array, is_valid.shape)[is_valid] for key, array in arrays.items()}
        layers = self.shown.layers(request, flat)
        whole = np.full((len(layers), *is_valid.shape), np.nan)
        whole[:, is_valid] = layers
        return whole

    def _are_valid(self, request: Request, arrays: Arrays, checks_ranges: bool = False) -> np.ndarray:
        call = request.read("map" if self.shown.is_map else "curve")
        swept = {Symbol(key): array for key, array in arrays.items() if isinstance(key, str)}
        known = values.points(call.description, call.given, *swept).arrays | swept
        known |= defined_values.in_floats(call.description, known, {})
        is_valid = np.ones(np.broadcast_shapes(*(array.shape for array in arrays.values())), bool)
        for symbol in call.description.definitions.keys() & known.keys():
            is_valid &= np.isfinite(known[symbol])
        for probability in call.description.probabilities:
            is_given = probability.is_Symbol and probability not in call.description.definitions
            if not is_given and probability.free_symbols <= known.keys():
                is_valid &= np.abs(value_of(probability, known) - 0.5) <= 0.5 + values.SLACK
        for rate in call.description.rates:
            if not rate.is_Symbol and rate.free_symbols <= known.keys():
                is_valid &= value_of(rate, known) >= -values.SLACK
        for gap in values.conditions(call.description) if checks_ranges else ():
            if gap.free_symbols <= known.keys():
                is_valid &= value_of(gap, known) >= -values.SLACK * (len(gap.free_symbols) > 1)
        return is_valid


def _idle(options: Mapping[str, object]) -> set[str]:
    """Return the options of one curve that are for another kind of population, or for another way to evolve."""
    if GENERATIONS.name in options:
        return options.keys() & {"reputations", "precision"}
    return {*kinds.idle(options), *(option.name for option in GENERATIONAL if option.name in options)}


def _where_they_apply(requests: list[Request]) -> list[Request]:
    """Return the requests of some curves, each without the options that are for the population of others only."""
    for request in requests:
        between_groups = request.given.get(GROUPS)
        if isinstance(between_groups, Mapping) and any(map(is_several, between_groups.values())):
            raise InputError("groups takes single numbers here. A list of dicts gives a curve for each.")
    named = [{option.name: value for option, value in request.options.items()} for request in requests]
    idle = list(map(_idle, named))
    applying = {name for options, own in zip(named, idle, strict=True) for name in options.keys() - own}
    return [
        request.at({kinds.OPTIONS[name]: None for name in own & applying})
        for request, own in zip(requests, idle, strict=True)
    ]
