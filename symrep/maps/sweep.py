"""A quantity along one or two axes, for each combination of some other values."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import product

import numpy as np
from sympy import Symbol

from symrep.base import progress
from symrep.base.errors import InputError
from symrep.base.notes import note
from symrep.calls.arguments import Request
from symrep.description import defined_values, kinds, values
from symrep.description.options import GENERATIONAL, GENERATIONS, GROUPS, MUTANTS, NETWORK, TYPES, Option
from symrep.description.polynomials import value_of
from symrep.maps.axes import Axis, is_several, several
from symrep.maps.breaks import padded
from symrep.maps.evolution import quantity_of
from symrep.maps.quantities import Arrays
from symrep.maps.table import Sheet, Table
from symrep.numeric.integration.lumping import groups
from symrep.populations.choice import population_of

_MOST_CURVES = 64
_LISTED_POINTS = "The value given for `grid` has no effect, since the points are listed."


class Sweep:
    """One axis makes curves, with one for each entry of a keyword that has a list. Two axes make a map."""

    def __init__(
        self, request: Request, words: Sequence[object], show: object, are_logarithmic: Sequence[bool] = (False, False)
    ) -> None:
        self.description = request.source.description
        given = dict(request.given)
        self.axes = [
            Axis.of(self.description, word, given, log) for word, log in zip(words, are_logarithmic, strict=False)
        ]
        if len({axis.key for axis in self.axes}) < len(words):
            raise InputError(f"both axes are {self.axes[0].name}. Name two different parameters.")
        lists = {key: several(x) for key, x in given.items() if is_several(x) and key not in (TYPES, MUTANTS, NETWORK)}
        self.varied = [request.keyword(key) for key in lists]
        if lists and len(words) > 1:
            raise InputError(f"{self.varied[0]} has several values, but is no axis of the map. Give it one.")
        self._cases = [dict(zip(lists, case, strict=True)) for case in product(*lists.values())]
        if not 0 < len(self._cases) <= _MOST_CURVES:
            raise InputError(f"these values make {len(self._cases)} curves. Give from 1 to {_MOST_CURVES}.")
        self._shared = Request(request.source, {key: value for key, value in given.items() if key not in lists})
        ends = {axis.key: axis.sample for axis in self.axes if isinstance(axis.key, Option)}
        self._requests = _where_they_apply([self._shared.at(ends | case) for case in self._cases])
        self.shown = quantity_of(self._requests, show, is_map=len(words) > 1)
        free = [Symbol(axis.key) for axis in self.axes if isinstance(axis.key, str)]
        self.games = [self.shown.game(own, free) for own in self._requests]

    @property
    def stated(self) -> dict[str, object]:
        """The values that all points share, and on which the result depends."""
        given = self._shared.given
        keys = (key for key in given if isinstance(key, str) or (key.affects_result and key is not MUTANTS))
        return {self._shared.keyword(key): "given" if key is NETWORK else given[key] for key in keys}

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

    def _are_valid(self, request: Request, arrays: Arrays) -> np.ndarray:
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
        return is_valid


def _idle(options: Mapping[str, object]) -> set[str]:
    """Return the options of one curve that are for another kind of population, or for another way to evolve."""
    if GENERATIONS.name in options:
        return options.keys() & {"reputations"}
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
