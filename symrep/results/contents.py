"""What a model holds, as a user may look at it. Numbers are SymPy expressions, and nothing here changes the model."""

from __future__ import annotations

from copy import deepcopy
from typing import Any, NamedTuple

from sympy import Expr, Symbol

from symrep.description.parts import Description
from symrep.render.notation import Notation


class Parameter(NamedTuple):
    """One parameter of a model."""

    symbol: Symbol  #: as it stands in formulas
    range: tuple[Expr, Expr]  #: the lowest and the highest value
    default: Expr | None
    latex: str  #: as the file gives it, or else as it is guessed from the name
    about: str
    share_of: tuple[str, ...]  #: the types whose share it follows, if any


class Type(NamedTuple):
    """One type of person."""

    size: Expr  #: her share of the population
    class_: str  #: empty in a model without classes
    observers: tuple[str, ...]  #: whom she may consult
    fixed_cost: Expr


class Observer(NamedTuple):
    """One source of opinions."""

    private: bool  #: whether everybody who goes by it has opinions of her own
    assessment_error: Expr
    empathy: Expr


def parameters(model: Description) -> dict[str, Parameter]:
    """Return the parameters by name."""
    notation = Notation.of(model)
    return {
        name: Parameter(
            p.symbol, (p.lowest, p.highest), p.default, p.latex or notation.symbol(name), p.about, p.share_of
        )
        for name, p in model.parameters.items()
        if not p.is_hidden
    }


def types(model: Description) -> dict[str, Type]:
    """Return the types by name."""
    return {name: Type(kind.size, kind.group, kind.observers, kind.fixed_cost) for name, kind in model.types.items()}


def observers(model: Description) -> dict[str, Observer]:
    """Return the observers by name."""
    return {name: Observer(o.private, o.assessment_error, o.empathy) for name, o in model.observers.items()}


def norms(model: Description) -> dict[str, Any]:
    """Return the entries under [norms], as they were given."""
    return deepcopy(dict(model.norms))
