"""Reading a call about the evolution of a trait."""

from __future__ import annotations

from sympy import Symbol

from symrep.analysis.adaptation import Trait
from symrep.base import inputs
from symrep.base.errors import InputError
from symrep.calls import arguments
from symrep.calls.arguments import Call
from symrep.description import ranges, values
from symrep.description.features import Coverage
from symrep.description.values import Stated
from symrep.exact.payoff_difference import PayoffDifference
from symrep.populations.points import needed
from symrep.symbolic.game import Game

_COVERAGE = Coverage(
    "in the evolution of a trait",
    "types observers scores labels settings separate private_separate empathy recipients starts_from tally by_class "
    "consulting assortment choice groups share_of",
)


def trait_of(call: Call, words: tuple[object, object]) -> tuple[Trait, Stated]:
    """Return the trait that a call names by its two parameters, and the values of all the others."""
    description = call.description
    pair = call.pair
    given = dict(call.checked())
    name = arguments.unknown(description, words[0], {})
    span = given.pop(name, None)
    theirs = Symbol(name)
    hers = Symbol(arguments.unknown(description, words[1], given))
    if theirs == hers:
        raise InputError(f"a trait is two parameters: the residents' value and the mutant's. Both are {name} here.")
    _COVERAGE.require(description)
    numbers = {key: inputs.rational(key, value) for key, value in given.items()}
    exact = values.exact(description, numbers, {theirs, hers})
    exact = {s: inputs.rational(s.name, x) if x.is_number else x for s, x in exact.items()}
    parameter = description.parameters[name]
    ends = [end.xreplace(exact) for end in (parameter.lowest, parameter.highest)]
    if span is not None:
        ends = list(ranges.split({name: span})[1].get(name, ()))
    if len(ends) != 2 or not all(end.is_number and end.is_finite for end in ends) or ends[0] >= ends[1]:
        raise InputError(f"the trait needs two finite ends, as in {name}=(0.1, 0.9), or {name}=0.1:0.9 in a command.")
    for corner in ranges.corners({theirs.name: (ends[0], ends[1]), hers.name: (ends[0], ends[1])}):
        values.exact(description, numbers | corner)
    game = Game(needed(description, {*exact, theirs, hers}), pair).at(exact)
    related = tuple((symbol, x) for symbol, x in exact.items() if not x.is_number)
    PayoffDifference(game, hers, related).require_polynomial([theirs, hers], "adapt")
    values.require(description, {*exact, theirs, hers}, (*game.parameters, *game.prices))
    if game.sizes[pair[0]] != 0:
        raise InputError(f"{game}: the mutant {pair[0]} must be rare, and her size is {game.sizes[pair[0]]}.")
    prices = {symbol: exact[symbol] for symbol in game.prices if symbol in exact}
    read = {*game.parameters, *game.prices}.union(*(price.free_symbols for price in prices.values()))
    if unread := [symbol for symbol in (theirs, hers) if symbol not in read]:
        raise InputError(f"{game}: {theirs} and {hers} are no trait, since no payoff depends on {unread[0]}.")
    trait = Trait(game, theirs, hers, (float(ends[0]), float(ends[1])), prices)
    trait.require_to_be_one()
    return trait, arguments.stated(call.source, exact, numbers, game.description)
