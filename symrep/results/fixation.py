"""Evolution in a finite population: fixation probabilities and abundances."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from functools import cached_property
from itertools import permutations
from math import floor, log
from typing import TYPE_CHECKING, Any

import numpy as np
from sympy import Expr, Sum, Symbol, count_ops

from symrep.analysis.fixation.competition import Competition, Pair
from symrep.analysis.fixation.formulas import PairFormulas
from symrep.analysis.fixation.imitation import Imitation
from symrep.base.arithmetic import Floats, Mask
from symrep.base.errors import InputError
from symrep.description import values
from symrep.description.parts import B
from symrep.description.values import Points, Stated
from symrep.render.document import Block, Document, Equations, Heading
from symrep.render.inline import words
from symrep.render.tables import Table
from symrep.results.equilibrium import cell, plain
from symrep.results.finite_payoffs import FinitePayoffs
from symrep.results.narrator import Narrator, joined
from symrep.results.result import Result
from symrep.symbolic.game import Game
from symrep.symbolic.long_numbers import printable_formula
from symrep.symbolic.opinions import slugs

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LONGEST = 60  # operations in a formula that is written out
_WEAK_SUM = r"\sum_<k> (<N> - <k>) <Delta> = 0"
_NEUTRAL = 1e-9  # the relative distance from 1/N within which a chance does not beat it


def _chance(logarithm: float) -> str:
    """Return a chance in four digits, however small it is."""
    if np.isnan(logarithm) or logarithm > log(1e-3):
        return "not fixed" if np.isnan(logarithm) else f"{np.exp(logarithm):#.4g}"
    power = floor(logarithm / log(10))
    digits, _, carry = f"{np.exp(logarithm - power * log(10)):.3e}".partition("e")
    return f"{digits}e{power + int(carry)}"


class _ByPair(Mapping[Pair, Any]):
    """A value for each (resident, mutant), which is worked out when it is first asked for."""

    def __init__(self, names: tuple[str, ...], value: Callable[[str, str], Any]) -> None:
        self._pairs = [(a, b) for a, b in permutations(names, 2)]
        self._value = value
        self._known = dict[Pair, Any]()

    def __getitem__(self, pair: Pair) -> Any:
        if pair not in self._pairs:
            raise KeyError(f"{pair!r} is no pair of a resident and a mutant, such as {self._pairs[0]}")
        if pair not in self._known:
            self._known[pair] = self._value(*pair)
        return self._known[pair]

    def __iter__(self) -> Iterator[Pair]:
        return iter(self._pairs)

    def __len__(self) -> int:
        return len(self._pairs)

    def __repr__(self) -> str:
        return repr(dict(self))


class Fixation(Result):
    """Evolution by imitation in a finite population. `Model.fixation` returns it, and `plot` draws it.

    At one point the values are Python numbers, and at many they are arrays. Numbers need a value for every parameter.
    A pair is (resident, mutant).

    Attributes:
        probabilities: by pair, the fixation probability of one mutant.
        log_probabilities: their natural logarithms, which keep those below 1e-308.
        shares: by type, the abundance, which is the share of time for which everybody is of that type.
        cooperation: the mean chance of the first action.
        weak_b: by pair, the b at which weak selection gives the fixation probability 1/N.
        payoffs: by pair and then by type, as formulas for k mutants among N. None unless the mean reputations
            satisfy linear equations.
        population: the number of people.
        reputations: "exact" for those of this population, or "infinite" for those of an infinite one.
        unresolved: whether the reputations of the infinite population did not settle for some mixture.
        approximate: whether the result rests on an approximation, which the printed text explains.
    """

    population: int
    reputations: str
    approximate: bool

    def __init__(
        self,
        competition: Competition,
        points: Points,
        imitation: Imitation | None,
        fixed: Mapping[Symbol, Expr],
        stated: Stated,
    ) -> None:
        """Take the results.

        `fixed` has the single values and defaults. Without an `imitation`, there are only formulas.
        """
        self._competition = competition
        self._points = points
        self._numbers = imitation
        self._fixed = fixed
        self._stated = stated
        self.population = competition.size
        self.reputations = competition.population.reputations
        self.approximate = competition.population.traits.is_approximate
        if not imitation and not all(PairFormulas.of(competition, pair, fixed) for pair in competition.pairs):
            values.require(competition.description, points.arrays, competition.description.dynamic)

    @property
    def _imitation(self) -> Imitation:
        values.require(self._competition.description, self._points.arrays, self._competition.description.dynamic)
        assert self._numbers
        return self._numbers

    @property
    def _has_numbers(self) -> bool:
        return bool(self._numbers) and self._points.arrays.keys() >= {*self._competition.description.prices}

    def _unavailable(self) -> Collection[str]:
        return () if self._has_numbers else ("probabilities", "log_probabilities", "shares", "cooperation")

    @property
    def unresolved(self) -> Mask:
        """Whether the reputations of the infinite population did not settle for some mixture, at each point."""
        return plain(self._numbers.unresolved) if self._numbers else False

    @cached_property
    def log_probabilities(self) -> dict[Pair, Floats]:
        """The natural logarithms of `probabilities`, which keep those below 1e-308."""
        pairs = permutations(enumerate(self._competition.names), 2)
        return {(a, b): plain(self._imitation.log_probabilities[..., i, j]) for (i, a), (j, b) in pairs}

    @cached_property
    def probabilities(self) -> dict[Pair, Floats]:
        """The probability that one mutant replaces all residents, by (resident, mutant)."""
        return {pair: plain(np.exp(logarithm)) for pair, logarithm in self.log_probabilities.items()}

    @cached_property
    def shares(self) -> dict[str, Floats]:
        """The abundance of each type: the share of time for which everybody is of that type."""
        return {name: plain(self._imitation.abundances[..., n]) for n, name in enumerate(self._competition.names)}

    @cached_property
    def cooperation(self) -> Floats:
        """The mean chance of the first action."""
        return plain(self._imitation.cooperation)

    def _formulas(self, resident: str, mutant: str, fixed: Mapping[Symbol, Expr]) -> PairFormulas | None:
        return PairFormulas.of(self._competition, (mutant, resident), fixed)

    def _payoffs(self, resident: str, mutant: str) -> dict[str, Expr] | None:
        formulas = self._formulas(resident, mutant, self._fixed)
        return dict(zip((mutant, resident), formulas.payoffs, strict=True)) if formulas else None

    @cached_property
    def payoffs(self) -> Mapping[Pair, dict[str, Expr] | None]:
        """The payoffs of k mutants among N, by (resident, mutant) and then by type. None without linear equations."""
        return _ByPair(self._competition.names, self._payoffs)

    def _weak_b(self, resident: str, mutant: str) -> Expr | Floats | None:
        is_single = not any(array.ndim for symbol, array in self._points.arrays.items() if symbol != B)
        fixed = {symbol: value for symbol, value in self._fixed.items() if symbol != B}
        if (is_single or not self._numbers) and (formulas := self._formulas(resident, mutant, fixed)):
            exact = formulas.weak_b()
            return None if exact is None else printable_formula(exact)
        root = self._imitation.weak_b(resident, mutant)
        if not is_single:
            return root
        return None if np.isnan(root.flat[0]) and not np.any(self.unresolved) else float(root.flat[0])

    @cached_property
    def weak_b(self) -> Mapping[Pair, Expr | Floats | None]:
        """The b at which weak selection gives the fixation probability 1/N, by (resident, mutant), or else None.

        Where the mean reputations satisfy linear equations it is exact, and a formula in what has no value.
        """
        return _ByPair(self._competition.names, self._weak_b)

    def plot(self, ax: Axes | None = None, *, title: str | bool | None = None, legend: str | bool = True) -> Axes:
        """Draw the abundances, and an arrow for each fixation probability above 1/N. Returns the axes.

        `title` and `legend` are as for `Model.curve`.
        """
        from symrep.render import invasions, plots
        from symrep.render.captions import Captions
        from symrep.render.panel import Panel

        if self._imitation.shape:
            raise InputError("only one point can be drawn. Give each parameter a single number.")
        ratios = np.exp(self._imitation.log_probabilities) * self.population * (1 - np.eye(len(self.shares)))
        labels = [plots.name_of(kind) for kind in self._competition.description.types.values()]
        panel = Panel(ax, title, legend)
        invasions.draw(panel, labels, self._imitation.abundances, np.where(ratios > 1 + _NEUTRAL, ratios, 0))
        given = {symbol.name: x for symbol, x in self._points.single.items() if symbol not in self._points.defaulted}
        captions = Captions(self._competition.description)
        panel.title(captions.title(given | {"population": self.population}, self.approximate))
        return panel.ax

    def _document(self) -> Document:
        model = self._competition.description
        narrator = Narrator(Game(model))
        traits = narrator.traits
        blocks = [*self._table(), *self._weak(narrator), *narrator.given(self._stated), *narrator.setting()]
        if self._numbers and self._has_numbers and not self._numbers.selection.ndim:
            blocks[-1] = f"{blocks[-1]} The strength of selection is {self._numbers.selection:g}."
        blocks += [*self._absences(narrator), traits.approximation, traits.caveat]
        if np.any(self.unresolved):
            blocks.append("The reputations are unresolved for some mixtures.")
        if not self._has_numbers:
            blocks += self._payoff_equations()
        return Document(f"{words(model.title or model.name)}: fixation", blocks, narrator.notation)

    def _absences(self, narrator: Narrator) -> Iterator[Block]:
        """Yield what the model says of sizes, and a finite population ignores."""
        competition = self._competition
        given = [symbol for symbol in self._points.arrays if symbol not in self._points.defaulted]
        if left_out := competition.left_out(self._fixed):
            classes = [name for name in competition.whole.classes if name not in competition.description.classes]
            absent = f" Nobody of the class {joined(map(words, classes))} is present." if classes else ""
            yield (
                f"Only the named types are present, and the sizes in the model play no part. So this leaves out "
                f"{joined(map(words, left_out))}.{absent}"
            )
        yield from narrator.held_fixed(competition.held_fixed(given))
        read = competition.description.read_by_rules(given)
        yield from narrator.ignored([symbol for symbol in given if symbol not in read])

    def _table(self) -> Iterator[Block]:
        if not self._has_numbers:
            return
        names = self._competition.names
        is_single = not self._imitation.shape

        def entry(pair: Pair) -> str:
            return _chance(float(self.log_probabilities[pair])) if is_single else cell(self.probabilities[pair])

        answer = f"The cooperation index is {cell(self.cooperation)}"
        if is_single and not np.isnan(self.cooperation):
            first, second, *_ = sorted(names, key=self.shares.__getitem__, reverse=True)
            if cell(self.shares[first]) != cell(self.shares[second]):
                answer += f", and {words(first)} is the most abundant type"
        yield f"{answer}. Each row has a resident's abundance, and the fixation probability of each mutant against it:"
        rows = ([words(a), cell(self.shares[a]), *("" if a == b else entry((a, b)) for b in names)] for a in names)
        yield Table([["resident", "abundance", *map(words, names)], *rows])

    def _weak(self, narrator: Narrator) -> Iterator[Block]:
        names = self._competition.names
        model = self._competition.description
        opening = (
            f"Under weak selection, the fixation probability is {narrator.math('1/<N>')} at this {narrator.math(B)}"
        )
        if self._numbers and self._points.arrays.keys() >= {*model.prices} - {B}:
            roots = {pair: self._numbers.weak_b(*pair) for pair in self.weak_b}
            cells = {pair: "none" if np.isnan(root).all() else cell(root) for pair, root in roots.items()}
            if {*cells.values()} != {"none"}:
                yield f"{opening}:"
                yield Table(
                    [
                        ["resident", *map(words, names)],
                        *([words(a), *(cells.get((a, b), "") for b in names)] for a in names),
                    ]
                )
            return
        index = slugs(model.types)
        known = {pair: root for pair, root in self.weak_b.items() if isinstance(root, Expr)}
        short = {pair: root for pair, root in known.items() if not root.has(Sum) and count_ops(root) <= _LONGEST}
        if short:
            yield f"{opening}, by resident and mutant:"
            names_of = (Symbol(f"b_{index[a]},{index[b]}") for a, b in short)
            yield Equations(list(zip(names_of, short.values(), strict=True)))
        if len(short) < len(known):
            yield (
                f"Under weak selection, the fixation probability is {narrator.math('1/<N>')} where "
                f"{narrator.math(_WEAK_SUM)}, with {narrator.math('<Delta>')} the mutant's advantage. "
                f"`weak_b` solves that for {narrator.math(B)}."
            )

    def _derivation(self) -> Iterable[Block]:
        return self._payoff_equations() if self._has_numbers else ()

    def _payoff_equations(self) -> Iterator[Block]:
        """Yield the payoffs in the parameters. Only a chance of 0 or 1 is put in."""
        special = {s: x for s, x in self._fixed.items() if x in (0, 1) and s in self._competition.description.dynamic}
        formulas = (PairFormulas.of(self._competition, pair, special) for pair in self._competition.pairs)
        if listed := [own.equations for own in formulas if own]:
            yield Heading("Payoffs")
            yield from FinitePayoffs(Game(self._competition.description)).blocks(listed, {})

    def __repr__(self) -> str:
        head = f"<Fixation {self._competition.description.name}, N = {self.population}, {self.reputations} reputations"
        if not self._has_numbers or self._imitation.shape:
            return f"{head}{f', shape {self._imitation.shape}' if self._has_numbers else ''}>"
        return f"{head}: {', '.join(f'{share:.4f} {name}' for name, share in self.shares.items())}>"
