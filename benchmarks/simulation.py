"""The simulator of private opinions: encounters a second on one core, and two published studies on all cores.

    python benchmarks/simulation.py [--peer EXECUTABLE] [--studies]

It needs a C compiler for encounter.c. EXECUTABLE is the program inspect_PrivRepGame of
github.com/yohm/sim_evo_social_norms, built with -O3 -march=native.
"""

from __future__ import annotations

import argparse
import json
import os
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
from processes import compiled, existing, timed

import symrep
from symrep.base.limits import RUNS

_MODELS = Path(__file__).parent.parent / "tests" / "models"
_OPINIONS = 5 * 10**8  # that each timing of ours renews
_PEERS_OPINIONS = 10**8
_REPEATS = 3
_SEEDS = count()  # a new one for each call, so that none is known already
_NOISE = {"q": 0.9, "nu": 0.05}
_PEERS_NOISE = {"q": 0.9, "mu_percept": 0.05, "mu_assess1": 0}
#: Each case has the model, its values, and the same values as the peer names them. The peer has no scores.
_CASES: dict[str, tuple[str, dict[str, float], dict[str, float]]] = {
    "assessment errors alone": ("private-norms", {"mu": 0.02}, {"mu_assess1": 0.02}),
    "partial observation and perception errors": ("private-norms", _NOISE, _PEERS_NOISE),
    "the same with scores": ("scores", _NOISE, _PEERS_NOISE),
    "judged recipients": ("judged-recipients", {}, {"mu_impl": 0.02, "mu_assess1": 0.02, "mu_assess2": 0.02}),
}
_NORMS = {"L1": "2/5", "L6": "3/5"}  # and their sizes, as in encounter.c
_TWO_NORMS = {
    "observers": {norm: {"assess": norm, "assessment_error": 0.02, "private": True} for norm in _NORMS},
    "types": {norm: {"size": size, "observer": norm, "act": norm} for norm, size in _NORMS.items()},
}


def _seconds(call: Callable[..., object], repeats: int = _REPEATS) -> float:
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        call(seed=next(_SEEDS))
        times.append(time.perf_counter() - began)
    return min(times)


def _our_rate(model: symrep.Model, given: dict[str, Any], people: int, opinions: int = _OPINIONS) -> float:
    settle = partial(model.equilibrium, population=people, reputations="simulated", **given)
    settle(encounters=10 * people)  # compiles the kernel
    encounters = opinions // people // RUNS
    return RUNS * encounters / _seconds(partial(settle, encounters=encounters), 2)


def _beside_c(programs: list[Path]) -> None:
    of_c = 1e6 * max(float(timed([program])[1].split()[0]) for program in programs)
    print(f"encounter.c: {of_c / 1e6:.0f} million encounters a second. Times as many are played by:")
    model = symrep.load(_TWO_NORMS)
    print(f"  one mixture of its two norms: {_our_rate(model, {}, 50, 10 * _OPINIONS) / of_c:.2f}")
    norms = symrep.load("private-opinions")
    leading = [f"L{number}" for number in range(1, 9)]
    compete = partial(norms.fixation, leading, 50, 0, "simulated", over="norm", precision=1, mu=0.02, b=3)
    imitation: Any = compete()._process.imitation
    encounters = np.triu(imitation.found[0].lengths, 1).sum() * 49 * RUNS
    print(f"  all mixtures of the leading eight, side by side: {encounters / _seconds(compete) / of_c:.1f}")
    for people, rounds in ((50, 100_000), (1000, 50), (1000, 1000)):
        seconds = _seconds(partial(norms.simulate, agents=people, rounds=rounds, norm="L1", mu=0.02, b=3))
        print(f"  simulate, N = {people}, {rounds} rounds: {RUNS * people * rounds / seconds / of_c:.2f}")


def _peers_rate(peer: Path, given: dict[str, float], people: int) -> float:
    """Return the peer's encounters a second. The time that it takes to start is left out."""

    def seconds(rounds: int) -> float:
        settings = json.dumps(given | {"t_init": 0, "t_measure": rounds})
        return timed([peer, "-j", settings, "L1", str(people)])[0]

    rounds = _PEERS_OPINIONS // people**2
    return people * (rounds - 1) / (seconds(rounds) - seconds(1))


def _studies() -> None:
    model = symrep.load(_MODELS / "private-norms.toml")
    began = time.perf_counter()
    for number in range(1, 9):
        model.fixation(["DISC", "ALLC", "ALLD"], 50, reputations="simulated", norm=f"L{number}", b=5, q=0.9, nu=0.05)
    print(f"the leading eight against ALLC and ALLD: {time.perf_counter() - began:.0f} s")
    began = time.perf_counter()
    groups = {"mutation": 0.01}
    model.fixation(None, 50, 1, "simulated", over="norm", groups=groups, precision=0.005, norm="GBGG:CD", mu=0.02, b=5)
    print(f"36 second-order norms in groups: {time.perf_counter() - began:.0f} s")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Time the simulator of private opinions.")
    parser.add_argument("--peer", type=existing)
    parser.add_argument("--studies", action="store_true")
    asked = parser.parse_args()
    warnings.simplefilter("ignore", symrep.UnresolvedWarning)
    os.environ["SYMREP_WORKERS"] = "1"
    with tempfile.TemporaryDirectory() as folder:
        _beside_c(compiled("encounter", Path(folder)))
    for case, (model_name, point, of_peer) in _CASES.items():
        for size in (50, 200, 1000):
            rate = _our_rate(symrep.load(_MODELS / f"{model_name}.toml"), point, size)
            line = f"{case}, N = {size}: {rate / 1e6:.2f} million encounters a second"
            if asked.peer:
                line += f", {rate / _peers_rate(asked.peer, of_peer, size):.1f} times as many as the peer"
            print(line)
    del os.environ["SYMREP_WORKERS"]
    if asked.studies:
        _studies()
