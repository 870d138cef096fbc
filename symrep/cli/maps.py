"""The commands that draw a result over a range of parameters."""

from __future__ import annotations

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from symrep.base import files
from symrep.base.errors import InputError
from symrep.base.limits import CURVE_POINTS, MAP_SIDE, MAX_GRID
from symrep.cli import options, tables
from symrep.cli.tables import Tabulated
from symrep.description.kinds import OPTIONS
from symrep.description.options import EVOLUTION, ROLES, TRIED

if TYPE_CHECKING:
    from symrep.maps.sweep import Sweep

_BOUNDARY_POINTS = 100  # by default
_FILES = (*files.PICTURES, ".csv", tables.SUFFIX)
_show = click.option(
    "--show",
    metavar="WHAT",
    help="cooperation, good or payoff, each also as payoff:TYPE or payoff:CLASS; advantage; critical-NAME; stable-b, "
    "or on a map stable. With --types: also abundance:TYPE, basin:TYPE, or on a curve rest-points.",
)
_each = click.option(
    "--each", multiple=True, metavar="NAME=VALUE ...", help="A curve for each of these values or norms."
)
_style = click.option(
    "--style",
    multiple=True,
    metavar="KEY=VALUE ...",
    callback=lambda _context, _option, words: _keywords_of_lines(words),
    help="matplotlib's keywords for the lines, as in color=black linewidth=2.",
)
_along = click.option(
    "--along",
    required=True,
    metavar="NAME[=LOW:HIGH[:STEP]]",
    help="The parameter that the curves run along; or an option such as population. "
    "Three or more rising values, with colons between, are its points.",
)


def _keywords_of_lines(words: tuple[str, ...]) -> dict[str, object]:
    from symrep.cli.subject import settings

    return {key: _number(value) for key, value in settings(words, {}, "--style").items()}


def _number(word: object) -> object:
    """Return a word of the command line as a float if it is one, and else as it is."""
    try:
        return float(str(word))
    except ValueError:
        return word


class _Forms(NamedTuple):
    """The forms in which a command can deliver its result."""

    write: Callable  # writes CSV to a file
    plot: Callable  # takes a panel
    provenance: Callable[[], object]
    sweep: Sweep | None = None  # whose rows make a table in LaTeX
    grid: object = None

    @classmethod
    def of(cls, sweep: Sweep, grid: object, write: Callable, plot: Callable) -> _Forms:
        """Return those of a sweep."""
        return cls(write, plot, partial(sweep.provenance, grid), sweep, grid)


def _deliver(forms: _Forms, path: Path | None, title: object, legend: object, table: Tabulated) -> None:
    """Write a table or a picture, as the path says. Without one, the rows are printed."""
    from symrep.results.methods import Rows

    is_latex = table.is_wanted(path)
    if not forms.sweep and (is_latex or table.wants_methods):
        raise InputError("a table in LaTeX and --methods need one model. Name one scenario, and add --axes y eps.")
    if forms.sweep and table.wants_methods:
        table.print_methods(Rows([], forms.sweep.basis()))
    if path is None or path.suffix.lower() not in files.PICTURES:
        options.warn_of_unused("a table", "title", "legend", "style")
    if path is None:
        forms.write(sys.stdout)
        return
    if is_latex and forms.sweep:
        table.write(forms.sweep.rows(forms.grid), path)
        return
    if path.suffix.lower() == ".csv":
        with files.replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="\n") as csv:
            forms.write(csv)
    else:
        from symrep.cli.json_output import as_text
        from symrep.render import plots
        from symrep.render.panel import Panel

        plots.write(lambda ax: forms.plot(Panel(ax, title, legend)), path, as_text(forms.provenance()))
    click.echo(f"Wrote {path}.", err=True)


def _curves(along: str, show: str | None, each: tuple[str, ...], **named: Any) -> Sweep:
    from symrep.base import inputs
    from symrep.cli.subject import Subject, settings
    from symrep.maps.sweep import Sweep

    subject = Subject.of(**named)
    lists = dict[str, list]()
    parameters = subject.model._source.description.parameters
    for word in each:
        ((name, value),) = settings([word], {}, "--each").items()
        if "," in str(value) and inputs.matched(name, parameters) in parameters:
            listed = " ".join(f"{name}={part}" for part in str(value).split(","))
            raise InputError(
                f"--each {word} is ambiguous: the comma may part values or mark decimals. "
                f"Write --each {listed}, or use a decimal point."
            )
        lists.setdefault(name, []).append(value)
    typed = {*subject.given, *settings(named["assignments"], {})}
    if twice := lists.keys() & typed:
        raise InputError(f"{min(twice)} is given both one value and several. Keep one of the two.")
    return Sweep(Subject(subject.model, subject.given | lists).request, [along], show)


def _scenarios_map(
    outcomes: bool, grid: str | None, words: tuple, mutant: Any, resident: Any, assignments: tuple, **flags: Any
) -> _Forms:
    from symrep.cli.subject import settings
    from symrep.paper.maps import Plane

    norm, *scenarios = words
    if outcomes and len(scenarios) != 1:
        raise InputError("--outcomes maps one scenario. Name exactly one, such as I/TT.")
    given = settings(assignments, flags)
    if resident or (axes := given.keys() & {"y", "eps"}):
        stray = "--resident" if resident else min(axes)
        raise InputError(f"this map runs over y and eps, and takes no {stray}. Use --axes for another.")
    plane = Plane.of(str(given.pop("norm", norm)), grid or MAP_SIDE, mutant, **given)
    return _Forms(
        lambda file: file.writelines(plane.csv(scenarios, outcomes)),
        partial(plane.plot, scenarios=scenarios, of_outcomes=outcomes),
        partial(plane.provenance, scenarios, outcomes),
    )


def _model_map(outcomes: bool, grid: str | None, axes: tuple | None, show: str | None, **named: Any) -> _Forms:
    from symrep.cli.subject import Subject
    from symrep.maps import plane
    from symrep.maps.sweep import Sweep

    if outcomes:
        raise InputError("--outcomes is for a NORM and a SCENARIO, without --axes.")
    subject = Subject.of(**named)
    description = subject.model._source.description
    left = [
        s.name for s in description.settable([*description.dynamic, *description.prices]) if s.name not in subject.given
    ]
    left = [name for name in left if description.parameters[name].default is None]
    if not axes and len(left) != 2:
        raise InputError("name the two parameters of the map, as in --axes y eps.")
    sweep = Sweep(subject.request, axes or left[::-1], show)
    return _Forms.of(sweep, grid, lambda file: sweep.table(grid).write(file), partial(plane.draw, sweep, grid=grid))


@click.command("map", cls=options.Lists)
@options.model("b", "c", "c_prime", "eps_b", "share", words="MODEL | NORM [SCENARIO ...]")
@click.option("--axes", nargs=2, metavar="ACROSS UP", help="Two parameters, each as NAME or NAME=LOW:HIGH.")
@click.option("--grid", metavar="N", help=f"N x N points, up to {MAX_GRID}.  [default: {MAP_SIDE}]")
@_show
@options.declared("map", *TRIED, *EVOLUTION)
@click.option("--outcomes", is_flag=True, help="Map what follows the invasion, for one scenario.")
@options.picture
@options.output("FILE.png, .pdf, .svg, .csv or .tex.")
@tables.tabulated
def map_(
    axes: tuple | None, show: str | None, output: str, title: object, legend: object, table: Tabulated, **named: Any
) -> None:
    """Map where mutants invade, or what --show names, in the plane of two parameters.

    A model without a mutant gets a map of cooperation. A NORM is mapped over y and eps, and without a SCENARIO
    for I|TT, T|IT, IT|I and II|T, as in the 2014 paper.

    \b
    Examples:
      symrep map public-opinion --axes mu b=1:4 --set eps=0.1 --grid 100 -o map.png
      symrep map public-opinion --axes mu=0:0.4 b=1:5 --show stable --set eps=0.1 -o stable.png
      symrep map IIa -b 2 -o map.png
      symrep map IId I/TT --outcomes -b 2 --grid 40 -o outcomes.csv
    """
    from symrep.cli.subject import is_file_or_model, is_norm

    path = files.destination(output, _FILES)
    first, *others = named["words"]
    is_of_scenarios = is_norm(first, others) or (others and not is_file_or_model(first, others))
    flags = {name: named.pop(name) for name in OPTIONS if OPTIONS[name] not in ROLES and name in named}
    if is_of_scenarios and not (axes or show or any(flags.values())):
        _deliver(_scenarios_map(**named), path, title, legend, table)
    else:
        _deliver(_model_map(axes=axes, show=show, **named, **flags), path, title, legend, table)


@click.command(cls=options.Lists)
@options.model(*options.POINT)
@_along
@_show
@_each
@options.declared("curve", *TRIED, *EVOLUTION)
@click.option("--grid", metavar="N", help=f"N points from end to end, up to {MAX_GRID}.  [default: {CURVE_POINTS}]")
@options.picture
@_style
@options.output("FILE.png, .pdf, .svg, .csv or .tex. Without it, the rows are printed.", required=False)
@tables.tabulated
def curve(
    show: str | None,
    grid: str | None,
    output: str | None,
    title: object,
    legend: object,
    style: dict,
    table: Tabulated,
    **named: Any,
) -> None:
    """Draw a quantity along a parameter: by default, the rate of cooperation.

    \b
    Examples:
      symrep curve public-opinion --along mu=0.01:0.3 --each norm=L1 norm=L6 --set eps=0.1 -o curve.png
      symrep curve public-opinion --along mu=0:0.3 --show stable-b --set eps=0.1 --grid 7
      symrep curve public-opinion --along population=3:12 --show critical-b --set eps=0.1 mu=0.05
      symrep curve misreading --along mutation=0.01:0.3 --types ALLC ALLD DISC --population 20 --set b=3 --grid 5
    """
    from symrep.maps import curves

    path = files.destination(output, _FILES) if output else None
    sweep = _curves(show=show, **named)
    plot = partial(curves.draw, sweep, grid=grid, style=style)
    _deliver(_Forms.of(sweep, grid, lambda file: sweep.table(grid).write(file), plot), path, title, legend, table)


@click.command(cls=options.Lists)
@options.model(*options.POINT)
@click.option("--for", "unknown", required=True, metavar="NAME", help="The parameter whose critical values are wanted.")
@_along
@click.option("--grid", metavar="N", help=f"Its N cell centres, up to {MAX_GRID}.  [default: {_BOUNDARY_POINTS}]")
@_each
@options.declared("boundary")
@options.picture
@_style
@options.output("FILE.csv, .tex, .png, .pdf or .svg. Without it, the rows are printed.", required=False)
@tables.tabulated
def boundary(
    unknown: str,
    grid: object,
    output: str | None,
    title: object,
    legend: object,
    style: dict,
    table: Tabulated,
    **named: Any,
) -> None:
    """Write or draw the curves on which the advantage changes sign.

    \b
    Examples:
      symrep boundary public-opinion --for b --along mu=0:0.4 --set eps=0.1 -o curve.png
      symrep boundary IIa I/TT --for eps --along y --grid 21 --each b=1.1 b=1.5 b=2 b=3 -o curves.csv
    """
    from symrep.maps import curves

    path = files.destination(output, _FILES) if output else None
    sweep = _curves(show=f"critical-{unknown}", **named)
    if grid is None and not sweep.axes[0].given:
        grid = _BOUNDARY_POINTS
    plot = partial(curves.draw, sweep, grid=grid, style=style)
    forms = _Forms.of(sweep, grid, lambda file: sweep.table(grid, is_centred=True).write_crossings(file), plot)
    _deliver(forms, path, title, legend, table)
