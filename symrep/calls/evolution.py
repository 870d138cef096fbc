"""Reading a call about evolution, in an infinite or in a finite population."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from sympy import Expr, Symbol

from symrep.analysis.evolution.mixture import Mixture
from symrep.analysis.evolution.portrait import Portrait
from symrep.analysis.fixation.competition import Competition
from symrep.analysis.fixation.groups import GroupSelection
from symrep.analysis.fixation.process import Process
from symrep.base import inputs
from symrep.base.errors import InputError, UnresolvedWarning, warn
from symrep.base.notes import note
from symrep.calls import arguments
from symrep.calls.arguments import Call
from symrep.calls.competing_norms import competing_norms
from symrep.description import values
from symrep.description.values import Stated
from symrep.results.fixation import Fixation


class Evolving(NamedTuple):
    """A call about the replicator dynamics."""

    mixture: Mixture
    shown: dict[Symbol, Expr]  # the values that it gave
    stated: Stated  # all the values on which the result rests


def _note_held_shares(name: str, parameters: Sequence[Symbol]) -> None:
    for symbol in parameters:
        note(
            name,
            f"The parameter `{symbol}` sets the size of a type, and a rule reads it too. In that rule it is held "
            "fixed, and does not follow the share of the type. A parameter with `share_of` would.",
        )


def _note_unread(call: Call, read: Collection[Symbol]) -> None:
    arguments.note_unread(call, [name for name in call.given if Symbol(name) not in read])


def warn_if_unresolved(name: str, phases: Portrait) -> None:
    """Warn if some rest points may be missing."""
    if phases.unresolved:
        warn(f"{name}: reputations are unresolved for some mixtures, so rest points may be missing", UnresolvedWarning)


def evolving(call: Call, types: object, mutation: object, fixed_classes: object) -> Evolving:
    """Return the mixture that a call is about, in an infinite population."""
    numbers = {name: inputs.rational(name, value) for name, value in call.checked().items()}
    exact = values.exact(call.description, numbers)
    mixture = Mixture.of(
        call.description,
        types,
        {symbol: value for symbol, value in exact.items() if value.is_number},
        inputs.rational("mutation", mutation),
        inputs.truth("fixed_classes", fixed_classes),
    )
    shown = {Symbol(name): value for name, value in numbers.items()}
    _note_held_shares(call.source.name, mixture.held_fixed(shown))
    stated = arguments.stated(call.source, mixture.numbers, numbers, mixture.whole.game.description)
    _note_unread(call, mixture.read(shown))
    return Evolving(mixture, shown, stated)


def fixation(
    call: Call, types: object, options: Mapping[str, object], fixed_classes: object, over: object, groups: object
) -> Fixation:
    """Return the result of evolution in a finite population. The `options` are the selection and the mutation."""
    values.check_dimensions({**options, **call.given})
    selection, mutation = (inputs.floats(name, options[name]).copy() for name in ("selection", "mutation"))
    between_groups = None if groups is None else GroupSelection.of(groups, selection)
    has_fixed_classes = inputs.truth("fixed_classes", fixed_classes)
    numbers, free = arguments.split(call.source, call.given)
    points = values.points(call.description, numbers, *free)
    model = call.description
    if over is not None:
        if has_fixed_classes:
            raise InputError("over cannot go with fixed_classes, since only copies of the resident are present.")
        model = competing_norms(call.source, over, types, points)
        types = tuple(model.types)
    competition = Competition.of(model, types, points, has_fixed_classes)
    if between_groups or model.population.simulation:
        values.require(model, points.arrays, [*competition.dynamic, *competition.prices])
    given = [*map(Symbol, call.given)]
    _note_held_shares(call.source.name, competition.held_fixed(given))
    _note_unread(call, competition.read(given))
    defaults = values.defaults(call.description, {*free, *map(Symbol, numbers)})
    fixed = {symbol: default.xreplace(points.single) for symbol, default in defaults.items()} | points.single
    read = call.description if competition.has_fixed_classes else competition.description
    stated = arguments.stated(call.source, points, numbers, read)
    process = Process.of(competition, points, selection, mutation, between_groups)
    return Fixation(competition, points, process, fixed, stated)
