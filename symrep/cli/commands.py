"""The commands as one group, and their errors as exit statuses."""

from __future__ import annotations

import warnings

import click

from symrep.base import notes, progress, words
from symrep.base.errors import InputError, MissingValueError, SymrepError
from symrep.base.version import VERSION
from symrep.cli import (
    adapt,
    catalogue,
    design,
    evolve,
    fixation,
    generations,
    maps,
    options,
    results,
    simulate,
    studies,
    theorems,
)

_COMMANDS = (
    *(catalogue.models, catalogue.norms, results.derive, results.equilibrium, results.invade, results.threshold),
    *(results.stability, simulate.simulate, theorems.series, theorems.prove, studies.search, evolve.evolve),
    *(adapt.adapt, fixation.fixation, generations.simulate_evolution, maps.curve, maps.map_, maps.boundary),
    *(design.optimize, design.sensitivity, catalogue.cite, studies.paper, studies.survey),
)


class _Commands(click.Group):
    """A group that ends on Ctrl-C without the empty line that click would print before our message."""

    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except KeyboardInterrupt:
            raise click.Abort from None


@click.group(
    cls=_Commands,
    commands=_COMMANDS,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(VERSION)
def symrep() -> None:
    """Derive, solve and map reputation models of indirect reciprocity.

    A MODEL is a file of your own, or one of those that `symrep models` lists. A NORM with a SCENARIO stands for a case
    of Martinez-Vaquero and Cuesta (2014), the paper that the commands paper and survey are about.

    \b
    Examples:
      symrep models
      symrep derive donation-game
      symrep stability donation-game --set norm=L3
      symrep evolve donation-game ALLC ALLD DISC --set b=3 -o simplex.png
    """


def run(arguments: list[str]) -> int:
    """Run one command, and return its exit status. An error is printed as one line."""
    try:
        with warnings.catch_warnings(), notes.collecting(), progress.working(f"symrep {' '.join(arguments[:1])}"):
            warnings.showwarning = lambda message, *_: click.echo(f"warning: {message}", err=True)
            return symrep.main(arguments or ["--help"], "symrep", standalone_mode=False) or 0
    except click.UsageError as error:
        message = error.format_message()
        if message.startswith("No such command") and "Did you mean" not in message:
            message += words.suggestion(arguments[0], symrep.commands)
        return _fail(f"{message} See `{error.ctx.command_path if error.ctx else 'symrep'} --help`.", 2)
    except MissingValueError as error:
        return _fail(f"{error} Add {options.how_to_give(error.names, symrep.commands.get(arguments[0]))}.", 2)
    except InputError as error:
        return _fail(str(error), 2)
    except (SymrepError, OSError) as error:
        return _fail(str(error), 1)
    except MemoryError:
        return _fail("the memory ran out. Use fewer observers, labels, types or points.", 1)
    except click.Abort:
        raise KeyboardInterrupt from None


def _fail(message: str, status: int) -> int:
    click.echo(f"error: {message}", err=True)
    return status
