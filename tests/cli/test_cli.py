"""The command line: JSON, exit statuses and the examples in its help."""

import json
import os
import subprocess
import sys

import pytest
import sympy

import symrep
from symrep.cli import commands as cli
from symrep.description import storage

#: These take minutes. test_derivations.py and test_survey.py run their code.
LONG = ("symrep paper -o out", "symrep survey -b 2 -o survey.csv")
EXAMPLES = sorted(
    {
        line.strip()
        for command in (cli.symrep, *cli.symrep.commands.values())
        for line in command.help.splitlines()
        if line.strip().startswith("symrep ")
    }
    - set(LONG)
)


@pytest.mark.slow
@pytest.mark.parametrize("example", EXAMPLES)
def test_the_examples_in_the_help_run(run, tmp_path, example):
    done = run(example.removeprefix("symrep "))
    assert done.status == 0
    assert done.out or any(tmp_path.iterdir())


@pytest.mark.parametrize("name", cli.symrep.commands)
def test_each_command_has_an_example(run, name):
    assert f"  symrep {name}" in run(f"{name} --help").out


def test_a_fresh_process_loads_no_plotting_or_cluster_code():
    command = [sys.executable, "-X", "importtime", "-m", "symrep", "invade", "Ia", "I/TT", "--eps", "0.6", "--y", "0.2"]
    done = subprocess.run([*command, "-b", "2"], capture_output=True, text=True, check=True)
    assert "The mutant M invades." in done.stdout
    assert "0.04703329" in done.stdout
    assert not {"matplotlib", "distributed", "scipy"} & set(done.stderr.split())


@pytest.mark.parametrize("line", ["--help", "invade --help", "models", "norms --json", "invaed"])
def test_help_and_lists_load_no_large_library(line):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "symrep", *line.split()], capture_output=True, text=True
    )
    assert done.stdout or "Did you mean" in done.stderr
    assert not {"sympy", "numpy", "matplotlib"} & set(done.stderr.split())


def test_invade_as_json(run):
    found = json.loads(run("invade IIa Tp/II --eps 30% --y 0,4 -b 3 -c 1.5 --c-prime 1/2 --share .1 --json").out)
    result = symrep.Model("IIa", "T'|II").invade(0.3, 0.4, 3, 1.5, c_prime=0.5, share=0.1)
    for name in ("advantage", "mutant_payoff", "resident_payoff", "verdict", "degenerate"):
        assert found[name] == getattr(result, name)
    assert found["helping"]["M,B"] == result.helping["M", "B"]


@pytest.mark.slow
def test_an_unresolved_point_fails_with_null(run):
    done = run("invade BGGGBBBB:CCCD I/TI --eps 0.1 --y 0.97 -b 2 --json")
    assert (done.status, json.loads(done.out)["advantage"]) == (1, None)
    assert done.err.startswith("warning:")


def test_threshold_as_json(run):
    (root,) = json.loads(run("threshold IIa I/TT --for eps --y 1/5 -b 2 --digits 12 --exact --json").out)["roots"]
    assert (root["value"], root["exact"], root["polynomial"]) == ("0.555555555556", "5/9", "9*eps - 5")
    assert sympy.Rational(root["lower"]) < sympy.Rational(5, 9) < sympy.Rational(root["upper"])
    formula = json.loads(run("threshold IIb I/TT --json").out)["formula"]
    assert sympy.simplify(sympy.sympify(formula) - symrep.Model("IIb", "I|TT").threshold("b").formula) == 0


def test_the_other_commands_as_json(run):
    assert json.loads(run("norms --json").out)[0] == {"name": "Ia", "code": "GBGGGBGB:CDCC", "aliases": ["L1"]}
    assert json.loads(run("derive IIa I/TT --json").out)["closed_forms"]["g_A_A"] == "1/(1 + eps)"
    errors = "--eps 0.1 --assessment-error 0 --perception-error 0"
    assert json.loads(run(f"stability L6 {errors} --json").out)["lowest_b"] == "10/9"


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("invad Ia", "invade"),
        ("invade IIe I/TT --eps .2 --y .2 -b 2", "IIe"),
        ("invade Ia I/TT --eps nan --y .2 -b 2", "nan"),
        ("invade Ia I/TT --eps -0.1 --y .2 -b 2", "-0.1"),
        ("invade Ia I/TT --eps .2 --y .2", "-b"),
        ("derive Ia I/TT --format html", "latex"),
        ("derive Ia I/TT -o x.txt", ".tex"),
        ("derive Ia I/TT --json -o x.tex", "--json"),
        ("map Ia -b 2 -o missing/x.png", "missing"),
        ("map Ia -b 2 --grid 100000 -o x.png", "100000"),
        ("map Ia -b 1 -o x.csv", "b > c"),
        ("map Ia -b 2 --outcomes -o x.png", "one scenario"),
        ("simulate Ia I/TT --eps .2 --y .2 -b 2 --agents 3", "agents"),
        ("survey -b 2 --norms Ia IIx -o x.csv", "IIx"),
        ("survey -b 2 --grid 0 -o x.csv", "grid"),
        ("paper -o ''", "folder"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(run, tmp_path, line, words):
    done = run(line)
    assert (done.status, done.out, list(tmp_path.iterdir())) == (2, "", [])
    assert words in done.err
    assert len(done.err.splitlines()) == 1


@pytest.mark.parametrize(
    ("line", "remedy"),
    [
        ("threshold public-opinion mu", "write --for mu."),
        ("threshold IIa I/TT eps", "write --for eps."),
        ("invade empathy ALLC", "write --mutant ALLC."),
        ("invade public-opinion eps=0.1", "Give values with --set."),
        ("invade public-opinion I/TT", "takes no scenario"),
        ("invade public-opinion", "Add --set eps=NUMBER mu=NUMBER b=NUMBER."),
        ("map intolerance --axes y b=1:2 -o x.csv", "Add --set eps=NUMBER."),
    ],
)
def test_the_remedy_fits_the_slip(run, line, remedy):
    done = run(line)
    assert (done.status, remedy in done.err) == (2, True)


def test_a_file_goes_before_a_norm_unless_a_scenario_follows(run, tmp_path):
    assert run("models public-opinion -o L3.toml").status == 0
    (tmp_path / "L3.toml").rename(tmp_path / "L3")
    assert run("map L3 --set b=2 --grid 1 -o map.csv").status == 0
    assert (tmp_path / "map.csv").read_text().startswith("mu,eps,")
    assert "One noisy public opinion" in run("stability L3 --set eps=0.1 mu=0.1").out
    assert run("evolve L3 resident mutant --set eps=0.1 mu=0.1 b=2").status == 0
    assert "IIa, I|TT" in run("invade L3 I/TT --eps 0.1 --y 0.2 -b 2").out


def test_output_in_an_encoding_that_lacks_a_letter(tmp_path):
    text = storage.from_gallery("public-opinion").replace("One noisy", "Small ε, é:")
    (tmp_path / "m.toml").write_text(text, "utf-8")
    command = [sys.executable, "-m", "symrep", "equilibrium", "m.toml", "--set", "eps=0.1", "mu=0.1", "b=2"]
    done = subprocess.run(command, capture_output=True, cwd=tmp_path, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert (done.returncode, done.stdout.decode("cp1252")[:16]) == (0, r"Small \u03b5, é:")
