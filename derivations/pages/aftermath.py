"""The page on what follows an invasion under the leading eight."""

from __future__ import annotations

from collections import Counter
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from symrep.description.norms import LEADING_EIGHT
from symrep.model import Model
from symrep.numeric.verdicts import OUTCOMES
from symrep.paper.maps import SHARES, Plane
from symrep.render import document, plots
from symrep.render.document import Document
from symrep.render.panel import BESIDE
from symrep.render.tables import Table

GRID = 20
B = 2
#: T|IT and T|II are these two run backwards, so they add nothing.
SCENARIOS = ("I|TT", "I|TI")
PICTURE = "figures/outcomes.png"
_SHOWN = ("Ia", "IId")


def count(norm: str) -> dict[str, Counter[str]]:
    """Return, for each scenario, the number of grid points with each outcome."""
    plane = Plane.of(norm, GRID, b=B, c=1)
    return {name: Counter(np.array(OUTCOMES)[plane.outcomes(Model(norm, name))].ravel().tolist()) for name in SCENARIOS}


def page(counts: dict[str, dict[str, Counter[str]]]) -> Document:
    """Return the page on what follows an invasion."""
    rows = [
        [norm, name, *(str(counts[norm][name][o]) for o in OUTCOMES)] for norm in LEADING_EIGHT for name in SCENARIOS
    ]
    mixed = [f"{norm} {name}" for norm in LEADING_EIGHT for name in SCENARIOS if counts[norm][name]["coexistence"]]
    answer = f"Stable mixtures occur in {', '.join(mixed)}." if mixed else "No point of the grid has a stable mixture."
    return Document(
        "What follows an invasion",
        [
            f"The paper leaves open whether an invader takes over its class or coexists with the residents. {answer}",
            f"The table counts the {GRID} x {GRID} cell centres of the y-eps square at b/c = {B}. Each is judged from "
            f"the advantage at {len(SHARES)} evenly spaced shares of mutants from 0 to 1, so a narrower window can be "
            "missed. Takeover means that mutants gain at every share, and extinction that they lose. At a tipping "
            "point they gain only once they are common enough. Coexistence means that they gain at one share and "
            "lose at a higher one.",
            Table([("norm", "scenario", *OUTCOMES), *rows]),
            "T|IT is I|TT run backwards, and T|II is I|TI: exchange takeover and extinction to get their rows.",
            document.Figure(
                PICTURE,
                "Outcomes of I|TT. `symrep map IId I/TT --outcomes -b 2 -o outcomes.png` draws such a map, and "
                "`symrep threshold IId I/TT --for share --eps 0.4 --y 0.45 -b 2` certifies a tipping point.",
            ),
        ],
    )


def draw(folder: Path) -> None:
    """Write the figure of that page."""
    figure = Figure(figsize=(9.5, 4.2), layout="constrained")
    for ax, norm in zip(figure.subplots(1, len(_SHOWN)), _SHOWN, strict=True):
        plane = Plane.of(norm, 400, b=B, c=1)
        model = Model(norm, SCENARIOS[0])
        handles = plane.draw_outcomes(ax, model)
        ax.set_title(f"{model.scenario} under {plane.title(model)}")
    ax.legend(handles=handles, title="outcome", handleheight=1.5, **BESIDE)
    plots.save(figure, folder / PICTURE, dpi=110)
