"""Refusing work that cannot fit in memory, before it begins."""

from __future__ import annotations

import os
from contextlib import suppress
from math import inf
from pathlib import Path

from symrep.base.errors import ComputationError

GIGABYTE = 2**30
_REMEDY = "Use fewer observers, labels or types, or give more parameters a single value."
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def capacity() -> float:
    """Return the bytes that this process could ever have. What other processes use plays no part."""
    limits = [inf]
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    with suppress(ImportError):
        import resource

        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()))
    return min(limit for limit in limits if limit > 0)


def require(name: str, size: float, remedy: str = _REMEDY) -> None:
    """Raise ComputationError if work on the named model needs more bytes than there are."""
    if size > GIGABYTE / 10 and size > (most := capacity()):
        raise ComputationError(
            f"{name}: this needs about {size / GIGABYTE:.1f} GB of memory, and there are {most / GIGABYTE:.1f} GB. "
            + remedy
        )
