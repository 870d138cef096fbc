"""Progress on standard error, which appears only for work that takes a while."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from tqdm import tqdm

_LOG_SECONDS = 30


def _is_terminal() -> bool:
    return bool(sys.stderr) and sys.stderr.isatty()


def bar(description: str, total: float, **options: Any) -> tqdm:
    """On a terminal only."""
    return tqdm(desc=description, total=total, ncols=90, disable=not _is_terminal(), **{"delay": 2, **options})


@contextmanager
def counting(description: str, total: int, done: int = 0) -> Iterator[Callable[[], None]]:
    """A function to call after each part of a long job. A terminal gets a bar, and a log a plain line now and then."""
    last = time.monotonic()

    def advance() -> None:
        nonlocal done, last
        done += 1
        shown.update()
        if not _is_terminal() and time.monotonic() - last > _LOG_SECONDS:
            print(f"{description}: {done} of {total} parts are done.", file=sys.stderr, flush=True)
            last = time.monotonic()

    with bar(description, total, initial=done, unit="part", delay=1) as shown:
        yield advance
