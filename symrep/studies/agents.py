"""An independent witness: the game played by a finite population.

The rules are restated here from the paper's words on purpose, and nothing of the derivation is used.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product

import numpy as np

from symrep.game.norms import Norm
from symrep.game.scenarios import Scenario

POPULATIONS = 16  # independent ones, whose spread gives the standard error
_BATCH = 20  # one agent in this many is a donor at a time
_OPINIONS = 8  # an agent's reputation has one bit for each of the three types: what that type thinks of her


@dataclass(frozen=True)
class _Kind:
    group: str
    size: float
    error: float
    attitude: str
    code: str  # the norm's twelve letters


@dataclass(frozen=True)
class Measurement:
    advantage: float
    standard_error: float
    mutant_payoff: float
    resident_payoff: float


def _column(judge: int, donor: int, recipient: int) -> int:
    """GG, GB, BG or BB, as this type sees the two reputations."""
    return 2 * (not donor >> judge & 1) + (not recipient >> judge & 1)


def _means_to_help(donor: _Kind, recipient: _Kind, column: int) -> bool:
    if donor.attitude == "I" and recipient.group != donor.group:
        return False  # the other class is never helped
    return donor.code[9 + column] == "C"


def _finds_good(judge: _Kind, donor: _Kind, recipient: _Kind, column: int, helped: bool) -> bool:
    if judge.attitude == "I" and donor.group != judge.group:
        return False  # donors of the other class are always bad
    if judge.attitude == "I" and recipient.group != judge.group:
        return not helped  # one's own are good for refusing the other class, and bad for helping it
    return judge.code[2 * column + (not helped)] == "G"


def _tables(kinds: list[_Kind]) -> tuple[np.ndarray, np.ndarray]:
    """For two agents, each a type and a reputation: the chance of help, and the donor afterwards, by her action."""
    states = list(enumerate(product(range(len(kinds)), range(_OPINIONS))))
    chance, after = np.zeros((len(states), len(states))), np.zeros((len(states), len(states), 2), np.intp)
    for (d, (i, own)), (r, (j, other)) in product(states, repeat=2):
        chance[d, r] = _means_to_help(kinds[i], kinds[j], _column(i, own, other)) * (1 - kinds[i].error)
        for helped in (False, True):
            after[d, r, int(helped)] = i * _OPINIONS + sum(
                _finds_good(judge, kinds[i], kinds[j], _column(k, own, other), helped) << k
                for k, judge in enumerate(kinds)
            )
    return chance, after


def _kinds(norm: Norm, mutant: Norm, scenario: Scenario, values: Mapping[str, float]) -> list[_Kind]:
    size, share, home = {"A": values["y"], "B": 1 - values["y"]}, values.get("share", 0), scenario.mutant_class
    error = {"A": values["eps"], "B": values.get("eps_b", values["eps"])}
    return [
        _Kind("A", size["A"] * (1 - share * (home == "A")), error["A"], scenario.a, norm.code),
        _Kind("B", size["B"] * (1 - share * (home == "B")), error["B"], scenario.b, norm.code),
        _Kind(home, size[home] * share, error[home], scenario.mutant, mutant.code),
    ]


def simulate(
    norm: Norm, mutant: Norm, scenario: Scenario, values: Mapping[str, float], agents: int, rounds: int, seed: int
) -> Measurement:
    """Each agent is a donor `rounds` times on average, and payoffs are sampled during the last quarter.

    A type too rare to have a member, such as a rare mutant, is played by extra agents. They give and are
    judged like the others, but nobody's reputation depends on meeting them.
    """
    kinds, random = _kinds(norm, mutant, scenario, values), np.random.default_rng(seed)
    chance, after = _tables(kinds)
    counts = np.diff(np.rint(np.cumsum([0, *(kind.size for kind in kinds)]) * agents)).astype(int)
    types = np.concatenate([np.repeat(range(3), counts), np.repeat(range(3), (counts == 0) * (agents // 4))])
    state = np.tile(types * _OPINIONS + _OPINIONS - 1, POPULATIONS)  # everybody is good
    first, batch = np.arange(POPULATIONS)[:, None] * len(types), (POPULATIONS, len(types) // _BATCH)

    def draw(highest: int) -> np.ndarray:
        return random.integers(highest, size=batch)

    def helps(donors: np.ndarray, recipients: np.ndarray) -> np.ndarray:
        return random.random(batch) < chance[donors, recipients]

    compared = (2, "AB".index(scenario.mutant_class))
    members = [np.flatnonzero(types == number) for number in compared]
    costs = [
        np.repeat(
            [values.get("c_prime", 0) if me.attitude == "T'" and k.group != me.group else values["c"] for k in kinds],
            _OPINIONS,
        )
        for me in (kinds[number] for number in compared)
    ]
    steps = rounds * _BATCH
    earned = np.zeros((2, POPULATIONS))
    for step in range(steps):
        places = first + draw(len(types))
        donors, recipients = state[places], state[first + draw(agents)]
        state[places] = after[donors, recipients, helps(donors, recipients).view(np.int8)]
        if step >= steps - steps // 4:
            for total, group, cost in zip(earned, members, costs, strict=True):
                me, other = state[first + group[draw(len(group))]], state[first + draw(agents)]
                total += (values["b"] * helps(other, me) - cost[other] * helps(me, other)).mean(axis=1) / (steps // 4)
    advantage = earned[0] - earned[1]
    error = advantage.std(ddof=1) / np.sqrt(POPULATIONS)
    return Measurement(float(advantage.mean()), float(error), float(earned[0].mean()), float(earned[1].mean()))
