"""Imitation among so many types that the flows of all pairs do not fit in memory. They are taken block by block."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from math import comb, prod

import numpy as np

from symrep.agents.runs import RUNS
from symrep.analysis.fixation.competition import Arrays, Competition
from symrep.analysis.fixation.imitation import NEVER, Imitation, Takeovers
from symrep.base import memory, progress

BLOCK = 24  # types. Any two blocks are taken together.
_SAMPLE = 16  # types, from which the length of the whole run is estimated
_BYTES_OF_A_PAIR = 48  # at one point, and for each resample


@dataclass(frozen=True, eq=False)
class ImitationInBlocks:
    """The attributes of an `Imitation` among very many types that all compete with each other."""

    competition: Competition
    values: Arrays
    selection: np.ndarray
    shape: tuple[int, ...]
    original: ImitationInBlocks | None = None  # of which this one holds the resamples

    @property
    def resampled(self) -> ImitationInBlocks | None:
        """The process without each run in turn, along one more axis in front. None unless reputations are simulated."""
        if self.original or not self._whole[1]:
            return None
        return replace(self, shape=(RUNS, *self.shape), original=self)

    def between(self, *names: str) -> Imitation:
        """Return the process among some of the types alone."""
        if self.original:
            resampled = self.original.between(*names).resampled
            assert resampled
            return resampled
        return Imitation.of(self.competition.of_some(names), self.values, self.selection, self.shape)

    @cached_property
    def _whole(self) -> tuple[Takeovers, Takeovers | None]:
        """The takeovers among all types, and their resamples if there are any."""
        names = self.competition.names
        needed = _BYTES_OF_A_PAIR * (1 + RUNS) * len(names) ** 2 * prod(self.shape)
        memory.require(self.competition.description.name, needed, "Use fewer types, or fewer points.")
        sample = self.competition.of_some(names[:: len(names) // _SAMPLE])
        Imitation.announce(sample, self.values, comb(len(names), 2) / comb(len(sample.names), 2))
        blocks = np.array_split(np.arange(len(names)), -(-len(names) // BLOCK))
        wholes: list[Takeovers] = []
        with progress.counting("blocks of types", comb(len(blocks), 2)) as advance:
            for first, second in combinations(blocks, 2):
                places = np.concatenate([first, second])
                block = self.between(*(names[place] for place in places))
                parts = [part.takeovers for part in (block, block.resampled) if part]
                wholes = wholes or [_empty(part, len(names)) for part in parts]
                for whole, part in zip(wholes, parts, strict=True):
                    whole.exponents[..., places[:, None], places] = part.exponents
                    whole.log_factors[..., places[:, None], places] = part.log_factors
                    np.fmax(whole.tie, part.tie, out=whole.tie)
                    np.fmax(whole.payoff_error, part.payoff_error, out=whole.payoff_error)
                    whole.payoffs[..., places] = part.payoffs
                    whole.cooperation[..., places] = part.cooperation
                    whole.unresolved[...] |= part.unresolved
                    whole.drifting[...] |= part.drifting
                advance()
        return wholes[0], next(iter(wholes[1:]), None)

    @property
    def takeovers(self) -> Takeovers:
        """The fixation probabilities, and what happens where one type is alone."""
        takeovers = self.original._whole[1] if self.original else self._whole[0]
        assert takeovers
        return takeovers

    @property
    def unresolved(self) -> np.ndarray:
        """Whether the reputations of some composition did not settle, at each point."""
        return self.takeovers.unresolved

    @property
    def drifting(self) -> np.ndarray:
        """Whether the simulated payoffs of some pair had not settled, at each point."""
        return self.takeovers.drifting


def _empty(part: Takeovers, count: int) -> Takeovers:
    """Return tables like those of a block, for so many types."""
    shape = part.tie.shape
    return replace(
        part,
        exponents=np.full((*shape, count, count), NEVER),
        log_factors=np.zeros((*shape, count, count)),
        tie=np.zeros(shape),
        payoff_error=np.zeros(shape),
        payoffs=np.empty((*shape, count)),
        cooperation=np.empty((*shape, count)),
        unresolved=np.zeros(shape, bool),
        drifting=np.zeros(shape, bool),
    )
