"""How users raise the limits on work."""

from __future__ import annotations

from symrep import inputs

_VARIABLE, _LARGEST_FACTOR = "SYMREP_BUDGET", 10**6
ADVICE = f" (the environment variable {_VARIABLE}=10 allows ten times as much)"


def factor() -> int:
    """Return the number by which every default budget is multiplied."""
    return inputs.from_environment(_VARIABLE, _LARGEST_FACTOR) or 1
