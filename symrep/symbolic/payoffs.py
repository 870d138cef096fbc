"""Payoffs, as amounts times flows. A flow is the rate of some actions, and does not depend on what they are worth."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from itertools import product
from typing import Any, NamedTuple

from sympy import Expr

from symrep.description.parts import Description, Type
from symrep.symbolic import encounter
from symrep.symbolic.encounter import Number


class Dealings(NamedTuple):
    """One action between a type and all her partners of some types: done to her by them, or by her to them."""

    partners: tuple[str, ...]
    action: int
    is_received: bool
    setting: str | None = None  # the only one that counts, if amounts differ between settings


@dataclass(frozen=True)
class Account:
    """One type's flows, each under the key (its name, a number)."""

    amounts: Mapping[tuple[str, int], Expr]  # costs are negative
    dealings: Mapping[tuple[str, int], list[Dealings]]  # whose rates add up to the flow
    fixed_cost: Expr

    def payoff(self, flows: Mapping[Any, Any], number: Number) -> Any:
        """Return the payoff in any kind of number, into which `number` turns the amounts."""
        terms = [number(amount) * flows[key] for key, amount in self.amounts.items()]
        terms += [number(-self.fixed_cost)] if self.fixed_cost != 0 or not terms else []
        return sum(terms[1:], terms[0])


def _stand_in(description: Description, kind: Type) -> str:
    """Return the first type who meets the same people as this one."""
    viewpoint = description.viewpoint(kind)
    return next(name for name, other in description.types.items() if description.viewpoint(other) == viewpoint)


@lru_cache(maxsize=256)
def _partners(description: Description, name: str) -> dict[str, tuple[str, ...]]:
    """Return by class the types that one type can meet."""
    kind = description.types[name]
    by_class = defaultdict(list)
    for partner in description.types.values():
        is_drawn = description.population.is_finite or encounter.drawn(description, kind, partner) != 0
        plays = description.has_longer_turns or encounter.playing(description, (kind.group, partner.group)) != 0
        if is_drawn and plays:  # among N people, even a type of size 0 has a member if she is the mutant
            by_class[partner.group].append(partner.name)
    return {met: tuple(names) for met, names in by_class.items()}


def _actions_by_setting(description: Description) -> list[tuple[int, str | None]]:
    """Return each action, by setting if the payoffs read that, or if it says how many receive."""
    is_by_setting = description.criteria or any("setting" in row.conditions for row in description.payoffs)
    return list(product(range(len(description.actions)), description.settings if is_by_setting else [None]))


@lru_cache(maxsize=256)
def _benefits(description: Description, recipient: str) -> dict[Expr, list[Dealings]]:
    """Return what a member of this type receives, by its amount."""
    group = description.types[recipient].group
    donors: dict[tuple[Expr, int, str | None], list[str]] = defaultdict(list)
    partners = _partners(description, recipient).values()
    for names, (action, setting) in product(partners, _actions_by_setting(description)):
        for name in names:
            _, benefit = encounter.amounts(description, description.types[name], group, action, setting or "")
            donors[benefit, action, setting].append(name)
    received = defaultdict(list)
    for (benefit, action, setting), givers in donors.items():
        if benefit != 0:
            received[benefit].append(Dealings(tuple(givers), action, True, setting))
    return received


@lru_cache(maxsize=1024)
def account(description: Description, name: str) -> Account:
    """Return a type's account.

    Costs within the class stay apart from the rest, so that models that differ only in these share their flows.
    """
    kind = description.types[name]
    stand_in = _stand_in(description, kind)
    recipients: dict[tuple[Expr, bool], dict[tuple, tuple[str, ...]]] = defaultdict(lambda: defaultdict(tuple))
    for (met, names), (action, setting) in product(
        _partners(description, stand_in).items(), _actions_by_setting(description)
    ):
        if (cost := encounter.amounts(description, kind, met, action, setting or "")[0]) != 0:
            recipients[cost, met == kind.group or not description.is_one_random_pair][action, setting] += names
    entries = [*_benefits(description, stand_in).items()] + [
        (-cost, [Dealings(names, action, False, setting) for (action, setting), names in by_action.items()])
        for (cost, _), by_action in recipients.items()
    ]
    return Account(
        {(name, n): amount for n, (amount, _) in enumerate(entries)},
        {(name, n): dealings for n, (_, dealings) in enumerate(entries)},
        kind.fixed_cost,
    )
