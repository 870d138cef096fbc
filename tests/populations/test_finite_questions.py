"""Every question, asked of N people."""

import csv
import json
import pickle

import numpy as np
import pytest
import sympy
from cases import readme_model
from matplotlib.figure import Figure
from sympy import Rational

import symrep

N, eps, mu, b = sympy.symbols("N eps mu b")
#: The critical b of the README's model.
CRITICAL = (N - 1) * (N + 2 * mu - 2) / ((1 - eps) * (1 - 2 * mu) * N * (N - 2) + 2 - 2 * mu - N)
POINT = {"eps": Rational(1, 10), "mu": Rational(1, 20)}
RULES = ["".join(rule) for rule in np.array(["C", "D"])[np.indices([2] * 4).reshape(4, -1).T]]


def third_order():
    """Under L1 the mean reputations satisfy no linear equations."""
    return readme_model(assess="L1", act="L1")


def test_the_critical_b_as_a_formula_in_the_population():
    found = readme_model().threshold(population="symbol")
    assert sympy.cancel(found.formula - CRITICAL) == 0
    assert (found.form, found.reached, found.approximate) == ("formula", "proved", False)
    assert sympy.cancel(sympy.limit(found.formula, N, sympy.oo) - readme_model().threshold().formula) == 0
    assert "W_{" in found.latex()
    assert pickle.loads(pickle.dumps(found)).formula == found.formula


def test_the_critical_b_is_exact():
    found = readme_model().threshold(population=10, **POINT)
    (root,) = found.roots
    assert (root.exact, root.certified, root.invades, root.digits) == (Rational(9, 7), True, "below", 50)
    assert root.decimal().startswith("1.28571428571428571428571428571428571428571428571")
    assert sympy.cancel(found.formula - CRITICAL.subs(N, 10)) == 0


def test_an_irrational_value_is_enclosed():
    (root,) = readme_model().threshold(population=10, eps=sympy.sqrt(2) / 10, mu=0.05).roots
    expected = CRITICAL.subs({**POINT, N: 10, eps: sympy.sqrt(2) / 10})
    assert root.certified
    assert abs(sympy.Float(root.decimal(), 60) - expected.evalf(60)) < 1e-48
    assert sympy.simplify(root.exact - expected) == 0


def test_a_threshold_in_an_error_is_a_certified_root():
    found = readme_model().threshold("mu", population=10, eps=0.1, b=2)
    (expected,) = sympy.solve(CRITICAL.subs({N: 10, eps: Rational(1, 10)}) - 2, mu)
    assert [(root.exact, root.certified, root.invades) for root in found.roots] == [(expected, True, "above")]
    assert found.completeness.startswith("proved")
    formula = readme_model().threshold("mu", population="symbol", eps=0.1, b=2).formula
    assert formula.subs(N, 10) == expected


def test_a_parameter_called_N_keeps_its_name():
    model = readme_model(action_error="N", parameters={"N": {}})
    formula = model.threshold(population="symbol").formula
    (size,) = formula.free_symbols - {N, mu}
    assert sympy.cancel(formula.subs({N: eps, size: N}, simultaneous=True) - CRITICAL) == 0


@pytest.mark.parametrize("self_play", [False, True])
def test_a_root_from_the_chain_is_not_certified(self_play):
    people = {"population": 12, "self_play": self_play}
    found = third_order().threshold(**POINT, **people)
    (root,) = found.roots
    assert not root.certified
    assert found.formula is None
    assert third_order().invade(**POINT, **people, b=float(root)).advantage == pytest.approx(0, abs=1e-12)
    assert third_order().boundary("b", **POINT, **people) == pytest.approx([float(root)])


def test_a_boundary_for_an_array():
    found = readme_model().boundary("mu", population=10, eps=[0.1, 0.2], b=2)
    expected = [sympy.solve(CRITICAL.subs({N: 10, eps: x}) - 2, mu) for x in (0.1, 0.2)]
    assert found == pytest.approx(np.array(expected, float))


@pytest.mark.parametrize("population", [7, "symbol"])
def test_the_series_is_that_of_the_formula(population):
    found = readme_model().series("mu", 3, population=population)
    critical = CRITICAL.subs(N, 7) if population == 7 else CRITICAL
    for power in range(4):
        expected = critical.diff(mu, power).subs(mu, 0) / sympy.factorial(power)
        assert sympy.cancel(found.coefficients[power] - expected) == 0


def test_a_series_needs_linear_equations():
    with pytest.raises(symrep.ComputationError, match="no linear equations"):
        third_order().series("mu", population=10, eps=0.1)


@pytest.mark.parametrize("norm", ["stern-judging", "L1"])
def test_stability_tries_every_rule_as_one_mutant(norm):
    act = "CDCD" if norm == "stern-judging" else "CDCC"
    kind = {"observer": "public", "action_error": "eps"}
    types = {rule: kind | {"size": int(rule == act), "act": rule} for rule in RULES}
    everybody = readme_model(assess=norm, types=types)
    given = {**POINT, "population": 8, "b": 3}
    advantages = {rule: everybody.invade(mutant=rule, resident=act, **given).advantage for rule in RULES if rule != act}
    found = readme_model(assess=norm, act=act).stability(**given)
    assert found.advantage == pytest.approx(max(advantages.values()))
    assert max(advantages, key=advantages.get) in found.best_mutants
    assert float(found.cooperation) == pytest.approx(everybody.equilibrium(**given).cooperation)


def test_the_stable_range_is_exact_where_the_means_are_linear():
    found = readme_model().stability(population=10, **POINT)
    assert (found.lowest_b, found.highest_b, found.stable) == (Rational(9, 7), sympy.oo, True)
    assert found.good == Rational(95, 109)
    lowest = readme_model().stability(population="symbol", mutants="own").lowest_b
    assert lowest.subs({**POINT, N: 10}) == Rational(9, 7)


def test_a_search_lists_what_stability_finds_stable():
    given = {"eps": 0.02, "mu": 0.02, "b": 2, "population": 6}
    model = readme_model(assess="norm", norms={"norm": "GBBG"})
    rows = model.search("norm", **given)
    codes = [rule.replace("C", "G").replace("D", "B") for rule in RULES]
    assert {row["norm"] for row in rows} == {code for code in codes if model.stability(norm=code, **given).stable}
    assert rows
    for row in rows:
        assert row["payoff"] == pytest.approx(model.equilibrium(norm=row["norm"], **given).payoffs["resident"])


def test_a_type_of_size_0_is_left_out():
    found = readme_model().equilibrium(population=10, b=2, **POINT)
    assert list(found.payoffs) == ["resident"]
    assert {key[0] for key in (*found.reputations, *found.actions)} == {"resident"}


def test_a_type_that_is_absent_at_some_points_is_nan_only_there():
    model = symrep.load("costly-reputations")
    found = model.equilibrium(population=10, fd=[0, 0.2], b=3, eta=0.1)
    assert np.isnan(found.payoffs["ALLD"]).tolist() == [True, False]
    assert not found.unresolved.any()
    assert found.cooperation[1] == pytest.approx(model.equilibrium(population=10, fd=0.2, b=3, eta=0.1).cooperation)


@pytest.mark.parametrize("reputations", ["exact", "infinite"])
def test_many_people_are_almost_infinitely_many(reputations):
    found = third_order().invade(population=4000, reputations=reputations, b=2, **POINT)
    assert found.advantage == pytest.approx(third_order().invade(b=2, **POINT).advantage, abs=2e-3)
    assert found.approximate == (reputations == "infinite")
    assert ("approximation" in str(found)) == (reputations == "infinite")


def test_private_opinions_take_the_reputations_of_an_infinite_population():
    model = symrep.load("private-opinions")
    given = {"mu": 0.05, "b": 3}
    found = model.invade(population=10, mutant="ALLD", resident="DISC", **given)
    helping = model.equilibrium(fd=0.1, **given).actions
    assert found.approximate
    assert found.mutant_payoff == pytest.approx(3 * helping["DISC", "ALLD", "C"] - helping["ALLD", "DISC", "C"])
    assert model.equilibrium(population=10, **given).goodness["DISC", "each"].values.size > 2
    assert model.fixation(["DISC", "ALLD"], 10, **given).approximate


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda m: m.equilibrium(population=10, fd=0.25, b=3), "7.5 members.*8 or 12"),
        (lambda m: m.stability(population=10, fd="1/3", b=3), "is 9"),
        (lambda m: m.threshold(population=10, fd=0.25), "8 or 12"),
        (lambda m: m.invade(population=10, fd=0.9, b=3), "at least two members"),
        (lambda m: m.threshold("fd", population=10, b=3), "cannot be the unknown"),
        (lambda m: m.boundary("fd", population=10, b=3), "cannot be the unknown"),
        (lambda m: m.series("fd", population=10), "cannot be the unknown"),
        (lambda m: m.invade(population="symbol", b=3), "only in a formula"),
        (lambda m: m.stability(population="symbol", b=3), "only in a formula"),
        (lambda m: m.threshold(population="symbol", N=10), "unknown parameter"),
        (lambda m: m.invade(population=1, b=3), "whole number from 2"),
        (lambda m: m.invade(self_play=True, b=3), "for a finite population"),
        (lambda m: m.simulate(population=10, b=3), "takes no population"),
        (lambda m: m.evolve(["DISC", "ALLD"], population=10, b=3), "takes no population"),
        (lambda m: m.prove("resisted", population=10, b=3, fd=(0, 0.1)), "whole number of people"),
    ],
)
def test_what_has_no_meaning_is_refused(ask, message):
    content = {
        "mutant": "ALLD",
        "parameters": {"fd": {"default": 0}},
        "observers": {"o": {"assess": "GBBG", "assessment_error": 0.02}},
        "types": {
            "DISC": {"size": "1 - fd", "observer": "o", "act": "CD"},
            "ALLD": {"size": "fd", "observer": "o", "act": "D"},
        },
    }
    with pytest.raises(symrep.InputError, match=message):
        ask(symrep.load(content))


def test_several_stationary_distributions_are_refused_or_unresolved():
    model = readme_model(assess="keep")
    with pytest.raises(symrep.InputError, match="several stationary distributions"):
        model.invade(population=5, eps=0.1, mu=0, b=2)
    with pytest.warns(symrep.UnresolvedWarning):
        assert model.invade(population=5, eps=0.1, mu=[0, 0.1], b=2).unresolved.tolist() == [True, False]


def test_a_curve_along_the_population():
    ax = readme_model().curve("population", population=(3, 40), show="critical-b", ax=Figure().subplots(), **POINT)
    sizes, critical = ax.lines[0].get_data()
    assert sizes.tolist() == list(range(3, 41))
    assert critical == pytest.approx([float(CRITICAL.subs({**POINT, N: int(size)})) for size in sizes])


@pytest.mark.parametrize("show", ["cooperation", "good", "payoff:DISC", "advantage", "stable-b"])
def test_a_curve_keeps_to_whole_numbers_of_people(show):
    model = symrep.load("costly-reputations")
    given = {"show": show, "eta": 0.1} | ({} if show == "stable-b" else {"b": 3})
    along_people = model.curve("population", population=(7, 17), fd=0.25, ax=Figure().subplots(), **given)
    along_size = model.curve("fd", fd=(0.1, 0.3), population=12, ax=Figure().subplots(), **given)
    assert along_people.lines[0].get_xdata().tolist() == [8, 12, 16]
    assert along_size.lines[0].get_xdata() == pytest.approx([2 / 12, 3 / 12])
    assert along_people.lines[0].get_ydata()[1] == pytest.approx(along_size.lines[0].get_ydata()[1], nan_ok=True)


def test_a_map_on_the_command_line(run, tmp_path):
    line = "map public-opinion --axes mu=0:0.3 b=1:4 --grid 6 --population 10 --set eps=0.1 norm=stern-judging"
    assert run(f"{line} -o invades.csv").status == run(f"{line} --show stable -o stable.csv").status == 0
    assert run(f"{line} -o invades.png").status == 0
    tables = (
        list(csv.DictReader((tmp_path / name).read_text().splitlines())) for name in ("invades.csv", "stable.csv")
    )
    for invasion, stability in zip(*tables, strict=True):
        is_resisted = float(invasion["b"]) > CRITICAL.subs({N: 10, eps: 0.1, mu: float(invasion["mu"])})
        assert (invasion["verdict"] == "resisted") == (stability["stable"] == "True") == is_resisted


def test_the_other_commands(run):
    model = "public-opinion --set eps=0.1 nu=0 norm=stern-judging"

    def answer(line):
        return json.loads(run(f"{line} --json").out)

    assert answer(f"threshold {model} mu=0.05 --population 10 --exact")["roots"][0]["exact"] == "9/7"
    assert "N" in answer(f"threshold {model} --population symbol")["formula"]
    assert "N" in answer(f"series {model} --in mu --population symbol")["formula"]
    assert answer(f"stability {model} mu=0.05 --population 10")["lowest_b"] == "9/7"
    assert answer(f"invade {model} mu=0.05 b=1.25 --population 10")["verdict"] == "invades"
    assert answer(f"equilibrium {model} mu=0.05 --population 10 --self-play --reputations infinite")["approximate"]
    along = run(f"curve {model} mu=0.05 --along population=10:11 --show critical-b").out
    each = run(f"boundary {model} --for b --along mu=0:0.1 --grid 1 --each population=10 population=11").out
    assert along.splitlines()[1] == "10,1.28571428571"
    assert each.splitlines()[1] == "10,0.05,1,1.28571428571"


def test_a_search_in_another_population_has_another_progress_file(run, tmp_path, monkeypatch):
    from symrep.sweeps import resume

    names = []
    monkeypatch.setattr(resume, "write", lambda *arguments: names.append(arguments[4].name))
    line = "search public-opinion --over norm --set eps=0.01 mu=0.01 b=3 -o stable.csv"
    for options in ("", "--population 10", "--population 11", "--population 10 --self-play"):
        run(f"{line} {options}")
    assert len(set(names)) == 4
