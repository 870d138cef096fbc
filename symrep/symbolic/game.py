"""A norm, a mutant and a scenario, with some parameters fixed: the key to everything derived from them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from sympy import Expr, S

from symrep.game.norms import Norm
from symrep.game.population import Population, two_classes
from symrep.game.scenarios import Scenario
from symrep.symbolic import payoffs, symbols
from symrep.symbolic.system import System
from symrep.symbolic.terms import Terms

PARAMETERS = ("eps", "y", "eps_b", "share")


@dataclass(frozen=True)
class Game:
    """Each parameter is its own symbol or a rational number. No `eps_b` means that it equals eps."""

    norm: Norm
    mutant: Norm
    scenario: Scenario
    eps: Expr = symbols.eps
    y: Expr = symbols.y
    eps_b: Expr | None = None
    share: Expr = S.Zero

    def at(self, **values: Any) -> Game:
        return replace(self, **values)

    @property
    def population(self) -> Population:
        return self.terms.population

    @property
    def terms(self) -> Terms:
        return _terms(self)

    def system(self, wanted: str = "payoffs") -> System:
        """The reduced dynamics behind the "payoffs", the "reputations", or the "survey" of one norm."""
        return _system(self.at(scenario=self.scenario.unprimed), wanted)

    def __str__(self) -> str:
        return f"{self.norm}, {self.scenario}" + (f", mutant {self.mutant}" if self.mutant != self.norm else "")


@lru_cache(maxsize=256)
def _terms(game: Game) -> Terms:
    eps_b = game.eps if game.eps_b is None else game.eps_b
    return Terms(
        two_classes(game.norm, game.mutant, game.scenario, eps=game.eps, eps_b=eps_b, y=game.y, share=game.share)
    )


@lru_cache(maxsize=256)
def _system(game: Game, wanted: str) -> System:
    terms = game.terms
    outputs: dict[Any, Expr] = {}
    if wanted == "reputations":
        for name, function in (("g", terms.reputation), ("theta", terms.theta)):
            outputs |= {(name, i.name, j.name): function(i, j) for i in terms.types for j in terms.types}
    else:
        outputs |= payoffs.flows(terms.population, terms.theta)
    if wanted == "survey":
        outputs["cooperation"] = payoffs.cooperation(terms.population, terms.theta)
    return terms.system.reduced(outputs)
