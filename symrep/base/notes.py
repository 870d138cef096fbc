"""Notes on input that has no effect, or an unexpected one. Each is a warning, and is also kept in the result."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from symrep.base.errors import warn

_of_call: ContextVar[list[str] | None] = ContextVar("notes", default=None)


@contextmanager
def collecting() -> Iterator[list[str]]:
    """Yield the list of the notes that are made within the block. Calls within a call share it."""
    outer = _of_call.get()
    collected = [] if outer is None else outer
    token = _of_call.set(collected)
    try:
        yield collected
    finally:
        _of_call.reset(token)


def note(model: str, sentences: str) -> None:
    """Warn of something about the named model, unless this call has done so already."""
    with collecting() as collected:
        if sentences not in collected:
            collected.append(sentences)
            warn(f"{model}: {sentences}")
