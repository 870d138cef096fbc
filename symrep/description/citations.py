"""How to cite symrep, and the papers that its shipped models come from."""

from __future__ import annotations

import re
from importlib import resources

from symrep.base.version import VERSION
from symrep.description import storage
from symrep.description.norms import spelling

_SYMREP = """@misc{{symrep,
  author = {{{{The symrep developers}}}},
  title = {{symrep: symbolic derivations for reputation models of indirect reciprocity}},
  year = {{2026}},
  note = {{Version {version}}},
}}
"""


def citation(model: str | None = None) -> str:
    """Return the BibTeX entry of symrep. With the name of a shipped model, those of its sources follow."""
    entries = [_SYMREP.format(version=VERSION)]
    if model is not None:
        storage.from_gallery(str(model))  # which refuses an unknown name
        references = (resources.files("symrep") / "models" / "references.bib").read_text("utf-8")
        for entry, models in re.findall(r"(@.*?keywords = \{(.*?)\},\n\}\n)", references, re.DOTALL):
            entries += [entry] if spelling(model) in models.split(", ") else []
    return "\n".join(entries)
