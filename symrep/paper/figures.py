"""The paper's ten figures, redrawn."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product
from pathlib import Path

from matplotlib.figure import Figure

from symrep.description.norms import LEADING_EIGHT
from symrep.paper.maps import PATH, Plane
from symrep.render import document, plots

RATIOS = (1.1, 1.5, 2, 3)
GRID = 240


@dataclass(frozen=True)
class Plate:
    name: str
    norms: tuple[str, ...]
    scenarios: tuple[str, ...]
    outlined: tuple[str, ...] | None = None  # None stands for AllD

    @property
    def block(self) -> document.Figure:
        """Return the figure's place in a document, with its caption."""
        lines = "AllD among the tolerant" if self.outlined is None else " and ".join(self.outlined)
        caption = (
            f"Figure {PLATES.index(self) + 1}: {' and '.join(self.norms)}. Where {', '.join(self.scenarios)} succeed"
            + (", at $c' = 0$." if self.outlined is not None else ".")
            + (f" Black lines, where there are any, bound the invasions of {lines}." if lines else "")
        )
        return document.Figure(f"figures/{self.name}.png", caption)

    def draw(self, folder: Path) -> None:
        """Write the figure into the folder."""
        figure = Figure(figsize=(7.6, 8.2) if len(self.norms) == 1 else (12, 7.2), layout="constrained")
        panels = figure.subplots(2, 2 * len(self.norms), sharex=True, sharey=True)
        legend: dict[str, object] = {}
        for ax, (norm, b) in zip(panels.flat, product(self.norms, RATIOS), strict=True):
            plane = Plane.of(norm, GRID, b=b, c=1)
            ax.set_title(plane.title(plane.models(self.scenarios)[0]))
            for handle in plane.draw(ax, self.scenarios, self.outlined):
                name, _, is_absent = handle.get_label().partition(" (")
                if not is_absent or name not in legend:
                    legend[name] = handle
            ax.label_outer()
        handles = list({name.partition(":")[0]: handle for name, handle in legend.items()}.values())
        figure.legend(handles=handles, loc="outside lower center", ncols=5, frameon=False, handleheight=1.5)
        plots.save(figure, folder / self.block.path, dpi=110)


PLATES = (
    *(Plate(norm, (norm,), PATH if norm.startswith("III") else PATH[:3]) for norm in LEADING_EIGHT),
    Plate("incentives-one-class", ("Ib", "IId"), ("T'|II", "I|T'I", "T'I|T"), ()),
    Plate("incentives-both-classes", ("Ib", "IId"), ("T'|II", "T'I|T'", "T'T'|I"), ("I|TT", "IT|I")),
)
