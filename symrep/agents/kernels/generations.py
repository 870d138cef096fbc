"""Generations of encounters, each followed by an update of strategies."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from symrep.agents.generations.world import NONE
from symrep.agents.kernels.compiling import compiled, inlined
from symrep.agents.kernels.encounters import play_generation
from symrep.agents.kernels.matrix import with_bit
from symrep.agents.kernels.streams import outcome_of
from symrep.agents.kernels.updates import update

if TYPE_CHECKING:
    from symrep.agents.generations.runs import Scratch, State, Tally
    from symrep.agents.generations.world import World

_ONE = np.uint64(1)


@inlined
def _draw_opinions(world: World, state: State, version: np.uint64) -> None:
    """Draw all opinions from the start. Under shared observation they agree."""
    start = world.rules.start[version]
    for subject in range(len(state.opinions)):
        label = outcome_of(state.stream, start)
        for holder in range(state.opinions.shape[1]):
            state.opinions[subject, holder] = outcome_of(state.stream, start) if world.schedule.revisions else label
        for word in range(state.bits.shape[1]):
            state.bits[subject, word] = np.uint64(-label)


@compiled
def _follow_types(world: World, state: State, scratch: Scratch) -> None:
    """Give each person the private observer of her present type, also in her bit of the words of probabilities."""
    for person in range(world.society.people):
        observer = world.roles.followed[state.types[person], 0]
        if observer == scratch.followed[person]:
            continue
        scratch.followed[person] = observer
        if not len(scratch.judges):
            continue
        word = person >> 6
        bit = np.uint64(person & 63)
        scratch.judges[word] = with_bit(scratch.judges[word], bit, observer != NONE)
        if observer != NONE:
            hers = world.binary.digits[observer].flat
            digits = scratch.digits[word].flat
            for place in range(len(digits)):
                digits[place] = (digits[place] & ~(_ONE << bit)) | (hers[place] & (_ONE << bit))


@inlined
def _version(world: World, state: State) -> np.uint64:
    """Return the version of the rules for the present types."""
    if len(world.versions.codes) == 1:
        return np.uint64(0)
    code = 0
    for kind in state.types:
        code += world.versions.weights[kind]
    return np.uint64(np.searchsorted(world.versions.codes, code))


@inlined
def _part(generation: int, generations: int) -> int:
    """Return 0 for a generation that is discarded, and 1 or 2 for one in either half of the rest."""
    discarded = generations // 4
    return int(generation >= discarded) + int(generation >= discarded + (generations - discarded) // 2)


@compiled
def play(world: World, state: State, scratch: Scratch, tally: Tally, generations: int) -> None:
    """Play some more generations, and add to the tally."""
    schedule = world.schedule
    people = world.society.people
    for generation in range(state.generation[0], state.generation[0] + generations):
        version = _version(world, state)
        part = _part(generation, schedule.generations)
        period = generation * schedule.periods // schedule.generations
        if schedule.reset or generation == 0:
            _draw_opinions(world, state, version)
        if world.roles.has_private:
            _follow_types(world, state, scratch)
        for person in range(people):
            scratch.payoffs[person] = 0
        helped = play_generation(world, state, scratch, version, tally.labels[part])
        tally.helped[part] += helped
        tally.helped_by_period[period] += helped
        per_encounter = people / schedule.encounters
        for person in range(people):
            kind = state.types[person]
            scratch.payoffs[person] = scratch.payoffs[person] * per_encounter - world.rules.fixed_costs[version, kind]
            tally.earned[part, kind] += scratch.payoffs[person]
            tally.members[part, kind] += 1
            tally.members_by_period[period, kind] += 1
        update(world.society, schedule, state.types, scratch, state.stream)
    state.generation[0] += generations
