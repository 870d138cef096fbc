"""`Model.stability` against published values, and against one invasion at a time."""

import pickle
from itertools import product

import pytest
import sympy
from cases import every_row, pick

import symrep
from symrep.description import storage

pytestmark = pytest.mark.filterwarnings("error::symrep.UnresolvedWarning")


def has_range(found, row):
    if row["bc_lower"] == "none":
        assert (found.stable, found.lowest_b, found.highest_b) == (False, None, None)
    else:
        ends = max(1, float(row["bc_lower"])), float(row["bc_upper"])
        assert (float(found.lowest_b), float(found.highest_b)) == pytest.approx(ends, rel=1e-9, abs=1e-7)
        assert found.stable and not found.lowest_b.has(sympy.Float)


@pytest.mark.slow
@every_row("dual-updates", quick=6)
def test_dual_updates(row):
    model = symrep.load("dual-updates", norm=f"{row['donor_rule']}:{row['action_rule']}", second=row["recipient_rule"])
    has_range(model.stability(mu_e=row["mu_e"], mu_a=row["mu_a_donor"], mu_r=row["mu_a_recipient"]), row)


@pytest.mark.slow
@every_row("three-reputations", quick=3)
def test_three_reputations(row):
    model = symrep.load("three-reputations", norm=f"{row['assessment_rule']}:{row['action_rule']}")
    has_range(found := model.stability(**pick(row, "mu_e", "mu_a")), row)
    assert float(found.good) == pytest.approx(float(row["h_G"]), abs=1e-9)


@every_row("punishment", quick=8)
def test_punishment(row):
    has_three = len(row["assessment_rule"]) == 12
    given = pick(row, "alpha", "beta") if has_three else {"eps": row["mu_e"]}
    model = symrep.load(
        "punishment" if has_three else "public-opinion", norm=f"{row['assessment_rule']}:{row['action_rule']}"
    )
    found = model.stability(mu=row["assessment_error"], nu=row["perception_error"], **pick(row, "b", "c"), **given)
    assert found.advantage == pytest.approx(float(row["best_mutant_advantage"]), abs=1e-12)
    assert found.stable == (row["verdict"] in ("stable", "neutral"))
    assert (found.advantage == 0 and found.best_mutants == found.neutral_mutants) == (row["verdict"] == "neutral")


@every_row("in-and-out-groups", quick=4)
def test_in_and_out_groups(row):
    rules = {f"{group}_{side}": row[f"rule_{group}_{side}"] for group in "AB" for side in ("in", "out")}
    model = symrep.load("in-and-out-groups", **pick(row, "norm_in", "norm_out"), **rules)
    slip = row["eps"] if row["exec_error"] == "flip" else 0
    found = model.stability(b=row["b_A"], c=row["c_A"], slip=slip, **pick(row, "y", "eps", "delta", "b_B", "c_B"))
    assert found.stable == (row["stable"] == "1")


def test_the_best_mutant_under_private_opinions_is_that_of_invade():
    content, point = storage.parse("", storage.from_gallery("empathy")), {"E": 0.4, "b": 3}
    gains = {}
    for rule in {"".join(letters) for letters in product("CD", repeat=4)} - {"CDCD"}:
        content["types"]["ALLC"]["act"] = rule
        gains[rule] = symrep.load(content).invade(mutant="ALLC", resident="DISC", **point).advantage
    found = symrep.load("empathy").stability(**point)
    assert found.advantage == pytest.approx(max(gains.values()), abs=1e-10)
    assert found.best_mutants == (max(gains, key=gains.get),)
    assert found.approximate


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "point"),
    [
        ("punishment", {"mu": "1/50", "alpha": 3, "beta": "1/5"}),
        ("dual-updates", {"mu_e": "1/20", "mu_a": "1/30"}),
        ("in-and-out-groups", {"y": "4/5", "b_B": 3}),
    ],
)
def test_formulas_give_the_numbers(name, point):
    model = symrep.load(name)
    formula, number = model.stability(**dict.fromkeys(point, "symbol")), model.stability(**point)
    values = {sympy.Symbol(key): sympy.S(value) for key, value in point.items()}
    assert float(formula.lowest_b.subs(values)) == pytest.approx(float(number.lowest_b), rel=1e-12)
    assert r"b_{\text{lower}}" in formula.latex()


def test_the_ends_of_the_range_are_neutral_and_a_result_travels():
    model, point = symrep.load("public-opinion", norm="L3"), {"eps": "1/10", "mu": "1/20"}
    found = pickle.loads(pickle.dumps(model.stability(b=2, **point)))
    assert (found.stable, found.lowest_b) == (True, sympy.Rational(100, 81))
    at_end = model.stability(b=found.lowest_b, **point)
    assert (at_end.stable, at_end.advantage, at_end.neutral_mutants) == (True, 0, found.lowest_mutants)
    assert model.stability(b=found.lowest_b - sympy.Rational(1, 10**20), **point).stable is False


def test_an_irrational_error_gets_true_digits():
    found = symrep.stability("L6", sympy.sqrt(2) / 10, "1/10", 0).lowest_b
    assert abs(found - sympy.Rational(5, 4) / (1 - sympy.sqrt(2) / 10)).evalf(60) < 1e-48


@pytest.mark.parametrize(
    ("line", "said"),
    [("stability punishment --set b=3", "no value is given for"), ("stability punishmnt.toml", "punishmnt.toml")],
)
def test_bad_input(run, line, said):
    done = run(line)
    assert done.status == 2
    assert said in done.err


@pytest.mark.parametrize("span", [[0, 0.5], [0, 1], [0, 0.45], [0.1, 0.9], [0.3, 0.5]])
def test_a_formula_holds_on_all_of_a_declared_range(span):
    content = storage.parse("", storage.from_gallery("punishment"))
    content["parameters"]["mu"]["range"] = span
    model = symrep.load(content)
    formula = model.stability(alpha=0.3, beta=3).lowest_b
    assert formula.subs("mu", sympy.Rational(2, 5)) == model.stability(alpha=0.3, beta=3, mu=0.4).lowest_b == 2


@pytest.mark.parametrize("given", [{"eps": 0.1, "mu": 0.05}, {"eps": 0.1}])
def test_a_range_that_is_a_single_b(given):
    model = symrep.load("public-opinion", norm="scoring")
    found = model.stability(**given)
    assert "stable only at that single b" in " ".join(str(found).split()) and "never" not in str(found)
    assert ("stable only at b = 100/81" if "mu" in given else "stable only at") in repr(found)
    assert model.stability(eps=0.1, mu=0.05, b="100/81").stable


def test_an_error_within_the_rule_gives_one_bound_and_its_condition():
    types = {"R": {"size": 1, "observer": "all", "act": "CD", "action_error": "eps"}}
    content = {"parameters": {"mu": {}, "eps": {}}, "observers": {"all": {"assess": "1-mu mu mu 1-mu"}}, "types": types}
    result = symrep.load(content).stability()
    text = str(result)
    assert text.count("b_lower") == 1
    assert "K = 1 - 2 mu" in text
    assert float(result.lowest_b.subs({"mu": 0.1, "eps": 0.2})) == pytest.approx(1 / (0.8 * 0.8))
    assert result.lowest_b.subs({"mu": 0.7, "eps": 0.2}) == sympy.oo


@pytest.mark.slow
@pytest.mark.parametrize("nu", [0.1, 0.3])
def test_the_bounds_of_gossip_groups_in_names_are_those_of_all_mutants(nu):
    model = symrep.load("gossip-groups", first="GBGG", second="GBBB")
    named = model.stability()._in_names()
    shares, names = model.equilibrium(nu=nu).reputations, named.glossary.names
    point = {sympy.Symbol(f"g_{kind}^{judge}"): x for (kind, judge, label), x in shares.items() if label == "G"}
    point |= {sympy.Symbol("nu"): nu, **named.kept}
    lines = [[float(names.written_out(part).xreplace(point)) for part in pair] for pair in named.advantages]
    for b in (1.2, 3, 30):
        assert all(slope * b + rest < 0 for slope, rest in lines) == model.stability(nu=nu, b=b).stable
    lowest = max(-rest / slope for slope, rest in lines if slope < 0)
    assert lowest == pytest.approx(float(model.stability(nu=nu).lowest_b))
