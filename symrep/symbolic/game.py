"""A description with some parameters fixed and two types to compare: the key to everything derived from it."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import combinations_with_replacement, product
from math import comb
from typing import Any, Literal
from weakref import WeakValueDictionary

from sympy import Add, Expr, S, Symbol
from sympy.polys.rings import PolyElement

from symrep.base import progress
from symrep.base.arithmetic import Floats
from symrep.base.errors import ComputationError
from symrep.description.parts import Description
from symrep.description.polynomials import has_faint_constant, value_of
from symrep.description.values import check_exact
from symrep.symbolic import encounter, payoffs, sparse
from symrep.symbolic.domain import domain_of
from symrep.symbolic.dynamics import MANY_TYPES, Dynamics
from symrep.symbolic.encounter import Number
from symrep.symbolic.goodness import is_beyond_goodness, is_unanimous
from symrep.symbolic.rings import multiplied_out
from symrep.symbolic.sparse import Terms
from symrep.symbolic.system import System
from symrep.symbolic.ties import with_tied_cells

#: The flows of the two types compared; those and the rate of cooperation; all reputations, actions and flows; or just
#: the probability of each setting with each action, between each two types, and by the types of the others in a longer
#: turn.
Wanted = Literal["advantage", "cooperation", "everything", "probabilities"]

NO_SYSTEM = "private opinions of a shared encounter have no finite system of equations to certify"
_SYSTEMS: WeakValueDictionary[Hashable, System] = WeakValueDictionary()


@dataclass(frozen=True)
class Game:
    """A description with some parameters fixed, and perhaps two types to compare.

    It is plain data, and what is derived from it is cached elsewhere, so results that hold one can be pickled.
    """

    description: Description
    pair: tuple[str, str] | None = None  # the mutant and its resident
    fixed: tuple[tuple[Symbol, Expr], ...] = ()  # to rational numbers, or to polynomials in the other parameters

    def __post_init__(self) -> None:
        """Fix each parameter that follows a share, and the make-up of the classes, by the sizes of this game."""
        model = self.description
        if model.followed_shares or model.class_shares:
            fixed = dict(self.fixed) | {
                symbol: self._share_of(names) for symbol, names in model.followed_shares.items()
            }
            for group in model.class_shares.values():
                is_unread = model.assortment.of_class.xreplace(fixed) == 0
                fixed |= dict.fromkeys(group.parameters, S.Zero) if is_unread else group.at(fixed)
            object.__setattr__(self, "fixed", tuple((s, fixed[s]) for s in model.dynamic if s in fixed))

    def _share_of(self, names: Collection[str]) -> Expr:
        """Return the share of some types. Among N people, the mutant has taken the place of a resident."""
        share = Add(*(size for name, size in self.sizes.items() if name in names))
        if self.pair and self.description.population.is_finite:
            mutant, resident = self.pair
            share += (int(mutant in names) - int(resident in names)) / S(self.description.population.size)
        return share

    def at(self, values: Mapping[Symbol, Expr]) -> Game:
        """Return the game with these values for parameters that reputations depend on. Any others are ignored."""
        merged = {**values, **dict(self.fixed)}
        fixed = {s: S(merged[s]) for s in self.description.dynamic if s in merged and merged[s] != s}
        while any(value.free_symbols & fixed.keys() for value in fixed.values()):
            fixed = {symbol: value.xreplace(fixed) for symbol, value in fixed.items()}
        return replace(self, fixed=tuple(fixed.items()))

    @property
    def parameters(self) -> tuple[Symbol, ...]:
        """The parameters that reputations depend on, and that are not fixed."""
        fixed = dict(self.fixed)
        return tuple(symbol for symbol in self.description.dynamic if symbol not in fixed)

    @property
    def divides_by_classes(self) -> bool:
        """Whether a type's share of her class is still no polynomial, so that the equations have a symbol for it."""
        return any(symbol in self.description.fractions for symbol in self.parameters)

    @property
    def sizes(self) -> dict[str, Expr]:
        """Return the size of each type, with the fixed values put in."""
        fixed = dict(self.fixed)
        return {name: kind.size.xreplace(fixed).expand() for name, kind in self.description.types.items()}

    @property
    def read_by_sizes(self) -> set[Symbol]:
        """Return the parameters that some size depends on, and that are not fixed."""
        return {symbol for size in self.sizes.values() for symbol in size.free_symbols}

    def without_absent_types(self, but: Collection[str] = ()) -> Game:
        """Return the game without the types of size 0, apart from the named ones, and without their observers."""
        model = self.description
        kept = tuple(name for name, size in self.sizes.items() if size != 0 or name in but)
        keeps_roles = {model.mutant, model.resident} <= {*but, None}
        pair = self.pair if {*(self.pair or ())} <= {*but} else None
        return Game(_with_types(model, kept, keeps_roles), pair).at(dict(self.fixed))

    def with_fixed(self, values: Mapping[Symbol, Floats]) -> dict[Symbol, Floats]:
        """Return values for the parameters in floats, together with those of the fixed ones."""
        return {**values, **{symbol: value_of(fixed, values) for symbol, fixed in self.fixed}}

    def require_valid_shares(self, values: Mapping[Symbol, Expr]) -> None:
        """Raise InputError if a share that a rule reads takes a probability out of its range, at these values.

        A call's values are checked at the sizes in the file. But among N people, the mutant has a share too.
        """
        if self.description.followed_shares:
            fixed = {symbol: value.xreplace(values) for symbol, value in self.fixed}
            check_exact(self.description, {**values, **fixed})

    @property
    def dynamics(self) -> Dynamics:
        """Return the game's equations before any reduction."""
        return _dynamics(self)

    @cached_property
    def has_goodness(self) -> bool:
        """Say whether private onlookers can disagree. A person's state is then a number, and no `System` holds it."""
        model = self.description
        if is_beyond_goodness(model):
            return True
        fixed = dict(self.fixed)
        return model.has_private_onlookers and not all(
            is_unanimous(model, judge, fixed) for judge in model.observers.values() if judge.private
        )

    @cached_property
    def has_faint_probabilities(self) -> bool:
        """Say whether a size or a probability is all but 0 or 1, so that floats can take its effect for none."""
        fixed = dict(self.fixed)
        return any(
            has_faint_constant(number.xreplace(fixed))
            for number in (*self.description.probabilities, *self.description.rates)
        )

    def system(self, wanted: Wanted = "advantage") -> System:
        """Return the smallest system that gives what is wanted."""
        return _system(self, wanted)

    def written(self, rate: PolyElement) -> Expr:
        """Return a rate for SymPy, multiplied out. With tallies or longer turns that is endless, so sums stay whole."""
        has_powers = self.description.tallies or self.description.has_longer_turns
        return (rate if has_powers else multiplied_out(rate)).as_expr()

    @property
    def accounts(self) -> list[payoffs.Account]:
        """The accounts of the mutant and her resident; or of all types, if no two are compared."""
        return [payoffs.account(self.description, name) for name in self.pair or self.description.types]

    @property
    def amounts(self) -> list[Expr]:
        """The costs, benefits and fixed costs in the accounts."""
        amounts = [amount for account in self.accounts for amount in (*account.amounts.values(), account.fixed_cost)]
        return [amount.xreplace(dict(self.fixed)) for amount in amounts]

    @property
    def prices(self) -> tuple[Symbol, ...]:
        """The parameters that only the accounts depend on."""
        used = {symbol for amount in self.amounts for symbol in amount.free_symbols}
        return tuple(p.symbol for p in self.description.parameters.values() if p.symbol in used - {*self.parameters})

    def payoffs(self, flows: Mapping[Any, Any], number: Number = S) -> list[Any]:
        """Return the payoffs, one for each account, in any kind of number, into which `number` turns the amounts."""
        fixed = dict(self.fixed)
        return [account.payoff(flows, lambda amount: number(amount.xreplace(fixed))) for account in self.accounts]

    def advantage(self, flows: Mapping[Any, Any], number: Number = S) -> Any:
        """Return the mutant's payoff minus her resident's."""
        mutant, resident = self.payoffs(flows, number)
        return mutant - resident

    def mean_payoff(self, flows: Mapping[Any, Any], number: Number = S) -> Any:
        """Return the mean payoff of everybody, in a game that compares no two types."""
        earned = self.payoffs(flows, number)
        return sum(number(size) * payoff for size, payoff in zip(self.sizes.values(), earned, strict=True))

    def __str__(self) -> str:
        said = [self.description.name]
        if self.pair and self.pair != self.description.pair:
            said.append("{} against {}".format(*self.pair))
        if self.description.population.is_finite:
            said.append(f"{self.description.population.size} people")
        return ", ".join(said)


@lru_cache(maxsize=64)
def _with_types(model: Description, names: tuple[str, ...], keeps_roles: bool) -> Description:
    """Return the model of some types. It is the same object each time, so that what is derived from it is kept."""
    smaller = replace(model, types={name: model.types[name] for name in names})
    return (smaller if keeps_roles else replace(smaller, mutant=None, resident=None)).essential


@lru_cache(maxsize=128)
def _dynamics(game: Game) -> Dynamics:
    if game.has_goodness:
        raise ComputationError(f"{game}: {NO_SYSTEM}")
    return Dynamics(game.description, dict(game.fixed), (game.pair or ())[::-1])


def actions(game: Game) -> dict[tuple[str, ...], Terms]:
    """Return the probability of each action between each two types. With many types, a system lacks these."""
    dynamics = game.dynamics
    cases = product(dynamics.types, dynamics.types, enumerate(game.description.actions))
    return {("action", i.name, j.name, action): dynamics.theta(i, j, n) for i, j, (n, action) in cases}


def _among_others(dynamics: Dynamics) -> dict[tuple, Terms]:
    """Return the probability of each action between each two types, by the types of the others in the turn."""
    model = dynamics.description
    places = range(len(dynamics.types))
    outputs = {}
    for donor, setting in product(dynamics.types, model.settings):
        for length in encounter.others_in_a_turn(model, donor, setting):
            dynamics.probabilities.spend(comb(length + len(places), length) * len(places))
            cases = product(combinations_with_replacement(places, length), dynamics.types, range(len(model.actions)))
            for drawn, recipient, action in cases:
                others = tuple(map(drawn.count, places))
                key = donor.name, recipient.name, setting, action, others
                outputs[key] = dynamics.among_others(donor, recipient, others, action, setting)
    return outputs


@lru_cache(maxsize=256)
@progress.working("deriving the equations")
def _system(game: Game, wanted: Wanted) -> System:
    dynamics = game.dynamics
    description = game.description
    outputs: dict[Any, Terms] = {}
    for name in description.types if wanted == "everything" or not game.pair else game.pair:
        for key, dealings in payoffs.account(description, name).dealings.items():
            outputs[key] = sparse.added(dynamics.flow(description.types[name], part) for part in dealings)
    if wanted == "everything":
        for kind, observer, (n, label) in product(
            dynamics.types, description.observers, enumerate(description.reputations)
        ):
            outputs["reputation", kind.name, observer, label] = dynamics.reputation(kind, observer, n)
        is_at_equilibrium = not description.population.kinds  # only then do the reputations give the actions
        if len(dynamics.types) <= MANY_TYPES or not is_at_equilibrium:
            outputs |= actions(game)
    if wanted == "probabilities":
        cases = product(dynamics.types, dynamics.types, description.settings, range(len(description.actions)))
        outputs = {(i.name, j.name, setting, n): dynamics.theta(i, j, n, setting) for i, j, setting, n in cases}
        outputs |= _among_others(dynamics) if description.has_longer_turns else {}
    elif wanted != "advantage":
        outputs["cooperation"] = dynamics.cooperation()
    whole = dynamics.system(outputs or {"nothing": {}}, domain_of(description, game.fixed))
    whole = replace(whole, has_faint_rates=game.has_faint_probabilities)
    system = with_tied_cells(whole.lumped().pruned())
    return _SYSTEMS.setdefault(system.content, system)  # equal systems share their kernels and their lookup table
