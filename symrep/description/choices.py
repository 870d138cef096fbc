"""Rules that are left open, so that one derivation serves every pure rule of their shape."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice, product
from math import prod

import numpy as np
from sympy import Add, Expr, Symbol

from symrep import inputs
from symrep.description import checks, codes, norms
from symrep.description.parts import Chances, Description, Outcome, Parameter, Row, Rule, Type
from symrep.description.rules import OpenNorm
from symrep.errors import InputError


@dataclass(frozen=True)
class Choices:
    """A code whose entries each take one of some words. A digit is the place of an entry's word."""

    name: str
    parts: tuple[tuple[tuple[str, ...], int], ...]  # the words of each part, and its number of entries
    glue: str  # between the parts

    @cached_property
    def bases(self) -> list[int]:
        """Return the number of words that each entry can take."""
        return [len(words) for words, length in self.parts for _ in range(length)]

    @property
    def count(self) -> int:
        """Return the number of codes."""
        return prod(self.bases)

    @cached_property
    def _switches(self) -> list[list[Symbol]]:
        """For each entry, one for each word but the last. No parameter can have such a name."""
        return [[Symbol(f"{self.name}#{n}.{word}") for word in range(base - 1)] for n, base in enumerate(self.bases)]

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        """Return the switches, each of which is 1 where an entry takes a word."""
        return tuple(Parameter(symbol.name, is_switch=True) for entry in self._switches for symbol in entry)

    def entries(self) -> list[tuple[Chances, ...]]:
        """Return the chances of each entry's words, in the switches, part by part. Part by part."""
        chances = iter((*entry, 1 - Add(*entry)) for entry in self._switches)
        return [tuple(next(chances) for _ in range(length)) for _, length in self.parts]

    def digits(self, numbers: np.ndarray) -> np.ndarray:
        """Return the digits of the codes with these places in the alphabetical list.

        The first axis runs over entries.
        """
        digits = np.empty((len(self.bases), *np.shape(numbers)), np.int8)
        rest = np.asarray(numbers, np.int32)
        for entry, base in reversed(list(enumerate(self.bases))):
            higher = rest // base
            digits[entry], rest = rest - higher * base, higher
        return digits

    def values(self, digits: np.ndarray) -> dict[Symbol, np.ndarray]:
        """Return where each switch is 1, given the digits of some codes along the first axis."""
        return {
            s: row == word for entry, row in zip(self._switches, digits, strict=True) for word, s in enumerate(entry)
        }

    def read(self, code: str) -> list[int]:
        """Return the digits of a code."""
        parts = zip(self.parts, code.split(self.glue), strict=True)
        return [
            words.index(x) for (words, _), part in parts for x in (part if max(map(len, words)) == 1 else part.split())
        ]

    def codes(self, digits: np.ndarray) -> list[str]:
        """Return the codes of some rules, whose digits are the columns of an array."""
        rows, parts = iter(digits), []
        for words, length in self.parts:
            entries, glue = (
                np.array(words, object)[np.array([*islice(rows, length)])],
                "" if max(map(len, words)) == 1 else " ",
            )
            parts.append(map(glue.join, entries.T.tolist()))
        return list(map(self.glue.join, zip(*parts, strict=True)))


def slot(description: Description, name: object, code: str | None) -> tuple[Choices, OpenNorm]:
    """Return all pure codes with the shape of the one that a name under [norms] has."""
    if not isinstance(name, str) or code is None:
        raise InputError(f"{description.name}: {inputs.unknown('name under [norms]', name, description.norms)}")
    observers, types = description.observers.values(), description.types.values()
    rules = ([rule for o in observers for rule in (o.assess, o.assess_recipient)], [kind.act for kind in types])
    outcomes = ([row.outcome for rule in side for row in rule.rows] for side in rules)
    lengths = [next((len(o.entries) for o in side if o.slot == name), 0) for side in outcomes]
    if not any(lengths):
        raise InputError(f"{description.name}: no rule reads the norm {inputs.shown(name)}. Name one that is used.")
    code = codes.normalised(codes.normalised(code, description.reputations), description.actions)
    if len(halves := (norms.code_of(code) or code).split(":")) == 2:
        lengths = [
            n or len(half.split() if " " in half.strip() else half.strip())
            for n, half in zip(lengths, halves, strict=True)
        ]
    sides = list(zip(map(codes.spellings, (description.reputations, description.actions)), lengths, strict=True))
    choices = Choices(name, tuple(side for side in sides if side[1]), ":")
    entries = iter(choices.entries())
    assessment, action = (next(entries) if length else () for length in lengths)
    return choices, OpenNorm(assessment, action, choices.parameters)


def with_open_mutant(description: Description, residents: Sequence[Type], kind: Type) -> tuple[Description, Choices]:
    """Return the residents, and a rare copy of one with open action rules: for her class, and for others."""
    contexts = list(product(range(len(description.reputations)), repeat=2))
    sides = 1 + (description.mixing != 0 and any(other.group != kind.group for other in residents))
    choices = Choices("#", ((codes.spellings(description.actions), len(contexts)),) * sides, "/")
    rows = (
        Row(
            {"same_class": True} if side + 1 < sides else {},
            Outcome(("donor", "recipient"), dict(zip(contexts, entries, strict=True))),
        )
        for side, entries in enumerate(choices.entries())
    )
    name = "M"
    while name in description.types:
        name += "M"
    payoffs = tuple(  # a row about her resident is about her too
        twin
        for row in description.payoffs
        for twin in (row, replace(row, conditions={**row.conditions, "donor_type": name}))[
            : 1 + (row.conditions.get("donor_type") == kind.name)
        ]
    )
    invaded = replace(
        description,
        types={other.name: other for other in residents}
        | {name: replace(kind, name=name, size=0 * kind.size, act=Rule(tuple(rows)))},
        parameters={**description.parameters, **{p.name: p for p in choices.parameters}},
        payoffs=payoffs,
        mutant=name,
        resident=kind.name,
    ).essential
    checks.check_matches(invaded)
    return invaded, choices


def with_mutants(
    rivals: Sequence[tuple[Description, Mapping[Symbol, Expr]]],
) -> tuple[Description, list[tuple[str, str]]]:
    """Return the residents with several mutants at once, and each one's name with that of her resident.

    Each is given as a description from `with_open_mutant`, and values for its switches.
    """
    first = rivals[0][0]
    types = {name: kind for name, kind in first.types.items() if name != first.mutant}
    payoffs, pairs = [], []
    for number, (description, switches) in enumerate(rivals, 1):
        kind = description.types[description.mutant or ""]
        name = f"{kind.name}{number}"
        while name in types:
            name += kind.name
        rows = []
        for row in kind.act.rows:
            entries = {key: x and tuple(p.xreplace(switches) for p in x) for key, x in row.outcome.entries.items()}
            rows.append(replace(row, outcome=replace(row.outcome, entries=entries)))
        types[name] = replace(kind, name=name, act=Rule(tuple(rows)), latex=None)
        pairs.append((name, description.resident or ""))
    for payoff in (payoff for payoff in first.payoffs if payoff.conditions.get("donor_type") != first.mutant):
        copies = (name for name, resident in pairs if payoff.conditions.get("donor_type") == resident)
        payoffs += [payoff, *(replace(payoff, conditions={**payoff.conditions, "donor_type": x}) for x in copies)]
    parameters = {name: parameter for name, parameter in first.parameters.items() if not parameter.is_switch}
    merged = replace(first, types=types, payoffs=tuple(payoffs), parameters=parameters, mutant=None, resident=None)
    return merged, pairs
