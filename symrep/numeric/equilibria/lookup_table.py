"""The fast path: Newton's method from a table of starting values, in place of following the dynamics.

The table only suggests a root. Whether that is the limit is decided by `symbolic/convergence.py`, and a model for which
it cannot be gets no fast path. The exception is a noiseless system, whose dynamics are far too slow to follow on a
whole map. There the table stands for the dynamics, if no other stable root is found beside it.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import product
from typing import Any

import numpy as np
from sympy import Symbol

from symrep.numeric.equilibria import grids
from symrep.numeric.equilibria.by_integration import on_branches
from symrep.numeric.equilibria.multistability import is_multistable
from symrep.numeric.equilibria.on_a_branch import BranchRoot, BranchSolver, Shortcut
from symrep.numeric.evaluation.linear_algebra import batch_size
from symrep.numeric.integration.flow import flow_of
from symrep.numeric.integration.limit import ROUGH, follow
from symrep.symbolic.branches import Branch
from symrep.symbolic.convergence import needs_integration, route_of
from symrep.symbolic.system import System

_MOST_TRUSTED_AXES = 3  # of a table that stands for the dynamics
_OUTER_SAMPLES = 100
_ON_MIRROR = 1e-8
_MOST_WALKED = 512  # points
_STRIDE = 0.3  # the length of a step, in the logarithm of the odds
_MANY_STEPS = 14  # Newton steps for a point without a good starting value
_MIRRORED = 1e-10  # the distance within which two starting values are mirror images


@dataclass(frozen=True)
class BranchSample:
    """The sample points at which the dynamics end on one branch, and the equilibrium at each."""

    branch: Branch
    where: np.ndarray
    values: dict[Symbol, np.ndarray]  # of the parameters and the unknowns

    def at(self, marked: np.ndarray) -> BranchSample:
        """Return the marked samples."""
        return BranchSample(
            self.branch, self.where[marked], {symbol: row[marked] for symbol, row in self.values.items()}
        )

    def joined(self, other: BranchSample) -> BranchSample:
        """Return the samples of both regions."""
        values = {symbol: np.concatenate([row, other.values[symbol]]) for symbol, row in self.values.items()}
        return BranchSample(self.branch, np.concatenate([self.where, other.where]), values)


def _parts(system: System, where: np.ndarray) -> list[np.ndarray]:
    size = batch_size(len(system.unknowns))
    return [where[first : first + size] for first in range(0, len(where), size)]


def regions_at(system: System, points: np.ndarray, chosen: np.ndarray) -> list[BranchSample]:
    """Return the branches that the dynamics reach at the chosen columns of `points`, edges first."""
    by_edge: dict[tuple, list] = {}
    for part in _parts(system, chosen):
        limit = follow(flow_of(system), points[:, part], ROUGH)
        for branch, where, root in on_branches(system, points[:, part], limit):
            by_edge.setdefault(branch.extinct, []).append((branch, part[where], root.state))
    regions = []
    for parts in by_edge.values():
        branch = parts[0][0]
        where = np.concatenate([part[1] for part in parts])
        values = {u: np.concatenate([part[2][u] for part in parts]) for u in branch.system.unknowns}
        regions.append(
            BranchSample(branch, where, dict(zip(system.parameters, points[:, where], strict=True)) | values)
        )
    return sorted(regions, key=lambda region: (-len(region.branch.extinct), str(region.branch.extinct)))


@lru_cache(maxsize=256)
def census(system: System) -> list[BranchSample] | None:
    """Return the branches that the dynamics reach, edges first. None unless every sample point ends on one."""
    points = grids.samples(system.domain)
    valid = grids.inside(system.domain, points)
    regions = regions_at(system, points, valid)
    return regions if regions and sum(len(region.where) for region in regions) == len(valid) else None


class LookupTable:
    """A table of the branch in each cell of a grid, and of each branch's starting values with their slopes."""

    def __init__(self, shape: tuple[int, ...], solvers: list[BranchSolver], labels: np.ndarray, starts: list) -> None:
        """Build the table.

        `starts` has an array for each solver, with a row for each guessed unknown; nan off its region.
        """
        self.shape = shape
        self.solvers = solvers
        self.domain = solvers[0].branch.system.domain
        #: The points of each branch.
        self.samples = [grids.centres(self.domain, shape)[:, labels == n] for n in range(len(solvers)) if shape]
        self.tables = [[grids.with_slopes(row.reshape(shape)) for row in rows] for rows in starts]
        #: The axis, if any, along which two branches are each other's mirror image. They part exactly at its middle.
        self.mirror = next((axis for axis in range(len(shape)) if _are_mirrored(starts, shape, axis)), None)
        grid = labels.reshape(shape)
        for axis in range(len(shape)):  # a cell that touches another region belongs to none
            halves = np.split(grid, 2 if axis == self.mirror else 1, axis)
            inner = [np.all([near == half for near in grids.neighbours(half, axis)], axis=0) for half in halves]
            grid = np.where(np.concatenate(inner, axis), grid, -1)
        self.labels = grid.ravel().astype(np.int8)

    def _solve(self, number: int, parameters: Sequence[Any], cell: Any, offsets: list[Any], iterations: int) -> Any:
        solver = self.solvers[number]
        start = {}
        for unknown, (centre, *slopes) in zip(solver.guessed, self.tables[number], strict=True):
            start[unknown] = centre.take(cell, mode="clip")
            for slope, offset in zip(slopes, offsets, strict=False):
                start[unknown] += slope.take(cell, mode="clip") * offset
        return solver.solve(parameters, start, iterations, uses_inverse=iterations == _MANY_STEPS)

    def solve_from_cells(self, parameters: list[Any], count: int) -> tuple[Any, Any, Any, Any]:
        """Return outputs, error, multiplicity and success, from the branch that each point's cell belongs to."""
        if len(self.solvers) == 1:
            cell, offsets = grids.locate(self.domain, self.shape, parameters) if self.solvers[0].guessed else (0, [])
            root = self._solve(0, parameters, cell, offsets, 2 if self.shape else _MANY_STEPS // 2)
            return root.outputs, root.error, self.solvers[0].branch.is_multiple_root, root.accepted
        parameters = [np.broadcast_to(value, count) for value in parameters]
        cell, offsets = grids.locate(self.domain, self.shape, parameters)
        labels = self.labels.take(np.broadcast_to(cell, count), mode="clip")
        if self.mirror is not None:
            labels[np.abs(self.domain.spans[self.mirror].to_unit(parameters[self.mirror]) - 0.5) < _ON_MIRROR] = -1
        outputs = np.zeros((len(self.solvers[0].branch.system.outputs), count))
        error = np.zeros(count)
        multiple = np.zeros(count, bool)
        solved = np.zeros(count, bool)
        for number, solver in enumerate(self.solvers):
            if len(where := np.flatnonzero(labels == number)):
                root = self._solve(number, [p[where] for p in parameters], cell[where], [o[where] for o in offsets], 2)
                for row, values in zip(outputs, root.outputs, strict=True):
                    row[where] = values
                error[where] = root.error
                multiple[where] = solver.branch.is_multiple_root
                solved[where] = root.accepted
        return outputs, error, multiple, solved

    def _walked(self, number: int, parameters: np.ndarray) -> BranchRoot:
        """Follow a branch from its nearest sample. Next to the end of a range, each step covers a share of the gap."""
        solver = self.solvers[number]
        spans = self.domain.spans
        units = (
            np.array([s.to_unit(x) for s, x in zip(spans, p, strict=True)]) for p in (self.samples[number], parameters)
        )
        samples, last = (np.log(unit / (1 - unit)) for unit in units)
        nearest = ((samples**2).sum(axis=0) - 2 * last.T @ samples).argmin(axis=1)
        first = samples[:, nearest]
        point = list(self.samples[number][:, nearest])
        state = self._solve(number, point, grids.locate(self.domain, self.shape, point)[0], [], 1).state
        for share in np.linspace(0, 1, int(np.clip(np.abs(last - first).max() / _STRIDE, 1, 100)) + 2)[1:]:
            point = [
                s.from_unit(1 / (1 + np.exp(-x))) for s, x in zip(spans, first + share * (last - first), strict=True)
            ]
            state = solver.stepped(point, state, 3)
        return solver.solve(list(parameters), state, _MANY_STEPS // 2, uses_inverse=True)

    def solve_on_every_branch(self, parameters: np.ndarray) -> tuple[np.ndarray, list[np.ndarray]]:
        """Return the number of the branch that holds at each point, else -1; and `BranchRoot.rows` on every branch."""
        cell = np.broadcast_to(grids.locate(self.domain, self.shape, list(parameters))[0], parameters.shape[1:])
        accepted = []
        roots = []
        for number, solver in enumerate(self.solvers):
            root = self._solve(number, list(parameters), cell, [], _MANY_STEPS)
            good = np.array(np.broadcast_to(root.accepted, cell.shape))
            rows = root.rows(solver.guessed, cell.shape)
            if solver.guessed and len(again := np.flatnonzero(~good)):  # near a fold, the middle is the safer start
                root = solver.solve(
                    list(parameters[:, again]),
                    dict.fromkeys(solver.guessed, np.array(0.5)),
                    3 * _MANY_STEPS,
                    uses_inverse=True,
                )
                good[again] = root.accepted
                rows[:, again] = root.rows(solver.guessed, again.shape)
            accepted.append(good)
            roots.append(rows)
        lost = np.flatnonzero(~np.any(accepted, axis=0) & (self.domain.margin(list(parameters)) > 0))
        for number, solver in enumerate(self.solvers if self.shape and 0 < len(lost) <= _MOST_WALKED else ()):
            if solver.guessed and self.samples[number].size:
                root = self._walked(number, parameters[:, lost])
                accepted[number][lost] = root.accepted
                roots[number][:, lost] = root.rows(solver.guessed, lost.shape)
        counts = np.sum(accepted, axis=0)
        labels = np.where(counts == 1, np.argmax(accepted, axis=0), -1)
        if self.mirror is not None:
            side = self.domain.spans[self.mirror].to_unit(parameters[self.mirror]) - 0.5
            is_first_above = self.domain.spans[self.mirror].to_unit(self.samples[0][self.mirror]).mean() > 0.5
            labels = np.where((counts == 2) & (np.abs(side) >= _ON_MIRROR), (side > 0) != is_first_above, labels)
        return labels, roots


def _are_mirrored(starts: list[np.ndarray], shape: tuple[int, ...], axis: int) -> bool:
    if len(starts) != 2 or starts[0].shape != starts[1].shape or not starts[0].size:
        return False
    first, second = (np.sort(rows, axis=0).reshape(-1, *shape) for rows in starts)
    gaps = np.abs(first - np.flip(second, axis + 1))
    return bool(np.count_nonzero(gaps < _MIRRORED) > 0.99 * np.count_nonzero(~np.isnan(first)))


def _has_unlisted_root(lookup: LookupTable, system: System) -> bool:
    """Say whether two stable roots are seen at one point, but for two branches that are mirror images.

    The points are the cells of the coarse grid, and those of the fine one that lie next to the end of a range.
    """
    fine = grids.centres(system.domain, lookup.shape)
    is_outer = np.any([(row == row.min()) | (row == row.max()) for row in fine], axis=0)
    outer = fine[:, is_outer][:, :: 1 + np.count_nonzero(is_outer) // _OUTER_SAMPLES]
    points = np.concatenate([grids.samples(system.domain), outer], axis=1)
    points = points[:, grids.inside(system.domain, points)]
    return lookup.mirror is None and bool(is_multistable(system, points).any())


def _enter(regions: list[BranchSample], solvers: list[BranchSolver], labels: np.ndarray, starts: list) -> None:
    """Write what the dynamics found at some cells into the labels and starting values."""
    for region, (number, solver) in product(regions, enumerate(solvers)):
        if region.branch.extinct == solver.branch.extinct:
            labels[region.where] = number
            for row, unknown in zip(starts[number], solver.guessed, strict=True):
                row[region.where] = region.values[unknown]


def _blank(solvers: list[BranchSolver], shape: tuple[int, ...]) -> tuple[np.ndarray, list[np.ndarray]]:
    cells = int(np.prod(shape))
    return np.full(cells, -1), [np.full((len(solver.guessed), cells), np.nan) for solver in solvers]


@lru_cache(maxsize=64)
def lookup_table_of(system: System) -> LookupTable | None:
    """Return the fast path, or None where a stable root is not enough to tell the limit of the dynamics.

    Past four parameters the grid has no axes, and each branch has one starting value for all points.
    """
    may_trust_table = system.is_noiseless and len(system.parameters) <= _MOST_TRUSTED_AXES
    if not system.parameters or (needs_integration(system) and not may_trust_table) or not (regions := census(system)):
        return None
    routes = [route_of(system, region.branch) for region in regions]
    is_shown = all(route.level != "sampled" for route in routes)
    if not (is_shown or may_trust_table):
        return None
    solvers: list[BranchSolver] = list(map(Shortcut, routes))
    shape = grids.COARSE.get(len(system.parameters), ())
    labels, starts = _blank(solvers, shape)
    if shape:
        _enter(regions, solvers, labels, starts)
    else:
        starts = [np.array([[r.values[u].mean()] for u in s.guessed]) for r, s in zip(regions, solvers, strict=True)]
    lookup = LookupTable(shape, solvers, labels, starts)
    lookup = _refined(lookup, system) if shape else lookup
    return lookup if is_shown or not _has_unlisted_root(lookup, system) else None


def has_mirror(system: System) -> bool:
    """Say whether a noiseless system has two branches that are mirror images, and so part at the middle of a range."""
    lookup = lookup_table_of(system) if system.is_noiseless else None
    return lookup is not None and lookup.mirror is not None


def _refined(coarse: LookupTable, system: System) -> LookupTable:
    solvers = coarse.solvers
    shape = grids.FINE[len(system.parameters)]
    if len(solvers) > 1 and len(shape) <= 2:  # the strip between two regions is slow, so it is worth narrowing
        shape = tuple(2 * size for size in shape)
    points = grids.centres(system.domain, shape)
    labels, starts = _blank(solvers, shape)
    valid = grids.inside(system.domain, points)
    for part in _parts(system, valid):
        labels[part], roots = coarse.solve_on_every_branch(points[:, part])
        for number, rows in enumerate(roots):
            starts[number][:, part] = np.where(labels[part] == number, rows[len(system.outputs) + 1 :], np.nan)
    if len(solvers) > 1:
        _enter(regions_at(system, points, valid[labels[valid] < 0]), solvers, labels, starts)
    return LookupTable(shape, solvers, labels, starts)
