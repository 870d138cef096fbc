"""Refusing work that cannot fit in memory, before it begins."""

from __future__ import annotations

from symrep.base import allowance
from symrep.base.errors import ComputationError

GIGABYTE = 2**30
_REMEDY = "Use fewer observers, labels or types, or give more parameters a single value."


def capacity() -> float:
    """Return the bytes that this process could ever have. What other processes use plays no part."""
    import psutil

    return min(psutil.virtual_memory().total, allowance.memory())


def require(name: str, size: float, remedy: str = _REMEDY) -> None:
    """Raise ComputationError if work on the named model needs more bytes than there are."""
    if size > GIGABYTE / 10 and size > (most := capacity()):
        raise ComputationError(
            f"{name}: this needs about {size / GIGABYTE:.1f} GB of memory, and there are {most / GIGABYTE:.1f} GB. "
            + remedy
        )
