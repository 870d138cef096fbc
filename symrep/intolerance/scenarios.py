"""Invasion scenarios: who is tolerant, who is subsidised, and the mutant's class."""

from __future__ import annotations

import re
from dataclasses import dataclass

from symrep.base.errors import InputError
from symrep.base.inputs import shown, suggestion

PAPER_SCENARIOS = ("I|TT", "T|IT", "I|TI", "T|II")

#: Intolerant; tolerant; tolerant and paying only c' to help the other class.
ATTITUDES = ("I", "T", "T'")


@dataclass(frozen=True)
class Scenario:
    """The attitudes of the mutant and of the residents of classes A and B."""

    mutant: str
    a: str
    b: str
    mutant_class: str = "A"

    def __post_init__(self) -> None:
        for attitude in (self.mutant, self.a, self.b):
            if attitude not in ATTITUDES:
                raise InputError(f"{shown(attitude)} is no attitude. Use I, T or T'.")
        if self.mutant_class not in ("A", "B"):
            raise InputError(f"{shown(self.mutant_class)} is no class. Use A or B.")

    @property
    def has_primes(self) -> bool:
        """Say whether a primed type takes part."""
        return "T'" in (self.mutant, self.a, self.b)

    @property
    def unprimed(self) -> Scenario:
        """The scenario with the same reputations and no subsidy."""
        return Scenario(self.mutant[0], self.a[0], self.b[0], self.mutant_class)

    def __str__(self) -> str:
        return f"{self.mutant}|{self.a}{self.b}" if self.mutant_class == "A" else f"{self.a}{self.b}|{self.mutant}"


def parse_scenario(text: Scenario | str) -> Scenario:
    """Return a scenario from any of its spellings."""
    if isinstance(text, Scenario):
        return text
    word = re.sub(r"\s", "", text).upper() if isinstance(text, str) else ""
    word = re.sub("[′’P]", "'", word).replace("/", "|")
    if match := re.fullmatch(r"(I|T'?)\|(I|T'?)(I|T'?)", word):
        return Scenario(match[1], match[2], match[3], "A")
    if match := re.fullmatch(r"(I|T'?)(I|T'?)\|(I|T'?)", word):
        return Scenario(match[3], match[1], match[2], "B")
    if "I'" in word:
        raise InputError(f"scenario {shown(text)} primes an intolerant type, which never helps out. Prime only T.")
    near = suggestion(word.replace("|", "/"), [name.replace("|", "/") for name in PAPER_SCENARIOS])
    raise InputError(
        f"unknown scenario {shown(text)}.{near} Write the mutant, a slash and both residents, as in I/TT or Tp/II."
    )
