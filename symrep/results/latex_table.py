"""Any rows as a table for a manuscript."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np
from sympy import Basic, Symbol

from symrep.base import inputs
from symrep.base.arithmetic import OneNumber
from symrep.base.errors import InputError
from symrep.description import norms
from symrep.description.norm_names import name_in
from symrep.render import escapes, formulas, inline
from symrep.render.notation import PLAIN
from symrep.results.methods import Rows
from symrep.results.narrator import Narrator
from symrep.results.typeset import checked_label

_MOST_DIGITS = 17
_HEADS = {"lowest_b": "lowest $b$", "highest_b": "highest $b$", "critical-b": "critical $b$"}


class _Cells:
    """Writes the cells of a table. Rows that know their model get its symbols, and only its norms get names."""

    def __init__(self, narrator: Narrator | None, digits: int) -> None:
        self._model = narrator.description if narrator else None
        self._notation = narrator.notation if narrator else PLAIN
        self._digits = digits

    def _symbol(self, name: str) -> str | None:
        is_known = self._model and name in self._model.parameters
        return f"${formulas.latex(Symbol(name), self._notation)}$" if is_known else None

    def head(self, column: str) -> str:
        return (
            self._symbol(column)
            or _HEADS.get(column)
            or escapes.tex(column.replace("standard_error", "standard error"))
        )

    def _name_of_norm(self, column: str, code: str) -> str | None:
        if self._model:
            return name_in(self._model, column, code) if column in self._model.norms else None
        return norms.name_of(code) if ":" in code or column == "norm" else None

    def _text(self, column: str, text: str) -> str:
        if column == "parameter" and (symbol := self._symbol(text)):
            return symbol
        name = self._name_of_norm(column, text)
        is_new = name and norms.spelling(name) != norms.spelling(text)
        return escapes.tex(" ".join((f"{name} ({text})" if is_new else text).split()))

    def _number(self, number: float) -> str:
        if math.isinf(number):
            return r"$\infty$" if number > 0 else r"$-\infty$"
        return inline.tex(f"${f'{number:z#.{self._digits}g}'.removesuffix('.').replace('.e', 'e')}$")

    def cell(self, column: str, value: object) -> str:
        if isinstance(value, bool | np.bool_):
            return "yes" if value else "no"
        if isinstance(value, Basic):
            return f"${formulas.latex(value, self._notation)}$"
        if isinstance(value, Integral):
            return f"${value}$"
        if isinstance(value, Real):
            return "--" if math.isnan(value) else self._number(float(value))
        return "--" if value is None else self._text(column, str(value))


def _checked_rows(rows: Any) -> list[Mapping[str, Any]]:
    listed = rows.to_dict("records") if hasattr(rows, "to_dict") else rows
    listed = list(listed) if isinstance(listed, Iterable) and not isinstance(listed, str | Mapping) else [None]
    if not all(isinstance(row, Mapping) for row in listed):
        raise InputError("a table needs rows: a list of dicts, as `search`, `sweep` and `sensitivity` return.")
    return listed


def table(
    rows: Iterable[Mapping[str, Any]],
    columns: Sequence[str] | None = None,
    digits: OneNumber = 3,
    label: str | None = None,
    caption: str | None = None,
) -> str:
    """Return some rows as a LaTeX table, which needs no package. A norm that has a name is given it.

    Arguments:
        rows: a list of dicts, as `search`, `sweep` and `sensitivity` return; or a DataFrame.
        columns: the keys to show, in their order. By default all.
        digits: the number of significant digits.
        label: the table's label.
        caption: its caption, as plain text.
    """
    listed = _checked_rows(rows)
    known = list(dict.fromkeys(key for row in listed for key in row))
    shown = known if columns is None else [columns] if isinstance(columns, str) else list(columns)
    for column in shown:
        if listed and column not in known:
            raise InputError(inputs.unknown("column", column, map(str, known)))
    if not shown:
        raise InputError("the table would have no column. Give some rows, or name the columns.")
    if not isinstance(caption, str | None):
        raise InputError(f"caption = {inputs.shown(caption)} will not do. Give a text.")
    narrator = rows._basis().narrator if isinstance(rows, Rows) else None
    cells = _Cells(narrator, inputs.whole("digits", digits, 1, _MOST_DIGITS))
    is_text = (any(isinstance(row.get(column), str | bool) for row in listed) for column in shown)
    alignment = "".join("l" if own else "r" for own in is_text)
    lines = [r"\begin{table}", r"\centering"]
    if caption is not None or label is not None:  # without a caption, a label would have no number to refer to
        lines.append(rf"\caption{{{escapes.tex(' '.join((caption or '').split()))}}}")
    if label is not None:
        lines.append(rf"\label{{{checked_label(label)}}}")
    head = [cells.head(str(column)) for column in shown]
    body = ([cells.cell(str(column), row.get(column)) for column in shown] for row in listed)
    lines += [rf"\begin{{tabular}}{{{alignment}}}", r"\hline", _line(head), r"\hline", *map(_line, body), r"\hline"]
    return "\n".join([*lines, r"\end{tabular}", r"\end{table}", ""])


def _line(cells: Sequence[str]) -> str:
    """Return one row. A bracket or a star at its start must not be read as part of the line break before it."""
    guard = "{}" if cells[0].startswith(("[", "*")) else ""
    return guard + " & ".join(cells) + r" \\"
