"""Third-order norms: eight assessments and four actions."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any

from symrep.base.errors import InputError
from symrep.base.inputs import shown, suggestion
from symrep.description.norms import CODES, SPELLINGS, code_of, spelling

GOOD = 1
BAD = 0
HELP = 1
REFUSE = 0

#: (donor, recipient) reputations, in the column order of the paper's Table I.
CONTEXTS = tuple(product((GOOD, BAD), repeat=2))


@dataclass(frozen=True, repr=False)
class Norm:
    """An assessment rule m and an action rule a. An entry is 0, 1 or, in the general form, a symbol."""

    assessment: tuple[Any, ...]
    action: tuple[Any, ...]

    def __post_init__(self) -> None:
        _check_rule("assessment", self.assessment, 8)
        _check_rule("action", self.action, 4)

    @property
    def is_general(self) -> bool:
        """Say whether some entries are symbols."""
        return any(entry not in (0, 1) for entry in self.assessment + self.action)

    @cached_property
    def code(self) -> str:
        """The twelve letters, such as GBGGGBGB:CDCC."""
        if self.is_general:
            return "general"
        return "".join("BG"[m] for m in self.assessment) + ":" + "".join("DC"[a] for a in self.action)

    @property
    def name(self) -> str:
        """The paper's name where it has one, else the code."""
        return _NAMES.get(self.code, self.code)

    def __str__(self) -> str:
        return self.name

    def __repr__(self) -> str:
        return f"<Norm {self.name}>"

    def _repr_latex_(self) -> str:
        return f"${self.table()}$"

    def table(self) -> str:
        """Return the norm as a LaTeX array, one column for each pair of reputations."""

        def row(label: str, entries: tuple[object, ...], letters: str) -> str:
            cells = [letters[entry] if entry in (0, 1) else r"\cdot" for entry in entries]
            return " & ".join([label, *cells])

        rows = [
            row(r"m_{\alpha\beta}(C)", self.assessment[0::2], "BG"),
            row(r"m_{\alpha\beta}(D)", self.assessment[1::2], "BG"),
            row(r"a_{\alpha\beta}", self.action, "DC"),
        ]
        head = r"\begin{array}{c|cccc} \alpha\beta & GG & GB & BG & BB \\ \hline "
        return head + r" \\ ".join(rows) + r" \end{array}"


def _check_rule(name: str, rule: object, length: int) -> None:
    if not (
        isinstance(rule, tuple)
        and len(rule) == length
        and all(getattr(entry, "is_Symbol", False) or (isinstance(entry, int) and entry in (0, 1)) for entry in rule)
    ):
        raise InputError(f"{shown(rule)} is no {name} rule. Give a tuple of {length} entries, each 0 or 1.")


_NAMES = {code: name for name, code in CODES.items()}


def parse_norm(text: Norm | str) -> Norm:
    """Return a norm from any of its spellings."""
    if isinstance(text, Norm):
        return text
    word = spelling(text) if isinstance(text, str) else ""
    code = code_of(word) or word.upper()
    if re.fullmatch("[GB]{8}:[CD]{4}", code):
        return Norm(tuple(int(m == "G") for m in code[:8]), tuple(int(a == "C") for a in code[9:]))
    if ":" in code or re.fullmatch("[GBCD-]{8,}", code):
        raise InputError(
            f"{shown(text)} is no norm code. Write 8 letters G or B, a colon and 4 letters C or D, as in GBGGGBGB:CDCC."
        )
    raise InputError(
        f"unknown norm {shown(text)}.{suggestion(word, SPELLINGS)} "
        "Use a name that `symrep norms` lists, or a code such as GBGGGBGB:CDCC."
    )


def action_rules() -> list[tuple[int, ...]]:
    """Return the 16 pure action rules."""
    return list(product((HELP, REFUSE), repeat=4))


def all_norms() -> list[Norm]:
    """Return the 4096 norms, those with the same assessment rule together."""
    return [Norm(m, a) for m in product((GOOD, BAD), repeat=8) for a in action_rules()]
