"""The linear equations of the mean opinions where people have their own, and their exact solution."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from sympy import Expr, S, Symbol, denom, lcm_list

from symrep.base.errors import InputError
from symrep.description.parts import Description
from symrep.populations.finite import members
from symrep.populations.finite.mean_equations import MeanEquations
from symrep.symbolic import learning
from symrep.symbolic.algebra import factored
from symrep.symbolic.game import Wanted
from symrep.symbolic.learning import Learning, Linear, Opinion
from symrep.symbolic.mean_opinions import MeanOpinions
from symrep.symbolic.opinions import slugs

#: By the key of a rule, how it can depend on two opinions together.
_INTERACTIONS = {
    "act": "the action depends on the donor's own reputation together with the recipient's",
    "assess": "the verdict depends on a reputation together with the action, or with another reputation",
    "assess_recipient": "the verdict depends on a reputation together with the action, or with another reputation",
    "report": "what is said depends on the listener's reputation, or silence on the subject's",
    "believe": "belief depends on a reputation, or on what is heard",
}


def refusal(model: Description, linear: Linear) -> InputError:
    """Return the error that names the rule by which some probabilities are not linear."""
    advice = 'Use reputations="simulated"'
    if model.population.continuation:
        advice += ", which takes no continuation"
    return InputError(
        f"{model.name}: {linear.rule}: the mean opinions satisfy no linear equations, since "
        f"{_INTERACTIONS[linear.rule.rpartition('.')[2]]}. {advice}."
    )


@dataclass(frozen=True, eq=False)
class OpinionEquations(MeanEquations):
    """The unknowns are the probabilities that a person of one type gives a label to somebody of another."""

    with_reputations: bool = False  # or else the opinions are left out on which no action depends

    def _means_of(self, changes: Learning) -> MeanOpinions:
        fixed = dict(self.game.fixed)
        put_in = np.frompyfunc(lambda entry: S(entry).xreplace(fixed).expand(), 1, 1)
        return MeanOpinions(self.game.description, changes.with_tables(put_in), self.types, self._counts, self._met_by)

    @cached_property
    def _means(self) -> MeanOpinions:
        return self._means_of(learning.over_a_life(self.game.description, self.types))

    @cached_property
    def in_time(self) -> MeanOpinions:
        """How the means change in a unit of time, whatever the continuation probability."""
        return self._means_of(learning.among(self.game.description, self.types))

    @cached_property
    def opinions(self) -> list[Opinion]:
        """The opinions that are solved for."""
        return self._means.needed(self.with_reputations)

    @cached_property
    def _not_linear(self) -> Linear | None:
        """The first probabilities that are no sum of one part for each opinion, if there are any."""
        fixed = dict(self.game.fixed)
        forms = self._means.forms(self.opinions)
        return next((own for own in forms if any(entry.xreplace(fixed).expand() != 0 for entry in own.excess)), None)

    @property
    def are_linear(self) -> bool:
        """Say whether the mean opinions satisfy linear equations, and give the payoffs."""
        return self._not_linear is None

    def require_linear(self) -> None:
        """Raise InputError unless the equations are linear, since nothing but a simulation can serve otherwise."""
        if self._not_linear:
            raise refusal(self.game.description, self._not_linear)

    def symbols_of(self, opinion: Opinion) -> list[Symbol]:
        """Return the unknowns of an opinion: g_i,j for that of i about j, g_i^self, or g_j^o for a public observer."""
        model = members.present(self.game).description
        types = slugs(self.game.description.types)
        observers = slugs(model.observers)
        low = types[opinion.subject]
        high = []
        if opinion.form == "private":
            low = f"{types[opinion.holder]},{low}"
        elif opinion.form == "self":
            high = ["self'" if "self" in observers.values() else "self"]
        else:
            high = [slugs(self.game.description.observers)[opinion.holder]]
        if model.has_good_shares:
            return [Symbol("^".join([f"g_{low}", *high]))]
        labels = list(slugs(model.reputations).values())
        return [Symbol(f"x_{low}^{':'.join([*high, label])}") for label in labels[:-1]]

    @cached_property
    def unknowns(self) -> list[Symbol]:
        """Return the symbols of the mean opinions. The last label takes the rest."""
        return [symbol for opinion in self.opinions for symbol in self.symbols_of(opinion)]

    @cached_property
    def _equations(self) -> tuple[np.ndarray, np.ndarray]:
        rows = np.array([_without_denominators(row) for row in self._means.equations(self.opinions)], object)
        rows = rows.reshape(len(self.unknowns), len(self.unknowns) + 1)
        return rows[:, :-1], rows[:, -1]

    @property
    def rates(self) -> list[Expr]:
        """Return the rate of change of each unknown."""
        rows = self.in_time.equations(self.opinions)
        return [S(row @ np.array([*self.unknowns, 1])).expand() for row in rows]

    def _actions_and_reputations(self) -> tuple[np.ndarray, np.ndarray | None]:
        unknowns = np.array(self.unknowns, object)
        reputations = self._means.reputations(self.opinions, unknowns) if self.with_reputations else None
        return self._means.actions(self.opinions, unknowns), reputations

    def in_numbers(self) -> list[np.ndarray | None]:
        """Return the probabilities of the actions and the reputations in floats, where all is a number."""
        solved = np.frompyfunc(lambda entry: float(S(entry).xreplace(self.shares)), 1, 1)
        return [None if table is None else solved(table) for table in self._actions_and_reputations()]

    def for_outputs(self, wanted: Wanted) -> MeanEquations:
        """Return the equations that have all the unknowns on which some outputs depend."""
        return replace(self, with_reputations=True) if wanted == "everything" and not self.with_reputations else self

    def outputs(self, wanted: Wanted) -> dict[Hashable, Expr]:
        """Return the wanted outputs, in the unknowns. The only person of a type does nothing to another like her."""
        outputs = super().outputs(wanted)
        for place, name in enumerate(self.types):
            if self._met_by.by_type[place, place] == 0:
                for action in self.game.description.actions:
                    outputs.pop(("action", name, name, action), None)
        return outputs


def _without_denominators(row: Iterable[Expr]) -> list[Expr]:
    """Return the coefficients of an equation, multiplied through so that they are polynomials."""
    fractions = [factored(S(entry)) for entry in row]
    common = lcm_list([denom(fraction) for fraction in fractions])
    return [factored(common * fraction) for fraction in fractions]
