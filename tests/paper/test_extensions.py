"""A finite share of mutants, and a separate error rate for class B."""

import numpy as np
import pytest
import sympy
from cases import eps, eps_b, probabilities, scenarios, share, y
from hypothesis import given
from hypothesis import strategies as st

import symrep
from symrep.description.norms import LEADING_EIGHT
from symrep.numeric.verdicts import INVADES, NEUTRAL, OUTCOMES, RESISTED, UNRESOLVED, outcomes

leading = st.sampled_from(LEADING_EIGHT)


@pytest.mark.slow
@given(leading, scenarios, probabilities, probabilities)
def test_share_zero_is_the_rare_mutant_and_share_one_the_reverse(norm, scenario, error, size):
    reverse = f"{scenario[2]}|{scenario[0]}{scenario[3]}"
    rare, back = (symrep.Model(norm, name).invade(error, size, 2).advantage for name in (scenario, reverse))
    found = symrep.Model(norm, scenario).invade(error, size, 2, share=[0, 1]).advantage
    assert found == pytest.approx([rare, -back], abs=1e-9)


@pytest.mark.parametrize("scenario", ["I|TT", "T|II"])
def test_the_advantage_is_continuous_at_the_ends(scenario):
    found = symrep.Model("Ib", scenario).invade(0.3, 0.6, 2, share=[0, 1e-6, 1 - 1e-6, 1]).advantage
    assert found[1:3] == pytest.approx(found[[0, 3]], abs=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("norm", "error", "size", "expected"), [("Ia", 0.3, 0.5, 0.45149710973), ("IId", 0.4, 0.45, 0.81154684096)]
)
def test_tipping_points(norm, error, size, expected):
    found = symrep.Model(norm, "I|TT").threshold("share", eps=error, y=size, b=2)
    (root,) = found.roots
    assert float(root.value) == pytest.approx(expected, abs=1e-11)
    assert (root.certified, root.invades, found.outcome) == (True, "above", "tipping point")


@pytest.mark.parametrize(("error", "size", "outcome"), [(0.9, 0.3, "takeover"), (0.1, 0.1, "extinction")])
def test_outcomes_without_a_crossing(error, size, outcome):
    found = symrep.Model("IId", "I|TT").threshold("share", eps=error, y=size, b=2)
    assert (found.roots, found.outcome) == ((), outcome)
    assert outcome in str(found)


def test_outcomes_from_verdicts():
    sequences = {
        "takeover": [INVADES, INVADES, NEUTRAL],
        "extinction": [NEUTRAL, RESISTED, RESISTED],
        "tipping point": [RESISTED, NEUTRAL, INVADES],
        "coexistence": [RESISTED, INVADES, RESISTED],
        "neutral": [NEUTRAL] * 3,
        "unresolved": [INVADES, UNRESOLVED, INVADES],
    }
    assert [OUTCOMES[code] for code in outcomes(np.array(list(sequences.values())).T)] == list(sequences)


@given(leading, scenarios, probabilities, probabilities)
def test_eps_b_defaults_to_eps(norm, scenario, error, size):
    model = symrep.Model(norm, scenario)
    assert model.invade(error, size, 2, eps_b=error).advantage == model.invade(error, size, 2).advantage


def test_eps_b_belongs_to_class_B_in_a_mirrored_scenario():
    found = symrep.Model("IIa", "TT|I").invade(0.2, 0.4, 2, eps_b=1).helping
    assert found["B", "A"] == found["M", "B"] == 0 < found["A", "B"]


@pytest.mark.slow
@pytest.mark.parametrize("symbol", [eps_b, share])
def test_formulas_in_the_new_parameters(symbol):
    model, name = symrep.Model("IId", "I|TT"), str(symbol)
    formula = model.threshold("b", **{name: "symbol"}).formula
    (root,) = model.threshold("b", eps="1/3", y="1/4", **{name: "1/5"}).roots
    assert formula.subs({eps: "1/3", y: "1/4", symbol: "1/5"}) == root.exact
    assert sympy.cancel(formula.subs(symbol, eps if symbol == eps_b else 0) - model.threshold("b").formula) == 0
    assert model.derive(**{name: symbol}).advantage.has(symbol)


def test_a_crossing_with_unequal_errors():
    model = symrep.Model("Ia", "I|TT")
    (root,) = model.threshold("eps", y=0.8, b=2, eps_b=0.6).roots
    assert root.certified
    assert model.invade(float(root.value), 0.8, 2, eps_b=0.6).advantage == pytest.approx(0, abs=1e-12)
