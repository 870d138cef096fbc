"""The derivations/ folder of the repository: the paper's pages, and those that go past it.

    make derivations

A CSV takes long to make, so it is made only when it is missing.
"""

from __future__ import annotations

from pathlib import Path

from pages import (
    aftermath,
    all_norms,
    empathy,
    expansions,
    finite_populations,
    mutation,
    private_opinions,
    resistance,
    searches,
    simulated_opinions,
)
from symrep.base import files, workers
from symrep.description.norms import LEADING_EIGHT
from symrep.paper import claims, report, survey


def regenerate(folder: Path) -> None:
    """Write every page, figure and LaTeX source into the folder."""
    report.prepare(folder)
    if not (folder / resistance.TABLE).exists():
        survey.run(resistance.survey(), folder / resistance.TABLE)
    if not (folder / searches.TWO_MORALS).exists():
        searches.two_morals(folder / searches.TWO_MORALS)
    if not (folder / searches.THREE_REPUTATIONS).exists():
        searches.three_reputations(folder / searches.THREE_REPUTATIONS)
    if not (folder / all_norms.TABLE).exists():
        all_norms.study(folder / all_norms.TABLE)
    documents, sources = report.pages(folder, claims.THOROUGH)
    documents["outcomes"] = aftermath.page(dict(workers.completed(aftermath.count, LEADING_EIGHT[::-1])))
    documents["survey"] = resistance.page(folder)
    documents["series"] = expansions.page(dict(workers.completed(expansions.first_order, expansions.CASES)))
    documents["searches"] = searches.page(folder)
    documents["private-opinions"] = private_opinions.page()
    rows = dict(workers.completed(finite_populations.private_row, private_opinions.NORMS))
    documents["finite-populations"] = finite_populations.page(rows)
    documents["simulated-opinions"] = simulated_opinions.page()
    documents["all-norms"] = all_norms.page(folder)
    documents["empathy"] = empathy.page()
    documents["mutation"] = mutation.page()
    for path, text in report.texts(documents, sources).items():
        files.write_text(folder / path, text)
    aftermath.draw(folder)
    resistance.draw(folder)
    private_opinions.draw(folder)
    finite_populations.draw(folder)
    mutation.draw(folder)
