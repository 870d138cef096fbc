"""A user's script against the released interface. Run as a program, it records what it sees in recorded.json.

Record only with the released commit on the path, and only to add cases.
"""

import contextlib
import csv
import io
import json
import shlex
import tempfile
import warnings
from fractions import Fraction
from pathlib import Path

import numpy as np
import sympy
from matplotlib.figure import Figure

import symrep
from symrep import Model
from symrep.cli import main

RECORD = Path(__file__).with_name("recorded.json")
POINT = "--eps 0.3 --y 0.4 -b 3"
COMMANDS = [
    "norms --json",
    "derive IId I/TT --json",
    "derive IIIa T/IT --json",
    "derive IIa ITp/I --mutant AllD --eps-b symbol --share 0 --json",
    "derive general T/II --json",
    "invade Ia I/TT --eps 0.6 --y 0.2 -b 2 --json",
    "invade IIIb T/II --eps 3/4 -y 75% --b 2 --c 1 --json",
    "invade IIIa T/II --eps 0.5 --y 0.5 -b 2 --json",
    f"invade L2 TpI/Tp {POINT} -c 1.5 --c-prime 0,5 --eps-b .1 --share 1e-1 --mutant stern-judging --json",
    "invade BGGGBBBB:CCCD I/TI --eps 0.1 --y 0.97 -b 2 --json",
    "threshold IIa Tp/II --json",
    "threshold IIIa T/IT --json",
    "threshold IIb T/II --y 1/4 --json",
    "threshold IId I/TT --share symbol --eps 1/3 --json",
    "threshold IIb I/TT --eps 1/3 --y 1/4 --digits 20 --exact --json",
    "threshold IIIa T/II --for y --eps 0.5 -b 2 --digits 15 --json",
    "threshold IId I/TT --for share --eps 0.4 --y 0.45 -b 2 --json",
    "stability L6 --json",
    "stability L1 --eps 0.02 --assessment-error 0.02 --perception-error 0 --json",
    "stability L7 --eps 0.1 --perception-error 0 --json",
    "stability AllC --eps 0.1 --assessment-error 0.1 --perception-error 0 --json",
    "map Ib I/TT Tp/II -b 3 -c 2 --c-prime 0.5 --eps-b 0.2 --share 0.1 --grid 2 -o out.csv",
    "map IIa --mutant IId -b 2 --grid 1 -o out.csv",
    "map IId I/TT --outcomes -b 2 --grid 2 --output out.csv",
    "survey -b 3 -c 2 --c-prime 1 --grid 2 --norms Ia IIIb --scenarios Tp/II --mutants same AllD -o out.csv",
    "invade Ia I/TT --eps 2 --y 0.2 -b 2",
    "threshold IIa I/TT --for eps --y 0.2",
]


def command(line):
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.redirect_stderr(io.StringIO()):
            status = main(shlex.split(line))
        table = list(csv.reader(Path("out.csv").read_text().splitlines())) if "out.csv" in line else None
    return {"status": status, "json": json.loads(out.getvalue() or "null"), "csv": table}


def read(source, names):
    return {name: getattr(source, name) for name in names.split()}


def model():
    subject = Model(norm="Simple Standing", scenario="T′|II", mutant="l1")
    norms = [read(norm, "name code assessment action") for norm in (subject.norm, subject.mutant)]
    return [repr(subject), str(subject.scenario), norms, repr(Model(subject.norm, subject.scenario))]


def derivation():
    found = Model("IIIb", "T|II").derive(eps_b=None, share=None)
    branches = [read(b, "condition extinct closed_forms equations advantage critical_b") for b in found.branches]
    documents = [r"\documentclass" in text for text in (found.latex(), found.latex(standalone=True), found.latex(True))]
    return [read(found, "R T F equations blocks closed_forms helping payoffs advantage"), branches, documents]


def homogeneous():
    a, k = sympy.symbols("a k")
    return [symrep.p("Ia", a), symrep.p(norm="IIIa", a=0.5, eps="10%"), symrep.p_tilde("IIb", k=k, a=a, eps=None)]


def invasion():
    subject, names = Model("IIIa", "T'|IT"), "verdict advantage mutant_payoff resident_payoff degenerate unresolved"
    grid = subject.invade(np.linspace(0, 1, 5)[:, None], [0, 0.3, 0.5, 0.8], 3, 1.5, c_prime=Fraction(1, 2))
    point = subject.invade(eps="1/10", y=sympy.Rational(1, 3), b=2, c=1, c_prime=None, eps_b=0.2, share=0.3)
    return [[read(found, f"{names} reputations helping"), bool(np.all(found.error < 1e-8))] for found in (grid, point)]


def thresholds():
    subject = Model("IId", "I|TT")
    found = subject.threshold(parameter="eps", y="1/5", b=4, c=2, digits=20)
    (root,) = found.roots
    (jump,) = Model("IIIa", "T|II").threshold("y", eps=0.5, b=2, digits=10).jumps
    implicit = Model("IIIb", "I|TT").threshold("b", y="1/4")
    return [
        read(found, "parameter summary outcome jumps"),
        read(root, "invades certified digits exact polynomial"),
        [float(root.value), bool(root.lower < root.value < root.upper), root.decimal(), repr(root)],
        read(jump, "value lower upper invades before after"),
        read(subject.threshold(eps=0.3, y=0.4), "summary form formula"),
        read(subject.threshold("b", eps_b="symbol"), "form formula"),
        read(implicit, "form formula boundaries"),
    ]


def stability():
    names = "good cooperation stable lowest_b highest_b lowest_mutants highest_mutants always_invading neutral_mutants"
    given = [("L6", 0.02, 0.02, 0), ("L3",), ("L8", None, "1/50"), ("GBGBGBGB:CDCD", 0.1, 0.1, 0.1), ("L4", 0.1, 0, 0)]
    return [read(symrep.stability(*arguments), names) for arguments in given]


def maps():
    first, second = Figure().subplots(2)
    options = {"b": 3, "c": 1.5, "eps_b": 0.2, "mutant": "IIa", "grid": 3}
    drawn = [
        symrep.invasion_map("IId", scenarios=["I|TT", "T'|II"], c_prime=0, share=0, ax=first, **options),
        symrep.outcome_map("IId", scenario="I|TT", c_prime=None, ax=second, **options),
    ]
    return [drawn == [first, second], [[text.get_text() for text in ax.get_legend().get_texts()] for ax in drawn]]


def errors():
    kinds = (symrep.InputError, symrep.ComputationError, symrep.UnresolvedWarning)
    return [[issubclass(kind, base) for base in (symrep.SymrepError, ValueError, UserWarning)] for kind in kinds]


CASES = {function.__name__: function for function in (model, derivation, homogeneous, invasion, thresholds)}
CASES |= {function.__name__: function for function in (stability, maps, errors)}
CASES |= {line: lambda line=line: command(line) for line in COMMANDS}


def plain(value):
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return str(value) if isinstance(value, sympy.Basic) else value


def observe(name):
    with warnings.catch_warnings(action="ignore", category=symrep.UnresolvedWarning):
        return plain(CASES[name]())


if __name__ == "__main__":
    lines = (f"{json.dumps(name)}: {json.dumps(observe(name))}" for name in CASES)
    RECORD.write_text("{\n" + ",\n".join(lines) + "\n}\n")
