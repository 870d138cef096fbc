"""Where a result came from: the call that makes it again, as plain data."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from sympy import Basic, Expr, Symbol

from symrep.base import inputs
from symrep.base.errors import InputError
from symrep.base.version import VERSION
from symrep.description import kinds, storage
from symrep.description.parts import Description

_MOST_TO_COPY = 10**6  # entries of an array. A larger one is read again when the provenance is asked for.


def _exact(number: Fraction) -> float | str:
    """Return a number as symrep reads it back exactly: a whole one, a float, or else a fraction in text."""
    if number.denominator == 1:
        return number.numerator
    return float(number) if Fraction(repr(float(number))) == number else str(number)


def as_data(value: Any) -> Any:
    """Return a value in dicts, lists, numbers and texts. Only an irrational number stays as it is."""
    if isinstance(value, Mapping):
        return {str(key): as_data(entry) for key, entry in value.items()}
    if hasattr(value, "__array__"):
        return as_data(np.asarray(value).tolist())
    if isinstance(value, float | Decimal) and not Decimal(value).is_finite():
        return str(float(value))
    if value is None or isinstance(value, bool | str | float):
        return value
    if isinstance(value, Iterable):
        return list(map(as_data, value))
    with suppress(InputError):
        number = inputs.real("a value", value)
        return _exact(Fraction(number.p, number.q)) if number.is_Rational else number
    return str(value) if isinstance(value, Basic) else getattr(value, "code", str(value))


def _as_numbers(value: Any) -> Any:
    """Return a value in which each text that is a number has become one."""
    if isinstance(value, Mapping):
        return {key: _as_numbers(entry) for key, entry in value.items()}
    if isinstance(value, list):
        return list(map(_as_numbers, value))
    with suppress(InputError):
        return as_data(inputs.real("a value", value)) if isinstance(value, str) else value
    return value


def _snapshot(value: object) -> object:
    """Return an argument as it is now, since the caller may change it later."""
    is_large = isinstance(value, np.ndarray) and value.size > _MOST_TO_COPY
    return value.copy() if isinstance(value, np.ndarray | list | dict) and not is_large else value


#: The options whose values are names, even if they look like numbers.
_NAMING = {"types", "mutant", "resident", "mutants", "residents", "over", "against", "initial"}


@dataclass(frozen=True)
class Asked:
    """A question as it was put to a model."""

    description: Description
    content: str | Mapping[str, object]  # of the model's file
    replaced: Mapping[str, object]  # the entries of [norms] that were replaced when it was loaded
    question: str  # the name of the method
    keywords: Mapping[str, Any]  # its arguments, each under the keyword that gives it

    @classmethod
    def of(cls, source: Any, question: str, keywords: Mapping[str, object]) -> Asked:
        """Return the question about the model of a `Source`."""
        given = {name: _snapshot(value) for name, value in keywords.items() if value is not None}
        given = inputs.keywords(given, [*source.description.parameters, *source.description.norms])
        return cls(source.description, source.content, source.norms, question, given)

    def keyword(self, option: str) -> str:
        """Return the keyword of an option, which has an underscore more if the model uses its name."""
        while option in self.description.parameters or option in self.description.norms:
            option += "_"
        return option

    def provenance(
        self, stated: Mapping[Symbol, Any], options: Mapping[str, object], norms: Iterable[str]
    ) -> dict[str, Any]:
        """Return all that the result rests on.

        Besides what was given, that is the `stated` values, and the `options` that it has worked out. `norms` are the
        entries that take part in it.
        """
        model = self.description
        content = as_data(storage.parse(model.name, self.content) if isinstance(self.content, str) else self.content)
        parameters = {name: value for name, value in self.keywords.items() if name in model.parameters}
        codes = {name: value for name, value in self.keywords.items() if name in model.norms.keys() - parameters.keys()}
        given = {name: value for name, value in self.keywords.items() if name not in {*parameters, *codes}}
        numbers = {
            s.name: x for s, x in stated.items() if isinstance(x, Expr) and x.is_number and s.name in model.parameters
        }
        if model.norms:
            single = {name: code for name, code in as_data(codes).items() if isinstance(code, str)}
            content["norms"] = content["norms"] | as_data(self.replaced) | single
        taking_part = {name: content["norms"][name] for name in norms if name not in model.parameters}
        idle = {self.keyword(name) for name, option in kinds.OPTIONS.items() if not option.affects_result}
        resolved = given | {self.keyword(name): value for name, value in options.items()}
        return {
            "version": VERSION,
            "model": content,
            "question": self.question,
            "parameters": _as_numbers(as_data(numbers | parameters)),
            "norms": taking_part | as_data(codes),
            "options": {
                name: as_data(value) if name.rstrip("_") in _NAMING else _as_numbers(as_data(value))
                for name, value in resolved.items()
                if name not in idle
            },
        }
