"""The command for evolution by simulation."""

from __future__ import annotations

from typing import Any

import click

from symrep.cli import options
from symrep.cli.destination import Destination, written
from symrep.description.kinds import OPTIONS
from symrep.description.options import GENERATIONAL, UPDATE

_OWN = [OPTIONS[name] for name in "selection fixed_classes over self_play seed scheduler progress".split()]


@click.command("simulate-evolution", cls=options.Lists)
@options.model(*options.POINT, words="MODEL (TYPE TYPE ... | all)", roles=False)
@click.option("--population", metavar="N", help="The number of people, unless a network says.  [default: 50]")
@click.option("--encounters", metavar="N", help="In each generation.  [default: 10 N]")
@click.option("--mutation", metavar="NUMBER", help="The probability of a mutation in an update.  [default: 0.01]")
@options.declared("simulate_evolution", *GENERATIONAL, UPDATE, *_OWN)
@click.option("--run", metavar="N|mean", help="The run that a picture shows.  [default: 1]")
@written(may_draw=True)
def simulate_evolution(to: Destination, words: tuple[str, ...], run: str | None, **named: Any) -> None:
    """Simulate evolution, in which strategies change while reputations move.

    The word all stands for every pure action rule, or with --over for every norm. A run with -o resumes if the same
    command is given again after a stop.

    \b
    Examples:
      symrep simulate-evolution staying ALLC ALLD DISC --generations 2000 --set b=5
      symrep simulate-evolution staying all --update wright-fisher --generations 500 --set b=5 -o series.png
    """
    from symrep.cli.progress_files import passing_progress
    from symrep.cli.subject import Subject, model_and_types

    model, types = model_and_types(words)
    if not to.picture:
        options.warn_of_unused("a result that is no picture", "run")
    command = words, [(name, value) for name, value in sorted(named.items()) if name != "scheduler"]
    with passing_progress(to.output, command, named, is_long=bool(to.output)):
        subject = Subject.of(model, **named)
        result = subject.model.simulate_evolution("all" if types == ("all",) else types or None, **subject.given)
        if to.picture:
            to.draw(result, run=run or 1)
        else:
            to.write(result)
