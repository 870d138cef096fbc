"""The linear equations of the mean opinions, for so many people of each type.

All works alike on arrays of SymPy expressions and on arrays of floats. Axes in front of those that are named run over
points and compositions, and broadcast. The unknowns are the shares of each label but the last, opinion after opinion.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from symrep.description.parts import Description
from symrep.symbolic import draws
from symrep.symbolic.draws import Partners
from symrep.symbolic.learning import Change, Event, Learning, Linear, Opinion, observer_of


def _is_ever(numbers: np.ndarray) -> bool:
    """Say whether some of the numbers are not 0."""
    return bool(np.any(numbers != 0))


class MeanOpinions:
    def __init__(
        self, model: Description, learning: Learning, types: Sequence[str], counts: np.ndarray, partners: Partners
    ) -> None:
        """Take the `counts` of some types on their last axis, and whom each of them draws."""
        self._model = model
        self._learning = learning
        self._places = {name: place for place, name in enumerate(types)}
        self._counts = counts
        self._partners = partners
        self._size = len(model.reputations) - 1

    def _count(self, kind: str, without: Sequence[str] = ()) -> np.ndarray:
        """Return the number of people of a type, without one person of each of some types."""
        return np.asarray(self._counts[..., self._places[kind]] - without.count(kind))

    def exists(self, opinion: Opinion) -> np.ndarray:
        """Mark where an opinion is held. The only person of a type has none of another like her."""
        return np.asarray(self._count(opinion.subject, [opinion.holder] * (opinion.form == "private")) != 0)

    def _rate_of_pair(self, donor: str, recipient: str, is_herself: bool) -> np.ndarray:
        """Return how often a donor draws one particular person, in a unit of time."""
        everybody = self._counts.sum(axis=-1) - int(not self._model.population.self_play)
        if is_herself:
            return np.asarray(self._partners.herself[..., self._places[donor]] / everybody)
        return np.asarray(self._partners.each[..., self._places[donor], self._places[recipient]] / everybody)

    def _rate(self, event: Event) -> np.ndarray:
        """Return how often an event happens. For a report, the rate of gossip is part of the change."""
        people = self._count(event.third, event.given) if event.third else np.ones((), int)
        if event.pair:
            donor, recipient = event.pair
            return np.asarray(people * self._rate_of_pair(donor.kind, recipient.kind, donor == recipient))
        if event.what == "report":
            speakers = np.asarray(self._counts.sum(axis=-1) - 2)
            return np.asarray(people / np.where(speakers == 0, 1, speakers))
        return people

    @cached_property
    def changes(self) -> dict[Opinion, list[tuple[np.ndarray, Change]]]:
        """The changes that can happen to each opinion that is held, each after its rate."""
        changes: dict[Opinion, list[tuple[np.ndarray, Change]]] = defaultdict(list)
        for change in self._learning.changes:
            if (exists := self.exists(change.opinion)).any():
                rate = np.where(exists, self._rate(change.event), 0)
                changes[change.opinion] += [(rate, change)] if _is_ever(rate) else []
        return dict(changes)

    @cached_property
    def _actions(self) -> dict[tuple[str, str], list[tuple[np.ndarray, Linear]]]:
        """What one type does to another, after the share of their meetings: with another person, or with herself."""
        actions: dict[tuple[str, str], list[tuple[np.ndarray, Linear]]] = defaultdict(list)
        for (donor, recipient, is_herself), linear in self._learning.actions.items():
            pair = ..., self._places[donor], self._places[recipient]
            drawn = self._partners.herself[pair[:-1]] if is_herself else self._partners.others[pair]
            total = np.asarray(self._partners.by_type[pair])
            share = np.asarray(drawn / np.where(total == 0, 1, total))
            actions[donor, recipient] += [(share, linear)] if _is_ever(share) else []
        return actions

    def parts(self, linear: Linear) -> Iterator[tuple[Opinion, np.ndarray]]:
        """Yield each opinion that makes a difference to some probabilities, with its rows of their table."""
        for place, opinion in enumerate(linear.reads):
            rows = linear.table[..., 1 + place * self._size : 1 + (place + 1) * self._size, :]
            if _is_ever(rows):
                yield opinion, rows

    def needed(self, with_reputations: bool) -> list[Opinion]:
        """Return the opinions on which the actions depend, however indirectly. Or all, for the reputations."""
        if with_reputations:
            return list(self.changes)
        waiting = self.forms([])
        needed: set[Opinion] = set()
        while waiting:
            for opinion in {opinion for opinion, _ in self.parts(waiting.pop())} - needed:
                needed.add(opinion)
                waiting += [change.added for _, change in self.changes[opinion]]
        return [opinion for opinion in self.changes if opinion in needed]

    def forms(self, opinions: Sequence[Opinion]) -> list[Linear]:
        """Return all that must be linear if some opinions are to be solved for: the actions, and then their changes."""
        actions = [linear for listed in self._actions.values() for _, linear in listed]
        return [*actions, *(change.added for opinion in opinions for _, change in self.changes[opinion])]

    def equations(self, opinions: Sequence[Opinion], shape: tuple[int, ...] = ()) -> np.ndarray:
        """Return the rates of change of some opinions: a row for each unknown, with its slopes and then its constant.

        Where an opinion is not held, its shares are set to 0.
        """
        spans = {opinion: slice(n * self._size, (n + 1) * self._size) for n, opinion in enumerate(opinions)}
        unknowns = len(opinions) * self._size
        rows = np.zeros((*shape, unknowns, unknowns + 1), self._learning.forms[0].table.dtype)
        for opinion, own in spans.items():
            rows[..., own, own] -= ~self.exists(opinion)[..., None, None] * np.eye(self._size, dtype=int)
            for rate, change in self.changes[opinion]:
                rows[..., own, -1] += rate[..., None] * change.added.table[..., 0, :]
                for read, slopes in self.parts(change.added):
                    rows[..., own, spans[read]] += rate[..., None, None] * slopes.swapaxes(-2, -1)
        return rows

    def totals(self, opinions: Sequence[Opinion], shape: tuple[int, ...]) -> np.ndarray:
        """Return for each unknown the sum of all the coefficients in its rate of change, in floats."""
        totals = np.zeros((*shape, len(opinions), self._size))
        for place, opinion in enumerate(opinions):
            for rate, change in self.changes[opinion]:
                totals[..., place, :] += rate[..., None] * change.added.table.sum(axis=-2)
        return totals.reshape(*shape, -1)

    def _by_opinion(self, opinions: Sequence[Opinion], unknowns: np.ndarray) -> dict[Opinion, np.ndarray]:
        return {opinion: unknowns[..., n * self._size : (n + 1) * self._size] for n, opinion in enumerate(opinions)}

    def actions(self, opinions: Sequence[Opinion], unknowns: np.ndarray) -> np.ndarray:
        """Return by donor, recipient, setting and action the probability of the last two, given the mean opinions."""
        model = self._model
        shares = self._by_opinion(opinions, unknowns)
        shape = *unknowns.shape[:-1], len(self._places), len(self._places)
        probabilities = np.zeros((*shape, len(model.settings) * len(model.actions)), unknowns.dtype)
        for (donor, recipient), listed in self._actions.items():
            for weight, linear in listed:
                parts = ((shares[read][..., None] * rows).sum(axis=-2) for read, rows in self.parts(linear))
                mean = sum(parts, linear.table[..., 0, :])
                probabilities[..., self._places[donor], self._places[recipient], :] += weight[..., None] * mean
        return probabilities.reshape(*shape, len(model.settings), len(model.actions))

    def reputations(self, opinions: Sequence[Opinion], unknowns: np.ndarray) -> np.ndarray:
        """Return the share of each label by type and observer, from all the mean opinions, self-images included."""
        observers = list(self._model.observers)
        totals = np.zeros((*unknowns.shape[:-1], len(self._places), len(observers), self._size), unknowns.dtype)
        for opinion, shares in self._by_opinion(opinions, unknowns).items():
            observer, weight = self._among_holders(opinion)
            totals[..., self._places[opinion.subject], observers.index(observer), :] += weight[..., None] * shares
        by_label = draws.all_shares(totals.reshape(*unknowns.shape[:-1], -1), len(self._places) * len(observers))
        return by_label.reshape(*totals.shape[:-1], -1)

    def _among_holders(self, opinion: Opinion) -> tuple[str, np.ndarray]:
        """Return the observer of an opinion, and its share among all that this observer has of one person."""
        if opinion.form == "public":
            return opinion.holder, np.ones((), int)
        observer = observer_of(self._model, opinion.holder).name
        everybody = sum(self._count(kind) for kind in self._places if observer_of(self._model, kind).name == observer)
        holders = 1 if opinion.form == "self" else self._count(opinion.holder, [opinion.subject])
        return observer, np.asarray(holders / everybody)
