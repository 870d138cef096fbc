"""Reading the keys by which people learn besides watching: gossip, direct experience, and opinions of their own."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any

from sympy import Expr, S

from symrep.base import inputs
from symrep.base.errors import InputError
from symrep.description import norms
from symrep.description.outcomes import Outcomes, Words
from symrep.description.parts import Conversation, Description, Outcome, Probabilities, Rule, Type
from symrep.description.rules import Language

#: The keys of an observer, which need private opinions.
LISTENING_KEYS = ("hearing_error", "believe")
LEARNING_KEYS = (*LISTENING_KEYS, "experience", "experience_error", "start")
CLASSES = ("speaker_class", "listener_class", "subject_class")
#: Whose labels the two rules can read.
READ_BY_REPORT = ("listener", "subject")
READ_BY_BELIEF = ("speaker", "subject", "heard")


class _Reports(Outcomes):
    """The outcomes of a rule for what a speaker says."""

    unlabelled = ("honest", "silent")

    def __init__(self, language: Words) -> None:
        super().__init__(language, assesses=True, kind="report")
        self.reads = ("subject",)

    def outcome(self, value: object) -> Outcome:
        code = self.language.norms.get(value, value) if isinstance(value, str) else None
        if isinstance(code, str) and code not in self.words and (norms.code_of(code) or ":" in code):
            raise InputError(f"{inputs.shown(code)} is a norm, and no report. {self.remedy}")
        return super().outcome(value)

    @property
    def remedy(self) -> str:
        return f'Write "honest", "silent", one of {", ".join(self.words)}, or a code with an entry for each of these.'


def report(language: Language, value: object) -> Rule:
    """Return the rule for what a type says. Its entries end with the probabilities of honesty and of silence."""
    return language.rows(value, (*READ_BY_REPORT, *CLASSES), _Reports(language).outcome)


def belief(language: Language, value: object) -> Rule:
    """Return the rule for believing a report. Each entry is just the probability of that."""

    def outcome(then: object) -> Outcome:
        return Outcome((), {(): (language.number(then),)})

    return language.rows(value, (*READ_BY_BELIEF, *CLASSES), outcome)


def hearing_error(language: Language, value: object) -> tuple[Probabilities, ...]:
    """Return by the label said the probability of each that is heard. One number gives all other labels alike."""
    labels = language.reputations
    if isinstance(value, Mapping):
        return language.changes(value, labels, "label")
    error: Expr = language.number(value)
    each_other = error / (len(labels) - 1)
    return tuple(tuple(S.One - error if heard == said else each_other for heard in labels) for said in labels)


def conversations(
    model: Description, speakers: list[str], listeners: list[str], reads: tuple
) -> Iterator[Conversation]:
    """Yield what a rule can be asked where some classes speak to some others, if it `reads` these labels."""
    labels = range(len(model.reputations))
    for classes in product(speakers, listeners, model.classes):
        for read in product(labels, repeat=len(reads)):
            by_person: dict[str, Any] = dict(zip(reads, read, strict=True))
            yield Conversation(*classes, **by_person)


def rules_of(model: Description) -> Iterator[tuple[str, Rule, Iterator[Conversation]]]:
    """Yield each rule for reports or belief that the file has, after its place, with all that it can be asked."""
    everybody = list(model.classes)
    for name, kind in model.types.items():
        if kind.report:
            yield f"types.{name}.report", kind.report, conversations(model, [kind.group], everybody, READ_BY_REPORT)
    for name, observer in model.observers.items():
        if observer.believe:
            followers = _classes_of([kind for kind in model.types.values() if name in kind.observers])
            asked = conversations(model, everybody, followers, READ_BY_BELIEF)
            yield f"observers.{name}.believe", observer.believe, asked


def _classes_of(kinds: list[Type]) -> list[str]:
    return list(dict.fromkeys(kind.group for kind in kinds))


def places(model: Description, keys: tuple[str, ...] = ("gossip", "report", *LEARNING_KEYS)) -> list[str]:
    """Return where a model has some of these keys."""
    found = ["gossip"] if "gossip" in keys and model.gossip is not None else []
    found += [f"types.{name}.report" for name, kind in model.types.items() if "report" in keys and kind.report]
    for name, observer in model.observers.items():
        given = (key for key in LEARNING_KEYS if key in keys and getattr(observer, key) is not None)
        found += [f"observers.{name}.{key}" for key in given]
    return found


def check(model: Description, has_scores: bool) -> None:
    """Raise InputError where one of these keys cannot go with the rest of a model."""
    for name, observer in model.observers.items():
        given = [key for key in LEARNING_KEYS if getattr(observer, key) is not None]
        if given and not observer.private:
            raise InputError(
                f"observers.{name}.{given[0]}: this is about each person's own opinions, and the observer is public. "
                "Give it private = true, or remove the key."
            )
    if (used := places(model)) and not model.is_shared:
        raise InputError(f'{used[0]}: this needs encounters that all watch. Remove observation = "separate".')
    if has_scores and (used := places(model, ("gossip", "report", *LISTENING_KEYS, "start"))):
        raise InputError(f"{used[0]}: this cannot go with scores, which start at 0 and move by 1 at a time.")


def notes_on(model: Description) -> Iterator[str]:
    """Yield a note on each of these keys that can have no effect."""
    if model.gossip in (None, 0):
        for place in places(model, ("report", *LISTENING_KEYS)):
            yield f"The key `{place}` has no effect, since there is no `gossip`."
    elif not any(observer.private for observer in model.observers.values()):
        yield "The key `gossip` has no effect, since nobody has private opinions that a report could change."
    if all(observer.start for observer in model.observers.values()) and model.start[0] != 1:
        yield "The key `start` at the top has no effect, since every observer has its own."
