"""Documents compile without overfull lines, and say what the formulas say."""

import re

import pytest
import sympy
from cases import ROOT, eps, y

import symrep
from symrep.render import formulas, pdf

needs_tex = pytest.mark.skipif(not pdf.has_pdflatex(), reason="pdflatex is not installed")
#: test_derivations.py checks that these are what the package generates.
SOURCES = sorted((ROOT / "derivations").glob("*/*.tex"))


def test_all_32_cases_and_4_general_scenarios_have_a_document():
    assert len(SOURCES) == 36


@needs_tex
@pytest.mark.parametrize("source", SOURCES, ids=lambda path: path.stem)
def test_derivations_compile(source, tmp_path):
    assert "Overfull" not in pdf.compile_pdf(source.read_text(), tmp_path / "out.pdf")


@pytest.mark.slow
@needs_tex
@pytest.mark.parametrize(
    "line",
    [
        "derive Ib TpI/Tp --mutant AllD",
        "derive IId I/TT --share symbol",
        "derive IIa T/IT --eps-b symbol",
        "threshold IIIa T/IT",
        "threshold IIIa T/II --for y --eps 0.5 -b 2 --digits 200",
        "stability L1",
    ],
)
def test_other_results_compile(run, tmp_path, line):
    assert run(f"{line} -o 'my #1.pdf'").status == 0
    assert (tmp_path / "my #1.pdf").read_bytes().startswith(b"%PDF")
    assert "Overfull" not in pdf.compile_pdf((tmp_path / "my #1.tex").read_text(), tmp_path / "again.pdf")


def test_without_pdflatex_the_source_is_left(run, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    done = run("derive IIa I/TT -o x.pdf")
    assert done.status == 1
    assert "pdflatex was not found" in done.err
    assert [path.name for path in tmp_path.iterdir()] == ["x.tex"]


def test_a_derivation_comes_in_reading_order_and_the_papers_notation(run):
    text = run("derive Ia I/TT --format latex").out
    titles = [title.split()[-1] for title in re.findall(r"\\subsection\*\{(.*)\}", text)]
    assert titles == ["Rules", "$R$", "$T$", "$F$", "Dynamics", "Reduction", "forms", "Payoffs", "Threshold"]
    assert all(notation in text for notation in ("x_A^{G*B}", "g_A^{M}", r"\theta_{M,A}", r"\tilde{p}"))
    assert r"\documentclass" not in text


def test_results_typeset_themselves():
    model = symrep.Model("IIa", "I|TT")
    formula = r"\frac{1 - \epsilon y}{1 - \epsilon}"
    assert formula in model.derive()._repr_latex_()
    assert formula in model.threshold("b")._repr_latex_()
    assert r"a_{\alpha\beta} & C & D & C & D" in model.norm._repr_latex_()


@pytest.mark.parametrize(("norm", "scenario"), [("IId", "T|IT"), ("IIc", "I|TI"), ("IIIb", "T|II")])
def test_printing_keeps_the_value(norm, scenario):
    formula, point = symrep.Model(norm, scenario).threshold("b").formula, {eps: 0.3, y: 0.4}
    assert float(sympy.sympify(formulas.code(formula)).subs(point)) == pytest.approx(float(formula.subs(point)))
