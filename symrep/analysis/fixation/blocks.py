"""Imitation among so many types that the flows of all pairs do not fit in memory. They are taken block by block."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from itertools import combinations
from math import ceil, comb, prod

import numpy as np

from symrep.analysis.fixation.competition import Arrays, Competition
from symrep.analysis.fixation.imitation import Imitation, Takeovers
from symrep.analysis.fixation.updates import Update
from symrep.base import memory, progress
from symrep.numeric import jackknife
from symrep.numeric.finite.imitation import NEVER

BLOCK = 24  # types. Any two blocks are taken together.
_SAMPLE = 16  # types, from which the length of the whole run is estimated
_BYTES_OF_A_PAIR = 48  # at one point, and for each resample


@dataclass(frozen=True, eq=False)
class ImitationInBlocks:
    """The attributes of an `Imitation` among very many types that all compete with each other."""

    competition: Competition
    update: Update
    values: Arrays
    selection: np.ndarray
    shape: tuple[int, ...]
    takeovers: Takeovers  # of a simulation, only in the resamples that standard errors need
    drifting: np.ndarray

    @classmethod
    def of(
        cls, competition: Competition, update: Update, values: Arrays, selection: np.ndarray, shape: tuple[int, ...]
    ) -> ImitationInBlocks:
        """Return the process at a call's values."""
        names = competition.names
        is_simulated = jackknife.RESAMPLE in values
        kept_shape = (jackknife.LEFT_OUT.stop, *shape[1:]) if is_simulated else shape
        needed = _BYTES_OF_A_PAIR * len(names) ** 2 * prod(kept_shape)
        memory.require(competition.description.name, needed, "Use fewer types, or fewer points.")
        sample = competition.of_some(names[:: len(names) // _SAMPLE])
        Imitation.announce(sample, values, comb(len(names), 2) / comb(len(sample.names), 2))
        blocks = np.array_split(np.arange(len(names)), ceil(len(names) / BLOCK))
        takeovers = _empty(kept_shape, len(names))
        drifting = np.zeros(shape[1:], bool)
        with progress.counting("blocks of types", comb(len(blocks), 2)) as advance:
            for places in map(np.concatenate, combinations(blocks, 2)):
                some = competition.of_some(tuple(names[n] for n in places))
                block = Imitation.of(some, update, values, selection, shape)
                if is_simulated:
                    drifting |= block.drifting
                    block = block.at(slice(jackknife.LEFT_OUT.stop))
                _fill_in(takeovers, places, block.takeovers)
                advance()
        return cls(competition, update, values, selection, shape, takeovers, drifting)

    def at(self, rows: jackknife.Rows) -> ImitationInBlocks:
        """Return the process in some of the resamples of a simulation."""
        tables = {field.name: getattr(self.takeovers, field.name) for field in fields(Takeovers)}
        taken = {name: table[rows, ...] for name, table in tables.items() if name != "log_arising"}
        points = jackknife.taken(self.values, self.shape, rows)
        return replace(self, takeovers=replace(self.takeovers, **taken), **points)

    def between(self, *names: str) -> Imitation:
        """Return the process among some of the types alone."""
        return Imitation.of(self.competition.of_some(names), self.update, self.values, self.selection, self.shape)

    @property
    def unresolved(self) -> np.ndarray:
        """Whether the reputations of some composition did not settle, at each point."""
        return self.takeovers.unresolved


def _empty(shape: tuple[int, ...], count: int) -> Takeovers:
    """Return the tables for so many types, which are still to be filled in."""
    return Takeovers(
        exponents=np.full((*shape, count, count), NEVER),
        log_factors=np.zeros((*shape, count, count)),
        log_arising=0,
        payoffs=np.empty((*shape, count)),
        payoff_error=np.zeros(shape),
        cooperation=np.empty((*shape, count)),
        tie=np.zeros(shape),
        unresolved=np.zeros(shape, bool),
    )


def _fill_in(whole: Takeovers, places: np.ndarray, part: Takeovers) -> None:
    """Enter the takeovers among the types at some places."""
    whole.exponents[..., places[:, None], places] = part.exponents
    whole.log_factors[..., places[:, None], places] = part.log_factors
    whole.payoffs[..., places] = part.payoffs
    whole.cooperation[..., places] = part.cooperation
    whole.unresolved[...] |= part.unresolved
    np.fmax(whole.tie, part.tie, out=whole.tie)
    np.fmax(whole.payoff_error, part.payoff_error, out=whole.payoff_error)
