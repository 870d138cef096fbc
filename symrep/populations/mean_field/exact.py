"""Certificates and formulas for a population whose reputations follow polynomial equations."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from math import prod

from sympy import Expr, Symbol

from symrep.base.errors import ComputationError, NotProved
from symrep.description.parts import B
from symrep.exact import roots
from symrep.exact.forms import ThresholdForms, forms_of
from symrep.exact.gradients import Gradient, candidates
from symrep.exact.isolation import Isolation, isolate
from symrep.exact.payoff_difference import PayoffDifference
from symrep.exact.roots import Numbers, Root
from symrep.exact.series.regions import SeriesOfSystem, SeriesPart, SeriesProblem
from symrep.exact.shares import Shares
from symrep.numeric.verdicts import BY_SIGN
from symrep.populations.exact import Critical, Exact, MutantAlgebra
from symrep.populations.mean_field.fitness import rare_unknowns
from symrep.symbolic.game import Game
from symrep.symbolic.special_values import with_moderate, with_special

MOST_AXES = 4  # of a table of starting values
_MOST_SYMBOLS = 8  # with which equations are short enough to be worth keeping for other values
_MOST_UNKNOWNS = 40  # likewise


def is_large(game: Game) -> bool:
    """Say whether equations in all the symbols would be too long to be worth keeping."""
    return len(game.parameters) > _MOST_SYMBOLS or len(game.dynamics.unknowns) > _MOST_UNKNOWNS


class PolynomialDynamics(Exact):
    """Interval arithmetic and elimination on `Game.system`."""

    has_system = True

    def gradients(self, difference: PayoffDifference, trait: Symbol) -> Iterator[Gradient]:
        """Yield the selection gradient for each choice among the closed forms of the equilibrium."""
        return candidates(difference, trait)

    def critical(self, difference: PayoffDifference, values: Numbers, digits: int) -> Critical:
        """Return the certified root of an advantage that is linear in the unknown, or its one sign.

        General equations serve all values, and extreme ones best. With the numbers in them, more ties show.
        """
        general = with_special(difference.game, values)
        is_short = len(general.parameters) <= MOST_AXES and not is_large(general) and not general.system().has_means
        games = [general] if is_short else []
        games.append(with_moderate(general, values))
        failure = ""
        without_root = None
        for game in dict.fromkeys(games):
            own = replace(difference, game=game)
            try:
                answer = roots.critical(own, values, digits)
            except NotProved as error:
                failure = str(error)
                continue
            if isinstance(answer, Root):
                return Critical(answer, None, True)
            sign, is_proved = answer
            without_root = Critical(None, BY_SIGN[sign], is_proved, reach=partial(roots.reach_at, own, values))
            if is_proved:
                break
        if without_root is None:
            raise NotProved(failure)
        return without_root

    def crossing(
        self, difference: PayoffDifference, values: Numbers, lower: float, upper: float, digits: int
    ) -> Root | None:
        """Return a certified root between two values, on the branch that the dynamics reach there. Or None."""
        for near in (lower, upper, (lower + upper) / 2):
            with suppress(NotProved):
                root = roots.crossing(difference, values, near, digits)
                if lower <= root.value <= upper:
                    return root
        return None

    def isolate(self, difference: PayoffDifference, values: Numbers, low: float, high: float) -> Isolation:
        """Return the brackets that cutting the range into boxes proves."""
        return isolate(difference, values, low, high)

    def degree(self, game: Game) -> float:
        """Return Bezout's bound on the number of equilibria."""
        system = game.system()
        return prod(system.degree(block) ** len(block) for block in system.blocks)

    def forms(self, difference: PayoffDifference, values: Numbers) -> ThresholdForms:
        """Return the closed forms on each branch of the equilibrium, or else the boundary polynomials."""
        return forms_of(difference, values)

    def series(self, problem: SeriesProblem) -> list[SeriesPart]:
        """Return the series that Newton's polygon gives."""
        return SeriesOfSystem(problem).parts()

    def is_quick_for_mutants(self, game: Game) -> bool:
        """Say whether the residents and the mutant each have at most one unknown, with a closed form."""
        system = game.system("cooperation")
        mutants = len(rare_unknowns(game).intersection(system.unknowns))
        residents = len(system.unknowns) - mutants
        return max(mutants, residents) <= 1 and all(system.degree(block) <= 2 for block in system.blocks)

    def mutant_algebra(self, game: Game, prices: Mapping[Symbol, Expr], below: Mapping[Symbol, Expr]) -> MutantAlgebra:
        """Return the formulas for a rare mutant, who does not move the residents' shares."""
        return _RareMutant(game, prices, below)


class _RareMutant:
    """The `MutantAlgebra` of a mean-field population."""

    def __init__(self, game: Game, prices: Mapping[Symbol, Expr], below: Mapping[Symbol, Expr]) -> None:
        system = game.system("cooperation")
        self.unsettled = rare_unknowns(game)
        self.shares = Shares(game.description, system, self.unsettled, below)
        if self.shares.unsolved and not game.dynamics.probabilities.is_noisy:
            raise ComputationError("the residents' reputations have no closed form, and may die out")
        self._game = game
        self._flows = {key: flow.as_expr() for key, flow in system.outputs.items()}
        self._line = PayoffDifference(game, B, tuple(prices.items())).line(self._flows)
        self._rates = {u: system.rates[u].as_expr() for u in system.unknowns if u not in self.shares.rates}

    def line(self, switches: Mapping[Symbol, Expr]) -> tuple[Expr, Expr]:
        hers = self.shares.of_mutant({unknown: rate.xreplace(switches) for unknown, rate in self._rates.items()})
        slope, intercept = (self.shares.simplify(part.xreplace(switches).xreplace(hers)) for part in self._line)
        return slope, intercept

    def good(self, name: str) -> Expr:
        model = self._game.description
        kind = model.types[name]
        dynamics = self._game.dynamics
        good = dynamics.factors.expression(dynamics.reputation(kind, kind.observers[0], model.good_label))
        known = {unknown: value.as_expr() for unknown, value in self.shares.system.known.items()}
        return (good * dynamics.number(kind.size)).expand().xreplace(known)

    def cooperation(self) -> Expr:
        return self.shares.simplify(self._flows["cooperation"])
