"""What a curve or a map can show."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from sympy import Symbol

from symrep.analysis.stability import mutant_choice, ranges
from symrep.base import inputs
from symrep.base.errors import InputError, UnresolvedWarning
from symrep.calls import arguments
from symrep.calls.source import Source
from symrep.description import values
from symrep.description.parts import Description
from symrep.description.polynomials import value_of

KINDS = ("cooperation", "advantage", "good", "payoff", "critical-b", "stable-b", "stable")


class Questions(Protocol):
    """What is asked of a `Model`."""

    _source: Source

    def equilibrium(self, /, *listed: Any, **parameters: Any) -> Any: ...
    def invade(self, /, *listed: Any, **parameters: Any) -> Any: ...
    def boundary(self, parameter: str, /, **parameters: Any) -> np.ndarray: ...


def _are_valid(description: Description, given: Mapping[str, object], arrays: Mapping[str, np.ndarray]) -> np.ndarray:
    """Mark the points at which no size or chance is out of range."""
    known = values.points(description, given, *map(Symbol, arrays)).arrays
    known |= {Symbol(name): x for name, x in arrays.items()}
    is_valid = np.ones(np.broadcast_shapes(*(x.shape for x in arrays.values())), bool)
    for chance in (x for x in description.chances if not x.is_Symbol and x.free_symbols <= known.keys()):
        is_valid &= np.abs(value_of(chance, known) - 0.5) <= 0.5 + values.SLACK
    return is_valid


@dataclass(frozen=True)
class Quantity:
    kind: str  # one of KINDS; but "critical" for any parameter
    of: str = ""  # that parameter, or the type whose good share or payoff is meant
    mutants: mutant_choice.Chosen = None  # who are tried for stability

    @classmethod
    def named(cls, description: Description, word: object, mutants: object = None) -> Quantity:
        """Return the one that a user names."""
        text = str(word).strip()
        if text.lower().replace("_", "-").startswith("critical-"):
            kind = "critical"
            of = arguments.unknown(description, text[len("critical-") :], {})
        else:
            kind, _, of = text.partition(":")
            kind = inputs.choice("show", kind.replace("_", "-"), KINDS)
            if of and (kind not in ("good", "payoff") or of not in description.types):
                raise InputError(
                    f"show = {inputs.shown(text)} will not do. Only good and payoff take a type, after a colon. "
                    f"The types are {', '.join(description.types)}."
                )
        if mutants is not None and not kind.startswith("stable"):
            raise InputError(f"mutants is for stability, and {kind} does not use it. Leave it out.")
        return cls(kind, of, mutant_choice.chosen(mutants))

    @property
    def name(self) -> str:
        """Return how it is asked for."""
        if not self.of:
            return self.kind
        return f"critical-{self.of}" if self.kind == "critical" else f"{self.kind}:{self.of}"

    def at(self, model: Questions, given: Mapping[str, object], arrays: Mapping[str, np.ndarray]) -> np.ndarray:
        """Return its rows at the points to which the arrays broadcast, with nan where it has no value.

        There is one row, but two for the ends of a stable range, and one for each crossing of a critical value.
        """
        source, numbers, _ = arguments.read(model._source, given)
        is_valid = _are_valid(source.description, numbers, arrays)
        if self.kind.startswith("stable") or (is_valid.any() and not is_valid.all()):
            is_valid |= not is_valid.any()  # then the model says what is wrong
            flat = {name: np.broadcast_to(x, is_valid.shape)[is_valid] for name, x in arrays.items()}
            rows = self._rows(model, given, flat)
            whole = np.full((len(rows), *is_valid.shape), np.nan)
            whole[:, is_valid] = rows
            return whole
        rows = self._rows(model, given, arrays)
        return np.broadcast_to(rows, (len(rows), *is_valid.shape))

    def _rows(self, model: Questions, given: Mapping[str, object], arrays: Mapping[str, np.ndarray]) -> np.ndarray:
        if self.kind == "advantage":
            return model.invade(**given, **arrays).advantage[None]
        if self.kind == "critical":
            return np.moveaxis(model.boundary(self.of, **given, **arrays), -1, 0)
        source, numbers, _ = arguments.read(model._source, given)
        if self.kind.startswith("stable"):
            return self._stability(source, numbers, {Symbol(name): x for name, x in arrays.items()})
        description = source.description
        result = model.equilibrium(**given, **arrays)
        if self.kind == "cooperation":
            return result.cooperation[None]
        good = description.reputations[description.good_label]
        known = result._outputs.points.arrays
        each = (
            result.payoffs
            if self.kind == "payoff"
            else {name: result.reputations[name, kind.observers[0], good] for name, kind in description.types.items()}
        )
        sizes = {name: value_of(kind.size, known) for name, kind in description.types.items()}
        terms = (
            [each[self.of]] if self.of else [np.where(size > 0, size * each[name], 0) for name, size in sizes.items()]
        )
        return np.sum(terms, axis=0)[None]

    def _stability(
        self, source: Source, numbers: Mapping[str, object], arrays: Mapping[Symbol, np.ndarray]
    ) -> np.ndarray:
        source.checked({**numbers, **{symbol.name: x for symbol, x in arrays.items()}})
        if self.kind == "stable":
            rows = ranges.margins(source.description, numbers, arrays, self.mutants)[None]
            unresolved = np.isnan(rows[0])
        else:
            *ends, unresolved = ranges.stable_ranges(source.description, numbers, arrays, self.mutants)
            rows = np.where(unresolved, np.nan, ends)
        if count := np.count_nonzero(unresolved):
            warnings.warn(
                f"{source.name}: stability is unresolved at {count} point(s)", UnresolvedWarning, stacklevel=2
            )
        return rows
