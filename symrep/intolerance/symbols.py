"""The paper's symbols, and the norm whose entries are symbols."""

from __future__ import annotations

from sympy import S, Symbol

from symrep.description.outcomes import OpenNorm
from symrep.description.parts import Parameter
from symrep.intolerance.norms import CONTEXTS, Norm, parse_norm

eps, y, eps_b, share = (Symbol(name) for name in ("eps", "y", "eps_b", "share"))
b, c, c_prime = (Symbol(name) for name in ("b", "c", "c_prime"))
assessment_error = Symbol("assessment_error")
perception_error = Symbol("perception_error")


def letters(opinions: tuple[int, ...]) -> str:
    """Return some opinions as letters, such as GB."""
    return "".join("BG"[opinion] for opinion in opinions)


GENERAL = Norm(
    tuple(Symbol(f"m_{letters(context)}({action})") for context in CONTEXTS for action in "CD"),
    tuple(Symbol(f"a_{letters(context)}") for context in CONTEXTS),
)
#: A second such norm, for a mutant who has her own.
GENERAL_MUTANT = Norm(*(tuple(Symbol(f"{entry}'") for entry in rule) for rule in (GENERAL.assessment, GENERAL.action)))


def norm_or_general(text: Norm | str) -> Norm:
    """Return the norm of this name. "general" leaves every entry a symbol."""
    return GENERAL if isinstance(text, str) and text.strip().lower() == "general" else parse_norm(text)


def opened(norm: Norm) -> OpenNorm:
    """Return a norm as a description takes it, whether its entries are numbers or symbols."""
    assessment, action = (tuple((S(entry), 1 - S(entry)) for entry in rule) for rule in (norm.assessment, norm.action))
    entries = (entry for entry in (*norm.assessment, *norm.action) if isinstance(entry, Symbol))
    return OpenNorm(assessment, action, tuple(Parameter(entry.name, is_switch=True) for entry in entries))
