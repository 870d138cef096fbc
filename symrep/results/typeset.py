"""What every result with a written form can do."""

from __future__ import annotations

from abc import ABC, abstractmethod

from symrep.render.document import Document


class Typeset(ABC):
    @abstractmethod
    def _document(self) -> Document: ...

    def latex(self, standalone: bool = False) -> str:
        """A fragment that needs only amsmath, or a whole document."""
        return self._document().latex(standalone)

    def _repr_latex_(self) -> str:
        return self._document().notebook()

    def __str__(self) -> str:
        return self._document().text()
