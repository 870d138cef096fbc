"""Results as JSON. The keys are the attributes that their classes declare."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping

import click
import numpy as np
from sympy import Basic, Expr, Poly

from symrep.analysis.adaptation import SingularPoint
from symrep.analysis.evolution.paths import Cycle
from symrep.analysis.evolution.rest import RestLine, RestPoint
from symrep.analysis.thresholds.scan import Jump
from symrep.exact.pieces import Piece
from symrep.exact.roots import Root
from symrep.render import formulas
from symrep.results.goodness import Goodness
from symrep.results.result import Result, public_attributes
from symrep.symbolic.long_numbers import digits

#: What the manual lists of a branch. Its other attributes serve the derivation.
_OF_BRANCH = ("condition", "extinct", "closed_forms", "equations", "advantage", "critical_b", "reached")
_BY_ELIMINATION = ("exact", "polynomial")  # of a root, which can take minutes


def _coefficient(number: Expr) -> str:
    return digits(number.p) if number.is_Integer else f"({formulas.code(number)})"


def _polynomial(poly: Poly) -> str:
    """Return a polynomial as text. This is much quicker than SymPy's printer, for thousands of terms."""
    terms = []
    for powers, coefficient in poly.terms():
        factors = (f"{x}**{n}" if n > 1 else str(x) for x, n in zip(poly.gens, powers, strict=True) if n)
        terms.append("*".join([_coefficient(coefficient), *factors]))
    return " + ".join(terms).replace("+ -", "- ")


def _root(root: Root, is_exact: bool) -> dict[str, object]:
    names = [name for name in public_attributes(Root) if is_exact or name not in _BY_ELIMINATION]
    decimals = {which: root.decimal(which) for which in ("value", "lower", "upper")}
    return {name: getattr(root, name) for name in names} | decimals


def _parts(value: object, is_exact: bool) -> object:
    """Return the attributes of a result or of one of its parts, by name. Anything else is returned as it is."""
    if isinstance(value, Result):
        return value._data()
    if isinstance(value, Root):
        return _root(value, is_exact)
    if isinstance(value, np.ndarray):
        return value.tolist()
    if isinstance(value, Goodness):
        return {"values": value.values, "weights": value.weights}
    if isinstance(value, Piece):
        return {name: getattr(value, name) for name in _OF_BRANCH}
    if isinstance(value, Jump | RestPoint | RestLine | Cycle | SingularPoint):
        return {name: getattr(value, name) for name in public_attributes(type(value))}
    return value


def plain(value: object, is_exact: bool = False) -> object:
    """Return what JSON can hold: formulas become text, a key's parts are joined by commas, and nan becomes null.

    With `is_exact`, each root comes with its exact value and its minimal polynomial.
    """
    value = _parts(value, is_exact)
    if isinstance(value, Mapping):
        keys = (",".join(key) if isinstance(key, tuple) else plain(key) for key in value)
        return dict(zip(keys, (plain(item, is_exact) for item in value.values()), strict=True))
    if isinstance(value, list | tuple):
        return [plain(item, is_exact) for item in value]
    if isinstance(value, Poly):
        return _polynomial(value)
    if isinstance(value, Basic):
        return formulas.code(value)
    return None if isinstance(value, float) and not math.isfinite(value) else value


def as_text(data: object) -> str:
    """Return plain data as JSON on one line, for the metadata of a picture."""
    return json.dumps(plain(data))


def print_json(data: object, is_exact: bool = False) -> None:
    """Print a result, or any plain data, as JSON."""
    click.echo(json.dumps(plain(data, is_exact), indent=2))
