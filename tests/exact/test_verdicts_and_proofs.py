"""A verdict that is called proved or certified is the one that its proof shows."""

import numpy as np
import pytest
import sympy

import symrep
from symrep.analysis.thresholds import scan
from symrep.exact.isolation import Signed
from symrep.numeric.verdicts import INVADES, NEUTRAL, RESISTED


def public(assess, resident, mutant, parameters=("p",), error=0.1):
    return symrep.load(
        {
            "parameters": {name: {} for name in parameters},
            "observers": {"public": {"assess": assess, "assessment_error": error}},
            "types": {
                "resident": {"size": 1, "observer": "public"} | resident,
                "mutant": {"size": 0, "observer": "public"} | mutant,
            },
        }
    )


def corner(result, name):
    return next(point for point in result.rest_points if point.shares[name] == 1)


def test_a_corner_on_a_line_of_rest_points_is_not_certified():
    """Without errors, any share of defectors makes everybody bad under image scoring, and all then earn 0."""
    result = symrep.load("short-lives").evolve(["DISC", "ALLD"], b=3)
    assert (corner(result, "DISC").kind, corner(result, "DISC").certified) == ("neutral", False)
    assert len(result.rest_lines) == 1


def test_a_corner_without_errors_is_certified_where_reputations_do_not_jump():
    result = symrep.load("short-lives", norm="GBBG").evolve(["DISC", "ALLD"], b=3)
    assert (corner(result, "DISC").kind, corner(result, "DISC").certified) == ("stable", True)


@pytest.mark.parametrize("types", [["DISC", "ALLD"], ["ALLD", "DISC"]])
def test_a_stereotype_forms_as_soon_as_its_class_has_members(types):
    content = {
        "observation": "separate",
        "observers": {"stereotype": {"assess": "GBBG", "assessment_error": 0.02, "by_class": True}},
        "types": {
            "DISC": {"size": 1, "class": "a", "observer": "stereotype", "act": "CD", "action_error": 0.02},
            "ALLD": {"size": 0, "class": "z", "observer": "stereotype", "act": "D"},
        },
    }
    found = corner(symrep.load(content).evolve(types, b=3), "DISC")
    assert (found.kind, found.certified) == ("stable", False)


@pytest.mark.parametrize("options", [{"rounds": 3}, {"continuation": 0.5}, {"population": 10}])
def test_a_loss_too_small_for_floats_is_no_tie(options):
    model = public("GBGG", {"act": "CD"}, {"act": "CD", "fixed_cost": "(1 + p^2) / 10^20"})
    found = model.threshold("p", b=3, **options)
    assert found.summary.startswith("The mutant never invades, for p from")
    assert found.completeness.startswith("proved")


def test_needless_help_never_pays_in_a_short_life():
    model = public("GBGG", {"act": "CD"}, {"act": "1 0 1 p"}, error=1e-7)
    assert model.threshold("p", b=3, rounds=3).summary.startswith("The mutant never invades")


@pytest.mark.parametrize("options", [{}, {"population": 10}])
def test_an_exact_tie_is_proved(options):
    model = public("GBBG", {"act": "CD", "action_error": "p"}, {"act": "CD", "action_error": "p"})
    assert model.threshold("p", b=3, **options).summary.startswith("The mutant is always neutral")


@pytest.mark.parametrize("options", [{}, {"population": 10}, {"rounds": 3}])
def test_a_root_without_a_change_of_sign_is_uncovered(options):
    model = public("GBBG", {"act": "CD", "fixed_cost": "(p - 1/2)^2"}, {"act": "CD"})
    found = model.threshold("p", b=3, **options)
    assert "always" not in found.summary
    assert any(low <= 0.5 <= high for low, high in found.uncovered[1:-1])


def test_a_stretch_on_which_floats_contradict_the_proof_is_uncovered():
    points = np.array([0.1, 0.2, 0.6, 0.7])
    codes = np.array([NEUTRAL, RESISTED, NEUTRAL, INVADES])
    merged, contradicted = scan._with_proved_verdicts(points, codes, [Signed(0, 0.5, -1), Signed(0.5, 1, -1)])
    assert merged.tolist() == [RESISTED, RESISTED, NEUTRAL, INVADES]
    assert contradicted == [(0.5, 1)]


def test_no_root_is_listed_where_a_probability_is_out_of_range():
    model = public("GBBG", {"act": "CD", "fixed_cost": "p"}, {"act": "CD", "fixed_cost": "1/2"}, error="5*p*(1 - p)")
    found = model.threshold("p", b=3, population=10)
    assert not found.roots
    assert any(low <= 0.5 <= high for low, high in found.uncovered)


def test_no_counterexample_is_certified_where_a_probability_is_out_of_range():
    costs = {"act": "CD", "fixed_cost": "1/100"}, {"act": "CD", "fixed_cost": "(p - 1/2)^2"}
    model = public("GBBG", *costs, error="5*p*(1 - p)")
    with pytest.raises(symrep.InputError, match="out of range"):
        model.prove("resisted", p=(0.01, 0.99), b=3)


def crowded(error):
    return symrep.load(
        {
            "mutant": "ALLD",
            "parameters": {"x": {"share_of": "ALLD"}, "f": {"default": 0}, "eps": {"default": 0}},
            "observers": {"public": {"assess": "GBBG", "assessment_error": error}},
            "types": {
                "DISC": {"size": "1 - f", "observer": "public", "act": "CD", "action_error": "eps"},
                "ALLD": {"size": "f", "observer": "public", "act": "D"},
            },
        }
    )


@pytest.mark.parametrize(
    "ask",
    [
        lambda model, **people: model.threshold(**people),
        lambda model, **people: model.threshold(eps="symbol", **people),
        lambda model, **people: model.threshold("eps", b=3, **people),
        lambda model, **people: model.series("eps", **people),
        lambda model, **people: model.stability(mutants=["ALLD"], **people),
        lambda model, population, f: model.fixation(["DISC", "ALLD"], population, eps="symbol"),
    ],
)
def test_the_mutants_own_share_counts_towards_a_probability(ask):
    with pytest.raises(symrep.InputError, match=r"assessment_error.*out of range"):
        ask(crowded("0.01 + 3*x"), population=10, f=0.3)


def test_evolution_checks_probabilities_at_the_corners():
    with pytest.raises(symrep.InputError, match="out of range"):
        crowded("1.00000000001 * x^20").evolve(["DISC", "ALLD"], b=3)


@pytest.mark.parametrize("effect", [1, 1e-8, 1e-20])
def test_a_gradient_takes_the_root_that_is_reached(effect):
    def helping(trait):
        return {"act": f"1 {trait}*{effect}", "action_error": 0.02}

    result = public("GBBGGBBB", helping("x"), helping("y"), ("x", "y"), error=0.05).adapt("x", "y", b=3)
    per_effect = float(result.formula.subs("x", sympy.Rational(3, 10))) / effect
    if effect < 1:
        assert per_effect == pytest.approx(-0.25331989487)
    if effect > 1e-10:
        assert per_effect == pytest.approx(result.gradient(0.3) / effect, rel=1e-6)


@pytest.mark.parametrize("effect", [1, 1e-11])
def test_a_weak_trait_keeps_the_kind_of_its_singular_point(effect):
    def paying(trait):
        return {"act": "CD", "fixed_cost": f"({trait} - 0.3)^2 * {effect}"}

    (point,) = public("GBBG", paying("x"), paying("y"), ("x", "y")).adapt("x", "y", b=0.1, c=0.01).singular_points
    assert (point.value, point.kind) == (pytest.approx(0.3), "stable")


@pytest.mark.parametrize("mutants", [None, "own"])
def test_where_help_is_free_a_mutant_who_receives_more_always_invades(mutants):
    asked = {"c": 0, "mu": 0.05, "eps": 0.1, "norm": "GBBG:CC", "population": 10, "mutants": mutants}
    found = symrep.load("public-opinion").stability(**asked)
    assert (found.stable, found.unresolved_mutants) == (False, ())
    assert "DDDD" in found.always_invading


def test_the_cost_as_a_lower_bound_is_called_a_convention():
    model, point = symrep.load("punishment"), {"mu": 0.02, "alpha": 0.3, "beta": 2}
    assert model.stability(b=0.5, **point).stable
    assert "only a benefit above the cost is considered" in " ".join(model.stability(**point).text().split())
