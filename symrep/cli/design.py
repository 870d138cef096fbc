"""The commands that ask which value of a parameter is best, and how much a result depends on it."""

from __future__ import annotations

from functools import partial
from typing import Any

import click

from symrep.base import files
from symrep.base.errors import InputError
from symrep.cli import options, tables
from symrep.cli.destination import Destination, written
from symrep.cli.tables import Tabulated
from symrep.description.options import EVOLUTION, TRIED


@click.command(cls=options.Lists)
@options.model(*options.POINT, words="MODEL NAME[=LOW:HIGH] ...")
@click.option("--maximize", metavar="WHAT", help="Anything that curve can show.")
@click.option("--minimize", metavar="WHAT", help="The same.")
@click.option("--where", metavar="stable|resisted", help="Only where no mutant earns more, or the model's own less.")
@click.option("--grid", metavar="N", help="The points on each side of the grid from which the search starts.")
@options.declared("curve", *TRIED, *EVOLUTION)
@written()
def optimize(to: Destination, words: tuple[str, ...], **named: Any) -> None:
    """Find the values of one to four parameters at which a quantity is highest, or lowest.

    \b
    Examples:
      symrep optimize donation-game mu=0.01:0.3 --maximize cooperation --where stable --set b=3
      symrep optimize donation-game eps=0:0.2 mu=0.01:0.2 --minimize critical-b
    """
    from symrep.cli.subject import Subject, model_and_types

    model, names = model_and_types(words)
    subject = Subject.of(model, **named)
    is_ranged = [name for name in names if ":" in str(subject.given.get(name, ""))]
    vary = [f"{name}={subject.given.pop(name)}" if name in is_ranged else name for name in names]
    to.write(subject.model.optimize(vary, **subject.given))


@click.command(cls=options.Lists)
@options.model(*options.POINT)
@click.option("--show", default="cooperation", metavar="WHAT", help="As for curve.  [default: cooperation]")
@options.declared("curve", *TRIED, *EVOLUTION)
@options.picture
@options.output("FILE.csv or .tex; or .png, .pdf or .svg for bars. Without it, the rows are printed.", required=False)
@tables.tabulated
@options.as_json
def sensitivity(
    show: str, output: str | None, title: object, legend: object, table: Tabulated, as_json: bool, **named: Any
) -> None:
    """Give the derivative and the elasticity of a quantity in each parameter.

    \b
    Examples:
      symrep sensitivity donation-game --show critical-b
      symrep sensitivity donation-game --show payoff:ALLD --set b=3 -o elasticities.png
    """
    from symrep.cli.json_output import as_text, print_json
    from symrep.cli.subject import Subject
    from symrep.sweeps.search import as_csv

    path = files.destination(output, (".csv", tables.SUFFIX, *files.PICTURES)) if output else None
    if as_json and path:
        raise InputError("--json cannot go with -o. Use one of them.")
    subject = Subject.of(**named)
    rows: Any = subject.model.sensitivity(show, **subject.given)
    is_picture = path and path.suffix.lower() in files.PICTURES
    options.warn_of_unused("these rows", *(["legend"] if is_picture else ["title", "legend"]))
    text = as_csv([["parameter", "value", "derivative", "elasticity"], *(list(row.values()) for row in rows)])
    if table.is_wanted(path) and path:
        table.write(rows, path)
    elif path and is_picture:
        from symrep.render import elasticities, plots

        model = subject.model._source.description
        plot = partial(elasticities.draw, model=model, rows=rows, quantity=show, title=title)
        plots.write(plot, path, as_text(rows.provenance))
        click.echo(f"Wrote {path}.", err=True)
    elif path:
        files.write_text(path, text)
        click.echo(f"Wrote {path}.", err=True)
    elif as_json:
        print_json({"rows": list(rows), "provenance": rows.provenance})
    else:
        click.echo(text, nl=False)
    table.print_methods(rows)
