"""The series of the critical b in one parameter."""

from __future__ import annotations

from sympy import Expr, Symbol

from symrep.analysis.thresholds.query import Query
from symrep.base.errors import ComputationError, InputError
from symrep.description import defined_values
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
    query.difference.require_polynomial([symbol], "series")
    if not query.difference.is_linear:
        raise InputError(f"{game}: the advantage is not linear in b, so there is no single critical b to expand.")
    difference = query.difference.at(query.numbers)
    irrational = {name: value for name, value in query.numbers.items() if not value.is_Rational}
    probabilities = [value for value in query.numbers.values() if value.is_Rational and 0 < value < 1]
    most_zeros = max((len(str(int(1 / min(value, 1 - value)))) - 1 for value in probabilities), default=0)
    problem = SeriesProblem(difference, symbol, order, _ZEROS + _ZEROS_PER_ZERO * most_zeros, irrational)
    try:
        parts = population_of(difference.game).exact.series(problem)
    except ComputationError as error:
        raise ComputationError(f"{game} has no series in {symbol}: {error}.") from None
    return [_with_definitions(query, part) for part in parts]


def _with_definitions(query: Query, part: SeriesPart) -> SeriesPart:
    def put_in(formula: Expr) -> Expr:
        return defined_values.put_in(query.difference.game.description, formula, query.numbers)

    return part._replace(condition=put_in(part.condition), terms={power: put_in(x) for power, x in part.terms.items()})
