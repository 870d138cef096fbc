"""R as a table of named probabilities, by just those opinions on which it depends."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import product
from math import prod

from sympy import Add, Expr, S

from symrep.description.parts import Situation, Type
from symrep.symbolic import encounter
from symrep.symbolic.dynamics import Dynamics
from symrep.symbolic.encounter import DONOR, RECIPIENT, Occasion
from symrep.symbolic.opinions import Holder, State
from symrep.symbolic.short.names import Meaning, Names, shortest
from symrep.symbolic.turns import Place

#: One opinion about one of the two who meet: DONOR or RECIPIENT, and who holds it.
Slot = tuple[str, Holder]
Classes = tuple[str, str]  # of donor and recipient
Views = tuple[Holder | None, ...]  # whose opinion of the recipient each judge goes by; None if it does not watch
MAX_ENTRIES = 1024  # of a table that is worth writing out


class TooLong(Exception):
    """A table has too many entries to be the short way to write something."""


@dataclass(frozen=True)
class LabelTable:
    """An entry for each choice of labels in the slots, with the last changing fastest."""

    slots: tuple[Slot, ...]
    entries: tuple
    labels: int

    @classmethod
    def of(cls, slots: Sequence[Slot], labels: int, entry: Callable[[dict[Slot, int]], Hashable]) -> LabelTable:
        """Return the table of a function, without the slots that make no difference."""
        slots = list(dict.fromkeys(slots))
        if labels ** len(slots) > MAX_ENTRIES:
            raise TooLong
        values = {key: entry(dict(zip(slots, key, strict=True))) for key in product(range(labels), repeat=len(slots))}
        for place in reversed(range(len(slots))):
            fewer: dict[tuple[int, ...], Hashable] = {}
            if all(fewer.setdefault(key[:place] + key[place + 1 :], x) == x for key, x in values.items()):
                values = fewer
                slots = slots[:place] + slots[place + 1 :]
        return cls(tuple(slots), tuple(values.values()), labels)

    def at(self, held: dict[Slot, int]) -> Expr:
        """Return the entry where these opinions are held."""
        return self.entries[sum(held[slot] * self.labels**n for n, slot in enumerate(reversed(self.slots)))]

    def given(self, slot: Slot, label: int) -> LabelTable:
        """Return the table where a slot is known to hold this label."""
        others = [other for other in self.slots if other != slot]
        return LabelTable.of(others, self.labels, lambda held: self.at(held | {slot: label}))

    def states(self, person: str) -> list[State]:
        """Return every choice of the opinions about one of the two."""
        holders = [holder for who, holder in self.slots if who == person]
        return [tuple(zip(holders, key, strict=True)) for key in product(range(self.labels), repeat=len(holders))]

    def between(self, donor: State, recipient: State) -> Expr:
        """Return the entry for a donor and a recipient in these states."""
        states = ((DONOR, donor), (RECIPIENT, recipient))
        return self.at({(person, holder): label for person, state in states for holder, label in state})


#: Tables, each after the probability that it is the one that counts.
Cases = tuple[tuple[Expr, LabelTable], ...]
#: Takes a donor, an occasion, the table on any occasion, and who is meant by the recipient. Returns the probability
#: that the two play, and the table of the whole turn.
InTurn = Callable[[Type, Occasion, Callable[[Occasion], LabelTable], Place], tuple[Expr, LabelTable]]


def _pooled(cases: Iterable[tuple[Expr, LabelTable]]) -> Cases:
    """Return the cases, with one for each table that occurs."""
    probabilities: dict[LabelTable, list[Expr]] = defaultdict(list)
    for probability, table in cases:
        probabilities[table].append(probability)
    return tuple((own[0] if len(own) == 1 else shortest(Add(*own)), table) for table, own in probabilities.items())


class Tables:
    """The tables of one game. `index` gives the subscript for probabilities that belong to one type alone."""

    def __init__(self, dynamics: Dynamics, names: Names, index: Callable[[Type, Expr], str], in_turn: InTurn) -> None:
        self._in_turn = in_turn
        self.dynamics = dynamics
        self.names = names
        self._index = index
        self.opinions = dynamics.opinions
        self.labels = len(dynamics.opinions.labels)
        self._stored = cache(self._verdicts)
        self._known: dict[tuple, LabelTable] = {}

    def occasions(self, donor: Type, classes: Classes) -> dict[Occasion, Expr]:
        """Return the probability of each occasion that can arise."""
        occasions = encounter.occasions(self.dynamics.description, donor, classes).items()
        return {occasion: x for occasion, probability in occasions if (x := self.dynamics.number(probability)) != 0}

    def _case(
        self,
        probability: Expr,
        donor: Type,
        occasion: Occasion,
        table_on: Callable[[Occasion], LabelTable],
        place: Place,
    ) -> Cases:
        """Return the table on one occasion with its probability, unless the two never play."""
        if not self.dynamics.description.has_longer_turns:
            return ((probability, table_on(occasion)),)
        plays, table = self._in_turn(donor, occasion, table_on, place)
        return ((probability * plays, table),) if plays != 0 else ()

    def _judged_on(self, donor: Type, classes: Classes, person: str) -> dict[Occasion, Expr]:
        """Return the occasions on which one of the two is judged. The members of a group are not."""
        groups = self.dynamics.description.criteria
        occasions = self.occasions(donor, classes).items()
        return {occasion: x for occasion, x in occasions if person == DONOR or occasion.setting not in groups}

    def by_own_opinions(self, occasion: Occasion, entry: Callable[[Situation], Hashable]) -> LabelTable:
        """Return the table of something that depends on the donor's opinions of the two."""
        own, other = slots = [(person, self.opinions.holder(occasion.consulted)) for person in (DONOR, RECIPIENT)]
        return LabelTable.of(slots, self.labels, lambda held: entry(occasion.situation(held[own], held[other])))

    def action(self, donor: Type, classes: Classes, action: int, setting: str | None, place: Place) -> Cases:
        """Return the probability that the donor does this; with a `setting`, that she does it in that one."""

        def probability(situation: Situation) -> Expr:
            return shortest(S(encounter.actions(donor, situation, self.dynamics.number)[action]))

        table_on = partial(self.by_own_opinions, entry=probability)
        occasions = ((own, x) for own, x in self.occasions(donor, classes).items() if setting in (None, own.setting))
        return _pooled(case for own, x in occasions for case in self._case(x, donor, own, table_on, place))

    def _verdicts(self, observer: str, person: str, occasion: Occasion, view: Holder | None, label: int) -> LabelTable:
        """Return the probability that one judge stores a label, as a tuple over the actions done."""
        judge = self.dynamics.description.observers[observer]
        actions = range(len(self.dynamics.description.actions))
        onlooker = self.opinions.onlooker(observer)
        if view is None:
            old = person, onlooker
            return LabelTable.of([old], self.labels, lambda held: (S(int(held[old] == label)),) * len(actions))

        def entry(held: dict[Slot, int]) -> tuple[Expr, ...]:
            situations = (occasion.situation(held[slots[0]], held[slots[1]], action) for action in actions)
            rows = (
                encounter.stored(judge, person == RECIPIENT, s, self.labels, self.dynamics.number) for s in situations
            )
            return tuple(shortest(S(row[label])) for row in rows)

        slots = [(DONOR, onlooker), (RECIPIENT, view)]
        return LabelTable.of(slots, self.labels, entry)

    def cases(self, donor: Type, classes: Classes, person: str, state: State) -> Cases:
        """Return R for one of the two to end in a state, for each occasion and each choice of the judges' views.

        Encounters that none of them sees are left out.
        """
        judges = [self.dynamics.description.observers[holder.observer] for holder, _ in state]
        place: Place = "anybody" if person == DONOR else "chosen"

        def table_on(views: Sequence[encounter.View], occasion: Occasion) -> LabelTable:
            donors = self.opinions.holder(occasion.consulted)
            holders = tuple(
                {"own": self.opinions.onlooker(judge.name), "donor's": donors, "unseen": None}[view]
                for judge, view in zip(judges, views, strict=True)
            )
            return self._once(donor, occasion, person, state, holders)

        cases: Cases = ()
        for occasion, weight in self._judged_on(donor, classes, person).items():
            for choice in product(*(encounter.views(judge, person == RECIPIENT, occasion.setting) for judge in judges)):
                views, probabilities = zip(*choice, strict=True)
                if (probability := self.dynamics.number(prod(probabilities))) != 0 and {*views} != {"unseen"}:
                    cases += self._case(weight * probability, donor, occasion, partial(table_on, views), place)
        return _pooled(cases)

    def losses(self, donor: Type, classes: Classes, person: str, state: State) -> Cases:
        """Return the probability that one of the two was in a state before an encounter that a judge sees."""
        slots = {(person, self.opinions.onlooker(holder.observer)): label for holder, label in state}
        before = LabelTable.of(list(slots), self.labels, lambda held: S(int(held == slots)))
        place: Place = "anybody" if person == DONOR else "chosen"
        cases: Cases = ()
        for occasion, weight in self._judged_on(donor, classes, person).items():
            seen = self.dynamics.number(self._seen_in(occasion.setting, state))
            cases += self._case(weight * seen, donor, occasion, lambda _: before, place)
        return _pooled(cases)

    def _seen_in(self, setting: str, state: State) -> Expr:
        observers = self.dynamics.description.observers
        return 1 - prod(1 - observers[holder.observer].watch[setting] for holder, _ in state)

    def seen(self, state: State) -> Expr:
        """Return the probability that an encounter is seen by any of those who hold these opinions."""
        by_setting = (x * self._seen_in(name, state) for name, x in self.dynamics.description.settings.items())
        return shortest(self.dynamics.number(Add(*by_setting)))

    def by_own_view(self, donor: Type, occasion: Occasion, person: str, state: State) -> LabelTable:
        """Return R where all judges watch, and go by their own opinions."""
        views = tuple(self.opinions.onlooker(holder.observer) for holder, _ in state)
        return self._once(donor, occasion, person, state, views)

    def _once(self, donor: Type, occasion: Occasion, person: str, state: State, views: Views) -> LabelTable:
        alike = occasion._replace(classes=self.dynamics.probabilities.alike[occasion.classes])
        if (key := (id(donor), alike, person, state, views)) not in self._known:
            self._known[key] = self._table(donor, occasion, person, state, views)
        return self._known[key]

    def _table(self, donor: Type, occasion: Occasion, person: str, state: State, views: Views) -> LabelTable:
        number = self.dynamics.number
        observers = self.dynamics.description.observers
        meant = self.by_own_opinions(occasion, lambda s: tuple(map(number, encounter.intentions(donor, s))))
        judges = [
            self._stored(holder.observer, person, occasion, view, label)
            for (holder, label), view in zip(state, views, strict=True)
        ]
        rows = (row for holder, _ in state for rule in observers[holder.observer].rules for row in rule.rows)
        setting = occasion.setting if any("setting" in row.conditions for row in rows) else ""

        def verdict(action: int, held: dict[Slot, int]) -> Expr:
            by_action = [prod(row) for row in zip(*(judge.at(held) for judge in judges), strict=True)]
            probability = S(encounter.after_slips(donor, action, by_action, number))
            read = {slot: held[slot] for judge in judges for slot in judge.slots}
            own, other = (tuple((h, n) for (who, h), n in read.items() if who == one) for one in (DONOR, RECIPIENT))
            meaning = Meaning(
                "verdict", state, occasion.classes, donor.name, (own, other), action, person == RECIPIENT, setting
            )
            return self.names.probability(probability, meaning, self._index(donor, probability))

        def entry(held: dict[Slot, int]) -> Expr:
            weights: dict[Expr, Expr] = {}
            for action, probability in enumerate(meant.at(held)):
                if probability != 0:
                    outcome = verdict(action, held)
                    weights[outcome] = weights.get(outcome, S.Zero) + probability
            return shortest(Add(*(weight * outcome for outcome, weight in weights.items())))

        slots = sorted([*meant.slots, *(slot for judge in judges for slot in judge.slots)], key=lambda s: s[0])
        return LabelTable.of(slots, self.labels, entry)
