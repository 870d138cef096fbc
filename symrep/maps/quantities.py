"""What a curve or a map can show."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from sympy import Symbol

from symrep.analysis.stability import mutant_choice, ranges
from symrep.base import inputs
from symrep.base.arithmetic import Floats
from symrep.base.errors import InputError, UnresolvedWarning, warn
from symrep.base.limits import CURVE_POINTS
from symrep.calls import arguments, keywords
from symrep.calls.source import Source
from symrep.description import values
from symrep.description.parts import Description
from symrep.description.polynomials import value_of
from symrep.populations.points import with_sizes
from symrep.results.equilibrium import Equilibrium
from symrep.results.standard_errors import error_of
from symrep.symbolic.game import Game

_SIMULATED_POINTS = 11  # of a curve with error bars
KINDS = ("cooperation", "advantage", "good", "payoff", "critical-b", "stable-b", "stable")


class Questions(Protocol):
    """What is asked of a `Model`."""

    _source: Source

    def equilibrium(self, /, *listed: Any, **parameters: Any) -> Any: ...
    def invade(self, /, *listed: Any, **parameters: Any) -> Any: ...
    def fixation(self, /, *listed: Any, **parameters: Any) -> Any: ...
    def boundary(self, *listed: Any, **parameters: Any) -> np.ndarray: ...


def _are_valid(description: Description, given: Mapping[str, object], arrays: Mapping[str, np.ndarray]) -> np.ndarray:
    """Mark the points at which no size or chance is out of range."""
    known = values.points(description, given, *map(Symbol, arrays)).arrays
    known |= {Symbol(name): x for name, x in arrays.items()}
    is_valid = np.ones(np.broadcast_shapes(*(x.shape for x in arrays.values())), bool)
    for chance in (x for x in description.chances if not x.is_Symbol and x.free_symbols <= known.keys()):
        is_valid &= np.abs(value_of(chance, known) - 0.5) <= 0.5 + values.SLACK
    return is_valid


def is_simulated(description: Description, given: Mapping[str, object]) -> bool:
    """Say whether the keywords of a call ask for simulated reputations."""
    return str(given.get(keywords.of_option(description, "reputations"))).strip().lower() == "simulated"


def game_of(model: Questions, given: Mapping[str, object], axes: Collection[str], is_about_mutant: bool) -> Game:
    """Return the game that is played along some axes, with the values that say who is present."""
    call, roles = arguments.read_all(model._source, given)
    description = call.description
    numbers = values.exact(description, call.given, [*map(Symbol, axes)])
    return with_sizes(Game(description, description.compared(**roles) if is_about_mutant else None), numbers)


@dataclass(frozen=True)
class Quantity:
    """What is shown."""

    kind: str  # one of KINDS; but "critical" for any parameter
    of: str = ""  # that parameter, or the type whose good share or payoff is meant
    mutants: mutant_choice.Chosen = None  # who are tried for stability
    with_error: bool = False  # whether a second row has the standard error, which is 0 unless it was simulated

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

    @property
    def curve_points(self) -> int:
        """The number of points that a curve has by default."""
        return _SIMULATED_POINTS if self.with_error else CURVE_POINTS

    @property
    def map_side(self) -> int | None:
        """The number of points that the side of a map has by default, unless that goes by the cost of a point."""
        return None

    @property
    def finds_jumps(self) -> bool:
        """Whether a curve is looked into wherever it changes unevenly."""
        return not self.with_error

    def _without_options(self, description: Description, given: Mapping[str, Any]) -> dict[str, Any]:
        """Return the keywords that `arguments.read_all` takes."""
        return dict(given)

    def along_population(
        self,
        model: Questions,
        given: Mapping[str, object],
        name: str,
        sizes: np.ndarray,
        arrays: Mapping[str, np.ndarray],
    ) -> np.ndarray:
        """Return the rows of `at` with one more axis, for the numbers of people in the keyword `name`."""
        columns = [self.at(model, {**given, name: int(size)}, arrays) for size in sizes]
        rows = np.full((max(map(len, columns)), *columns[0].shape[1:], len(sizes)), np.nan)
        for place, column in enumerate(columns):
            rows[: len(column), ..., place] = column
        return rows

    def at(self, model: Questions, given: Mapping[str, object], arrays: Mapping[str, np.ndarray]) -> np.ndarray:
        """Return the quantity's rows at the points to which the arrays broadcast, with nan where it has no value.

        There is one row, but two for the ends of a stable range, and one for each crossing of a critical value.
        """
        (source, numbers), _ = arguments.read_all(
            model._source, self._without_options(model._source.description, given)
        )
        is_valid = _are_valid(source.description, numbers, arrays)
        if (self.kind.startswith("stable") and arrays) or (is_valid.any() and not is_valid.all()):
            is_valid |= not is_valid.any()  # then the model says what is wrong
            flat = {name: np.broadcast_to(x, is_valid.shape)[is_valid] for name, x in arrays.items()}
            rows = self._rows(model, given, flat)
            whole = np.full((len(rows), *is_valid.shape), np.nan)
            whole[:, is_valid] = rows
            return whole
        rows = self._rows(model, given, arrays)
        return np.broadcast_to(rows, (len(rows), *is_valid.shape)) if arrays else rows.ravel()

    def _rows(self, model: Questions, given: Mapping[str, object], arrays: Mapping[str, np.ndarray]) -> np.ndarray:
        if self.kind == "advantage":
            invasion = model.invade(**given, **arrays)
            errors = invasion.standard_errors
            return self._with_error(invasion.advantage, errors.advantage if errors else 0)
        if self.kind == "critical":
            return np.moveaxis(model.boundary(self.of, **given, **arrays), -1, 0)
        if self.kind.startswith("stable"):
            call, roles = arguments.read_all(model._source, given)
            arguments.note_unread(call, list(roles))
            source, numbers = call
            return self._stability(source, numbers, {Symbol(name): x for name, x in arrays.items()})
        return self._rows_of(model.equilibrium(**given, **arrays))

    def _with_error(self, value: Floats, error: Floats) -> np.ndarray:
        return np.array(np.broadcast_arrays(value, error) if self.with_error else [value])

    def _rows_of(self, result: Any) -> np.ndarray:
        """Return the rows that a result gives."""
        resampled = result._resampled if self.with_error else None
        return self._with_error(self._value_in(result), error_of(self._value_in(resampled)) if resampled else 0)

    def _value_in(self, result: Any) -> Floats:
        return result.cooperation if self.kind == "cooperation" else self._of_types(result)

    def _of_types(self, result: Equilibrium) -> Floats:
        """Return the good share or the payoff of the type that is meant, or else the mean over everybody."""
        description = result._outputs.game.description
        good = description.reputations[description.good_label]
        if self.kind == "payoff":
            each = result.payoffs
        else:
            each = {
                name: result.reputations.get((name, kind.observers[0], good), np.nan)
                for name, kind in description.types.items()
            }
        if self.of:
            if self.of not in each:
                raise InputError(f"{description.name}: {self.of} has size 0, and so no members in a finite population.")
            return each[self.of]
        sizes = {name: value_of(kind.size, result._outputs.points.arrays) for name, kind in description.types.items()}
        return np.sum([np.where(size > values.SLACK, size * each[name], 0) for name, size in sizes.items()], axis=0)

    def game(self, model: Questions, given: Mapping[str, object], axes: Collection[str]) -> Game:
        """Return the game that is played along some axes, with the values that say who is present."""
        return game_of(model, given, axes, is_about_mutant=self.kind in ("advantage", "critical"))

    def _stability(
        self, source: Source, numbers: Mapping[str, object], arrays: Mapping[Symbol, np.ndarray]
    ) -> np.ndarray:
        if source.description.population.simulation:
            raise arguments.without_noise("stability")
        source.checked({**numbers, **{symbol.name: x for symbol, x in arrays.items()}})
        if self.kind == "stable":
            rows = ranges.margins(source.description, numbers, arrays, self.mutants)[None]
            unresolved = np.isnan(rows[0])
        else:
            *ends, unresolved = ranges.stable_ranges(source.description, numbers, arrays, self.mutants)
            rows = np.where(unresolved, np.nan, ends)
        if count := np.count_nonzero(unresolved):
            warn(f"{source.name}: stability is unresolved at {count} point(s)", UnresolvedWarning)
        return rows
