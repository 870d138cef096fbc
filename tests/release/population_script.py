"""A user's script against what a3655a0 added. Run as a program, it records what it sees in populations.json.

Record only with that commit on the path, and only to add cases. A drawing is recorded by its data and its legend. Of a
simulation, only what does not depend on the stream of random numbers is recorded.
"""

import json
import pickle
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from model_script import FILES, evaluated
from script import command, plain, read

import symrep

RECORD = Path(__file__).with_name("populations.json")
#: For each file, a value for every parameter that has no default.
POINTS = {
    "gossip": {"b": 5, "a": 0.4, "fc": 0.1},
    "group-reputations": {"b": 3, "omega": 0.6},
    "institution": {"b": 5, "fp": 0.2, "fd": 0.1, "E": 0.3},
    "look-twice": {"b": 5, "fr": 0.1, "fd": 0.1},
    "misreading": {"b": 3, "fc": 0.2},
    "private-opinions": {"b": 3, "mu": 0.05, "q": 0.8, "fd": 0.1},
    "seldom-observed": {"b": 4, "p": 0.5, "q": 0.3},
    "small-populations": {"b": 5},
    "staying": {"b": 2, "fd": 0.2},
    "stereotypes": {"b": 3, "p": 0.4, "eta": 0.1, "nu": 0.3},
    "stereotypes-groupwise": {"b": 3, "p": 0.4},
    "stereotypes-private": {"b": 3, "p": 0.4},
    "unknown-recipient": {"b": 5, "q": 0.8, "k0": 0.3},
}
PUBLIC = "public-opinion --set eps=0.1"
COMMANDS = [
    "fixation small-populations ALLD DISC --population 12 --selection 0.5 --set b=5 --json",
    "fixation small-populations ALLC ALLD DISC --population 8 --self-play --set b=5 --json",
    "fixation private-opinions ALLD DISC --population 6 --reputations infinite --set b=5 mu=0.05 --json",
    "equilibrium private-opinions --set mu=0.05 b=3 --json",
    "invade private-opinions --mutant ALLC --set mu=0.05 b=3 norm=L6 --json",
    "threshold staying --json",
    "derive look-twice --set fc=0 fd=0 fr=0 --json",
    "stability seldom-observed --mutants own --set p=0.5 q=0.3 --json",
    "stability seldom-observed --mutants ALLD HYPOCRITE --set p=0.5 q=0.3 b=4 --json",
    "search seldom-observed --over norm --mutants ALLD --set p=0.5 q=0.3 b=4 -o out.csv",
    f"search {PUBLIC} mu=0.05 b=3 --over norm --min-cooperation 0.78 -o out.csv",
    f"curve {PUBLIC} --along mu=0.1:0.3 --grid 3 --each norm=L1 norm=L6 -o out.csv",
    f"curve {PUBLIC} --along mu=0.1:0.3 --grid 3 --show stable-b -o out.csv",
    f"curve {PUBLIC} --along mu=0.1:0.3 --grid 3 --show critical-b -o out.csv",
    f"map {PUBLIC} --axes mu=0:0.4 b=1:4 --show stable --grid 2 -o out.csv",
    f"map {PUBLIC} --axes mu=0:0.4 b=1:4 --show payoff:mutant --grid 2 -o out.csv",
]
_FIXATION = "probabilities log_probabilities shares cooperation reputations unresolved population approximate"


def shipped_file(name):
    model, point = symrep.load(FILES / f"{name}.toml"), POINTS[name]
    return [
        read(model.equilibrium(**point), "reputations actions payoffs cooperation degenerate unresolved approximate"),
        read(model.invade(**point), "verdict advantage mutant_payoff resident_payoff approximate"),
        symrep.load(name).invade(**point).advantage,
    ]


def fixation():
    model, types = symrep.load(FILES / "small-populations.toml"), ["ALLC", "ALLD", "DISC"]
    results = [
        model.fixation(types, population=20, b=5),
        model.fixation(types, population=10, selection=[0.1, 1], self_play=True, b=np.array([2, 5])[:, None]),
        model.fixation(types[1:], population=10, reputations="infinite", b=5),
        pickle.loads(pickle.dumps(symrep.load("misreading").fixation(types[1:], population=6, b=3))),
    ]
    formulas = model.fixation(types[1:], population=5, eps="symbol")
    drawn = results[0].plot(ax=Figure().subplots())
    numbers = [read(result, _FIXATION) | {"weak_b": dict(result.weak_b)} for result in results]
    return [numbers, {"formula": dict(formulas.weak_b), "payoffs": dict(formulas.payoffs)}, bool(drawn)]


def private_opinions():
    model = symrep.load(FILES / "private-opinions.toml")
    result = model.equilibrium(mu=[0.02, 0.1], b=3, norm="L3")
    goodness = result.goodness["DISC", "each"]
    derivation = model.derive(norm="GB:CD", fc=0, fd=0, nu=0, q=1, eta=0)
    return [
        read(result, "reputations cooperation payoffs"),
        [np.round((goodness.values * goodness.weights).sum(axis=-1), 4), goodness.weights.sum(axis=-1)],
        read(derivation, "equations advantage"),
        [round(float(root), 7) for root in model.threshold(mu=0.05).roots],
        model.boundary("b", mu=[0.02, 0.1]).round(7),
        model.series("mu", 1, nu=0, q=1, eps=0, eta=0, fc=0, fd=0).formula,
    ]


def names_in_derivations():
    derivation = symrep.load(FILES / "staying.toml").derive(fc=0, fd=0)
    short = dict(derivation.short_equations)
    for name, definition in reversed(derivation.definitions.items()):
        short = {unknown: rate.xreplace({name: definition}) for unknown, rate in short.items()}
    return [short, derivation.reached]


def chosen_mutants():
    model, point = symrep.load(FILES / "seldom-observed.toml"), {"p": 0.5, "q": 0.3}
    names = "stable lowest_b highest_b lowest_mutants always_invading neutral_mutants"
    return [
        [read(model.stability(mutants=mutants, **point), names) for mutants in ("own", ["ALLD", "C"], None)],
        model.search("norm", mutants=["HYPOCRITE"], b=6, **point),
    ]


def _drawn(ax):
    legend = ax.get_legend()
    lines = [[line.get_ydata()[0], line.get_ydata()[-1]] for line in ax.get_lines() if len(line.get_ydata())]
    return {"lines": lines, "entries": len(legend.get_texts()) if legend else 0, "across": list(ax.get_xlim())}


def drawings():
    model, options = symrep.load("public-opinion"), {"mu": (0.05, 0.3), "eps": 0.1, "grid": 5}
    curves = [
        model.curve("mu", ax=Figure().subplots(), norm=["L1", "L6"], **options),
        model.curve("mu", ax=Figure().subplots(), show="advantage", b=[2, 3], **options),
        model.curve("mu", ax=Figure().subplots(), show="good:mutant", **options),
    ]
    axes = Figure().subplots(3)
    shows = ("invades", "cooperation", "stable")
    maps = [model.map("mu", "b", ax=ax, show=show, b=(1, 4), **options) for ax, show in zip(axes, shows, strict=True)]
    return [[_drawn(ax) for ax in curves], maps == list(axes), [[*ax.get_xlim(), *ax.get_ylim()] for ax in maps]]


def simulation():
    result = symrep.load("staying").simulate(agents=200, rounds=20, seed=3, b=2, mutant="ALLC")
    entries = {**result.payoffs, **result.reputations}
    return [
        read(result, "agents rounds seed approximate degenerate derived"),
        {key: dict.fromkeys(entry, True) | {"derived": entry["derived"]} for key, entry in entries.items()},
        bool(abs(result.advantage - result["derived"]) < 5 * result.standard_error),
        bool(np.isclose(result.advantage, result.mutant_payoff - result.resident_payoff)),
    ]


CASES = {f"file {name}": partial(shipped_file, name) for name in POINTS}
CASES |= {f.__name__: f for f in (fixation, private_opinions, names_in_derivations, chosen_mutants, drawings)}
CASES |= {simulation.__name__: simulation}
CASES |= {line: partial(command, line) for line in COMMANDS}


def observe(name):
    return plain(evaluated(CASES[name]()))


if __name__ == "__main__":
    lines = (f"{json.dumps(name)}: {json.dumps(observe(name))}" for name in CASES)
    RECORD.write_text("{\n" + ",\n".join(lines) + "\n}\n")
