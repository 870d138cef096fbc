"""The commands that give a statement to cite."""

from __future__ import annotations

from typing import Any

import click

from symrep.cli import options
from symrep.cli.destination import Destination, written


@click.command(cls=options.Lists)
@options.model(*options.POINT)
@click.option("--in", "parameter", required=True, metavar="NAME", help="The parameter that is small.")
@click.option("--order", default="2", metavar="N", help="Its highest power.  [default: 2]")
@options.declared("series")
@written()
def series(to: Destination, parameter: str, order: str, **named: Any) -> None:
    """Expand the critical b around 0 in one parameter, with exact coefficients.

    \b
    Examples:
      symrep series public-opinion --in mu --order 1 --set eps=1/10 norm=L1
      symrep series IId I/TT --in eps --order 2
    """
    from symrep.cli.subject import Subject

    subject = Subject.of(**named)
    result = subject.model.series(parameter, order, **subject.given)
    to.write(result)


@click.command(cls=options.Lists)
@options.model(*options.POINT, words="(MODEL | NORM SCENARIO) resisted|invades")
@click.option("--seconds", metavar="N", help="A limit on the time, in place of the fixed amount of work.")
@options.declared("prove")
@written()
def prove(to: Destination, words: tuple[str, ...], **named: Any) -> int:
    """Prove that the mutant is resisted, or invades, throughout a box of parameters.

    A range is LOW:HIGH, and that of a price may end in inf. The exit status is 1 if the statement is undecided.

    \b
    Examples:
      symrep prove public-opinion invades --set eps=0.1:0.3 mu=0.01:0.1 b=1.1
      symrep prove IIa I/TT resisted --set eps=1/10:2/5 y=1/10:9/10 b=2:10
    """
    from symrep.cli.subject import Subject

    subject = Subject.of(words[:-1], **named)
    result = subject.model.prove(words[-1], **subject.given)
    to.write(result)
    return int(result.status == "undecided")
