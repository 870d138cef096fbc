"""From exact parameter values to a proved enclosure of the equilibrium that the dynamics reach."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from sympy import Expr, Rational, Symbol

from symrep.errors import NotProved
from symrep.exact.certificate import Enclosure, Precision, Values, enclose, interval
from symrep.numeric.atlas import Region, atlas_of, census
from symrep.numeric.flow import flow_of
from symrep.numeric.limit import ROUGH, follow
from symrep.numeric.settle import on_branches
from symrep.symbolic.branches import Branch
from symrep.symbolic.system import System


def reached(system: System, values: Mapping[Symbol, Expr]) -> Iterator[tuple[Branch, Values]]:
    """The branch that the dynamics reach in floating point, if they do, and the equilibrium on it."""
    point = np.array([float(values[symbol]) for symbol in system.parameters]).reshape(-1, 1)
    for branch, _, root in on_branches(system, point, follow(flow_of(system), point, ROUGH)):
        yield branch, {unknown: float(value[0]) for unknown, value in root.state.items()}


def nearest_sample(region: Region, values: Mapping[Symbol, Expr]) -> Values:
    distance = sum((region.values[symbol] - float(values[symbol])) ** 2 for symbol in region.branch.system.parameters)
    return {symbol: float(column[np.argmin(distance)]) for symbol, column in region.values.items()}


def proved_equilibrium(system: System, values: Mapping[Symbol, Expr], digits: int) -> Enclosure:
    """Raises NotProved where the equilibrium is not isolated, or sits exactly where two branches meet."""
    precision = Precision(digits)
    parameters = {symbol: interval(precision.iv, values[symbol]) for symbol in system.parameters}

    def proved(candidates: list[tuple[Branch, Values]]) -> list[Enclosure]:
        found = []
        for branch, guess in candidates:
            try:
                found.append(enclose(precision, branch, parameters, guess))
            except NotProved:
                continue
        return found

    found = proved(list(reached(system, values)))
    if not found and atlas_of(system):  # floating point fails next to the ends of the range, and next to a fork
        for region in census(system) or ():
            guesses = (nearest_sample(region, values), dict.fromkeys(region.values, 0.5))
            found += proved([(region.branch, guess) for guess in guesses])[:1]
    if len(found) != 1:
        raise NotProved("the dynamics do not reach an isolated equilibrium whose stability can be proved")
    return found[0]


def precise_outputs(system: System, point: Mapping[Symbol, float]) -> tuple[dict[Any, float], bool] | None:
    """For a point so near 0 or 1 that floating point fails: the outputs, and whether the root is multiple."""
    values = {symbol: Rational(repr(value)) for symbol, value in point.items()}
    try:
        enclosure = proved_equilibrium(system, values, 40 + 6 * sum(len(str(value.q)) for value in values.values()))
    except NotProved:
        return None
    outputs = {key: float(enclosure.precision.middle(output)) for key, output in enclosure.outputs.items()}
    return outputs, enclosure.branch.is_multiple_root
