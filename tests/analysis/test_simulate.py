"""Agents who play by the rules in words, against the derived equations."""

import ast
import json
from pathlib import Path

import pytest

from symrep.analysis import agents


@pytest.mark.parametrize(
    "case",
    [
        "Ia I/TT --eps 0.6 --y 0.2",
        "IIb T/IT --eps 0.2 --y 0.3",
        "IIIb I/TI --eps 0.1 --y 0.3",
        "IIa T/II --eps 0.3 --y 0.7",
        "Ib ITp/I --eps 0.3 --y 0.4 --c-prime 0.2 --eps-b 0.6",
        "IId I/TT --eps 0.4 --y 0.45 --share 0.3",
        "IIa T/TT --mutant AllD --eps 0.7 --y 0.5",
    ],
)
def test_agents_earn_what_is_derived(run, case):
    found = json.loads(run(f"simulate {case} -b 2 --agents 2000 --json").out)
    assert abs(found["advantage"] - found["derived"]) < 4 * found["standard_error"] < 0.02


def test_the_seed_fixes_the_result(run):
    first, again, other = (
        run(f"simulate Ia I/TT --eps 0.6 --y 0.2 -b 2 --agents 100 --rounds 20 --seed {seed}").out.splitlines()[2]
        for seed in (1, 1, 2)
    )
    assert first == again != other
    assert "standard error" in first


def test_the_witness_uses_nothing_of_the_derivation():
    tree = ast.parse(Path(agents.__file__).read_text(encoding="utf-8"))
    modules = {node.module for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)}
    assert {name for name in modules if name.startswith("symrep")} == {
        "symrep.description.parts",
        "symrep.description.polynomials",
        "symrep.errors",
    }
