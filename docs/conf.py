"""How Sphinx builds the manual. It reads the whole repository, so that derivations/ is part of the site."""

import re
from importlib import metadata

from sphinx.application import Sphinx

project = "symrep"
release = metadata.version("symrep")

root_doc = "docs/index"
include_patterns = ["docs/**.md", "derivations/**.md", "tests/reference/README.md", "CONTRIBUTING.md"]
exclude_patterns = [".*", "build"]
extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinx.ext.mathjax",
    "sphinx-mathjax-offline",
    "sphinx_click",
    "sphinx_copybutton",
]

myst_enable_extensions = ["dollarmath", "html_image"]
myst_fence_as_directive = ["math"]
myst_heading_anchors = 3
smartquotes = False  # which would turn a flag's two hyphens into a dash
default_role = "code"

autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_use_ivar = True
napoleon_use_param = False  # which would repeat the words that several arguments share
napoleon_custom_sections = [
    ("Options for a finite population", "params_style"),
    ("Options for short lives", "params_style"),
]
toc_object_entries_show_parents = "hide"

copybutton_prompt_text = r">>> |\.\.\. |\$ "
copybutton_prompt_is_regexp = True

html_theme = "furo"
html_title = f"symrep {release}"
html_extra_path = ["site/index.html"]
html_show_copyright = False
html_copy_source = False

_GITHUBS_FORMULA = re.compile(r"\$`(.+?)`\$")
_LINKED_HEADING = re.compile(r"^(#+) \[(.+)\]\((.+)\)$", re.MULTILINE)
_EXAMPLE = re.compile(r"    model\.")


def _plain_formulas(_app: Sphinx, _page: str, source: list[str]) -> None:
    """Take the backticks out of inline formulas. The generated pages have them for GitHub's sake."""
    source[0] = _GITHUBS_FORMULA.sub(r"$\1$", source[0])


def _plain_headings(_app: Sphinx, _page: str, source: list[str]) -> None:
    """Move the link of a heading below it, since Sphinx cannot have one in a table of contents."""
    source[0] = _LINKED_HEADING.sub(r"\1 \2\n\n[Read its file.](\3)", source[0])


def _examples_as_code(
    _app: Sphinx, _what: str, _name: str, _member: object, _options: object, lines: list[str]
) -> None:
    """Mark each indented example of a docstring as code."""
    for number in reversed(range(1, len(lines))):
        if _EXAMPLE.match(lines[number]) and not lines[number - 1]:
            lines[number:number] = [".. code-block:: python", ""]


def _commands_as_code(_app: Sphinx, _command: object, lines: list[str]) -> None:
    """Mark the examples that end a command's help as code."""
    first = next(number for number, line in enumerate(lines) if line.startswith("| Example"))
    examples = [f"   {line.removeprefix('|').strip()}" for line in lines[first + 1 :]]
    lines[first:] = [".. code-block:: sh", "", *examples, ""]


def _keep_backslashes(_app: Sphinx, _command: object, lines: list[str]) -> None:
    lines[:] = [line.replace("\\", "\\\\") for line in lines]


def _leave_out(_app: Sphinx, _command: object, lines: list[str]) -> None:
    lines.clear()


def _add_derivations(_app: Sphinx, page: str, source: list[str]) -> None:
    """Put the generated pages under their own index, in the order in which it links to them."""
    if page == "derivations/README":
        linked = re.findall(r"\]\((\S+)\.md\)", source[0])
        source[0] += "\n```{toctree}\n:hidden:\n\n" + "\n".join(linked) + "\n```\n"


def setup(app: Sphinx) -> None:
    app.connect("source-read", _plain_formulas)
    app.connect("source-read", _plain_headings)
    app.connect("source-read", _add_derivations)
    app.connect("sphinx-click-process-description", _commands_as_code)
    app.connect("sphinx-click-process-options", _keep_backslashes)
    app.connect("sphinx-click-process-arguments", _leave_out)  # the line of usage says more
    app.connect("autodoc-process-docstring", _examples_as_code, priority=100)  # before napoleon indents anything
