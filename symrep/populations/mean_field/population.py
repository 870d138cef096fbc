"""The mean-field population: its equations are `Game.system`, and numeric/equilibria/ solves them."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterator, Mapping
from functools import cached_property
from math import prod

from sympy import Expr, Symbol

from symrep.base.arithmetic import Floats
from symrep.description.features import Coverage
from symrep.description.values import Points
from symrep.exact.equilibrium import precise_outputs
from symrep.numeric.batches import Batch, Values
from symrep.numeric.equilibria.derivatives import Derivatives, at_equilibrium
from symrep.numeric.equilibria.multistability import multistable_somewhere
from symrep.numeric.equilibria.solver import FEW, lookup_table_for, solve
from symrep.numeric.evaluation.jets import Jet
from symrep.populations.exact import Exact
from symrep.populations.interface import Effort, Fitness, Population, Traits
from symrep.populations.mean_field.exact import MOST_AXES, PolynomialDynamics, is_large
from symrep.populations.mean_field.fitness import InvasionFitness
from symrep.symbolic.game import Wanted

_INDEPENDENT_OPINIONS = (
    "These results are an approximation. Under separate observation the equations take different opinions of a "
    "person as independent, which they are not where she acts on her own reputation, or recipients are judged. "
    "`symrep simulate` shows the size of the error."
)
_OPINIONS_OF_CLASSES = (
    "These results are an approximation. The few opinions of whole classes fluctuate however large the population is, "
    "yet the equations take them as independent between looks, and between donor and recipient. "
    "`symrep simulate` shows the size of the error."
)


class MeanField(Population):
    """An infinite population in which the shares of the reputations follow polynomial equations."""

    coverage = Coverage(
        "in an infinite population",
        "types observers scores labels settings separate private_shared private_separate empathy recipients "
        "starts_from tally by_class consulting assortment choice groups share_of",
    )

    @cached_property
    def traits(self) -> Traits:
        """Return the traits. Separate observation and opinions of classes can make the equations approximate."""
        return Traits(has_extra_digits=True, allows_shortcuts=True, approximation=self._approximation())

    def _approximation(self) -> str:
        model = self.game.description
        observers = model.observers.values()
        if any(observer.by_class for observer in observers):
            return _OPINIONS_OF_CLASSES
        if model.is_shared or (len(observers) == 1 and not any(observer.private for observer in observers)):
            return ""
        judges_recipients = any(observer.judges_recipients for observer in observers)
        if judges_recipients or any(map(self.game.dynamics.reads_own_reputation, model.types.values())):
            return _INDEPENDENT_OPINIONS
        return ""

    @property
    def exact(self) -> Exact:
        """Return the certificates and formulas that rest on the polynomial equations."""
        return PolynomialDynamics()

    def batches(self, wanted: Wanted, values: Values, effort: Effort = "usual") -> Iterator[Batch]:
        """Yield the outputs at the limit of the dynamics."""
        rescue = precise_outputs if effort == "careful" else None
        return solve(self.game, wanted, values, rescue, is_bulk=effort == "bulk")

    def fitness(self, prices: Mapping[Symbol, Expr], mutant_switches: Collection[Symbol]) -> Fitness:
        """Return a fitness that solves the residents once for all their mutants."""
        return InvasionFitness(self.game, prices, mutant_switches)

    def derivatives(self, values: Mapping[Symbol, Jet], points: int) -> Derivatives:
        """Return the flows at the limit of the dynamics, with the derivatives that its equations imply."""
        return at_equilibrium(self.game.system(), values, points)

    def keys(self, wanted: Wanted) -> list[Hashable]:
        """Return the keys of the system's outputs. With many types, the actions are not among them."""
        return list(self.game.system(wanted).outputs)

    def prepared(self, wanted: Wanted, points: Points) -> Population:
        """Return the population whose equations serve these points.

        A single value stays an input where it can, so that a loop over such values derives the equations once.
        """
        game = self.game
        if points.single.keys().isdisjoint(game.parameters):
            return self
        if is_large(game) or self._misses_fast_path(wanted, prod(points.shape)):
            return MeanField(game.at(points.single))
        return self

    def _misses_fast_path(self, wanted: Wanted, size: int) -> bool:
        if size < FEW:
            return False
        return len(self.game.parameters) > MOST_AXES or not lookup_table_for(self.game.system(wanted), size)

    def is_multistable(self, values: Mapping[Symbol, Floats]) -> bool:
        """Say whether Newton's method finds two stable equilibria at any of a sample of the points."""
        return multistable_somewhere(self.game, values)

    def points_for_outline(self, most: int) -> int:
        """Return the least number of points that takes the fast path. Without one, sharpening would take too long."""
        system = self.game.system()
        fast = (size for size in (FEW, most) if size <= most and lookup_table_for(system, size))
        return next(fast, 0 if system.parameters else 1)
