"""A user's script against what e4a1129 added. Run as a program, it records what it sees in evolution.json.

Record only with that commit on the path, and only to add cases. Another release may draw other random numbers, so
simulated values are recorded only where they come from the progress file that the release stored.
"""

import json
import shutil
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import sympy
from matplotlib.figure import Figure
from model_script import FILES, evaluated
from script import command, plain, read

import symrep

RECORD = Path(__file__).with_name("evolution.json")
#: The progress file of the first two of `NORMS`. A call with all three resumes from it.
PROGRESS = Path(__file__).with_name("simulation.progress")
NORMS = ["L1", "AllD", "L6"]
SIMULATED = {"over": "norm", "population": 4, "reputations": "simulated", "encounters": 400, "seed": 7, "mu": 0.05}
#: For each file, a value for every parameter that has no default.
POINTS = {
    "endowments": {"b": 5},
    "evolving-empathy": {"b": 5, "E": 0.3, "E_m": 0.6},
    "funded-judge": {"b": 3, "fd": 0.2},
    "short-lives": {"b": 3, "mu": 0.05, "q": 0.8, "fd": 0.1},
}
PUBLIC = "public-opinion --set eps=0.1"
COMMANDS = [
    f"invade {PUBLIC} mu=0.05 b=3 --population 10 --self-play --json",
    f"equilibrium {PUBLIC} mu=0.05 b=3 --population 10 --reputations infinite --json",
    f"threshold {PUBLIC} --population symbol --json",
    f"stability {PUBLIC} mu=0.05 --population 10 --json",
    "invade short-lives --rounds 5 --set b=3 q=0.8 --json",
    "threshold short-lives --continuation 0.9 --set q=0.8 --json",
    "adapt evolving-empathy E E_m --set b=5 --json",
    "evolve costly-reputations ALLD DISC --mutation 0.01 --set b=3 eta=0.1 --json",
    "fixation misreading ALLC ALLD DISC --population 6 --mutation 0.02 --set b=5 --json",
    "fixation misreading ALLC ALLD --population 6 --groups mutation=0.05 selection=2 --set b=5 --json",
    "fixation endowments RICH_DISC RICH_ALLD POOR_DISC POOR_ALLD --population 10 --fixed-classes --set b=5 --json",
    f"search {PUBLIC} mu=0.05 b=3 --over norm --strict --min-cooperation 0.78 -o out.csv",
    f"curve {PUBLIC} mu=0.05 --along population=3:6 --show critical-b -o out.csv",
    f"curve {PUBLIC} --along mu=0.01:0.1:0.3 -o out.csv",
    "curve misreading --along mutation=0.01:0.3 --types ALLC ALLD --population 8 --set b=3 --grid 3 -o out.csv",
    "map short-lives --axes continuation=0.1:0.9 b=1:4 --show advantage --grid 2 -o out.csv",
]


def shipped_file(name):
    model, point = symrep.load(FILES / f"{name}.toml"), POINTS[name]
    return [
        read(model.equilibrium(**point), "reputations actions payoffs cooperation degenerate unresolved approximate"),
        read(model.invade(**point), "verdict advantage mutant_payoff resident_payoff approximate"),
        symrep.load(name).invade(**point).advantage,
    ]


def contents():
    model = symrep.load(FILES / "funded-judge.toml")
    return [
        {name: read(parameter, "default latex symbol") for name, parameter in model.parameters.items()},
        {name: read(kind, "size class_ observers") for name, kind in model.types.items()},
        {name: read(observer, "assessment_error private") for name, observer in model.observers.items()},
        dict(symrep.load(FILES / "endowments.toml").norms),
        model.tex(sympy.Symbol("eps") / 2, "b^*", label="eq:b", width=22),
    ]


def questions_among_people():
    model, errors = symrep.load("public-opinion"), {"eps": 0.1, "mu": 0.05}
    return [
        [root.exact for root in model.threshold(population=10, **errors).roots],
        model.series("mu", 1, population="symbol", eps=0).formula,
        model.boundary("b", population=10, self_play=True, eps=0.1, mu=[0.02, 0.1]),
        read(model.stability(population=6, mutants="own", b=3, **errors), "stable advantage cooperation"),
    ]


def short_lives():
    model = symrep.load(FILES / "short-lives.toml")
    return [
        model.equilibrium(continuation=[0.5, 0.9], b=3, fd=0.2).cooperation,
        model.threshold(continuation="symbol", eps=0, mu=0).formula,
        [root.exact for root in model.threshold("continuation", b=3).roots],
        read(model.stability(rounds=4, mu=0.05, mutants="own"), "stable lowest_b highest_b"),
        read(model.derive(rounds=2), "advantage"),
    ]


def adaptation():
    result = symrep.load(FILES / "evolving-empathy.toml").adapt("E", "E_m", b=5)
    return [result.gradient([0.2, 0.8]), result.fitness(0.3, 0.4), bool(result.plot(ax=Figure().subplots()))]


def sweeps():
    model = symrep.load("public-opinion")
    return [
        model.sweep("mu", mu=np.array([0.3, 0.01, 0.1]), eps=0.1, norm=["L1", "L6"]),
        model.sweep("mu", "b", show="advantage", mu=(0, 0.4), b=(1, 3), eps=0.1, grid=2),
        symrep.load("short-lives").sweep("rounds", show="advantage", rounds=(1, 4), b=3),
        symrep.load("costly-reputations").sweep("b", show="basin:DISC", types=["ALLD", "DISC"], b=(2, 4), grid=2),
    ]


def scores():
    content = {
        "scores": [-1, 1],
        "observers": {"public": {"assess": "GB", "assessment_error": 0.1}},
        "types": {"DISC": {"size": 1, "observer": "public", "act": "CD"}},
    }
    return read(symrep.load(content).equilibrium(b=3), "reputations cooperation")


def simulated(norms, progress):
    return symrep.load(FILES / "private-opinions.toml").fixation(norms, progress=progress, b=5, **SIMULATED)


def stored_simulation():
    with tempfile.TemporaryDirectory() as folder:
        result = simulated(NORMS[:2], shutil.copy(PROGRESS, folder))
    by_pair = "log_probabilities", "mixtures"
    return [
        read(result, "shares cooperation drifting") | {name: dict(getattr(result, name)) for name in by_pair},
        {name: result.standard_errors[name] for name in ("shares", "cooperation")},
        {name: dict(result.standard_errors[name]) for name in by_pair},
    ]


CASES = {f"file {name}": partial(shipped_file, name) for name in POINTS}
CASES |= {f.__name__: f for f in (contents, questions_among_people, short_lives, adaptation, sweeps, scores)}
CASES |= {stored_simulation.__name__: stored_simulation}
CASES |= {line: partial(command, line) for line in COMMANDS}


def observe(name):
    return plain(evaluated(CASES[name]()))


if __name__ == "__main__":
    if not PROGRESS.exists():
        simulated(NORMS[:2], PROGRESS)
    lines = (f"{json.dumps(name)}: {json.dumps(observe(name))}" for name in CASES)
    RECORD.write_text("{\n" + ",\n".join(lines) + "\n}\n")
