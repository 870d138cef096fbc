"""The encounters of one generation, where each is a pair drawn at random.

The kernels only draw from the tables of tables.py and judgements.py, which hold the rules.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from symrep.agents.generations.turns import BENEFIT, COST, HELPS, LIMIT, SEQUEL
from symrep.agents.generations.world import NONE
from symrep.agents.kernels.compiling import compiled, inlined
from symrep.agents.kernels.gossip import after_report, experienced, reports_between_encounters, subject_between
from symrep.agents.kernels.matrix import judged_bits, judgement_at, with_bit
from symrep.agents.kernels.streams import (
    HALF,
    LOW_HALF,
    STRIDE,
    fraction_of,
    next_word,
    other_than,
    outcome_of,
    scaled,
    word_at,
)

if TYPE_CHECKING:
    from symrep.agents.generations.runs import Scratch, State
    from symrep.agents.generations.world import Society, World
    from symrep.agents.judgements import Talk

_ONE = np.uint64(1)
#: An encounter: the observer consulted, the donor's label of the recipient, the action, the event and the case.
#: Those of a lost turn are NONE.
Turn = tuple[Any, Any, int, Any, int]


@inlined
def recipient_of(society: Society, donor: np.uint64, half: np.uint64) -> np.uint64:
    """Return one of a donor's neighbours, from 32 random bits. With self-play she is one of them."""
    if len(society.links):
        first = society.first_links[donor]
        count = society.first_links[donor + _ONE] - first
        place = np.int64(scaled(half, count + society.self_play))
        return donor if place == count else np.uint64(society.links[first + place])
    if society.self_play:
        return scaled(half, society.people)
    return other_than(donor, society.people, half)


@inlined
def _pair(society: Society, word: np.uint64) -> tuple[np.uint64, np.uint64]:
    """Return a donor and her recipient, from 64 random bits."""
    donor = scaled(word & LOW_HALF, society.people)
    return donor, recipient_of(society, donor, word >> HALF)


@inlined
def subject_of(world: World, state: State, observer: int, person: np.uint64) -> np.uint64:
    """Return whom an observer's opinion of a person is about: herself, or her class."""
    if world.roles.by_class[observer]:
        return np.uint64(world.society.people + world.roles.classes[state.types[person]])
    return person


@inlined
def _bit(state: State, thinker: np.uint64, person: np.uint64) -> np.uint64:
    """Return somebody's private opinion of a person, where it is kept as a bit."""
    return (state.bits[person, thinker >> np.uint64(6)] >> (thinker & np.uint64(63))) & _ONE


@inlined
def label_of(world: World, state: State, observer: int, thinker: np.uint64, person: np.uint64) -> np.uint64:
    """Return the label that a person has for somebody who consults an observer."""
    holder = world.roles.holders[observer]
    if holder == NONE:
        if state.bits.shape[1]:
            return _bit(state, thinker, person)
        holder = len(world.roles.public) + np.int64(thinker)
    return np.uint64(state.opinions[subject_of(world, state, observer, person), np.uint64(holder)])


@inlined
def meet(world: World, state: State, version: np.uint64, donor: np.uint64, recipient: np.uint64) -> Turn:
    """Play one encounter, up to the action done."""
    roles = world.roles
    kind = state.types[donor]
    met = np.uint64(roles.classes[state.types[recipient]])
    occasion = np.uint64(outcome_of(state.stream, world.rules.occasions[version, kind, met]))
    if roles.settings[occasion] == NONE:
        return NONE, NONE, NONE, NONE, NONE
    setting = np.uint64(roles.settings[occasion])
    observer = np.uint64(roles.consulted[kind, occasion])
    own = label_of(world, state, observer, donor, donor)
    other = label_of(world, state, observer, donor, recipient)
    actions = world.rules.acts[version, kind, setting, met, own, other]
    action = outcome_of(state.stream, actions)
    event = setting * np.uint64(len(actions)) + np.uint64(action)
    case = roles.cases[np.uint64(roles.classes[kind]), met, event, other]
    return np.int64(observer), np.int64(other), action, np.int64(event), case


@inlined
def verdicts_of(
    world: World, state: State, version: np.uint64, observer: int, case: int, row: np.uint64
) -> tuple[np.uint8, np.uint8]:
    """Draw one observer's new labels for the donor and for the recipient."""
    place = version, np.uint64(observer), np.uint64(case), row
    state.stream[0] += STRIDE
    verdicts = world.rules.verdicts[place][judgement_at(world.rules.limits[place], state.stream[0])]
    return verdicts[0], verdicts[1]


@inlined
def row_of(world: World, is_sure: bool, of_donor: np.uint8, of_recipient: np.uint8) -> np.uint64:
    """Return the row of the judgements for an observer who has these two labels, and may be sure to see it."""
    labels = np.uint64(world.rules.start.shape[1])
    return (np.uint64(is_sure) * labels + of_donor) * labels + of_recipient


@inlined
def judge_labels(
    world: World,
    state: State,
    scratch: Scratch,
    version: np.uint64,
    donor: np.uint64,
    of_recipient: np.ndarray,
    judges_recipient: bool,
    case: int,
) -> None:
    """Let each holder whose opinions are bytes judge a shared encounter. The donor is sure to see what she does."""
    public = world.roles.public
    of_donor = state.opinions[donor]
    for holder in range(np.uint64(len(of_donor))):
        person = np.int64(holder) - len(public)
        observer = public[holder] if person < 0 else scratch.followed[np.uint64(person)]
        if observer != NONE:
            row = row_of(world, person == np.int64(donor), of_donor[holder], of_recipient[holder])
            of_donor[holder], on_recipient = verdicts_of(world, state, version, observer, case, row)
            if judges_recipient:
                of_recipient[holder] = on_recipient


@inlined
def judge_bits(world: World, state: State, scratch: Scratch, donor: np.uint64, recipient: np.uint64, case: int) -> None:
    """Let everybody with a private observer judge a shared encounter, 64 at a time."""
    judges_recipient = world.roles.judges_recipients and donor != recipient
    for word in range(np.uint64(len(scratch.judges))):
        judges = scratch.judges[word]
        of_donor = state.bits[donor, word]
        of_recipient = state.bits[recipient, word]
        digits = scratch.digits[word, np.uint64(case)]
        on_donor, on_recipient = judged_bits(
            digits, world.binary.leading, of_donor, of_recipient, judges, judges_recipient, state.stream
        )
        if world.binary.misses_some and word == donor >> np.uint64(6) and scratch.followed[donor] != NONE:
            bit = donor & np.uint64(63)
            own = (of_donor >> bit) & _ONE
            other = (of_recipient >> bit) & _ONE
            verdicts = outcome_of(state.stream, world.binary.of_witness[scratch.followed[donor], case, own, other])
            on_donor = with_bit(on_donor, bit, verdicts & 1)
            on_recipient = with_bit(on_recipient, bit, verdicts >> 1)
        if judges_recipient:
            state.bits[recipient, word] = on_recipient | (of_recipient & ~judges)
        state.bits[donor, word] = on_donor | (of_donor & ~judges)


@inlined
def private_label(world: World, state: State, thinker: np.uint64, person: np.uint64) -> np.uint64:
    """Return somebody's private opinion of a person, under shared observation."""
    if state.bits.shape[1]:
        return _bit(state, thinker, person)
    return np.uint64(state.opinions[person, np.uint64(len(world.roles.public)) + thinker])


@inlined
def store_label(world: World, state: State, thinker: np.uint64, person: np.uint64, label: int) -> None:
    """Change somebody's private opinion of a person."""
    if state.bits.shape[1]:
        word = thinker >> np.uint64(6)
        state.bits[person, word] = with_bit(state.bits[person, word], thinker & np.uint64(63), label)
    else:
        state.opinions[person, np.uint64(len(world.roles.public)) + thinker] = label


@inlined
def _listener_of(society: Society, speaker: np.uint64, half: np.uint64) -> np.uint64:
    """Return one of a speaker's neighbours, from 32 random bits. Nobody talks to herself."""
    if not len(society.links):
        return other_than(speaker, society.people, half)
    first = society.first_links[speaker]
    return np.uint64(society.links[first + np.int64(scaled(half, society.first_links[speaker + _ONE] - first))])


@compiled
def gossip(world: World, state: State, talk: Talk, version: np.uint64) -> None:
    """Play the reports that come between two encounters. People report and believe by their present types."""
    people = world.society.people
    for _ in range(reports_between_encounters(talk, version, people, state.stream)):
        word = next_word(state.stream)
        speaker = scaled(word & LOW_HALF, people)
        listener = _listener_of(world.society, speaker, word >> HALF)
        if talk.listeners[state.types[listener]] == NONE:
            continue
        subject = subject_between(speaker, listener, people, state.stream)
        kinds = state.types[speaker], state.types[listener], state.types[subject]
        source = world.roles.consulted[kinds[0], 0]
        speakers_labels = (
            label_of(world, state, source, speaker, listener),
            label_of(world, state, source, speaker, subject),
        )
        listeners_labels = (
            private_label(world, state, listener, speaker),
            private_label(world, state, listener, subject),
        )
        label = after_report(talk, version, kinds, speakers_labels, listeners_labels, state.stream)
        store_label(world, state, listener, subject, label)


@inlined
def has_experience(talk: Talk, state: State, donor: np.uint64, recipient: np.uint64) -> bool:
    """Say whether a recipient sees an encounter otherwise than a bystander does."""
    return len(talk.experiences) > 0 and recipient != donor and talk.listeners[state.types[recipient]] != NONE


@compiled
def judge_pair(
    world: World,
    state: State,
    scratch: Scratch,
    talk: Talk,
    version: np.uint64,
    pair: tuple[np.uint64, np.uint64],
    case: int,
) -> None:
    """Let everybody judge a shared encounter. The recipient goes by her own experience of it."""
    donor, recipient = pair
    judges_recipient = world.roles.judges_recipients and donor != recipient
    is_felt = has_experience(talk, state, donor, recipient)
    if is_felt:
        old = private_label(world, state, recipient, donor), private_label(world, state, recipient, recipient)
        on_donor, on_herself = experienced(talk, version, state.types[recipient], case, old[0], old[1], state.stream)
    judge_labels(world, state, scratch, version, donor, state.opinions[recipient], judges_recipient, case)
    judge_bits(world, state, scratch, donor, recipient, case)
    if is_felt:
        store_label(world, state, recipient, donor, on_donor)
        if judges_recipient:
            store_label(world, state, recipient, recipient, on_herself)


@compiled
def play_pairs(
    world: World,
    state: State,
    scratch: Scratch,
    talk: Talk | None,
    version: np.uint64,
    labels: np.ndarray,
    encounters: int,
) -> int:
    """Play some paid encounters, count the `labels` that donors go by, and return how many did the first action."""
    helped = 0
    for _ in range(encounters):
        if talk is not None:
            gossip(world, state, talk, version)
        donor, recipient = _pair(world.society, next_word(state.stream))
        observer, other, action, event, case = meet(world, state, version, donor, recipient)
        if case == NONE:
            continue
        met = state.types[recipient]
        prices = world.rules.prices[version, state.types[donor], np.uint64(world.roles.classes[met]), np.uint64(event)]
        scratch.payoffs[donor] -= prices[0]
        scratch.payoffs[recipient] += prices[1]
        helped += action == 0
        scratch.actions[donor, np.uint64(action != 0)] += 1
        labels[met, np.uint64(world.roles.originals[np.uint64(observer)]), np.uint64(other)] += 1
        if talk is not None:
            judge_pair(world, state, scratch, talk, version, (donor, recipient), case)
        elif not world.schedule.revisions:
            judges_recipient = world.roles.judges_recipients and donor != recipient
            judge_labels(world, state, scratch, version, donor, state.opinions[recipient], judges_recipient, case)
            judge_bits(world, state, scratch, donor, recipient, case)
    return helped


@inlined
def _turn(
    turns: np.ndarray, row: np.uint64, word: np.uint64, donor: np.uint64, recipient: np.uint64, payoffs: np.ndarray
) -> tuple[float, int]:
    """Draw an encounter from a row of the flat table, and pay the two. Return its last two columns."""
    drawn = fraction_of(word)
    outcome = turns[0, row]
    place = np.uint64(0)
    while drawn >= outcome[LIMIT]:
        place += _ONE
        outcome = turns[place, row]
    payoffs[donor] -= outcome[COST]
    payoffs[recipient] += outcome[BENEFIT]
    return outcome[HELPS], int(outcome[SEQUEL])


@compiled
def public_turns(
    society: Society, turns: np.ndarray, state: State, payoffs: np.ndarray, labels: np.ndarray, encounters: int
) -> int:
    """Do as `play_pairs` does, from the flat table of a public observer."""
    count = np.uint64(labels.shape[2])
    reputations = state.opinions.flat
    tally = labels.flat
    counter = state.stream[0]
    helped = 0.0
    for _ in range(encounters):
        donor, recipient = _pair(society, word_at(counter + STRIDE))
        counter += STRIDE + STRIDE
        other = reputations[recipient]
        row = (state.types[donor] * count + reputations[donor]) * count + other
        helps, reputations[donor] = _turn(turns, row, word_at(counter), donor, recipient, payoffs)
        helped += helps
        tally[state.types[recipient] * count + other] += 1
    state.stream[0] = counter
    return int(helped)


@compiled
def private_turns(
    world: World, turns: np.ndarray, state: State, scratch: Scratch, labels: np.ndarray, encounters: int
) -> int:
    """Do as `play_pairs` does, from the flat table of private observers."""
    two = np.uint64(2)
    helped = 0.0
    for _ in range(encounters):
        donor, recipient = _pair(world.society, next_word(state.stream))
        other = _bit(state, donor, recipient)
        row = (state.types[donor] * two + _bit(state, donor, donor)) * two + other
        helps, case = _turn(turns, row, next_word(state.stream), donor, recipient, scratch.payoffs)
        helped += helps
        labels[state.types[recipient], 0, other] += 1
        judge_bits(world, state, scratch, donor, recipient, case)
    return int(helped)
