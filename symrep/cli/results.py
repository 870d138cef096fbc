"""The commands that print a result of the library."""

from __future__ import annotations

import math
import sys
from typing import Any

import click

from symrep import files, inputs, model
from symrep.cli import options
from symrep.cli.options import attributes, print_json
from symrep.errors import InputError
from symrep.exact.closed_forms import Piece
from symrep.exact.roots import MAX_DIGITS, Root
from symrep.game.norms import ALIASES, NAMED, parse_norm
from symrep.numeric.invasion import Invasion
from symrep.render import pdf
from symrep.render.document import columns
from symrep.results.typeset import Typeset

_FORMAT = click.option("--format", "style", metavar="text|latex", help="How to write it.  [default: text]")
_OUTPUT = options.output("Write a whole document: FILE.tex, or FILE.pdf with its .tex beside it.", required=False)


def _check_destination(style: str | None, output: str | None, as_json: bool) -> None:
    if style is not None and inputs.choice("format", style, ("text", "latex")) == "text" and output:
        raise InputError("-o writes LaTeX, not text. Leave --format out, or redirect the text with >.")
    if as_json and (style or output):
        raise InputError("--json cannot go with --format or -o. Use one of them.")
    if output:
        files.destination(output, (".tex", ".pdf"))


def _write(result: Typeset, style: str | None, output: str | None) -> None:
    if not output:
        click.echo(result.latex() if (style or "").strip().lower() == "latex" else str(result))
        return
    path = files.destination(output, (".tex", ".pdf"))
    text, beside = result.latex(standalone=True), path.with_suffix(".tex")
    if path.suffix.lower() == ".tex":
        files.write_text(path, text)
    else:
        if files.may_replace(beside):
            files.write_text(beside, text)
        else:
            click.echo(f"warning: {beside} is not as symrep wrote it, so it stays, and no source is saved.", err=True)
        pdf.compile_pdf(text, path)
    click.echo(f"Wrote {path}.", err=True)


@click.command()
@options.as_json
def norms(as_json: bool) -> None:
    """List the named norms.

    Any of the 4096 can be given as its code: the judgements m_GG(C), m_GG(D), m_GB(C), ... m_BB(D),
    a colon, and the actions a_GG, a_GB, a_BG, a_BB.

    \b
    Example:
      symrep norms
    """
    table = [(name, parse_norm(name).code, [alias for alias in ALIASES if ALIASES[alias] == name]) for name in NAMED]
    if as_json:
        print_json([dict(zip(("name", "code", "aliases"), row, strict=True)) for row in table])
    else:
        click.echo(columns([("name", "code", "also"), *((name, code, ", ".join(also)) for name, code, also in table)]))


def _branch(piece: Piece) -> dict[str, Any]:
    return attributes(piece, "condition", "extinct", "closed_forms", "equations", "advantage", "critical_b")


@click.command()
@options.model
@options.numbers("eps_b", "share")
@_FORMAT
@_OUTPUT
@options.as_json
def derive(
    norm: str, scenario: str, mutant: str | None, style: str | None, output: str | None, as_json: bool, **given: Any
) -> None:
    """Derive a scenario's equations, from the rules to the threshold.

    The NORM "general" leaves its entries as symbols. --eps-b and --share take a number or the word "symbol".

    \b
    Examples:
      symrep derive Ia I/TT
      symrep derive general T/II --format latex
      symrep derive IIa I/TT --eps-b symbol -o derivation.tex
    """
    _check_destination(style, output, as_json)
    result = model.Model(norm, scenario, mutant).derive(**given)
    if as_json:
        names = ("R", "T", "F", "blocks", "equations", "closed_forms", "helping", "payoffs", "advantage")
        print_json(attributes(result, *names) | {"branches": [_branch(piece) for piece in result.branches]})
    else:
        _write(result, style, output)


def _invasion_text(subject: model.Model, result: Invasion) -> str:
    said = {"invades": "invades", "resisted": "is resisted", "neutral": "is neutral", "unresolved": "is unresolved"}
    places = 8 if result.unresolved else max(0, min(8, -math.ceil(math.log10(result.error))))
    is_tiny = result.verdict != "neutral" and abs(result.advantage) < 1e-5
    payoffs = [
        ("advantage", f"{result.advantage: .2e}" if is_tiny else f"{result.advantage: z.{places}f}"),
        ("mutant's payoff", f"{result.mutant_payoff: z.{places}f}"),
        ("resident's payoff", f"{result.resident_payoff: z.{places}f}"),
    ]

    def table(corner: str, values: dict[tuple[str, str], float]) -> str:
        cells = {key: "not fixed" if math.isnan(value) else f"{value:z.6f}" for key, value in values.items()}
        return columns([(corner, *"ABM"), *((f"  {i}", *(cells[i, j] for j in "ABM")) for i in "ABM")])

    parts = [
        f"{subject._game}: the mutant {said[result.verdict]}",
        columns(payoffs),
        table("good in the eyes of", result.reputations),
        table("chance of helping  ", result.helping),
    ]
    note = 'The equilibrium is degenerate. These values are the limit from "everybody is good".'
    return "\n\n".join(parts + [note] * (result.degenerate and not result.unresolved))


@click.command()
@options.model
@options.numbers(*options.POINT, required=("eps", "y", "b"))
@options.as_json
def invade(norm: str, scenario: str, mutant: str | None, as_json: bool, **given: Any) -> int:
    """Say whether the mutant invades, with the payoffs and reputations.

    \b
    Examples:
      symrep invade Ia I/TT --eps 0.6 --y 0.2 -b 2
      symrep invade L6 T/TT --mutant AllD --eps 60% --y 1/2 -b 2 --json
    """
    subject = model.Model(norm, scenario, mutant)
    result = subject.invade(**given)
    if as_json:
        names = ("verdict", "advantage", "mutant_payoff", "resident_payoff", "error", "degenerate", "unresolved")
        print_json(attributes(result, *names, "reputations", "helping"))
    else:
        click.echo(_invasion_text(subject, result))
    return int(result.unresolved)


def _root(root: Root, exact: bool) -> dict[str, Any]:
    digits = {which: root.decimal(which) for which in ("value", "lower", "upper")}
    return digits | attributes(root, "invades", "certified", "digits", *(("exact", "polynomial") if exact else ()))


@click.command()
@options.model
@click.option("--for", "parameter", default="b", metavar="b|eps|y|share", help="The unknown.  [default: b]")
@options.numbers(*options.POINT)
@click.option("--digits", default="50", metavar="N", help=f"Significant digits, up to {MAX_DIGITS}.  [default: 50]")
@click.option("--exact", is_flag=True, help="Also give each root's minimal polynomial and exact value.")
@_FORMAT
@_OUTPUT
@options.as_json
def threshold(
    norm: str,
    scenario: str,
    mutant: str | None,
    exact: bool,
    style: str | None,
    output: str | None,
    as_json: bool,
    **given: Any,
) -> None:
    """Find where the mutant starts to invade: a formula, or proved digits.

    For b, whichever of --eps and --y is left out stays a symbol. So does --eps-b or --share, given as "symbol".

    \b
    Examples:
      symrep threshold IIa I/TT
      symrep threshold Ia I/TT --eps 1/3 --y 1/4 --exact
      symrep threshold IIIa T/II --for y --eps 0.5 -b 2
    """
    _check_destination(style, output, as_json)
    sys.set_int_max_str_digits(0)  # minimal polynomials have long coefficients
    result = model.Model(norm, scenario, mutant).threshold(**given)
    result._shows_exact = exact
    if not as_json:
        _write(result, style, output)
        return
    data = attributes(result, "parameter", "summary", "completeness", "outcome", "formula")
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
@_FORMAT
@_OUTPUT
@options.as_json
def stability(norm: str, style: str | None, output: str | None, as_json: bool, **errors: Any) -> None:
    """Give the range of b/c in which a norm resists all other action rules.

    Everybody shares one noisy opinion. An error that is left out stays a symbol.

    \b
    Examples:
      symrep stability L6
      symrep stability L1 --eps 0.02 --assessment-error 0.02 --perception-error 0
    """
    _check_destination(style, output, as_json)
    result = model.stability(norm, **errors)
    if as_json:
        mutants = ("lowest_mutants", "highest_mutants", "always_invading", "neutral_mutants")
        print_json(attributes(result, "good", "cooperation", "stable", "lowest_b", "highest_b", *mutants))
    else:
        _write(result, style, output)
