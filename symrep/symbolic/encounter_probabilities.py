"""The probabilities of one encounter, as quantities that depend on the opinions held of the two who meet."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from itertools import product
from typing import Any

from sympy import S

from symrep.base.errors import InputError
from symrep.description.parts import Description, Observer, Situation, Type
from symrep.symbolic import encounter, indicators
from symrep.symbolic.encounter import DONOR, RECIPIENT, Occasion
from symrep.symbolic.indicators import IndicatorSum
from symrep.symbolic.opinions import Opinions, State
from symrep.symbolic.turns import Place, Turns

MAX_TERMS = 400_000  # that go into the equations of one model


class EncounterProbabilities:
    """A slot is (DONOR or RECIPIENT, holder): one opinion about one of the two who meet."""

    def __init__(self, description: Description, opinions: Opinions, coefficient: encounter.Number) -> None:
        self.description = description
        self.opinions = opinions
        self.coefficient = coefficient
        self._known: dict[tuple, Any] = {}
        self._terms = 0
        self.one = coefficient(S.One)
        self.turns = Turns(self)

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

    def _times(self, left: IndicatorSum, right: IndicatorSum) -> IndicatorSum:
        if (work := sum(map(len, left.values())) * sum(map(len, right.values()))) > 200:
            self.spend(work // 10)
        return indicators.times(left, right)

    @cached_property
    def alike(self) -> dict[tuple[str, str], tuple[str, str]]:
        """Return for each pair of classes the first pair to which the same rows apply."""
        observers = self.description.observers.values()
        rules = [
            *(rule for kind in self.description.types.values() for rule in kind.rules),
            *(rule for observer in observers for rule in observer.rules),
        ]
        rules = [rule for rule in rules if any(row.conditions for row in rule.rows)]
        first: dict[tuple, tuple[str, str]] = {}
        alike = {}
        for pair in product(self.description.classes, self.description.classes):
            rows = tuple(id(row) for rule in rules for row in rule.rows_between(*pair))
            plays = encounter.playing(self.description, pair) if self.description.has_longer_turns else None
            alike[pair] = first.setdefault((rows, plays), pair)
        return alike

    @property
    def rules_read_classes(self) -> bool:
        """Say whether different rows apply to different classes."""
        return len(set(self.alike.values())) > 1

    @cached_property
    def is_noisy(self) -> bool:
        """Say whether every verdict on a donor can come out as any label, so that no reputation ever dies out."""
        model = self.description
        labels = self.opinions.labels
        cases = product(set(self.alike.values()), labels, labels, range(len(model.actions)))
        situations = [
            Situation(i, j, own, other, action, setting=x)
            for (i, j), own, other, action in cases
            for x in model.settings
        ]
        verdicts = (
            encounter.stored(judge, False, situation, len(labels), self.coefficient)
            for judge, situation in product(model.observers.values(), situations)
        )
        return all(map(self._moves_both_ways, model.observers.values())) and all(map(all, verdicts))

    def _moves_both_ways(self, judge: Observer) -> bool:
        """Say whether a judge sees some encounters, and has a tally that can give either label."""
        settings = self.description.settings
        first = judge.tally.first if judge.tally else (S.One, S.Zero)
        is_seen = any(self.coefficient(settings[name] * probability) for name, probability in judge.watch.items())
        return is_seen and any(map(self.coefficient, first)) and any(self.coefficient(1 - x) for x in first)

    def quantities(self, slots: Sequence[tuple], probabilities: Callable[..., list]) -> list[IndicatorSum]:
        """Return a quantity for each outcome, from its probability by the labels in the slots. A slot may repeat."""
        distinct = list(dict.fromkeys(slots))
        labels = self.opinions.labels
        table = {
            key: probabilities(*(key[distinct.index(slot)] for slot in slots))
            for key in product(labels, repeat=len(distinct))
        }
        self.spend(len(table) * len(labels))
        outcomes = zip(*table.values(), strict=True)
        return [indicators.interpolated(distinct, len(labels), dict(zip(table, o, strict=True))) for o in outcomes]

    def event(self, person: str, state: State) -> IndicatorSum:
        """Return the quantity that is 1 where these opinions are held of one of the two, and else 0."""
        required = [((person, holder), label) for holder, label in state]
        return self._once((person, state), lambda: indicators.event(required, len(self.opinions.labels), self.one))

    def _over_occasions(
        self, donor: Type, classes: tuple[str, str], quantity: Callable[[Occasion], IndicatorSum], place: Place
    ) -> IndicatorSum:
        """Return the mean of a quantity over the settings, and over the observers whom the donor consults."""
        if self.description.has_longer_turns:
            quantity = partial(self.turns.weighted, donor, quantity, place)
        occasions = encounter.occasions(self.description, donor, classes).items()
        weights = ((occasion, self.coefficient(probability)) for occasion, probability in occasions)
        return indicators.total([indicators.scaled(quantity(occasion), x) for occasion, x in weights if x])

    def _actions_on(self, donor: Type, occasion: Occasion) -> list[IndicatorSum]:
        def probabilities(own: int, other: int) -> list:
            return encounter.actions(donor, occasion.situation(own, other), self.coefficient)

        slots = [(person, self.opinions.holder(occasion.consulted)) for person in (DONOR, RECIPIENT)]
        return self._once((donor.name, occasion), lambda: self.quantities(slots, probabilities))

    def action(
        self, donor: Type, classes: tuple[str, str], action: int, setting: str | None = None, place: Place = "put"
    ) -> IndicatorSum:
        """Return the probability that this action is done; with a `setting`, that it is done in that one."""

        def probability(occasion: Occasion) -> IndicatorSum:
            return self._actions_on(donor, occasion)[action] if setting in (None, occasion.setting) else {}

        key = donor.name, classes, action, setting, place if self.description.has_longer_turns else None
        return self._once(key, lambda: self._over_occasions(donor, classes, probability, place))

    def stored(self, name: str, person: str, occasion: Occasion, action: int) -> list[IndicatorSum]:
        """Return the probability of each label that an observer stores for one of the two, after this action."""
        judge = self.description.observers[name]
        onlooker = self.opinions.onlooker(name)
        view = self.opinions.holder(occasion.consulted) if judge.empathy != 0 else onlooker

        def probabilities(own: int, other: int, donors_view: int) -> list:
            situation = occasion.situation(own, other, action)
            labels = len(self.opinions.labels)
            return encounter.opinions(judge, person == RECIPIENT, situation, donors_view, labels, self.coefficient)

        slots = [(DONOR, onlooker), (RECIPIENT, onlooker), (RECIPIENT, view)]
        key = name, person, view, occasion.classes, occasion.setting, action
        return self._once(key, lambda: self.quantities(slots, probabilities))

    def gain(self, person: str, marginal: State, donor: Type, classes: tuple[str, str]) -> IndicatorSum:
        """Return the probability of these opinions of one of the two after they have met. Its mean is T or F."""

        def after(occasion: Occasion, action: int, held: State) -> IndicatorSum:
            if not held:
                return self._actions_on(donor, occasion)[action]
            holder, label = held[-1]
            return self._once(
                (person, held, donor.name, occasion, action),
                lambda: self._times(
                    after(occasion, action, held[:-1]), self.stored(holder.observer, person, occasion, action)[label]
                ),
            )

        def probability(occasion: Occasion) -> IndicatorSum:
            return indicators.total([after(occasion, done, marginal) for done in range(len(self.description.actions))])

        return self._once(
            (person, marginal, donor.name, classes), lambda: self._where_judged(person, donor, classes, probability)
        )

    def loss(self, person: str, marginal: State, donor: Type, classes: tuple[str, str]) -> IndicatorSum:
        """Return the probability that the two meet, and that these opinions were held of one of them before."""
        before = self.event(person, tuple((self.opinions.onlooker(h.observer), label) for h, label in marginal))
        if not self.description.has_longer_turns:
            return before
        return self._where_judged(person, donor, classes, lambda _: before)

    def _where_judged(
        self, person: str, donor: Type, classes: tuple[str, str], quantity: Callable[[Occasion], IndicatorSum]
    ) -> IndicatorSum:
        """Return the mean of a quantity over the occasions on which one of the two is judged. No group is."""
        if person == DONOR:
            return self._over_occasions(donor, classes, quantity, "anybody")

        def in_pairs(occasion: Occasion) -> IndicatorSum:
            return {} if occasion.setting in self.description.criteria else quantity(occasion)

        return self._over_occasions(donor, classes, in_pairs, "chosen")
