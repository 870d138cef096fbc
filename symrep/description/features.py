"""The features that a model uses, and the lists with which methods say which of them they cover.

A method refuses every feature that its `Coverage` does not name. So a new key of the format, once it is a feature here,
is refused everywhere until somebody has checked each method against it. What every method covers is no feature: rules
and errors, payoffs, any number of actions, classes and their mixing, defined parameters, and watching only some
encounters.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import lru_cache, partial
from typing import NamedTuple

from symrep.base.errors import InputError
from symrep.description import gossip
from symrep.description.parts import Description, Observer


class Feature(NamedTuple):
    words: str  # in the plural
    places: Callable[[Description], Iterable[str]]  # the keys at which a model uses it


def _at(key: str, is_used: Callable[[Description], object]) -> Callable[[Description], list[str]]:
    return lambda model: [key] if is_used(model) else []


def _at_observers(key: str, is_used: Callable[[Observer], object]) -> Callable[[Description], list[str]]:
    return lambda model: [f"observers.{name}.{key}" for name, own in model.observers.items() if is_used(own)]


def _verdicts_on_recipients(model: Description) -> list[str]:
    with_errors = _at_observers("recipient_error", lambda observer: observer.recipient_error != 0)
    return with_errors(model) or _at_observers("assess_recipient", lambda observer: observer.judges_recipients)(model)


def _private(is_shared: bool) -> Callable[[Description], list[str]]:
    places = _at_observers("private", lambda observer: observer.private)
    return lambda model: places(model) if model.is_shared == is_shared else []


FEATURES = {
    "types": Feature("several types", _at("types", lambda model: len(model.types) > 1)),
    "observers": Feature("several observers", _at("observers", lambda model: len(model.observers) > 1)),
    "scores": Feature("scores", _at("scores", lambda model: model.without_scores)),
    "labels": Feature("more than two labels", _at("reputations", lambda model: len(model.reputations) > 2)),
    "settings": Feature("several settings", _at("settings", lambda model: len(model.settings) > 1)),
    "separate": Feature("separate observations", _at("observation", lambda model: not model.is_shared)),
    "private_shared": Feature("private opinions of a shared encounter", _private(is_shared=True)),
    "private_separate": Feature("private opinions", _private(is_shared=False)),
    "empathy": Feature("empathetic verdicts", _at_observers("empathy", lambda observer: observer.empathy != 0)),
    "recipients": Feature("verdicts on recipients", _verdicts_on_recipients),
    "starts_from": Feature("late arrivals", _at_observers("starts_from", lambda observer: observer.starts_from)),
    "tally": Feature("tallies", _at_observers("tally", lambda own: own.tally and own.tally.first != (1, 0))),
    "by_class": Feature("opinions of whole classes", _at_observers("by_class", lambda observer: observer.by_class)),
    "consulting": Feature(
        "rules that choose an observer",
        lambda model: [f"types.{name}.observer" for name, kind in model.types.items() if len(kind.observers) > 1],
    ),
    "assortment": Feature("assorted meetings", _at("assortment", lambda model: model.is_assorted)),
    "choice": Feature(
        "choices of a partner",
        lambda model: [f"types.{name}.candidates" for name, kind in model.types.items() if kind.candidates > 1],
    ),
    "groups": Feature("games in groups", _at("recipients", lambda model: model.criteria)),
    "gossip": Feature("reports", partial(gossip.places, keys=("gossip", "report", *gossip.LISTENING_KEYS))),
    "experience": Feature(
        "a recipient's own experiences", partial(gossip.places, keys=("experience", "experience_error"))
    ),
    "own_start": Feature("first opinions that differ", partial(gossip.places, keys=("start",))),
    "share_of": Feature(
        "parameters that follow a share",
        lambda model: [f"parameters.{symbol}.share_of" for symbol in model.followed_shares],
    ),
}


@lru_cache(maxsize=256)
def used(model: Description) -> dict[str, str]:
    """Return the names of the features that a model uses, each with the first key at which it does."""
    places = {name: list(feature.places(model)) for name, feature in FEATURES.items()}
    return {name: keys[0] for name, keys in places.items() if keys}


class Coverage:
    """The features for which a method or a shortcut is known to be right."""

    def __init__(self, where: str, names: str, remedy: str = "") -> None:
        """Take the words that end "... are not covered", the names of the features, and what to do instead."""
        self._where = where
        self._names = frozenset(names.split())
        self._remedy = remedy
        assert self._names <= FEATURES.keys(), self._names - FEATURES.keys()

    def includes(self, model: Description) -> bool:
        """Say whether every feature of a model is covered."""
        return self._names.issuperset(used(model))

    def require(self, model: Description) -> None:
        """Raise InputError unless every feature of a model is covered."""
        for name, place in used(model).items():
            if name not in self._names:
                said = f"{model.name}: {place}: {FEATURES[name].words} are not covered {self._where}. {self._remedy}"
                raise InputError(said.strip())
