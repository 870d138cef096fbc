"""The standard errors of a result whose reputations were simulated."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from symrep.numeric import jackknife

DRIFTING = (
    "The simulated reputations were still drifting: the two halves of the measured encounters differ by more than "
    "sampling error explains. So the standard errors understate the error. Longer runs may give other values."
)


class Record(dict[str, Any]):
    """Some values by name. A key can also be had as an attribute."""

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(f"there is no {name} here, only {', '.join(self)}")
        return self[name]


class StandardErrors(Record):
    """The standard errors of a result's attributes, each in the same shape."""

    @classmethod
    def of(cls, resampled: object, names: Iterable[str]) -> StandardErrors | None:
        """Return the errors of some attributes, given the result without each run in turn. None without that."""
        return None if resampled is None else cls({name: error_of(getattr(resampled, name)) for name in names})


def error_of(left_out: Any) -> Any:
    """Return the standard error of a value, or of each entry of a table, from what it is without each run."""
    if isinstance(left_out, Mapping):
        return {key: error_of(entry) for key, entry in left_out.items()}
    error = jackknife.standard_error(left_out)
    return error.item() if error.ndim == 0 else error
