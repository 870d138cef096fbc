"""A CSV that is made in numbered chunks, which an SQLite file keeps until all are done.

The table `chunks` has the lines of each chunk, with a checksum that shows damage. Lines that an earlier release saved,
or that somebody has edited through SQLite, have none, and are taken as they are if they are still text.
"""

from __future__ import annotations

import hashlib
import sqlite3
import sys
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from pathlib import Path
from typing import Any, Protocol

from symrep.base import databases, files, progress, workers
from symrep.base.errors import ComputationError

_Lines = Callable[[list[Any]], list[str]]  # for each chunk of a job
_LAYOUT = (
    "CREATE TABLE IF NOT EXISTS chunks (number INTEGER PRIMARY KEY, lines TEXT, checksum INTEGER)",
    "CREATE TRIGGER IF NOT EXISTS edited AFTER UPDATE OF lines ON chunks "
    "BEGIN UPDATE chunks SET checksum = NULL WHERE number = new.number; END",
)
_PATIENCE = 1  # seconds for which a run that starts at the same moment may hold the file


class Plan(Protocol):
    """Work that comes in chunks, each with a `number`. A job is the list of those that a worker takes together."""

    @property
    def is_small(self) -> bool:
        """Say whether the work is too little for other processes to pay."""

    def __len__(self) -> int: ...
    def __iter__(self) -> Iterator[Any]: ...
    def jobs(self, chunks: Iterable[Any]) -> Iterator[list[Any]]:
        """Return the chunks in groups that are worked on together."""


def progress_file(output: Path, parameters: object) -> Path:
    """Return the path of a job's progress file.

    Named after all the parameters, so that the chunks of other work are never taken for these.
    """
    return output.with_name(f"{output.name}.{hashlib.sha256(repr(parameters).encode()).hexdigest()[:16]}.progress")


def write(
    name: str,
    plan: Plan,
    lines: _Lines,
    header: str,
    saved: Path,
    output: Path,
    scheduler: str | None,
    migrated: Callable[[str], str] = str,
) -> None:
    """Finish what an earlier run of the same plan left, then write the CSV whole.

    `migrated` brings up to date the lines that an earlier release may have saved.
    """
    try:
        with closing(_opened(saved)) as store:
            try:
                _fill(store, _whole_chunks(store, saved, len(plan)), name, plan, lines, scheduler)
            except BaseException:
                if not store.execute("SELECT 1 FROM chunks").fetchone():  # there is nothing to resume
                    store.close()
                    saved.unlink()
                raise
            with files.replacing(output) as scratch, scratch.open("w", encoding="utf-8", newline="\n") as csv:
                csv.write(header)
                csv.writelines(migrated(text) for (text,) in store.execute("SELECT lines FROM chunks ORDER BY number"))
    except sqlite3.Error as error:
        raise ComputationError(f"cannot use the progress file {saved}: {error}. {_remedy(error, name)}") from None
    saved.unlink(missing_ok=True)


def _opened(saved: Path, may_mend: bool = True) -> sqlite3.Connection:
    """Return the progress file, which no other run can use until it is closed. A damaged one is mended first."""
    store = sqlite3.connect(saved, timeout=_PATIENCE, isolation_level=None)
    try:
        store.execute("BEGIN EXCLUSIVE")
        store.execute("PRAGMA locking_mode = EXCLUSIVE")
        for statement in _LAYOUT:
            store.execute(statement)
        if not store.execute("SELECT 1 FROM pragma_table_info('chunks') WHERE name = 'checksum'").fetchone():
            store.execute("ALTER TABLE chunks ADD COLUMN checksum INTEGER")
        store.execute("COMMIT")
        is_whole = store.execute("PRAGMA quick_check(1)").fetchone() == ("ok",)
    except (sqlite3.Error, UnicodeDecodeError) as error:
        is_whole = False
        if not (may_mend and databases.is_damage(error) and databases.header(saved)):
            store.close()
            raise
    if is_whole or not may_mend:
        return store
    store.close()
    databases.mend(saved, _LAYOUT, "chunks")
    return _opened(saved, may_mend=False)


def _remedy(error: sqlite3.Error, name: str) -> str:
    """Return what to do about an error. Only a file that is damaged is worth deleting."""
    if databases.code_of(error) in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
        return f"The same {name} is running already."
    if databases.is_damage(error):
        return "Delete it to start afresh."
    return "Keep it, see that the disk has room and can be written to, and run the same command to resume."


def _is_whole(content: bytes | None, checksum: int | None) -> bool:
    """Say whether the lines of a chunk are as they were saved."""
    if content is None:
        return False
    if checksum is not None:
        return zlib.crc32(content) == checksum
    text = content.decode(errors="replace")
    return "\0" not in text and "\N{REPLACEMENT CHARACTER}" not in text and text[-1:] in ("", "\n")


def _whole_chunks(store: sqlite3.Connection, saved: Path, count: int) -> set[int]:
    """Return the numbers of the chunks that are done, of so many. Those that are damaged are removed."""
    rows = store.execute("SELECT number, CAST(lines AS BLOB), checksum FROM chunks")
    is_whole = {number: 0 <= number < count and _is_whole(content, checksum) for number, content, checksum in rows}
    damaged = [(number,) for number in is_whole if not is_whole[number]]
    if damaged:
        store.executemany("DELETE FROM chunks WHERE number = ?", damaged)
        databases.warn_of_damage(saved)
    return {number for number in is_whole if is_whole[number]}


def _fill(
    store: sqlite3.Connection, done: set[int], name: str, plan: Plan, lines: _Lines, scheduler: str | None
) -> None:
    """Work out and save the chunks that are not `done`."""
    if done:
        print(f"Resuming: {len(done)} of {len(plan)} chunks are done.", file=sys.stderr)
    waiting = plan.jobs(chunk for chunk in plan if chunk.number not in done)
    with (
        progress.counting(name, len(plan), len(done)) as advance,
        closing(workers.completed(lines, waiting, scheduler, plan.is_small)) as results,
    ):
        for job, texts in results:
            for chunk, text in zip(job, texts, strict=True):
                store.execute("INSERT INTO chunks VALUES (?, ?, ?)", (chunk.number, text, zlib.crc32(text.encode())))
                advance()
