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
from symrep.description import population_options, unused, values
from symrep.description.letters import letters
from symrep.description.parts import Description
from symrep.description.population_options import Asked, PopulationOptions
from symrep.description.values import Points, Stated

Given = dict[str, object]
ROLES = ("mutant", "resident")
#: The options with which a curve or a map shows what evolution leads to.
EVOLUTION = ("types", "selection", "mutation", "fixed_classes")


class Call(NamedTuple):
    """The keywords of a call, sorted."""

    source: Source  # with the call's norms, in the call's population
    given: Given  # the values of parameters, without those that are None

    @property
    def description(self) -> Description:
        """Return the model that the call is about."""
        return self.source.description

    def checked(self, unknown: str | None = None) -> Given:
        """Return the values, once the source's own conventions are seen to allow them."""
        return self.source.checked(self.given, unknown)


def spelled(description: Description, named: Mapping[str, Any]) -> dict[str, Any]:
    """Return the keywords that are not None, under the model's own spelling of its parameters and norms."""
    given = {name: value for name, value in keywords.unmarked(named).items() if value is not None}
    return inputs.keywords(given, [*description.parameters, *description.norms])


def without_noise(question: str) -> InputError:
    """Return the error for a question that simulated reputations cannot answer."""
    return InputError(
        f"{question} needs payoffs without noise, so reputations cannot be simulated. They can for `fixation`, "
        "`equilibrium`, `invade` and curves of those."
    )


def continuation_symbol(description: Description) -> Symbol:
    """Return the symbol for the continuation probability: w, or another letter if the model has a parameter w."""
    return description.population.continuation or Symbol(letters(description)["w"])


def means_continuation(description: Description, word: object) -> bool:
    """Say whether the word for an unknown or an axis is the continuation probability, and no parameter of the file."""
    name = str(word).strip()
    spellings = keywords.of_option(description, "continuation"), continuation_symbol(description).name
    return name in spellings and name not in description.parameters


def _give_continuation(given: Given, name: str, value: object) -> None:
    """Add the continuation probability to the values of a call. As a symbol it needs no entry, having no default."""
    if inputs.stays_symbol("continuation", value) or inputs.stays_symbol(name, value):
        return
    if name in given:
        raise InputError(f"the continuation is given twice, also as {name}. Keep one.")
    numbers = inputs.floats("continuation", value)
    if ((numbers < 0) | (numbers >= 1)).any():
        raise InputError("continuation is out of range. Give a probability from 0 to below 1.")
    given[name] = value


def with_unknown(description: Description, word: object, asked: Asked) -> tuple[object, Asked]:
    """Return the word for an unknown and the options. If it is the continuation probability, lives become short."""
    if not means_continuation(description, word):
        return word, asked
    return continuation_symbol(description).name, asked._replace(
        continuation="symbol" if asked.continuation is None else asked.continuation
    )


def read(
    question: str,
    source: Source,
    named: Mapping[str, object],
    population: Sequence[object] = (),
    *,
    listed: Sequence[object] = (),
    may_be_formula: bool = False,
    may_be_simulated: bool = False,
) -> Call:
    """Return the model and the values of a call.

    `named` are the keywords that are none of its options, and `listed` the values that it gives without a name.
    `population` has the first of the options in `Asked`. Only in a formula may the population be a symbol.
    """
    if len(listed) > len(source.positional) or named.keys() & source.positional[: len(listed)]:
        raise TypeError("give each parameter once, by its name, as in eps=0.1")
    description = source.description
    given = spelled(description, {**dict(zip(source.positional, listed, strict=False)), **named})
    options = (*ROLES, *population_options.NAMES)
    if strays := [name for name in options if keywords.take(description, given, name) is not None]:
        raise InputError(f"{question} takes no {' and no '.join(strays)}. Leave that out.")
    slots = [name for name in description.norms if name in given and name not in description.parameters]
    source = source.with_norms({name: given.pop(name) for name in slots})
    symbol = Symbol(letters(description)["N"]) if may_be_formula and population else None
    asked = Asked(*population)
    continuation = continuation_symbol(description)
    if description.population.continuation:  # as along a curve, where it is a parameter already
        asked = asked._replace(continuation="symbol")
    people = PopulationOptions.of(asked, symbol, continuation)
    if people.continuation:
        _give_continuation(given, continuation.name, asked.continuation)
    if people.simulation and not may_be_simulated:
        raise without_noise(question)
    if people.symbols:
        values.known(description, given)  # the symbol becomes a parameter, which the call must not give a value
    call = Call(source.with_population(people), given)
    for sentences in source.description.notes:
        note(source.name, sentences)
    note_unread(call, unused.unread_parameters(call.description, [name for name in given if name not in source.quiet]))
    return call


def note_unread(call: Call, names: Sequence[str]) -> None:
    """Make a note of each of the values of a call on which its result does not depend."""
    for name in names:
        note(call.source.name, f"The value given for `{name}` has no effect on this result.")


def as_keywords(
    source: Source,
    named: Mapping[str, object],
    roles: Sequence[object],
    population: Asked,
    evolution: Sequence[object],
) -> Given:
    """Return a call's keywords together with its options on the types, the population and evolution, to pass on."""
    options = zip((*ROLES, *Asked._fields, *EVOLUTION), (*roles, *population, *evolution), strict=True)
    given = {name: value for name, value in options if value is not None and value is not False}
    return {**named, **{keywords.of_option(source.description, name): value for name, value in given.items()}}


def read_all(source: Source, named: Mapping[str, object]) -> tuple[Call, Given]:
    """Return a call from keywords that still hold its options on the population; and the types that they name."""
    description = source.description
    given = spelled(description, named)
    roles = {role: name for role in ROLES if (name := keywords.take(description, given, role)) is not None}
    population = [keywords.take(description, given, name) for name in population_options.NAMES]
    return read("this question", source, given, population, may_be_simulated=True), roles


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
    return [name for name, p in description.parameters.items() if not p.is_switch and name not in hidden]


def unknown(description: Description, word: object, given: Mapping[str, object]) -> str:
    """Return the parameter that is to be solved for."""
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
