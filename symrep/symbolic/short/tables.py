"""R as a table of named chances, by just those opinions on which it depends."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import product
from math import prod

from sympy import Add, Expr, S

from symrep.description.parts import Situation, Type
from symrep.symbolic import encounter
from symrep.symbolic.dynamics import Dynamics
from symrep.symbolic.encounter_chances import DONOR, RECIPIENT
from symrep.symbolic.opinions import Holder, State
from symrep.symbolic.short.names import Meaning, Names, shortest

#: One opinion about one of the two who meet: DONOR or RECIPIENT, and who holds it.
Slot = tuple[str, Holder]
Classes = tuple[str, str]  # of donor and recipient
MAX_ENTRIES = 1024  # of a table that is worth writing out


class TooLong(Exception):
    """A table has too many entries to be the short way to write something."""


@dataclass(frozen=True)
class Table:
    """An entry for each choice of labels in the slots, with the last changing fastest."""

    slots: tuple[Slot, ...]
    entries: tuple
    labels: int

    @classmethod
    def of(cls, slots: Sequence[Slot], labels: int, entry: Callable[[dict[Slot, int]], Hashable]) -> Table:
        """Return the table of a function, without the slots that make no difference."""
        slots = list(dict.fromkeys(slots))
        if labels ** len(slots) > MAX_ENTRIES:
            raise TooLong
        values = {key: entry(dict(zip(slots, key, strict=True))) for key in product(range(labels), repeat=len(slots))}
        for place in reversed(range(len(slots))):
            fewer: dict[tuple[int, ...], Hashable] = {}
            if all(fewer.setdefault(key[:place] + key[place + 1 :], x) == x for key, x in values.items()):
                values, slots = fewer, slots[:place] + slots[place + 1 :]
        return cls(tuple(slots), tuple(values.values()), labels)

    def at(self, held: dict[Slot, int]) -> Expr:
        """Return the entry where these opinions are held."""
        return self.entries[sum(held[slot] * self.labels**n for n, slot in enumerate(reversed(self.slots)))]

    def states(self, person: str) -> list[State]:
        """Return every choice of the opinions about one of the two."""
        holders = [holder for who, holder in self.slots if who == person]
        return [tuple(zip(holders, key, strict=True)) for key in product(range(self.labels), repeat=len(holders))]

    def between(self, donor: State, recipient: State) -> Expr:
        """Return the entry for a donor and a recipient in these states."""
        states = ((DONOR, donor), (RECIPIENT, recipient))
        return self.at({(person, holder): label for person, state in states for holder, label in state})


class Tables:
    """The tables of one game. `index` gives the subscript for chances that belong to one type alone."""

    def __init__(self, dynamics: Dynamics, names: Names, index: Callable[[Type, Expr], str]) -> None:
        self.dynamics, self.names, self._index = dynamics, names, index
        self.opinions, self.labels = dynamics.opinions, len(dynamics.opinions.labels)
        self._stored = cache(self._verdicts)
        self._known: dict[tuple, Table] = {}

    def _by_own_opinions(self, donor: Type, classes: Classes, entry: Callable[[Situation], Hashable]) -> Table:
        slots = [(person, self.opinions.holder(donor)) for person in (DONOR, RECIPIENT)]
        return Table.of(slots, self.labels, lambda held: entry(Situation(*classes, held[slots[0]], held[slots[1]])))

    def action(self, donor: Type, classes: Classes, action: int) -> Table:
        """Return the chance that the donor does this."""
        number = self.dynamics.number
        return self._by_own_opinions(donor, classes, lambda s: shortest(S(encounter.actions(donor, s, number)[action])))

    def _verdicts(self, observer: str, person: str, classes: Classes, view: Holder, label: int) -> Table:
        """Return the chance that one judge stores a label, as a tuple over the actions done."""
        judge, actions = self.dynamics.description.observers[observer], range(len(self.dynamics.description.actions))

        def entry(held: dict[Slot, int]) -> tuple[Expr, ...]:
            situations = (Situation(*classes, held[slots[0]], held[slots[1]], action) for action in actions)
            rows = (
                encounter.stored(judge, person == RECIPIENT, s, self.labels, self.dynamics.number) for s in situations
            )
            return tuple(shortest(S(row[label])) for row in rows)

        slots = [(DONOR, self.opinions.onlooker(observer)), (RECIPIENT, view)]
        return Table.of(slots, self.labels, entry)

    def cases(self, donor: Type, classes: Classes, person: str, state: State) -> Iterator[tuple[Expr, Table]]:
        """Yield R for one of the two to end in a state: the chance and the table of each choice of views."""
        judges = [self.dynamics.description.observers[holder.observer] for holder, _ in state]
        for choice in product(*(encounter.views(judge, person == RECIPIENT) for judge in judges)):
            if (weight := self.dynamics.number(prod(chance for _, chance in choice))) != 0:
                views = tuple(
                    self.opinions.holder(donor) if is_donors else self.opinions.onlooker(judge.name)
                    for judge, (is_donors, _) in zip(judges, choice, strict=True)
                )
                yield weight, self._once(donor, classes, person, state, views)

    def by_own_view(self, donor: Type, classes: Classes, person: str, state: State) -> Table:
        """Return R where all judges go by their own opinions."""
        views = tuple(self.opinions.onlooker(holder.observer) for holder, _ in state)
        return self._once(donor, classes, person, state, views)

    def _once(self, donor: Type, classes: Classes, person: str, state: State, views: tuple[Holder, ...]) -> Table:
        if (key := (id(donor), self.dynamics.chances.alike[classes], person, state, views)) not in self._known:
            self._known[key] = self._table(donor, classes, person, state, views)
        return self._known[key]

    def _table(self, donor: Type, classes: Classes, person: str, state: State, views: Sequence[Holder]) -> Table:
        number = self.dynamics.number
        meant = self._by_own_opinions(donor, classes, lambda s: tuple(map(number, encounter.intentions(donor, s))))
        judges = [
            self._stored(holder.observer, person, classes, view, label)
            for (holder, label), view in zip(state, views, strict=True)
        ]

        def verdict(action: int, held: dict[Slot, int]) -> Expr:
            by_action = [prod(row) for row in zip(*(judge.at(held) for judge in judges), strict=True)]
            chance = S(encounter.after_slips(donor, action, by_action, number))
            read = {slot: held[slot] for judge in judges for slot in judge.slots}
            before = [tuple((h, n) for (who, h), n in read.items() if who == one) for one in (DONOR, RECIPIENT)]
            meaning = Meaning(
                "verdict", state, classes, donor.name, (before[0], before[1]), action, person == RECIPIENT
            )
            return self.names.chance(chance, meaning, self._index(donor, chance))

        def entry(held: dict[Slot, int]) -> Expr:
            weights: dict[Expr, Expr] = {}
            for action, chance in enumerate(meant.at(held)):
                if chance != 0:
                    outcome = verdict(action, held)
                    weights[outcome] = weights.get(outcome, S.Zero) + chance
            return shortest(Add(*(weight * outcome for outcome, weight in weights.items())))

        slots = sorted([*meant.slots, *(slot for judge in judges for slot in judge.slots)], key=lambda s: s[0])
        return Table.of(slots, self.labels, entry)
