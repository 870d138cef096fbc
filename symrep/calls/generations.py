"""Reading a call about evolution by simulation."""

from __future__ import annotations

from typing import Any

from symrep.agents.generations.turns import NO_TURNS
from symrep.agents.generations.world import Schedule
from symrep.analysis.fixation.competition import Competition
from symrep.analysis.generations import setting
from symrep.analysis.generations.playing import played
from symrep.base import inputs
from symrep.base.errors import InputError, UnresolvedWarning, warn
from symrep.calls import arguments, evolution
from symrep.calls.arguments import Call, Request
from symrep.calls.competing_norms import every_action_rule
from symrep.description import kinds, networks, values
from symrep.description.kinds import OPTIONS, POPULATION
from symrep.description.networks import Network
from symrep.description.options import (
    FIXED_CLASSES,
    GENERATIONS,
    GROUPS,
    INITIAL,
    NETWORK,
    OVER,
    TYPES,
    UPDATES,
    USUAL_PEOPLE,
)
from symrep.description.parts import Description
from symrep.description.population_options import PopulationOptions
from symrep.description.values import Points
from symrep.populations.simulated.jobs import Simulating
from symrep.results.generations import SimulatedEvolution

_MOST_PERIODS = 200  # of a time series
_ENCOUNTERS_PER_PERSON = 10  # in a generation, by default
_MOST_ENCOUNTERS = 10**9  # in a generation
DEFAULTS = {
    "update": "pairwise",
    "selection": 1,
    "fitness": "exponential",
    "mutation": 0.01,
    "reset": False,
    "runs": 16,
}
_OF_POPULATION = ("population", "self_play", "seed", "scheduler", "progress")


def _option(call: Call, name: str) -> Any:
    """Return an option of a call, checked if its declaration says how; or else its default."""
    option = OPTIONS[name]
    value = call.options.get(option, DEFAULTS.get(name))
    return option.check(name, value) if option.check and value is not None else value


def read(request: Request) -> tuple[Call, Network | None]:
    """Return the call, whose population is that of N simulated people, and their network if they have one."""
    for option in (OPTIONS["reputations"], OPTIONS["precision"], GROUPS):
        if option in request.given:
            raise InputError(f"a simulation of evolution takes no {option.name}. Leave that out.")
    people = {name: request.given[OPTIONS[name]] for name in _OF_POPULATION if OPTIONS[name] in request.given}
    network = networks.read(request.given[NETWORK]) if NETWORK in request.given else None
    size = people.get(POPULATION.name, USUAL_PEOPLE)
    if network and size is not USUAL_PEOPLE and inputs.count(POPULATION.name, size) != network.people:
        raise InputError(f"the network has {network.people} people, but population = {size}. Leave population out.")
    people |= {POPULATION.name: network.people if network else size, "reputations": "simulated"}
    others = request.at(dict.fromkeys([*kinds.FINITE.options, *kinds.SIMULATED.options]))
    call = others.read("simulate_evolution")
    source = call.source.with_population(PopulationOptions.of(people, {}))
    return Call(source, call.given, request.options), network


def competitors(call: Call, points: Points, has_fixed_classes: bool) -> tuple[Description, object]:
    """Return the model of a call and the types that are to compete in it. "all" makes copies of the resident."""
    if has_fixed_classes and NETWORK in call.options:
        raise InputError("a network cannot go with fixed_classes, since it does not say who is of which class.")
    if isinstance(types := call.options.get(TYPES), str) and types == "all":
        if has_fixed_classes:
            raise InputError('"all" cannot go with fixed_classes, since only copies of the resident are present.')
        if OVER not in call.options:
            return every_action_rule(call.description)
        call = call._replace(options={option: x for option, x in call.options.items() if option is not TYPES})
    return evolution.competitors(call, points, has_fixed_classes)


def _schedule(call: Call, people: int) -> Schedule:
    """Return the checked options on what happens in a generation."""
    given = call.options.get(OPTIONS["encounters"], _ENCOUNTERS_PER_PERSON * people)
    encounters = inputs.whole("encounters", given, 1, _MOST_ENCOUNTERS)
    revisions = _option(call, "revisions")
    if call.description.is_shared and revisions:
        raise InputError('revisions is for observation = "separate". Here every encounter is judged, so leave it out.')
    if revisions and revisions > encounters:
        raise InputError(f"{revisions} revisions are more than the {encounters} encounters of a generation.")
    update = _option(call, "update")
    selection = inputs.real("selection", _option(call, "selection"))
    is_linear = _option(call, "fitness") == "linear"
    if selection < 0:
        raise InputError(f"selection = {inputs.quoted(selection)} is negative. Give 0 or more.")
    if is_linear and update == "pairwise":
        raise InputError('pairwise comparison has no linear fitness. Give another update, such as "moran".')
    if is_linear and selection > 1:
        raise InputError(f"selection = {inputs.quoted(selection)} is out of range for linear fitness. Give at most 1.")
    generations = _option(call, GENERATIONS.name)
    return Schedule(
        generations=generations,
        periods=min(generations, _MOST_PERIODS),
        encounters=encounters,
        revisions=0 if call.description.is_shared else revisions or max(1, encounters // people),
        reset=_option(call, "reset"),
        update=UPDATES.index(update),
        selection=float(selection),
        is_linear=is_linear,
        mutation=float(inputs.probability("mutation", _option(call, "mutation"))),
        tie=0.0,
    )


def simulate_evolution(request: Request, counts_by_type: bool = False) -> SimulatedEvolution:
    """Return what some runs of evolution show, in which strategies change while reputations move.

    With `counts_by_type`, each type's actions are counted, which the quickest kernels do not do.
    """
    call, network = read(request)
    numbers = {name: inputs.rational(name, value) for name, value in call.checked().items()}
    points = values.points(call.description, numbers)
    has_fixed_classes = inputs.truth("fixed_classes", call.options.get(FIXED_CLASSES, False))
    competition = Competition.of(*competitors(call, points, has_fixed_classes), points, has_fixed_classes)
    model = competition.description
    setting.require_covered(model)
    schedule = _schedule(call, competition.size)
    count = _option(call, "runs")
    initial = setting.initial_types(competition, call.options.get(INITIAL))
    values.require(model, points.arrays, [*competition.dynamic, *competition.prices])
    evolution.note_idle_values(call, competition)
    world = setting.world_of(competition, points.arrays, schedule, network)
    if counts_by_type:
        world = world._replace(turns=NO_TURNS)
    options = Simulating.of(model.population)
    tallies = played(model.name, world, initial, count, options)
    read_by = call.description if competition.has_fixed_classes else model
    stated = arguments.stated(call.source, points, numbers, read_by)
    result = SimulatedEvolution(competition, schedule, tallies, options.seed, network, stated, points.single)
    if result.drifting:
        message = "the population was still changing, so the standard errors are too small. Use more generations"
        warn(f"{model.name}: {message}", UnresolvedWarning)
    return result
