"""What a curve or a map can show."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from sympy import Symbol

from symrep.analysis import group_means
from symrep.analysis.stability import mutant_choice, ranges
from symrep.base import inputs
from symrep.base.arithmetic import Floats
from symrep.base.errors import InputError, UnresolvedWarning, warn
from symrep.base.limits import CURVE_POINTS, MAP_SIDE
from symrep.calls import arguments, questions
from symrep.calls.arguments import Key, Request
from symrep.description import values
from symrep.description.kinds import OPTIONS
from symrep.description.options import MUTANTS, ROLES, TRIED
from symrep.maps.axes import Axis
from symrep.numeric.verdicts import VERDICTS
from symrep.populations.choice import population_of
from symrep.populations.points import with_sizes
from symrep.render import inline
from symrep.results.equilibrium import Equilibrium
from symrep.results.standard_errors import error_of
from symrep.symbolic.game import Game

#: The question that gives each kind of quantity.
QUESTIONS = {
    **dict.fromkeys(["cooperation", "good", "payoff"], "equilibrium"),
    **dict.fromkeys(["advantage", "invades"], "invade"),
    **dict.fromkeys(["stable", "stable-b"], "stability"),
    "critical": "boundary",
}
_NAMES = ("cooperation", "advantage", "good", "payoff", "critical-b", "stable-b", "stable")
_WORDS = {
    "cooperation": "the rate of cooperation",
    "good": "the good share",
    "payoff": "the mean payoff",
    "advantage": "the mutant's advantage",
    "invades": "the mutant's advantage",
    "stable": "the stability of the residents",
    "stable-b": "the stable range of b",
    "abundance": "the abundance",
    "basin": "the basin of attraction",
    "rest-points": "the rest points",
}
_SIMULATED_POINTS = 11  # along an axis by default, as are the next two
_STABILITY_SIDE = 200
_COARSE_SIDE = 60  # where each point or line takes long

Arrays = Mapping[Key, np.ndarray]


@dataclass(frozen=True)
class Quantity:
    """What is shown. Its values come in layers, each an array over the points.

    There is one layer, but two for the ends of a stable range, or for an advantage and its verdict; and one for each
    crossing of a critical value.
    """

    kind: str
    of: str  # the parameter that is critical, or the type or the class that is meant
    is_map: bool
    with_error: bool  # whether a last layer has the standard error, which is 0 unless the value was simulated

    @classmethod
    def named(cls, request: Request, word: object, is_map: bool, with_error: bool) -> Quantity:
        """Return the one that a user names."""
        text = str(word).strip()
        kind, _, of = text.partition(":")
        if text.lower().replace("_", "-").startswith("critical-"):
            kind = "critical"
            request, name = request.with_unknown(text[len("critical-") :])
            of = arguments.unknown(request.read("boundary").description, name, {})
        else:
            kind = inputs.choice("show", kind.replace("_", "-"), (*_NAMES, "invades") if is_map else _NAMES)
            if of and kind not in group_means.KINDS:
                raise InputError(
                    f"show = {inputs.shown(text)} will not do. Only cooperation, good and payoff take a type or a "
                    "class, after a colon."
                )
            group_means.members_of(request.source.description, of)
        if QUESTIONS[kind] != "stability" and (tried := [option.name for option in TRIED if option in request.given]):
            raise InputError(f"{tried[0]} is for stability, and {kind} does not use it. Leave it out.")
        if QUESTIONS[kind] == "equilibrium" and (roles := [role.name for role in ROLES if role in request.given]):
            raise InputError(f"an equilibrium takes no {roles[0]}. Leave that out.")
        if kind == "stable" and not is_map:
            raise InputError('"stable" is for a map. A curve can show "stable-b".')
        if kind == "stable-b" and is_map:
            raise InputError('"stable-b" is a band along a curve. A map can show "stable".')
        return cls(kind, of, is_map, with_error)

    @property
    def name(self) -> str:
        """How it is asked for."""
        if not self.of:
            return self.kind
        return f"critical-{self.of}" if self.kind == "critical" else f"{self.kind}:{self.of}"

    @property
    def unknown(self) -> str:
        """The parameter whose critical or stable values are shown, if any."""
        return {"critical": self.of, "stable-b": "b"}.get(self.kind, "")

    @property
    def words(self) -> str:
        """What a sentence calls it."""
        whose = inline.words(self.of)
        if self.kind == "critical":
            return f"the critical value of {whose}"
        return f"{_WORDS[self.kind]} of {whose}" if self.of else _WORDS[self.kind]

    def in_range(self, game: Game, layers: np.ndarray) -> np.ndarray:
        """Return the layers without a critical price below its range, which means that the verdict never changes."""
        if self.kind != "critical":
            return layers
        lowest = game.description.parameters[self.of].lowest
        return np.where(layers >= float(lowest), layers, np.nan) if lowest.is_number else layers

    def is_costly(self, game: Game) -> bool:
        """Say whether each point takes long."""
        needs_a_scan = Symbol(self.unknown) in game.description.settable(game.description.dynamic)
        return population_of(game).traits.is_costly or needs_a_scan

    @property
    def finds_jumps(self) -> bool:
        """Whether a curve is looked into wherever it changes unevenly."""
        return not self.with_error

    def game(self, request: Request, free: Collection[Symbol]) -> Game:
        """Return the game that is played along the `free` parameters, with the values that say who is present."""
        if self.kind == "critical":
            request, _ = request.with_unknown(self.of)
        call = request.read(QUESTIONS[self.kind])
        pair = call.pair if QUESTIONS[self.kind] in ("invade", "boundary") else None
        return with_sizes(Game(call.description, pair), values.exact(call.description, call.given, free))

    def usual_grid(self, game: Game, axes: Sequence[Axis]) -> int:
        """Return the number of points that an axis has by default."""
        if self.with_error:
            return _SIMULATED_POINTS
        if not self.is_map:
            return CURVE_POINTS
        if self.is_costly(game):
            return _COARSE_SIDE
        if self.kind != "stable":
            return MAP_SIDE
        symbols = [Symbol(axis.name) for axis in axes]
        return _COARSE_SIDE if ranges.one_by_one(game.description, symbols) else _STABILITY_SIDE

    def needs_single_values(self, request: Request, axis: Axis) -> bool:
        """Say whether each value along an axis takes a call of its own."""
        return axis.changes_population or OPTIONS["precision"] in request.given

    def layers(self, request: Request, arrays: Arrays) -> np.ndarray:
        """Return the layers at the points to which the arrays broadcast, with nan where there is no value."""
        question = QUESTIONS[self.kind]
        if question == "stability":
            return self._stability(request, arrays)
        if question == "boundary":
            return np.moveaxis(questions.boundary(request.at(arrays), self.of), -1, 0)
        ask = questions.invade if question == "invade" else questions.equilibrium
        return self._layers_of(ask(request.at(arrays)))

    def _layers_of(self, result: Any) -> np.ndarray:
        layers = [self._value_in(result)]
        if self.kind == "invades":
            layers.append(result._codes)
        if self.with_error:
            layers.append(self._error_in(result) if result._resampled else 0)
        return np.array(np.broadcast_arrays(*layers), float)

    @property
    def is_of_some(self) -> bool:
        """Whether it is a mean over some types, and no attribute of a result."""
        return self.kind in ("good", "payoff") or (self.kind == "cooperation" and bool(self.of))

    def _value_in(self, result: Any) -> Floats:
        if not self.is_of_some:
            return result.cooperation if self.kind == "cooperation" else result.advantage
        present = result._outputs.game.description
        if self.of and self.of not in (*present.types, *present.classes):
            raise InputError(f"{present.name}: {self.of} has size 0, and so no members in a finite population.")
        return group_means.at_equilibrium(result._outputs, self.kind, self.of)

    def _error_in(self, result: Any) -> Floats:
        """Return the standard error of a simulated value."""
        if not self.is_of_some:
            return self._value_in(result.standard_errors)
        if isinstance(result, Equilibrium):
            return error_of(group_means.at_equilibrium(result._outputs, self.kind, self.of, is_left_out=True))
        return error_of(self._value_in(result._resampled))

    def _stability(self, request: Request, arrays: Arrays) -> np.ndarray:
        shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
        call = request.at({key: np.broadcast_to(array, shape).ravel() for key, array in arrays.items()}).read(
            "stability"
        )
        arguments.note_unread(call, [role.name for role in ROLES if role in call.options])
        swept = {Symbol(name): x for name, x in call.checked().items() if isinstance(x, np.ndarray) and x.ndim}
        numbers = {name: value for name, value in call.given.items() if Symbol(name) not in swept}
        mutants = mutant_choice.chosen(call.options.get(MUTANTS))
        if self.kind == "stable":
            layers = ranges.margins(call.description, numbers, swept, mutants)[None]
            unresolved = np.isnan(layers[0])
        else:
            *ends, unresolved = ranges.stable_ranges(call.description, numbers, swept, mutants)
            layers = np.where(unresolved, np.nan, ends)
        if count := np.count_nonzero(unresolved):
            warn(f"{call.source.name}: stability is unresolved at {count} point(s)", UnresolvedWarning)
        return layers.reshape(len(layers), *shape)

    def columns(self, layers: np.ndarray) -> list[str]:
        """Return the names of the columns that `cells` fills."""
        names = {"stable-b": ["lowest_b", "highest_b"], "invades": ["advantage", "verdict"]}.get(self.kind, [self.name])
        return [*names, "standard_error"] if self.with_error else names

    def cells(self, layers: np.ndarray) -> Iterable[tuple[int, Sequence[Any]]]:
        """Return the cells of each row along a line of points, after the place of its point.

        Stability is None where it is unresolved. Of several critical values, a map has only the lowest.
        """
        if self.kind == "critical" and not self.is_map:
            crossings = (column[~np.isnan(column)].tolist() or [np.nan] for column in layers.T)
            return [(place, [value]) for place, own in enumerate(crossings) for value in own]
        columns = list(layers[:1] if self.kind == "critical" else layers)
        if self.kind == "invades":
            columns[1] = np.array(VERDICTS)[layers[1].astype(int)]
        if self.kind == "stable":
            columns[0] = np.where(np.isnan(layers[0]), np.array(None), layers[0] >= 0)
        return enumerate(zip(*(column.tolist() for column in columns), strict=True))
