"""Proofs over boxes, and complete lists of roots."""

import itertools
import json
import pickle
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest
import sympy
from cases import CASES, rows
from hypothesis import given
from hypothesis import strategies as st
from sympy import Rational

import symrep
from symrep.analysis.thresholds import proof
from symrep.base import budgets
from symrep.exact.boxes.affine import Affine

BOX = {"eps": ("1/10", "2/5"), "y": ("1/10", "9/10")}
numbers = st.floats(-3, 3)


@pytest.fixture
def steady_clock(monkeypatch):
    """It moves only when it is read, so that a budget buys the same work on any machine."""
    monkeypatch.setattr(proof, "time", SimpleNamespace(monotonic=itertools.count(step=1 / 64).__next__))
    monkeypatch.setattr(budgets, "time", SimpleNamespace(monotonic=lambda: 0))


@given(numbers, numbers, st.floats(0, 0.2), st.floats(0, 0.2), st.floats(-1, 1), st.floats(-1, 1))
def test_affine_arithmetic_holds_the_exact_value(p, q, r, s, first, second):
    def function(x, y, third):
        return (x * y - 3) ** 3 * third / (x * x + 2) - (y - x) * (y + 10**17)

    x, y = Affine(np.array([p]), np.array([[r], [0]])), Affine(np.array([q]), np.array([[0], [s]]))
    found, (p, q, r, s, first, second) = function(x, y, Fraction(1, 3)), map(Fraction, (p, q, r, s, first, second))
    line = Fraction(found.centre[0]) + Fraction(found.slopes[0, 0]) * first + Fraction(found.slopes[1, 0]) * second
    assert abs(function(p + r * first, q + s * second, Fraction(1, 3)) - line) <= Fraction(found.error[0])


def test_a_margin_of_a_thousandth_is_proved():
    found = pickle.loads(pickle.dumps(symrep.Model("Ia", "I|TT").prove("resisted", **BOX, b=("1.6646", 10))))
    assert (found.status, found.counterexample, found.left) == ("proved", None, [])
    assert "dynamics" in found.assumes


def test_a_statement_that_is_false_by_a_hair_is_refuted():
    model = symrep.Model("Ia", "I|TT")
    found = model.prove("resisted", **BOX, b=("1.6635775186", 10))
    assert found.counterexample == {"eps": Rational(2, 5), "y": Rational(1, 10), "b": Rational("1.6635775186")}


@pytest.mark.slow
@pytest.mark.parametrize("margin", [Rational(1, 1000), Rational(1, 10**9), Rational(1, 10**30)])
def test_an_extreme_inside_the_box(margin, monkeypatch, steady_clock):
    """Under IId in I|TI at y = 4/5, the critical b is least inside this range of eps."""
    model, box, eps = symrep.Model("IId", "I|TI"), {"eps": ("3/10", "3/5"), "y": "4/5"}, sympy.Symbol("eps")
    formula = model.threshold(y="4/5").formula
    least = Rational(str(formula.subs(eps, sympy.nsolve(formula.diff(eps), eps, 0.46, prec=60))))
    is_visible = float(margin) > 1e-12
    assert model.prove("invades", **box, b=("1.01", least - margin), seconds=1).status == (
        "proved" if is_visible else "undecided"
    )
    found = model.prove("invades", **box, b=("1.01", least + margin), seconds=1)
    assert found.status in ("refuted", "undecided")[: 2 - is_visible]
    if found.status == "refuted":
        assert formula.subs(eps, found.counterexample["eps"]) < found.counterexample["b"]
    monkeypatch.setattr(proof.Claim, "refuted", lambda *_: None)  # the boxes alone must not prove it either
    left = model.prove("invades", **box, b=("1.01", least + margin), seconds=1).left
    assert any(part["eps"][0] <= 0.4594306 <= part["eps"][1] + 1e-7 for part in left)


@pytest.mark.slow
@pytest.mark.parametrize("case", [case for case in CASES if case[0] != "IIIa" and case[1] in ("I|TT", "I|TI")][:12])
def test_proofs_agree_with_the_largest_critical_b_on_a_grid(case):
    model = symrep.Model(*case)
    low, high = (
        model.invade(np.linspace(0.1, 0.4, 61)[:, None], np.linspace(0.1, 0.9, 81), b).advantage for b in (2, 3)
    )
    largest = (2 - low / (high - low)).max()
    assert model.prove("resisted", **BOX, b=(largest + 0.001, "inf")).status == "proved"
    assert model.prove("resisted", **BOX, b=(largest - 1e-9, "inf")).status == "refuted"


@pytest.mark.slow
def test_a_tie_refutes_and_a_change_of_branch_is_left(steady_clock):
    assert symrep.load("public-opinion").prove("resisted", eps=0.1, mu=0, b=("10/9", 2)).counterexample[
        "b"
    ] == Rational(10, 9)
    found = symrep.Model("IIIa", "T|II").prove("resisted", eps="1/5", y=(0.4, 0.6), b=(9, 10), seconds=1)
    ((low, high),) = (part["y"] for part in found.left)
    assert found.status == "undecided" and 0.49 < low <= 0.5 <= high < 0.51
    assert "It is undecided whether" in str(found)


def test_the_command(run):
    done = run("prove IIa I/TT resisted --set eps=1/10:2/5 y=1/10:9/10 b=2:10 --json")
    assert (done.status, json.loads(done.out)["status"]) == (0, "proved")
    for line, said in (
        ("IIa I/TT resists --set eps=0.1 y=0.1 b=2", "Did you mean resisted?"),
        ("IIa I/TT resisted --set eps=0.4:0.1 y=0.1 b=2", "runs backwards"),
        ("IIa I/TT resisted --set eps=0.1:1.5 y=0.1 b=2", "out of range"),
        ("IIa I/TT resisted --set eps=0.1:0.5 y=0.1", "no value is given for b"),
        ("empathy resisted --set E=0.5 fc=0:0.6 fd=0:0.6 b=2", "out of range"),
    ):
        done = run(f"prove {line}")
        assert (done.status, said in done.err) == (2, True)


def test_two_roots_within_one_step_of_the_scan():
    found = symrep.Model("IId", "I|TI").threshold("eps", y="4/5", b="1.0694169951")
    assert [(f"{root:.10f}", root.certified) for root in found.roots] == [
        ("0.4594266981", True),
        ("0.4594344718", True),
    ]
    assert found.completeness.startswith("proved") and len(found.uncovered) == 2


def test_close_roots_where_there_is_no_formula():
    model, axis = symrep.Model("IIc", "I|TI"), np.linspace(0.01, 0.99, 99)
    for _ in range(6):
        low, high = (model.invade(axis, 0.8, b).advantage for b in (2, 3))
        critical = 2 - low / (high - low)
        axis = axis[critical.argmin()] + np.linspace(-1, 1, 21) * (axis[1] - axis[0])
    first, second = model.threshold("eps", y="4/5", b=critical.min() + 1e-9, digits=12).roots
    assert first.certified and second.certified and 0 < second.value - first.value < 1e-4


@pytest.mark.slow
def test_what_is_not_covered_is_named():
    found = symrep.Model("IIIa", "I|TI").threshold("y", eps="1/5", b=2, digits=10)
    _, (low, high), _ = found.uncovered
    assert low <= 9 / 19 <= high < low + 1e-4  # where the branch changes
    assert "not covered from 0.4736" in found.completeness and "may be missing" in found.summary


@pytest.mark.slow
def test_no_published_root_is_left_uncovered():
    for row in rows("threshold-eps")[::6]:
        found = symrep.Model(row["norm"], row["scenario"]).threshold("eps", y=row["y"], b=row["b"], digits=10)
        assert found.completeness.startswith("proved") and "not covered" not in found.completeness
