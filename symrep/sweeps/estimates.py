"""How long a search would take and how many rows it would list, so that a hopeless one is refused at once.

The estimates use no clock, so whether a search is refused does not depend on the machine's load.
"""

from __future__ import annotations

import shutil
from collections.abc import Callable
from pathlib import Path
from typing import Literal

import numpy as np

from symrep.base import memory
from symrep.base.errors import ComputationError, InputError

Method = Literal["closed forms", "best replies", "integration"]

#: What one candidate takes on a usual core. With best replies, a candidate stands for many norms.
_SECONDS: dict[Method, float] = {"closed forms": 1e-6, "best replies": 2e-5, "integration": 1e-3}
_NEVER_REFUSED = 100_000_000  # candidates
_MOST_HOURS = 24  # on one core, for more candidates than that
_SAMPLES = 15
_SAMPLE_SIZE = 256
_BYTES_IN_MEMORY = 600  # of a row, in a list of dicts
_BYTES_ON_DISK = 150  # of a row, in the progress file and the CSV together
_ASK_FOR_FEWER = "give a higher min_cooperation."


def require_time(name: str, candidates: int, method: Method) -> None:
    """Raise InputError if so many candidates cannot be solved in a reasonable time."""
    hours = candidates * _SECONDS[method] / 3600
    if candidates > _NEVER_REFUSED and hours > _MOST_HOURS:
        remedy = "Range over fewer or shorter norms."
        if method != "best replies":
            remedy += " Far fewer need to be solved with strict and a value or a range of b, under one public observer."
        raise InputError(
            f"{name}: {candidates} candidates would take at least {hours:.2g} hours on one core, which is more than "
            f"the limit of {_MOST_HOURS}. {remedy}"
        )


def rows_expected(candidates: int, rows_of: Callable[[np.ndarray], int]) -> float:
    """Return a cautious estimate of the number of rows. `rows_of` counts those of some candidates.

    A few candidates can stand for most of the rows, so this takes the median of several samples.
    """
    random = np.random.default_rng(0)
    samples = [np.unique(random.integers(candidates, size=_SAMPLE_SIZE)) for _ in range(_SAMPLES)]
    return candidates * float(np.median([rows_of(sample) / len(sample) for sample in samples]))


def most_rows(output: Path | None) -> float:
    """Return how many rows fit on the disk of this file, or without one in memory."""
    if output is None:
        return memory.capacity() / _BYTES_IN_MEMORY
    return shutil.disk_usage(output.parent).free / _BYTES_ON_DISK


def require_room(name: str, rows: float, output: Path | None) -> None:
    """Raise ComputationError if so many rows do not fit on the disk of this file, or without one in memory."""
    if rows <= most_rows(output):
        return
    if output is None:
        need = f"{rows * _BYTES_IN_MEMORY / memory.GIGABYTE:.1f} GB of memory"
        remedy = f"Let the command `symrep search` write them to a file, or {_ASK_FOR_FEWER}"
    else:
        need = f"{rows * _BYTES_ON_DISK / memory.GIGABYTE:.1f} GB on the disk"
        remedy = f"Write them to a larger one, or {_ASK_FOR_FEWER}"
    raise ComputationError(f"{name}: about {rows:.2g} rows would need {need}, which is more than there is. {remedy}")
