"""What users of a release wrote and stored.

c8e5868 made recorded.json and the survey's files. 50a905b made models.json and search.csv with its progress file.
a3655a0 made populations.json and paid.csv with its progress file. e4a1129 made evolution.json and simulation.progress.
The files in models/ are as the release that first shipped them had them.
"""

import json
import shutil
from contextlib import suppress

import evolution_script
import model_script
import population_script
import pytest
import script
import sympy

RECORDED = json.loads(script.RECORD.read_text())
MODELS = json.loads(model_script.RECORD.read_text())
POPULATIONS = json.loads(population_script.RECORD.read_text())
EVOLUTION = json.loads(evolution_script.RECORD.read_text())
SEARCH = "search punishment --over norm --min-cooperation 0.99 --set mu=0.001 b=3 alpha=0.3 beta=0.7 -o search.csv"
SURVEY = "survey -b 2 --grid 2 --norms leading-eight --mutants same AllD -o survey.csv"
#: An estimate of an error, and words about the method. The keys stay, and their values may improve.
FREE = ("error", "completeness", "assumes")
#: These list what is shipped, and may grow.
CATALOGUES = ("norms --json", "models --json")
COSTLY = ("thresholds", "maps", "map ", "invade BGGG", "derive general", "threshold IIIa")


def assert_kept(found, expected, path):
    """Later releases may add keys, and may round floats differently."""
    if isinstance(expected, dict):
        assert found.keys() >= expected.keys(), path
        if expected.get("reputations") == "infinite":  # a3655a0 did not say that this is an approximation for N people
            expected = expected | {"approximate": True}
        for key in expected.keys() - FREE:
            assert_kept(found[key], expected[key], f"{path}.{key}")
    elif isinstance(expected, list):
        assert len(found) == len(expected), path
        for number, pair in enumerate(zip(found, expected, strict=True)):
            assert_kept(*pair, f"{path}[{number}]")
    elif isinstance(expected, float):
        assert found == pytest.approx(expected, abs=1e-9, nan_ok=True), path
    else:
        if ".csv" in path.rpartition(" ")[2]:
            with suppress(ValueError, TypeError):
                found, expected = float(found), pytest.approx(float(expected), abs=1e-9)
        if found != expected and ".closed_forms." in path:  # a factor may stand outside of a bracket
            found, expected = (sympy.factor_terms(sympy.sympify(text), radical=True) for text in (found, expected))
        assert found == expected, path


def assert_observed(module, record, name):
    found, expected = module.observe(name), record[name]
    if name in CATALOGUES:
        released = {entry["name"] for entry in expected["json"]}
        found["json"] = [entry for entry in found["json"] if entry["name"] in released]
    if name.startswith("search") and "csv" in expected:  # a column may be added at the end
        found["csv"] = [row[: len(expected["csv"][0])] for row in found["csv"]]
    assert_kept(found, expected, f"{name}: ")


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * name.startswith(COSTLY)) for name in script.CASES]
)
def test_a_script_sees_what_it_saw(name):
    assert_observed(script, RECORDED, name)


@pytest.mark.parametrize("name", model_script.CASES)
def test_a_script_on_model_files_sees_what_it_saw(name):
    assert_observed(model_script, MODELS, name)


@pytest.mark.parametrize("name", population_script.CASES)
def test_a_script_on_finite_and_private_populations_sees_what_it_saw(name):
    assert_observed(population_script, POPULATIONS, name)


@pytest.mark.parametrize("name", evolution_script.CASES)
def test_a_script_on_evolution_and_short_lives_sees_what_it_saw(name):
    assert_observed(evolution_script, EVOLUTION, name)


def test_a_simulation_resumes_from_a_released_progress_file(tmp_path, capsys):
    progress = shutil.copy(evolution_script.PROGRESS, tmp_path)
    result = evolution_script.simulated(evolution_script.NORMS, progress)
    assert "Resuming: " in capsys.readouterr().err
    stored = EVOLUTION["stored_simulation"][0]["log_probabilities"]["('L1', 'AllD')"]
    assert result.log_probabilities["L1", "AllD"] == pytest.approx(stored, abs=1e-12)


def test_simulate_keeps_its_flags_and_keys(run):
    line = "simulate IIa Tp/II --mutant Ia --eps 0.3 --y 0.4 -b 2 -c 1 --c-prime 0 --eps-b 0.1 --share 0.1"
    found = json.loads(run(f"{line} --agents 200 --rounds 20 --seed 1 --json").out)
    assert [found[key] for key in ("agents", "rounds", "seed")] == [200, 20, 1]
    assert found["advantage"] == pytest.approx(found["mutant_payoff"] - found["resident_payoff"])
    assert abs(found["advantage"] - found["derived"]) < 5 * found["standard_error"]


def test_simulate_keeps_its_keys_for_a_model_file(run):
    found = json.loads(run("simulate empathy --set E=0.5 b=5 --mutant ALLC --agents 100 --rounds 8 --json").out)
    assert found.keys() >= {"advantage", "derived", "standard_error", "approximate", "degenerate"}
    for entry in (found["payoffs"]["DISC"], found["reputations"]["ALLD,each,G"]):
        assert entry.keys() >= {"mean", "standard_error", "derived"}


@pytest.mark.slow
@pytest.mark.parametrize(
    "line",
    [
        *("derive IIa I/TT", "threshold IIa I/TT", "stability L6", "series public-opinion --in mu"),
        *(
            "prove public-opinion resisted --set eps=0.1:0.2 mu=0.1 b=1.1",
            "evolve public-opinion resident mutant --set eps=0.1 mu=0.1 b=3",
        ),
    ],
)
def test_the_written_forms_keep_their_flags(run, tmp_path, line):
    assert (r"\begin{tabular}" if "prove" in line else r"\begin{align*}") in run(f"{line} --format latex").out
    assert run(f"{line} --format text").out == run(line).out
    assert run(f"{line} --width 22 -o out.tex").status == 0
    assert (tmp_path / "out.tex").read_text().startswith(r"\documentclass")


def test_the_survey_resumes_from_a_released_progress_file(run, tmp_path):
    (saved,) = script.RECORD.parent.glob("survey.*.progress")
    shutil.copy(saved, tmp_path)
    assert "Resuming: 4 of 8" in run(SURVEY).err
    assert [path.name for path in tmp_path.iterdir()] == ["survey.csv"]
    assert (tmp_path / "survey.csv").read_bytes() == saved.with_name("survey.csv").read_bytes()


def test_the_search_resumes_from_a_released_progress_file(run, tmp_path):
    (saved,) = script.RECORD.parent.glob("search.*.progress")
    shutil.copy(saved, tmp_path)
    assert "Resuming: 3 of 7" in run(SEARCH).err
    assert [path.name for path in tmp_path.iterdir()] == ["search.csv"]
    lines = [line.rpartition(",") for line in (tmp_path / "search.csv").read_text().splitlines()]
    assert [released for released, _, _ in lines] == saved.with_name("search.csv").read_text().splitlines()
    assert run(SEARCH.replace("search.csv", "afresh.csv")).status == 0
    assert (tmp_path / "search.csv").read_bytes() == (tmp_path / "afresh.csv").read_bytes()
    assert lines[0][2] == "payoff"


def test_the_search_resumes_from_a_released_progress_file_with_payoffs(run, tmp_path):
    (saved,) = script.RECORD.parent.glob("paid.*.progress")
    shutil.copy(saved, tmp_path)
    assert "Resuming: 3 of 7" in run(SEARCH.replace("b=3", "b=2.5").replace("search.csv", "paid.csv")).err
    assert [path.name for path in tmp_path.iterdir()] == ["paid.csv"]
    assert (tmp_path / "paid.csv").read_bytes() == saved.with_name("paid.csv").read_bytes()


@pytest.mark.parametrize(
    "line", ["invade {} I/TT --eps 0.1 --y 0.2 -b 2", "stability {} --eps 0.1 --assessment-error 0.1"]
)
def test_a_norm_keeps_its_name_beside_a_model_of_that_name(run, line):
    assert json.loads(run(line.format("staying") + " --json").out) == json.loads(run(line.format("L7") + " --json").out)
    assert run("evolve staying ALLD DISC -b 2").out.startswith("Staying")
