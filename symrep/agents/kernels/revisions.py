"""The revisions of opinions under separate observation."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from symrep.agents.generations.world import NONE
from symrep.agents.kernels.compiling import compiled, inlined
from symrep.agents.kernels.encounters import meet, recipient_of, row_of, subject_of, verdicts_of
from symrep.agents.kernels.meetings import case_of, recipients_label, turn_of
from symrep.agents.kernels.streams import HALF, below, next_word, uniform

if TYPE_CHECKING:
    from symrep.agents.generations.runs import Meeting, Scratch, State
    from symrep.agents.generations.world import World


@inlined
def _look_at_pair(
    world: World, state: State, version: np.uint64, holder: int, observer: int, donor: np.uint64
) -> tuple[int, np.uint8]:
    """Return the case of an unpaid encounter, and a holder's label for its recipient."""
    recipient = recipient_of(world.society, donor, next_word(state.stream) >> HALF)
    case = meet(world, state, version, donor, recipient)[-1]
    return case, state.opinions[subject_of(world, state, observer, recipient), holder]


@inlined
def _look_at_turn(
    world: World, state: State, meeting: Meeting, version: np.uint64, holder: int, observer: int, donor: np.uint64
) -> tuple[int, np.uint8]:
    """Do as `_look_at_pair` does, for a whole turn."""
    turn = turn_of(world, state, meeting, version, donor)
    label = recipients_label(world, state, meeting, version, (holder, observer), donor, turn)
    return case_of(world, state, meeting, donor, turn), label


@inlined
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for subject in range(len(source)):
        for holder in range(source.shape[1]):
            target[subject, holder] = source[subject, holder]


@compiled
def _revise_holder(
    world: World,
    state: State,
    scratch: Scratch,
    meeting: Meeting | None,
    version: np.uint64,
    holder: int,
    observer: int,
) -> None:
    """Let a holder judge each person, or the class of one, by as many unpaid encounters as her tally needs."""
    people = world.society.people
    looks = world.roles.looks[observer]
    by_class = world.roles.by_class[observer]
    first = below(state.stream, people) if by_class else 0
    for donor in range(np.uint64(first), np.uint64(first + 1 if by_class else people)):
        subject = subject_of(world, state, observer, donor)
        of_donor = state.opinions[subject, holder]
        bad_verdicts = np.int64(0)
        verdict = of_donor
        for _ in range(max(1, looks)):
            if meeting is None:
                case, of_recipient = _look_at_pair(world, state, version, holder, observer, donor)
            else:
                case, of_recipient = _look_at_turn(world, state, meeting, version, holder, observer, donor)
            verdict = of_donor
            if case != NONE:
                row = row_of(world, False, of_donor, of_recipient)
                verdict, _ = verdicts_of(world, state, version, observer, case, row)
            bad_verdicts += np.int64(verdict)
        if looks:
            verdict = np.uint8(uniform(state.stream) >= world.rules.tallies[version, observer, bad_verdicts])
        scratch.revised[subject, holder] = verdict


@compiled
def revise(world: World, state: State, scratch: Scratch, meeting: Meeting | None, version: np.uint64) -> None:
    """Let every holder renew her opinions, by encounters that she alone watches."""
    roles = world.roles
    _copy(state.opinions, scratch.revised)
    for holder in range(state.opinions.shape[1]):
        is_public = holder < len(roles.public)
        for of_classes in range(1 if is_public else 2):
            person = holder - len(roles.public)
            observer = roles.public[holder] if is_public else roles.followed[state.types[person], of_classes]
            if observer != NONE:
                _revise_holder(world, state, scratch, meeting, version, holder, observer)
    _copy(scratch.revised, state.opinions)
