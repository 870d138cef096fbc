"""Progress on standard error, which appears only for work that takes a while."""

from __future__ import annotations

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tqdm import tqdm

_LOG_SECONDS = 30
_PATIENCE = {True: 3, False: 10}  # seconds before long work first says so, by whether there is a terminal
_active = threading.local()


def _is_terminal() -> bool:
    return bool(sys.stderr) and sys.stderr.isatty()


@contextmanager
def _quietly() -> Iterator[None]:
    """Within the block, which shows its own progress, `working` says nothing."""
    work = getattr(_active, "work", None)
    if work:
        work.is_shown_elsewhere += 1
    try:
        yield
    finally:
        if work:
            work.is_shown_elsewhere -= 1


@contextmanager
def bar(description: str, total: float, **options: object) -> Iterator[tqdm]:
    """Show a bar during the block, on a terminal only."""
    from tqdm import tqdm

    with (
        _quietly() if _is_terminal() else nullcontext(),
        tqdm(desc=description, total=total, ncols=90, disable=not _is_terminal(), **{"delay": 2, **options}) as shown,
    ):
        yield shown


@contextmanager
def counting(description: str, total: int, done: int = 0) -> Iterator[Callable[[], None]]:
    """Yield a function to call after each part of a long job.

    A terminal gets a bar, and a log a plain line now and then.
    """
    last = time.monotonic()

    def advance() -> None:
        nonlocal done, last
        done += 1
        shown.update()
        if not _is_terminal() and time.monotonic() - last > _LOG_SECONDS:
            print(f"{description}: {done} of {total} parts are done.", file=sys.stderr, flush=True)
            last = time.monotonic()

    is_part = is_counting()
    _active.is_counting = True
    try:
        with _quietly(), bar(description, total, initial=done, unit="part", delay=1) as shown:
            yield advance
    finally:
        _active.is_counting = is_part


def is_counting() -> bool:
    """Say whether the work at hand is one of the parts of a job whose progress is being shown."""
    return getattr(_active, "is_counting", False)


class _Work:
    """Long work of unknown length, about which a thread of its own reports."""

    def __init__(self, task: str) -> None:
        self.tasks = [task]
        self.is_shown_elsewhere = 0
        self._is_done = threading.Event()
        self._began = time.monotonic()
        self._thread = threading.Thread(target=self._report, daemon=True)
        self._thread.start()

    def _report(self) -> None:
        is_terminal = _is_terminal()
        width = 0
        pause: float = _PATIENCE[is_terminal]
        with suppress(OSError, ValueError):  # a stream that was closed
            while not self._is_done.wait(pause):
                pause = 0.5 if is_terminal else _LOG_SECONDS
                line = f"{self.tasks[-1]}: {time.monotonic() - self._began:.0f} s so far"
                if not self.is_shown_elsewhere and sys.stderr:
                    if is_terminal:
                        print(f"\r{line:{width}}", end="", file=sys.stderr, flush=True)
                    else:
                        print(line, file=sys.stderr, flush=True)
                    width = max(width, len(line))
            if is_terminal and width:
                print("\r" + " " * width + "\r", end="", file=sys.stderr, flush=True)

    def end(self) -> None:
        self._is_done.set()
        self._thread.join()


@contextmanager
def working(task: str) -> Iterator[None]:
    """Say what is being done if the block takes long. An inner block names a step of the outer one."""
    if work := getattr(_active, "work", None):
        work.tasks.append(task)
        try:
            yield
        finally:
            work.tasks.pop()
        return
    _active.work = work = _Work(task)
    try:
        yield
    finally:
        _active.work = None
        work.end()
