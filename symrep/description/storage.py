"""Model files: finding one, and decoding it however it was saved."""

from __future__ import annotations

import codecs
import os
import re
from decimal import Decimal
from importlib import resources
from pathlib import Path

import tomli

from symrep.base import words
from symrep.base.errors import InputError
from symrep.description.norms import spelling

MAX_BYTES = 1_000_000
_MAX_DOTS = 100  # in a key; the parser takes quadratic time in them
_DEEP_KEY = re.compile(
    rf"""(?:^|[\[{{,])[ \t]*+(?:(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+\.[ \t]*+){{{_MAX_DOTS}}}""", re.M
)
_CONTEXT = 30  # characters that an error shows on either side of its place
_MARKS = (
    *((mark, "utf-32") for mark in (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)),
    *((mark, "utf-16") for mark in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def shipped() -> dict[str, str]:
    """Return the text of each model of the gallery, by name."""
    files = sorted((resources.files("symrep") / "models").iterdir(), key=lambda file: file.name)
    return {file.name.removesuffix(".toml"): file.read_text("utf-8") for file in files if file.name.endswith(".toml")}


def from_gallery(name: str) -> str:
    """Return the text of a shipped model."""
    if spelling(name) not in (gallery := shipped()):
        raise InputError(words.unknown("shipped model", name, gallery))
    return gallery[spelling(name)]


def find(source: str | os.PathLike[str]) -> tuple[str, str]:
    """Return the name for messages, and the text. A file of this name goes before a shipped model."""
    name = os.fspath(source)
    gallery = shipped()
    if not os.path.isfile(name) and isinstance(source, str) and spelling(name) in gallery:
        return spelling(name), gallery[spelling(name)]
    try:
        with open(Path(name).expanduser(), "rb") as file:
            content = file.read(MAX_BYTES + 1)
    except FileNotFoundError:
        nearby = [str(path) for path in Path(name).parent.glob("*.toml")]
        hint = words.suggestion(name, [*nearby, *gallery])
        raise InputError(f"{name}: there is no such file or shipped model.{hint} See `symrep models`.") from None
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"{name}: this cannot be read: {getattr(error, 'strerror', error)}.") from None
    if len(content) > MAX_BYTES:
        raise InputError(f"{name}: the file is larger than the limit of {MAX_BYTES} bytes.")
    return name, _decoded(name, content)


def _decoded(name: str, content: bytes) -> str:
    encodings = [encoding for mark, encoding in _MARKS if content.startswith(mark)][:1]
    if not encodings and b"\0" in content:  # UTF-16 without a mark: its Latin letters have a zero byte
        encodings = ["utf-16-be" if content[0::2].count(0) > content[1::2].count(0) else "utf-16-le"]
    for encoding in encodings or ("utf-8", "cp1252"):
        try:
            return re.sub(r"\r+\n?", "\n", content.decode(encoding)).lstrip("\ufeff").rstrip("\x1a")
        except UnicodeDecodeError:
            continue
    raise InputError(f"{name}: the file is not text in UTF-8, UTF-16 or cp1252. Save it as UTF-8.")


def parse(name: str, text: str) -> dict[str, object]:
    """Return the content of a text in TOML 1.1. Decimals stay exact."""
    if _DEEP_KEY.search(text):
        raise InputError(f"{name}: a key is nested deeper than the limit of {_MAX_DOTS}.")
    try:
        return tomli.loads(text, parse_float=Decimal)
    except tomli.TOMLDecodeError as error:
        lines = text.rstrip("\n").split("\n")
        number = min(error.lineno, len(lines))
        line = lines[number - 1]
        column = min(error.colno - 1, len(line)) if number == error.lineno else len(line)
        first = max(0, column - _CONTEXT)
        excerpt = line[first : column + _CONTEXT]
        if first:
            excerpt = f"...{excerpt}"
        if len(line) > column + _CONTEXT:
            excerpt += "..."
        raise InputError(
            f"{name}: line {number} is not TOML: {error.msg[:200]}, at column {column + 1} in {excerpt.strip()!r}."
            + _remedy(line, column, error.msg)
        ) from None
    except (RecursionError, ValueError, ArithmeticError):
        raise InputError(f"{name}: the file is nested too deeply, or has a number that is too long.") from None


def _remedy(line: str, column: int, cause: str) -> str:
    """Return advice on a line that stops being TOML at this column, if the slip is a common one."""
    if re.search("[\u2018\u2019\u201c\u201d]", line):
        return " Use straight quotes."
    if "\xa0" in line:
        return " Use plain spaces."
    if "\\" in line[:column] and re.search("escape|hex", cause, re.IGNORECASE):
        return r" Put text with a backslash in single quotes, as in '\mu'."
    start = 1 + max(line.rfind(sign, 0, column) for sign in "=,{[")
    piece, after = re.split(r"([=,}\]#]|$)", line[start:], maxsplit=1)[:2]
    before = line[:start].strip()
    piece = piece.strip()
    if (
        not piece
        or len(piece) > 2 * _CONTEXT
        or {*piece} & {*"\"'"}
        or not cause.startswith(("Invalid", "Expected", "Unclosed"))
    ):
        return ""
    if piece in ("True", "False", "TRUE", "FALSE"):
        return f" Write {piece.lower()}."
    if before in ("[", "[[") or (after == "=" and not before.endswith("=")):
        key = ".".join(part if re.fullmatch(r"[\w-]+", part, re.ASCII) else f'"{part}"' for part in piece.split("."))
        return f" Put the name in quotes, as in {key}." if key != piece else ""
    is_value = before.endswith(("=", "[", ",")) and after != "=" and not re.fullmatch(r"\d+(\.\d+)?|true|false", piece)
    return f' Put the value in quotes, as in "{piece}".' if is_value else ""
