"""Evolution in a finite population at the values of one call, with rare or with frequent mutations."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from math import prod

import numpy as np
from sympy import Dummy, Symbol

from symrep.analysis.fixation import compositions
from symrep.analysis.fixation.competition import Competition, Flows
from symrep.analysis.fixation.imitation import Imitation, states_of
from symrep.base.errors import InputError
from symrep.description import values
from symrep.description.values import Points


@dataclass(frozen=True, eq=False)
class Process:
    """Each array begins with the shape to which the parameter values, the selection and the mutation broadcast."""

    imitation: Imitation  # the limit of rare mutation
    mutation: np.ndarray
    chain: compositions.Chain | None  # unless there is no mutation at any point
    flows: Flows  # in the `compositions`

    @classmethod
    def of(
        cls, competition: Competition, points: Points, selection: np.ndarray, mutation: np.ndarray
    ) -> Process | None:
        """Return the process at a call's values. None unless the reputations have every value that they need."""
        if selection.min(initial=0) < 0:
            raise InputError(f"selection = {selection.min():g} is negative. Give 0 or more.")
        for extreme in (mutation.min(initial=0), mutation.max(initial=0)):
            if not 0 <= extreme <= 1:
                raise InputError(f"mutation = {extreme:g} is out of range. Give a probability from 0 to 1.")
        shapes: dict[Symbol, tuple[int, ...]] = {Dummy("selection"): selection.shape, Dummy("mutation"): mutation.shape}
        shapes |= {symbol: array.shape for symbol, array in points.arrays.items()}
        values.check_shapes(shapes)
        if mutation.any():
            compositions.require_few(competition)
        if not points.arrays.keys() >= {*competition.dynamic}:
            return None
        if not prod(shape := np.broadcast_shapes(*shapes.values())):
            raise InputError("the arrays are empty. Give at least one point.")
        solved = compositions.chain_and_flows(competition, points.arrays) if mutation.any() else None
        imitation = Imitation.of(competition, points.arrays, selection, shape)
        return cls(imitation, mutation, *(solved or (None, imitation.in_states)))

    @property
    def compositions(self) -> np.ndarray:
        """The compositions that can have a share of the time."""
        return self.chain.compositions if self.chain else states_of(self.imitation.competition)

    @cached_property
    def distribution(self) -> np.ndarray:
        """The stationary distribution over the `compositions`, along one more axis."""
        rare = self.imitation
        if not self.chain:
            return rare.distribution
        competition = rare.competition
        values.require(competition.description, rare.values, competition.prices)
        selection, mutation = (np.broadcast_to(array, rare.shape) for array in (rare.selection, self.mutation))
        found = compositions.distribution(competition, self.chain, self.flows, rare.values, selection, mutation)
        if not mutation.all():
            found[..., self.chain.places(states_of(competition))] += np.where(mutation[..., None], 0, rare.distribution)
        return found

    @cached_property
    def abundances(self) -> np.ndarray:
        """The mean share of each named type within her group, along one more axis."""
        return self.distribution @ (self.compositions / self.imitation.competition.heads_by_type)

    @property
    def cooperation(self) -> np.ndarray:
        """The mean probability of the first action in a draw."""
        return (self.distribution * self.flows.outputs["cooperation"]).sum(axis=-1)

    @property
    def unresolved(self) -> np.ndarray:
        """Whether the reputations of some composition did not settle, at each point."""
        return self.imitation.unresolved | self.flows.unresolved
