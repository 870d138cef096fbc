"""What agents who play a model show, beside what its equations give."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from math import nan
from typing import TYPE_CHECKING, Any

import numpy as np

from symrep.agents.witness import Estimate, Measurement
from symrep.base import inputs
from symrep.base.limits import RUNS
from symrep.description.parts import Description
from symrep.description.values import Stated
from symrep.render.document import Block, Document
from symrep.render.inline import words
from symrep.render.tables import Table
from symrep.results.equilibrium import Equilibrium
from symrep.results.methods import Basis
from symrep.results.narrator import Narrator
from symrep.results.result import Result
from symrep.symbolic.game import Game

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_NOT_DERIVED = "No equations cover this model in an infinite population, so nothing is derived."
_APPROXIMATE = "The equations of this model are an approximation, so these differences need not be noise."
_SLOW = "The equilibrium is degenerate, so the agents may need many more rounds to come near it."
_MANY_ERRORS = 5
_ROUNDING = 1e-9
_OF_PAIR = ("advantage", "standard_error", "mutant_payoff", "resident_payoff", "derived")


def _compared(samples: Mapping, derived: Mapping) -> dict[Any, dict[str, float]]:
    return {key: Estimate.of(own)._asdict() | {"derived": derived.get(key, nan)} for key, own in samples.items()}


class Simulation(Result, Mapping[str, Any]):
    """What agents who play the game show, beside what the equations give. `Model.simulate` returns it.

    Each attribute can also be had as a key. Those about the mutant are None, and no keys, where there is no mutant.

    Attributes:
        advantage: the mutant's measured payoff less the resident's.
        standard_error: that of the advantage.
        derived: the advantage that the equations give.
        mutant_payoff: the mutant's measured payoff.
        resident_payoff: the resident's measured payoff.
        payoffs: by type, the measured "mean", its "standard_error", and what is "derived".
        reputations: the same three figures, by (type, observer, label).
        cooperation: the same three figures, for the share of all drawn pairs in which the first action is done.
        opinions: the image matrix of up to 200 people of the first population at the end, by who holds an opinion and
            whom it is about. An entry is the place of a label, so 0 is the first. It is no key.
        agents: their number in each population.
        rounds: how often each was a donor.
        seed: that of the random numbers.
        approximate: whether the equations are an approximation, so that the agents may differ from them.
        degenerate: whether the equilibrium is a multiple root or lies on a continuum, which agents near only slowly.
        notes: the warnings about input that had no effect, or an unexpected one.
    """

    advantage: float | None = None
    standard_error: float | None = None
    mutant_payoff: float | None = None
    resident_payoff: float | None = None
    derived: float | None = None
    agents: int
    rounds: int
    seed: int
    payoffs: dict[str, dict[str, float]]
    reputations: dict[tuple[str, str, str], dict[str, float]]
    cooperation: dict[str, float]
    approximate: bool
    degenerate: bool

    def __init__(
        self,
        model: Description,
        played: Measurement,
        derived: Equilibrium | None,
        stated: Stated,
        pair: tuple[str, str] | None,
        sizes: Mapping[str, int],
    ) -> None:
        """Take what the agents showed, and what the equations give if there are any. Otherwise that is nan."""
        self._model = model
        self._stated = stated
        self._history = played.history
        self._image = played.image
        self._is_derived = derived is not None
        self.agents, self.rounds, self.seed = (sizes[name] for name in ("agents", "rounds", "seed"))
        self.payoffs = _compared(played.payoffs, derived.payoffs if derived else {})
        self.reputations = _compared(played.reputations, derived.reputations if derived else {})
        self.cooperation = Estimate.of(played.cooperation)._asdict() | {
            "derived": float(derived.cooperation) if derived else nan
        }
        self.approximate = bool(derived and derived.approximate)
        self.degenerate = bool(derived and derived.degenerate)
        if pair:
            mutant, resident = (self.payoffs[name] for name in pair)
            self.advantage, self.standard_error = Estimate.of(played.payoffs[pair[0]] - played.payoffs[pair[1]])
            self.mutant_payoff = mutant["mean"]
            self.resident_payoff = resident["mean"]
            self.derived = mutant["derived"] - resident["derived"]

    def _unavailable(self) -> Collection[str]:
        return ("opinions", *(_OF_PAIR if self.advantage is None else ()))

    def __iter__(self) -> Iterator[str]:
        return iter(self._data())

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __getitem__(self, key: str) -> Any:
        return self._data()[key]

    def plot(
        self, ax: Axes | None = None, *, show: str = "time", title: str | bool | None = None, legend: str | bool = True
    ) -> Axes:
        """Draw a time series or the image matrix, and return the axes.

        With show="time", it is the cooperation and each type's good share, as means over all populations. With
        show="matrix", it is what up to 200 people of the first population think of each other at the end. `title` and
        `legend` are as for `Model.curve`.
        """
        from symrep.render import opinions
        from symrep.render.captions import Captions
        from symrep.render.panel import Panel

        is_matrix = inputs.choice("show", show, ("time", "matrix")) == "matrix"
        panel = Panel(ax, title, legend)
        if is_matrix:
            opinions.image_matrix(panel, self._model, self._image)
        else:
            opinions.time_series(panel, self._model, self._history)
        given = {symbol.name: value for symbol, value in self._stated.items() if symbol in self._model.dynamic}
        panel.title(Captions(self._model).title({"agents": self.agents} | given, is_approximate=False))
        return panel.ax

    def _basis(self) -> Basis:
        narrator = Narrator(Game(self._model), also=self._model.types)
        how = (
            f"We let {RUNS} independent populations of {self.agents} agents play, with the seed {self.seed}. Each "
            f"was a donor {self.rounds} times, and the last quarter was measured. Standard errors come from the spread "
            "of the populations."
        )
        said = [how, "The means are compared with the equations of an infinite population." if self._is_derived else ""]
        return Basis(narrator, self._stated, said, {"agents": self.agents}, has_own_population=True)

    @property
    def opinions(self) -> np.ndarray:
        """The image matrix of up to 200 people: by who holds an opinion and whom it is about, its label's place."""
        return self._image.labels.copy()

    def _disagreement(self, named: Mapping[str, Mapping[str, float]]) -> str:
        """Return the sentences on figures that differ from the equations by more than noise explains, if any do."""
        gaps = {name: abs(entry["mean"] - entry["derived"]) for name, entry in named.items()}
        far = [name for name, gap in gaps.items() if gap > _MANY_ERRORS * named[name]["standard_error"] + _ROUNDING]
        if not far:
            return ""
        return (
            f"The agents differ from the equations by more than {_MANY_ERRORS} standard errors in {len(far)} of these "
            f"figures, and most in: {words(max(far, key=gaps.__getitem__))}. Reputations may not have settled, which "
            "more rounds would mend. Or the agents may be too few, since the equations are for an infinite population, "
            "and noise can carry a small one to another equilibrium."
        )

    def _document(self) -> Document:
        labels = self._model.reputations[: 1 if len(self._model.reputations) == 2 else None]
        named = {"cooperation": self.cooperation}
        named |= {f"payoff of {name}": entry for name, entry in self.payoffs.items()}
        named |= {
            f"{kind} is {x} to {judge}": entry for (kind, judge, x), entry in self.reputations.items() if x in labels
        }
        rows = (
            [words(name), *(f"{x: z.5f}" for x in (*entry.values(), entry["mean"] - entry["derived"]))]
            for name, entry in named.items()
        )
        blocks: list[Block] = []
        if self.advantage is not None:
            measured = f"{self.advantage: .5f} +- {self.standard_error:.5f} (standard error)"
            blocks.append(Table([["measured advantage", measured], ["derived advantage", f"{self.derived: .5f}"]]))
        blocks.append(Table([["", " measured", " standard error", " derived", " difference"], *rows]))
        title = f"{words(self._model.name)}: {RUNS} populations of {self.agents} agents, seed {self.seed}"
        blocks.append(f"Each agent was a donor {self.rounds} times.")
        narrator = self._basis().narrator
        blocks += [self._disagreement(named), narrator.counted(), *narrator.given(self._stated)]
        if not self._is_derived:
            blocks.append(_NOT_DERIVED)
        if self.approximate:
            blocks.append(_APPROXIMATE)
        if self.degenerate:
            blocks.append(_SLOW)
        return Document(title, blocks, narrator.notation)

    def __repr__(self) -> str:
        said = f": advantage {self.advantage:.5f} +- {self.standard_error:.5f}" if self.advantage is not None else ""
        return f"<Simulation {self._model.name}, {self.agents} agents{said}>"
