"""The simulator of private opinions: encounters a second on one core, and two published studies on all cores.

    python benchmarks/simulation.py [--peer EXECUTABLE] [--studies]

EXECUTABLE is the program inspect_PrivRepGame of github.com/yohm/sim_evo_social_norms.
"""

from __future__ import annotations

import argparse
import json
import time
from pathlib import Path

import numpy as np
from processes import existing, timed

import symrep
from symrep.agents import mixtures
from symrep.agents.tables import Reader
from symrep.base.limits import RUNS
from symrep.description import values

_MODELS = Path(__file__).parent.parent / "tests" / "models"
_OPINIONS = 10**8  # that each timing renews
_NOISE = {"q": 0.9, "nu": 0.05}
_PEERS_NOISE = {"q": 0.9, "mu_percept": 0.05, "mu_assess1": 0}
#: Each case has the model, its values, and the same values as the peer names them. The peer has no scores.
_CASES: dict[str, tuple[str, dict[str, float], dict[str, float]]] = {
    "two labels": ("private-norms", _NOISE, _PEERS_NOISE),
    "scores": ("scores", _NOISE, _PEERS_NOISE),
    "judged recipients": ("judged-recipients", {}, {"mu_impl": 0.02, "mu_assess1": 0.02, "mu_assess2": 0.02}),
}


def _our_rate(name: str, given: dict[str, float], people: int) -> float:
    model = symrep.load(_MODELS / f"{name}.toml")._source.description
    tables = Reader(model, values.points(model, given).arrays).tables().among([0], keeps_all_opinions=False)
    mixtures.play(mixtures.Job(tables, np.array([[people]]), False, 4, 0, False))  # compiles the kernel
    encounters = _OPINIONS // people // RUNS
    began = time.perf_counter()
    mixtures.play(mixtures.Job(tables, np.array([[people]]), False, encounters, 0, False))
    return RUNS * encounters / (time.perf_counter() - began)


def _peers_rate(peer: Path, given: dict[str, float], people: int) -> float:
    """Return the peer's encounters a second. The time that it takes to start is left out."""

    def seconds(rounds: int) -> float:
        settings = json.dumps(given | {"t_init": 0, "t_measure": rounds})
        return timed([peer, "-j", settings, "L1", str(people)])[0]

    rounds = _OPINIONS // people**2
    return people * (rounds - 1) / (seconds(rounds) - seconds(1))


def _studies() -> None:
    model = symrep.load(_MODELS / "private-norms.toml")
    began = time.perf_counter()
    for number in range(1, 9):
        model.fixation(["DISC", "ALLC", "ALLD"], 50, reputations="simulated", norm=f"L{number}", b=5, q=0.9, nu=0.05)
    print(f"the leading eight against ALLC and ALLD: {time.perf_counter() - began:.0f} s")
    began = time.perf_counter()
    groups = {"mutation": 0.01}
    model.fixation(
        None, 50, 1, "simulated", over="norm", groups=groups, encounters=20_000, norm="GBGG:CD", mu=0.02, b=5
    )
    print(f"36 second-order norms in groups: {time.perf_counter() - began:.0f} s")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Time the simulator of private opinions.")
    parser.add_argument("--peer", type=existing)
    parser.add_argument("--studies", action="store_true")
    asked = parser.parse_args()
    for case, (model_name, point, of_peer) in _CASES.items():
        for size in (50, 200, 1000):
            rate = _our_rate(model_name, point, size)
            line = f"{case}, N = {size}: {rate / 1e6:.2f} million encounters a second"
            if asked.peer:
                line += f", {rate / _peers_rate(asked.peer, of_peer, size):.1f} times as many as the peer"
            print(line)
    if asked.studies:
        _studies()
