"""A loaded model does all that the paper's does."""

import copy
import json
import pickle
import re
import warnings

import numpy as np
import pytest
import sympy
from cases import ROOT, b, eps, y

import symrep

MADE = {
    "model": lambda model: model,
    "derivation": lambda model: model.derive(),
    "equilibrium": lambda model: model.equilibrium(eps=[0.1, 0.2], y=0.3, b=2),
    "invasion": lambda model: model.invade(eps=0.1, y=0.3, b=2),
    "formula": lambda model: model.threshold(),
    "root": lambda model: model.threshold(eps=0.1, y=0.3),
    "scan": lambda model: model.threshold("eps", y=0.3, b=2),
    "stability": lambda _: symrep.stability("L3"),
}


@pytest.mark.slow
@pytest.mark.parametrize("make", MADE.values(), ids=MADE)
@pytest.mark.parametrize("model", [symrep.Model("IId", "I|TT"), symrep.load("intolerance")], ids=["paper", "file"])
def test_models_and_results_travel(model, make):
    result = make(model)
    copies = [pickle.loads(pickle.dumps(result))]
    written = result.latex()
    for other in (*copies, pickle.loads(pickle.dumps(result)), copy.deepcopy(result)):
        assert (repr(other), other.latex()) == (repr(result), written)
        for mine, theirs in zip(getattr(result, "roots", ()), getattr(other, "roots", ()), strict=True):
            assert (theirs.lower, theirs.decimal(), theirs.exact) == (mine.lower, mine.decimal(), mine.exact)


def test_there_is_one_kind_of_model_and_result():
    built, loaded = symrep.Model("IId", "I|TT"), symrep.load("INTOLERANCE", norm="iid")
    assert all(type(make(built)) is type(make(loaded)) for make in MADE.values())
    assert loaded.threshold().formula == (1 - eps * y) / ((1 - eps) * (1 + eps * y))
    axis = np.linspace(0, 1, 30)
    mine, theirs = (model.invade(eps=axis[:, None], y=axis, b=2) for model in (built, loaded))
    assert mine.advantage == pytest.approx(theirs.advantage, abs=1e-12)


@pytest.mark.parametrize("case", ["IIIa T/IT", "Ib ITp/I --mutant IIa"])
def test_a_scenario_is_written_as_a_file(run, case):
    assert run(f"models {case} -o my.toml").status == 0
    lines = (f"invade {case} --eps 0.2 --y 0.7 -b 2 --json", "invade my.toml --set eps=0.2 y=0.7 b=2 --json")
    built, loaded = (json.loads(run(line).out) for line in lines)
    assert loaded["advantage"] == pytest.approx(built["advantage"], abs=1e-12)


def test_a_call_names_norms_and_types():
    model, point = symrep.load("empathy"), {"E": 0.5, "b": 3, "fc": 0.2, "fd": 0.3}
    payoffs = symrep.load("empathy", norm="GBGG").equilibrium(**point).payoffs
    found = model.invade(mutant="DISC", resident="ALLC", norm="GBGG", **point)
    assert found.advantage == pytest.approx(payoffs["DISC"] - payoffs["ALLC"])
    assert found.reputations["DISC", "each"] + found.reputations["DISC", "each", "B"] == pytest.approx(1)
    with pytest.raises(symrep.InputError, match="Did you mean ALLC"):
        model.invade(mutant="allc", **point)


@pytest.mark.parametrize(
    ("name", "unknown", "point"),
    [
        ("gossip-groups", "nu", {"b": 1.1}),
        ("gossip-groups", "c", {"nu": 0.3, "b": 2, "fd": 0.1}),
        ("punishment", "beta", {"b": 0.5, "mu": 0.01, "alpha": 0.3}),
        ("three-reputations", "mu_a", {"b": 2, "mu_e": 0.1}),
        ("dual-updates", "mu_a", {"b": 2, "mu_e": 0.1}),
        ("empathy", "E", {"b": 2}),
        ("two-morals", "eps", {"b": 2, "rival": "AllD"}),
        ("in-and-out-groups", "b", {"y": 0.7}),
    ],
)
def test_any_parameter_has_a_certified_threshold(name, unknown, point):
    model = symrep.load(name)
    root = model.threshold(unknown, **point).roots[0]
    sides = model.invade(**point, **{unknown: float(root) + np.array([-1e-7, 1e-7])}).verdict.tolist()
    assert root.certified
    assert sides == ["resisted", "invades"][:: 1 if root.invades == "above" else -1]


@pytest.mark.slow
def test_a_formula_for_a_parameter_of_the_dynamics():
    model = symrep.load("intolerance")
    assert sympy.cancel(model.threshold("eps", y="symbol", b="symbol").formula - (b - 1) / (b - y)) == 0
    formula = model.threshold("eps", norm="IId", y="symbol", b=2).formula
    assert formula.subs(y, sympy.Rational(1, 5)).equals(model.threshold("eps", norm="IId", y=0.2, b=2).roots[0].exact)


def test_a_derivation_agrees_with_the_numbers():
    model, point = symrep.load("dual-updates"), {"mu_e": 0.1, "mu_a": 0.05, "mu_r": 0.2, "b": 2, "c": 1}
    derivation, known = model.derive(), {sympy.Symbol(name): value for name, value in point.items()}
    for unknown, form in derivation.closed_forms.items():
        known[unknown] = form.subs(known)
    assert float(derivation.advantage.subs(known)) == pytest.approx(model.invade(**point).advantage)


def test_prices_are_needed_only_for_payoffs():
    found = symrep.load("intolerance").equilibrium(eps=0.25, y=0.3)
    assert found.cooperation == pytest.approx(0.6)
    with pytest.raises(symrep.InputError, match="no value is given for b"):
        _ = found.payoffs


def test_a_result_does_not_follow_later_changes_to_an_array():
    errors = np.array([0.25, 0.25])
    found = symrep.load("intolerance").invade(eps=errors, y=0.3, b=2)
    errors[:] = 0.9
    assert found.reputations["A", "tolerant"] == pytest.approx(0.8)


def test_a_model_is_mapped_over_any_two_parameters(run, tmp_path):
    assert run("map public-opinion --axes mu b=1:3 --set eps=0.1 --grid 4 -o m.csv").status == 0
    head, *rows = (line.split(",") for line in (tmp_path / "m.csv").read_text().splitlines())
    assert (head, len(rows), rows[1][:2]) == (["mu", "b", "advantage", "verdict"], 16, ["0.375", "1.25"])
    assert all((row[3] == "invades") == (float(row[1]) * (1 - 2 * float(row[0])) * 0.9 < 1) for row in rows)
    assert "b=1:5" in run("map public-opinion --axes mu b --set eps=0.1 -o m.csv").err


def test_the_scenarios_of_a_map_may_be_an_array():
    with warnings.catch_warnings(action="error"):
        ax = symrep.invasion_map("IIa", np.array(["I|TT", "T|IT"]), b=2, grid=4)
    assert [text.get_text() for text in ax.get_legend().get_texts()][:2] == ["I|TT", "T|IT"]


def test_nothing_below_the_facade_knows_the_paper():
    sources = {path.relative_to(ROOT / "symrep"): path.read_text("utf-8") for path in (ROOT / "symrep").rglob("*.py")}
    knowing = {
        path.parts[0] for path, text in sources.items() if re.search(r"eps_b|c_prime|ntoleran|symrep\.paper", text)
    }
    assert knowing == {"intolerance", "paper", "cli", "model.py", "__init__.py"}
