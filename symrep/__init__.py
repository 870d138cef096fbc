"""Symbolic derivations, exact thresholds and maps for reputation models of indirect reciprocity."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from symrep.base.errors import ComputationError, InputError, SymrepError, UnresolvedWarning

if TYPE_CHECKING:
    from symrep.model import Model, load
    from symrep.paper.functions import p, p_tilde, stability
    from symrep.paper.maps import invasion_map, outcome_map

__all__ = [
    "ComputationError",
    "InputError",
    "Model",
    "SymrepError",
    "UnresolvedWarning",
    "invasion_map",
    "load",
    "outcome_map",
    "p",
    "p_tilde",
    "stability",
]

#: These load on first use, so that the command line can catch Ctrl-C while SymPy is imported.
_HOMES = {
    "model": ("Model", "load"),
    "paper.functions": ("p", "p_tilde", "stability"),
    "paper.maps": ("invasion_map", "outcome_map"),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return globals().setdefault(name, getattr(import_module(f"symrep.{module}"), name))
    raise AttributeError(f"module 'symrep' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
