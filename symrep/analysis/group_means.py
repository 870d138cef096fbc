"""The cooperation, the payoff or the good share of some types: of one, of a class, or of everybody.

Each is a ratio. A type has an amount for each of her members, and a weight: her turns as a donor that are played for
the cooperation, and 1 for the others. In the long run both are summed over the compositions before they are divided.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import replace
from functools import lru_cache
from math import ceil
from typing import Any, NamedTuple

import numpy as np
from sympy import S

from symrep.analysis.equilibrium import Outputs, equilibrium
from symrep.analysis.fixation.blocks import BLOCK
from symrep.analysis.fixation.competition import Competition
from symrep.analysis.fixation.imitation import states_of
from symrep.analysis.fixation.process import Process
from symrep.base import inputs
from symrep.base.arithmetic import Floats
from symrep.base.errors import InputError
from symrep.description import values
from symrep.description.parts import Description, Payoff
from symrep.description.polynomials import value_of
from symrep.description.reader import MOST
from symrep.numeric.jackknife import LEFT_OUT
from symrep.symbolic import payoffs
from symrep.symbolic.game import Game

KINDS = ("cooperation", "payoff", "good")
_HELPING = S(1)  # the costs by which the first action is told from the others
_REFUSING = S(2)


class Ratio(NamedTuple):
    amount: Floats
    weight: Floats

    def times(self, factor: Floats) -> Ratio:
        """Return both parts times a factor. Where that is 0 they are 0, even if they had no value."""
        return Ratio(*(np.where(factor > 0, factor * part, 0) for part in self))


@np.errstate(invalid="ignore", divide="ignore")
def _pooled(ratios: list[Ratio]) -> Floats:
    return np.divide(sum(ratio.amount for ratio in ratios), sum(ratio.weight for ratio in ratios))


def members_of(description: Description, name: str) -> list[str]:
    """Return the types that a name stands for: that of a type, that of a class, or nothing for everybody."""
    if name in description.types:
        return [name]
    members = [kind.name for kind in description.types.values() if name in ("", kind.group)]
    if not members:
        known = [*description.types, *filter(None, description.classes)]
        raise InputError(f"{description.name}: show: {inputs.unknown('type or class', name, known)}")
    return members


@lru_cache(maxsize=32)
def _counting(description: Description) -> Description:
    """Return the model whose only flows are how often each type helps, and how often she does not."""
    rows = Payoff({"action": (0,)}, _HELPING, S.Zero), Payoff({}, _REFUSING, S.Zero)
    types = {name: replace(kind, fixed_cost=S.Zero) for name, kind in description.types.items()}
    return replace(description, payoffs=rows, types=types)


def _helping(counting: Description, name: str, flows: Mapping[Hashable, Any]) -> Ratio:
    amounts = payoffs.account(counting, name).amounts
    helped = sum(flows[key] for key, amount in amounts.items() if amount == -_HELPING)
    return Ratio(helped, sum(flows[key] for key in amounts))


def _good_share(description: Description, name: str, outputs: Mapping[Hashable, Any]) -> Ratio:
    good = description.reputations[description.good_label]
    return Ratio(outputs.get(("reputation", name, description.types[name].observers[0], good), np.nan), 1.0)


def at_equilibrium(outputs: Outputs, kind: str, of: str, is_left_out: bool = False) -> Floats:
    """Return a mean over the type or the class that is named, or over everybody.

    With `is_left_out`, it is that without each run of a simulation in turn, along one more axis.
    """
    if kind == "cooperation":
        outputs = equilibrium(Game(_counting(outputs.game.description)), outputs.points)
    if is_left_out and outputs.resamples:
        outputs = Outputs(outputs.population, outputs.resamples.at(LEFT_OUT), outputs.points)
    model = outputs.game.description
    names = members_of(model, of)
    if kind == "payoff":
        earned = outputs.payoffs()
        ratios = [Ratio(earned[name], 1.0) for name in names]
    else:
        ratio_of = _helping if kind == "cooperation" else _good_share
        ratios = [ratio_of(model, name, outputs.settled.outputs) for name in names]
    if of and len(names) == 1:  # who may be rare
        return _pooled(ratios)
    sizes = [np.asarray(value_of(model.types[name].size, outputs.points.arrays)) for name in names]
    return _pooled([ratio.times(size * (size > values.SLACK)) for ratio, size in zip(ratios, sizes, strict=True)])


def _parts(process: Process) -> Iterator[tuple[Competition, np.ndarray, np.ndarray]]:
    """Yield some types with their compositions, and the probabilities of these. Very many types come in blocks."""
    competition = process.imitation.competition
    names = competition.names
    if len(names) <= MOST["types"] or process.chain:
        yield competition, process.compositions, process.distribution
        return
    for places in np.array_split(np.arange(len(names)), ceil(len(names) / BLOCK)):
        some = competition.of_some(tuple(names[n] for n in places))
        yield some, states_of(some), process.distribution[..., places]


def in_the_long_run(process: Process, kind: str, of: str) -> Floats:
    """Return the same mean while a finite population evolves. It is nan for those who are never present."""
    arrays = process.imitation.values
    wanted = members_of(process.imitation.competition.description, of)
    ratios = []
    for competition, compositions, probabilities in _parts(process):
        if kind == "cooperation":
            competition = replace(competition, description=_counting(competition.description))
        model = competition.description
        (flows,) = competition.flows_in([compositions], arrays, with_reputations=kind == "good")
        for name, members in zip(model.types, competition.everybody(compositions).T, strict=True):
            if name not in wanted:
                continue
            if kind == "payoff":
                ratio = Ratio(competition.payoff(name, flows.outputs, competition.amounts(arrays, compositions)), 1.0)
            else:
                ratio = (_helping if kind == "cooperation" else _good_share)(model, name, flows.outputs)
            ratios.append(Ratio(*(np.sum(part, axis=-1) for part in ratio.times(probabilities * members))))
    return _pooled(ratios)
