"""Equilibria for arrays of any size, in batches that bound the working memory."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from sympy import Rational, Symbol

from symrep.numeric.atlas import Atlas, atlas_of
from symrep.numeric.limit import ROUNDING
from symrep.numeric.settle import groups, settle
from symrep.symbolic.game import PARAMETERS, Game
from symrep.symbolic.system import System

CHUNK = 8192  # points whose temporaries fit the cache
FEW = 16  # fewer points than this are not worth an atlas
_AS_EPS, _ORDINARY = -1, -2


@dataclass(frozen=True)
class Batch:
    """Results at some flat indices. A later batch overrules an earlier one."""

    where: slice | np.ndarray
    values: Mapping[str, Any]
    outputs: Mapping[Any, Any]
    error: Any  # of each output, or of all
    degenerate: Any


#: By slower means: the outputs at one point, and whether it is degenerate. Or None.
Rescue = Callable[[System, Mapping[Symbol, float]], tuple[dict[Any, float], bool] | None]


def solve(game: Game, wanted: str, values: Mapping[str, np.ndarray], rescue: Rescue | None = None) -> Iterator[Batch]:
    """The outputs of `game.system(wanted)` at the broadcast values. Values that are no parameters ride along.

    Next to 0 and 1, floating point can run out of digits. In a small call, such points go to `rescue`.
    """
    is_small = np.prod(np.broadcast_shapes(*(value.shape for value in values.values()))) < FEW
    for batch in _batches(game, wanted, values):
        yield batch
        if rescue and is_small:
            yield from _rescued(game.system(wanted), batch, rescue)


def _rescued(system: System, batch: Batch, rescue: Rescue) -> Iterator[Batch]:
    for index in np.flatnonzero(batch.error.max(axis=0) > 1e-10):
        point = {name: value[index] for name, value in batch.values.items()}
        parameters = {symbol: float(point[str(symbol)]) for symbol in system.parameters}
        if 0 < min((min(v, 1 - v) for v in parameters.values()), default=0) < 1e-3 and (
            found := rescue(system, parameters)
        ):
            error = ROUNDING * max(map(abs, found[0].values()))
            yield Batch(np.asarray(batch.where)[index : index + 1], point, found[0], error, found[1])


def _batches(game: Game, wanted: str, values: Mapping[str, np.ndarray]) -> Iterator[Batch]:
    shape = np.broadcast_shapes(*(value.shape for value in values.values()))
    size = int(np.prod(shape))
    atlas = atlas_of(game.system(wanted)) if size >= FEW else None
    if atlas is None:
        for first in range(0, size, CHUNK):
            yield from _carefully(game, wanted, values, shape, np.arange(first, min(first + CHUNK, size)))
        return
    system = game.system(wanted)
    names = [str(symbol) for symbol in system.parameters]
    at_ends = [name for name in names if values[name].min() == 0 or values[name].max() == 1]
    left, count = [], 0
    for where, chunk in _chunks(values, shape):
        outputs, error, multiple, solved = atlas.quickly([chunk[name] for name in names], where.stop - where.start)
        for name in at_ends:
            solved = solved & (chunk[name] > 0) & (chunk[name] < 1)
        yield Batch(where, chunk, dict(zip(system.outputs, outputs, strict=True)), error, multiple)
        if not np.all(solved):
            left.append(where.start + np.flatnonzero(~np.broadcast_to(solved, where.stop - where.start)))
            count += len(left[-1])
        if count >= CHUNK or (count and where.stop == size):
            yield from _patiently(game, wanted, atlas, values, shape, np.concatenate(left))
            left, count = [], 0


def _chunks(values: Mapping[str, np.ndarray], shape: tuple[int, ...]) -> Iterator[tuple[slice, dict[str, Any]]]:
    single = {name: value.ravel()[0] for name, value in values.items() if value.size == 1}
    varying = [name for name in values if name not in single]
    operands = [np.broadcast_to(values[name], shape) for name in varying]
    first = 0
    for parts in np.nditer(operands, ["external_loop", "buffered"], order="C", buffersize=CHUNK):
        arrays = parts if len(varying) > 1 else (parts,)
        where = slice(first, first := first + len(arrays[0]))
        yield where, single | dict(zip(varying, arrays, strict=True))


def _pick(values: Mapping[str, np.ndarray], shape: tuple[int, ...], where: np.ndarray) -> dict[str, np.ndarray]:
    return {name: np.broadcast_to(value, shape).flat[where] for name, value in values.items()}


def _patiently(
    game: Game, wanted: str, atlas: Atlas, values: Mapping[str, np.ndarray], shape: tuple[int, ...], where: np.ndarray
) -> Iterator[Batch]:
    system, picked = game.system(wanted), _pick(values, shape, where)
    parameters = np.array([picked[str(symbol)] for symbol in system.parameters])
    labels, found = atlas.patiently(parameters)
    labels[((parameters == 0) | (parameters == 1)).any(axis=0)] = -1
    for number, (solver, rows) in enumerate(zip(atlas.solvers, found, strict=True)):
        mine = labels == number
        yield Batch(
            where[mine],
            {name: value[mine] for name, value in picked.items()},
            dict(zip(system.outputs, rows[:, mine], strict=False)),
            rows[len(system.outputs), mine],
            solver.branch.is_multiple_root,
        )
    yield from _carefully(game, wanted, values, shape, where[labels < 0])


def _carefully(
    game: Game, wanted: str, values: Mapping[str, np.ndarray], shape: tuple[int, ...], where: np.ndarray
) -> Iterator[Batch]:
    """Follow the dynamics. Special values are put into the equations first, as they can tie unknowns together."""
    picked = _pick(values, shape, where)
    names = [name for name in PARAMETERS if name in values]
    for codes, members in groups(np.reshape([_special(name, picked) for name in names], (len(names), len(where)))):
        fixed = {
            name: None if code == _AS_EPS else Rational(code)
            for name, code in zip(names, codes.tolist(), strict=True)
            if code != _ORDINARY
        }
        system = game.at(**fixed).system(wanted)
        mine = {name: value[members] for name, value in picked.items()}
        limit = settle(
            system, np.reshape([mine[str(s)] for s in system.parameters], (len(system.parameters), len(members)))
        )
        outputs = dict(zip(system.outputs, limit.outputs, strict=True))
        yield Batch(where[members], mine, outputs, limit.error, limit.degenerate)


def _special(name: str, values: Mapping[str, np.ndarray]) -> np.ndarray:
    value = values[name]
    codes = np.where((value == 0) | (value == 1) | ((value == 0.5) & (name == "y")), value, _ORDINARY)
    return np.where(value == values["eps"], _AS_EPS, codes) if name == "eps_b" and "eps" in values else codes
