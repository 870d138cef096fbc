"""The limits of a mean-field game's dynamics, for arrays of any size.

A call that varies a few parameters takes the fast path:

1. Once for each model, the dynamics are followed on a coarse grid. That shows which branches occur, and gives a table
   of starting values with their slopes.
2. Linear and quadratic blocks are solved in closed form, and the others take two Newton steps from the table.
   Polynomials are in Horner form with common parts shared, and points go in chunks that fit the cache.
3. A root counts only if it is accurate, admissible and stable, if its edge attracts, and if the rule in
   `symbolic/convergence.py` shows it to be the limit, or the only one.
4. For the other points, every branch is tried, if need be by continuation from its nearest sample. Where that does not
   single one out, the dynamics are integrated: by a few explicit steps if the point goes straight to a simple root, and
   else by the Rosenbrock method RODAS4.

A model gets no fast path if the coarse grid finds a continuum, or if that rule leaves a block open. All its points are
then integrated, as are those of a call with only a few.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import lru_cache
from math import prod
from typing import Any

import numpy as np
from sympy import Expr, Symbol

from symrep.description.polynomials import can_cancel, magnitude, value_of
from symrep.numeric import batches
from symrep.numeric.batches import Batch, Values, shape_of
from symrep.numeric.equilibria.by_integration import by_batch_lumping, by_short_steps, on_branches, settle
from symrep.numeric.equilibria.lookup_table import LookupTable, lookup_table_of
from symrep.numeric.evaluation.linear_algebra import batch_size
from symrep.numeric.integration.flow import flow_of
from symrep.numeric.integration.limit import ROUGH, ROUNDING, Limit, follow
from symrep.numeric.integration.lumping import distinct, groups, lumped
from symrep.symbolic.branches import Branch
from symrep.symbolic.game import Game, Wanted
from symrep.symbolic.system import System

FEW = 16  # fewer points than this are not worth a lookup table
_WORTH_RESCUE = 1e-10  # an error
_FEW_KINDS = 4  # of special points, each of which is worth equations of its own
_ON_BORDER = 1e-15  # where a size such as 1 - f - g is zero but for rounding
_WORTH_INTEGRATING = 1e-4  # nearer to a border, a point that the table misses is too slow to follow
_NEAR_BORDER = 1e-3  # nearer than this, floating point may run out of digits

#: By slower means: the outputs at one point, and whether it is degenerate. Or None.
Rescue = Callable[[System, Mapping[Symbol, float]], tuple[dict[Any, float], bool] | None]


def lookup_table_for(system: System, points: int) -> LookupTable | None:
    """Return the fast path, if there is one and it pays. It takes longer to find for a large system."""
    return lookup_table_of(system) if points >= max(FEW, FEW * (len(system.unknowns) - 20)) else None


def located(system: System, points: np.ndarray) -> Iterator[tuple[Branch, np.ndarray, dict[Symbol, np.ndarray]]]:
    """Yield each branch with the columns of `points` at which the dynamics reach it, and their equilibria."""
    left = np.arange(points.shape[1])
    if lookup := lookup_table_of(system):
        labels, roots = lookup.solve_on_every_branch(points)
        for number, (solver, rows) in enumerate(zip(lookup.solvers, roots, strict=True)):
            if len(where := np.flatnonzero(labels == number)):
                start = dict(zip(solver.guessed, rows[len(system.outputs) + 1 :, where], strict=True))
                yield solver.branch, where, solver.solve(list(points[:, where]), start, 1, uses_inverse=False).state
        left = left[(labels < 0) & (system.domain.margin(list(points)) > _WORTH_INTEGRATING)]
    if len(left):
        limit = follow(flow_of(system), points[:, left], replace(ROUGH, horizon=3e7))
        for branch, where, root in on_branches(system, points[:, left], limit):
            yield branch, left[where], root.state


def solve(
    game: Game, wanted: Wanted, values: Values, rescue: Rescue | None = None, is_bulk: bool = False
) -> Iterator[Batch]:
    """Yield the outputs of `game.system(wanted)` at the broadcast values. Values that are no parameters ride along.

    Next to the ends of a range, floating point can run out of digits. In a small call, such points go to `rescue`. A
    call that `is_bulk` is part of a large job, and takes the fast path however small it is.
    """
    doubtful: dict[int, dict[Symbol, Any]] = {}
    cancelling = _cancelling(game)
    for batch in _batches(game, wanted, values, is_bulk):
        for probability in cancelling:
            batch = replace(batch, error=batch.error * magnitude(probability, batch.values))
        yield batch
        for n, index in enumerate(np.asarray(batch.where).tolist() if rescue and prod(shape_of(values)) < FEW else ()):
            doubtful.pop(index, None)
            if batch.error[:, n].max() > _WORTH_RESCUE:
                doubtful[index] = {name: value[n] for name, value in batch.values.items()}
    if rescue:
        yield from _rescued(game.system(wanted).in_own_time, doubtful, rescue)


@lru_cache(maxsize=256)
def _cancelling(game: Game) -> list[Expr]:
    """Return the sizes and probabilities that are written so that floating point loses digits on them."""
    return [
        x
        for x in (probability.xreplace(dict(game.fixed)) for probability in game.description.probabilities)
        if can_cancel(x)
    ]


def _rescued(system: System, points: Mapping[int, Mapping[Symbol, Any]], rescue: Rescue) -> Iterator[Batch]:
    for index, point in points.items():
        parameters = {symbol: float(point[symbol]) for symbol in system.parameters}
        is_near_border = 0 < system.domain.margin([*parameters.values()]) < _NEAR_BORDER
        if (is_near_border or system.has_faint_rates) and (precise := rescue(system, parameters)):
            error = ROUNDING * max(map(abs, precise[0].values()))
            yield Batch(np.array([index]), point, precise[0], error, precise[1])


def _batches(game: Game, wanted: Wanted, values: Values, is_bulk: bool) -> Iterator[Batch]:
    size = prod(shape_of(values))
    system = game.system(wanted).in_own_time
    lookup = lookup_table_of(system) if is_bulk else lookup_table_for(system, size)
    most = batch_size(len(system.unknowns))
    domain = system.domain
    if lookup is None:
        for places in batches.in_parts(values, most):
            yield from _by_integration(game, wanted, values, places, False)
        return
    at_ends = [
        (symbol, span)
        for symbol, span in zip(system.parameters, domain.spans, strict=True)
        if values[symbol].min() == span.lowest or values[symbol].max() == span.highest
    ]
    left = []
    count = 0
    for where, chunk in _chunks(values, most):
        point = [chunk[symbol] for symbol in system.parameters]
        outputs, error, multiple, solved = lookup.solve_from_cells(point, where.stop - where.start)
        for symbol, span in at_ends:
            solved = solved & (chunk[symbol] > span.lowest) & (chunk[symbol] < span.highest)
        for gap in domain.slack(point):
            solved = solved & (gap > _ON_BORDER)
        yield Batch(where, chunk, dict(zip(system.outputs, outputs, strict=True)), error, multiple)
        if not np.all(solved):
            left.append(where.start + np.flatnonzero(~np.broadcast_to(solved, where.stop - where.start)))
            count += len(left[-1])
        if count >= most or (count and where.stop == size):
            yield from _on_every_branch(game, wanted, lookup, values, np.concatenate(left), is_bulk)
            left = []
            count = 0


def _chunks(values: Values, most: int) -> Iterator[tuple[slice, dict[Symbol, Any]]]:
    single = {name: value.ravel()[0] for name, value in values.items() if value.size == 1}
    varying = [name for name in values if name not in single] or list(values)[:1]
    operands = [values[name] for name in varying]
    first = 0
    for parts in np.nditer(operands, ["external_loop", "buffered"], order="C", buffersize=most):
        arrays = parts if len(varying) > 1 else (parts,)
        where = slice(first, first := first + len(arrays[0]))
        yield where, single | dict(zip(varying, arrays, strict=True))


def _on_every_branch(
    game: Game,
    wanted: Wanted,
    lookup: LookupTable,
    values: Values,
    where: np.ndarray,
    is_bulk: bool,
) -> Iterator[Batch]:
    system = game.system(wanted).in_own_time
    picked = batches.picked(values, where)
    parameters = np.array([picked[symbol] for symbol in system.parameters])
    labels, roots = lookup.solve_on_every_branch(parameters)
    labels[system.domain.margin(list(parameters)) <= _ON_BORDER] = -1
    for number, (solver, rows) in enumerate(zip(lookup.solvers, roots, strict=True)):
        mine = labels == number
        yield Batch(
            where[mine],
            {name: value[mine] for name, value in picked.items()},
            dict(zip(system.outputs, rows[:, mine], strict=False)),
            rows[len(system.outputs), mine],
            solver.branch.is_multiple_root,
        )
    if len(left := where[labels < 0]):
        yield from _by_integration(game, wanted, values, left, is_bulk)


def _by_integration(game: Game, wanted: Wanted, values: Values, where: np.ndarray, is_bulk: bool) -> Iterator[Batch]:
    """Follow the dynamics. Special values are put into the equations first, as they can tie unknowns together."""
    system = game.system(wanted).in_own_time
    relations = system.domain.relations
    picked = batches.picked(values, where)
    special = np.reshape(
        [_special(s, candidates, picked) for s, candidates in relations.items()], (len(relations), len(where))
    )
    left = np.arange(len(where))

    def settled(
        method: Callable[[System, np.ndarray], Limit], system: System, some: np.ndarray
    ) -> tuple[Batch, np.ndarray]:
        """Return the results at some of the points, and those of them at which the method failed."""
        limit = method(system, columns(system, some))
        outputs = dict(zip(system.outputs, limit.outputs, strict=True))
        given = {s: x[some] for s, x in picked.items()}
        return Batch(where[some], given, outputs, limit.error, limit.degenerate), some[np.isinf(limit.error[0])]

    def columns(system: System, some: np.ndarray) -> np.ndarray:
        return np.reshape([picked[symbol][some] for symbol in system.parameters], (len(system.parameters), len(some)))

    for method in (by_short_steps, by_batch_lumping):  # these serve special points of many kinds at once
        if len(left) > _FEW_KINDS and len(special) and len(distinct(special[:, left])[0]) > _FEW_KINDS:
            batch, left = settled(method, system, left)
            yield batch
    for codes, members in groups(special[:, left]):
        fixed = {symbol: relations[symbol][code] for symbol, code in zip(relations, codes, strict=True) if code >= 0}
        system = game.at(fixed).system(wanted).in_own_time
        some = left[members]
        if is_bulk and fixed and lookup_table_of(system):
            own = {symbol: value[some] for symbol, value in picked.items()}
            yield from (replace(b, where=where[some][b.where]) for b in _batches(game.at(fixed), wanted, own, True))
            continue
        batch, some = settled(by_short_steps, system, some)
        yield batch
        for merged, part in lumped(system, columns(system, some)) if len(some) else ():
            yield settled(settle, merged, some[part])[0]


def _special(symbol: Symbol, candidates: list[Expr], values: Values) -> np.ndarray:
    """Return the index of the first candidate that each point equals, or else -1."""
    equal = [np.abs(values[symbol] - value_of(x, values)) <= _ON_BORDER * x.is_Add for x in candidates]
    return np.select(equal, range(len(candidates)), -1)
