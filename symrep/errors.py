"""What the package raises and warns of."""


class SymrepError(Exception):
    """Base of every error of the package."""


class InputError(SymrepError, ValueError):
    """An argument is wrong. The message names the value and the remedy."""


class MissingValueError(InputError):
    """A call leaves out parameters that it needs."""

    names: tuple[str, ...] = ()


class ComputationError(SymrepError):
    """The input is fine, but the result cannot be had."""


class UnresolvedWarning(UserWarning):
    """The limit of the dynamics could not be established at some points."""
