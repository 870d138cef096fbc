"""The command that follows the replicator dynamics."""

from __future__ import annotations

from typing import Any

import click

from symrep.cli import options
from symrep.cli.destination import Destination, written
from symrep.description.options import FIXED_CLASSES, MUTATION, OVER


@click.command(cls=options.Lists)
@options.model(*options.POINT, words="MODEL TYPE TYPE ...", roles=False)
@options.declared("evolve", MUTATION, FIXED_CLASSES, OVER)
@written(may_draw=True)
def evolve(to: Destination, words: tuple[str, ...], **named: Any) -> int:
    """Give the rest points of the replicator dynamics among some types, and draw them.

    \b
    Examples:
      symrep evolve costly-reputations ALLC ALLD DISC --set b=3 eta=0.1
      symrep evolve costly-reputations ALLD DISC --set b=3 eta=0.1 -o gain.png
      symrep evolve endowments RICH_DISC RICH_ALLD POOR_DISC POOR_ALLD --fixed-classes --mutation 0.01 --set b=5
    """
    from symrep.cli.subject import Subject, model_and_types
    from symrep.results.evolution import check_plot

    model, types = model_and_types(words)
    subject = Subject.of(model, **named)
    if to.picture and not named["fixed_classes"]:
        check_plot(len(types) - 1)
    result = subject.model.evolve(types or None, **subject.given)
    if to.picture:
        to.draw(result)
    else:
        to.write(result)
    return int(bool(result.unresolved))
