"""The adaptive dynamics of a trait."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from sympy import Expr, Symbol, count_ops

from symrep.analysis.adaptation import SAMPLES, SingularPoint, Trait
from symrep.base import inputs
from symrep.base.arithmetic import Floats
from symrep.base.errors import InputError, UnresolvedWarning, warn
from symrep.base.words import joined
from symrep.description.values import Stated
from symrep.populations.choice import population_of
from symrep.render.document import Block, Document, Equations
from symrep.render.inline import hint, words
from symrep.render.tables import Table
from symrep.results.equilibrium import plain
from symrep.results.glossary import Glossary
from symrep.results.methods import Basis
from symrep.results.narrator import Narrator
from symrep.results.result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_GRID = 200  # points on a side of the pairwise invasibility plot
_LONGEST = 250  # operations in a formula that is written out
_MEANINGS = {
    "stable": "The trait converges to a stable point, and no nearby mutant invades there.",
    "neutral": "The trait converges to a neutral point, where nearby mutants tie with the residents to second order.",
    "branching": "The trait converges to a branching point, where mutants on both sides invade.",
    "garden of Eden": "No nearby mutant invades at a garden of Eden, but the trait moves away from it.",
    "repeller": "The trait moves away from a repeller.",
}


class Adaptation(Result):
    """Where a trait evolves by small and rare mutations. `Model.adapt` returns it, and `plot` draws it.

    Attributes:
        singular_points: where the selection gradient changes sign, in rising order. Each has `value`, `slope`,
            `curvature` and `kind`.
        jumps: the values at which it changes sign because the reputations jump.
        attracting_ends: the ends of the range at which it points outward.
        formula: the gradient in the residents' trait, or None unless the reputations have a closed form.
        unresolved: whether points may be missing, because the reputations did not settle at a simple root.
        approximate: whether the result rests on an approximation, which the printed text explains.
        notes: the warnings about input that had no effect, or an unexpected one.
    """

    singular_points: list[SingularPoint]
    jumps: list[float]
    attracting_ends: list[float]
    unresolved: bool
    approximate: bool

    def __init__(self, trait: Trait, stated: Stated) -> None:
        self._trait = trait
        self._stated = stated
        self.singular_points, self.jumps = trait.crossings
        self.attracting_ends = trait.attracting_ends
        self.unresolved = trait.unresolved
        self.approximate = population_of(trait.game).traits.is_approximate

    @property
    def formula(self) -> Expr | None:
        """The selection gradient in the residents' trait, or None unless the reputations have a closed form."""
        return self._trait.formula.whole if self._trait.formula else None

    def _in_range(self, symbol: Symbol, given: ArrayLike) -> np.ndarray:
        values = inputs.floats(symbol.name, given)
        low, high = self._trait.ends
        if ((values < low) | (values > high)).any():
            raise InputError(f"{symbol} is out of range. The trait runs from {low:g} to {high:g}.")
        return values

    def _warned(self, values: np.ndarray) -> Floats:
        if count := np.count_nonzero(np.isnan(values)):
            warn(f"{self._trait.game}: the reputations are unresolved at {count} point(s)", UnresolvedWarning)
        return plain(values)

    def fitness(self, x: ArrayLike, y: ArrayLike) -> Floats:
        """Return the invasion fitness of a mutant with the trait y among residents with x. Arrays broadcast."""
        trait = self._trait
        return self._warned(trait.fitness(self._in_range(trait.theirs, x), self._in_range(trait.hers, y)).advantage)

    def gradient(self, x: ArrayLike) -> Floats:
        """Return the selection gradient, which is the derivative of the invasion fitness in y at y = x."""
        values = self._in_range(self._trait.theirs, x)
        return self._warned(self._trait.local(values.ravel()).gradient.reshape(values.shape) if values.size else values)

    def plot(self, ax: Axes | None = None, *, title: str | bool | None = None, legend: str | bool = True) -> Axes:
        """Draw the pairwise invasibility plot, and return the axes. `title` and `legend` are as for `Model.curve`."""
        from symrep.render import invasibility
        from symrep.render.captions import Captions
        from symrep.render.panel import Panel

        panel = Panel(ax, title, legend)
        trait = self._trait
        captions = Captions(trait.game.description)
        values = np.linspace(*trait.ends, _GRID)
        labels = f"resident's {captions.symbol(trait.theirs.name)}", f"mutant's {captions.symbol(trait.hers.name)}"
        invasibility.draw(panel, values, trait.fitness(values, values[:, None]), self.singular_points, labels)
        given = {symbol.name: x for symbol, x in self._stated.items() if isinstance(x, Expr) and x.is_number}
        panel.title(captions.title(given, self.approximate))
        return panel.ax

    def _answer(self, narrator: Narrator) -> Iterator[Block]:
        name = narrator.math(self._trait.theirs)
        points = self.singular_points
        if points:
            yield f"The selection gradient of {name} has {len(points)} singular point{'s' if points[1:] else ''}:"
            rows = ([f"{x.value:.8f}", f"{x.slope: .6g}", f"{x.curvature: .6g}", x.kind] for x in points)
            yield Table([[name, " slope", " curvature", "kind"], *rows])
            yield " ".join(dict.fromkeys(_MEANINGS[point.kind] for point in points))
        elif not self._trait.samples[1].signs.any() and not self.unresolved:
            yield f"The selection gradient is 0 at every {name} that was tried, so the trait drifts."
        else:
            yield f"No singular point of {name} was found."
        if self.attracting_ends:
            ends = joined(f"{end:g}" for end in self.attracting_ends)
            yield f"Selection pushes {name} against the end of its range at {ends}."
        if self.jumps:
            yield f"The reputations jump at {joined(f'{x:.6g}' for x in self.jumps)}, and the gradient changes sign."
        if self.unresolved:
            yield "The reputations are unresolved or degenerate for some values, so singular points may be missing."

    def _formula(self, narrator: Narrator) -> Iterator[Block]:
        gradient = self._trait.formula
        if gradient and count_ops(gradient.formula) > _LONGEST:
            yield f"The selection gradient has a long formula{hint(', which is in `formula`')}."
        elif gradient:
            yield from ("The selection gradient is", Equations([(Symbol("<S>"), gradient.formula)]))
            if gradient.roots:
                yield f"{Glossary(self._trait.game).shares()} The residents have"
                yield Equations(list(gradient.roots.items()))

    def _basis(self) -> Basis:
        narrator = Narrator(self._trait.game)
        how = (
            f"We followed the adaptive dynamics of the trait {narrator.math(self._trait.theirs)}. The selection "
            "gradient comes from differentiating the equations. Its changes of sign were sought numerically, so the "
            "list of singular points is not proved complete."
        )
        return Basis(narrator, self._stated, [how])

    def _document(self) -> Document:
        narrator = Narrator(self._trait.game)
        blocks = [*self._answer(narrator), *self._formula(narrator), *narrator.given(self._stated)]
        blocks.append(f"The gradient was followed in {SAMPLES} steps, so it is not proved that no point is missing.")
        model = self._trait.game.description
        return narrator.document(blocks, f"{words(model.title or model.name)}: adaptive dynamics")

    def _derivation(self) -> Iterable[Block]:
        narrator = Narrator(self._trait.game)
        hers, theirs = (narrator.math(symbol) for symbol in (self._trait.hers, self._trait.theirs))
        yield (
            f"The invasion fitness is the mutant's advantage{hint(', whose equations `derive` gives')}. "
            "The selection gradient is "
            f"its derivative in {hers} where that equals {theirs}, and the curvature is its second derivative."
        )

    def __repr__(self) -> str:
        points = ", ".join(f"{point.kind} at {point.value:.6g}" for point in self.singular_points)
        return f"<Adaptation of {self._trait.theirs} in {self._trait.game}: {points or 'no singular point'}>"
