"""Boundary curves in floating point, against certified thresholds and against formulas."""

import csv

import numpy as np
import pytest
from cases import readme_model
from matplotlib.figure import Figure

import symrep
from symrep.description.norms import LEADING_EIGHT
from symrep.intolerance.scenarios import PAPER_SCENARIOS
from symrep.numeric.roots.polynomials import sign_changes

QUICK = {("Ia", "I|TT"), ("IId", "I|TI"), ("IIIb", "T|II")}
CASES = [
    pytest.param(norm, scenario, marks=() if (norm, scenario) in QUICK else pytest.mark.slow)
    for norm in LEADING_EIGHT
    for scenario in PAPER_SCENARIOS
]


def listed(row):
    return row[~np.isnan(row)].tolist()


@pytest.mark.slow
@pytest.mark.parametrize(("norm", "scenario"), CASES)
def test_the_crossings_are_those_of_threshold(norm, scenario):
    model, ys, bs = symrep.Model(norm, scenario), [0.15, 0.8], [1.1, 2]
    found = model.boundary("eps", y=np.array(ys)[:, None], b=bs)
    assert found.shape[:2] == (2, 2)
    for i, j in ((0, 1), (1, 0)):
        roots = model.threshold("eps", y=ys[i], b=bs[j], digits=15).roots
        assert listed(found[i, j]) == pytest.approx([float(root.value) for root in roots], abs=1e-10)


def test_two_crossings_within_one_step_ascend_and_are_padded():
    close, none = symrep.Model("IId", "I|TI").boundary("eps", y=0.8, b=[1.0694169951, 1.05])
    assert close == pytest.approx([0.4594266981, 0.4594344718], abs=1e-9)
    assert np.isnan(none).all()


def test_crossings_next_to_the_ends_of_the_range():
    b = np.array([1.00001, 1.0001, 2, 1e4, 1e5])
    assert symrep.Model("IIa", "I|TT").boundary("eps", y=0.2, b=b)[:, 0] == pytest.approx(
        (b - 1) / (b - 0.2), abs=1e-10
    )


def test_a_jump_is_a_crossing():
    model = symrep.Model("IIIa", "T|II")
    found = listed(model.boundary("y", eps=0.5, b=2))
    assert len(found) == 2
    assert found[0] == pytest.approx(0.5, abs=1e-9)
    assert model.invade(0.5, found[1] + np.array([-1e-9, 1e-9]), 2).verdict.tolist() == ["invades", "resisted"]


def test_a_jump_that_lands_next_to_zero_is_placed_as_sharply():
    found = symrep.Model("IIIa", "T|II").boundary("y", eps=[0.069272816, 0.034977491], b=[1.399895091, 1.754891671])
    assert found[:, 0] == pytest.approx(0.5, abs=1e-9)


def test_a_loaded_model_in_a_price_and_in_an_error():
    model, eps = symrep.load("public-opinion"), np.linspace(0.05, 0.4, 5)
    assert model.boundary("b", eps=eps, mu=0.1)[:, 0] == pytest.approx(1 / (0.8 * (1 - eps)), abs=1e-10)
    assert model.boundary("mu", eps=eps, b=2)[:, 0] == pytest.approx(0.5 - 0.25 / (1 - eps), abs=1e-10)
    assert model.boundary("mu", eps=[], b=2).shape == (0, 1)


def test_a_range_without_an_end_and_one_that_other_values_cut():
    content = {
        "parameters": {"k": {"range": [0, "inf"]}, "f": {}},
        "observers": {"o": {"assess": "stern-judging", "assessment_error": "k * f"}},
        "types": {"r": {"size": 1, "observer": "o", "act": "CD"}, "m": {"size": 0, "observer": "o", "act": "D"}},
    }
    found = symrep.load(content).boundary("k", f=[0.5, 0.001], b=2)
    assert found[:, 0] == pytest.approx([0.5, 250], rel=1e-10)


@pytest.mark.parametrize(
    ("unknown", "given", "said"),
    [("epss", {}, "Did you mean eps"), ("eps", {"eps": 0.1}, "is the unknown"), ("eps", {"b": 2}, "y")],
)
def test_bad_input(unknown, given, said):
    with pytest.raises(symrep.InputError, match=said):
        symrep.Model("IIa", "I|TT").boundary(unknown, **given)


def test_curves_as_csv(run, tmp_path):
    assert run("boundary IIa T/IT --for eps --along y --grid 5 --each b=1.5 b=2 -o curves.csv").status == 0
    rows = list(csv.DictReader((tmp_path / "curves.csv").read_text().splitlines()))
    assert [(row["b"], row["y"]) for row in rows[4:6]] == [("1.5", "0.9"), ("2.0", "0.1")]
    assert (len(rows), rows[4]["eps"], rows[5]["crossing"]) == (10, "", "1")
    (root,) = symrep.Model("IIa", "T|IT").threshold("eps", y=0.1, b=2).roots
    assert float(rows[5]["eps"]) == pytest.approx(float(root.value), abs=1e-10)


def test_the_outline_of_a_coarse_map_lies_on_the_boundary():
    ax = symrep.invasion_map("IIa", "I|TT", b=2, grid=8, ax=Figure().subplots())
    y, eps = ax.patches[0].get_path().vertices.T
    is_inner = (y > 0) & (y < 1) & (eps < 1)
    assert eps[is_inner] == pytest.approx(1 / (2 - y[is_inner]), abs=1e-6)
    assert np.diff(np.sort(y[(y > 0.1) & (y < 0.9) & is_inner])).max() < 0.004
    assert eps[y == 0].min() == pytest.approx(0.5, abs=2e-3)


@pytest.mark.parametrize("scale", [10**6, 10**3, 10**12])
def test_a_price_far_out_on_an_endless_range(scale):
    payoffs = [{"action": "C", "cost": f"k^2/{scale}", "benefit": "b*k/100"}]
    model = readme_model(parameters={"k": {"range": [0, "inf"]}}, payoffs=payoffs)
    found = model.boundary("k", eps=0.1, mu=0.05, b=[2, 3])
    assert found == pytest.approx(scale * np.array([[0.0162], [0.0243]]), rel=1e-12)


def test_an_endless_range_that_a_curved_probability_cuts():
    model = readme_model(parameters={"k": {"range": [0, "inf"]}}, action_error="k^2/10^14")
    assert model.boundary("k", mu=0.05, b=2) == pytest.approx([2e7 / 3], rel=1e-10)


def test_only_a_change_of_sign_is_a_root():
    polynomials = [np.poly(roots)[::-1] for roots in ([1, 1, 5], [2, 2, 2], [1e-6, 3, 1e9], [1j, -1j, 4])]
    found = [listed(row) for row in sign_changes(np.transpose(polynomials).real)]
    assert found == [pytest.approx(roots, rel=1e-4) for roots in ([5], [2], [1e-6, 3, 1e9], [4])]
