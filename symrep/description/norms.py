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
_CALLED = {name: f"L{number}" for number, name in enumerate(LEADING_EIGHT, 1)} | {
    "IIa": "simple standing",
    "IId": "stern judging",
    "scoring": "image scoring",
    "shunning": "shunning",
}
_BY_SPELLING = {name.lower(): NAMED[ALIASES.get(name, name)] for name in SPELLINGS}


def spelling(text: str) -> str:
    """Return a built-in name without what does not matter: case, and spaces or underscores for hyphens."""
    return re.sub(r"[\s_-]+", "-", text.strip().lower())


def code_of(name: str) -> str | None:
    """Return the code of a built-in norm, or None if there is none of this name."""
    return _BY_SPELLING.get(spelling(name))


def name_of(code: str) -> str | None:
    """Return what the field calls the norm with this code, or None if it has no name.

    The code has four or eight verdicts, in the labels G and B. An action rule after a colon must be the usual one.
    """
    verdicts, _, actions = code.partition(":")
    for name, called in _CALLED.items():
        own_verdicts, own_actions = NAMED[name].split(":")
        if own_verdicts in (verdicts, 2 * verdicts) and own_actions in (actions or own_actions, 2 * actions):
            return called
    return None
