"""The leading eight under private opinions: their distributions of goodness, and the b at which they are stable."""

from __future__ import annotations

from pathlib import Path

from matplotlib.figure import Figure

from symrep.model import load
from symrep.render import document, plots
from symrep.render.document import Block, Document
from symrep.render.tables import Table

NORMS = tuple(f"L{number}" for number in range(1, 9))
_MODEL = "private-opinions"
_ERRORS = (0.01, 0.05, 0.1)
_SHOWN_ERROR = 0.05
_HIGHEST_B = 120  # that is drawn
_DISTRIBUTIONS = "figures/goodness.png"
_RANGES = "figures/private-ranges.png"


def _cell(norm: str, mu: float, mutants: list[str] | None) -> str:
    result = load(_MODEL, norm=norm).stability(mu=mu, mutants=mutants)
    low = result.lowest_b
    high = result.highest_b
    return "none" if low is None or high is None else f"{float(low):.3f} to {float(high):.3f}"


def _table(mutants: list[str] | None) -> Table:
    head = ["norm", *(rf"$\mu = {mu}$" for mu in _ERRORS)]
    return Table([head, *([norm, *(_cell(norm, mu, mutants) for mu in _ERRORS)] for norm in NORMS)])


def page() -> Document:
    """Return the page."""
    means = [f"{load(_MODEL, norm=n).equilibrium(mu=_SHOWN_ERROR).reputations['DISC', 'each', 'G']:.6f}" for n in NORMS]
    blocks: list[Block] = [
        "Everybody watches every encounter, and judges it by her own opinions. The assessment error is "
        r"$\mu$, and there is no other error. This is the shipped model `private-opinions`, after Hilbe and others "
        "(2018) and Fujimoto and Ohtsuki (2022 to 2024). The numbers have no certificate.",
        document.Figure(
            _DISTRIBUTIONS,
            rf"The distribution of goodness at $\mu = {_SHOWN_ERROR}$, of the residents and of a rare defector.",
        ),
        Table([["norm", *NORMS], ["mean goodness", *means]]),
        "The residents resist ALLC and ALLD in these ranges of $b/c$:",
        _table(["ALLC", "ALLD"]),
        document.Figure(_RANGES, "The same ranges against the error. Under L6, ALLD invades at every $b$."),
        "Against all 15 other action rules, which may read the donor's self-image, these are left:",
        _table(None),
    ]
    return Document("The leading eight under private opinions", blocks)


def draw(folder: Path) -> None:
    """Write the page's figures."""
    figures = [Figure(figsize=(9, 4.6), layout="constrained") for _ in range(2)]
    for norm, *panels in zip(NORMS, *(f.subplots(2, 4, sharex=True, sharey=True).flat for f in figures), strict=True):
        goodness = load(_MODEL, norm=norm).equilibrium(mu=_SHOWN_ERROR).goodness
        for kind in ("DISC", "ALLD"):
            goodness[kind, "each"].plot(panels[0], legend=False)
        load(_MODEL, norm=norm).curve("mu", mu=(0.01, 0.2), show="stable-b", mutants=["ALLC", "ALLD"], ax=panels[1])
        panels[1].set(xlabel=r"$\mu$", ylabel="$b/c$", yscale="log", ylim=(1, _HIGHEST_B))
        for ax in panels:
            ax.set_title(norm)
            ax.label_outer()
    figures[0].axes[0].legend(frameon=False, loc="upper center")
    for figure, name in zip(figures, (_DISTRIBUTIONS, _RANGES), strict=True):
        plots.save(figure, folder / name)
