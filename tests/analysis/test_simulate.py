"""Agents who play by the rules in words, against the derived equations."""

import json
import os
import shutil
import subprocess
import sys

import drawn
import pytest
from cases import ROOT
from imports import imported_by, outside

from symrep.agents import witness
from symrep.description import values


@pytest.mark.slow
@pytest.mark.parametrize(
    "case",
    [
        "Ia I/TT --eps 0.6 --y 0.2",
        "IIb T/IT --eps 0.2 --y 0.3",
        "IIIb I/TI --eps 0.1 --y 0.3",
        "IIa T/II --eps 0.3 --y 0.7",
        "Ib ITp/I --eps 0.3 --y 0.4 --c-prime 0.2 --eps-b 0.6",
        "IId I/TT --eps 0.4 --y 0.45 --share 0.3",
        "IIa T/TT --mutant AllD --eps 0.7 --y 0.5",
    ],
)
def test_agents_earn_what_is_derived(run, case):
    found = json.loads(run(f"simulate {case} -b 2 --agents 2000 --json").out)
    assert abs(found["advantage"] - found["derived"]) < 4 * found["standard_error"] < 0.02


def differences(found):
    entries = [*found["payoffs"].values(), *found["reputations"].values()]
    return [abs(entry["mean"] - entry["derived"]) - 5 * entry["standard_error"] for entry in entries]


@pytest.mark.parametrize(
    "case",
    [
        "gossip-groups --set nu=0.3 omega=0.5 fc=0.2 fd=0.3 second=GB ua=0.1",
        "empathy --set E=0.6 fc=0.3 fd=0.2 ua=0.1",
        "dual-updates --set mu_e=0.1 mu_a=0.05",
        "punishment --set mu=0.1 nu=0.2 alpha=0.3 beta=0.7",
        "three-reputations --set mu_e=0.1 mu_a=0.1",
        "in-and-out-groups --set y=0.7 slip=0.1 delta=0.1 b_B=5 c_B=2",
        "two-morals --set eps=0.2 norm=Ia rival=IIa",
    ],
)
def test_agents_play_any_model(run, case):
    found = json.loads(run(f"simulate {case} -b 2 --agents 1000 --rounds 60 --json").out)
    assert max(differences(found)) < 0.002
    assert not found["approximate"]


@pytest.mark.slow
def test_agents_show_the_error_of_an_approximation(run):
    line = "simulate solitary --set b=2 norm=Ia rival=IIa share=0.4 --agents 500 --rounds 60"
    found = json.loads(run(f"{line} --json").out)
    assert found["approximate"]
    assert max(differences(found)) > 0.01
    assert "approximation" in run("invade solitary --set b=2 norm=Ia").out
    assert "approximation" not in run("invade solitary --set b=2").out


def is_played_as_derived(case):
    derived, description = case.model.equilibrium(**case.values), case.model._source.description
    if derived.approximate:
        return False
    found = witness.simulate(description, values.points(description, case.values).arrays, 2000, 120, 0)
    for name in ("payoffs", "reputations"):
        for key, samples in getattr(found, name).items():
            mean, error = witness.Estimate.of(samples)
            assert abs(mean - getattr(derived, name)[key]) < 5 * error + 0.005
    return True


@pytest.mark.slow
def test_agents_play_random_descriptions():
    drawn.answers(is_played_as_derived, 21, tries=30, is_noisy=True, shares_private_views=False)


@pytest.mark.slow
def test_agents_judge_a_recipient_once_for_each_place_that_she_takes():
    """The donors of this case choose their recipients, and those are judged."""
    assert is_played_as_derived(drawn.case(34, has_meetings=True, is_noisy=True, shares_private_views=False))


def test_the_seed_fixes_the_result(run):
    first, again, other = (
        run(f"simulate Ia I/TT --eps 0.6 --y 0.2 -b 2 --agents 100 --rounds 20 --seed {seed}").out.splitlines()[2]
        for seed in (1, 1, 2)
    )
    assert first == again != other
    assert "standard error" in first


def test_the_witness_uses_nothing_of_the_derivation():
    paths = (ROOT / "symrep" / "agents").rglob("*.py")
    names = {name for path in paths for name in imported_by(path, ROOT)}
    allowed = ["agents", "base", "description.gossip", "description.parts", "description.polynomials"]
    assert names
    assert not outside(names, [f"symrep.{module}" for module in allowed])


@pytest.mark.slow
def test_agents_play_where_no_compiled_code_can_be_cached(tmp_path):
    """A file stands in the place of each folder that Numba could write to, which also stops the superuser."""
    shutil.copytree(ROOT / "symrep", tmp_path / "symrep", ignore=shutil.ignore_patterns("__pycache__"))
    blocked = tmp_path / "symrep" / "agents" / "kernels" / "__pycache__"
    blocked.touch()
    environment = os.environ | dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(blocked))
    line = "simulate public-opinion --agents 20 --rounds 4 --set eps=0.1 mu=0.1 b=3"
    command = [sys.executable, "-m", "symrep", *line.split()]
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert (done.returncode, "measured advantage" in done.stdout) == (0, True), done.stderr
    assert not list(tmp_path.rglob("*.nbi"))
