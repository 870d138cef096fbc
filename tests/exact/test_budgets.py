"""No result depends on the clock, and work that was cut short is no answer."""

import itertools
import math
import time
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import flint
import pytest
from cases import readme_model

import symrep
from symrep.analysis.thresholds import proof
from symrep.description import storage
from symrep.exact import partition, worker
from symrep.exact.balls import working_bits


@pytest.mark.slow
def test_waiting_spends_no_budget():
    assert worker.call("the test", 0.3, time.sleep, 1) is None


def test_work_does_and_users_can_allow_more(monkeypatch):
    monkeypatch.setenv("SYMREP_BUDGET", "3")
    with pytest.raises(symrep.ComputationError, match=r"limit of 0\.3 s of CPU time .*SYMREP_BUDGET"):
        worker.call("the test", 0.1, math.factorial, 10**8)
    monkeypatch.setenv("SYMREP_BUDGET", "plenty")
    with pytest.raises(symrep.InputError, match="SYMREP_BUDGET"):
        worker.call("the test", 0.1, abs, 1)


@pytest.mark.slow
def test_a_spent_budget_is_not_remembered(monkeypatch):
    model = symrep.load(storage.parse("", storage.from_gallery("empathy")))
    monkeypatch.setattr(partition, "SECONDS", 0.001)
    with pytest.warns(UserWarning, match="did not end within its limit"):
        assert model.derive().closed_forms == {}
    monkeypatch.setenv("SYMREP_BUDGET", "100000")
    assert model.derive().closed_forms


def test_a_proof_reads_the_clock_only_for_the_users_seconds(monkeypatch):
    monkeypatch.setattr(proof, "time", SimpleNamespace(monotonic=itertools.count(step=1000).__next__))
    box = {"eps": (0.01, 0.4), "mu": (0.01, 0.05), "b": (1.86, 3)}
    assert readme_model().prove("resisted", **box).status == "proved"
    assert readme_model().prove("resisted", **box, seconds=60).status == "undecided"


def test_a_worker_whose_interpreter_prints(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text("print('Welcome')")
    monkeypatch.syspath_prepend(tmp_path)
    assert worker.call("the test", 30, abs, -3) == 3


def test_threads_keep_their_own_precision():
    def seen(bits):
        with working_bits(bits):
            time.sleep(0.01)
            return flint.ctx.prec

    before = flint.ctx.prec
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(seen, range(100, 900, 100))) == list(range(100, 900, 100))
    assert flint.ctx.prec == before


@pytest.mark.slow
def test_seconds_stop_a_proof_inside_a_slow_spiral():
    assess = [
        {"donor": "G", "recipient": "N", "then": "N"},
        {"donor": "N", "recipient": "B", "then": "B"},
        {"donor": "B", "recipient": "G", "then": "G"},
        {"then": "keep"},
    ]
    content = {
        "reputations": ["G", "N", "B"],
        "start": {"G": 0.6, "N": 0.3, "B": 0.1},
        "parameters": {"mu": {}},
        "observers": {"o": {"assess": assess, "assessment_error": "mu"}},
        "types": {"R": {"size": 1, "observer": "o", "act": "CDD"}, "M": {"size": 0, "observer": "o", "act": "D"}},
    }
    assert symrep.load(content).prove("invades", mu=(0.00002, 0.001), b=2, seconds=1).status == "undecided"


def test_work_that_ends_between_two_looks_has_the_same_budget(monkeypatch):
    monkeypatch.setattr(worker, "_POLL_SECONDS", 600)
    with pytest.raises(symrep.ComputationError, match="did not end within its limit"):
        worker.call("the test", 0.001, math.factorial, 10**5)
