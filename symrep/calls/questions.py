"""The questions about one population that have numbers for an answer. Those on evolution are in evolution.py."""

from __future__ import annotations

import numpy as np
from sympy import Symbol

from symrep.agents import witness
from symrep.analysis import equilibrium as settling
from symrep.analysis.invasion import compare
from symrep.analysis.thresholds import boundary as crossing
from symrep.base import inputs
from symrep.base.arithmetic import Mask
from symrep.base.errors import UnresolvedWarning, warn
from symrep.calls import arguments
from symrep.calls.arguments import Call, Request
from symrep.calls.precision import to_precision
from symrep.description import values
from symrep.description.features import Coverage
from symrep.description.values import Points
from symrep.numeric import jackknife
from symrep.populations.choice import population_at
from symrep.populations.interface import Population
from symrep.populations.points import needed
from symrep.results.equilibrium import Equilibrium
from symrep.results.invasion import Invasion
from symrep.results.simulation import Simulation
from symrep.symbolic.game import Game
from symrep.symbolic.goodness import is_beyond_goodness

_AGENTS = Coverage(
    "by the agents",
    "types observers scores labels settings separate private_shared private_separate empathy recipients starts_from "
    "tally by_class consulting assortment choice groups share_of",
)


def warn_of_doubts(call: Call, unresolved: Mask, what: str, drifting: Mask = False, name: str = "") -> None:
    """Warn of the points at which `what` a result gives is unresolved, or at which a simulation had not settled."""
    name = name or call.source.name
    if count := np.count_nonzero(unresolved):
        message = f"{name}: the limit of the dynamics is unresolved at {count} point(s), where {what} are nan"
        warn(message, UnresolvedWarning)
    if np.any(drifting):
        message = f"{name}: the simulated reputations were still drifting, so the standard errors are too small"
        remedy = "Use more encounters, or give a precision"
        if call.description.population.precision:
            remedy = "Even very long runs showed no end of that, so the precision cannot be had"
        warn(f"{message}. {remedy}", UnresolvedWarning)


def _equilibrium(call: Call) -> Equilibrium:
    points = values.points(call.description, call.checked())
    outputs = settling.equilibrium(Game(call.description), points)
    return Equilibrium(outputs, arguments.stated(call.source, points, call.given))


def equilibrium(request: Request) -> Equilibrium:
    """Return the reputations, actions and payoffs at which a model settles."""
    call = request.read("equilibrium")
    result = to_precision(call, _equilibrium, "cooperation")
    warn_of_doubts(call, result.unresolved, "some values", result.drifting)
    return result


def invaded(call: Call) -> tuple[Population, Game, Points]:
    """Return the population that a mutant enters, its game before any value is fixed, and the values."""
    pair = call.pair
    points = values.points(call.description, call.checked())
    whole = Game(needed(call.description, points.arrays), pair)
    values.require(whole.description, points.arrays, (*whole.parameters, *whole.prices))
    return population_at(whole, "advantage", points), whole, points


def _invade(call: Call) -> Invasion:
    population, whole, points = invaded(call)
    stated = arguments.stated(call.source, points, call.given, whole.description)
    if population.traits.is_simulated:
        resamples = compare(population.game, jackknife.with_resamples(points.arrays, len(points.shape)))
        return Invasion(population, resamples.at(jackknife.ESTIMATE), stated, points, whole, resamples)
    return Invasion(population, compare(population.game, points.arrays, "careful"), stated, points, whole)


def invade(request: Request) -> Invasion:
    """Return the payoffs of the mutant and her resident, and the verdict."""
    call = request.read("invade")
    result = to_precision(call, _invade, "advantage")
    warn_of_doubts(call, result.unresolved, "payoffs", result.drifting, str(Game(call.description, call.pair)))
    return result


def boundary(request: Request, word: object) -> np.ndarray:
    """Return where the advantage changes sign along the parameter that a word names."""
    request, word = request.with_unknown(word)
    call = request.read("boundary")
    unknown = arguments.unknown(call.description, word, call.given)
    crossed = crossing.boundary(call.description, call.pair, Symbol(unknown), call.checked(unknown))
    if count := np.count_nonzero(crossed.unresolved):
        message = f"part of the range is unresolved at {count} point(s), so crossings may be missing"
        warn(f"{call.source.name}: {message}", UnresolvedWarning)
    return crossed.crossings


def simulate(call: Call, agents: object, rounds: object, seed: object) -> Simulation:
    """Return what agents show who play the game, beside what the equations give."""
    description = call.description
    _AGENTS.require(description)
    sizes = witness.sizes_of(description, agents, rounds, seed)
    numbers = {name: inputs.rational(name, value) for name, value in call.checked().items()}
    points = values.points(description, numbers)
    pair = call.pair_if_any
    values.require(description, points.arrays, (*description.dynamic, *description.prices))
    stated = arguments.stated(call.source, points, numbers)
    derived = None
    if not is_beyond_goodness(description):
        derived = Equilibrium(settling.equilibrium(Game(description), points), stated)
        warn_of_doubts(call, derived.unresolved, "some values")
    return Simulation(description, witness.simulate(description, points.arrays, **sizes), derived, stated, pair, sizes)
