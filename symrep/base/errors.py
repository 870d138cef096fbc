"""What the package raises and warns of."""

import inspect
import traceback
import warnings
from itertools import takewhile


class SymrepError(Exception):
    """Base of every error of the package."""


class InputError(SymrepError, ValueError):
    """An argument is wrong. The message names the value and the remedy."""


class MissingValueError(InputError):
    """A call leaves out parameters that it needs."""

    names: tuple[str, ...] = ()


class ComputationError(SymrepError):
    """The input is fine, but the result cannot be had."""


class UnfinishedError(ComputationError):
    """Work ran out of its budget, or lost its process. This says nothing about the answer, so no cache keeps it."""


class NotProved(Exception):
    """A step of a proof failed. The message says which. Users never see it raised."""


class UnresolvedWarning(UserWarning):
    """The limit of the dynamics could not be established at some points."""


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Issue a warning that points at the user's own line, however deep in the package it arises."""
    frames = (frame for frame, _ in traceback.walk_stack(inspect.currentframe()))
    packages = (frame.f_globals.get("__name__", "").partition(".")[0] for frame in frames)
    inside = takewhile(lambda package: package in ("symrep", "contextlib"), packages)
    warnings.warn(message, category, stacklevel=len(list(inside)) + 1)
