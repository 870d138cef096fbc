"""A limited number of rounds, and a continuation probability."""

import json

import drawn
import numpy as np
import pytest
import sympy
from cases import assignments, every_row, model_named, numbers_in
from matplotlib.figure import Figure

import symrep

SHORT = symrep.load("short-lives")
b, c, w, eps, mu = sympy.symbols("b c w eps mu")


@every_row("rounds")
def test_reference_values(row):
    model = model_named(row["model"])
    given = assignments(row["set"]) | {key: row[key] for key in ("rounds", "continuation") if row[key]}
    result = model.equilibrium(**given)
    observer = next(iter(model.observers))
    assert [result.reputations[name, observer, "G"] for name in model.types] == pytest.approx(
        numbers_in(row["good"]), abs=1e-11
    )
    assert list(result.payoffs.values()) == pytest.approx(numbers_in(row["payoffs"]), abs=1e-11)
    assert result.cooperation == pytest.approx(float(row["cooperation"]), abs=1e-11)
    assert model.invade(**given).advantage == pytest.approx(float(row["advantage"]), abs=1e-11)


@pytest.mark.parametrize("norm", ["GBGB", "GBGG", "GBBG"])
def test_the_threshold_against_a_defector(norm):
    threshold = SHORT.threshold(continuation="symbol", norm=norm, eps="symbol", mu="symbol", c="symbol")
    assert sympy.cancel(threshold.formula - c / (w * (1 - eps) * (1 - 2 * mu))) == 0
    assert "each round changes them" in " ".join(threshold.text().split())


@pytest.mark.parametrize("word", ["w", "continuation"])
def test_the_critical_continuation(word):
    (root,) = SHORT.threshold(word, b=4, eps=0.1, mu=0.1).roots
    assert root.exact == sympy.Rational(25, 72)
    assert root.certified
    assert SHORT.boundary(word, b=[4, 5], eps=0.1, mu=0.1)[:, 0] == pytest.approx([25 / 72, 20 / 72])
    rows = SHORT.sweep(word, show="critical-b", grid=3, **{word: (0.2, 0.8)})
    assert [row["critical-b"] * row[word] for row in rows] == pytest.approx([1, 1, 1])


def test_so_many_rounds():
    assert SHORT.threshold(rounds=5).roots[0].exact == sympy.Rational(5, 4)
    assert SHORT.stability(rounds=1, b=100).stable is False
    rows = SHORT.sweep("rounds", show="critical-b", rounds=(2, 4))
    assert [row["critical-b"] for row in rows] == pytest.approx([2, 3 / 2, 4 / 3])
    third_order = {"norm": "L1", "eps": 0.1, "mu": 0.05, "fk": 0.3}
    for rounds in (3, 40):  # the second is too long for polynomials
        (root,) = SHORT.threshold(rounds=rounds, **third_order).roots
        assert root.certified == (rounds == 3)
        assert SHORT.invade(rounds=rounds, b=float(root), **third_order).advantage == pytest.approx(0, abs=1e-12)


def test_a_step_that_is_not_linear_has_no_formula():
    asked = {"norm": "L1", "eps": 0.1, "mu": 0.05}
    assert SHORT.threshold(continuation="symbol", **asked).formula is None
    assert not SHORT.threshold(continuation=0.9, **asked).roots[0].certified
    assert "no formula" in SHORT.derive(continuation="symbol", **asked).text()


def test_the_derivation_has_the_sum():
    derived = SHORT.derive(continuation="symbol", q=1, h=1, fc=0, fd=0, fk=0, eps=0, mu=0)
    assert sympy.expand(derived.advantage.xreplace(derived.closed_forms)) == c - b * w
    assert "weighted means" in derived.latex()


def test_stability_tries_every_rule():
    asked = {"norm": "GBBG", "eps": 0.1, "mu": 0.05, "continuation": 0.8}
    lowest = float(SHORT.stability(**asked).lowest_b)
    assert lowest == pytest.approx(1 / (0.8 * 0.9 * 0.9))
    assert [SHORT.stability(**asked, b=lowest + x).stable for x in (-0.01, 0.01)] == [False, True]
    rows = SHORT.sweep(
        "continuation", "b", show="stable", continuation=[0.3, 0.5, 0.9], b=[1.1, 2, 5], norm="GBBG", eps=0.1, mu=0.05
    )
    assert [row["stable"] for row in rows] == [row["b"] * row["continuation"] * 0.81 > 1 for row in rows]


def test_evolution_has_the_line_of_rest_points_of_nowak_and_sigmund():
    result = SHORT.evolve(["DISC", "ALLD"], continuation=0.8, b=5, q=0.8, h=0.5)
    (inner,) = (point for point in result.rest_points if 0 < point.shares["DISC"] < 1)
    assert SHORT.invade(continuation=0.8, b=5, q=0.8, h=0.5, fd=inner.shares["ALLD"]).advantage == pytest.approx(
        0, abs=1e-9
    )
    assert "continuation probability" in " ".join(result.text().split())


def follows_its_unreduced_rates(case):
    result = case.model.equilibrium(rounds=4, **case.values)
    points = result._outputs.points
    rounded = {symbol: sympy.Rational(float(array)) for symbol, array in points.arrays.items()}  # for definitions
    game = result._outputs.game.at(rounded | points.single)
    dynamics = game.dynamics
    system = dynamics.system({"cooperation": dynamics.cooperation()}, game.system().domain)
    state = {x: symrep.symbolic.rings.value_at(start, {}) for x, start in system.start.items()}
    played = []
    for _ in range(4):
        played.append(float(symrep.symbolic.rings.value_at(system.outputs["cooperation"], state)))
        state = {x: share + symrep.symbolic.rings.value_at(system.rates[x], state) for x, share in state.items()}
        state = {x: sympy.QQ(*float(share).as_integer_ratio()) for x, share in state.items()}
    assert result.cooperation == pytest.approx(np.mean(played), abs=1e-12)
    return True


@pytest.mark.parametrize("is_at_edges", [False, True])
def test_random_descriptions_follow_their_unreduced_rates(is_at_edges):
    drawn.answers(follows_its_unreduced_rates, 15, tries=15, has_short_lives=True, is_at_edges=is_at_edges)


@pytest.mark.parametrize(
    ("call", "said"),
    [
        (lambda: SHORT.invade(b=2, rounds=3, continuation=0.5), "one of them"),
        (lambda: SHORT.invade(b=2, continuation=1), "below 1"),
        (lambda: SHORT.invade(b=2, rounds=0), "rounds"),
        (lambda: SHORT.invade(b=2, rounds=2, population=10, reputations="exact"), "infinite population"),
        (lambda: SHORT.fixation(["DISC", "ALLD"], 10, rounds=2, b=2, reputations="simulated"), "cannot go together"),
        (lambda: SHORT.simulate(b=2, continuation=0.5), "takes no continuation"),
        (lambda: SHORT.threshold("w", b=2, continuation=0.5), "unknown"),
        (lambda: symrep.load("dual-updates").equilibrium(rounds=2, mu_e=0.1, mu_a=0.1), "recipient"),
        (lambda: symrep.load("private-opinions").equilibrium(rounds=2, mu=0.1), "each.private"),
    ],
)
def test_refusals(call, said):
    with pytest.raises(symrep.InputError, match=said):
        call()


def test_the_commands_and_a_map(run):
    assert json.loads(run("invade short-lives --continuation 0.5 -b 3 --json").out)["advantage"] == pytest.approx(-0.5)
    assert "1/w" in run("threshold short-lives --continuation symbol").out
    assert "continuation" in SHORT.map("w", "b", b=(1, 5), grid=20, ax=Figure().subplots()).get_xlabel()
