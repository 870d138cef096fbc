"""Symbolic derivations, exact thresholds and maps for reputation models of indirect reciprocity."""

from symrep.errors import ComputationError, InputError, SymrepError, UnresolvedWarning
from symrep.model import Model, p, p_tilde, stability
from symrep.studies.maps import invasion_map, outcome_map

__all__ = [
    "ComputationError",
    "InputError",
    "Model",
    "SymrepError",
    "UnresolvedWarning",
    "invasion_map",
    "outcome_map",
    "p",
    "p_tilde",
    "stability",
]
