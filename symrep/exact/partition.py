"""Which closed forms hold where.

Formulas are first found for the samples of a coarse grid. Each names the borders at which it could stop holding, and
the dynamics are then followed in every region that those borders make. This goes on until no new formula turns up.

A border is where two roots meet, where one passes the start or leaves the simplex through any of its faces, and where
it turns unstable. A cylindrical decomposition gives a point in every region, however thin.
"""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import sympy
from sympy import Basic, Expr, S, Symbol

from symrep.base.errors import ComputationError, UnfinishedError
from symrep.exact import borders, worker
from symrep.exact.borders import Border, changing_factors
from symrep.exact.cells import cell_samples
from symrep.exact.closed_forms import LARGEST_BLOCK, Formulas, at_samples, sign_at_samples
from symrep.exact.many_types import by_means_alone
from symrep.exact.payoff_difference import PayoffDifference
from symrep.exact.pieces import Piece
from symrep.exact.reach import may_be_reached
from symrep.numeric.equilibria import grids
from symrep.numeric.equilibria.lookup_table import BranchSample, census, has_mirror, lookup_table_of, regions_at
from symrep.numeric.equilibria.multistability import is_multistable
from symrep.symbolic.convergence import Reach, route_of, weakest
from symrep.symbolic.rings import multiplied_out

SECONDS = 30  # of CPU time, for the closed forms of a system that is not small
_MOST_UNKNOWNS = 60  # past this, closed forms are not looked for
_MOST_PIECES = 8
_NO_SIMPLE_ROOT = "for some parameters the equilibrium is not a simple root, and the equations alone may not fix it"

Samples = Mapping[Symbol, np.ndarray]


def pieces(difference: PayoffDifference) -> list[Piece] | str:
    """Return the branches with their formulas and conditions, or the reason why there are none."""
    if piece := by_means_alone(difference):
        return [piece]
    if len(difference.game.system().unknowns) > _MOST_UNKNOWNS:
        return f"none is sought for more than {_MOST_UNKNOWNS} unknowns"
    try:
        return _within_budget(difference)
    except UnfinishedError as error:
        warnings.warn(f"{difference.game}: {error}", stacklevel=2)
        return str(error)


@lru_cache(maxsize=128)
def _within_budget(difference: PayoffDifference) -> list[Piece] | str:
    system = difference.game.system()
    is_small = system.terms <= (200 if len(system.parameters) <= 2 else 40)
    return _pieces(difference) if is_small else worker.call("the search for closed forms", SECONDS, _pieces, difference)


def _pieces(difference: PayoffDifference) -> list[Piece] | str:
    try:
        return _Partition(difference).pieces()
    except ComputationError as error:
        return str(error)


class _Partition:
    def __init__(self, difference: PayoffDifference) -> None:
        self.difference = difference
        self.system = difference.game.system()
        self.parts: list[Formulas] = []
        self.borders: dict[Expr, bool] = {}  # in the parameters; and whether the limit may jump there
        self.is_solved = True  # whether every nonlinear block has a formula, whose borders can be sought
        self.has_all_samples = True  # whether every border that was found is listed, and every region has a sample
        self.count = 0  # of samples

    @property
    def is_complete(self) -> bool:
        """Say whether all borders are known, and every region between them has a sample."""
        return self.is_solved and self.has_all_samples

    def pieces(self) -> list[Piece]:
        if not (regions := census(self.system)):
            raise ComputationError(_NO_SIMPLE_ROOT)
        self._enter(regions)
        examined = 0
        has_ends = False
        while examined < len(self.parts):
            known = len(self.borders)
            for part in self.parts[examined:]:
                self._note_borders(part)
            examined = len(self.parts)
            if len(self.borders) > known:
                self._sample_cells()
            if self.system.parameters and not self.system.is_noiseless and not has_ends and self._level() == "sampled":
                self._enter(self._regions(grids.near_ends(self.system.domain)))
                has_ends = True
        self.parts.sort(key=lambda part: (-len(part.piece.extinct), str(part.region.branch.extinct)))
        level = self._level()
        is_multistable = self._is_seen_multistable()
        for part, condition in zip(self.parts, self._conditions(), strict=True):
            part.piece.condition = condition
            part.piece.reached = level
            part.piece.is_multistable = is_multistable
        return [part.piece for part in self.parts]

    def _regions(self, points: np.ndarray) -> list[BranchSample]:
        return regions_at(self.system, points, np.arange(points.shape[1]))

    def _enter(self, regions: Sequence[BranchSample]) -> None:
        """Give each sample to the formulas that hold at it, and find new ones for the rest."""
        for region in regions:
            region = BranchSample(region.branch, self.count + np.arange(len(region.where)), region.values)
            self.count += len(region.where)
            alike = [part for part in self.parts if part.region.branch.extinct == region.branch.extinct]
            for part in alike:
                holds = part.holds(region.values)
                part.region = part.region.joined(region.at(holds))
                region = region.at(~holds)
            while len(region.where):
                new = Formulas(self.difference, region)
                if same := next((part for part in alike if part.solution == new.solution), None):  # rounding hid that
                    same.region = same.region.joined(region)
                    region = region.at(region.where < 0)
                    continue
                if len(self.parts) == _MOST_PIECES:
                    raise ComputationError(f"the equilibrium has more than {_MOST_PIECES} branches")
                self.parts.append(new)
                alike.append(new)
                region = region.at(~np.isin(region.where, new.region.where))

    def _candidates(self, part: Formulas) -> Iterator[Border]:
        """Yield the borders of one part, which may hold unknowns. Marks the list as incomplete if it cannot be had."""
        system = self.system
        route = route_of(self.system, part.region.branch)
        if any(len(matrix) > LARGEST_BLOCK[False] for matrix in part.region.branch.across):
            self.has_all_samples = False
        for condition in part.attraction():
            yield from changing_factors(system, condition, is_abrupt=False)
        for unknown in route.lines:
            if unknown in part.piece.equations and len(multiplied_out(system.rates[unknown]).factor_list()[1]) == 1:
                self.is_solved = False  # there is nothing to choose, and nothing to delimit
            else:
                yield from borders.of_line(system, unknown, route.on_edge)
        for block, level in route.others.items():
            is_solved = part.piece.closed_forms.keys() >= {*block} and 1 < len(block) <= LARGEST_BLOCK[False]
            if not is_solved or (level == "sampled" and system.is_noiseless):
                self.is_solved = False
                continue
            for poly in (*(poly.as_expr() for poly in borders.of_block(system, block)), *part.meetings()):
                yield from changing_factors(system, poly, is_abrupt=level == "sampled")

    def _note_borders(self, part: Formulas) -> None:
        for poly, is_abrupt in self._candidates(part):
            try:
                for border in changing_factors(self.system, part.in_parameters(poly), is_abrupt):
                    self.borders[border.polynomial] = self.borders.get(border.polynomial, False) or is_abrupt
            except ComputationError:
                self.has_all_samples = False

    def _sample_cells(self) -> None:
        if self.system.is_noiseless and not self.is_complete:  # such samples are costly, and would prove nothing
            self.has_all_samples = False
            return
        try:
            points = cell_samples(list(self.borders), self.system.domain, np.array(self.parts[0].piece.sample))
        except ComputationError:
            self.has_all_samples = False
            return
        regions = self._regions(points)
        if sum(len(region.where) for region in regions) < points.shape[1]:
            raise ComputationError(_NO_SIMPLE_ROOT)
        self._enter(regions)

    def _level(self) -> Reach:
        """Return how it is known that the formulas give the limit throughout their regions."""
        routes = [route_of(self.system, part.region.branch) for part in self.parts]
        level = weakest(route.level for route in routes)
        unsure = [(u, line) for route in routes for u, line in route.lines.items() if self.system.degree([u]) > 2]
        if any(level == "alone" or not line.is_autonomous for _, line in unsure):
            return "sampled"
        if not all(may_be_reached(self.system, part.enclosure) for part in self.parts):
            return "sampled"
        if self.is_complete:
            return level
        return level if self.has_all_samples and not unsure and not self._has_chosen() else "sampled"

    def _has_chosen(self) -> bool:
        """Say whether a formula rests on a choice of edge or root, which blocks without a formula could overturn."""
        first, *others = self.parts
        if others or first.piece.extinct:
            return True
        is_after_unsolved = False
        for block in first.piece.blocks:
            if not self.system.is_linear(block):
                has_form = block[0] in first.piece.closed_forms
                if has_form and is_after_unsolved:
                    return True
                is_after_unsolved |= not has_form
        return False

    def _is_seen_multistable(self) -> bool:
        """Say whether a second stable equilibrium is seen. Raises ComputationError if no border is known then."""
        system = self.system
        rows = [[part.region.values[symbol] for part in self.parts] for symbol in system.parameters]
        points = np.array(list(map(np.concatenate, rows))).reshape(len(rows), self.count)
        is_contested = bool(is_multistable(system, points).any())
        nonlinear = {u for block in system.blocks if not system.is_linear(block) for u in block}
        is_chosen = any(nonlinear & {*part.piece.closed_forms, *part.piece.known} for part in self.parts)
        if is_contested and is_chosen and system.parameters and self._level() == "sampled" and not has_mirror(system):
            raise ComputationError(
                "there is more than one stable equilibrium, and the border of their basins is not known as a formula"
            )
        return is_contested

    def _conditions(self) -> list[Any]:
        """Return where each part holds, or None where the borders do not tell its samples from the others'."""
        if len(self.parts) == 1:
            return [S.true]
        samples: list[Samples] = [part.region.values for part in self.parts]
        lookup = lookup_table_of(self.system) if self.system.is_noiseless else None
        if lookup and lookup.samples and len(lookup.solvers) == len(self.parts):  # its table has many more
            samples = [dict(zip(self.system.parameters, points, strict=True)) for points in lookup.samples]
            if lookup.mirror is not None:
                axis = self.system.parameters[lookup.mirror]
                middle = sum(lookup.domain.ends[lookup.mirror]) / 2
                if sign := sign_at_samples(axis - middle, samples[0]):
                    return [axis > middle, axis < middle][::sign]  # neither branch holds on the line itself
        sides = sorted(self.borders, key=sympy.count_ops)
        signs = [{*zip(*(np.sign(at_samples(side, own)).tolist() for side in sides), strict=True)} for own in samples]
        gentle = [n for n, side in enumerate(sides) if not self.borders[side]]
        closed = [
            _separating(sides, gentle, own, set().union(*signs[n + 1 :]), sympy.Ge) for n, own in enumerate(signs[:-1])
        ]
        if None not in closed:
            return [*closed, S.true]
        others = (set().union(*signs[:n], *signs[n + 1 :]) for n in range(len(signs)))
        every = range(len(sides))
        return [_separating(sides, every, own, other, sympy.Gt) for own, other in zip(signs, others, strict=True)]


def _separating(
    sides: Sequence[Expr], usable: Sequence[int], own: set[tuple], other: set[tuple], beyond: type
) -> Basic | None:
    """Return inequalities that hold for the `own` patterns of signs and for no `other`; None if there are none."""

    def fitting(pattern: tuple, places: Sequence[int], patterns: set[tuple]) -> set[tuple]:
        return {signs for signs in patterns if all(signs[n] == pattern[n] for n in places)}

    left = {pattern for pattern in own if 0 not in pattern}
    cases = []
    while left:
        pattern = min(left)
        single = [[n] for n in usable if not fitting(pattern, [n], other)]
        places = max(single, key=lambda places: len(fitting(pattern, places, left)), default=list(usable))
        if fitting(pattern, places, other):
            return None
        for place in places[::-1]:
            fewer = [n for n in places if n != place]
            places = places if fitting(pattern, fewer, other) else fewer
        cases.append(sympy.And(*(beyond(int(pattern[n]) * sides[n], 0) for n in places)))
        left -= fitting(pattern, places, left)
    return sympy.Or(*cases) if cases else None
