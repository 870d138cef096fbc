"""A CSV that is made in numbered chunks, which an SQLite file keeps until all are done."""

from __future__ import annotations

import hashlib
import sqlite3
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from pathlib import Path
from typing import Any, Protocol

from symrep.base import files, progress, workers
from symrep.base.errors import ComputationError

_Lines = Callable[[list[Any]], list[str]]  # for each chunk of a job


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
        with closing(sqlite3.connect(saved, timeout=0, isolation_level=None)) as store:
            store.execute("PRAGMA locking_mode = EXCLUSIVE")
            store.executescript(
                "BEGIN EXCLUSIVE; CREATE TABLE IF NOT EXISTS chunks (number INTEGER PRIMARY KEY, lines TEXT); COMMIT"
            )
            try:
                _fill(store, name, plan, lines, scheduler)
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
    saved.unlink()


def _remedy(error: sqlite3.Error, name: str) -> str:
    """Return what to do about an error. Only a file that is damaged is worth deleting."""
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF  # the primary code, of which the higher bits are details
    if code in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
        return f"The same {name} is running already."
    if code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB):
        return "Delete it to start afresh."
    return "Keep it, see that the disk has room and can be written to, and run the same command to resume."


def _fill(store: sqlite3.Connection, name: str, plan: Plan, lines: _Lines, scheduler: str | None) -> None:
    done = {number for (number,) in store.execute("SELECT number FROM chunks")}
    if done:
        print(f"Resuming: {len(done)} of {len(plan)} chunks are done.", file=sys.stderr)
    waiting = plan.jobs(chunk for chunk in plan if chunk.number not in done)
    with (
        progress.counting(name, len(plan), len(done)) as advance,
        closing(workers.completed(lines, waiting, scheduler, plan.is_small)) as results,
    ):
        for job, texts in results:
            for chunk, text in zip(job, texts, strict=True):
                store.execute("INSERT INTO chunks VALUES (?, ?)", (chunk.number, text))
                advance()
