"""The examples in the README and docs/. In their output, ... stands for any text."""

import doctest
import re

import pytest
from cases import ROOT
from matplotlib import pyplot

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def blocks(page, language):
    return "\n".join(re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE))


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "pycon")], ids=lambda page: page.name)
def test_python_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    examples = doctest.DocTestParser().get_doctest(blocks(page, "pycon"), {}, page.name, None, 0)
    result = doctest.DocTestRunner(optionflags=FLAGS).run(examples)
    pyplot.close("all")
    assert result.attempted > result.failed == 0


@pytest.mark.parametrize(
    "example",
    [example for page in PAGES for example in blocks(page, "console").split("$ symrep ")[1:]],
    ids=lambda example: example.partition("\n")[0],
)
def test_commands(run, example):
    line, _, expected = example.partition("\n")
    done = run(line)
    assert done.status == 0
    assert doctest.OutputChecker().check_output(expected, done.out or done.err.splitlines()[-1], FLAGS), done.out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    links = re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text("utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []
