"""Reading rules: their rows, and outcomes written as labels, chances, codes or names."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from sympy import Add, Expr, S

from symrep import inputs
from symrep.description import codes, entries, norms
from symrep.description.entries import at
from symrep.description.parts import Chances, Entry, Outcome, Parameter, Payoff, Row, Rule, certainly
from symrep.description.polynomials import NAME, is_kept, polynomial
from symrep.errors import InputError
from symrep.inputs import shown

MAX_ROWS = 500
_CLASSES = ("donor_class", "recipient_class", "same_class")
_ASSESSING, _ACTING = ("donor", "recipient", "action"), ("donor", "recipient")


@dataclass(frozen=True)
class OpenNorm:
    """In place of a full code: entries that are switches, so that one derivation serves all pure norms."""

    assessment: tuple[Chances, ...]
    action: tuple[Chances, ...]
    switches: tuple[Parameter, ...]


@dataclass(frozen=True)
class Language:
    """The words that the rules of one model may use."""

    reputations: tuple[str, ...]
    actions: tuple[str, ...]
    parameters: Mapping[str, Parameter]
    norms: Mapping[str, str | OpenNorm]
    classes: tuple[str, ...]
    types: tuple[str, ...]

    def number(self, value: object) -> Expr:
        """Return a number of the file, as a polynomial in the parameters."""
        return polynomial(value, self.parameters)

    def chances(self, value: object, outcomes: Sequence[str], rest: str | None = None) -> Chances:
        """Return the chance of each outcome, from a table of some.

        `rest` takes what is left, unless it is listed. Otherwise a single outcome that is left out does.
        """
        given = {}
        for key, chance in entries.table(value, outcomes, kind="outcome").items():
            with at(key):
                given[key] = self.number(chance)
        left, missing = 1 - Add(*given.values()), [outcome for outcome in outcomes if outcome not in given]
        if rest in missing or len(missing) == 1:
            given[rest if rest in missing else missing[0]] = left if is_kept(left, left.expand()) else left.expand()
        elif left.expand() != 0:
            raise InputError(f"the chances add up to {shown(1 - left)}. Make that 1, or leave out just one outcome.")
        return tuple(given.get(outcome, S.Zero) for outcome in outcomes)

    @property
    def help_and_refusal(self) -> tuple[str, ...]:
        """C and D; where the actions have other names, the first two."""
        return ("C", "D") if {"C", "D"} <= set(self.actions) else self.actions[:2]

    def slips(self, value: object, usual: Sequence[str]) -> tuple[Chances, ...]:
        """Return an error as a table. A single number is the chance of the `usual` slip, from one action to another."""
        given = entries.table(value, self.actions, kind="action") if isinstance(value, Mapping) else None
        if given is None:
            return self.slips({usual[0]: {usual[1]: self.number(value)}}, usual)
        rows = []
        for action in self.actions:
            with at(action):
                rows.append(self.chances(given.get(action, {}), self.actions, rest=action))
        return tuple(rows)

    def _conditions(self, row: Mapping, keys: Sequence[str]) -> dict[str, object]:
        conditions: dict[str, Any] = {}
        for key in (key for key in keys if key in row):
            with at(key):
                if key == "same_class":
                    conditions[key] = entries.flag(row[key])
                elif key in _CLASSES:
                    conditions[key] = entries.one_of("class", entries.tag(row[key]), filter(None, self.classes))
                elif key == "donor_type":
                    conditions[key] = entries.one_of("type", row[key], self.types)
                else:
                    kind, words = ("action", self.actions) if key == "action" else ("label", self.reputations)
                    conditions[key] = words.index(entries.one_of(kind, row[key], words))
        return conditions

    def payoffs(self, value: object) -> tuple[Payoff, ...]:
        """Return the rows of `payoffs`."""
        payoffs, keys = [], ("action", *_CLASSES, "donor_type")
        for number, row in enumerate(entries.rows(value, MAX_ROWS), 1):
            with at(f"row {number}"):
                amounts = []
                for key in ("cost", "benefit"):
                    given = entries.table(row, (*keys, "cost", "benefit")).get(key, 0)
                    with at(key):
                        amounts.append(self.number(given))
                payoffs.append(Payoff(self._conditions(row, keys), *amounts))
        return tuple(payoffs)

    def rule(self, value: object, assesses: bool) -> Rule:
        """Return an assessment rule, or else an action rule."""
        reader = _Outcomes(self, assesses)
        if not isinstance(value, list | tuple):
            return Rule((Row({}, reader.outcome(value)),))
        rows, keys = [], (*reader.reads, *_CLASSES)
        for number, row in enumerate(entries.rows(value, MAX_ROWS), 1):
            with at(f"row {number}"):
                entries.table(row, (*keys, "then"), required=["then"])
                rows.append(Row(self._conditions(row, keys), reader.outcome(row["then"])))
        return Rule(tuple(rows))


class _Outcomes:
    """The outcomes of assessment rules, or those of action rules."""

    def __init__(self, language: Language, assesses: bool) -> None:
        self.language, self.assesses = language, assesses
        self.words = language.reputations if assesses else language.actions
        self.reads = _ASSESSING if assesses else _ACTING
        self.in_codes = codes.spellings(tuple(self.words))
        self.kind = "assessment" if assesses else "action"

    def outcome(self, value: object) -> Outcome:
        if isinstance(value, Mapping):
            return Outcome((), {(): self.language.chances(value, self.words)})
        text = entries.text(value, 20 * inputs.MAX_LENGTH)
        if text in self.words or text not in self.language.norms:
            return self._spelled(text)
        code = self.language.norms[text]
        if isinstance(code, OpenNorm):
            return replace(self._table(code.assessment if self.assesses else code.action, text), slot=text)
        with at(f"norms.{text}"):
            outcome = self._spelled(code)
        return replace(outcome, slot=text)

    def _entry(self, word: str) -> Entry | bool:
        """Return the outcome that a word names, in whichever case; or False if it names none."""
        for spelled in (self.words, self.in_codes):
            if word in spelled:
                return certainly(spelled.index(word), len(self.words))
        if word == "keep" and self.assesses:
            return None
        close = [other for other in self.in_codes if other.lower() == word.lower()]
        return len(close) == 1 and self._entry(close[0])

    def _spelled(self, text: str) -> Outcome:
        if not isinstance(entry := self._entry(text if text in self.words else text.strip()), bool):
            return Outcome((), {(): entry})
        if code := norms.code_of(text):
            return self._named(text, code)
        whole = codes.normalised(codes.normalised(text, self.language.reputations), self.language.actions)
        half = whole.split(":")[not self.assesses].strip() if whole.count(":") == 1 else whole.strip()
        is_spaced = len(half.split()) > 1
        words = half.split() if is_spaced else list(half) if self._entry(half) is False else [half]
        outcomes = []
        for word in words:
            entry = False if is_spaced and self._means_parameter(word, words, text) else self._entry(word)
            outcomes.append(self._chance(word, text, is_spaced) if isinstance(entry, bool) else entry)
        return self._table(outcomes, text)

    def _means_parameter(self, word: str, words: Sequence[str], text: str) -> bool:
        """Say whether a word such as c stands for that parameter, and not for the outcome C. Its neighbours decide."""
        parameters = self.language.parameters

        def is_other_case(word: str) -> bool:
            return word not in (*self.in_codes, "keep") and self._entry(word) is not False

        if word not in parameters or not is_other_case(word) or len(self.words) != 2:
            return False
        others = [other for other in words if not (other in parameters and is_other_case(other))]
        is_loosely_written = any(map(is_other_case, others))
        if word in ("b", "c") and parameters[word].highest.is_infinite:  # a price, and so hardly a chance
            if is_loosely_written or all(self._entry(other) is not False for other in others):
                return False
        elif others and not is_loosely_written:
            return True
        (outcome,) = (other for other in self.in_codes if other.lower() == word.lower())
        raise InputError(
            f"{shown(text)} is ambiguous: {word} may be the outcome {outcome}, or the parameter {word} as a chance. "
            f"Write {outcome} for the first, or ({word}) for the second."
        )

    def _chance(self, word: str, text: str, is_spaced: bool) -> Chances:
        parts = [part for part in re.split(r"[\s,;|/-]+", text.strip("[]() ")) if part]
        is_listed = (
            len(parts) > 1
            and parts != text.split()
            and all(self._entry(part.strip("'\"")) is not False for part in parts)
        )
        if is_listed or word.endswith((",", ";")):
            raise InputError(f"{shown(text)} is no {self.kind} rule. Put only spaces between the entries of a code.")
        known = (*self.words, *["keep"] * self.assesses, *self.language.norms, *norms.SPELLINGS)
        if hint := inputs.suggestion(text, known) if len(text) > 1 else "":
            hint = "" if is_spaced and any(map(str.isdigit, text)) else hint
        remedy = f"Write one of {', '.join(self.words)}, a code made of these, or the name of a norm."
        if hint or not is_spaced or len(self.words) != 2:
            raise InputError(f"{shown(text)} is no {self.kind} rule.{hint} {remedy}")
        if NAME.fullmatch(word) and inputs.matched(word, self.language.parameters) not in self.language.parameters:
            hint = inputs.suggestion(word, (*self.in_codes, *self.language.parameters))
            raise InputError(
                f"{shown(word)} in {shown(text)} is neither {' nor '.join(self.words)}, nor a declared parameter.{hint}"
            )
        with at(shown(text)):
            chance = self.language.number(word)
        return chance, 1 - chance

    def _keys(self, reads: Sequence[str]) -> list[tuple[int, ...]]:
        sizes = (len(self.language.actions if key == "action" else self.language.reputations) for key in reads)
        return list(product(*map(range, sizes)))

    def _table(self, outcomes: Sequence[Entry], text: str) -> Outcome:
        shapes = {len(self._keys(self.reads[n:])): self.reads[n:] for n in range(len(self.reads) + 1)}
        if len(outcomes) not in shapes:
            *most, last = map(str, shapes)
            raise InputError(
                f"the {self.kind} code in {shown(text)} has {len(outcomes)} entries. Give {', '.join(most)} or {last}."
            )
        reads = shapes[len(outcomes)]
        return Outcome(reads, dict(zip(self._keys(reads), outcomes, strict=True)))

    def _named(self, name: str, code: str) -> Outcome:
        """G, B, C and D mean the model's words of these names, in whichever order; or else its first and second."""
        language = self.language
        if len(language.reputations) > 2 or (self.assesses and len(language.actions) > 2):
            raise InputError(f"the norm {shown(name)} is for two reputations and two actions. Write a code instead.")
        labels = ("G", "B") if set(language.reputations) == {"G", "B"} else language.reputations
        words = dict(zip("GBCD", (*labels, *language.help_and_refusal), strict=True))
        places = [[language.reputations.index(words[letter]) for letter in "GB"]] * 2
        places += [[language.actions.index(words[letter]) for letter in "CD"]] * self.assesses
        outcomes = (
            certainly(self.words.index(words[letter]), len(self.words)) for letter in code.split(":")[not self.assesses]
        )
        return Outcome(self.reads, dict(sorted(zip(product(*places), outcomes, strict=True))))
