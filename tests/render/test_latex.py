"""Documents compile without overfull lines, and say what the formulas say."""

import re

import pytest
import sympy
from cases import CASES, DERIVABLE, ROOT, eps, y

import symrep
from symrep.render import formulas, pdf

needs_tex = pytest.mark.skipif(not pdf.has_pdflatex(), reason="pdflatex is not installed")
#: test_derivations.py checks that these are what the package generates.
SOURCES = sorted((ROOT / "derivations").glob("*/*.tex"))


def test_all_32_cases_and_4_general_scenarios_have_a_document():
    assert len(SOURCES) == 36


@pytest.mark.slow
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


def overflows(result, folder):
    """In a column of a two-column article."""
    source = result.latex(standalone=True, width=22).replace(r"\documentclass", r"\documentclass[twocolumn]")
    return re.findall(r"Overfull \\hbox.*", pdf.compile_pdf(source, folder / "narrow.pdf"))


MORE_PAGES = {"gossip-groups": 4, "intolerance": 4, "stereotypes-groupwise": 4}  # all others take 3
NARROW = {
    "Ia": lambda: symrep.Model("Ia", "I|TT").derive(),
    "branches": lambda: symrep.Model("IIIa", "T|II").derive(),
    "general": lambda: symrep.Model("general", "T'|II").derive(),
    "digits": lambda: symrep.Model("IIa", "I|TT").threshold(eps="0." + "7" * 200, y="1e-30", digits=300),
    "long numbers": lambda: symrep.Model("IIIa", "T|IT").threshold(eps="0.707106781186547524400844362105"),
    "polynomial": lambda: symrep.Model("IIIb", "I|TT").threshold(y="1/4"),
    "stability": lambda: symrep.stability("L1"),
    "equilibrium": lambda: symrep.load("gossip-groups").equilibrium(nu=0.3, b=2),
    "fixation": lambda: symrep.load("small-populations").fixation(["ALLC", "ALLD", "DISC"], population=50, b=5),
    "moments": lambda: symrep.load("private-opinions", norm="L2").derive(nu=0, q=1, eps=0, eta=0, fc=0, fd=0),
    "three reputations": lambda: symrep.load("three-reputations").derive(),
}


@pytest.mark.slow
@needs_tex
@pytest.mark.parametrize("name", NARROW)
def test_nothing_overflows_a_column(name, tmp_path):
    assert not overflows(NARROW[name](), tmp_path)


@pytest.mark.slow
@needs_tex
@pytest.mark.parametrize("case", [*CASES, *((name,) for name in DERIVABLE)], ids="-".join)
def test_no_derivation_overflows_a_column(case, tmp_path):
    assert not overflows((symrep.Model if len(case) == 2 else symrep.load)(*case).derive(), tmp_path)


@pytest.mark.slow
@needs_tex
@pytest.mark.parametrize("name", DERIVABLE)
def test_a_shipped_model_takes_few_pages(name, tmp_path):
    log = pdf.compile_pdf(symrep.load(name).derive().latex(standalone=True), tmp_path / "out.pdf")
    assert "Overfull" not in log
    assert int(re.search(r"\((\d+) pages?", log)[1]) <= MORE_PAGES.get(name, 3)


@pytest.mark.slow
def test_the_width_has_a_flag(run):
    expected = symrep.Model("Ia", "I|TT").derive().latex(width=22)
    assert run("derive Ia I/TT --format latex --width 22").out.strip() == expected.strip()
    assert expected != symrep.Model("Ia", "I|TT").derive().latex()
    assert run("derive Ia I/TT --format latex --width 3").status == 2


@pytest.mark.slow
@pytest.mark.parametrize(
    "line", ["threshold IIIa T/II", "derive IIIa T/II", "derive general T/IT", "derive punishment", "stability L8"]
)
def test_no_latex_leaks_into_text(run, line):
    text = run(line).out
    assert len(text) > 500
    assert not re.findall(r"\\|\$|frac(?!tion)|mathrm|left\(|right\)|wedge|cdot|[\x00-\x08\x1f]", text)


def test_a_condition_is_written_as_text(run):
    assert "holds where y > 1/2" in run("threshold IIIa T/II").out


def test_without_pdflatex_the_source_is_left(run, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    done = run("derive IIa I/TT -o x.pdf")
    assert done.status == 1
    assert "pdflatex was not found" in done.err
    assert [path.name for path in tmp_path.iterdir()] == ["x.tex"]


def test_a_derivation_comes_in_reading_order_and_the_papers_notation(run):
    text = run("derive Ia I/TT --format latex").out
    titles = [title.split()[-1] for title in re.findall(r"\\subsection\*\{(.*)\}", text)]
    assert titles == ["Result", "Model", "$R$", "$F$", "Dynamics", "Payoffs"]
    assert all(
        notation in text
        for notation in ("x_A^{G*B}", "T_{A,A}^{G*B}", "F_{A,B}", "g_A^{M}", r"\theta_{M,A}", r"\tilde{p}")
    )
    assert r"\documentclass" not in text


def test_results_typeset_themselves():
    model = symrep.Model("IIa", "I|TT")
    formula = r"\frac{1 - \epsilon y}{1 - \epsilon}"
    assert formula in model.derive()._repr_latex_()
    assert formula in model.threshold("b")._repr_latex_()
    assert "intolerant" in symrep.load("intolerance")._repr_latex_()
    assert all(
        r"\begin{array}" in x._repr_latex_() for x in (model, model.invade(0.1, 0.2, 2), model.equilibrium(0.1, 0.2))
    )
    assert r"a_{\alpha\beta} & C & D & C & D" in model.norm._repr_latex_()


@pytest.mark.parametrize(("norm", "scenario"), [("IId", "T|IT"), ("IIc", "I|TI"), ("IIIb", "T|II")])
def test_printing_keeps_the_value(norm, scenario):
    formula, point = symrep.Model(norm, scenario).threshold("b").formula, {eps: 0.3, y: 0.4}
    assert float(sympy.sympify(formulas.code(formula)).subs(point)) == pytest.approx(float(formula.subs(point)))
