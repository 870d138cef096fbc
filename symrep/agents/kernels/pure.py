"""Encounters under the pure rules of agents/pure_rules.py: in one population, or in many side by side."""

from __future__ import annotations

import numpy as np

from symrep.agents.kernels.compiling import compiled, inlined
from symrep.agents.kernels.streams import STRIDE, fraction_of, word_at
from symrep.agents.kernels.vectors import Words, any_bit, equal_words, load, store
from symrep.agents.pure_rules import ALL, MISSED, MISTAKEN_HELP, MISTAKEN_REFUSAL, VECTOR, WRONG

_ZERO = np.uint64(0)
_ONE = np.uint64(1)
_STRIDES = np.arange(1, 1 + VECTOR, dtype=np.uint64) * STRIDE
_USUAL_DIGITS = 12  # binary ones of a probability, which decide for all 512 bits seven times in eight
#: The rows of what is drawn beforehand, after those of the accidents.
_DONOR, _RECIPIENT, _ACTION, _OTHER_ACTION, _EVENT = range(4, 9)
ROWS = 9
#: The words of one population among many: its 8 verdicts, its 4 refusals, and who is a mutant.
_REFUSALS = 8
_MUTANTS = 12
WORDS_OF_RULES = 13
_FIELD = np.uint64(16)  # bits of one count, of which a word holds four


@inlined
def _after_digit(state: tuple, probability: np.uint64, place: int, counter: np.uint64) -> tuple[Words, Words]:
    """Return which bits are still undecided and which are 1, once half have taken one more digit of a probability."""
    undecided, bits = state
    deciding = undecided & word_at(load(_STRIDES, 0) + counter)
    digit = _ZERO - ((probability >> np.uint64(63 - place)) & _ONE)
    return undecided ^ deciding, bits | (deciding & digit)


@inlined
def _draw_bits(probability: np.uint64, row: np.ndarray, count: int, stream: np.ndarray) -> None:
    """Fill so many words of a row with bits that are 1 with some probability.

    Each bit takes the k-th binary digit of the probability with the probability 2^-k, as in `matrix._bits`.
    """
    if probability in (_ZERO, ALL):
        for place in range(count):
            row[place] = probability
        return
    counter = stream[0]
    for first in range(0, count, VECTOR):
        state = equal_words(ALL), equal_words(_ZERO)
        for place in range(_USUAL_DIGITS):  # of fixed length, so never mispredicted
            state = _after_digit(state, probability, place, counter)
            counter += _STRIDES[-1]
        place = _USUAL_DIGITS
        while any_bit(state[0]) and place < 64:
            state = _after_digit(state, probability, place, counter)
            counter += _STRIDES[-1]
            place += 1
        store(row, first, state[1])
    stream[0] = counter


@inlined
def _draw_words(row: np.ndarray, count: int, stream: np.ndarray) -> None:
    for first in range(0, count, VECTOR):
        store(row, first, word_at(load(_STRIDES, 0) + stream[0]))
        stream[0] += _STRIDES[-1]


@compiled
def _draw(
    accidents: np.ndarray,
    people: tuple[int, int, bool],
    encounters: int,
    words: int,
    drawn: np.ndarray,
    stream: np.ndarray,
) -> None:
    """Draw all that is random in some encounters. `people` has their number, that of the common ones, and self-play.

    The pairs are those of `matrix._pair`.
    """
    everybody, common, self_play = people
    for row in range(len(accidents)):
        _draw_bits(accidents[row], drawn[row], encounters * words, stream)
    for row in range(_DONOR, _ACTION + 1):
        _draw_words(drawn[row], encounters, stream)
    donors = drawn[_DONOR]
    recipients = drawn[_RECIPIENT]
    for n in range(encounters):
        first = int(fraction_of(donors[n]) * (2 * everybody - common))
        avoids_herself = (first < common) & (not self_play)
        partner = int(fraction_of(recipients[n]) * (common - avoids_herself))
        partner += avoids_herself & (partner >= first)
        donors[n] = first if first < everybody else partner
        recipients[n] = partner if first < everybody else first - everybody + common


@inlined
def _either(choice: Words, if_0: Words, if_1: Words) -> Words:
    """Return each bit from one of two words, as that of a third says."""
    return if_0 ^ (choice & (if_0 ^ if_1))


@inlined
def _by_situation(of_donor: Words, of_recipient: Words, rule: tuple) -> Words:
    """Return what a rule gives each observer, by her own two opinions."""
    if_good_donor = _either(of_recipient, rule[0], rule[1])
    return _either(of_donor, if_good_donor, _either(of_recipient, rule[2], rule[3]))


@inlined
def _accidents_at(drawn: np.ndarray, n: np.uint64) -> tuple:
    return drawn[WRONG, n], drawn[MISSED, n], drawn[MISTAKEN_HELP, n], drawn[MISTAKEN_REFUSAL, n]


@inlined
def _verdict(opinions: tuple[Words, Words], refused: Words, verdicts: tuple, accidents: tuple) -> Words:
    """Return who would raise a donor's label, by the opinions of both. `refused` is all 1 for the second action."""
    of_donor, of_recipient = opinions
    wrong, _, mistaken_help, mistaken_refusal = accidents
    sees_refusal = _either(refused, mistaken_help, mistaken_refusal ^ ALL)
    after_help = _by_situation(of_donor, of_recipient, verdicts[:4])
    after_refusal = _by_situation(of_donor, of_recipient, verdicts[4:8])
    return _either(sees_refusal, after_help, after_refusal) ^ wrong


@inlined
def _judged(opinions: tuple[Words, Words], refused: Words, verdicts: tuple, accidents: tuple) -> Words:
    """Return the new opinions of a donor, where there are two labels."""
    return _either(accidents[MISSED], _verdict(opinions, refused, verdicts, accidents), opinions[0])


@inlined
def _move(opinions: np.ndarray, first: int, levels: int, rises: Words, missed: np.uint64) -> None:
    """Move labels up or down. From some place on, a vector for each of the `levels` says whose label has reached it."""
    below = equal_words(ALL)
    own = load(opinions, first)
    for place in range(first, first + (levels - 1) * VECTOR, VECTOR):
        above = load(opinions, place + VECTOR)
        store(opinions, place, _either(missed, _either(rises, above, below), own))
        below = own
        own = above
    store(opinions, first + (levels - 1) * VECTOR, _either(missed, rises & below, own))


@inlined
def _four(words: np.ndarray, first: int, step: int) -> tuple[Words, Words, Words, Words]:
    return load(words, first), load(words, first + step), load(words, first + 2 * step), load(words, first + 3 * step)


@inlined
def _action(own: np.uint64, other: np.uint64, drawn: np.ndarray, n: np.uint64) -> np.uint64:
    """Return the action of a donor who has these labels in the lowest bits of two words, and enter it in her event."""
    situation = ((own & _ONE) << _ONE) | (other & _ONE)
    action = (drawn[_ACTION, n] >> situation) & _ONE
    drawn[_EVENT, n] += action
    return action


@inlined
def _decide(refusals: np.ndarray, types: np.ndarray, shape: tuple, drawn: np.ndarray, count: int) -> None:
    """Work out all that does not depend on opinions: each donor's action in each situation, and where it is counted."""
    kinds, _, events = shape
    for n in range(count):
        kind = np.uint64(types[drawn[_DONOR, n]])
        fraction = fraction_of(drawn[_ACTION, n])
        actions = _ZERO
        for situation in range(4):
            actions |= np.uint64(fraction < refusals[kind, situation]) << np.uint64(situation)
        drawn[_ACTION, n] = actions
        drawn[_EVENT, n] = (np.int64(kind) * kinds + types[drawn[_RECIPIENT, n]]) * events


@compiled
def _play_in_one_word(
    verdicts: np.ndarray, places: np.ndarray, opinions: np.ndarray, drawn: np.ndarray, count: int
) -> None:
    """Play some encounters that have been drawn, among up to 64 individual observers."""
    words = verdicts.flat
    rule = words[0], words[1], words[2], words[3], words[4], words[5], words[6], words[7]
    rows = opinions.flat
    for n in range(np.uint64(count)):
        donor = drawn[_DONOR, n]
        hers = np.uint64(places[donor])
        of_donor = rows[donor]
        of_recipient = rows[drawn[_RECIPIENT, n]]
        action = _action(of_donor >> hers, of_recipient >> hers, drawn, n)
        rows[donor] = _judged((of_donor, of_recipient), _ZERO - action, rule, _accidents_at(drawn, n))


@compiled
def _play_in_vectors(
    verdicts: np.ndarray, places: np.ndarray, opinions: np.ndarray, drawn: np.ndarray, count: int, words: int
) -> None:
    """Do the same among more. The rows of `opinions` and `verdicts` are filled up to a multiple of eight `words`."""
    width = opinions.shape[1]
    for n in range(count):
        donor = drawn[_DONOR, n]
        recipient = drawn[_RECIPIENT, n]
        her_word = np.uint64(places[donor] >> 6)
        her_bit = np.uint64(places[donor] & 63)
        own = opinions[donor, her_word] >> her_bit
        other = opinions[recipient, her_word] >> her_bit
        refused = _ZERO - _action(own, other, drawn, np.uint64(n))
        for word in range(0, width, VECTOR):
            rule = _four(verdicts, word, width) + _four(verdicts, 4 * width + word, width)
            old = load(opinions[donor], word), load(opinions[recipient], word)
            store(opinions[donor], word, _judged(old, refused, rule, _four(drawn, n * words + word, drawn.shape[1])))


@compiled
def play_pure(
    refusals: np.ndarray,
    verdicts: np.ndarray,
    accidents: np.ndarray,
    types: np.ndarray,
    places: np.ndarray,
    is_private: np.ndarray,
    common: int,
    self_play: bool,
    words: int,
    opinions: np.ndarray,
    drawn: np.ndarray,
    stream: np.ndarray,
    encounters: int,
    tally: np.ndarray,
) -> None:
    """Do as `matrix.play_bits` does. A person's opinions use so many `words`, each with eight `verdicts`."""
    counts = tally.flat
    missed = drawn[MISSED]
    block = (drawn.shape[1] - VECTOR) // words
    for done in range(0, encounters, block):
        count = min(block, encounters - done)
        _draw(accidents, (len(types), common, self_play), count, words, drawn, stream)
        _decide(refusals, types, tally.shape, drawn, count)
        for n in range(count if accidents[MISSED] else 0):  # a donor is sure to see what she does
            hers = places[drawn[_DONOR, n]]
            missed[n * words + (hers >> 6)] &= ~(np.uint64(is_private[drawn[_DONOR, n]]) << np.uint64(hers & 63))
        for n in range(count if common < len(types) else 0):  # and nobody sees what is done to a rare person
            for word in range(n * words, (n + 1) * words):
                missed[word] |= _ZERO - np.uint64(drawn[_RECIPIENT, n] >= np.uint64(common))
        if words == 1:
            _play_in_one_word(verdicts, places, opinions, drawn, count)
        else:
            _play_in_vectors(verdicts, places, opinions, drawn, count, words)
        for n in range(count):
            counts[drawn[_EVENT, n]] += 1


@inlined
def _play_eight(
    rules: np.ndarray,
    levels: int,
    threshold: int,
    opinions: np.ndarray,
    drawn: np.ndarray,
    count: int,
    tally: np.ndarray,
) -> None:
    """Play some encounters that have been drawn, in eight populations."""
    verdicts = _four(rules, 0, VECTOR) + _four(rules, 4 * VECTOR, VECTOR)
    refusals = _four(rules, _REFUSALS * VECTOR, VECTOR)
    mutants = load(rules, _MUTANTS * VECTOR)
    met = equal_words(_ZERO)
    refused_in_all = equal_words(_ZERO)
    for n in range(np.uint64(count)):
        donor = drawn[_DONOR, n]
        recipient = drawn[_RECIPIENT, n]
        of_donor = load(opinions, (np.int64(donor) * levels + threshold - 1) * VECTOR)
        of_recipient = load(opinions, (np.int64(recipient) * levels + threshold - 1) * VECTOR)
        meant = _by_situation(of_donor, of_recipient, refusals)
        done = _either(meant, drawn[_ACTION, n], drawn[_OTHER_ACTION, n])
        refused = _ZERO - ((done >> donor) & _ONE)
        rises = _verdict((of_donor, of_recipient), refused, verdicts, _accidents_at(drawn, n))
        _move(opinions, np.int64(donor) * levels * VECTOR, levels, rises, drawn[MISSED, n])
        field = _either(_ZERO - ((mutants >> donor) & _ONE), _ONE, _ONE << (_FIELD + _FIELD))
        field = _either(_ZERO - ((mutants >> recipient) & _ONE), field, field << _FIELD)
        met = met + field
        refused_in_all = refused_in_all + (field & refused)
    for pair in range(4):
        for place, counts in ((pair * VECTOR, met), ((4 + pair) * VECTOR, refused_in_all)):
            own = (counts >> (_FIELD * np.uint64(pair))) & ((_ONE << _FIELD) - _ONE)
            store(tally, place, load(tally, place) + own)


@compiled
def play_abreast(
    rules: np.ndarray,
    refusals: np.ndarray,
    accidents: np.ndarray,
    threshold: int,
    self_play: bool,
    opinions: np.ndarray,
    drawn: np.ndarray,
    stream: np.ndarray,
    encounters: int,
    tally: np.ndarray,
) -> None:
    """Play the same draws in many populations of up to 64 people, each with a resident and a mutant type.

    `rules`, `opinions` and `tally` have eight populations along their last axis, and such eights along their first.
    In between, opinions go by person and by each label but the first, and have a bit for whoever gives at least that.
    `refusals` has the probability of the second action where the first is meant, and where the second is. The tally
    counts the encounters and then the refusals, by 2 times whether the donor is a mutant plus whether the recipient is.
    """
    _, people, levels, _ = opinions.shape
    block = drawn.shape[1] - VECTOR
    for done in range(0, encounters, block):
        count = min(block, encounters - done)
        _draw(accidents, (people, people, self_play), count, 1, drawn, stream)
        for n in range(count):
            fraction = fraction_of(drawn[_ACTION, n])
            drawn[_ACTION, n] = ALL if fraction < refusals[0] else _ZERO
            drawn[_OTHER_ACTION, n] = ALL if fraction < refusals[1] else _ZERO
            drawn[MISSED, n] &= ~(_ONE << drawn[_DONOR, n])
        for eight in range(len(rules)):
            if levels == 1:  # which is compiled apart, without a loop over the levels
                _play_eight(rules[eight], 1, 1, opinions[eight], drawn, count, tally[eight])
            else:
                _play_eight(rules[eight], levels, threshold, opinions[eight], drawn, count, tally[eight])
