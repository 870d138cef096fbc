"""Evolution by simulation on one core, beside generations.c, which is written for just these two models.

python benchmarks/generations.py

It needs a C compiler, and takes the faster of two ways to compile the program.
"""

from __future__ import annotations

import os
import subprocess
import tempfile
import time
import tracemalloc
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

from processes import compiled

import symrep

_HERE = Path(__file__).parent
_NORMS = [*(f"L{number}" for number in range(1, 9)), "AllC", "AllD"]
_RUNS = 4
_REPEATS = 3
#: The opinions, the number of people, and the generations of a run.
_CASES = (("private", 50, 20_000), ("private", 200, 2000), ("public", 50, 400_000))


def _ours(opinions: str) -> Callable[..., symrep.SimulatedEvolution]:
    if opinions == "public":
        return partial(symrep.load("past-reputations").simulate_evolution, "all", b=5)
    model = symrep.load(_HERE.parent / "tests" / "models" / "private-norms.toml")
    return partial(model.simulate_evolution, _NORMS, over="norm", mu=0.02, b=5)


def _seconds(call: Callable[[], object]) -> float:
    began = time.perf_counter()
    call()
    return time.perf_counter() - began


def _speeds(programs: list[Path]) -> None:
    for opinions, people, generations in _CASES:
        simulate = partial(_ours(opinions), people, runs=_RUNS)
        simulate(4)  # compiles the kernels
        arguments = [opinions, *map(str, (people, 10 * people, generations, _RUNS))]
        ours = []
        theirs = []
        for _ in range(_REPEATS):
            ours.append(_seconds(partial(simulate, generations)))
            theirs += [float(subprocess.check_output([program, *arguments]).split()[0]) for program in programs]
        print(f"{opinions}, N = {people}: {min(ours):.2f} s, and {min(theirs) / min(ours):.2f} times as fast as C")


def _memory() -> None:
    for opinions, sizes in (("public", (100_000, 400_000)), ("private", (4000, 16_000))):
        for people in sizes:
            tracemalloc.start()
            _ours(opinions)(people, 1, 100, runs=1)
            print(f"{opinions}, N = {people}: {tracemalloc.get_traced_memory()[1] / 2**20:.0f} MB")
            tracemalloc.stop()


if __name__ == "__main__":
    warnings.simplefilter("ignore", symrep.UnresolvedWarning)
    os.environ["SYMREP_WORKERS"] = "1"
    with tempfile.TemporaryDirectory() as folder:
        _speeds(compiled("generations", Path(folder)))
    _memory()
    del os.environ["SYMREP_WORKERS"]
    usual = partial(symrep.load("staying").simulate_evolution, ["ALLC", "ALLD", "DISC"], b=5)
    print(f"a default call on all cores: {_seconds(usual):.1f} s, and {_seconds(_ours('private')):.1f} s in private")
