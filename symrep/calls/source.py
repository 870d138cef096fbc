"""Where a model comes from: the content of a file, with some of its norms replaced."""

from __future__ import annotations

import copy
import os
from collections.abc import Mapping
from functools import lru_cache

from symrep.base import inputs
from symrep.base.errors import InputError
from symrep.description import reader, storage
from symrep.description.parts import Description
from symrep.description.population_options import PopulationOptions
from symrep.results.narrative import Notes


@lru_cache(maxsize=256)
def _described(name: str, text: str, norms: tuple[tuple[str, object], ...], keeps_symbols: bool = False) -> Description:
    """Return the description of a file's text.

    The same text gives the same object, which shares all that was derived.
    """
    return reader.read(storage.parse(name, text), name, dict(norms), keeps_symbols)


class Source:
    """A family of models with conventions of its own overrides the hooks."""

    #: The parameters that a call can give without naming them.
    positional: tuple[str, ...] = ()
    #: Parameters that formulas leave out unless they are given.
    quiet: tuple[str, ...] = ()
    notes = Notes()

    def __init__(self, name: str, content: str | Mapping[str, object], norms: Mapping[str, object]) -> None:
        self.name = name
        self.content = content
        self.norms = {k: getattr(v, "code", v) for k, v in norms.items()}
        if isinstance(content, str) and all(isinstance(code, str) for code in self.norms.values()):
            self.description = _described(name, content, tuple(self.norms.items()))
        else:
            parsed = storage.parse(name, content) if isinstance(content, str) else content
            self.description = reader.read(parsed, name, self.norms)
            self.content = copy.deepcopy(content)

    @classmethod
    def of(cls, source: object, norms: Mapping[str, object]) -> Source:
        """Return the model of a path, a dict or a shipped model's name."""
        if isinstance(source, Mapping):
            return cls("the model", source, norms)
        if not isinstance(source, str | os.PathLike):
            raise InputError(f"{inputs.shown(source)} is no model. Give a path, a dict or the name of a shipped model.")
        return cls(*storage.find(source), norms)

    def with_norms(self, norms: Mapping[str, object]) -> Source:
        """Return the same model with other norms."""
        return Source(self.name, self.content, self.norms | dict(norms)) if norms else self

    def with_description(self, description: Description) -> Source:
        """Return the same model as a call has it: in another population, or with mutants of some types only."""
        if description is self.description:
            return self
        source = copy.copy(self)
        source.description = description
        return source

    def with_population(self, options: PopulationOptions) -> Source:
        """Return the same model in another population."""
        return self.with_description(self.description.with_population(options))

    @property
    def as_written(self) -> Description:
        """The description in which defined parameters are symbols, unless a total needs their definitions to be 1."""
        if not self.description.definitions:
            return self.description
        try:
            if isinstance(self.content, str):
                written = _described(self.name, self.content, tuple(self.norms.items()), keeps_symbols=True)
            else:
                written = reader.read(self.content, self.name, self.norms, keeps_symbols=True)
        except InputError:
            return self.description
        return written.with_population(self.description.population)

    @property
    def codes(self) -> Mapping[str, str]:
        """The code that stands under each name of [norms]."""
        return self.description.norms

    @property
    def released_content(self) -> object:
        """The content as earlier releases had it, which named a search's progress file after it."""
        return self.content

    def checked(self, given: dict[str, object], unknown: str | None = None) -> dict[str, object]:
        """Return the values of a call that asks for numbers, or for a threshold in `unknown`."""
        return given

    def __repr__(self) -> str:
        norms = "".join(f", {name}={code!r}" for name, code in self.norms.items())
        return (
            f"load({self.name!r}{norms})"
            if isinstance(self.content, str)
            else f"<Model {self.description.title or 'from a dict'}>"
        )
