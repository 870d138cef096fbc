"""Two results for finite populations: cooperation against their size, and the leading eight under private opinions."""

from __future__ import annotations

from itertools import combinations
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from sympy import Rational

from symrep.model import load
from symrep.numeric.finite import imitation
from symrep.pages.private_opinions import NORMS
from symrep.render import lines, plots
from symrep.render.document import Block, Document, Figure, Heading
from symrep.render.panel import Panel
from symrep.render.tables import Table

_PICTURE = "figures/small-populations.png"
#: The chances that helping the bad, and refusing them, is found good.
SECOND_ORDER = {"stern judging": (0, 1), "simple standing": (1, 1), "shunning": (0, 0), "image scoring": (1, 0)}
_SIZES = np.arange(5, 151)
_LISTED = (10, 25, 50, 100)
_TYPES = ("DISC", "ALLC", "ALLD")
_PEOPLE = 50
_PRIVATE = {"mu": 0, "nu": Rational(1, 20), "q": Rational(9, 10), "b": 5}
_PLAYED = (2, 13, 25, 37, 48)  # numbers of mutants, between which the agents' advantages are interpolated


def _cooperation(norm: str, size: int) -> float:
    helps, refuses = SECOND_ORDER[norm]
    types = ["ALLC", "ALLD", "DISC", "PARADOX"]
    return float(load("small-populations").fixation(types, population=size, b=5, BC=helps, BD=refuses).cooperation)


def simulated_shares(norm: str) -> np.ndarray:
    """Return the abundances that follow from the payoffs of agents who each hold an opinion of everybody."""
    model = load("private-opinions", norm=norm)
    probabilities = np.zeros((len(_TYPES),) * 2, complex)
    no_tie = np.zeros(())

    def advantage(mutant: str, resident: str, count: int) -> float:
        sizes = {mutant: Rational(count, _PEOPLE), resident: 1 - Rational(count, _PEOPLE)}
        mixture = {"fc": sizes.get("ALLC", 0), "fd": sizes.get("ALLD", 0), "mutant": mutant, "resident": resident}
        return model.simulate(agents=_PEOPLE, rounds=120, seed=count, **mixture, **_PRIVATE)["advantage"]

    for i, j in combinations(range(len(_TYPES)), 2):
        played = [advantage(_TYPES[j], _TYPES[i], count) for count in _PLAYED]
        gains = np.polynomial.Polynomial.fit(_PLAYED, played, 3)(np.arange(1, _PEOPLE))
        probabilities[i, j] = imitation.fixation(gains, no_tie)
        probabilities[j, i] = imitation.fixation(-gains[::-1], no_tie)
    return imitation.abundances(probabilities, no_tie)


def private_row(norm: str) -> list[str]:
    """Return the row of one of the leading eight."""
    result = load("private-opinions", norm=norm).fixation(_TYPES, population=_PEOPLE, **_PRIVATE)
    numbers = *result.shares.values(), result.cooperation, simulated_shares(norm)[0]
    return [norm, *(f"{number:.2f}" for number in numbers)]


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
        "people, at $b/c = 5$ and a strength of selection of 1. Everybody sees an encounter with the chance 0.9, and "
        "mistakes the action with the chance 0.05. Reputations are those of an infinite population.",
        Table([head, *(private_rows[norm] for norm in NORMS)]),
        "These values were not compared with published ones. The last column checks them against symrep's own agents: "
        f"16 populations of {_PEOPLE} with a full matrix of opinions, played at {len(_PLAYED)} mixtures of each two "
        "types. They have the noise and the bias of a small population, and a share magnifies both. "
        "Under L8 everybody ends up bad, which they have not quite reached.",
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
