"""`symrep paper`, its claims, and the generated files that are kept in derivations/."""

import re
import shutil

import pages
import pytest
from cases import GROUPS_I_II, ROOT

from symrep.paper import report
from symrep.render import pdf

SAVED = ROOT / "derivations"
pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """The costly part, done once: a folder with the figures, and the pages."""
    folder = tmp_path_factory.mktemp("paper")
    report.prepare(folder)
    return folder, report.pages(folder)


@pytest.fixture
def folder(made, tmp_path, monkeypatch):
    def pages(scratch):
        shutil.copytree(made[0], scratch, dirs_exist_ok=True)
        return tuple(dict(table) for table in made[1])

    monkeypatch.setattr(report, "pages", pages)
    (tmp_path / "out").mkdir()
    return tmp_path / "out"


def listing(folder):
    return sorted(path.relative_to(folder) for path in folder.rglob("*") if path.is_file() and path.suffix[:3] != ".py")


def test_derivations_are_current(tmp_path):
    folder = tmp_path
    for table in SAVED.glob("*.csv"):
        shutil.copy(table, folder)
    pages.regenerate(folder)
    assert listing(folder) == listing(SAVED)
    texts = [path for path in listing(folder) if path.suffix != ".png"]
    stale = [path for path in texts if (folder / path).read_text("utf-8") != (SAVED / path).read_text("utf-8")]
    assert not stale, "run `make derivations`"
    assert sum((SAVED / path).stat().st_size for path in listing(SAVED)) < 5e6


def test_the_paper_needs_no_tex(run, folder, monkeypatch):
    monkeypatch.setenv("PATH", str(folder))
    done = run("paper -o out")
    assert done.status == 0
    assert "pdflatex was not found" in done.out
    assert len(list(folder.glob("figures/*.png"))) == 10
    links = [link for page in folder.glob("*.md") for link in re.findall(r"\]\((.+?)\)", page.read_text("utf-8"))]
    assert len(links) > 40
    assert all((folder / link).exists() for link in links)


@pytest.mark.skipif(not pdf.has_pdflatex(), reason="pdflatex is not installed")
def test_the_report_compiles(run, folder, monkeypatch):
    logs, compile_pdf = [], pdf.compile_pdf
    monkeypatch.setattr(pdf, "compile_pdf", lambda *paths: logs.append(compile_pdf(*paths)))
    assert "report.pdf" in run("paper -o out").out
    assert (folder / "report.pdf").read_bytes().startswith(b"%PDF")
    assert "Overfull" not in logs[0]


@pytest.mark.parametrize(
    ("statement", "status", "norms"),
    [
        ("AllD invades exactly", "proved", GROUPS_I_II),
        ("T|II never succeeds", "proved", ("IIa", "IId")),
        ("I|TT never succeeds", "proved on the box", ("IIIa", "IIIb")),
        ("IT|I can succeed.", "fails", ("IIIb",)),
        ("T|IT never succeeds in a majority", "fails", ("Ia", "Ib")),
        ("T'|II and I|T'I do not overlap", "fails", ("Ia", "Ib")),
        ("T'T'|I and T'I|T' do not overlap", "fails", ("Ia", "Ib")),
    ],
)
def test_known_proofs_and_exceptions_are_found(made, statement, status, norms):
    (result,) = (row[2] for row in made[1][0]["claims"].blocks[1].rows if row[1].startswith(statement))
    assert f"{status}: {', '.join(norms)}" in result.replace(" (sampled)", "").split("; ")
