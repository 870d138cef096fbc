"""The series of the critical b in one parameter."""

from __future__ import annotations

from sympy import Symbol

from symrep.analysis.thresholds.query import Query
from symrep.base.errors import ComputationError, InputError
from symrep.exact.series.regions import SeriesPart, SeriesProblem
from symrep.populations.choice import population_of
from symrep.populations.finite import members

MAX_ORDER = 50
_ZEROS = 24  # after the point, of the value at which the equilibrium guides the series
_ZEROS_PER_ZERO = 3  # more of them, for each zero of another value that is small


def series(query: Query, symbol: Symbol, order: int) -> list[SeriesPart]:
    """Return the series of the critical b in one parameter: a part for each region in which it keeps its form."""
    game = query.difference.game
    members.require_fixed_sizes(game, symbol)
    if not query.difference.is_linear:
        raise InputError(f"{game}: the advantage is not linear in b, so there is no single critical b to expand.")
    difference = query.difference.at(query.numbers)
    irrational = {name: value for name, value in query.numbers.items() if not value.is_Rational}
    probabilities = [value for value in query.numbers.values() if value.is_Rational and 0 < value < 1]
    most_zeros = max((len(str(int(1 / min(value, 1 - value)))) - 1 for value in probabilities), default=0)
    problem = SeriesProblem(difference, symbol, order, _ZEROS + _ZEROS_PER_ZERO * most_zeros, irrational)
    try:
        return population_of(difference.game).exact.series(problem)
    except ComputationError as error:
        raise ComputationError(f"{game} has no series in {symbol}: {error}.") from None
