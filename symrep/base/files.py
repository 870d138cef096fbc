"""Writing files whole or not at all, and never over one that the user did not name and symrep did not write."""

from __future__ import annotations

import hashlib
import json
import os
import shutil
import stat
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from symrep.base.errors import InputError
from symrep.base.words import shown

PICTURES = (".png", ".pdf", ".svg")
MANIFEST = ".symrep.json"
_STAMP = "% Written by symrep, which may replace this file unless it has been edited. "


def destination(name: str | os.PathLike[str], suffixes: Sequence[str]) -> Path:
    """Return a path that a result can be written to, checked before any work is done."""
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
    """Yield a scratch path that takes the place of `path`, and its permissions, if the block ends without an error."""
    path = path.resolve()
    scratch = path.with_name(f".{uuid.uuid4().hex}{path.suffix}")
    try:
        old = path.stat() if path.exists() else None
        scratch.touch(0o600 if old else 0o666)
        yield scratch
        with scratch.open("ab") as written:
            os.fsync(written.fileno())
        if old:
            _inherit(scratch, old)
        scratch.replace(path)
    except OSError as error:
        if str(error.filename) == str(scratch):  # a name that the user never gave
            error.filename = str(path)
        raise
    finally:
        scratch.unlink(missing_ok=True)


def _inherit(path: Path, old: os.stat_result) -> None:
    for owners in ((-1, old.st_gid), (old.st_uid, -1)) if hasattr(os, "chown") else ():
        with suppress(OSError):
            os.chown(path, *owners)
    lost = stat.S_IRWXG if path.stat().st_gid != old.st_gid else 0  # those rights were another group's
    path.chmod(stat.S_IMODE(old.st_mode) & ~lost)


def write_text(path: Path, text: str) -> None:
    """Write a file, whole or not at all."""
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")


def copy(source: Path, path: Path) -> None:
    """Copy a file, whole or not at all."""
    with replacing(path) as scratch:
        shutil.copyfile(source, scratch)


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def stamped(latex: str) -> str:
    """Return a text with a last line by which `may_replace` knows the text again."""
    return f"{latex}{_STAMP}{_digest(latex.encode())}\n"


def may_replace(path: Path) -> bool:
    """Say whether nothing is there, or LaTeX that is just as symrep wrote it."""
    if not path.is_file():
        return not os.path.lexists(path)
    body, stamp, digest = path.read_bytes().replace(b"\r\n", b"\n").rpartition(_STAMP.encode())
    return bool(stamp) and digest.strip() == _digest(body).encode()


class Folder:
    """A folder that the user named, though not its files. A manifest in it lists what symrep wrote there."""

    def __init__(self, path: Path, signature: tuple[str, str]) -> None:
        """Open a folder.

        Releases without a manifest are known by a `signature`: the name of a file, and how it begins.
        """
        self.path = path
        self.signature = signature

    def _written(self) -> dict[str, list[str]] | None:
        """Return the digests under each name. None for a folder that an earlier release filled."""
        manifest = self.path / MANIFEST
        index = self.path / self.signature[0]
        if not os.path.lexists(manifest):
            return None if index.is_file() and index.read_bytes().startswith(self.signature[1].encode()) else {}
        try:
            return dict(json.loads(manifest.read_bytes())["written"])
        except (ValueError, KeyError, TypeError, OSError):
            raise InputError(f"{manifest} is not symrep's list of files. Move it, or name another folder.") from None

    def check(self, names: Iterable[str]) -> None:
        """Raise InputError if writing these names would replace a file that symrep did not write as it is."""
        written = self._written()
        for name in names:
            path = self.path / name
            is_ours = path.is_file() and (written is None or _digest(path.read_bytes()) in written.get(name, ()))
            for place in (*(() if is_ours else (path,)), *(parent for parent in path.parents if not parent.is_dir())):
                if os.path.lexists(place):
                    raise InputError(
                        f"{place} is in the way, and is not as symrep wrote it. Move it, or name another folder."
                    )

    def fill(self, source: Path) -> None:
        """Copy in all the files under `source`, unless that would lose one."""
        new = {path.relative_to(source).as_posix(): path for path in sorted(source.rglob("*")) if path.is_file()}
        self.check(new)
        written = self._written() or {}
        for name, path in new.items():  # both versions are listed first, so that an interruption blocks nothing
            versions = (path, self.path / name)
            written[name] = [_digest(version.read_bytes()) for version in versions if version.exists()]
        self.path.mkdir(parents=True, exist_ok=True)
        write_text(self.path / MANIFEST, json.dumps({"written": written}, indent=1) + "\n")
        for name, path in new.items():
            (self.path / name).parent.mkdir(exist_ok=True)
            copy(path, self.path / name)
