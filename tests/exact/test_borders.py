"""A formula that is called proved holds up to the ends of the ranges, in regions however thin."""

import pytest
from sympy import CRootOf, Rational, Symbol

import symrep
from symrep.render.document import Document, Equations

DEFECTOR = {"size": 0, "observer": "o", "act": "D"}


def resident(act):
    return {"size": 1, "observer": "o", "act": act, "action_error": "eps"}


def test_the_border_at_which_the_last_label_dies_out():
    assess = [
        {"recipient": "G", "action": "C", "then": "G"},
        {"recipient": "G", "donor": "B", "then": "B"},
        {"recipient": "G", "then": "N"},
        {"recipient": "B", "then": {"G": 0.02, "B": 0.98}},
        {"donor": "B", "then": {"G": 0.02, "B": 0.98}},
        {"then": {"G": 0.02, "N": 0.98}},
    ]
    content = {
        "reputations": ["G", "N", "B"],
        "actions": ["C", "D", "P"],
        "start": {"G": 0.5, "N": 0.25, "B": 0.25},
        "parameters": {"eps": {}},
        "payoffs": [{"action": "C", "cost": "c", "benefit": "b"}, {"action": "P", "cost": "c"}],
        "observers": {"o": {"assess": assess}},
        "types": {"R": resident("CDP"), "M": DEFECTOR},
    }
    found = symrep.load(content).threshold("b")
    assert float(found.formula.subs({"eps": Rational(1, 10000), "c": 1})) == pytest.approx(10000 / 9999)


def test_a_closed_form_whose_borders_are_not_all_listed():
    types = {f"T{n}": resident(f"{20 - n}/20 0") | {"size": "1/7"} for n in range(7)}
    assess = [{"donor": "B", "recipient": "B", "then": "B"}, {"action": "C", "then": "G"}, {"then": {"G": 0.4998}}]
    content = {
        "observation": "separate",
        "start": {"G": "1/2"},
        "parameters": {"eps": {}},
        "observers": {"o": {"assess": "GBGG", "assessment_error": 0.02}, "w": {"by_class": True, "assess": assess}},
        "types": types | {"M": {"size": 0, "observer": "w", "act": "CD"}},
    }
    model = symrep.load(content)
    derived = model.derive()
    limit = model.equilibrium(eps=0.9999).reputations
    point = {Symbol(f"g_{name}^o"): limit[name, "o", "G"] for name in types} | {Symbol("eps"): 0.9999}
    forms = [form.xreplace(point) for unknown, form in derived.closed_forms.items() if unknown.name.endswith("^w")]
    assert limit["M", "w", "G"] == pytest.approx(0, abs=1e-9)
    assert derived.reached == "sampled" or forms == pytest.approx([0] * len(forms), abs=1e-6)


@pytest.mark.parametrize("end", [3, 7, 10])
def test_the_end_of_a_range_is_read_exactly(end):
    content = {
        "parameters": {"eps": {}, "x": {"range": [0, f"1/{end}"]}},
        "observers": {"o": {"assess": "GBBG", "assessment_error": 0.1, "watch": f"1 - {end} * x"}},
        "types": {"R": resident("CD"), "M": DEFECTOR},
    }
    model = symrep.load(content)
    assert model.threshold("b", x=f"1/{end}").formula is None  # nobody watches, so the defector always invades
    assert model.threshold("b", x=f"1/{end + 1}").formula is not None


def test_a_tally_without_errors_is_derived():
    content = {
        "observation": "separate",
        "parameters": {"eps": {}},
        "observers": {"o": {"assess": "GB", "tally": "GGGB"}},
        "types": {"R": resident("CD"), "M": DEFECTOR},
    }
    model = symrep.load(content)
    derived = model.derive()
    good = model.equilibrium(eps=0.1).reputations["R", "o", "G"]
    assert good == pytest.approx(1 - (1 - 0.9 * good) ** 3)
    assert "Phi" in str(derived)


def test_a_cubic_with_one_real_root_is_derived():
    assess = [
        {"donor": "G", "recipient": "B", "action": "D", "then": "G"},
        {"donor": "G", "then": "abstain"},
        {"recipient": "G", "action": "C", "then": "abstain"},
        {"action": "C", "then": "G"},
        {"then": "B"},
    ]
    content = {
        "observation": "separate",
        "start": {"G": "1/2"},
        "parameters": {"eps": {}},
        "observers": {"o": {"assess": assess, "assessment_error": 0.01, "tally": "BGB"}},
        "types": {"R": resident("CDDD"), "M": resident("C") | {"size": 0}},
    }
    model = symrep.load(content)
    derived = model.derive()
    limit = model.equilibrium(eps=0.2).reputations
    point = {Symbol(f"g_{name}^o"): limit[name, "o", "G"] for name in ("R", "M")} | {Symbol("eps"): 0.2}
    assert derived.equations
    for unknown, rate in derived.equations.items():
        assert float(rate.xreplace(point)) == pytest.approx(0, abs=1e-9)
        if unknown in derived.closed_forms:
            assert complex(derived.closed_forms[unknown].xreplace(point)) == pytest.approx(point[unknown])


def test_a_proof_in_which_only_a_price_varies_and_nothing_is_left_to_solve():
    observer = {"assess": [{"donor": "B", "then": "abstain"}, {"then": "G"}]}
    types = {"R": {"size": 1, "observer": "o", "act": "C", "fixed_cost": "q"}, "M": DEFECTOR}
    model = symrep.load({"parameters": {"q": {}}, "observers": {"o": observer}, "types": types})
    assert model.prove("invades", q=(0.1, 0.2), b=3).status == "proved"


def test_a_private_opinion_that_only_decays_is_derived():
    observers = {
        "o": {"assess": [{"donor": "G", "then": "GB"}, {"then": "GBBB"}]},
        "each": {"assess": "GGBBBBBB", "perception_error": "eps", "private": True},
    }
    types = {"R": {"size": 1, "observer": "o", "act": {"C": 0.6}}, "M": {"size": 0, "observer": "each", "act": "CDDC"}}
    model = symrep.load({"start": {"G": 0.77}, "parameters": {"eps": {}}, "observers": observers, "types": types})
    assert model.derive(eps=0.1).equations
    assert "Payoffs" in str(model.derive(eps=0.1))


def test_a_series_with_the_root_of_a_long_polynomial_is_typeset():
    root = CRootOf(123456789 * Symbol("x") ** 5 - 987654321 * Symbol("x") ** 4 + 192837465 * Symbol("x") + 918273645, 1)
    assert "102030405" in Document("", [Equations([("b", root)])]).latex(False, 15)
