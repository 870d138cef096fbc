"""The rules of a description as tables of probabilities, at one point of its parameters."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cache
from itertools import product
from typing import Any, Final, NamedTuple

import numpy as np
from sympy import Symbol

from symrep.agents.gossip import Hearsay
from symrep.base.arithmetic import Floats
from symrep.description.parts import Description, Observer, Probabilities, Rule, Situation, Type, certainly
from symrep.description.polynomials import value_of

_OF_OBSERVERS = ("sees", "stores", "watch", "empathy", "tallies", "looks", "private", "by_class", "judges_recipients")
_OF_PAIRS: Final = 15  # tables, after which come those on who meets whom


class Rulebook(NamedTuple):
    """All that agents need in order to play. Types, classes, observers, labels and actions go by their places."""

    start: np.ndarray  # the probability of each label
    settings: np.ndarray  # the probability of each
    classes: np.ndarray  # by type
    plays: np.ndarray  # by both types, the probability that two who are drawn play
    consults: np.ndarray  # by type, setting and recipient's class, the probability of each observer
    acts: np.ndarray  # by type, setting, recipient's class and both labels, the probability of each action done
    sees: np.ndarray  # by observer and action done, the probability of each action seen
    stores: np.ndarray  # by observer, role, setting, both classes, both labels and action seen: that of each new label
    watch: np.ndarray  # by observer and setting
    empathy: np.ndarray  # by observer, as are the rest
    tallies: np.ndarray  # then by the number of bad verdicts, the probability of the first label
    looks: np.ndarray  # 0 without a tally
    private: np.ndarray
    by_class: np.ndarray
    judges_recipients: np.ndarray
    pools: np.ndarray  # the probability of a draw from everybody, from the donor's class, and from her type
    mixing: np.ndarray  # as its only entry
    candidates: np.ndarray  # by type
    accepts: np.ndarray  # by type, setting, candidate's class and both labels, the probability of yes
    members: np.ndarray  # by setting, those of the group; 0 where there is none
    criteria: np.ndarray  # by observer, setting and number of bad members, the probability of the first label
    hearsay: Hearsay | None  # unless people learn only by watching

    @property
    def has_longer_turns(self) -> bool:
        """Whether a donor may draw several people in one turn."""
        return bool(self.members.any() or (self.candidates > 1).any())

    @property
    def longest_turn(self) -> int:
        """The most people whom a donor draws in one turn."""
        return int(max(self.candidates.max(), self.members.max()))

    @property
    def is_plain(self) -> bool:
        """Whether each turn is one pair, drawn at random."""
        return not (self.has_longer_turns or self.pools[1:].any())

    @property
    def in_use(self) -> tuple[np.ndarray, ...]:
        """The tables on which the game depends. Progress files are keyed by these."""
        of_meetings = () if self.is_plain else self[_OF_PAIRS:-1]
        return (*self[:_OF_PAIRS], *of_meetings, *(self.hearsay or ()))

    def among(self, types: Sequence[int], keeps_all_opinions: bool) -> Rulebook:
        """Return the tables of some types, each of whom goes by one observer.

        Unless it `keeps_all_opinions`, a type that acts alike whatever she thinks consults nobody, and an observer whom
        nobody consults is left out. Empathy and gossip pass opinions on, so with these everybody keeps hers. She
        does so too unless the rules are plain.
        """
        places = list(types)
        acts = self.acts[places]
        consults = self.consults[places]
        observers = list(range(len(self.private)))
        if not keeps_all_opinions:
            followed = consults[:, 0, 0].argmax(axis=-1)
            needs_opinions = (acts != acts[:, :, :, :1, :1]).reshape(len(places), -1).any(axis=1)
            needs_opinions |= not self._replace(candidates=self.candidates[places]).is_plain
            needs_opinions |= self.empathy[followed[needs_opinions]].any()
            needs_opinions |= bool(self.hearsay and self.hearsay.rate.any() and needs_opinions.any())
            observers = list(dict.fromkeys(followed[needs_opinions].tolist()))
            consults = np.where(needs_opinions[:, None, None, None], consults[..., observers], 0)
        return self._replace(
            classes=self.classes[places],
            plays=self.plays[np.ix_(places, places)],
            consults=consults,
            acts=acts,
            candidates=self.candidates[places],
            accepts=self.accepts[places],
            criteria=self.criteria[observers],
            hearsay=self.hearsay and self.hearsay.among(places, observers),
            **{name: getattr(self, name)[observers] for name in _OF_OBSERVERS},
        )


class Reader:
    """Reads the rules of a description at some values."""

    def __init__(self, model: Description, values: Mapping[Symbol, Floats]) -> None:
        self.model = model
        self.number = cache(lambda expression: float(value_of(expression, values)))
        self._labels = len(model.reputations)
        self._actions = len(model.actions)
        self._observers = {name: place for place, name in enumerate(model.observers)}

    def _probabilities(self, nested: Any) -> np.ndarray:
        """Return nested lists of probabilities in floats, without what rounding has put out of range."""
        expressions = np.array(nested, object)
        numbers = np.array([self.number(expression) for expression in expressions.flat])
        return np.clip(numbers, 0, 1).reshape(expressions.shape)

    def _entries(self, rule: Rule, situations: Sequence[Situation], otherwise: Probabilities) -> np.ndarray:
        """Return a rule's probabilities in each situation. One that no row matches cannot arise."""
        return self._probabilities([rule.entry(situation) or otherwise for situation in situations])

    def _situations(self, donor_classes: Sequence[str], *counts: int) -> list[Situation]:
        """Return the situations by setting, both classes, and so many labels of each person, and actions."""
        cases = product(self.model.settings, donor_classes, self.model.classes, *map(range, counts))
        return [Situation(*case)._replace(setting=setting) for setting, *case in cases]

    def _consults(self, kind: Type) -> np.ndarray:
        model = self.model
        probabilities = np.zeros((len(model.settings) * len(model.classes), len(model.observers)))
        places = [self._observers[name] for name in kind.observers]
        probabilities[:, places] = self._entries(
            kind.consults, self._situations([kind.group]), certainly(0, len(places))
        )
        return probabilities.reshape(len(model.settings), len(model.classes), -1)

    def _acts(self, kind: Type) -> np.ndarray:
        situations = self._situations([kind.group], self._labels, self._labels)
        meant = self._entries(kind.act, situations, certainly(0, self._actions))
        done = (meant[:, :, None] * self._probabilities(kind.action_error)).sum(axis=1)
        return done.reshape(-1, len(self.model.classes), self._labels, self._labels, self._actions)

    def _accepts(self, kind: Type) -> np.ndarray:
        shape = len(self.model.settings), len(self.model.classes), self._labels, self._labels
        if kind.candidates == 1:
            return np.ones(shape)
        situations = self._situations([kind.group], self._labels, self._labels)
        return self._entries(kind.accept, situations, certainly(0, 2))[:, 0].reshape(shape)

    def _criteria(self, observer: Observer) -> np.ndarray:
        settings = self.model.settings
        criteria = np.zeros((len(settings), 1 + max(map(self.model.members, settings))))
        for row, setting in zip(criteria, settings, strict=True):
            if criterion := observer.criteria.get(setting):
                row[: len(criterion.first)] = self._probabilities(criterion.first)
        return criteria

    def _stores(self, observer: Observer, role: int) -> np.ndarray:
        """Return the probability of each new label of the donor (role 0) or of the recipient (role 1)."""
        labels = self._labels
        situations = self._situations(self.model.classes, labels, labels, self._actions)
        verdicts = self._entries(observer.rules[role], situations, certainly(labels, labels + 2))
        named, keeps, abstains = np.split(verdicts, [labels, labels + 1], axis=1)
        old = np.eye(labels)[[(situation.donor, situation.recipient)[role] or 0 for situation in situations]]
        error = self._probabilities((observer.assessment_error, observer.recipient_error))[role]
        errors = np.where(np.eye(labels), 1 - error, error / (labels - 1))
        stored = ((named + keeps * old)[:, :, None] * errors).sum(axis=1) + abstains * old
        classes = len(self.model.classes)
        return stored.reshape(-1, classes, classes, labels, labels, self._actions, labels)

    def tables(self) -> Rulebook:
        """Return all the rules."""
        model = self.model
        types = list(model.types.values())
        observers = list(model.observers.values())
        assortment = model.assortment
        classes = np.array([model.classes.index(kind.group) for kind in types])
        looks = np.array([observer.tally.looks if observer.tally else 0 for observer in observers])
        tallies = np.zeros((len(observers), 1 + looks.max()))
        for row, observer in zip(tallies, observers, strict=True):
            if observer.tally:
                row[: len(observer.tally.first)] = self._probabilities(observer.tally.first)
        return Rulebook(
            start=self._probabilities(model.start),
            settings=self._probabilities(list(model.settings.values())),
            classes=classes,
            plays=np.where(classes[:, None] == classes, 1.0, self.number(model.mixing)),
            consults=np.array([self._consults(kind) for kind in types]),
            acts=np.array([self._acts(kind) for kind in types]),
            sees=self._probabilities([observer.perception_error for observer in observers]),
            stores=np.array([[self._stores(observer, role) for role in range(2)] for observer in observers]),
            watch=self._probabilities([list(observer.watch.values()) for observer in observers]),
            empathy=self._probabilities([observer.empathy for observer in observers]),
            tallies=tallies,
            looks=looks,
            private=np.array([observer.private for observer in observers]),
            by_class=np.array([observer.by_class for observer in observers]),
            judges_recipients=np.array([observer.judges_recipients for observer in observers]),
            pools=self._probabilities([assortment.of_everybody, assortment.of_class, assortment.of_type]),
            mixing=self._probabilities([model.mixing]),
            candidates=np.array([kind.candidates for kind in types]),
            accepts=np.array([self._accepts(kind) for kind in types]),
            members=np.array([model.members(setting) * (setting in model.criteria) for setting in model.settings]),
            criteria=np.array([self._criteria(observer) for observer in observers]),
            hearsay=Hearsay.of(model, self._probabilities, self.number),
        )

    def prices(self) -> np.ndarray:
        """Return the cost and the benefit, by the donor's type, the recipient's class and the event.

        The events are each setting with each action, and then that the two do not play.
        """
        model = self.model
        events = list(product(model.settings, range(self._actions)))
        amounts = np.zeros((2, len(model.types), len(model.classes), len(events) + 1))
        for (i, donor), (j, met) in product(enumerate(model.types.values()), enumerate(model.classes)):
            for event, (setting, action) in enumerate(events):
                case = Situation(donor.group, met, action=action, donor_type=donor.name, setting=setting)
                if row := next((row for row in model.payoffs if case.meets(row.conditions)), None):
                    amounts[:, i, j, event] = self.number(row.cost), self.number(row.benefit)
        return amounts
