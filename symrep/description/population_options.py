"""What a call says about the population, as opposed to what the model's file says."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from sympy import Symbol

from symrep.base.errors import InputError
from symrep.description import kinds
from symrep.description.kinds import Kind


@dataclass(frozen=True)
class PopulationOptions:
    """The checked options of the kinds of population. Without any, the population is infinite."""

    given: tuple[tuple[str, Any], ...] = ()  # in the order of their declarations

    @classmethod
    def of(cls, options: Mapping[str, object], symbols: Mapping[str, Symbol]) -> PopulationOptions:
        """Return the options of a call that are about its population. Some may be `symbols` in place of values."""
        checked: dict[str, object] = {}
        for name in filter(options.__contains__, kinds.KIND_OF):
            check = kinds.OPTIONS[name].check
            checked[name] = check(name, options[name]) if check and name not in symbols else symbols[name]
        checked = {name: value for name, value in checked.items() if value is not False}
        if checked.get("reputations") == "infinite" and "population" not in checked:
            del checked["reputations"]  # which an infinite population has anyway
        for name in kinds.idle(checked):
            kind = kinds.KIND_OF[name]
            needed = " or ".join(kind.asked({key: value}) for key, value in kind.asked_by.items())
            raise InputError(f"{name} is for {kind.words}. Give {needed} too, or leave {name} out.")
        if checked.keys() >= {"rounds", "continuation"}:
            raise InputError("rounds and continuation both say how long a life is. Give one of them.")
        if checked.keys() >= {"encounters", "precision"}:
            raise InputError("encounters and precision both say how long to simulate. Give one of them.")
        return cls(tuple(checked.items()))

    def with_length(self, encounters: int) -> PopulationOptions:
        """Return the options with a length of the runs that symrep has chosen for a precision."""
        return PopulationOptions(tuple((dict(self.given) | {"encounters": encounters}).items()))

    def get(self, name: str, default: Any = None) -> Any:
        """Return the value of an option."""
        return dict(self.given).get(name, default)

    def without(self, kind: Kind) -> PopulationOptions:
        """Return the options that do not belong to a kind."""
        return PopulationOptions(tuple(item for item in self.given if kinds.KIND_OF[item[0]] is not kind))

    @property
    def kinds(self) -> tuple[Kind, ...]:
        """The kinds of population that are asked for. There are none for the usual, infinite one."""
        return tuple(kind for kind in kinds.KINDS if kind.asked(dict(self.given)))

    @property
    def size(self) -> int | Symbol | None:
        """The number of people, which is a symbol in some formulas."""
        return self.get("population")

    @property
    def precision(self) -> float | None:
        """The standard error that simulated results may have, if the call gives one."""
        return self.get("precision")

    @property
    def self_play(self) -> bool:
        """Whether somebody can be drawn as her own recipient."""
        return self.get("self_play", False)

    @property
    def continuation(self) -> Symbol | None:
        """The parameter for the probability of another round, in a short life."""
        return self.get("continuation")

    @property
    def is_finite(self) -> bool:
        """Whether the population has a finite number of people."""
        return self.size is not None

    @property
    def symbols(self) -> tuple[Symbol, ...]:
        """The options that stay symbols in formulas."""
        return (self.size,) if isinstance(self.size, Symbol) else ()


INFINITE = PopulationOptions()
