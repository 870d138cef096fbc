"""The command that checks a model's equations against agents who play it."""

from __future__ import annotations

from typing import Any

import click

from symrep.base.errors import InputError
from symrep.cli import options
from symrep.cli.destination import Destination, written


@click.command(cls=options.Lists)
@options.model(*options.POINT)
@click.option("--agents", metavar="N", help="In each population.  [default: 4000, or 200 who each hold all opinions]")
@click.option("--rounds", metavar="N", help="Times that each is a donor.  [default: 200]")
@click.option("--seed", metavar="S", help="Seed of the random numbers.  [default: 0]")
@click.option("--show", metavar="time|matrix", help="What a picture shows. Without it, FILE.pdf gets the tables.")
@written(may_draw=True)
def simulate(to: Destination, show: str | None, **named: Any) -> None:
    """Play the game with agents, and compare with the equations.

    \b
    Examples:
      symrep simulate empathy --set E=0.5 b=5 --agents 1000 --rounds 50
      symrep simulate IIIb I/TI --eps 0.1 --y 0.3 -b 2 --agents 2000 --seed 1
    """
    from symrep.cli.subject import Subject

    if show and not to.picture:
        raise InputError("--show is for a picture. Add -o FILE.png, or leave it out.")
    subject = Subject.of(**named)
    result = subject.model.simulate(**subject.given)
    if to.picture and (show or to.picture.suffix.lower() != ".pdf"):
        to.draw(result, show=show or "time")
    else:
        to.write(result)
