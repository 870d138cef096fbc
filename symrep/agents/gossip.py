"""Gossip, direct experience and first opinions of one's own, as tables of probabilities."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from symrep.base.errors import InputError
from symrep.description import gossip
from symrep.description.parts import HONEST, SILENT, Description, Observer, Type, certainly

_MOST_REPORTS = 1e9  # between two encounters, on average
#: What a report takes on a usual core. This serves only to say how long a run will take.
SECONDS_OF_A_REPORT = 20e-9
#: Turns nested lists of a model's probabilities into floats.
ToFloats = Callable[[Any], np.ndarray]


class Hearsay(NamedTuple):
    """How people learn besides watching. Labels are those of whoever applies the rule."""

    rate: np.ndarray  # of gossip, as its only entry
    #: By type, the classes of listener and subject, and the labels of these two: that of each label, and of silence.
    says: np.ndarray
    hears: np.ndarray  # by observer and label said, the probability of each label heard
    #: By observer, the classes of speaker, listener and subject, the labels of speaker and subject, and that heard.
    believes: np.ndarray
    experience: np.ndarray  # as `watch` and `sees` in a `Rulebook`, for the recipient
    feels: np.ndarray
    starts: np.ndarray  # by observer, the probability of each first label; all 0 where it has none of its own

    @classmethod
    def of(cls, model: Description, probabilities: ToFloats, number: Callable[[Any], float]) -> Hearsay | None:
        """Return the tables of a model, or None if it has none of these keys."""
        if not gossip.places(model):
            return None
        observers = list(model.observers.values())
        no_start = (0,) * len(model.reputations)
        return cls(
            rate=np.array([max(0.0, number(model.gossip)) if model.gossip else 0.0]),
            says=np.array([_says(model, kind, probabilities) for kind in model.types.values()]),
            hears=np.array([_hears(model, observer, probabilities) for observer in observers]),
            believes=np.array([_believes(model, observer, probabilities) for observer in observers]),
            experience=probabilities([list((own.experience or own.watch).values()) for own in observers]),
            feels=probabilities([own.experience_error or own.perception_error for own in observers]),
            starts=np.array([probabilities(own.start) if own.start else no_start for own in observers], float),
        )

    def among(self, types: Sequence[int], observers: Sequence[int]) -> Hearsay:
        """Return the tables of some types and observers."""
        return Hearsay(self.rate, self.says[list(types)], *(table[list(observers)] for table in self[2:]))

    def reports_per_encounter(self, people: int) -> float:
        """Return the mean number of reports between two encounters. Gossip needs three people."""
        return float(self.rate[0] * (people - 1)) if people > 2 else 0.0

    def require_finite(self, name: str, people: int) -> None:
        """Raise InputError if there is so much gossip that a simulation would hardly get to an encounter."""
        if (reports := self.reports_per_encounter(people)) > _MOST_REPORTS:
            raise InputError(
                f"{name}: gossip: among {people} people there would be {reports:.2g} reports for each encounter, and "
                f"at most {_MOST_REPORTS:.0g} can be simulated. Give a lower rate."
            )


def _says(model: Description, kind: Type, probabilities: ToFloats) -> np.ndarray:
    labels = len(model.reputations)
    honesty = certainly(labels, labels + 2)
    asked = list(gossip.conversations(model, [kind.group], list(model.classes), gossip.READ_BY_REPORT))
    entries = probabilities([(kind.report and kind.report.entry(conversation)) or honesty for conversation in asked])
    thought = np.eye(labels)[[conversation.subject or 0 for conversation in asked]]
    spoken = entries[:, :labels] + entries[:, [HONEST]] * thought
    return np.hstack([spoken, entries[:, [SILENT]]]).reshape(*(len(model.classes),) * 2, labels, labels, -1)


def _hears(model: Description, observer: Observer, probabilities: ToFloats) -> np.ndarray:
    return probabilities(observer.hearing_error) if observer.hearing_error else np.eye(len(model.reputations))


def _believes(model: Description, observer: Observer, probabilities: ToFloats) -> np.ndarray:
    """Return the probabilities of belief. Where no observer has a rule for it, there are none."""
    shape = (len(model.classes),) * 3 + (len(model.reputations),) * 3
    if not any(own.believe for own in model.observers.values()):
        return np.ones((0,) * len(shape))
    if not observer.believe:
        return np.ones(shape)
    everybody = list(model.classes)
    asked = gossip.conversations(model, everybody, everybody, gossip.READ_BY_BELIEF)
    return probabilities([observer.believe.entry(conversation) or certainly(0, 1) for conversation in asked]).reshape(
        shape
    )
