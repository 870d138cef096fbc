"""Input that has no effect, or could be misread, gets a warning and a note in the result."""

import json
import warnings

import pytest
from cases import readme_model

import symrep
from symrep.description import storage

COSTLY = symrep.load("costly-reputations")
POINT = {"eps": 0.1, "mu": 0.05, "b": 3}
SIMULATED = {"population": 2, "reputations": "simulated", "encounters": 100, "b": 5}


def noted(ask, said):
    """Return the result of a call, once it is seen to warn, and to say the same in each of its written forms."""
    with pytest.warns(UserWarning, match=said) as caught:
        result = ask()
    assert len({str(warning.message) for warning in caught}) == len(caught)
    assert any(said in note for note in result.notes)
    for written in (str(result), result.text(), result.latex(), result._repr_markdown_()):
        assert said in " ".join(written.split())
    return result


@pytest.mark.parametrize("name", storage.shipped())
def test_no_shipped_model_says_anything_in_vain(name):
    assert symrep.load(name)._source.description.notes == ()


@pytest.mark.parametrize(("norm", "action"), [("L1", "CDCC"), ("GBBG:DD", "DD"), ("AllD", "DDDD"), ("GBBG:XY", "XY")])
def test_an_action_rule_that_is_not_played(norm, action):
    noted(lambda: COSTLY.equilibrium(norm=norm), f"Its action rule {action} is not played")


def test_the_numbers_are_those_of_the_assessment_rule():
    found = noted(lambda: symrep.load("costly-reputations", norm="L1").stability(), "only its assessment rule is used")
    assert found.cooperation == COSTLY.stability(norm="GBGGGBGB").cooperation


@pytest.mark.parametrize("name", ["costly-reputations", "short-lives", "unknown-recipient", "seldom-observed"])
@pytest.mark.parametrize("norm", ["stern-judging", "GBGG:CD", "L8"])
def test_an_action_rule_that_the_file_repeats_needs_no_note(name, norm):
    assert symrep.load(name, norm=norm)._source.description.notes == ()


def test_an_assessment_rule_that_is_not_used():
    noted(lambda: symrep.load("public-opinion").invade(rival="L1", **POINT), "only its action rule is used")
    with warnings.catch_warnings(action="error"):
        assert symrep.load("public-opinion").invade(rival="AllC", **POINT).notes == ()


@pytest.mark.parametrize(
    ("changes", "given", "said"),
    [
        ({"mixing": 0.5}, {}, "no effect, since there is only one class"),
        ({"settings": {"open": 0.5, "hidden": 0.5}}, {}, "nothing depends on the setting"),
        ({"assess": [{"then": "L6"}, {"action": "C", "then": "B"}]}, {}, "Row 2 of"),
        ({"act": [{"same_class": False, "then": "D"}, {"then": "CD"}]}, {}, "Row 1 of"),
        ({"payoffs": [{"cost": 1}, {"action": "C", "cost": "c", "benefit": "b"}]}, {}, "Row 2 of"),
        ({"parameters": {"idle": {}}}, {"idle": 0.5}, "no effect on this result"),
        ({"norms": {"idle": "L1"}}, {"idle": "L2"}, "no effect, since no rule reads it"),
        ({"observers": {"public": {"assess": "L6", "assessment_error": "mu", "empathy": 0.5}}}, {}, "already shares"),
    ],
)
def test_keys_and_values_without_an_effect(changes, given, said):
    noted(lambda: readme_model(**changes).invade(**POINT, **given), said)


def test_a_size_that_evolves_has_no_effect():
    noted(lambda: COSTLY.evolve(["DISC", "ALLD", "ALLC"], fd=0.3, b=3), "no effect on this result")
    noted(lambda: COSTLY.fixation(["DISC", "ALLD"], 5, fd=0.4, b=3), "no effect on this result")


def test_a_command_warns_once_and_its_json_has_the_note(run):
    curve = run("curve costly-reputations --along ua=0.01:0.3 --set norm=L1 -o curve.png")
    assert curve.err.count("is not played") == 1
    (note,) = json.loads(run("stability costly-reputations --set norm=L1 --json").out)["notes"]
    assert "is not played" in note


@pytest.mark.parametrize(
    "line",
    [
        "curve public-opinion --along mu=0.1:0.2:0.4 --grid 9 --set eps=0.1",
        "curve public-opinion --along mu=0.1:0.2 --grid 2 --style color=red --set eps=0.1",
        "curve public-opinion --along mu=0.1:0.2 --grid 2 --show stable-b --mutant mutant --set eps=0.1",
        "evolve costly-reputations ALLD DISC --set b=3 --title Mine",
    ],
)
def test_flags_without_an_effect(run, line):
    done = run(line)
    assert done.status == 0
    assert "has no effect" in done.err


def private(norm="GBGG:CD", act="norm", start="G", **observer):
    return symrep.load(
        {
            "start": start,
            "norms": {"norm": norm},
            "observers": {"own": {"assess": "norm", "assessment_error": 0.05, "private": True} | observer},
            "types": {"DISC": {"size": 1, "observer": "own", "act": act}},
        }
    )


def test_competing_norms_whose_action_rules_are_not_played():
    model = private("GBGG", "CD")
    noted(lambda: model.fixation(["AllD", "L3"], over="norm", **SIMULATED), "Its action rule DDDD is not played")


def test_empathy_between_norms_is_not_gossip():
    gossip = symrep.load("gossip")
    noted(lambda: gossip.fixation(["GBBG", "GBGG"], 4, over="norm", a=0.8, b=5), "not those of gossip")
    assert gossip.fixation(["GBBG", "GBGG"], 4, over="norm", a=0, b=5).notes == ()


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("changes", "count"),
    [
        ({}, 8),
        ({"empathy": 0.5}, 16),
        ({"assessment_error": 0}, 16),
        ({"assessment_error": 0, "start": {"G": 0.5}}, 8),
    ],
)
def test_a_mirror_image_is_left_out_only_if_it_plays_alike(changes, count):
    result = private("GB:CD", **changes).fixation(over="norm", **SIMULATED)
    assert len(result.shares) == count
    assert any("mirror images" in note for note in result.notes) == (count == 16)


@pytest.mark.parametrize(
    "line",
    [
        "invade short-lives --set b=3 --rounds 1.000",
        "invade small-populations --set b=3 --population 10.000",
        "curve short-lives --along rounds=1:1.000",
        "curve short-lives --along mu=0:0.1 --grid 1.000",
    ],
)
def test_a_dot_that_may_mark_thousands_is_refused(run, line):
    done = run(line)
    assert done.status == 2
    assert "the dot may mark thousands" in done.err


@pytest.mark.parametrize(
    ("axis", "points", "said"),
    [
        ("mu=0:0.3:0.01", [n / 100 for n in range(31)], "read as START:STOP:STEP"),
        ("population=4:13:4", [4, 8, 12], "read as START:STOP:STEP"),
        ("mu=0:0.01:0.3", [0, 0.01, 0.3], "just these three points"),
        ("mu=0.1:0.3:0.2", [0.1, 0.3, 0.2], "just these three points"),
        ("mu=0.01:0.1:0.3", [0.01, 0.1, 0.3], ""),
    ],
)
def test_an_axis_of_three_values(run, axis, points, said):
    done = run(f"curve costly-reputations --along {axis.replace('mu', 'ua')}")
    assert [float(row.split(",")[0]) for row in done.out.splitlines()[1:]] == points
    assert said in done.err
    assert bool(said) == bool(done.err)
