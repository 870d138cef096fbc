"""What the dynamics cannot reach from their start stays absent, and does not grow out of rounding."""

from itertools import permutations

import numpy as np
import pytest

import symrep


def contagious(labels):
    """Only those who are B, or meet somebody who is, become B. Without B, the good share is 1 / (1 + eps)."""
    assess = [
        {"recipient": "B", "then": "B"},
        {"donor": "B", "then": "B"},
        {"recipient": "N", "then": "G"},
        {"action": "C", "then": "G"},
        {"then": "N"},
    ]
    act = [{"recipient": "G", "then": "C"}, {"then": "D"}]
    types = {
        "R": {"size": 1, "observer": "o", "act": act, "action_error": "eps"},
        "M": {"size": 0, "observer": "o", "act": "D"},
    }
    content = {"reputations": list(labels), "start": "G", "parameters": {"eps": {}}}
    return symrep.load(content | {"observers": {"o": {"assess": assess}}, "types": types})


@pytest.mark.parametrize("labels", ["".join(order) for order in permutations("GNB")])
@pytest.mark.parametrize("eps", [0.1, np.linspace(0.05, 0.9, 40)], ids=["point", "array"])
def test_a_label_that_nobody_can_get_stays_absent(labels, eps):
    found = contagious(labels).equilibrium(eps=eps).reputations
    assert found["R", "o", "G"] == pytest.approx(1 / (1 + eps), abs=1e-9)
    assert found["R", "o", "B"] == pytest.approx(0, abs=1e-12)


def test_proofs_and_formulas_leave_that_label_out():
    model = contagious("GNB")
    assert model.prove("resisted", eps=0.1, b=(1.2, 10)).status == "proved"
    assert float(model.threshold(eps=0.1).roots[0].value) == pytest.approx(10 / 9)
    assert float(model.threshold().formula.subs({"eps": 0.1, "c": 1})) == pytest.approx(10 / 9)


def test_private_opinions_that_cannot_change_stay_beside_a_public_observer():
    assess = [{"action": "C", "then": "abstain"}, {"then": "B"}]
    observers = {
        "each": {"assess": assess, "assessment_error": 0.1, "private": True},
        "public": {"assess": "GB", "assessment_error": 0.1},
    }
    types = {"R": {"size": 1, "observer": "each", "act": "CD"}, "M": {"size": 0, "observer": "public", "act": "CD"}}
    found = symrep.load({"observers": observers, "types": types}).equilibrium()
    assert found.cooperation == pytest.approx(1, abs=1e-9)
    assert found.reputations["R", "public", "G"] == pytest.approx(0.9)


def test_private_staying_from_a_bad_start_never_moves():
    assess = [{"recipient": "B", "then": "abstain"}, {"then": "GB"}]
    observers = {"each": {"assess": assess, "assessment_error": 0.05, "private": True}}
    types = {"R": {"size": 1, "observer": "each", "act": "CD"}}
    found = symrep.load({"start": "B", "observers": observers, "types": types}).equilibrium()
    assert not found.unresolved
    assert found.reputations["R", "each", "G"] == pytest.approx(0, abs=1e-12)
