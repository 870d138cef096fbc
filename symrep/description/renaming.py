"""Renaming the labels in pure codes, and whether the rest of a model lets that change anything."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from itertools import islice, permutations

import numpy as np

from symrep.description.choices import Choices
from symrep.description.codes import spellings
from symrep.description.parts import KEEP, Description, Row


def _is_blind(row: Row, assesses: bool) -> bool:
    """Say whether a row's outcome reads no label, and favours none."""
    by_action: dict[tuple[int, ...], set] = {}
    for key, entry in row.outcome.entries.items():
        by_action.setdefault(key[-1:] if "action" in row.outcome.reads else (), set()).add(entry)
        if assesses and len(set(entry[:KEEP])) > 1:
            return False
    return all(len(entries) == 1 for entries in by_action.values())


def what_tells_labels_apart(model: Description, slots: Collection[str], types: Collection[str]) -> str:
    """Return a key that treats the labels differently, apart from some norms, among these types. Or else nothing.

    It is "start" only if no rule does.
    """
    rules = {f"types.{name}.act": (model.types[name].act, False) for name in types}
    rules |= {f"types.{name}.accept": (model.types[name].accept, False) for name in types}
    for name in {own for kind in types for own in model.types[kind].observers}:
        observer = model.observers[name]
        rules[f"observers.{name}.assess"] = observer.assess, True
        rules[f"observers.{name}.assess_recipient"] = observer.assess_recipient, True
    for key, (rule, assesses) in sorted(rules.items()):
        for row in rule.rows:
            is_alike = row.outcome.slot in slots or _is_blind(row, assesses)
            if not is_alike or row.conditions.keys() & {"donor", "recipient"}:
                return key
    if model.criteria:
        return "recipients"
    return "start" if len(set(model.start)) > 1 else ""


def _parts(model: Description, slots: Sequence[Choices]) -> Iterator[tuple[int, bool]]:
    """Yield the length of each part of some codes, and whether it has verdicts."""
    for slot in slots:
        for place, (words, length) in enumerate(slot.parts):
            yield length, place == 0 and words == spellings(model.reputations)


def renamed(model: Description, slots: Sequence[Choices], digits: np.ndarray, names: Sequence[int]) -> np.ndarray:
    """Return the codes in which each label has the name at its place. The digits of all slots run down a column."""
    labels = len(model.reputations)
    former = np.argsort(names)
    parts = []
    first = 0
    for length, has_verdicts in _parts(model, slots):
        part = digits[first : first + length]
        first += length
        actions = len(model.actions) if has_verdicts and length > 1 else 1
        people = {1: 0, labels: 1, labels**2: 2}[length // actions]  # whose labels it reads
        order = np.arange(length).reshape(*(labels,) * people, actions)[np.ix_(*[former] * people)].ravel()
        moved = part[order]
        if has_verdicts:  # on such small numbers, sums are far quicker than looking each up
            by_label = [(moved == label) * digits.dtype.type(name) for label, name in enumerate(names)]
            moved = np.sum(by_label, axis=0, dtype=digits.dtype)
        parts.append(moved)
    return np.concatenate(parts)


def comes_later(digits: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Mark the codes that come after the others in alphabetical order."""
    is_later = np.zeros(digits.shape[1], bool)
    for own, other in zip(digits[::-1], others[::-1], strict=True):
        is_later = (own > other) | ((own == other) & is_later)
    return is_later


def is_first_of_its_kind(model: Description, slots: Sequence[Choices], digits: np.ndarray) -> np.ndarray:
    """Mark the codes that no renaming of the labels puts earlier in alphabetical order."""
    is_first = np.ones(digits.shape[1], bool)
    for names in islice(permutations(range(len(model.reputations))), 1, None):  # the first changes nothing
        is_first &= ~comes_later(digits, renamed(model, slots, digits, names))
    return is_first
