"""Writing files whole or not at all."""

from __future__ import annotations

import os
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from symrep.errors import InputError
from symrep.inputs import shown


def destination(name: str | os.PathLike[str], suffixes: Sequence[str]) -> Path:
    """A path that a result can be written to, checked before any work is done."""
    path = Path(name)
    if path.suffix.lower() not in suffixes:
        raise InputError(f"cannot tell the format of {shown(path.name)}. End the name in {' or '.join(suffixes)}.")
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file.")
    if not path.parent.is_dir():
        raise InputError(f"the folder {path.parent} does not exist. Create it, or write elsewhere.")
    if not os.access(path.parent, os.W_OK):
        raise InputError(f"the folder {path.parent} cannot be written to. Write elsewhere.")
    return path


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch path that takes the place of `path` when the block ends without an error."""
    path = path.resolve()
    scratch = path.with_name(f".{uuid.uuid4().hex}{path.suffix}")
    try:
        yield scratch
        with scratch.open("ab") as written:
            os.fsync(written.fileno())
        scratch.replace(path)
    except OSError as error:
        if str(error.filename) == str(scratch):  # a name that the user never gave
            error.filename = str(path)
        raise
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")
