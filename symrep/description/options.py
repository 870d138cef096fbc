"""What an option of a call is, and the options that belong to no kind of population.

The command line reads these for its help, so SymPy is loaded only once a value is checked.
"""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from symrep.base.errors import InputError
from symrep.base.words import shown


@dataclass(frozen=True)
class Whole:
    """Checks a whole number within limits."""

    lowest: int
    highest: int

    def __call__(self, name: str, value: object) -> int:
        from symrep.base import inputs

        return inputs.whole(name, value, self.lowest, self.highest)


def one_of(*choices: str) -> Callable[[str, object], str]:
    """Return the check for one of a few words."""

    def check(name: str, value: object) -> str:
        from symrep.base import inputs

        return inputs.choice(name, value, choices)

    return check


def truth(name: str, value: object) -> bool:
    """Check the value of an option that is True or False."""
    from symrep.base import inputs

    return inputs.truth(name, value)


def positive(name: str, value: object) -> float:
    """Check a number above 0."""
    from symrep.base import inputs

    if not (number := inputs.real(name, value)) > 0:
        raise InputError(f"{name} = {inputs.quoted(number)} will not do. Give a number above 0.")
    return float(number)


def address(name: str, value: object) -> str:
    """Check the address of a cluster."""
    if not isinstance(value, str):
        raise InputError(f"{name} = {shown(value)} will not do. Give its address as a text.")
    return value


def path(name: str, value: object) -> str:
    """Check the path of a file, and make it absolute."""
    if not isinstance(value, str | os.PathLike) or value == "":
        raise InputError(f"{name} = {shown(value)} will not do. Give the path of a file.")
    return os.path.abspath(os.path.expanduser(value))


@dataclass(frozen=True, eq=False)
class Option:
    """A keyword of a call that is no parameter of the model. On the command line, it is a flag of the same name."""

    name: str
    metavar: str  # stands for its value in the help. It is empty for a switch, and ends in "..." for a list.
    help: str
    check: Callable[[str, object], Any] | None = None  # None where the question itself reads the value
    axis: str = ""  # the label of an axis along it. Without one, it can be no axis.
    ends: tuple[float, float] = (1, 5)  # of such an axis, as a message suggests them
    letter: str = ""  # for it in formulas
    affects_result: bool = True


MUTANT = Option("mutant", "TYPE|NORM", "The type that invades; with NORM SCENARIO, its own norm.")
RESIDENT = Option("resident", "TYPE", "The type that the mutant is compared with.")
MUTANTS = Option(
    "mutants",
    "own | NAME ...",
    "Try only these types and action codes; or the strategies that use no more information than the resident.",
)
RESIDENTS = Option("residents", "TYPE ...", "Try mutants only of these types, so that the others stay as they are.")
TYPES = Option("types", "TYPE ...", "Show what evolution among these leads to.")
SELECTION = Option(
    "selection", "NUMBER", "Its strength in the update.  [default: 1]", axis="strength of selection", ends=(0.1, 10)
)
MUTATION = Option(
    "mutation", "NUMBER", "The rate of mutation.  [default: 0, rare]", axis="mutation rate", ends=(0.001, 0.1)
)
FIXED_CLASSES = Option("fixed_classes", "", "Keep everybody in her class, and unnamed types as they are.")
OVER = Option("over", "NORM", "Let values of this norm compete: those listed, or all of its shape.")
GROUPS = Option("groups", "mutation=R selection=S ...", "Add selection between groups. S may be left out.")

UPDATES = ("pairwise", "moran", "death-birth", "wright-fisher")
UPDATE = Option(
    "update", "RULE", f"How strategies change: {', '.join(UPDATES)}.  [default: pairwise]", one_of(*UPDATES)
)
GENERATIONS = Option(
    "generations", "N", "Simulate so many generations in each run.", Whole(1, 10**12), "generations", (1000, 10_000)
)
INITIAL = Option("initial", "TYPE | TYPE=N ...", "The first generation.  [default: types drawn at random]")
NETWORK = Option("network", "FILE", "Who is whose neighbour, with two names on each line.")

ROLES = (MUTANT, RESIDENT)
#: The options that say whom stability tries.
TRIED = (MUTANTS, RESIDENTS)
#: The options of evolution by simulation alone, and then all those on evolution.
GENERATIONAL = (
    GENERATIONS,
    Option("fitness", "exponential|linear", "How it grows with the payoff.", one_of("exponential", "linear")),
    INITIAL,
    Option("reset", "", "Begin each generation with opinions from the start.", truth),
    Option("revisions", "N", "Of opinions in a generation, under separate observation.", Whole(1, 10**9)),
    NETWORK,
    Option("runs", "N", "The number of independent runs.  [default: 16]", Whole(1, 10**6)),
)
EVOLUTION = (TYPES, SELECTION, MUTATION, FIXED_CLASSES, OVER, GROUPS, UPDATE, *GENERATIONAL)


class _Usual(int):
    """A default that can be told from the same number given by a user."""


USUAL_PEOPLE = _Usual(50)  # in a simulation of evolution
