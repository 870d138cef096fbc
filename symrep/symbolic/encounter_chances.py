"""The chances of one encounter, as quantities that depend on the opinions held of the two who meet."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import product
from typing import Any

from symrep.description.parts import Description, Situation, Type
from symrep.errors import InputError
from symrep.symbolic import encounter, indicators
from symrep.symbolic.indicators import Quantity
from symrep.symbolic.opinions import Opinions, State

MAX_TERMS = 400_000  # that go into the equations of one model
DONOR, RECIPIENT = "donor", "recipient"


class EncounterChances:
    """A slot is (DONOR or RECIPIENT, holder): one opinion about one of the two who meet."""

    def __init__(self, description: Description, opinions: Opinions, coefficient: encounter.Number) -> None:
        self.description, self.opinions, self._coefficient = description, opinions, coefficient
        self._known: dict[tuple, Any] = {}
        self._terms = 0

    def _once(self, key: tuple, make: Callable[[], Any]) -> Any:
        if key not in self._known:
            self._known[key] = make()
        return self._known[key]

    def spend(self, terms: int) -> None:
        """Count some terms of the equations. Raises InputError once there are too many."""
        self._terms += terms
        if self._terms > MAX_TERMS:
            self._terms = 0
            raise InputError(
                f"{self.description.name}: the equations need more than the limit of {MAX_TERMS} terms. "
                "Use fewer observers, labels or types, or give more parameters a single value."
            )

    def _times(self, left: Quantity, right: Quantity) -> Quantity:
        if (work := sum(map(len, left.values())) * sum(map(len, right.values()))) > 200:
            self.spend(work // 10)
        return indicators.times(left, right)

    @cached_property
    def alike(self) -> dict[tuple[str, str], tuple[str, str]]:
        """For each pair of classes, the first to which the same rows apply."""
        observers = self.description.observers.values()
        rules = [
            *(kind.act for kind in self.description.types.values()),
            *(r for o in observers for r in (o.assess, o.assess_recipient)),
        ]
        rules = [rule for rule in rules if any(row.conditions for row in rule.rows)]
        first: dict[tuple, tuple[str, str]] = {}
        return {
            pair: first.setdefault(tuple(id(row) for rule in rules for row in rule.rows_between(*pair)), pair)
            for pair in product(self.description.classes, self.description.classes)
        }

    @property
    def rules_read_classes(self) -> bool:
        """Say whether different rows apply to different classes."""
        return len(set(self.alike.values())) > 1

    @cached_property
    def is_noisy(self) -> bool:
        """Say whether every verdict on a donor can come out as any label, so that no reputation ever dies out."""
        model, labels = self.description, self.opinions.labels
        cases = product(model.observers.values(), set(self.alike.values()), labels, labels, range(len(model.actions)))
        verdicts = (
            encounter.stored(judge, False, Situation(*classes, own, other, action), len(labels), self._coefficient)
            for judge, classes, own, other, action in cases
        )
        return all(map(all, verdicts))

    def _quantities(self, slots: Sequence[tuple], chances: Callable[..., list]) -> list[Quantity]:
        """One for each outcome, from their chances as a function of the labels in the slots, which may repeat."""
        distinct, labels = list(dict.fromkeys(slots)), self.opinions.labels
        table = {
            key: chances(*(key[distinct.index(slot)] for slot in slots))
            for key in product(labels, repeat=len(distinct))
        }
        self.spend(len(table) * len(labels))
        outcomes = zip(*table.values(), strict=True)
        return [indicators.interpolated(distinct, len(labels), dict(zip(table, o, strict=True))) for o in outcomes]

    def actions(self, donor: Type, classes: tuple[str, str]) -> list[Quantity]:
        """Return the chance of each action done."""

        def chances(own: int, other: int) -> list:
            return encounter.actions(donor, Situation(*classes, own, other), self._coefficient)

        slots = [(person, self.opinions.holder(donor)) for person in (DONOR, RECIPIENT)]
        return self._once((donor.name, classes), lambda: self._quantities(slots, chances))

    def stored(self, name: str, person: str, donor: Type, classes: tuple[str, str], action: int) -> list[Quantity]:
        """Return the chance of each label that an observer stores for one of the two, after this action."""
        judge, onlooker = self.description.observers[name], self.opinions.onlooker(name)
        view = self.opinions.holder(donor) if judge.empathy != 0 else onlooker

        def chances(own: int, other: int, donors_view: int) -> list:
            situation, labels = Situation(*classes, own, other, action), len(self.opinions.labels)
            return encounter.opinions(judge, person == RECIPIENT, situation, donors_view, labels, self._coefficient)

        slots = [(DONOR, onlooker), (RECIPIENT, onlooker), (RECIPIENT, view)]
        return self._once((name, person, view, classes, action), lambda: self._quantities(slots, chances))

    def gain(self, person: str, marginal: State, donor: Type, classes: tuple[str, str]) -> Quantity:
        """The chance that these opinions are held of one of the two after they have met. Its mean is T or F."""

        def after(action: int, held: State) -> Quantity:
            if not held:
                return self.actions(donor, classes)[action]
            holder, label = held[-1]
            return self._once(
                (person, held, donor.name, classes, action),
                lambda: self._times(
                    after(action, held[:-1]), self.stored(holder.observer, person, donor, classes, action)[label]
                ),
            )

        done = range(len(self.description.actions))
        return self._once(
            (person, marginal, donor.name, classes), lambda: indicators.total([after(a, marginal) for a in done])
        )
