"""Rules that are left open, so that one derivation serves every pure rule of their shape."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from math import prod

import numpy as np
from sympy import Add, Symbol

from symrep.base import inputs
from symrep.base.errors import InputError
from symrep.description import codes, norms
from symrep.description.outcomes import OpenNorm
from symrep.description.parts import Description, Parameter, Probabilities
from symrep.description.rules import ANSWERS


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
        """Return the switches of each entry, one for each word but the last. No parameter can have such a name."""
        return [[Symbol(f"{self.name}#{n}.{word}") for word in range(base - 1)] for n, base in enumerate(self.bases)]

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        """Return the switches, each of which is 1 where an entry takes a word."""
        return tuple(Parameter(symbol.name, is_switch=True) for entry in self._switches for symbol in entry)

    def entries(self) -> list[tuple[Probabilities, ...]]:
        """Return the probabilities of each entry's words, in the switches, part by part."""
        probabilities = iter((*entry, 1 - Add(*entry)) for entry in self._switches)
        return [tuple(next(probabilities) for _ in range(length)) for _, length in self.parts]

    def digits(self, numbers: np.ndarray) -> np.ndarray:
        """Return the digits of the codes with these places in the alphabetical list.

        The first axis runs over entries.
        """
        digits = np.empty((len(self.bases), *np.shape(numbers)), np.int8)
        rest: np.ndarray = np.asarray(numbers, np.int32 if self.count < 2**31 else np.int64)
        for entry, base in reversed(list(enumerate(self.bases))):
            higher = rest // base
            digits[entry] = rest - higher * base
            rest = higher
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
        rows = iter(digits)
        parts = []
        for words, length in self.parts:
            entries = np.array(words, object)[np.array([*islice(rows, length)])]
            glue = "" if max(map(len, words)) == 1 else " "
            parts.append(map(glue.join, entries.T.tolist()))
        return list(map(self.glue.join, zip(*parts, strict=True)))


def slot(description: Description, name: object, code: str | None) -> tuple[Choices, OpenNorm]:
    """Return all pure codes with the shape of the one that a name under [norms] has."""
    if not isinstance(name, str) or code is None:
        raise InputError(f"{description.name}: {inputs.unknown('name under [norms]', name, description.norms)}")
    observers = description.observers.values()
    types = description.types.values()
    with_labels = [rule for observer in observers for rule in observer.rules]
    with_labels += [kind.report for kind in types if kind.report]
    rules = (with_labels, [kind.act for kind in types])
    outcomes = ([row.outcome for rule in side for row in rule.rows] for side in rules)
    lengths = [next((len(o.entries) for o in side if o.slot == name), 0) for side in outcomes]
    lengths[0] = lengths[0] or next((len(tally.first) for tally in description.tallies if tally.slot == name), 0)
    if answers := [row.outcome for kind in types for row in kind.accept.rows if row.outcome.slot == name]:
        choices = Choices(name, ((ANSWERS, len(answers[0].entries)),), ":")
        return choices, OpenNorm((), choices.entries()[0], choices.parameters)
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
