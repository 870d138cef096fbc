"""Keeping what was simulated, so that other prices reuse it and a run that was stopped resumes.

The progress file, version 1, is an SQLite database with one table. Each row has the digest of a job, and what was
counted in it, or the state of a run of evolution, as a compressed NumPy archive. So a file can serve any number of
calls, at once too, and never mixes them up. An archive has checksums, and one that is damaged counts as missing.
"""

from __future__ import annotations

import io
import os
import sqlite3
import threading
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from functools import cache
from pathlib import Path

import numpy as np

from symrep.base import databases
from symrep.base.errors import ComputationError, InputError

VERSION = 1
_APPLICATION = 0x73796D66  # "symf", by which SQLite tells this kind of file from others
_PLACE_OF_APPLICATION = slice(68, 72)  # in SQLite's header
_LAYOUT = (
    f"PRAGMA application_id = {_APPLICATION}",
    f"PRAGMA user_version = {VERSION}",
    "CREATE TABLE jobs (key TEXT PRIMARY KEY, counted BLOB)",
)
#: The key is read again from the row itself, since a damaged index could lead to another.
_ROW_OF_KEY = (
    "SELECT CAST(key AS BLOB), CAST(counted AS BLOB) FROM jobs WHERE rowid = (SELECT rowid FROM jobs WHERE key = ?)"
)
_PATIENCE = 60  # seconds for which another run may hold the file
_lock = threading.RLock()


def _unpacked(archive: bytes) -> dict[str, np.ndarray] | None:
    """Return what an archive holds, or None if it is damaged."""
    try:
        if zipfile.ZipFile(io.BytesIO(archive)).testzip() is not None:
            return None
        with np.load(io.BytesIO(archive)) as arrays:
            return dict(arrays)
    except Exception:  # which one depends on the byte that has changed
        return None


def _connect(path: str) -> sqlite3.Connection:
    return sqlite3.connect(path, timeout=_PATIENCE, isolation_level=None, check_same_thread=False)


def _has_layout(connection: sqlite3.Connection, path: str) -> bool:
    """Say whether a database is a progress file, and not empty. Raise InputError if it holds anything else."""
    (application,) = connection.execute("PRAGMA application_id").fetchone()
    (version,) = connection.execute("PRAGMA user_version").fetchone()
    if application == _APPLICATION:
        if version > VERSION:
            raise InputError(f"the progress file {path} has version {version}, and this is {VERSION}: upgrade symrep.")
        return True
    if application or connection.execute("SELECT 1 FROM sqlite_master").fetchone():
        raise _foreign(path)
    return False


def _prepare(connection: sqlite3.Connection, path: str) -> None:
    """Give an empty database its table. Each look is one transaction, since another run may be doing the same."""
    with connection:
        connection.execute("BEGIN")
        if _has_layout(connection, path):
            return
    with connection:
        connection.execute("BEGIN IMMEDIATE")
        if not _has_layout(connection, path):
            for statement in _LAYOUT:
                connection.execute(statement)


def _foreign(path: str) -> InputError:
    return InputError(
        f"{path} is no progress file of a simulation, or its beginning is damaged, so it stays as it is. "
        "Name another file."
    )


@cache
def _of_process(process: int) -> sqlite3.Connection:
    """Return a database that lasts as long as the process. SQLite moves it to a temporary file once it is large."""
    connection = _connect("")
    _prepare(connection, "")
    return connection


class Store:
    """What was counted in each job, by its key: in a progress file, or without a path for as long as the process lasts.

    A file is open only for the moment, so another run may mend it or remove it in between.
    """

    def __init__(self, path: str | None) -> None:
        self._path = path

    @contextmanager
    def _opened(self) -> Iterator[sqlite3.Connection]:
        if self._path is None:
            yield _of_process(os.getpid())
            return
        if os.path.isfile(self._path) and os.path.getsize(self._path) == 1:  # which SQLite takes for an empty database
            raise _foreign(self._path)
        with closing(_connect(self._path)) as connection:
            _prepare(connection, self._path)
            yield connection

    def _execute(self, statement: str, cases: list[tuple], may_mend: bool = True) -> list[tuple | None]:
        """Return the first row that a statement gives for each set of its values. A damaged file is mended first."""
        try:
            with _lock, self._opened() as connection:
                return [connection.execute(statement, values).fetchone() for values in cases]
        except (sqlite3.Error, UnicodeDecodeError) as error:
            if not (self._path and may_mend and databases.is_damage(error)):
                place = f"the progress file {self._path}" if self._path else "a temporary file"
                remedy = "See that it can be written to, and has room."
                raise ComputationError(f"cannot use {place}: {error}. {remedy}") from None
        if databases.header(self._path)[_PLACE_OF_APPLICATION] != _APPLICATION.to_bytes(4):
            raise _foreign(self._path)
        databases.mend(Path(self._path), _LAYOUT, "jobs")
        return self._execute(statement, cases, may_mend=False)

    @property
    def is_empty(self) -> bool:
        """Whether it holds nothing to resume."""
        return self._execute("SELECT 1 FROM jobs", [()]) == [None]

    def known(self, keys: Iterable[str]) -> dict[str, dict[str, np.ndarray]]:
        """Return what was counted in those of some jobs that have been played."""
        wanted = list(keys)
        rows = self._execute(_ROW_OF_KEY, [(key,) for key in wanted])
        found = {}
        for key, row in zip(wanted, rows, strict=True):
            if row and row[0] == key.encode() and (counted := _unpacked(row[1])):
                found[key] = counted
        if self._path and len(found) < len(rows) - rows.count(None):
            databases.warn_of_damage(self._path)
        return found

    def put(self, key: str, counted: Mapping[str, np.ndarray]) -> None:
        """Keep what was counted in a job."""
        archive = io.BytesIO()
        np.savez_compressed(archive, **counted)  # type: ignore[arg-type]
        self._execute("INSERT OR REPLACE INTO jobs VALUES (?, ?)", [(key, archive.getvalue())])
