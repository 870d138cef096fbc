"""The kinds of population that a call can ask for, each with its options and the questions that it answers.

The Python calls, the command line, the axes of a sweep and the table in docs/populations.md all go by these
declarations. populations/choice.py says which class plays each kind.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from symrep.description.options import EVOLUTION, ROLES, TRIED, Option, Whole, address, one_of, path, positive, truth

MAX_POPULATION = 1_000_000


@dataclass(frozen=True, eq=False)
class Kind:
    """A kind of population. It refuses every question that `answers` does not list."""

    words: str
    options: tuple[Option, ...]
    asked_by: Mapping[str, str | None]  # any one of these options, with this value or with any
    answers: Mapping[str, Mapping[str, str]]  # by column of the manual's table and by kind of answer, the questions
    reason: str = "nobody has worked that out"  # why it refuses the others
    reasons: Mapping[str, str] = field(default_factory=dict)  # the same, for single questions

    def takes(self, question: str) -> bool:
        """Say whether this kind answers the question that the method of this name puts."""
        return any(question in listed.split() for column in self.answers.values() for listed in column.values())

    def asked(self, options: Mapping[str, object]) -> str:
        """Return the option with which a call asks for this kind, or nothing if it does not."""
        for name, value in self.asked_by.items():
            if name in options and value in (None, str(options[name]).strip().lower()):
                return f'{name}="{value}"' if value else name
        return ""


INFINITE = Kind(
    "an infinite population",
    options=(),
    asked_by={},
    answers={
        "infinite": {
            "formula": "derive threshold series stability adapt",
            "certified": "threshold prove evolve",
            "numerical": "equilibrium invade boundary search fixation curve map",
        },
        "private opinions": {
            "formula": "derive threshold series",
            "numerical": "equilibrium invade boundary stability search evolve fixation curve map",
        },
    },
)

POPULATION = Option(
    "population",
    "N",
    "The number of people, in place of an infinite population. In a formula, also the word symbol.",
    Whole(2, MAX_POPULATION),
    axis="number of people",
    ends=(10, 100),
    letter="N",
)
FINITE = Kind(
    "a finite population",
    options=(
        POPULATION,
        Option(
            "reputations",
            "exact|infinite|simulated",
            "Those of these N people, of an infinite population, or of a simulation.  [default: exact if possible]",
            one_of("exact", "infinite", "simulated"),
        ),
        Option("self_play", "", "Let somebody be drawn as her own recipient.", truth),
    ),
    asked_by={"population": None},
    answers={
        "N, linear": {
            "formula": "derive threshold series stability fixation",
            "certified": "threshold prove",
            "numerical": "equilibrium invade boundary search curve map",
        },
        "N, chain": {"numerical": "equilibrium invade threshold boundary stability search fixation curve map"},
    },
    reason="evolution among N people is a random process, which `fixation` follows",
    reasons={"simulate": "its agents stand for an infinite population"},
)

SIMULATED = Kind(
    "simulated reputations",
    options=(
        Option("encounters", "N", "Of each run that simulates reputations.  [default: 2000 N]", Whole(4, 10**15)),
        Option("precision", "NUMBER", "In place of that: simulate until the standard error is no more.", positive),
        Option("seed", "S", "Seed of its random numbers.  [default: 0]", Whole(0, 2**64)),
        Option("scheduler", "ADDRESS", "Simulate on this Dask cluster.", address, affects_result=False),
        Option(
            "progress", "FILE", "Keep what is simulated in this file, for any later run.", path, affects_result=False
        ),
    ),
    asked_by={"reputations": "simulated"},
    answers={"N, simulated": {"simulated": "equilibrium invade fixation curve map"}},
    reason="it needs payoffs without noise",
)

CONTINUATION = Option(
    "continuation",
    "W",
    "The same, with this probability of another round.",
    axis="continuation probability",
    ends=(0, 0.99),
    letter="w",
)
SHORT_LIVES = Kind(
    "short lives",
    options=(
        Option(
            "rounds",
            "N",
            "Count payoffs over so many rounds from the start of life.",
            Whole(1, 100_000),
            axis="number of rounds",
            ends=(1, 20),
        ),
        CONTINUATION,
    ),
    asked_by={"rounds": None, "continuation": None},
    answers={
        "short lives": {
            "formula": "derive threshold series stability",
            "certified": "threshold prove",
            "numerical": "equilibrium invade boundary search evolve adapt fixation curve map",
        }
    },
    reason="its agents play on without an end to their lives",
)

KINDS = (INFINITE, FINITE, SIMULATED, SHORT_LIVES)
#: By its name, the kind of population to which an option belongs; and every declared option.
KIND_OF = {option.name: kind for kind in KINDS for option in kind.options}
_OF_KINDS = [option for kind in KINDS for option in kind.options]
OPTIONS = {option.name: option for option in (*ROLES, *TRIED, *_OF_KINDS, *EVOLUTION)}


def idle(options: Mapping[str, object]) -> list[str]:
    """Return those of a call's options that belong to a kind of population for which it does not ask."""
    return [name for name in options if name in KIND_OF and not KIND_OF[name].asked(options)]
