"""The model that a command is about, and the values that it is given."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from symrep.description import norms, storage
from symrep.errors import InputError
from symrep.inputs import shown
from symrep.model import Model, load
from symrep.paper.norms import parse_norm
from symrep.paper.source import public_source


def is_norm(word: str) -> bool:
    """Whether a single word is meant as a norm, and not as a model."""
    if norms.code_of(word) or word.strip().lower() == "general":
        return True
    return not (os.path.isfile(word) or is_model(word) or {*word} & {*"/\\"}) and ":" in word


def is_model(word: str) -> bool:
    return word.lower().endswith(".toml") or norms.spelling(word) in storage.shipped()


def settings(words: Sequence[str], flags: Mapping[str, Any], option: str = "--set") -> dict[str, Any]:
    """The values of --set, with those of the flags that stand for one parameter."""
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

    @classmethod
    def of(
        cls,
        words: Sequence[str],
        assignments: Sequence[str],
        mutant: str | None = None,
        resident: str | None = None,
        may_be_public: bool = False,
        **flags: Any,
    ) -> Subject:
        """If it `may_be_public`, a norm alone stands for that norm under one public opinion."""
        given = settings(assignments, flags)
        is_file = len(words) == 1 and (os.path.isfile(words[0]) or is_model(words[0]))
        is_public = may_be_public and len(words) == 1 and not (is_file and not is_norm(words[0]))
        if not 1 <= len(words) <= 2 or (len(words) == 1 and is_norm(words[0]) and not (is_file or is_public)):
            raise InputError("name one model file or shipped model, or a NORM and a SCENARIO, as in IIa I/TT.")
        if len(words) == 2 and is_model(words[0]):
            raise InputError(f"a model takes no scenario, but {shown(words[1])} follows it. Give values with --set.")
        if is_public:
            model = Model._of(public_source(parse_norm(words[0])))
        else:
            model = load(words[0]) if len(words) == 1 else Model(words[0], words[1], mutant)
        description = model._source.description
        slots = {
            name: given.pop(name) for name in description.norms if name in given and name not in description.parameters
        }
        for role, name in (("mutant", mutant if len(words) == 1 else None), ("resident", resident)):
            if name is not None and given.setdefault(role, name) != name:
                raise InputError(f"--{role} cannot go with --set {role}. Use one of them.")
        return cls(Model._of(model._source.with_norms(slots)), given)
