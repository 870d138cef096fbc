"""Compiling the kernels with Numba, and keeping their machine code for later runs."""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache

#: No kernel allocates memory. Without Numba's runtime, passing arrays between functions then costs nothing.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False}


class _Cache(FunctionCache):
    """A cache that is only a saving. If it is damaged or has no room, the kernel is compiled as without it."""

    def load_overload(self, *key: object) -> object:
        try:
            return super().load_overload(*key)
        except Exception:  # which one depends on the damage
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, *entry: object) -> None:
        with suppress(Exception):
            super().save_overload(*entry)


@cache
def _digest_of_kernels() -> str:
    """Return a digest of all files of the agents, since one kernel inlines functions and constants from several."""
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def compiled(function: Callable) -> Any:
    """Compile a function on its first call. The machine code is cached, if there is a folder to write it to."""
    function.__qualname__ += f"_{_digest_of_kernels()}"  # Numba names its files after this, and checks only one source
    kernel = numba.njit(**_OPTIONS)(function)
    with suppress(RuntimeError, OSError):
        kernel._cache = _Cache(function)
    return kernel


def inlined(function: Callable) -> Any:
    """Compile a function as a part of each one that calls it."""
    return numba.njit(forceinline=True, **_OPTIONS)(function)
