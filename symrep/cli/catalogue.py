"""The commands that list what symrep ships."""

from __future__ import annotations

import json

import click

from symrep.base import files
from symrep.base.errors import InputError
from symrep.base.words import columns
from symrep.cli import options
from symrep.description import storage
from symrep.description.norms import ALIASES, NAMED


@click.command()
@options.as_json
def norms(as_json: bool) -> None:
    """List the named norms.

    Any of the 4096 can be given as its code. Eight letters give the donor's new reputation, for a good donor with a
    good recipient and then with a bad one, and the same for a bad donor; each time after help and after a refusal.
    After a colon, four letters say whether she helps in those four cases.

    \b
    Example:
      symrep norms
    """

    table = [(name, code, [alias for alias in ALIASES if ALIASES[alias] == name]) for name, code in NAMED.items()]
    if as_json:
        click.echo(json.dumps([dict(zip(("name", "code", "aliases"), row, strict=True)) for row in table], indent=2))
        return
    rows = [(also[0], code, ", ".join([*also[1:], name])) if also else (name, code, "") for name, code, also in table]
    click.echo(columns([("name", "code", "also"), *rows]))
    click.echo("\nL1 to L8 are the leading eight of Ohtsuki and Iwasa. Ia to IIIb are the names in the 2014 paper.")
    click.echo("With an assessment error, the norm staying is not the model staying, whose judge abstains.")


@click.command()
@click.argument("model", required=False)
def cite(model: str | None) -> None:
    """Print the BibTeX entry of symrep, and those of the sources of a shipped MODEL.

    \b
    Examples:
      symrep cite
      symrep cite empathy
    """
    from symrep.description.citations import citation

    click.echo(citation(model), nl=False)


@click.command()
@click.argument("words", nargs=-1, metavar="[NAME | NORM SCENARIO]")
@click.option("--mutant", metavar="NORM", help="With NORM SCENARIO, the mutant's own norm.")
@options.output("Write it to FILE.toml.", required=False)
@options.as_json
def models(words: tuple[str, ...], mutant: str | None, output: str | None, as_json: bool) -> None:
    """List the shipped models, or print the file of one, as a start for your own.

    \b
    Examples:
      symrep models
      symrep models gossip-groups -o mine.toml
      symrep models IIIa T/IT
    """

    if len(words) > 2 or (mutant and len(words) != 2) or (as_json if words else output):
        raise InputError("give nothing or --json for the list; or a NAME, or a NORM and a SCENARIO, for a file.")
    if not words:
        _list(as_json)
        return
    if len(words) == 2:
        from symrep.intolerance.norms import parse_norm
        from symrep.intolerance.population import file_text
        from symrep.intolerance.scenarios import parse_scenario

        text = file_text(parse_norm(words[0]), parse_norm(mutant or words[0]), parse_scenario(words[1]))
    else:
        text = storage.from_gallery(words[0])
    if output is None:
        click.echo(text, nl=False)
    else:
        files.write_text(path := files.destination(output, (".toml",)), text)
        click.echo(f"Wrote {path}.", err=True)


def _list(as_json: bool) -> None:

    entries = []
    rows = []
    for name, text in storage.shipped().items():
        content = storage.parse(name, text)
        source = content.get("source", "an example of our own")
        entries.append({"name": name, "title": content["title"], "source": source})
        rows += [(name, f"{content['title']}"), ("", f"  {source}")]
    if as_json:
        click.echo(json.dumps(entries, indent=2))
    else:
        click.echo(columns(rows))
