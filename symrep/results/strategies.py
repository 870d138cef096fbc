"""Mutants in words: by name where they have one, and otherwise by what they do."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from math import prod

import numpy as np

from symrep.base.words import joined
from symrep.description.mutants import Contexts
from symrep.render.inline import hint, words

_MOST_CODES = 3  # that a sentence lists
_MOST_NAMED = 6  # that it lists, if they have names
_MOST_CLAUSES = 2  # in the description of what mutants do
_VERBS = {"C": "help", "D": "refuse"}
_REPUTATIONS = {"G": "good", "B": "bad"}
_STRATEGIES = {"CCCC": "ALLC", "DDDD": "ALLD", "CDCD": "DISC"}

#: The places of an action, a setting, a side (her own class or the others), her reputation and the recipient's.
Deviation = tuple[int, ...]


def _deviations(contexts: Contexts, code: str) -> set[Deviation]:
    """Return what a mutant does that her resident does not always do."""
    places = np.ndindex(contexts.shape)
    cases = zip(places, contexts.digits(code), contexts.usual, strict=True)
    return {(action, *place) for place, action, usual in cases if any(entry[action] != 1 for entry in usual)}


def _products(deviations: set[Deviation]) -> Iterator[list[list[int]]]:
    """Split deviations into groups that have one action, and every combination of some values on each other axis."""
    sides = [sorted(set(side)) for side in zip(*deviations, strict=True)]
    if len(sides[0]) == 1 and prod(map(len, sides)) == len(deviations):
        yield sides
        return
    axis = next(n for n, side in enumerate(sides) if len(side) > 1)
    for value in sides[axis]:
        yield from _products({deviation for deviation in deviations if deviation[axis] == value})


def _clause(contexts: Contexts, sides: list[list[int]]) -> str:
    """Return words such as "refuse good recipients of other classes"."""
    model = contexts.description
    (action,), settings, classes, own, others = sides

    def reputations(labels: list[int]) -> str:
        names = (model.reputations[label] for label in labels)
        return " or ".join(_REPUTATIONS.get(name) or words(name) for name in names)

    verb = _VERBS.get(model.actions[action]) or f"choose {words(model.actions[action])} towards"
    said = f"{verb} {reputations(others) if len(others) < len(model.reputations) else 'all'} recipients"
    if len(classes) < contexts.shape[1]:
        said += " of other classes" if classes[0] else " of their own class"
    if len(settings) < len(model.settings):
        names = list(model.settings)
        said += f" in the setting {' or '.join(words(names[n]) for n in settings)}"
    if len(own) < len(model.reputations):
        said += f" when they are {reputations(own)} themselves"
    return said


def _donors_who(contexts: Contexts, deviations: set[Deviation], whose: str, how_often: str = "") -> str | None:
    """Return words such as "donors who refuse good recipients", or None if they would be long."""
    groups = list(_products(deviations)) if deviations else []
    if not 0 < len(groups) <= _MOST_CLAUSES:
        return None
    return f"donors{whose} who {how_often}{joined(_clause(contexts, sides) for sides in groups)}"


def _one(contexts: Contexts, code: str, whose: str) -> str:
    """Return the name of one action rule or what it does, with its code."""
    parts = set(code.split("/"))
    if len(parts) == 1 and contexts.description.reputations == ("G", "B") and (name := _STRATEGIES.get(parts.pop())):
        return f"{name} donors{whose} ({words(code)})" if whose else f"{name} ({words(code)})"
    if said := _donors_who(contexts, _deviations(contexts, code), whose):
        return f"{said} ({words(code)})"
    return f"donors{whose} with the action rule {words(code)}"


def _many(contexts: Contexts, codes: list[str], whose: str, attribute: str) -> str:
    """Return what several action rules have in common, or else the simplest of them as an example."""
    deviations = {code: _deviations(contexts, code) for code in codes}
    is_few = len(codes) <= _MOST_CODES
    which = joined(map(words, codes)) if is_few else f"{len(codes)} strategies{hint(f'; see `{attribute}`')}"
    always = _donors_who(contexts, set.intersection(*deviations.values()), whose)
    sometimes = _donors_who(contexts, set.union(*deviations.values()), whose, "sometimes ")
    if always or sometimes:
        return f"{always or sometimes} ({which})"
    if is_few:
        return ", and by ".join(_one(contexts, code, whose) for code in codes)
    simplest = min(codes, key=lambda code: len(deviations[code]))
    return f"{len(codes)} strategies{hint(f' (see `{attribute}`)')}, such as {_one(contexts, simplest, whose)}"


def described(names: Sequence[str], residents: Mapping[str, Contexts], attribute: str) -> str:
    """Return the words for some mutants of a result, whose `attribute` lists them.

    `residents` has the contexts of each resident, under the prefix of her mutants' names. It is empty if the user
    named the mutants.
    """
    if not residents:
        is_few = len(names) <= _MOST_NAMED
        return joined(map(words, names)) if is_few else f"{len(names)} strategies{hint(f' (see `{attribute}`)')}"
    phrases = []
    for prefix, contexts in residents.items():
        hers = (name for name in names if max(filter(name.startswith, residents), key=len) == prefix)
        codes = [name.removeprefix(prefix) for name in hers]
        whose = f" of type {words(contexts.kind.name)}" if prefix else ""
        if codes:
            phrases.append(
                _one(contexts, codes[0], whose) if len(codes) == 1 else _many(contexts, codes, whose, attribute)
            )
    return ", and by ".join(phrases)
