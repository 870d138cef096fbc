"""Where the replicator dynamics among some types lead."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from sympy import Add, Expr, Mul, Symbol

from symrep.analysis.evolution.basins import lattice
from symrep.analysis.evolution.portrait import EDGE, Portrait
from symrep.analysis.evolution.rest import RestLine, RestPoint
from symrep.base.errors import InputError
from symrep.description.values import Stated
from symrep.populations.choice import population_of
from symrep.render.document import Block, Document, Equations, Heading
from symrep.render.inline import words
from symrep.render.tables import Table
from symrep.results.glossary import Glossary
from symrep.results.narrator import Narrator, joined
from symrep.results.result import Result
from symrep.symbolic.opinions import slugs
from symrep.symbolic.simplification import termwise

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_SYMBOLS = 16  # that the equations keep, in place of their values
_MOST_TERMS = 1500  # of the equations that are written out
_SHOWN_SHARE = 0.005  # the least that shows in two decimals


def _said(shares: Mapping[str, float], written: Callable[[str], str] = str) -> str:
    present = {name: share for name, share in shares.items() if share}
    if len(present) == 1:
        return written(*present)
    return " + ".join(f"{share:.2f} {written(name)}" for name, share in present.items())


class Evolution(Result):
    """The rest points of the replicator dynamics among some types. `Model.evolve` returns it, and `plot` draws it.

    Attributes:
        rest_points: the corners first, then those on edges, and so on. Each has `shares` by type, `kind`, `certified`,
            `payoff` and `basin`.
        rest_lines: continua of rest points. Each has sample `points`, `ends`, `dimension` and `basin`.
        unresolved: the sets of types among which reputations could not be resolved, so that rest points may be missing.
        approximate: whether the result rests on an approximation, which the printed text explains.
    """

    rest_points: list[RestPoint]
    rest_lines: list[RestLine]
    unresolved: list[tuple[str, ...]]
    approximate: bool

    def __init__(self, portrait: Portrait, shown: Mapping[Symbol, Expr], stated: Stated) -> None:
        """Take the phase portrait, the values that the call gave, and all the values on which the result rests."""
        self._stated = stated
        self._portrait = portrait
        self._shown = shown
        self._names = portrait.mixture.names
        self._face = portrait.mixture.face(range(len(self._names)))
        self.rest_points = portrait.points
        self.rest_lines = portrait.lines
        self.unresolved = portrait.unresolved
        self.approximate = self._face.population.traits.is_approximate

    def plot(self, ax: Axes | None = None, *, title: str | bool | None = None, legend: str | bool = True) -> Axes:
        """Draw the simplex of three types, or the gain against the share for two. Returns the axes that it is on.

        `title` and `legend` are as for `Model.curve`.
        """
        from symrep.render import escapes, simplex
        from symrep.render.captions import Captions
        from symrep.render.panel import Panel

        check_plot(len(self._names))
        portrait = self._portrait
        captions = Captions(self._face.game.description)
        panel = Panel(ax, title, legend)
        drawn = panel.ax
        names = {name: captions.kind(name) for name in self._names}
        points = [(point._place, point.kind) for point in portrait.points]
        lines = [
            [(point._place, point.kind) for point in line.points] for line in portrait.lines if line.dimension == 1
        ]
        if (flow := portrait.flow) and portrait.destinations is not None:
            labels = {
                n: escapes.matplotlib(f"{rest.basin:.0%} to ")
                + (_said(rest.shares, names.__getitem__) if isinstance(rest, RestPoint) else "rest points")
                for n, rest in enumerate(portrait.attractors)
                if rest.basin
            }
            basins = lattice(), portrait.destinations, labels
            drawn = simplex.triangle(panel, [*names.values()], lambda x: x * flow.growth(x), basins, points, lines)
        elif portrait.gains is not None:
            simplex.gain(panel, [*names.values()], EDGE, portrait.gains, points, lines)
        given = {symbol.name: value for symbol, value in self._shown.items()}
        gap = simplex.title_gap() if flow else None
        panel.title(captions.title(given, self.approximate), gap, drawn if panel.is_own else None)
        return drawn

    def _document(self) -> Document:
        narrator = Narrator(self._face.game)
        model = self._face.game.description
        held_fixed = self._portrait.mixture.held_fixed(self._shown)
        blocks = [
            self._answer(),
            *self._rests(),
            *narrator.given(self._stated),
            *narrator.held_fixed(held_fixed),
            *narrator.ignored([symbol for symbol in self._shown if symbol not in self._stated]),
        ]
        return narrator.document(blocks, f"{words(model.title or model.name)}: evolution")

    def _derivation(self) -> Iterator[Block]:
        yield Heading("Equations")
        yield from self._equations(Narrator(self._face.game))

    def _answer(self) -> str:
        """Return the sentence that names the stable rest points, and leads to the table of all."""
        stable = [_said(point.shares, words) for point in self.rest_points if point.kind == "stable"]
        if not stable:
            answer = "No isolated rest point is stable."
        elif len(stable) == 1:
            answer = f"The replicator dynamics have a stable rest point at {stable[0]}."
        else:
            answer = f"The replicator dynamics have stable rest points {joined(f'at {x}' for x in stable)}."
        return f"{answer} The rest points are:" if self.rest_points else answer

    def _rests(self) -> Iterator[Block]:
        has_basins = len(self._names) <= 3
        rows = []
        for point in self.rest_points:
            row = [f"{x:.8f}" if 0 < x < 1 else f"{x:.0f}" for x in point.shares.values()]
            row += [point.kind, "yes" if point.certified else "no"]
            if has_basins:
                row.append(f"{point.basin:.2f}" if point.basin else "")
            rows.append(row)
        head = [*map(words, self._names), "kind", "certified"]
        if has_basins:
            head.append("basin")
        yield Table([["point", *head], *([str(number), *row] for number, row in enumerate(rows, 1))])
        for line in self.rest_lines:
            first, last = (words(_said(end)) for end in line.ends)
            shape = (
                "A line of rest points runs"
                if line.dimension == 1
                else f"Rest points fill {line.dimension} dimensions,"
            )
            holds = [point.shares for point in line.points if point.kind == "neutral"]
            if 0 < len(holds) < len(line.points):
                pull = f"Nothing leads away from it between {words(_said(holds[0]))} and {words(_said(holds[-1]))}."
            else:
                pull = "Nothing leads away from it." if holds else "It repels."
            yield f"{shape} from {first} to {last}. {pull}" + (f" Its basin is {line.basin:.2f}." if line.basin else "")
        left = 1 - sum(rest.basin or 0 for rest in self._portrait.rests)
        if has_basins and left > _SHOWN_SHARE:
            yield f"From a share of {left:.2f} of the mixtures, the dynamics were not seen to settle."
        for face in self.unresolved:
            yield f"Among {joined(map(words, face))}, reputations are unresolved, so rest points may be missing."

    def _equations(self, narrator: Narrator) -> Iterator[Block]:
        """Yield the equations, in the parameters that were given unless those make them long."""
        mixture = self._portrait.mixture
        usual = {symbol: value for symbol, value in mixture.numbers.items() if value == 0 and symbol not in self._shown}
        general = replace(self._face.game, fixed=()).at(usual).without_absent_types(self._names)
        game = self._face.game.without_absent_types(self._names)
        words_of = slugs(mixture.description.types)
        mean = Symbol(r"\bar{<pi>}")
        payoffs = [Symbol(f"<pi>_{words_of[name]}") for name in self._names]
        rates = [Mul(f, payoff - mean, evaluate=False) for f, payoff in zip(mixture.shares, payoffs, strict=True)]
        yield "The shares follow the replicator equations"
        yield Equations(
            [
                *((f"d{narrator.latex(f)}/d<t>", rate) for f, rate in zip(mixture.shares, rates, strict=True)),
                (mean, Add(*map(Mul, mixture.shares, payoffs))),
                (mixture.shares[-1], 1 - Add(*mixture.shares[:-1])),
            ]
        )
        if not self._face.population.exact.has_system:
            yield f"The payoffs come from reputations whose equations `derive` gives. {narrator.traits.caveat}"
            return
        keeps_symbols = len(general.parameters) <= _MOST_SYMBOLS and population_of(general).exact.has_system
        glossary = Glossary(general if keeps_symbols else game)
        system = glossary.short.system
        is_joint = game.description.is_shared and len(game.description.observers) > 1
        if is_joint and system.terms > _MOST_TERMS:
            yield f"The payoffs come from equations of {system.terms} terms, which `derive` gives."
            return
        yield f"{glossary.shares()} The payoffs are"
        earned = (termwise(glossary.short.payoff(name, usual)) for name in self._names)
        yield from glossary.display(list(zip(payoffs, earned, strict=True)))
        if system.unknowns:
            yield f"Reputations change far faster. For each mixture they are the limit from {narrator.start} of"
            yield from glossary.display(glossary.rates(system.unknowns))
        yield from glossary.constants()

    def __repr__(self) -> str:
        stable = [_said(point.shares) for point in self.rest_points if point.kind == "stable"]
        lines = f" and {len(self.rest_lines)} line(s)" if self.rest_lines else ""
        return f"<Evolution: {len(self.rest_points)} rest points{lines}; stable: {', '.join(stable) or 'none'}>"


def check_plot(types: int) -> None:
    """Raise InputError if there are too many types to draw."""
    if types > 3:
        raise InputError(f"only two or three types can be drawn, and there are {types}. Print the table instead.")
