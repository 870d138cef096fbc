"""An independent witness: any description, played by a finite population.

The game is restated here from the words of the format on purpose. Only the tables of the rules are read, and nothing
of the derivation is used.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np
from sympy import Symbol

from symrep.analysis.agents.matrix import MatrixPlay
from symrep.analysis.agents.play import BATCH, POPULATIONS, Play
from symrep.base import inputs
from symrep.base.arithmetic import Floats
from symrep.description.parts import Description

_AGENTS = 4000
_FEW_AGENTS = 200  # where each holds an opinion of everybody


class Estimate(NamedTuple):
    mean: float
    standard_error: float

    @classmethod
    def of(cls, samples: np.ndarray) -> Estimate:
        """Return the mean of some independent samples, with its standard error."""
        return cls(float(samples.mean()), float(samples.std(ddof=1) / np.sqrt(len(samples))))


@dataclass(frozen=True)
class Measurement:
    """One value for each population."""

    payoffs: dict[str, np.ndarray]  # by type
    reputations: dict[tuple[str, str, str], np.ndarray]  # by (type, observer, label)


def simulate(model: Description, values: Mapping[Symbol, Floats], agents: int, rounds: int, seed: int) -> Measurement:
    """Return the payoffs and reputations that several populations of agents show.

    In each stage, every agent is a donor `rounds` times on average. The last quarter is measured.

    A type too rare to have a member is played by extra agents. A private observer is played by two holders, each of
    whom watches donors who go by the other's opinions, and by every agent's opinion of herself. Under shared
    observation, every agent is a holder.
    """
    play = (MatrixPlay if model.has_private_onlookers else Play)(model, values, agents, seed)
    steps = rounds * BATCH
    last = max(map(model.stage, model.observers))
    prices = play.prices()
    earned = []
    shares = []
    for stage in range(last + 1):
        if stage:
            play.arrive(stage)
        for left in reversed(range(steps)):
            play.step()
            if stage == last and left < steps // 4 and left % 2 == 0:
                earned.append([play.earnings(kind, prices) for kind in range(len(play.kinds))])
                shares += [play.shares()] if left % BATCH == 0 else []
    keys = product(model.types, model.observers, model.reputations)
    return Measurement(
        dict(zip(model.types, np.mean(earned, axis=0), strict=True)),
        dict(zip(keys, np.mean(shares, axis=0).reshape(-1, POPULATIONS), strict=True)),
    )


def sizes_of(model: Description, agents: object, rounds: object, seed: object) -> dict[str, int]:
    """Return the checked options of a simulation. Without a number of agents, the usual one is taken."""
    usual = _FEW_AGENTS if model.has_private_onlookers else _AGENTS
    return {
        "agents": inputs.whole("agents", usual if agents is None else agents, 20, 1_000_000),
        "rounds": inputs.whole("rounds", rounds, 1, 100_000),
        "seed": inputs.whole("seed", seed, 0, 2**64),
    }
