"""The rules of the game, in their only statement: every equation is generated from these functions.

They only add and multiply, so `number` can turn the probabilities of a description into any kind of polynomial.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import product
from math import comb
from typing import Any, Literal, NamedTuple

from sympy import Expr, S

from symrep.base.arithmetic import Arithmetic
from symrep.description.parts import (
    ABSTAIN,
    KEEP,
    Description,
    Observer,
    Probabilities,
    Situation,
    Tally,
    Type,
    certainly,
)

Number = Callable[[Expr], Any]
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


def playing(description: Description, kind: Type, partner: Type) -> Expr:
    """Return the probability that two of these types play, once they are drawn."""
    return S.One if kind.group == partner.group else description.mixing


def meetings(description: Description, kind: Type, partner: Type) -> Expr:
    """Return how often one of this kind plays with such a partner, in each of the two roles."""
    return partner.size * playing(description, kind, partner)


def occasions(description: Description, donor: Type, classes: tuple[str, str]) -> dict[Occasion, Expr]:
    """Return the probability of each setting, together with that of each observer whom the donor consults in it."""
    return {
        Occasion(classes, setting, observer): in_setting * probability
        for setting, in_setting in description.settings.items()
        for observer, probability in zip(
            donor.observers, donor.consults.entry(Situation(*classes, setting=setting)) or (), strict=False
        )
        if in_setting * probability != 0
    }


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


def counts(tally: Tally) -> list[tuple[Expr, int, int]]:
    """Return the probability that a tally gives the first label, as terms: a factor, and the powers of p and of 1 - p.

    Here p is the probability that one turn leaves the first label.
    """
    looks = tally.looks
    return [(comb(looks, bad) * first, looks - bad, bad) for bad, first in enumerate(tally.first) if first != 0]


def amounts(
    description: Description, donor: Type, recipient_class: str, action: int, setting: str
) -> tuple[Expr, Expr]:
    """Return what an action costs the donor, and what it gives the recipient."""
    situation = Situation(donor.group, recipient_class, action=action, donor_type=donor.name, setting=setting)
    row = next((row for row in description.payoffs if situation.meets(row.conditions)), None)
    return (row.cost, row.benefit) if row else (S.Zero, S.Zero)
