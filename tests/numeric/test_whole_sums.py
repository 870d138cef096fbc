"""Steep powers and the means of many types are evaluated whole."""

import numpy as np
import pytest
import sympy
from sympy import QQ
from sympy.polys.rings import PolyRing
from unreduced import Unreduced

import symrep
from symrep.base import memory, progress
from symrep.symbolic import dynamics, game, rings


def with_error(error):
    types = {
        "R": {"size": 1, "observer": "all", "act": "CD", "action_error": error},
        "D": {"size": 0, "observer": "all", "act": "D"},
    }
    observers = {"all": {"assess": "L3", "assessment_error": 0.05}}
    return symrep.load({"parameters": {"q": {}}, "observers": observers, "types": types})


@pytest.mark.parametrize("power", [10, 20])
def test_a_high_power_is_evaluated_as_it_is_written(power):
    q = np.linspace(0, 1, 51)
    steep, plain = with_error(f"(1-q)^{power}"), with_error("q").invade(q=(1 - q) ** power, b=2)
    assert np.abs(steep.invade(q=q, b=2).advantage - plain.advantage).max() < 1e-14
    single = steep.invade(q=0.96, b=2)
    assert abs(single.advantage - plain.advantage[48]) <= single.error < 1e-12
    (root,) = steep.threshold("q", b=2).roots
    assert (1 - float(root.value)) ** power == pytest.approx(4 / 9, rel=1e-12)
    assert steep.boundary("q", b=2)[0] == pytest.approx(float(root.value), abs=1e-10)


def test_the_estimate_covers_a_power_that_the_user_multiplied_out():
    q = np.linspace(0.05, 0.99, 48)
    expanded = with_error(str(sympy.expand((1 - sympy.Symbol("q")) ** 16))).invade(q=q, b=2)
    assert (np.abs(expanded.advantage - with_error("q").invade(q=(1 - q) ** 16, b=2).advantage) <= expanded.error).all()


def test_a_polynomial_in_sums_behaves_like_its_expansion():
    x, y, q = sympy.symbols("x y q")
    mean = x / 3 + q * y
    ring = PolyRing([x, y, q, mean, 1 - mean * x], QQ)
    poly = ring.gens[4] ** 3 * ring.gens[3] + ring.gens[0]
    expanded = sympy.expand(poly.as_expr())
    assert rings.variables(poly) == {x, y, q}
    assert rings.degree(poly, {x, y}) == 7
    assert rings.multiplied_out(poly).as_expr() == expanded
    assert sympy.expand(rings.derivative(poly, y).as_expr() - expanded.diff(y)) == 0
    images = {y: ring.gens[0]}
    for image in (rings.substitute(poly, images), rings.substitution(ring, images)(poly)):
        assert sympy.expand(image.as_expr() - expanded.subs(y, x)) == 0


def crowd(count):
    """Two classes, judged recipients, and pairs of types that are alike."""
    types = {
        f"T{k}": {
            "size": f"1/{count}",
            "class": "xy"[k % 2],
            "observer": "all",
            "act": f"1 {k // 4}/{count} 1 1/2",
            "action_error": "q",
        }
        for k in range(count)
    }
    judge = {"assess": "L6", "assessment_error": 0.05, "assess_recipient": "GGGBGGGB", "recipient_error": 0.1}
    return {"mutant": "T4", "mixing": 0.5, "parameters": {"q": {}}, "observers": {"all": judge}, "types": types}


def test_many_types_agree_with_the_unreduced_dynamics():
    model = symrep.load(crowd(16))
    result, expected = model.equilibrium(q=0.1, b=3), Unreduced(model, q=0.1, b=3).limit(60)
    assert result._outputs.game.system().has_means
    for name in ("reputations", "actions", "payoffs"):
        assert getattr(result, name) == pytest.approx(getattr(expected, name), abs=1e-8)


@pytest.mark.slow
def test_whole_means_change_no_answer(monkeypatch):
    def answers():
        model = symrep.load(crowd(14))
        root = model.threshold(q=0.1).roots[0]
        arrays = model.invade(q=np.linspace(0, 1, 40), b=3).advantage
        return [float(root.value), root.certified, model.stability(q=0.1, b=3).advantage, *arrays]

    whole = answers()
    for module in (dynamics, game):
        monkeypatch.setattr(module, "MANY_TYPES", 100)
    assert answers() == pytest.approx(whole, abs=1e-9)


def test_the_terms_grow_in_proportion_to_the_types():
    small, large = (symrep.load(crowd(count)).derive()._game.system().terms for count in (24, 96))
    assert large <= 4.5 * small


def test_what_cannot_fit_is_refused(monkeypatch):
    monkeypatch.setattr(memory, "capacity", lambda: 2**28)
    observers = {f"o{n}": {"assess": "GBBG", "assessment_error": (n + 1) / 100} for n in range(8)}
    types = {"R": {"size": 1, "observer": "o0", "act": "CD"}, "M": {"size": 0, "observer": "o1", "act": "CD"}}
    with pytest.raises(symrep.ComputationError, match="GB of memory"):
        symrep.load({"observers": observers, "types": types}).equilibrium()


def test_long_work_says_what_it_is_doing(monkeypatch, capsys):
    monkeypatch.setattr(progress, "_PATIENCE", {False: 0.01})
    with progress.working("outer"):
        with progress.working("a step"):
            progress._active.work._is_done.wait(0.01)
        while "so far" not in (said := capsys.readouterr().err):
            progress._active.work._is_done.wait(0.01)
    assert said.startswith(("a step: ", "outer: "))
