"""Symbolic derivations, exact thresholds and maps for reputation models of indirect reciprocity."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from symrep.base.errors import ComputationError, InputError, SymrepError, UnresolvedWarning

if TYPE_CHECKING:
    from symrep.description.citations import citation
    from symrep.model import Model, load
    from symrep.paper.functions import p, p_tilde, stability
    from symrep.paper.maps import invasion_map, outcome_map
    from symrep.results.adaptation import Adaptation
    from symrep.results.derivation import Derivation
    from symrep.results.equilibrium import Equilibrium
    from symrep.results.evolution import Evolution
    from symrep.results.fixation import Fixation
    from symrep.results.generations import SimulatedEvolution
    from symrep.results.invasion import Invasion
    from symrep.results.latex_table import table
    from symrep.results.optimum import Optimum
    from symrep.results.proof import Proof
    from symrep.results.series import Series
    from symrep.results.simulation import Simulation
    from symrep.results.stability import Stability
    from symrep.results.threshold import Threshold

__all__ = [
    "Adaptation",
    "ComputationError",
    "Derivation",
    "Equilibrium",
    "Evolution",
    "Fixation",
    "InputError",
    "Invasion",
    "Model",
    "Optimum",
    "Proof",
    "Series",
    "SimulatedEvolution",
    "Simulation",
    "Stability",
    "SymrepError",
    "Threshold",
    "UnresolvedWarning",
    "citation",
    "invasion_map",
    "load",
    "outcome_map",
    "p",
    "p_tilde",
    "stability",
    "table",
]

#: These load on first use, so that the command line can catch Ctrl-C while SymPy is imported.
_HOMES = {
    "description.citations": ("citation",),
    "model": ("Model", "load"),
    "paper.functions": ("p", "p_tilde", "stability"),
    "paper.maps": ("invasion_map", "outcome_map"),
    "results.adaptation": ("Adaptation",),
    "results.derivation": ("Derivation",),
    "results.equilibrium": ("Equilibrium",),
    "results.evolution": ("Evolution",),
    "results.fixation": ("Fixation",),
    "results.generations": ("SimulatedEvolution",),
    "results.invasion": ("Invasion",),
    "results.latex_table": ("table",),
    "results.optimum": ("Optimum",),
    "results.proof": ("Proof",),
    "results.series": ("Series",),
    "results.simulation": ("Simulation",),
    "results.stability": ("Stability",),
    "results.threshold": ("Threshold",),
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("symrep.base.version").VERSION
    for module, names in _HOMES.items():
        if name in names:
            return globals().setdefault(name, getattr(import_module(f"symrep.{module}"), name))
    raise AttributeError(f"module 'symrep' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__, "__version__"})
