"""Who can take whose place in evolution: everybody who is named, or only those of one class."""

from __future__ import annotations

from collections.abc import Sequence

from symrep.base.errors import InputError
from symrep.description.parts import Description

#: The places, among the named types, of those that compete with each other.
Groups = tuple[tuple[int, ...], ...]


def groups_of(description: Description, names: Sequence[str], fixed_classes: bool) -> Groups:
    """Return the groups within which people imitate each other: one for each class, or one for all."""
    if not fixed_classes:
        return (tuple(range(len(names))),)
    classes = [description.types[name].group for name in names]
    groups = tuple(tuple(n for n, own in enumerate(classes) if own == name) for name in dict.fromkeys(classes))
    if len(groups) == len(names):
        raise InputError(f"{description.name}: with fixed classes, name at least two types of one class.")
    return groups


def changes_class(description: Description, names: Sequence[str], groups: Groups) -> bool:
    """Say whether somebody can take on another class by imitation."""
    return any(len({description.types[names[n]].group for n in group}) > 1 for group in groups)


def of_size_zero(description: Description, names: Sequence[str]) -> InputError:
    """Return the error for some competing types of which nobody is present."""
    return InputError(
        f"{description.name}: the types {', '.join(names)} all have size 0. Name one that is present too."
    )
