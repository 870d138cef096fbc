"""The parts of a model. Labels and actions are held as their places in the declared order, and numbers as SymPy."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

from sympy import Expr, S, Symbol

from symrep.base import inputs
from symrep.base.errors import InputError
from symrep.description.class_shares import ClassShares
from symrep.description.population_options import INFINITE, PopulationOptions

#: The benefit, which every model has. Stable ranges and series are in it.
B = Symbol("b")
#: The probability of each label, of each action, or of each observer that may be consulted.
Probabilities = tuple[Expr, ...]
#: An assessment has two more probabilities after those of the labels, at these places.
KEEP = -2
ABSTAIN = -1
#: So has a report.
HONEST = -2
SILENT = -1
#: The values for which a row fits, by what it reads.
Conditions = Mapping[str, tuple[Any, ...]]


def certainly(outcome: int, count: int) -> Probabilities:
    """Return the probabilities under which this outcome is certain."""
    return tuple(S.One if other == outcome else S.Zero for other in range(count))


class Definition(NamedTuple):
    """What a parameter `equals`."""

    written: Expr
    resolved: Expr  # in the parameters that a call can set
    put_in: Expr | None  # the polynomial that stands in its place in all rules. None if it stays a symbol.
    is_declared: bool = True  # or else it is only a part of the definition that its name begins with


@dataclass(frozen=True)
class Parameter:
    name: str
    lowest: Expr = S.Zero
    highest: Expr = S.One
    default: Expr | None = None
    latex: str | None = None
    about: str = ""
    is_switch: bool = False  # an entry of a pure norm that is left open, and so 0 or 1
    share_of: tuple[str, ...] = ()  # the types whose present share it is. Its default is then their size in the file.
    definition: Definition | None = None
    is_of_class: bool = False  # whether it is one of the symbols of `ClassShares`

    @property
    def is_hidden(self) -> bool:
        """Whether symrep has added it, so that no user knows its name."""
        return self.is_switch or self.is_of_class or bool(self.definition and not self.definition.is_declared)

    @property
    def symbol(self) -> Symbol:
        """The parameter's symbol. It has no assumptions, so that a user's own symbol of this name is the same."""
        return Symbol(self.name)


class Situation(NamedTuple):
    """What the conditions of a row can be about."""

    donor_class: str
    recipient_class: str
    donor: int | None = None
    recipient: int | None = None
    action: int | None = None
    donor_type: str | None = None
    setting: str = ""

    @property
    def same_class(self) -> bool:
        """Say whether donor and recipient are of one class."""
        return self.donor_class == self.recipient_class

    def meets(self, conditions: Conditions) -> bool:
        """Say whether all the conditions of a row hold."""
        return all(getattr(self, key) in values for key, values in conditions.items())


class Conversation(NamedTuple):
    """What the conditions of a row can be about in gossip. The labels are those of whoever applies the rule."""

    speaker_class: str
    listener_class: str
    subject_class: str
    speaker: int | None = None
    listener: int | None = None
    subject: int | None = None
    heard: int | None = None

    def meets(self, conditions: Conditions) -> bool:
        """Say whether all the conditions of a row hold."""
        return all(getattr(self, key) in values for key, values in conditions.items())


@dataclass(frozen=True)
class Outcome:
    """An entry for each combination of what it `reads`: any tail of donor, recipient and action, or else a subject."""

    reads: tuple[str, ...]
    entries: Mapping[tuple[int, ...], Probabilities]
    slot: str | None = None  # the name under [norms] that it was given by


@dataclass(frozen=True)
class Row:
    conditions: Conditions
    outcome: Outcome

    @property
    def reads_donor(self) -> bool:
        """Say whether the donor's reputation makes a difference to the row. `keep` does not count."""
        by_rest: dict[tuple[int, ...], Probabilities] = {}
        entries = self.outcome.entries.items() if "donor" in self.outcome.reads else ()
        return "donor" in self.conditions or any(by_rest.setdefault(key[1:], entry) != entry for key, entry in entries)


@dataclass(frozen=True)
class Rule:
    rows: tuple[Row, ...]

    @classmethod
    def always(cls, probabilities: Probabilities) -> Rule:
        """Return the rule that gives these probabilities in every situation."""
        return cls((Row({}, Outcome((), {(): probabilities})),))

    def row(self, situation: Situation | Conversation) -> Row | None:
        """Return the first row that fits, or None."""
        return next((row for row in self.rows if situation.meets(row.conditions)), None)

    def entry(self, situation: Situation | Conversation) -> Probabilities | None:
        """Return the probabilities that the rule gives in a situation.

        A situation that no row matches cannot arise, as the reader has checked.
        """
        row = self.row(situation)
        return row.outcome.entries[tuple(getattr(situation, key) for key in row.outcome.reads)] if row else None

    def rows_between(self, donor_class: str, recipient_class: str) -> Iterator[Row]:
        """Yield the rows that may count where these two classes meet."""
        classes = Situation(donor_class, recipient_class)
        for row in self.rows:
            about_classes = {key: value for key, value in row.conditions.items() if key.endswith("class")}
            if classes.meets(about_classes):
                yield row
                if about_classes == row.conditions:
                    return

    @property
    def entries(self) -> list[Probabilities]:
        """Return every entry of every row."""
        return [entry for row in self.rows for entry in row.outcome.entries.values()]


@dataclass(frozen=True)
class Tally:
    """How an observer turns several labels into one: verdicts on a person, or its opinions of a group's members."""

    first: tuple[Expr, ...]  # the probability of the first label, by the number of those that were the second
    slot: str | None = None  # the name under [norms] that it was given by

    @property
    def looks(self) -> int:
        """Return the number of turns that are watched, or of members."""
        return len(self.first) - 1


@dataclass(frozen=True)
class Observer:
    name: str
    assess: Rule
    assessment_error: Expr
    perception_error: tuple[Probabilities, ...]  # for each action done, the probabilities of what is seen
    assess_recipient: Rule
    recipient_error: Expr
    empathy: Expr
    private: bool
    starts_from: str | None
    watch: Mapping[str, Expr]  # the probability of seeing an encounter, by setting
    tally: Tally | None = None  # None where each verdict is the new opinion
    by_class: bool = False
    latex: str | None = None
    copy_of: str | None = None  # the observer of the file, if this one serves a competing norm
    criteria: Mapping[str, Tally] = field(default_factory=dict)  # for a group's reputation, by the settings with one
    #: Each of the rest is None unless the file gives it.
    experience: Mapping[str, Expr] | None = None  # the recipient's `watch`
    experience_error: tuple[Probabilities, ...] | None = None  # and her `perception_error`
    hearing_error: tuple[Probabilities, ...] | None = None  # for each label said, the probabilities of what is heard
    believe: Rule | None = None
    start: Probabilities | None = None  # from which each individual draws her first labels

    @property
    def judges_recipients(self) -> bool:
        """Say whether an encounter can change its opinion of the recipient."""
        return self.recipient_error != 0 or any(any(entry[:KEEP]) for entry in self.assess_recipient.entries)

    @property
    def tallies(self) -> list[Tally]:
        """Its codes that count labels: its tally, and its criteria for groups."""
        return [*filter(None, [self.tally]), *self.criteria.values()]

    @property
    def sees_all(self) -> bool:
        """Say whether the observer watches every encounter."""
        return all(probability == 1 for probability in self.watch.values())

    @property
    def rules(self) -> tuple[Rule, Rule]:
        """Return the observer's rules for the donor and for the recipient."""
        return self.assess, self.assess_recipient

    def probabilities(self) -> Iterator[tuple[str, Expr]]:
        """Yield each number that must lie from 0 to 1, with its key."""
        yield from ((key, getattr(self, key)) for key in ("assessment_error", "recipient_error", "empathy"))
        yield from (("perception_error", probability) for row in self.perception_error for probability in row)
        for key in ("assess", "assess_recipient"):
            yield from ((key, probability) for entry in getattr(self, key).entries for probability in entry)
        yield from (("watch", probability) for probability in self.watch.values())
        yield from (("tally", probability) for probability in (self.tally.first if self.tally else ()))
        yield from (("recipients", probability) for code in self.criteria.values() for probability in code.first)
        tables = {
            "experience": [(self.experience or {}).values()],
            "experience_error": self.experience_error or (),
            "hearing_error": self.hearing_error or (),
            "believe": self.believe.entries if self.believe else (),
            "start": [self.start or ()],
        }
        yield from ((key, probability) for key, rows in tables.items() for row in rows for probability in row)


@dataclass(frozen=True)
class Type:
    name: str
    group: str  # its class
    size: Expr
    observers: tuple[str, ...]  # whom she may consult
    consults: Rule  # the probability of each of these
    act: Rule
    action_error: tuple[Probabilities, ...]  # for each action meant, the probabilities of what is done
    fixed_cost: Expr = S.Zero
    latex: str | None = None
    threshold: int | None = None  # the lowest score that her action rule takes for good, if the file gives one
    candidates: int = 1  # the most people whom she looks at, for one recipient
    accept: Rule = Rule(())  # the probabilities of yes and no for each. It has no row unless she has a choice.
    report: Rule | None = None  # what she says in gossip, if the file says so

    @property
    def rules(self) -> tuple[Rule, ...]:
        """Her rules for the action, for the observer, for a candidate, and for a report if she has one."""
        return self.act, self.consults, self.accept, *filter(None, [self.report])

    def probabilities(self) -> Iterator[tuple[str, Expr]]:
        """Yield each number that must lie from 0 to 1, with its key."""
        yield "size", self.size
        yield from (("action_error", probability) for row in self.action_error for probability in row)
        yield from (("act", probability) for entry in self.act.entries for probability in entry)
        yield from (("observer", probability) for entry in self.consults.entries for probability in entry)
        yield from (("accept", probability) for entry in self.accept.entries for probability in entry)
        if self.report:
            yield from (("report", probability) for entry in self.report.entries for probability in entry)


@dataclass(frozen=True)
class Payoff:
    conditions: Conditions
    cost: Expr
    benefit: Expr


class Assortment(NamedTuple):
    """The probabilities that a person is drawn from the donor's own type, and from her own class."""

    of_type: Expr = S.Zero
    of_class: Expr = S.Zero

    @property
    def of_everybody(self) -> Expr:
        """The probability that she is drawn from the whole population."""
        return 1 - self.of_type - self.of_class


@dataclass(frozen=True, eq=False)
class Description:
    """A whole model. It is compared by identity, which makes it a cheap key to all that is derived from it."""

    name: str  # in messages: the file, or a short name
    title: str
    source: str
    reputations: tuple[str, ...]
    actions: tuple[str, ...]
    start: Probabilities
    is_shared: bool
    mixing: Expr
    settings: Mapping[str, Expr]  # the probability of each. A model without any has one, whose name is empty.
    payoffs: tuple[Payoff, ...]
    parameters: Mapping[str, Parameter]
    norms: Mapping[str, Any]
    observers: Mapping[str, Observer]
    types: Mapping[str, Type]
    mutant: str | None
    resident: str | None
    population: PopulationOptions = INFINITE  # from the call, and not from the file
    without_scores: Description | None = None  # if the labels are scores, the model as it is written with G and B
    notes: tuple[str, ...] = ()  # on what the file or its norms say in vain
    assortment: Assortment = field(default_factory=Assortment)
    criteria: Mapping[str, Tally] = field(default_factory=dict)  # as an observer's, who may have others
    gossip: Expr | None = None  # how often a person is told about each other one in a unit of time, if the file says so
    replaced: tuple[str, ...] = ()  # the entries of [norms] that are not the file's own
    mutable: tuple[str, ...] = ()  # the only types among whom mutants arise, if a call names some

    def __post_init__(self) -> None:
        """Renew the parameters for the make-up of the classes. They always go by the sizes in this description."""
        if self.assortment.of_class != 0:
            parameters = {name: p for name, p in self.parameters.items() if not p.is_of_class}
            symbols = (symbol for group in self.class_shares.values() for symbol in group.parameters)
            parameters |= {symbol.name: Parameter(symbol.name, is_of_class=True) for symbol in symbols}
            object.__setattr__(self, "parameters", parameters)

    @cached_property
    def class_shares(self) -> dict[str, ClassShares]:
        """The make-up of each class, where an infinite population has assortment by class."""
        if self.assortment.of_class == 0 or self.population.is_finite:
            return {}
        taken = [name for name, p in self.parameters.items() if not p.is_of_class]
        sizes = ({k.name: k.size for k in self.types.values() if k.group == group} for group in self.classes)
        return {group: ClassShares.of(own, taken) for group, own in zip(self.classes, sizes, strict=True)}

    @cached_property
    def fractions(self) -> dict[Symbol, Expr]:
        """What the symbols for the types' shares of their classes stand for."""
        return {symbol: x for group in self.class_shares.values() for symbol, x in group.fractions.items()}

    @cached_property
    def definitions(self) -> dict[Symbol, Expr]:
        """The defined parameters, each in those that a call can set."""
        return {p.symbol: p.definition.resolved for p in self.parameters.values() if p.definition}

    def declared_as(self, symbol: Symbol) -> str:
        """Return the name under which the file defines a parameter, or the one of whose definition it is a part."""
        return symbol.name.rpartition("_")[0] if self.parameters[symbol.name].is_hidden else symbol.name

    def settable(self, symbols: Iterable[Symbol]) -> list[Symbol]:
        """Return some parameters, with those that a defined one reads in its place."""
        found = []
        for symbol in symbols:
            formula = self.fractions.get(symbol, symbol).xreplace(self.definitions)
            found += [] if self.is_emptiness(symbol) else sorted(formula.free_symbols, key=str)
        return list(dict.fromkeys(found))

    def is_emptiness(self, symbol: Symbol) -> bool:
        """Say whether a symbol is the one that is 1 where some class is empty."""
        return any(symbol == group.is_empty for group in self.class_shares.values())

    @cached_property
    def is_assorted(self) -> bool:
        """Whether whom a donor draws depends on her own type or class."""
        return any(probability != 0 for probability in self.assortment)

    def viewpoint(self, kind: Type) -> tuple[str, str | None]:
        """Return a key that is equal for types who meet the same people."""
        return kind.group, kind.name if self.is_assorted else None

    @cached_property
    def has_longer_turns(self) -> bool:
        """Whether a donor may draw several people in one turn: candidates, or the members of a group."""
        return bool(self.criteria) or any(kind.candidates > 1 for kind in self.types.values())

    @property
    def tallies(self) -> list[Tally]:
        """All codes that count labels: the observers' tallies, and the criteria for groups."""
        return [*(code for judge in self.observers.values() for code in judge.tallies), *self.criteria.values()]

    @property
    def is_one_random_pair(self) -> bool:
        """Whether each turn is one pair, drawn at random."""
        return not (self.is_assorted or self.has_longer_turns)

    def members(self, setting: str) -> int:
        """Return the number of recipients of one action in a setting."""
        return self.criteria[setting].looks if setting in self.criteria else 1

    def with_population(self, options: PopulationOptions) -> Description:
        """Return the same model in another population. A symbolic size, or a continuation, becomes a parameter."""
        return self if options == self.population else _with_population(self, options)

    def with_mutable(self, residents: Any) -> Description:
        """Return the same model, in which mutants arise only among some types."""
        names = tuple(residents) if isinstance(residents, Iterable) and not isinstance(residents, str) else (residents,)
        for name in names or (None,):
            if not isinstance(name, str) or name not in self.types:
                raise InputError(f"{self.name}: residents: {inputs.unknown('type', name, self.types)}")
        return _with_mutable(self, tuple(name for name in self.types if name in names))

    @cached_property
    def probabilities(self) -> dict[Expr, str]:
        """The model's sizes and probabilities, each with the key under which it first stands."""
        places = dict.fromkeys(self.start, "start") | {self.mixing: "mixing"}
        for name, probability in self.settings.items():
            places.setdefault(probability, f"settings.{name}")
        for probability in (*self.assortment, sum(self.assortment)) if self.is_assorted else ():
            places.setdefault(probability, "assortment")
        tables: dict[str, Mapping[str, Type | Observer]] = {"types": self.types, "observers": self.observers}
        for table, parts in tables.items():
            for name, part in parts.items():
                for key, probability in part.probabilities():
                    places.setdefault(probability, f"{table}.{name}.{key}")
        return places

    @property
    def rates(self) -> dict[Expr, str]:
        """The numbers that must not be negative but may exceed 1, each with its key."""
        return {} if self.gossip is None else {self.gossip: "gossip"}

    def _occurring(self, numbers: list[Expr]) -> tuple[Symbol, ...]:
        names = {symbol.name for number in numbers for symbol in number.free_symbols}
        return tuple(parameter.symbol for name, parameter in self.parameters.items() if name in names)

    @cached_property
    def dynamic(self) -> tuple[Symbol, ...]:
        """The parameters that reputations can depend on, and those that follow a share wherever they stand."""
        in_amounts = [symbol for symbol in self._occurring(self.amounts) if self.parameters[symbol.name].share_of]
        continuation = filter(None, [self.population.continuation])
        of_classes = [p.symbol for p in self.parameters.values() if p.is_of_class]
        of_population = [*self.population.symbols, *continuation]
        return self._occurring([*self.probabilities, *self.rates, *of_population, *in_amounts, *of_classes])

    @cached_property
    def followed_shares(self) -> dict[Symbol, tuple[str, ...]]:
        """The parameters that follow a share and that some rule reads, each with the types whose share it is."""
        if not any(parameter.share_of for parameter in self.parameters.values()):
            return {}
        parameters = (self.parameters[symbol.name] for symbol in self.dynamic)
        return {parameter.symbol: parameter.share_of for parameter in parameters if parameter.share_of}

    @property
    def amounts(self) -> list[Expr]:
        """The model's costs, benefits and fixed costs."""
        amounts = [amount for row in self.payoffs for amount in (row.cost, row.benefit)]
        return amounts + [kind.fixed_cost for kind in self.types.values()]

    @cached_property
    def prices(self) -> tuple[Symbol, ...]:
        """The parameters that only payoffs depend on."""
        return tuple(symbol for symbol in self._occurring(self.amounts) if symbol not in self.dynamic)

    def is_linear_in(self, symbol: Symbol) -> bool:
        """Say whether reputations do not depend on a parameter, and payoffs do so linearly."""
        defined = [price for price in self.prices if price in self.definitions]
        if symbol in self.settable([*self.dynamic, *defined]):
            return False
        return not any(amount.diff(symbol, 2).expand() for amount in self.amounts)

    @cached_property
    def classes(self) -> tuple[str, ...]:
        """Return the classes, in the order of their first types."""
        return tuple(dict.fromkeys(kind.group for kind in self.types.values()))

    @cached_property
    def good_label(self) -> int:
        """Return the place of the label that means good, or else of the first."""
        return next((n for n, label in enumerate(self.reputations) if label.lower() in ("g", "good")), 0)

    @property
    def has_good_shares(self) -> bool:
        """Say whether there are two labels, of which the first means good."""
        return len(self.reputations) == 2 and self.reputations[0][0] in "Gg"

    @property
    def has_private_onlookers(self) -> bool:
        """Say whether some holders form opinions of their own about one and the same encounter."""
        return self.is_shared and any(observer.private for observer in self.observers.values())

    def lineage(self, observer: str) -> list[str]:
        """Return an observer, the one that it starts from, and so on."""
        earlier = self.observers[observer].starts_from
        return [observer, *(self.lineage(earlier) if earlier else ())]

    def stage(self, observer: str) -> int:
        """Return how many times others settle before this observer starts."""
        return len(self.lineage(observer)) - 1

    def arrival(self, kind: Type) -> int:
        """Return the stage at which a type arrives, which is that of her observer."""
        return max(map(self.stage, kind.observers))

    @cached_property
    def essential(self) -> Description:
        """The model without the observers on whose opinions no action depends."""
        used = {name for kind in self.types.values() for own in kind.observers for name in self.lineage(own)}
        kept = {name: observer for name, observer in self.observers.items() if name in used}
        return self if len(kept) == len(self.observers) else replace(self, observers=kept)

    def resident_of(self, mutant: str) -> str | None:
        """Return the type that this one is compared with, and whose reputations it starts with if it comes late."""
        if self.resident not in (None, mutant) and self.mutant in (None, mutant):
            return self.resident
        kind = self.types[mutant]
        others = [other for other in self.types.values() if other.group == kind.group and other is not kind]
        if stage := self.arrival(kind):
            others = [other for other in others if self.arrival(other) < stage]
        return others[0].name if others else None

    def competing(self, types: Any, most: int) -> tuple[str, ...]:
        """Return the names of some types that can be common, once they are checked."""
        names = tuple(types) if isinstance(types, Iterable) and not isinstance(types, str) else (types,)
        for name in names:
            if not isinstance(name, str) or name not in self.types:
                raise InputError(f"{self.name}: {inputs.unknown('type', name, self.types)}")
        if not 2 <= len(set(names)) == len(names) <= most:
            raise InputError(f"name from 2 to {max(2, most)} different types, as in ALLC ALLD DISC.")
        if late := next((name for name in names if self.arrival(self.types[name])), None):
            raise InputError(f"{self.name}: the observer of {late} starts from another, so it must be rare.")
        return names

    def read_by_rules(self, given: Collection[Symbol]) -> set[Symbol]:
        """Return the parameters that something other than a size reads, also through a default that is not `given`."""
        weightless = replace(self, types={name: replace(kind, size=S.Zero) for name, kind in self.types.items()})
        waiting = [*weightless.dynamic, *weightless.prices]
        read: set[Symbol] = set()
        while waiting:
            read.add(symbol := waiting.pop())
            default = self.definitions.get(symbol, self.parameters[symbol.name].default)
            if default is not None and symbol not in given and symbol not in self.followed_shares:
                waiting += default.free_symbols - read
        return read

    def compared(self, mutant: Any = None, resident: Any = None) -> tuple[str, str]:
        """Return the mutant and its resident: those of a call, else of the file, else the only possible ones."""
        for name in (mutant, resident):
            if name is not None and not (isinstance(name, str) and name in self.types):
                raise InputError(f"{self.name}: {inputs.unknown('type', name, self.types)}")
        rare = [name for name, kind in self.types.items() if kind.size == 0]
        mutant = mutant or self.mutant or (rare[0] if len(rare) == 1 else None)
        if mutant is None:
            cause = f"{len(rare)} types have size 0" if rare else "no type has size 0"
            raise InputError(f"{self.name}: {cause}, so name the mutant. The types are {', '.join(self.types)}.")
        resident = resident or self.resident_of(mutant)
        if resident in (None, mutant):
            raise InputError(f"{self.name}: the mutant {mutant} needs another type to be compared with, as resident.")
        return mutant, resident

    @cached_property
    def pair(self) -> tuple[str, str] | None:
        """The mutant and its resident, if the description has any without being told."""
        try:
            return self.compared()
        except InputError:
            return None


@lru_cache(maxsize=256)
def _with_population(description: Description, options: PopulationOptions) -> Description:
    """Return a description in another population. The same options give the same object, and so share its caches."""
    added = {size.name: Parameter(size.name, S(2), S.Infinity, about="number of people") for size in options.symbols}
    if options.continuation:
        added[options.continuation.name] = Parameter(options.continuation.name, about="continuation probability")
    return replace(description, parameters={**description.parameters, **added}, population=options)


@lru_cache(maxsize=64)
def _with_mutable(description: Description, names: tuple[str, ...]) -> Description:
    return replace(description, mutable=names)
