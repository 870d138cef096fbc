"""The words of a code: how labels and actions are written in one, and how one is split."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import lru_cache

_BREAKS = re.compile(r"[\s:]+")  # what separates the entries of a code, or its halves


@lru_cache(maxsize=64)
def spellings(outcomes: tuple[str, ...]) -> tuple[str, ...]:
    """Return how each label or action is written in a code: with underscores for its spaces and colons."""
    written: list[str] = []
    for outcome in outcomes:
        word = _BREAKS.sub("_", outcome)
        while word != outcome and word in (*outcomes, *written):
            word += "_"
        written.append(word)
    return tuple(written)


def normalised(code: str, outcomes: Sequence[str]) -> str:
    """Return the code with each outcome of several words joined into one, unless those are outcomes themselves.

    The apostrophe with which a CSV file shields a code such as +-+- from spreadsheets is dropped.
    """
    if code.startswith(("'=", "'+", "'-", "'@")) and not any(outcome.startswith("'") for outcome in outcomes):
        code = code[1:]
    for outcome, word in sorted(zip(outcomes, spellings(tuple(outcomes)), strict=True), key=lambda pair: -len(pair[0])):
        if word != outcome and not set(_BREAKS.split(outcome)) <= {"", *outcomes}:
            code = word.join(re.split(rf"(?<![^\s:]){re.escape(outcome)}(?![^\s:])", code))
    return code
