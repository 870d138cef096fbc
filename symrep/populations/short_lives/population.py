"""The population of short lives: the mean-field rates are taken as the change in one round."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterator, Mapping
from functools import cached_property

import numpy as np
from sympy import Expr, Symbol

from symrep.base.arithmetic import Floats
from symrep.description.features import Coverage
from symrep.description.values import Points
from symrep.numeric import lives
from symrep.numeric.batches import Batch, Values, in_parts, picked, shape_of
from symrep.numeric.equilibria.derivatives import Derivatives
from symrep.numeric.evaluation.jets import Jet
from symrep.populations.exact import Exact
from symrep.populations.fitness import FitnessFromFlows
from symrep.populations.interface import Effort, Fitness, Population, Traits
from symrep.populations.mean_field.exact import is_large
from symrep.populations.mean_field.population import MeanField
from symrep.populations.short_lives.exact import SummedRounds
from symrep.symbolic.game import Game, Wanted

_POINTS = 2**13  # whose lives are played at a time
_OUTPUTS = 2**16  # points that are handed on at a time


class ShortLives(Population):
    """Everybody begins at the start, and is a donor once in each round. Results are means over the rounds."""

    # Two verdicts on one person in a round have no order, and a late arrival needs opinions that have settled.
    coverage = Coverage(
        "with rounds or continuation",
        "types observers scores labels settings separate private_separate empathy tally by_class consulting "
        "assortment choice groups share_of",
    )

    def __init__(self, game: Game) -> None:
        super().__init__(game)
        self._rounds = game.description.population.get("rounds")
        self._continuation = game.description.population.continuation

    @cached_property
    def traits(self) -> Traits:
        """Return the traits. No equilibrium has to be reached."""
        if self._continuation:
            name = self._continuation.name
            length = f"Another round follows with the continuation probability ${name if len(name) == 1 else '<w>'}$."
        else:
            length = f"A life has {self._rounds} round{'s' if self._rounds != 1 else ''}."
        setting = f"{length} Results are means for one round, over a life from the start."
        approximation = MeanField(self.game).traits.approximation
        return Traits(digits=12, noise=1e-12, depends_on_start=False, setting=setting, approximation=approximation)

    @property
    def exact(self) -> Exact:
        """Return the formulas that hold where the rounds can be summed."""
        return SummedRounds()

    def keys(self, wanted: Wanted) -> list[Hashable]:
        """Return the keys of the system's outputs."""
        return list(self.game.system(wanted).outputs)

    def prepared(self, wanted: Wanted, points: Points) -> Population:
        """Return the population with the single values in its equations, if those are large otherwise."""
        return ShortLives(self.game.at(points.single)) if is_large(self.game) else self

    def fitness(self, prices: Mapping[Symbol, Expr], mutant_switches: Collection[Symbol]) -> Fitness:
        """Return a fitness that plays the lives of residents and mutants together."""
        return FitnessFromFlows(self, ShortLives(self.game.without_absent_types()), prices)

    def _weights(self, values: Mapping[Symbol, Floats], points: int) -> lives.Weights:
        symbol = self._continuation
        continuation = self.game.with_fixed(values)[symbol] if symbol else 0.0
        return lives.Weights(self._rounds, np.broadcast_to(continuation, points))

    def batches(self, wanted: Wanted, values: Values, effort: Effort = "usual") -> Iterator[Batch]:
        """Yield the means over a life. Points that differ only in their prices share one."""
        system = self.game.system(wanted)
        read = {symbol: values[symbol] for symbol in system.parameters}
        shape = shape_of(read)
        count = int(np.prod(shape))
        if not np.prod(shape_of(values)):
            return
        columns = np.array([np.zeros(count), *picked(read, np.arange(count)).values()])
        distinct, places = np.unique(columns, axis=1, return_inverse=True)
        means = np.empty((len(system.outputs), distinct.shape[1]))
        error = np.empty(distinct.shape[1])
        for first in range(0, len(error), _POINTS):
            part = slice(first, first + _POINTS)
            own = distinct[1:, part]
            weights = self._weights(dict(zip(system.parameters, own, strict=True)), own.shape[1])
            means[:, part], error[part] = lives.mean_outputs(system, own, weights)
        of_point = np.broadcast_to(places.reshape(shape), shape_of(values))
        for where in in_parts(values, _OUTPUTS):
            own = of_point.flat[where]
            outputs = dict(zip(system.outputs, means[:, own], strict=True))
            yield Batch(where, picked(values, where), outputs, error[own], np.zeros(len(where), bool))

    def derivatives(self, values: Mapping[Symbol, Jet], points: int) -> Derivatives:
        """Return the mean flows of the mutant and her resident, with their derivatives."""
        weights = self._weights({symbol: jet.value for symbol, jet in values.items()}, points)
        return lives.mean_derivatives(self.game.system(), values, weights)
