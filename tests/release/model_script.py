"""A user's script against the model files of 50a905b. Run as a program, it records what it sees in models.json.

Record only with that commit on the path, and only to add cases. A formula is recorded by its value at one point, so
that a later release may write it differently.
"""

import json
import pickle
import tomllib
import zlib
from functools import partial
from pathlib import Path

import numpy as np
import sympy
from matplotlib.figure import Figure
from script import command, plain, read

import symrep

RECORD = Path(__file__).with_name("models.json")
FILES = Path(__file__).with_name("models")
#: For each file, a value for every parameter that has no default.
POINTS = {
    "costly-reputations": {"b": 3, "eta": 0.1, "fc": 0.2, "fd": 0.3},
    "dual-updates": {"b": 3, "mu_e": 0.02, "mu_a": 0.05},
    "empathy": {"b": 5, "E": 0.5, "fc": 0.1, "fd": 0.2},
    "gossip-groups": {"b": 2, "nu": 0.3, "omega": 0.7, "fc": 0.1, "fd": 0.2},
    "in-and-out-groups": {"b": 4, "y": 0.8, "slip": 0.02},
    "intolerance": {"b": 2, "eps": 0.3, "y": 0.2},
    "public-opinion": {"b": 2, "eps": 0.1, "mu": 0.05, "nu": 0.02},
    "punishment": {"b": 3, "alpha": 0.3, "beta": 0.7, "mu": 0.01},
    "solitary": {"b": 3, "share": 0.25},
    "three-reputations": {"b": 3, "mu_e": 0.02, "mu_a": 0.03},
    "two-morals": {"b": 2, "eps": 0.1},
}
PUBLIC = "public-opinion --set eps=0.1 mu=0.05"
COMMANDS = [
    "models --json",
    "derive public-opinion --set norm=L3 nu=0 --json",
    "equilibrium gossip-groups --set nu=0.3 b=2 second=GBGB --json",
    "equilibrium Ia I/TT --eps 0.6 --y 0.2 -b 2 --json",
    "invade empathy --mutant ALLC --resident DISC --set E=0.5 b=5 --json",
    "threshold intolerance --for eps --set y=1/5 b=2 norm=IId --digits 20 --exact --json",
    "threshold public-opinion --set nu=0 --json",
    f"stability {PUBLIC} --json",
    "stability punishment --set mu=0.01 b=3 alpha=0.3 beta=0.7 --json",
    "series public-opinion --in mu --order 1 --set eps=1/10 norm=L1 --json",
    "prove public-opinion resisted --set eps=0.1:0.3 mu=0.01:0.1 b=3:inf --seconds 100 --json",
    "prove IIa I/TT invades --set eps=0.1:0.3 y=1/5 b=2 --json",
    "evolve costly-reputations ALLD DISC --set b=3 eta=0.1 --json",
    f"search {PUBLIC} --over norm --min-cooperation 0.75 -o out.csv",
    f"search {PUBLIC} b=2 --over norm --against rival --min-cooperation 0.78 -o out.csv",
    "boundary public-opinion --for b --along mu=0:0.4 --grid 2 --each eps=0.1 eps=0.2 -o out.csv",
    "map public-opinion --axes mu b=1:4 --set eps=0.1 --grid 2 -o out.csv",
    "map in-and-out-groups --axes y eps --mutant M --resident A --set b=2 --grid 2 -o out.csv",
    f"invade {PUBLIC} --json",
]
#: The keys of JSON under which text is a formula.
FORMULAS = {"R", "T", "F", "equations", "closed_forms", "helping", "payoffs", "advantage", "critical_b", "formula"}


def evaluated(value, is_formula=False):
    """With each formula replaced by its value at a point that depends only on the names of its symbols."""
    if isinstance(value, dict):
        own = {key: item for key, item in value.items() if key != "provenance"}  # whose model has texts of its own
        return {key: evaluated(item, is_formula or key in FORMULAS) for key, item in own.items()}
    if isinstance(value, list | tuple):
        return [evaluated(item, is_formula) for item in value]
    if is_formula and isinstance(value, str):
        value = sympy.sympify(value, {"N": sympy.Symbol("N")})
    if isinstance(value, sympy.Expr):
        point = {s: sympy.Rational(50 + zlib.crc32(s.name.encode()) % 300, 1009) for s in value.free_symbols}
        return float(value.xreplace(point))
    return value


def shipped_file(name):
    model, point = symrep.load(FILES / f"{name}.toml"), POINTS[name]
    names = "verdict advantage mutant_payoff resident_payoff degenerate unresolved reputations helping approximate"
    return [
        read(model.equilibrium(**point), "reputations actions payoffs cooperation degenerate unresolved approximate"),
        read(model.invade(**point), names),
        symrep.load(name).invade(**point).advantage,
    ]


def shipped_derivation(name):
    derivation = symrep.load(FILES / f"{name}.toml").derive()
    blocks = [[str(unknown) for unknown in block] for block in derivation.blocks]
    sums = {key: sum(map(evaluated, getattr(derivation, key).values())) for key in "RTF"}
    return [read(derivation, "equations helping payoffs advantage approximate"), blocks, sums]


def loading():
    content = tomllib.loads((FILES / "public-opinion.toml").read_text("utf-8"))
    models = [symrep.load(content, norm="L1"), symrep.load(str(FILES / "public-opinion.toml"), rival="CDDD")]
    models += [pickle.loads(pickle.dumps(symrep.load("Public Opinion")))]
    grid = {"eps": np.array([0, 0.1, 0.3])[:, None], "mu": np.linspace(0.01, 0.4, 6), "b": 2}
    documents = [r"\begin{document}" in models[0].latex(standalone=True, width=22), repr(models[2])]
    return [
        [model.invade(**grid).advantage for model in models],
        models[0].invade(norm="L8", **grid).verdict,
        documents,
    ]


def closed_forms():
    derivation = symrep.load("public-opinion").derive(nu=0, eps="symbol")
    branches = [read(branch, "extinct closed_forms equations advantage critical_b") for branch in derivation.branches]
    return [derivation.closed_forms, branches, dict(derivation.R), dict(derivation.T)]


def thresholds():
    model = symrep.load("public-opinion")
    result = model.threshold("mu", eps="1/10", b=2, digits=30)
    (root,) = result.roots
    roles = symrep.load("costly-reputations").threshold(parameter="eta", mutant="ALLC", resident="DISC", b=3)
    return [
        read(result, "parameter summary uncovered outcome jumps approximate"),
        [read(root, "invades certified digits exact"), str(root.polynomial), root.decimal(), f"{root:.6f}"],
        read(model.threshold(), "form formula"),
        read(model.threshold("mu", eps="symbol", b="symbol"), "form formula"),
        [float(root) for root in roles.roots],
        model.boundary("mu", eps=[0.1, 0.2], b=np.array([2, 3])[:, None]),
    ]


def theorems():
    model, names = symrep.load("public-opinion"), "statement status counterexample left share_left approximate"
    return [
        read(model.series("mu", eps=0.1), "parameter order formula coefficients approximate"),
        [model.series("eps", 1).formula, model.series("eps", order=3, mu=0.1).formula],
        read(model.prove("resisted", eps=(0.01, 0.1), mu=0.05, b=(2, "inf"), seconds=100), names),
        read(model.prove("invades", eps=0.1, mu=0.05, b=(1, 2)), names),
    ]


def stability():
    names = "good cooperation stable advantage best_mutants lowest_b highest_b lowest_mutants highest_mutants "
    names += "always_invading neutral_mutants unresolved_mutants approximate"
    model = symrep.load("public-opinion")
    given = [{"nu": 0}, {"eps": 0.1, "mu": 0.05}, {"eps": 0.1, "mu": 0.05, "b": 1.1, "norm": "L1"}]
    return [read(model.stability(**point), names) for point in given]


def search():
    model, point = symrep.load("public-opinion"), {"eps": 0.1, "mu": 0.05}
    return [model.search("norm", None, 0.78, **point), model.search(over=["norm"], min_cooperation=0.78, b=2, **point)]


def evolution():
    result = symrep.load("costly-reputations").evolve(["ALLC", "ALLD", "DISC"], b=3, eta=0.1)
    points = [
        read(point, "shares kind certified payoff") | {"basin": round(point.basin, 1)} for point in result.rest_points
    ]
    return [points, read(result, "rest_lines unresolved approximate"), bool(result.plot(ax=Figure().subplots()))]


CASES = {f"file {name}": partial(shipped_file, name) for name in POINTS}
CASES |= {f"derivation {name}": partial(shipped_derivation, name) for name in POINTS}
CASES |= {f.__name__: f for f in (loading, closed_forms, thresholds, theorems, stability, search, evolution)}
CASES |= {line: partial(command, line) for line in COMMANDS}


def observe(name):
    return plain(evaluated(CASES[name]()))


if __name__ == "__main__":
    lines = (f"{json.dumps(name)}: {json.dumps(observe(name))}" for name in CASES)
    RECORD.write_text("{\n" + ",\n".join(lines) + "\n}\n")
