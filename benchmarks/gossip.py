"""Gossip: the linear equations for few and for many people, and a simulated report against an encounter.

python benchmarks/gossip.py
"""

from __future__ import annotations

import os
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import symrep
from symrep.description import storage

_ENCOUNTERS = 200_000
_SEEDS = iter(range(1000))  # a new one for each timing, so that nothing is remembered


def seconds(call: Callable[[], object]) -> float:
    """Return the shortest of some times, after a first call that may compile."""
    times = []
    for _ in range(4):
        began = time.perf_counter()
        call()
        times.append(time.perf_counter() - began)
    return min(times[1:])


def simulate(model: symrep.Model, people: int, **values: Any) -> None:
    model.equilibrium(population=people, reputations="simulated", encounters=_ENCOUNTERS, seed=next(_SEEDS), **values)


if __name__ == "__main__":
    os.environ["SYMREP_WORKERS"] = "1"
    rumours = symrep.load("rumours")
    solve = partial(rumours.equilibrium, g=np.linspace(0, 2, 1000), fl=0.2, fd=0.1, u=0.02, v=0.01)
    few, many = (seconds(partial(solve, population=people)) for people in (10, 1_000_000))
    print(f"the linear equations at 1000 points: {many / few:.1f} times as long for a million people as for ten")
    content: Any = storage.parse("", storage.from_gallery("peer-gossip"))
    peers = symrep.load(content)
    del content["gossip"], content["types"]["ALLD"]["report"]
    for observer in content["observers"].values():
        del observer["experience"], observer["hearing_error"], observer["believe"]
    for people in (50, 200):
        encounters = seconds(partial(simulate, symrep.load(content), people))
        with_reports = seconds(partial(simulate, peers, people, g=10 / (people - 1), t=0.5, u=0.02))
        report = (with_reports - encounters) / 10
        print(f"a report among {people} people takes {report / encounters:.2f} times as long as an encounter")
