"""The exact means of any population whose flows are rational functions of the parameters."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterator, Mapping
from contextlib import suppress
from functools import cached_property

from sympy import QQ, Expr, S, Symbol
from sympy.polys.rings import PolyRing

from symrep.base.errors import ComputationError, NotProved
from symrep.description.parts import B
from symrep.exact import rational, worker
from symrep.exact.forms import NoForms, ThresholdForms
from symrep.exact.gradients import Gradient
from symrep.exact.isolation import Isolation
from symrep.exact.payoff_difference import PayoffDifference
from symrep.exact.rational import RationalAdvantage, RationalFlows
from symrep.exact.rational_forms import RationalForms, laurent_series
from symrep.exact.roots import Numbers, Root
from symrep.exact.series.regions import SECONDS, SeriesPart, SeriesProblem
from symrep.exact.shares import Shares
from symrep.numeric.verdicts import BY_SIGN
from symrep.populations.exact import Critical, Exact, MutantAlgebra
from symrep.symbolic.algebra import factored
from symrep.symbolic.game import Game
from symrep.symbolic.simplification import by_powers_of
from symrep.symbolic.system import System

_QUICK_ORDER = 4  # of a series in several symbols, up to which it needs no budget


class RationalExact(Exact, ABC):
    """Thresholds are roots of polynomials then, and a series is a division. A subclass only gives the flows."""

    @abstractmethod
    def flows(self, game: Game) -> RationalFlows:
        """Return the flows of the mutant and her resident. Raises NotProved where they are not rational."""

    def advantage(self, difference: PayoffDifference, values: Mapping[Symbol, Expr]) -> RationalAdvantage:
        """Return the advantage with the rational values put in."""
        own = difference.at(values)
        irrational = {symbol: value for symbol, value in values.items() if not value.is_Rational}
        return RationalAdvantage(own, self.flows(own.game), irrational)

    def critical(self, difference: PayoffDifference, values: Numbers, digits: int) -> Critical:
        """Return the root of an advantage that is linear in the unknown, or its one sign."""
        answer = self.advantage(difference, values).critical(digits)
        if isinstance(answer, Root):
            return Critical(answer, None, True)
        return Critical(None, BY_SIGN[answer], True, reach=rational.proved)

    def crossing(
        self, difference: PayoffDifference, values: Numbers, lower: float, upper: float, digits: int
    ) -> Root | None:
        """Return a root of the advantage's numerator between two values, or None."""
        with suppress(NotProved):
            roots = self.advantage(difference, values).roots(digits)
            return next((root for root in roots if lower <= root.value <= upper), None)
        return None

    def isolate(self, difference: PayoffDifference, values: Numbers, low: float, high: float) -> Isolation:
        """Return a bracket for each real root of the advantage's numerator at which its sign changes."""
        with suppress(NotProved):
            return self.advantage(difference, values).isolation(low, high)
        return super().isolate(difference, values, low, high)

    def degree(self, game: Game) -> float:
        """Return 1 where the flows are rational, since a critical price then is."""
        with suppress(NotProved):
            self.flows(game)
            return 1
        return super().degree(game)

    def forms(self, difference: PayoffDifference, values: Numbers) -> ThresholdForms:
        """Return the formula of a threshold, or the polynomials that vanish there."""
        try:
            return RationalForms(self.advantage(difference, values))
        except NotProved as error:
            return NoForms(str(error))

    def series(self, problem: SeriesProblem) -> list[SeriesPart]:
        """Return the Laurent series of the critical price."""
        try:
            critical = self.advantage(problem.difference, {}).root_of_line
        except NotProved as error:
            raise ComputationError(str(error)) from None
        if critical is None:
            raise ComputationError(f"{problem.difference.unknown} plays no part, so it has no critical value")
        arguments = critical, problem.symbol, problem.order
        if problem.order <= _QUICK_ORDER or critical.free_symbols <= {problem.symbol}:
            terms = laurent_series(*arguments)
        else:
            terms = worker.call("the series", SECONDS, laurent_series, *arguments)
        large = problem.game.description.population.symbols
        terms = {power: by_powers_of(large, term).xreplace(problem.irrational) for power, term in terms.items()}
        return [SeriesPart(S.true, terms, "proved", is_multistable=False, is_asymptotic=False)]

    def gradients(self, difference: PayoffDifference, trait: Symbol) -> Iterator[Gradient]:
        """Yield the derivative of the rational advantage in the mutant's trait, which is the unknown."""
        with suppress(NotProved):
            slope = self.advantage(difference, {}).formula.diff(difference.unknown)
            yield Gradient(factored(slope.xreplace({difference.unknown: trait})), {})

    def mutant_algebra(self, game: Game, prices: Mapping[Symbol, Expr], below: Mapping[Symbol, Expr]) -> MutantAlgebra:
        """Return the formulas for each mutant among the residents."""
        return _EachMutant(self, game, prices, below)


class _EachMutant:
    """The `MutantAlgebra` of rational flows. All is solved anew for each mutant, who may move the residents."""

    def __init__(
        self, exact: RationalExact, game: Game, prices: Mapping[Symbol, Expr], below: Mapping[Symbol, Expr]
    ) -> None:
        nothing_to_solve = System(PolyRing(game.parameters, QQ), game.parameters, {}, {}, {}, ())
        self.unsettled: set[Symbol] = set()
        self.shares = Shares(game.description, nothing_to_solve, self.unsettled, below)
        self._exact = exact
        self._game = game
        self._prices = tuple(prices.items())

    def line(self, switches: Mapping[Symbol, Expr]) -> tuple[Expr, Expr]:
        game = self._game.at(switches)
        try:
            flows = self._exact.flows(game).flows
        except NotProved as error:
            raise ComputationError(
                f'with some of these mutants, {error}. There may be formulas for mutants="own"'
            ) from None
        slope, intercept = PayoffDifference(game, B, self._prices).line(flows)
        return self.shares.simplify(slope), self.shares.simplify(intercept)

    @cached_property
    def _residents(self) -> Mapping[Hashable, Expr]:
        if (outputs := self._exact.residents(self._game.without_absent_types())) is None:
            raise ComputationError("among the residents, the mean reputations satisfy no linear equations")
        return outputs

    def good(self, name: str) -> Expr:
        model = self._game.description
        observer = model.types[name].observers[0]
        good = self._residents["reputation", name, observer, model.reputations[model.good_label]]
        return self._game.sizes[name] * good

    def cooperation(self) -> Expr:
        return self._residents["cooperation"]
