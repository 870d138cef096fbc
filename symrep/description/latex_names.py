"""The `latex` of a parameter is the only text of a model file that reaches TeX as TeX, so it may only name a symbol."""

from __future__ import annotations

import re

from symrep.base.errors import InputError
from symrep.base.inputs import shown, suggestion
from symrep.description import entries

GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi chi psi "
    "omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega varepsilon vartheta varpi varrho varsigma varphi"
).split()
_SIGNS = (
    "ell hbar imath jmath aleph partial infty emptyset prime star ast dagger ddagger circ bullet cdot times pm mp sim "
    "to rightarrow leftarrow uparrow downarrow leftrightarrow mid perp top bot oplus ominus otimes neg in cap cup "
    "langle rangle min max"
).split()
_WITH_ARGUMENT = (
    "bar hat tilde vec dot ddot check breve acute grave overline underline widehat widetilde boldsymbol operatorname "
    "mathrm mathit mathbf mathsf mathtt mathcal text textrm textit textbf frac"
).split()


_FONTS = ("rm", "it", "bf", "cal")
_IN_TEXT = ("text", "textrm", "textit", "textbf")
_COMMANDS = [f"\\{name}" for name in (*GREEK, *_SIGNS, *_FONTS, *_WITH_ARGUMENT)]
#: In double quotes, and in Python's strings, a backslash and one of these letters become a control character.
_ESCAPES = dict(zip("\a\b\x1b\f\n\r\t\v", "abefnrtv", strict=True))
_TOKEN = re.compile(r"\s*(?:\\[A-Za-z]+|\\.|\S)")


def checked(value: object) -> str:
    """Return the LaTeX of a symbol, in a form that pdflatex, KaTeX and MathJax all typeset."""
    source = re.sub(rf"([{''.join(_ESCAPES)}])([A-Za-z]+)", _restored, entries.text(value, 200)).strip()
    source = source[1:-1] if re.fullmatch(r"\$.+\$", source) else source
    if stray := re.search(r"[^A-Za-z0-9 \\{}_^'*+\-,.:;=()\[\]|/<>!]|\^\^|\\(?![A-Za-z,;!])", source):
        remedy = "In double quotes a backslash must be doubled, so use single ones: '\\beta'"
        raise InputError(f"{shown(stray[0])} cannot stand in the name of a symbol. {remedy}.")
    for command in re.findall(r"\\[A-Za-z]+", source):
        if command not in _COMMANDS:
            hint = suggestion(command, _COMMANDS)
            raise InputError(f"{command} cannot stand in the name of a symbol.{hint} Use letters, accents and scripts.")
    formula = _Formula(source).whole()
    if not re.search(r"[^\s{}]", re.sub(r"\\[,;!]", "", formula)):
        raise InputError(f"{shown(value)} is not complete LaTeX: it shows nothing. Write a letter, such as '\\beta'.")
    return formula


def _restored(match: re.Match[str]) -> str:
    """Return the command whose backslash and first letter were read as an escape."""
    command = f"\\{_ESCAPES[match[1]]}{match[2]}"
    return command if command in _COMMANDS else match[0]


class _Formula:
    """Reads a formula as TeX does, and writes it again with braces around each argument that needs them."""

    def __init__(self, source: str) -> None:
        self.source = source
        self.tokens = _TOKEN.findall(source)[::-1]

    def _refuse(self, cause: str) -> InputError:
        return InputError(f"{shown(self.source)} is not complete LaTeX: {cause}. Check its braces and scripts.")

    def _next(self) -> str:
        return self.tokens[-1].strip() if self.tokens else ""

    def whole(self) -> str:
        formula = self._run()
        if self.tokens:
            raise self._refuse("a brace closes that was not opened")
        return formula

    def _run(self) -> str:
        """Read up to the end, or to a closing brace."""
        written = ""
        scripts = ""
        while (sign := self._next()) not in ("", "}"):
            if sign not in ("_", "^", "'"):
                written = written + self._item()
                scripts = f"{scripts} " if sign[1:] in _FONTS else ""
                continue
            is_raised_already = "^" in scripts or ("'" in scripts and not scripts.endswith("'"))
            if "_" in scripts if sign == "_" else is_raised_already:
                raise self._refuse("it has two scripts in one place")
            written += self.tokens.pop().strip() + ("" if sign == "'" else self._argument(sign))
            scripts += sign
        return written

    def _item(self) -> str:
        """Read a symbol, a group, or a command with its arguments."""
        sign = self._next()
        token = self.tokens.pop()
        if sign == "{":
            inner = self._run()
            if not self.tokens:
                raise self._refuse("a brace is not closed")
            return token + inner + self.tokens.pop()
        count = 2 if sign == r"\frac" else int(sign[1:] in _WITH_ARGUMENT)
        arguments = "".join(self._argument(sign) for _ in range(count))
        if sign[1:] in _IN_TEXT and re.search(r"[\\_^]", arguments):
            raise self._refuse(f"{sign} takes plain text only")
        return token + arguments

    def _argument(self, of: str) -> str:
        if (sign := self._next()) in ("", "}", "_", "^", "'"):
            raise self._refuse(f"{of} lacks an argument")
        item = self._item()
        return (
            item
            if sign == "{" or (of in ("_", "^") and (len(sign) == 1 or sign[1:] in GREEK))
            else f"{{{item.strip()}}}"
        )
