"""What a simulation of evolution shows."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from functools import cached_property
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np
from sympy import Expr, Symbol

from symrep.agents.generations.runs import Tally
from symrep.agents.generations.world import Schedule
from symrep.analysis.fixation.competition import Competition
from symrep.analysis.generations.setting import originals
from symrep.analysis.group_means import members_of
from symrep.base import inputs
from symrep.description.networks import Network
from symrep.description.options import UPDATES
from symrep.description.values import Stated
from symrep.numeric import jackknife
from symrep.render.document import Block, Document
from symrep.render.inline import words
from symrep.render.tables import Table
from symrep.results.fixation_report import UPDATE_NAMES, absences
from symrep.results.methods import Basis
from symrep.results.narrator import Narrator
from symrep.results.result import Result
from symrep.results.standard_errors import Record, StandardErrors
from symrep.symbolic.game import Game

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LISTED = 12  # types, beyond which the text has only the commonest
_COMMONEST = 8
_MOST_DRAWN = 6  # types
_MOST_IN_JSON = 100  # types, beyond which it leaves out the time series
_DRIFTING = (
    "The population was still changing: the two halves of the measured generations differ by more than sampling error "
    "explains. So the standard errors understate the error. Use more generations."
)


def _with_error(value: float, error: float) -> str:
    if np.isnan(value):
        return "never present"
    return f"{value:z.4f}" if np.isnan(error) else f"{value:z.4f} +- {error:.4f}"


class SimulatedEvolution(Result):
    """What runs of evolution show, in which strategies change while reputations move. `simulate_evolution` returns it.

    The first quarter of each run is discarded, and the rest of all runs is pooled. What never occurs is nan.

    Attributes:
        shares: by named type, her mean share. With fixed classes it is that among the named types of her class.
        cooperation: the share of all encounters in which the first action is done.
        payoffs: by type, the mean over all her members in all generations.
        reputations: by (type, observer, label), how often a recipient had that label when a donor consulted that
            observer.
        standard_errors: of these four, by their names. They are nan if there is one run.
        series: the `generations` at which up to 200 periods end; and the mean `cooperation` and `shares[type]` in each,
            with a row for each run.
        drifting: whether the cooperation or the largest share had not settled.
        population: the number of people.
        generations: their number in each run.
        runs: their number.
        seed: that of the random numbers.
        notes: the warnings about input that had no effect, or an unexpected one.
    """

    shares: dict[str, float]
    cooperation: float
    payoffs: dict[str, float]
    reputations: dict[tuple[str, str, str], float]
    standard_errors: StandardErrors
    drifting: bool
    population: int
    generations: int
    runs: int
    seed: int

    def __init__(
        self,
        competition: Competition,
        schedule: Schedule,
        tallies: Tally,
        seed: int,
        network: Network | None,
        stated: Stated,
        single: Mapping[Symbol, Expr],
    ) -> None:
        """Take the tallies of all runs, along their first axis."""
        self._competition = competition
        self._schedule = schedule
        self._tallies = tallies
        self._network = network
        self._stated = stated
        self._single = single
        self.population = competition.size
        self.generations = schedule.generations
        self.runs = len(tallies.helped)
        self.seed = seed
        model = competition.description
        helped, members, earned, labels = (table[:, 1:] for table in tallies[:4])
        generations = members.sum(axis=-1) / competition.size
        cooperation = jackknife.ratios(helped, generations * schedule.encounters)
        shares = jackknife.ratios(
            members[..., : len(competition.names)], generations[..., None] * competition.heads_by_type
        )
        payoffs = jackknife.ratios(earned, members)
        reputations = jackknife.ratios(labels, labels.sum(axis=-1, keepdims=True))
        cases = list(product(model.types, dict.fromkeys(originals(model)), model.reputations))
        self.cooperation = float(cooperation[jackknife.ESTIMATE])
        self.standard_errors = StandardErrors(cooperation=float(jackknife.error_of_resamples(cooperation)))
        self.shares = self._estimated("shares", competition.names, shares)
        self.payoffs = self._estimated("payoffs", list(model.types), payoffs)
        self.reputations = self._estimated("reputations", cases, reputations)
        largest = shares[:, shares[jackknife.ESTIMATE].argmax()]
        self.drifting = bool(jackknife.is_drifting(cooperation) or jackknife.is_drifting(largest))

    def _estimated(self, name: str, keys: Collection, resamples: np.ndarray) -> dict[Any, float]:
        """Return the estimates under their keys, and enter their standard errors under a name."""
        errors = jackknife.error_of_resamples(resamples)
        self.standard_errors[name] = dict(zip(keys, errors.ravel().tolist(), strict=True))
        return dict(zip(keys, resamples[jackknife.ESTIMATE].ravel().tolist(), strict=True))

    def _mean(self, kind: str, of: str) -> tuple[float, float]:
        """Return the cooperation, payoff or good share of a type, a class or everybody, and its standard error."""
        model = self._competition.description
        names = members_of(model, of)
        places = [list(model.types).index(name) for name in names]
        tallies = self._tallies
        members, earned, actions, labels = (
            table[:, 1:, places] for table in (tallies.members, tallies.earned, tallies.actions, tallies.labels)
        )
        if kind == "cooperation":
            amounts, weights = actions[..., 0], actions.sum(axis=-1)
        elif kind == "payoff":
            amounts, weights = earned, members
        else:
            in_file = list(dict.fromkeys(originals(model)))
            judges = (model.observers[model.types[name].observers[0]] for name in names)
            seen = labels[:, :, range(len(names)), [in_file.index(judge.copy_of or judge.name) for judge in judges]]
            amounts, weights = seen[..., model.good_label], seen.sum(axis=-1)
        resamples = jackknife.ratios(amounts.sum(axis=-1), weights.sum(axis=-1))
        return float(resamples[jackknife.ESTIMATE]), float(jackknife.error_of_resamples(resamples))

    def _unavailable(self) -> Collection[str]:
        return ("series",) if len(self.shares) > _MOST_IN_JSON else ()

    @cached_property
    def series(self) -> Record:
        """The `generations` at which the periods end, and by run and period the `cooperation` and `shares[type]`."""
        members = self._tallies.members_by_period
        lengths = members[0].sum(axis=-1) / self.population
        heads = zip(self._competition.names, self._competition.heads_by_type, strict=True)
        return Record(
            generations=np.rint(lengths.cumsum()).astype(int),
            cooperation=self._tallies.helped_by_period / (lengths * self._schedule.encounters),
            shares={name: members[..., n] / (lengths * people) for n, (name, people) in enumerate(heads)},
        )

    def plot(
        self, ax: Axes | None = None, *, run: int | str = 1, title: str | bool | None = None, legend: str | bool = True
    ) -> Axes:
        """Draw the cooperation and the shares against the generations, and return the axes.

        `run` is the number of a run, from 1; or "mean", for the mean of all. Of many types, the six that are commonest
        there are drawn. `title` and `legend` are as for `Model.curve`.
        """
        from symrep.render import lines, plots
        from symrep.render.captions import Captions
        from symrep.render.panel import BESIDE, Panel

        is_mean = str(run).strip().lower() == "mean"
        number = 1 if is_mean else inputs.whole("run", run, 1, self.runs)
        rows = slice(None) if is_mean else slice(number - 1, number)
        captions = Captions(self._competition.description)
        shares = {name: table[rows].mean(axis=0) for name, table in self.series.shares.items()}
        commonest = sorted(shares, key=lambda name: -shares[name].mean())[:_MOST_DRAWN]
        x = self.series.generations
        cooperation = self.series.cooperation[rows].mean(axis=0)
        curves = [lines.Curve(x, shares[name][None], captions.kind(name)) for name in shares if name in commonest]
        curves.append(lines.Curve(x, cooperation[None], "cooperation", {"color": "black", "linestyle": "-", "lw": 1}))
        panel = Panel(ax, title, legend)
        lines.draw(panel, curves, (0, self.generations))
        panel.ax.locator_params("x", nbins=5)
        which = f"{len(commonest)} of {len(shares)} types" if len(shares) > len(commonest) else None
        panel.legend(title=which, **BESIDE)
        plots.label(panel.ax, f"generation ({f'mean of {self.runs} runs' if is_mean else f'run {number}'})", "share")
        given = {symbol.name: value for symbol, value in self._stated.items() if value != 0}
        options = {"population": self.population, "update": UPDATES[self._schedule.update]}
        panel.title(captions.title(given | options, is_approximate=False))
        return panel.ax

    def _answer(self) -> Iterator[Block]:
        errors = self.standard_errors
        ranked = sorted(self.shares, key=self.shares.__getitem__, reverse=True)
        answer = f"The rate of cooperation is {_with_error(self.cooperation, errors.cooperation)}"
        if self._competition.contenders:
            answer += f", and {words(ranked[0])} has the largest share"
        listed = list(self.shares)
        which = "Each type has this share"
        if len(ranked) > _MOST_LISTED:
            listed = ranked[:_COMMONEST]
            which = f"The {len(listed)} commonest of {len(ranked)} types have this share"
        if self._competition.has_fixed_classes:
            which += " within their class" if len(listed) < len(ranked) else " within her class"
        yield f"{answer}. {which} and this payoff{', with standard errors' if self.runs > 1 else ''}:"
        rows = (
            [words(x), _with_error(self.shares[x], errors.shares[x]), _with_error(self.payoffs[x], errors.payoffs[x])]
            for x in listed
        )
        yield Table([["type", "share", "payoff"], *rows])

    def _method(self) -> str:
        schedule = self._schedule
        where = "on a network" if self._network else "who can all meet each other"
        said = [f"There are {self.population} people {where}."]
        if self._competition.description.population.self_play:
            said.append("Somebody may meet herself.")
        revisions = f" and {schedule.revisions} revision(s) of opinions" if schedule.revisions else ""
        said.append(f"A generation has {schedule.encounters} encounters{revisions}.")
        if schedule.reset:
            said.append("Each begins with opinions from the start.")
        fitness = " with linear fitness" if schedule.is_linear else ""
        within = ", within each class" if self._competition.has_fixed_classes else ""
        said.append(f"Strategies are then updated by {UPDATE_NAMES[UPDATES[schedule.update]]}{fitness}{within}.")
        said.append(
            f"The strength of selection is {schedule.selection:g}, and the probability of mutation is "
            f"{schedule.mutation:g}. The result pools {self.runs} run(s) of {self.generations} generations, with the "
            f"seed {self.seed}. The first quarter of each was discarded."
        )
        return " ".join(said)

    def _basis(self) -> Basis:
        narrator = Narrator(Game(self._competition.description))
        how = "We simulated evolution with agents, whose strategies change by the payoffs that they really earn."
        errors = "Standard errors come from a jackknife over the runs." if self.runs > 1 else ""
        options = {"population": self.population, "encounters": self._schedule.encounters}
        options |= {"revisions": self._schedule.revisions} if self._schedule.revisions else {}
        links = {"network": self._network.neighbours} if self._network else {}
        said = [how, self._method(), errors, narrator.counted(self._competition.bystanders)]
        return Basis(narrator, self._stated, said, options | links, has_own_population=True)

    def _document(self) -> Document:
        model = self._competition.description
        narrator = Narrator(Game(model))
        blocks = [
            *self._answer(),
            *([_DRIFTING] if self.drifting else []),
            *narrator.given(self._stated),
            self._method(),
            narrator.counted(self._competition.bystanders),
        ]
        blocks += absences(self._competition, self._single)
        return Document(f"{words(model.title or model.name)}: evolution by simulation", blocks, narrator.notation)

    def __repr__(self) -> str:
        cooperation = _with_error(self.cooperation, self.standard_errors.cooperation)
        name = self._competition.description.name
        return (
            f"<SimulatedEvolution {name}, N = {self.population}, {len(self.shares)} types: cooperation {cooperation}>"
        )
