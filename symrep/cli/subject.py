"""The model that a command is about, and the values that it is given."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import click

from symrep.base import inputs
from symrep.base.errors import InputError
from symrep.base.inputs import shown
from symrep.calls import keywords
from symrep.calls.arguments import Request
from symrep.cli import options
from symrep.description import norms, storage
from symrep.intolerance.norms import parse_norm
from symrep.intolerance.scenarios import parse_scenario
from symrep.intolerance.source import public_source
from symrep.model import Model, load


def is_norm(word: str, following: Sequence[str] = ()) -> bool:
    """Say whether a command's first word is a norm. A file of that name goes first, unless a scenario follows."""
    if os.path.isfile(word) and not any(map(_is_scenario, following[:1])):
        return False
    if norms.code_of(word) or word.strip().lower() == "general":
        return True
    return not (is_model(word) or {*word} & {*"/\\"}) and ":" in word


def _is_scenario(word: str) -> bool:
    try:
        return bool(parse_scenario(word))
    except InputError:
        return False


def is_model(word: str) -> bool:
    return word.lower().endswith(".toml") or norms.spelling(word) in storage.shipped()


def is_file_or_model(word: str, following: Sequence[str] = ()) -> bool:
    """Say whether a command's first word names a model file or a shipped model."""
    if is_norm(word, following) and any(map(_is_scenario, following[:1])):
        return False
    return is_model(word) or (os.path.isfile(word) and not is_norm(word, following))


def model_and_types(words: Sequence[str]) -> tuple[Sequence[str], Sequence[str]]:
    """Return the words that name a model, and the names of types that follow them."""
    split = 2 if is_norm(words[0], words[1:]) and not is_file_or_model(words[0], words[1:]) else 1
    return words[:split], words[split:]


def _stray(model: Model, word: str) -> InputError:
    """Return the error for a word after the model, with the flag that it probably lacks."""
    description = model._source.description
    flags = {flag for option in click.get_current_context().command.params for flag in option.opts}
    remedy = "Give values with --set."
    if inputs.matched(word, description.parameters) in description.parameters:
        flag = next((flag for flag in ("--for", "--in") if flag in flags), None)
        remedy = f"To make it the unknown, write {flag} {word}." if flag else f"Write --set {word}=NUMBER."
    elif word in description.types and "--mutant" in flags:
        remedy = f"To make it the mutant, write --mutant {word}."
    elif _is_scenario(word):
        remedy = "A model takes no scenario, and a norm only one."
    return InputError(f"{shown(word)} is out of place after the model. {remedy}")


def settings(words: Sequence[str], flags: Mapping[str, object], option: str = "--set") -> dict[str, object]:
    """Return the values of --set, with those of the flags that stand for one parameter."""
    given = {name: value for name, value in flags.items() if value is not None}
    for word in words:
        name, sign, value = (part.strip() for part in word.partition("="))
        if not (name and sign and value):
            raise InputError(f"{option} {shown(word)} will not do. Write NAME=VALUE, without spaces, as in eps=0.1.")
        if given.setdefault(name, value) != value:
            raise InputError(f"{name} is given twice, as {shown(given[name])} and as {shown(value)}. Keep one.")
    return given


@dataclass(frozen=True)
class Subject:
    model: Model
    given: dict[str, Any]  # the keywords of a call

    @property
    def request(self) -> Request:
        """The keywords, with the options told from the model's names."""
        return Request.of(self.model._source, self.given)

    @classmethod
    def of(
        cls,
        words: Sequence[str],
        assignments: Sequence[str],
        mutant: str | None = None,
        may_be_public: bool = False,
        **flags: Any,
    ) -> Subject:
        """Return the model and the values that the command line names.

        If it `may_be_public`, a norm alone stands for that norm under one public opinion.
        """
        flagged = {name: flags.pop(name) for name in list(flags) if name not in options.NUMBERS}
        given = settings(assignments, flags)
        is_file = bool(words) and is_file_or_model(words[0], words[1:])
        if len(words) == 1 and may_be_public and (not is_file or is_norm(words[0])):
            model = Model._of(public_source(parse_norm(words[0])))
        elif is_file or (len(words) == 1 and not is_norm(words[0])):
            model = load(words[0])
            flagged["mutant"] = mutant
        elif len(words) >= 2:
            model = Model(words[0], words[1], mutant)
        else:
            raise InputError("name one model file or shipped model, or a NORM and a SCENARIO, as in IIa I/TT.")
        if strays := words[1 if is_file else 2 :]:
            raise _stray(model, strays[0])
        description = model._source.description
        given = inputs.keywords(given, [*description.parameters, *description.norms])
        slots = {
            name: given.pop(name) for name in description.norms if name in given and name not in description.parameters
        }
        for option, value in flagged.items():
            if value is not None and given.setdefault(keywords.of_option(description, option), value) != value:
                raise InputError(f"--{option.replace('_', '-')} cannot go with --set {option}. Use one of them.")
        return cls(Model._of(model._source.with_norms(slots)), given)
