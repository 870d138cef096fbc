"""R, T and F as they are printed: in the joint states of donor and recipient."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from math import prod
from typing import Any

from sympy import Add, Expr, S

from symrep.description.parts import Type
from symrep.symbolic import encounter
from symrep.symbolic.dynamics import Dynamics
from symrep.symbolic.opinions import Holder, State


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

    def outcomes(self, alpha: State, beta: State) -> Iterator[tuple[Expr, list[list[Expr]]]]:
        """Yield, for each occasion and action, their probability and, for each judge, the probability of each label."""
        model = self.dynamics.description
        opinions = self.dynamics.opinions
        number = self.dynamics.number

        def held_by(holder: Holder) -> tuple[int, int]:  # an opinion that is not tracked is not read
            return dict(alpha).get(holder, 0), dict(beta).get(holder, 0)

        for occasion, weight in encounter.occasions(
            model, self.donor, (self.donor.group, self.recipient.group)
        ).items():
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
                yield number(weight) * probability, stored

    def R(self, alpha: State, beta: State) -> dict[State, Expr]:
        """Return the probability of each result, where the donor is in state alpha and the recipient in state beta."""
        outcomes = list(self.outcomes(alpha, beta))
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

        If it `is_brief`, a sum over all the states of a type is written as 1.
        """
        ones = [Add(*(self.x(kind, state) for state in self.states(kind))) for kind in (self.donor, self.recipient)]

        def brief(total: Expr) -> Expr:
            return S.One if is_brief and total in ones else total

        sums: dict[State, dict[Expr, dict[Expr, Expr]]] = {new: defaultdict(dict) for new in self.results}
        for alpha, beta in product(self.states(self.donor), self.states(self.recipient)):
            own = self.x(self.donor, alpha)
            other = self.x(self.recipient, beta)
            for new, probability in self.R(alpha, beta).items():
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
