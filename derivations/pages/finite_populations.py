"""Two results for finite populations: cooperation against their size, and the leading eight under private opinions."""

from __future__ import annotations

import warnings
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from sympy import Rational

from pages.private_opinions import NORMS
from pages.simulated_opinions import with_error
from symrep.base.errors import UnresolvedWarning
from symrep.model import load
from symrep.render import lines, plots
from symrep.render.document import Block, Document, Figure, Heading
from symrep.render.panel import Panel
from symrep.render.tables import Table

_PICTURE = "figures/small-populations.png"
#: The probabilities that helping the bad, and refusing them, is found good.
SECOND_ORDER = {"stern judging": (0, 1), "simple standing": (1, 1), "shunning": (0, 0), "image scoring": (1, 0)}
_SIZES = np.arange(5, 151)
_LISTED = (10, 25, 50, 100)
_TYPES = ("DISC", "ALLC", "ALLD")
_PEOPLE = 50
_PRIVATE: dict[str, Any] = {"mu": 0, "nu": Rational(1, 20), "q": Rational(9, 10), "b": 5}


def _cooperation(norm: str, size: int) -> float:
    helps, refuses = SECOND_ORDER[norm]
    types = ["ALLC", "ALLD", "DISC", "PARADOX"]
    return float(load("small-populations").fixation(types, population=size, b=5, BC=helps, BD=refuses).cooperation)


def private_row(norm: str) -> list[str]:
    """Return the row of one of the leading eight."""
    model = load("private-opinions", norm=norm)
    result = model.fixation(_TYPES, population=_PEOPLE, **_PRIVATE)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UnresolvedWarning)  # the row says so
        simulated = model.fixation(_TYPES, population=_PEOPLE, reputations="simulated", **_PRIVATE)
    assert simulated.standard_errors
    played = with_error(simulated.shares["DISC"], simulated.standard_errors.shares["DISC"])
    if simulated.drifting:
        played += ", drifting"
    return [norm, *(f"{number:.2f}" for number in (*result.shares.values(), result.cooperation)), played]


def page(private_rows: dict[str, list[str]]) -> Document:
    """Return the page."""
    by_size = ([norm, *(f"{_cooperation(norm, size):.3f}" for size in _LISTED)] for norm in SECOND_ORDER)
    head = ["norm", "its share", "ALLC", "ALLD", "cooperation", "its share, simulated"]
    blocks: list[Block] = [
        Heading("Cooperation against the size of the population"),
        "This is the question of Santos, Santos and Pacheco (2016), in the shipped model `small-populations`. Its four "
        "types compete at $b/c = 5$ and a strength of selection of 1, with the exact reputations of $N$ people.",
        Figure(_PICTURE, "The index of cooperation under four norms."),
        Table([["norm", *(f"$N = {size}$" for size in _LISTED)], *by_size]),
        Heading("The leading eight under private opinions"),
        f"This is the question of Hilbe and others (2018). Each norm competes with ALLC and ALLD among {_PEOPLE} "
        "people, at $b/c = 5$ and a strength of selection of 1. Everybody sees an encounter with probability 0.9, and "
        "mistakes the action with the probability 0.05. Reputations are those of an infinite population.",
        Table([head, *(private_rows[norm] for norm in NORMS)]),
        f"The last column has the simulated reputations of {_PEOPLE} people instead, with the standard error. So the "
        "difference is the error of the approximation. The tests compare six of these rows with an independent "
        "simulator, whose reference file also has the values of Murase's program.",
    ]
    return Document("Evolution in finite populations", blocks)


def draw(folder: Path) -> None:
    """Write the page's figure."""

    def plot(ax: Axes) -> None:
        indices = {norm: np.array([[_cooperation(norm, size) for size in _SIZES.tolist()]]) for norm in SECOND_ORDER}
        curves = [lines.Curve(_SIZES, rows, norm) for norm, rows in indices.items()]
        lines.draw(Panel(ax), curves, (_SIZES[0], _SIZES[-1]))
        ax.set(xlabel="$N$, number of people", ylabel="index of cooperation", ylim=(0, 1))
        ax.legend(loc=(0.6, 0.17), frameon=False)

    plots.write(plot, folder / _PICTURE)
