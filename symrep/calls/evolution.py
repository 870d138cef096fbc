"""Reading a call about evolution, in an infinite or in a finite population."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import NamedTuple

from sympy import Expr, Symbol

from symrep.analysis.evolution.mixture import Mixture
from symrep.analysis.evolution.portrait import Portrait
from symrep.analysis.fixation.competition import Competition
from symrep.analysis.fixation.groups import GroupSelection
from symrep.analysis.fixation.process import Process
from symrep.analysis.fixation.updates import RULES, Pairwise
from symrep.base import inputs
from symrep.base.errors import InputError, UnresolvedWarning, warn
from symrep.base.notes import note
from symrep.calls import arguments
from symrep.calls.arguments import Call, Request
from symrep.calls.competing_norms import competing_norms
from symrep.calls.precision import to_precision
from symrep.calls.questions import warn_of_doubts
from symrep.description import values
from symrep.description.kinds import POPULATION
from symrep.description.options import FIXED_CLASSES, GROUPS, MUTATION, OVER, SELECTION, TYPES, UPDATE
from symrep.description.parts import Description
from symrep.description.values import Points, Stated
from symrep.numeric import jackknife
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


def note_idle_values(call: Call, competition: Competition) -> None:
    """Make notes of the values of a call that do not do among the competing types what one might expect."""
    given = [*map(Symbol, call.given)]
    _note_held_shares(call.source.name, competition.held_fixed(given))
    _note_unread(call, competition.read(given))


def warn_if_unresolved(name: str, phases: Portrait) -> None:
    """Warn if some rest points may be missing."""
    if phases.unresolved:
        warn(f"{name}: reputations are unresolved for some mixtures, so rest points may be missing", UnresolvedWarning)


def competitors(call: Call, points: Points, keeps_others: bool) -> tuple[Description, object]:
    """Return the model of a call and the types that are to compete in it. With `over`, these are copies of one."""
    if OVER not in call.options:
        return call.description, call.options.get(TYPES)
    return competing_norms(call.source, call.options[OVER], call.options.get(TYPES), points, keeps_others)


def evolving(request: Request) -> Evolving:
    """Return the mixture that a call is about, in an infinite population."""
    call = request.read("evolve")
    numbers = {name: inputs.rational(name, value) for name, value in call.checked().items()}
    exact = values.exact(call.description, numbers)
    mixture = Mixture.of(
        *competitors(call, values.points(call.description, numbers), keeps_others=True),
        {symbol: value for symbol, value in exact.items() if value.is_number},
        inputs.rational("mutation", call.options.get(MUTATION, 0)),
        inputs.truth("fixed_classes", call.options.get(FIXED_CLASSES, False)),
    )
    shown = {Symbol(name): value for name, value in numbers.items()}
    _note_held_shares(call.source.name, mixture.held_fixed(shown))
    stated = arguments.stated(call.source, mixture.numbers, numbers, mixture.whole.game.description)
    _note_unread(call, mixture.read(shown))
    return Evolving(mixture, shown, stated)


def fixation(request: Request) -> Fixation:
    """Return the result of evolution in a finite population."""
    if POPULATION not in request.given:
        raise InputError("give the number of people, as in population=50.")
    call = request.read("fixation")
    is_mixed = inputs.floats("mutation", call.options.get(MUTATION, 0)).any()
    if is_mixed or inputs.truth("fixed_classes", call.options.get(FIXED_CLASSES, False)):
        result = to_precision(call, _fixation, "shares", "cooperation")
    else:  # where each pair of types gets the encounters that it needs
        result = _fixation(call)
    warn_of_doubts(call, result.unresolved, "the probabilities", result.drifting)
    return result


def _fixation(call: Call) -> Fixation:
    options = {"selection": call.options.get(SELECTION, 1), "mutation": call.options.get(MUTATION, 0)}
    values.check_dimensions({**options, **call.given})
    selection, mutation = (inputs.floats(name, value).copy() for name, value in options.items())
    between_groups = GroupSelection.of(call.options[GROUPS], selection) if GROUPS in call.options else None
    update = RULES[inputs.choice(UPDATE.name, call.options.get(UPDATE, Pairwise.name), RULES)]
    has_fixed_classes = inputs.truth("fixed_classes", call.options.get(FIXED_CLASSES, False))
    numbers, free = arguments.split(call.source, call.given)
    points = values.points(call.description, numbers, *free)
    model, types = competitors(call, points, keeps_others=has_fixed_classes)
    competition = Competition.of(model, types, points, has_fixed_classes)
    is_simulated = competition.population.traits.is_simulated
    if between_groups or is_simulated:
        values.require(model, points.arrays, [*competition.dynamic, *competition.prices])
    note_idle_values(call, competition)
    defaults = values.defaults(call.description, {*free, *map(Symbol, numbers)})
    fixed = {symbol: default.xreplace(points.single) for symbol, default in defaults.items()} | points.single
    read = call.description if competition.has_fixed_classes else competition.description
    stated = arguments.stated(call.source, points, numbers, read)
    process = Process.of(competition, points, update, selection, mutation, between_groups)
    if process and is_simulated:
        return Fixation(competition, update, points, process.at(jackknife.ESTIMATE), fixed, stated, resamples=process)
    return Fixation(competition, update, points, process, fixed, stated)
