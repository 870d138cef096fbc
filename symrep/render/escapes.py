"""Users' words, written so that they stay words in each format."""

from __future__ import annotations

import re
import unicodedata
from itertools import groupby

from symrep.description.latex_names import GREEK

_TEX = {character: "\\" + character for character in "%&_#$"}
_TEX |= {"|": r"\textbar{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "\\": r"$\backslash$"}
_TEX |= {"<": "$<$", ">": "$>$", "{": r"$\{$", "}": r"$\}$"}
_TEX_OF_USERS = _TEX | {"[": "{[}", "]": "{]}", "*": "{*}", "`": r"\`{}", "-": "-{}", '"': "''", "\xa0": "~"}
_TEX_OF_USERS |= {"–": "--", "—": "---", "‘": "`{}", "’": "'{}", "“": "``", "”": "''", "…": r"\dots{}", "−": "$-$"}
_TEX_OF_USERS |= {"×": r"$\times$", "±": r"$\pm$", "≤": r"$\leq$", "≥": r"$\geq$", "→": r"$\to$", "′": "$'$"}
_TEX_OF_USERS |= {
    letter: f"{{\\{name}}}" for letter, name in zip("ßæÆœŒøØłŁı", "ss ae AE oe OE o O l L i".split(), strict=True)
}
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327", "`'^~=u.\"rHvdc", strict=True)
)
_SIGNS = {sign: f"{{\\{sign}}}" for sign in "%&_#${}"} | {"\\": r"{\backslash}", "~": r"{\sim}", "^": r"{\wedge}"}
_SIGNS |= {"<": r"{<}", ">": r"{>}", "|": r"{\vert}", "*": r"{\ast}", "`": r"{{}^{\backprime}}"}
_SPECIAL_IN_A_NOTEBOOK = re.compile(r"[%&_#${}\\~^<>|*`\[\]]")
_LONGEST = 16  # letters of a word that may have to be broken


def own_tex(words: str) -> str:
    """Return a sentence of symrep's own in LaTeX. For the program's own sentences, which may name a parameter."""
    return re.sub(r'"([^"]*)"', r"``\1''", "".join(_TEX.get(c, c) if c.isascii() else _character(c) for c in words))


def greek(character: str) -> str | None:
    """Return TeX's name for a Greek letter."""
    letter = unicodedata.normalize("NFKC", character)
    match = len(letter) == 1 and re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(letter, ""))
    if not match:
        return None
    name = match[2].lower().replace("lamda", "lambda")
    return name if (name := name.title() if match[1] == "CAPITAL" else name) in GREEK else None


def _character(character: str) -> str:
    if character in _TEX_OF_USERS or character.isascii():
        return _TEX_OF_USERS.get(character, character)
    base, *marks = list(unicodedata.normalize("NFKD", character))
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    if name := greek(character):
        return f"$\\{name}$"
    return f"{{[}}U+{ord(character):04X}{{]}}\\allowbreak{{}}"


def tex(words: str) -> str:
    """Return a user's words in LaTeX. What pdflatex has no letter for without further packages is written as its code
    point.
    """
    parts = re.findall(rf"\S{{1,{_LONGEST}}}|\s", unicodedata.normalize("NFC", words))
    written: list[str] = []
    for part in parts:
        written += map(_character, part)
        if len(part) == _LONGEST:
            written.append(r"\allowbreak{}")
    return "".join(written)


def markdown(words: str) -> str:
    """Return a user's words in Markdown."""
    return re.sub(r"([\\`*_{}\[\]<>#$!&~]|^[-+=]|(?<=\d)[.)](?= ))", r"\\\1", words)


def notebook(words: str) -> str:
    """Return words that read the same as Markdown, as HTML and as LaTeX, which is how notebooks variously take them.

    A word with a sign that is special in any of these becomes a formula.
    """
    pieces = re.split(r"(\s+)", words)
    return "".join(piece if _is_harmless(piece) else f"${in_formula(piece)}$" for piece in pieces)


def _is_harmless(word: str) -> bool:
    return not (_SPECIAL_IN_A_NOTEBOOK.search(word) or any(map(greek, word)))


def in_formula(words: str, command: str = "text") -> str:
    """Return mathematics that shows these words. KaTeX and MathJax escape signs alike only outside of `text`."""

    def sign(character: str) -> str | None:
        return f"{{\\{name}}}" if (name := greek(character)) else _SIGNS.get(character)

    written = []
    for is_sign, run in groupby(words, lambda character: sign(character) is not None):
        text = "".join(sign(character) or character for character in run)
        written.append(text if is_sign else rf"\{command}{{{text}}}")
    return "".join(written)


def matplotlib(words: str) -> str:
    """Return words for a plot, escaped for TeX if matplotlib is set to use that."""
    from matplotlib import rcParams

    if rcParams["text.usetex"]:
        return tex(words)
    return words.replace("\\", "\u29f5").replace("$", r"\$")


def spreadsheet(words: str) -> str:
    """Return a cell of a CSV file that no spreadsheet takes for a formula."""
    return f"'{words}" if words.startswith(("=", "+", "-", "@")) else words
