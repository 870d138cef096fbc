"""The names in short equations, each with its definition and its meaning."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, get_args

from sympy import Add, Expr, Function, S, Symbol, count_ops

from symrep.description.polynomials import canonical, is_steep
from symrep.symbolic.algebra import factored
from symrep.symbolic.opinions import State

_WORTH_A_NAME = 3  # operations in a probability
_LONGEST_FACTORED = 60  # operations in a probability whose factors are looked for

#: A probability of a verdict; a share of a class or of everybody; rates of meeting, for a class, within one, and for
#: one type; the probability of a rejection, the number of candidates, and the probability that a group is good; rates
#: of receiving and of being judged; and the probabilities that one turn, and a whole tally, leave the first label.
Sort = Literal[
    "verdict",
    "share",
    "meetings",
    "class",
    "drawn",
    "rejected",
    "looks",
    "group",
    "received",
    "judged",
    "turn",
    "tally",
]


class SumOver(Function):
    """A sum as it is printed: its term, the symbol that says what it runs over, and perhaps its upper end."""


@dataclass(frozen=True)
class Meaning:
    """What a name stands for. Each kind uses the fields that it needs."""

    kind: Sort
    state: State = ()  # the opinions that are given, or whose share is counted
    classes: tuple[str, ...] = ()  # of the people who are counted; none for everybody
    viewpoint: str | None = None  # the class of who meets them, or the donor's type
    before: tuple[State, State] = ((), ())  # the earlier opinions of donor and recipient
    action: int = 0  # that is meant, or received
    of_recipient: bool = False
    setting: str = ""  # in which a verdict is given, or an action received, where that makes a difference
    recipient: str | None = None  # her type, if the others of her class meet other people


@dataclass(frozen=True)
class Definition:
    value: Expr
    meaning: Meaning
    printed: Expr  # the value, or a `SumOver` in place of its many terms; for a tally, the probability that it is of


@lru_cache(maxsize=16384)
def shortest(probability: Expr) -> Expr:
    """Return a polynomial in the parameters as it is written, unless another form is clearly shorter."""
    if probability.is_Atom or is_steep(probability) or count_ops(probability) > _LONGEST_FACTORED:
        return probability
    expanded = probability.expand()
    best = min(expanded, factored(expanded), key=count_ops)
    return (
        best
        if count_ops(best) < min(count_ops(probability) - 1, _WORTH_A_NAME)
        or 2 * count_ops(best) <= count_ops(probability)
        else probability
    )


def weighted_sum(pairs: Iterable[tuple[Expr, Expr]]) -> Expr:
    """Return the sum of probabilities times shares. Equal ones are written once, and then so are equal shares."""
    by_probability: dict[Expr, Expr] = defaultdict(lambda: S.Zero)
    for probability, share in pairs:
        by_probability[probability] += share
    by_share: dict[Expr, Expr] = defaultdict(lambda: S.Zero)
    for probability, share in by_probability.items():
        by_share[shortest(share)] += probability
    return Add(*(shortest(probability) * share for share, probability in by_share.items()))


class Names:
    """Definitions in the order in which they were made, so that each reads only earlier ones."""

    def __init__(self, letter: str, has_one_probability: bool = False) -> None:
        """Begin without a name. `letter` is that of the probabilities. If only one is expected, it gets no number."""
        self.definitions: dict[Symbol, Definition] = {}
        #: The tallies of so many looks that no formula is improved by writing them out.
        self.opaque: set[Symbol] = set()
        self._letter = letter
        self._has_one_probability = has_one_probability
        self._by_value: dict[Expr, Expr] = {}
        self._counts: Counter[tuple[str, str]] = Counter()

    @property
    def probabilities(self) -> list[Symbol]:
        """Return the names of probabilities."""
        return [name for name, definition in self.definitions.items() if definition.meaning.kind == "verdict"]

    def numbered(self, letter: str, index: str = "", is_alone: bool = False) -> Symbol:
        """Return the next symbol with this letter, and perhaps a type's index."""
        self._counts[letter, index] += 1
        number = self._counts[letter, index]
        low = ",".join(filter(None, ["" if is_alone and number == 1 else str(number), index]))
        return Symbol(f"{letter}_{low}" if low else letter)

    def probability(self, value: Expr, meaning: Meaning, index: str = "") -> Expr:
        """Return a probability, or its name if it is long. Equal ones get one name, and opposite ones 1 minus it."""
        if (key := canonical(value)) not in self._by_value:
            if count_ops(value := shortest(value)) < _WORTH_A_NAME or value.is_number:
                self._by_value[key] = value
            else:
                name = self.numbered(self._letter, index, self._has_one_probability)
                self.definitions[name] = Definition(value, meaning, value)
                self._by_value |= {canonical(1 - value): 1 - name, key: name}
        return self._by_value[key]

    def define(self, name: Symbol, value: Expr, meaning: Meaning, printed: Expr | None = None) -> Expr:
        """Return the name of a mean: this one, unless its value has one already."""
        if value not in self._by_value:
            while name in self.definitions:
                name = Symbol(f"{name}'")
            self.definitions[name] = Definition(value, meaning, value if printed is None else printed)
            self._by_value[value] = name
        return self._by_value[value]

    def name_of(self, value: Expr) -> Expr | None:
        """Return the name that a value has already, if any."""
        return self._by_value.get(value)

    def needed(self, formulas: Iterable[Expr], but: Collection[Symbol] = (), as_printed: bool = False) -> list[Symbol]:
        """Return, in order, the names that these formulas read, also through other names; `but` are not opened."""
        read = set().union(*(formula.free_symbols for formula in formulas))
        for name, definition in reversed(self.definitions.items()):
            if name in read and name not in but:
                read |= (definition.printed if as_printed else definition.value).free_symbols
        return sorted((name for name in self.definitions if name in read), key=self._rank)

    def _rank(self, name: Symbol) -> tuple:
        """Return a place in which each name follows those that it reads, and names of one sort stand together."""
        meaning = self.definitions[name].meaning
        sort = get_args(Sort).index(meaning.kind)
        if meaning.kind == "share":
            return sort, not meaning.classes, len(meaning.state)
        if meaning.kind == "meetings":
            return sort, len(meaning.state)
        return (sort,)

    def written_out(self, formula: Expr, only: Collection[Symbol] | None = None) -> Expr:
        """Return a formula with the definitions put in: `only` these, or else all that are not opaque."""
        chosen = self.definitions.keys() - self.opaque if only is None else only
        while names := [s for s in formula.free_symbols if s in self.definitions and s in chosen]:
            formula = formula.xreplace({name: self.definitions[name].value for name in names})
        return formula
