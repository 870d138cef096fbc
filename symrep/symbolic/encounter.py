"""The rules of the game, in their only statement: every equation is generated from these functions.

They only add and multiply, so `number` can turn the chances of a description into any kind of polynomial.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from sympy import Expr, S

from symrep.description.parts import Description, Observer, Situation, Type, certainly

Number = Callable[[Expr], Any]


def _completed(chances: Sequence[Any]) -> list[Any]:
    """The last outcome takes the rest, which keeps formulas short."""
    return [*chances, 1 - sum(chances)]


def meetings(description: Description, kind: Type, partner: Type) -> Expr:
    """How often one of this kind plays with such a partner, in each of the two roles."""
    return partner.size * (S.One if kind.group == partner.group else description.mixing)


def actions(donor: Type, situation: Situation, number: Number) -> list[Any]:
    """The chance of each action done, where the situation holds the donor's own opinions."""
    meant, slips = donor.act.entry(situation), donor.action_error
    if meant is None:  # these two never play
        return [number(S.Zero)] * len(slips)
    done = range(len(slips) - 1)
    return _completed([sum(number(p) * number(row[a]) for p, row in zip(meant, slips, strict=True)) for a in done])


def opinions(
    judge: Observer, of_recipient: bool, situation: Situation, donors_view: int | None, labels: int, number: Number
) -> list[Any]:
    """The chance of each label that the judge stores.

    The situation holds the judge's old opinions and the action done. `donors_view` is what the donor thinks of
    the recipient, which counts for a judge with empathy.
    """
    if of_recipient:
        rule, error, old, empathy = judge.assess_recipient, judge.recipient_error, situation.recipient, S.Zero
    else:
        rule, error, old, empathy = judge.assess, judge.assessment_error, situation.donor, judge.empathy
    verdict = [number(S.Zero)] * (labels - 1)
    for view, weight in ((situation.recipient, 1 - empathy), (donors_view, empathy)):
        for seen, chance in enumerate(judge.perception_error[situation.action or 0]):
            if weight != 0 and chance != 0:
                entry = rule.entry(situation._replace(recipient=view, action=seen)) or certainly(old or 0, labels)
                verdict = [
                    v + number(weight) * number(chance) * number(p) for v, p in zip(verdict, entry, strict=False)
                ]
    return _completed([number(1 - error) * v + number(error / (labels - 1)) * (1 - v) for v in verdict])


def amounts(description: Description, donor: Type, recipient_class: str, action: int) -> tuple[Expr, Expr]:
    """What an action costs the donor, and what it gives the recipient."""
    situation = Situation(donor.group, recipient_class, action=action, donor_type=donor.name)
    row = next((row for row in description.payoffs if situation.meets(row.conditions)), None)
    return (row.cost, row.benefit) if row else (S.Zero, S.Zero)
