"""Evolution in a finite population: fixation probabilities and abundances."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from functools import cached_property
from itertools import permutations
from typing import TYPE_CHECKING, Any

import numpy as np
from sympy import Expr, Symbol

from symrep.analysis.fixation.competition import Competition, Pair
from symrep.analysis.fixation.formulas import PairFormulas
from symrep.analysis.fixation.process import Process
from symrep.analysis.fixation.updates import Pairwise, Update
from symrep.base.arithmetic import Floats, Mask
from symrep.base.errors import InputError
from symrep.description import values
from symrep.description.parts import B
from symrep.description.values import Points, Stated
from symrep.numeric.jackknife import LEFT_OUT
from symrep.render.document import Block, Document
from symrep.results.equilibrium import plain
from symrep.results.fixation_report import FixationReport
from symrep.results.methods import Basis
from symrep.results.result import Result
from symrep.results.standard_errors import StandardErrors, error_of
from symrep.symbolic.long_numbers import printable_formula

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_NUMERICAL = ("probabilities", "log_probabilities", "shares", "cooperation", "compositions", "distribution")
_MOST_WITH_MIXTURES = 100  # types, beyond which JSON leaves out what takes long for each pair
_MOST_MIXTURES = 10_000  # of a pair, beyond which JSON leaves them out
_MOST_IN_A_PLOT = 10  # types, beyond which only the most abundant are drawn
_MOST_WITH_ARROWS = 4  # types, beyond which their labels would cover each other
_NEUTRAL = 1e-9  # the relative distance from 1/N within which a probability does not beat it


def _some(errors: np.ndarray | None, places: Any) -> np.ndarray | None:
    return None if errors is None else errors[places]


class _ByPair(Mapping[Pair, Any]):
    """A value for each (resident, mutant), which is worked out when it is first asked for."""

    def __init__(self, names: tuple[str, ...], value: Callable[[str, str], Any]) -> None:
        self._names = names
        self._value = value
        self._known = dict[Pair, Any]()

    def __getitem__(self, pair: Pair) -> Any:
        if not isinstance(pair, tuple) or not len(pair) == len({*pair} & {*self._names}) == 2:
            raise KeyError(f"{pair!r} is no pair of a resident and a mutant, such as {self._names[:2]}")
        if pair not in self._known:
            self._known[pair] = self._value(*pair)
        return self._known[pair]

    def __iter__(self) -> Iterator[Pair]:
        return permutations(self._names, 2)

    def __len__(self) -> int:
        return len(self._names) * (len(self._names) - 1)

    def __repr__(self) -> str:
        return repr(dict(self))


class Fixation(Result):
    """Evolution in a finite population. `Model.fixation` returns it, and `plot` draws it.

    At one point the values are Python numbers, and at many they are arrays. Numbers need a value for every parameter.
    A pair is (resident, mutant). The attributes of pairs are None if more than one class evolves.

    Attributes:
        probabilities: by pair, the fixation probability of one mutant.
        log_probabilities: their natural logarithms, which keep those below 1e-308.
        shares: by type, the abundance, which is her mean share in the long run. With fixed classes it is that among the
            named types of her class.
        cooperation: the cooperation index, which is the mean probability of the first action.
        compositions: a row for each state of the population, with the number of people of each named type. Without
            mutation, these are only the states in which no two types compete.
        distribution: the stationary distribution over those, along the last axis.
        weak_b: by pair, the b at which weak selection gives the fixation probability 1/N. It is exact where the mean
            reputations satisfy linear equations. Where there is none it is None, or nan in an array. Under
            Wright-Fisher updating, the whole attribute is None.
        payoffs: by pair and then by type, as formulas for k mutants among N. A pair has None unless the mean
            reputations satisfy linear equations.
        mixtures: by pair, a row for each number of mutants from 0, with the resident's payoff, the mutant's and the
            cooperation. The payoff of a type who is absent is nan.
        population: the number of people.
        reputations: "exact" for those of this population, "infinite" for those of an infinite one, or "simulated".
        unresolved: whether the reputations of some mixture did not settle, or the shares of the groups have no limit.
        approximate: whether the result rests on an approximation, which the printed text explains.
        standard_errors: of shares, cooperation, log_probabilities and mixtures, by these names. None unless
            reputations are simulated.
        drifting: whether simulated reputations had not settled.
        notes: the warnings about input that had no effect, or an unexpected one.
    """

    population: int
    reputations: str
    approximate: bool

    def __init__(
        self,
        competition: Competition,
        update: Update,
        points: Points,
        process: Process | None,
        fixed: Mapping[Symbol, Expr],
        stated: Stated,
        resamples: Process | None = None,
    ) -> None:
        """Take the results.

        `fixed` has the single values and defaults. Without a `process`, there are only formulas.
        """
        self._competition = competition
        self._update = update
        self._points = points
        self._numbers = process
        self._resamples = resamples
        self._fixed = {symbol: value for symbol, value in fixed.items() if symbol not in dict(competition.followed)}
        self._stated = stated
        self.population = competition.size
        self.reputations = competition.population.reputations
        self.approximate = competition.population.traits.is_approximate
        if not process:
            formulas = (PairFormulas.of(competition, pair, self._fixed) for pair in competition.pairs)
            if not (competition.pairs and all(formulas)):
                values.require(competition.description, points.arrays, competition.dynamic)

    @property
    def _process(self) -> Process:
        values.require(self._competition.description, self._points.arrays, self._competition.dynamic)
        assert self._numbers
        return self._numbers

    @property
    def _has_numbers(self) -> bool:
        return bool(self._numbers) and self._points.arrays.keys() >= {*self._competition.prices}

    def _unavailable(self) -> Collection[str]:
        left_out = [] if self._has_numbers else [*_NUMERICAL]
        if not self._has_numbers or self.population > _MOST_MIXTURES:
            left_out.append("mixtures")
        if len(self._competition.names) > _MOST_WITH_MIXTURES:
            left_out += ["mixtures", "payoffs", "weak_b"]
        return left_out

    def _data(self) -> dict[str, object]:
        data = super()._data()
        if self.standard_errors and "mixtures" not in data:
            data["standard_errors"] = {key: x for key, x in self.standard_errors.items() if key != "mixtures"}
        return data

    @property
    def unresolved(self) -> Mask:
        """Whether the reputations of some mixture did not settle, or the shares of the groups, at each point."""
        return plain(self._numbers.unresolved) if self._numbers else False

    @property
    def drifting(self) -> Mask:
        """Whether the simulated payoffs of some pair had not settled, at each point."""
        if self._resamples:
            return plain(self._resamples.imitation.drifting)
        return plain(np.zeros(np.shape(self.unresolved), bool))

    @cached_property
    def _resampled(self) -> Fixation | None:
        """The result without each run in turn, along one more axis in front."""
        if not self._resamples:
            return None
        left_out = self._resamples.at(LEFT_OUT)
        return Fixation(self._competition, self._update, self._points, left_out, self._fixed, self._stated)

    @cached_property
    def standard_errors(self) -> StandardErrors | None:
        """The standard errors of shares, cooperation, log_probabilities and mixtures; None without simulation."""
        resampled = self._resampled
        errors = StandardErrors.of(resampled, ["shares", "cooperation"])
        if not (resampled and errors):
            return errors
        *of_shares, of_cooperation = np.moveaxis(self._process.allowances, -1, 0)
        allowances = zip(errors.shares.items(), of_shares, strict=True)
        errors["shares"] = {name: plain(np.hypot(error, allowance)) for (name, error), allowance in allowances}
        errors["cooperation"] = plain(np.hypot(errors.cooperation, of_cooperation))
        errors |= {"log_probabilities": None, "mixtures": None}
        if names := self._competition.contenders:
            logarithms = _ByPair(names, resampled._error_of_logarithm)  # there can be millions of pairs
            errors["log_probabilities"] = logarithms if len(names) > _MOST_WITH_MIXTURES else dict(logarithms)
            errors["mixtures"] = _ByPair(names, resampled._error_of_mixtures)
        return errors

    def _error_of_logarithm(self, resident: str, mutant: str) -> Floats:
        takeovers = self._process.imitation.takeovers
        before, after = map(self._competition.contenders.index, (resident, mutant))
        return error_of(takeovers.exponents[..., before, after] + takeovers.log_factors[..., before, after])

    def _by_pair(self, table: np.ndarray) -> dict[Pair, Floats]:
        pairs = permutations(enumerate(self._competition.contenders), 2)
        return {(a, b): plain(table[..., i, j]) for (i, a), (j, b) in pairs}

    def _mixtures(self, resident: str, mutant: str) -> np.ndarray:
        return self._process.imitation.between(resident, mutant).mixtures(resident, mutant)

    def _error_of_mixtures(self, resident: str, mutant: str) -> np.ndarray:
        return error_of(self._mixtures(resident, mutant))

    @cached_property
    def mixtures(self) -> Mapping[Pair, np.ndarray] | None:
        """By (resident, mutant), a row for each number of mutants from 0: both payoffs, and the cooperation."""
        return _ByPair(self._competition.contenders, self._mixtures) if self._competition.contenders else None

    @cached_property
    def log_probabilities(self) -> dict[Pair, Floats] | None:
        """The natural logarithms of `probabilities`, which keep those below 1e-308."""
        if not self._competition.contenders:
            return None
        return self._by_pair(self._process.imitation.takeovers.log_probabilities)

    @cached_property
    def probabilities(self) -> dict[Pair, Floats] | None:
        """The probability that one mutant replaces all residents, by (resident, mutant)."""
        return self.log_probabilities and {pair: plain(np.exp(x)) for pair, x in self.log_probabilities.items()}

    @cached_property
    def shares(self) -> dict[str, Floats]:
        """The abundance of each type: her mean share in the long run."""
        return {name: plain(self._process.abundances[..., n]) for n, name in enumerate(self._competition.names)}

    @cached_property
    def cooperation(self) -> Floats:
        """The cooperation index: the mean probability of the first action."""
        return plain(self._process.cooperation)

    @cached_property
    def compositions(self) -> np.ndarray:
        """The states of the population: a row for each, with the number of people of each named type."""
        return self._process.compositions.copy()

    @cached_property
    def distribution(self) -> np.ndarray:
        """The stationary distribution over the `compositions`, along the last axis."""
        return self._process.distribution.copy()

    def _formulas(self, resident: str, mutant: str, fixed: Mapping[Symbol, Expr]) -> PairFormulas | None:
        return PairFormulas.of(self._competition, (mutant, resident), fixed)

    def _payoffs(self, resident: str, mutant: str) -> dict[str, Expr] | None:
        formulas = self._formulas(resident, mutant, self._fixed)
        return dict(zip((mutant, resident), formulas.payoffs, strict=True)) if formulas else None

    @cached_property
    def payoffs(self) -> Mapping[Pair, dict[str, Expr] | None] | None:
        """The payoffs of k mutants among N, by (resident, mutant) and then by type. None without linear equations."""
        return _ByPair(self._competition.contenders, self._payoffs) if self._competition.contenders else None

    def _weak_b(self, resident: str, mutant: str) -> Expr | Floats | None:
        is_single = not any(array.ndim for symbol, array in self._points.arrays.items() if symbol != B)
        fixed = {symbol: value for symbol, value in self._fixed.items() if symbol != B}
        if (is_single or not self._numbers) and (formulas := self._formulas(resident, mutant, fixed)):
            exact = formulas.weak_b()
            return None if exact is None else printable_formula(exact)
        root = self._process.imitation.between(resident, mutant).weak_b(resident, mutant)
        if not is_single:
            return root
        return None if np.isnan(root.flat[0]) and not np.any(self.unresolved) else float(root.flat[0])

    @cached_property
    def weak_b(self) -> Mapping[Pair, Expr | Floats | None] | None:
        """The b at which weak selection gives the fixation probability 1/N, by (resident, mutant), or else None.

        Where the mean reputations satisfy linear equations it is exact, and a formula in what has no value.
        """
        names = self._competition.contenders
        has_one = names and self._update.has_weak_b(self._competition.evolving[0][1])
        return _ByPair(names, self._weak_b) if has_one else None

    def plot(self, ax: Axes | None = None, *, title: str | bool | None = None, legend: str | bool = True) -> Axes:
        """Draw the abundances, and an arrow for each fixation probability above 1/N. Returns the axes that it is on.

        With mutation, three types get their stationary distribution on the simplex, and any others only their
        abundances, as do groups and more than four types. Of many types, the ten most abundant are drawn. Simulated
        bars have their standard errors. `title` and `legend` are as for `Model.curve`.
        """
        from symrep.render import invasions, simplex
        from symrep.render.captions import Captions
        from symrep.render.panel import Panel

        process = self._process
        competition = self._competition
        if process.imitation.shape:
            raise InputError("only one point can be drawn. Give each parameter a single number.")
        captions = Captions(competition.description)
        labels = np.array([captions.kind(name) for name in competition.names])
        given = {symbol.name: x for symbol, x in self._points.single.items() if symbol not in self._points.defaulted}
        options: dict[str, object] = {"population": self.population}
        if process.imitation.selection != 1:
            options["selection"] = float(process.imitation.selection)
        if self._update.name != Pairwise.name:
            options["update"] = self._update.name
        if process.chain:
            options["mutation"] = process.mutation.item()
        usual_title = captions.title(given | options, self.approximate)
        panel = Panel(ax, title, legend)
        (group, people), *_ = competition.evolving
        places = list(group)
        if process.chain and len(competition.contenders) == 3:
            shares = process.compositions[:, places].T / people
            drawn = simplex.distribution(panel, labels[places].tolist(), shares, process.distribution)
            panel.title(usual_title, simplex.title_gap(), drawn if panel.is_own else None)
            return drawn
        errors = np.array([*self.standard_errors.shares.values()]) if self.standard_errors else None
        if len(labels) > _MOST_IN_A_PLOT:
            commonest = np.argsort(-process.abundances, kind="stable")[:_MOST_IN_A_PLOT]
            invasions.bars(
                panel.ax, labels[commonest].tolist(), process.abundances[commonest], _some(errors, commonest)
            )
            panel.ax.set_xlabel(f"the {_MOST_IN_A_PLOT} most abundant of {len(labels)} types")
        elif process.chain or process.groups or not 0 < len(competition.contenders) <= _MOST_WITH_ARROWS:
            invasions.bars(panel.ax, labels.tolist(), process.abundances, errors)
        else:
            ratios = np.exp(process.imitation.takeovers.log_probabilities) * people
            arrows = np.where(ratios > 1 + _NEUTRAL, ratios, 0)
            unit = "N" if people == self.population else "M"
            invasions.draw(
                panel, labels[places].tolist(), process.abundances[places], _some(errors, places), arrows, unit
            )
        panel.title(usual_title)
        return panel.ax

    def _basis(self) -> Basis:
        return FixationReport(self).basis()

    def _document(self) -> Document:
        return FixationReport(self).written()

    def _derivation(self) -> Iterable[Block]:
        return FixationReport(self).derivation()

    def __repr__(self) -> str:
        head = f"<Fixation {self._competition.description.name}, N = {self.population}, {self.reputations} reputations"
        if not self._has_numbers:
            return f"{head}>"
        if shape := self._process.imitation.shape:
            return f"{head}, shape {shape}>"
        if len(self.shares) > _MOST_IN_A_PLOT:
            return f"{head}, {len(self.shares)} types: cooperation {self.cooperation:.4f}>"
        return f"{head}: {', '.join(f'{share:.4f} {name}' for name, share in self.shares.items())}>"
