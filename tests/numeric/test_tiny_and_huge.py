"""Tiny probabilities, slow processes and strong selection, against values that are worked out another way."""

from decimal import Decimal, localcontext

import numpy as np
import pytest
from individuals import Individuals
from scipy.special import logsumexp

import symrep
from symrep.numeric.finite import reputations

PUBLIC = symrep.load("public-opinion")


def one_type(assess, act="CD", **keys):
    return symrep.load(
        {
            "parameters": {"mu": {}, "q": {"default": 1}},
            "observers": {"o": {"assess": assess, "assessment_error": "mu", "watch": "q"}},
            "types": {"R": {"size": 1, "observer": "o", "act": act} | keys},
        }
    )


def good_share_by_births_and_deaths(people, mu, eps):
    """Return it under judging, GBBGGBBB with CD, for execution errors in both directions."""
    verdicts = np.array([letter == "G" for letter in "GBBGGBBB"]).reshape(2, 2, 2)
    helps = np.array([1 - eps, eps])
    good = helps * np.where(verdicts[..., 0], 1 - mu, mu) + (1 - helps) * np.where(verdicts[..., 1], 1 - mu, mu)
    bad = helps * np.where(verdicts[..., 0], mu, 1 - mu) + (1 - helps) * np.where(verdicts[..., 1], mu, 1 - mu)
    k = np.arange(people + 1)
    up = (people - k) * (k * good[1, 0] + (people - k - 1) * good[1, 1])
    down = k * ((k - 1) * bad[0, 0] + (people - k) * bad[0, 1])
    logarithms = np.r_[0, np.cumsum(np.log(up[:-1]) - np.log(down[1:]))]
    return np.exp(logarithms - logsumexp(logarithms)) @ k / people


@pytest.mark.parametrize(("people", "mu", "q"), [(100, 1e-15, 1), (15, 1e-15, 1), (40, 1e-40, 1), (100, 0.01, 1e-15)])
def test_the_chain_counts_its_rarest_events(people, mu, q):
    model = one_type("GBBGGBBB", action_error={"C": {"D": 0.05}, "D": {"C": 0.05}})
    found = model.equilibrium(population=people, mu=mu, q=q, b=3).reputations["R", "o", "G"]
    assert found == pytest.approx(good_share_by_births_and_deaths(people, mu, 0.05), abs=1e-12)


def test_the_chain_answers_where_the_linear_equations_are_too_slow():
    assert one_type("GB").equilibrium(population=10, mu=1e-15, b=3).cooperation == pytest.approx(0.5, abs=1e-12)


@pytest.mark.parametrize("mu", [1e-8, 1e-15, 1e-30])
def test_a_number_of_good_people_that_seldom_changes(mu):
    """Two people swap their labels. Only errors change how many are good, and they do so unevenly."""
    observer = {
        "assess": [{"recipient": "G", "then": "G"}, {"then": "B"}],
        "assess_recipient": [{"donor": "G", "then": "G"}, {"then": "B"}],
        "assessment_error": "mu",
    }
    observer["assess"].insert(0, {"donor": "G", "recipient": "G", "action": "C", "then": {"B": "5*mu"}})
    kinds = {"A": "CD", "B": "DC"}
    types = {name: {"size": 0.5, "observer": "o", "act": act} for name, act in kinds.items()}
    model = symrep.load({"parameters": {"mu": {"range": [0, 0.1]}}, "observers": {"o": observer}, "types": types})
    expected = Individuals(model, "AABB", False, {"mu": mu, "b": 3}).stationary()
    found = model.equilibrium(population=4, mu=mu, b=3)
    assert found.reputations["A", "o", "G"] == pytest.approx(expected.labels[0, 0], abs=1e-11)


def test_a_chain_beyond_the_limit_is_refused_before_any_is_solved(monkeypatch):
    content = {
        "parameters": {"x": {"share_of": "A"}},
        "observers": {"o": {"assess": "L1", "assessment_error": "(1-x)/2+1/50"}},
        "types": {"A": {"size": 1, "observer": "o", "act": "L1"}, "D": {"size": 0, "observer": "o", "act": "D"}},
    }
    monkeypatch.setattr(reputations, "by_chain", None)
    with pytest.raises(symrep.InputError, match="53361 states"):
        symrep.load(content).fixation(["A", "D"], population=460, b=4)


@pytest.mark.parametrize(
    ("mu", "life"),
    [
        ("1e-13", {"rounds": 100}),
        ("1e-20", {"rounds": 100}),
        ("1e-90", {"continuation": 0.99}),
        ("0", {"rounds": 5000}),
    ],
)
def test_a_life_from_an_unstable_start(mu, life):
    """Only a good donor who helps a good recipient is judged good, so the bad share doubles in each round."""
    with localcontext(prec=150):
        good, error, right = Decimal(1), Decimal(mu), 0
        for played in range(life.get("rounds", 4000)):
            right += good * (1 / Decimal(life["rounds"]) if "rounds" in life else Decimal("0.99") ** played / 100)
            good = good * good * (1 - error) + (1 - good * good) * error
    found = one_type("GBBBBBBB").equilibrium(mu=[float(mu), 0.1], b=3, **life)
    assert found.cooperation[0] == pytest.approx(float(right), abs=1e-12)


def test_a_drift_that_floats_cannot_see_counts_in_a_very_long_life():
    with pytest.warns(symrep.UnresolvedWarning):
        assert one_type("GBBG").equilibrium(mu=0.2, q=1e-16, b=3, continuation=1 - 1e-15).unresolved


@pytest.mark.parametrize(
    ("within", "between", "winner"),
    [(1, 30, "ALLD"), (1e-15, 0, "ALLD"), (0, 1e-15, "ALLC"), (1e15, 1e15, "ALLD"), (1, 1e15, "ALLC")],
)
def test_slow_selection_between_groups_still_decides(within, between, winner):
    groups = {"mutation": 0, "selection": between}
    found = symrep.load("misreading").fixation(["ALLC", "ALLD"], 50, within, b=2, groups=groups)
    assert found.shares[winner] == 1


@pytest.mark.parametrize("selection", [1, 100, 1e15])
def test_groups_that_only_mutate_have_the_abundances_of_one_population(selection):
    """Both types are stable, so both fixation probabilities can be far below the smallest float."""
    asked = {"types": ["DISC", "ALLD"], "population": 50, "selection": selection, "b": 2.05}
    expected = symrep.load("misreading").fixation(**asked).shares
    assert symrep.load("misreading").fixation(**asked, groups={"mutation": 1}).shares == pytest.approx(expected)


@pytest.mark.parametrize(("norm", "mu"), [("L6", 0.05), ("scoring", 1e-5), ("L1", 0.05)])
def test_identical_types_are_neutral_under_any_selection(norm, mu):
    kind = {"size": 0.5, "observer": "o", "act": norm, "action_error": 0.1 * (norm != "scoring")}
    model = symrep.load({"observers": {"o": {"assess": norm, "assessment_error": mu}}, "types": {"A": kind, "B": kind}})
    strong, neutral = model.fixation(["A", "B"], 20, [1e15, 0], b=5, mutation=0.01).distribution
    assert strong == pytest.approx(neutral, rel=1e-9)
    assert model.fixation(["A", "B"], 20, 1e15, b=5).probabilities["A", "B"] == pytest.approx(1 / 20)


def test_a_huge_benefit_that_both_receive_does_not_hide_a_cost():
    found = symrep.load("misreading").fixation(["ALLC", "ALLD"], 10, self_play=True, b=[3, 1e15])
    assert found.probabilities["ALLC", "ALLD"][1] == pytest.approx(found.probabilities["ALLC", "ALLD"][0])


@pytest.mark.parametrize("q", [1e-7, 1e-15])
def test_an_observer_who_seldom_watches_changes_only_the_pace(q):
    content = {
        "norms": {"norm": "L6"},
        "observers": {"o": {"assess": "norm", "assessment_error": 0.05, "watch": q}},
        "types": {
            "resident": {"size": 1, "observer": "o", "act": "norm", "action_error": 0.1},
            "mutant": {"size": 0, "observer": "o", "act": "D"},
        },
    }
    slow, point = symrep.load(content), {"eps": 0.1, "mu": 0.05, "b": 3}
    assert slow.stability(b=3).advantage == pytest.approx(PUBLIC.stability(**point).advantage)
    assert [row["norm"] for row in slow.search("norm", b=3)] == [row["norm"] for row in PUBLIC.search("norm", **point)]
    found, expected = slow.evolve(["resident", "mutant"], b=3), PUBLIC.evolve(["resident", "mutant"], **point)
    assert [(x.kind, x.certified) for x in found.rest_points] == [(x.kind, True) for x in expected.rest_points]


def test_a_faint_error_in_the_file_itself_is_not_taken_for_none():
    content = {
        "observers": {"o": {"assess": "scoring", "assessment_error": 1e-15}},
        "types": {"R": {"size": 1, "observer": "o", "act": "CD"}},
    }
    assert symrep.load(content).equilibrium(b=3).cooperation == pytest.approx(0.5)


@pytest.mark.parametrize("people", [None, 6])
def test_stability_that_rests_on_a_faint_error_is_unresolved(people):
    with pytest.warns(symrep.UnresolvedWarning):
        assert PUBLIC.stability(norm="scoring", mu=1e-15, eps=0, b=3, population=people).stable is None


@pytest.mark.parametrize("unit", [1e-15, 1e15])
def test_the_unit_of_payoffs_changes_no_map_search_or_proof(unit):
    def answers(c):
        point = {"eps": 0.1, "c": c}
        plane = PUBLIC.sweep("mu", "b", show="stable", mu=(0.1, 0.3), b=(c, 3 * c), grid=2, **point)
        rows = PUBLIC.search("norm", strict=True, mu=0.05, b=(2 * c, 3 * c), **point)
        proof = PUBLIC.prove("invades", mu=0.1, b=(c, np.inf), **point)
        fixation = PUBLIC.fixation(["resident", "mutant"], 6, norm="L1", mu=0.05, b=c, **point)
        weak_b = round(fixation.weak_b["mutant", "resident"] / c, 9)
        return [cell["stable"] for cell in plane], [row["norm"] for row in rows], proof.status, weak_b

    assert answers(unit) == answers(1)
