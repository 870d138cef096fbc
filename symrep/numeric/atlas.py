"""Which branch holds where, learnt from the dynamics on a grid, and the fast path that this allows."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import product
from typing import Any

import numpy as np
from sympy import Symbol

from symrep.numeric.flow import flow_of
from symrep.numeric.limit import ROUGH, follow
from symrep.numeric.newton import BranchSolver, branch_solver
from symrep.numeric.settle import on_branches
from symrep.symbolic.branches import Branch
from symrep.symbolic.system import System

# Grid sizes by the number of parameters. They are even and unequal, so that no point lies on an axis of symmetry.
_COARSE = {0: (), 1: (24,), 2: (14, 12), 3: (10, 8, 6), 4: (8, 6, 4, 4)}
_FINE = {0: (), 1: (512,), 2: (98, 96), 3: (26, 24, 22), 4: (14, 12, 10, 8)}
_PATIENT = 14  # Newton steps for a point without a good starting value


def _grid(shape: tuple[int, ...]) -> np.ndarray:
    """Cell centres, one column each. They crowd towards 0 and 1, where reputations vary like square roots."""
    axes = [2 * (np.arange(size) + 0.5) / size - 1 for size in shape]
    points = np.meshgrid(*((1 + t * np.sqrt(2 - t * t)) / 2 for t in axes), indexing="ij")
    return np.reshape(points, (len(shape), int(np.prod(shape))))


def _locate(shape: tuple[int, ...], parameters: Sequence[Any]) -> tuple[Any, list[Any]]:
    """The cell of `_grid` that holds each point, and the point's distance from its centre, in cells."""
    cell, offsets = 0.0, []
    for size, value in zip(shape, parameters, strict=True):
        place = (np.sqrt(value) - np.sqrt(1 - value)) * (size / 2 - 1e-9) + (size - 1) / 2
        nearest = np.rint(place)
        cell = cell * size + nearest
        offsets.append(place - nearest)
    return np.asarray(cell).astype(np.intp), offsets


@dataclass(frozen=True)
class Region:
    """The sample points at which the dynamics end on one branch, and the equilibrium at each."""

    branch: Branch
    where: np.ndarray
    values: dict[Symbol, np.ndarray]  # of the parameters and the unknowns


def _regions(system: System, points: np.ndarray) -> list[Region]:
    found: dict[tuple, list] = {}
    for branch, where, root in on_branches(system, points, follow(flow_of(system), points, ROUGH)):
        found.setdefault(branch.extinct, []).append((branch, where, root.state))
    regions = []
    for parts in found.values():
        branch, where = parts[0][0], np.concatenate([part[1] for part in parts])
        values = {u: np.concatenate([part[2][u] for part in parts]) for u in branch.system.unknowns}
        regions.append(Region(branch, where, dict(zip(system.parameters, points[:, where], strict=True)) | values))
    return sorted(regions, key=lambda region: (-len(region.branch.extinct), str(region.branch.extinct)))


@lru_cache(maxsize=256)
def census(system: System) -> list[Region] | None:
    """The branches that the dynamics reach, edges first. None unless every sample point ends on one."""
    points = _grid(_COARSE[len(system.parameters)])
    regions = _regions(system, points)
    return regions if sum(len(region.where) for region in regions) == points.shape[1] else None


class Atlas:
    """For each cell of a grid: its branch, and each branch's starting values with their slopes."""

    def __init__(self, shape: tuple[int, ...], solvers: list[BranchSolver], labels: np.ndarray, starts: list) -> None:
        """`starts` has an array for each solver, with a row for each guessed unknown; nan off its region."""
        self.shape, self.solvers = shape, solvers
        self.samples = [_grid(shape)[:, labels == number] for number in range(len(solvers))]  # of each branch
        self.tables = [[_with_slopes(row.reshape(shape)) for row in rows] for rows in starts]
        names = [str(symbol) for symbol in solvers[0].branch.system.parameters]
        #: The axis of y, if two branches are each other's mirror image. They then part at y = 1/2 exactly.
        self.mirror = names.index("y") if "y" in names and _are_mirrored(starts, shape, names.index("y")) else None
        grid = labels.reshape(shape)
        for axis in range(len(shape)):  # a cell that touches another region belongs to none
            halves = np.split(grid, 2 if axis == self.mirror else 1, axis)
            inner = [np.all([near == half for near in _neighbours(half, axis)], axis=0) for half in halves]
            grid = np.where(np.concatenate(inner, axis), grid, -1)
        self.labels = grid.ravel().astype(np.int8)

    def _solve(self, number: int, parameters: Sequence[Any], cell: Any, offsets: list[Any], iterations: int) -> Any:
        solver, start = self.solvers[number], {}
        for unknown, (centre, *slopes) in zip(solver.guessed, self.tables[number], strict=True):
            start[unknown] = centre.take(cell, mode="clip")
            for slope, offset in zip(slopes, offsets, strict=False):
                start[unknown] += slope.take(cell, mode="clip") * offset
        return solver.solve(parameters, start, iterations, carefully=iterations == _PATIENT)

    def quickly(self, parameters: list[Any], count: int) -> tuple[Any, Any, Any, Any]:
        """Outputs, error, multiplicity and success, from the branch that each point's cell belongs to."""
        if len(self.solvers) == 1:
            cell, offsets = _locate(self.shape, parameters) if self.solvers[0].guessed else (0, [])
            root = self._solve(0, parameters, cell, offsets, 2)
            return root.outputs, root.error, self.solvers[0].branch.is_multiple_root, root.accepted
        parameters = [np.broadcast_to(value, count) for value in parameters]
        cell, offsets = _locate(self.shape, parameters)
        labels = self.labels.take(cell, mode="clip")
        if self.mirror is not None:
            labels[np.abs(parameters[self.mirror] - 0.5) < 1e-8] = -1
        outputs = np.zeros((len(self.solvers[0].branch.system.outputs), count))
        error, multiple, solved = np.zeros(count), np.zeros(count, bool), np.zeros(count, bool)
        for number, solver in enumerate(self.solvers):
            if len(where := np.flatnonzero(labels == number)):
                root = self._solve(number, [p[where] for p in parameters], cell[where], [o[where] for o in offsets], 2)
                for row, values in zip(outputs, root.outputs, strict=True):
                    row[where] = values
                error[where], multiple[where], solved[where] = root.error, solver.branch.is_multiple_root, root.accepted
        return outputs, error, multiple, solved

    def patiently(self, parameters: np.ndarray) -> tuple[np.ndarray, list[np.ndarray]]:
        """The number of the only branch that accepts each point, else -1; and `Root.rows` on every branch."""
        cell, _ = _locate(self.shape, list(parameters))
        accepted, found = [], []
        for number, solver in enumerate(self.solvers):
            root = self._solve(number, list(parameters), cell, [], _PATIENT)
            good, rows = np.array(np.broadcast_to(root.accepted, cell.shape)), root.rows(solver.guessed, cell.shape)
            if solver.guessed and len(again := np.flatnonzero(~good)):  # near a fold, the middle is the safer start
                root = solver.solve(
                    list(parameters[:, again]), dict.fromkeys(solver.guessed, 0.5), 3 * _PATIENT, carefully=True
                )
                good[again], rows[:, again] = root.accepted, root.rows(solver.guessed, again.shape)
            accepted.append(good)
            found.append(rows)
        return np.where(np.sum(accepted, axis=0) == 1, np.argmax(accepted, axis=0), -1), found


def _are_mirrored(starts: list[np.ndarray], shape: tuple[int, ...], axis: int) -> bool:
    if len(starts) != 2 or starts[0].shape != starts[1].shape or not starts[0].size:
        return False
    first, second = (np.sort(rows, axis=0).reshape(-1, *shape) for rows in starts)
    gaps = np.abs(first - np.flip(second, axis + 1))
    return bool(np.count_nonzero(gaps < 1e-10) > 0.99 * np.count_nonzero(~np.isnan(first)))


def _neighbours(grid: np.ndarray, axis: int) -> list[np.ndarray]:
    size = grid.shape[axis]
    return [grid.take(np.arange(size) + shift, axis, mode="clip") for shift in (-1, 1)]


def _with_slopes(grid: np.ndarray) -> list[np.ndarray]:
    """A table, with its gaps filled from the nearest entries, and its slope along each axis."""
    while np.isnan(grid).any() and not np.isnan(grid).all():
        for axis in range(grid.ndim):
            for near in _neighbours(grid, axis):
                grid = np.where(np.isnan(grid), near, grid)
    return [grid.ravel(), *(np.gradient(grid, axis=axis, edge_order=2).ravel() for axis in range(grid.ndim))]


def _has_rivals(atlas: Atlas, regions: list[Region], parameters: Sequence[Symbol]) -> bool:
    """Whether Newton's method, started at other sample points, finds a second stable root on a branch."""
    for solver, region in zip(atlas.solvers, regions, strict=True):
        for shift in (1, -1, atlas.shape[-1], -atlas.shape[-1], len(region.where) // 2) if solver.guessed else ():
            start = {unknown: np.roll(region.values[unknown], shift) for unknown in solver.guessed}
            root = solver.solve([region.values[p] for p in parameters], start, _PATIENT, carefully=True)
            if any((root.accepted & (np.abs(root.state[u] - region.values[u]) > 1e-6)).any() for u in solver.guessed):
                return True
    return False


def _enter(
    regions: list[Region], cells: np.ndarray, solvers: list[BranchSolver], labels: np.ndarray, starts: list
) -> None:
    """Write what the dynamics found at some cells into the labels and starting values."""
    for region, (number, solver) in product(regions, enumerate(solvers)):
        if region.branch.extinct == solver.branch.extinct:
            labels[cells[region.where]] = number
            for row, unknown in zip(starts[number], solver.guessed, strict=True):
                row[cells[region.where]] = region.values[unknown]


@lru_cache(maxsize=64)
def atlas_of(system: System) -> Atlas | None:
    """None where a stable root is not enough to tell the limit of the dynamics."""
    regions = census(system)
    if not regions or not system.parameters:
        return None
    solvers, shape = [branch_solver(region.branch) for region in regions], _COARSE[len(system.parameters)]
    labels = np.empty(np.prod(shape), int)
    starts = [np.full((len(solver.guessed), len(labels)), np.nan) for solver in solvers]
    _enter(regions, np.arange(len(labels)), solvers, labels, starts)
    coarse = Atlas(shape, solvers, labels, starts)
    if _has_rivals(coarse, regions, system.parameters):
        return None
    shape = _FINE[len(system.parameters)]
    if len(regions) > 1 and len(shape) <= 2:  # the strip between two regions is slow, so it is worth narrowing
        shape = tuple(2 * size for size in shape)
    points = _grid(shape)
    labels, found = coarse.patiently(points)
    starts = [np.where(labels == n, rows[len(system.outputs) + 1 :], np.nan) for n, rows in enumerate(found)]
    if len(regions) > 1:
        doubtful = np.flatnonzero(labels < 0)
        _enter(_regions(system, points[:, doubtful]), doubtful, solvers, labels, starts)
    return Atlas(shape, solvers, labels, starts)
