"""What every result with a written form can do."""

from __future__ import annotations

from abc import ABC, abstractmethod

from symrep.base import inputs, progress
from symrep.base.arithmetic import OneNumber
from symrep.base.errors import InputError
from symrep.render.document import Document
from symrep.render.layout import LINE, NARROWEST


def line_width(width: object) -> float:
    """Return the checked width of a line, in em."""
    line = LINE if width is None else float(inputs.real("width", width))
    if line < NARROWEST:
        raise InputError(f"width = {inputs.shown(width)} is too narrow. Give at least {NARROWEST}, in em.")
    return line


class Typeset(ABC):
    @abstractmethod
    def _document(self) -> Document: ...

    @progress.working("writing the result")
    def latex(self, standalone: bool = False, *, width: OneNumber | None = None) -> str:
        """Return a fragment that needs only amsmath, or a whole document.

        `width` is in em: 22 fits one of two columns.
        """
        return self._document().latex(standalone, line_width(width))

    @progress.working("writing the result")
    def _repr_latex_(self) -> str:
        return self._document().notebook()

    @progress.working("writing the result")
    def __str__(self) -> str:
        return self._document().text()
