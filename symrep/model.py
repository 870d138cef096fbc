"""The facade: users' arguments are read here, and handed on as checked objects."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from sympy import Expr, Symbol

from symrep.agents.witness import simulate, sizes_of
from symrep.analysis.derivation import Derived
from symrep.analysis.equilibrium import equilibrium
from symrep.analysis.evolution.portrait import portrait
from symrep.analysis.invasion import compare
from symrep.analysis.stability import mutant_choice
from symrep.analysis.stability.declared import declared_types
from symrep.analysis.stability.residents import bounds
from symrep.analysis.thresholds.boundary import boundary
from symrep.analysis.thresholds.proof import Claim, prove
from symrep.analysis.thresholds.query import Query
from symrep.analysis.thresholds.series import MAX_ORDER, series
from symrep.base import inputs, progress
from symrep.base.arithmetic import Argument, Mask, OneNumber
from symrep.base.errors import InputError, UnresolvedWarning, warn
from symrep.base.limits import MAX_DIGITS
from symrep.calls import arguments, evolution
from symrep.calls.keywords import with_options
from symrep.calls.source import Source
from symrep.calls.traits import trait_of
from symrep.description import ranges, values
from symrep.description.parts import B, Description
from symrep.description.population_options import Asked
from symrep.intolerance.norms import Norm
from symrep.intolerance.scenarios import Scenario
from symrep.intolerance.source import PaperSource
from symrep.maps.bifurcations import curves_of
from symrep.maps.plane import Map
from symrep.populations.choice import population_at, population_of
from symrep.populations.points import needed
from symrep.render.document import Document
from symrep.results import contents
from symrep.results.adaptation import Adaptation
from symrep.results.derivation import Derivation
from symrep.results.equilibrium import Equilibrium
from symrep.results.evolution import Evolution
from symrep.results.expressions import typeset_expression
from symrep.results.fixation import Fixation
from symrep.results.invasion import Invasion
from symrep.results.lives import LifeDerivation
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

#: The names of types and action codes; or "own"; or None, for every pure action rule.
Mutants = Sequence[str] | str | None
_MOST_SECONDS = 10**7


class Model(Typeset):
    """A reputation model, whose methods are the questions that can be put to it. `symrep.load` reads one from a file.

    Every method takes the values of the model's parameters by name. It also takes the names under [norms], each with
    a code or a built-in norm. If the model uses the name of an option, the keyword is the model's, and the option takes
    a trailing underscore.

    The population is infinite and payoffs are those at equilibrium, unless a call gives the options below.

    `Model(norm, scenario)` builds the model of Martinez-Vaquero and Cuesta (2014). Its mutant follows the residents'
    norm unless it is given its own. The norm "general" leaves the entries m and a as symbols, and can only be derived.

    Options for a finite population:
        population: the number of people, N, up to a million. Each type has its size times N members, which must be a
            whole number. In a question about a mutant, one mutant takes the place of one member of her resident type.
        reputations: "exact" for those of these N people, or "infinite" for those of an infinite population with the
            same shares, which is an approximation. By default they are exact wherever the model allows it. With
            "simulated", each person's opinions are played out, and results have `standard_errors`. That serves
            `equilibrium`, `invade`, `fixation` and curves.
        self_play: whether somebody can be drawn as her own recipient.
        encounters: the length of each of the 16 runs that simulate a mixture. By default 2000 N.
        seed: the seed of the simulation's random numbers. By default 0.

    Options for short lives:
        rounds: the number of rounds in a life. Everybody begins at the model's start, and results are means for one
            round.
        continuation: in place of `rounds`, the probability of another round. It is the parameter w, and may be "symbol"
            in a formula.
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

    @property
    def parameters(self) -> Mapping[str, contents.Parameter]:
        """The parameters by name, in the file's order. Each has `range`, `default`, `latex`, `about` and `symbol`."""
        return contents.parameters(self._source.description)

    @property
    def types(self) -> Mapping[str, contents.Type]:
        """The types by name. Each has its `size`, its `class_`, and the `observers` whom it consults."""
        return contents.types(self._source.description)

    @property
    def observers(self) -> Mapping[str, contents.Observer]:
        """The observers by name. Each has its `assessment_error`, and says whether it is `private`."""
        return contents.observers(self._source.description)

    @property
    def norms(self) -> Mapping[str, Any]:
        """The entries under [norms], with those that `load` has replaced."""
        return contents.norms(self._source.description)

    def tex(
        self,
        /,
        expression: object,
        name: str | Symbol | None = None,
        *,
        label: str | None = None,
        width: OneNumber | None = None,
    ) -> str:
        """Return a SymPy expression in LaTeX, in the model's own symbols.

        By itself this is only the mathematics, for use between dollar signs. With any other argument it is one numbered
        equation, broken into lines.

            model.tex(model.threshold().formula, name="b^*", label="eq:b", width=22)

        Arguments:
            expression: a formula from a result, or one that you have made of them.
            name: the left side, in LaTeX.
            label: the equation's label.
            width: the width of a line, in em. 22 fits one of two columns.
        """
        return typeset_expression(self._source.description, expression, name, label, width)

    @with_options
    @progress.working("deriving the equations")
    def derive(
        self,
        /,
        *,
        mutant: str | None = None,
        resident: str | None = None,
        rounds: OneNumber | None = None,
        continuation: Argument = None,
        **parameters: Argument,
    ) -> Derivation:
        """Return R, T, F, the equations, their closed forms and the payoffs. `print` or `.latex()` writes them out.

        Arguments:
            mutant, resident: the types to compare, if they are not the file's.
            rounds, continuation: short lives, as described for the class.
            parameters: numbers and norms. A parameter without a number stays a symbol. In `Model(norm, scenario)`,
                `eps_b` and `share` keep their defaults unless they are given a number or "symbol".
        """
        source, given = arguments.read(
            "a derivation", self._source, parameters, Asked(rounds=rounds, continuation=continuation)
        )
        description = source.description
        numbers, free = arguments.split(source, given)
        exact = values.exact(description, _rationals(numbers), free)
        shown = {symbol: value for symbol, value in exact.items() if str(symbol) in numbers}
        quiet = {s: x for s, x in exact.items() if str(s) in source.quiet and s in description.dynamic}
        game = Game(description, _pair(description, mutant, resident)).at(quiet | shown)
        prices = {symbol: value for symbol, value in shown.items() if symbol not in description.dynamic}
        has_system = population_of(game).exact.has_system
        if description.population.has_short_lives:
            return LifeDerivation(Derived(game, prices), shown, source.notes, free)
        if not has_system:
            return MomentDerivation(Derived(game, prices), shown, source.notes)
        game.system()  # a model that is too large is refused now
        return Derivation(Derived(game, prices), shown, source.notes, free)

    @with_options
    @progress.working("finding the equilibrium")
    def equilibrium(
        self,
        /,
        *listed: Argument,
        population: OneNumber | None = None,
        reputations: str | None = None,
        self_play: bool = False,
        encounters: OneNumber | None = None,
        seed: OneNumber | None = None,
        rounds: OneNumber | None = None,
        continuation: Argument = None,
        **parameters: Argument,
    ) -> Equilibrium:
        """Return the reputations, actions and payoffs at which the model settles.

        Arguments:
            population, reputations, self_play, encounters, seed: a finite population, as described for the class.
                A type of size 0 has no members there, and is left out.
            rounds, continuation: short lives, as described for the class.
            parameters: norms, and a number or an array for each parameter without a default. Arrays broadcast, up to
                100 million points, and results have their shape. For a grid, pass `eps[:, None]` and `y`. Arrays of
                xarray that lie along different dimensions must go through `xarray.broadcast` first. Only `payoffs`
                needs b and the other prices.
        """
        people = Asked(population, reputations, self_play, encounters, seed, rounds, continuation)
        call = arguments.read("an equilibrium", self._source, parameters, people, listed=listed, may_be_simulated=True)
        points = values.points(call.description, call.checked())
        outputs = equilibrium(Game(call.description), points)
        result = Equilibrium(outputs, arguments.stated(call.source, points, call.given))
        _warn_of_unresolved(call.source.name, result.unresolved, "some values")
        _warn_of_drift(call.source.name, result.drifting)
        return result

    @with_options
    @progress.working("comparing the payoffs")
    def invade(
        self,
        /,
        *listed: Argument,
        mutant: str | None = None,
        resident: str | None = None,
        population: OneNumber | None = None,
        reputations: str | None = None,
        self_play: bool = False,
        encounters: OneNumber | None = None,
        seed: OneNumber | None = None,
        rounds: OneNumber | None = None,
        continuation: Argument = None,
        **parameters: Argument,
    ) -> Invasion:
        """Return the payoffs of the mutant and her resident once reputations have settled, and the `verdict`.

        Arguments:
            mutant, resident: the types to compare, if they are not the file's.
            population, reputations, self_play, encounters, seed: a finite population, as described for the class.
            rounds, continuation: short lives, as described for the class.
            parameters: norms, and a number or an array for each parameter without a default, b too. Arrays broadcast,
                and results have their shape. `Model(norm, scenario)` also takes eps, y, b and c in this order, without
                names.
        """
        people = Asked(population, reputations, self_play, encounters, seed, rounds, continuation)
        call = arguments.read("an invasion", self._source, parameters, people, listed=listed, may_be_simulated=True)
        pair = call.description.compared(mutant, resident)
        points = values.points(call.description, call.checked())
        whole = Game(needed(call.description, points.arrays), pair)
        values.require(whole.description, points.arrays, (*whole.parameters, *whole.prices))
        invaded = population_at(whole, "advantage", points)
        compared = compare(invaded.game, points.arrays, "careful")
        stated = arguments.stated(call.source, points, call.given, whole.description)
        result = Invasion(invaded, compared, stated, points, whole)
        _warn_of_unresolved(str(whole), result.unresolved, "payoffs")
        _warn_of_drift(call.source.name, result.drifting)
        return result

    @with_options
    @progress.working("finding the threshold")
    def threshold(
        self,
        /,
        parameter: str | Symbol = "b",
        *,
        digits: OneNumber = 50,
        mutant: str | None = None,
        resident: str | None = None,
        population: OneNumber | None = None,
        reputations: str | None = None,
        self_play: bool = False,
        rounds: OneNumber | None = None,
        continuation: Argument = None,
        **parameters: Argument,
    ) -> Threshold:
        """Return the values of one parameter at which the mutant starts or stops invading.

        With a number for all the others, these are the certified `roots`. Otherwise the result is a `formula`. A
        critical price is listed even if it lies outside its range.

            model.threshold("eps", y=0.2, b=2).roots[0]
            model.threshold().formula
            model.threshold(population="symbol").formula

        Arguments:
            parameter: the name of the unknown, or "continuation".
            digits: the number of digits of each root, up to 2000.
            mutant, resident: the types to compare, if they are not the file's.
            population, reputations, self_play: a finite population, as described for the class. Its size may be
                "symbol".
            rounds, continuation: short lives, as described for the class.
            parameters: norms; and numbers, which are read exactly, so that 0.1 is 1/10; or "symbol". If the unknown is
                b or another price, whatever has neither a value nor a default is a symbol.
        """
        wanted_digits = inputs.whole("digits", digits, 1, MAX_DIGITS)
        people = Asked(population, reputations, self_play, rounds=rounds, continuation=continuation)
        word, people = arguments.with_unknown(self._source.description, parameter, people)
        call = arguments.read("a threshold", self._source, parameters, people, may_be_formula=True)
        description = call.description
        unknown = arguments.unknown(description, word, call.given)
        numbers, free = arguments.split(call.source, call.checked(unknown))
        query = Query.of(description, description.compared(mutant, resident), Symbol(unknown), numbers, free)
        used = {*description.dynamic, *Game(description, query.difference.game.pair).prices}
        shown: dict[Symbol, Expr] = {
            p.symbol: query.numbers[p.symbol]
            for name, p in description.parameters.items()
            if p.symbol in used & query.numbers.keys() and (name in numbers or name not in call.source.quiet)
        }
        return Threshold(query, query.answer(wanted_digits), shown)

    @with_options
    @progress.working("finding the boundary")
    def boundary(
        self,
        /,
        parameter: str | Symbol,
        *,
        mutant: str | None = None,
        resident: str | None = None,
        population: OneNumber | None = None,
        reputations: str | None = None,
        self_play: bool = False,
        rounds: OneNumber | None = None,
        continuation: Argument = None,
        **parameters: Argument,
    ) -> np.ndarray:
        """Return where the advantage changes sign along one parameter, in floats.

        These are the roots and jumps of `threshold`, for many points at once and without a proof. The array has the
        shape of the other values and one more axis, for the crossings. They ascend, and are padded with nan.

        For a price, they are the roots of a polynomial. Otherwise they come from 256 samples of the range, with a
        closer look wherever the advantage turns round next to zero, or heads for it at an end.

        Arguments:
            parameter: the name of the unknown.
            mutant, resident: the types to compare, if they are not the file's.
            population, reputations, self_play: a finite population, as described for the class.
            rounds, continuation: short lives, as described for the class.
            parameters: norms, and a number or an array for each other parameter without a default. Arrays broadcast.
        """
        people = Asked(population, reputations, self_play, rounds=rounds, continuation=continuation)
        word, people = arguments.with_unknown(self._source.description, parameter, people)
        call = arguments.read("a boundary", self._source, parameters, people)
        unknown = arguments.unknown(call.description, word, call.given)
        pair = call.description.compared(mutant, resident)
        crossed = boundary(call.description, pair, Symbol(unknown), call.checked(unknown))
        if count := np.count_nonzero(crossed.unresolved):
            message = f"part of the range is unresolved at {count} point(s), so crossings may be missing"
            warn(f"{call.source.name}: {message}", UnresolvedWarning)
        return crossed.crossings

    @with_options
    @progress.working("expanding the series")
    def series(
        self,
        /,
        parameter: str | Symbol,
        order: OneNumber = 2,
        *,
        mutant: str | None = None,
        resident: str | None = None,
        population: OneNumber | None = None,
        reputations: str | None = None,
        self_play: bool = False,
        **parameters: Argument,
    ) -> Series:
        """Return the exact series of the critical b around 0 in one parameter.

        Arguments:
            parameter: the name of the small parameter.
            order: its highest power, up to 50.
            mutant, resident: the types to compare, if they are not the file's.
            population, reputations, self_play: a finite population, as described for the class. Its size may be
                "symbol".
            parameters: norms, and numbers or "symbol". What has neither a value nor a default stays a symbol.
        """
        highest = inputs.whole("order", order, 0, MAX_ORDER)
        people = population, reputations, self_play
        call = arguments.read("a series", self._source, parameters, people, may_be_formula=True)
        description = call.description
        name = arguments.parameter(parameter, [name for name in arguments.solvable(description) if name != B.name])
        if stray := call.given.keys() & {name, B.name}:
            raise InputError(f"the series is that of b in {name}, but {stray.pop()} is given a value. Leave that out.")
        numbers, free = arguments.split(call.source, call.checked())
        values.exact(description, {**numbers, name: 0}, {B, *free})
        small = Symbol(name)
        query = Query.of(description, description.compared(mutant, resident), B, numbers, {small, *free})
        game = query.difference.game
        stated = arguments.stated(call.source, query.numbers, numbers, game.description)
        return Series(game, small, highest, series(query, small, highest), stated)

    @with_options
    @progress.working("proving")
    def prove(
        self,
        /,
        statement: str,
        *,
        seconds: OneNumber | None = None,
        mutant: str | None = None,
        resident: str | None = None,
        **parameters: Argument,
    ) -> Proof:
        """Return a proof or a counterexample for a statement about a box of parameters, in an infinite population.

            model.prove("resisted", eps=(0, 0.1), y=(0.1, 0.9), b=2)

        Arguments:
            statement: that the mutant is "resisted", or "invades", throughout the box.
            seconds: a limit on the time, which the check of a counterexample can overrun by about two seconds.
                Without it, the budget is a fixed amount of work.
            mutant, resident: the types to compare, if they are not the file's.
            parameters: norms, and for each parameter without a default a number, or the two ends of its range.
                The range of a price may end in inf.
        """
        sign = 1 if inputs.choice("statement", statement, ("resisted", "invades")) == "invades" else -1
        limit = None if seconds is None else inputs.whole("seconds", seconds, 1, _MOST_SECONDS)
        source, given = arguments.read("a proof", self._source, parameters)
        description = source.description
        single, spans = ranges.split(given)
        for corner in ranges.corners(spans):
            values.exact(description, source.checked(single | corner))
        box = {Symbol(name): ends for name, ends in spans.items()}
        query = Query.of(description, description.compared(mutant, resident), B, single, box.keys(), is_all_given=True)
        claim = Claim(query.difference, sign, query.numbers, box)
        if endless := [symbol.name for symbol in claim.sides if box[symbol][1].is_infinite]:
            raise InputError(f"the advantage is not linear in {endless[0]}, so its range must be finite.")
        shown = {Symbol(name): value for name, value in single.items()}
        stated = arguments.stated(source, query.numbers, single, query.difference.game.description)
        return Proof(claim, prove(claim, limit), shown, stated)

    @with_options
    @progress.working("trying the mutants")
    def stability(
        self,
        /,
        *,
        mutants: Mutants = None,
        population: OneNumber | None = None,
        reputations: str | None = None,
        self_play: bool = False,
        rounds: OneNumber | None = None,
        continuation: Argument = None,
        **parameters: Argument,
    ) -> Stability:
        """Return whether the types that are present are evolutionarily stable against every other pure action rule.

        Arguments:
            mutants: only these, as a list of types' names and action codes; or "own", for the strategies that use
                only the information that the resident uses.
            population, reputations, self_play: a finite population, as described for the class. Without b, its size
                may be "symbol".
            rounds, continuation: short lives, as described for the class.
            parameters: norms, and numbers, which are read exactly. With b, the result is a verdict. Without it, the
                result is the stable range of b, and other parameters may stay symbols.
        """
        chosen = mutant_choice.chosen(mutants)
        people = Asked(population, reputations, self_play, rounds=rounds, continuation=continuation)
        is_ranged = parameters.get(B.name) is None or inputs.stays_symbol(B.name, parameters[B.name])
        call = arguments.read("stability", self._source, parameters, people, may_be_formula=is_ranged)
        description = call.description
        numbers, free = arguments.split(call.source, call.checked())
        exact = values.exact(description, numbers, free)
        found = bounds(description, exact, chosen)
        without_b = None
        if B in exact and B in description.prices:
            rest = {name: value for name, value in numbers.items() if name != B.name}
            without_b = partial(bounds, description, values.exact(description, rest, {B}), chosen)
        if count := len(found.unresolved):
            warn(f"{call.source.name}: {count} mutant(s) could not be judged", UnresolvedWarning)
        shown = {Symbol(name): exact[Symbol(name)] for name in numbers}
        stated = arguments.stated(call.source, exact, numbers)
        declared = partial(declared_types, description, exact, found)
        return Stability(description, exact, shown, stated, found, without_b, declared)

    @with_options
    @progress.working("searching")
    def search(
        self,
        /,
        over: str | Sequence[str],
        against: str | None = None,
        min_cooperation: OneNumber = 0,
        *,
        strict: bool = False,
        distinct: bool = False,
        mutants: Mutants = None,
        population: OneNumber | None = None,
        reputations: str | None = None,
        self_play: bool = False,
        **parameters: Argument,
    ) -> list[dict[str, str | float]]:
        """Return a row for each evolutionarily stable value of some norms, among all pure codes of their shape.

        A row is a dict, and `pandas.DataFrame` takes the list. It has the code of each norm, the residents'
        `cooperation`, and the numbers of `neutral` and of `unresolved` mutants. If b has one value, the residents' mean
        `payoff` follows. Otherwise `lowest_b` and `highest_b` give the stable range, which may end in inf.

        Arguments:
            over: a name under [norms], or a list of them.
            against: a norm that the model's own mutant reads, and of which she then takes every value. Without it,
                the mutants are those of `stability`.
            min_cooperation: candidates that help less than this are left out.
            strict: whether to keep only candidates that have no neutral and no unresolved mutant.
            distinct: whether to keep only one of the candidates that differ by a renaming of the labels. The rest of
                the model, `start` included, must then treat the labels alike.
            mutants: as for `stability`.
            population, reputations, self_play: a finite population, as described for the class.
            parameters: other norms, and a number for each parameter without a default, but for b. With two ends for
                b, only candidates that are stable throughout are kept.
        """
        call = arguments.read("a search", self._source, parameters, (population, reputations, self_play))
        return Search.of(call, over, against, min_cooperation, mutants, strict, distinct).rows()

    @with_options
    @progress.working("following the evolution")
    def evolve(
        self,
        /,
        types: Sequence[str],
        *,
        mutation: OneNumber = 0,
        fixed_classes: bool = False,
        rounds: OneNumber | None = None,
        continuation: Argument = None,
        **parameters: Argument,
    ) -> Evolution:
        """Return the rest points of the replicator dynamics with their kinds and basins, and any cycles.

        Arguments:
            types: the names of two to seven types, which share their total size. Other types keep their sizes.
            mutation: the rate at which a person takes one of the other named types, all equally likely.
            fixed_classes: whether people stay in their class. Then the named types of each class share their total
                size, and their shares add up to 1. Otherwise, who changes her type takes its class.
            rounds, continuation: short lives, as described for the class.
            parameters: norms, and a number for each parameter without a default, b too.
        """
        call = arguments.read("evolution", self._source, parameters, Asked(rounds=rounds, continuation=continuation))
        mixture, shown, stated = evolution.evolving(call, types, mutation, fixed_classes)
        phases = portrait(mixture)
        evolution.warn_if_unresolved(call.source.name, phases)
        return Evolution(phases, shown, stated)

    @with_options
    @progress.working("following the trait")
    def adapt(
        self,
        /,
        trait: str | Symbol,
        mutant_trait: str | Symbol,
        *,
        mutant: str | None = None,
        resident: str | None = None,
        rounds: OneNumber | None = None,
        continuation: OneNumber | None = None,
        **parameters: Argument,
    ) -> Adaptation:
        """Return the adaptive dynamics of a trait: its selection gradient, and its singular points with their kinds.

            model.adapt("E", "E_m", b=5).plot()

        Arguments:
            trait: the parameter for the residents' value. Its own keyword gives two ends, unless those of its range do.
            mutant_trait: the parameter for the rare mutant's value.
            mutant, resident: the types to compare, if they are not the file's.
            rounds, continuation: short lives, as described for the class.
            parameters: norms, and a number for each other parameter without a default, b too.
        """
        call = arguments.read(
            "adaptive dynamics", self._source, parameters, Asked(rounds=rounds, continuation=continuation)
        )
        result = Adaptation(*trait_of(call, (trait, mutant_trait), call.description.compared(mutant, resident)))
        if result.unresolved:
            warn(
                f"{call.source.name}: the gradient is unresolved in places, so points may be missing", UnresolvedWarning
            )
        return result

    @with_options
    @progress.working("finding the fixation probabilities")
    def fixation(
        self,
        /,
        types: Sequence[str] | None = None,
        population: OneNumber | None = None,
        selection: Argument = 1,
        reputations: str | None = None,
        self_play: bool = False,
        *,
        mutation: Argument = 0,
        fixed_classes: bool = False,
        over: str | None = None,
        groups: Mapping[str, Argument] | None = None,
        encounters: OneNumber | None = None,
        seed: OneNumber | None = None,
        scheduler: str | None = None,
        progress: str | os.PathLike[str] | None = None,
        **parameters: Argument,
    ) -> Fixation:
        """Return the fixation probabilities of single mutants in a finite population, and the abundance of each type.

        Arguments:
            types: the names of two or more. With `over`, these are norms.
            population: the number of people.
            selection: its strength in the rule of imitation, a number or an array.
            reputations, self_play, encounters, seed: as described for the class.
            mutation: the probability that a person takes one of the other named types in place of imitating, a number
                or an array. 0 is the limit in which that is rare.
            fixed_classes: whether people imitate only within their class. Then each class keeps its size, and the
                types that are not named stay. Otherwise only the named types are present, and sizes play no part.
            over: a name under [norms]. Each of `types` is then a copy of the resident and of her private observer, with
                that norm. Without `types`, all pure norms of the same shape compete, but for their mirror images.
            groups: {"mutation": r, "selection": s} makes infinitely many groups of N people, who imitate each other
                with the strength s, or mutate with the probability r. By default s is `selection`.
            scheduler: the address of a Dask cluster, on which reputations are to be simulated.
            progress: a file that keeps what has been simulated. A later call with it resumes, or reuses that.
            parameters: norms, and numbers or arrays. Arrays broadcast. A parameter that is left out, or is "symbol",
                stays a symbol in `weak_b` and `payoffs`.
        """
        if population is None:
            raise InputError("give the number of people, as in population=50.")
        people = Asked(population, reputations, self_play, encounters, seed, scheduler=scheduler, progress=progress)
        call = arguments.read("fixation", self._source, parameters, people, may_be_simulated=True)
        options = {"selection": selection, "mutation": mutation}
        result = evolution.fixation(call, types, options, fixed_classes, over, groups)
        _warn_of_drift(call.source.name, result.drifting)
        _warn_of_unresolved(call.source.name, result.unresolved, "the probabilities")
        return result

    @with_options
    @progress.working("playing the game")
    def simulate(
        self,
        /,
        agents: OneNumber | None = None,
        rounds: OneNumber = 200,
        seed: OneNumber = 0,
        *,
        mutant: str | None = None,
        resident: str | None = None,
        **parameters: Argument,
    ) -> Simulation:
        """Return what 16 populations of agents show who play the game, beside what the equations give.

        Arguments:
            agents: their number in each population. By default 4000, or 200 where each holds an opinion of everybody.
            rounds: how often each is a donor.
            seed: the seed of the random numbers. Another release of symrep may draw others from it.
            mutant, resident: the types to compare, if they are not the file's.
            parameters: norms, and a number for each parameter without a default, b too.
        """
        call = arguments.read("a simulation", self._source, parameters)
        description = call.description
        sizes = sizes_of(description, agents, rounds, seed)
        numbers = _rationals(call.checked())
        points = values.points(description, numbers)
        pair = _pair(description, mutant, resident)
        values.require(description, points.arrays, (*description.dynamic, *description.prices))
        stated = arguments.stated(call.source, points, numbers)
        derived = None
        if not description.beyond_goodness:
            derived = Equilibrium(equilibrium(Game(description), points), stated)
            _warn_of_unresolved(call.source.name, derived.unresolved, "some values")
        return Simulation(description, simulate(description, points.arrays, **sizes), derived, stated, pair, sizes)

    @with_options
    @progress.working("drawing the curves")
    def curve(
        self,
        /,
        parameter: str | Symbol,
        *,
        show: str = "cooperation",
        ax: Axes | None = None,
        title: str | bool | None = None,
        legend: str | bool = True,
        style: Mapping[str, Any] | Sequence[Mapping[str, Any]] | None = None,
        grid: OneNumber | None = None,
        mutants: Mutants = None,
        mutant: str | Sequence[str] | None = None,
        resident: str | Sequence[str] | None = None,
        population: Argument = None,
        reputations: str | Sequence[str] | None = None,
        self_play: bool | Sequence[bool] = False,
        encounters: OneNumber | Sequence[OneNumber] | None = None,
        seed: OneNumber | Sequence[OneNumber] | None = None,
        types: Sequence[str] | None = None,
        selection: Argument = None,
        mutation: Argument = None,
        fixed_classes: bool | None = None,
        rounds: Argument = None,
        continuation: Argument = None,
        **parameters: Argument,
    ) -> Axes:
        """Draw a quantity along a parameter, in matplotlib's current style, and return the axes.

            model.curve("mu", show="cooperation", mu=(0.01, 0.3), eps=0.1, norm=["L1", "L6"])
            model.curve("population", show="critical-b", population=(3, 50), eps=0.1, mu=0.05)

        A list in place of any value, norm, type or option of the population gives a curve for each of its entries. A
        curve gets more points wherever it changes unevenly, and is left open at a jump and where it has no value.

        Arguments:
            parameter: its name, or "population". Its own keyword gives the two ends, unless those of its range do.
                More than two values are exactly the points of the curve.
            show: what is drawn. "cooperation" is the rate of cooperation, and "advantage" is the mutant's. "good" and
                "payoff" are means over everybody, or over one type as in "good:ALLD". The good share is that with each
                type's first observer. "critical-b" has every crossing in range, and serves any other parameter too.
                "stable-b" is the band of b in which the residents are evolutionarily stable.
            ax: the axes to draw on. By default new ones. On a logarithmic scale, the points are spaced to match.
            title: a text; or True for the model's name and values, which only new axes get by default; or False.
            legend: False for none; a place that matplotlib knows, such as "upper left"; or "outside".
            style: a dict of matplotlib's keywords for a line, or a list with one for each curve.
            grid: the number of points, from end to end, up to 2000. By default 101.
            mutants: whom stability tries, as for `stability`.
            mutant, resident: the types to compare, if they are not the file's.
            population, reputations, self_play, encounters, seed: a finite population, as described for the class.
                Simulated reputations give error bars of one standard error.
            types: show what evolution among these leads to. With `population`, `show` is "cooperation" or such as
                "abundance:DISC". Without it, it is such as "basin:DISC", or for a curve "rest-points".
            selection, mutation, fixed_classes: as for `fixation` and `evolve`. The first two can be an axis.
            rounds, continuation: short lives, as described for the class.
            parameters: norms, and a number for each other parameter without a default.
        """
        from symrep.render.panel import Panel

        panel = Panel(ax, title, legend)
        people = Asked(population, reputations, self_play, encounters, seed, rounds, continuation)
        evolving = types, selection, mutation, fixed_classes
        named = arguments.as_keywords(self._source, parameters, (mutant, resident), people, evolving)
        return curves_of(self, parameter, show, mutants, named, panel.logarithmic[0]).plot(panel, grid, style)

    @with_options
    @progress.working("drawing the map")
    def map(
        self,
        /,
        across: str | Symbol,
        up: str | Symbol,
        *,
        show: str | None = None,
        ax: Axes | None = None,
        title: str | bool | None = None,
        legend: str | bool = True,
        grid: OneNumber | None = None,
        mutants: Mutants = None,
        mutant: str | None = None,
        resident: str | None = None,
        population: Argument = None,
        reputations: str | None = None,
        self_play: bool = False,
        types: Sequence[str] | None = None,
        selection: Argument = None,
        mutation: Argument = None,
        fixed_classes: bool | None = None,
        rounds: OneNumber | None = None,
        continuation: Argument = None,
        **parameters: Argument,
    ) -> Axes:
        """Draw a plane of two parameters, and return the axes.

            model.map("mu", "b", show="stable", b=(1, 5), eps=0.1)

        Arguments:
            across, up: the names of the two. Their own keywords give the ends, if they are not those of their ranges.
                More than two values are exactly the points of that side.
            show: "invades" for the region in which the mutant does, or "stable" for that in which the residents are.
                Any quantity of a `curve` will do too, and of several critical values the lowest is shown. The default
                is "invades" if there is a mutant, and else "cooperation".
            ax, title, legend: as for `curve`. A colour bar counts as the legend.
            grid: the number of cells a side, up to 2000, at whose centres the model is solved. By default 400, or
                fewer where points are costly. The outline of "invades" is then moved onto the true boundary, unless
                every point needs its dynamics to be integrated.
            mutants: whom stability tries, as for `stability`.
            mutant, resident: the types to compare, if they are not the file's.
            population, reputations, self_play: a finite population, as described for the class.
            types: show what evolution among these leads to. With `population`, `show` is "cooperation" or such as
                "abundance:DISC". Without it, it is such as "basin:DISC", or for a curve "rest-points".
            selection, mutation, fixed_classes: as for `fixation` and `evolve`. The first two can be an axis.
            rounds, continuation: short lives, as described for the class.
            parameters: norms, and a number for each other parameter without a default.
        """
        from symrep.render.panel import Panel

        panel = Panel(ax, title, legend)
        people = Asked(population, reputations, self_play, rounds=rounds, continuation=continuation)
        evolving = types, selection, mutation, fixed_classes
        named = arguments.as_keywords(self._source, parameters, (mutant, resident), people, evolving)
        return Map(self, (across, up), show, mutants, grid, named, panel.logarithmic).plot(panel)

    @with_options
    @progress.working("sweeping")
    def sweep(
        self,
        /,
        across: str | Symbol,
        up: str | Symbol | None = None,
        *,
        show: str | None = None,
        grid: OneNumber | None = None,
        mutants: Mutants = None,
        mutant: str | Sequence[str] | None = None,
        resident: str | Sequence[str] | None = None,
        population: Argument = None,
        reputations: str | Sequence[str] | None = None,
        self_play: bool | Sequence[bool] = False,
        encounters: OneNumber | Sequence[OneNumber] | None = None,
        seed: OneNumber | Sequence[OneNumber] | None = None,
        types: Sequence[str] | None = None,
        selection: Argument = None,
        mutation: Argument = None,
        fixed_classes: bool | None = None,
        rounds: Argument = None,
        continuation: Argument = None,
        **parameters: Argument,
    ) -> list[dict[str, Any]]:
        """Return the numbers behind a curve, or with two parameters those behind a map.

            model.sweep("mu", show="cooperation", mu=np.geomspace(1e-4, 0.3, 30), eps=0.1, norm=["L1", "L6"])

        The arguments are those of `curve` or of `map`. The result has a dict for each row of their CSV, and
        `pandas.DataFrame` takes it. A value that does not exist is nan. With simulated reputations, a row also has the
        `standard_error`.
        """
        people = Asked(population, reputations, self_play, encounters, seed, rounds, continuation)
        evolving = types, selection, mutation, fixed_classes
        named = arguments.as_keywords(self._source, parameters, (mutant, resident), people, evolving)
        if up is None:
            curves = curves_of(self, across, show or "cooperation", mutants, named)
            return [dict(zip(curves.columns, row, strict=True)) for row in curves.rows(grid)]
        plane = Map(self, (across, up), show, mutants, grid, named)
        return [dict(zip(plane.columns, row, strict=True)) for row in plane.rows()]

    def _document(self) -> Document:
        rules = Rules(Game(self._source.description))
        return rules.document(rules.blocks())

    def __repr__(self) -> str:
        return repr(self._source)

    __str__ = __repr__


def _rationals(given: Mapping[str, object]) -> dict[str, Expr]:
    return {name: inputs.rational(name, value) for name, value in given.items()}


def _pair(description: Description, mutant: str | None, resident: str | None) -> tuple[str, str] | None:
    """Return the types to compare, for a question that can do without them."""
    return description.pair if mutant is None and resident is None else description.compared(mutant, resident)


def _warn_of_unresolved(name: str, unresolved: Mask, what: str) -> None:
    if count := np.count_nonzero(unresolved):
        message = f"{name}: the limit of the dynamics is unresolved at {count} point(s), where {what} are nan"
        warn(message, UnresolvedWarning)


def _warn_of_drift(name: str, drifting: Mask) -> None:
    if np.any(drifting):
        message = f"{name}: the simulated reputations were still drifting, so the standard errors are too small"
        warn(f"{message}. Use more encounters", UnresolvedWarning)


def load(source: str | os.PathLike[str] | Mapping[str, object], /, **norms: Norm | str) -> Model:
    """Return the model of a path, of a dict with a file's content, or of a shipped model's name.

    Arguments:
        source: the path, the dict or the name.
        norms: for any name under [norms], a code or a built-in norm, which replaces the file's.
    """
    return Model._of(Source.of(source, norms))
