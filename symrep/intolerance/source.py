"""`Model(norm, scenario)`: the paper's description, and the conventions of its calls."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from symrep.base import inputs
from symrep.base.errors import InputError
from symrep.calls.source import Source
from symrep.intolerance.norms import Norm, parse_norm
from symrep.intolerance.notes import PaperNotes
from symrep.intolerance.population import ONE_OPINION, file_text, two_classes
from symrep.intolerance.scenarios import Scenario, parse_scenario
from symrep.intolerance.symbols import norm_or_general


def check_prices(given: Mapping[str, object]) -> None:
    """Raise InputError unless b > c > 0, which the paper's game needs. A range cannot shut out its own ends."""
    named = {"b": given.get("b"), "c": given.get("c", 1)}
    named = {name: value for name, value in named.items() if value is not None and not inputs.stays_symbol(name, value)}
    is_exact = not any(np.iterable(value) and not isinstance(value, str) for value in named.values())
    values = {name: (inputs.real if is_exact else inputs.floats)(name, value) for name, value in named.items()}

    def offender(name: str, wrong: np.ndarray) -> str:
        return inputs.quoted(values[name] if is_exact else np.broadcast_to(values[name], wrong.shape)[wrong].flat[0])

    if "c" in values and np.any(wrong := np.asarray(values["c"] <= 0, bool)):
        raise InputError(f"c = {offender('c', wrong)} is not positive. Give a cost above 0.")
    try:
        wrong = np.asarray(len(values) == 2 and values["b"] <= values["c"], bool)
    except ValueError:  # shapes that do not broadcast are reported with all the others
        return
    if np.any(wrong):
        raise InputError(f"b = {offender('b', wrong)} is not above c = {offender('c', wrong)}. The game needs b > c.")


def public_source(norm: Norm) -> Source:
    """Return the model of one class, which shares one noisy opinion."""
    return Source(str(norm), ONE_OPINION, {"norm": str(norm)})


class PaperSource(Source):
    positional = ("eps", "y", "b", "c")
    quiet = ("eps_b", "share", "c_prime")

    def __init__(self, norm: Norm | str, scenario: Scenario | str, mutant: Norm | str | None) -> None:
        self.norm = norm_or_general(norm)
        self.mutant = self.norm if mutant is None else parse_norm(mutant)
        self.scenario = parse_scenario(scenario)
        self._has_own = mutant is not None
        self.description = two_classes(self.norm, self.mutant, self.scenario)
        self.content = file_text(self.norm, self.mutant, self.scenario, is_extended=True)
        self.norms = {}
        self.name = self.description.name
        self.notes = PaperNotes(self.norm, self.mutant)

    def with_norms(self, norms: Mapping[str, Any]) -> Source:
        """Return the same scenario with other norms."""
        if not norms:
            return self
        mutant = norms.get("rival", self.mutant if self._has_own else None)
        return PaperSource(norms.get("norm", self.norm), self.scenario, mutant)

    @property
    def codes(self) -> Mapping[str, str]:
        """Return the codes of the residents' norm and, if it differs, of the mutant's."""
        return {"norm": self.norm.code} | ({"rival": self.mutant.code} if self.mutant != self.norm else {})

    @property
    def released_content(self) -> object:
        """The text as earlier releases had it, which named a search's progress file after it."""
        return str(self.content).replace('about = "execution error', 'about = "chance that help fails')

    def checked(self, given: dict[str, object], unknown: str | None = None) -> dict[str, object]:
        """Return the values of a call, once the paper's game is seen to allow them.

        In a formula for b, c' stays a symbol unless it is given.
        """
        if self.norm.is_general:
            raise InputError("the norm 'general' can only be derived. Name a norm to get numbers.")
        check_prices({"c": "symbol"} | given if unknown == "c" else given)
        if "c_prime" in given and not self.scenario.has_primes:
            raise InputError(
                f"c_prime is given, but {self.scenario} has no primed type. Leave it out, or prime a T as Tp."
            )
        is_formula = not {"eps", "y"} <= given.keys() or any(inputs.stays_symbol(*item) for item in given.items())
        return {"c_prime": "symbol"} | given if unknown == "b" and is_formula and self.scenario.has_primes else given

    def __repr__(self) -> str:
        mutant = f", mutant={str(self.mutant)!r}" if self.mutant != self.norm else ""
        return f"Model({str(self.norm)!r}, {str(self.scenario)!r}{mutant})"
