"""What all the points of a sweep rest on, for its provenance and its methods."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from sympy import Symbol

from symrep.base.words import joined
from symrep.calls import generations
from symrep.calls.arguments import Request
from symrep.description import values
from symrep.description.kinds import OPTIONS, POPULATION
from symrep.description.options import GENERATIONS, GROUPS, MUTATION, OVER, SELECTION, TYPES, UPDATE
from symrep.maps.axes import is_several
from symrep.maps.quantities import Quantity
from symrep.populations.choice import population_of
from symrep.populations.interface import Traits
from symrep.render.inline import words
from symrep.results.fixation_report import UPDATE_NAMES
from symrep.results.methods import EQUILIBRIUM, Basis, how_found
from symrep.results.narrator import Narrator
from symrep.symbolic.game import Game

_SETTINGS = {
    POPULATION: "the number of people",
    SELECTION: "the strength of selection",
    MUTATION: "the probability of mutation",
    GENERATIONS: "the number of generations",
    OPTIONS["rounds"]: "the number of rounds in a life",
    OPTIONS["continuation"]: "the continuation probability",
}


def _evolution(request: Request) -> str:
    """Return the sentence on how types evolve, if they do."""
    given = request.given
    if not given.keys() & {TYPES, OVER}:
        return ""
    listed = given.get(TYPES, "all")
    noun = "norms" if OVER in given else "types"
    who = f"All pure {noun}" if isinstance(listed, str) else f"The {noun} {joined(words(str(x)) for x in listed)}"
    if not given.keys() & {POPULATION, GENERATIONS}:
        return f"{who} evolve under the replicator dynamics."
    update = UPDATE_NAMES[UPDATE.check(UPDATE.name, given.get(UPDATE, "pairwise"))]  # type: ignore[misc]
    if GENERATIONS in given:
        return f"{who} evolve by {update}, in a simulation with agents. Standard errors come from independent runs."
    rarely = "" if MUTATION in given else ", in the limit of rare mutation"
    groups = ", within groups that imitate each other" if GROUPS in given else ""
    return f"{who} evolve by {update}{groups}{rarely}. Means are those of the stationary distribution."


def _settings(shared: Request, varied: Collection[str]) -> str:
    """Return the sentence that gives the numerical options."""
    single = (option for option in _SETTINGS if option in shared.given and shared.keyword(option) not in varied)
    clauses = [f"{_SETTINGS[option]} is {words(str(shared.given[option]))}" for option in single]
    return f"In this study, {joined(clauses)}." if clauses else ""


def _sentences(request: Request, narrator: Narrator, has_one_population: bool) -> Iterator[str]:
    traits = narrator.traits
    evolution = _evolution(request)
    if GENERATIONS in request.given:
        yield evolution
        return
    if has_one_population or not traits.setting:
        yield narrator.sentence(traits.setting) or EQUILIBRIUM
    elif POPULATION in request.given:
        yield f"The population is finite, with {dict(traits.options).get('reputations', 'exact')} reputations."
    yield from (evolution, how_found(narrator), traits.caveat, traits.approximation)


def _defaults(request: Request, game: Game) -> dict[str, object]:
    """Return the options that one curve leaves to symrep."""
    usual: dict[str, object] = {}
    if GENERATIONS in request.given:
        usual = {**generations.DEFAULTS, "seed": 0}
    else:
        usual |= dict(population_of(game).traits.options)
        if request.given.keys() & {TYPES, OVER} and POPULATION in request.given:
            usual |= {SELECTION.name: 1, MUTATION.name: 0, UPDATE.name: "pairwise"}
    return {name: value for name, value in usual.items() if OPTIONS[name] not in request.given}


def basis_of(
    shown: Quantity, requests: Sequence[Request], games: Sequence[Game], shared: Request, varied: Collection[str]
) -> Basis:
    """Return the basis of some curves. The keywords that are `varied` have no one value, and are not stated."""
    model = shared.source.description
    single = {key: x for key, x in shared.given.items() if isinstance(key, str) and key not in varied}
    numbers = {name: x for name, x in single.items() if name in model.parameters and not is_several(x)}
    exact = values.exact(model, numbers, [Symbol(name) for name in varied if name in model.parameters])
    quiet = {Symbol(name) for name in shared.source.quiet if name not in numbers}
    played = games[0].description
    known = {symbol: value for symbol, value in exact.items() if value.is_number}
    stated = values.stated(model, known, {*played.dynamic, *played.prices} - quiet)
    has_one_population = not any(shared.keyword(option) in varied for option in OPTIONS.values())
    said: list[str] = []
    for request, game in zip(requests, games, strict=True):
        norms = {name: None if name in varied else code for name, code in game.description.norms.items()}
        fixed = replace(game, description=replace(game.description, norms=norms))
        traits = None if GENERATIONS in request.given else population_of(game).traits
        narrator = Narrator(fixed, traits or Traits(), also=[shown.of])
        said += _sentences(request, narrator, has_one_population)
    if shown.kind in ("critical", "advantage", "invades"):
        said.append(narrator.comparison)
    if shown.name == "cooperation":
        said.append(narrator.counted())
    are_people_stated = has_one_population and GENERATIONS not in shared.given
    sentences = [*dict.fromkeys(said), _settings(shared, [*varied, *["population"] * are_people_stated])]
    first, *others = map(_defaults, requests, games)
    usual = {
        name: value
        for name, value in first.items()
        if all(own.get(name) == value for own in others) and shared.keyword(OPTIONS[name]) not in varied
    }
    if shared.keyword(POPULATION) in varied:  # with which the usual length of a run grows
        usual.pop("encounters", None)
    return Basis(narrator, stated, sentences, usual, has_own_population=True)
