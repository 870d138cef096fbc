"""The command for evolution in a finite population."""

from __future__ import annotations

from typing import Any

import click

from symrep.cli import options
from symrep.cli.destination import Destination, written
from symrep.cli.subject import Subject, model_and_types


@click.command(cls=options.Lists)
@options.model(*options.POINT, words="MODEL TYPE TYPE ...", roles=False)
@click.option("--population", required=True, metavar="N", help="The number of people.")
@click.option("--selection", metavar="NUMBER", help="Its strength in the rule of imitation.  [default: 1]")
@click.option(
    "--reputations", metavar="exact|infinite", help="Those of this population, or not.  [default: exact if possible]"
)
@click.option("--self-play", is_flag=True, default=None, help="Let somebody be drawn as her own recipient.")
@written(may_draw=True)
def fixation(to: Destination, words: tuple[str, ...], **named: Any) -> int:
    """Give the chances that one mutant takes over a finite population, and how long each type rules.

    A parameter without a value stays a symbol, where the mean reputations close.

    \b
    Examples:
      symrep fixation misreading ALLC ALLD DISC --population 50 --set b=5
      symrep fixation public-opinion resident mutant --population 10 --set eps=0
      symrep fixation misreading ALLC ALLD DISC --population 50 --selection 0.1 --set b=5 -o bars.png
    """
    model, types = model_and_types(words)
    subject = Subject.of(model, **named)
    result = subject.model.fixation(types, **subject.given)
    if to.picture:
        to.draw(result.plot)
    elif to.as_json:
        numbers = ("probabilities", "log_probabilities", "shares", "cooperation") if result._has_numbers else ()
        data = options.attributes(result, "population", "reputations", *numbers, "unresolved", "approximate")
        options.print_json(data | {"weak_b": dict(result.weak_b), "payoffs": dict(result.payoffs)})
    else:
        to.write(result)
    return int(result.unresolved)
