"""What all results share: their public attributes can be listed."""

from __future__ import annotations

import inspect
from abc import ABC
from collections.abc import Collection, Iterable
from functools import cached_property

from symrep.render.document import Block
from symrep.render.inline import with_code
from symrep.results.methods import Traceable
from symrep.results.typeset import Typeset


def public_attributes(kind: type) -> list[str]:
    """Return the names that a class annotates, or defines as properties, without the private ones."""
    names: list[str] = []
    for base in reversed(kind.__mro__):
        names += inspect.get_annotations(base)
        names += [name for name, member in vars(base).items() if isinstance(member, property | cached_property)]
    return [name for name in dict.fromkeys(names) if not name.startswith("_")]


class Result(Typeset, Traceable, ABC):
    """The answer to a question. Each attribute is declared once, as an annotation of the class or as a property."""

    #: What the model or the call said in vain, in words. Each was also a warning.
    notes: tuple[str, ...] = ()

    def _closing(self) -> Iterable[Block]:
        return map(with_code, self.notes)

    def _unavailable(self) -> Collection[str]:
        """Return the attributes that `--json` leaves out, since this result lacks them or they take long."""
        return ()

    def _data(self) -> dict[str, object]:
        """Return the attributes by name, for `--json`."""
        unavailable = self._unavailable()
        return {name: getattr(self, name) for name in public_attributes(type(self)) if name not in unavailable}
