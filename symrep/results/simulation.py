"""What agents who play a model show, beside what its equations give."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from typing import Any

from symrep.analysis.agents import Estimate, Measurement
from symrep.analysis.agents.play import POPULATIONS
from symrep.render.document import Block, Document
from symrep.render.inline import words
from symrep.render.tables import Table
from symrep.results.equilibrium import Equilibrium
from symrep.results.narrator import Narrator
from symrep.results.result import Result
from symrep.symbolic.game import Game

_APPROXIMATE = "The equations of this model are an approximation, so these differences need not be noise."
_SLOW = "The equilibrium is degenerate, so the agents may need many more rounds to come near it."
_OF_PAIR = ("advantage", "standard_error", "mutant_payoff", "resident_payoff", "derived")


def _compared(samples: Mapping, derived: Mapping) -> dict[Any, dict[str, float]]:
    return {key: Estimate.of(own)._asdict() | {"derived": derived[key]} for key, own in samples.items()}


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
        agents: their number in each population.
        rounds: how often each was a donor.
        seed: that of the random numbers.
        approximate: whether the equations are an approximation, so that the agents may differ from them.
        degenerate: whether the equilibrium is a multiple root or lies on a continuum, which agents near only slowly.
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
    approximate: bool
    degenerate: bool

    def __init__(
        self, played: Measurement, derived: Equilibrium, pair: tuple[str, str] | None, sizes: Mapping[str, int]
    ) -> None:
        self._model = derived._outputs.game.description
        self._stated = derived._stated
        self.agents, self.rounds, self.seed = (sizes[name] for name in ("agents", "rounds", "seed"))
        self.payoffs = _compared(played.payoffs, derived.payoffs)
        self.reputations = _compared(played.reputations, derived.reputations)
        self.approximate = derived.approximate
        self.degenerate = bool(derived.degenerate)
        if pair:
            mutant, resident = (self.payoffs[name] for name in pair)
            self.advantage, self.standard_error = Estimate.of(played.payoffs[pair[0]] - played.payoffs[pair[1]])
            self.mutant_payoff = mutant["mean"]
            self.resident_payoff = resident["mean"]
            self.derived = mutant["derived"] - resident["derived"]

    def _unavailable(self) -> Collection[str]:
        return _OF_PAIR if self.advantage is None else ()

    def __iter__(self) -> Iterator[str]:
        return iter(self._data())

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __getitem__(self, key: str) -> Any:
        return self._data()[key]

    def _document(self) -> Document:
        labels = self._model.reputations[: 1 if len(self._model.reputations) == 2 else None]
        named = {f"payoff of {name}": entry for name, entry in self.payoffs.items()}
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
        title = f"{words(self._model.name)}: {POPULATIONS} populations of {self.agents} agents, seed {self.seed}"
        blocks.append(f"Each agent was a donor {self.rounds} times.")
        narrator = Narrator(Game(self._model))
        blocks += narrator.given(self._stated)
        if self.approximate:
            blocks.append(_APPROXIMATE)
        if self.degenerate:
            blocks.append(_SLOW)
        return Document(title, blocks, narrator.notation)

    def __repr__(self) -> str:
        said = f": advantage {self.advantage:.5f} +- {self.standard_error:.5f}" if self.advantage is not None else ""
        return f"<Simulation {self._model.name}, {self.agents} agents{said}>"
