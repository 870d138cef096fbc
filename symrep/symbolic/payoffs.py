"""Payoffs, as amounts times flows. A flow is the rate of some actions, and does not depend on what they are worth."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from itertools import product
from typing import Any

from sympy import Expr

from symrep.description.parts import Description, Type
from symrep.symbolic import encounter
from symrep.symbolic.encounter import Number

#: The chance that a donor of one type does an action to a recipient of another.
Theta = Callable[[Type, Type, int], Any]


@dataclass(frozen=True)
class Account:
    """One type's flows, each under the key (its name, a number)."""

    amounts: Mapping[tuple[str, int], Expr]  # costs are negative
    encounters: Mapping[tuple[str, int], list[tuple[Expr, Type, Type, int]]]  # how often, donor, recipient and action
    fixed_cost: Expr

    def flows(self, theta: Theta, number: Number) -> dict[tuple[str, int], Any]:
        return {
            key: sum(number(rate) * theta(donor, recipient, action) for rate, donor, recipient, action in parts)
            for key, parts in self.encounters.items()
        }

    def payoff(self, flows: Mapping[Any, Any], number: Number) -> Any:
        """In any kind of number, into which `number` turns the amounts."""
        terms = [number(amount) * flows[key] for key, amount in self.amounts.items()]
        terms += [number(-self.fixed_cost)] if self.fixed_cost != 0 or not terms else []
        return sum(terms[1:], terms[0])


@lru_cache(maxsize=1024)
def account(description: Description, name: str) -> Account:
    """Costs within the class stay apart from the rest, so that models that differ only in these share their flows."""
    kind = description.types[name]
    received: dict[tuple, list] = defaultdict(list)
    paid: dict[tuple, list] = defaultdict(list)
    for partner, action in product(description.types.values(), range(len(description.actions))):
        if (rate := encounter.meetings(description, kind, partner)) != 0:
            if (benefit := encounter.amounts(description, partner, kind, action)[1]) != 0:
                received[benefit, None].append((rate, partner, kind, action))
            if (cost := encounter.amounts(description, kind, partner, action)[0]) != 0:
                paid[-cost, partner.group == kind.group].append((rate, kind, partner, action))
    pooled = received | paid
    return Account(
        {(name, n): amount for n, (amount, _) in enumerate(pooled)},
        {(name, n): parts for n, parts in enumerate(pooled.values())},
        kind.fixed_cost,
    )


def cooperation(description: Description, theta: Theta, number: Number) -> Any:
    """The share of all drawn pairs in which the first action is done."""
    pairs = product(description.types.values(), repeat=2)
    return sum(number(i.size * encounter.meetings(description, i, j)) * theta(i, j, 0) for i, j in pairs)
