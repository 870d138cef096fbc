"""What a call says about the population, as opposed to what the model's file says."""

from __future__ import annotations

import os
from dataclasses import dataclass, fields
from typing import NamedTuple

from sympy import Symbol

from symrep.base import inputs
from symrep.base.errors import InputError

MAX_POPULATION = 1_000_000
MAX_ROUNDS = 100_000
_ENCOUNTERS_PER_PERSON = 2000  # in a simulated run, by default
_MOST_ENCOUNTERS = 10**15


class Asked(NamedTuple):
    """The options of a call that say which population is meant, as the user gave them."""

    population: object = None
    reputations: object = None
    self_play: object = None
    encounters: object = None
    seed: object = None
    rounds: object = None
    continuation: object = None
    scheduler: object = None
    progress: object = None


#: Those of the options on which a result can depend.
NAMES = Asked._fields[:-2]


@dataclass(frozen=True)
class Simulating:
    """How reputations are simulated. Only the first two have an effect on the result."""

    encounters: int  # of each run
    seed: int
    scheduler: str | None = None  # the address of a Dask cluster
    progress: str | None = None  # the file that keeps what is done
    is_announced: bool = False  # whether the length of the whole run has been told, of which this is a part

    @classmethod
    def of(cls, asked: Asked, people: int) -> Simulating:
        """Return the checked options, for a population of this size."""
        encounters = _ENCOUNTERS_PER_PERSON * people if asked.encounters is None else asked.encounters
        if not isinstance(asked.scheduler, str | None):
            raise InputError(f"scheduler = {inputs.shown(asked.scheduler)} will not do. Give its address as a text.")
        if not isinstance(asked.progress, str | os.PathLike | None) or asked.progress == "":
            raise InputError(f"progress = {inputs.shown(asked.progress)} will not do. Give the path of a file.")
        return cls(
            inputs.whole("encounters", encounters, 4, _MOST_ENCOUNTERS),
            inputs.whole("seed", 0 if asked.seed is None else asked.seed, 0, 2**64),
            asked.scheduler,
            None if asked.progress is None else os.path.abspath(os.path.expanduser(asked.progress)),
        )


@dataclass(frozen=True)
class PopulationOptions:
    """The checked options. By default, the population is infinite."""

    size: int | Symbol | None = None  # the number of people; a symbol in formulas
    reputations: str | None = None  # "exact", "infinite" or "simulated"; None for exact ones wherever they can be had
    self_play: bool = False  # whether somebody can be drawn as her own recipient
    simulation: Simulating | None = None  # if reputations are simulated
    rounds: int | None = None  # of a short life
    continuation: Symbol | None = None  # the parameter for the probability of another round, in a short life

    @classmethod
    def of(cls, asked: Asked, symbol: Symbol | None, continuation: Symbol) -> PopulationOptions:
        """Return the options of a call.

        `symbol` stands for the number of people if the question allows that, and `continuation` for that probability.
        """
        if asked.rounds is not None and asked.continuation is not None:
            raise InputError("rounds and continuation both say how long a life is. Give one of them.")
        if asked.population is not None and (asked.rounds is not None or asked.continuation is not None):
            raise InputError("rounds and continuation are for an infinite population. Leave population out.")
        self_play = asked.self_play is not None and inputs.truth("self_play", asked.self_play)
        chosen = None
        if asked.reputations:
            chosen = inputs.choice("reputations", asked.reputations, ("exact", "infinite", "simulated"))
        for name in ("encounters", "seed", "scheduler", "progress"):
            if chosen != "simulated" and getattr(asked, name) is not None:
                raise InputError(f'{name} is for reputations="simulated". Give that too, or leave {name} out.')
        if asked.population is None:
            if self_play or chosen in ("exact", "simulated"):
                option = "self_play" if self_play else f'reputations="{chosen}"'
                raise InputError(f"{option} is for a finite population. Give its size too, as in population=50.")
            rounds = None if asked.rounds is None else inputs.whole("rounds", asked.rounds, 1, MAX_ROUNDS)
            return cls(rounds=rounds, continuation=None if asked.continuation is None else continuation)
        if not (inputs.stays_symbol("population", asked.population) or inputs.stays_symbol("N", asked.population)):
            size = inputs.whole("population", asked.population, 2, MAX_POPULATION)
            return cls(size, chosen, self_play, Simulating.of(asked, size) if chosen == "simulated" else None)
        if symbol is None or chosen == "simulated":
            raise InputError("the population can stay a symbol only in a formula. Give a number of people.")
        return cls(symbol, chosen, self_play)

    @property
    def is_finite(self) -> bool:
        """Say whether the population has a finite number of people."""
        return self.size is not None

    @property
    def has_short_lives(self) -> bool:
        """Say whether payoffs are counted from the start of life, and not at equilibrium."""
        return self.rounds is not None or self.continuation is not None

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
