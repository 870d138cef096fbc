"""Encounters under the pure rules of agents/pure_rules.py: in one population, or in many side by side."""

from __future__ import annotations

import numpy as np

from symrep.agents.accidents import SLOTS
from symrep.agents.kernels.compiling import compiled, inlined
from symrep.agents.kernels.vectors import Words, equal_words, high_product, load, store
from symrep.agents.pure_rules import ALL, MISSED, MISTAKEN_HELP, MISTAKEN_REFUSAL, VECTOR, WRONG

_ZERO = np.uint64(0)
_ONE = np.uint64(1)
_LAST_BIT = np.uint64(63)  # of a word
_WORD_BITS = np.uint64(6)  # of the number of a bit, which give its place within a word
_SITUATIONS = np.uint64(4)
_FEW = 64  # people
_BYTE = np.uint64(8)
_SLOT = np.uint64(SLOTS - 1)
_STRIDE = np.uint64(0xA0761D6478BD642F)
_MIXER = np.uint64(0xE7037ED1A0B428DB)
#: The rows of what is drawn beforehand, after those of the accidents.
_DONOR, _RECIPIENT, _ACTION, _OTHER_ACTION = range(4, 8)
ROWS = 8
#: The words of one population among many: its 8 verdicts, its 4 refusals, and who is a mutant.
_REFUSALS = 8
_MUTANTS = 12
WORDS_OF_RULES = 13
_FIELD = np.uint64(16)  # bits of one count, of which a word holds four


@inlined
def _word_at(counter: np.uint64) -> np.uint64:
    """Return the random bits of Wang Yi's wyrand for a value of a stream's counter, in half of SplitMix's time."""
    other = counter ^ _MIXER
    return high_product(counter, other) ^ (counter * other)


@inlined
def _next_word(stream: np.ndarray) -> np.uint64:
    stream[0] += _STRIDE
    return _word_at(stream[0])


@compiled
def draw_accidents(tables: np.ndarray, drawn: np.ndarray, words: int, stream: np.ndarray) -> None:
    """Fill so many words of a row for each table of agents/accidents.py. The next word may be written too."""
    counter = stream[0]
    for kind in range(len(tables)):
        table = tables[kind]
        if not table[0]:
            continue
        drawn[kind, :words] = _ZERO
        row = drawn[kind].view(np.uint8)
        place = _ZERO
        while place < np.uint64(8 * words):
            counter += _STRIDE
            word = _word_at(counter)
            entry = table[word & _SLOT]
            outcome = (word if (word | _SLOT) < entry else entry) & _SLOT
            place += outcome >> _BYTE
            row[place] = outcome
            place += _ONE
    stream[0] = counter


@inlined
def _among_few(word: np.uint64, people: int, self_play: bool) -> tuple[np.uint64, np.uint64, np.uint64]:
    """Return a donor, her recipient, and the luck of her action. Each choice takes what the last left of a random word.

    Among up to 64 people, that leaves the luck 52 random bits.
    """
    avoids_herself = np.uint64(not self_play)
    others = np.uint64(people) - avoids_herself
    donor = high_product(word, np.uint64(people))
    rest = word * np.uint64(people)
    recipient = high_product(rest, others)
    return donor, recipient + (avoids_herself & np.uint64(recipient >= donor)), rest * others


@inlined
def _pair(word: np.uint64, people: tuple[int, int, bool]) -> tuple[np.uint64, np.uint64]:
    """Return a donor and a recipient as `matrix._pair` does. `people` has all, the common ones, and self-play."""
    everybody, common = np.uint64(people[0]), np.uint64(people[1])
    choices = everybody + everybody - common
    first = high_product(word, choices)
    avoids_herself = np.uint64((first < common) & (not people[2]))
    partner = high_product(word * choices, common - avoids_herself)
    partner += avoids_herself & np.uint64(partner >= first)
    if first < everybody:
        return first, partner
    return partner, first - everybody + common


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
def _field(counts: Words, place: int) -> Words:
    """Return one of the four counts that a word holds."""
    return (counts >> (_FIELD * np.uint64(place))) & ((_ONE << _FIELD) - _ONE)


@inlined
def _refuses(refusals: np.ndarray, kind: int, own: np.uint64, other: np.uint64, word: np.uint64) -> np.uint64:
    """Return the action of a donor who has these labels in the lowest bits of two words, by a random one."""
    situation = ((own & _ONE) << _ONE) | (other & _ONE)
    return np.uint64(word >> _ONE < refusals.flat[np.uint64(kind) * _SITUATIONS + situation])


@compiled
def _play_in_one_word(scene: tuple, count: int, stream: np.ndarray, tally: np.ndarray) -> None:
    """Play some encounters whose accidents have been drawn, among up to 64 individual observers."""
    refusals, verdicts, types, places, is_private, people, opinions, drawn = scene
    words = verdicts.flat
    rule = words[0], words[1], words[2], words[3], words[4], words[5], words[6], words[7]
    rows = opinions.flat
    counts = tally.flat
    kinds, events = np.uint64(tally.shape[1]), np.uint64(tally.shape[2])
    counter = stream[0]
    for n in range(np.uint64(count)):
        donor, recipient = _pair(_word_at(counter + _STRIDE), people)
        counter += _STRIDE + _STRIDE
        hers = np.uint64(places[donor])
        kind = np.uint64(types[donor])
        old = rows[donor], rows[recipient]
        action = _refuses(refusals, kind, old[0] >> hers, old[1] >> hers, _word_at(counter))
        counts[(kind * kinds + np.uint64(types[recipient])) * events + action] += 1
        if recipient < np.uint64(people[1]):  # nobody sees what is done to a rare person
            missed = drawn[MISSED, n] & ~(np.uint64(is_private[donor]) << hers)  # a donor sees what she does
            rows[donor] = _either(missed, _verdict(old, _ZERO - action, rule, _accidents_at(drawn, n)), old[0])
    stream[0] = counter


@compiled
def _play_in_plain_sight(scene: tuple, count: int, stream: np.ndarray, tally: np.ndarray) -> None:
    """Do the same, twice as quickly, among up to 64 common people of two types, who all see each action as it is.

    The counts stay in the fields of two words, since a processor may hold all reads back while it finds where to write.
    """
    refusals, verdicts, types, places, _, (people, _, self_play), opinions, drawn = scene
    words = verdicts.flat
    rows = opinions.flat
    wrong = drawn[WRONG]
    met = refused = _ZERO
    counter = stream[0]
    for n in range(np.uint64(count)):
        counter += _STRIDE
        donor, recipient, luck = _among_few(_word_at(counter), people, self_play)
        hers = np.uint64(places[donor])
        kind = np.uint64(types[donor])
        of_donor, of_recipient = rows[donor], rows[recipient]
        action = _refuses(refusals, kind, of_donor >> hers, of_recipient >> hers, luck)
        field = _ONE << ((kind + kind + np.uint64(types[recipient])) * _FIELD)
        met += field
        refused += field * action
        first = np.int64(action * _SITUATIONS)
        rule = words[first], words[first + 1], words[first + 2], words[first + 3]
        rows[donor] = _by_situation(of_donor, of_recipient, rule) ^ wrong[n]
    stream[0] = counter
    for own in range(len(tally)):
        for other in range(len(tally)):
            tally[own, other, 0] += np.int64(_field(met - refused, 2 * own + other))
            tally[own, other, 1] += np.int64(_field(refused, 2 * own + other))


@inlined
def _play_in_vectors(scene: tuple, count: int, words: int, stream: np.ndarray, tally: np.ndarray) -> None:
    """Do the same among more. The rows of the opinions and verdicts are filled up to a multiple of eight `words`."""
    refusals, verdicts, types, places, is_private, people, opinions, drawn = scene
    width = opinions.shape[1]
    for n in range(count):
        donor, recipient = _pair(_next_word(stream), people)
        her_word = np.uint64(places[donor]) >> _WORD_BITS
        her_bit = np.uint64(places[donor]) & _LAST_BIT
        own = opinions[donor, her_word] >> her_bit
        other = opinions[recipient, her_word] >> her_bit
        action = _refuses(refusals, types[donor], own, other, _next_word(stream))
        tally[types[donor], types[recipient], action] += 1
        if recipient >= np.uint64(people[1]):
            continue
        drawn[MISSED, np.uint64(n * words) + her_word] &= ~(np.uint64(is_private[donor]) << her_bit)
        for word in range(0, width, VECTOR):
            rule = _four(verdicts, word, width) + _four(verdicts, 4 * width + word, width)
            old = load(opinions[donor], word), load(opinions[recipient], word)
            accidents = _four(drawn, n * words + word, drawn.shape[1])
            new = _verdict(old, _ZERO - action, rule, accidents)
            store(opinions[donor], word, _either(accidents[MISSED], new, old[0]))


@compiled
def play_pure(
    refusals: np.ndarray,
    accidents: np.ndarray,
    verdicts: np.ndarray,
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
    scene = refusals, verdicts, types, places, is_private, (len(types), common, self_play), opinions, drawn
    sees_all = not (accidents[MISSED, 0] | accidents[MISTAKEN_HELP, 0] | accidents[MISTAKEN_REFUSAL, 0])
    block = (drawn.shape[1] - VECTOR) // words
    for done in range(0, encounters, block):
        count = min(block, encounters - done)
        draw_accidents(accidents, drawn, count * words, stream)
        if words == 1 and sees_all and common == len(types) <= _FEW and len(tally) <= 2:
            _play_in_plain_sight(scene, count, stream, tally)
        elif words == 1:
            _play_in_one_word(scene, count, stream, tally)
        else:
            _play_in_vectors(scene, count, words, stream, tally)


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
            store(tally, place, load(tally, place) + _field(counts, pair))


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
        draw_accidents(accidents, drawn, count, stream)
        for n in range(count):
            drawn[_DONOR, n], drawn[_RECIPIENT, n], luck = _among_few(_next_word(stream), people, self_play)
            drawn[_ACTION, n] = ALL if luck >> _ONE < refusals[0] else _ZERO
            drawn[_OTHER_ACTION, n] = ALL if luck >> _ONE < refusals[1] else _ZERO
            drawn[MISSED, n] &= ~(_ONE << drawn[_DONOR, n])
        for eight in range(len(rules)):
            if levels == 1:  # which is compiled apart, without a loop over the levels
                _play_eight(rules[eight], 1, 1, opinions[eight], drawn, count, tally[eight])
            else:
                _play_eight(rules[eight], levels, threshold, opinions[eight], drawn, count, tally[eight])
