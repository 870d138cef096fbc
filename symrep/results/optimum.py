"""The best value of a quantity over some parameters."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from sympy import Symbol

from symrep.base.words import joined
from symrep.render.document import Block, Document
from symrep.render.inline import words
from symrep.results.methods import Basis
from symrep.results.result import Result

_CONSTRAINTS = {"stable": "no mutant earns more than the residents", "resisted": "the mutant is resisted"}
_LIMITS = {
    "stable": "Just beyond this point it would be better still, but a mutant would invade.",
    "resisted": "Just beyond this point it would be better still, but the mutant would not be resisted.",
    "range": "This point lies at an end of the range.",
    None: "This point lies inside the range.",
}


class Goal(NamedTuple):
    """What is sought."""

    quantity: str  # as it is asked for
    words: str  # for it in a sentence
    is_maximum: bool
    where: str | None


class Optimum(Result):
    """The best point that a global search has found. It is numerical, and not proved. `Model.optimize` returns it.

    Attributes:
        values: by parameter, its value at that point.
        value: the quantity there.
        limited_by: "stable" or "resisted" if only the constraint keeps it from being better; "range" if the point lies
            at an end; and None for an optimum inside.
        standard_error: of a simulated value, and else None.
        notes: the warnings about input that had no effect, or an unexpected one.
    """

    values: dict[str, float]
    value: float
    limited_by: str | None
    standard_error: float | None

    def __init__(
        self,
        goal: Goal,
        values: dict[str, float],
        value: float,
        limited_by: str | None,
        standard_error: float | None,
        ranges: Mapping[str, tuple[float, float]],
        basis: Basis,
    ) -> None:
        """Take the point, the `ranges` that were searched, and the `basis` of the quantity at any point."""
        self._goal = goal
        self._ranges = ranges
        self._of_quantity = basis
        self.values = values
        self.value = value
        self.limited_by = limited_by
        self.standard_error = standard_error

    def _name(self, name: str) -> str:
        narrator = self._of_quantity.narrator
        return narrator.math(Symbol(name)) if name in narrator.description.parameters else f"the {words(name)}"

    def _search(self) -> Iterator[str]:
        goal = self._goal
        ranges = joined(f"{self._name(name)} from {low:g} to {high:g}" for name, (low, high) in self._ranges.items())
        where = f", among the points at which {_CONSTRAINTS[goal.where]}" if goal.where else ""
        yield f"The {'maximum' if goal.is_maximum else 'minimum'} of {goal.words} was sought for {ranges}{where}."
        if self.standard_error is None:
            yield "The search is global but numerical, by a grid and differential evolution. The optimum is not proved."
        else:
            yield (
                "Only the points of a grid were simulated, so the optimum is not proved. The best of several noisy "
                "values tends to look better than it is."
            )

    def _basis(self) -> Basis:
        return self._of_quantity._replace(sentences=[*self._of_quantity.sentences, *self._search()])

    def _document(self) -> Document:
        narrator, stated, sentences, *_ = self._of_quantity
        model = narrator.description
        point = joined(f"{self._name(name)} is {value:.6g}" for name, value in self.values.items())
        error = "" if self.standard_error is None else f" +- {self.standard_error:.2g}"
        extreme = "highest" if self._goal.is_maximum else "lowest"
        answer = f"The {extreme} value of {self._goal.words} is {self.value:.6g}{error}, where {point}."
        blocks: list[Block] = [f"{answer} {_LIMITS[self.limited_by]}", " ".join(self._search())]
        blocks += [*narrator.given(stated), " ".join(filter(None, sentences))]
        return Document(f"{words(model.title or model.name)}: optimum", blocks, narrator.notation)

    def __repr__(self) -> str:
        point = ", ".join(f"{name} = {value:.6g}" for name, value in self.values.items())
        return f"<Optimum: {self._goal.quantity} {self.value:.6g} at {point}>"
