"""The command that checks a model's equations against agents who play it."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import click

from symrep import inputs
from symrep.analysis import agents
from symrep.analysis.agents import Estimate, Measurement
from symrep.cli import options
from symrep.cli.subject import Subject
from symrep.description import values
from symrep.render.inline import plain, words
from symrep.render.tables import columns
from symrep.results.equilibrium import Equilibrium

AGENTS = 4000
_APPROXIMATE = "The equations of this model are an approximation, so these differences need not be noise."
_SLOW = "The equilibrium is degenerate, so the agents may need many more rounds to come near it."


def _compared(measured: Measurement, derived: Equilibrium) -> dict[str, dict[Hashable, dict[str, float]]]:
    def entries(name: str) -> dict[Hashable, dict[str, float]]:
        samples, exact = getattr(measured, name), getattr(derived, name)
        return {key: Estimate.of(samples[key])._asdict() | {"derived": exact[key]} for key in samples}

    return {name: entries(name) for name in ("payoffs", "reputations")}


def _table(compared: dict[str, dict[Any, dict[str, float]]], labels: tuple[str, ...]) -> str:
    named = {f"payoff of {name}": entry for name, entry in compared["payoffs"].items()}
    for (kind, observer, label), entry in compared["reputations"].items():
        named |= (
            {f"{kind} is {label} to {observer}": entry} if label in labels[: 1 if len(labels) == 2 else None] else {}
        )
    rows = [
        (plain(words(name)), *(f"{x: z.5f}" for x in (*entry.values(), entry["mean"] - entry["derived"])))
        for name, entry in named.items()
    ]
    return columns([("", " measured", " standard error", " derived", " difference"), *rows])


@click.command(cls=options.Lists)
@options.model(*options.POINT)
@click.option("--agents", "count", metavar="N", help=f"Agents in each population.  [default: {AGENTS}]")
@click.option("--rounds", default="200", metavar="N", help="Times that each is a donor.  [default: 200]")
@click.option("--seed", default="0", metavar="S", help="Seed of the random numbers.  [default: 0]")
@options.as_json
def simulate(count: str | None, rounds: str, seed: str, as_json: bool, **named: Any) -> None:
    """Play the game with agents, and compare with the equations.

    \b
    Examples:
      symrep simulate IIIb I/TI --eps 0.1 --y 0.3 -b 2 --agents 2000 --seed 1
      symrep simulate empathy --set E=0.5 b=5 --agents 1000 --rounds 50
    """
    subject = Subject.of(**named)
    usual = 200 if subject.model._source.description.has_private_onlookers else AGENTS
    sizes = {
        "agents": inputs.whole("agents", count or usual, 20, 1_000_000),
        "rounds": inputs.whole("rounds", rounds, 1, 100_000),
        "seed": inputs.whole("seed", seed, 0, 2**64),
    }
    source, given, roles = subject.model._call((), subject.given)
    description, derived = source.description, subject.model.equilibrium(**given)
    pair, payoffs = description.compared(**roles) if roles else description.pair, derived.payoffs
    played = agents.simulate(description, values.points(description, given).arrays, **sizes)
    compared, data, lines = _compared(played, derived), {}, []
    if pair:
        mutant, resident = (played.payoffs[name] for name in pair)
        (mean, error), advantage = Estimate.of(mutant - resident), payoffs[pair[0]] - payoffs[pair[1]]
        data = {
            "advantage": mean,
            "standard_error": error,
            "mutant_payoff": mutant.mean(),
            "resident_payoff": resident.mean(),
            "derived": advantage,
        }
        measured = f"{mean: .5f} +- {error:.5f} (standard error)"
        lines = [columns([("measured advantage", measured), ("derived advantage", f"{advantage: .5f}")])]
    if as_json:
        options.print_json(data | sizes | compared | options.attributes(derived, "approximate", "degenerate"))
        return
    notes = [_APPROXIMATE] * derived.approximate + [_SLOW] * derived.degenerate
    head = f"{description.name}: {agents.POPULATIONS} populations of {sizes['agents']} agents, seed {sizes['seed']}"
    click.echo("\n\n".join([head, *lines, _table(compared, description.reputations), *notes]))
