"""The examples in the README and docs/. In their output, ... stands for any text.

A page runs from top to bottom in one folder. A toml block that opens with "# NAME.toml" is saved under that name, and
a diff block changes the file that it names.
"""

import doctest
import re

import pytest
import tomli
from cases import ROOT
from matplotlib import pyplot

from symrep.description import storage

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
QUICK = ("README.md", "tutorial.md", "interface.md", "format.md")  # the other pages are among the slow tests
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def blocks(page):
    return re.findall(r"^```(toml|diff|pycon|console)\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)


def change(folder, diff):
    head, *lines = diff.splitlines(keepends=True)
    old, new = ("".join(line[1:] for line in lines if line[0] in signs) for signs in ("- ", "+ "))
    text = (path := folder / head.split()[1]).read_text("utf-8")
    assert old in text
    path.write_text(text.replace(old, new), "utf-8")


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, marks=[pytest.mark.slow] * (page.name not in QUICK), id=page.name)
        for page in PAGES
        if blocks(page)
    ],
)
def test_examples(page, run, tmp_path):
    names = {}
    for language, text in blocks(page):
        if language == "toml" and (name := re.match(r"# (\S+\.toml)\n", text)):
            (tmp_path / name[1]).write_text(text, "utf-8")
        elif language == "diff":
            change(tmp_path, text)
        elif language == "pycon":
            examples = doctest.DocTestParser().get_doctest(text, names, page.name, None, 0)
            result, names = doctest.DocTestRunner(optionflags=FLAGS).run(examples, clear_globs=False), examples.globs
            assert result.attempted > result.failed == 0
        elif language == "console":
            for line, _, expected in (example.partition("\n") for example in text.split("$ symrep ")[1:]):
                done = run(line)
                assert done.status == 2 * expected.startswith("error:"), done.err
                assert doctest.OutputChecker().check_output(expected, done.out or done.err.splitlines()[-1], FLAGS), (
                    done
                )
    pyplot.close("all")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    links = re.findall(r'(?:\]\(|src=")(?!http|#)([^)#"]+)', page.read_text("utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_the_gallery_has_a_picture_of_each_model():
    drawn = re.findall(
        r"^\$ symrep \w+ (\S+) .* -o \1\.png$", (ROOT / "docs" / "gallery.md").read_text("utf-8"), re.MULTILINE
    )
    assert (
        sorted(drawn)
        == sorted(storage.shipped())
        == sorted(path.stem for path in (ROOT / "docs" / "gallery").iterdir())
    )


def test_the_citation_has_the_version():
    version = tomli.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["version"]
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
