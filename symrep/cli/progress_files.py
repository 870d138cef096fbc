"""The progress file that a long simulation has until its command ends."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from symrep.base.errors import InputError
from symrep.populations.simulated.store import Store
from symrep.sweeps.resume import progress_file


def _remove(passing: Path) -> None:
    """Remove a progress file, unless another run of the same command has done so, or on Windows has it open."""
    with suppress(FileNotFoundError, PermissionError):
        passing.unlink()


@contextmanager
def passing_progress(beside: str | None, command: object, named: dict[str, Any], is_long: bool) -> Iterator[None]:
    """Within the block, `named` has a progress file beside a path, unless the user has named one.

    The file is named after the `command`, and stays only if the block is stopped before its end.
    """
    path = Path(beside or "fixation").expanduser()
    if not is_long or named["progress"] or not os.access(path.parent, os.W_OK):
        yield
        return
    named["progress"] = passing = progress_file(path, command)
    try:
        yield
    except InputError:
        if passing.is_file() and Store(str(passing)).is_empty:
            _remove(passing)
        raise
    _remove(passing)
