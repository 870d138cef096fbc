"""Turns in which a donor draws several people: candidates for her recipient, or the members of a group.

Such a turn is written as a meeting with one person, times a factor for the others who are drawn. That factor depends
on the population, and not on the two. It stands in an indicator sum as a slot of its own, until `Dynamics` takes means.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import TYPE_CHECKING, Literal, NamedTuple

from symrep.description.parts import Type
from symrep.symbolic import encounter, indicators
from symrep.symbolic.encounter import DONOR, RECIPIENT, Occasion
from symrep.symbolic.indicators import IndicatorSum
from symrep.symbolic.opinions import State

if TYPE_CHECKING:
    from symrep.symbolic.encounter_probabilities import EncounterProbabilities

OTHERS = "others"  # in a slot, before a factor
#: Who is meant by the recipient: somebody who is put in that place without a choice, somebody who gets there, or the
#: latter in a sum that runs over all whom the donor can draw.
Place = Literal["put", "chosen", "anybody"]


class OtherCandidates(NamedTuple):
    """How many candidates a donor looks at on average; or if `is_last`, the probability that she reaches the last."""

    donor: str
    setting: str
    own: State  # those of her opinions of herself on which her answers depend
    is_last: bool


class OtherMembers(NamedTuple):
    """The probability that some holders all give a group the first label, given their opinions of one member."""

    donor: str
    setting: str
    member: State


class Turns:
    """Makes a quantity of one meeting into that of a whole turn."""

    def __init__(self, probabilities: EncounterProbabilities) -> None:
        self._probabilities = probabilities
        self._description = probabilities.description
        self._opinions = probabilities.opinions
        self._one = probabilities.one
        self._choice = cache(self._weight_of_choice)

    def weighted(
        self, donor: Type, quantity: Callable[[Occasion], IndicatorSum], place: Place, occasion: Occasion
    ) -> IndicatorSum:
        """Return a quantity for one person who is drawn. With `mixing`, it is 0 where the two do not play."""
        if occasion.setting in self._description.criteria:
            return self._by_member(donor, occasion.setting, quantity(occasion))
        if place == "put":
            return quantity(occasion)
        played = self._if_played(quantity, occasion)
        if donor.candidates == 1:
            return played
        common = self._whoever_is_chosen(donor, quantity, occasion.setting) if place == "anybody" else {}
        rest = indicators.total([played, indicators.scaled(common, -self._one)])
        return indicators.total([common, indicators.times(self._choice(donor.name, occasion), rest)])

    def _if_played(self, quantity: Callable[[Occasion], IndicatorSum], occasion: Occasion) -> IndicatorSum:
        plays = self._probabilities.coefficient(encounter.playing(self._description, occasion.classes))
        return indicators.scaled(quantity(occasion), plays) if plays else {}

    def occasions(self, donor: Type, setting: str) -> list[Occasion]:
        """Return the occasions in one setting, with candidates of any class."""
        pairs = ((donor.group, met) for met in self._description.classes)
        return [occasion for pair in pairs for occasion in encounter.consultations(donor, pair, setting)]

    def _whoever_is_chosen(
        self, donor: Type, quantity: Callable[[Occasion], IndicatorSum], setting: str
    ) -> IndicatorSum:
        """Return the terms of a quantity that no choice changes. Leaving these alone keeps the degree low."""
        first, *others = (self._if_played(quantity, occasion) for occasion in self.occasions(donor, setting))
        of_donor = {key: x for key, x in first.items() if all(slot[0] == DONOR for slot, _ in key)}
        return {key: x for key, x in of_donor.items() if all(other.get(key) == x for other in others)}

    def _answers(self, donor: Type, occasion: Occasion) -> list[IndicatorSum]:
        def probabilities(own: int, other: int) -> list:
            return encounter.answers(donor, occasion.situation(own, other), self._probabilities.coefficient)

        slots = [(person, self._opinions.holder(occasion.consulted)) for person in (DONOR, RECIPIENT)]
        return self._probabilities.quantities(slots, probabilities)

    def self_images(self, donor: Type, setting: str) -> list[State]:
        """Return every choice of those of her opinions of herself on which a donor's answers depend."""
        keys = (key for occasion in self.occasions(donor, setting) for key in self._answers(donor, occasion)[0])
        return self._opinions.states(sorted({slot[1] for key in keys for slot, _ in key if slot[0] == DONOR}))

    def rejection(self, candidates: OtherCandidates, classes: tuple[str, str]) -> IndicatorSum:
        """Return the probability that a donor rejects one candidate, where it is known what she thinks of herself."""
        donor = self._description.types[candidates.donor]
        parts = []
        for occasion, consulted in encounter.consultations(donor, classes, candidates.setting).items():
            _, rejects = self._answers(donor, occasion)
            for holder, label in candidates.own:
                rejects = indicators.given(rejects, (DONOR, holder), label)
            parts.append({key: x * self._probabilities.coefficient(consulted) for key, x in rejects.items()})
        return indicators.total(parts)

    def _factor(self, others: OtherCandidates | OtherMembers) -> IndicatorSum:
        return {frozenset([((OTHERS, others), 0)]): self._one}

    def _weight_of_choice(self, name: str, occasion: Occasion) -> IndicatorSum:
        """Return how much likelier somebody is to be chosen than to be drawn first."""
        donor = self._description.types[name]
        parts = []
        for own in self.self_images(donor, occasion.setting):
            factors = (self._factor(OtherCandidates(name, occasion.setting, own, last)) for last in (False, True))
            chosen = indicators.total(list(map(indicators.times, self._answers(donor, occasion), factors)))
            parts.append(indicators.times(self._probabilities.event(DONOR, own), chosen))
        return indicators.total(parts)

    def _by_member(self, donor: Type, setting: str, quantity: IndicatorSum) -> IndicatorSum:
        """Return a quantity that reads the reputation of a group, by the opinions of one member instead."""
        parts = []
        for key, coefficient in quantity.items():
            holders = sorted(slot[1] for slot, _ in key if slot[0] == RECIPIENT)
            of_donor = {frozenset(pair for pair in key if pair[0][0] == DONOR): coefficient}
            for member in self._opinions.states(holders):
                group = self._factor(OtherMembers(donor.name, setting, member)) if holders else {frozenset(): self._one}
                of_member = indicators.times(self._probabilities.event(RECIPIENT, member), group)
                parts.append(indicators.times(of_donor, of_member))
        return indicators.total(parts)
