"""What a call says about the population, as opposed to what the model's file says."""

from __future__ import annotations

from dataclasses import dataclass, fields

from sympy import Symbol

from symrep.base import inputs
from symrep.base.errors import InputError

MAX_POPULATION = 1_000_000
#: The options of a call that say which population is meant, in the order in which `PopulationOptions.of` takes them.
NAMES = ("population", "reputations", "self_play")


@dataclass(frozen=True)
class PopulationOptions:
    """The checked options. By default, the population is infinite."""

    size: int | Symbol | None = None  # the number of people; a symbol in formulas
    reputations: str | None = None  # "exact" or "infinite"; None for exact ones wherever the model allows them
    self_play: bool = False  # whether somebody can be drawn as her own recipient

    @classmethod
    def of(
        cls,
        population: object = None,
        reputations: object = None,
        self_play: object = None,
        *,
        symbol: Symbol | None = None,
    ) -> PopulationOptions:
        """Return the options of a call. `symbol` stands for the number of people, if the question allows that."""
        if self_play is not None:
            self_play = inputs.truth("self_play", self_play)
        chosen = inputs.choice("reputations", reputations, ("exact", "infinite")) if reputations else None
        if population is None:
            if self_play or chosen == "exact":
                option = "self_play" if self_play else 'reputations="exact"'
                raise InputError(f"{option} is for a finite population. Give its size too, as in population=50.")
            return cls()
        if not (inputs.stays_symbol("population", population) or inputs.stays_symbol("N", population)):
            return cls(inputs.whole("population", population, 2, MAX_POPULATION), chosen, bool(self_play))
        if symbol is None:
            raise InputError("the population can stay a symbol only in a formula. Give a number of people.")
        return cls(symbol, chosen, bool(self_play))

    @property
    def is_finite(self) -> bool:
        """Say whether the population has a finite number of people."""
        return self.size is not None

    @property
    def key(self) -> tuple[tuple[str, object], ...]:
        """Return the options that differ from their defaults. A progress file is named after this, so it must stay."""
        given = ((field.name, getattr(self, field.name), field.default) for field in fields(self))
        return tuple((name, value) for name, value, default in given if value != default)

    @property
    def symbols(self) -> tuple[Symbol, ...]:
        """Return the options that stay symbols in formulas."""
        return (self.size,) if isinstance(self.size, Symbol) else ()


INFINITE = PopulationOptions()
