"""A threshold that follows from linear equations, with its derivation."""

from __future__ import annotations

from collections.abc import Iterator

from symrep.analysis.thresholds.query import Query
from symrep.exact.rational_forms import RationalForms
from symrep.populations.short_lives.exact import LifeMeans
from symrep.render.document import Block, Equations
from symrep.results.direction import critical_value_is, where_she_invades
from symrep.results.finite_payoffs import FinitePayoffs
from symrep.results.lives import LifeSums
from symrep.results.narrator import Narrator
from symrep.results.opinion_payoffs import WRITERS

#: For each kind of equations from which flows are solved, the class that writes them out.
_WRITERS: dict[type, type[FinitePayoffs | LifeSums]] = {**WRITERS, LifeMeans: LifeSums}


class RationalThreshold(Narrator):
    """Writes the formula first, and then the equations that it comes from."""

    def __init__(self, query: Query, forms: RationalForms) -> None:
        super().__init__(query.difference.game)
        self._forms = forms
        self._difference = forms.advantage.difference

    def blocks(self) -> Iterator[Block]:
        """Yield the answer and its derivation."""
        unknown = self._difference.unknown
        if (formula := self._forms.formula) is not None:
            yield from (self._opening(), Equations([(self.starred(unknown), formula)]))
        elif not self._forms.exists:
            yield f"There is no critical value, since {self.math(unknown)} does not change the sign of the advantage."
        equations = self._forms.advantage.solved.equations
        writer = _WRITERS[type(equations)](self.game)
        yield writer.opening
        yield from writer.blocks([equations], dict(self._difference.given))

    def _opening(self) -> str:
        """Return the sentence that leads to the formula."""
        unknown = self._difference.unknown
        if not self._difference.is_linear:
            return "Where it lies within its range, the mutant's advantage changes sign at"
        return f"{where_she_invades(self, unknown, [[self._forms.advantage.line]])} {critical_value_is(self)}"
