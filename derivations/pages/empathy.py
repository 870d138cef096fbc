"""The singular points of empathy under stern judging, and why they differ from the published ones."""

from __future__ import annotations

from symrep.model import load
from symrep.render.document import Block, Document
from symrep.render.tables import Table

_BENEFIT = 5
_PUBLISHED = (0.2722, 0.7278)  # what the formula of Radzvilavicius, Stewart and Plotkin (2019) gives there
_BETWEEN = 0.262  # a resident's empathy between their first singular point and ours
_AGENTS = 20_000


def page() -> Document:
    """Return the page."""
    model = load("evolving-empathy")
    points = model.adapt("E", "E_m", b=_BENEFIT).singular_points
    played = model.simulate(agents=_AGENTS, E=_BETWEEN, E_m=1, b=_BENEFIT)
    rows = ([f"{x.value:.4f}", x.kind, f"{theirs:.4f}"] for x, theirs in zip(points, _PUBLISHED, strict=True))
    blocks: list[Block] = [
        f"Under stern judging, at $b/c = {_BENEFIT}$ and with both errors 0.02, the selection gradient of empathy has "
        "two singular points. They differ from those that the formula of Radzvilavicius, Stewart and Plotkin (2019) "
        "gives. That formula follows if the two kinds of disagreement are exchanged in the mutant's reputation.",
        Table([["singular point", "kind", "published formula"], *rows]),
        f"Agents who know only the rules tell the two apart. Among residents with $E = {_BETWEEN}$, a mutant with more "
        "empathy invades by our equations, and is resisted by the published formula. For a mutant with full empathy, "
        f"16 populations of {_AGENTS} agents show an advantage of "
        rf"${played.advantage:.4f} \pm {played.standard_error:.4f}$, where our equations give {played.derived:.4f}.",
    ]
    return Document("The evolution of empathy", blocks)
