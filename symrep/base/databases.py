"""What the progress files share, which are SQLite databases: telling damage from other errors, and mending it."""

from __future__ import annotations

import os
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from pathlib import Path

from symrep.base import files
from symrep.base.errors import warn

_PAGE = 2**16  # bytes: a multiple of every size that a page can have
_HEADER = 100  # bytes
_PLACE_OF_LENGTH = 28  # in the header, of the four bytes that count the pages
_MOST_ROWS = 2**30  # of a table
_TRIES = 32  # at rows that are lost, after which the step to the next is doubled


def code_of(error: sqlite3.Error) -> int:
    """Return SQLite's primary code for an error. The higher bits are details."""
    return getattr(error, "sqlite_errorcode", 0) & 0xFF


def is_damage(error: sqlite3.Error | UnicodeDecodeError) -> bool:
    """Say whether an error shows that a file is damaged, and not that its disk is full or that it is in use."""
    if isinstance(error, UnicodeDecodeError):
        return True
    is_of_content = code_of(error) in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)
    is_of_layout = code_of(error) == sqlite3.SQLITE_ERROR  # our statements are valid wherever the tables are whole
    return is_of_content or is_of_layout


def header(path: str | Path) -> bytes:
    """Return the header of a database, or nothing for a file that does not begin like one."""
    with open(path, "rb") as file:
        beginning = file.read(_HEADER)
    return beginning if beginning.startswith(b"SQLite format 3\0") else b""


def _readable_rows(damaged: sqlite3.Connection, table: str) -> Iterator[tuple]:
    """Yield the rows of a table that can still be read. Each is asked for alone, so that one loss costs no other."""
    number = 0
    lost = 0
    while number < _MOST_ROWS:
        try:
            row = damaged.execute(f"SELECT rowid, * FROM {table} WHERE rowid >= ? LIMIT 1", (number,)).fetchone()
        except (sqlite3.DatabaseError, UnicodeDecodeError):
            number += 2 ** (lost // _TRIES)
            lost += 1
            continue
        if row is None:
            return
        number = max(number, row[0]) + 1
        lost = 0
        yield row[1:]


def _copy_to_read(path: Path, copy: Path) -> None:
    """Copy a damaged database. SQLite opens the copy even if the original was cut short."""
    shutil.copyfile(path, copy)
    with copy.open("r+b") as content:
        content.seek(_PLACE_OF_LENGTH)
        content.write(bytes(4))  # which leaves the length to the size of the file
        end = content.seek(0, os.SEEK_END)
        content.write(bytes(-end % _PAGE))


def mend(path: Path, layout: Sequence[str], table: str) -> None:
    """Replace a damaged progress file by one with all its rows that can still be read, and say so.

    The statements of the `layout` make the table. A row may be damaged within, so its reader must check it.
    """
    with tempfile.TemporaryDirectory() as folder, files.replacing(path) as scratch:
        copy = Path(folder, "damaged")
        _copy_to_read(path, copy)
        with closing(sqlite3.connect(copy)) as damaged, closing(sqlite3.connect(scratch)) as mended, mended:
            for statement in layout:
                mended.execute(statement)
            columns = len(mended.execute(f"SELECT * FROM {table}").description)
            for row in _readable_rows(damaged, table):
                filled = (*row, *[None] * columns)[:columns]  # an earlier release may have had fewer
                with suppress(sqlite3.IntegrityError):
                    mended.execute(f"INSERT INTO {table} VALUES ({', '.join('?' * columns)})", filled)
    warn_of_damage(path)


def warn_of_damage(path: str | Path) -> None:
    """Say that a progress file was damaged, and what becomes of it."""
    warn(f"the progress file {path} is damaged. What is still whole in it is used, and the rest is worked out again")
