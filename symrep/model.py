"""The facade: users' arguments are read here, and handed on as checked objects."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from sympy import Expr, Symbol

from symrep.analysis.derivation import Derived
from symrep.analysis.evolution.portrait import portrait
from symrep.analysis.stability import mutant_choice
from symrep.analysis.stability.declared import declared_types
from symrep.analysis.stability.residents import bounds
from symrep.analysis.thresholds.proof import prove
from symrep.analysis.thresholds.query import Query
from symrep.analysis.thresholds.rational_claim import claim_of
from symrep.analysis.thresholds.series import MAX_ORDER, series
from symrep.base import inputs
from symrep.base.arithmetic import Argument, OneNumber
from symrep.base.errors import InputError, UnresolvedWarning, warn
from symrep.base.limits import MAX_DIGITS
from symrep.base.progress import working
from symrep.calls import arguments, evolution, questions
from symrep.calls.arguments import Call, Request
from symrep.calls.generations import simulate_evolution
from symrep.calls.keywords import with_options
from symrep.calls.source import Source
from symrep.calls.traits import trait_of
from symrep.description import defined_values, ranges, values
from symrep.description.kinds import SHORT_LIVES
from symrep.description.options import USUAL_PEOPLE
from symrep.description.parts import B
from symrep.intolerance.norms import Norm
from symrep.intolerance.scenarios import Scenario
from symrep.intolerance.source import PaperSource
from symrep.maps import curves, plane
from symrep.maps.optimum import optimum
from symrep.maps.sensitivity import sensitivity
from symrep.maps.sweep import Sweep
from symrep.populations.choice import population_of
from symrep.render.document import Document
from symrep.results import contents
from symrep.results.adaptation import Adaptation
from symrep.results.derivation import Derivation
from symrep.results.equilibrium import Equilibrium
from symrep.results.evolution import Evolution
from symrep.results.expressions import typeset_expression
from symrep.results.finite_derivation import FiniteDerivation
from symrep.results.fixation import Fixation
from symrep.results.generations import SimulatedEvolution
from symrep.results.invasion import Invasion
from symrep.results.lives import LifeDerivation
from symrep.results.moment_derivation import MomentDerivation
from symrep.results.optimum import Optimum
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
FilePath = str | os.PathLike[str]
Groups = Mapping[str, Argument]
Initial = str | Mapping[str, OneNumber] | None
_MOST_SECONDS = 10**7


class Model(Typeset):
    """A reputation model, whose methods are the questions that can be put to it. `symrep.load` reads one from a file.

    Every method takes the values of the model's parameters by name. It also takes the names under [norms], each with
    a code or a built-in norm. If the model uses the name of an option, the keyword is the model's, and the option takes
    a trailing underscore.

    The population is infinite and payoffs are those at equilibrium, unless a call gives the options below. They mean
    the same in every method that has them.

    Options for a finite population:
        population: the number of people, N, up to a million. Each type has its size times N members, which must be a
            whole number. In a question about a mutant, one mutant takes the place of one member of her resident type.
            In a formula it may be "symbol".
        reputations: "exact" for those of these N people, or "infinite" for those of an infinite population with the
            same shares, which is an approximation. By default they are exact wherever the model allows it. With
            "simulated", each person's opinions are played out, and results have `standard_errors`. That serves
            `equilibrium`, `invade`, `fixation`, curves and maps.
        self_play: whether somebody can be drawn as her own recipient.
        encounters: the length of each of the 16 runs that simulate a mixture. By default 2000 N.
        precision: in place of `encounters`, the standard error that the result may have. symrep then lengthens the runs
            until that holds and nothing drifts. It applies to the cooperation in `equilibrium`, to the advantage in
            `invade`, and to the cooperation and every abundance in `fixation`.
        seed: the seed of the simulation's random numbers. By default 0.
        scheduler: the address of a Dask cluster, on which reputations are to be simulated.
        progress: a file that keeps what has been simulated. A later call with it resumes, or reuses that.

    Options for short lives:
        rounds: the number of rounds in a life. Everybody begins at the model's start, and results are means for one
            round.
        continuation: in place of `rounds`, the probability of another round. It is the parameter w, and may be "symbol"
            in a formula. With either, N people have the reputations of an infinite population, unless their private
            opinions are exact.

    The constructor, `Model(norm, scenario)`, builds a case of Martinez-Vaquero and Cuesta (2014). Its mutant follows
    the residents' norm unless she is given her own. The norm "general" leaves the entries m and a as symbols, and can
    only be derived.
    """

    def __init__(
        self, norm: Norm | str, scenario: Scenario | str | None = None, mutant: Norm | str | None = None
    ) -> None:
        if scenario is None:
            raise InputError(
                f"Model(norm, scenario) builds a case of the 2014 paper, and needs both. For a file or a shipped "
                f"model, write symrep.load({norm!r})."
            )
        self._source: Source = PaperSource(norm, scenario, mutant)

    @classmethod
    def _of(cls, source: Source) -> Model:
        model = cls.__new__(cls)
        model._source = source
        return model

    def _request(self, question: str, arguments: Mapping[str, Any]) -> Request:
        """Return the declared options and the values among the `locals()` of a method."""
        return Request.of_method(question, self._source, arguments)

    def _call(self, question: str, arguments: Mapping[str, Any], may_be_formula: bool = False) -> Call:
        return self._request(question, arguments).read(question, may_be_formula)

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
    @working("deriving the equations")
    def derive(
        self,
        /,
        *,
        mutant: str | None = None,
        resident: str | None = None,
        population: OneNumber | None = None,
        reputations: str | None = None,
        self_play: bool = False,
        rounds: OneNumber | None = None,
        continuation: Argument = None,
        **parameters: Argument,
    ) -> Derivation:
        """Return R, T, F, the equations, their closed forms and the payoffs. `print` or `.latex()` writes them out.

        Arguments:
            mutant, resident: the types to compare, if they are not the file's.
            parameters: numbers and norms. A parameter without a number stays a symbol. In `Model(norm, scenario)`,
                `eps_b` and `share` keep their defaults unless they are given a number or "symbol".
        """
        call = self._call("derive", locals(), may_be_formula=True)
        source = call.source
        description = source.as_written
        numbers, free = arguments.split(source, call.given)
        exact = values.exact(description, {name: inputs.rational(name, x) for name, x in numbers.items()}, free)
        shown = {symbol: value for symbol, value in exact.items() if str(symbol) in numbers}
        quiet = {s: x for s, x in exact.items() if str(s) in source.quiet and s in description.dynamic}
        known = shown | defined_values.for_equations(description, shown)
        game = Game(description, call.pair_if_any).at(quiet | known)
        prices = {symbol: value for symbol, value in known.items() if symbol not in description.dynamic}
        has_system = population_of(game).exact.has_system
        if description.population.is_finite:
            return FiniteDerivation(Derived(game, prices), shown, source.notes)
        if SHORT_LIVES in description.population.kinds:
            return LifeDerivation(Derived(game, prices), shown, source.notes, free)
        if not has_system:
            return MomentDerivation(Derived(game, prices), shown, source.notes)
        game.system()  # a model that is too large is refused now
        return Derivation(Derived(game, prices), shown, source.notes, free)

    @with_options
    @working("finding the equilibrium")
    def equilibrium(
        self,
        /,
        *listed: Argument,
        population: OneNumber | None = None,
        reputations: str | None = None,
        self_play: bool = False,
        encounters: OneNumber | None = None,
        precision: OneNumber | None = None,
        seed: OneNumber | None = None,
        scheduler: str | None = None,
        progress: FilePath | None = None,
        rounds: OneNumber | None = None,
        continuation: Argument = None,
        **parameters: Argument,
    ) -> Equilibrium:
        """Return the reputations, actions and payoffs at which the model settles.

        A type of size 0 has no members in a finite population, and is left out there.

        Arguments:
            parameters: norms, and a number or an array for each parameter without a default. Arrays broadcast, up to
                100 million points, and results have their shape. For a grid, pass `eps[:, None]` and `y`. Arrays of
                xarray that lie along different dimensions must go through `xarray.broadcast` first. Only `payoffs`
                needs b and the other prices.
        """
        return questions.equilibrium(self._request("equilibrium", locals()))

    @with_options
    @working("comparing the payoffs")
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
        precision: OneNumber | None = None,
        seed: OneNumber | None = None,
        scheduler: str | None = None,
        progress: FilePath | None = None,
        rounds: OneNumber | None = None,
        continuation: Argument = None,
        **parameters: Argument,
    ) -> Invasion:
        """Return the payoffs of the mutant and her resident once reputations have settled, and the `verdict`.

        Arguments:
            mutant, resident: the types to compare, if they are not the file's.
            parameters: norms, and a number or an array for each parameter without a default, b too. Arrays broadcast,
                and results have their shape. `Model(norm, scenario)` also takes eps, y, b and c in this order, without
                names.
        """
        return questions.invade(self._request("invade", locals()))

    @with_options
    @working("finding the threshold")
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
            parameters: norms; and numbers, which are read exactly, so that 0.1 is 1/10; or "symbol". If the unknown is
                b or another price, whatever has neither a value nor a default is a symbol.
        """
        wanted_digits = inputs.whole("digits", digits, 1, MAX_DIGITS)
        request, word = self._request("threshold", locals()).with_unknown(parameter)
        call = request.read("threshold", may_be_formula=True)
        description = call.description
        unknown = arguments.unknown(description, word, call.given)
        numbers, free = arguments.split(call.source, call.checked(unknown))
        query = Query.of(description, call.pair, Symbol(unknown), numbers, free)
        used = {*description.settable([*description.dynamic, *Game(description, query.difference.game.pair).prices])}
        shown: dict[Symbol, Expr] = {
            p.symbol: query.numbers[p.symbol]
            for name, p in description.parameters.items()
            if p.symbol in used & query.numbers.keys() and (name in numbers or name not in call.source.quiet)
        }
        return Threshold(query, query.answer(wanted_digits), shown)

    @with_options
    @working("finding the boundary")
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
            parameters: norms, and a number or an array for each other parameter without a default. Arrays broadcast.
        """
        return questions.boundary(self._request("boundary", locals()), parameter)

    @with_options
    @working("expanding the series")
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
        rounds: OneNumber | None = None,
        continuation: Argument = None,
        **parameters: Argument,
    ) -> Series:
        """Return the exact series of the critical b around 0 in one parameter.

        Arguments:
            parameter: the name of the small parameter.
            order: its highest power, up to 50.
            mutant, resident: the types to compare, if they are not the file's.
            parameters: norms, and numbers or "symbol". What has neither a value nor a default stays a symbol.
        """
        highest = inputs.whole("order", order, 0, MAX_ORDER)
        request, word = self._request("series", locals()).with_unknown(parameter)
        call = request.read("series", may_be_formula=True)
        description = call.description
        name = arguments.parameter(word, [name for name in arguments.solvable(description) if name != B.name])
        if stray := call.given.keys() & {name, B.name}:
            raise InputError(f"the series is that of b in {name}, but {stray.pop()} is given a value. Leave that out.")
        numbers, free = arguments.split(call.source, call.checked())
        values.exact(description, {**numbers, name: 0}, {B, *free})
        small = Symbol(name)
        query = Query.of(description, call.pair, B, numbers, {small, *free})
        game = query.difference.game
        stated = arguments.stated(call.source, query.numbers, numbers, game.description)
        return Series(game, small, highest, series(query, small, highest), stated)

    @with_options
    @working("proving")
    def prove(
        self,
        /,
        statement: str,
        *,
        seconds: OneNumber | None = None,
        mutant: str | None = None,
        resident: str | None = None,
        population: OneNumber | None = None,
        reputations: str | None = None,
        self_play: bool = False,
        rounds: OneNumber | None = None,
        continuation: Argument = None,
        **parameters: Argument,
    ) -> Proof:
        """Return a proof or a counterexample for a statement about a box of parameters.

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
        call = self._call("prove", locals())
        source = call.source
        description = source.description
        single, spans = ranges.split(call.given)
        for corner in ranges.corners(spans):
            values.exact(description, source.checked(single | corner))
        box = {Symbol(name): ends for name, ends in spans.items()}
        query = Query.of(description, call.pair, B, single, box.keys(), is_all_given=True)
        claim = claim_of(query.difference, sign, query.numbers, box)
        if endless := [symbol.name for symbol in claim.sides if box[symbol][1].is_infinite]:
            raise InputError(f"the advantage is not linear in {endless[0]}, so its range must be finite.")
        shown = {Symbol(name): value for name, value in single.items()}
        stated = arguments.stated(source, query.numbers, single, query.difference.game.description)
        return Proof(claim, prove(claim, limit), shown, stated)

    @with_options
    @working("trying the mutants")
    def stability(
        self,
        /,
        *,
        mutants: Mutants = None,
        residents: Sequence[str] | str | None = None,
        population: OneNumber | None = None,
        reputations: str | None = None,
        self_play: bool = False,
        rounds: OneNumber | None = None,
        continuation: Argument = None,
        **parameters: Argument,
    ) -> Stability:
        """Return whether the types that are present are stable: no mutant with another pure action rule earns more.

        Arguments:
            mutants: only these, as a list of types' names and action codes; or "own", for the strategies that use
                only the information that the resident uses.
            residents: the only types among whom mutants arise, so that machines or institutions stay as they are.
            parameters: norms, and numbers, which are read exactly. With b, the result is a verdict. Without it, the
                result is the stable range of b, and other parameters may stay symbols.
        """
        chosen = mutant_choice.chosen(mutants)
        is_ranged = parameters.get(B.name) is None or inputs.stays_symbol(B.name, parameters[B.name])
        call = self._call("stability", locals(), may_be_formula=is_ranged)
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
    @working("searching")
    def search(
        self,
        /,
        over: str | Sequence[str],
        against: str | None = None,
        min_cooperation: OneNumber = 0,
        *,
        strict: bool = False,
        distinct: bool = False,
        keep: str = "stable",
        mutants: Mutants = None,
        residents: Sequence[str] | str | None = None,
        population: OneNumber | None = None,
        reputations: str | None = None,
        self_play: bool = False,
        rounds: OneNumber | None = None,
        continuation: Argument = None,
        **parameters: Argument,
    ) -> list[dict[str, str | float]]:
        """Return a row for each stable value of some norms, among all pure codes of their shape.

        A row is a dict, and `pandas.DataFrame` takes the list. It has the code of each norm, the residents'
        `cooperation`, and the numbers of `neutral` and of `unresolved` mutants. If b has one value, the residents' mean
        `payoff` follows. Otherwise `lowest_b` and `highest_b` give the stable range, which may end in inf.

        Arguments:
            over: a name under [norms], or a list of them.
            against: a norm that the model's own mutant reads, and of which she then takes every value. Without it,
                the mutants are those of `stability`.
            min_cooperation: candidates that help less than this are left out.
            strict: whether to keep only candidates that have no neutral and no unresolved mutant, and so are ESS.
            distinct: whether to keep only one of the candidates that differ by a renaming of the labels. The rest of
                the model, `start` included, must then treat the labels alike.
            keep: "all" gives the other candidates rows too. The column `stable` then says which would have been kept.
            mutants, residents: as for `stability`.
            parameters: other norms, and a number for each parameter without a default, but for b. With two ends for
                b, only candidates that are stable throughout are kept.
        """
        call = self._call("search", locals())
        return Search.of(call, over, against, min_cooperation, mutants, strict, distinct, keep).rows()

    @with_options
    @working("following the evolution")
    def evolve(
        self,
        /,
        types: Sequence[str] | None,
        *,
        mutation: OneNumber = 0,
        fixed_classes: bool = False,
        over: str | None = None,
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
            over: a name under [norms]. Then `types` are norms, and copies of the resident with these share her size.
            parameters: norms, and a number for each parameter without a default, b too.
        """
        mixture, shown, stated = evolution.evolving(self._request("evolve", locals()))
        phases = portrait(mixture)
        evolution.warn_if_unresolved(self._source.name, phases)
        return Evolution(phases, shown, stated)

    @with_options
    @working("following the trait")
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
            parameters: norms, and a number for each other parameter without a default, b too.
        """
        call = self._call("adapt", locals())
        result = Adaptation(*trait_of(call, (trait, mutant_trait)))
        if result.unresolved:
            warn(
                f"{call.source.name}: the gradient is unresolved in places, so points may be missing", UnresolvedWarning
            )
        return result

    @with_options
    @working("finding the fixation probabilities")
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
        groups: Groups | None = None,
        update: str = "pairwise",
        encounters: OneNumber | None = None,
        precision: OneNumber | None = None,
        seed: OneNumber | None = None,
        scheduler: str | None = None,
        progress: FilePath | None = None,
        rounds: OneNumber | None = None,
        continuation: Argument = None,
        **parameters: Argument,
    ) -> Fixation:
        """Return the fixation probabilities of single mutants in a finite population, and the abundance of each type.

        Arguments:
            types: the names of two or more. With `over`, these are norms.
            selection: its strength in the update, a number or an array.
            mutation: the probability that a person takes one of the other named types in place of imitating, a number
                or an array. 0 is the limit in which that is rare.
            fixed_classes: whether people imitate only within their class. Then each class keeps its size, and the
                types that are not named stay. Otherwise only the named types are present, and sizes play no part.
            over: a name under [norms]. Each of `types` is then a copy of the resident and of her private observer, with
                that norm. Without `types`, all pure norms of the same shape compete, but for their mirror images.
                With `fixed_classes`, the copies share the resident's size.
            update: "pairwise" comparison, "moran", "death-birth" or "wright-fisher". Fitness is exponential.
            groups: {"mutation": r, "selection": s} makes infinitely many groups of N people, who imitate each other
                with the strength s, or mutate with the probability r. By default s is `selection`.
            parameters: norms, and numbers or arrays. Arrays broadcast. A parameter that is left out, or is "symbol",
                stays a symbol in `weak_b` and `payoffs`.
        """
        return evolution.fixation(self._request("fixation", locals()))

    @with_options
    @working("simulating evolution")
    def simulate_evolution(
        self,
        /,
        types: Sequence[str] | str | None,
        population: OneNumber = USUAL_PEOPLE,
        generations: OneNumber = 10_000,
        encounters: OneNumber | None = None,
        update: str = "pairwise",
        selection: OneNumber = 1,
        fitness: str = "exponential",
        mutation: OneNumber = 0.01,
        over: str | None = None,
        fixed_classes: bool = False,
        initial: Initial = None,
        reset: bool = False,
        revisions: OneNumber | None = None,
        network: object = None,
        self_play: bool = False,
        runs: OneNumber = 16,
        seed: OneNumber = 0,
        *,
        scheduler: str | None = None,
        progress: FilePath | None = None,
        **parameters: Argument,
    ) -> SimulatedEvolution:
        """Return what agents show whose strategies change while their reputations move, by the payoffs that they earn.

            model.simulate_evolution(["ALLC", "ALLD", "DISC"], update="moran", b=5).plot()

        Arguments:
            types: the names of two or more; or "all", for a copy of the resident with each pure action rule.
            generations: their number in each run. The first quarter is discarded.
            encounters: their number in a generation, after which strategies are updated once. By default 10 N.
            update: "pairwise" comparison, "moran", "death-birth" or "wright-fisher".
            selection: its strength s.
            fitness: "exponential" for exp(s payoff), or "linear" for 1 - s + s payoff, but at least 0.
            mutation: the probability that an imitator or an offspring takes one of the other named types.
            over, fixed_classes: as for `fixation`. With `over`, "all" stands for the norms that it takes.
            initial: the type of everybody at first, or numbers of people by type. By default each draws one.
            reset: whether each generation begins with opinions from the model's start.
            revisions: under separate observation, how often in a generation all opinions are renewed. By default once
                in N encounters.
            network: a networkx graph, an adjacency matrix, a dict of each person's neighbours, or the path of a file
                with two names on each line. People then meet and imitate only their neighbours. It says how many
                people there are.
            runs: the number of independent runs, whose spread gives the standard errors.
            parameters: norms, and a number for each parameter without a default, b too.
        """
        return simulate_evolution(self._request("simulate_evolution", locals()))

    @with_options
    @working("playing the game")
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
        call = self._call("simulate", {"mutant": mutant, "resident": resident, "parameters": parameters})
        return questions.simulate(call, agents, rounds, seed)

    @with_options
    @working("drawing the curves")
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
        residents: Sequence[str] | str | None = None,
        mutant: str | Sequence[str] | None = None,
        resident: str | Sequence[str] | None = None,
        population: Argument = None,
        reputations: str | Sequence[str] | None = None,
        self_play: bool | Sequence[bool] = False,
        encounters: OneNumber | Sequence[OneNumber] | None = None,
        precision: OneNumber | Sequence[OneNumber] | None = None,
        seed: OneNumber | Sequence[OneNumber] | None = None,
        scheduler: str | None = None,
        progress: FilePath | None = None,
        types: Sequence[str] | None = None,
        selection: Argument = None,
        mutation: Argument = None,
        fixed_classes: bool | None = None,
        over: str | None = None,
        groups: Groups | Sequence[Groups] | None = None,
        update: str | Sequence[str] | None = None,
        generations: Argument = None,
        fitness: str | Sequence[str] | None = None,
        initial: Initial | Sequence[Initial] = None,
        reset: bool | Sequence[bool] = False,
        revisions: Argument = None,
        network: object = None,
        runs: Argument = None,
        rounds: Argument = None,
        continuation: Argument = None,
        **parameters: Argument,
    ) -> Axes:
        """Draw a quantity along a parameter, in matplotlib's current style, and return the axes.

            model.curve("mu", show="cooperation", mu=(0.01, 0.3), eps=0.1, norm=["L1", "L6"])
            model.curve("population", show="critical-b", population=(3, 50), eps=0.1, mu=0.05)

        A list in place of any value, norm, type or option of the population gives a curve for each of its entries. An
        option goes only to the curves to which it applies. Simulated reputations give error bars of one standard error.
        A curve gets more points wherever it changes unevenly, and is left open at a jump and where it has no value.

        Arguments:
            parameter: its name, or an option such as "population". Its own keyword gives the two ends, unless those of
                its range do. More than two values are exactly the points of the curve.
            show: what is drawn. "cooperation" is the rate of cooperation, and "advantage" is the mutant's. "good" and
                "payoff" are means over everybody. The good share is that with each type's first observer. These and
                "cooperation" can be those of one type or class, as in "payoff:ALLD". Her cooperation is the share of
                her played turns as a donor in which she helps. "critical-b" has every crossing in range, and serves any
                other parameter too. "stable-b" is the band of b in which no mutant earns more than the residents.
            ax: the axes to draw on. By default new ones. On a logarithmic scale, the points are spaced to match.
            title: a text; or True for the model's name and values, which only new axes get by default; or False.
            legend: False for none; a place that matplotlib knows, such as "upper left"; "outside"; or "shared",
                for one legend below all panels of a figure. Simplexes then share their scale of colours too.
            style: a dict of matplotlib's keywords for a line, or a list with one for each curve.
            grid: the number of points, from end to end, up to 2000. By default 101.
            mutants, residents: whom stability tries, as for `stability`.
            mutant, resident: the types to compare, if they are not the file's.
            types: show what evolution among these leads to. With `population`, `show` is such as "abundance:DISC",
                or the cooperation, the payoff or the good share in the long run. Without it, it is such as
                "basin:DISC", or for a curve "rest-points".
            selection, mutation, fixed_classes, over, groups, update: as for `fixation` and `evolve`. The selection and
                the mutation can be an axis.
            generations: simulate evolution for so many, in place of working it out. A list such as [None, 10000] gives
                the theory and the simulation.
            fitness, initial, reset, revisions, network, runs: as for `simulate_evolution`.
            parameters: norms, and a number for each other parameter without a default.
        """
        from symrep.render.panel import Panel

        panel = Panel(ax, title, legend)
        sweep = Sweep(self._request("curve", locals()), [parameter], show, panel.logarithmic)
        return curves.draw(sweep, panel, grid, style)

    @with_options
    @working("drawing the map")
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
        residents: Sequence[str] | str | None = None,
        mutant: str | None = None,
        resident: str | None = None,
        population: Argument = None,
        reputations: str | None = None,
        self_play: bool = False,
        encounters: OneNumber | None = None,
        precision: OneNumber | None = None,
        seed: OneNumber | None = None,
        scheduler: str | None = None,
        progress: FilePath | None = None,
        types: Sequence[str] | None = None,
        selection: Argument = None,
        mutation: Argument = None,
        fixed_classes: bool | None = None,
        over: str | None = None,
        groups: Groups | Sequence[Groups] | None = None,
        update: str | Sequence[str] | None = None,
        generations: Argument = None,
        fitness: str | Sequence[str] | None = None,
        initial: Initial | Sequence[Initial] = None,
        reset: bool | Sequence[bool] = False,
        revisions: Argument = None,
        network: object = None,
        runs: Argument = None,
        rounds: Argument = None,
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
            mutants, residents: whom stability tries, as for `stability`.
            mutant, resident: the types to compare, if they are not the file's.
            types, selection, mutation, fixed_classes, over, groups, update: as for `curve`.
            generations, fitness, initial, reset, revisions, network, runs: as for `curve`.
            parameters: norms, and a number for each other parameter without a default.
        """
        from symrep.render.panel import Panel

        panel = Panel(ax, title, legend)
        sweep = Sweep(self._request("map", locals()), [across, up], show, panel.logarithmic)
        return plane.draw(sweep, panel, grid)

    @with_options
    @working("sweeping")
    def sweep(
        self,
        /,
        across: str | Symbol,
        up: str | Symbol | None = None,
        *,
        show: str | None = None,
        grid: OneNumber | None = None,
        mutants: Mutants = None,
        residents: Sequence[str] | str | None = None,
        mutant: str | Sequence[str] | None = None,
        resident: str | Sequence[str] | None = None,
        population: Argument = None,
        reputations: str | Sequence[str] | None = None,
        self_play: bool | Sequence[bool] = False,
        encounters: OneNumber | Sequence[OneNumber] | None = None,
        precision: OneNumber | Sequence[OneNumber] | None = None,
        seed: OneNumber | Sequence[OneNumber] | None = None,
        scheduler: str | None = None,
        progress: FilePath | None = None,
        types: Sequence[str] | None = None,
        selection: Argument = None,
        mutation: Argument = None,
        fixed_classes: bool | None = None,
        over: str | None = None,
        groups: Groups | Sequence[Groups] | None = None,
        update: str | Sequence[str] | None = None,
        generations: Argument = None,
        fitness: str | Sequence[str] | None = None,
        initial: Initial | Sequence[Initial] = None,
        reset: bool | Sequence[bool] = False,
        revisions: Argument = None,
        network: object = None,
        runs: Argument = None,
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
        axes = [across] if up is None else [across, up]
        return Sweep(self._request("sweep", locals()), axes, show).rows(grid)

    @with_options
    @working("seeking the optimum")
    def optimize(
        self,
        /,
        vary: str | Symbol | Sequence[str | Symbol],
        *,
        maximize: str | None = None,
        minimize: str | None = None,
        where: str | None = None,
        grid: OneNumber | None = None,
        mutants: Mutants = None,
        residents: Sequence[str] | str | None = None,
        mutant: str | None = None,
        resident: str | None = None,
        population: Argument = None,
        reputations: str | None = None,
        self_play: bool = False,
        encounters: OneNumber | None = None,
        precision: OneNumber | None = None,
        seed: OneNumber | None = None,
        scheduler: str | None = None,
        progress: FilePath | None = None,
        types: Sequence[str] | None = None,
        selection: Argument = None,
        mutation: Argument = None,
        fixed_classes: bool | None = None,
        over: str | None = None,
        groups: Groups | Sequence[Groups] | None = None,
        update: str | Sequence[str] | None = None,
        generations: Argument = None,
        fitness: str | Sequence[str] | None = None,
        initial: Initial | Sequence[Initial] = None,
        reset: bool | Sequence[bool] = False,
        revisions: Argument = None,
        network: object = None,
        runs: Argument = None,
        rounds: Argument = None,
        continuation: Argument = None,
        **parameters: Argument,
    ) -> Optimum:
        """Return the values of one to four parameters at which a quantity is highest, or lowest.

            model.optimize("mu", minimize="critical-b", mu=(0.01, 0.3), eps=0.1).values

        The search is global but numerical, so a narrow peak can be missed. The other arguments are those of `curve`.

        Arguments:
            vary: a name or a list of names. Their own keywords give the ends, unless their ranges do.
            maximize, minimize: anything that a curve can `show`. Of several critical values, the lowest counts.
                "stable-b" is the lower end of the stable range for `minimize`, and the upper one for `maximize`.
            where: "stable" for only the points at which no mutant earns more, or "resisted" for those at which the
                model's own mutant earns less.
            grid: the number of points on each side of the grid from which the search starts.
            parameters: norms, and a number for each other parameter without a default.
        """
        return optimum(self._request("optimize", locals()), vary, maximize, minimize, where, grid)

    @with_options
    @working("differentiating")
    def sensitivity(
        self,
        /,
        show: str = "cooperation",
        *,
        mutants: Mutants = None,
        residents: Sequence[str] | str | None = None,
        mutant: str | None = None,
        resident: str | None = None,
        population: Argument = None,
        reputations: str | None = None,
        self_play: bool = False,
        encounters: OneNumber | None = None,
        precision: OneNumber | None = None,
        seed: OneNumber | None = None,
        scheduler: str | None = None,
        progress: FilePath | None = None,
        types: Sequence[str] | None = None,
        selection: Argument = None,
        mutation: Argument = None,
        fixed_classes: bool | None = None,
        over: str | None = None,
        groups: Groups | Sequence[Groups] | None = None,
        update: str | Sequence[str] | None = None,
        generations: Argument = None,
        fitness: str | Sequence[str] | None = None,
        initial: Initial | Sequence[Initial] = None,
        reset: bool | Sequence[bool] = False,
        revisions: Argument = None,
        network: object = None,
        runs: Argument = None,
        rounds: Argument = None,
        continuation: Argument = None,
        **parameters: Argument,
    ) -> list[dict[str, Any]]:
        """Return a row for each parameter on which a quantity depends at one point.

            model.sensitivity("critical-b", eps=0.1, mu=0.05)

        A row has the `parameter`, its `value`, the `derivative` of the quantity, and the `elasticity`, which is the
        percentage by which the quantity changes with one per cent more. Derivatives are good to six digits, or there is
        a warning. They are one-sided at the end of a range, and nan at a jump or a kink. The selection, the mutation
        and the continuation get rows if they are given. The other arguments are those of `curve`.

        Arguments:
            show: anything that a curve can show, unless it is simulated. "stable-b" is the lower end of that range.
            parameters: norms, and a number for each parameter without a default.
        """
        return sensitivity(self._request("sensitivity", locals()), show)

    def _document(self) -> Document:
        rules = Rules(Game(self._source.as_written))
        return rules.document([*rules.blocks(), *rules.given({})])

    def __repr__(self) -> str:
        return repr(self._source)

    __str__ = __repr__


def load(source: FilePath | Mapping[str, object], /, **norms: Norm | str) -> Model:
    """Return the model of a path, of a dict with a file's content, or of a shipped model's name.

    Arguments:
        source: the path, the dict or the name.
        norms: for any name under [norms], a code or a built-in norm, which replaces the file's.
    """
    return Model._of(Source.of(source, norms))
