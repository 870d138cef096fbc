"""The best value of a quantity over some parameters, perhaps only where no mutant invades."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from math import prod

import numpy as np
from sympy import Symbol

from symrep.base import inputs
from symrep.base.errors import InputError, UnresolvedWarning, warn
from symrep.base.notes import note
from symrep.base.words import joined
from symrep.calls.arguments import Request
from symrep.description import values
from symrep.description.kinds import KIND_OF, POPULATION, SIMULATED
from symrep.description.options import EVOLUTION, GENERATIONS, ROLES, TRIED
from symrep.maps.axes import Axis
from symrep.maps.quantities import QUESTIONS
from symrep.maps.sweep import Sweep
from symrep.numeric.maximum import Effort, maximum
from symrep.numeric.verdicts import RESISTED
from symrep.results.optimum import Goal, Optimum

_MOST_PARAMETERS = 4
_MOST_POINTS = 10**7  # of the first grid
#: By the number of parameters, the points on each side of the first grid and the generations that follow it.
_QUICK = {1: (401, 3), 2: (41, 150), 3: (13, 300), 4: (8, 400)}
_COSTLY = {1: (41, 3), 2: (11, 40), 3: (6, 60), 4: (4, 80)}
_SIMULATED_SIDE = {1: 11, 2: 6, 3: 4, 4: 3}
_AT_AN_END = 1e-6  # relative to the range. Probabilities so close to 0 or 1 would each need equations of their own.
_PROBE = 1e-5  # relative to the range: how far from the optimum its limit is looked for
_TIE = 1e-13  # relative to a value
_ABRUPT = 0.02  # a change over that distance which shows a jump, relative to the value or to 1
_AT_A_JUMP = "The quantity changes abruptly next to the best point. It may jump there, or have no bound."


def _names(parameters: object) -> list[object]:
    is_several = isinstance(parameters, Iterable) and not isinstance(parameters, str)
    names = list(parameters) if is_several else [parameters]  # type: ignore[call-overload]
    if not 1 <= len(names) <= _MOST_PARAMETERS:
        raise InputError(f"name from 1 to {_MOST_PARAMETERS} parameters to vary, and not {len(names)}.")
    return names


def _objective(request: Request, names: list[object], quantity: object, where: str | None) -> Sweep:
    """Return the sweep of the quantity, without the keywords that are for the constraint alone."""
    kind, _, unknown = str(quantity).strip().replace("_", "-", 1).partition("-")
    kind = kind.lower()
    if where == "stable" and kind != "stable":
        request = request.at(dict.fromkeys(TRIED))
    if where == "resisted" and kind != "critical" and QUESTIONS.get(kind) != "invade":
        request = request.at(dict.fromkeys(ROLES))
    if where and kind in ("critical", "stable"):
        request = request.at({unknown: None})
    return Sweep.of_one_number(request, names, quantity)


def _constraint(request: Request, names: list[object], objective: Sweep, where: str) -> Sweep:
    """Return the sweep that says where the residents are stable, or the mutant is resisted."""
    if any(axis.option in EVOLUTION for axis in objective.axes):
        names = [name for name, axis in zip(names, objective.axes, strict=True) if axis.option not in EVOLUTION]
    idle = [*EVOLUTION]
    if GENERATIONS in request.given:
        idle += (
            SIMULATED.options if POPULATION in request.given else (*SIMULATED.options, *KIND_OF["self_play"].options)
        )
    if objective.shown.kind in (("advantage", "critical") if where == "stable" else ("stable-b",)):
        idle += ROLES if where == "stable" else TRIED
    return Sweep(request.at(dict.fromkeys(idle)), names, "stable" if where == "stable" else "invades", is_map=True)


class _Landscape:
    """The quantity and the constraint at any points of the box, which are rows. Nothing is worked out twice."""

    def __init__(self, objective: Sweep, constraint: Sweep | None, sign: int) -> None:
        self.objective = objective
        self._constraint = constraint
        self._sign = sign
        self._known: dict[tuple[float, ...], tuple[float, bool]] = {}
        (game,) = objective.games
        self.steps = [axis.step(game) for axis in objective.axes]

    def __len__(self) -> int:
        return len(self._known)

    def snapped(self, points: np.ndarray) -> np.ndarray:
        """Return the nearest points that are listed, or have whole people. One next to an end moves there."""
        columns = []
        for axis, step, column in zip(self.objective.axes, self.steps, points.T, strict=True):
            if axis.given:
                column = np.array(axis.given)[np.abs(column[:, None] - axis.given).argmin(axis=1)]
            elif step:
                column = np.rint(column / float(step)) * step.numerator / step.denominator
            else:
                for end in axis.ends:
                    column = np.where(np.abs(column - end) < _AT_AN_END * np.ptp(axis.ends), end, column)
            columns.append(column)
        return np.column_stack(columns)

    def _meets(self, points: np.ndarray) -> np.ndarray:
        sweep = self._constraint
        if not sweep or not len(points):
            return np.ones(len(points), bool)
        names = [axis.name for axis in self.objective.axes]
        layers = sweep.at(points[:, [names.index(axis.name) for axis in sweep.axes]])
        return layers[0] >= 0 if sweep.shown.kind == "stable" else layers[1] == RESISTED

    def at(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the merit of each point, which is nan where it has none; and whether it meets the constraint."""
        keys = list(map(tuple, self.snapped(points).tolist()))
        if new := [key for key in dict.fromkeys(keys) if key not in self._known]:
            merits = self._sign * self.objective.numbers(np.array(new), takes_highest=self._sign > 0)
            meets = ~np.isnan(merits)
            meets[meets] = self._meets(np.array(new)[meets])
            self._known.update(zip(new, zip(merits.tolist(), meets.tolist(), strict=True), strict=True))
        merits, meets = np.array([self._known[key] for key in keys]).T
        return merits, meets > 0

    def __call__(self, points: np.ndarray) -> np.ndarray:
        merits, meets = self.at(points)
        return np.where(meets, merits, -np.inf)

    @property
    def has_values(self) -> bool:
        """Whether the quantity had a value at any point so far."""
        return any(not np.isnan(merit) for merit, _ in self._known.values())


def _neighbours(axis: Axis, step: object, value: float) -> tuple[float, float]:
    """Return the values just below and above one on an axis. They may lie beyond its ends."""
    if axis.given:
        below, above = ([x for x in axis.given if side * x > side * value] for side in (-1, 1))
        return max(below, default=-np.inf), min(above, default=np.inf)
    distance = float(step) if step else _PROBE * (axis.ends[1] - axis.ends[0])  # type: ignore[arg-type]
    return value - distance, value + distance


def _limit(landscape: _Landscape, best: np.ndarray, where: str | None) -> str | None:
    """Return what keeps the optimum from being better: the constraint, the range, or nothing."""
    (merit,), _ = landscape.at(best[None])
    tie = _TIE * abs(merit) if np.isfinite(merit) else 0
    limit = None
    for side, (axis, step) in enumerate(zip(landscape.objective.axes, landscape.steps, strict=True)):
        probes = np.tile(best, (2, 1))
        probes[:, side] = _neighbours(axis, step, best[side])
        is_inside = (axis.ends[0] <= probes[:, side]) & (probes[:, side] <= axis.ends[1])
        merits = np.full(2, np.nan)
        meets = np.zeros(2, bool)
        if is_inside.any():
            merits[is_inside], meets[is_inside] = landscape.at(probes[is_inside])
        if not (step or axis.given) and (np.abs(merits - merit) > _ABRUPT * max(1, abs(merit))).any():
            note(landscape.objective.description.name, _AT_A_JUMP)
        if ((merits > merit + tie) & ~meets).any():
            return where
        is_at_an_end = np.isclose(best[side], axis.ends, rtol=_TIE, atol=0).any()
        if is_at_an_end or (np.isnan(merits).any() and (merits < merit - tie).any()):
            limit = "range"
    return limit


def _plan(objective: Sweep, grid: object) -> tuple[list[np.ndarray], Effort]:
    """Return the marks on each side of the first grid, and the effort for what follows it."""
    (game,) = objective.games
    count = len(objective.axes)
    if objective.shown.with_error:  # where a finer search would only chase the noise
        side = _SIMULATED_SIDE[count]
        effort = Effort(population=1, generations=0, line=3, sharpness=1)
    elif objective.is_costly:
        side, generations = _COSTLY[count]
        effort = Effort(population=6, generations=generations, line=8, sharpness=1e-7)
    else:
        side, generations = _QUICK[count]
        effort = Effort(population=20, generations=generations, line=64, sharpness=1e-12)
    sides = [axis.points(side if grid is None else grid, game, is_centred=False) for axis in objective.axes]
    if prod(map(len, sides)) > _MOST_POINTS:
        raise InputError(f"this grid has more than the limit of {_MOST_POINTS} points. Use a smaller one.")
    return sides, effort


def _nothing_found(landscape: _Landscape, goal: Goal) -> InputError:
    model = landscape.objective.description
    tried = f"at none of the {len(landscape)} points that were tried"
    if not landscape.has_values:
        return InputError(f"{model.name}: {goal.quantity} has a value {tried}. Give other ends or other values.")
    unmet = "The residents are stable" if goal.where == "stable" else "The mutant is resisted"
    names = joined(axis.name for axis in landscape.objective.axes)
    return InputError(
        f"{model.name}: no point meets the constraint. {unmet} {tried} for {names}. Give other values, or a finer grid."
    )


def optimum(
    request: Request, parameters: object, maximize: object, minimize: object, where: object, grid: object
) -> Optimum:
    """Return the best point that a numerical search finds."""
    if (maximize is None) == (minimize is None):
        raise InputError('give either maximize or minimize, as in maximize="cooperation".')
    names = _names(parameters)
    condition = None if where is None else inputs.choice("where", where, ("stable", "resisted"))
    objective = _objective(request, names, minimize if maximize is None else maximize, condition)
    model = objective.description
    for axis in objective.axes:
        for end in () if axis.option else axis.ends:
            values.exact(model, {axis.name: end}, {*map(Symbol, model.parameters)} - {Symbol(axis.name)})
    goal = Goal(objective.shown.name, objective.shown.words, minimize is None, condition)
    sign = 1 if goal.is_maximum else -1
    landscape = _Landscape(objective, _constraint(request, names, objective, condition) if condition else None, sign)
    with warnings.catch_warnings(record=True) as warned:
        warnings.simplefilter("always", UnresolvedWarning)
        found = maximum(landscape, *_plan(objective, grid))
        best = None if found is None else landscape.snapped(found[None])[0]
        limit = None if best is None else _limit(landscape, best, condition)
    for message, category in dict.fromkeys((str(own.message), own.category) for own in warned):
        if category is not UnresolvedWarning or objective.shown.with_error:
            warn(message, category)
    if any(own.category is UnresolvedWarning for own in warned) and not objective.shown.with_error:
        note(model.name, "Some of the points that were tried are unresolved, and were left out of the search.")
    if best is None:
        raise _nothing_found(landscape, goal)
    (merit,), _ = landscape.at(best[None])
    point = {axis.name: int(x) if axis.is_whole else float(x) for axis, x in zip(objective.axes, best, strict=True)}
    error = float(objective.at(best[None])[-1, 0]) if objective.shown.with_error else None
    ranges = {axis.name: axis.ends for axis in objective.axes}
    return Optimum(goal, point, sign * float(merit), limit, error, ranges, objective.basis(request))
