"""Private opinions of an encounter that all watch, in numbers."""

import json
from fractions import Fraction

import numpy as np
import pytest
from cases import rows
from hypothesis import given, settings
from hypothesis import strategies as st
from private_atoms import mean_goodness

import symrep
from symrep.agents import witness
from symrep.description import storage, values

MODEL = symrep.load("private-opinions")
ROWS = rows("private")


def described(row):
    slips = {"C": {"D": row["eps_CD"]}, "D": {"C": row["eps_DC"]}}
    habits = {
        "assessment_error": row["mu"],
        "perception_error": {"C": {"D": row["nu"]}, "D": {"C": row["nu"]}},
        "watch": row["q"],
        "private": True,
    }
    codes = {name: row[name].split(":") for name in "RM" if row[name]}
    sizes = {name: Fraction(row[f"size_{name}"]) for name in "CDM"}
    sizes["R"] = 1 - sum(sizes.values())
    acts = {"C": ("r", "C"), "D": ("r", "D")} | {name: (name.lower(), act) for name, (_, act) in codes.items()}
    return {
        "format": 1,
        "observers": {name.lower(): {"assess": assess, **habits} for name, (assess, _) in codes.items()},
        "types": {
            name: {"size": str(sizes[name]), "observer": observer, "act": act, "action_error": slips}
            for name, (observer, act) in acts.items()
        },
    }


@pytest.mark.parametrize("row", ROWS, ids=[f"{n}-{row['name']}" for n, row in enumerate(ROWS)])
def test_the_reference_values(row):
    model, tolerance = symrep.load(described(row)), 10.0 ** (1 - min(int(row["digits"]), 9))
    result = model.equilibrium()
    for column, value in row.items():
        kind, _, names = column.partition("_")
        if value and kind in ("g", "gm"):
            found = result.reputations[names, "m" if kind == "gm" else "r", "G"]
        elif value and kind == "h":
            found = result.actions[(*names, "C")]
        elif kind == "bc" and (names != "M" or row["M"]):
            roots = model.threshold(mutant=names, resident="R").roots
            assert [float(root) for root in roots] == pytest.approx([float(value)] if value else [], rel=50 * tolerance)
            continue
        else:
            continue
        assert found == pytest.approx(float(value), abs=tolerance), column


def test_a_thin_tail_is_not_lost():
    """Signed weights settle on 0.04756 here."""
    assert MODEL.equilibrium(norm="L8", mu=0.002).cooperation == pytest.approx(0.0437959490, abs=1e-9)


@pytest.mark.slow
def test_what_cannot_be_resolved_is_flagged():
    with pytest.warns(symrep.UnresolvedWarning):
        result = MODEL.equilibrium(norm="L8", mu=[1e-12, 0.1])
    assert result.unresolved.tolist() == [True, False]
    assert np.isnan(result.cooperation[0])


@pytest.mark.slow
@settings(max_examples=8)
@given(st.text("GB", min_size=8, max_size=8), st.text("CD", min_size=4, max_size=4), st.sampled_from([1, 0.6]))
def test_any_norm_agrees_with_a_second_solver(assess, act, q):
    found = MODEL.equilibrium(norm=f"{assess}:{act}", mu=0.08, eps=0.03, q=q).reputations["DISC", "each", "G"]
    assert found == pytest.approx(mean_goodness(f"{assess}:{act}", 0.08, 0.03, q), abs=1e-8)


def test_seldom_watching_is_separate_observation():
    separate = symrep.load(storage.parse("", storage.shipped()["private-opinions"]) | {"observation": "separate"})
    point = {"mu": 0.05, "eps": 0.1, "fc": 0.2, "fd": 0.3, "q": 1e-5}
    assert MODEL.equilibrium(**point).cooperation == pytest.approx(separate.equilibrium(**point).cooperation, abs=1e-5)


def test_holders_who_never_err_are_one_public_observer():
    public = symrep.load("public-opinion", norm="L6")
    found = MODEL.equilibrium(norm="L6", mu=[0, 0.1], eps=0.1).cooperation
    assert found == pytest.approx([public.equilibrium(mu=0, eps=0.1).cooperation, 0.45])
    assert MODEL.threshold(norm="L6", mu=0, eps=0.1).roots[0].certified


def test_arrays_give_what_single_points_do():
    mu, share = np.array([0.03, 0.2]), np.array([[0], [0.25]])
    together = MODEL.invade(norm="L1", mu=mu, fd=share, b=2).advantage
    alone = [[MODEL.invade(norm="L1", mu=x, fd=f, b=2).advantage for x in mu] for (f,) in share]
    assert together == pytest.approx(np.array(alone), abs=1e-9)
    assert MODEL.invade(mu=[], b=2).advantage.shape == (0,)


def test_the_stable_range_of_simple_standing():
    result = MODEL.stability(mu=0.05)
    assert [float(result.lowest_b), float(result.highest_b)] == pytest.approx([1.18107194, 2.039877378], abs=1e-8)
    assert "DDDD" in result.lowest_mutants
    assert "CCCC" in result.highest_mutants
    assert "no certificate" in str(result)
    assert [MODEL.stability(mu=0.05, b=b).stable for b in (1.1, 1.5, 2.1)] == [False, True, False]


def test_ties_and_a_single_stable_b():
    scoring = MODEL.stability(mu=0.05, norm="GBGB:CD")
    assert "stable only at b = 1.11111111" in repr(scoring)
    assert "CCDD" in scoring.neutral_mutants
    assert "DDDD" in MODEL.stability(mu=0.05, norm="L6").always_invading


def test_a_search_agrees_with_stability():
    content = described({**ROWS[1], "mu": "0.05"})
    content["norms"] = {"judge": "GBGG"}
    content["observers"]["r"]["assess"] = "judge"
    model = symrep.load(content)
    found = {row["judge"]: row for row in model.search("judge")}
    assert (found["GBGG"]["lowest_b"], found["GBGG"]["highest_b"]) == pytest.approx((1.18107194, 2.039877378))
    assert not {"GBBG", "GBGB"} & found.keys()
    (row,) = (row for row in model.search("judge", b=1.5) if row["judge"] == "GBGG")
    assert row["payoff"] == pytest.approx(0.5 * 0.9019174077)


def test_a_boundary_is_where_the_advantage_vanishes():
    (mu,) = MODEL.boundary("mu", b=2)
    assert float(MODEL.threshold(mu=mu).roots[0]) == pytest.approx(2, abs=1e-7)


@pytest.mark.slow
def test_a_threshold_along_an_error_has_no_certificate():
    result = MODEL.threshold("mu", b=2)
    assert [(float(root), root.certified) for root in result.roots] == [(pytest.approx(0.17449967), False)]
    assert "not covered by a proof" in result.completeness


@pytest.mark.slow
def test_evolution_between_two_types():
    result = MODEL.evolve(["ALLD", "DISC"], mu=0.05, b=3)
    (tipping,) = (point for point in result.rest_points if point.kind == "unstable")
    assert not tipping.certified
    assert MODEL.invade(mu=0.05, b=3, fd=tipping.shares["ALLD"]).advantage == pytest.approx(0, abs=1e-7)
    assert "The payoffs come from the reputations at each mixture, whose equations derive gives" in result.text(
        derivation=True
    )


def test_a_costly_scan_finds_two_crossings_within_one_of_its_first_steps():
    kind = {"observer": "each", "act": "L3"}
    observer = {"assess": "L3", "assessment_error": "mu", "private": True}
    types = {"DISC": kind | {"size": 1}, "TWIN": kind | {"size": 0, "fixed_cost": "(mu - 0.2043)^2 - 0.000001"}}
    model = symrep.load({"parameters": {"mu": {}}, "observers": {"each": observer}, "types": types, "mutant": "TWIN"})
    result = model.threshold("mu", b=2)
    assert [float(root) for root in result.roots] == pytest.approx([0.2033, 0.2053], abs=1e-6)


def test_a_proof_is_refused_with_the_reason():
    with pytest.raises(symrep.ComputationError, match="no finite system"):
        MODEL.prove("resisted", mu=(0.01, 0.1), b=2)


@pytest.mark.parametrize(
    ("change", "key"),
    [
        ({"empathy": 0.5}, "empathy"),
        ({"assess_recipient": "GBGGGBGG"}, "assess_recipient"),
        ({"recipient_error": 0.1}, "recipient_error"),
    ],
)
def test_what_is_not_covered_is_refused_without_naming_another_model(change, key):
    content = described(ROWS[1])
    content["observers"]["r"] |= change
    with pytest.raises(symrep.InputError, match=f"{key}.*not covered") as error:
        symrep.load(content).equilibrium()
    assert "separate" not in str(error.value)
    assert 'reputations="simulated"' in str(error.value)


def test_three_labels_are_refused():
    content = {
        "format": 1,
        "reputations": ["G", "N", "B"],
        "observers": {"o": {"assess": "GB", "private": True}},
        "types": {"R": {"size": 1, "observer": "o", "act": "CCD"}},
    }
    with pytest.raises(symrep.InputError, match="more than two labels are not covered"):
        symrep.load(content).equilibrium()


def test_the_atoms_of_simple_standing():
    goodness = MODEL.equilibrium(mu=0.05).goodness["DISC", "each"]
    heaviest = np.argsort(-goodness.weights)[:3]
    assert goodness.values[heaviest] == pytest.approx([0.95, 0.095, 0.8645], abs=1e-6)
    assert goodness.weights[heaviest] / goodness.weights.max() == pytest.approx([1, 0.05, 0.05 * 0.905], rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("row", [ROWS[0], ROWS[9], ROWS[11], ROWS[20]], ids=lambda row: row["name"])
def test_a_distribution_has_the_mean_goodness(row):
    result = symrep.load(described(row)).equilibrium()
    for key in list(result.goodness)[-2:]:
        values, weights = result.goodness[key].values, result.goodness[key].weights
        assert weights.min() > 0
        assert 0 <= values[0] <= values[-1] <= 1
        assert (weights.sum(), weights @ values) == pytest.approx((1, result.reputations[(*key, "G")]), abs=1e-9)


def test_distributions_at_several_points_and_their_plot():
    goodness = MODEL.equilibrium(mu=[0, 0.1]).goodness["ALLD", "each"]
    assert goodness.weights.sum(axis=1) == pytest.approx([1, 1])
    assert [patch.get_data().values.sum() for patch in goodness.plot().patches] == pytest.approx([1, 1])
    with pytest.raises(KeyError, match="no type and observer whose"):
        MODEL.equilibrium(mu=0.1).goodness["DISC"]


#: Two classes, settings, three actions, a public observer beside a private one, and the good label last.
MIXED = {
    "format": 1,
    "reputations": ["B", "G"],
    "actions": ["C", "D", "P"],
    "start": "G",
    "mixing": 0.6,
    "settings": {"open": 0.7, "dark": 0.3},
    "observers": {
        "each": {
            "assess": [
                {"setting": "dark", "action": "D", "then": "abstain"},
                {"action": "C", "then": "G"},
                {"action": "P", "recipient": "B", "then": "keep"},
                {"same_class": False, "recipient": "B", "then": "G"},
                {"then": "B"},
            ],
            "assessment_error": 0.1,
            "perception_error": {"D": {"C": 0.1}},
            "watch": {"open": 0.9, "dark": 0.5},
            "private": True,
        },
        "court": {"assess": "BGGGBBGGGGBB", "assessment_error": 0.15},
    },
    "types": {
        "A": {"size": 0.5, "class": "in", "observer": "each", "act": "CCPC", "action_error": {"C": {"D": 0.1}}},
        "B": {"size": 0.5, "class": "out", "observer": "court", "act": "CDDC"},
        "M": {"size": 0, "class": "in", "observer": "court", "act": "DCPD"},
        "N": {"size": 0, "class": "out", "observer": "each", "act": "CDDC"},
    },
}


@pytest.mark.slow
@pytest.mark.parametrize("content", [described(ROWS[11]), described(ROWS[20]), described(ROWS[21]), MIXED])
def test_a_full_matrix_of_opinions_agrees(content):
    model, size = symrep.load(content), 150
    description, derived = model._source.description, model.equilibrium(b=3)
    played = witness.simulate(description, values.points(description, {"b": 3}).arrays, size, 100, 1)
    for name, bias in (("reputations", 3 / size), ("payoffs", 6 / size)):
        for key, samples in getattr(played, name).items():
            mean, error = witness.Estimate.of(samples)
            assert mean == pytest.approx(getattr(derived, name)[key], abs=4 * error + bias), key


@pytest.mark.slow
def test_the_commands(run):
    found = json.loads(run("simulate private-opinions --set mu=0.05 b=2 --agents 100 --rounds 40 --json").out)
    assert found["advantage"] == pytest.approx(found["derived"], abs=4 * found["standard_error"] + 0.05)
    assert run("map private-opinions --axes mu=0.01:0.3 b=1:4 --grid 8 -o map.png").status == 0


def test_a_rare_type_is_judged_only_when_her_public_observer_watches():
    observers = {
        "public": {"assess": "GB", "assessment_error": 0.02, "watch": {"unseen": 0}},
        "each": {"assess": "GBGG", "assessment_error": 0.02, "private": True},
    }
    types = {
        "R": {"size": 0.9, "observer": "public", "act": "CD"},
        "P": {"size": 0.1, "observer": "each", "act": "CD"},
        "M": {"size": 0, "observer": "public", "act": [{"setting": "seen", "then": "C"}, {"then": "D"}]},
    }
    model = symrep.load({"settings": {"seen": 0.5, "unseen": 0.5}, "observers": observers, "types": types})
    assert model.equilibrium().reputations["M", "public", "G"] == pytest.approx(0.98)
