"""The command for evolution in a finite population."""

from __future__ import annotations

import os
from contextlib import suppress
from pathlib import Path
from typing import Any

import click

from symrep.base.errors import InputError
from symrep.cli import options
from symrep.cli.destination import Destination, written
from symrep.description.kinds import POPULATION
from symrep.description.options import FIXED_CLASSES, GROUPS, MUTATION, OVER, SELECTION

#: The flags after which a progress file is named. They stay as they are, so that a run resumes after an upgrade.
_NAMING = (
    *options.POINT,
    *"assignments population reputations self_play encounters seed progress".split(),
    *"selection mutation fixed_classes over".split(),
)


def _passing_progress(to: Destination, words: tuple[str, ...], named: dict[str, Any]) -> Path | None:
    """Return the progress file that a long simulation has until it ends, unless the user names one."""
    from symrep.sweeps.resume import progress_file

    is_simulated = str(named["reputations"]).strip().lower() == "simulated"
    beside = Path(to.output or "fixation").expanduser()
    if (
        not is_simulated
        or named["progress"]
        or not (named["over"] or to.output)
        or not os.access(beside.parent, os.W_OK)
    ):
        return None
    return progress_file(beside, (words, sorted((name, x) for name, x in named.items() if name in _NAMING)))


def _remove(passing: Path) -> None:
    """Remove a progress file, unless another run of the same command has done so, or on Windows has it open."""
    with suppress(FileNotFoundError, PermissionError):
        passing.unlink()


@click.command(cls=options.Lists)
@options.model(*options.POINT, words="MODEL TYPE TYPE ...", roles=False)
@options.declared("fixation", SELECTION, MUTATION, FIXED_CLASSES, OVER, GROUPS, required=POPULATION)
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
    from symrep.cli.subject import Subject, model_and_types
    from symrep.populations.simulated.store import Store

    model, types = model_and_types(words)
    passing = _passing_progress(to, words, named)
    named["progress"] = named["progress"] or passing
    subject = Subject.of(model, **named)
    try:
        result = subject.model.fixation(types or None, **subject.given)
    except InputError:
        if passing and passing.is_file() and Store(str(passing)).is_empty:
            _remove(passing)
        raise
    if to.picture:
        to.draw(result.plot)
    else:
        to.write(result)
    if passing:
        _remove(passing)
    return int(result.unresolved)
