"""Letting many values of one norm compete: a model with a copy of the resident for each."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import product
from typing import NamedTuple

from sympy import Rational

from symrep.base import inputs
from symrep.base.errors import InputError
from symrep.calls.source import Source
from symrep.description import codes
from symrep.description.parts import Description, Observer, Payoff, Rule, Situation, Type

MAX_NORMS = 4096  # that compete
_PROBES = 16  # codes, at which the other rules are compared with their mirror images


class _Code(NamedTuple):
    """A pure code, as the places of its labels and of its actions."""

    verdicts: tuple[int, ...]
    actions: tuple[int, ...]

    def written(self, model: Description) -> str:
        halves = []
        for entries, outcomes in zip(self, (model.reputations, model.actions), strict=True):
            spelled = codes.spellings(outcomes)
            joint = "" if all(len(word) == 1 for word in spelled) else " "
            halves.append(joint.join(spelled[entry] for entry in entries))
        return ":".join(filter(None, halves))

    def mirrored(self, model: Description) -> _Code:
        """Return the code that exchanging the two labels turns this one into."""
        size = min(len(self.verdicts), len(model.actions)) or 1
        by_labels = [self.verdicts[first : first + size] for first in range(0, len(self.verdicts), size)]
        return _Code(tuple(1 - label for verdicts in by_labels[::-1] for label in verdicts), self.actions[::-1])

    @property
    def rank(self) -> tuple:
        """Of two mirror images, the one that ranks first helps those with the first label."""
        return self.actions[0::2], self.actions[1::2], self.verdicts


def _resident(model: Description) -> Type:
    common = [kind for kind in model.types.values() if kind.size != 0]
    if model.resident or (model.pair and len(common) > 1):
        return model.types[model.resident or model.compared()[1]]
    if len(common) > 1:
        raise InputError(f"{model.name}: `over` copies the resident, so name one in the file, under `resident`.")
    return common[0]


def _entries(rules: Iterable[Rule], slot: str) -> int:
    """Return the number of entries of the code that some rules read from a slot, or 0 if they do not read it."""
    return next((len(row.outcome.entries) for rule in rules for row in rule.rows if row.outcome.slot == slot), 0)


def _reads(observer: Observer, slot: str) -> bool:
    return bool(_entries(observer.rules, slot) or (observer.tally and observer.tally.slot == slot))


def _observers(model: Description) -> list[Observer]:
    return [model.observers[name] for name in _resident(model).observers]


def _are_mirror_images(model: Description, other: Description) -> bool:
    """Say whether exchanging the two labels turns the rules of one resident into those of another."""
    meetings = product(model.classes, model.classes, range(2), range(2), range(len(model.actions)))
    situations = [Situation(*case, setting=setting) for case in meetings for setting in model.settings]
    own, theirs = ([rule for observer in _observers(each) for rule in observer.rules] for each in (model, other))
    for situation in situations:
        mirrored = situation._replace(donor=int(not situation.donor), recipient=int(not situation.recipient))
        if _resident(model).act.entry(situation) != _resident(other).act.entry(mirrored):
            return False
        for rule, other_rule in zip(own, theirs, strict=True):
            entry = rule.entry(situation)
            if (entry and (entry[1], entry[0], *entry[2:])) != other_rule.entry(mirrored):
                return False
    tallies = (observer.tally.first for observer in _observers(model) if observer.tally)
    return all(
        (chance + opposite - 1).expand() == 0
        for first in tallies
        for chance, opposite in zip(first, first[::-1], strict=True)
    )


def _all_of_its_shape(source: Source, slot: str) -> list[str]:
    """Return all pure codes with the shape of a slot's value, and only one of any two mirror images."""
    model = source.description
    remedy = "List the norms that are to compete."
    verdicts = _entries((rule for observer in _observers(model) for rule in observer.rules), slot)
    actions = _entries([_resident(model).act], slot)
    if len(model.reputations) != 2 or not verdicts + actions:
        raise InputError(f"{model.name}: all norms of a shape are taken only for two labels, and no tally. {remedy}")
    if (count := 2**verdicts * len(model.actions) ** actions // 2) > MAX_NORMS:
        raise InputError(f"{model.name}: {slot} has about {count} codes, more than the limit of {MAX_NORMS}. {remedy}")
    halves = product(product(range(2), repeat=verdicts), product(range(len(model.actions)), repeat=actions))
    kept = [code for code in (_Code(*each) for each in halves) if code.rank <= code.mirrored(model).rank]
    for code in kept[:: 1 + len(kept) // _PROBES]:
        both = (source.with_norms({slot: each.written(model)}).description for each in (code, code.mirrored(model)))
        if not _are_mirror_images(*both):
            labels = " from ".join(model.reputations)
            raise InputError(
                f"{model.name}: rules other than {slot} tell {labels}, so exchanging the two changes a norm. {remedy}"
            )
    return [code.written(model) for code in kept]


def _for_copies(row: Payoff, resident: str, names: tuple[str, ...]) -> Payoff:
    if "donor_type" not in row.conditions:
        return row
    donors = names if resident in row.conditions["donor_type"] else ()
    return replace(row, conditions={**row.conditions, "donor_type": donors})


@lru_cache(maxsize=8)
def _with_copies(model: Description, names: tuple[str, ...], variants: tuple[Description, ...]) -> Description:
    """Return the model whose types are the residents of its variants, each with private observers of her own."""
    types = {}
    observers: dict[str, Observer] = {}
    for name, variant in zip(names, variants, strict=True):
        own = [
            replace(observer, name=f"{observer.name} ({name})", latex=None) if observer.private else observer
            for observer in _observers(variant)
        ]
        observers |= {observer.name: observer for observer in own}
        consulted = tuple(observer.name for observer in own)
        size = Rational(1, len(names))
        types[name] = replace(_resident(variant), name=name, observers=consulted, size=size, latex=None)
    payoffs = tuple(_for_copies(row, _resident(model).name, names) for row in model.payoffs)
    return replace(model, types=types, observers=observers, payoffs=payoffs, mutant=None, resident=None)


def competing_norms(source: Source, over: object, listed: object) -> Description:
    """Return the model in which each listed norm is a type. Without a list, these are all of the slot's shape."""
    model = source.description
    if not isinstance(over, str) or over not in model.norms:
        raise InputError(f"{model.name}: over: {inputs.unknown('name under [norms]', over, model.norms)}")
    resident = _resident(model)
    readers = [observer for observer in _observers(model) if _reads(observer, over)]
    if not readers and not _entries([resident.act], over):
        raise InputError(f"{model.name}: the resident {resident.name} does not read {over}, so all copies are alike.")
    if public := [observer.name for observer in readers if not observer.private]:
        raise InputError(
            f"{model.name}: the observer {public[0]} reads {over} and is public, so nobody can have a norm of her own. "
            "Give it private = true."
        )
    if model.followed_shares or model.arrival(resident):
        raise InputError(f"{model.name}: `over` cannot go with share_of or starts_from. Write the types in the file.")
    if listed is None:
        listed = _all_of_its_shape(source, over)
    entries: Sequence = list(listed) if isinstance(listed, Iterable) and not isinstance(listed, str) else [listed]
    names = tuple(getattr(entry, "name", None) or getattr(entry, "code", entry) for entry in entries)
    if not all(isinstance(name, str) for name in names) or not 2 <= len(set(names)) == len(names) <= MAX_NORMS:
        raise InputError(f"name from 2 to {MAX_NORMS} different norms, as in L1 L3 AllD.")
    return _with_copies(model, names, tuple(source.with_norms({over: entry}).description for entry in entries))
