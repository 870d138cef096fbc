"""The examples in the README and docs/. In their output, ... stands for any text.

A page runs from top to bottom in one folder. A toml block that opens with "# NAME.toml" is saved under that name, and
a diff block changes the file that it names.
"""

import doctest
import re

import pytest
from cases import ROOT
from matplotlib import pyplot

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def blocks(page):
    return re.findall(r"^```(toml|diff|pycon|console)\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)


def change(folder, diff):
    head, *lines = diff.splitlines(keepends=True)
    old, new = ("".join(line[1:] for line in lines if line[0] in signs) for signs in ("- ", "+ "))
    text = (path := folder / head.split()[1]).read_text("utf-8")
    assert old in text
    path.write_text(text.replace(old, new), "utf-8")


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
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
    links = re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text("utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []
