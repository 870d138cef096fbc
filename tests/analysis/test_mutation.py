"""Evolution with mutation, within fixed classes, and under rules that read shares."""

import json

import numpy as np
import pytest
import sympy
from cases import assignments, every_row, model_named, numbers_in
from scipy.integrate import solve_ivp

import symrep
from symrep.description import storage

TYPES = ["ALLC", "ALLD", "DISC"]
MISREADING = symrep.load("misreading")
ENDOWMENTS = symrep.load("endowments")
FUNDED = symrep.load("funded-judge")
FOUR = list(ENDOWMENTS.types)


@every_row("mutation", quick=8)
def test_the_reference_values(row):
    model = model_named(row["model"])
    types = row["types"].split()
    given = assignments(row["set"]) | {"mutation": row["mutation"]}
    if row["call"] == "evolve":
        points = model.evolve(types, **given).rest_points
        assert [point.kind for point in points] == row["kinds"].split("; ")
        for point, shares in zip(points, row["shares"].split(";"), strict=True):
            assert list(point.shares.values()) == pytest.approx(numbers_in(shares), abs=1e-11)
            assert point.certified
        return
    result = model.fixation(
        types, row["population"], row["selection"], row["reputations"], row["self_play"] == "1", **given
    )
    assert list(result.shares.values()) == pytest.approx(numbers_in(row["shares"]), rel=1e-9)
    assert result.cooperation == pytest.approx(float(row["cooperation"]), rel=1e-9)
    alone = [result.distribution[column == result.population][0] for column in result.compositions.T]
    assert alone == pytest.approx(numbers_in(row["alone"]), rel=1e-9, abs=0)


def test_rare_mutation_is_the_limit():
    result = MISREADING.fixation(TYPES, 12, mutation=[0, 1e-13], b=[[3], [5]])
    rare = MISREADING.fixation(TYPES, 12, b=[3, 5])
    for name in TYPES:
        assert result.shares[name] == pytest.approx(np.transpose([rare.shares[name]] * 2), rel=1e-7)
    assert result.probabilities["ALLD", "DISC"][:, 1] == pytest.approx(rare.probabilities["ALLD", "DISC"])
    assert result.distribution.shape == (2, 2, len(result.compositions))


@pytest.mark.parametrize(
    ("mutation", "types", "shares", "cooperation"),
    [
        (0.05, FOUR, {"RICH_DISC": 0.51860781, "POOR_DISC": 0.57068066}, 0.35506450),
        (0, FOUR, {"RICH_DISC": 0.57087274, "POOR_DISC": 0.61907738}, 0.43088099),
        (0.02, FOUR[2:], {"POOR_DISC": 0.89830152}, 0.67324541),
    ],
)
def test_fixed_classes_among_ten_people(mutation, types, shares, cooperation):
    result = ENDOWMENTS.fixation(types, 10, mutation=mutation, fixed_classes=True, b=5)
    assert {name: result.shares[name] for name in shares} == pytest.approx(shares, abs=1e-8)
    assert result.cooperation == pytest.approx(cooperation, abs=1e-8)
    pairs = [result.probabilities, result.log_probabilities, result.weak_b, result.payoffs]
    assert [x is None for x in pairs] == [len(types) == 4] * 4


def test_weak_selection_is_neutral_within_one_class():
    b = ENDOWMENTS.fixation(FOUR[2:], 10, fixed_classes=True).weak_b["POOR_DISC", "POOR_ALLD"]
    result = ENDOWMENTS.fixation(FOUR[2:], 10, 1e-5, fixed_classes=True, b=b)
    assert b.is_Rational
    assert result.probabilities["POOR_DISC", "POOR_ALLD"] == pytest.approx(1 / 7, abs=1e-10)


def endowments_at(shares):
    """Return the payoffs of the four types, from an equilibrium with these shares of discriminators."""
    content = storage.parse("endowments", ENDOWMENTS._source.content)
    rich, poor = (sympy.Rational(f"{x:.12f}") for x in shares)
    for name, size in zip(FOUR, [rich * 3, (1 - rich) * 3, poor * 7, (1 - poor) * 7], strict=True):
        content["types"][name]["size"] = str(size / 10)
    return list(symrep.load(content).equilibrium(b=5).payoffs.values())


def test_each_class_follows_its_own_equation():
    result = ENDOWMENTS.evolve(FOUR, mutation=0.02, fixed_classes=True, b=5)
    assert sum(point.basin for point in result.rest_points) == pytest.approx(1, abs=0.01)
    for point in result.rest_points:
        x = np.array([point.shares["RICH_DISC"], point.shares["POOR_DISC"]])
        payoffs = np.reshape(endowments_at(x), (2, 2))
        assert x * (1 - x) * (payoffs[:, 0] - payoffs[:, 1]) + 0.02 * (1 - 2 * x) == pytest.approx(0, abs=1e-10)
        assert point.shares["POOR_DISC"] + point.shares["POOR_ALLD"] == pytest.approx(1)


def test_a_result_says_when_people_change_class():
    for question in (ENDOWMENTS.evolve, lambda *types, **given: ENDOWMENTS.fixation(*types, 10, **given)):
        assert "People change class" in str(question(["RICH_DISC", "POOR_DISC"], b=5))
        assert "People change class" not in str(question(FOUR[2:], b=5, fixed_classes=True))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: MISREADING.fixation(TYPES, 1413, mutation=0.1, b=3), "1000405 compositions"),
        (lambda: MISREADING.fixation(TYPES, 10, mutation=1.5, b=3), "out of range"),
        (lambda: MISREADING.evolve(TYPES, mutation=-1, b=3), "negative"),
        (lambda: ENDOWMENTS.fixation(FOUR, 10, fixed_classes=True, y=0.1, b=3), "one person"),
        (lambda: ENDOWMENTS.fixation(FOUR, 12, fixed_classes=True, b=3), "no whole number"),
        (lambda: ENDOWMENTS.fixation(FOUR, 10, fixed_classes=True, y=[0.3, 0.5], b=3), "one value"),
        (lambda: ENDOWMENTS.evolve(FOUR[1:], fixed_classes=True, b=3), "size 0"),
        (lambda: ENDOWMENTS.evolve(FOUR[::2], fixed_classes=True, b=3), "two types of one class"),
        (lambda: FUNDED.invade(x=0.5, b=3), "follows the share of PAYER"),
        (lambda: FUNDED.threshold("x", b=3), "follows the share of PAYER"),
        (lambda: FUNDED.sweep("x"), "follows the share of PAYER"),
        (lambda: MISREADING.sweep("b", b=(1, 2), types=TYPES), "for a finite population"),
        (lambda: MISREADING.sweep("b", b=(1, 2), show="basin:DISC"), "Name the types"),
        (lambda: MISREADING.sweep("b", b=(1, 2), types=TYPES[:2], show="basin:DISC"), "unknown competing type"),
    ],
)
def test_a_bad_call_is_refused(call, message):
    with pytest.raises(symrep.InputError, match=message):
        call()


def test_a_cycle_is_reported_as_one():
    names = ["ROCK", "PAPER", "SCISSORS"]
    result = model_named("cyclic").evolve(names, mutation=0.05, b=1)
    (cycle,) = result.cycles
    assert [point.basin for point in result.rest_points] == [0]
    assert cycle.basin > 0.99
    assert f"on a cycle of period {cycle.period:.3g}" in " ".join(str(result).split())
    path = result.trajectory(cycle.points[0], [cycle.period / 2, cycle.period])
    assert {name: x[1] for name, x in path.items()} == pytest.approx(cycle.points[0], abs=2e-3)
    assert {name: x[0] for name, x in path.items()} != pytest.approx(cycle.points[0], abs=0.1)


@pytest.mark.parametrize("mutation", [0, 0.03])
def test_a_trajectory_follows_the_equation(mutation):
    def rate(_, x):
        payoffs = MISREADING.equilibrium(b=3, fc=max(0, x[0]), fd=x[1]).payoffs
        earned = np.array([payoffs[name] for name in TYPES])
        return x * (earned - x @ earned) + mutation * (1 - 3 * x) / 2

    times = [0, 0.5, 2]
    expected = solve_ivp(rate, (0, 2), [0, 0.3, 0.7], t_eval=times, rtol=1e-8, atol=1e-10).y
    found = MISREADING.evolve(TYPES, mutation=mutation, b=3).trajectory({"ALLD": 0.3, "DISC": 0.7}, times[::-1])
    assert np.array(list(found.values()))[:, ::-1] == pytest.approx(expected, abs=1e-6)


def test_a_rule_follows_a_share():
    (tipping,) = (point for point in FUNDED.evolve(["PAYER", "ALLD"], b=4).rest_points if point.kind == "unstable")
    assert tipping.shares["PAYER"] == pytest.approx(0.556474861238, abs=1e-11)
    assert float(FUNDED.threshold("fd", b=4).roots[0]) == pytest.approx(1 - 0.556474861238, abs=1e-11)
    assert sympy.Symbol("x") not in FUNDED.threshold(fd="symbol").formula.free_symbols


def test_among_few_people_a_share_is_their_number_over_all():
    def with_constant_share(x):
        content = storage.parse("funded-judge", FUNDED._source.content)
        return symrep.load(content | {"parameters": content["parameters"] | {"x": {"default": x}}})

    expected = with_constant_share("4/5").invade(population=5, b=4).advantage
    assert FUNDED.invade(population=5, b=4).advantage == pytest.approx(expected)
    critical = with_constant_share("4/5").threshold(population=5).roots[0].exact
    assert FUNDED.threshold(population="symbol").formula.subs("N", 5) == critical
    payoffs = FUNDED.fixation(["PAYER", "ALLD"], 5, b=4).payoffs["PAYER", "ALLD"]
    assert float((payoffs["ALLD"] - payoffs["PAYER"]).subs({"k": 1, "N": 5})) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"x": {"share_of": "NOBODY"}}, "unknown type"),
        ({"x": {"share_of": "PAYER", "default": 1}}, "cannot go with"),
        ({"fd": {"share_of": "ALLD"}}, "only rules and payoffs"),
        ({"mu": {"default": "x / 2"}}, "only rules and payoffs"),
        ({"mu": {"default": 0.3, "range": [0, 9]}, "eps": {"default": 0}, "x": {"share_of": []}}, "Name one type"),
    ],
)
def test_a_bad_share_is_refused(change, message):
    content = storage.parse("funded-judge", FUNDED._source.content)
    with pytest.raises(symrep.InputError, match=message):
        symrep.load(content | {"parameters": content["parameters"] | change})


def test_a_probability_must_be_valid_at_every_share():
    content = storage.parse("funded-judge", FUNDED._source.content)
    content["observers"]["judge"]["assessment_error"] = "2 * (1 - x)"
    model = symrep.load(content)
    assert model.invade(b=4).verdict == "resisted"
    for question in (model.evolve, lambda types, b: model.fixation(types, 6, b=b)):
        with pytest.raises(symrep.InputError, match="out of range at x"):
            question(["PAYER", "ALLD"], b=4)


def test_sweeps_give_what_single_calls_do():
    for row in MISREADING.sweep(
        "mutation", "population", types=TYPES, mutation=[0, 0.1, 0.2], population=[4, 6, 9], b=3
    ):
        assert row["cooperation"] == pytest.approx(
            MISREADING.fixation(TYPES, row["population"], mutation=row["mutation"], b=3).cooperation
        )
    options = {"types": FOUR, "fixed_classes": True, "population": 10, "b": 5}
    rows = ENDOWMENTS.sweep("y", y=(0.15, 0.45), show="abundance:POOR_DISC", **options)
    assert [row["y"] for row in rows] == [0.2, 0.3, 0.4]
    assert rows[1]["abundance:POOR_DISC"] == pytest.approx(0.61907738)
    _, row, _ = FUNDED.sweep("b", b=[3, 4, 5], types=["PAYER", "ALLD"], show="basin:ALLD")
    assert row["basin:ALLD"] == pytest.approx(0.556474861238)
    rows = FUNDED.sweep("b", b=[3, 4, 5], types=["PAYER", "ALLD"], show="rest-points")
    assert [row["rest-points"] for row in rows if row["kind"] == "unstable"][1] == pytest.approx(0.556474861238)


@pytest.mark.slow
def test_a_bifurcation_diagram_is_solid_where_it_is_stable():
    ax = MISREADING.curve("mutation", mutation=(0.01, 0.3), types=["DISC", "ALLD"], show="rest-points", b=3, grid=9)
    at_first = {line.get_ydata()[0]: line.get_linestyle() for line in ax.lines if 0.01 in line.get_xdata()}
    points = MISREADING.evolve(["DISC", "ALLD"], mutation=0.01, b=3).rest_points
    assert [at_first[share] == "-" for share in sorted(at_first)] == [point.kind == "stable" for point in points]


def test_the_equations_that_were_solved_are_stated():
    text = ENDOWMENTS.evolve(FOUR[2:], mutation=0.1, b=3).text(derivation=True)
    assert "df_POORDISC/dt = (1 - 2 f_POORDISC) u + f_POORDISC (pi_POORDISC - pi_mean)" in text
    assert "she mutates instead" in " ".join(MISREADING.fixation(TYPES, 5, mutation=0.1, b=3).latex().split())


@pytest.mark.slow
def test_the_commands(run, tmp_path):
    found = json.loads(run("fixation misreading ALLC ALLD DISC --population 5 --mutation 0.1 -b 3 --json").out)
    assert len(found["compositions"]) == len(found["distribution"]) == 21
    for line in (
        "fixation misreading ALLC ALLD DISC --population 5 --mutation 0.1 -b 3",
        f"fixation endowments {' '.join(FOUR)} --population 10 --fixed-classes -b 5",
        f"evolve endowments {' '.join(FOUR)} --fixed-classes -b 5",
        "map misreading --axes b=1:5 selection=0:1 --types ALLD DISC --population 8 --show abundance:DISC --grid 3",
    ):
        assert run(f"{line} -o out.png").status == 0
    header = run("curve funded-judge --along b=3:5 --types PAYER ALLD --show rest-points --grid 2").out.splitlines()[0]
    assert header == "b,rest-points,kind,share:PAYER,share:ALLD"
