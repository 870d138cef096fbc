"""The commands that run a study and write files."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import click

from symrep.base import files
from symrep.base.errors import InputError
from symrep.base.limits import MAX_SURVEY_GRID
from symrep.cli import options, tables
from symrep.cli.tables import Tabulated
from symrep.description.norms import LEADING_EIGHT, spelling
from symrep.description.options import TRIED


@click.command()
@options.output("The folder to fill.")
def paper(output: str) -> None:
    """Rederive the paper: its equations, figures and claims.

    It needs no TeX. Where pdflatex is installed, it also makes report.pdf.

    \b
    Example:
      symrep paper -o out
    """
    from symrep.base import inputs
    from symrep.paper.report import write_paper

    folder = Path(output)
    if not output or any(path.exists() and not path.is_dir() for path in (folder, *folder.parents)):
        raise InputError(f"{inputs.shown(output)} cannot be a folder. Name a folder, new or old.")
    click.echo(write_paper(folder))


@click.command(cls=options.Lists)
@options.model(*options.POINT, roles=False)
@click.option("--over", multiple=True, required=True, metavar="SLOT ...", help="Names under [norms] to range over.")
@click.option("--against", metavar="SLOT", help="Try the model's own mutant with every value of this norm.")
@options.declared("search", *TRIED)
@click.option("--keep", default="stable", metavar="stable|all", help="All gives the other candidates rows too.")
@click.option("--strict", is_flag=True, help="Keep only candidates without a neutral or unresolved mutant.")
@click.option("--distinct", is_flag=True, help="Keep one of the candidates that differ by renaming the labels.")
@click.option("--min-cooperation", "least", default="0", metavar="X", help="Leave out candidates that help less.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
@options.output("FILE.csv, with which a search can resume; or FILE.tex. Without it, rows are printed.", required=False)
@tables.tabulated
def search(
    over: tuple,
    against: str | None,
    least: str,
    strict: bool,
    distinct: bool,
    keep: str,
    table: Tabulated,
    mutants: object,
    residents: object,
    scheduler: str | None,
    output: str | None,
    **named: Any,
) -> None:
    """List the stable values of some norms, among all pure codes of their shape.

    After an interruption, the same command goes on where it stopped. --set b=LOW:HIGH keeps only candidates that are
    stable throughout that range.

    \b
    Examples:
      symrep search public-opinion --over norm --min-cooperation 0.99 --set eps=0.001 mu=0.001
      symrep search empathy --over norm --keep all --set E=0.5 b=5 --columns norm cooperation stable -o norms.tex
      symrep search punishment --over norm --set mu=0.001 b=3 alpha=0.3 beta=0.7 -o stable.csv
    """
    from symrep.cli.subject import Subject
    from symrep.results.methods import Rows
    from symrep.sweeps.search import Search, as_csv

    path = files.destination(output, (".csv", tables.SUFFIX)) if output else None
    subject = Subject.of(**named)
    call = subject.model._call("search", {"parameters": subject.given, "residents": residents})
    plan = Search.of(call, over, against, least, mutants, strict, distinct, keep)
    table.print_methods(Rows([], plan.basis()))
    if table.is_wanted(path) and path:
        table.write(plan.rows(scheduler), path)
    elif path:
        plan.write(path, scheduler)
        click.echo(f"Wrote {path}.", err=True)
    else:
        click.echo(as_csv([plan.columns, *(list(row.values()) for row in plan.rows(scheduler))]), nl=False)


def _listed(words: Iterable[str], parse: Callable[[str], object], groups: dict[str, list]) -> tuple:
    items = []
    for word in ",".join(words).split(","):
        items += groups.get(spelling(word)) or [parse(word)]
    return tuple(dict.fromkeys(items))


@click.command(cls=options.Lists)
@options.numbers("b", "c", "c_prime", required=("b",))
@click.option("--grid", default="16", metavar="N", help=f"N x N cell centres, up to {MAX_SURVEY_GRID}.  [default: 16]")
@click.option("--norms", multiple=True, default=["all"], metavar="...", help="Or leading-eight.  [default: all]")
@click.option("--scenarios", multiple=True, default=["all"], metavar="...", help="[default: the paper's four]")
@click.option("--mutants", multiple=True, default=["same"], metavar="...", help="Or all.  [default: same]")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
@options.output("FILE.csv.")
def survey(
    grid: str, norms: tuple, scenarios: tuple, mutants: tuple, scheduler: str | None, output: str, **prices: object
) -> None:
    """Ask of many norms, by default all 4096, where mutants invade.

    The file has a row for each norm, mutant and scenario. The columns invades, resisted, neutral and unresolved are
    shares of the grid over y and eps, and cooperation is the residents' mean rate. For a mutant with her own norm, the
    slowest points are left unresolved. After an interruption, the same command goes on where it stopped.

    \b
    Examples:
      symrep survey -b 2 -o survey.csv
      symrep survey -b 2 --grid 4 --norms Ia IIIb --scenarios I/TT --mutants same AllD -o few.csv
    """
    from symrep.base import inputs
    from symrep.cli.subject import settings
    from symrep.description import values
    from symrep.intolerance import symbols
    from symrep.intolerance.norms import all_norms, parse_norm
    from symrep.intolerance.scenarios import PAPER_SCENARIOS, parse_scenario
    from symrep.intolerance.source import PaperSource
    from symrep.paper import survey as surveys

    path = files.destination(output, (".csv",))
    groups = {"all": all_norms(), "leading-eight": [parse_norm(name) for name in LEADING_EIGHT]}
    played = _listed(scenarios, parse_scenario, {"all": [parse_scenario(name) for name in PAPER_SCENARIOS]})
    source = PaperSource("AllD", max(played, key=lambda scenario: scenario.has_primes), None)
    exact = values.exact(source.description, source.checked(settings((), prices)))
    plan = surveys.Survey(
        _listed(norms, parse_norm, groups),
        _listed(mutants, parse_norm, {**groups, "same": [None]}),
        played,
        inputs.whole("grid", grid, 1, MAX_SURVEY_GRID),
        (float(exact[symbols.b]), float(exact[symbols.c]), float(exact.get(symbols.c_prime, 0))),
    )
    surveys.run(plan, path, scheduler)
    click.echo(f"Wrote {path}.", err=True)
