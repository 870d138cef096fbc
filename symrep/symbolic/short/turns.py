"""Choices of a partner and groups, in names: the tables of one meeting, made into those of a whole turn."""

from __future__ import annotations

from collections.abc import Callable
from itertools import product
from math import prod
from typing import TYPE_CHECKING

from sympy import Add, Expr, S, Symbol

from symrep.description.parts import Tally, Type
from symrep.symbolic import encounter
from symrep.symbolic.dynamics import FEW_LOOKS
from symrep.symbolic.encounter import DONOR, RECIPIENT, Occasion
from symrep.symbolic.opinions import State
from symrep.symbolic.short import tallies
from symrep.symbolic.short.names import Meaning, SumOver, shortest, weighted_sum
from symrep.symbolic.short.tables import Cases, Classes, LabelTable, Slot, TooLong
from symrep.symbolic.turns import Place

if TYPE_CHECKING:
    from symrep.symbolic.short.forms import ShortForms

_MOST_COUNTS = 60  # of the ways in which several observers can find a group good, that are written out


class NamedTurns:
    """The counterpart in names of `symbolic.turns.Turns`."""

    def __init__(self, short: ShortForms) -> None:
        self._short = short
        self._names = short.names
        self._dynamics = short.dynamics
        self._description = short.dynamics.description
        self._labels = len(self._description.reputations)

    def weighted(
        self, donor: Type, occasion: Occasion, table_on: Callable[[Occasion], LabelTable], place: Place
    ) -> tuple[Expr, LabelTable]:
        """Return the probability that the two play, and the table for one person who is drawn."""
        table = table_on(occasion)
        if occasion.setting in self._description.criteria:
            return S.One, self._of_group(donor, occasion.setting, table, by_member=place != "anybody")
        plays = self._plays(occasion)
        if donor.candidates == 1 or plays == 0:
            return plays, table
        if place == "anybody" and table.states(RECIPIENT) == [()]:
            others = self._dynamics.probabilities.turns.occasions(donor, occasion.setting)
            if all(self._plays(other) == plays and table_on(other) == table for other in others):
                return plays, table
        return plays, self._of_choice(donor, occasion, table)

    def _plays(self, occasion: Occasion) -> Expr:
        return self._dynamics.number(encounter.playing(self._description, occasion.classes))

    def _answers(self, donor: Type, occasion: Occasion, answer: int) -> LabelTable:
        """Return the probability of yes (0) or no (1)."""
        number = self._dynamics.number
        return self._short.tables.by_own_opinions(
            occasion, lambda situation: shortest(S(encounter.answers(donor, situation, number)[answer]))
        )

    def _rejection(self, donor: Type, setting: str, own: State) -> Expr:
        """Return the probability that a donor who has these opinions of herself rejects a candidate."""

        def cases(classes: Classes) -> Cases:
            listed = []
            for occasion, consulted in encounter.consultations(donor, classes, setting).items():
                table = self._answers(donor, occasion, 1)
                for holder, label in own:
                    table = table.given((DONOR, holder), label)
                listed.append((self._dynamics.number(consulted), table))
            return tuple(listed)

        value = self._short.as_donor(donor, self._short.groups(donor), cases)
        meaning = Meaning("rejected", viewpoint=donor.name, before=(own, ()), setting=setting)
        return value if value.is_Atom else self._named("rho", value, meaning)

    def _named(self, letter: str, value: Expr, meaning: Meaning, printed: Expr | None = None) -> Expr:
        if known := self._names.name_of(value):
            return known
        return self._names.define(self._names.numbered(self._short.letters[letter]), value, meaning, printed)

    def _factors(self, donor: Type, setting: str, own: State) -> tuple[Expr, Expr]:
        """Return the mean number of candidates that a donor looks at, and the probability of the last."""
        rejection = self._rejection(donor, setting, own)
        reached = [rejection**power for power in encounter.rejections_before(donor)]
        meaning = Meaning("looks", viewpoint=donor.name, before=(own, ()), setting=setting)
        if rejection.is_number:
            return Add(*reached), S(reached[-1])
        if donor.candidates <= FEW_LOOKS:
            return self._named("lambda", Add(*reached), meaning), reached[-1]
        printed = SumOver(rejection ** Symbol("<k>"), Symbol("<k> = 0"), donor.candidates - 1)
        looks = self._named("lambda", Add(*reached), meaning, printed)
        self._names.opaque |= {looks, *rejection.free_symbols & self._names.definitions.keys()}
        return looks, reached[-1]

    def _of_choice(self, donor: Type, occasion: Occasion, table: LabelTable) -> LabelTable:
        images = self._dynamics.probabilities.turns.self_images(donor, occasion.setting)
        factors = {own: self._factors(donor, occasion.setting, own) for own in images}
        answers = [self._answers(donor, occasion, answer) for answer in range(2)]
        holders = [holder for holder, _ in images[0]]

        def entry(held: dict[Slot, int]) -> Expr:
            own = tuple((holder, held[DONOR, holder]) for holder in holders)
            weight = Add(*(answer.at(held) * x for answer, x in zip(answers, factors[own], strict=True)))
            return table.at(held) * weight

        slots = [*table.slots, *answers[0].slots, *((DONOR, holder) for holder in holders)]
        return LabelTable.of(sorted(slots, key=lambda slot: slot[0]), self._labels, entry)

    def _all_find_good(self, donor: Type, setting: str, member: State, by_member: bool) -> Expr:
        """Return the probability that some holders all give a group the first label.

        If it is `by_member`, they have the given opinions of one member.
        """
        if not member:
            return S.One
        holders = [holder for holder, _ in member]
        criteria = []
        for holder, label in member:
            first = tuple(
                map(self._dynamics.number, self._description.observers[holder.observer].criteria[setting].first)
            )
            criteria.append(encounter.for_the_others(Tally(first), label) if by_member else Tally(first))
        if len(holders) > 1 and encounter.number_of_counts(criteria) > _MOST_COUNTS:
            raise TooLong
        groups = tuple(self._short.groups(donor))
        shares = [self._short.means.met(donor, groups, state) for state in self._dynamics.opinions.states(holders)]
        value = Add(*(factor * prod(map(pow, shares, powers)) for factor, powers in encounter.counts(criteria)))
        if len(holders) == 1 and len(set(criteria[0].first)) == 1:
            return criteria[0].first[0]
        if value.is_Atom:
            return value
        good = tuple((holder, 0) for holder in holders)
        viewpoint = donor.name if self._description.is_assorted else None
        meaning = Meaning("group", good, viewpoint=viewpoint, before=((), member if by_member else ()), setting=setting)
        is_long = criteria[0].looks > FEW_LOOKS
        printed = tallies.as_sums(criteria[0], shares[0]) if is_long and len(holders) == 1 else None
        name = self._named("Phi", value, meaning, printed)
        self._names.opaque |= {name} if is_long else set()
        return name

    def _share(self, donor: Type, setting: str, group: State, member: State, by_member: bool) -> Expr:
        """Return the probability that some holders give a group these labels."""
        terms = []
        for finds_good in product(*([True] if label == 0 else [False, True] for _, label in group)):
            some = tuple(opinion for opinion, is_counted in zip(member, finds_good, strict=True) if is_counted)
            sign = (-1) ** sum(is_counted and label for (_, label), is_counted in zip(group, finds_good, strict=True))
            terms.append(sign * self._all_find_good(donor, setting, some, by_member))
        return Add(*terms)

    def _of_group(self, donor: Type, setting: str, table: LabelTable, by_member: bool) -> LabelTable:
        """Return the mean of a table over the group's reputation; or `by_member`, given the opinions of one member."""
        groups = table.states(RECIPIENT)

        def entry(held: dict[Slot, int]) -> Expr:
            own = tuple((holder, label) for (who, holder), label in held.items() if who == DONOR)
            member = tuple((holder, held.get((RECIPIENT, holder), 0)) for holder, _ in groups[0])
            shares = (self._share(donor, setting, group, member, by_member) for group in groups)
            return weighted_sum(zip((table.between(own, group) for group in groups), shares, strict=True))

        return LabelTable.of([slot for slot in table.slots if by_member or slot[0] == DONOR], self._labels, entry)
