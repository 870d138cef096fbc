"""Two results with frequent mutation: cooperation against its rate, and artificial agents who never change."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from pages.finite_populations import SECOND_ORDER
from symrep.description import storage
from symrep.model import Model, load
from symrep.render import lines, plots
from symrep.render.document import Block, Document, Figure, Heading
from symrep.render.panel import Panel
from symrep.render.tables import Table

_PICTURE = "figures/mutation.png"
_PEOPLE = 30
_RATES = np.geomspace(1e-4, 1, 17)
_LISTED_RATES = (0, 0.001, 0.01, 0.1)
_WITH_AGENTS = 30  # people and agents together
_AGENTS = (0, 3, 6, 12)
_NORMS = {"stern judging": "GBBG", "simple standing": "GBGG", "shunning": "GBBB", "image scoring": "GBGB"}


def _cooperation(norm: str, rates: Any) -> np.ndarray:
    helps, refuses = SECOND_ORDER[norm]
    types = ["ALLC", "ALLD", "DISC", "PARADOX"]
    result = load("small-populations").fixation(types, _PEOPLE, mutation=rates, b=5, BC=helps, BD=refuses)
    return np.asarray(result.cooperation)


def _with_agents(code: str) -> Model:
    """Return the model of gossip, with one more type: discriminators whom nobody can imitate."""
    content: Any = storage.parse(*storage.find("gossip"))
    content["parameters"]["agents"] = {}
    content["types"]["AGENT"] = content["types"]["DISC"] | {"size": "agents"}
    content["types"]["DISC"]["size"] += " - agents"
    return load(content, norm=code)


def _agents_row(norm: str) -> list[str]:
    model = _with_agents(_NORMS[norm])
    given: dict[str, Any] = {"mutation": 0.01, "fixed_classes": True, "b": 3, "ux": 0.01, "ua": 0.01, "a": 0}
    indices = (
        model.fixation(["ALLC", "ALLD", "DISC"], _WITH_AGENTS, self_play=True, agents=f"{n}/{_WITH_AGENTS}", **given)
        for n in _AGENTS
    )
    return [norm, *(f"{result.cooperation:.3f}" for result in indices)]


def page() -> Document:
    """Return the page."""
    by_rate = ([norm, *(f"{x:.3f}" for x in _cooperation(norm, _LISTED_RATES))] for norm in SECOND_ORDER)
    blocks: list[Block] = [
        Heading("Cooperation against the mutation rate"),
        "This is the question of Santos, Pacheco and Santos (2016), in the shipped model `small-populations`. Its four "
        f"types compete among {_PEOPLE} people, at $b/c = 5$ and a strength of selection of 1. The values are means "
        "over the stationary distribution of all compositions, with exact reputations.",
        Figure(_PICTURE, "The cooperation index under four norms."),
        Table([["norm", *(f"$u = {rate}$" if rate else "rare" for rate in _LISTED_RATES)], *by_rate]),
        "These values were not compared with the paper's, which come from simulations. For 16 people, the same "
        "calculation agrees to nine digits with a separate solver, whose chain was checked against EGTtools.",
        Heading("Artificial agents"),
        "Pires and Santos (2025) ask what artificial agents with a fixed strategy do for people whose opinions are "
        f"private. Here some of {_WITH_AGENTS} players are agents who discriminate, are judged like anybody else, and "
        "neither imitate nor are imitated. The people choose among ALLC, ALLD and DISC, with a mutation rate of 0.01. "
        "The model is `gossip` without any gossip, at $b/c = 3$ and with both errors 0.01. The table has the "
        "cooperation index of all players.",
        Table([["norm", *(f"{count} agents" for count in _AGENTS)], *map(_agents_row, _NORMS)]),
        "Without agents, the calculation agrees to nine digits with a separate solver that was checked against the "
        "authors' program, for 12, 20 and 30 people. With agents it was not compared with theirs. Reputations are "
        "those of an infinite population with the same shares, as in that program.",
    ]
    return Document("Evolution with frequent mutation", blocks)


def draw(folder: Path) -> None:
    """Write the page's figure."""

    def plot(ax: Axes) -> None:
        ax.set_xscale("log")
        curves = [lines.Curve(_RATES, _cooperation(norm, _RATES)[None], norm) for norm in SECOND_ORDER]
        lines.draw(Panel(ax), curves, (_RATES[0], _RATES[-1]))
        ax.set(xlabel="mutation rate", ylabel="cooperation index", ylim=(0, 1))

    plots.write(plot, folder / _PICTURE)
