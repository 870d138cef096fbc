"""The rare types of a model's file that gain where no other action rule does."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from sympy import Expr, Symbol

from symrep.analysis.stability import mutant_choice
from symrep.analysis.stability.exact_bounds import Bounds
from symrep.analysis.stability.residents import bounds
from symrep.base.errors import SymrepError
from symrep.description.parts import Description

_SAME_END = 1e-9  # the relative distance within which two ends of a range of b are one


class DeclaredTypes(NamedTuple):
    """The rare types that a verdict of stability does not cover."""

    invading: tuple[str, ...] = ()  # at the given b, or somewhere in the stable range
    untried: tuple[str, ...] = ()  # for want of numbers


def declared_types(description: Description, exact: Mapping[Symbol, Expr], tried: Bounds) -> DeclaredTypes:
    """Try each rare type of the file with her own observer, errors and costs, which other action rules do not have."""
    if tried.stable is False or isinstance(tried.chosen, tuple):
        return DeclaredTypes()
    rare = [name for name, kind in description.types.items() if kind.size.xreplace(exact).expand() == 0]
    if description.mutable:
        classes = {description.types[name].group for name in description.mutable}
        rare = [name for name in rare if description.types[name].group in classes]
    verdicts = {name: _invades(description, exact, name, tried) for name in rare}
    return DeclaredTypes(
        invading=tuple(name for name, invades in verdicts.items() if invades),
        untried=tuple(name for name, invades in verdicts.items() if invades is None),
    )


def _invades(description: Description, exact: Mapping[Symbol, Expr], name: str, tried: Bounds) -> bool | None:
    """Say whether a type gains where the other action rules do not. None if that cannot be told."""
    try:
        sides = mutant_choice.action_rules(description, exact, (name,))
        if mutant_choice.missing(sides, exact):
            is_covered = tried.chosen is None and all(side.differs_only_in_action for side in sides)
            return False if is_covered else None
        own = bounds(description, exact, (name,))
    except SymrepError:
        return None
    if own.stable is not True:
        return None if own.stable is None else True
    if own.advantage is not None:
        return False
    lowest, highest = _ends(tried)
    own_lowest, own_highest = _ends(own)
    return own_lowest > lowest + _SAME_END * abs(lowest) or own_highest < highest * (1 - _SAME_END)


def _ends(found: Bounds) -> tuple[float, float]:
    """Return the ends of a stable range of b that holds no symbols."""

    def number(bound: Expr) -> float:
        return float(bound.xreplace(found.limits).xreplace(found.limits))

    lowest = max(map(number, found.lower), default=-float("inf"))
    highest = min(map(number, found.upper), default=float("inf"))
    return lowest, highest
