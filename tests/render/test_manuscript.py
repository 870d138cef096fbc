"""Pieces of a manuscript: equations in a model's symbols, labelled fragments, and a whole paper."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import sympy

import symrep

needs_tex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
EXAMPLE = Path(__file__).parents[2] / "docs" / "how-to" / "manuscript"
MODEL = symrep.load("costly-reputations")


def compiled(body, folder, options=""):
    """Return the log of a document, once its references are filled in."""
    head = rf"\documentclass[{options}]{{article}}\usepackage{{amsmath}}\begin{{document}}x "
    (folder / "a.tex").write_text(head + body + "\n\\end{document}", "utf-8")
    for _ in range(2):
        subprocess.run(["pdflatex", "-interaction=batchmode", "-halt-on-error", "a.tex"], cwd=folder, check=True)
    return (folder / "a.log").read_text(errors="replace")


@pytest.mark.slow
@needs_tex
def test_the_example_builds_a_paper_in_two_columns(tmp_path, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "Agg")
    for name in ("build.py", "paper.tex"):
        shutil.copy(EXAMPLE / name, tmp_path)
    subprocess.run([sys.executable, "build.py"], cwd=tmp_path, check=True)
    log = (tmp_path / "paper.log").read_text(errors="replace")
    assert not re.findall(r"Overfull|multiply.defined|undefined", log)
    labels = re.findall(r"newlabel\{([^}]*)\}", (tmp_path / "paper.aux").read_text())
    assert {"eq:h", "eq:b", "eq:eta", "derivation:1", "fig:all"} <= {*labels}


@pytest.mark.slow
@needs_tex
def test_several_pieces_share_no_label_and_no_abbreviation(tmp_path):
    results = [MODEL.derive(), symrep.Model("IIb", "I|TT").threshold(), symrep.load("gossip").derive()]
    pieces = [result.latex(label=f"piece{n}", width=22) for n, result in enumerate(results)]
    log = compiled("\n".join(pieces), tmp_path, "twocolumn")
    assert not re.findall(r"Overfull|multiply.defined|undefined", log)
    defined = re.findall(r"^(Q_\S+) &=", "\n".join(pieces), re.M)
    assert len(defined) == len(set(defined)) > 1
    assert "section" not in "".join(pieces)


def test_an_expression_is_written_in_the_symbols_of_its_model():
    ua, ux = sympy.symbols("ua ux")
    assert MODEL.tex(ua / ux) == r"\frac{u_a}{u_x}"
    equation = MODEL.tex(ua / ux, name="r", label="eq:r")
    assert equation.startswith(r"\begin{equation}\label{eq:r}")
    assert r"r &= \frac{u_a}{u_x}" in equation


@pytest.mark.parametrize("arguments", [("ua / ux",), (None,), (1, 2)])
def test_what_is_no_expression_is_refused(arguments):
    with pytest.raises(symrep.InputError):
        MODEL.tex(*arguments)


def test_a_fragment_takes_its_label_from_its_file(run, tmp_path):
    assert run("threshold public-opinion --fragment -o my_part.tex").status == 0
    written = (tmp_path / "my_part.tex").read_text()
    assert r"\label{my-part:1}" in written
    assert "documentclass" not in written
    assert run("threshold public-opinion --format latex --label ai").out.count(r"\label{ai:") == 1
    assert run("threshold public-opinion --label ai").status == 2
    assert run("threshold public-opinion --fragment -o part.pdf").status == 2


def test_a_model_shows_what_it_holds():
    assert list(MODEL.parameters)[:3] == ["eta", "ux", "ua"]
    error = MODEL.parameters["ua"]
    assert (error.range, error.default, error.latex) == ((0, 1), sympy.Rational(1, 50), "u_a")
    assert MODEL.types["DISC"].fixed_cost == sympy.Symbol("eta")
    assert [observer.private for observer in MODEL.observers.values()] == [False]
    assert symrep.load("costly-reputations", norm="scoring").norms == {"norm": "scoring"}


def test_a_complement_is_not_broken_over_two_lines():
    types = {
        "DISC": {"size": 1, "observer": "o", "act": "CD", "action_error": "eps"},
        "BRIBE": {"size": 0, "observer": "o", "act": "DC", "action_error": "eps"},
    }
    observer = {"assess": "GBBG", "assessment_error": "mu", "watch": "q"}
    model = symrep.load({"parameters": {"q": {}, "mu": {}, "eps": {}}, "observers": {"o": observer}, "types": types})
    assert not re.findall(r"[\[(]1 \\\\\n", model.derive().latex(width=22))


def test_a_table_has_powers_of_ten_and_leaves_room_for_them():
    written = MODEL.fixation(["ALLC", "ALLD", "DISC"], population=50, b=3).latex(width=22, derivation=False)
    assert r"$4.775 \times 10^{-23}$" in written
    assert not re.findall(r"\de-\d", written)
    assert max(row.count("&") for row in written.splitlines() if "times" in row) <= 2


def with_words(source):
    types = {"disc": {"size": 1, "observer": "o", "act": "CD"}, "all_d": {"size": 0, "observer": "o", "act": "D"}}
    observers = {"o": {"assess": "GBBG", "assessment_error": "mu"}}
    return symrep.load({"source": source, "parameters": {"mu": {}}, "observers": observers, "types": types})


@pytest.mark.slow
@needs_tex
def test_what_a_notebook_stores_as_latex_compiles(tmp_path):
    assert "Output written" in compiled(with_words("100% of R&D").derive()._repr_latex_(), tmp_path)


def test_words_of_a_user_are_no_tags_in_a_notebook():
    model = with_words("Lab notes <draft>")
    for shown in (model._repr_latex_(), model._repr_markdown_()):
        assert "draft" in shown
        assert "<draft>" not in re.sub(r"\$.*?\$", "", shown, flags=re.S)
