"""The stability of the residents at many points, in floats."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from sympy import Expr, S, Symbol

from symrep.analysis.stability import mutant_choice
from symrep.analysis.stability.screening import PAIRS, Screening
from symrep.base import inputs, progress
from symrep.base.errors import InputError
from symrep.description import values
from symrep.description.parts import B, Description
from symrep.description.polynomials import is_faint, value_of
from symrep.numeric.integration.lumping import distinct, groups

Arrays = Mapping[Symbol, np.ndarray]


def one_by_one(model: Description, symbols: list[Symbol]) -> list[Symbol]:
    """Return the parameters, among `symbols`, for each value of which the equations are derived anew.

    They are those that a payoff, a default or a definition reads, but for a b that enters linearly.
    """
    read = [*model.amounts, *(p.default for p in model.parameters.values() if p.default is not None)]
    read += [*model.definitions.values(), *model.fractions.values()]
    return [s for s in symbols if not (s == B and model.is_linear_in(B)) and any(x.has(s) for x in read)]


def _ranges(
    model: Description,
    given: Mapping[str, object],
    varied: Arrays,
    count: int,
    mutants: mutant_choice.Chosen,
    floor: Expr | None,
) -> np.ndarray:
    """Return by point the two ends of the stable range or nan, and whether the verdict is unresolved."""
    exact = values.exact(model, given, {*varied} | ({B} - {*map(Symbol, given)}))
    exact = {s: inputs.rational(s.name, x) if x.is_number else x for s, x in exact.items()}
    sides = mutant_choice.action_rules(model, exact, mutants)
    values.require(model, {*exact, *varied}, mutant_choice.missing(sides, exact))
    usual = mutant_choice.floor_of(sides, exact)
    screening = Screening(sides, usual if floor is None or usual is None else floor)
    table = np.zeros((3, count))
    table[:2] = np.nan
    for part in np.array_split(np.arange(count), -(-count // PAIRS)):
        screened = screening({symbol: x[part] for symbol, x in varied.items()}, len(part))
        stays = ~screened.is_unstable
        ends = [[-np.inf], [np.inf]] if usual is None else [screened.lowest[stays], screened.highest[stays]]
        table[:2, part[screened.members[stays]]] = ends
        table[2, part[screened.members[stays]]] = screened.unresolved[:, stays].any(axis=0)
    return table


def _tabulated(
    model: Description, given: Mapping[str, object], arrays: Arrays, mutants: mutant_choice.Chosen, floor: Expr | None
) -> np.ndarray:
    """Return `_ranges` at points that are given as vectors of one length."""
    count = len(next(iter(arrays.values()), [0]))
    first, again = distinct(np.reshape([np.zeros(count), *arrays.values()], (-1, count)))
    arrays = {symbol: x[first] for symbol, x in arrays.items()}
    known = values.points(model, {**given, **{symbol.name: x for symbol, x in arrays.items()}}).arrays
    sizes = [
        kind.size for kind in model.types.values() if kind.size.has(*arrays) and kind.size.free_symbols <= known.keys()
    ]
    is_special = np.zeros(len(first), bool)  # where all values go into the equations
    for size in sizes:
        is_special |= value_of(size, known) <= values.SLACK
    for symbol in arrays.keys() & set(model.dynamic):
        is_special |= is_faint(arrays[symbol])
    looped = one_by_one(model, list(arrays))
    labels = np.array([is_special, *(np.where(is_special | (s in looped), x, 0) for s, x in arrays.items())])
    table = np.empty((3, len(first)))
    parts = list(groups(labels))
    with progress.counting("stability", len(parts)) as advance:
        for (has_own_equations, *_), points in parts:
            single = {
                s.name: inputs.rational(s.name, x[points[0]])
                for s, x in arrays.items()
                if has_own_equations or s in looped
            }
            varied = {symbol: x[points] for symbol, x in arrays.items() if symbol.name not in single}
            table[:, points] = _ranges(model, {**given, **single}, varied, len(points), mutants, floor)
            advance()
    return table[:, again]


def stable_ranges(
    model: Description, given: Mapping[str, object], arrays: Arrays, mutants: mutant_choice.Chosen
) -> np.ndarray:
    """Return the lowest and the highest stable b by point, or nan; and a row that marks where that is unresolved."""
    if B in arrays or B.name in given or B not in model.prices or not model.is_linear_in(B):
        raise InputError(f"{model.name}: a stable range needs payoffs that are linear in b, and no value for b.")
    return _tabulated(model, given, arrays, mutants, None)


def margins(
    model: Description, given: Mapping[str, object], arrays: Arrays, mutants: mutant_choice.Chosen
) -> np.ndarray:
    """Return by point a number that is positive where no mutant gains, and nan where that is unresolved.

    Near an end of the stable range of b, it is the distance from that.
    """
    if B in model.prices:
        values.require(model, {*arrays, *values.exact(model, given, arrays)}, [B])
    is_ranged = B in arrays and not one_by_one(model, [B])
    others = {symbol: x for symbol, x in arrays.items() if not (is_ranged and symbol == B)}
    lowest, highest, unresolved = _tabulated(model, given, others, mutants, S.Zero)
    b = arrays[B] if is_ranged else 0
    distance = np.nan_to_num(np.minimum(b - np.where(lowest > 0, lowest, -np.inf), highest - b), nan=-1).clip(-1, 1)
    return np.where((unresolved > 0) & (distance > 0), np.nan, distance)
