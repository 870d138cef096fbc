"""What every result with a written form can do."""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from collections.abc import Iterable

from symrep.base import inputs, progress
from symrep.base.arithmetic import OneNumber
from symrep.base.errors import InputError
from symrep.render.document import Block, Document
from symrep.render.layout import LINE, NARROWEST


def line_width(width: object) -> float:
    """Return the checked width of a line, in em."""
    line = LINE if width is None else float(inputs.real("width", width))
    if line < NARROWEST:
        raise InputError(f"width = {inputs.shown(width)} is too narrow. Give at least {NARROWEST}, in em.")
    return line


def checked_label(label: object) -> str:
    """Return a label that LaTeX can take, or nothing for None."""
    if label is None:
        return ""
    if not isinstance(label, str) or not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9:._-]*", label):
        raise InputError(f"label = {inputs.shown(label)} will not do. Use letters, digits and the signs : . _ -")
    return label


class Typeset(ABC):
    """Something that can be printed, shown in a notebook, and written as LaTeX."""

    @abstractmethod
    def _document(self) -> Document: ...

    def _derivation(self) -> Iterable[Block]:
        """Return the equations behind a numerical answer, which are not printed unless they are asked for."""
        return ()

    def _closing(self) -> Iterable[Block]:
        """Return the remarks that follow the answer."""
        return ()

    def _written(self, has_derivation: object) -> Document:
        document = self._document().followed_by(self._closing())
        return document.followed_by(self._derivation()) if inputs.truth("derivation", has_derivation) else document

    @progress.working("writing the result")
    def latex(
        self,
        standalone: bool = False,
        *,
        width: OneNumber | None = None,
        label: str | None = None,
        derivation: bool = True,
    ) -> str:
        """Return a fragment that needs only amsmath, or a whole document.

        Arguments:
            standalone: whether to return a whole document.
            width: the width of a line, in em. 22 fits one of two columns.
            label: makes a piece for your own section. It has no heading, and its equations are numbered. With "ai",
                their labels are ai:1, ai:2 and so on.
            derivation: whether the equations behind a numerical answer follow it.
        """
        line = line_width(width)
        prefix = checked_label(label)
        return self._written(derivation).latex(standalone, line, prefix)

    @progress.working("writing the result")
    def text(self, *, derivation: bool = False) -> str:
        """Return the result as plain text. With `derivation`, the equations behind a numerical answer follow it."""
        return self._written(derivation).text()

    @progress.working("writing the result")
    def _repr_latex_(self) -> str:
        return self._written(False).notebook()

    @progress.working("writing the result")
    def _repr_markdown_(self) -> str:
        return self._written(False).notebook(is_markdown=True)

    def __str__(self) -> str:
        return self.text()
