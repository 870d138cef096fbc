"""R, T and F as they are printed: in the joint states of donor and recipient."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from math import prod
from typing import Any

from sympy import Add, Expr, S

from symrep.description.parts import Type, certainly
from symrep.symbolic import encounter
from symrep.symbolic.dynamics import Dynamics
from symrep.symbolic.encounter import RECIPIENT, Occasion
from symrep.symbolic.opinions import Holder, State
from symrep.symbolic.turns import OtherMembers


@dataclass(frozen=True)
class Meeting:
    """Two types, and the observers who watch together how one of the two fares."""

    dynamics: Dynamics
    donor: Type
    recipient: Type
    judges: tuple[str, ...]
    of_recipient: bool

    @property
    def judged(self) -> Type:
        """Return the type whose reputation may change."""
        return self.recipient if self.of_recipient else self.donor

    @property
    def is_within_class(self) -> bool:
        """Say whether the two are of one class."""
        return self.donor.group == self.recipient.group

    def _holders(self, kind: Type) -> list[Holder]:
        opinions = self.dynamics.opinions
        watchers = opinions.watchers(kind)
        if self.dynamics.description.is_shared:
            return list(map(Holder, watchers))
        read = dict.fromkeys([*map(opinions.holder, self.donor.observers), *map(opinions.onlooker, self.judges)])
        return [holder for holder in read if holder.observer in watchers]

    def states(self, kind: Type) -> list[State]:
        """Return the opinions about the donor or the recipient that can play a part."""
        return self.dynamics.opinions.states(self._holders(kind))

    @property
    def results(self) -> list[State]:
        """Return the states in which the one who is judged can end."""
        return self.dynamics.opinions.states(map(Holder, self.judges))

    @property
    def size(self) -> int:
        """The number of entries of R."""
        places = len(self._holders(self.donor)) + len(self._holders(self.recipient)) + len(self.judges)
        return len(self.dynamics.opinions.labels) ** places

    def _group_states(self, setting: str, member: State) -> dict[State, Expr]:
        """Return the probability of each state of a group in which one member is in a given state."""
        dynamics = self.dynamics
        probabilities = {}
        for group in dynamics.opinions.states(holder for holder, _ in member):
            terms = []
            for key, sign in dynamics.probabilities.event(RECIPIENT, group).items():
                some = tuple(opinion for opinion in member if ((RECIPIENT, opinion[0]), 0) in key)
                all_good = dynamics.others.in_population(OtherMembers(self.donor.name, setting, some)) if some else None
                terms.append(sign.as_expr() * (1 if all_good is None else dynamics.factors.expression(all_good)))
            probabilities[group] = Add(*terms)
        return probabilities

    def outcomes(self, alpha: State, beta: State, is_member: bool = False) -> Iterator[tuple[Expr, list[list[Expr]]]]:
        """Yield, for each occasion and action, their probability and, for each judge, the probability of each label.

        For a group, beta is the state of one member if it `is_member`, and else that of the whole.
        """
        model = self.dynamics.description
        occasions = encounter.occasions(model, self.donor, (self.donor.group, self.recipient.group))
        for occasion, weight in occasions.items():
            is_group = occasion.setting in model.criteria
            if is_group and self.of_recipient:
                yield self.dynamics.number(weight), self._unchanged(beta)
                continue
            states = self._group_states(occasion.setting, beta) if is_group and is_member else {beta: S.One}
            for state, probability in states.items():
                yield from self._outcomes_on(occasion, probability * self.dynamics.number(weight), alpha, state)

    def _unchanged(self, state: State) -> list[list[Expr]]:
        opinions = self.dynamics.opinions
        labels = (dict(state).get(opinions.onlooker(name), 0) for name in self.judges)
        return [list(certainly(label, len(opinions.labels))) for label in labels]

    def _outcomes_on(
        self, occasion: Occasion, weight: Expr, alpha: State, beta: State
    ) -> Iterator[tuple[Expr, list[list[Expr]]]]:
        model = self.dynamics.description
        opinions = self.dynamics.opinions
        number = self.dynamics.number

        def held_by(holder: Holder) -> tuple[int, int]:  # an opinion that is not tracked is not read
            return dict(alpha).get(holder, 0), dict(beta).get(holder, 0)

        own = occasion.situation(*held_by(opinions.holder(occasion.consulted)))
        for action, probability in enumerate(encounter.actions(self.donor, own, number)):
            stored = [
                encounter.opinions(
                    model.observers[name],
                    self.of_recipient,
                    occasion.situation(*held_by(opinions.onlooker(name)), action),
                    own.recipient,
                    len(opinions.labels),
                    number,
                )
                for name in self.judges
            ]
            yield weight * probability, stored

    def R(self, alpha: State, beta: State, is_member: bool = False) -> dict[State, Expr]:
        """Return the probability of each result, where the donor is in state alpha and the recipient in state beta."""
        outcomes = list(self.outcomes(alpha, beta, is_member))
        return {
            new: Add(*(p * prod(row[label] for row, (_, label) in zip(rows, new, strict=True)) for p, rows in outcomes))
            for new in self.results
        }

    def table(self) -> dict[tuple[State, State], dict[State, Expr]]:
        """Return R by both states, without the opinions on which it does not depend."""
        cases = product(self.states(self.donor), self.states(self.recipient))
        table = {case: {new: probability.expand() for new, probability in self.R(*case).items()} for case in cases}
        for person, kind in enumerate((self.donor, self.recipient)):
            for holder in self._holders(kind):
                shorter: dict[Any, dict[State, Expr]] = {}
                if all(shorter.setdefault(_without(case, person, holder), row) == row for case, row in table.items()):
                    table = shorter
        return table

    def x(self, kind: Type, state: State) -> Expr:
        """Return the share of a type in a state, as it is printed."""
        opinions = self.dynamics.opinions
        if self.dynamics.description.is_shared:
            return opinions.joint(kind, state) if state else S.One
        return prod((opinions.joint(kind, (opinion,)) for opinion in state), start=S.One)

    def gains(self, is_brief: bool = False) -> dict[State, Expr]:
        """Return R summed over the states of both: T within a class, and F between two.

        The recipient is put in her place, or in one place of the group, without a choice. If it `is_brief`, a sum over
        all the states of a type is written as 1.
        """
        ones = [Add(*(self.x(kind, state) for state in self.states(kind))) for kind in (self.donor, self.recipient)]

        def brief(total: Expr) -> Expr:
            return S.One if is_brief and total in ones else total

        sums: dict[State, dict[Expr, dict[Expr, Expr]]] = {new: defaultdict(dict) for new in self.results}
        for alpha, beta in product(self.states(self.donor), self.states(self.recipient)):
            own = self.x(self.donor, alpha)
            other = self.x(self.recipient, beta)
            for new, probability in self.R(alpha, beta, is_member=True).items():
                sums[new][probability][own] = sums[new][probability].get(own, S.Zero) + other
        return {
            new: Add(
                *(
                    probability * brief(met) * brief(Add(*(x for x in pairs if pairs[x] == met)))
                    for probability, pairs in by_probability.items()
                    for met in set(pairs.values())
                )
            )
            for new, by_probability in sums.items()
        }


def _without(case: tuple[State, State], person: int, holder: Holder) -> tuple[State, ...]:
    return tuple(tuple(o for o in state if (n, o[0]) != (person, holder)) for n, state in enumerate(case))


def meetings(dynamics: Dynamics, of_recipient: bool = False) -> list[Meeting]:
    """Return the meetings: all that move the reputations of donors, or those of recipients."""
    observers = dynamics.description.observers
    return [
        Meeting(dynamics, *((partner, kind) if of_recipient else (kind, partner)), tuple(circle), of_recipient)
        for kind in dynamics.types
        for partner in dynamics.partners(kind)
        for circle in dynamics.opinions.circles(kind)
        if circle and (not of_recipient or any(observers[name].judges_recipients for name in circle))
    ]
