"""The words and the equations of evolution in a finite population."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from math import floor, log
from typing import TYPE_CHECKING

import numpy as np
from sympy import Add, Expr, Function, Mul, Sum, Symbol, count_ops

from symrep.analysis import competing_types
from symrep.analysis.fixation.competition import Competition, Pair
from symrep.analysis.fixation.formulas import PairFormulas
from symrep.analysis.fixation.updates import Pairwise
from symrep.base.arithmetic import Floats
from symrep.base.words import joined
from symrep.description.parts import B
from symrep.description.reader import MOST
from symrep.render.document import Block, Document, Equations, Heading
from symrep.render.inline import hint, words
from symrep.render.tables import Table
from symrep.results.equilibrium import cell
from symrep.results.methods import Basis, how_found
from symrep.results.narrator import CHANGE_OF_CLASS, Narrator
from symrep.results.opinion_payoffs import WRITERS
from symrep.results.standard_errors import DRIFTING
from symrep.symbolic.game import Game
from symrep.symbolic.opinions import slugs
from symrep.symbolic.short.names import SumOver

if TYPE_CHECKING:
    from symrep.results.fixation import Fixation

_LONGEST = 60  # operations in a formula that is written out
_MOST_IN_A_TABLE = 7  # types, whose fixation probabilities are printed
_MOST_LISTED = 12  # types, whose abundances are printed
UPDATE_NAMES = {
    "pairwise": "pairwise comparison",
    "moran": "the Moran process",
    "death-birth": "the death-birth process",
    "wright-fisher": "the Wright-Fisher process",
}
_STEPS = {
    "moran": "In each step, the offspring of one parent replaces a random other person{}.",
    "death-birth": "In each step, a random person is replaced by the offspring of one of the others{}.",
    "wright-fisher": "In each step, everybody is replaced at once, by the offspring of any person{}.",
}
_NO_LIMIT = "No limit was found for the shares of the groups. They may cycle, or settle too slowly."
_exp = Function("exp")  # which is not written as a power of e, since that letter names a probability


def _probability(logarithm: float) -> str:
    """Return a probability in four digits, however small it is."""
    if np.isnan(logarithm) or logarithm > log(1e-3):
        return "not fixed" if np.isnan(logarithm) else f"{np.exp(logarithm):#.4g}"
    power = floor(logarithm / log(10))
    digits, _, carry = f"{np.exp(logarithm - power * log(10)):.3e}".partition("e")
    return f"{digits}e{power + int(carry)}"


def _estimate(value: Floats, error: float | None) -> str:
    """Return a number, with its standard error if it has one."""
    return cell(value) if error is None or np.isnan(value) else f"{value:.4f} +- {error:.4f}"


def _span(values: np.ndarray) -> str:
    """Return a number, or the range of many."""
    return f"{values.min():g}" if values.min() == values.max() else f"{values.min():g} to {values.max():g}"


def absences(competition: Competition, known: Mapping[Symbol, Expr]) -> Iterator[Block]:
    """Yield what a model says of sizes and classes, and evolution among some of its types ignores."""
    model = competition.description
    if left_out := competition.left_out(known):
        classes = [name for name in competition.whole.classes if name not in model.classes]
        absent = f" Nobody of the class {joined(map(words, classes))} is present." if classes else ""
        yield (
            f"Only the named types are present, and the sizes in the model play no part. So this leaves out "
            f"{joined(map(words, left_out))}.{absent}{hint(' With `fixed_classes`, they stay.')}"
        )
    if competing_types.changes_class(model, competition.names, competition.groups):
        yield CHANGE_OF_CLASS


class FixationReport(Narrator):
    def __init__(self, result: Fixation) -> None:
        self._result = result
        self._competition = result._competition
        super().__init__(Game(self._competition.description))
        #: The letter for the number of people who compete with each other.
        self._people = "<N>" if self._competition.heads == (result.population,) else "<M>"

    def written(self) -> Document:
        """Return the answer, and then what it rests on."""
        result = self._result
        blocks = [
            *self._abundances(),
            *self._weak(),
            *self.given(result._stated),
            f"{self.sentence(self.traits.setting)} {self._changes()}".strip(),
            self.counted(self._competition.bystanders) if result._has_numbers else "",
        ]
        blocks += absences(self._competition, result._fixed)
        blocks += [self.traits.approximation, self.traits.caveat]
        if np.any(result.unresolved):
            has_reputations = not np.any(result._process.imitation.unresolved)
            blocks.append(_NO_LIMIT if has_reputations else "The reputations are unresolved for some mixtures.")
        if np.any(result.drifting):
            blocks.append(DRIFTING)
        if not result._has_numbers:
            blocks += self._payoffs()
        return Document(f"{words(self.description.title or self.description.name)}: fixation", blocks, self.notation)

    def derivation(self) -> Iterator[Block]:
        """Yield the equations that were solved, unless the answer has them already."""
        if self._result._has_numbers:
            yield from self._payoffs()
        yield Heading("Evolution")
        yield from self._process()

    def basis(self) -> Basis:
        """Return what the result rests on."""
        result = self._result
        names = self._competition.names
        who = joined(map(words, names)) if len(names) <= _MOST_LISTED else f"{len(names)} strategies"
        said = [f"In the long run, {who} compete."]
        if result._update.name == Pairwise.name:
            said.append("Strategies are updated by pairwise comparison, with the Fermi rule.")
        said += [self._changes(), "Reputations settle between two updates, and payoffs are the expected ones."]
        if result._has_numbers:
            said.append("The fixation probabilities and abundances are those of the Markov chain of strategies.")
            said += [how_found(self), self.counted(self._competition.bystanders)]
        else:
            said.append("The payoffs were derived by exact algebra.")
        return Basis(self, result._stated, said)

    def _changes(self) -> str:
        """Return the sentences on how people change."""
        said = []
        competition = self._competition
        if self._people == "<M>":
            groups = (
                f"{self.math('<M> = ', str(people))} of the types {joined(words(competition.names[n]) for n in group)}"
                for group, people in competition.evolving
            )
            said.append(f"People imitate only within their class, where there are {', and '.join(groups)}.")
            if stay := competition.bystanders:
                said.append(f"There are always {joined(f'{n} of type {words(name)}' for name, n in stay.items())}.")
        if self._result._update.name != Pairwise.name:
            said.append(f"Strategies are updated by {UPDATE_NAMES[self._result._update.name]}.")
        if self._result._has_numbers:
            process = self._result._process
            mutation = (
                f"the probability of mutation is {_span(process.mutation)}" if process.chain else "mutation is rare"
            )
            said.append(f"The strength of selection is {_span(process.imitation.selection)}, and {mutation}.")
            if process.groups:
                rate, strength = map(_span, process.groups)
                said.append(
                    f"There are infinitely many such groups. Between them, the strength of selection is {strength}, "
                    f"and the probability of mutation is {rate}."
                )
        return " ".join(said)

    def _abundances(self) -> Iterator[Block]:
        result = self._result
        if not result._has_numbers:
            return
        names = self._competition.names
        shares = result.shares
        is_single = not result._process.imitation.shape
        errors = result.standard_errors if is_single else None
        answer = f"The cooperation index is {_estimate(result.cooperation, errors.cooperation if errors else None)}"

        def abundance(name: str) -> str:
            return _estimate(shares[name], errors.shares[name] if errors else None)

        if is_single and not np.isnan(result.cooperation) and self._competition.contenders:
            first, second, *_ = sorted(self._competition.contenders, key=shares.__getitem__, reverse=True)
            if cell(shares[first]) != cell(shares[second]):
                answer += f", and {words(first)} is the most abundant type"
        if len(self._competition.contenders) > _MOST_IN_A_TABLE:
            ranked = sorted(self._competition.contenders, key=lambda name: -np.mean(shares[name]))[:_MOST_LISTED]
            which = (
                "Each type has" if len(ranked) == len(names) else f"The {len(ranked)} commonest of {len(names)} have"
            )
            yield f"{answer}. {which} this abundance{hint(', and `probabilities` has the fixation probabilities')}:"
            yield Table([["type", "abundance"], *([words(name), abundance(name)] for name in ranked)])
            return
        logarithms = result.log_probabilities
        if not logarithms:
            yield f"{answer}. Within its class, each type has this abundance:"
            rows = ([words(x), words(self.description.types[x].group), abundance(x)] for x in names)
            yield Table([["type", "class", "abundance"], *rows])
            return

        def entry(pair: Pair) -> str:
            if pair not in logarithms:
                return ""
            return _probability(float(logarithms[pair])) if is_single else cell(np.exp(logarithms[pair]))

        names = self._competition.contenders
        yield f"{answer}. Each row has a resident's abundance, and the fixation probability of each mutant against it:"
        rows = ([words(a), abundance(a), *(entry((a, b)) for b in names)] for a in names)
        yield Table([["resident", "abundance", *map(words, names)], *rows])

    def _weak(self) -> Iterator[Block]:
        result = self._result
        names = self._competition.contenders
        is_crowded = result._has_numbers and len(names) > _MOST_IN_A_TABLE
        if (weak_b := result.weak_b) is None or is_crowded or result.standard_errors:
            return
        neutral = f"Under weak selection, the fixation probability is {self.math(f'1/{self._people}')}"
        if result._numbers and result._points.arrays.keys() >= {*self._competition.prices} - {B}:
            roots = {pair: result._numbers.imitation.between(*pair).weak_b(*pair) for pair in weak_b}
            cells = {pair: "none" if np.isnan(root).all() else cell(root) for pair, root in roots.items()}
            if {*cells.values()} != {"none"}:
                yield f"{neutral} at this {self.math(B)}:"
                rows = ([words(a), *(cells.get((a, b), "") for b in names)] for a in names)
                yield Table([["resident", *map(words, names)], *rows])
            return
        index = slugs(self.description.types)
        known = {pair: root for pair, root in weak_b.items() if isinstance(root, Expr)}
        short = {pair: root for pair, root in known.items() if not root.has(Sum) and count_ops(root) <= _LONGEST}
        if short:
            yield f"{neutral} at this {self.math(B)}, by resident and mutant:"
            yield Equations([(Symbol(f"b_{index[a]},{index[b]}"), root) for (a, b), root in short.items()])
        if len(short) < len(known):
            condition = self.math(rf"\sum_<k> ({self._people} - <k>) <Delta> = 0")
            yield (
                f"{neutral} where {condition}, with {self.math('<Delta>')} the mutant's advantage."
                + hint(f" `weak_b` solves that for {self.math(B)}.")
            )

    def _payoffs(self) -> Iterator[Block]:
        """Yield the payoffs of each pair in the parameters. Only a probability of 0 or 1 is put in."""
        competition = self._competition
        if len(competition.names) > MOST["types"]:
            return
        special = {s: x for s, x in self._result._fixed.items() if x in (0, 1) and s in competition.dynamic}
        formulas = [own for pair in competition.pairs if (own := PairFormulas.of(competition, pair, special))]
        if formulas:
            yield Heading("Payoffs")
            listed = [own.equations for own in formulas]
            yield from WRITERS[type(listed[0])](self.game).blocks(listed, {})
            for symbol, names in competition.followed:
                yield f"Here {self.math(symbol)} is the share of {joined(map(words, names))} in the population."

    def _process(self) -> Iterator[Block]:
        """Yield the rule of updating, and the chain that follows from it."""
        process = self._result._numbers
        of_class = " of her class" if self._people == "<M>" else ""
        if self._result._update.name == Pairwise.name:
            yield from self._imitation(of_class)
        else:
            yield self.sentence(
                f"{_STEPS[self._result._update.name].format(of_class)} Parents are drawn in proportion to their "
                r"fitness $\exp(<s> <W>_<i>)$, where $<W>_<i>$ is the payoff of type $<i>$ and $<s>$ the strength of "
                "selection. An offspring has her parent's type, unless she mutates to another. The fixation "
                "probabilities are those of this Markov chain without mutation."
            )
        if process and process.chain:
            yield "The abundances and the cooperation index are means over the stationary distribution of the chain."
        if process and process.groups:
            yield from self._between_groups()
        elif not (process and process.chain):
            rate = self.sentence(r"$<M> <rho>/(<T> - 1)$, for a class with $<T>$ types")
            rates = "these probabilities" if self._competition.contenders else rate
            yield (
                "Where mutation is rare, the abundances are the stationary distribution of the takeovers, whose rates "
                f"are in proportion to {rates}."
            )

    def _imitation(self, of_class: str) -> Iterator[Block]:
        """Yield the equations of pairwise comparison."""
        people, size, types, selection, mutation = map(Symbol, (self._people, "<N>", "<T>", "<s>", "<u>"))
        old, new = (Symbol(f"<k>_<{index}>") for index in "ij")
        copying = Symbol("<p>_{<i><j>}")
        gain = Add(Symbol("<W>_<j>"), -Symbol("<W>_<i>"), evaluate=False)
        yield self.sentence(
            f"A person of type $<i>$ compares her payoff $<W>_<i>$ with that of a random other{of_class}. With $<s>$ "
            "the strength of selection, she copies one of type $<j>$ with the probability"
        )
        yield Equations([(copying, 1 / (1 + _exp(-Mul(selection, gain, evaluate=False))))])
        process = self._result._numbers
        if process and process.chain:
            changing = Mul(1 - mutation, new, copying) / (people - 1) + mutation / (types - 1)
            yield self.sentence(
                f"With the probability $<u>$ she mutates instead, to another of the $<T>$ types{of_class}. "
                "If there are $<k>_<i>$ people of type $<i>$, one of them takes the type $<j>$ in a step with the "
                "probability"
            )
            yield Equations([("<R>_{<i><j>}", Mul(old / size, changing, evaluate=False))])
        yield self.sentence(
            "If $<k>$ mutants earn $<Delta>_<k>$ more than the residents, and nobody mutates, one of them takes over "
            "with the fixation probability"
        )
        exponent = -Mul(selection, SumOver(Symbol("<Delta>_<k>"), Symbol("<k> = 1"), Symbol("<j>")))
        yield Equations([("1/<rho>", 1 + SumOver(_exp(exponent), Symbol("<j> = 1"), people - 1))])

    def _between_groups(self) -> Iterator[Block]:
        """Yield the equations of selection between groups."""
        yield self.sentence(
            r"Let $<rho>_{<i><j>}$ be the fixation probability of type $<j>$ among type $<i>$, and $<W>_<i>$ the "
            r"payoff of type $<i>$ among her own. With $<s>$ the strength of selection between groups, a group of type "
            "$<i>$ adopts the type of a group $<j>$ at the rate"
        )
        own, other = (Symbol(f"<x>_<{index}>") for index in "ij")
        losing, winning = (Symbol(f"<R>_{{<{a}><{b}>}}") for a, b in ("ij", "ji"))
        leaving, arriving = (Symbol(f"<rho>_{{<{a}><{b}>}}") for a, b in ("ij", "ji"))
        gain = Add(Symbol("<W>_<j>"), -Symbol("<W>_<i>"), evaluate=False)
        yield Equations([(losing, leaving / (1 + _exp(-Mul(Symbol("<s>"), gain, evaluate=False))))])
        yield self.sentence(
            "With $<u>$ the probability of mutation and $<T>$ types, the abundances are the limit from equal shares of"
        )
        mutation = Symbol("<u>")
        types = Symbol("<T>")
        imitating = Mul(1 - mutation, own, other, winning - losing)
        mutating = mutation * (other * arriving - own * leaving) / (types - 1)
        yield Equations([(r"d<x>_<i>/d<t>", SumOver(imitating + mutating, Symbol("<j> = 1"), types))])
