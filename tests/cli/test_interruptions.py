"""Ctrl-C, and a scheduler that goes away."""

import logging
import os
import re
import sqlite3
import subprocess
import sys
import time

import pytest

from symrep.base import workers

#: The command line, with Ctrl-C pressed as a module is about to be imported.
PRESSED = """
import signal, sys

signal.signal(signal.SIGINT, signal.default_int_handler)  # a job in the background inherits an ignored one

class Finder:
    def find_spec(self, name, *_):
        if name == sys.argv[1]:
            try:
                signal.raise_signal(signal.SIGINT)
            except KeyboardInterrupt:
                if sys.argv[2] == "converted":
                    raise ImportError("initialization failed") from None
                raise

sys.meta_path.insert(0, Finder())
from symrep.cli import main
sys.exit(main("map IIa -b 2 --grid 2 -o map.png".split()))
"""


@pytest.mark.parametrize(("module", "how"), [("click", "plain"), ("sympy", "plain"), ("numpy", "converted")])
def test_ctrl_c_during_the_imports(tmp_path, module, how):
    done = subprocess.run([sys.executable, "-c", PRESSED, module, how], capture_output=True, text=True, cwd=tmp_path)
    assert (done.returncode, done.stderr) == (130, "error: interrupted\n")


def test_a_pool_on_windows_has_at_most_61_workers(monkeypatch):
    monkeypatch.delenv("SYMREP_WORKERS", raising=False)
    monkeypatch.setattr(workers.allowance, "cores", lambda: 128)
    monkeypatch.setattr(workers.sys, "platform", "linux")
    assert workers.cores() == 128
    monkeypatch.setattr(workers.sys, "platform", "win32")
    assert workers.cores() == 61


@pytest.mark.slow
@pytest.mark.parametrize("ending", ["kill", "terminate"])
def test_a_scheduler_that_goes_away(tmp_path, ending):
    pytest.importorskip("distributed")
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "cwd": tmp_path}
    dask, local = [sys.executable, "-m", "dask"], ["--host", "127.0.0.1", "--scheduler-file", "at.json"]
    local += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    started = [subprocess.Popen([*dask, "scheduler", "--port", "0", *local], **quiet)]
    try:
        started.append(subprocess.Popen([*dask, "worker", "--no-nanny", "--nthreads", "1", *local], **quiet))
        wait_until(lambda: (tmp_path / "at.json").exists() and "}" in (tmp_path / "at.json").read_text())
        address = "tcp:" + (tmp_path / "at.json").read_text().split('"tcp:')[1].split('"')[0]
        line = [sys.executable, "-m", "symrep", "survey", "-b", "2", "-o", "out.csv", "--scheduler", address]
        started.append(subprocess.Popen(line, stderr=subprocess.PIPE, text=True, cwd=tmp_path))
        wait_until(lambda: any(b"|TT" in path.read_bytes() for path in tmp_path.glob("*.progress")))
        getattr(started[0], ending)()
        complaint = started[2].communicate(timeout=90)[1]
    finally:
        for process in started:
            process.kill()
            process.wait()
    assert started[2].returncode == 1
    assert "the same command resumes" in complaint
    assert "Traceback" not in complaint
    assert any(tmp_path.glob("*.progress"))


def wait_until(condition):
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)


def test_users_choose_the_number_of_workers(monkeypatch):
    monkeypatch.setenv("SYMREP_WORKERS", "1")
    assert [answer for _, answer in workers.completed(lambda _: os.getpid(), [0])] == [os.getpid()]
    monkeypatch.setenv("SYMREP_WORKERS", "5")
    assert workers.cores() == 5


def test_a_full_disk_is_no_reason_to_delete_progress(run, tmp_path, monkeypatch):
    connect = sqlite3.connect

    def small(*arguments, **options):
        store = connect(*arguments, **options)
        store.execute("PRAGMA max_page_count = 3")
        return store

    line = "search punishment --over norm --min-cooperation 0.99 --set mu=0.001 b=3 alpha=0.3 beta=0.7 -o out.csv"
    with monkeypatch.context() as patch:
        patch.setattr(sqlite3, "connect", small)
        complaint = run(line).err
    assert "disk is full. Keep it" in complaint
    assert re.search("Resuming: [1-6] of 7", run(line).err)


@pytest.mark.slow
def test_a_cluster_leaves_the_callers_logging_on():
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=1, host="127.0.0.1", protocol="tcp", processes=False, dashboard_address=None
    ) as cluster:
        results = workers.completed(abs, [-1], cluster.scheduler_address)
        assert [logging.getLogger("mine").isEnabledFor(logging.ERROR) for _ in results] == [True]
