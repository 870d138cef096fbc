"""The symbols, and the norm whose entries are symbols.

Symbols carry no assumptions, so that a user's own `Symbol("eps")` is the same symbol.
"""

from __future__ import annotations

from sympy import Symbol

from symrep.game.norms import CONTEXTS, Norm, parse_norm

eps, y, eps_b, share = (Symbol(name) for name in ("eps", "y", "eps_b", "share"))
b, c, c_prime = (Symbol(name) for name in ("b", "c", "c_prime"))
assessment_error, perception_error = Symbol("assessment_error"), Symbol("perception_error")


def letters(opinions: tuple[int, ...]) -> str:
    return "".join("BG"[opinion] for opinion in opinions)


GENERAL = Norm(
    tuple(Symbol(f"m_{letters(context)}({action})") for context in CONTEXTS for action in "CD"),
    tuple(Symbol(f"a_{letters(context)}") for context in CONTEXTS),
)
#: A second such norm, for a mutant who has her own.
GENERAL_MUTANT = Norm(*(tuple(Symbol(f"{entry}'") for entry in rule) for rule in (GENERAL.assessment, GENERAL.action)))


def norm_or_general(text: Norm | str) -> Norm:
    """Like `parse_norm`, and "general" leaves every entry a symbol."""
    return GENERAL if isinstance(text, str) and text.strip().lower() == "general" else parse_norm(text)


def good(kind: str, observer: str) -> Symbol:
    """g_i^j: the share of type i that j finds good."""
    return Symbol(f"g_{kind}^{observer}")


def joint(kind: str, pattern: str) -> Symbol:
    """x_i^{G*B}: the share of type i with these reputations in the eyes of A, B and M."""
    return Symbol(f"x_{kind}^{pattern}")


def theta(donor: str, recipient: str) -> Symbol:
    """The chance that a donor of one type helps a recipient of another."""
    return Symbol(f"theta_{donor},{recipient}")
