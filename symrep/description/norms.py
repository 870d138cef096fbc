"""The norms that every model can call by name."""

from __future__ import annotations

import re

CODES = {
    "Ia": "GBGGGBGB:CDCC",
    "Ib": "GBBGGBGB:CDCC",
    "IIa": "GBGGGBGG:CDCD",
    "IIb": "GBGGGBBG:CDCD",
    "IIc": "GBBGGBGG:CDCD",
    "IId": "GBBGGBBG:CDCD",
    "IIIa": "GBGGGBBB:CDCD",
    "IIIb": "GBBGGBBB:CDCD",
    "AllD": "BBBBBBBB:DDDD",
    "AllC": "GGGGGGGG:CCCC",
}
LEADING_EIGHT = tuple(CODES)[:8]
#: With these, the four second-order norms all have a name. A survey, like the paper, knows them by their codes.
NAMED = CODES | {"scoring": "GBGBGBGB:CDCD", "shunning": "GBBBGBBB:CDCD"}
ALIASES = {
    **{f"L{number}": name for number, name in enumerate(LEADING_EIGHT, 1)},
    "simple-standing": "IIa",
    "stern-judging": "IId",
    "staying": "IIIa",  # its verdicts can err, unlike the abstentions of the model in staying.toml
    "judging": "IIIb",
    "image-scoring": "scoring",
}
SPELLINGS = (*NAMED, *ALIASES)
_BY_SPELLING = {name.lower(): NAMED[ALIASES.get(name, name)] for name in SPELLINGS}


def spelling(text: str) -> str:
    """Return a built-in name without what does not matter: case, and spaces or underscores for hyphens."""
    return re.sub(r"[\s_-]+", "-", text.strip().lower())


def code_of(name: str) -> str | None:
    """Return the code of a built-in norm, or None if there is none of this name."""
    return _BY_SPELLING.get(spelling(name))
