"""Imitation with rare mutations: the fixation probabilities, the abundances, and b under weak selection."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import combinations, product
from math import log, prod
from typing import NamedTuple

import numpy as np

from symrep.analysis.fixation.competition import Arrays, Competition, DynamicValues, Flows
from symrep.analysis.fixation.updates import Update
from symrep.base import memory
from symrep.base.errors import InputError
from symrep.description import values
from symrep.description.parts import B
from symrep.exact.payoff_difference import PayoffDifference
from symrep.numeric import jackknife
from symrep.numeric.finite import imitation
from symrep.symbolic.game import Game

MAX_STATES = 512  # in each of which every class has one type, if several classes evolve
_BYTES_OF_A_MIXTURE = 32  # for each setting and action


class Edge(NamedTuple):
    """The compositions between two states, in each of which every group has one type."""

    start: int  # the place of the state in which the group has only residents
    end: int  # and of that in which it has only mutants
    resident: int  # her place among the named types
    mutant: int
    compositions: np.ndarray  # with 1 to M - 1 mutants among the M people of the group


def states_of(competition: Competition) -> np.ndarray:
    """Return the compositions in which every group has one type."""
    chosen = np.array(list(product(*competition.groups)))
    states = np.zeros((len(chosen), len(competition.names)), int)
    np.put_along_axis(states, chosen, competition.heads, axis=1)
    return states


def _edges(competition: Competition) -> list[Edge]:
    states = states_of(competition)
    edges = []
    for start, end in combinations(range(len(states)), 2):
        change = states[end] - states[start]
        if np.count_nonzero(change) == 2:
            people = change.max()
            compositions = states[start] + np.arange(1, people)[:, None] * (change // people)
            edges.append(Edge(start, end, int(change.argmin()), int(change.argmax()), compositions))
    return edges


@lru_cache(maxsize=4)
def _flows(competition: Competition, dynamic: DynamicValues) -> tuple[Flows, list[tuple[Edge, Flows]]]:
    """Return the flows in the states, and along each edge."""
    edges = _edges(competition)
    listed = [*(edge.compositions for edge in edges), states_of(competition)]
    *along, in_states = competition.flows_in(listed, dynamic.arrays)
    return in_states, list(zip(edges, along, strict=True))


@dataclass(frozen=True, eq=False)
class Takeovers:
    """All that evolution with rare mutations depends on. Each array begins with the shape of the points."""

    exponents: np.ndarray  # the large part of the logarithm of a fixation probability, by the states before and after
    log_factors: np.ndarray  # and its moderate part
    log_arising: np.ndarray | float  # the logarithm of the rate at which the mutants of each takeover arise
    payoffs: np.ndarray  # by state, that of the first group's type
    payoff_error: np.ndarray  # in the difference of two of these
    cooperation: np.ndarray  # by state
    tie: np.ndarray  # what rounding can make of the logarithm of a probability
    unresolved: np.ndarray

    @cached_property
    def log_probabilities(self) -> np.ndarray:
        """The logarithms of the fixation probabilities, by the states before and after."""
        return self.exponents + self.log_factors

    @cached_property
    @np.errstate(invalid="ignore")
    def distribution(self) -> np.ndarray:
        """The share of time that is spent in each state, along one more axis."""
        return imitation.abundances(np.array([self.exponents, self.log_factors + self.log_arising]), self.tie)


@dataclass(frozen=True, eq=False)
class Imitation:
    """Imitation with rare mutations. Each array begins with `shape`."""

    competition: Competition
    update: Update
    in_states: Flows
    edges: list[tuple[Edge, Flows]]
    values: Arrays
    selection: np.ndarray
    shape: tuple[int, ...]  # to which the parameter values and the options broadcast

    @classmethod
    def of(
        cls, competition: Competition, update: Update, arrays: Arrays, selection: np.ndarray, shape: tuple[int, ...]
    ) -> Imitation:
        """Return the process at a call's values. The flows are kept for calls with other prices."""
        model = competition.description
        states = prod(map(len, competition.groups))
        if states > MAX_STATES and not competition.contenders:
            raise InputError(
                f"{model.name}: the classes can have their types in {states} ways, more than the limit of "
                f"{MAX_STATES}. Name fewer types."
            )
        if update.replaces_everybody and (compositions := 1 + max(competition.heads)) > update.most_compositions:
            raise InputError(
                f"{model.name}: two types have {compositions} compositions, more than the limit of "
                f"{update.most_compositions} for this update. Use fewer people, or `simulate_evolution`."
            )
        dynamic = DynamicValues.of(competition, arrays)
        mixtures = states * sum((len(group) - 1) * people for group, people in competition.evolving) / 2
        per_mixture = _BYTES_OF_A_MIXTURE * len(model.settings) * len(model.actions)
        memory.require(model.name, per_mixture * (mixtures * dynamic.points + competition.size * prod(shape)))
        return cls(competition, update, *_flows(competition, dynamic), arrays, selection, shape)

    @staticmethod
    def announce(competition: Competition, arrays: Arrays, repeats: float) -> None:
        """Say how long so many times the work for this competition will take, if that is known and long."""
        competition.announce([edge.compositions for edge in _edges(competition)], arrays, repeats)

    def _along(self, edge: Edge, advantages: np.ndarray | float) -> np.ndarray:
        return np.broadcast_to(advantages, (*self.shape, len(edge.compositions)))

    def _difference(self, edge: Edge) -> PayoffDifference:
        names = self.competition.names
        return PayoffDifference(Game(self.competition.description, (names[edge.mutant], names[edge.resident])), B)

    def _payoffs_in_states(self, name: str) -> np.ndarray:
        states = states_of(self.competition)
        payoffs = self.competition.payoff(name, self.in_states.outputs, self.competition.amounts(self.values, states))
        return np.broadcast_to(payoffs, (*self.shape, len(states)))

    @cached_property
    @np.errstate(invalid="ignore")
    def takeovers(self) -> Takeovers:
        """The fixation probabilities, and what happens where every group has one type."""
        competition = self.competition
        values.require(competition.description, self.values, competition.prices)
        states = states_of(competition)
        logarithms = np.zeros((2, *self.shape, len(states), len(states)))
        logarithms[0] = imitation.NEVER
        largest_tie = np.zeros(self.shape)
        log_arising = np.zeros((len(states), len(states)))
        arising = {n: people / (len(group) - 1) for group, people in competition.evolving for n in group}
        for edge, flows in self.edges:
            pair = competition.names[edge.mutant], competition.names[edge.resident]
            advantage = competition.advantage(pair, flows, competition.amounts(self.values, edge.compositions))
            gains = self._along(edge, self.selection[..., None] * advantage.value)
            tie = np.broadcast_to(self.selection * advantage.error.sum(axis=-1), self.shape)
            largest_tie = np.fmax(largest_tie, tie)
            logarithms[..., edge.start, edge.end] = self.update.log_fixation(gains, tie)
            logarithms[..., edge.end, edge.start] = self.update.log_fixation(-gains[..., ::-1], tie)
            log_arising[[edge.start, edge.end], [edge.end, edge.start]] = log(arising[edge.mutant])
        first_group = competition.groups[0]
        payoffs = sum(self._payoffs_in_states(competition.names[n]) * (states[:, n] > 0) for n in first_group)
        payoff_error = competition.payoff_error(self.in_states, competition.amounts(self.values, states))
        exponents, log_factors = logarithms
        return Takeovers(
            exponents,
            log_factors,
            0 if competition.contenders else log_arising,
            np.asarray(payoffs),
            np.broadcast_to(payoff_error.max(axis=-1), self.shape),
            np.broadcast_to(self.in_states.outputs["cooperation"], (*self.shape, len(states))),
            np.asarray(largest_tie),
            self.unresolved,
        )

    def at(self, rows: jackknife.Rows) -> Imitation:
        """Return the process in some of the resamples of a simulation."""
        edges = [(edge, flows.at(rows)) for edge, flows in self.edges]
        points = jackknife.taken(self.values, self.shape, rows)
        return replace(self, in_states=self.in_states.at(rows), edges=edges, **points)

    @cached_property
    def drifting(self) -> np.ndarray:
        """Whether the sum of some pair's simulated advantages had not settled. This needs all the resamples."""
        marks = np.zeros(self.shape[1:], bool)
        for edge, flows in self.edges:
            amounts = self.competition.amounts(self.values, edge.compositions)
            advantages = self._along(edge, self._difference(edge).advantage(flows.outputs, amounts))
            marks |= jackknife.is_drifting(advantages.sum(axis=-1))
        return marks

    def between(self, *names: str) -> Imitation:
        """Return a process that has these types."""
        return self

    @cached_property
    def _edge_by_types(self) -> dict[frozenset[str], tuple[Edge, Flows]]:
        names = self.competition.names
        return {frozenset((names[edge.resident], names[edge.mutant])): (edge, flows) for edge, flows in self.edges}

    def mixtures(self, resident: str, mutant: str) -> np.ndarray:
        """Return the resident's payoff, the mutant's and the cooperation, in a row for each number of mutants."""
        competition = self.competition
        values.require(competition.description, self.values, competition.prices)
        edge, flows = self._edge_by_types[frozenset((resident, mutant))]
        first, second = (competition.names[place] for place in (edge.resident, edge.mutant))
        table = np.full((*self.shape, len(edge.compositions) + 2, 3), np.nan)
        amounts = competition.amounts(self.values, edge.compositions)
        for column, (name, row, state) in enumerate([(first, 0, edge.start), (second, -1, edge.end)]):
            table[..., 1:-1, column] = competition.payoff(name, flows.outputs, amounts)
            table[..., row, column] = self._payoffs_in_states(name)[..., state]
            table[..., row, 2] = self.in_states.outputs["cooperation"][..., state]
        table[..., 1:-1, 2] = flows.outputs["cooperation"]
        return table if resident == first else table[..., ::-1, [1, 0, 2]]

    @property
    def unresolved(self) -> np.ndarray:
        """Whether the reputations of some composition did not settle, at each point."""
        marks = [self.in_states.unresolved, *(flows.unresolved for _, flows in self.edges)]
        return np.broadcast_to(np.any(marks, axis=0), self.shape)

    @np.errstate(all="ignore")
    def weak_b(self, resident: str, mutant: str) -> np.ndarray:
        """Return the b at which weak selection neither favours the mutant nor opposes her. nan where there is none."""
        competition = self.competition
        model = competition.description
        if not (model.is_linear_in(B) and self.update.has_weak_b(competition.evolving[0][1])):
            return np.full(self.shape, np.nan)
        values.require(model, {*self.values, B}, competition.prices)
        edge, flows = self._edge_by_types[frozenset((resident, mutant))]
        weights = edge.compositions[:, competition.names.index(resident)]
        number = competition.amounts(self.values, edge.compositions)
        line = self._difference(edge).line(flows.outputs, number)
        slope, intercept = (self._along(edge, part) @ (weights / weights.sum()) for part in line)
        weight_of_b = sum(np.abs(self._along(edge, number(amount.diff(B)))).max(axis=-1) for amount in model.amounts)
        has_slope = np.abs(slope) > competition.population.traits.noise * weight_of_b
        return np.where(has_slope, -intercept / slope, np.nan)
