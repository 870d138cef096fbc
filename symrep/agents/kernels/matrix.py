"""Encounters that many observers watch, each with her own opinion of everybody."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from symrep.agents.kernels.compiling import compiled, inlined
from symrep.agents.kernels.gossip import after_report, experienced, reports_between_encounters, subject_between
from symrep.agents.kernels.streams import (
    HALF,
    LOW_HALF,
    STRIDE,
    below,
    fraction_of,
    next_word,
    other_than,
    outcome_of,
    scaled,
    word_at,
)
from symrep.agents.kernels.turns import (
    ANYBODY,
    GROUP,
    NO_ACTION,
    count_turn,
    draw_people,
    group_label,
    play_turn,
    receives,
)
from symrep.agents.kernels.vectors import bit_count

if TYPE_CHECKING:
    from symrep.agents.judgements import BinaryJudgements, Encounters, LabelJudgements, Talk
    from symrep.agents.matrix import People
    from symrep.agents.turns import Drawn, Pools, TurnRules

_ONE = np.uint64(1)
_USUAL_DIGITS = 10  # binary digits of a probability, which decide for all 64 observers of a word 19 times in 20


@inlined
def _pair(people: People, stream: np.ndarray) -> tuple[int, int]:
    """Draw a donor and a recipient. A rare person meets only common ones, as often as these do in either role."""
    everybody = len(people.types)
    drawn = below(stream, 2 * everybody - people.common)
    avoids_herself = drawn < people.common and not people.self_play
    partner = below(stream, people.common - avoids_herself)
    partner += avoids_herself and partner >= drawn
    if drawn < everybody:
        return drawn, partner
    return partner, drawn - everybody + people.common


@inlined
def _case(
    rules: Encounters, donor: int, recipient: int, own: int, other: int, stream: np.ndarray, tally: np.ndarray
) -> int:
    """Draw and count what happens between two types. Return the case that observers judge, or -1 if there is none.

    `own` and `other` are the labels that the donor has for herself and for the recipient.
    """
    event = outcome_of(stream, rules.events[donor, recipient, own, other])
    tally[donor, recipient, event] += 1
    return rules.cases[donor, recipient, event, other]


@inlined
def judgement_at(limits: np.ndarray, counter: np.uint64) -> np.uint64:
    """Return the outcome of one observer's judgement, from the random word at a value of the counter."""
    drawn = fraction_of(word_at(counter))
    outcome = np.uint64(drawn >= limits[0]) + np.uint64(drawn >= limits[1])
    while drawn >= limits[outcome]:
        outcome += _ONE
    return outcome


@inlined
def with_bit(word: np.uint64, place: np.uint64, bit: int) -> np.uint64:
    """Return a word with another bit at one place."""
    return (word & ~(_ONE << place)) | (np.uint64(bit) << place)


@inlined
def _label(opinions: np.ndarray, person: np.uint64, place: int) -> np.uint64:
    """Return the label of a person at one place, whether opinions are bytes or bits."""
    if opinions.itemsize == 1:
        return np.uint64(opinions[person, np.uint64(place)])
    return (opinions[person, np.uint64(place >> 6)] >> np.uint64(place & 63)) & _ONE


@inlined
def _store(opinions: np.ndarray, person: np.uint64, place: int, label: np.uint64) -> None:
    if opinions.itemsize == 1:
        opinions[person, np.uint64(place)] = label
    else:
        word = np.uint64(place >> 6)
        opinions[person, word] = with_bit(opinions[person, word], np.uint64(place & 63), label)


@compiled
def _gossip(talk: Talk, people: People, opinions: np.ndarray, stream: np.ndarray) -> None:
    """Play the reports that come between two encounters."""
    everybody = len(people.types)
    for _ in range(reports_between_encounters(talk, 0, everybody, stream)):
        word = next_word(stream)
        speaker = scaled(word & LOW_HALF, everybody)
        listener = other_than(speaker, everybody, word >> HALF)
        if not people.is_private[listener]:
            continue
        subject = subject_between(speaker, listener, everybody, stream)
        source = people.places[speaker]
        hers = people.places[listener]
        kinds = people.types[speaker], people.types[listener], people.types[subject]
        speakers_labels = _label(opinions, listener, source), _label(opinions, subject, source)
        listeners_labels = _label(opinions, speaker, hers), _label(opinions, subject, hers)
        _store(opinions, subject, hers, after_report(talk, 0, kinds, speakers_labels, listeners_labels, stream))


@inlined
def _has_experience(talk: Talk, people: People, donor: int, recipient: int) -> bool:
    """Say whether a recipient sees an encounter otherwise than a bystander does."""
    return len(talk.experiences) > 0 and recipient != donor and people.is_private[recipient]


@inlined
def _experience(
    talk: Talk, people: People, opinions: np.ndarray, donor: int, recipient: int, case: int, stream: np.ndarray
) -> tuple[int, int]:
    """Return a recipient's new labels for the donor and herself. `_keep` stores them once all others have judged."""
    if not _has_experience(talk, people, donor, recipient):
        return 0, 0
    hers = people.places[recipient]
    of_donor = _label(opinions, donor, hers)
    return experienced(talk, 0, people.types[recipient], case, of_donor, _label(opinions, recipient, hers), stream)


@inlined
def _keep(
    talk: Talk, people: People, opinions: np.ndarray, donor: int, recipient: int, felt: tuple, judges_herself: bool
) -> None:
    if _has_experience(talk, people, donor, recipient):
        _store(opinions, donor, people.places[recipient], felt[0])
        if judges_herself:
            _store(opinions, recipient, people.places[recipient], felt[1])


@inlined
def _judge_labels(
    judgements: LabelJudgements,
    people: People,
    donor: int,
    of_donor: np.ndarray,
    of_recipient: np.ndarray,
    case: int,
    judged: tuple[bool, bool],
    stream: np.ndarray,
) -> None:
    """Let every individual observer renew her opinions of those of donor and recipient who are `judged`."""
    labels = np.uint64(judgements.labels)
    judges_donor, judges_recipient = judged
    witness = np.uint64(people.places[donor] if people.is_private[donor] else len(of_donor))  # who is sure to see it
    counter = stream[0]
    for observer in range(len(people.spans)):
        limits = judgements.limits[observer, case]
        verdicts = judgements.verdicts[observer, case]
        for place in range(np.uint64(people.spans[observer, 0]), np.uint64(people.spans[observer, 1])):
            row = (np.uint64(place == witness) * labels + of_donor[place]) * labels + of_recipient[place]
            counter += STRIDE
            outcome = judgement_at(limits[row], counter)
            if judges_recipient:
                of_recipient[place] = verdicts[row, outcome, 1]
            if judges_donor:
                of_donor[place] = verdicts[row, outcome, 0]
    stream[0] = counter


@compiled
def play_labels(
    rules: Encounters,
    judgements: LabelJudgements,
    talk: Talk | None,
    people: People,
    opinions: np.ndarray,
    stream: np.ndarray,
    encounters: int,
    tally: np.ndarray,
) -> None:
    """Play some encounters with any number of labels. `opinions` has a byte for each person and individual observer.

    Reports follow each encounter, so that the opinions end up as the next donor finds them. Without `talk`, nothing is
    compiled for those.
    """
    for _ in range(encounters):
        donor, recipient = _pair(people, stream)
        of_donor = opinions[donor]
        of_recipient = opinions[recipient]
        hers = people.places[donor]
        case = _case(
            rules, people.types[donor], people.types[recipient], of_donor[hers], of_recipient[hers], stream, tally
        )
        if case >= 0:
            judges_recipient = rules.judges_recipients and donor < people.common and donor != recipient
            judged = recipient < people.common, judges_recipient
            if talk is not None:
                felt = _experience(talk, people, opinions, donor, recipient, case, stream)
            _judge_labels(judgements, people, donor, of_donor, of_recipient, case, judged, stream)
            if talk is not None:
                _keep(talk, people, opinions, donor, recipient, felt, judges_recipient)
        if talk is not None:
            _gossip(talk, people, opinions, stream)


@inlined
def _see_group(
    rules: TurnRules, people: People, opinions: np.ndarray, drawn: Drawn, setting: int, stream: np.ndarray
) -> None:
    """Let every individual observer give the group a label, by her own opinions of its members."""
    labels = drawn.of_group
    labels[:] = 0
    for member in drawn.people[: rules.members[setting]]:
        of_member = opinions[member]
        for place in range(len(labels)):
            labels[place] += of_member[place]
    for observer in range(len(people.spans)):
        criterion = rules.criteria[0, observer, setting]
        for place in range(people.spans[observer, 0], people.spans[observer, 1]):
            labels[place] = group_label(criterion, labels[place], stream)


@compiled
def play_turns(
    turns: TurnRules,
    pools: Pools,
    drawn: Drawn,
    rules: Encounters,
    judgements: LabelJudgements,
    talk: Talk | None,
    people: People,
    opinions: np.ndarray,
    stream: np.ndarray,
    encounters: int,
    tally: np.ndarray,
) -> None:
    """Do as `play_labels` does, with assortment, choices or groups.

    No common donor draws a rare person. So that one is put in each place of a turn on which nobody else is judged.
    """
    everybody = len(people.types)
    for _ in range(encounters):
        donor = below(stream, 2 * everybody - people.common)
        guest = donor - everybody + people.common
        has_guest = donor >= everybody
        if has_guest:
            draw_people(turns.pools[0], pools, guest, people.types[guest], False, drawn.people[:1], stream)
            donor = drawn.people[0]
            if donor >= people.common:  # her own kind draw her in their own turns
                continue
        kind = people.types[donor]
        hers = people.places[donor]
        for only in range(0, len(drawn.people)) if has_guest else range(ANYBODY, ANYBODY + 1):
            draw_people(turns.pools[0], pools, donor, kind, people.self_play, drawn.people, stream)
            if has_guest:
                drawn.people[only] = guest
            for place, person in enumerate(drawn.people):
                drawn.kinds[place] = people.types[person]
                drawn.labels[place, 0] = opinions[person, hers]
            drawn.own[0] = opinions[donor, hers]
            turn = play_turn(turns, 0, kind, drawn, len(drawn.people), stream)
            count_turn(turns, kind, drawn, turn, only, stream, tally)
            setting, chosen, _, label, action = turn
            if action == NO_ACTION or (has_guest and chosen != only):
                continue
            recipient = donor if chosen == GROUP else drawn.people[chosen]
            of_recipient = opinions[recipient]
            if chosen == GROUP:
                _see_group(turns, people, opinions, drawn, setting, stream)
                of_recipient = drawn.of_group
                of_recipient[hers] = label
            case = rules.cases[kind, people.types[recipient], setting * turns.acts.shape[-1] + action, label]
            may_be_judged = donor != recipient and (donor < people.common or recipient >= people.common)
            judged = not has_guest, rules.judges_recipients and may_be_judged
            if talk is not None:
                for place, person in enumerate(drawn.people):
                    if receives(turns, turn, place) and _has_experience(talk, people, donor, person):
                        old = opinions[donor, people.places[person]], of_recipient[people.places[person]]
                        felt = experienced(talk, 0, drawn.kinds[place], case, old[0], old[1], stream)
                        drawn.felt[place, 0], drawn.felt[place, 1] = felt
            _judge_labels(judgements, people, donor, opinions[donor], of_recipient, case, judged, stream)
            if talk is not None:
                for place, person in enumerate(drawn.people):
                    if receives(turns, turn, place):
                        _keep(talk, people, opinions, donor, person, drawn.felt[place], judged[1])
        if talk is not None:
            _gossip(talk, people, opinions, stream)


@inlined
def _digit(digits: np.ndarray, place: int, of_donor: np.uint64, of_recipient: np.uint64) -> np.uint64:
    """Return one binary digit of each observer's probability."""
    if_good_donor = digits[place, 0] ^ (digits[place, 1] & of_recipient)
    return if_good_donor ^ (of_donor & (digits[place, 2] ^ (digits[place, 3] & of_recipient)))


@inlined
def _bits(
    digits: np.ndarray,
    leading: int,
    of_donor: np.uint64,
    of_recipient: np.uint64,
    judges: np.uint64,
    stream: np.ndarray,
) -> np.uint64:
    """Draw a bit for each of the `judges` within a word, with the probability for her two opinions.

    Each takes the k-th binary digit of her probability with the probability 2^-k, which gives a 1 with just that
    probability. So one random word decides for half of those who are left.
    """
    counter = stream[0]
    undecided = judges
    leading = min(leading, _USUAL_DIGITS)
    for _ in range(leading):  # it makes no difference which of these equal digits somebody takes
        counter += STRIDE
        undecided &= ~word_at(counter)
    bits = (judges ^ undecided) & _digit(digits, 0, of_donor, of_recipient)
    for place in range(np.uint64(leading), np.uint64(_USUAL_DIGITS)):  # of fixed length, so never mispredicted
        counter += STRIDE
        deciding = undecided & word_at(counter)
        bits |= deciding & _digit(digits, place, of_donor, of_recipient)
        undecided ^= deciding
    place = _USUAL_DIGITS
    while undecided and place < len(digits):
        counter += STRIDE
        deciding = undecided & word_at(counter)
        bits |= deciding & _digit(digits, place, of_donor, of_recipient)
        undecided ^= deciding
        place += 1
    stream[0] = counter
    return bits


@inlined
def judged_bits(
    digits: np.ndarray,
    leading: int,
    of_donor: np.uint64,
    of_recipient: np.uint64,
    judges: np.uint64,
    judges_recipient: bool,
    stream: np.ndarray,
) -> tuple[np.uint64, np.uint64]:
    """Return the new opinions of donor and recipient, in the bits of the `judges` within a word."""
    on_donor = _bits(digits[0], leading, of_donor, of_recipient, judges, stream)
    if not judges_recipient:
        return on_donor, of_recipient
    after_first_label = _bits(digits[1], leading, of_donor, of_recipient, judges & ~on_donor, stream)
    return on_donor, after_first_label | _bits(digits[2], leading, of_donor, of_recipient, on_donor, stream)


@compiled
def play_bits(
    rules: Encounters,
    judgements: BinaryJudgements,
    talk: Talk | None,
    people: People,
    opinions: np.ndarray,
    stream: np.ndarray,
    encounters: int,
    tally: np.ndarray,
) -> None:
    """Play some encounters with two labels. Each word of `opinions` holds what 64 observers think of one person."""
    for _ in range(encounters):
        donor, recipient = _pair(people, stream)
        her_word = people.places[donor] >> 6
        her_bit = np.uint64(people.places[donor] & 63)
        own = np.int64((opinions[donor, her_word] >> her_bit) & _ONE)
        other = np.int64((opinions[recipient, her_word] >> her_bit) & _ONE)
        case = _case(rules, people.types[donor], people.types[recipient], own, other, stream, tally)
        if case < 0:
            if talk is not None:
                _gossip(talk, people, opinions, stream)
            continue
        judges_donor = recipient < people.common
        judges_recipient = rules.judges_recipients and donor < people.common and donor != recipient
        if talk is not None:
            felt = _experience(talk, people, opinions, donor, recipient, case, stream)
        for word in range(len(people.masks)):
            observer = people.observers[word]
            mask = people.masks[word]
            digits = judgements.digits[observer, case]
            of_donor = opinions[donor, word]
            of_recipient = opinions[recipient, word]
            on_donor, on_recipient = judged_bits(
                digits, judgements.leading, of_donor, of_recipient, mask, judges_recipient, stream
            )
            if judgements.misses_some and word == her_word and people.is_private[donor]:
                verdicts = outcome_of(stream, judgements.of_witness[observer, case, own, other])
                on_donor = with_bit(on_donor, her_bit, verdicts & 1)
                on_recipient = with_bit(on_recipient, her_bit, verdicts >> 1)
            if judges_recipient:
                opinions[recipient, word] = on_recipient
            if judges_donor:
                opinions[donor, word] = on_donor
        if talk is not None:
            _keep(talk, people, opinions, donor, recipient, felt, judges_recipient)
            _gossip(talk, people, opinions, stream)


@compiled
def count_bits(opinions: np.ndarray, types: np.ndarray, masks: np.ndarray, counts: np.ndarray) -> None:
    """Count the opinions by the type of their subject, by observer and by label. `masks` has each observer's bits."""
    for observer in range(len(masks)):
        hers = masks[observer]
        width = 0
        for word in range(len(hers)):
            width += bit_count(hers[word])
        for person in range(len(opinions)):
            row = opinions[person]
            second = 0
            for word in range(len(hers)):
                second += bit_count(row[word] & hers[word])
            counts[types[person], observer, 0] += width - second
            counts[types[person], observer, 1] += second
