"""Keeping what was simulated, so that other prices reuse it and a run that was stopped resumes.

The progress file, version 1, is an SQLite database with one table. Each row has the digest of a job, and what was
counted in it as a compressed NumPy archive. So a file can serve any number of calls, and never mixes them up.
"""

from __future__ import annotations

import io
import os
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import cache

import numpy as np

from symrep.agents.mixtures import Counted
from symrep.base.errors import ComputationError, InputError

VERSION = 1
_APPLICATION = 0x73796D66  # "symf", by which SQLite tells this kind of file from others
_PATIENCE = 60  # seconds for which another run may hold the file
_lock = threading.RLock()


class Store:
    """What was counted in each job, by its key."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection

    def __len__(self) -> int:
        with _lock:
            return self._connection.execute("SELECT count(*) FROM jobs").fetchone()[0]

    def get(self, key: str) -> Counted | None:
        """Return what was counted in a job, or None if it has not been played."""
        with _lock:
            row = self._connection.execute("SELECT counted FROM jobs WHERE key = ?", (key,)).fetchone()
        if row is None:
            return None
        with np.load(io.BytesIO(row[0])) as archive:
            return Counted(**archive)

    def put(self, key: str, counted: Counted) -> None:
        """Keep what was counted in a job."""
        archive = io.BytesIO()
        np.savez_compressed(archive, events=counted.events, reputations=counted.reputations)
        with _lock:
            self._connection.execute("INSERT OR IGNORE INTO jobs VALUES (?, ?)", (key, archive.getvalue()))


def _connect(path: str) -> sqlite3.Connection:
    return sqlite3.connect(path, timeout=_PATIENCE, isolation_level=None, check_same_thread=False)


def _prepare(connection: sqlite3.Connection, path: str) -> None:
    """Give an empty database its table. Raise InputError if it holds anything but a progress file that can be read."""
    (application,) = connection.execute("PRAGMA application_id").fetchone()
    (version,) = connection.execute("PRAGMA user_version").fetchone()
    if application == _APPLICATION:
        if version > VERSION:
            raise InputError(f"the progress file {path} has version {version}, and this is {VERSION}: upgrade symrep.")
        return
    if application or connection.execute("SELECT 1 FROM sqlite_master").fetchone():
        raise _foreign(path)
    connection.executescript(
        f"BEGIN EXCLUSIVE; PRAGMA application_id = {_APPLICATION}; PRAGMA user_version = {VERSION}; "
        "CREATE TABLE IF NOT EXISTS jobs (key TEXT PRIMARY KEY, counted BLOB); COMMIT"
    )


def _foreign(path: str) -> InputError:
    return InputError(f"{path} is no progress file of a simulation, so it stays as it is. Name another file.")


@cache
def _of_process(process: int) -> Store:
    """Return a store that lasts as long as the process. SQLite moves it to a temporary file once it is large."""
    connection = _connect("")
    _prepare(connection, "")
    return Store(connection)


@contextmanager
def opened(path: str | None) -> Iterator[Store]:
    """Yield the store in a progress file, or else that of this process."""
    try:
        if path is None:
            yield _of_process(os.getpid())
            return
        if os.path.isfile(path) and os.path.getsize(path) == 1:  # which SQLite would take for an empty database
            raise _foreign(path)
        with closing(_connect(path)) as connection:
            _prepare(connection, path)
            yield Store(connection)
    except sqlite3.Error as error:
        if path and getattr(error, "sqlite_errorcode", 0) == sqlite3.SQLITE_NOTADB:
            raise _foreign(path) from None
        place = f"the progress file {path}" if path else "a temporary file"
        raise ComputationError(f"cannot use {place}: {error}. See that it can be written to, and has room.") from None


def is_empty(path: os.PathLike[str]) -> bool:
    """Say whether there is a progress file at this path that holds nothing to resume."""
    if not os.path.isfile(path):
        return False
    with opened(os.fspath(path)) as store:
        return not len(store)
