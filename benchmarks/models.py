"""Model files against the built-in model, and the growth of a cold start with the size of a model.

python benchmarks/models.py [--groups 10]
"""

from __future__ import annotations

import argparse
import json
from typing import Any

from processes import command_time, fresh

NORMS = ("GBBG", "GBGG", "GBGB", "GBBB")
_MAP = """
import json, time, numpy, symrep
symrep.Model  # the imports are not timed
axis, times = (numpy.arange(512) + 0.5) / 512, []
for _ in range(8):
    began = time.perf_counter()
    {model}.invade(eps=axis[:, None], y=axis, b=2)
    times.append(time.perf_counter() - began)
print(json.dumps([times[0], min(times[1:])]))
"""
_EQUILIBRIUM = """
import json, resource, sys, symrep
assert not symrep.load(json.loads(sys.argv[1])).equilibrium(b=2).unresolved
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10))
"""
_TYPES = """
import json, resource, sys, time, symrep
symrep.load("public-opinion").derive().latex()  # imports and first uses are not timed
began = time.perf_counter()
model = symrep.load(json.loads(sys.argv[1]))
assert not model.equilibrium(ux=0.02, ua=0.03, b=2).unresolved
model.derive().latex()
memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
print(json.dumps([time.perf_counter() - began, memory]))
"""


def map_times(model: str) -> list[float]:
    """The first map of a process, and a later one; each the best of three processes."""
    runs = [fresh(_MAP.format(model=model))[1] for _ in range(3)]
    return [min(times) for times in zip(*runs, strict=True)]


def maps() -> None:
    print("512 x 512 map of I|TT: file / built-in, first and later")
    for norm in ("Ia", "IIa", "IId", "IIIb"):
        times = map_times(f"symrep.load('intolerance', norm='{norm}')"), map_times(f"symrep.Model('{norm}', 'I|TT')")
        print(f"{norm:5}", *(f"{a / b:6.2f}" for a, b in zip(*times, strict=True)), flush=True)


def gossip(groups: int) -> dict[str, Any]:
    """Groups of unequal size, each with three types and its own observer."""
    total, mix = groups * (groups + 1) // 2, {"C": "1/5", "D": "1/5", "CD": "3/5"}
    observers = {f"o{n}": {"assess": NORMS[n % 4], "assessment_error": 0.02} for n in range(groups)}
    types = {
        f"{act}{n}": {
            "class": n,
            "size": f"{share} * {n + 1}/{total}",
            "observer": f"o{n}",
            "act": act,
            "action_error": 0.02,
        }
        for n in range(groups)
        for act, share in mix.items()
    }
    return {"observation": "separate", "observers": observers, "types": types}


def three_observers() -> dict[str, Any]:
    """Four types, whose three observers watch the same encounters."""
    norms = ("Ia", "IId", "IIIb", "IIa")
    observers = {f"o{n}": {"assess": norms[n], "assessment_error": 0.02} for n in range(3)}
    types = {
        f"t{n}": {"size": f"{n + 1}/10", "observer": f"o{n % 3}", "act": norms[n], "action_error": 0.05}
        for n in range(4)
    }
    return {"observers": observers, "types": types}


def growth(most: int) -> None:
    print("\ncold start              seconds  peak MB  against one group")
    models = {f"{n} gossip groups": gossip(n) for n in range(1, most + 1)} | {"4 types, 3 observers": three_observers()}
    first = None
    for name, content in models.items():
        seconds, memory = fresh(_EQUILIBRIUM, json.dumps(content))
        first = first or (seconds, memory)
        print(f"{name:22} {seconds:8.1f} {memory:8.0f} {seconds / first[0]:7.1f} {memory / first[1]:5.1f}", flush=True)


def generous(count: int, norm: str) -> dict[str, Any]:
    """Return a model whose types differ in how often they help the bad."""
    types = {
        f"t{n}": {"size": f"1/{count}", "observer": "all", "act": f"1 {n}/{2 * count}", "action_error": "ux"}
        for n in range(count)
    }
    observers = {"all": {"assess": norm, "assessment_error": "ua"}}
    return {"mutant": "t1", "parameters": {"ux": {}, "ua": {}}, "observers": observers, "types": types}


def tallies() -> None:
    """Print the cost of an equilibrium from a cold start, against that for a tally of two looks."""
    print("\ntally              seconds  against two looks")
    line = "equilibrium {} --set b=5 fc=0.1 fd=0.2 {}={}"
    for model, slot, looks in (("institution", "vote", 50), ("look-twice", "count", 10)):
        long, short = (command_time(line.format(model, slot, "G" * (n // 2 + 1) + "B" * (n // 2))) for n in (looks, 2))
        print(f"{model:12} {looks:4} {long:8.1f} {long / short:7.1f}", flush=True)


def many_types() -> None:
    """Print the cost of an equilibrium and a typeset derivation, against that for 10 types."""
    print("\nnorm  types  seconds  peak MB  against 10 types")
    for norm in ("GBBG", "L1"):
        costs = {count: fresh(_TYPES, json.dumps(generous(count, norm)))[1] for count in (10, 30, 100)}
        for count, (seconds, memory) in costs.items():
            print(f"{norm:5} {count:5} {seconds:8.1f} {memory:8.0f} {seconds / costs[10][0]:7.1f}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Time model files.")
    parser.add_argument("--groups", type=int, default=10)
    options = parser.parse_args()
    maps()
    growth(options.groups)
    many_types()
    tallies()
