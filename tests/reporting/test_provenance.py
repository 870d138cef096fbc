"""Every result says where it came from, and can be written up."""

import json
import re
import shutil
import subprocess
import warnings

import pytest
from PIL import Image

import symrep
from symrep.description import storage

TYPES = ["ALLC", "ALLD", "DISC"]
SIMULATED = {"population": 6, "reputations": "simulated", "encounters": 600, "seed": 7}
CALLS = {
    "derive": lambda model: model.derive(norm="L3"),
    "equilibrium": lambda model: model.equilibrium(eps="1/3", mu=[0.1, 0.2], b=2),
    "simulated equilibrium": lambda model: model.equilibrium(b=2, **SIMULATED),
    "invade": lambda model: model.invade(mutant="ALLC", b=2, continuation=0.9),
    "threshold": lambda model: model.threshold("mu", b=2, digits=12, population=10),
    "formula": lambda model: model.threshold(eps="symbol"),
    "series": lambda model: model.series("mu", 1),
    "prove": lambda model: model.prove("resisted", eps=(0, 0.1), b=3),
    "stability": lambda model: model.stability(mutants="own", norm="L1"),
    "search": lambda model: model.search("norm", min_cooperation=0.9),
    "evolve": lambda model: model.evolve(TYPES[1:], b=3),
    "fixation": lambda model: model.fixation(TYPES, 10, update="moran", b=3),
    "competing norms": lambda _: symrep.load("private-opinions").fixation(
        ["L1", "AllD"], over="norm", mu=0.1, b=3, **SIMULATED
    ),
    "generations": lambda model: model.simulate_evolution(TYPES, 10, 50, b=3),
    "simulate": lambda model: model.simulate(40, 8, b=3, seed=3),
    "sweep": lambda model: model.sweep("mu", mu=(0.1, 0.2), grid=2, norm=["L1", "L6"]),
    "simulated sweep": lambda model: model.sweep("population", types=TYPES, b=3, **SIMULATED | {"population": (4, 5)}),
    "optimize": lambda model: model.optimize("mu", maximize="good", mu=(0.1, 0.2), population=10),
    "sensitivity": lambda model: model.sensitivity("critical-b"),
    "adapt": lambda _: symrep.load("evolving-empathy").adapt("E", "E_m", b=5),
    "the paper": lambda _: symrep.Model("IIa", "I/TT").invade(0.1, 0.3, 2),
}


@pytest.mark.filterwarnings("ignore::symrep.UnresolvedWarning")
@pytest.mark.parametrize("call", CALLS)
def test_a_result_is_made_again_from_its_provenance(game, call):
    result = CALLS[call](game)
    record = json.loads(json.dumps(result.provenance))
    assert list(record) == ["version", "model", "question", "parameters", "norms", "options"]
    assert record["version"] == symrep.__version__
    ask = getattr(symrep.load(record["model"]), record["question"])
    with warnings.catch_warnings(action="ignore"):
        again = ask(**record["parameters"], **record["norms"], **record["options"])
    if isinstance(result, list):
        assert symrep.table(again, digits=8) == symrep.table(result, digits=8)
    else:
        numbers = [re.findall(r"\d\.\d+", str(each)) for each in (result, again)]
        assert numbers[0] == numbers[1]
    assert again.provenance["parameters"].items() >= record["parameters"].items()
    methods = result.methods()
    assert f"symrep {symrep.__version__}" in methods
    assert "`" not in methods
    assert "texttt" not in result.methods(latex=True)


def test_defaults_and_the_seed_are_recorded(game):
    record = game.fixation(TYPES, 6, reputations="simulated", b=3).provenance
    assert record["parameters"].items() >= {"eps": 0.02, "c": 1}.items()
    assert record["norms"] == {"norm": "stern-judging"}
    assert record["options"].items() >= {"seed": 0, "encounters": 12000, "selection": 1}.items()


def test_methods_say_what_is_proved_and_what_is_simulated(game):
    assert "simulated" in game.equilibrium(**SIMULATED).methods()
    assert "interval" in game.threshold("mu", b=2).methods()
    assert "not proved" in game.equilibrium().methods()


@pytest.mark.parametrize(
    "command",
    [
        "evolve donation-game ALLD DISC --set b=3.5",
        "curve donation-game --along mu=0:0.3 --grid 3 --set b=3.5 --show payoff",
        "map donation-game --axes mu eps --grid 3 --set b=3.5",
        "map IIa I/TT -b 3.5 --grid 3",
        "sensitivity donation-game --show payoff --set b=3.5",
    ],
)
def test_a_saved_figure_holds_its_provenance(run, tmp_path, command):
    for suffix in ("png", "svg", "pdf"):
        assert run(f"{command} -o figure.{suffix}").status == 0
    record = json.loads(Image.open(tmp_path / "figure.png").text["provenance"])
    assert record["parameters"]["b"] == 3.5
    assert symrep.load(record["model"])
    assert all(b'"question"' in (tmp_path / f"figure.{suffix}").read_bytes() for suffix in ("svg", "pdf"))


def test_the_numbers_behind_a_saved_curve_are_found_again(run, tmp_path, game):
    run("curve donation-game --along mu=0:0.3 --grid 3 --each eps=0.1 eps=0.2 --set norm=L1 -o figure.png")
    record = json.loads(Image.open(tmp_path / "figure.png").text["provenance"])
    again = symrep.load(record["model"]).sweep(**record["parameters"], **record["norms"], **record["options"])
    rows = game.sweep("mu", mu=(0, 0.3), grid=3, eps=[0.1, 0.2], norm="L1")
    assert again == list(map(pytest.approx, rows))


def test_the_command_line_gives_methods_and_citations(run):
    assert run("stability donation-game --methods").out.startswith("We analysed")
    assert json.loads(run("invade donation-game -b 2 --json").out)["provenance"]["question"] == "invade"
    assert run("cite").out == symrep.citation()
    assert "Radzvilavicius" in run("cite empathy").out
    assert run("cite empaty").status == 2


def test_every_published_model_has_its_reference():
    published = [name for name, text in storage.shipped().items() if re.search(r"^source = .*\(\d{4}", text, re.M)]
    assert [name for name in published if symrep.citation(name).count("@") < 2] == []


def test_all_norms_can_be_kept(game):
    every = game.search("norm", keep="all")
    stable = [{key: x for key, x in row.items() if key != "stable"} for row in every if row["stable"]]
    assert len(every) == 4096
    assert [row["norm"] for row in stable] == [row["norm"] for row in game.search("norm")]
    assert [row["lowest_b"] for row in stable] == pytest.approx([row["lowest_b"] for row in game.search("norm")])


def test_a_table_names_norms_and_keeps_text_as_text(game, tmp_path):
    rows = game.search("norm", min_cooperation=0.9)
    text = symrep.table(rows, ["norm", "cooperation", "highest_b"], label="tab:norms", caption=r"50% of \input{x} & $")
    assert "stern judging (GBBGGBBG:CDCD)" in text
    assert r"\input" not in text
    assert r"\label{tab:norms}" in text
    with pytest.raises(symrep.InputError, match="Did you mean cooperation"):
        symrep.table(rows, ["coperation"])
    if shutil.which("pdflatex"):
        tiny = symrep.table([{"[x]": 1e-15, "y_1": float("nan"), "ok": True}])
        (tmp_path / "a.tex").write_text(rf"\documentclass{{article}}\begin{{document}}{text}{tiny}\end{{document}}")
        subprocess.run(["pdflatex", "-halt-on-error", "a.tex"], cwd=tmp_path, check=True, capture_output=True)


@pytest.mark.parametrize(
    "command",
    [
        "search donation-game --over norm --min-cooperation 0.9 --residents DISC --columns norm lowest_b",
        "curve donation-game --along mu=0:0.3 --grid 3",
        "sensitivity donation-game",
    ],
)
def test_a_command_writes_a_table(run, tmp_path, command):
    assert run(f"{command} --digits 2 --caption Rows --label tab:x -o rows.tex").status == 0
    assert r"\caption{Rows}" in (tmp_path / "rows.tex").read_text()
