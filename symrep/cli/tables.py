"""The options by which a command writes its rows as a LaTeX table, or says how they were found."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from symrep.base import files
from symrep.cli import options

if TYPE_CHECKING:
    from symrep.results.methods import Rows

SUFFIX = ".tex"
_OF_A_TABLE = ("columns", "digits", "label", "caption")


@dataclass(frozen=True)
class Tabulated:
    """What a user has asked of a command's rows."""

    keywords: dict[str, Any]  # of `symrep.table`
    wants_methods: bool

    def is_wanted(self, path: Path | None) -> bool:
        """Say whether a path is for a table in LaTeX. If it is not, warn of the options that are for one."""
        is_table = path is not None and path.suffix.lower() == SUFFIX
        if not is_table:
            options.warn_of_unused("anything but a table in FILE.tex", *_OF_A_TABLE)
        return is_table

    def write(self, rows: Rows, path: Path) -> None:
        """Write the rows as a table."""
        from symrep.results.latex_table import table

        files.write_text(path, table(rows, **self.keywords))
        click.echo(f"Wrote {path}.", err=True)

    def print_methods(self, rows: Rows) -> None:
        """Print the paragraph for a Methods section, if it is wanted. Standard output may be taken by the rows."""
        if self.wants_methods:
            click.echo(rows.methods(), err=click.get_current_context().params.get("output") is None)


def tabulated(command: Callable) -> Callable:
    """Add the options on a table in LaTeX. The command gets them together, as `table`."""

    @click.option("--columns", multiple=True, metavar="NAME ...", help="Of a table in FILE.tex.  [default: all]")
    @click.option("--digits", metavar="N", help="Its significant digits.  [default: 3]")
    @click.option("--label", metavar="NAME", help="Its label.")
    @click.option("--caption", metavar="TEXT", help="Its caption.")
    @click.option("--methods", is_flag=True, help="Also print a paragraph for the Methods section.")
    @wraps(command)
    def wrapper(methods: bool, **named: Any) -> object:
        from symrep.results.latex_table import table

        keywords = {name: value for name in _OF_A_TABLE if (value := named.pop(name))}
        checked: dict[str, Any] = keywords | {"columns": ["any"]}
        table([], **checked)  # which refuses a bad option before the work begins
        return command(table=Tabulated(keywords, methods), **named)

    return wrapper
