"""Where a command puts its result: on the screen as text, LaTeX or JSON, or in a file."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial, wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from symrep.base import files
from symrep.base.errors import InputError
from symrep.cli import options

if TYPE_CHECKING:
    from symrep.results.result import Result


@dataclass(frozen=True)
class Destination:
    style: str | None
    output: str | None
    width: str | None
    as_json: bool
    label: str | None = None
    fragment: bool = False
    derivation: bool | None = None  # by default, only LaTeX has it
    pictures: tuple[str, ...] = ()  # the suffixes that get a plot
    title: str | bool = True  # of a plot
    legend: str | bool = True  # of a plot
    methods: bool = False  # whether the paragraph for a Methods section is wanted

    def __post_init__(self) -> None:
        from symrep.results.typeset import checked_label, line_width

        if self.style is not None and not self.is_latex and self.output:
            raise InputError("-o writes LaTeX, not text. Leave --format out, or redirect the text with >.")
        if self.as_json and (self.style or self.output):
            raise InputError("--json cannot go with --format or -o. Use one of them.")
        if self.width is not None and not (self.is_latex or self.output):
            raise InputError("--width is for LaTeX. Add --format latex or -o, or leave it out.")
        if (self.label is not None or self.fragment) and not (self.is_latex or self.output):
            raise InputError("--label and --fragment are for LaTeX. Add --format latex or -o, or leave them out.")
        if self.fragment and self.output and Path(self.output).suffix.lower() != ".tex":
            raise InputError("--fragment writes a piece for \\input. Give -o a name that ends in .tex.")
        if self.label is not None and self.picture:
            raise InputError("--label is for LaTeX, and -o names a picture. Leave one of them out.")
        if self.methods and self.as_json:
            raise InputError("--methods cannot go with --json. Use one of them.")
        line_width(self.width)
        checked_label(self.label)
        if self.output:
            files.destination(self.output, tuple(dict.fromkeys((*self.pictures, ".tex", ".pdf"))))

    @property
    def picture(self) -> Path | None:
        """Return the path of the picture to draw, or None if the result is text."""
        is_one = self.output and Path(self.output).suffix.lower() in self.pictures
        return files.destination(self.output, self.pictures) if self.output and is_one else None

    @property
    def is_latex(self) -> bool:
        """Say whether LaTeX is to be printed."""
        from symrep.base import inputs

        return self.style is not None and inputs.choice("format", self.style, ("text", "latex")) == "latex"

    def _latex(self, result: Result, standalone: bool) -> str:
        """Return a result in LaTeX. A fragment without a label takes one from the name of its file."""
        label = self.label
        if self.fragment and label is None:
            label = "-".join(re.findall("[A-Za-z0-9]+", Path(self.output or "").stem)) or "symrep"
        return result.latex(standalone, width=self.width, label=label, derivation=self.derivation is not False)

    def draw(self, result: Any, **keywords: object) -> None:
        """Write the plot of a result to the picture's file, with its provenance."""
        from symrep.cli.json_output import as_text
        from symrep.render import plots

        assert self.picture
        options.warn_of_unused("a picture", "width", "derivation")
        plot = partial(result.plot, title=self.title, legend=self.legend, **keywords)
        plots.write(plot, self.picture, as_text(result.provenance))
        click.echo(f"Wrote {self.picture}.", err=True)
        if self.methods:
            click.echo(result.methods())

    def write(self, result: Result, is_exact: bool = False) -> None:
        """Print a result, or write it to its file. With `is_exact`, JSON has the exact value of each root."""
        from symrep.cli.json_output import print_json
        from symrep.render import pdf

        options.warn_of_unused("a written result", "title", "legend")
        if self.as_json:
            options.warn_of_unused("JSON", "derivation")
            print_json(result, is_exact)
            return
        if self.methods:
            click.echo(result.methods(latex=self.is_latex))
            if not self.output:
                options.warn_of_unused("the paragraph of methods", "width", "label", "fragment", "derivation")
                return
        if not self.output:
            click.echo(self._latex(result, False) if self.is_latex else result.text(derivation=bool(self.derivation)))
            return
        path = files.destination(self.output, (".tex", ".pdf"))
        text = self._latex(result, standalone=not self.fragment)
        beside = path.with_suffix(".tex")
        if path.suffix.lower() == ".tex":
            files.write_text(path, text)
        else:
            if files.may_replace(beside):
                files.write_text(beside, text)
            else:
                click.echo(
                    f"warning: {beside} is not as symrep wrote it, so it stays, and no source is saved.", err=True
                )
            pdf.compile_pdf(text, path)
        click.echo(f"Wrote {path}.", err=True)


def written(may_draw: bool = False) -> Callable:
    """Return a decorator that adds the options on where a result goes. They are checked before the work begins."""
    document = "Write a whole document: FILE.tex, or FILE.pdf with its .tex beside it."
    picture = "Draw FILE.png, .pdf or .svg, or write the tables and equations to FILE.tex."

    def decorate(command: Callable) -> Callable:
        @click.option("--format", "style", metavar="text|latex", help="How to write it.  [default: text]")
        @options.output(picture if may_draw else document, required=False)
        @click.option("--width", metavar="EM", help="Of a line of LaTeX. 22 fits one of two columns.  [default: 33]")
        @click.option("--label", metavar="NAME", help="Leave headings out, and label the equations NAME:1, NAME:2, ...")
        @click.option("--fragment", is_flag=True, help="Make -o FILE.tex such a piece, for \\input.")
        @click.option(
            "--derivation/--no-derivation",
            default=None,
            help="Add the equations behind a numerical answer.  [default: only in LaTeX]",
        )
        @click.option("--methods", is_flag=True, help="Print a paragraph for the Methods section instead.")
        @options.as_json
        @wraps(command)
        def wrapper(style: str | None, output: str | None, width: str | None, as_json: bool, **named: Any) -> object:
            pictures = files.PICTURES if may_draw else ()
            of_plot = {name: named.pop(name) for name in ("title", "legend") if may_draw}
            of_text = {name: named.pop(name) for name in ("label", "fragment", "derivation", "methods")}
            return command(Destination(style, output, width, as_json, pictures=pictures, **of_text, **of_plot), **named)

        return options.picture(wrapper) if may_draw else wrapper

    return decorate
