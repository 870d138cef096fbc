"""The commands that run a study and write files."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

from symrep import files, inputs, parameters
from symrep.cli import options
from symrep.errors import InputError
from symrep.game.norms import LEADING_EIGHT, all_norms, parse_norm
from symrep.game.scenarios import PAPER_SCENARIOS, parse_scenario
from symrep.model import Model
from symrep.render.document import columns
from symrep.studies import agents, maps
from symrep.studies import survey as surveys


@click.command("map")
@click.argument("norm")
@click.argument("scenarios", nargs=-1)
@options.mutant
@options.numbers("b", "c", "c_prime", "eps_b", "share", required=("b",))
@click.option("--grid", default="400", metavar="N", help=f"N x N points, up to {maps.MAX_GRID}.  [default: 400]")
@click.option("--outcomes", is_flag=True, help="Map what follows the invasion, for one scenario.")
@options.output("FILE.png, .pdf, .svg or .csv.")
def map_(
    norm: str, scenarios: tuple[str, ...], mutant: str | None, grid: str, outcomes: bool, output: str, **given: Any
) -> None:
    """Map where mutants invade, in the plane of y and eps.

    Without SCENARIOS it shows I|TT, T|IT, IT|I and II|T, as the paper does.

    \b
    Examples:
      symrep map IIa -b 2 -o map.png
      symrep map IId I/TT --outcomes -b 2 --grid 40 -o outcomes.csv
    """
    from matplotlib.figure import Figure

    from symrep.render import plots

    path = files.destination(output, (*plots.PICTURES, ".csv"))
    plane = maps.Plane.of(norm, grid, mutant, **given)
    if outcomes and len(scenarios) != 1:
        raise InputError("--outcomes maps one scenario. Name exactly one, such as I/TT.")
    if path.suffix.lower() == ".csv":
        with files.replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="\n") as csv:
            csv.writelines(plane.csv(scenarios, outcomes))
    else:
        figure = Figure(figsize=(6.8, 4.8), layout="constrained")
        plane.plot(figure.subplots(), scenarios, outcomes)
        plots.save(figure, path)
    click.echo(f"Wrote {path}.", err=True)


@click.command()
@options.model
@options.numbers(*options.POINT, required=("eps", "y", "b"))
@click.option("--agents", "count", default="4000", metavar="N", help="Agents in each population.  [default: 4000]")
@click.option("--rounds", default="200", metavar="N", help="Times that each is a donor.  [default: 200]")
@click.option("--seed", default="0", metavar="S", help="Seed of the random numbers.  [default: 0]")
@options.as_json
def simulate(
    norm: str, scenario: str, mutant: str | None, count: str, rounds: str, seed: str, as_json: bool, **given: Any
) -> None:
    """Play the game with agents, and compare with the derived advantage.

    \b
    Example:
      symrep simulate IIIb I/TI --eps 0.1 --y 0.3 -b 2 --agents 2000 --seed 1
    """
    model = Model(norm, scenario, mutant)
    sizes = {
        "agents": inputs.whole("agents", count, 20, 1_000_000),
        "rounds": inputs.whole("rounds", rounds, 1, 100_000),
        "seed": inputs.whole("seed", seed, 0, 2**64),
    }
    derived = model.invade(**given).advantage
    values = {name: float(inputs.exact(name, value)) for name, value in given.items() if value is not None}
    found = agents.simulate(model.norm, model.mutant, model.scenario, values, **sizes)
    if as_json:
        options.print_json(asdict(found) | {"derived": derived} | sizes)
        return
    click.echo(f"{model._game}: {agents.POPULATIONS} populations of {sizes['agents']} agents, seed {sizes['seed']}\n")
    measured = f"{found.advantage: .5f} +- {found.standard_error:.5f} (standard error)"
    click.echo(columns([("measured advantage", measured), ("derived advantage", f"{derived: .5f}")]))


@click.command()
@options.output("The folder to fill.")
def paper(output: str) -> None:
    """Rederive the paper: its equations, figures and claims.

    It needs no TeX. Where pdflatex is installed, it also makes report.pdf.

    \b
    Example:
      symrep paper -o out
    """
    from symrep.studies.paper import write_paper

    folder = Path(output)
    if not output or any(path.exists() and not path.is_dir() for path in (folder, *folder.parents)):
        raise InputError(f"{inputs.shown(output)} cannot be a folder. Name a folder, new or old.")
    click.echo(write_paper(folder))


class _Lists(click.Command):
    """Lets an option that can be repeated take all the words after it: --norms Ia IIa."""

    def parse_args(self, context: click.Context, words: list[str]) -> list[str]:
        lists = [flag for option in self.params if option.multiple for flag in option.opts]
        spread: list[str] = []
        flag = ""
        for word in words:
            if word.startswith("-"):
                flag = word.partition("=")[0]
            elif flag in lists and spread[-1] != flag:
                spread.append(flag)
            spread.append(word)
        return super().parse_args(context, spread)


def _listed(words: Iterable[str], parse: Callable[[str], Any], groups: dict[str, list]) -> tuple:
    found = []
    for word in ",".join(words).split(","):
        found += groups.get(re.sub(r"[\s_]", "-", word.strip().lower())) or [parse(word)]
    return tuple(dict.fromkeys(found))


@click.command(cls=_Lists)
@options.numbers("b", "c", "c_prime", required=("b",))
@click.option("--grid", default="16", metavar="N", help=f"N x N cell centres, up to {surveys.MAX_GRID}.  [default: 16]")
@click.option("--norms", multiple=True, default=["all"], metavar="...", help="Or leading-eight.  [default: all]")
@click.option("--scenarios", multiple=True, default=["all"], metavar="...", help="[default: the paper's four]")
@click.option("--mutants", multiple=True, default=["same"], metavar="...", help="Or all.  [default: same]")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
@options.output("FILE.csv.")
def survey(
    grid: str, norms: tuple, scenarios: tuple, mutants: tuple, scheduler: str | None, output: str, **prices: Any
) -> None:
    """Ask of many norms, by default all 4096, where mutants invade.

    After an interruption, the same command goes on where it stopped.

    \b
    Examples:
      symrep survey -b 2 -o survey.csv
      symrep survey -b 2 --grid 4 --norms Ia IIIb --scenarios I/TT --mutants same AllD -o few.csv
    """
    path = files.destination(output, (".csv",))
    groups = {"all": all_norms(), "leading-eight": [parse_norm(name) for name in LEADING_EIGHT]}
    played = _listed(scenarios, parse_scenario, {"all": [parse_scenario(name) for name in PAPER_SCENARIOS]})
    values = parameters.as_rationals(prices, ("b", "c"), max(played, key=lambda scenario: scenario.has_primes))
    plan = surveys.Survey(
        _listed(norms, parse_norm, groups),
        _listed(mutants, parse_norm, {**groups, "same": [None]}),
        played,
        inputs.whole("grid", grid, 1, surveys.MAX_GRID),
        (float(values["b"]), float(values["c"]), float(values.get("c_prime", 0))),
    )
    surveys.run(plan, path, scheduler)
    click.echo(f"Wrote {path}.", err=True)
