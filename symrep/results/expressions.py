"""A user's own expression, typeset in a model's symbols."""

from __future__ import annotations

from sympy import Basic, Equality, Expr, Poly, Symbol, SympifyError, sympify

from symrep.base import inputs
from symrep.base.errors import InputError
from symrep.description.parts import Description
from symrep.render import document, formulas
from symrep.render.layout import Layout
from symrep.render.notation import Notation
from symrep.results.typeset import checked_label, line_width

_ESCAPES = {ord(control): f"\\{letter}" for control, letter in zip("\a\b\f\n\r\t\v", "abfnrtv", strict=True)}


def _formula(expression: object) -> Basic:
    """Return a SymPy object for a formula or a number. Text is refused, since SymPy would run it."""
    if expression is None:
        raise InputError("there is no formula to typeset, but None. A result's `formula` is None if it has none.")
    try:
        formula = sympify(expression, strict=True)
    except SympifyError:
        formula = None
    if not isinstance(formula, Basic):
        raise InputError(f"{inputs.shown(expression)} is no SymPy expression. Give one, such as `result.formula`.")
    return formula.as_expr() if isinstance(formula, Poly) else formula


def _with_backslashes(source: str) -> str:
    r"""Return LaTeX as it was typed, where Python has read the start of \nu or \beta as a control character."""
    mended = source.translate(_ESCAPES)
    if not mended.isprintable():
        raise InputError(
            f'name = {inputs.shown(source)} holds a control character. Put an r before its quotes, as in r"b^*".'
        )
    return mended


def typeset_expression(description: Description, expression: object, name: object, label: object, width: object) -> str:
    """Return the mathematics of an expression; or with a name, a label or a width, one numbered equation."""
    formula = _formula(expression)
    notation = Notation.of(description)
    if name is None and label is None and width is None:
        return formulas.latex(formula, notation)
    if not isinstance(name, str | Symbol | None):
        raise InputError(f'name = {inputs.shown(name)} will not do. Give the left side in LaTeX, such as "b^*".')
    name = _with_backslashes(name) if isinstance(name, str) else name
    layout = Layout(notation, line_width(width), checked_label(label), one_equation=True)
    if isinstance(formula, Equality) and name is None:
        return document.equation(formula.lhs, formula.rhs, layout)
    if not isinstance(formula, Expr):  # a condition stays in one piece
        formula = Symbol(f"{{{formulas.latex(formula, notation)}}}")
    return document.equation(name, formula, layout)
