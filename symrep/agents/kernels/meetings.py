"""The turns of one generation, with assortment, choices or groups."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from symrep.agents.generations.world import NONE
from symrep.agents.kernels.compiling import compiled, inlined
from symrep.agents.kernels.encounters import (
    gossip,
    has_experience,
    judge_bits,
    judge_labels,
    judge_pair,
    label_of,
    recipient_of,
    store_label,
    subject_of,
)
from symrep.agents.kernels.gossip import experienced
from symrep.agents.kernels.streams import HALF, below, next_word
from symrep.agents.kernels.turns import GROUP, NO_ACTION, draw_people, group_label, is_among, play_turn, receives

if TYPE_CHECKING:
    from symrep.agents.generations.runs import Meeting, Scratch, State
    from symrep.agents.generations.world import Society, World
    from symrep.agents.judgements import Talk
    from symrep.agents.kernels.turns import Turn


@inlined
def _draw_neighbours(society: Society, donor: np.uint64, people: np.ndarray, stream: np.ndarray) -> int:
    """Draw among a donor's neighbours, and return how many there were to draw. With self-play they never run out."""
    count = len(people)
    if not society.self_play:
        count = min(count, society.first_links[np.int64(donor) + 1] - society.first_links[donor])
    place = 0
    while place < count:
        people[place] = recipient_of(society, donor, next_word(stream) >> HALF)
        place += society.self_play or not is_among(people, place, people[place])
    return count


@compiled
def turn_of(world: World, state: State, meeting: Meeting, version: np.uint64, donor: np.uint64) -> Turn:
    """Play one turn of a donor, up to the action done."""
    rules, pools, drawn = meeting[:3]
    society = world.society
    kind = np.int64(state.types[donor])
    available = len(drawn.people)
    if len(society.links):
        available = _draw_neighbours(society, donor, drawn.people, state.stream)
    else:
        draw_people(rules.pools[version], pools, np.int64(donor), kind, society.self_play, drawn.people, state.stream)
    for choice, observer in enumerate(rules.observers[kind]):
        drawn.own[choice] = label_of(world, state, observer, donor, donor)
        for place in range(available):
            drawn.labels[place, choice] = label_of(world, state, observer, donor, np.uint64(drawn.people[place]))
    for place in range(available):
        drawn.kinds[place] = state.types[drawn.people[place]]
    return play_turn(rules, np.int64(version), kind, drawn, available, state.stream)


@inlined
def case_of(world: World, state: State, meeting: Meeting, donor: np.uint64, turn: Turn) -> int:
    """Return the case that observers judge, or NONE."""
    setting, chosen, _, label, action = turn
    if action == NO_ACTION:
        return NONE
    own_class = world.roles.classes[state.types[donor]]
    met = own_class if chosen == GROUP else world.roles.classes[meeting.drawn.kinds[chosen]]
    return world.roles.cases[own_class, met, setting * meeting.rules.acts.shape[-1] + action, label]


@compiled
def recipients_label(
    world: World,
    state: State,
    meeting: Meeting,
    version: np.uint64,
    judge: tuple[int, int],
    donor: np.uint64,
    turn: Turn,
) -> np.uint8:
    """Return the label that a `judge`, who is a holder with her observer, has for the recipient or the group."""
    holder, observer = judge
    setting, chosen, consulted, donors_label, _ = turn
    people = meeting.drawn.people
    if chosen != GROUP:
        return state.opinions[subject_of(world, state, observer, np.uint64(people[chosen])), holder]
    is_public = world.roles.holders[observer] != NONE
    if observer == consulted and (is_public or holder == len(world.roles.public) + np.int64(donor)):
        return np.uint8(donors_label)
    bad_members = 0
    for member in people[: meeting.rules.members[setting]]:
        bad_members += state.opinions[member, holder]
    return np.uint8(group_label(meeting.rules.criteria[version, observer, setting], bad_members, state.stream))


@compiled
def _judge(
    world: World,
    state: State,
    scratch: Scratch,
    meeting: Meeting,
    talk: Talk | None,
    version: np.uint64,
    donor: np.uint64,
    turn: Turn,
) -> None:
    """Let everybody judge a turn that is shared."""
    case = case_of(world, state, meeting, donor, turn)
    chosen = turn[1]
    public = world.roles.public
    recipient = donor if chosen == GROUP else np.uint64(meeting.drawn.people[chosen])
    if talk is not None:  # noqa: SIM102, since Numba drops a branch only by a test that stands alone
        if chosen != GROUP:
            judge_pair(world, state, scratch, talk, version, (donor, recipient), case)
            return
    of_recipient = state.opinions[recipient]
    if chosen == GROUP:
        of_recipient = meeting.drawn.of_group
        for holder in range(len(of_recipient)):
            observer = public[holder] if holder < len(public) else scratch.followed[holder - len(public)]
            if observer != NONE:
                of_recipient[holder] = recipients_label(world, state, meeting, version, (holder, observer), donor, turn)
    judges_recipient = world.roles.judges_recipients and donor != recipient
    members = meeting.drawn.people[: meeting.rules.members[turn[0]]]
    felt = meeting.drawn.felt
    if talk is not None:
        for place, member in enumerate(members):
            if has_experience(talk, state, donor, np.uint64(member)):
                old = state.opinions[donor, len(public) + member], of_recipient[len(public) + member]
                felt[place, 0], _ = experienced(talk, version, state.types[member], case, old[0], old[1], state.stream)
    judge_labels(world, state, scratch, version, donor, of_recipient, judges_recipient, case)
    judge_bits(world, state, scratch, donor, recipient, case)
    if talk is not None:
        for place, member in enumerate(members):
            if has_experience(talk, state, donor, np.uint64(member)):
                store_label(world, state, np.uint64(member), donor, felt[place, 0])


@compiled
def play_turns(
    world: World,
    state: State,
    scratch: Scratch,
    meeting: Meeting,
    talk: Talk | None,
    version: np.uint64,
    labels: np.ndarray,
    turns: int,
) -> int:
    """Do as `encounters.play_pairs` does. The labels that are counted are those of whoever is drawn first."""
    rules = meeting.rules
    drawn = meeting.drawn
    helped = 0
    for _ in range(turns):
        if talk is not None:
            gossip(world, state, talk, version)
        donor = np.uint64(below(state.stream, world.society.people))
        kind = state.types[donor]
        turn = turn_of(world, state, meeting, version, donor)
        setting, chosen, observer, _, action = turn
        first_label = label_of(world, state, observer, donor, np.uint64(drawn.people[0]))
        labels[drawn.kinds[0], world.roles.originals[observer], first_label] += 1
        if action == NO_ACTION:
            continue
        met = rules.classes[kind] if chosen == GROUP else rules.classes[drawn.kinds[chosen]]
        cost, benefit = world.rules.prices[version, kind, met, setting * rules.acts.shape[-1] + action]
        scratch.payoffs[donor] -= cost
        for place, person in enumerate(drawn.people):
            if receives(rules, turn, place):
                scratch.payoffs[person] += benefit
        helped += action == 0
        scratch.actions[donor, np.uint64(action != 0)] += 1
        if not world.schedule.revisions:
            _judge(world, state, scratch, meeting, talk, version, donor, turn)
    return helped
