"""Where the advantage changes sign along one parameter, when every other has a value."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from symrep.analysis.invasion import line_of
from symrep.analysis.thresholds import scan
from symrep.base.errors import ComputationError, NotProved
from symrep.exact.payoff_difference import PayoffDifference
from symrep.exact.roots import Numbers, estimated
from symrep.populations.choice import population_of
from symrep.populations.exact import Critical
from symrep.symbolic.special_values import with_moderate, with_special


def _with_values(difference: PayoffDifference, values: Numbers) -> PayoffDifference:
    return replace(difference, game=with_moderate(with_special(difference.game, values), values))


def along(difference: PayoffDifference, values: Numbers, digits: int) -> scan.Scan:
    """Return every change of sign of the advantage along an unknown in which it is not linear."""
    return scan.scan(_with_values(difference, values), values, digits)


def linear(difference: PayoffDifference, values: Numbers, digits: int) -> Critical:
    """Return the one root of an advantage that is linear in the unknown, or else its one sign.

    The answer is certified if the population has the means, and is otherwise estimated in floating point.
    """
    exact = population_of(with_special(difference.game, values)).exact
    try:
        return exact.critical(difference, values, digits)
    except NotProved as error:
        failure = str(error)
    return _estimate(_with_values(difference, values), values, failure)


def _estimate(difference: PayoffDifference, values: Numbers, failure: str) -> Critical:
    """Return the answer in floating point. `failure` says why there is no certificate."""
    line = line_of(difference, {symbol: np.array(float(value)) for symbol, value in values.items()})
    if line.unresolved:
        raise ComputationError(f"the dynamics of {difference.game} could not be resolved at this point")
    if not line.has_slope:
        return Critical(None, int(line.verdict_at_zero), False, failure)
    intercepts = line.intercept - line.intercept_error, line.intercept + line.intercept_error
    slopes = line.slope - line.slope_error, line.slope + line.slope_error
    ends = [float(-intercept / slope) for intercept in intercepts for slope in slopes]
    side = "above" if line.slope > 0 else "below"
    return Critical(estimated(difference.unknown, min(ends), max(ends), side), None, False, failure)
