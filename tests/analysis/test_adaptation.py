"""The adaptive dynamics of a trait."""

import json

import numpy as np
import pytest
from cases import assignments, every_row, model_named, numbers_in
from matplotlib.figure import Figure

import symrep

EMPATHY = symrep.load("evolving-empathy")


@every_row("traits")
def test_reference_values(row):
    trait, hers = row["traits"].split()
    result = model_named(row["model"]).adapt(trait, hers, **assignments(row["set"]))
    resident = float(row["resident"])
    assert result.fitness(resident, float(row["mutant"])) == pytest.approx(float(row["fitness"]), abs=1e-9)
    assert result.gradient(resident) == pytest.approx(float(row["gradient"]), abs=1e-9)
    points = result.singular_points
    assert [point.value for point in points] == pytest.approx(numbers_in(row["values"]), abs=1e-9)
    assert [point.slope for point in points] == pytest.approx(numbers_in(row["slopes"]), abs=1e-7)
    assert [point.curvature for point in points] == pytest.approx(numbers_in(row["curvatures"]), abs=1e-7)
    assert "; ".join(point.kind for point in points) == row["kinds"]
    assert result.attracting_ends == numbers_in(row["attracting_ends"])
    assert not result.unresolved
    assert not result.jumps
    if row["model"] != "evolving-stereotypes":
        assert float(result.formula.subs(trait, resident)) == pytest.approx(float(row["gradient"]), abs=1e-9)


@pytest.mark.parametrize("life", [{}, {"rounds": 4}, {"continuation": 0.7}])
def test_the_derivatives_are_those_of_the_fitness(life):
    result = EMPATHY.adapt("E", "E_m", b=5, norm="GBGG", **life)
    x = np.array([0.2, 0.7])
    step = 1e-4
    differences = (result.fitness(x, x + step) - result.fitness(x, x - step)) / (2 * step)
    assert result.gradient(x) == pytest.approx(differences, abs=1e-7)
    for point in result.singular_points:
        around = result.gradient([point.value - step, point.value + step])
        assert point.slope == pytest.approx(np.diff(around)[0] / (2 * step), abs=1e-6)


def test_two_singular_points_within_one_step_are_found():
    cost = "({0} - 0.5011)^3 / 3 - 0.00000001 * {0}"
    kinds = {
        name: {"size": size, "observer": "o", "act": "C", "fixed_cost": cost.format(x)}
        for name, size, x in (("R", 1, "x"), ("M", 0, "y"))
    }
    model = symrep.load({"parameters": {"x": {}, "y": {}}, "observers": {"o": {"assess": "GB"}}, "types": kinds})
    points = model.adapt("x", "y", b=2).singular_points
    assert [point.value for point in points] == pytest.approx([0.501, 0.5012], abs=1e-9)
    assert [point.kind for point in points] == ["repeller", "stable"]


@pytest.mark.slow
def test_agents_take_our_side_against_the_published_formula():
    """Between our first singular point, 0.2519, and the published 0.2722, the two disagree on who invades."""
    played = EMPATHY.simulate(agents=20_000, E=0.262, E_m=1, b=5)
    assert played.advantage > 4 * played.standard_error
    assert played.advantage == pytest.approx(
        EMPATHY.adapt("E", "E_m", b=5).fitness(0.262, 1), abs=4 * played.standard_error
    )


@pytest.mark.parametrize(
    ("call", "said"),
    [
        (lambda: EMPATHY.adapt("E_m", "E", b=5), "residents' value first"),
        (lambda: EMPATHY.adapt("E", "ua", b=5, E_m=0.5), "no trait"),
        (lambda: EMPATHY.adapt("E", "E", b=5), "two parameters"),
        (lambda: EMPATHY.adapt("b", "c", E=0, E_m=0), "finite ends"),
        (lambda: EMPATHY.adapt("E", "E_m"), "no value is given for b"),
        (lambda: EMPATHY.adapt("E", "E_m", b=5, population=10), "takes no population"),
        (lambda: symrep.load("private-opinions").adapt("mu", "nu", b=5), "private"),
    ],
)
def test_what_is_no_trait_is_refused(call, said):
    with pytest.raises(symrep.InputError, match=said):
        call()


def test_the_command_and_the_plot(run):
    found = json.loads(run("adapt evolving-empathy E E_m --set b=5 E=0.5:0.9 --json").out)
    assert [point["kind"] for point in found["singular_points"]] == ["neutral"]
    ax = EMPATHY.adapt("E", "E_m", b=5).plot(Figure().subplots())
    assert [text.get_text() for text in ax.get_legend().texts] == ["mutant invades", "repeller", "neutral"]
