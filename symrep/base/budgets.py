"""The limits on work: how users raise them, and the time that a call can set in their place."""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from math import inf

from symrep.base import inputs

_VARIABLE = "SYMREP_BUDGET"
_LARGEST_FACTOR = 10**6
ADVICE = f" (the environment variable {_VARIABLE}=10 allows ten times as much)"
_deadline = ContextVar("deadline", default=inf)


def factor() -> int:
    """Return the number by which every default budget is multiplied."""
    return inputs.from_environment(_VARIABLE, _LARGEST_FACTOR) or 1


class OutOfTime(Exception):
    """The time that a call has set is over. Users never see it raised."""


@contextmanager
def deadline(seconds: float) -> Iterator[None]:
    """Within the block, `check_deadline` raises OutOfTime once so many seconds have passed on the clock."""
    token = _deadline.set(time.monotonic() + seconds)
    try:
        yield
    finally:
        _deadline.reset(token)


def check_deadline() -> None:
    """Raise OutOfTime if a call has set a time, and it is over. Every loop that can take long calls this."""
    if time.monotonic() > _deadline.get():
        raise OutOfTime
