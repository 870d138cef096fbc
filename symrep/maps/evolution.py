"""What evolution among some types leads to, as a quantity that a curve or a map can show."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from sympy import Symbol

from symrep.analysis import group_means
from symrep.analysis.evolution.portrait import portrait, rest_points
from symrep.analysis.fixation.competition import among
from symrep.base import inputs
from symrep.base.errors import InputError
from symrep.calls import evolution, generations
from symrep.calls.arguments import Request
from symrep.description import values
from symrep.description.kinds import POPULATION, SIMULATED
from symrep.description.options import (
    EVOLUTION,
    FIXED_CLASSES,
    GENERATIONAL,
    GENERATIONS,
    GROUPS,
    OVER,
    ROLES,
    SELECTION,
    TRIED,
    TYPES,
    UPDATE,
)
from symrep.maps.axes import Axis
from symrep.maps.quantities import Arrays, Quantity
from symrep.populations.points import with_sizes
from symrep.symbolic.game import Game

_FINITE = ("cooperation", "abundance", "payoff", "good")
_INFINITE = ("basin", "rest-points")
_OF_A_TYPE = ("abundance", "basin")
_CURVE_POINTS = {**dict.fromkeys(_FINITE, 41), "basin": 21, "rest-points": 41}  # by default
_MAP_SIDE = {**dict.fromkeys(_FINITE, 20), "basin": 12}


def quantity_of(requests: Sequence[Request], word: object, is_map: bool) -> Quantity:
    """Return the quantity that a user names for the curves of some requests, or for a map.

    By default it is the cooperation. But a map shows where the mutant invades, if there is one.
    """
    with_error = any(SIMULATED.asked({key.name: x for key, x in request.options.items()}) for request in requests)
    with_error |= any(GENERATIONS in request.given for request in requests)
    request = requests[0].at({key: value for own in requests for key, value in own.options.items()})
    options = [option.name for option in EVOLUTION if option in request.given]
    if word is None:
        description = request.source.description
        has_rare_type = any(kind.size == 0 for kind in description.types.values())
        has_mutant = request.given.keys() & {*ROLES} or description.pair or has_rare_type
        is_plain = not options and request.given.keys().isdisjoint(TRIED)
        word = "invades" if is_map and has_mutant and is_plain else "cooperation"
    kind, _, of = str(word).strip().partition(":")
    kind = kind.lower().replace("_", "-")
    if request.given.keys() & {TYPES, OVER}:
        kinds = [_checked_kind(own, kind, of, is_map) for own in requests]
        return EvolvedQuantity(kinds[0], of, is_map, with_error)
    if options or kind in ("abundance", *_INFINITE):
        raise InputError(f'{(options or [kind])[0]} is about evolution. Name the types, as in types=["ALLD", "DISC"].')
    return Quantity.named(request, word, is_map, with_error)


def _checked_kind(request: Request, kind: str, of: str, is_map: bool) -> str:
    """Return the kind of a quantity of evolution, unless it does not fit the request."""
    is_simulated = GENERATIONS in request.given
    if not is_simulated and (idle := [option.name for option in GENERATIONAL if option in request.given]):
        raise InputError(f"{idle[0]} is for a simulation of evolution. Give generations too, or leave it out.")
    is_finite = is_simulated or POPULATION in request.given
    if is_finite and kind in _INFINITE:
        raise InputError(f'{kind} is for an infinite population. Leave population out, or show "abundance:TYPE".')
    misfits = (
        [kind]
        if kind in _FINITE
        else [option.name for option in (SELECTION, GROUPS, UPDATE) if option in request.given]
    )
    if misfits and not is_finite:
        raise InputError(
            f'{misfits[0]} is for a finite population. Give population, or show "basin:TYPE" or "rest-points".'
        )
    choices = _FINITE if is_finite else _INFINITE
    kind = inputs.choice("show with types", kind, choices)
    if of and kind == "rest-points":
        raise InputError(f"show = '{kind}:{of}' will not do. Leave out what follows the colon.")
    if not of and kind in _OF_A_TYPE:
        example = f"{kind}:{next(iter(request.source.description.types))}"
        raise InputError(f"""show = '{kind}' will not do. Add a type, as in "{example}".""")
    if kind == "rest-points" and is_map:
        raise InputError('"rest-points" is a diagram along a curve. A map can show "basin:TYPE".')
    if strays := [option.name for option in (*ROLES, *TRIED) if option in request.given]:
        raise InputError(f"evolution among types takes no {strays[0]}. Leave that out.")
    return kind


@dataclass(frozen=True)
class EvolvedQuantity(Quantity):
    """Each point is a call of `fixation` or of `evolve`, so the grids are coarse and jumps are not looked into.

    For rest points, the one layer holds the portrait at each point.
    """

    @property
    def finds_jumps(self) -> bool:
        """Whether a curve is looked into wherever it changes unevenly."""
        return False

    def is_costly(self, game: Game) -> bool:
        """Say that each point takes long."""
        return True

    def game(self, request: Request, free: Collection[Symbol]) -> Game:
        """Return the game that is played along the `free` parameters. Sizes count only where other types stay."""
        is_simulated = GENERATIONS in request.given
        question = "evolve" if self.kind in _INFINITE else "fixation"
        call = generations.read(request)[0] if is_simulated else request.read(question)
        keeps_others = self.kind in _INFINITE or bool(call.options.get(FIXED_CLASSES))
        points = values.points(call.description, call.given, *free)
        competitors = generations.competitors if is_simulated else evolution.competitors
        model, types = competitors(call, points, keeps_others)
        names = model.competing(types, len(model.types))
        if self.kind in _OF_A_TYPE and self.of not in names:
            raise InputError(f"show: {inputs.unknown('competing type', self.of, names)}")
        if keeps_others:
            return with_sizes(Game(model), points.single)
        if is_simulated or OVER in call.options:  # where the types can be thousands
            names = names[:1]
        return Game(among(model, names))

    def usual_grid(self, game: Game, axes: Sequence[Axis]) -> int:
        """Return the number of points that an axis has by default."""
        if self.with_error:
            return super().usual_grid(game, axes)
        return (_MAP_SIDE if self.is_map else _CURVE_POINTS)[self.kind]

    def needs_single_values(self, request: Request, axis: Axis) -> bool:
        """Say whether each value along an axis takes a call of its own, as it does if numbers of people vary."""
        if self.kind in _INFINITE or GENERATIONS in request.given:
            return True
        sets_sizes = Symbol(axis.name) in Game(request.source.description).read_by_sizes
        return super().needs_single_values(request, axis) or (sets_sizes and FIXED_CLASSES in request.given)

    def layers(self, request: Request, arrays: Arrays) -> np.ndarray:
        """Return the layers at the points to which the arrays broadcast.

        A basin is the share of the starts that end where the type is the commonest of her group. A tie is shared.
        """
        if GENERATIONS in request.given:
            result = generations.simulate_evolution(request, self.is_of_some and self.kind == "cooperation")
            if self.is_of_some:
                return np.array(result._mean(self.kind, self.of))
            return np.array([self._value_in(result), self._value_in(result.standard_errors)])
        if self.kind in _FINITE:
            return self._layers_of(evolution.fixation(request.at(arrays)))
        mixture = evolution.evolving(request).mixture
        if self.kind == "basin" and mixture.dimension > 2:
            raise InputError("basins are found for two or three types, or for two classes of two. Name fewer types.")
        phases = (portrait if self.kind == "basin" else rest_points)(mixture, is_to_certify=False)
        evolution.warn_if_unresolved(request.source.name, phases)
        if self.kind == "rest-points":
            return np.fromiter([phases], object)
        return np.array([np.nan if phases.unresolved else phases.basin_of(mixture.names.index(self.of))])

    def _value_in(self, result: Any) -> Any:
        if self.is_of_some:
            return group_means.in_the_long_run(result._process, self.kind, self.of)
        return result.shares[self.of] if self.of else result.cooperation

    def columns(self, layers: np.ndarray) -> list[str]:
        """Return the names of the columns. The first share at a rest point also has the quantity's name."""
        if self.kind != "rest-points":
            return super().columns(layers)
        return [self.name, "kind", *(f"share:{name}" for name in layers[0, 0].mixture.names)]

    def cells(self, layers: np.ndarray) -> Iterable[tuple[int, Sequence[Any]]]:
        """Return the cells of each row, after the place of its point. A line of rest points has one for each end."""
        if self.kind != "rest-points":
            return super().cells(layers)
        rows = []
        for place, phases in enumerate(layers[0]):
            found = [(point.kind, point.shares) for point in phases.points]
            found += [("end of a line", end) for line in phases.lines for end in line.ends]
            rows += [(place, [shares[phases.mixture.names[0]], kind, *shares.values()]) for kind, shares in found]
        return rows
