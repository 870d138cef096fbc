"""The command for evolution in a finite population."""

from __future__ import annotations

from typing import Any

import click

from symrep.cli import options
from symrep.cli.destination import Destination, written
from symrep.description.kinds import POPULATION
from symrep.description.options import FIXED_CLASSES, GROUPS, MUTATION, OVER, SELECTION, UPDATE

#: The flags after which a progress file is named. They stay as they are, so that a run resumes after an upgrade.
_NAMING = (
    *options.POINT,
    *"assignments population reputations self_play encounters seed progress".split(),
    *"selection mutation fixed_classes over".split(),
)


@click.command(cls=options.Lists)
@options.model(*options.POINT, words="MODEL TYPE TYPE ...", roles=False)
@options.declared("fixation", SELECTION, MUTATION, FIXED_CLASSES, OVER, GROUPS, UPDATE, required=POPULATION)
@written(may_draw=True)
def fixation(to: Destination, words: tuple[str, ...], **named: Any) -> int:
    """Give the fixation probabilities in a finite population, and the abundance of each type.

    A parameter without a value stays a symbol, where the mean reputations satisfy linear equations. A simulation
    with --over or -o resumes if the same command is run again after a stop.

    \b
    Examples:
      symrep fixation misreading ALLC ALLD DISC --population 50 --set b=5
      symrep fixation public-opinion resident mutant --population 10 --set eps=0
      symrep fixation misreading ALLC ALLD DISC --population 50 --selection 0.1 --set b=5 -o bars.png
      symrep fixation misreading ALLC ALLD DISC --population 50 --mutation 0.02 --set b=5 -o simplex.png
      symrep fixation private-opinions L1 L3 AllD --over norm --population 20 --reputations simulated --set mu=0.02 b=5
    """
    from symrep.cli.progress_files import passing_progress
    from symrep.cli.subject import Subject, model_and_types

    model, types = model_and_types(words)
    command = words, sorted((name, value) for name, value in named.items() if name in _NAMING)
    is_simulated = str(named["reputations"]).strip().lower() == "simulated"
    with passing_progress(to.output, command, named, is_long=is_simulated and bool(named["over"] or to.output)):
        subject = Subject.of(model, **named)
        result = subject.model.fixation(types or None, **subject.given)
        if to.picture:
            to.draw(result)
        else:
            to.write(result)
    return int(result.unresolved)
