"""Payoffs, from the helping probabilities."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from sympy import Add, Expr

from symrep.game.population import Population, Type

ROLES = ("mutant", "resident")


def flows(population: Population, theta: Callable[[Type, Type], Expr]) -> dict[tuple[str, str], Expr]:
    """The help that the mutant and its resident receive, and give to each class, weighted by size."""
    table = {}
    for role, kind in zip(ROLES, (population.mutant, population.resident), strict=True):
        others = population.types
        table[role, "received"] = Add(*(k.size * theta(k, kind) for k in others))
        table[role, "given_own"] = Add(*(k.size * theta(kind, k) for k in others if k.group == kind.group))
        table[role, "given_other"] = Add(*(k.size * theta(kind, k) for k in others if k.group != kind.group))
    return table


def payoffs(population: Population, flows: Mapping[Any, Any], b: Any, c: Any, c_prime: Any) -> tuple[Any, Any]:
    """W of the mutant and of its resident, in any kind of number."""
    mutant, resident = (
        b * flows[role, "received"]
        - c * flows[role, "given_own"]
        - (c_prime if kind.subsidised else c) * flows[role, "given_other"]
        for role, kind in zip(ROLES, (population.mutant, population.resident), strict=True)
    )
    return mutant, resident


def advantage(population: Population, flows: Mapping[Any, Any], b: Any, c: Any, c_prime: Any) -> Any:
    mutant, resident = payoffs(population, flows, b, c, c_prime)
    return mutant - resident


def cooperation(population: Population, theta: Callable[[Type, Type], Expr]) -> Expr:
    """The share of all encounters in which help is given."""
    return Add(*(i.size * j.size * theta(i, j) for i in population.types for j in population.types))
