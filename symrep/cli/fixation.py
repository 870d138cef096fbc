"""The command for evolution in a finite population."""

from __future__ import annotations

from typing import Any

import click

from symrep.cli import options
from symrep.cli.destination import Destination, written
from symrep.cli.subject import Subject, model_and_types


@click.command(cls=options.Lists)
@options.model(*options.POINT, words="MODEL TYPE TYPE ...", roles=False)
@options.population(required=True)
@options.selection
@options.evolution
@written(may_draw=True)
def fixation(to: Destination, words: tuple[str, ...], **named: Any) -> int:
    """Give the fixation probabilities in a finite population, and the abundance of each type.

    A parameter without a value stays a symbol, where the mean reputations satisfy linear equations.

    \b
    Examples:
      symrep fixation misreading ALLC ALLD DISC --population 50 --set b=5
      symrep fixation public-opinion resident mutant --population 10 --set eps=0
      symrep fixation misreading ALLC ALLD DISC --population 50 --selection 0.1 --set b=5 -o bars.png
      symrep fixation misreading ALLC ALLD DISC --population 50 --mutation 0.02 --set b=5 -o simplex.png
    """
    model, types = model_and_types(words)
    subject = Subject.of(model, **named)
    result = subject.model.fixation(types, **subject.given)
    if to.picture:
        to.draw(result.plot)
    else:
        to.write(result)
    return int(result.unresolved)
