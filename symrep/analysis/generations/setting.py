"""The world of the agents, for some competing types at one point of the parameters."""

from __future__ import annotations

from collections.abc import Mapping
from math import comb, prod

import numpy as np
from sympy import Symbol

from symrep.agents.generations.world import (
    NONE,
    Roles,
    Rules,
    Schedule,
    Society,
    Versions,
    World,
    binary_judgements,
    rulebook_of,
    turns_of,
)
from symrep.agents.judgements import Talk, bytes_of_judgements
from symrep.agents.tables import Reader
from symrep.agents.turns import EVERYBODY, TurnRules
from symrep.analysis.fixation.competition import Arrays, Competition
from symrep.base import inputs, memory
from symrep.base.errors import InputError
from symrep.description import values
from symrep.description.features import Coverage
from symrep.description.networks import Network
from symrep.description.parts import Description
from symrep.numeric.finite.lattice import spreads

_MOST_VERSIONS = 20_000  # of the rules
_LARGE_PRIME = 2**40 - 87  # keeps the codes of compositions within 64 bits
_ROUNDING = 1e-13  # in a payoff, relative to the prices
_SHARED = Coverage(
    "in a simulation of evolution",
    "types observers scores labels settings private_shared empathy recipients consulting assortment choice groups "
    "share_of gossip experience own_start",
)
_SEPARATE = Coverage(
    "in a simulation of evolution under separate observation",
    "types observers scores labels settings separate private_separate empathy tally by_class consulting "
    "assortment choice groups share_of",
)


def require_covered(model: Description) -> None:
    """Raise InputError for a model whose generations the agents cannot play."""
    (_SHARED if model.is_shared else _SEPARATE).require(model)
    for name, kind in model.types.items():
        private = [model.observers[own].by_class for own in kind.observers if model.observers[own].private]
        if len(set(private)) < len(private):
            raise InputError(
                f"{model.name}: types.{name}.observer: a person has one private opinion of each person, and one of "
                "each class. So she cannot go by two private observers of the same kind."
            )


def originals(model: Description) -> list[str]:
    """Return for each observer the name that it has in the file."""
    return [observer.copy_of or name for name, observer in model.observers.items()]


def _versions(competition: Competition) -> tuple[Versions, np.ndarray]:
    """Return the versions of the rules, and a composition for each. Types that count in the same shares are alike."""
    memberships = [tuple(name in own for _, own in competition.followed) for name in competition.names]
    by_group = [list({memberships[n]: n for n in group}.values()) for group in competition.groups]
    count = prod(comb(people + len(own) - 1, people) for own, people in zip(by_group, competition.heads, strict=True))
    if count > _MOST_VERSIONS:
        raise InputError(
            f"{competition.description.name}: the parameters with share_of can take {count} values together, more than "
            f"the limit of {_MOST_VERSIONS}. Use fewer people."
        )
    compositions = np.zeros((1, len(competition.names)), np.int64)
    weights = np.zeros(len(competition.description.types), np.int64)
    weight = 1
    for group, places, people in zip(competition.groups, by_group, competition.heads, strict=True):
        own = spreads(people, len(places)) @ (np.arange(len(competition.names)) == np.array(places)[:, None])
        compositions = (compositions[:, None] + own).reshape(-1, len(competition.names))
        for place in places[1:]:
            weights[[n for n in group if memberships[n] == memberships[place]]] = weight
            weight = weight * (people + 1) % _LARGE_PRIME
    codes = compositions @ weights[: len(competition.names)]
    assert len(set(codes.tolist())) == len(codes)
    order = np.argsort(codes)
    return Versions(weights, codes[order]), compositions[order]


def _society(competition: Competition, network: Network | None) -> Society:
    no_links = np.zeros(0, np.int64)
    first_links, links = network or (no_links, no_links)
    return Society(
        people=competition.size,
        self_play=competition.description.population.self_play,
        first_links=first_links,
        links=links,
        first_members=np.cumsum([0, *competition.heads]),
        first_rivals=np.cumsum([0, *map(len, competition.groups)]),
        rivals=np.concatenate(competition.groups),
    )


def _require_fitting_network(model: Description, meetings: TurnRules, network: Network) -> None:
    """Raise InputError if people cannot meet on a network as the model says."""
    if meetings.pools[:, EVERYBODY + 1 :].any():
        raise InputError(
            f"{model.name}: assortment: on a network, the links say who meets whom. Leave the network out, or give "
            "assortment the value 0."
        )
    first_links, _ = network
    if (fewest := np.diff(first_links).min()) < meetings.members.max():
        raise InputError(
            f"{model.name}: recipients: a group has {meetings.members.max()} members, and somebody on the network has "
            f"only {fewest} neighbour{'s' if fewest != 1 else ''}."
        )


def world_of(competition: Competition, arrays: Arrays, schedule: Schedule, network: Network | None) -> World:
    """Return all that the agents need. The tie of the `schedule` is worked out here."""
    model = competition.description
    versions, compositions = _versions(competition)
    shares = competition.followed_shares(compositions)
    if shares:
        values.check_arrays(model, {**arrays, **shares})
    readers = []
    for version in range(len(compositions)):
        own: dict[Symbol, float] = {symbol: float(share[version]) for symbol, share in shares.items()}
        readers.append(Reader(model, {**arrays, **own}))
    tables = rulebook_of(readers[0], varies=len(readers) > 1)
    memory.require(model.name, len(readers) * bytes_of_judgements(tables))
    rules = Rules.of(readers)
    names = originals(model)
    in_file = list(dict.fromkeys(names))
    roles = Roles.of(model, tables, [in_file.index(name) for name in names])
    tie = _ROUNDING * float(np.abs(rules.prices).max() + np.abs(rules.fixed_costs).max())
    binary = binary_judgements(model, tables, varies=len(readers) > 1)
    society = _society(competition, network)
    turns = turns_of(model, rules, roles, binary)
    is_plain = model.is_one_random_pair and not tables.hearsay
    rulebooks = [tables] if is_plain else [rulebook_of(reader, varies=len(readers) > 1) for reader in readers]
    for hearsay in filter(None, (own.hearsay for own in rulebooks)):
        hearsay.require_finite(model.name, competition.size)
    meetings = None if model.is_one_random_pair else TurnRules.of(rulebooks)
    if meetings and network:
        _require_fitting_network(model, meetings, network)
    return World(
        rules, roles, society, schedule._replace(tie=tie), versions, binary, turns, meetings, Talk.of(rulebooks)
    )


def initial_types(competition: Competition, initial: object) -> list[np.ndarray]:
    """Return the places of the first types in each group, NONE where they are drawn; and then those that stay."""
    names = competition.names
    name = competition.description.name
    if not isinstance(initial, str | Mapping | None):
        raise InputError(f"initial = {inputs.shown(initial)} will not do. Give a type, or numbers of people by type.")
    wanted = {initial: None} if isinstance(initial, str) else dict(initial or {})
    for kind in wanted:
        if kind not in names:
            raise InputError(f"{name}: initial: {inputs.unknown('competing type', kind, names)}")
    members = []
    for group, people in zip(competition.groups, competition.heads, strict=True):
        places = [n for n in group if names[n] in wanted]
        if not places or isinstance(initial, str):
            members.append(np.full(people, places[0] if places else NONE))
            continue
        counts = [inputs.whole(f"initial: {names[n]}", wanted[names[n]], 0, competition.size) for n in places]
        if sum(counts) != people:
            among = " in their class" if competition.has_fixed_classes else ""
            raise InputError(f"{name}: initial: these numbers add up to {sum(counts)}, and there are {people}{among}.")
        members.append(np.repeat(places, counts))
    others = np.repeat(len(names) + np.arange(len(competition.others)), [count for _, count in competition.others])
    return [*members, others]
