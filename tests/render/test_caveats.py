"""A result states what it rests on, and what it leaves out."""

import re

import numpy as np
import pytest

import symrep

WITH_A_DEFAULT = {
    "parameters": {"mu": {"default": 0.037}, "eps": {}},
    "observers": {"o": {"assess": "GBBG", "assessment_error": "mu"}},
    "types": {
        "DISC": {"size": 1, "observer": "o", "act": "CD", "action_error": "eps"},
        "ALLD": {"size": 0, "observer": "o", "act": "D"},
    },
}
QUESTIONS = {
    "equilibrium": lambda model: model.equilibrium(eps=0.1, b=3),
    "invade": lambda model: model.invade(eps=0.1, b=3),
    "invade on an array": lambda model: model.invade(eps=np.array([0.1, 0.2]), b=3),
    "threshold": lambda model: model.threshold(eps=0.1),
    "series": lambda model: model.series("eps"),
    "prove": lambda model: model.prove("resisted", eps=(0.1, 0.2), b=3),
    "stability": lambda model: model.stability(eps=0.1, b=3),
    "evolve": lambda model: model.evolve(["DISC", "ALLD"], eps=0.1, b=3),
    "fixation": lambda model: model.fixation(["DISC", "ALLD"], 10, eps=0.1, b=3),
    "simulate": lambda model: model.simulate(eps=0.1, b=3, agents=50, rounds=4),
}


def said(result):
    return " ".join(str(result).split())


@pytest.mark.parametrize("question", QUESTIONS)
def test_defaults_are_stated(question):
    assert re.search("mu (= )?37/1000", said(QUESTIONS[question](symrep.load(WITH_A_DEFAULT))))


def test_stability_names_a_declared_type_that_escapes_the_fixed_cost():
    model = symrep.load("costly-reputations")
    result = model.stability(b=2, eta=1.2)
    assert result.stable
    assert model.invade(mutant="ALLD", b=2, eta=1.2).verdict == "invades"
    assert "ALLD" in result.invading_types
    assert "fixed cost" in said(result)
    assert "ALLD" in said(result)
    assert "ALLD" not in model.stability(b=2, eta=0.1).invading_types


@pytest.mark.parametrize("question", ["evolve", "fixation"])
def test_a_share_that_a_rule_reads_is_said_to_be_held_fixed(question):
    content = {
        "parameters": {"x": {"default": 1}},
        "observers": {"o": {"assess": "GBBG", "assessment_error": "1/2 - x * 12/25"}},
        "types": {
            "DISC": {"size": "x", "observer": "o", "act": "CD"},
            "ALLD": {"size": "1 - x", "observer": "o", "act": "D"},
        },
    }
    options = {"population": 10} if question == "fixation" else {}
    with pytest.warns(UserWarning, match="held fixed"):
        result = getattr(symrep.load(content), question)(["DISC", "ALLD"], b=4, **options)
    assert "held fixed" in said(result)


def test_fixation_says_which_class_is_absent():
    content = {
        "parameters": {"y": {}},
        "observers": {"o": {"assess": "GBBG", "assessment_error": 0.02}},
        "types": {
            "RICH": {"class": "rich", "size": "y", "observer": "o", "act": "CD"},
            "POOR": {"class": "poor", "size": "1 - y", "observer": "o", "act": "CD"},
            "CHEAT": {"class": "poor", "size": 0, "observer": "o", "act": "D"},
        },
    }
    text = said(symrep.load(content).fixation(["POOR", "CHEAT"], 20, b=5, y=0.9))
    assert "Nobody of the class rich is present" in text
    assert "The value given for y has no effect" in text
    assert "y = 9/10" not in text
