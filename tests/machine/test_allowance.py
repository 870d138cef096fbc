"""The limits of a container or of a batch job, and a machine that lacks a program or room for a cache."""

import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

import symrep
from symrep.base import allowance, memory, workers

GIGABYTE = 2**30
SIMULATION = """
import symrep
print(symrep.load("private-opinions").invade(population=6, reputations="simulated", mu=0.05, b=5).advantage)
"""


@pytest.fixture
def large_machine(tmp_path, monkeypatch):
    """Returns a function that puts this process into control groups with some files, on a machine of 32 cores."""
    for name in [name for name in os.environ if name.startswith(("SLURM_", "SYMREP_WORKERS"))]:
        monkeypatch.delenv(name)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(32), raising=False)
    monkeypatch.setattr(allowance, "_GROUPS", tmp_path)
    monkeypatch.setattr(allowance, "_MEMBERSHIPS", tmp_path / "memberships")
    monkeypatch.setattr(allowance, "_cores_of_control_groups", allowance._cores_of_control_groups.__wrapped__)

    def join(memberships, files):
        for name, content in {"memberships": memberships, **files}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{content}\n")

    return join


@pytest.mark.parametrize(
    ("memberships", "files"),
    [
        ("0::/", {"cpu.max": "250000 100000", "memory.max": GIGABYTE}),
        (
            "0::/slurm/job_7/step_0",
            {
                "slurm/job_7/cpu.max": "300000 100000",
                "slurm/job_7/memory.max": GIGABYTE,
                "slurm/job_7/step_0/cpu.max": "max 100000",
                "slurm/job_7/step_0/memory.max": "max",
            },
        ),
        (
            "5:cpu,cpuacct:/docker/a\n4:memory:/docker/a\n1:name=systemd:/other",
            {"cpu/cpu.cfs_quota_us": 300000, "cpu/cpu.cfs_period_us": 100000, "memory/memory.limit_in_bytes": GIGABYTE},
        ),
    ],
)
def test_control_groups_limit_cores_and_memory(large_machine, memberships, files):
    large_machine(memberships, files)
    assert (workers.cores(), memory.capacity()) == (3, GIGABYTE)


def test_without_a_limit_the_machine_sets_one(large_machine):
    large_machine("3:cpu:/", {"cpu/cpu.cfs_quota_us": -1, "cpu/cpu.cfs_period_us": 100000})
    assert (workers.cores(), memory.capacity()) == (32, psutil.virtual_memory().total)


@pytest.mark.parametrize("granted", [{"SLURM_MEM_PER_NODE": "1024"}, {"SLURM_MEM_PER_CPU": "256"}])
def test_slurm_limits_cores_and_memory(large_machine, monkeypatch, granted):
    for name, value in (granted | {"SLURM_CPUS_PER_TASK": "4"}).items():
        monkeypatch.setenv(name, value)
    assert (workers.cores(), memory.capacity()) == (4, GIGABYTE)
    with pytest.raises(symrep.ComputationError, match=r"there are 1\.0 GB"):
        memory.require("a model", 2 * GIGABYTE)


def simulated(folder, cache, before=""):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / cache), "SYMREP_WORKERS": "1"}
    command = [sys.executable, "-B", "-c", before + SIMULATION]
    return float(subprocess.run(command, env=environment, cwd=folder, stdout=subprocess.PIPE, check=True).stdout)


@pytest.mark.slow
def test_the_cache_of_compiled_code_is_only_a_saving(tmp_path):
    pytest.importorskip("resource")
    shutil.copytree(Path(symrep.__file__).parent, tmp_path / "symrep", ignore=shutil.ignore_patterns("__pycache__"))
    right = simulated(tmp_path, "cache")
    without_room = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (20000, 20000))"
    assert simulated(tmp_path, "full", without_room) == right
    (first, *_) = stored = list((tmp_path / "cache").rglob("*.nb[ic]"))
    for path in stored:
        path.write_bytes(path.read_bytes()[:50])
    assert simulated(tmp_path, "cache") == right
    assert first.stat().st_size > 50

    inlined = tmp_path / "symrep/agents/kernels/vectors.py"
    inlined.write_text(inlined.read_text("utf-8").replace("wide(64)", "wide(65)"), "utf-8")
    assert simulated(tmp_path, "cache") == simulated(tmp_path, "fresh") != right


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="it sends a POSIX signal")
def test_ctrl_c_ends_the_workers_without_pgrep(tmp_path):
    line = "search three-reputations --over norm --strict --set mu_e=0.001 mu_a=0.001 b=3 -o out.csv"
    with subprocess.Popen(
        [sys.executable, "-m", "symrep", *line.split()],
        cwd=tmp_path,
        env=os.environ | {"SYMREP_WORKERS": "2", "PATH": str(tmp_path)},
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as search:
        children = psutil.Process(search.pid).children
        while search.poll() is None and sum("LokyProcess" in " ".join(child.cmdline()) for child in children()) < 2:
            time.sleep(0.2)
        search.send_signal(signal.SIGINT)
        complaint = search.communicate()[1]
    assert search.returncode == 130
    assert "Traceback" not in complaint
