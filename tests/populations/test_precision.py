"""Simulating to a given precision: the stated errors hold, the seed decides, and a progress file resumes."""

import json
import re
import sqlite3

import numpy as np
import pytest
from cases import model_named

import symrep
from symrep.agents import abreast
from symrep.analysis.fixation import pair_runs, refinement

TYPES = ["DISC", "ALLC", "ALLD"]
SCORING = symrep.load("private-opinions", norm="GBGB:CD")  # whose mean opinions are known exactly
NOISE = {"population": 8, "mu": 0.05, "nu": 0.02, "q": 0.8, "eps": 0.02, "b": 4}
NORMS = symrep.load("private-opinions", norm="GBGG:CD")
SOME_NORMS = {"over": "norm", "population": 12, "reputations": "simulated", "mu": 0.02, "b": 3}


def figures(result, names):
    tables = (getattr(result, name) for name in names)
    return np.concatenate([np.ravel(list(x.values()) if isinstance(x, dict) else x) for x in tables])


def with_types(model, **options):
    return lambda **more: model.fixation(TYPES, **options, **more)


MAIN = ["shares", "cooperation"]
QUESTIONS = {
    "equilibrium": (lambda **more: SCORING.equilibrium(**NOISE, **more), ["cooperation"], 0.004),
    "invade": (lambda **more: SCORING.invade(**NOISE, **more), ["advantage"], 0.008),
    "fixation": (with_types(SCORING, **NOISE), MAIN, 0.002),
    "strong selection": (with_types(SCORING, **NOISE, selection=10, update="moran"), MAIN, 0.002),
    "groups": (with_types(SCORING, **NOISE, groups={"mutation": 0.1}), MAIN, 0.004),
    "mutation": (with_types(SCORING, **NOISE | {"population": 4}, mutation=0.1), MAIN, 0.003),
    "a public observer": (with_types(symrep.load("misreading"), population=5, b=4), MAIN, 0.003),
}


def deviations(question, seeds):
    """Return by seed and figure how many of its standard errors an estimate lies from the exact value."""
    ask, names, precision = QUESTIONS[question]
    exact = figures(ask(reputations="exact"), names)
    found = []
    for seed in seeds:
        result = ask(reputations="simulated", precision=precision, seed=seed)
        errors = figures(result.standard_errors, names)
        assert 0 < errors.max() <= precision
        assert not result.drifting
        found.append((figures(result, names) - exact) / errors)
    return np.array(found)


def assert_right_rates(found):
    """With 16 runs, one standard error should cover 67% and two 94%. Allow three times what the seeds make of that."""
    for errors, rate in ((1, 0.667), (2, 0.936)):
        covered = np.mean(np.abs(found) < errors)
        assert covered == pytest.approx(rate, abs=3 * np.sqrt(rate * (1 - rate) / len(found)))


@pytest.fixture
def from_short_runs(monkeypatch):
    """Begin as a large study does, so that the runs are lengthened and stopped on the data several times."""
    monkeypatch.setattr(refinement, "_LONGEST_AT_FIRST", 1)


@pytest.mark.parametrize("question", QUESTIONS)
def test_the_precision_is_reached(question):
    assert np.abs(deviations(question, [0])).max() < 5


@pytest.mark.slow
@pytest.mark.parametrize("question", QUESTIONS)
def test_the_errors_cover_the_exact_values_at_the_right_rate(question, from_short_runs):
    found = deviations(question, range(60))
    assert_right_rates(found)
    assert np.abs(found.mean(axis=0)).max() < 3.3 / np.sqrt(len(found))


@pytest.mark.slow
@pytest.mark.parametrize("groups", [None, {"mutation": 0.05}])
def test_the_errors_of_many_norms_cover_what_far_longer_runs_give(groups, from_short_runs):
    """Here most pairs keep their first short runs, whose noise would bias a fixation probability."""
    asked = SOME_NORMS | {"groups": groups}
    truth = NORMS.fixation(**asked, precision=0.0008, seed=1000)
    is_common = figures(truth, MAIN) > 0.02
    found = []
    for seed in range(30):
        result = NORMS.fixation(**asked, precision=0.006, seed=seed)
        errors = np.hypot(figures(result.standard_errors, MAIN), figures(truth.standard_errors, MAIN))
        found.append(((figures(result, MAIN) - figures(truth, MAIN)) / errors)[is_common])
    assert_right_rates(found)


def test_encounters_go_to_the_pairs_that_matter():
    result = NORMS.fixation(**SOME_NORMS, groups={"mutation": 0.05}, precision=0.001)
    (found,) = result._process.imitation.found
    lengths = found.lengths[np.triu_indices(36, 1)]
    assert lengths.max() >= 8 * np.median(lengths)


@pytest.mark.slow
def test_scores_are_followed_until_they_have_settled():
    """Runs of the default length give an abundance that is too low by ten of their standard errors."""
    ask = with_types(model_named("scores"), population=10, reputations="simulated", q=0.9, nu=0.05, b=5)
    result, usual, settled = ask(precision=0.01), ask(), ask(encounters=600_000)
    error = np.hypot(result.standard_errors.shares["DISC"], settled.standard_errors.shares["DISC"])
    assert result.shares["DISC"] == pytest.approx(settled.shares["DISC"], abs=3 * error)
    assert result.shares["DISC"] > usual.shares["DISC"] + 0.02
    assert not result.drifting


def test_the_seed_decides_whatever_the_workers(monkeypatch):
    found = []
    for workers, seed, worth_processes in (("1", 0, np.inf), ("3", 0, np.inf), ("2", 0, 0), ("1", 1, np.inf)):
        monkeypatch.setenv("SYMREP_WORKERS", workers)
        monkeypatch.setattr(pair_runs, "_WORTH_PROCESSES", worth_processes)
        monkeypatch.setattr(pair_runs, "_JOBS_OF_A_WORKER", 4 if worth_processes else 0)
        found.append(NORMS.fixation(["GBGG:CD", "GBBG:CD", "BBBB:DD"], **SOME_NORMS, precision=0.02, seed=seed).shares)
    assert found[0] == found[1] == found[2] != found[3]


def test_a_progress_file_resumes(monkeypatch, tmp_path, capsys):
    monkeypatch.setattr(pair_runs, "_SECONDS_OF_A_JOB", 0.05)
    asked = SOME_NORMS | {"precision": 0.02, "progress": tmp_path / "kept"}
    whole = NORMS.fixation(**asked)
    with sqlite3.connect(asked["progress"]) as connection:
        connection.execute("DELETE FROM jobs WHERE rowid % 2")
    connection.close()
    assert NORMS.fixation(**asked).shares == whole.shares
    assert "Resuming" in capsys.readouterr().err
    monkeypatch.setattr(abreast, "counted", None)
    assert NORMS.fixation(**asked).shares == whole.shares


@pytest.mark.parametrize("question", ["equilibrium", "invade", "fixation", "mutation"])
def test_what_would_take_more_than_a_day_is_refused_with_what_can_be_had(question):
    with pytest.raises(symrep.InputError, match="days") as caught:
        QUESTIONS[question][0](reputations="simulated", precision=1e-9)
    assert 1e-9 < float(re.search(r"about (\S+) can be had", str(caught.value))[1]) < 1e-4


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({"precision": 0.01, "encounters": 1000}, "Give one of them"),
        ({"precision": 0}, "above 0"),
        ({"precision": -1}, "above 0"),
        ({"precision": float("nan")}, "precision"),
        ({"precision": "fine"}, "precision"),
        ({"precision": True}, "precision"),
        ({"precision": 0.01, "reputations": "exact"}, "is for simulated reputations"),
    ],
)
def test_refusals(given, said):
    with pytest.raises(symrep.InputError, match=said):
        SCORING.fixation(TYPES, **NOISE | {"reputations": "simulated"} | given)


def test_a_simulation_of_evolution_refuses_it():
    with pytest.raises(symrep.InputError, match="takes no precision"):
        SCORING.simulate_evolution(TYPES, **NOISE, precision=0.01)


@pytest.mark.parametrize(
    "edge", [{"precision": 1e15}, {"selection": 0}, {"selection": 1e-15}, {"selection": 1e15}, {"b": 1e15}, {"mu": 0}]
)
def test_edge_values_agree_with_the_exact_ones(edge):
    exact = SCORING.fixation(
        TYPES, reputations="exact", **{key: x for key, x in (NOISE | edge).items() if key != "precision"}
    )
    result = SCORING.fixation(TYPES, **NOISE | {"reputations": "simulated", "precision": 0.01} | edge)
    assert (
        np.abs(figures(result, MAIN) - figures(exact, MAIN)) <= 5 * figures(result.standard_errors, MAIN) + 1e-9
    ).all()


def test_every_point_of_an_array_and_of_a_curve_has_the_precision():
    asked = NOISE | {"reputations": "simulated", "precision": 0.002, "b": [2, 5], "selection": [[1], [3]]}
    result = SCORING.fixation(TYPES, **asked)
    exact = SCORING.fixation(TYPES, reputations="exact", **NOISE | {"b": [2, 5], "selection": [[1], [3]]})
    errors = result.standard_errors.cooperation
    assert errors.shape == (2, 2)
    assert (errors <= 0.002).all()
    assert (np.abs(result.cooperation - exact.cooperation) < 5 * errors).all()
    assert result.mixtures["DISC", "ALLD"].shape == exact.mixtures["DISC", "ALLD"].shape
    rows = SCORING.sweep("b", types=TYPES, show="cooperation", grid=2, **asked | {"selection": 1})
    assert [row["cooperation"] for row in rows] == pytest.approx(result.cooperation[0])


def test_the_result_says_how_it_was_made_and_can_be_made_again(run):
    line = "fixation private-opinions DISC ALLC ALLD --population 6 --reputations simulated --set mu=0.05 b=4"
    found = json.loads(run(f"{line} --precision 0.004 --seed 3 --json").out)
    asked = {"population": 6, "reputations": "simulated", "precision": 0.004, "seed": 3, "mu": 0.05, "b": 4}
    result = symrep.load("private-opinions").fixation(TYPES, **asked)
    assert found["shares"] == result.shares
    assert result.provenance["options"]["precision"] == 0.004
    assert "encounters" not in result.provenance["options"]
    for text in (str(result), result.methods()):
        assert "0.004" in text
        assert "12000" not in text.replace(",", "")
