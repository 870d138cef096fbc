"""Types that differ only in some constants, and the one type with an index that stands for them all."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from sympy import Add, Expr, S, Symbol

from symrep.description.parts import Probabilities, Row, Rule, Type
from symrep.symbolic.dynamics import Dynamics
from symrep.symbolic.opinions import ANY_TYPE, INDEX


@dataclass(frozen=True)
class Family:
    members: tuple[Type, ...]
    typical: Type  # with symbols for what differs
    constants: Mapping[Symbol, tuple[Expr, ...]]  # the value of each of these, member by member
    symbol: Symbol  # for the set of members


def _constants(kind: Type) -> Iterator[tuple[str, Expr]]:
    """Yield the probabilities that fix a type's behaviour, each after the letter for its kind."""
    yield from (("p", probability) for entry in kind.act.entries for probability in entry[:-1])
    for meant, row in enumerate(kind.action_error):
        yield from (("u", probability) for done, probability in enumerate(row) if done != meant)


def _with_constants(kind: Type, constants: Sequence[Expr]) -> Type:
    """Return a type like this one, with other values in the order of `_constants`."""
    left = iter(constants)

    def probabilities(count: int, rest: int) -> Probabilities:
        given = [next(left) for _ in range(count - 1)]
        return (*given[:rest], 1 - Add(*given), *given[rest:])

    def row(old: Row) -> Row:
        entries = {key: probabilities(len(entry), len(entry) - 1) for key, entry in old.outcome.entries.items()}
        return replace(old, outcome=replace(old.outcome, entries=entries))

    act = Rule(tuple(map(row, kind.act.rows)))
    count = len(kind.action_error)
    return replace(kind, act=act, action_error=tuple(probabilities(count, meant) for meant in range(count)))


def _shape(kind: Type, number: Callable[[Expr], Expr], with_class: bool) -> Hashable:
    """Return what the members of a family have in common. An action that is certain is no constant."""
    certain = [
        x if (x := number(probability)) in (0, 1) else None for letter, probability in _constants(kind) if letter == "p"
    ]
    rows = tuple((repr(row.conditions), row.outcome.reads) for row in kind.act.rows)
    chooser = kind.name if kind.candidates > 1 else None
    return chooser, kind.group if with_class else None, kind.observers, repr(kind.consults), rows, tuple(certain)


def families(dynamics: Dynamics, letters: Mapping[str, str]) -> list[Family]:
    """Return the groups of two or more types that differ in a constant, and in nothing else that moves reputations."""
    if dynamics.description.is_assorted:  # then each type meets other people
        return []
    groups: dict[Hashable, list[Type]] = defaultdict(list)
    has_classes = dynamics.probabilities.rules_read_classes or dynamics.number(dynamics.description.mixing) != 1
    has_classes |= any(observer.by_class for observer in dynamics.description.observers.values())
    for kind in dynamics.types:
        groups[_shape(kind, dynamics.number, has_classes)].append(kind)
    listed: list[Family] = []
    count: dict[str, int] = defaultdict(int)
    for members in groups.values():
        columns = [
            *zip(*([dynamics.number(probability) for _, probability in _constants(k)] for k in members), strict=True)
        ]
        symbols: dict[tuple[Expr, ...], Symbol] = {}
        for (letter, _), column in zip(_constants(members[0]), columns, strict=True):
            if len(set(column)) > 1 and column not in symbols:
                count[letter] += 1
                number = f"{count[letter]}," if count[letter] > 1 else ""
                symbols[column] = Symbol(f"{letters[letter]}_{number}{INDEX}")
        if symbols:
            typical = _with_constants(members[0], [symbols.get(column, column[0]) for column in columns])
            typical = replace(typical, name=ANY_TYPE, size=Symbol(f"{letters['s']}_{INDEX}"), fixed_cost=S.Zero)
            symbol = Symbol(f"<I>_{{{len(listed) + 1}}}" if listed else "<I>")
            listed.append(Family(tuple(members), typical, {s: column for column, s in symbols.items()}, symbol))
    return listed
