"""Imitation that has been simulated to a precision, point by point, in the form that a `Process` reads."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from symrep.analysis.fixation.competition import Arrays, Competition
from symrep.analysis.fixation.groups import GroupSelection
from symrep.analysis.fixation.imitation import Imitation, Takeovers
from symrep.analysis.fixation.pair_runs import with_length
from symrep.analysis.fixation.refinement import Refined, refined
from symrep.analysis.fixation.updates import Update
from symrep.numeric import jackknife


@dataclass(frozen=True, eq=False)
class RefinedImitation:
    """The attributes of an `Imitation`, in which each pair has runs of its own length."""

    competition: Competition
    update: Update
    values: Arrays
    selection: np.ndarray
    shape: tuple[int, ...]
    points: tuple[int, ...]  # the shape without the resamples
    found: list[Refined]  # by point
    rows: jackknife.Rows = jackknife.ESTIMATE  # or else all that are left out

    @classmethod
    def of(
        cls,
        competition: Competition,
        update: Update,
        values: Arrays,
        selection: np.ndarray,
        shape: tuple[int, ...],
        groups: GroupSelection | None,
    ) -> RefinedImitation:
        """Return the process at a call's values, whose `shape` begins with the resamples."""
        points = shape[1:]
        found = []
        for point in np.ndindex(points):

            def at(array: np.ndarray, point: tuple[int, ...] = point) -> np.ndarray:
                return np.asarray(np.broadcast_to(array, points)[point])

            own = {symbol: at(array) for symbol, array in values.items() if symbol != jackknife.RESAMPLE}
            between = GroupSelection(*map(at, groups)) if groups else None
            found.append(refined(competition, update, own, float(at(selection)), between))
        return cls(competition, update, values, selection, shape, points, found)

    def at(self, rows: jackknife.Rows) -> RefinedImitation:
        """Return the process with all runs, or without each in turn."""
        return replace(self, rows=rows, **jackknife.taken(self.values, self.shape, rows))

    def _by_point(self, part: Callable[[Refined], np.ndarray], has_runs: bool = False) -> np.ndarray:
        """Return a part of each point's results. The axes of the points come first, or after that of the runs."""
        if not self.points:
            return part(self.found[0])
        stacked = np.stack([part(own) for own in self.found], axis=int(has_runs))
        return stacked.reshape(*stacked.shape[: int(has_runs)], *self.points, *stacked.shape[1 + has_runs :])

    @cached_property
    def takeovers(self) -> Takeovers:
        """The fixation probabilities, and what happens where there is one type."""
        is_left_out = self.rows != jackknife.ESTIMATE

        def table(name: str) -> np.ndarray:
            return self._by_point(
                lambda own: getattr(own.left_out if is_left_out else own.takeovers, name), is_left_out
            )

        tables = {field.name: table(field.name) for field in fields(Takeovers) if field.name != "log_arising"}
        return Takeovers(log_arising=0, **tables)

    @property
    def distribution(self) -> np.ndarray:
        """The abundances, along one more axis."""
        return self._by_point(lambda own: own.shares, has_runs=True)[self.rows]

    @property
    def allowances(self) -> np.ndarray:
        """What bias adds to the error of each abundance and then of the cooperation, along one more axis."""
        return self._by_point(lambda own: own.allowances)

    @property
    def drifting(self) -> np.ndarray:
        """Whether longer runs were given up, at each point. Otherwise any drift that is left counts in the errors."""
        return self._by_point(lambda own: np.array(own.is_drifting))

    @property
    def unresolved(self) -> np.ndarray:
        """Whether the reputations of some composition did not settle, at each point."""
        return self.takeovers.unresolved

    def between(self, *names: str) -> Imitation:
        """Return the process among two of the types, from new runs of the length that they have had."""
        places = tuple(map(self.competition.names.index, names))
        some = with_length(self.competition.of_some(names), max(int(own.lengths[places]) for own in self.found))
        return Imitation.of(some, self.update, self.values, self.selection, self.shape)
