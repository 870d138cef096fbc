"""The key `scores`, against the same rules written out."""

import drawn
import numpy as np
import pytest
from cases import ROOT, model_named

import symrep
from symrep.agents.tables import Reader
from symrep.description import storage, values

NORMS = storage.parse("", (ROOT / "tests" / "models" / "private-norms.toml").read_text())


def tables(model, **given):
    description = model._source.description
    return Reader(description, values.points(description, given).arrays).tables()


@pytest.mark.parametrize(("norm", "entries"), [("L1", {}), ("L8", {"GBC": 0, "BBC": 0, "BB": 0})])
def test_the_key_gives_the_rules_that_are_written_out(norm, entries):
    short = tables(symrep.load(NORMS | {"scores": [-5, 5]}, norm=norm), nu=0.05, q=0.9)
    for ours, written in zip(short.in_use, tables(model_named("scores"), **entries).in_use, strict=True):
        np.testing.assert_allclose(ours, written, atol=1e-15)


def test_norms_compete_with_scores():
    model = symrep.load(NORMS | {"scores": [-1, 1]})
    result = model.fixation(["L1", "AllD"], 5, over="norm", reputations="simulated", mu=0.05, b=5)
    assert result.shares["L1"] > 0.5
    assert "starts out as 0" in " ".join(model.text().split())
    with pytest.raises(symrep.InputError, match="scores"):
        model.search("norm", mu=0.05)


def plays_alike_with_two_scores(case):
    if case.content["reputations"] != ["G", "B"]:
        return False
    expected = symrep.load(case.content).equilibrium(**drawn.INSIDE)
    found = symrep.load(drawn.with_scores(case.content, [-1, 0])).equilibrium(**drawn.INSIDE)
    assert found.payoffs == pytest.approx(expected.payoffs, abs=1e-9)
    return True


def acts_by_her_threshold(case):
    """Nobody meets a rare mutant, so she acts as one does whose rule has a row for each score."""
    if case.content["reputations"] != ["G", "B"]:
        return False
    content = drawn.with_scores(case.content, [-1, 1])
    content["types"]["rare"] |= {"act": "CD", "action_error": 0, "observer": "o0"}
    found = symrep.load(content).equilibrium(**drawn.INSIDE)
    assert found.actions["rare", "t0", "C"] == pytest.approx(found.reputations["t0", "o0", "1"], abs=1e-9)
    return True


def test_a_threshold_says_which_scores_are_good():
    drawn.answers(acts_by_her_threshold, 6, is_noisy=True, is_public=True)


def test_two_scores_are_good_and_bad():
    drawn.answers(plays_alike_with_two_scores, 15, is_noisy=True, is_public=True)


@pytest.mark.parametrize("change", [{"scores": [0, 5]}, {"scores": [-9, 9]}, {"scores": [-1, 1], "start": "B"}])
def test_refusals(change):
    with pytest.raises(symrep.InputError, match="scores"):
        symrep.load(NORMS | change)
