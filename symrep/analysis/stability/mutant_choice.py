"""Which sets of mutants a call asks for, and the range of b in which they are tried."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Literal

import numpy as np
from sympy import Expr, S, Symbol

from symrep.analysis.stability.mutant_sets import MutantSet, NamedMutant
from symrep.base import inputs
from symrep.base.errors import InputError
from symrep.description import values
from symrep.description.choices import Choices
from symrep.description.mutants import Contexts, Entries, with_mutant
from symrep.description.parts import B, Description, Observer, Row, Rule, Type
from symrep.description.rules import Language
from symrep.populations.choice import population_of
from symrep.symbolic.game import Game

#: Names of types and action codes; "own", for the rules that read no more than the resident's; or None, for all.
Chosen = tuple[str, ...] | Literal["own"] | None


def _fixed(description: Description, exact: Mapping[Symbol, Expr]) -> tuple[Game, dict[Symbol, Expr]]:
    game = Game(description, description.pair).at(exact)
    game.require_valid_shares(exact)
    return game, {symbol: value for symbol, value in exact.items() if symbol not in description.dynamic}


@lru_cache(maxsize=64)
def _with_open_rule(description: Description, present: tuple[str, ...], name: str, entries: Entries) -> Description:
    """Return the model with a mutant of one type. It serves all values, and so does what is derived from it."""
    residents = [description.types[resident] for resident in present]
    kind = description.types[name]
    contexts = Contexts.of(description, residents, kind)
    mutant = replace(kind, act=contexts.open_rule(entries))
    return with_mutant(description, residents, kind, mutant, contexts.choices(entries))


def _open_rules(
    contexts: Contexts, residents: list[Type], exact: Mapping[Symbol, Expr], prefix: str, is_modest: bool
) -> MutantSet:
    """Return every other pure action rule for one type; if they are modest, those that read no more than hers."""
    description = contexts.description
    present = tuple(resident.name for resident in residents)

    def with_open_rule(entries: Entries) -> tuple[Game, dict[Symbol, Expr]]:
        return _fixed(_with_open_rule(description, present, contexts.kind.name, entries), exact)

    entries = contexts.own_entries(exact) if is_modest else contexts.all_entries
    game, prices = with_open_rule(entries)
    if not (is_modest or population_of(game).traits.tries_self_images):
        entries = contexts.entries_without_self_image
        game, prices = with_open_rule(entries)
    choices = contexts.choices(entries)
    usual: list[list[tuple[Expr, ...]]] = [[] for _ in choices.bases]
    for entry, own in zip(entries, contexts.usual, strict=True):
        usual[entry] += [tuple(x.xreplace(exact) for x in probabilities) for probabilities in own]
    varies = is_modest and any(p.is_switch for p in description.parameters.values())
    return MutantSet(game, prices, choices, usual, True, prefix, contexts, entries, varies)


def _named(contexts: Contexts, residents: list[Type], exact: Mapping[Symbol, Expr], name: str, kind: Type) -> MutantSet:
    """Return one given mutant, against the resident of these contexts."""
    description = contexts.description
    resident = contexts.kind
    gaps: tuple[Expr, ...] | None = None
    if replace(kind, name=resident.name, size=resident.size, act=resident.act, latex=resident.latex) == resident:
        rows = [row.conditions.get("donor_type", ()) for row in description.payoffs]
        if all((kind.name in named) == (resident.name in named) for named in rows):
            hers, theirs = (np.concatenate(replace(contexts, kind=k).usual).ravel() for k in (kind, resident))
            gaps = tuple((a - b).xreplace(exact).expand() for a, b in zip(hers, theirs, strict=True))
    invaded = with_mutant(description, residents, resident, kind)
    called = f"{resident.name}: {name}" if len(residents) > 1 else name
    return NamedMutant(*_fixed(invaded, exact), Choices("#", (), "/"), [], True, called, gaps=gaps)


def chosen(value: object) -> Chosen:
    """Return a call's `mutants`, checked."""
    if value is None or (isinstance(value, str) and value == "own"):
        return "own" if value else None
    names = tuple(value) if isinstance(value, Iterable) and not isinstance(value, str | Mapping) else (value,)
    if not names or not all(isinstance(name, str) for name in names):
        raise InputError(
            f'mutants = {inputs.shown(value)} will not do. Give "own", or a list of types and action codes.'
        )
    return tuple(dict.fromkeys(names))


def _with_code(description: Description, contexts: Contexts, code: str) -> Type:
    """Return a type with another action rule: one code, or one for each setting and class, with / between."""
    language = Language.of(description)
    parts = code.split("/") if code.count("/") + 1 == len(contexts.parts) else [code]
    try:
        rules = [language.rule(part.strip(), assesses=False) for part in parts]
    except InputError as error:
        hint = inputs.suggestion(code, description.types) or f" The types are {', '.join(description.types)}."
        raise InputError(
            f"{description.name}: mutants: {inputs.shown(code)} is no type.{hint} As a rule: {error}"
        ) from None
    rows = zip(contexts.open_rule(contexts.all_entries).rows, rules, strict=False)
    act = rules[0] if len(rules) == 1 else Rule(tuple(Row(row.conditions, own.rows[0].outcome) for row, own in rows))
    return replace(contexts.kind, act=act)


def resident_contexts(description: Description, exact: Mapping[Symbol, Expr]) -> dict[str, Contexts]:
    """Return the contexts in which each type that is present acts, under the prefix of her mutants' names."""
    residents = [kind for kind in description.types.values() if kind.size.xreplace(exact).expand() != 0]
    prefixes = [f"{kind.name}: " for kind in residents] if len(residents) > 1 else [""]
    return {prefix: Contexts.of(description, residents, kind) for prefix, kind in zip(prefixes, residents, strict=True)}


def action_rules(description: Description, exact: Mapping[Symbol, Expr], mutants: Chosen = None) -> list[MutantSet]:
    """Return the mutants for each type that is present: every other pure action rule, or those that are chosen.

    A type that is named faces the residents of her class, or all of them if her class has none.
    """
    by_prefix = resident_contexts(description, exact)
    residents = [contexts.kind for contexts in by_prefix.values()]
    if absent := [name for name in description.mutable if description.types[name] not in residents]:
        raise InputError(f"{description.name}: residents: {absent[0]} has size 0 here. Name types that are present.")
    by_prefix = {
        prefix: x for prefix, x in by_prefix.items() if x.kind.name in (description.mutable or description.types)
    }
    everyone = list(by_prefix.values())
    if not isinstance(mutants, tuple):
        return [_open_rules(x, residents, exact, prefix, mutants == "own") for prefix, x in by_prefix.items()]
    sides = []
    for name in mutants:
        if kind := description.types.get(name):
            faced = [contexts for contexts in everyone if contexts.kind.group == kind.group] or everyone
            sides += [_named(contexts, residents, exact, name, kind) for contexts in faced]
        else:
            sides += [_named(x, residents, exact, name, _with_code(description, x, name)) for x in everyone]
    return sides


def own_mutant(
    description: Description, exact: Mapping[Symbol, Expr], choices: Choices, like: Choices | None
) -> MutantSet:
    """Return the description's mutant, with every value of an open norm.

    `like` is the residents' norm of that shape.
    """
    game, prices = _fixed(description.essential, exact)
    residents = [kind for kind in game.description.types.values() if kind.size.xreplace(exact) != 0]
    judges = [description.observers[name] for kind in residents for name in kind.observers]
    parts: list[Type | Observer] = [*residents, *judges]
    rules = [x for part in parts for _, x in part.probabilities()]
    if description.compared()[0] in (k.name for k in residents) or any(
        x.has(*(p.symbol for p in choices.parameters)) for x in rules
    ):
        raise InputError(f"{description.name}: the norm {choices.name} must be read by rare mutants only.")
    entries = [e for part in like.entries() for e in part] if like else [(S.One,)] * len(choices.bases)
    return MutantSet(game, prices, choices, [[entry] for entry in entries], skips_own=False)


def floor_of(sides: list[MutantSet], exact: Mapping[Symbol, Expr]) -> Expr | None:
    """Return the b above which a range is sought: the cost c, if there is one.

    None if b has a value or plays no part.
    """
    games = [side.game for side in sides]
    used = {symbol for game in games for x in game.amounts for symbol in x.xreplace(exact).free_symbols}
    description = games[0].description
    defined = [symbol for symbol in used if symbol in description.definitions]
    if B in description.settable([*description.dynamic, *defined]) or any(
        x.xreplace(exact).diff(B, 2).expand() for game in games for x in game.amounts
    ):
        values.require(description, exact, [B])
    if B not in used:
        return None
    cost = Symbol("c")
    lowest = description.parameters[str(B)].lowest
    return (cost if cost in description.prices else lowest if lowest.is_finite else S.Zero).xreplace(exact)


def missing(sides: list[MutantSet], exact: Mapping[Symbol, Expr]) -> list[Symbol]:
    """Return the parameters without a value, but for b."""
    needed = (s for side in sides for s in (*side.game.parameters, *side.game.prices))
    switches = {p.symbol for side in sides for p in side.game.description.parameters.values() if p.is_switch}
    return [symbol for symbol in dict.fromkeys(needed) if symbol not in {*exact, *switches, B}]
