"""The rules are written once: change one in memory, and every kind of population follows."""

import pytest

import symrep
from symrep.symbolic import encounter

POPULATIONS = {
    "mean-field": (False, {}),
    "private opinions": (True, {}),
    "exact reputations of N people": (False, {"population": 6}),
    "infinite reputations for N people": (True, {"population": 6}),
}


def model(private, watch=1, assessment_error=0.1):
    """Each call gives a new model, of which nothing has been derived yet. Only watching the two settings differs."""
    observer = {"assess": "L1", "assessment_error": assessment_error, "private": private, "watch": {"dim": watch}}
    act = [{"setting": "dim", "then": "CDDD"}, {"then": "L1"}]
    types = {
        "R": {"size": 1, "observer": "o", "act": act, "action_error": 0.1},
        "M": {"size": 0, "observer": "o", "act": "CDDC"},
    }
    return symrep.load({"settings": {"dim": 0.5, "lit": 0.5}, "observers": {"o": observer}, "types": types})


def answers(model, options):
    found = [model.invade(b=3, **options).advantage, model.equilibrium(**options).cooperation]
    if options:
        found.append(model.fixation(["R", "M"], b=3, **options).probabilities["R", "M"])
    return found


@pytest.mark.parametrize("population", POPULATIONS)
def test_every_population_follows_a_change_to_the_rule_for_watching(population, monkeypatch):
    private, options = POPULATIONS[population]
    before = answers(model(private, watch=0.5), options)
    expected = answers(model(private, watch=0.25), options)
    views = encounter.views

    def must_look_twice(judge, of_recipient, setting):
        probabilities = dict(views(judge, of_recipient, setting))
        return [("own", probabilities["own"] ** 2), ("unseen", 1 - probabilities["own"] ** 2)]

    monkeypatch.setattr(encounter, "views", must_look_twice)
    assert answers(model(private, watch=0.5), options) == pytest.approx(expected, abs=1e-8)
    assert all(abs(old - new) > 1e-4 for old, new in zip(before, expected, strict=True))
