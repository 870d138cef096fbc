"""The update of strategies at the end of a generation. Only types change: everybody keeps her reputation."""

from __future__ import annotations

from math import exp
from typing import TYPE_CHECKING

import numpy as np

from symrep.agents.kernels.compiling import compiled, inlined
from symrep.agents.kernels.streams import below, uniform

if TYPE_CHECKING:
    from symrep.agents.generations.runs import Scratch
    from symrep.agents.generations.world import Schedule, Society

_PAIRWISE, _MORAN, _DEATH_BIRTH, _WRIGHT_FISHER = range(4)
_NOBODY = -1


@inlined
def _neighbour(society: Society, group: int, person: int, stream: np.ndarray) -> int:
    """Draw one of a person's neighbours within her group."""
    if len(society.links):
        first = society.first_links[person]
        return society.links[first + below(stream, society.first_links[person + 1] - first)]
    first = society.first_members[group]
    other = first + below(stream, society.first_members[group + 1] - first - 1)
    return other + (other >= person)


@inlined
def _members(society: Society, group: int, but: int, scratch: Scratch) -> int:
    """Make all the people of a group but one the candidates, and return their number."""
    count = 0
    for person in range(society.first_members[group], society.first_members[group + 1]):
        if person != but:
            scratch.candidates[count] = person
            count += 1
    return count


@inlined
def _neighbours(society: Society, group: int, person: int, scratch: Scratch) -> int:
    """Make a person's neighbours the candidates, and return their number."""
    if not len(society.links):
        return _members(society, group, person, scratch)
    first = society.first_links[person]
    count = society.first_links[person + 1] - first
    for place in range(count):
        scratch.candidates[place] = society.links[first + place]
    return count


@inlined
def _lead(schedule: Schedule, payoff: float, other: float) -> float:
    """Return selection times the difference of two payoffs, unless that may be no more than rounding."""
    return schedule.selection * (payoff - other) if abs(payoff - other) > schedule.tie else 0.0


@compiled
def _weigh(schedule: Schedule, count: int, scratch: Scratch) -> None:
    """Sum up the fitness of so many candidates. An exponential one is measured against that of the best."""
    best = -np.inf
    for place in range(count):
        best = max(best, scratch.payoffs[scratch.candidates[place]])
    total = 0.0
    for place in range(count):
        payoff = scratch.payoffs[scratch.candidates[place]]
        if schedule.is_linear:
            fitness = 1 - schedule.selection + schedule.selection * payoff
            total += fitness if fitness > schedule.selection * schedule.tie else 0.0
        else:
            total += exp(_lead(schedule, payoff, best))
        scratch.fitness[place] = total


@inlined
def _parent(count: int, scratch: Scratch, stream: np.ndarray) -> int:
    """Draw one of the weighed candidates in proportion to her fitness, or uniformly if none has any."""
    total = scratch.fitness[count - 1]
    if total == 0:
        return scratch.candidates[below(stream, count)]
    drawn = total * uniform(stream)
    low = 0
    while count > 1:  # a binary search without a branch
        half = count // 2
        low += half * (scratch.fitness[low + half - 1] <= drawn)
        count -= half
    return scratch.candidates[low]


@inlined
def _other_type(society: Society, group: int, kind: int, stream: np.ndarray) -> int:
    """Draw one of the other types of a group."""
    last = society.first_rivals[group + 1] - 1
    drawn = society.rivals[society.first_rivals[group] + below(stream, last - society.first_rivals[group])]
    return society.rivals[last] if drawn == kind else drawn


@inlined
def _inherited(society: Society, schedule: Schedule, group: int, kind: int, stream: np.ndarray) -> int:
    """Draw the type of an offspring, given that of her parent."""
    return _other_type(society, group, kind, stream) if uniform(stream) < schedule.mutation else kind


@inlined
def _replace_all(
    society: Society, schedule: Schedule, group: int, types: np.ndarray, scratch: Scratch, stream: np.ndarray
) -> None:
    """Replace each person of a group at once, from a parent among herself and her neighbours."""
    members = range(society.first_members[group], society.first_members[group + 1])
    count = _members(society, group, _NOBODY, scratch)
    if not len(society.links):
        _weigh(schedule, count, scratch)
    for person in members:
        if len(society.links):
            count = 1 + _neighbours(society, group, person, scratch)
            scratch.candidates[count - 1] = person
            _weigh(schedule, count, scratch)
        scratch.offspring[person] = _inherited(society, schedule, group, types[_parent(count, scratch, stream)], stream)
    for person in members:
        types[person] = scratch.offspring[person]


@inlined
def _replace_one(
    society: Society,
    schedule: Schedule,
    group: int,
    person: int,
    types: np.ndarray,
    scratch: Scratch,
    stream: np.ndarray,
) -> None:
    """Update one person of a group. Unless the parent is drawn first, it is the given one."""
    if schedule.update == _PAIRWISE:
        model = _neighbour(society, group, person, stream)
        copying = 1 / (1 + exp(-_lead(schedule, scratch.payoffs[model], scratch.payoffs[person])))
        if uniform(stream) < schedule.mutation:
            types[person] = _other_type(society, group, types[person], stream)
        elif uniform(stream) < copying:
            types[person] = types[model]
        return
    is_birth_first = schedule.update == _MORAN
    count = (
        _members(society, group, _NOBODY, scratch) if is_birth_first else _neighbours(society, group, person, scratch)
    )
    _weigh(schedule, count, scratch)
    parent = _parent(count, scratch, stream)
    replaced = _neighbour(society, group, parent, stream) if is_birth_first else person
    types[replaced] = _inherited(society, schedule, group, types[parent], stream)


@compiled
def update(society: Society, schedule: Schedule, types: np.ndarray, scratch: Scratch, stream: np.ndarray) -> None:
    """Update the types by the payoffs of this generation. A random person decides in which group, unless all change."""
    person = below(stream, society.people)
    for group in range(len(society.first_members) - 1):
        if society.first_rivals[group + 1] - society.first_rivals[group] == 1:
            continue
        if schedule.update == _WRIGHT_FISHER:
            _replace_all(society, schedule, group, types, scratch, stream)
        elif society.first_members[group] <= person < society.first_members[group + 1]:
            _replace_one(society, schedule, group, person, types, scratch, stream)
