"""Model files: finding one, and decoding it however it was saved."""

from __future__ import annotations

import codecs
import os
import re
import tomllib
from decimal import Decimal
from importlib import resources
from pathlib import Path
from typing import Any

from symrep import inputs
from symrep.description.norms import spelling
from symrep.errors import InputError

MAX_BYTES = 1_000_000
_MAX_DOTS = 100  # in a key; tomllib takes quadratic time in them
_DEEP_KEY = re.compile(
    rf"""(?:^|[\[{{,])[ \t]*+(?:(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+\.[ \t]*+){{{_MAX_DOTS}}}""", re.M
)
_MARKS = (
    *((mark, "utf-32") for mark in (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)),
    *((mark, "utf-16") for mark in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def shipped() -> dict[str, str]:
    """The text of each model of the gallery, by name."""
    found = sorted((resources.files("symrep") / "models").iterdir(), key=lambda file: file.name)
    return {file.name.removesuffix(".toml"): file.read_text("utf-8") for file in found if file.name.endswith(".toml")}


def from_gallery(name: str) -> str:
    if spelling(name) not in (gallery := shipped()):
        raise InputError(inputs.unknown("shipped model", name, gallery))
    return gallery[spelling(name)]


def find(source: str | os.PathLike[str]) -> tuple[str, str]:
    """The name for messages, and the text. A file of this name goes before a shipped model."""
    name, gallery = os.fspath(source), shipped()
    if not os.path.isfile(name) and isinstance(source, str) and spelling(name) in gallery:
        return spelling(name), gallery[spelling(name)]
    try:
        with open(Path(name).expanduser(), "rb") as file:
            content = file.read(MAX_BYTES + 1)
    except FileNotFoundError:
        nearby = [str(path) for path in Path(name).parent.glob("*.toml")]
        hint = inputs.suggestion(name, [*nearby, *gallery])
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


def parse(name: str, text: str) -> dict[str, Any]:
    """Decimals stay exact."""
    if _DEEP_KEY.search(text):
        raise InputError(f"{name}: a key is nested deeper than the limit of {_MAX_DOTS}.")
    try:
        return tomllib.loads(text, parse_float=Decimal)
    except tomllib.TOMLDecodeError as error:
        lines, place = text.rstrip("\n").split("\n"), re.search(r"at line (\d+)", str(error))
        number = min(int(place[1]), len(lines)) if place else len(lines)
        hint = " Use straight quotes." * bool(re.search("[\u2018\u2019\u201c\u201d]", lines[number - 1]))
        hint += " Use plain spaces." * ("\xa0" in lines[number - 1])
        cause = str(error)[:200].rpartition(" (at ")[0]
        raise InputError(
            f"{name}: line {number} is not TOML: {cause}, in {inputs.shown(lines[number - 1])}.{hint}"
        ) from None
    except (RecursionError, ValueError, ArithmeticError):
        raise InputError(f"{name}: the file is nested too deeply, or has a number that is too long.") from None
