"""Progress files that are damaged, and those that several jobs share."""

import re
import shutil
import sqlite3
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, nullcontext

import numpy as np
import pytest
from cases import ROOT

import symrep
from symrep.agents.mixtures import Counted
from symrep.base import files
from symrep.populations.simulated import store

ASKED = {"over": "norm", "population": 4, "reputations": "simulated", "encounters": 400, "mu": 0.05, "b": 5}
NORMS = ["L1", "L3", "L6", "L8", "AllD"]
SEARCH = "search punishment --over norm --min-cooperation 0.99 --set mu=0.001 b=2.5 alpha=0.3 beta=0.7 -o paid.csv"
RELEASE = ROOT / "tests" / "release"


def shares(progress):
    return symrep.load("private-opinions").fixation(NORMS, progress=progress, **ASKED).shares


def flipped(content, place):
    return content[:place] + bytes([content[place] ^ 0x10]) + content[place + 1 :]


def counted(number):
    return Counted(np.random.default_rng(number).integers(1000, size=300), np.zeros(()))


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: content.replace(content[content.rfind(b"events.npy\x01") + 60 :][:40], bytes(40)),
        lambda content: content[:-5000],
        lambda content: content[:-4096] + bytes(4096),
    ],
)
def test_what_is_whole_in_a_damaged_simulation_is_used(tmp_path, capsys, damage):
    right = shares(tmp_path / "whole")
    path = tmp_path / "damaged"
    path.write_bytes(damage((tmp_path / "whole").read_bytes()))
    with pytest.warns(UserWarning, match="is damaged"):
        assert shares(path) == right
    done, total = map(int, re.search(r"Resuming: (\d+) of (\d+)", capsys.readouterr().err).groups())
    assert total / 2 <= done < total
    with warnings.catch_warnings(action="error"):
        assert shares(shutil.copy(path, tmp_path / "mended")) == right
    assert "Resuming" not in capsys.readouterr().err


@pytest.mark.filterwarnings("ignore:.*is damaged")
@pytest.mark.parametrize("step", [811, pytest.param(23, marks=pytest.mark.slow)])
def test_no_damage_gives_other_numbers(tmp_path, step):
    path = tmp_path / "kept"
    keys = [f"job {number}" for number in range(12)]
    for number, key in enumerate(keys):
        store.Store(str(path)).put(key, counted(number)._asdict())
    content = path.read_bytes()
    places = range(100, len(content), step)  # beyond the header, which says what the file is
    for damaged in (*(flipped(content, place) for place in places), *(content[:place] for place in places)):
        path.write_bytes(damaged)
        for key, found in store.Store(str(path)).known(keys).items():
            assert (found["events"] == counted(keys.index(key)).events).all()


def test_jobs_that_start_together_share_a_new_file(tmp_path, monkeypatch):
    monkeypatch.setattr(store, "_lock", nullcontext())  # so that threads meet as processes do
    jobs = 4
    start = threading.Barrier(jobs)
    paths = [str(tmp_path / f"shared{number}") for number in range(15)]

    def job(number):
        for path in paths:
            start.wait(60)
            store.Store(path).put(str(number), counted(number)._asdict())

    with ThreadPoolExecutor(jobs) as pool:
        list(pool.map(job, range(jobs)))
    assert [len(store.Store(path).known(map(str, range(jobs)))) for path in paths] == [jobs] * len(paths)


def test_a_job_outlives_the_removal_of_its_file(tmp_path):
    kept = store.Store(str(tmp_path / "kept"))
    kept.put("first", counted(1)._asdict())
    (tmp_path / "kept").unlink()
    kept.put("second", counted(2)._asdict())
    assert list(kept.known(["first", "second"])) == ["second"]


@pytest.mark.parametrize(
    "damage", [lambda content: flipped(content, content.rfind(b"0.99") + 3), lambda content: content[:-3000]]
)
def test_what_is_whole_in_a_damaged_search_is_used(run, tmp_path, monkeypatch, damage):
    with monkeypatch.context() as patch:
        patch.setattr(files, "replacing", lambda _: open(tmp_path / "no such folder" / "file"))  # noqa: SIM115
        assert run(SEARCH).status == 1
    (saved,) = tmp_path.glob("*.progress")
    saved.write_bytes(damage(saved.read_bytes()))
    complaint = run(SEARCH).err
    assert "is damaged" in complaint
    assert re.search("Resuming: [1-6] of 7", complaint)
    assert (tmp_path / "paid.csv").read_bytes() == (RELEASE / "paid.csv").read_bytes()


def test_a_released_search_without_checksums_is_mended_too(run, tmp_path):
    (released,) = RELEASE.glob("paid.*.progress")
    with closing(sqlite3.connect(shutil.copy(released, tmp_path))) as saved, saved:
        saved.execute("UPDATE chunks SET lines = lines || 'half a li' WHERE number = (SELECT min(number) FROM chunks)")
    assert "Resuming: 2 of 7" in run(SEARCH).err
    assert (tmp_path / "paid.csv").read_bytes() == (RELEASE / "paid.csv").read_bytes()
