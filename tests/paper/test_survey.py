"""The survey: its values, resuming it, and running it on a cluster."""

import csv
import random
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest
from cases import ROOT
from pages import resistance

import symrep
from symrep.base import workers
from symrep.description.norms import LEADING_EIGHT
from symrep.intolerance.norms import all_norms, parse_norm
from symrep.intolerance.scenarios import PAPER_SCENARIOS, parse_scenario
from symrep.maps.axes import centres
from symrep.numeric.verdicts import VERDICTS
from symrep.paper import survey

SAMPLE = (*map(parse_norm, ("Ia", "IId", "IIIa")), *random.Random(0).sample(all_norms(), 4))
COMMAND = "survey -b 2 --grid 2 --norms leading-eight --scenarios I/TT -o out.csv"
PLAN = survey.Survey(tuple(map(parse_norm, LEADING_EIGHT)), (None,), (parse_scenario("I|TT"),), 2, (2.0, 1.0, 0.0))
#: The command line, with one row in a chunk, killed when three chunks are done.
KILLED = """
import itertools, os, signal
from symrep import cli
from symrep.paper import survey
from symrep.base import workers

def until_killed(*arguments, completed=workers.completed):
    results = completed(*arguments)
    yield from itertools.islice(results, 3)
    os.kill(os.getpid(), signal.SIGKILL)

survey._POINTS, workers.completed = 4, until_killed
cli.main()
"""


def table(text):
    return list(csv.DictReader(text.splitlines()))


@pytest.fixture
def whole(monkeypatch):
    """What COMMAND writes. From here on a chunk has one row, so that there are eight."""
    text = survey.HEADER + "\n" + "".join(survey.rows(list(PLAN)))
    monkeypatch.setattr(survey, "_POINTS", 4)
    return text


def assert_agrees_with_invade(row, grid):
    axis, model = centres(grid), symrep.Model(row["norm"], row["scenario"], row["mutant"])
    found = model.invade(axis[:, None], axis, 2)
    assert [float(row[word]) for word in VERDICTS] == pytest.approx([(found.verdict == w).mean() for w in VERDICTS])
    sizes = {"A": axis, "B": 1 - axis}
    cooperation = sum(sizes[i] * sizes[j] * found.helping[i, j] for i in "AB" for j in "AB")
    assert float(row["cooperation"]) == pytest.approx(cooperation.mean(), abs=2e-6)


@pytest.mark.slow
@pytest.mark.parametrize("scenario", PAPER_SCENARIOS)
def test_the_general_equations_agree_with_each_norms_own(scenario):
    chunk = survey.Chunk(0, SAMPLE, None, parse_scenario(scenario), 2, (2, 1, 0))
    rows = table(f"{survey.HEADER}\n{survey.rows([chunk])[0]}")
    assert [row["name"] for row in rows[:4]] == ["Ia", "IId", "IIIa", ""]
    for row in rows:
        assert_agrees_with_invade(row, 2)


@pytest.mark.slow
def test_mutants_with_their_own_norms(run, tmp_path):
    assert run("survey -b 2 --grid 2 --norms IId --scenarios T/IT I/TT --mutants IId Ia AllD -o out.csv").status == 0
    rows = table((tmp_path / "out.csv").read_text())
    assert len({(row["mutant"], row["scenario"]) for row in rows}) == len(rows) == 6
    for row in rows:
        assert_agrees_with_invade(row, 2)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("norm", "mutant", "scenario"), [("BGBGBGGB:DCCD", "Ia", "T|TT"), ("BGBGBBBB:CDDD", "GGBBBGGG:DCCC", "I|TI")]
)
def test_a_tie_at_the_end_of_a_tail(norm, mutant, scenario):
    chunk = survey.Chunk(0, (parse_norm(norm),), (parse_norm(mutant),), parse_scenario(scenario), 3, (4, 1, 0))
    assert table(f"{survey.HEADER}\n{survey.rows([chunk])[0]}")[0]["neutral"] == "1"


def test_the_saved_survey_is_current():
    saved = (ROOT / "derivations" / resistance.TABLE).read_text().splitlines()
    assert len(saved) == 1 + 4096 * 4
    plan = resistance.survey()
    for scenario in plan.scenarios:
        (lines,) = survey.rows([survey.Chunk(0, SAMPLE, None, scenario, plan.grid, plan.prices)])
        assert set(lines.splitlines()) <= set(saved)


@pytest.mark.slow
def test_a_killed_survey_goes_on(run, tmp_path, whole):
    saved = PLAN.progress_file(tmp_path / "out.csv")
    # The pipes close only when the workers have ended too.
    killed = subprocess.run([sys.executable, "-c", KILLED, *COMMAND.split()], capture_output=True, timeout=120)
    assert (killed.returncode, saved.exists(), (tmp_path / "out.csv").exists()) == (-signal.SIGKILL, True, False)

    assert run("survey -b 3 --grid 2 --norms Ia --scenarios I/TT -o out.csv").status == 0
    assert len(table((tmp_path / "out.csv").read_text())) == 1

    with closing(sqlite3.connect(saved)) as store, store:  # mark what is saved, to see that it is not computed again
        store.execute("UPDATE chunks SET lines = replace(lines, 'I|TT', 'kept')")
    assert "Resuming: 3 of 8" in run(COMMAND).err
    text = (tmp_path / "out.csv").read_text()
    assert (text.count("kept"), text.replace("kept", "I|TT")) == (3, whole)
    assert [path.name for path in tmp_path.iterdir()] == ["out.csv"]


def test_a_damaged_progress_file_is_named(run, tmp_path):
    PLAN.progress_file(tmp_path / "out.csv").write_text("not a database" * 20)
    done = run(COMMAND)
    assert done.status == 1
    assert "Delete it" in done.err


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_same_file(run, tmp_path, monkeypatch, whole):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        completed, victim = workers.completed, cluster.workers[0].process.process._process

        def with_a_loss(*arguments):
            for number, result in enumerate(completed(*arguments)):
                if number == 1:
                    victim.kill()
                yield result

        monkeypatch.setattr(workers, "completed", with_a_loss)
        assert run(f"{COMMAND} --scheduler {cluster.scheduler_address}").status == 0
        assert not victim.is_alive()
    assert (tmp_path / "out.csv").read_text() == whole


def test_a_bad_scheduler_address_leaves_nothing(run, tmp_path):
    pytest.importorskip("distributed")
    done = run(f"{COMMAND} --scheduler tcp://127.0.0.1:port")
    assert (done.status, list(tmp_path.iterdir())) == (2, [])
    assert "no Dask scheduler" in done.err
