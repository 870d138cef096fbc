"""The command that follows the evolution of a trait."""

from __future__ import annotations

from typing import Any

import click

from symrep.base.errors import InputError
from symrep.cli import options
from symrep.cli.destination import Destination, written


@click.command(cls=options.Lists)
@options.model(*options.POINT, words="MODEL TRAIT MUTANT_TRAIT")
@options.declared("adapt")
@written(may_draw=True)
def adapt(to: Destination, words: tuple[str, ...], **named: Any) -> int:
    """Give the singular points of a trait, or draw its pairwise invasibility plot.

    The trait is two parameters: the residents' value, and the rare mutant's. --set TRAIT=LOW:HIGH narrows its range.

    \b
    Examples:
      symrep adapt evolving-empathy E E_m --set b=5
      symrep adapt evolving-empathy E E_m --set b=5 norm=GBGG -o invasibility.png
    """
    from symrep.cli.subject import Subject, model_and_types

    model, trait = model_and_types(words)
    if len(trait) != 2:
        raise InputError("name the residents' trait and the mutant's after the model, as in E E_m.")
    subject = Subject.of(model, **named)
    result = subject.model.adapt(*trait, **subject.given)
    if to.picture:
        to.draw(result)
    else:
        to.write(result)
    return int(result.unresolved)
