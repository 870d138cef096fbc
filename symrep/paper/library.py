"""The derivations/ folder of the repository: the paper's pages, and two that go past it.

    python -m symrep.paper.library derivations

The survey takes minutes, so it runs only when its CSV is missing.
"""

from __future__ import annotations

import sys
from pathlib import Path

from symrep import files
from symrep.description.norms import LEADING_EIGHT
from symrep.paper import aftermath, report, resistance, survey
from symrep.sweeps import workers


def regenerate(folder: Path) -> None:
    report.prepare(folder)
    if not (folder / resistance.TABLE).exists():
        survey.run(resistance.survey(), folder / resistance.TABLE)
    documents, sources = report.pages(folder)
    documents["outcomes"] = aftermath.page(dict(workers.completed(aftermath.count, LEADING_EIGHT[::-1])))
    documents["survey"] = resistance.page(folder)
    for path, text in report.texts(documents, sources).items():
        files.write_text(folder / path, text)
    aftermath.draw(folder)
    resistance.draw(folder)


if __name__ == "__main__":
    regenerate(Path(sys.argv[1]))
