"""The letters of symrep's own symbols. Each gives way to a parameter that is written with it."""

from __future__ import annotations

import re
import unicodedata

from symrep.description.parts import Description, Observer, Parameter, Type

#: For each usual letter, those that can take its place.
_STAND_INS = {
    "g": "gamma G q z",  # a good share
    "x": "z xi X chi",  # the share of a state
    "e": "P rho q p",  # a named probability
    "m": "mu M n",  # the rate of meetings with some people
    "w": "omega Omega v",  # the rate of all meetings
    "s": "f n sigma",  # the size of a type
    "h": "eta H y",  # a rate of actions
    "p": "q a v",  # a probability that differs between types
    "u": "v epsilon z",  # an error that differs between types
    "y": "z v Y",  # the goodness of a recipient
    "i": "k l n",
    "j": "l k n",
    "k": "n l",
    "t": "tau",
    "alpha": "sigma phi zeta",
    "beta": "rho psi kappa",
    "Lambda": "Gamma Sigma Xi",
    "theta": "vartheta Theta phi",
    "Delta": "D Phi Psi",
    "pi": "Pi varpi phi",
    "rho": "varphi psi Pi",  # a fixation probability, or that of a rejection
    "Phi": "Psi Xi Upsilon",  # a tally, or the probability that a group is good
    "lambda": "kappa nu",  # the number of candidates that a donor looks at
    **dict.fromkeys("RTFSVWIKMNQraoLfH", ""),
}
_SPARE = "Y Z U J O H Upsilon Phi Psi Xi Omega zeta kappa chi upsilon".split()
_DECORATIONS = re.compile(r"\\(?:math[a-z]+|text[a-z]*|bar|hat|tilde|vec|d?dot|overline|wide[a-z]+|boldsymbol)\b")


def _stems(parameter: Parameter) -> set[str]:
    """Return the letters that a parameter is written with, in plain text and in LaTeX."""
    first, *_ = unicodedata.name(parameter.name[0], "").rsplit(" ", 1)[::-1]
    greek = "" if parameter.name[0].isascii() else first.title() if parameter.name[0].isupper() else first.lower()
    stems = {re.split(r"[_\d]", parameter.name)[0].replace("eps", "epsilon"), greek.replace("amda", "ambda")}
    head = re.match(r"[\s{(]*(\\[A-Za-z]+|[A-Za-z]+)", _DECORATIONS.sub("", parameter.latex or ""))
    return stems | ({head[1].lstrip("\\")} if head else set())


def letters(model: Description) -> dict[str, str]:
    """Return the letter to write for each usual one: a Latin one, or the name of a Greek one.

    A running index also gives way to a type, a class or an observer of its name.
    """
    taken = {stem for parameter in model.parameters.values() if not parameter.is_switch for stem in _stems(parameter)}
    parts: list[Type | Observer] = [*model.types.values(), *model.observers.values()]
    indices = [*model.classes, *(name for part in parts for name in (part.name, part.latex or ""))]
    clashing = [usual for usual in _STAND_INS if usual in taken or (usual in "ijko" and usual in {*indices})]
    chosen = {usual: usual for usual in _STAND_INS}
    taken = taken | {*_STAND_INS, *indices}
    for usual in clashing:
        free = (letter for letter in (*_STAND_INS[usual].split(), *_SPARE) if letter not in taken)
        chosen[usual] = next(free, f"{usual}~")  # with a tilde, if the alphabet runs out
        taken.add(chosen[usual])
    return chosen
