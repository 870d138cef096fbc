"""The names of a model under which a search's progress file is looked for.

A new file is named after what affects the result, so rewording the model loses no work. Earlier releases named it after
the model's whole text. So released_models.json has the texts that they shipped, and need never change.
"""

from __future__ import annotations

import json
from collections.abc import Mapping
from importlib import resources
from typing import Any

from symrep.calls.source import Source
from symrep.description import storage

_ONLY_WORDS = {"title", "source", "about", "latex"}


def _essence(name: str, content: str | Mapping[str, Any]) -> dict[str, Any]:
    """Return the content of a model file without the keys that only say how it is written up."""

    def plain(table: Mapping[str, Any]) -> dict[str, Any]:
        return {key: value for key, value in table.items() if key not in _ONLY_WORDS}

    essence = plain(storage.parse(name, content) if isinstance(content, str) else content)
    for key in essence.keys() & {"parameters", "observers", "types"}:
        essence[key] = {own: plain(table) for own, table in essence[key].items()}
    return essence


def names_for_progress(source: Source) -> list[str]:
    """Return the name for a new file, and then those that earlier releases would have given it."""
    essence = _essence(source.name, source.content)
    shipped = json.loads(resources.files(__package__).joinpath("released_models.json").read_text("utf-8"))
    alike = [text for text in shipped.get(source.name, ()) if _essence(source.name, text) == essence]
    return [repr((content, dict(source.codes))) for content in (essence, source.released_content, *alike)]
