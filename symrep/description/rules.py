"""Reading rules: their rows and conditions."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

from symrep.base import inputs
from symrep.base.errors import InputError
from symrep.description import entries, norms
from symrep.description.entries import at
from symrep.description.outcomes import Outcomes, Words
from symrep.description.parts import (
    Conditions,
    Description,
    Outcome,
    Payoff,
    Probabilities,
    Row,
    Rule,
    Tally,
    certainly,
)

MAX_ROWS = 500
ANSWERS = ("Y", "N")  # of a donor to a candidate
_CLASSES = ("donor_class", "recipient_class", "same_class")
_CIRCUMSTANCES = (*_CLASSES, "setting")  # that every rule may read


@dataclass(frozen=True)
class Language(Words):
    """The words that the rules of one model may use."""

    classes: tuple[str, ...]
    types: tuple[str, ...]
    settings: tuple[str, ...] = ()

    @classmethod
    def of(cls, model: Description) -> Language:
        """Return the words of a model that has been read."""
        settings = tuple(filter(None, model.settings))
        return cls(
            model.reputations, model.actions, model.parameters, model.norms, model.classes, (*model.types,), settings
        )

    def error_table(self, value: object, usual: Sequence[str]) -> tuple[Probabilities, ...]:
        """Return an error as a table. One number is the probability of the `usual` change of action."""
        if not isinstance(value, Mapping):
            value = {usual[0]: {usual[1]: self.number(value)}}
        return self.changes(value, self.actions, "action")

    def changes(self, value: object, words: Sequence[str], kind: str) -> tuple[Probabilities, ...]:
        """Return for each action or label the probability of each that it becomes, from a table of the changes."""
        given = entries.table(value, words, kind=kind)
        rows = []
        for word in words:
            with at(word):
                rows.append(self.probabilities(given.get(word, {}), words, rest=word))
        return tuple(rows)

    def setting(self, value: object) -> str:
        """Return the name of a declared setting."""
        if not self.settings:
            raise InputError(
                "the file has no settings. Declare them at the top, as in settings = { public = 0.5, ... }."
            )
        return entries.one_of("setting", entries.tag(value), self.settings)

    def _condition(self, key: str, value: object) -> object:
        if key == "same_class":
            return entries.flag(value)
        if key.endswith("_class"):
            return entries.one_of("class", entries.tag(value), filter(None, self.classes))
        if key == "donor_type":
            return entries.one_of("type", value, self.types)
        if key == "setting":
            return self.setting(value)
        kind, words = ("action", self.actions) if key == "action" else ("label", self.reputations)
        return words.index(entries.one_of(kind, value, words))

    def _conditions(self, row: Mapping, keys: Sequence[str]) -> Conditions:
        conditions = {}
        for key in (key for key in keys if key in row):
            with at(key):
                listed = entries.rows(row[key], MAX_ROWS) if isinstance(row[key], list | tuple) else [row[key]]
                if not listed:
                    raise InputError("an empty list fits nothing. List at least one value, or remove the row.")
                conditions[key] = tuple(dict.fromkeys(self._condition(key, value) for value in listed))
        return conditions

    def payoffs(self, value: object) -> tuple[Payoff, ...]:
        """Return the rows of `payoffs`."""
        payoffs = []
        keys = ("action", *_CIRCUMSTANCES, "donor_type")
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
        reader = Outcomes(self, assesses)
        return self.rows(value, (*reader.reads, *_CIRCUMSTANCES), reader.outcome)

    def acceptance(self, value: object) -> Rule:
        """Return the rule by which a donor accepts a candidate."""
        reader = Outcomes(replace(self, actions=ANSWERS), assesses=False, kind="acceptance")

        def outcome(then: object) -> Outcome:
            code = self.norms.get(then, then) if isinstance(then, str) else then
            if isinstance(code, str) and code not in ANSWERS and norms.code_of(code):
                raise InputError(
                    f'{inputs.shown(code)} is a norm, and says nothing of candidates. Write a code like "YN".'
                )
            return reader.outcome(then)

        return self.rows(value, (*reader.reads, *_CIRCUMSTANCES), outcome)

    def criteria(self, value: object) -> dict[str, Tally]:
        """Return the codes that give a group its reputation, by the settings in which the recipients are a group."""
        if len(self.reputations) != 2:
            raise InputError("a group's code counts its bad members. Use exactly two reputations.")
        reader = Outcomes(self, assesses=True)
        if not isinstance(value, Mapping):
            criterion = reader.tally(entries.text(value, 20 * inputs.MAX_LENGTH), of_group=True)
            return dict.fromkeys(self.settings or [""], criterion)
        if not value:
            raise InputError("the table names no setting. Give a code for one, or remove the key.")
        criteria = {}
        for name, code in value.items():
            setting = self.setting(name)
            with at(setting):
                criteria[setting] = reader.tally(entries.text(code, 20 * inputs.MAX_LENGTH), of_group=True)
        return criteria

    def rows(self, value: object, keys: Sequence[str], outcome: Callable[[object], Outcome]) -> Rule:
        """Return a rule that is one outcome, or a list of rows whose conditions are among some keys."""
        if not isinstance(value, list | tuple):
            return Rule((Row({}, outcome(value)),))
        rows = []
        for number, row in enumerate(entries.rows(value, MAX_ROWS), 1):
            with at(f"row {number}"):
                entries.table(row, (*keys, "then"), required=["then"])
                rows.append(Row(self._conditions(row, keys), outcome(row["then"])))
        return Rule(tuple(rows))

    def consulted(self, value: object, observers: Sequence[str]) -> tuple[tuple[str, ...], Rule]:
        """Return the observers that a type may consult, and the rule that gives the probability of each."""

        def outcome(then: object) -> Outcome:
            if isinstance(then, Mapping):
                return Outcome((), {(): self.probabilities(then, observers)})
            return Outcome(
                (), {(): certainly(observers.index(entries.one_of("observer", then, observers)), len(observers))}
            )

        rule = self.rows(value, _CIRCUMSTANCES, outcome)
        used = [n for n in range(len(observers)) if any(entry[n] != 0 for entry in rule.entries)]
        if not used:
            raise InputError("the rule has no row. Name an observer.")
        outcomes = (Outcome((), {(): tuple(entry[n] for n in used)}) for entry in rule.entries)
        rows = (Row(row.conditions, own) for row, own in zip(rule.rows, outcomes, strict=True))
        return tuple(observers[n] for n in used), Rule(tuple(rows))

    def tally(self, value: object) -> Tally | None:
        """Return a tally. None for the usual one, which looks once and goes by that verdict."""
        if len(self.reputations) != 2:
            raise InputError("a tally counts the verdicts of one of two labels. Use exactly two reputations.")
        tally = Outcomes(self, assesses=True).tally(entries.text(value, 20 * inputs.MAX_LENGTH))
        return None if tally.first == (1, 0) and not tally.slot else tally
