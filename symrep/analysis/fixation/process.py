"""Evolution in a finite population at the values of one call, with rare or with frequent mutations."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from math import prod

import numpy as np
from sympy import Dummy, Symbol

from symrep.analysis.fixation import compositions
from symrep.analysis.fixation.blocks import ImitationInBlocks
from symrep.analysis.fixation.competition import Competition, Flows
from symrep.analysis.fixation.groups import GroupSelection, Within, limit
from symrep.analysis.fixation.imitation import Imitation, states_of
from symrep.analysis.fixation.refined_imitation import RefinedImitation
from symrep.analysis.fixation.updates import Update
from symrep.base.errors import InputError
from symrep.description import values
from symrep.description.reader import MOST
from symrep.description.values import Points
from symrep.numeric import jackknife


@dataclass(frozen=True, eq=False)
class Process:
    """Each array begins with the shape to which the parameter values, the selection and the mutation broadcast."""

    imitation: Imitation | ImitationInBlocks | RefinedImitation  # the limit of rare mutation
    mutation: np.ndarray
    chain: compositions.Chain | None  # unless there is no mutation at any point
    flows: Flows | None  # in the compositions of the chain
    groups: GroupSelection | None

    @classmethod
    def of(
        cls,
        competition: Competition,
        points: Points,
        update: Update,
        selection: np.ndarray,
        mutation: np.ndarray,
        groups: GroupSelection | None = None,
    ) -> Process | None:
        """Return the process at a call's values. None unless the reputations have every value that they need.

        If they are simulated, its points begin with the axis of the resamples.
        """
        if selection.min(initial=0) < 0:
            raise InputError(f"selection = {selection.min():g} is negative. Give 0 or more.")
        for extreme in (mutation.min(initial=0), mutation.max(initial=0)):
            if not 0 <= extreme <= 1:
                raise InputError(f"mutation = {extreme:g} is out of range. Give a probability from 0 to 1.")
        shapes: dict[Symbol, tuple[int, ...]] = {Dummy("selection"): selection.shape, Dummy("mutation"): mutation.shape}
        shapes |= {symbol: array.shape for symbol, array in points.arrays.items()}
        if groups:
            shapes |= {Dummy(f"the {name} of groups"): array.shape for name, array in groups._asdict().items()}
            if mutation.any() or competition.has_fixed_classes:
                option = "mutation" if mutation.any() else "fixed_classes"
                raise InputError(f"groups cannot go with {option}, since each group has one type. Leave one out.")
        values.check_shapes(shapes)
        if mutation.any():
            compositions.require_few(competition, update)
        if not points.arrays.keys() >= {*competition.dynamic}:
            return None
        if not prod(shape := np.broadcast_shapes(*shapes.values())):
            raise InputError("the arrays are empty. Give at least one point.")
        arrays = points.arrays
        if competition.population.traits.is_simulated:
            arrays = jackknife.with_resamples(arrays, len(shape))
            shape = (jackknife.COUNT, *shape)
            options = competition.description.population
            if options.precision and not options.get("encounters"):
                found = RefinedImitation.of(competition, update, arrays, selection, shape, groups)
                return cls(found, mutation, None, None, groups)
        chain, flows = compositions.chain_and_flows(competition, update, arrays) if mutation.any() else (None, None)
        if len(competition.names) > MOST["types"]:  # which only the copies of one type can be
            values.require(competition.description, arrays, competition.prices)
            return cls(
                ImitationInBlocks.of(competition, update, arrays, selection, shape), mutation, chain, flows, groups
            )
        return cls(Imitation.of(competition, update, arrays, selection, shape), mutation, chain, flows, groups)

    def at(self, rows: jackknife.Rows) -> Process:
        """Return the process in some of the resamples of a simulation."""
        return replace(self, imitation=self.imitation.at(rows), flows=self.flows and self.flows.at(rows))

    def _between_groups(self, options: GroupSelection) -> np.ndarray:
        """Return the share of the groups that have each type, along one more axis."""
        takeovers = self.imitation.takeovers
        mutation, selection = (np.broadcast_to(array, self.imitation.shape) for array in options)
        shares = np.empty(takeovers.payoffs.shape)
        for point in np.ndindex(self.imitation.shape):
            within = Within(*(getattr(takeovers, name)[point] for name in Within._fields))
            shares[point] = limit(within, float(mutation[point]), float(selection[point]))
        return shares

    @property
    def compositions(self) -> np.ndarray:
        """The compositions that can have a share of the time."""
        return self.chain.compositions if self.chain else states_of(self.imitation.competition)

    @cached_property
    def distribution(self) -> np.ndarray:
        """The stationary distribution over the `compositions`, along one more axis."""
        rare = self.imitation
        if isinstance(rare, RefinedImitation):
            return rare.distribution
        if self.groups:
            return self._between_groups(self.groups)
        if not self.chain or not self.flows:
            return rare.takeovers.distribution
        competition = rare.competition
        values.require(competition.description, rare.values, competition.prices)
        selection, mutation = (np.broadcast_to(array, rare.shape) for array in (rare.selection, self.mutation))
        found = compositions.distribution(
            competition, rare.update, self.chain, self.flows, rare.values, selection, mutation
        )
        if not mutation.all():
            states = self.chain.places(states_of(competition))
            found[..., states] += np.where(mutation[..., None], 0, rare.takeovers.distribution)
        return found

    @cached_property
    def abundances(self) -> np.ndarray:
        """The mean share of each named type within her group, along one more axis."""
        return self.distribution @ (self.compositions / self.imitation.competition.heads_by_type)

    @property
    def cooperation(self) -> np.ndarray:
        """The mean probability of the first action in a draw."""
        by_composition = self.flows.outputs["cooperation"] if self.flows else self.imitation.takeovers.cooperation
        return (self.distribution * by_composition).sum(axis=-1)

    @property
    def allowances(self) -> np.ndarray:
        """What bias adds to the standard error of each abundance and then of the cooperation, along one more axis."""
        if isinstance(self.imitation, RefinedImitation):
            return self.imitation.allowances
        return np.zeros(1 + len(self.imitation.competition.names))

    @property
    def unresolved(self) -> np.ndarray:
        """Whether the reputations of some composition did not settle, or the shares of the groups, at each point."""
        if self.groups:
            return np.asarray(np.isnan(self.distribution).any(axis=-1))
        return self.imitation.unresolved | self.flows.unresolved if self.flows else self.imitation.unresolved
