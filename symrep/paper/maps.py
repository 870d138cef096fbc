"""Maps of the y-eps square: where mutants invade, and what follows."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from symrep.base import inputs
from symrep.base.arithmetic import OneNumber
from symrep.base.errors import InputError
from symrep.intolerance.norms import Norm
from symrep.intolerance.scenarios import Scenario, parse_scenario
from symrep.maps.axes import centres
from symrep.maps.regions import with_outline
from symrep.model import Model
from symrep.numeric.verdicts import OUTCOMES, outcomes
from symrep.results.invasion import Invasion
from symrep.results.provenance import Asked

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

    from symrep.render.panel import Panel
    from symrep.render.planes import Scale

#: From a tolerant population to an intolerant one and back, as in the paper's figures.
PATH = ("I|TT", "T|IT", "IT|I", "II|T")
SHARES = np.linspace(0, 1, 21)


@dataclass(frozen=True)
class Plane:
    """The square at one set of prices. In its arrays, rows run over eps and columns over y."""

    norm: Norm | str
    axis: np.ndarray
    given: dict[str, float]  # b, c, and c_prime, eps_b and share where they are given
    mutant: Norm | str | None = None

    @classmethod
    def of(cls, norm: Norm | str, grid: Any, mutant: Norm | str | None = None, /, **given: Any) -> Plane:
        """Return the plane of eps and y for one norm, with checked values."""
        values = {name: float(inputs.real(name, value)) for name, value in given.items() if value is not None}
        return cls(norm, centres(grid), values, mutant)

    def models(self, scenarios: Any) -> list[Model]:
        """Return the model of each scenario."""
        is_several = np.iterable(scenarios) and not isinstance(scenarios, str)
        listed = (list(scenarios) if is_several else [] if scenarios is None else [scenarios]) or PATH
        models = [Model(self.norm, scenario, self.mutant) for scenario in dict.fromkeys(map(parse_scenario, listed))]
        if "c_prime" in self.given and not any(model.scenario.has_primes for model in models):
            raise InputError("c_prime is given, but no scenario has a primed type. Leave it out, or prime a T as Tp.")
        return models

    def invade(
        self, model: Model, y: np.ndarray | None = None, eps: np.ndarray | None = None, **changed: object
    ) -> Invasion:
        """Return the invasion on the grid, or at other points."""
        given = {name: value for name, value in self.given.items() if name != "c_prime" or model.scenario.has_primes}
        point = (self.axis[:, None], self.axis) if y is None else (eps, y)
        named: dict[str, Any] = {**given, **changed}
        return model.invade(*point, **named)

    def outcomes(self, model: Model) -> np.ndarray:
        """Return indices into OUTCOMES."""
        if "share" in self.given:
            raise InputError("a map of outcomes runs over every share. Leave share out.")
        return outcomes(np.array([self.invade(model, share=share)._codes for share in SHARES]))

    def provenance(self, scenarios: Any, of_outcomes: bool) -> dict[str, Any]:
        """Return what a map rests on. Its "model" is that of the first scenario."""
        models = self.models(scenarios)
        options = {"scenarios": [str(model.scenario) for model in models], "grid": len(self.axis)}
        question = "outcome_map" if of_outcomes else "invasion_map"
        found = Asked.of(models[0]._source, question, self.given).provenance({}, options, ())
        return found | {"norms": {"norm": str(models[0].norm), "mutant": str(models[0].mutant)}}

    def title(self, model: Model) -> str:
        """Return the title of a map."""
        mutant = f", mutant {model.mutant}" if model.mutant != model.norm else ""
        names = {"c_prime": "c'", "eps_b": r"\epsilon_B", "share": "s"}
        extra = "".join(f", ${symbol}$ = {self.given[name]:g}" for name, symbol in names.items() if name in self.given)
        return f"{model.norm}{mutant}, $b/c$ = {self.given['b'] / self.given.get('c', 1):g}{extra}"

    @property
    def _scales(self) -> tuple[Scale, Scale]:
        from symrep.render.planes import Scale

        return Scale(self.axis, (0, 1), "$y$, share of class A"), Scale(self.axis, (0, 1), r"$\epsilon$, error rate")

    def draw(self, ax: Axes, scenarios: Any, outlined: Sequence[str] | None = None) -> list[Any]:
        """Draw where each scenario's mutant invades.

        By default the outline is that of rare defectors among the tolerant. Returns the legend's handles.
        """
        from symrep.render import planes

        models = self.models(scenarios)
        filled = {str(model.scenario): partial(self.invade, model) for model in models}
        lines = {name: partial(self.invade, Model(self.norm, name, self.mutant)) for name in outlined or ()}
        if outlined is None:
            lines["AllD"] = partial(self.invade, Model(self.norm, "T|TT", "AllD"), share=None)
        results = {invade: invade() for invade in (*filled.values(), *lines.values())}
        areas = {f: with_outline(own.advantage, own._codes, own._population, f) for f, own in results.items()}
        regions, outlines = ({name: areas[f] for name, f in table.items()} for table in (filled, lines))
        unresolved = np.array([result.unresolved for result in results.values()]).any(axis=0)
        return planes.draw(ax, *self._scales, regions, outlines, np.asarray(unresolved))

    def draw_outcomes(self, ax: Axes, model: Model) -> list[Artist]:
        """Draw what follows an invasion."""
        from symrep.render import planes

        codes = self.outcomes(model)
        regions = {
            name: planes.Region((codes == code) - 0.5) for code, name in enumerate(OUTCOMES) if name != "unresolved"
        }
        return planes.draw(ax, *self._scales, regions, {}, codes == OUTCOMES.index("unresolved"))

    def plot(self, panel: Panel, scenarios: str | Scenario | Iterable[str | Scenario], of_outcomes: bool) -> Axes:
        """Draw one map with its legend, and return the axes."""
        from symrep.render import escapes
        from symrep.render.panel import BESIDE

        model = self.models(scenarios)[0]
        handles = self.draw_outcomes(panel.ax, model) if of_outcomes else self.draw(panel.ax, scenarios)
        panel.legend(handles, title="outcome" if of_outcomes else "invades", handleheight=1.5, **BESIDE)
        opening = escapes.matplotlib(f"{model.scenario} under ") if of_outcomes else ""
        panel.title([opening + self.title(model)])
        return panel.ax

    def csv(self, scenarios: str | Scenario | Iterable[str | Scenario], of_outcomes: bool) -> Iterator[str]:
        """Yield the map as CSV."""
        yield "scenario,eps,y," + ("outcome\n" if of_outcomes else "advantage,verdict\n")
        axis = self.axis.tolist()
        for model in self.models(scenarios):
            if of_outcomes:
                tables = [np.array(OUTCOMES)[self.outcomes(model)]]
            else:
                result = self.invade(model)
                tables = [result.advantage, result.verdict]
            for eps, *rows in zip(axis, *tables, strict=True):
                for y, *cells in zip(axis, *(row.tolist() for row in rows), strict=True):
                    yield f"{model.scenario},{eps},{y},{','.join(map(str, cells))}\n"


def invasion_map(
    norm: Norm | str,
    scenarios: Sequence[Scenario | str] | Scenario | str = PATH,
    *,
    b: OneNumber,
    c: OneNumber = 1,
    c_prime: OneNumber | None = None,
    eps_b: OneNumber | None = None,
    share: OneNumber | None = None,
    mutant: Norm | str | None = None,
    grid: int | tuple[int, int] = 400,
    ax: Axes | None = None,
    title: str | bool | None = None,
    legend: str | bool = True,
) -> Axes:
    """Draw where the mutant of each scenario of the 2014 paper invades, over y and eps, and return the axes.

    A line marks where defectors begin to invade. `mutant` gives the mutant a norm of her own. The other keywords are
    the paper's parameters, and the options of `Model.map`.
    """
    from symrep.render.panel import Panel

    plane = Plane.of(norm, grid, mutant, b=b, c=c, c_prime=c_prime, eps_b=eps_b, share=share)
    return plane.plot(Panel(ax, title, legend), scenarios, of_outcomes=False)


def outcome_map(
    norm: Norm | str,
    scenario: Scenario | str,
    *,
    b: OneNumber,
    c: OneNumber = 1,
    c_prime: OneNumber | None = None,
    eps_b: OneNumber | None = None,
    mutant: Norm | str | None = None,
    grid: int | tuple[int, int] = 400,
    ax: Axes | None = None,
    title: str | bool | None = None,
    legend: str | bool = True,
) -> Axes:
    """Draw what follows an invasion, judged from the verdicts at the shares 0, 0.05, ... 1. Returns the axes."""
    from symrep.render.panel import Panel

    plane = Plane.of(norm, grid, mutant, b=b, c=c, c_prime=c_prime, eps_b=eps_b)
    return plane.plot(Panel(ax, title, legend), [scenario], of_outcomes=True)
