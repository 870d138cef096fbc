"""The rules of the game, in their only statement: every equation is generated from these functions.

They only add and multiply, so `number` can turn the chances of a description into any kind of polynomial.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from sympy import Expr, S

from symrep.arithmetic import Arithmetic
from symrep.description.parts import Chances, Description, Observer, Situation, Type, certainly

Number = Callable[[Expr], Any]


def _completed(chances: Sequence[Arithmetic]) -> list[Arithmetic]:
    """The last outcome takes the rest, which keeps formulas short."""
    return [*chances, 1 - sum(chances)]


def meetings(description: Description, kind: Type, partner: Type) -> Expr:
    """Return how often one of this kind plays with such a partner, in each of the two roles."""
    return partner.size * (S.One if kind.group == partner.group else description.mixing)


def intentions(donor: Type, situation: Situation) -> Chances:
    """Return the chance of each action meant, where the situation holds the donor's own opinions."""
    return donor.act.entry(situation) or (S.Zero,) * len(donor.action_error)  # without a row, these two never play


def after_slips(donor: Type, meant: int, outcomes: Sequence[Arithmetic], number: Number) -> Arithmetic:
    """Return the mean of something that depends on the action done, where this one is meant."""
    return sum(number(chance) * outcome for chance, outcome in zip(donor.action_error[meant], outcomes, strict=True))


def actions(donor: Type, situation: Situation, number: Number) -> list[Any]:
    """Return the chance of each action done, where the situation holds the donor's own opinions."""
    meant, count = intentions(donor, situation), len(donor.action_error)
    if not any(meant):
        return [number(S.Zero)] * count
    indicators = ([int(action == done) for action in range(count)] for done in range(count - 1))
    return _completed(
        [sum(number(p) * after_slips(donor, n, done, number) for n, p in enumerate(meant)) for done in indicators]
    )


def views(judge: Observer, of_recipient: bool) -> list[tuple[bool, Expr]]:
    """Return whether it is the donor's opinion of the recipient that a judge goes by, with the chance of each case."""
    empathy = S.Zero if of_recipient else judge.empathy
    return [(is_donors, chance) for is_donors, chance in ((False, 1 - empathy), (True, empathy)) if chance != 0]


def stored(judge: Observer, of_recipient: bool, situation: Situation, labels: int, number: Number) -> list[Arithmetic]:
    """Return the chance of each label that the judge stores, given the opinions that count and the action done."""
    if of_recipient:
        rule, error, old = judge.assess_recipient, judge.recipient_error, situation.recipient
    else:
        rule, error, old = judge.assess, judge.assessment_error, situation.donor
    verdict = [number(S.Zero)] * (labels - 1)
    for seen, chance in enumerate(judge.perception_error[situation.action or 0]):
        if chance != 0:
            entry = rule.entry(situation._replace(action=seen)) or certainly(old or 0, labels)
            verdict = [v + number(chance) * number(p) for v, p in zip(verdict, entry, strict=False)]
    return _completed([number(1 - error) * v + number(error / (labels - 1)) * (1 - v) for v in verdict])


def opinions(
    judge: Observer, of_recipient: bool, situation: Situation, donors_view: int | None, labels: int, number: Number
) -> list[Arithmetic]:
    """Return the same, whichever opinion of the recipient counts. The situation holds the judge's own."""
    chances = [number(S.Zero)] * (labels - 1)
    for is_donors, weight in views(judge, of_recipient):
        seen = situation._replace(recipient=donors_view) if is_donors else situation
        own = stored(judge, of_recipient, seen, labels, number)
        chances = [total + number(weight) * chance for total, chance in zip(chances, own, strict=False)]
    return _completed(chances)


def amounts(description: Description, donor: Type, recipient_class: str, action: int) -> tuple[Expr, Expr]:
    """Return what an action costs the donor, and what it gives the recipient."""
    situation = Situation(donor.group, recipient_class, action=action, donor_type=donor.name)
    row = next((row for row in description.payoffs if situation.meets(row.conditions)), None)
    return (row.cost, row.benefit) if row else (S.Zero, S.Zero)
