"""Where the replicator dynamics among some types lead."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from sympy import Add, Expr, Mul, Symbol

from symrep.analysis import competing_types
from symrep.analysis.evolution import basins
from symrep.analysis.evolution.paths import Cycle, trajectory
from symrep.analysis.evolution.portrait import Portrait
from symrep.analysis.evolution.rest import RestLine, RestPoint, add_cooperation
from symrep.base import inputs, progress
from symrep.base.arithmetic import OneNumber
from symrep.base.errors import InputError
from symrep.base.words import joined
from symrep.description.values import Stated
from symrep.populations.choice import population_of
from symrep.render.document import Block, Document, Equations, Heading
from symrep.render.inline import hint, words
from symrep.render.tables import Table
from symrep.results.glossary import Glossary
from symrep.results.methods import Basis
from symrep.results.narrator import CHANGE_OF_CLASS, Narrator
from symrep.results.result import Result
from symrep.symbolic.opinions import slugs
from symrep.symbolic.simplification import termwise

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_SYMBOLS = 16  # that the equations keep, in place of their values
_MOST_TERMS = 1500  # of the equations that are written out
_EDGE = (np.arange(400) + 0.5) / 400  # the shares at which the gain of the first of two types is drawn
_ROUNDED_SHARES = 1e-9  # by which the shares of a start may miss 1
_TINY_SHARE = 1e-5  # below which a table gives a share with a power of ten
_NAMED_SHARE = 0.1  # the least that a legend names, with mutation
_SHOWN_SHARE = 0.005  # the least that shows in two decimals


def _share(share: float) -> str:
    """Return a share for the table. A tiny one keeps some digits."""
    if 0 < share < _TINY_SHARE:
        return f"{share:.3e}"
    return f"{share:.8f}" if 0 < share < 1 else f"{share:.0f}"


class Evolution(Result):
    """The rest points of the replicator dynamics among some types. `Model.evolve` returns it, and `plot` draws it.

    Attributes:
        rest_points: the corners first, then those on edges, and so on. Each has `shares` by type, `kind`, `certified`,
            `basin`, `cooperation`, `payoffs` by type, and their mean `payoff`. With mutation, all lie inside the
            simplex. With fixed classes, shares are within a class.
        rest_lines: continua of rest points. Each has sample `points`, `ends`, `dimension` and `basin`.
        cycles: the periodic orbits on which mixtures were seen to end. Each has its `period`, its mean `shares`, sample
            `points` and a `basin`.
        unresolved: the sets of types among which reputations could not be resolved, so that rest points may be missing.
        approximate: whether the result rests on an approximation, which the printed text explains.
        notes: the warnings about input that had no effect, or an unexpected one.
    """

    rest_points: list[RestPoint]
    rest_lines: list[RestLine]
    cycles: list[Cycle]
    unresolved: list[tuple[str, ...]]
    approximate: bool

    def __init__(self, portrait: Portrait, shown: Mapping[Symbol, Expr], stated: Stated) -> None:
        """Take the phase portrait, the values that the call gave, and all the values on which the result rests."""
        self._stated = stated
        self._portrait = portrait
        self._shown = shown
        self._names = portrait.mixture.names
        self._mixture = portrait.mixture
        self._face = portrait.mixture.whole
        add_cooperation(portrait.mixture, [*portrait.points, *(x for line in portrait.lines for x in line.points)])
        self.rest_points = portrait.points
        self.rest_lines = portrait.lines
        self.cycles = portrait.cycles
        self.unresolved = portrait.unresolved
        self.approximate = self._face.population.traits.is_approximate

    def trajectory(self, start: Mapping[str, OneNumber], times: ArrayLike) -> dict[str, np.ndarray]:
        """Return for each type her share at some times, in an array of their shape.

        Arguments:
            start: the shares at the time 0, by type. One that is left out is 0.
            times: numbers from 0 on.
        """
        moments = inputs.floats("times", times)
        if moments.min(initial=0) < 0:
            raise InputError(f"the time {moments.min():g} is negative. A trajectory begins at 0.")
        rising, places = np.unique(moments.ravel(), return_inverse=True)
        with progress.working("following the trajectory"):
            path = trajectory(self._mixture, self._start(start), rising)
        return {name: row[places].reshape(moments.shape) for name, row in zip(self._names, path, strict=True)}

    def _start(self, start: object) -> np.ndarray:
        """Return a user's shares in the order of the types, once they are checked."""
        if not isinstance(start, Mapping):
            raise InputError(f"start = {inputs.shown(start)} will not do. Give a dict of shares by type.")
        shares = np.array([float(len(self._mixture.group_of(n)) == 1) for n in range(len(self._names))])
        for name, share in start.items():
            if name not in self._names:
                raise InputError(f"start: {inputs.unknown('competing type', name, self._names)}")
            shares[self._names.index(name)] = float(inputs.probability(f"the share of {name}", share))
        for group in self._mixture.groups:
            if abs((total := shares[list(group)].sum()) - 1) > _ROUNDED_SHARES:
                names = joined(self._names[n] for n in group)
                raise InputError(f"start: the shares of {names} add up to {total:.10g}. Make them add up to 1.")
        return self._mixture.normalised(shares)

    def plot(self, ax: Axes | None = None, *, title: str | bool | None = None, legend: str | bool = True) -> Axes:
        """Draw the dynamics, and return the axes that they are on.

        Three types get a simplex, and two classes of two types a square. For two types, the gain of the first is drawn
        against her share. On the axes of a stationary distribution from `Fixation.plot`, the flow is drawn over that.
        `title` and `legend` are as for `Model.curve`.
        """
        from symrep.render import escapes, phases, simplex
        from symrep.render.captions import Captions
        from symrep.render.panel import Panel

        mixture = self._mixture
        check_plot(mixture.dimension)
        portrait = self._portrait
        captions = Captions(self._face.game.description)
        panel = Panel(ax, title, legend)
        drawn = panel.ax
        moving = [n for group in mixture.moving for n in group]
        names = [captions.kind(self._names[n]) for n in moving]
        is_simplex = len(moving) == 3
        shown = moving if is_simplex else moving[::2]
        marks = phases.Marks(
            [(point._place[shown], point.kind) for point in portrait.points],
            [[(x._place[shown], x.kind) for x in line.points] for line in portrait.lines if line.dimension == 1],
            [cycle._places[:, shown] for cycle in portrait.cycles],
        )
        if (flow := portrait.flow) and portrait.destinations is not None:
            attractors: list[basins.Attractor] = [*portrait.attractors, *portrait.cycles]
            labels = {
                n: escapes.matplotlib(f"{rest.basin:.0%} to ") + self._destination(rest, captions.kind)
                for n, rest in enumerate(attractors)
                if rest.basin
            }
            destinations = phases.Basins(basins.lattice(mixture)[shown], portrait.destinations, labels)

            def velocity(places: np.ndarray) -> np.ndarray:
                second = places[1] / (places[1] + places[2]) if is_simplex else places[1]
                shares = basins.at_coordinates(mixture, places[0], second)
                return (shares * flow.growth(shares))[shown]

            drawn = (simplex.triangle if is_simplex else phases.square)(panel, names, velocity, destinations, marks)
        else:
            gains, _ = basins.along_edge(mixture, _EDGE)
            phases.gain(panel, names, _EDGE, gains, marks, is_rate=bool(mixture.mutation))
        given: dict[str, object] = {symbol.name: value for symbol, value in self._shown.items()}
        if mixture.mutation:
            given.setdefault("mutation", float(mixture.mutation))
        gap = simplex.title_gap() if is_simplex else phases.TITLE_GAP
        panel.title(captions.title(given, self.approximate), gap, drawn if panel.is_own else None)
        return drawn

    def _destination(self, attractor: basins.Attractor, written: Callable[[str], str]) -> str:
        """Return the few words by which a legend names an attractor."""
        if not isinstance(attractor, RestPoint):
            return "rest points" if isinstance(attractor, RestLine) else "a cycle"
        if not self._mixture.mutation:
            return self._said(attractor.shares, written)
        return self._said({name: x for name, x in attractor.shares.items() if x >= _NAMED_SHARE}, written)

    def _said(self, shares: Mapping[str, float], written: Callable[[str], str] = str) -> str:
        """Return a mixture in words, such as "0.40 ALLD + 0.60 DISC". Classes stand side by side."""
        parts = []
        for group in self._mixture.moving:
            present = {name: shares[name] for n in group if shares.get(name := self._names[n])}
            terms = (written(name) if x == 1 else f"{x:.2f} {written(name)}" for name, x in present.items())
            parts.append(" + ".join(terms))
        return " with ".join(parts)

    @property
    def _narrator(self) -> Narrator:
        return Narrator(self._face.game, also=self._names)

    def _basis(self) -> Basis:
        narrator = self._narrator
        dynamics = "replicator-mutator" if self._mixture.mutation else "replicator"
        certified = sum(point.certified for point in self.rest_points)
        said = [
            f"The shares of {joined(map(words, self._names))} follow the {dynamics} dynamics, and reputations settle "
            "far faster.",
            self._options(),
            f"Rest points were sought by Newton's method, and {certified} of the {len(self.rest_points)} isolated ones "
            "are certified by interval arithmetic. Their list is not proved complete.",
            "Basins of attraction were found numerically." if self._mixture.dimension <= 2 else "",
        ]
        return Basis(narrator, self._stated, said)

    def _document(self) -> Document:
        narrator = self._narrator
        model = self._face.game.description
        blocks = [
            self._answer(),
            *self._rests(),
            *narrator.given(self._stated),
            self._options(),
        ]
        return narrator.document(blocks, f"{words(model.title or model.name)}: evolution")

    def _options(self) -> str:
        """Return the sentences on mutation and on classes."""
        mixture = self._mixture
        said = [f"The rate of mutation is {float(mixture.mutation):g}."] if mixture.mutation else []
        if len(mixture.groups) > 1:
            said.append("People imitate only within their class, and shares are within a class.")
        if competing_types.changes_class(mixture.description, mixture.names, mixture.groups):
            said.append(CHANGE_OF_CLASS)
        evolving = {mixture.names[n] for group in mixture.moving for n in group}
        machines = [name for name, size in self._face.game.sizes.items() if size != 0 and name not in evolving]
        return " ".join([*said, self._narrator.counted(machines)]).strip()

    def _derivation(self) -> Iterator[Block]:
        yield Heading("Equations")
        yield from self._equations(Narrator(self._face.game))

    def _answer(self) -> str:
        """Return the sentence that names the stable rest points, and leads to the table of all."""
        stable = [self._said(point.shares, words) for point in self.rest_points if point.kind == "stable"]
        dynamics = "replicator-mutator dynamics" if self._mixture.mutation else "replicator dynamics"
        if not stable:
            answer = "No isolated rest point is stable."
        elif len(stable) == 1:
            answer = f"The {dynamics} have a stable rest point at {stable[0]}."
        else:
            answer = f"The {dynamics} have stable rest points {joined(f'at {x}' for x in stable)}."
        for cycle in self.cycles:
            mean = self._said(cycle.shares, words)
            who = f"A share of {cycle.basin:.2f} of the mixtures ends" if cycle.basin else "Some mixtures end"
            answer += f" {who} on a cycle of period {cycle.period:.3g}, over which the mean is {mean}."
        return f"{answer} The rest points are:" if self.rest_points else answer

    def _rests(self) -> Iterator[Block]:
        has_basins = self._mixture.dimension <= 2
        rows = []
        for point in self.rest_points:
            row = [_share(x) for x in point.shares.values()]
            row += [point.kind, "yes" if point.certified else "no"]
            row.append(f"{point.cooperation:.4f}")
            if has_basins:
                row.append(f"{point.basin:.2f}" if point.basin else "")
            rows.append(row)
        head = [*map(words, self._names), "kind", "certified", "cooperation"]
        if has_basins:
            head.append("basin")
        yield Table([["point", *head], *([str(number), *row] for number, row in enumerate(rows, 1))])
        for line in self.rest_lines:
            first, last = (words(self._said(end)) for end in line.ends)
            shape = (
                "A line of rest points runs"
                if line.dimension == 1
                else f"Rest points fill {line.dimension} dimensions,"
            )
            holds = [point.shares for point in line.points if point.kind == "neutral"]
            if 0 < len(holds) < len(line.points):
                ends = (self._said(holds[end], words) for end in (0, -1))
                pull = f"Nothing leads away from it between {' and '.join(ends)}."
            else:
                pull = "Nothing leads away from it." if holds else "It repels."
            yield f"{shape} from {first} to {last}. {pull}" + (f" Its basin is {line.basin:.2f}." if line.basin else "")
        left = 1 - sum(rest.basin or 0 for rest in self._portrait.rests) - sum(x.basin or 0 for x in self.cycles)
        if has_basins and left > _SHOWN_SHARE:
            yield f"From a share of {left:.2f} of the mixtures, the dynamics were not seen to settle."
        for face in self.unresolved:
            yield f"Among {joined(map(words, face))}, reputations are unresolved, so rest points may be missing."

    def _replicator(
        self, narrator: Narrator, group: tuple[int, ...], payoffs: Sequence[Symbol]
    ) -> list[tuple[Expr | str, Expr]]:
        """Return the equations of the shares within one group."""
        mixture = self._mixture
        shares = mixture.shares
        mean = Symbol(r"\bar{<pi>}")
        if len(mixture.moving) > 1:
            own_class = mixture.description.types[self._names[group[0]]].group
            mean = Symbol(f"{mean.name}_{slugs(mixture.description.classes)[own_class]}")
        rows: list[tuple[Expr | str, Expr]] = []
        for n in group:
            rate = Mul(shares[n], payoffs[n] - mean, evaluate=False)
            if mixture.mutation:
                rate += Symbol("<u>") * (1 - len(group) * shares[n]) / (len(group) - 1)
            rows.append((f"d{narrator.latex(shares[n])}/d<t>", rate))
        rows.append((mean, Add(*(shares[n] * payoffs[n] for n in group))))
        return [*rows, (shares[group[-1]], 1 - Add(*(shares[n] for n in group[:-1])))]

    def _equations(self, narrator: Narrator) -> Iterator[Block]:
        """Yield the equations, in the parameters that were given unless those make them long."""
        mixture = self._portrait.mixture
        usual = {symbol: value for symbol, value in mixture.numbers.items() if value == 0 and symbol not in self._shown}
        general = replace(self._face.game, fixed=()).at(usual).without_absent_types(self._names)
        game = self._face.game.without_absent_types(self._names)
        words_of = slugs(mixture.description.types)
        payoffs = [Symbol(f"<pi>_{words_of[name]}") for name in self._names]
        if mixture.mutation:
            yield narrator.sentence(
                "With $<u>$ the rate of mutation, the shares follow the replicator-mutator equations"
            )
        else:
            yield "The shares follow the replicator equations"
        for group in mixture.moving:
            yield Equations(self._replicator(narrator, group, payoffs))
        if not self._face.population.exact.has_system:
            said = f"The payoffs come from the reputations at each mixture{hint(', whose equations `derive` gives')}."
            yield f"{said} {narrator.traits.caveat}".strip()
            return
        keeps_symbols = len(general.parameters) <= _MOST_SYMBOLS and population_of(general).exact.has_system
        glossary = Glossary(general if keeps_symbols else game)
        system = glossary.short.system
        is_joint = game.description.is_shared and len(game.description.observers) > 1
        if is_joint and system.terms > _MOST_TERMS:
            yield f"The payoffs come from equations of {system.terms} terms{hint(', which `derive` gives')}."
            return
        yield f"{glossary.shares()} The payoffs are"
        earned = (termwise(glossary.short.payoff(name, usual)) for name in self._names)
        yield from glossary.display(list(zip(payoffs, earned, strict=True)))
        if system.unknowns:
            yield f"Reputations change far faster. For each mixture they are the limit from {narrator.start} of"
            yield from glossary.display(glossary.rates(system.unknowns))
        yield from glossary.constants()

    def __repr__(self) -> str:
        stable = [self._said(point.shares) for point in self.rest_points if point.kind == "stable"]
        lines = f" and {len(self.rest_lines)} line(s)" if self.rest_lines else ""
        lines += f" and {len(self.cycles)} cycle(s)" if self.cycles else ""
        return f"<Evolution: {len(self.rest_points)} rest points{lines}; stable: {', '.join(stable) or 'none'}>"


def check_plot(free_shares: int) -> None:
    """Raise InputError if there are too many types to draw."""
    if free_shares > 2:
        raise InputError("only two or three types can be drawn, or two classes of two types. Print the table instead.")
