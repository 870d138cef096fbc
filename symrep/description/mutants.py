"""Descriptions in which the residents face a rare mutant: a given one, or one whose action rule is left open."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress, product
from math import prod

import numpy as np
from sympy import Expr, S, Symbol

from symrep.description import checks, codes
from symrep.description.choices import Choices
from symrep.description.parts import Description, Outcome, Payoff, Probabilities, Row, Rule, Situation, Type

#: For each context, the number of the entry of an action rule that serves it.
Entries = tuple[int, ...]


@dataclass(frozen=True)
class Contexts:
    """The situations in which one type acts, by setting, by her own class or others, and by both reputations."""

    description: Description
    kind: Type
    others: tuple[str, ...]  # the classes that she meets, besides her own

    @classmethod
    def of(cls, description: Description, residents: Sequence[Type], kind: Type) -> Contexts:
        """Return the contexts of a type among these residents."""
        has_pairs = len(description.criteria) < len(description.settings)
        others = (
            other.group for other in residents if other.group != kind.group and description.mixing != 0 and has_pairs
        )
        return cls(description, kind, tuple(dict.fromkeys(others)))

    @property
    def shape(self) -> tuple[int, ...]:
        """Return the number of cases along each axis: setting, class, donor's reputation and recipient's."""
        labels = len(self.description.reputations)
        return len(self.description.settings), 1 + bool(self.others), labels, labels

    @cached_property
    def parts(self) -> list[tuple[str, int]]:
        """The setting and the side of each part of a code. A group has no class, so its setting has one part."""
        cases = product(self.description.settings, range(self.shape[1]))
        return [(setting, side) for setting, side in cases if not (side and setting in self.description.criteria)]

    @cached_property
    def usual(self) -> list[list[Probabilities]]:
        """Return for each context what her own rule gives, towards each class that the context is for."""
        kind = self.kind
        labels = range(len(self.description.reputations))
        cases = product(self.description.settings, ([kind.group], self.others)[: self.shape[1]], labels, labels)
        return [
            [kind.act.entry(Situation(kind.group, met, own, other, setting=setting)) or () for met in classes]
            for setting, classes, own, other in cases
        ]

    @property
    def all_entries(self) -> Entries:
        """Return the entries of a rule that can act differently wherever she can tell the contexts apart."""
        length = prod(self.shape[2:])
        cases = product(self.description.settings, range(self.shape[1]))
        parts = (self.parts.index(case if case in self.parts else (case[0], 0)) for case in cases)
        return tuple(part * length + place for part in parts for place in range(length))

    @property
    def entries_without_self_image(self) -> Entries:
        """Return the entries of a rule that reads all but her own reputation."""
        labels = self.shape[-1]
        return tuple(entry // labels**2 * labels + entry % labels for entry in self.all_entries)

    def own_entries(self, values: Mapping[Symbol, Expr]) -> Entries:
        """Return the entries of a rule that uses only the information that her own does, at these values.

        Settings in which she acts alike share their entries. In each setting, an axis is read only if she reads it.
        """
        probabilities = [frozenset(tuple(x.xreplace(values) for x in entry) for entry in own) for own in self.usual]
        table = np.reshape([probabilities.index(own) for own in probabilities], self.shape)
        places: dict[tuple, int] = {}
        entries = []
        for within in table:
            is_read = [np.diff(within, axis=axis).any() for axis in range(within.ndim)]
            for context in np.ndindex(within.shape):
                known = within.tobytes(), *compress(context, is_read)
                entries.append(places.setdefault(known, len(places)))
        return tuple(entries)

    def choices(self, entries: Entries) -> Choices:
        """Return all pure rules with these entries."""
        return Choices("#", ((codes.spellings(self.description.actions), max(entries) + 1),), "/")

    @property
    def _codes(self) -> Choices:
        parts = ((codes.spellings(self.description.actions), prod(self.shape[2:])),) * len(self.parts)
        return Choices("#", parts, "/")

    def code(self, digits: np.ndarray) -> str:
        """Return the code of a rule, given its action in every context: a part for each setting and class."""
        _, distinct = np.unique(self.all_entries, return_index=True)
        return self._codes.codes(digits[distinct, None])[0]

    def digits(self, code: str) -> list[int]:
        """Return the action of a rule in every context, given its code."""
        words = codes.spellings(self.description.actions)
        digits = []
        for _ in set(self.all_entries):  # a word may hold a slash itself, so the code cannot be split at those
            word = max((word for word in words if code.startswith(word)), key=len)
            digits.append(words.index(word))
            code = code.removeprefix(word)
            if max(map(len, words)) > 1 or len(digits) % prod(self.shape[2:]) == 0:
                code = code[1:]
        return [digits[entry] for entry in self.all_entries]

    def open_rule(self, entries: Entries) -> Rule:
        """Return the rule whose entries are the switches of those choices."""
        (switches,) = self.choices(entries).entries()
        served = iter(entries)
        labels = range(len(self.description.reputations))
        rows = []
        for setting, side in product(self.description.settings, range(self.shape[1])):
            conditions: dict[str, tuple] = {"setting": (setting,)} if setting else {}
            conditions |= {"same_class": (True,)} if (setting, side + 1) in self.parts else {}
            table = {pair: switches[next(served)] for pair in product(labels, repeat=2)}
            if (setting, side) in self.parts:
                rows.append(Row(conditions, Outcome(("donor", "recipient"), table)))
        return Rule(tuple(rows))


def _also_about(row: Payoff, kind: str, copy: str) -> Payoff:
    """Return a row of payoffs that is about a copy of a type, if it is about the type."""
    named = row.conditions.get("donor_type", ())
    return replace(row, conditions={**row.conditions, "donor_type": (*named, copy)}) if kind in named else row


def with_mutant(
    description: Description, residents: Sequence[Type], resident: Type, kind: Type, choices: Choices | None = None
) -> Description:
    """Return the residents, and a rare copy of `kind` who is compared with one of them. She may read open `choices`."""
    name = "M"
    while name in description.types:
        name += "M"
    parameters = {  # the copy counts towards every share that her type does
        key: replace(p, share_of=(*p.share_of, name)) if kind.name in p.share_of else p
        for key, p in description.parameters.items()
    }
    invaded = replace(
        description,
        types={other.name: other for other in residents} | {name: replace(kind, name=name, size=S.Zero)},
        parameters=parameters | {p.name: p for p in (choices.parameters if choices else ())},
        payoffs=tuple(_also_about(row, kind.name, name) for row in description.payoffs),
        mutant=name,
        resident=resident.name,
    ).essential
    checks.check_matches(invaded)
    return invaded


def with_mutants(
    mutants: Sequence[tuple[Description, Mapping[Symbol, Expr]]],
) -> tuple[Description, list[tuple[str, str]]]:
    """Return the residents with several mutants at once, and each one's name with that of her resident.

    Each is given as a description from `with_mutant`, and values for its switches.
    """
    first = mutants[0][0]
    types = {name: kind for name, kind in first.types.items() if name != first.mutant}
    observers = dict(first.observers)
    payoffs = list(first.payoffs)
    pairs = []
    for number, (description, switches) in enumerate(mutants, 1):
        kind = description.types[description.mutant or ""]
        name = f"{kind.name}{number}"
        while name in types:
            name += kind.name
        rows = []
        for row in kind.act.rows:
            entries = {key: tuple(p.xreplace(switches) for p in x) for key, x in row.outcome.entries.items()}
            rows.append(replace(row, outcome=replace(row.outcome, entries=entries)))
        types[name] = replace(kind, name=name, act=Rule(tuple(rows)), latex=None)
        observers |= description.observers
        for place, own in enumerate(description.payoffs):
            if kind.name in own.conditions.get("donor_type", ()):
                payoffs[place] = _also_about(payoffs[place], own.conditions["donor_type"][0], name)
        pairs.append((name, description.resident or ""))
    parameters = {name: parameter for name, parameter in first.parameters.items() if not parameter.is_switch}
    merged = replace(first, types=types, observers=observers, payoffs=tuple(payoffs), parameters=parameters)
    return replace(merged, mutant=None, resident=None), pairs
