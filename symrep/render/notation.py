"""How symbols are written in LaTeX."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from symrep.description.latex_names import GREEK
from symrep.description.parts import Parameter
from symrep.render import escapes

#: The symbols that symrep makes, such as g_A^M, x_A^G*B, theta_A,M and m_GG(C).
INDEXED = re.compile(r"(?P<letter>theta|[A-Za-z])_(?P<low>[A-Za-z0-9,]+)(?:\^(?P<high>[\w*,:']+))?(?P<rest>\(\w+\))?'?")
_NO_PARAMETER = re.compile(r"[kx]|[maPQ]_([A-Z]{2}|\d+)")


def is_parameter(name: str) -> bool:
    """This only decides the order in which factors and terms are printed."""
    return name.isidentifier() and not _NO_PARAMETER.fullmatch(name)


def _upright(indices: str, but_capitals: bool) -> str:
    def word(match: re.Match) -> str:
        return match[0] if match[0].isdigit() or (but_capitals and match[0].isupper()) else rf"\mathrm{{{match[0]}}}"

    return re.sub(r"[A-Za-z0-9]{2,}", word, indices).replace(":", "{:}")


def _indexed(match: re.Match) -> str:
    letter = match["letter"] if len(match["letter"]) == 1 else "\\" + match["letter"]
    low = match["low"] if len(match["low"]) == 1 else f"{{{_upright(match['low'], letter in 'ma')}}}"
    high = f"^{{{_upright(match['high'], letter != 'g')}}}" if match["high"] else ""
    return f"{letter}_{low}{high}{match['rest'] or ''}"


def _spelled(name: str) -> str:
    def letter(character: str) -> str:
        if character.isascii():
            return character.replace("_", r"\_")
        return f"\\{greek} " if (greek := escapes.greek(character)) else rf"\textit{{{escapes.tex(character)}}}"

    return rf"\mathit{{{''.join(map(letter, name))}}}"


def _guessed(name: str) -> str:
    """mu_e is a Greek letter with a subscript, and f1 a Latin one."""
    if (greek := escapes.greek(name[0])) and not name[1:2].isalpha():
        name = greek + name[1:]
    if not (match := re.fullmatch(r"([A-Za-z]+)(?:_([A-Za-z0-9]+)|(\d+))?", name)):
        return _spelled(name)
    stem, low = "epsilon" if match[1] == "eps" else match[1], match[2] or match[3]
    letter = stem if len(stem) == 1 else f"\\{stem}" if stem in GREEK else _spelled(stem)
    return letter + (f"_{{{_upright(low, False)}}}" if low else "")


def _bracketed(source: str) -> str:
    return f"({source})" if re.search(r"(?<![_^])[-+/]", re.sub(r"\{[^{}]*\}", "x", source)) else source


@dataclass(frozen=True)
class Notation:
    """The LaTeX of one model's parameters."""

    names: tuple[tuple[str, str], ...] = ()

    @classmethod
    def of(cls, parameters: Iterable[Parameter]) -> Notation:
        """Two parameters that would look alike are spelled out."""
        names = {p.name: _bracketed(p.latex or _guessed(p.name)) for p in parameters if not p.is_switch}
        counts = Counter(re.sub("[{} ]", "", source) for source in names.values())
        return cls(
            tuple(
                (n, _spelled(n) if counts[re.sub("[{} ]", "", source)] > 1 else source) for n, source in names.items()
            )
        )

    def in_unicode(self, source: str) -> str:
        """Return LaTeX for a browser, which has the letters that pdflatex must be given as commands."""
        for character in {c for name, _ in self.names for c in name if not c.isascii()}:
            source = source.replace(rf"\textit{{{escapes.tex(character)}}}", rf"\textit{{{character}}}")
        return source

    def symbol(self, name: str) -> str:
        """A name that is none of the known kinds is LaTeX already."""
        if found := dict(self.names).get(name):
            return found
        if is_parameter(name):
            return _guessed(name)
        return _indexed(match) if (match := INDEXED.fullmatch(name)) else name


PLAIN = Notation()
