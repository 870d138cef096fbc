"""The facade: users' arguments are read here, and handed on as checked objects."""

from __future__ import annotations

import os
import warnings
from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from sympy import Expr, Symbol

from symrep.analysis import agents
from symrep.analysis.derivation import Derived
from symrep.analysis.equilibrium import equilibrium
from symrep.analysis.evolution.mixture import Mixture
from symrep.analysis.evolution.portrait import portrait
from symrep.analysis.finite.outcome import contest
from symrep.analysis.finite.rivals import Rivals
from symrep.analysis.invasion import compare
from symrep.analysis.many_norms.invasion_fitness import B
from symrep.analysis.points import needed, prepared
from symrep.analysis.stability import mutant_choice
from symrep.analysis.stability.declared import declared_types
from symrep.analysis.stability.residents import bounds
from symrep.analysis.thresholds.boundary import boundary
from symrep.analysis.thresholds.proof import Claim, prove
from symrep.analysis.thresholds.query import Query
from symrep.analysis.thresholds.series import MAX_ORDER, series
from symrep.base import inputs, progress
from symrep.base.arithmetic import Argument, Mask, OneNumber
from symrep.base.errors import InputError, UnresolvedWarning
from symrep.calls import arguments
from symrep.calls.source import Source
from symrep.description import ranges, values
from symrep.exact.equilibrium import precise_outputs
from symrep.exact.roots import MAX_DIGITS
from symrep.intolerance.norms import Norm
from symrep.intolerance.scenarios import Scenario
from symrep.intolerance.source import PaperSource
from symrep.maps.curves import Curves
from symrep.maps.plane import Map
from symrep.numeric.equilibria.multistability import multistable_somewhere
from symrep.render.document import Document
from symrep.results.derivation import Derivation
from symrep.results.equilibrium import Equilibrium
from symrep.results.evolution import Evolution
from symrep.results.fixation import Fixation
from symrep.results.invasion import Invasion
from symrep.results.moment_derivation import MomentDerivation
from symrep.results.proof import Proof
from symrep.results.rules import Rules
from symrep.results.series import Series
from symrep.results.simulation import Simulation
from symrep.results.stability import Stability
from symrep.results.threshold import Threshold
from symrep.results.typeset import Typeset
from symrep.sweeps.search import Search
from symrep.symbolic.game import Game

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Model(Typeset):
    """A reputation model. `symrep.load` reads one from a file.

    `Model(norm, scenario)` builds that of the 2014 paper. Its mutant follows the residents' norm unless it is given
    its own. The norm "general" leaves the entries m and a as symbols, and can only be derived.

    Every method takes the model's parameters by name, and also its norms. `mutant` and `resident` name the two
    types that are compared.
    """

    def __init__(self, norm: Norm | str, scenario: Scenario | str, mutant: Norm | str | None = None) -> None:
        self._source: Source = PaperSource(norm, scenario, mutant)

    @classmethod
    def _of(cls, source: Source) -> Model:
        model = cls.__new__(cls)
        model._source = source
        return model

    def _of_paper(self, name: str) -> Any:
        if not isinstance(self._source, PaperSource):
            raise AttributeError(f"only Model(norm, scenario) has a {name}")
        return getattr(self._source, name)

    @property
    def norm(self) -> Norm:
        """The residents' norm, for `Model(norm, scenario)`."""
        return self._of_paper("norm")

    @property
    def mutant(self) -> Norm:
        """The mutant's norm, for `Model(norm, scenario)`."""
        return self._of_paper("mutant")

    @property
    def scenario(self) -> Scenario:
        """The scenario, for `Model(norm, scenario)`."""
        return self._of_paper("scenario")

    @progress.working("deriving the equations")
    def derive(self, /, **parameters: Argument) -> Derivation:
        """Return R, T, F, the equations, their closed forms and the payoffs. `print` or `.latex()` writes them out.

        Keywords:
            any parameter: a number. What has none stays a symbol. In `Model(norm, scenario)`, `eps_b` and `share`
                keep their defaults unless they are given a number or "symbol".
            any name under [norms]: a code or a built-in norm.
            mutant, resident: the types to compare, if they are not the file's.
        """
        source, given, roles = arguments.read(self._source, parameters)
        description = source.description
        numbers, free = arguments.split(source, given)
        exact = values.exact(description, {name: inputs.rational(name, x) for name, x in numbers.items()}, free)
        shown = {symbol: value for symbol, value in exact.items() if str(symbol) in numbers}
        quiet = {s: x for s, x in exact.items() if str(s) in source.quiet and s in description.dynamic}
        game = Game(description, description.compared(**roles) if roles else description.pair).at(quiet | shown)
        prices = {symbol: value for symbol, value in shown.items() if symbol not in description.dynamic}
        if game.has_goodness:
            return MomentDerivation(Derived(game, prices), shown, source.notes)
        game.system()  # a model that is too large is refused now
        return Derivation(Derived(game, prices), shown, source.notes)

    @progress.working("finding the equilibrium")
    def equilibrium(self, /, *listed: Argument, **parameters: Argument) -> Equilibrium:
        """Return the reputations, actions and payoffs at the limit of the dynamics.

        Keywords:
            each parameter without a default: a number or an array. Arrays broadcast, and results have their shape.
                Only `payoffs` needs b and the other prices.
            any name under [norms]: a code or a built-in norm.
        """
        source, given = arguments.without_types("an equilibrium", self._source, parameters, listed)
        points = values.points(source.description, source.checked(given))
        result = Equilibrium(equilibrium(Game(source.description), points), arguments.stated(source, points, given))
        _warn(source.name, result.unresolved, "some values")
        return result

    @progress.working("comparing the payoffs")
    def invade(self, /, *listed: Argument, **parameters: Argument) -> Invasion:
        """Return the payoffs of the mutant and its resident at the limit of the dynamics, and the `verdict`.

        Keywords:
            each parameter without a default, b too: a number or an array. Arrays broadcast, and results have their
                shape. `Model(norm, scenario)` also takes eps, y, b and c in this order, without names.
            any name under [norms]: a code or a built-in norm.
            mutant, resident: the types to compare, if they are not the file's.
        """
        source, given, roles = arguments.read(self._source, parameters, listed)
        pair = source.description.compared(**roles)
        points = values.points(source.description, source.checked(given))
        whole = Game(needed(source.description, points.arrays), pair)
        values.require(whole.description, points.arrays, (*whole.parameters, *whole.prices))
        game = prepared(whole, "advantage", points)
        later = partial(equilibrium, whole, points), partial(multistable_somewhere, game, points.arrays)
        stated = arguments.stated(source, points, given, whole.description)
        result = Invasion(game, compare(game, points.arrays, precise_outputs), stated, *later)
        _warn(str(game), result.unresolved, "payoffs")
        return result

    @progress.working("finding the threshold")
    def threshold(self, /, *listed: str, **parameters: Argument) -> Threshold:
        """Return the values of one parameter at which the mutant starts or stops invading.

        With a number for all the others, these are the certified `roots`. Otherwise the result is a `formula`.

            model.threshold("eps", y=0.2, b=2).roots[0]
            model.threshold().formula

        Keywords:
            parameter: the name of the unknown, which may come first without a keyword. By default "b".
            any other parameter: a number, which is read exactly, so that 0.1 is 1/10; or "symbol". If the unknown is
                b or another price, whatever has neither a value nor a default is a symbol.
            digits: of each root. By default 50.
            any name under [norms]: a code or a built-in norm.
            mutant, resident: the types to compare, if they are not the file's.
        """
        if len(listed) > 1:
            raise TypeError("name one unknown, and give each other parameter by its name, as in eps=0.1")
        parameter = arguments.option(self._source, parameters, "parameter", "b", *listed)
        digits = inputs.whole("digits", arguments.option(self._source, parameters, "digits", 50), 1, MAX_DIGITS)
        source, given, roles = arguments.read(self._source, parameters)
        description = source.description
        unknown = arguments.unknown(source.description, parameter, given)
        numbers, free = arguments.split(source, source.checked(given, unknown))
        query = Query.of(description, description.compared(**roles), Symbol(unknown), numbers, free)
        used = {*description.dynamic, *Game(description, query.difference.game.pair).prices}
        shown: dict[Symbol, Expr] = {
            p.symbol: query.numbers[p.symbol]
            for name, p in description.parameters.items()
            if p.symbol in used & query.numbers.keys() and (name in numbers or name not in source.quiet)
        }
        return Threshold(query, query.answer(digits), shown)

    @progress.working("finding the boundary")
    def boundary(self, parameter: str | Symbol, /, **parameters: Argument) -> np.ndarray:
        """Return where the advantage changes sign along the named `parameter`, in floats.

        The array has the shape of the other values and one more axis, for the crossings. They ascend, and are padded
        with nan.

        Keywords:
            each other parameter without a default: a number or an array. Arrays broadcast.
            any name under [norms]: a code or a built-in norm.
            mutant, resident: the types to compare, if they are not the file's.
        """
        source, given, roles = arguments.read(self._source, parameters)
        description = source.description
        unknown = arguments.unknown(description, parameter, given)
        crossed = boundary(description, description.compared(**roles), Symbol(unknown), source.checked(given, unknown))
        if count := np.count_nonzero(crossed.unresolved):
            message = f"{source.name}: part of the range is unresolved at {count} point(s), so crossings may be missing"
            warnings.warn(message, UnresolvedWarning, stacklevel=3)
        return crossed.crossings

    @progress.working("expanding the series")
    def series(self, parameter: str | Symbol, order: int | str | None = None, /, **parameters: Argument) -> Series:
        """Return the exact series of the critical b around 0 in the named `parameter`.

        Keywords:
            order: the highest power, which may also come second without a keyword. By default 2.
            any other parameter: a number, or "symbol". What has neither a value nor a default stays a symbol.
            any name under [norms]: a code or a built-in norm.
            mutant, resident: the types to compare, if they are not the file's.
        """
        order = inputs.whole("order", arguments.option(self._source, parameters, "order", 2, order), 0, MAX_ORDER)
        source, given, roles = arguments.read(self._source, parameters)
        description = source.description
        name = arguments.parameter(
            parameter, [n for n, p in description.parameters.items() if not p.is_switch and n != B.name]
        )
        if stray := given.keys() & {name, B.name}:
            raise InputError(f"the series is that of b in {name}, but {stray.pop()} is given a value. Leave that out.")
        numbers, free = arguments.split(source, source.checked(given))
        values.exact(description, {**numbers, name: 0}, {B, *free})
        query = Query.of(description, description.compared(**roles), B, numbers, {Symbol(name), *free})
        shown = arguments.stated(source, query.numbers, numbers, query.difference.game.description)
        return Series(query.difference.game, Symbol(name), order, series(query, Symbol(name), order), shown)

    @progress.working("proving")
    def prove(self, statement: str, /, **parameters: Argument) -> Proof:
        """Return a proof or a counterexample for the `statement` that the mutant is "resisted", or "invades", in a box.

            model.prove("resisted", eps=(0, 0.1), y=(0.1, 0.9), b=2)

        Keywords:
            each parameter without a default: a number, or the two ends of its range.
            seconds: a limit on the time. Without it, the budget is a fixed amount of work.
            any name under [norms]: a code or a built-in norm.
            mutant, resident: the types to compare, if they are not the file's.
        """
        sign = 1 if inputs.choice("statement", statement, ("resisted", "invades")) == "invades" else -1
        budget = arguments.option(self._source, parameters, "seconds")
        seconds = None if budget is None else inputs.whole("seconds", budget, 1, 10**7)
        source, given, roles = arguments.read(self._source, parameters)
        description = source.description
        single, spans = ranges.split(given)
        for corner in ranges.corners(spans):
            values.exact(description, source.checked(single | corner))
        box = {Symbol(name): ends for name, ends in spans.items()}
        query = Query.of(description, description.compared(**roles), B, single, box.keys(), is_all_given=True)
        claim = Claim(query.difference, sign, query.numbers, box)
        if endless := [symbol.name for symbol in claim.sides if box[symbol][1].is_infinite]:
            raise InputError(f"the advantage is not linear in {endless[0]}, so its range must be finite.")
        shown = {Symbol(name): value for name, value in single.items()}
        stated = arguments.stated(source, query.numbers, single, query.difference.game.description)
        return Proof(claim, prove(claim, seconds), shown, stated)

    @progress.working("trying the mutants")
    def stability(self, /, **parameters: Argument) -> Stability:
        """Return whether the types that are present resist every other pure action rule.

        Keywords:
            b: a number, for a verdict. Without it, the result is the range of b in which they do.
            any other parameter: a number, which is read exactly. Without b, one may be left a symbol.
            mutants: only these, as a list of types' names and action codes; or "own", for the rules that read no more
                than the resident's does.
            any name under [norms]: a code or a built-in norm.
        """
        mutants = mutant_choice.chosen(arguments.option(self._source, parameters, "mutants"))
        source, given = arguments.without_types("stability", self._source, parameters)
        description = source.description
        numbers, free = arguments.split(source, source.checked(given))
        exact = values.exact(description, numbers, free)
        limits_on_b = bounds(description, exact, mutants)
        shown = {Symbol(name): exact[Symbol(name)] for name in numbers}
        ranged = None
        if B in exact and B in description.prices:
            rest = {name: value for name, value in numbers.items() if name != B.name}
            ranged = partial(bounds, description, values.exact(description, rest, {B}), mutants)
        if count := len(limits_on_b.unresolved):
            warnings.warn(f"{source.name}: {count} mutant(s) could not be judged", UnresolvedWarning, stacklevel=3)
        game = Game(description).at({symbol: x for symbol, x in exact.items() if x.is_Rational or not x.is_number})
        stated = arguments.stated(source, exact, numbers)
        declared = partial(declared_types, description, exact, limits_on_b)
        return Stability(game, shown, stated, limits_on_b, ranged, declared)

    @progress.working("searching")
    def search(
        self,
        over: str | Sequence[str] | None = None,
        against: str | None = None,
        min_cooperation: OneNumber | None = None,
        /,
        **parameters: Argument,
    ) -> list[dict[str, str | float]]:
        """Return a row for each stable value of some norms, among all pure codes of their shape.

        Arguments:
            over: a name under [norms], or a list of them.
            against: a norm that the model's own mutant reads, and of which she then takes every value. Without it,
                the mutants are those of `stability`.
            min_cooperation: candidates that help less than this are left out.

        Keywords:
            each parameter without a default: a number. Without b, each row has the range in which it is stable.
                With b, it has the residents' payoff.
            mutants: as for `stability`.
        """
        return self._search(over, against, min_cooperation, parameters).rows()

    def _search(self, over: object, against: object, least: object, parameters: Mapping[str, object]) -> Search:
        named = dict(parameters)
        over = arguments.option(self._source, named, "over", (), over)
        against = arguments.option(self._source, named, "against", None, against)
        least = arguments.option(self._source, named, "min_cooperation", 0, least)
        mutants = mutant_choice.chosen(arguments.option(self._source, named, "mutants"))
        source, given = arguments.without_types("a search", self._source, named)
        return Search.of(source, over, against, least, source.checked(given), mutants)

    @progress.working("following the evolution")
    def evolve(self, types: Sequence[str], /, **parameters: Argument) -> Evolution:
        """Return the rest points of the replicator dynamics, with their kinds and basins.

        Arguments:
            types: the names of two to seven types, which share their total size. Who changes her type takes its class.

        Keywords:
            each parameter without a default, b too: a number.
            any name under [norms]: a code or a built-in norm.
        """
        source, given = arguments.without_types("evolution", self._source, parameters)
        numbers = {name: inputs.rational(name, value) for name, value in source.checked(given).items()}
        exact = values.exact(source.description, numbers)
        mixture = Mixture.of(source.description, types, {s: x for s, x in exact.items() if x.is_number})
        shown = {Symbol(name): value for name, value in numbers.items()}
        _warn_of_held_shares(source.name, mixture.held_fixed(shown))
        phases = portrait(mixture)
        if phases.unresolved:
            message = f"{source.name}: reputations are unresolved for some mixtures, so rest points may be missing"
            warnings.warn(message, UnresolvedWarning, stacklevel=3)
        evolving = mixture.face(range(len(mixture.names))).game.description
        return Evolution(phases, shown, arguments.stated(source, mixture.numbers, numbers, evolving))

    @progress.working("finding the chances of fixation")
    def fixation(
        self, types: Sequence[str], population: OneNumber | None = None, /, **parameters: Argument
    ) -> Fixation:
        """Return how likely one mutant is to take over a finite population, and how long each type rules.

        Arguments:
            types: the names of two or more. No other type is present, and the sizes in the model play no part.

        Keywords:
            population: the number of people.
            selection: its strength in the rule of imitation, a number or an array. By default 1.
            reputations: "exact", or those of an "infinite" population. By default exact, where the model allows it.
            self_play: whether somebody can be drawn as her own recipient. By default not.
            any parameter: a number or an array. Arrays broadcast. One that is left out, or is "symbol", stays a symbol
                in `weak_b` and `payoffs`.
            any name under [norms]: a code or a built-in norm.
        """
        options = [
            arguments.option(self._source, parameters, "population", None, population),
            arguments.option(self._source, parameters, "reputations"),
            arguments.option(self._source, parameters, "self_play"),
        ]
        strength = arguments.option(self._source, parameters, "selection", 1)
        source, given = arguments.without_types("fixation", self._source, parameters)
        values.check_dimensions({"selection": strength, **given})
        selection = inputs.floats("selection", strength).copy()
        rivals = Rivals.of(source.description, types, *options)
        numbers, free = arguments.split(source, given)
        _warn_of_held_shares(source.name, rivals.held_fixed([*map(Symbol, given)]))
        points, outcome, fixed = contest(rivals, source.description, numbers, free, selection)
        result = Fixation(rivals, points, outcome, fixed, arguments.stated(source, points, numbers, rivals.description))
        _warn(source.name, result.unresolved, "the chances")
        return result

    @progress.working("playing the game")
    def simulate(self, /, **parameters: Argument) -> Simulation:
        """Return what 16 populations of agents show who play the game, beside what the equations give.

        Keywords:
            agents, rounds, seed: their number in each population, how often each is a donor, and the random seed.
            each parameter without a default, b too: a number.
            any name under [norms]: a code or a built-in norm.
            mutant, resident: the types to compare, if they are not the file's.
        """
        options = [arguments.option(self._source, parameters, option) for option in ("agents", "rounds", "seed")]
        source, given, roles = arguments.read(self._source, parameters)
        description = source.description
        sizes = agents.sizes_of(source.description, *options)
        numbers = {name: inputs.rational(name, value) for name, value in source.checked(given).items()}
        points = values.points(description, numbers)
        pair = description.compared(**roles) if roles else description.pair
        values.require(description, points.arrays, (*description.dynamic, *description.prices))
        derived = Model._of(source).equilibrium(**numbers)
        return Simulation(agents.simulate(description, points.arrays, **sizes), derived, pair, sizes)

    @progress.working("drawing the curves")
    def curve(self, parameter: str | Symbol, /, **parameters: Any) -> Axes:
        """Draw a quantity along a parameter, and return the axes. Gaps and jumps are left open.

            model.curve("mu", show="cooperation", mu=(0.01, 0.3), eps=0.1, norm=["L1", "L6"])

        Keywords:
            the parameter itself: the two ends, if they are not those of its range.
            show: "cooperation", which is the default; "advantage"; "good" or "payoff", also of one type as in
                "good:ALLD"; "critical-b", or that of any other parameter; or the band "stable-b".
            any other parameter or norm, `mutant` or `resident`: a value, or a list of them for a curve each.
            ax, grid, mutants: the axes to draw on, the number of points, and whom stability tries.
        """
        ax, grid, show, mutants = (
            arguments.option(self._source, parameters, option) for option in ("ax", "grid", "show", "mutants")
        )
        return Curves(self, parameter, show or "cooperation", mutants, parameters).plot(ax, grid)

    @progress.working("drawing the map")
    def map(self, across: str | Symbol, up: str | Symbol, /, **parameters: Any) -> Axes:
        """Draw a plane of two parameters, and return the axes.

            model.map("mu", "b", show="stable", b=(1, 5), eps=0.1)

        Keywords:
            the two parameters themselves: the two ends, if they are not those of its range.
            show: what a `curve` can, but "stable" for "stable-b". By default "invades", if there is a mutant.
            any other parameter or norm, `mutant` or `resident`: a value.
            ax, grid, mutants: the axes to draw on, the number of points a side, and whom stability tries.
        """
        ax, grid, show, mutants = (
            arguments.option(self._source, parameters, option) for option in ("ax", "grid", "show", "mutants")
        )
        return Map(self, (across, up), show, mutants, grid, parameters).plot(ax)

    def _document(self) -> Document:
        rules = Rules(Game(self._source.description))
        return rules.document(rules.blocks())

    def __repr__(self) -> str:
        return repr(self._source)

    __str__ = __repr__


def _warn(name: str, unresolved: Mask, what: str) -> None:
    if count := np.count_nonzero(unresolved):
        message = f"{name}: the limit of the dynamics is unresolved at {count} point(s), where {what} are nan"
        warnings.warn(message, UnresolvedWarning, stacklevel=4)


def _warn_of_held_shares(name: str, parameters: Sequence[Symbol]) -> None:
    for symbol in parameters:
        message = (
            f"{name}: {symbol} sets the size of a type, and a rule reads it too. "
            "In that rule it is held fixed while the shares evolve"
        )
        warnings.warn(message, stacklevel=4)


def load(source: str | os.PathLike[str] | Mapping[str, object], /, **norms: Norm | str) -> Model:
    """Return the model of a path, of a dict with a file's content, or of a shipped model's name.

    Keywords:
        any name under [norms]: a code or a built-in norm, which replaces the file's.
    """
    return Model._of(Source.of(source, norms))
