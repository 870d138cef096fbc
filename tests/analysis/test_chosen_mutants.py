"""Stability and searches against some mutants only, and against those who read the setting."""

import json

import pytest
import sympy

import symrep

POINT = {"p": "1/2", "q": "1/5"}


def test_a_named_type_sets_her_own_threshold():
    model = symrep.load("seldom-observed")
    found = model.stability(mutants=["HYPOCRITE", "D", "CD/D", "HONEST"], **POINT)
    assert found.lowest_b == model.threshold(**POINT).roots[0].exact
    assert set(found.lowest_mutants) == {"HYPOCRITE", "CD/D"}
    assert not found.neutral_mutants
    assert model.stability(mutants="D", **POINT).lowest_b == model.threshold(mutant="ALLD", **POINT).roots[0].exact


def test_a_mutant_may_act_differently_in_each_setting():
    model = symrep.load("seldom-observed")
    assert "CDCD/DDDD" in model.stability(**POINT).lowest_mutants
    assert sympy.simplify(model.stability().lowest_b - model.stability(mutants=["HYPOCRITE"]).lowest_b) == 0


def test_own_mutants_read_no_more_than_the_resident(run):
    model = symrep.load("seldom-observed")
    found = model.stability(mutants="own", **POINT)
    assert found.lowest_b == model.stability(mutants=["C", "D", "DC"], **POINT).lowest_b < 2
    assert found.lowest_mutants == ("DDDD/DDDD",)
    printed = json.loads(run("stability seldom-observed --mutants own --set p=1/2 q=1/5 --json").out)
    assert printed["lowest_b"] == str(found.lowest_b)


def test_a_named_type_brings_her_observer():
    model = symrep.load("look-twice", rival="GBB")
    found = model.stability(mutants=["RIVAL"], b=5)
    assert found.advantage == pytest.approx(model.invade(b=5).advantage, abs=1e-12)


@pytest.mark.parametrize("mutants", ["own", ["C", "D"]])
def test_a_search_agrees_with_stability(mutants):
    model, point = symrep.load("public-opinion"), {"eps": 0.1, "mu": 0.05, "b": 3}
    rows = {row["norm"]: row for row in model.search("norm", mutants=mutants, min_cooperation=0.3, **point)}
    everyone = {row["norm"] for row in model.search("norm", min_cooperation=0.3, **point)}
    assert everyone < rows.keys()
    for norm in sorted(rows.keys() - everyone)[::40]:
        found = model.stability(norm=norm, mutants=mutants, **point)
        assert found.stable and len(found.neutral_mutants) == rows[norm]["neutral"]
        assert rows[norm]["payoff"] == pytest.approx(model.equilibrium(norm=norm, **point).payoffs["resident"])


@pytest.mark.slow
def test_a_search_ranges_over_a_tally():
    model = symrep.load("look-twice", count="GGGB")
    rows = model.search("count", mutants=["ALLC", "ALLD"], b=5)
    codes = [format(n, "04b").replace("0", "G").replace("1", "B") for n in range(16)]
    stable = [code for code in codes if model.stability(count=code, mutants=["ALLC", "ALLD"], b=5).stable]
    assert [row["count"] for row in rows] == stable != []


@pytest.mark.parametrize(
    ("mutants", "message"), [(["HYPOCRIT"], "Did you mean HYPOCRITE"), ([], "will not do"), (["CDC"], "3 entries")]
)
def test_a_wrong_mutant_is_refused(mutants, message):
    with pytest.raises(symrep.InputError, match=message):
        symrep.load("seldom-observed").stability(mutants=mutants, **POINT)


def test_own_mutants_treat_alike_the_settings_that_the_resident_does():
    model = symrep.load("unknown-recipient")
    values = {"q": 0.8, "k1": 0.8, "k0": 0.8, "b": 5}
    blind = [f"{known}/{known}/{other}/{other}" for known in ("C", "CD", "DC", "D") for other in ("C", "D")]
    found = model.stability(mutants="own", **values)
    assert found.stable
    assert float(found.advantage) == pytest.approx(float(model.stability(mutants=blind, **values).advantage))
