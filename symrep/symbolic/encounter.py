"""The rules of the game, in their only statement: every equation is generated from these functions.

They only add and multiply, so `number` can turn the probabilities of a description into any kind of polynomial.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import combinations_with_replacement, product
from math import comb, factorial, prod
from typing import Any, Literal, NamedTuple

from sympy import Expr, S

from symrep.base.arithmetic import Arithmetic
from symrep.description.parts import (
    ABSTAIN,
    HONEST,
    KEEP,
    Conversation,
    Description,
    Observer,
    Probabilities,
    Situation,
    Tally,
    Type,
    certainly,
)

Number = Callable[[Expr], Any]
DONOR = "donor"
RECIPIENT = "recipient"
#: Whether a judge goes by its own opinion of the recipient or by the donor's; or does not see the encounter.
View = Literal["own", "donor's", "unseen"]


class Occasion(NamedTuple):
    """What is drawn before a donor acts, besides the opinions."""

    classes: tuple[str, str]  # of donor and recipient
    setting: str
    consulted: str  # the observer whose opinions she acts on

    def situation(self, donor: int, recipient: int, action: int | None = None) -> Situation:
        """Return what a rule reads, for somebody who holds these opinions of the two."""
        return Situation(*self.classes, donor, recipient, action, setting=self.setting)


def _completed(probabilities: Sequence[Arithmetic]) -> list[Arithmetic]:
    """Return some probabilities with one more for the last outcome. That takes the rest, which keeps formulas short."""
    return [*probabilities, 1 - sum(probabilities)]


def of_class(description: Description, kind: Type, partner: Type) -> Expr:
    """Return the probability that a draw from her own class gives one of this kind such a partner.

    If the class is empty, it gives her own type.
    """
    if not (group := description.class_shares.get(kind.group)):
        return S.Zero
    is_own = int(partner.name == kind.name)
    return (1 - group.is_empty) * group.shares.get(partner.name, S.Zero) + group.is_empty * is_own


def drawn(description: Description, kind: Type, partner: Type) -> Expr:
    """Return the probability that one of this kind draws such a partner, in an infinite population.

    That is also how often each member of the kind is drawn by donors of the partner's type.
    """
    if not description.is_assorted:
        return partner.size
    pools = description.assortment
    from_type = pools.of_type * int(partner.name == kind.name)
    return from_type + pools.of_class * of_class(description, kind, partner) + pools.of_everybody * partner.size


def pools(description: Description, kinds: Sequence[Type]) -> list[tuple[Expr, list[list[bool]]]]:
    """Return the pools from which a donor draws among N people: the probability of each, and who is in it, by her type.

    She draws a person of the pool who is not herself, and has not been drawn in this turn. If there is none, she takes
    the place herself. With self-play, any member can be drawn, and again.
    """
    assortment = description.assortment
    listed = [
        (assortment.of_everybody, [[True for _ in kinds] for _ in kinds]),
        (assortment.of_class, [[other.group == kind.group for other in kinds] for kind in kinds]),
        (assortment.of_type, [[other.name == kind.name for other in kinds] for kind in kinds]),
    ]
    return [pool for pool in listed if pool[0] != 0]


def playing(description: Description, classes: tuple[str, str]) -> Expr:
    """Return the probability that a pair of these classes play, once the recipient is chosen. A group always does."""
    return S.One if classes[0] == classes[1] else description.mixing


def meetings(description: Description, kind: Type, partner: Type) -> Expr:
    """Return how often one of this kind plays with such a partner, in each of the two roles.

    Where turns are longer, this is only how often they are drawn, since the rest depends on the setting.
    """
    if description.has_longer_turns:
        return drawn(description, kind, partner)
    return drawn(description, kind, partner) * playing(description, (kind.group, partner.group))


def consultations(donor: Type, classes: tuple[str, str], setting: str) -> dict[Occasion, Expr]:
    """Return the probability of each observer whom the donor may consult. She draws one for each candidate."""
    probabilities = donor.consults.entry(Situation(*classes, setting=setting)) or ()
    cases = zip(donor.observers, probabilities, strict=False)
    return {Occasion(classes, setting, observer): probability for observer, probability in cases if probability != 0}


def occasions(description: Description, donor: Type, classes: tuple[str, str]) -> dict[Occasion, Expr]:
    """Return the probability of each setting, together with that of each observer whom the donor consults in it."""
    return {
        occasion: in_setting * probability
        for setting, in_setting in description.settings.items()
        for occasion, probability in consultations(donor, classes, setting).items()
        if in_setting != 0
    }


def answers(donor: Type, situation: Situation, number: Number) -> list[Any]:
    """Return the probabilities that a donor accepts and rejects a candidate, given her own opinions of the two."""
    yes, _ = donor.accept.entry(situation) or (S.One, S.Zero)
    return _completed([number(yes)])


def rejections_before(donor: Type) -> range:
    """Return for each of a donor's candidates how many she must reject in order to come to her.

    She takes the first whom she accepts, or else the last.
    """
    return range(donor.candidates)


def others_in_a_turn(description: Description, donor: Type, setting: str) -> range:
    """Return how many other people can count besides one recipient: the rest of her group, or earlier candidates."""
    if setting in description.criteria:
        return range(description.members(setting) - 1, description.members(setting))
    return rejections_before(donor)


def intentions(donor: Type, situation: Situation) -> Probabilities:
    """Return the probability of each action meant, where the situation holds the donor's own opinions."""
    return donor.act.entry(situation) or (S.Zero,) * len(donor.action_error)  # without a row, these two never play


def after_slips(donor: Type, meant: int, outcomes: Sequence[Arithmetic], number: Number) -> Arithmetic:
    """Return the mean of something that depends on the action done, where this one is meant."""
    return sum(
        number(probability) * outcome for probability, outcome in zip(donor.action_error[meant], outcomes, strict=True)
    )


def actions(donor: Type, situation: Situation, number: Number) -> list[Any]:
    """Return the probability of each action done, where the situation holds the donor's own opinions."""
    meant = intentions(donor, situation)
    count = len(donor.action_error)
    if not any(meant):
        return [number(S.Zero)] * count
    indicators = ([int(action == done) for action in range(count)] for done in range(count - 1))
    return _completed(
        [sum(number(p) * after_slips(donor, n, done, number) for n, p in enumerate(meant)) for done in indicators]
    )


def views(judge: Observer, of_recipient: bool, setting: str) -> list[tuple[View, Expr]]:
    """Return the views that a judge can have of an encounter, each with its probability."""
    watch = judge.watch[setting]
    empathy = S.Zero if of_recipient else judge.empathy
    probabilities: dict[View, Expr] = {"own": watch * (1 - empathy), "donor's": watch * empathy, "unseen": 1 - watch}
    return [(view, probability) for view, probability in probabilities.items() if probability != 0]


def perceptions(judge: Observer, situation: Situation) -> list[tuple[Situation, Expr]]:
    """Return the situation with each action that a judge can take the one done for, and the probability of that."""
    probabilities = enumerate(judge.perception_error[situation.action or 0])
    return [(situation._replace(action=seen), probability) for seen, probability in probabilities if probability != 0]


def stored(judge: Observer, of_recipient: bool, situation: Situation, labels: int, number: Number) -> list[Arithmetic]:
    """Return the probability of each label that a judge stores who watches, given the opinions and the action done."""
    if of_recipient:
        rule = judge.assess_recipient
        error = judge.recipient_error
        old = situation.recipient
    else:
        rule = judge.assess
        error = judge.assessment_error
        old = situation.donor
    verdict = [number(S.Zero)] * (labels - 1)
    abstains = number(S.Zero)
    is_old = [int(label == old) for label in range(labels - 1)]
    for seen, probability in perceptions(judge, situation):
        entry = rule.entry(seen) or certainly(labels, labels + 2)  # which is `keep`
        given = (number(p) + number(entry[KEEP]) * kept for p, kept in zip(entry, is_old, strict=False))
        verdict = [v + number(probability) * p for v, p in zip(verdict, given, strict=True)]
        abstains += number(probability) * number(entry[ABSTAIN])
    return _completed(
        [
            number(1 - error) * v + number(error / (labels - 1)) * (1 - abstains - v) + abstains * kept
            for v, kept in zip(verdict, is_old, strict=True)
        ]
    )


def after_view(
    judge: Observer,
    of_recipient: bool,
    view: View,
    situation: Situation,
    donors_view: int | None,
    labels: int,
    number: Number,
) -> list[Arithmetic]:
    """Return the probability of each label that a judge holds after one view. The situation holds its own opinions."""
    if view == "unseen":
        old = situation.recipient if of_recipient else situation.donor
        return [int(label == old) for label in range(labels)]
    if view == "donor's":
        situation = situation._replace(recipient=donors_view)
    return stored(judge, of_recipient, situation, labels, number)


def opinions(
    judge: Observer, of_recipient: bool, situation: Situation, donors_view: int | None, labels: int, number: Number
) -> list[Arithmetic]:
    """Return the probability of each label that a judge holds after an encounter, whichever view it has of it."""
    probabilities = [number(S.Zero)] * (labels - 1)
    for view, weight in views(judge, of_recipient, situation.setting):
        own = after_view(judge, of_recipient, view, situation, donors_view, labels, number)
        probabilities = [
            total + number(weight) * probability for total, probability in zip(probabilities, own, strict=False)
        ]
    return _completed(probabilities)


def self_image(judge: Observer, situation: Situation, labels: int, number: Number) -> list[Arithmetic]:
    """Return the probability of each label that a donor who goes by this observer has of herself after her turn.

    With a private opinion she sees all that she does. A public observer judges her only if it watches.
    """
    if judge.private:
        return stored(judge, False, situation, labels, number)
    return opinions(judge, False, situation, situation.recipient, labels, number)


def as_recipient(judge: Observer) -> Observer:
    """Return a private observer as she sees what is done to herself."""
    watch = judge.experience or judge.watch
    return replace(judge, watch=watch, perception_error=judge.experience_error or judge.perception_error)


def as_donor(judge: Observer) -> Observer:
    """Return a private observer as she sees what she does herself."""
    return replace(judge, watch=dict.fromkeys(judge.watch, S.One))


def first_labels(description: Description, judge: Observer) -> Probabilities:
    """Return the probability of each label that an observer has for somebody at the start."""
    return judge.start or description.start


def said(speaker: Type, conversation: Conversation, labels: int) -> list[Expr]:
    """Return the probability that a speaker says each label, given her own opinions. Otherwise she is silent."""
    honesty = certainly(labels + 2 + HONEST, labels + 2)
    entry = (speaker.report and speaker.report.entry(conversation)) or honesty
    return [entry[label] + entry[HONEST] * int(label == conversation.subject) for label in range(labels)]


def after_report(listener: Observer, conversation: Conversation, spoken: int, labels: int) -> list[Expr]:
    """Return the probability of each label that a listener has for the subject, after one has been `spoken`.

    The conversation holds her own opinions. What she hears and believes becomes her label, without any further error.
    """
    hearing = listener.hearing_error[spoken] if listener.hearing_error else certainly(spoken, labels)
    new = [S.Zero] * labels
    for heard, probability in enumerate(hearing):
        (belief,) = (listener.believe and listener.believe.entry(conversation._replace(heard=heard))) or (S.One,)
        new[heard] += probability * belief
        new[conversation.subject or 0] += probability * (1 - belief)
    return new


def both_opinions(judge: Observer, situation: Situation, labels: int, number: Number) -> list[list[Any]]:
    """Return the probability of each new label of the donor, together with each of the recipient.

    A public judge passes both verdicts on the one action that it sees, or else misses the encounter for both. The
    donor goes by the same opinions, so empathy changes nothing.
    """
    count = len(judge.perception_error)
    sharp = replace(judge, perception_error=tuple(certainly(action, count) for action in range(count)))
    joint = [[number(S.Zero)] * labels for _ in range(labels)]
    for (view, weight), (seen, probability) in product(
        views(judge, True, situation.setting), perceptions(judge, situation)
    ):
        donor = after_view(sharp, False, view, seen, seen.recipient, labels, number)
        recipient = after_view(sharp, True, view, seen, seen.recipient, labels, number)
        for d, r in product(range(labels), repeat=2):
            joint[d][r] += number(weight) * number(probability) * donor[d] * recipient[r]
    return joint


def counts(codes: Sequence[Tally]) -> list[tuple[Expr, tuple[int, ...]]]:
    """Return the probability that some codes all give the first label, as terms: a factor, and some powers.

    The codes count the same verdicts, or the same members of a group, each by labels of its own. There is a power for
    each combination of those labels, the first ones first. For one code, they are the powers of p and of 1 - p.
    """
    combinations = list(product(range(2), repeat=len(codes)))
    terms = []
    for drawn_ones in combinations_with_replacement(combinations, codes[0].looks):
        powers = tuple(map(drawn_ones.count, combinations))
        orders = factorial(codes[0].looks) // prod(map(factorial, powers))
        firsts = (code.first[sum(labels[place] for labels in drawn_ones)] for place, code in enumerate(codes))
        if (factor := orders * prod(firsts)) != 0:
            terms.append((factor, powers))
    return terms


def number_of_counts(codes: Sequence[Tally]) -> int:
    """Return how many terms `counts` has at most."""
    return comb(codes[0].looks + 2 ** len(codes) - 1, codes[0].looks)


def for_the_others(criterion: Tally, label: int) -> Tally:
    """Return the code that a group's other members must meet, where one member has this label."""
    return Tally(criterion.first[1:] if label else criterion.first[:-1])


def amounts(
    description: Description, donor: Type, recipient_class: str, action: int, setting: str
) -> tuple[Expr, Expr]:
    """Return what an action costs the donor, and what it gives the recipient."""
    situation = Situation(donor.group, recipient_class, action=action, donor_type=donor.name, setting=setting)
    row = next((row for row in description.payoffs if situation.meets(row.conditions)), None)
    return (row.cost, row.benefit) if row else (S.Zero, S.Zero)
