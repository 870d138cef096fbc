"""The words of messages. They need no large library, so that simple commands are answered at once."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Sequence


def shown(value: object) -> str:
    """Return a value as an error message quotes it: on one line, and short."""
    try:
        text = repr(value) if isinstance(value, str) else " ".join(str(value).split())
    except (ValueError, RecursionError):  # Python refuses to print integers of thousands of digits
        text = "something huge"
    return text if len(text) <= 40 else text[:37] + "..."


def suggestion(text: str, choices: Iterable[str]) -> str:
    """Return ' Did you mean X?' for a near miss, else nothing."""
    spellings = {choice.lower(): choice for choice in choices}
    close = difflib.get_close_matches(text.strip().lower()[:40], spellings, n=1, cutoff=0.6)
    return f" Did you mean {spellings[close[0]]}?" if close else ""


def unknown(kind: str, value: object, choices: Iterable[str]) -> str:
    """Return the message for a word that is none of the choices."""
    choices = list(choices)
    listed = ", ".join(choices[:16])
    if len(choices) > 16:
        listed += ", ..."
    remedy = f" Use one of {listed}." if choices else " There is none to choose from."
    return f"unknown {kind} {shown(value)}.{suggestion(value if isinstance(value, str) else '', choices)}{remedy}"


def columns(rows: Sequence[Sequence[str]]) -> str:
    """Return a table for a terminal."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def joined(items: Iterable[str]) -> str:
    """Return a list in words, such as "a, b and c"."""
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last
