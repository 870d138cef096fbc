"""Optima and derivatives, against formulas and against plain loops."""

import json

import numpy as np
import pytest
import sympy

import symrep

TYPES = ["ALLC", "ALLD", "DISC"]
POINT = {"eps": 0.1, "mu": 0.05}


@pytest.mark.parametrize("where", ["stable", "resisted"])
def test_forgiveness_is_limited_by_the_defector(forgiving, where):
    best = forgiving.optimize("f", maximize="cooperation", where=where, b=2, **POINT)
    assert best.values["f"] == pytest.approx(31 / 81, abs=1e-9)
    assert best.value == pytest.approx(0.81, abs=1e-9)
    assert best.limited_by == where
    assert "not proved" in " ".join(str(best).split())


def test_an_optimum_at_an_end_is_exactly_there(forgiving):
    best = forgiving.optimize("f", minimize="critical-b", f=(0.1, 0.5), **POINT)
    assert (best.values, best.limited_by) == ({"f": 0.1}, "range")
    assert best.value == pytest.approx(1 / 0.9**3)


def test_two_parameters_reach_a_corner_of_the_stable_region(forgiving):
    best = forgiving.optimize(["f", "mu"], maximize="cooperation", where="stable", eps=0.1, mu=(0.01, 0.3), b=2)
    assert best.values == pytest.approx({"f": 1 - 1 / (2 * 0.9 * 0.98), "mu": 0.01}, abs=1e-6)
    assert best.limited_by == "stable"


def test_a_maximum_inside_beats_a_fine_grid(game):
    asked = {"types": TYPES, "population": 20, "b": 5, "mu": (0.001, 0.3)}
    best = game.optimize("mu", maximize="cooperation", **asked)
    rows = game.sweep("mu", grid=1000, **asked)
    top = max(rows, key=lambda row: row["cooperation"])
    assert best.limited_by is None
    assert 0 <= best.value - top["cooperation"] < 1e-5
    assert best.values["mu"] == pytest.approx(top["mu"], abs=3e-4)


def test_people_stay_whole(game):
    best = game.optimize("population", minimize="critical-b", population=(3, 12))
    assert best.values == {"population": 12}
    best = game.optimize("fd", maximize="payoff:ALLD", fd=(0.05, 0.95), population=10, b=3)
    payoffs = {n / 10: game.equilibrium(fd=f"{n}/10", population=10, b=3).payoffs["ALLD"] for n in range(1, 10)}
    assert best.values == {"fd": max(payoffs, key=payoffs.get)}
    best = game.optimize("population", maximize="cooperation", types=TYPES, population=(4, 11), b=5)
    assert best.values == {"population": 11}


def test_a_pole_is_not_passed_off_as_a_maximum(forgiving):
    with pytest.warns(UserWarning, match="no bound"):
        forgiving.optimize("f", maximize="critical-b", **POINT)


def test_a_simulated_optimum_has_its_error(game):
    asked = {"population": 10, "reputations": "simulated", "encounters": 2000, "mu": (0.05, 0.4)}
    best = game.optimize("mu", maximize="cooperation", grid=3, **asked)
    exact = game.equilibrium(population=10, mu=0.05).cooperation
    assert abs(best.value - exact) < 4 * best.standard_error < 0.05


@pytest.mark.parametrize(
    ("asked", "said"),
    [
        ({"maximize": "coperation"}, "Did you mean cooperation"),
        ({"maximize": "cooperation", "where": "stable", "b": 1.01}, "no point meets the constraint"),
        ({"maximize": "cooperation", "where": "stabel"}, "Did you mean stable"),
        ({"maximize": "cooperation", "minimize": "good"}, "either maximize or minimize"),
        ({"maximize": "cooperation", "f": (0, 2)}, "out of range"),
        ({"maximize": "cooperation", "nu": [0, 0.1]}, "several values"),
        ({"maximize": "cooperation", "mutants": "own"}, "is for stability"),
        ({"maximize": "rest-points", "types": ["resident", "mutant"], "b": 2}, "no single number"),
    ],
)
def test_a_bad_goal_is_refused(forgiving, asked, said):
    with pytest.raises(symrep.InputError, match=said):
        forgiving.optimize("f", **POINT | asked)


@pytest.mark.parametrize("point", [{"f": 0.2}, {"f": 0}, {"f": 1e-15}, {"f": 0.999}, {"f": 0.2, "c": 1e15}])
def test_derivatives_have_six_digits(forgiving, point):
    point = POINT | {"nu": 0, "c": 1} | point
    formula = forgiving.threshold(nu="symbol", c="symbol").formula
    exact = {sympy.Symbol(name): sympy.Rational(str(x)) for name, x in point.items()}
    rows = forgiving.sensitivity("critical-b", **point)
    assert {row["parameter"] for row in rows} == point.keys()
    for row in rows:
        slope = float(formula.diff(row["parameter"]).xreplace(exact))
        assert row["derivative"] == pytest.approx(slope, rel=1e-6)
        assert row["elasticity"] == pytest.approx(slope * row["value"] / float(formula.xreplace(exact)), rel=1e-6)


def test_a_parameter_without_effect_has_no_row(game):
    assert {row["parameter"] for row in game.sensitivity("cooperation", b=3)} == {"eps", "mu", "fc", "fd"}


def test_the_options_of_evolution_have_rows(game):
    asked = {"types": TYPES, "population": 10, "b": 5}
    rows = {row["parameter"]: row for row in game.sensitivity("abundance:DISC", mutation=0.05, **asked)}
    low, high = game.fixation(mutation=np.array([0.05 - 1e-6, 0.05 + 1e-6]), **asked).shares["DISC"]
    assert rows["mutation"]["derivative"] == pytest.approx((high - low) / 2e-6, rel=1e-6)


def test_a_jump_has_no_derivative(game):
    with pytest.warns(symrep.UnresolvedWarning, match="no derivative"):
        rows = game.sensitivity("cooperation", eps=0, mu=0, norm="shunning")
    assert np.isnan([row["derivative"] for row in rows if row["parameter"] == "mu"]).tolist() == [True]


def test_a_slope_that_rounding_hides_is_not_called_zero(forgiving):
    with pytest.warns(symrep.UnresolvedWarning, match="rounding"):
        rows = forgiving.sensitivity("advantage", f=1, b=1e15, **POINT)
    assert np.isnan([row["derivative"] for row in rows if row["parameter"] == "c"]).tolist() == [True]


def test_noise_has_no_derivative(game):
    with pytest.raises(symrep.InputError, match="simulated"):
        game.sensitivity(population=10, reputations="simulated")


def test_the_commands(run, tmp_path):
    done = run("optimize donation-game mu=0.01:0.3 --maximize cooperation --where stable --set b=3 --json")
    assert json.loads(done.out)["values"] == {"mu": 0.01}
    done = run("optimize donation-game mu --minimize cooperation --set mu=0.01:0.3 --json")
    assert json.loads(done.out)["values"] == {"mu": 0.3}
    assert run("sensitivity donation-game --show critical-b").out.startswith("parameter,value,derivative,elasticity\n")
    assert run("sensitivity donation-game -o bars.svg").status == 0
    assert "elasticity of cooperation" in (tmp_path / "bars.svg").read_text()
