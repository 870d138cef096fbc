"""The README and the manual. In the output of their examples, ... stands for any text.

A page runs from top to bottom in one folder. A toml block that opens with "# NAME.toml" is saved under that name, and
a diff block changes the file that it names. `pytest --redraw` keeps the pictures that the examples draw.
"""

import doctest
import re
import shutil
from contextlib import contextmanager

import matplotlib
import pytest
import tomli
from cases import ROOT
from matplotlib import pyplot

import symrep
from symrep.description import storage

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(DOCS.rglob("*.md"))]
QUICK = ("README.md", "tutorial.md", "write-a-model.md", "format.md")  # the other pages are among the slow tests
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
MOST_WORDS = 20_000


def blocks(page):
    return re.findall(r"^```(toml|diff|pycon|console)\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)


def links(page):
    return re.findall(r'(?:\]\(|src=")(?!http|#)([^)#"]+)', page.read_text("utf-8"))


def change(folder, diff):
    head, *lines = diff.splitlines(keepends=True)
    old, new = ("".join(line[1:] for line in lines if line[0] in signs) for signs in ("- ", "+ "))
    text = (path := folder / head.split()[1]).read_text("utf-8")
    assert old in text
    path.write_text(text.replace(old, new), "utf-8")


@contextmanager
def scheduler_for(page):
    """Yield the address of a local cluster, if the page needs one."""
    if "$SCHEDULER" not in page.read_text("utf-8"):
        yield ""
        return
    from distributed import LocalCluster

    with LocalCluster(n_workers=2, threads_per_worker=1, dashboard_address=None) as cluster:
        yield cluster.scheduler_address


def run_commands(text, run):
    for line, _, expected in (example.partition("\n") for example in text.split("$ symrep ")[1:]):
        done = run(line)
        assert done.status == 2 * expected.startswith("error:"), done.err
        assert doctest.OutputChecker().check_output(expected, done.out or done.err.splitlines()[-1], FLAGS), done


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, marks=[pytest.mark.slow] * (page.name not in QUICK), id=page.name)
        for page in PAGES
        if blocks(page)
    ],
)
def test_examples(page, run, tmp_path, pytestconfig):
    names = {}
    with matplotlib.rc_context(), scheduler_for(page) as address:
        for language, text in blocks(page):
            if language == "toml" and (name := re.match(r"# (\S+\.toml)\n", text)):
                (tmp_path / name[1]).write_text(text, "utf-8")
            elif language == "diff":
                change(tmp_path, text)
            elif language == "pycon":
                examples = doctest.DocTestParser().get_doctest(text, names, page.name, None, 0)
                result = doctest.DocTestRunner(optionflags=FLAGS).run(examples, clear_globs=False)
                names = examples.globs
                assert result.attempted > result.failed == 0
            elif language == "console":
                run_commands(text.replace("$SCHEDULER", address), run)
    pyplot.close("all")
    for picture in (page.parent / link for link in links(page) if link.endswith(".png")):
        assert (tmp_path / picture.name).exists(), "no example on the page draws this picture"
        if pytestconfig.getoption("redraw"):
            shutil.copy(tmp_path / picture.name, picture)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    assert [link for link in links(page) if not (page.parent / link).exists()] == []


@pytest.mark.parametrize(
    ("page", "model"), [("find-stable-norms", "donation-game"), ("evolve-within-classes", "endowments")]
)
def test_an_excerpt_is_that_of_its_model(page, model):
    (excerpt,) = (text for language, text in blocks(DOCS / "how-to" / f"{page}.md") if language == "toml")
    assert excerpt in storage.from_gallery(model)


def test_the_manual_stays_short():
    assert sum(len(page.read_text("utf-8").split()) for page in PAGES) < MOST_WORDS


def test_the_reference_lists_every_public_name():
    listed = re.findall(r"^\.\. auto\w+:: symrep\.(\w+)", (DOCS / "interface.md").read_text("utf-8"), re.MULTILINE)
    assert sorted(listed) == sorted(symrep.__all__)


def test_the_gallery_has_a_picture_of_each_model():
    drawn = re.findall(
        r"^\$ symrep [\w-]+ (\S+) .* -o \1\.png$", (ROOT / "docs" / "gallery.md").read_text("utf-8"), re.MULTILINE
    )
    assert (
        sorted(drawn)
        == sorted(storage.shipped())
        == sorted(path.stem for path in (ROOT / "docs" / "gallery").iterdir())
    )


def test_the_citation_has_the_version():
    version = tomli.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["version"]
    assert version == symrep.__version__
    assert f"\nversion: {version}\n" in (ROOT / "CITATION.cff").read_text("utf-8")


@pytest.mark.slow
def test_the_notebook_runs_and_shows_what_is_saved(tmp_path):
    import nbclient
    import nbformat

    def shown(notebook):
        outputs = (output for cell in notebook.cells for output in cell.get("outputs", ()) if "data" in output)
        return [(sorted(output.data), output.data.get("text/latex")) for output in outputs]

    saved = shown(notebook := nbformat.read(ROOT / "docs" / "tour.ipynb", 4))
    assert shown(nbclient.execute(notebook, cwd=tmp_path)) == saved
    assert sum("image/png" in kinds for kinds, _ in saved) >= 2
