"""Types and observers. `Observer.approves` and `Type.helps` are the rules of the game, and their only statement.

Sizes, error rates and rule entries may be numbers or symbols: the rules only add and multiply them.
Source: Martinez-Vaquero and Cuesta, Phys. Rev. E 90, 022805 (2014), section "Model".
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from symrep.errors import InputError
from symrep.game.norms import CONTEXTS, HELP, REFUSE, Norm, check_rule
from symrep.game.scenarios import Scenario


def _check_probability(name: str, value: Any) -> None:
    if not getattr(value, "free_symbols", None) and not 0 <= value <= 1:
        raise InputError(f"{name} = {value} is out of range. Give a number from 0 to 1.")


@dataclass(frozen=True)
class Observer:
    """One way of judging. Equal observers start in agreement and never disagree, so they are one."""

    assessment: tuple[Any, ...]
    only_class: str | None = None  # an intolerant observer's own class
    assessment_error: Any = 0
    perception_error: Any = 0

    def __post_init__(self) -> None:
        check_rule("assessment", self.assessment, 8)
        _check_probability("assessment_error", self.assessment_error)
        _check_probability("perception_error", self.perception_error)

    def tolerates(self, group: str) -> bool:
        return self.only_class in (None, group)

    def approves(self, donor: Type, recipient: Type, context: tuple[int, int], action: int) -> Any:
        """The chance that the donor is judged good, given this observer's earlier opinions of the two."""
        if not self.tolerates(donor.group):
            return 0
        if self.tolerates(recipient.group):
            column = 2 * CONTEXTS.index(context)
            if_helped, if_refused = self.assessment[column : column + 2]
        else:
            if_helped, if_refused = 0, 1
        seen_helping = 1 if action == HELP else self.perception_error
        good = seen_helping * if_helped + (1 - seen_helping) * if_refused
        return (1 - self.assessment_error) * good + self.assessment_error * (1 - good)


@dataclass(frozen=True)
class Type:
    """Individuals of one class who act alike, on the opinions of one observer."""

    name: str
    group: str  # the class
    size: Any
    action: tuple[Any, ...]
    error: Any
    observer: Observer
    subsidised: bool = False

    def __post_init__(self) -> None:
        check_rule("action", self.action, 4)
        _check_probability("size", self.size)
        _check_probability("eps", self.error)
        if not self.observer.tolerates(self.group):
            raise InputError(f"type {self.name} is intolerant of its own class. Give it an observer of that class.")

    def helps(self, recipient: Type, context: tuple[int, int]) -> Any:
        """The chance of really helping, given its observer's opinions of itself and of the recipient."""
        if not self.observer.tolerates(recipient.group):
            return 0
        return (1 - self.error) * self.action[CONTEXTS.index(context)]

    def actions(self, recipient: Type, context: tuple[int, int]) -> dict[int, Any]:
        """The chance of each action."""
        helps = self.helps(recipient, context)
        return {HELP: helps, REFUSE: 1 - helps}


@dataclass(frozen=True)
class Population:
    """Residents, and last a mutant, who is compared with the resident of its own class."""

    types: tuple[Type, ...]

    def __post_init__(self) -> None:
        if len({kind.name for kind in self.types}) < len(self.types):
            raise InputError("two types have the same name. Name each once.")
        if not any(kind.group == self.mutant.group for kind in self.types[:-1]):
            raise InputError("the mutant has no resident of its class to be compared with. Add one.")
        total: Any = sum(kind.size for kind in self.types)
        if (total.expand() if hasattr(total, "expand") else total) != 1:
            raise InputError(f"the sizes of the types add up to {total}. Make them add up to 1.")

    @property
    def mutant(self) -> Type:
        return self.types[-1]

    @property
    def resident(self) -> Type:
        return next(kind for kind in self.types if kind.group == self.mutant.group)

    def holder(self, observer: Observer) -> Type:
        """The type that a shared observer is named after, chosen as the paper does."""
        return next(kind for kind in (self.resident, self.mutant, *self.types) if kind.observer == observer)

    def watchers(self, kind: Type) -> tuple[Type, ...]:
        """The holders of the distinct opinions of `kind`.

        An observer who does not tolerate its class is left out: that opinion turns bad at the first
        judgement, and no rule ever reads it.
        """
        return tuple(
            other
            for other in self.types
            if self.holder(other.observer) == other and other.observer.tolerates(kind.group)
        )


def two_classes(
    norm: Norm, mutant: Norm, scenario: Scenario, *, eps: Any, eps_b: Any, y: Any, share: Any
) -> Population:
    """The paper's population: class A has size y, and mutants are a `share` of their own class."""
    size, error, home = {"A": y, "B": 1 - y}, {"A": eps, "B": eps_b}, scenario.mutant_class

    def member(name: str, group: str, part: Any, rules: Norm, attitude: str) -> Type:
        observer = Observer(rules.assessment, group if attitude == "I" else None)
        return Type(name, group, size[group] * part, rules.action, error[group], observer, attitude == "T'")

    residents = [
        member(group, group, 1 - share if group == home else 1, norm, attitude)
        for group, attitude in (("A", scenario.a), ("B", scenario.b))
    ]
    return Population((*residents, member("M", home, share, mutant, scenario.mutant)))


def one_opinion(
    norm: Norm, action: tuple[Any, ...], *, eps: Any, assessment_error: Any = 0, perception_error: Any = 0
) -> Population:
    """One class and one public opinion, with a rare mutant that differs only in its action rule."""
    public = Observer(norm.assessment, None, assessment_error, perception_error)
    return Population((Type("A", "A", 1, norm.action, eps, public), Type("M", "A", 0, action, eps, public)))
