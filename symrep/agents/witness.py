"""An independent witness to the equations: agents who stand for an infinite population."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np
from sympy import Symbol

from symrep.agents import runs, turns
from symrep.agents.crowd import Crowd, CrowdRun
from symrep.agents.matrix import MatrixRules, OpinionMatrix, bytes_of_a_run
from symrep.agents.tables import Reader, Rulebook
from symrep.base import inputs, memory, workers
from symrep.base.arithmetic import Floats
from symrep.base.errors import InputError
from symrep.base.limits import RUNS
from symrep.base.threads import in_threads
from symrep.description.parts import Description

MAX_OPINIONS = 10**9  # in all runs together
_AGENTS = 4000
_FEW_AGENTS = 200  # where each holds an opinion of everybody
_PERIODS = 200  # into which a run is cut, for its time series
_MOST_IN_AN_IMAGE = 200  # people


class Estimate(NamedTuple):
    mean: float
    standard_error: float

    @classmethod
    def of(cls, samples: np.ndarray) -> Estimate:
        """Return the mean of some independent samples, with its standard error."""
        return cls(float(samples.mean()), float(samples.std(ddof=1) / np.sqrt(len(samples))))


class History(NamedTuple):
    """The means over all runs, at the end of each period."""

    rounds: np.ndarray
    cooperation: np.ndarray
    reputations: np.ndarray  # by period, type, observer and label


class Image(NamedTuple):
    """What some people think of each other at the end of the first run."""

    labels: np.ndarray  # by who holds the opinion, and whom it is about
    types: np.ndarray  # of these people


@dataclass(frozen=True)
class Measurement:
    """What the agents showed. The first three have one value for each run."""

    payoffs: dict[str, np.ndarray]  # by type
    reputations: dict[tuple[str, str, str], np.ndarray]  # by (type, observer, label)
    cooperation: np.ndarray
    history: History
    image: Image


def _population(
    reader: Reader, tables: Rulebook, sizes: np.ndarray, agents: int
) -> tuple[Crowd | OpinionMatrix, np.ndarray]:
    """Return the population, and its number of people of each type. A type too rare for a member gets extra agents."""
    model = reader.model
    counts = np.rint(sizes * agents).astype(np.int64)
    are_rare = counts == 0
    if are_rare.all() or counts.sum() < 2:
        raise InputError(f"{model.name}: {agents} agents are too few for so many types. Use more agents.")
    counts[are_rare] = max(1, agents // max(4, are_rare.sum()))
    if (longest := tables.longest_turn) >= counts[~are_rare].sum():
        raise InputError(f"{model.name}: a donor draws {longest} others in a turn. Use more agents than that.")
    population: Crowd | OpinionMatrix
    if model.has_private_onlookers:
        memory.require(model.name, bytes_of_a_run(tables, counts) * min(RUNS, workers.cores()), "Use fewer agents.")
        population = OpinionMatrix(MatrixRules(tables), counts, are_rare, self_play=False)
        views = np.diff(population.people.spans).sum()
    else:
        population = Crowd(model, tables, counts, sizes)
        views = population.rows.sum()
    if (opinions := RUNS * int(counts.sum()) * int(views)) > MAX_OPINIONS:
        raise InputError(f"{opinions} opinions are more than the limit of {MAX_OPINIONS}. Use fewer agents.")
    return population, counts


def _play(
    population: Crowd | OpinionMatrix, stages: int, lengths: np.ndarray, shown: np.ndarray, random: np.random.Generator
) -> tuple[np.ndarray, ...]:
    """Return the events and the shares of the labels in each period of one run's last stage, and its last image."""
    run = population.run(random)
    for stage in range(1, stages):
        assert isinstance(run, CrowdRun)
        run.advance(int(lengths.sum()), is_measured=False)
        run.arrive(stage)
    tallies = []
    shares = []
    for period, steps in enumerate(lengths.tolist()):
        tallies.append(run.advance(steps, is_measured=period >= _first_measured(len(lengths))))
        shares.append(run.shares())
    return np.array(tallies), np.array(shares), run.image(shown)


def _first_measured(periods: int) -> int:
    return periods - periods // 4


def _per_partner(tables: Rulebook, sizes: np.ndarray, amounts: np.ndarray, tally: np.ndarray) -> np.ndarray:
    """Return each type's mean amount with the partners whom she draws. Both tables go by her, the partner and event.

    A type so small that it was never drawn is left out.
    """
    first, received = turns.halves(tables, tally)
    draws = first.sum(axis=-1)
    weights = turns.drawn_by_sizes(tables, sizes) * (draws > 0)
    means = (amounts * received).sum(axis=-1) / np.maximum(draws, 1)
    with np.errstate(invalid="ignore"):
        return (weights * means).sum(axis=-1) / weights.sum(axis=-1)


def simulate(model: Description, values: Mapping[Symbol, Floats], agents: int, rounds: int, seed: int) -> Measurement:
    """Return the payoffs and reputations that several populations of agents show.

    In each stage, every agent is a donor `rounds` times on average. The last quarter is measured.
    """
    reader = Reader(model, values)
    sizes = np.array([max(0, reader.number(kind.size)) for kind in model.types.values()])
    sizes /= sizes.sum()
    tables = reader.tables()
    population, counts = _population(reader, tables, sizes, agents)
    ends = np.linspace(0, rounds * population.steps_of_a_round, 1 + min(_PERIODS, 4 * rounds)).astype(np.int64)
    shown = np.unique(np.linspace(0, counts.sum() - 1, _MOST_IN_AN_IMAGE).astype(np.int64))
    play = partial(_play, population, 1 + max(map(model.stage, model.observers)), np.diff(ends), shown)
    played = in_threads(play, [runs.generator(seed, run) for run in range(RUNS)], workers.cores())
    tallies, shares, images = (np.array(each) for each in zip(*played, strict=True))

    measured = slice(_first_measured(len(ends) - 1), None)
    tally = tallies[:, measured].sum(axis=1)
    costs, benefits = reader.prices()[:, :, [model.classes.index(kind.group) for kind in model.types.values()]]
    per_partner = partial(_per_partner, tables, sizes)
    recipients = np.append(np.repeat(np.maximum(tables.members, 1), len(model.actions)), 1)  # of each event
    earned = per_partner(benefits.swapaxes(0, 1), tally.swapaxes(1, 2)) - per_partner(costs / recipients, tally)
    earned -= [reader.number(kind.fixed_cost) for kind in model.types.values()]
    if np.isnan(earned).any():
        raise InputError(f"{model.name}: some type never played while the agents were measured. Use more rounds.")
    is_help = np.zeros(len(recipients))
    is_help[: -1 : len(model.actions)] = 1
    helping = per_partner(is_help / recipients, tallies.sum(axis=0))
    keys = product(model.types, model.observers, model.reputations)
    return Measurement(
        payoffs=dict(zip(model.types, earned.T, strict=True)),
        reputations=dict(zip(keys, shares[:, measured].mean(axis=1).reshape(RUNS, -1).T, strict=True)),
        cooperation=per_partner(is_help / recipients, tally) @ sizes,
        history=History(
            ends[1:] / population.steps_of_a_round, helping[:, sizes > 0] @ sizes[sizes > 0], shares.mean(axis=0)
        ),
        image=Image(images[0], np.repeat(np.arange(len(counts)), counts)[shown]),
    )


def sizes_of(model: Description, agents: object, rounds: object, seed: object) -> dict[str, int]:
    """Return the checked options of a simulation. Without a number of agents, the usual one is taken."""
    usual = _FEW_AGENTS if model.has_private_onlookers else _AGENTS
    return {
        "agents": inputs.whole("agents", usual if agents is None else agents, 20, 1_000_000),
        "rounds": inputs.whole("rounds", rounds, 1, 100_000),
        "seed": inputs.whole("seed", seed, 0, 2**64),
    }
