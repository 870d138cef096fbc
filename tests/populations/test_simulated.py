"""Simulated reputations: against the chain over all opinions, other simulators, and the exact public solver."""

import json
import pickle
import sqlite3
import subprocess
import sys
import warnings

import drawn
import numpy as np
import pytest
from cases import ROOT, assignments, model_named, rows
from matplotlib.figure import Figure

import symrep
from symrep.agents import mixtures
from symrep.analysis.fixation import groups, process
from symrep.populations.simulated import store

NORMS = model_named("private-norms")
PATH = ROOT / "tests" / "models" / "private-norms.toml"
SMALL = {"population": 6, "reputations": "simulated", "encounters": 2000, "mu": 0.05, "b": 4}
CALL = ("model", "norms", "given", "types", "over", "groups", "population", "self_play", "encounters")


def calls(name, quick):
    """Return the reference rows of each call. Only every `quick`-th call is not marked as slow."""
    by_call = {}
    for row in rows(name):
        by_call.setdefault(tuple(row[key] for key in CALL), []).append(row)
    cheap = [own for own in by_call.values() if int(own[0]["encounters"]) <= 100_000]
    slow = [pytest.mark.slow]
    return [pytest.param(own, marks=[] if n % quick == quick - 1 else slow) for n, own in enumerate(cheap)]


def answer(row):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", symrep.UnresolvedWarning)  # scores drift
        return model_named(row["model"], **assignments(row["norms"])).fixation(
            row["types"].split() or None,
            row["population"],
            reputations="simulated",
            self_play=row["self_play"] == "1",
            encounters=row["encounters"],
            over=row["over"] or None,
            groups=assignments(row["groups"]) or None,
            **assignments(row["given"]),
        )


def picked(result, quantity):
    name, *keys = quantity.split()
    value = getattr(result, name)
    if name == "mixtures":
        return value[tuple(keys[:2])][int(keys[2]), int(keys[3])]
    return value[keys[0] if len(keys) == 1 else tuple(keys)] if keys else value


@pytest.mark.parametrize("own", [*calls("agents-exact", 1), *calls("agents", 99), *calls("groups", 99)])
def test_reference_values(own):
    result = answer(own[0])
    for row in own:
        if row["quantity"] == "drifting":
            assert result.drifting == (row["value"] == "1")
            continue
        last_digit = 5e-6 * abs(float(row["value"]))  # the files have six or more
        error = picked(result.standard_errors, row["quantity"])
        assert error <= float(row["largest_error"]), row["quantity"]
        allowed = 5 * np.hypot(error, float(row["standard_error"])) + last_digit + 1e-9
        assert picked(result, row["quantity"]) == pytest.approx(float(row["value"]), abs=allowed), row["quantity"]


def has_the_exact_payoffs(case):
    asked = {"types": list(case.model.types)[:2], **case.values}
    exact = case.model.fixation(**asked | {"reputations": "exact"})
    simulated = case.model.fixation(**asked | {"reputations": "simulated"}, encounters=20_000)
    for pair, table in exact.mixtures.items():
        noise = 6 * simulated.standard_errors.mixtures[pair] + 1e-4
        assert not (np.abs(simulated.mixtures[pair] - table) > noise).any()
        assert np.array_equal(np.isnan(table), np.isnan(simulated.mixtures[pair]))
    return True


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_random_public_descriptions_have_the_exact_payoffs():
    drawn.answers(has_the_exact_payoffs, 40, tries=40, is_noisy=True, is_public=True, people=4)


def test_three_labels_of_which_one_never_occurs_play_like_two():
    """So the kernel for any labels checks that for two, with more observers than a word holds."""

    def cooperation(labels):
        assess = [{"recipient": "G", "action": "C", "then": {"G": 0.95, "B": 0.05}}, {"recipient": "G", "then": "B"}]
        observer = {"private": True, "watch": 0.8, "assess": [*assess, {"then": {"G": 0.7, "B": 0.3}}]}
        kind = {"size": 1, "observer": "o", "act": [{"recipient": "G", "then": "C"}, {"then": "D"}]}
        model = symrep.load({"reputations": labels, "observers": {"o": observer}, "types": {"R": kind}})
        result = model.equilibrium(population=70, reputations="simulated", encounters=200_000)
        return result.cooperation, result.standard_errors.cooperation

    (two, error), (three, other_error) = cooperation(["G", "B"]), cooperation(["G", "B", "X"])
    assert abs(two - three) < 5 * np.hypot(error, other_error) < 0.01


def test_the_standard_error_is_the_spread_between_seeds():
    results = [NORMS.fixation(["DISC", "ALLC", "ALLD"], **SMALL, seed=seed) for seed in range(30)]
    spread = np.std([result.shares["DISC"] for result in results], ddof=1)
    assert 0.6 < np.mean([result.standard_errors.shares["DISC"] for result in results]) / spread < 1.6
    assert not any(result.drifting for result in results)


def test_reputations_that_have_not_settled_are_flagged():
    asked = {"population": 30, "reputations": "simulated", "encounters": 200, "norm": "L6", "mu": 0.02, "b": 5}
    with pytest.warns(symrep.UnresolvedWarning, match="drifting"):
        result = NORMS.equilibrium(**asked)
    assert result.drifting
    assert "drifting" in result.text()
    with pytest.warns(symrep.UnresolvedWarning, match="drifting"):
        assert NORMS.fixation(["DISC", "ALLC"], **asked | {"population": 30, "encounters": 600, "norm": "L8"}).drifting


def test_the_workers_and_the_order_of_the_types_change_nothing(monkeypatch, tmp_path):
    found = []
    for workers, names in (("1", ["L1", "L3", "AllD"]), ("3", ["AllD", "L3", "L1"])):
        monkeypatch.setenv("SYMREP_WORKERS", workers)
        found.append(NORMS.fixation(names, over="norm", **SMALL, progress=tmp_path / workers))
    assert found[0].log_probabilities == pytest.approx(found[1].log_probabilities, rel=1e-12)


def test_other_prices_and_groups_reuse_the_simulation(monkeypatch):
    first = NORMS.fixation(["L1", "L3", "AllD"], over="norm", **SMALL)
    play = mixtures.play
    monkeypatch.setattr(mixtures, "play", lambda job, **_: pytest.fail("played") if job.needs_opinions else play(job))
    asked = SMALL | {"b": [4, 9], "selection": [[1], [2]]}
    many = NORMS.fixation(["L1", "L3", "BGBGGGBB:DDDD"], over="norm", **asked)
    assert many.shares["L1"][0, 0] == pytest.approx(first.shares["L1"])
    assert many.standard_errors["shares"]["L1"][0, 0] == pytest.approx(first.standard_errors.shares["L1"])
    assert many.mixtures["L1", "L3"].shape == many.standard_errors.mixtures["L1", "L3"].shape == (2, 2, 7, 3)
    grouped = NORMS.fixation(["L1", "L3", "AllD"], over="norm", **SMALL, groups={"mutation": 1})
    assert grouped.shares == pytest.approx(first.shares)  # groups that only mutate are the well-mixed chain
    assert pickle.loads(pickle.dumps(grouped)).cooperation == grouped.cooperation


def test_many_types_in_blocks_give_the_same(monkeypatch):
    asked = SMALL | {"population": 3, "encounters": 200, "over": "norm", "norm": "GBGG:CD"}
    whole = NORMS.fixation(**asked)
    monkeypatch.setitem(process.MOST, "types", 10)
    in_blocks = NORMS.fixation(**asked)
    assert len(whole.shares) == 36
    assert in_blocks.shares == pytest.approx(whole.shares)
    assert in_blocks.standard_errors.shares == pytest.approx(whole.standard_errors.shares)
    pair = "GBGG:CD", "GBGB:CD"
    np.testing.assert_allclose(
        in_blocks.standard_errors.mixtures[pair], whole.standard_errors.mixtures[pair], atol=1e-12
    )
    assert len(in_blocks.text().splitlines()) < 30


def test_groups_that_cycle_are_unresolved():
    cycle = np.array([[0, 0.5, 0], [0, 0, 0.3], [0.1, 0, 0]])
    within = groups.Within(np.log(cycle + 1e-300), np.zeros((3, 3)), 0, np.zeros(3), 0)
    assert np.isnan(groups.limit(within, 0, 1)).all()
    assert groups.limit(within, 1, 1) == pytest.approx(np.array([3, 5, 15]) / 23)


def test_one_mutant_among_simulated_people():
    invasion = NORMS.invade(**SMALL)
    resident, mutant, _ = NORMS.fixation(["DISC", "ALLD"], **SMALL).mixtures["DISC", "ALLD"][1]
    assert invasion.advantage == pytest.approx(mutant - resident, abs=5 * invasion.standard_errors.advantage)
    assert invasion.verdict == "resisted"
    assert invasion.error == pytest.approx(3 * invasion.standard_errors.advantage)
    assert "+-" in invasion.text()


@pytest.mark.parametrize(
    "show", [{"show": "advantage"}, {"show": "good"}, {"show": "abundance:DISC", "types": ["DISC", "ALLD"]}]
)
def test_a_curve_has_error_bars(show):
    asked = SMALL | {"mu": (0.02, 0.2), "grid": 3} | show
    assert all(0 < row["standard_error"] < 0.05 for row in NORMS.sweep("mu", **asked))
    assert len(NORMS.curve("mu", ax=Figure().subplots(), **asked).containers) == 1


def test_mutation_and_fixed_classes_go_with_simulation():
    asked = {"types": ["POOR_DISC", "POOR_ALLD"], "population": 10, "fixed_classes": True, "mutation": 0.1, "b": 4}
    exact = symrep.load("endowments").fixation(**asked)
    simulated = symrep.load("endowments").fixation(**asked, reputations="simulated")
    noise = 5 * simulated.standard_errors.shares["POOR_DISC"]
    assert abs(simulated.shares["POOR_DISC"] - exact.shares["POOR_DISC"]) < noise < 0.02


@pytest.mark.parametrize(
    ("call", "said"),
    [
        (lambda: NORMS.threshold(population=6, reputations="simulated"), "without noise"),
        (lambda: NORMS.stability(population=6, reputations="simulated"), "without noise"),
        (lambda: NORMS.map("mu", "nu", show="stable", population=6, reputations="simulated", b=2), "without noise"),
        (lambda: NORMS.sweep("mu", show="stable-b", population=6, reputations="simulated"), "without noise"),
        (lambda: NORMS.equilibrium(population=6, seed=1), "seed is for"),
        (lambda: NORMS.equilibrium(reputations="simulated"), "finite population"),
        (lambda: NORMS.invade(**SMALL | {"population": 200, "encounters": 4}), "more encounters"),
        (lambda: NORMS.fixation(["L1", "L3"], over="nrom", **SMALL), "norm"),
        (lambda: NORMS.fixation(["DISC", "ALLD"], groups={"mutation": 2}, **SMALL), "out of range"),
        (lambda: NORMS.fixation(["DISC", "ALLD"], groups={"mutation": 0.1}, mutation=0.1, **SMALL), "cannot go"),
        (lambda: symrep.load("empathy").equilibrium(population=10, reputations="simulated", E=0.5), "separate"),
        (lambda: symrep.load("public-opinion").fixation(["L1", "L3"], 5, over="norm", b=2), "public"),
        (lambda: model_named("judged-recipients").fixation(over="norm", **SMALL), "tell G from B"),
        (lambda: model_named("scores").threshold(), 'reputations="simulated"'),
        (lambda: model_named("scores").derive(), 'reputations="simulated"'),
        (lambda: model_named("three-scores").stability(b=2), 'reputations="simulated"'),
        (lambda: model_named("scores").evolve(["DISC", "ALLD"], b=2), 'reputations="simulated"'),
        (lambda: model_named("scores").prove("resisted", b=(2, 3)), 'reputations="simulated"'),
        (lambda: model_named("scores").fixation(["DISC", "ALLD"], 5, b=2), 'reputations="simulated"'),
    ],
)
def test_refusals(call, said):
    with pytest.raises(symrep.InputError, match=said):
        call()


def test_a_population_that_cannot_fit_is_refused_at_once(monkeypatch):
    monkeypatch.setattr(symrep.base.memory, "capacity", lambda: 2**33)
    with pytest.raises(symrep.ComputationError, match="fewer people"):
        NORMS.equilibrium(population=10**6, reputations="simulated")
    monkeypatch.setattr("symrep.populations.simulated.jobs.counted_in", None)  # which would go through a million jobs
    with pytest.raises(symrep.ComputationError, match="fewer people"):
        NORMS.fixation(["DISC", "ALLD"], 10**6, reputations="simulated", b=5)


def test_a_progress_file_resumes_and_never_replaces_another_file(tmp_path, capsys):
    path = tmp_path / "kept"
    NORMS.fixation(["L1", "L3"], over="norm", **SMALL, progress=path)
    resumed = NORMS.fixation(["L1", "L3", "L4"], over="norm", **SMALL, progress=path)
    assert "Resuming: 3 of 6" in capsys.readouterr().err
    assert resumed.shares == NORMS.fixation(["L1", "L3", "L4"], over="norm", **SMALL).shares
    with sqlite3.connect(path) as connection:
        connection.execute(f"PRAGMA user_version = {store.VERSION + 1}")
    with pytest.raises(symrep.InputError, match="upgrade"):
        NORMS.fixation(["L1", "L5"], over="norm", **SMALL, progress=path)
    path.write_text("my notes")
    with pytest.raises(symrep.InputError, match="no progress file"):
        NORMS.fixation(["L1", "L6"], over="norm", **SMALL, progress=path)
    assert path.read_text() == "my notes"


@pytest.mark.slow
def test_the_command_on_a_cluster(run, tmp_path, monkeypatch):
    from distributed import LocalCluster

    monkeypatch.chdir(tmp_path)
    line = f"fixation {PATH} L1 L3 AllD --over norm --population 6 --reputations simulated --encounters 2000"
    with LocalCluster(n_workers=2, threads_per_worker=1, dashboard_address=None) as cluster:
        scheduler = f"--scheduler {cluster.scheduler_address}"
        found = json.loads(run(f"{line} --groups mutation=0.1 --set mu=0.05 b=4 --json {scheduler}").out)
    assert (
        found["shares"] == NORMS.fixation(["L1", "L3", "AllD"], over="norm", groups={"mutation": 0.1}, **SMALL).shares
    )
    assert len(found["standard_errors"]["mixtures"]["L1,L3"]) == 7
    assert not list(tmp_path.glob("*.progress"))


def test_agents_stand_for_a_large_population_whose_recipients_are_judged():
    model = model_named("judged-recipients")
    large = model.simulate(agents=100, rounds=100, b=3, mu=0.15)
    finite = model.invade(population=100, reputations="simulated", encounters=400_000, b=3, mu=0.15)
    assert np.isnan(large.derived)
    assert large.mutant_payoff == pytest.approx(finite.mutant_payoff, abs=5 * finite.standard_errors.mutant_payoff)
    assert large.plot(Figure().subplots(), show="matrix").images[0].get_array().shape == (150, 150)
    assert large.plot(Figure().subplots()).lines[0].get_ydata()[-50:].mean() == pytest.approx(
        large.cooperation["mean"], abs=1e-3
    )
    assert "recipient" in model.latex()


@pytest.mark.slow
def test_numba_is_imported_only_when_agents_play_and_needs_no_cache():
    script = f"""
import sys, symrep
model = symrep.load({str(PATH)!r})
model.invade(b=2, mu=0.1)
assert "numba" not in sys.modules
from numba.core import caching
caching.CacheImpl._locator_classes = []  # as where no folder can be written to
assert 0 < model.equilibrium(population=4, reputations="simulated", mu=0.1).cooperation < 1
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_a_payoff_without_any_flow_has_no_error():
    observers = {"each": {"assess": "L1", "assessment_error": 0.1, "private": True}}
    kind = {"size": 1, "observer": "each", "act": "L1", "fixed_cost": 2}
    model = symrep.load({"observers": observers, "types": {"R": kind}, "payoffs": [{"cost": 0, "benefit": 0}]})
    result = model.equilibrium(population=4, reputations="simulated")
    assert (result.payoffs, result.standard_errors.payoffs) == ({"R": -2}, {"R": 0})
