"""The factors for the other people who are drawn in a turn, as polynomials in the shares."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache, partial, reduce
from itertools import product
from math import prod
from typing import TYPE_CHECKING

from sympy import S

from symrep.description.parts import Tally, Type
from symrep.symbolic import encounter
from symrep.symbolic.encounter import RECIPIENT
from symrep.symbolic.indicators import IndicatorSum
from symrep.symbolic.sparse import Terms
from symrep.symbolic.turns import OtherCandidates, OtherMembers

if TYPE_CHECKING:
    from symrep.symbolic.dynamics import Dynamics


class Others:
    """A factor is a mean over the population. Among N people it is needed for given types of the others instead."""

    def __init__(self, dynamics: Dynamics) -> None:
        self._dynamics = dynamics
        self._probabilities = dynamics.probabilities
        self._description = dynamics.description
        self.in_population = cache(self._in_population)
        self.of_types = cache(self._of_types)

    def _codes(self, others: OtherMembers) -> list[Tally]:
        """Return for each holder the code that the other members must meet."""
        observers = self._description.observers
        criteria = ((observers[holder.observer].criteria[others.setting], label) for holder, label in others.member)
        return [encounter.for_the_others(criterion, label) for criterion, label in criteria]

    def _in_population(self, others: OtherCandidates | OtherMembers) -> Terms:
        """Return a factor where each of the others is drawn as the donor draws anybody."""
        dynamics = self._dynamics
        donor = self._description.types[others.donor]
        if isinstance(others, OtherCandidates):
            rejection = dynamics.over_draws(donor, partial(self._probabilities.turns.rejection, others))
            reached = encounter.rejections_before(donor)
            counted = reached[-1:] if others.is_last else reached
            return dynamics.polynomial([rejection], [(S.One, [power]) for power in counted], reached[-1])
        codes = self._codes(others)
        if all(len({*code.first}) == 1 for code in codes):
            return dynamics.constant(prod(code.first[0] for code in codes))
        self._probabilities.spend(encounter.number_of_counts(codes))
        states = dynamics.opinions.states(holder for holder, _ in others.member)
        events = (partial(_always, self._probabilities.event(RECIPIENT, state)) for state in states)
        shares = [dynamics.over_draws(donor, event) for event in events]
        return dynamics.polynomial(shares, encounter.counts(codes), codes[0].looks)

    def _of_types(self, numbers: Sequence[int], others: OtherCandidates | OtherMembers) -> Terms:
        """Return a factor where the others are so many people of each type.

        Of candidates, these are the ones who come before the recipient. Only the donor's own opinions may count.
        """
        dynamics = self._dynamics
        donor = self._description.types[others.donor]
        if isinstance(others, OtherCandidates):
            if others.is_last and sum(numbers) != encounter.rejections_before(donor)[-1]:
                return {}
            rejections = [self._rejection(others, kind) for kind in dynamics.types]
            return dynamics.polynomial(rejections, [(S.One, numbers)], max(numbers))
        (code,) = self._codes(others)
        if len({*code.first}) == 1:
            return dynamics.constant(code.first[0])
        ((holder, _),) = others.member
        shares = [dynamics.share(kind, ((holder, label),)) for kind in dynamics.types for label in range(2)]
        terms = []
        for counts in product(*(encounter.counts([Tally((S.One,) * (number + 1))]) for number in numbers)):
            factors, powers = zip(*counts, strict=True)
            entry = code.first[sum(bad for _, bad in powers)]
            terms += [(entry * prod(factors), reduce(tuple.__add__, powers))] if entry != 0 else []
        return dynamics.polynomial(shares, terms, max(numbers))

    def _rejection(self, others: OtherCandidates, candidate: Type) -> Terms:
        donor = self._description.types[others.donor]
        rejection = self._probabilities.turns.rejection(others, (donor.group, candidate.group))
        return self._dynamics.mean(rejection, donor, candidate)


def _always(quantity: IndicatorSum, classes: tuple[str, str]) -> IndicatorSum:
    """Return a quantity, whatever the classes."""
    return quantity
