"""The command line. It reads arguments and prints results, and computes nothing itself."""

from __future__ import annotations

import io
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

from symrep.base import garbage

_RETRY_SECONDS = 0.01  # after which a Ctrl-C that Python dropped is raised again


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command. Return 0; or 2 for bad input, 1 for a result that cannot be had, and 130 after Ctrl-C."""
    if arguments is None:
        garbage.seek_seldom()
    try:
        with _interruptible(), _any_character():
            from symrep.cli.commands import run

            return run(list(sys.argv[1:] if arguments is None else arguments))
    except KeyboardInterrupt:
        print("error: interrupted", file=sys.stderr)
        return 130


@contextmanager
def _any_character() -> Iterator[None]:
    """Within the block, what the encoding of standard output lacks is printed as its code point."""
    stream = sys.stdout
    if not isinstance(stream, io.TextIOWrapper):
        yield
        return
    errors = stream.errors
    stream.reconfigure(errors="backslashreplace")
    try:
        yield
    finally:
        with suppress(OSError, ValueError):  # a pipe that was closed
            stream.reconfigure(errors=errors)


@contextmanager
def _interruptible() -> Iterator[None]:
    """Let Ctrl-C end the block as a KeyboardInterrupt, even if a library converts it or Python drops it."""
    if threading.current_thread() is not threading.main_thread() or (
        signal.getsignal(signal.SIGINT) is not signal.default_int_handler
    ):
        yield
        return
    pressed = threading.Event()
    report = sys.unraisablehook

    def press(*_: object) -> None:
        pressed.set()
        raise KeyboardInterrupt

    def press_again(dropped: sys.UnraisableHookArgs) -> None:
        if dropped.exc_type is KeyboardInterrupt:
            threading.Timer(_RETRY_SECONDS, signal.raise_signal, [signal.SIGINT]).start()
        else:
            report(dropped)

    signal.signal(signal.SIGINT, press)
    sys.unraisablehook = press_again
    try:
        yield
    except Exception:
        if pressed.is_set():
            raise KeyboardInterrupt from None
        raise
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        sys.unraisablehook = report
