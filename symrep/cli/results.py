"""The commands that print a result of the library."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import Any

import click

from symrep import files, inputs
from symrep.cli import options
from symrep.cli.options import attributes, print_json
from symrep.cli.subject import Subject
from symrep.errors import InputError
from symrep.exact.pieces import Piece
from symrep.exact.roots import MAX_DIGITS, Root
from symrep.paper import functions
from symrep.render import pdf
from symrep.results.typeset import Typeset, line_width


@dataclass(frozen=True)
class _Destination:
    style: str | None
    output: str | None
    width: str | None
    as_json: bool

    def __post_init__(self) -> None:
        if self.style is not None and not self.is_latex and self.output:
            raise InputError("-o writes LaTeX, not text. Leave --format out, or redirect the text with >.")
        if self.as_json and (self.style or self.output):
            raise InputError("--json cannot go with --format or -o. Use one of them.")
        if self.width is not None and not (self.is_latex or self.output):
            raise InputError("--width is for LaTeX. Add --format latex or -o, or leave it out.")
        line_width(self.width)
        if self.output:
            files.destination(self.output, (".tex", ".pdf"))

    @property
    def is_latex(self) -> bool:
        return self.style is not None and inputs.choice("format", self.style, ("text", "latex")) == "latex"

    def write(self, result: Typeset) -> None:
        if not self.output:
            click.echo(result.latex(width=self.width) if self.is_latex else result._document().text())
            return
        path = files.destination(self.output, (".tex", ".pdf"))
        text, beside = result.latex(standalone=True, width=self.width), path.with_suffix(".tex")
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


def _written(command: Callable) -> Callable:
    """Adds the options on where a result goes, which are checked before the work begins."""

    @click.option("--format", "style", metavar="text|latex", help="How to write it.  [default: text]")
    @options.output("Write a whole document: FILE.tex, or FILE.pdf with its .tex beside it.", required=False)
    @click.option("--width", metavar="EM", help="Of a line of LaTeX. 22 fits one of two columns.  [default: 33]")
    @options.as_json
    @wraps(command)
    def wrapper(style: str | None, output: str | None, width: str | None, as_json: bool, **named: Any) -> Any:
        return command(_Destination(style, output, width, as_json), **named)

    return wrapper


def _branch(piece: Piece) -> dict[str, Any]:
    return attributes(piece, "condition", "extinct", "closed_forms", "equations", "advantage", "critical_b")


@click.command(cls=options.Lists)
@options.model("eps_b", "share")
@_written
def derive(to: _Destination, **named: Any) -> None:
    """Derive a model's equations, from the rules to the threshold.

    A parameter stays a symbol unless --set gives it a number. The NORM "general" leaves its entries as symbols.
    --eps-b and --share take a number or the word "symbol".

    \b
    Examples:
      symrep derive Ia I/TT
      symrep derive public-opinion --set norm=L3 nu=0 -o derivation.tex
      symrep derive general T/II --format latex --width 22
    """
    subject = Subject.of(**named)
    result = subject.model.derive(**subject.given)
    if to.as_json:
        names = ("R", "T", "F", "blocks", "equations", "closed_forms", "helping", "payoffs", "advantage", "approximate")
        print_json(attributes(result, *names) | {"branches": [_branch(piece) for piece in result.branches]})
    else:
        to.write(result)


@click.command(cls=options.Lists)
@options.model(*options.POINT)
@_written
def equilibrium(to: _Destination, **named: Any) -> int:
    """Give the reputations, actions and payoffs at which a model settles.

    \b
    Examples:
      symrep equilibrium gossip-groups --set nu=0.3 b=2 second=GBGB
      symrep equilibrium Ia I/TT --eps 0.6 --y 0.2 -b 2 --json
    """
    subject = Subject.of(**named)
    result = subject.model.equilibrium(**subject.given)
    data = attributes(
        result, "reputations", "actions", "payoffs", "cooperation", "degenerate", "unresolved", "approximate"
    )
    if to.as_json:
        print_json(data)
    else:
        to.write(result)
    return int(result.unresolved)


@click.command(cls=options.Lists)
@options.model(*options.POINT)
@_written
def invade(to: _Destination, **named: Any) -> int:
    """Say whether the mutant invades, with the payoffs and reputations.

    \b
    Examples:
      symrep invade Ia I/TT --eps 0.6 --y 0.2 -b 2
      symrep invade L6 T/TT --mutant AllD --eps 60% --y 1/2 -b 2 --json
      symrep invade empathy --mutant ALLC --set E=0.5 b=5
    """
    subject = Subject.of(**named)
    result = subject.model.invade(**subject.given)
    if to.as_json:
        names = ("verdict", "advantage", "mutant_payoff", "resident_payoff", "error", "degenerate", "unresolved")
        print_json(attributes(result, *names, "reputations", "helping", "approximate"))
    else:
        to.write(result)
    return int(result.unresolved)


def _root(root: Root, exact: bool) -> dict[str, Any]:
    digits = {which: root.decimal(which) for which in ("value", "lower", "upper")}
    return digits | attributes(root, "invades", "certified", "digits", *(("exact", "polynomial") if exact else ()))


@click.command(cls=options.Lists)
@options.model(*options.POINT)
@click.option("--for", "parameter", default="b", metavar="NAME", help="The unknown.  [default: b]")
@click.option("--digits", metavar="N", help=f"Significant digits, up to {MAX_DIGITS}.  [default: 50]")
@click.option("--exact", is_flag=True, help="Also give each root's minimal polynomial and exact value.")
@_written
def threshold(to: _Destination, parameter: str, exact: bool, **named: Any) -> None:
    """Find where the mutant starts to invade: a formula, or proved digits.

    A parameter that is given as "symbol" stays one. For b, so does any that has no value and no default.

    \b
    Examples:
      symrep threshold IIa I/TT
      symrep threshold Ia I/TT --eps 1/3 --y 1/4 --exact
      symrep threshold intolerance --for eps --set y=1/5 b=2 norm=IId
    """
    subject = Subject.of(**named)
    result = subject.model.threshold(parameter, **subject.given)
    result._shows_exact = exact
    if not to.as_json:
        to.write(result)
        return
    data = attributes(result, "parameter", "summary", "completeness", "outcome", "formula", "approximate")
    data["roots"] = [_root(root, exact) for root in result.roots]
    data["jumps"] = [attributes(jump, "value", "lower", "upper", "invades", "before", "after") for jump in result.jumps]
    if not result.summary:
        data |= {"form": result.form, "branches": [_branch(piece) for piece in result.branches]}
        data["boundaries"] = (
            result.boundaries if result.form == "polynomial" or (exact and result.form == "formula") else None
        )
    print_json(data)


@click.command()
@click.argument("norm")
@options.numbers("eps", "assessment_error", "perception_error")
@_written
def stability(to: _Destination, norm: str, **errors: Any) -> None:
    """Give the range of b/c in which a norm resists all other action rules.

    Everybody shares one noisy opinion. An error that is left out stays a symbol.

    \b
    Examples:
      symrep stability L6
      symrep stability L1 --eps 0.02 --assessment-error 0.02 --perception-error 0
    """
    result = functions.stability(norm, **errors)
    if to.as_json:
        mutants = ("lowest_mutants", "highest_mutants", "always_invading", "neutral_mutants")
        print_json(attributes(result, "good", "cooperation", "stable", "lowest_b", "highest_b", *mutants))
    else:
        to.write(result)
