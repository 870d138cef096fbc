"""Reading the arguments of a call: its options, its norms, the types that it compares, and its values."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

from sympy import Expr, Symbol

from symrep.base import inputs
from symrep.base.errors import InputError
from symrep.base.notes import note
from symrep.calls import keywords
from symrep.calls.source import Source
from symrep.description import kinds, unused, values
from symrep.description.kinds import CONTINUATION, OPTIONS, POPULATION
from symrep.description.letters import letters
from symrep.description.options import MUTANT, RESIDENT, RESIDENTS, Option
from symrep.description.parts import Description
from symrep.description.population_options import PopulationOptions
from symrep.description.values import Points, Stated

Given = dict[str, object]
#: An option, or the name of a parameter or of an entry under [norms].
Key = Option | str


class Call(NamedTuple):
    """What a question is asked about, with its population checked."""

    source: Source  # with the call's norms, in the call's population
    given: Given  # the values of parameters
    options: Mapping[Option, Any] = {}

    @property
    def description(self) -> Description:
        """Return the model that the call is about."""
        return self.source.description

    @property
    def pair(self) -> tuple[str, str]:
        """The mutant and her resident."""
        return self.description.compared(self.options.get(MUTANT), self.options.get(RESIDENT))

    @property
    def pair_if_any(self) -> tuple[str, str] | None:
        """The mutant and her resident, for a question that can do without them."""
        return self.pair if self.options.keys() & {MUTANT, RESIDENT} else self.description.pair

    def checked(self, unknown: str | None = None) -> Given:
        """Return the values, once the source's own conventions are seen to allow them."""
        return self.source.checked(self.given, unknown)


class Request(NamedTuple):
    """The keywords of a call, once its options are told from the model's names. A sweep varies some, and asks again."""

    source: Source
    given: Mapping[Key, Any]  # none is None

    @classmethod
    def of(cls, source: Source, named: Mapping[str, Any]) -> Request:
        """Return the request in some keywords."""
        description = source.description
        given = {name: value for name, value in keywords.unmarked(named).items() if value is not None}
        given = inputs.keywords(given, [*description.parameters, *description.norms])
        options = {keywords.of_option(description, name): option for name, option in OPTIONS.items()}
        return cls(source, {options.get(name, name): value for name, value in given.items()})

    @classmethod
    def of_method(cls, question: str, source: Source, arguments: Mapping[str, Any]) -> Request:
        """Return the request that a method of `Model` has received. `arguments` are its local variables."""
        listed = arguments.get("listed", ())
        named = arguments["parameters"]
        if len(listed) > len(source.positional) or named.keys() & source.positional[: len(listed)]:
            raise TypeError("give each parameter once, by its name, as in eps=0.1")
        request = cls.of(source, dict(zip(source.positional, listed, strict=False)) | named)
        if strays := [option.name for option in request.options if option.name not in kinds.KIND_OF]:
            raise InputError(f"`{question}` takes no {' and no '.join(strays)}. Leave that out.")
        declared = {option: arguments.get(name) for name, option in OPTIONS.items()}
        return request.at(
            {option: value for option, value in declared.items() if value is not None and value is not False}
        )

    @property
    def options(self) -> dict[Option, Any]:
        """The options alone."""
        return {key: value for key, value in self.given.items() if isinstance(key, Option)}

    def keyword(self, key: Key) -> str:
        """Return the keyword by which a user gives something."""
        return keywords.of_option(self.source.description, key.name) if isinstance(key, Option) else key

    def at(self, changes: Mapping[Any, Any]) -> Request:
        """Return the request with other values. None takes one away."""
        merged = {**self.given, **changes}
        return Request(self.source, {key: value for key, value in merged.items() if value is not None})

    def with_unknown(self, word: object) -> tuple[Request, object]:
        """Return the request and the word for its unknown. If that is the continuation, lives become short."""
        if not means_continuation(self.source.description, word):
            return self, word
        request = self.at({CONTINUATION: self.given.get(CONTINUATION, "symbol")})
        return request, symbol_of(self.source.description, CONTINUATION).name

    def read(self, question: str, may_be_formula: bool = False) -> Call:
        """Return the call of the method with this name. Only in a formula may the number of people be a symbol."""
        description = self.source.description
        given = {key: value for key, value in self.given.items() if isinstance(key, str)}
        slots = [name for name in description.norms if name in given and name not in description.parameters]
        source = self.source.with_norms({name: given.pop(name) for name in slots})
        if RESIDENTS in self.given:
            source = source.with_description(source.description.with_mutable(self.given[RESIDENTS]))
        population = self._population(question, may_be_formula)
        if population.continuation:
            _give_continuation(given, population.continuation.name, self.given[CONTINUATION])
        if population.symbols:
            values.known(description, given)  # the symbol becomes a parameter, which the call must not give a value
        call = Call(source.with_population(population), given, self.options)
        for sentences in source.description.notes:
            note(source.name, sentences)
        note_unread(call, unused.unread_parameters(call.description, [x for x in given if x not in source.quiet]))
        return call

    def _population(self, question: str, may_be_formula: bool) -> PopulationOptions:
        """Return the checked options on the population, unless its kind does not answer the question."""
        options = {option.name: value for option, value in self.options.items()}
        for kind in kinds.KINDS:
            if (asked := kind.asked(options)) and not kind.takes(question):
                raise InputError(f"`{question}` takes no {asked}, since {kind.reasons.get(question, kind.reason)}.")
        symbolic = [CONTINUATION] if CONTINUATION in self.given else []
        if any(inputs.stays_symbol(name, self.given.get(POPULATION)) for name in (POPULATION.name, POPULATION.letter)):
            if not may_be_formula:
                raise InputError("the population can stay a symbol only in a formula. Give a number of people.")
            symbolic.append(POPULATION)
        return PopulationOptions.of(options, {own.name: symbol_of(self.source.description, own) for own in symbolic})


def symbol_of(description: Description, option: Option) -> Symbol:
    """Return the symbol for an option in formulas: its letter, or another if the model has a parameter of that name."""
    return Symbol(letters(description)[option.letter])


def means_continuation(description: Description, word: object) -> bool:
    """Say whether the word for an unknown or an axis is the continuation probability, and no parameter of the file."""
    name = str(word).strip()
    spellings = keywords.of_option(description, CONTINUATION.name), symbol_of(description, CONTINUATION).name
    return name in spellings and name not in description.parameters


def _give_continuation(given: Given, name: str, value: object) -> None:
    """Add the continuation probability to the values of a call. As a symbol it needs no entry, having no default."""
    if inputs.stays_symbol("continuation", value) or inputs.stays_symbol(name, value):
        return
    if name in given:
        raise InputError(f"the continuation is given twice, also as {name}. Keep one.")
    numbers = inputs.floats("continuation", value.split(":") if isinstance(value, str) else value)
    if ((numbers < 0) | (numbers >= 1)).any():
        raise InputError("continuation is out of range. Give a probability from 0 to below 1.")
    given[name] = value


def note_unread(call: Call, names: Sequence[str]) -> None:
    """Make a note of each of the values of a call on which its result does not depend."""
    for name in names:
        note(call.source.name, f"The value given for `{name}` has no effect on this result.")


def split(source: Source, given: Mapping[str, object]) -> tuple[Given, set[Symbol]]:
    """Return the numbers, and the parameters that are to stay symbols."""
    values.known(source.description, given)
    free = {name for name, value in given.items() if inputs.stays_symbol(name, value)}
    numbers = {name: value for name, value in given.items() if name not in free}
    return numbers, {*map(Symbol, free), *source.description.population.symbols}


def parameter(name: object, choices: list[str]) -> str:
    """Return the one of some parameters that a user means."""
    word = inputs.matched(str(name).strip(), choices) if isinstance(name, str | Symbol) else None
    close = [choice for choice in choices if word and choice.lower() == word.lower().replace("-", "_")]
    if word not in choices and len(close) != 1:
        raise InputError(inputs.unknown("parameter", name, choices))
    return word if word in choices else close[0]


def solvable(description: Description) -> list[str]:
    """Return the names of the parameters that a question can be solved for."""
    hidden = {symbol.name for symbol in description.population.symbols}
    return [name for name, p in description.parameters.items() if not p.is_hidden and name not in hidden]


def unknown(description: Description, word: object, given: Mapping[str, object]) -> str:
    """Return the parameter that is to be solved for."""
    option = OPTIONS.get(str(word).strip())
    if option and option.axis and option.name not in description.parameters:
        remedy = 'Ask for "continuation" instead, or draw' if option.name == "rounds" else "Draw"
        raise InputError(f"{option.name} is an option, and cannot be the unknown. {remedy} a curve along it.")
    name = parameter(word, solvable(description))
    values.require_settable(description, name)
    if name in given:
        raise InputError(f"{name} is the unknown, but it is also given a value. Leave that value out.")
    return name


def stated(
    source: Source,
    known: Points | Mapping[Symbol, Expr],
    given: Collection[str],
    model: Description | None = None,
) -> Stated:
    """Return the values that a result must state: all that the `model` reads, which is by default the source's.

    A parameter that the source keeps quiet about is left out unless it is `given`.
    """
    model = model or source.description
    quiet = {Symbol(name) for name in source.quiet if name not in given}
    return values.stated(source.description, known, {*model.dynamic, *model.prices} - quiet)
