"""The exact means of a population: certificates, formulas and series."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass
from math import inf
from typing import Protocol

from sympy import Expr, Symbol

from symrep.base.errors import ComputationError, NotProved
from symrep.exact.forms import NoForms, ThresholdForms
from symrep.exact.gradients import Gradient
from symrep.exact.isolation import Isolation
from symrep.exact.payoff_difference import PayoffDifference
from symrep.exact.rational import RationalAdvantage
from symrep.exact.roots import Numbers, Root
from symrep.exact.series.regions import SeriesPart, SeriesProblem
from symrep.exact.shares import Shares
from symrep.symbolic.convergence import Reach
from symrep.symbolic.game import Game


@dataclass(frozen=True)
class Critical:
    """The answer for an unknown in which the advantage is linear."""

    root: Root | None
    verdict: int | None  # its code, if the unknown plays no part
    is_proved: bool
    failure: str = ""  # why the answer rests on floating point
    reach: Callable[[], Reach] | None = None  # for an answer without a root, whose equilibrium is certified

    @property
    def reached(self) -> Reach:
        """Return how it is known that the dynamics reach the equilibrium on which the answer rests."""
        if self.root:
            return self.root.reached
        return self.reach() if self.reach else "sampled"


class MutantAlgebra(Protocol):
    """Formulas for some residents, and for a mutant whose action rule is made of switches."""

    shares: Shares  # simplifies the formulas, and proves their signs
    unsettled: set[Symbol]  # the mutant's unknowns. One that stays in a formula is not fixed by the equilibrium.

    def line(self, switches: Mapping[Symbol, Expr]) -> tuple[Expr, Expr]:
        """Return the slope and the intercept of one mutant's advantage in b."""

    def good(self, name: str) -> Expr:
        """Return a resident type's size times her good share, with the first observer that she consults."""

    def cooperation(self) -> Expr:
        """Return the residents' rate of cooperation."""


class Exact:
    """The exact means of a population. The base class has none, and says why; a subclass overrides what it can do."""

    #: Whether `Game.system` gives the dynamics. Proofs over boxes, certified rest points and short forms need it.
    has_system = False

    def __init__(self, obstacle: str = "") -> None:
        self.obstacle = obstacle

    def advantage(self, difference: PayoffDifference, values: Numbers) -> RationalAdvantage:
        """Return the advantage as a rational function, with the rational values put in. Or else raise NotProved."""
        raise NotProved(self.obstacle)

    def critical(self, difference: PayoffDifference, values: Numbers, digits: int) -> Critical:
        """Return the certified root of an advantage that is linear in the unknown, or its one sign.

        Raises NotProved if there is no certificate.
        """
        raise NotProved(self.obstacle)

    def crossing(
        self, difference: PayoffDifference, values: Numbers, lower: float, upper: float, digits: int
    ) -> Root | None:
        """Return a certified root of the advantage between two values of the unknown, or None."""
        return None

    def isolate(self, difference: PayoffDifference, values: Numbers, low: float, high: float) -> Isolation:
        """Return what is proved of the advantage's roots and signs from `low` to `high`."""
        return Isolation.of_nothing(low, high)

    def degree(self, game: Game) -> float:
        """Return a bound on the algebraic degree of a critical price, at rational values of all the rest."""
        return inf

    def forms(self, difference: PayoffDifference, values: Numbers) -> ThresholdForms:
        """Return the exact forms of a threshold. What has none of the `values` stays a symbol."""
        return NoForms(self.obstacle)

    def series(self, problem: SeriesProblem) -> list[SeriesPart]:
        """Return the series of a critical price, with a part for each region in which it keeps its form."""
        raise ComputationError(self.obstacle)

    def gradients(self, difference: PayoffDifference, trait: Symbol) -> Iterator[Gradient]:
        """Yield formulas of which one may be the selection gradient. The unknown is the mutant's value of the trait."""
        return iter(())

    def residents(self, game: Game) -> Mapping[Hashable, Expr] | None:
        """Return every output of a game without a mutant, exactly, if that takes no time. Otherwise None."""
        return None

    def is_quick_for_mutants(self, game: Game) -> bool:
        """Say whether `mutant_algebra` is so quick that it needs no budget."""
        return False

    def mutant_algebra(self, game: Game, prices: Mapping[Symbol, Expr], below: Mapping[Symbol, Expr]) -> MutantAlgebra:
        """Return the formulas for stability. They may take some parameters to lie `below` a bound."""
        raise ComputationError(self.obstacle)
