"""Sentences, titles and cells. In them $...$ is mathematics, `...` is code, and `words` marks a user's text."""

from __future__ import annotations

import re
from collections.abc import Callable

from sympy import Basic

from symrep.render import escapes, formulas
from symrep.render.layout import width
from symrep.render.notation import PLAIN, Notation

_OPEN = "\x02"
_CLOSE = "\x03"
_OR = "\x1f"
_HINT = "\x04"
_END_OF_HINT = "\x05"
_SPANS = re.compile(rf"({_OPEN}[^{_CLOSE}]*{_CLOSE}|\$[^$]+\$|`[^`]+`)")

#: A number that text cannot set: one with a power of ten or a minus sign, or one with its error.
_NUMBER = re.compile(r"(?<![\w.-])(?:-?\d+(?:\.\d+)?(?:e[-+]?\d+| \+- \d+\.\d+)|-\d+(?:\.\d+)?)(?!\w)")
_POWER_OF_TEN = re.compile(r"(?<![\w.{])(\d+(?:\.\d+)?)e([-+]?\d+)")

Writer = Callable[[str], str]


def words(text: object) -> str:
    """Return a user's text, marked so that it is escaped when it is written."""
    return _OPEN + re.sub(r"[\x00-\x20\x7f-\x9f\u2028\u2029]+", " ", str(text)) + _CLOSE


def with_code(text: str) -> str:
    """Return a sentence that may hold users' names, in which plain words between backticks stay code."""
    pieces = re.split(r'(`[\w .="-]+`)', text, flags=re.ASCII)
    return "".join(piece if n % 2 else words(piece) for n, piece in enumerate(pieces))


def math(*parts: Basic | str, notation: Notation = PLAIN) -> str:
    """Return formulas, and short pieces of LaTeX between them. It holds both the LaTeX and the form for a terminal."""
    parts = tuple(notation.with_letters(part) if isinstance(part, str) else part for part in parts)
    tex = "".join(part if isinstance(part, str) else formulas.latex(part, notation) for part in parts)
    text = "".join(
        formulas.without_tex(part) if isinstance(part, str) else formulas.text(part, notation) for part in parts
    )
    return f"${tex}{_OR}{text}$"


def hint(text: str) -> str:
    """Return words that send a user to an attribute or an option. LaTeX leaves them out, since its reader has none."""
    return _HINT + text + _END_OF_HINT


def without_hints(source: str) -> str:
    """Return a sentence for a manuscript."""
    return re.sub(f"{_HINT}[^{_END_OF_HINT}]*{_END_OF_HINT}", "", source).strip()


def only_in_latex(source: str) -> str:
    """Return a formula that a terminal leaves out."""
    return f"${source}{_OR}$"


def _with_powers(formula: str) -> str:
    """Return LaTeX in which a number such as 7e-3 has its power of ten written out."""

    def written(number: re.Match) -> str:
        power = f"10^{{{int(number[2])}}}"
        return power if number[1] == "1" else rf"{number[1]} \times {power}"

    return _POWER_OF_TEN.sub(written, formula)


def _written(source: str, own: Writer, users: Writer, formula: Callable[[str, str], str], code: Writer) -> str:
    """Return a sentence whose parts are each written by their own function. A formula's gets LaTeX and plain text."""

    def span(piece: str) -> str:
        if piece[0] != "$":
            return (code if piece[0] == "`" else users)(piece[1:-1])
        tex, has_text, text = piece[1:-1].partition(_OR)
        return formula(_with_powers(tex), text if has_text else formulas.without_tex(tex))

    def prose(piece: str) -> str:
        numbers = (formula(_with_powers(x).replace("+-", r"\pm"), x) for x in _NUMBER.findall(piece))
        return "".join(own(between) + next(numbers, "") for between in _NUMBER.split(piece))

    pieces = _SPANS.split(source.replace(_HINT, "").replace(_END_OF_HINT, ""))
    return "".join(span(piece) if n % 2 else prose(piece) for n, piece in enumerate(pieces))


def tex(source: str) -> str:
    """Return a sentence in LaTeX."""

    def code(text: str) -> str:
        return rf"\texttt{{{escapes.own_tex(text).replace('--', '-{}-')}}}"

    return _written(source, escapes.own_tex, escapes.tex, "${}$".format, code)


def plain(source: str) -> str:
    """Return a sentence for a terminal."""
    return _written(source, str, str, lambda _, text: text, str).replace("\0", "*")


def markdown(source: str) -> str:
    """Return a sentence in GitHub's dialect, whose fences keep the stars and underscores of formulas from becoming
    emphasis.
    """
    return _written(source, str, escapes.markdown, "$`{}`$".format, "`{}`".format)


def notebook(source: str) -> str:
    """Return a sentence for a notebook. It is valid both as Markdown and as LaTeX."""

    def code(text: str) -> str:
        return f"${escapes.in_formula(text, 'texttt')}$"

    written = _written(source, escapes.notebook, escapes.notebook, "${}$".format, code)
    return re.sub(r"(?<!\\)\$\$", "", written)  # two formulas that touch become one


def in_formula(source: str) -> str:
    """Return a sentence for a notebook, inside a displayed formula."""
    text = escapes.in_formula
    return _written(source, text, text, "{}".format, lambda piece: text(piece, "texttt"))


def length(source: str) -> float:
    """Return a generous estimate, in em."""
    formulas_in_it = []

    def set_aside(tex: str, _: str) -> str:
        formulas_in_it.append(tex)
        return ""

    rest = _written(source, str, str, set_aside, str)
    return sum(map(width, formulas_in_it)) + sum(
        4.5 if c > "\u03ff" else 1.05 if c in "MWmw@%&" else 0.8 if c.isupper() else 0.53 for c in rest
    )
