"""What every kind of population answers. The questions in analysis/ know nothing else about it.

A population answers one question: at given values of the parameters, how often does each type do each action to each
other type, and how large is the error of that? Payoffs are worked out from the answer, above this interface.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Collection, Hashable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, NamedTuple, Protocol

import numpy as np
from sympy import Expr, Symbol

from symrep.base.arithmetic import Floats
from symrep.base.errors import ComputationError
from symrep.description.features import Coverage
from symrep.description.values import Points
from symrep.numeric.batches import Batch, Values, shape_of
from symrep.numeric.equilibria.derivatives import Derivatives
from symrep.numeric.equilibria.many_norms import Solved
from symrep.numeric.evaluation.jets import Jet
from symrep.numeric.jackknife import Rows
from symrep.numeric.verdicts import MAX_ERROR
from symrep.populations import flows
from symrep.populations.exact import Exact
from symrep.symbolic.game import Game, Wanted

#: "careful" for a user's own call, which may spend higher precision on a few points; "bulk" for part of a large job,
#: which takes the fast path and refuses no point; and "usual" for the rest.
Effort = Literal["careful", "usual", "bulk"]
#: The entries of some norms: for each, its value in every candidate, or one value for all.
Switches = Mapping[Symbol, Floats]


@dataclass(frozen=True)
class Traits:
    """What the questions must know about a population's answers. The texts are printed with every result."""

    is_costly: bool = False  # whether a point takes so long that grids should be coarse
    digits: int = 15  # to which a share is worth printing
    noise: float = 1e-10  # a change in an advantage that may be no more than rounding
    has_extra_digits: bool = False  # whether a tie can be looked at again, to 30 digits
    depends_on_start: bool = True  # whether it matters which equilibrium the dynamics reach
    allows_shortcuts: bool = False  # whether formulas of stability may leave out the mutants who cannot be best
    tries_self_images: bool = True  # whether the mutants of stability include those who read their own reputation
    is_simulated: bool = False  # whether the values may hold resamples, as numeric/jackknife.py describes
    setting: str = ""  # says who meets whom, unless the population is the usual infinite one
    options: tuple[tuple[str, object], ...] = ()  # that say which population it is, with their defaults
    caveat: str = ""  # on how the numbers are found
    approximation: str = ""  # says in what way the results are approximate, if they are

    @property
    def is_approximate(self) -> bool:
        """Say whether the results are those of an approximation to the model."""
        return bool(self.approximation)


class Settled(NamedTuple):
    """The outputs at all points. Every array has the shape to which the values broadcast."""

    outputs: dict[Any, np.ndarray]  # nan where one does not settle, or does not exist
    error: np.ndarray  # the largest among the outputs; nan where the point is unresolved
    degenerate: np.ndarray
    missing: frozenset[Hashable]  # the outputs that exist at no point

    def at(self, rows: Rows) -> Settled:
        """Return the outputs in some of the resamples of a simulation."""
        outputs = {key: output[rows, ...] for key, output in self.outputs.items()}
        return Settled(outputs, self.error[rows, ...], self.degenerate[rows, ...], self.missing)


class Fitness(Protocol):
    """The advantages of many mutants against many residents, whose rules are arrays of switches.

    An advantage is a slope times b plus an intercept. If b has a value, the slope is 0.
    """

    @property
    def is_quick(self) -> bool:
        """Say whether a million pairs take no more than seconds."""

    @property
    def resident_unknowns(self) -> Hashable:
        """Return a key that is the same wherever `residents` gives the same."""

    def residents(self, switches: Switches, count: int, is_precise: bool = False) -> Solved:
        """Solve `count` candidates for residents, as far as `mutants` needs.

        The last row is their rate of cooperation.
        """

    def mutants(self, switches: Switches, residents: Solved) -> Solved:
        """Return the slope and the intercept of the advantage by pair, each with its own error."""

    def payoff(self, switches: Switches, count: int) -> np.ndarray:
        """Return the residents' mean payoff. It is nan where it is unresolved, or a price has no value."""


class Population(ABC):
    """The people who play one game. A new kind must give `coverage`, `traits`, `exact`, `batches` and `fitness`."""

    #: The features of a model for which this population is right. It refuses all others.
    coverage: ClassVar[Coverage]
    #: Whether it can give the distribution of goodness under a private observer.
    knows_goodness: ClassVar[bool] = True

    def __init__(self, game: Game) -> None:
        self.coverage.require(game.description)
        self.game = game

    @property
    @abstractmethod
    def traits(self) -> Traits:
        """Return the cost and the precision of this population's answers, and the caveats to print."""

    @property
    @abstractmethod
    def exact(self) -> Exact:
        """Return the means by which formulas and certificates are found."""

    @abstractmethod
    def batches(self, wanted: Wanted, values: Values, effort: Effort = "usual") -> Iterator[Batch]:
        """Yield the wanted outputs, under the keys of `flows.keys`. Values that are no parameters ride along."""

    @abstractmethod
    def fitness(self, prices: Mapping[Symbol, Expr], mutant_switches: Collection[Symbol]) -> Fitness:
        """Return the advantages of many mutants at once. `fitness.FitnessFromFlows` serves any population."""

    def derivatives(self, values: Mapping[Symbol, Jet], points: int) -> Derivatives:
        """Return the flows of the mutant and her resident, with their derivatives along the values' own."""
        raise ComputationError(f"{self.game}: the payoffs of this population cannot be differentiated.")

    def keys(self, wanted: Wanted) -> list[Hashable]:
        """Return the keys of the wanted outputs."""
        return flows.keys(self.game, wanted)

    def prepared(self, wanted: Wanted, points: Points) -> Population:
        """Return the population that serves these points best, perhaps with their single values in its equations."""
        return self

    def without_absent_types(self) -> Population:
        """Return the same population, in a game without the types of which nothing can be said."""
        return self

    def is_multistable(self, values: Mapping[Symbol, Floats]) -> bool:
        """Say whether two stable equilibria are seen at any of a sample of the points."""
        return False

    def goodness(self, kind: str, observer: str, mean: np.ndarray, values: Values) -> tuple[np.ndarray, np.ndarray]:
        """Return the values of a type's goodness with an observer, and their weights, along one more axis.

        `mean` is the share of the type that the observer finds good.
        """
        model = self.game.description
        if model.observers[observer].private and not model.is_shared:  # holders who are independent
            return mean[..., None], 1 + 0 * mean[..., None]
        return np.broadcast_to([0.0, 1], (*mean.shape, 2)), np.stack([1 - mean, mean], axis=-1)

    def points_for_outline(self, most: int) -> int:
        """Return how many points each call must have while the outline of a map is sharpened, up to `most`.

        0 means that the outline is not to be sharpened.
        """
        return 1

    def _highest(self, key: Hashable) -> float:
        """Return what an output cannot exceed. In longer turns, somebody can receive more often than she gives."""
        is_flow = isinstance(key, tuple) and len(key) == 2
        return np.inf if is_flow and self.game.description.has_longer_turns else 1

    @np.errstate(all="ignore")
    def settled(self, wanted: Wanted, values: Values, effort: Effort = "usual") -> Settled:
        """Return the wanted outputs at all points together."""
        shape = shape_of(values)
        outputs = {key: np.full(shape, np.nan) for key in self.keys(wanted)}
        missing = set(outputs) if np.prod(shape) else set()
        error = np.empty(shape)
        degenerate = np.empty(shape, bool)
        for batch in self.batches(wanted, values, effort):
            missing -= batch.outputs.keys()
            errors = batch.error if np.ndim(batch.error) == 2 else [batch.error] * len(batch.outputs)
            is_lost = np.zeros((), bool)
            for (key, output), own_error in zip(batch.outputs.items(), errors, strict=True):
                checked = np.where(own_error < MAX_ERROR, np.clip(output, 0, self._highest(key)), np.nan)
                outputs[key].reshape(-1)[batch.where] = checked
                is_lost = is_lost | np.isnan(checked)
            error.reshape(-1)[batch.where] = np.where(is_lost, np.nan, batch.largest_error)
            degenerate.reshape(-1)[batch.where] = batch.degenerate
        return Settled(outputs, error, degenerate, frozenset(missing))
