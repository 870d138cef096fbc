"""The `latex` of a parameter is the only text of a model file that reaches TeX as TeX, so it may only name a symbol."""

from __future__ import annotations

import re
from typing import Any

from symrep.description import entries
from symrep.errors import InputError
from symrep.inputs import shown, suggestion

GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi chi psi "
    "omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega varepsilon vartheta varpi varrho varsigma varphi"
).split()
_SIGNS = (
    "ell hbar imath jmath aleph partial infty emptyset prime star ast dagger ddagger circ bullet cdot times pm mp sim "
    "to rightarrow leftarrow uparrow downarrow leftrightarrow mid perp top bot oplus ominus otimes neg in cap cup "
    "langle rangle min max rm it bf cal"
).split()
_WITH_ARGUMENT = (
    "bar hat tilde vec dot ddot check breve acute grave overline underline widehat widetilde boldsymbol operatorname "
    "mathrm mathit mathbf mathsf mathtt mathcal text textrm textit textbf frac"
).split()


def checked(value: Any) -> str:
    source = entries.text(value, 200).strip()
    source = source[1:-1] if re.fullmatch(r"\$.+\$", source) else source
    if stray := re.search(r"[^A-Za-z0-9 \\{}_^'*+\-,.:;=()\[\]|/<>!]|\^\^|\\(?![A-Za-z,;!])", source):
        remedy = "In double quotes a backslash must be doubled, so use single ones: '\\beta'"
        raise InputError(f"{shown(stray[0])} cannot stand in the name of a symbol. {remedy}.")
    known = [f"\\{name}" for name in (*GREEK, *_SIGNS, *_WITH_ARGUMENT)]
    for command in re.findall(r"\\[A-Za-z]+", source):
        if command not in known:
            hint = suggestion(command, known)
            raise InputError(f"{command} cannot stand in the name of a symbol.{hint} Use letters, accents and scripts.")
    bare = source
    while "{" in bare and (shorter := re.sub(r"\{[^{}]*(?<![_^])\}", " x", bare)) != bare:
        bare = shorter
    if not source or re.search(rf"[{{}}]|[_^]\s*([_^]|$)|\\({'|'.join(_WITH_ARGUMENT)})\s*$", bare):
        raise InputError(f"{shown(value)} is not complete LaTeX. Check its braces and scripts.")
    return source
