"""The standard errors of a result whose reputations were simulated."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from symrep.numeric import jackknife

DRIFTING = (
    "The simulated reputations were still drifting: the two halves of the measured encounters differ by more than "
    "chance explains. So the standard errors understate the error. Use more encounters."
)


class StandardErrors(dict[str, Any]):
    """The standard errors of a result's attributes, each in the same shape. A key can also be had as an attribute."""

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(f"there is no standard error of {name}, only of {', '.join(self)}")
        return self[name]


def error_of(left_out: ArrayLike) -> Any:
    """Return the standard error of a value, from what it is without each run: a number, or an array of them."""
    error = jackknife.standard_error(left_out)
    return error.item() if np.ndim(error) == 0 else error


def errors_of(left_out: dict) -> dict:
    """Return the standard error of each entry of a table."""
    return {key: error_of(values) for key, values in left_out.items()}
