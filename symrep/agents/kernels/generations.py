"""Generations of encounters, each followed by an update of strategies."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from symrep.agents.generations.world import NONE
from symrep.agents.kernels.compiling import compiled, inlined
from symrep.agents.kernels.encounters import play_pairs, private_turns, public_turns, store_label
from symrep.agents.kernels.matrix import with_bit
from symrep.agents.kernels.meetings import play_turns
from symrep.agents.kernels.revisions import revise
from symrep.agents.kernels.streams import outcome_of
from symrep.agents.kernels.updates import update
from symrep.agents.turns import EVERYBODY, OWN_CLASS, OWN_TYPE

if TYPE_CHECKING:
    from symrep.agents.generations.runs import Meeting, Scratch, State, Tally
    from symrep.agents.generations.world import World
    from symrep.agents.judgements import Talk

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
def _draw_own_opinions(world: World, state: State, talk: Talk, version: np.uint64) -> None:
    """Let each person whose private observer has a start of its own draw her opinions from that."""
    for thinker in range(np.uint64(world.society.people)):
        observer = talk.listeners[state.types[thinker]]
        if observer != NONE and talk.starts[version, observer].any():
            for person in range(np.uint64(world.society.people)):
                store_label(world, state, thinker, person, outcome_of(state.stream, talk.starts[version, observer]))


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


@compiled
def _sort_pools(meeting: Meeting, types: np.ndarray, version: np.uint64) -> None:
    """Put the people in the order of their present classes and types, if some draw from those."""
    if meeting.rules.pools[version, EVERYBODY] == 1:
        return
    order, ranks, spans = meeting.pools
    classes = meeting.rules.classes
    of_type = spans[:, OWN_TYPE]
    of_type[:] = 0
    for kind in types:
        of_type[kind, 1] += 1
    of_class = meeting.of_class
    of_class[:] = 0
    first = 0
    for kind in meeting.by_class:
        members = of_type[kind, 1]
        of_type[kind] = first  # its end moves on as the members are placed
        if of_class[classes[kind], 0] == of_class[classes[kind], 1]:
            of_class[classes[kind]] = first
        first += members
        of_class[classes[kind], 1] = first
    for person, kind in enumerate(types):
        ranks[person] = of_type[kind, 1]
        order[ranks[person]] = person
        of_type[kind, 1] += 1
        spans[kind, OWN_CLASS, 0] = of_class[classes[kind], 0]
        spans[kind, OWN_CLASS, 1] = of_class[classes[kind], 1]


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
def _paid_turns(
    world: World,
    state: State,
    scratch: Scratch,
    meeting: Meeting | None,
    talk: Talk | None,
    version: np.uint64,
    labels: np.ndarray,
    turns: int,
) -> int:
    if meeting is None:
        return play_pairs(world, state, scratch, talk, version, labels, turns)
    return play_turns(world, state, scratch, meeting, talk, version, labels, turns)


@inlined
def _play_generation(
    world: World,
    state: State,
    scratch: Scratch,
    meeting: Meeting | None,
    talk: Talk | None,
    version: np.uint64,
    labels: np.ndarray,
) -> int:
    """Play the encounters and the revisions of one generation, and return how many donors did the first action."""
    encounters = world.schedule.encounters
    revisions = world.schedule.revisions
    if len(world.turns) and world.roles.has_private:
        return private_turns(world, world.turns[version], state, scratch, labels, encounters)
    if len(world.turns):
        return public_turns(world.society, world.turns[version], state, scratch.payoffs, labels, encounters)
    if not revisions:
        return _paid_turns(world, state, scratch, meeting, talk, version, labels, encounters)
    helped = 0
    for done in range(revisions):
        until_next = (done + 1) * encounters // revisions - done * encounters // revisions
        helped += _paid_turns(world, state, scratch, meeting, talk, version, labels, until_next)
        revise(world, state, scratch, meeting, version)
    return helped


@inlined
def _count_actions(state: State, scratch: Scratch, by_type: np.ndarray) -> None:
    """Move the counts of each person's actions to those of her type."""
    for person, kind in enumerate(state.types):
        for column in range(2):
            by_type[kind, column] += scratch.actions[person, column]
            scratch.actions[person, column] = 0


@compiled
def play(
    world: World,
    state: State,
    scratch: Scratch,
    meeting: Meeting | None,
    talk: Talk | None,
    tally: Tally,
    generations: int,
) -> None:
    """Play some more generations, and add to the tally."""
    schedule = world.schedule
    people = world.society.people
    for generation in range(state.generation[0], state.generation[0] + generations):
        version = _version(world, state)
        part = _part(generation, schedule.generations)
        period = generation * schedule.periods // schedule.generations
        if schedule.reset or generation == 0:
            _draw_opinions(world, state, version)
            if talk is not None:
                _draw_own_opinions(world, state, talk, version)
        if world.roles.has_private:
            _follow_types(world, state, scratch)
        if meeting is not None:
            _sort_pools(meeting, state.types, version)
        for person in range(people):
            scratch.payoffs[person] = 0
        helped = _play_generation(world, state, scratch, meeting, talk, version, tally.labels[part])
        tally.helped[part] += helped
        tally.helped_by_period[period] += helped
        per_encounter = people / schedule.encounters
        for person in range(people):
            kind = state.types[person]
            scratch.payoffs[person] = scratch.payoffs[person] * per_encounter - world.rules.fixed_costs[version, kind]
            tally.earned[part, kind] += scratch.payoffs[person]
            tally.members[part, kind] += 1
            tally.members_by_period[period, kind] += 1
        if not len(world.turns):
            _count_actions(state, scratch, tally.actions[part])
        update(world.society, schedule, state.types, scratch, state.stream)
    state.generation[0] += generations
