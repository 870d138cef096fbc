"""Reading the outcomes of rules, which are written as labels, probabilities, codes or names."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

from sympy import Add, Expr, S, Symbol

from symrep.base import inputs
from symrep.base.errors import InputError
from symrep.base.inputs import shown
from symrep.description import codes, definitions, entries, norms
from symrep.description.entries import at
from symrep.description.parts import (
    ABSTAIN,
    KEEP,
    Outcome,
    Parameter,
    Probabilities,
    Tally,
    certainly,
)
from symrep.description.polynomials import NAME, is_kept, polynomial

MAX_LOOKS = 100
_ASSESSING = ("donor", "recipient", "action")
_ACTING = ("donor", "recipient")


@dataclass(frozen=True)
class OpenNorm:
    """A norm whose entries are switches, so that one derivation serves all pure norms."""

    assessment: tuple[Probabilities, ...]
    action: tuple[Probabilities, ...]
    switches: tuple[Parameter, ...]


@dataclass(frozen=True)
class Words:
    """The words that the outcomes of one model may use."""

    reputations: tuple[str, ...]
    actions: tuple[str, ...]
    parameters: Mapping[str, Parameter]
    norms: Mapping[str, str | OpenNorm]

    def number(self, value: object) -> Expr:
        """Return a number of the file, as a polynomial in the parameters."""
        number = polynomial(value, self.parameters)
        if number.free_symbols & self._put_in.keys():
            return polynomial(number.xreplace(self._put_in), self.parameters)
        return number

    @cached_property
    def _put_in(self) -> dict[Symbol, Expr]:
        return definitions.put_in(self.parameters)

    def probabilities(
        self, value: object, outcomes: Sequence[str], rest: str | None = None, optional: Sequence[str] = ()
    ) -> Probabilities:
        """Return the probability of each outcome, and then of each `optional` one, from a table of some.

        `rest` takes what is left, unless it is listed. Otherwise a single outcome that is left out does.
        """
        given = {}
        for key, probability in entries.table(value, (*outcomes, *optional), kind="outcome").items():
            with at(key):
                given[key] = self.number(probability)
        left = 1 - Add(*given.values())
        missing = [outcome for outcome in outcomes if outcome not in given]
        if rest in missing or len(missing) == 1:
            given[rest if rest in missing else missing[0]] = left if is_kept(left, left.expand()) else left.expand()
        elif left.expand() != 0:
            raise entries.wrong_total("probabilities", 1 - left, "Make that 1, or leave out just one outcome.")
        return tuple(given.get(outcome, S.Zero) for outcome in (*outcomes, *optional))

    @property
    def help_and_refusal(self) -> tuple[str, ...]:
        """Return the actions C and D; or the first two, where the actions have other names."""
        return ("C", "D") if {"C", "D"} <= set(self.actions) else self.actions[:2]


class Outcomes:
    """The outcomes of assessment rules, or those of action rules."""

    #: The words for the two outcomes that are no label.
    unlabelled = ("keep", "abstain")

    def __init__(self, language: Words, assesses: bool, kind: str = "") -> None:
        """Take the words of a model. A `kind` is what messages call the rule, if it has a name of its own."""
        self.language = language
        self.assesses = assesses
        self.words = language.reputations if assesses else language.actions
        self.reads: tuple[str, ...] = _ASSESSING if assesses else _ACTING
        self.in_codes = codes.spellings(tuple(self.words))
        self.kind = kind or ("assessment" if assesses else "action")
        #: The outcomes that are no label. One that is spelled like a label cannot be given, and so has a blank name.
        self.others = tuple("" if word in self.words else word for word in self.unlabelled) if assesses else ()

    @property
    def remedy(self) -> str:
        """The sentence that says how an outcome can be written."""
        return f"Write one of {', '.join(self.words)}, a code made of these, or the name of a norm."

    def _certainly(self, place: int) -> Probabilities:
        count = len(self.words) + len(self.others)
        return certainly(place % count, count)

    def _padded(self, probabilities: Probabilities) -> Probabilities:
        return probabilities + (S.Zero,) * (len(self.words) + len(self.others) - len(probabilities))

    def outcome(self, value: object) -> Outcome:
        if isinstance(value, Mapping):
            return Outcome(
                (),
                {
                    (): self._padded(
                        self.language.probabilities(value, self.words, optional=[*filter(None, self.others)])
                    )
                },
            )
        text = entries.text(value, 20 * inputs.MAX_LENGTH)
        if text in self.words or text not in self.language.norms:
            return self._spelled(text)
        code = self.language.norms[text]
        if isinstance(code, OpenNorm):
            open_entries = code.assessment if self.assesses else code.action
            return replace(self._table([*map(self._padded, open_entries)], text), slot=text)
        with at(f"norms.{text}"):
            outcome = self._spelled(code)
        return replace(outcome, slot=text)

    def tally(self, text: str, of_group: bool = False) -> Tally:
        """Return the tally of a code, or of a name under [norms]. It counts verdicts, or the members `of_group`."""
        slot = text if text in self.language.norms and text not in self.words else None
        if isinstance(code := self.language.norms[slot] if slot else text, OpenNorm):
            return Tally(tuple(entry[0] for entry in code.assessment), slot)
        name, counted, units = ("group's code", "members", "members") if of_group else ("tally", "verdicts", "looks")
        with at(f"norms.{slot}") if slot else nullcontext():
            remedy = f"Write one label for each number of bad {counted}, from none to all, as in {self._forgiving}."
            if norms.code_of(code) or ":" in codes.normalised(code, self.words):
                raise InputError(f"{shown(code)} is a norm, and no {name}. {remedy}")
            listed = self._listed(code)
            if any(any(entry[KEEP:]) for entry in listed):
                raise InputError(f"a {name} cannot keep or abstain. {remedy}")
            if not 2 <= len(listed) <= MAX_LOOKS + 1:
                count = f"{len(listed)} entr{'y' if len(listed) == 1 else 'ies'}"
                raise InputError(
                    f"the {name} has {count}, and needs one more than its 1 to {MAX_LOOKS} {units}. {remedy}"
                )
        return Tally(tuple(entry[0] for entry in listed), slot)

    @property
    def _forgiving(self) -> str:
        first, second = self.in_codes
        return shown(("" if len(first + second) == 2 else " ").join([first, first, second]))

    def _entry(self, word: str) -> Probabilities | None:
        """Return the outcome that a word names, in whichever case; or None if it names none."""
        for spelled in (self.words, self.in_codes):
            if word in spelled:
                return self._certainly(spelled.index(word))
        if word == self.unlabelled[KEEP] and self.assesses:
            return self._certainly(KEEP)
        if len(close := [other for other in self.in_codes if other.lower() == word.lower()]) == 1:
            return self._entry(close[0])
        return self._certainly(ABSTAIN) if word == self.unlabelled[ABSTAIN] and self.assesses else None

    def _spelled(self, text: str) -> Outcome:
        if entry := self._entry(text if text in self.words else text.strip()):
            return Outcome((), {(): entry})
        if code := norms.code_of(text):
            return self._named(text, code)
        return self._table(self._listed(text), text)

    def _listed(self, text: str) -> list[Probabilities]:
        """Return the entries of a code."""
        whole = codes.normalised(codes.normalised(text, self.language.reputations), self.language.actions)
        half = whole.split(":")[not self.assesses].strip() if whole.count(":") == 1 else whole.strip()
        is_spaced = len(half.split()) > 1
        words = half.split() if is_spaced else [half] if self._entry(half) else list(half)
        outcomes = []
        for word in words:
            entry = None if is_spaced and self._means_parameter(word, words, text) else self._entry(word)
            outcomes.append(entry or self._probability(word, text, is_spaced))
        return outcomes

    def _means_parameter(self, word: str, words: Sequence[str], text: str) -> bool:
        """Say whether a word such as c stands for that parameter, and not for the outcome C. Its neighbours decide."""
        parameters = self.language.parameters
        if word in parameters and self.assesses and self._entry(word) == self._certainly(ABSTAIN):
            return len(self.words) == 2

        def is_other_case(word: str) -> bool:
            return word not in (*self.in_codes, *self.others) and bool(self._entry(word))

        if word not in parameters or not is_other_case(word) or len(self.words) != 2:
            return False
        others = [other for other in words if not (other in parameters and is_other_case(other))]
        is_loosely_written = any(map(is_other_case, others))
        if word in ("b", "c") and parameters[word].highest.is_infinite:  # a price, and so hardly a probability
            if is_loosely_written or all(map(self._entry, others)):
                return False
        elif others and not is_loosely_written:
            return True
        (outcome,) = (other for other in self.in_codes if other.lower() == word.lower())
        raise InputError(
            f"{shown(text)} is ambiguous: {word} may be the outcome {outcome}, or the parameter as a probability. "
            f"Write {outcome} for the first, or ({word}) for the second."
        )

    def _probability(self, word: str, text: str, is_spaced: bool) -> Probabilities:
        parts = [part for part in re.split(r"[\s,;|/-]+", text.strip("[]() ")) if part]
        is_listed = len(parts) > 1 and parts != text.split() and all(self._entry(part.strip("'\"")) for part in parts)
        if is_listed or word.endswith((",", ";")):
            raise InputError(f"{shown(text)} is no {self.kind} rule. Put only spaces between the entries of a code.")
        others = (other for other in self.others if other and other not in self.language.parameters)
        known = (*self.words, *others, *self.language.norms, *norms.SPELLINGS)
        has_probabilities = is_spaced and (any(map(str.isdigit, text)) or word in self.language.parameters)
        hint = inputs.suggestion(text, known) if len(text) > 1 and not has_probabilities else ""
        if text.strip().lower() == "standing":
            hint = " Did you mean simple-standing, or the standing of Sugden, which is L1?"
        elif not self.assesses and ":" not in text and len(text) > 1 and {*text} <= {*self.language.reputations}:
            usual = "".join(self.words[:2])
            hint = f' It has only verdicts. A whole norm has the action rule after a colon, as in "{text}:{usual}".'
        if hint or not is_spaced or len(self.words) != 2:
            raise InputError(f"{shown(text)} is no {self.kind} rule.{hint} {self.remedy}")
        if NAME.fullmatch(word) and inputs.matched(word, self.language.parameters) not in self.language.parameters:
            hint = inputs.suggestion(word, (*self.in_codes, *self.language.parameters))
            raise InputError(
                f"{shown(word)} in {shown(text)} is neither {' nor '.join(self.words)}, nor a declared parameter.{hint}"
            )
        with at(shown(text)):
            probability = self.language.number(word)
        return self._padded((probability, 1 - probability))

    def _keys(self, reads: Sequence[str]) -> list[tuple[int, ...]]:
        sizes = (len(self.language.actions if key == "action" else self.language.reputations) for key in reads)
        return list(product(*map(range, sizes)))

    def _table(self, outcomes: Sequence[Probabilities], text: str) -> Outcome:
        shapes = {len(self._keys(self.reads[n:])): self.reads[n:] for n in range(len(self.reads) + 1)}
        if len(outcomes) not in shapes:
            *most, last = map(str, shapes)
            raise InputError(
                f"the {self.kind} code in {shown(text)} has {len(outcomes)} entries. Give {', '.join(most)} or {last}."
            )
        reads = shapes[len(outcomes)]
        return Outcome(reads, dict(zip(self._keys(reads), outcomes, strict=True)))

    def _named(self, name: str, code: str) -> Outcome:
        """Return the outcome of a named norm.

        G, B, C and D mean the model's words of these names, in whichever order; or else its first and second.
        """
        language = self.language
        if len(language.reputations) > 2 or (self.assesses and len(language.actions) > 2):
            raise InputError(f"the norm {shown(name)} is for two reputations and two actions. Write a code instead.")
        labels = ("G", "B") if set(language.reputations) == {"G", "B"} else language.reputations
        words = dict(zip("GBCD", (*labels, *language.help_and_refusal), strict=True))
        places = [[language.reputations.index(words[letter]) for letter in "GB"]] * 2
        if self.assesses:
            places.append([language.actions.index(words[letter]) for letter in "CD"])
        outcomes = (self._certainly(self.words.index(words[letter])) for letter in code.split(":")[not self.assesses])
        return Outcome(self.reads, dict(sorted(zip(product(*places), outcomes, strict=True))))
