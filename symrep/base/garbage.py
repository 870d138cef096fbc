"""Python's search for cyclic garbage, which slows imports and polynomials down, and finds little there."""

from __future__ import annotations

import atexit
import gc

_OBJECTS_PER_SEARCH = 100_000


def seek_seldom() -> None:
    """Let the search run seldom from now on. This is only for a process of symrep's own, and never for a user's."""
    gc.set_threshold(_OBJECTS_PER_SEARCH)
    atexit.register(gc.freeze)  # so that no last search goes through all that was imported
