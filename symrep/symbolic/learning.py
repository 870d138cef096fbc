"""How the mean opinions among N people change, where each person can have her own.

An opinion changes when its subject is seen in an encounter, and when its holder is told about him. The probability of
its new label depends on up to four opinions. If it is a sum of one part for each of them, its mean is linear in their
means, however they are correlated. This module lists all such changes, with whatever is left over from that sum.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import product
from typing import Literal, NamedTuple

import numpy as np
from sympy import Expr, S

from symrep.description.parts import Conversation, Description, Observer, Situation, Type
from symrep.symbolic import encounter

#: Whose eyes an encounter is seen with, if not a bystander's.
Sight = Callable[[Observer], Observer] | None
expanded = np.frompyfunc(lambda entry: S(entry).expand(), 1, 1)


class Person(NamedTuple):
    kind: str
    number: int  # tells her from the others in the same event


class Opinion(NamedTuple):
    """What any one holder thinks of any one person of a type."""

    form: Literal["private", "self", "public"]  # an opinion of another person, a self-image, or a public reputation
    holder: str  # her type, or the public observer
    subject: str


class Linear(NamedTuple):
    """Some probabilities, as a sum of one part for each of the opinions that they read."""

    reads: tuple[Opinion, ...]
    #: A column for each probability. The first row has its value where all opinions have the last label. The others
    #: have what each other label of each opinion adds to that.
    table: np.ndarray
    excess: tuple[Expr, ...]  # all that this sum leaves out, without the zeros
    rule: str  # the key that is to blame for the excess


class Event(NamedTuple):
    """Something that happens to one or two given people. Its rate depends on how many there are of each type."""

    what: Literal["encounter", "report", "start"]
    pair: tuple[Person, Person] | None = None  # donor and recipient
    third: str | None = None  # the type of a person who can be anybody but the given ones
    given: tuple[str, ...] = ()  # the types of those


class Change(NamedTuple):
    """What an event adds to the probability of each label but the last. The opinion that changes is read first."""

    event: Event
    added: Linear

    @property
    def opinion(self) -> Opinion:
        """The opinion that changes."""
        return self.added.reads[0]


class Learning(NamedTuple):
    changes: tuple[Change, ...]
    #: The probability of each setting with each action, by donor, recipient, and whether these are one person.
    actions: dict[tuple[str, str, bool], Linear]

    def with_tables(self, convert: Callable[[np.ndarray], np.ndarray]) -> Learning:
        """Return the same with other tables, such as their values at some points."""
        changes = tuple(own._replace(added=own.added._replace(table=convert(own.added.table))) for own in self.changes)
        return Learning(changes, {key: own._replace(table=convert(own.table)) for key, own in self.actions.items()})

    @property
    def forms(self) -> list[Linear]:
        """All its probabilities: the changes, and then the actions."""
        return [*(change.added for change in self.changes), *self.actions.values()]


def observer_of(model: Description, kind: str) -> Observer:
    """Return the observer whom a type goes by."""
    return model.observers[model.types[kind].observers[0]]


def _without_idle_axes(table: np.ndarray, count: int) -> np.ndarray:
    """Return a table in which each of the first axes has length 1 if nothing depends on it."""
    table = expanded(table)
    for axis in range(count):
        first = table.take([0], axis)
        table = first if (table == first).all() else table
    return table


def _along(table: np.ndarray, axes: Sequence[int], count: int, labels: int) -> np.ndarray:
    """Return a table whose first axes have moved to some of `count` new ones. Two that move to the same become one."""
    grids = np.ix_(*[np.arange(labels)] * count)
    anywhere = np.zeros((1,) * count, int)
    return table[tuple(grids[axis] if size > 1 else anywhere for axis, size in zip(axes, table.shape, strict=False))]


def _as_sum(table: np.ndarray, labels: int) -> tuple[np.ndarray, tuple[Expr, ...]]:
    """Return the `table` and the `excess` of some probabilities. All axes but their last run over opinions."""
    table = expanded(table)
    count = table.ndim - 1
    base = table[(-1,) * count]
    rows = [base]
    excess = table - base
    for axis in range(count):
        part = table[tuple(slice(None) if other == axis else slice(-1, None) for other in range(count))] - base
        excess = excess - part
        rows += list(np.broadcast_to(part.reshape(-1, len(base)), (labels, len(base)))[:-1])
    return np.array(rows), tuple(dict.fromkeys(entry for entry in excess.flat if entry != 0))


@lru_cache(maxsize=1024)
def _actions(model: Description, donor: str, met: str, setting: str) -> np.ndarray:
    """Return the probability of a setting with each action, by the donor's labels for herself and for the recipient."""
    kind = model.types[donor]
    labels = range(len(model.reputations))
    situations = [[Situation(kind.group, met, own, other, setting=setting) for other in labels] for own in labels]
    table = np.array([[encounter.actions(kind, situation, S) for situation in row] for row in situations], object)
    return _without_idle_axes(model.settings[setting] * table, 2)


@lru_cache(maxsize=1024)
def _verdicts(
    model: Description, observer: str, sight: Sight, classes: tuple[str, str], setting: str, of_recipient: bool
) -> np.ndarray:
    """Return what seeing an action adds to the probability of each label.

    That goes by the judge's labels for donor and recipient, the donor's label for the recipient, and the action.
    """
    judge = sight(model.observers[observer]) if sight else model.observers[observer]
    count = len(model.reputations)
    donors_views = count if judge.empathy != 0 else 1
    table = np.full((count, count, donors_views, len(model.actions), count), S.Zero)
    for own, other, donors_view, action in np.ndindex(table.shape[:-1]):
        situation = Situation(*classes, own, other, action, setting=setting)
        added = encounter.opinions(judge, of_recipient, situation, donors_view, count, S)
        added[other if of_recipient else own] -= 1
        table[own, other, donors_view, action] = added
    return _without_idle_axes(table[..., :-1], 3)


@lru_cache(maxsize=4096)
def _by_encounter(
    model: Description, observer: str, sight: Sight, donor: str, met: str, of_recipient: bool, axes: tuple[int, ...]
) -> tuple[np.ndarray, tuple[Expr, ...]]:
    """Return what an encounter adds to the probability of each label, as a sum.

    `axes` number the judge's opinions of donor and recipient, and then the donor's of both. Some may be the same.
    """
    classes = model.types[donor].group, met
    labels = len(model.reputations)
    count = 1 + max(axes)
    total = np.full((1,) * (count + 1), S.Zero)
    for setting in model.settings:
        actions = _along(_actions(model, donor, met, setting), axes[2:], count, labels)
        verdicts = _verdicts(model, observer, sight, classes, setting, of_recipient)
        verdicts = _along(verdicts, (*axes[:2], axes[3]), count, labels)
        total = total + (actions[..., None] * verdicts).sum(axis=-2)
    return _as_sum(encounter.playing(model, classes) * total, labels)


@lru_cache(maxsize=4096)
def _by_report(
    model: Description, speaker: str, listener: str, subject_class: str
) -> tuple[np.ndarray, tuple[Expr, ...], str]:
    """Return what a report adds to the probability of each label, as a sum, and the rule to blame for any excess.

    It reads the listener's opinions of subject and speaker, and then the speaker's of subject and listener.
    """
    labels = len(model.reputations)
    between = Conversation(model.types[speaker].group, model.types[listener].group, subject_class)
    said = np.full((labels,) * 3, S.Zero)
    for subject, other in product(range(labels), repeat=2):
        conversation = between._replace(subject=subject, listener=other)
        said[subject, other] = encounter.said(model.types[speaker], conversation, labels)
    said = _without_idle_axes(said, 2)

    def added(observer: Observer) -> tuple[np.ndarray, tuple[Expr, ...]]:
        heard = np.full((labels,) * 4, S.Zero)
        for old, other, spoken in product(range(labels), repeat=3):
            conversation = between._replace(subject=old, speaker=other)
            heard[old, other, spoken] = encounter.after_report(observer, conversation, spoken, labels)
            heard[old, other, spoken, old] -= 1
        heard = _without_idle_axes(heard[..., :-1], 2)
        return _as_sum(model.gossip * (said[None, None, ..., None] * heard[:, :, None, None]).sum(axis=-2), labels)

    observer = observer_of(model, listener)
    table, excess = added(observer)
    is_belief_at_fault = excess and not added(replace(observer, believe=None))[1]
    return table, excess, f"observers.{observer.name}.believe" if is_belief_at_fault else f"types.{speaker}.report"


class _Events:
    """Lists what can happen among some types."""

    def __init__(self, model: Description, types: Sequence[str]) -> None:
        self._model = model
        self._types = types
        self._meets_herself = model.population.self_play or model.is_assorted

    def _holder(self, person: Person) -> Person | str:
        """Return who holds the opinions that somebody goes by: she herself, or a public observer."""
        observer = observer_of(self._model, person.kind)
        return person if observer.private else observer.name

    @staticmethod
    def _mean(holder: Person | str, subject: Person) -> Opinion:
        if isinstance(holder, str):
            return Opinion("public", holder, subject.kind)
        return Opinion("self" if holder == subject else "private", holder.kind, subject.kind)

    def _kind(self, person: Person) -> Type:
        return self._model.types[person.kind]

    def changes(self) -> Iterator[Change]:
        """Yield every way in which an opinion can change."""
        for kind in self._types:
            subject = Person(kind, 0)
            holders = [self._holder(Person(other, 1)) for other in self._types]
            for holder in dict.fromkeys([*holders, self._holder(subject)]):
                yield from self._encounters(holder, subject)
                if self._model.gossip is not None and isinstance(holder, Person) and holder != subject:
                    yield from (self._report(Person(speaker, 2), holder, subject) for speaker in self._types)

    def _encounters(self, holder: Person | str, subject: Person) -> Iterator[Change]:
        """Yield what a holder learns from the subject's encounters: with her, with himself, and with anybody else."""
        given = list(dict.fromkeys([subject, holder] if isinstance(holder, Person) else [subject]))
        judge = self._model.observers[holder] if isinstance(holder, str) else observer_of(self._model, holder.kind)
        for partner in (*given, *(Person(kind, 2) for kind in self._types)):
            if partner == subject and not self._meets_herself:
                continue
            pairs = [(subject, partner)]
            if judge.judges_recipients and partner != subject:
                pairs.append((partner, subject))
            third = None if partner in given else partner.kind
            for pair in pairs:
                event = Event("encounter", pair, third, tuple(person.kind for person in given))
                yield Change(event, self._judged(judge, holder, subject, *pair))

    def _judged(
        self, judge: Observer, holder: Person | str, subject: Person, donor: Person, recipient: Person
    ) -> Linear:
        sight = encounter.as_donor if holder == donor else encounter.as_recipient if holder == recipient else None
        read = list(product([holder, self._holder(donor)], [donor, recipient]))
        distinct = list(dict.fromkeys([(holder, subject), *read]))
        axes = tuple(map(distinct.index, read))
        of_recipient = subject != donor
        met = self._kind(recipient).group
        table, excess = _by_encounter(self._model, judge.name, sight, donor.kind, met, of_recipient, axes)
        key = "assess_recipient" if of_recipient else "assess"
        return Linear(tuple(self._mean(*own) for own in distinct), table, excess, f"observers.{judge.name}.{key}")

    def _report(self, speaker: Person, listener: Person, subject: Person) -> Change:
        source = self._holder(speaker)
        read = [(listener, subject), (listener, speaker), (source, subject), (source, listener)]
        added = _by_report(self._model, speaker.kind, listener.kind, self._kind(subject).group)
        event = Event("report", None, speaker.kind, (listener.kind, subject.kind))
        return Change(event, Linear(tuple(self._mean(*own) for own in read), *added))

    def actions(self) -> Iterator[tuple[tuple[str, str, bool], Linear]]:
        """Yield what each type does to each, and to herself if she can meet herself."""
        model = self._model
        labels = len(model.reputations)
        for kind in self._types:
            donor = Person(kind, 0)
            for recipient in [*(Person(other, 1) for other in self._types), *[donor] * self._meets_herself]:
                met = self._kind(recipient).group
                read = list(dict.fromkeys([donor, recipient]))
                axes = 0, len(read) - 1
                by_setting = (
                    _along(_actions(model, kind, met, own), axes, len(read), labels) for own in model.settings
                )
                table, excess = _as_sum(np.concatenate(np.broadcast_arrays(*by_setting), axis=-1), labels)
                plays = encounter.playing(model, (self._kind(donor).group, met))
                excess = tuple(plays * entry for entry in excess if plays != 0)
                reads = tuple(self._mean(self._holder(donor), person) for person in read)
                yield (kind, recipient.kind, recipient == donor), Linear(reads, table, excess, f"types.{kind}.act")


@lru_cache(maxsize=256)
def among(model: Description, types: tuple[str, ...]) -> Learning:
    """Return how the opinions among some types change in a unit of time, and the actions that they lead to."""
    events = _Events(model, types)
    return Learning(tuple(events.changes()), dict(events.actions()))


def first_shares(model: Description, opinion: Opinion) -> tuple[Expr, ...]:
    """Return the probability of each label but the last at the start."""
    judge = model.observers[opinion.holder] if opinion.form == "public" else observer_of(model, opinion.holder)
    return encounter.first_labels(model, judge)[:-1]


@lru_cache(maxsize=256)
def over_a_life(model: Description, types: tuple[str, ...]) -> Learning:
    """Return what `among` does, for the means over a life if the model has a continuation probability w.

    Those satisfy w dx/dt + (1 - w) (x_0 - x) = 0, as if each opinion went back to its start now and then.
    """
    settling = among(model, types)
    if not (continuation := model.population.continuation):
        return settling
    changes = list(settling.with_tables(lambda table: continuation * table).changes)
    for opinion in dict.fromkeys(change.opinion for change in settling.changes):
        start = first_shares(model, opinion)
        table = (1 - continuation) * np.array([start, *-np.eye(len(start), dtype=int)], object)
        changes.append(Change(Event("start"), Linear((opinion,), table, (), "")))
    return settling._replace(changes=tuple(changes))
