"""A tally in names: a function of the probability p that one turn leaves the first label."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from itertools import groupby

from sympy import Add, Expr, Integer, S, Symbol, binomial, count_ops

from symrep.description.parts import Tally
from symrep.symbolic import encounter
from symrep.symbolic.algebra import factored
from symrep.symbolic.dynamics import FEW_LOOKS, Dynamics
from symrep.symbolic.short.names import Meaning, Names, SumOver

_FEW_RUNS = 3  # of equal entries, up to which each gets a sum of its own
_FEW_TERMS = 2  # of a sum that is written term by term


def _at_values(dynamics: Dynamics, observer: str) -> Tally:
    tally = dynamics.description.observers[observer].tally or Tally((S.One, S.Zero))
    return Tally(tuple(map(dynamics.number, tally.first)))


def _polynomial(tally: Tally, turn: Expr) -> Expr:
    return Add(*(factor * turn**good * (1 - turn) ** bad for factor, (good, bad) in encounter.counts([tally])))


def _applied(dynamics: Dynamics, letters: Mapping[str, str], observer: str, turn: Symbol) -> Symbol:
    return Symbol(f"{letters['Phi']}^{dynamics.opinions.observer_names[observer]}({turn})")


def counted(dynamics: Dynamics, names: Names, letters: Mapping[str, str], probability: Expr, meaning: Meaning) -> Expr:
    """Return the probability that a tally gives the first label, given that of one turn and what it means."""
    opinions = dynamics.opinions
    observer = meaning.state[0][0].observer
    tally = _at_values(dynamics, observer)
    if tally.looks == 1:
        return tally.first[1] + (tally.first[0] - tally.first[1]) * probability
    old = "".join(f":{opinions.label_names[label]}" for _, label in meaning.before[0])
    scripts = f"_{opinions.type_names[meaning.viewpoint or '']}^{opinions.observer_names[observer]}{old}"
    turn = names.define(Symbol(letters["p"] + scripts), probability, meaning)
    value = _polynomial(tally, turn)
    name = names.define(_applied(dynamics, letters, observer, turn), value, replace(meaning, kind="tally"), turn)
    if tally.looks > FEW_LOOKS:
        names.opaque.add(name)
    return name


def _runs(tally: Tally) -> list[tuple[Expr, list[int]]]:
    """Return each entry that is not 0, with the neighbouring numbers of bad verdicts for which it holds."""
    runs = [(first, [k for k, _ in run]) for first, run in groupby(enumerate(tally.first), lambda pair: pair[1])]
    return [(first, counts) for first, counts in runs if first != 0]


def _term(tally: Tally, good: Expr, bad: Expr) -> Expr:
    """Return the probability of so many `bad` verdicts, where each is `good` with this probability."""
    return binomial(tally.looks, bad) * good ** (tally.looks - bad) * (1 - good) ** bad


def as_sums(tally: Tally, good: Expr) -> Expr:
    """Return the probability that a code gives the first label, with a sum for each run of equal entries."""
    parts = []
    for first, counts in _runs(tally):
        if len(counts) > _FEW_TERMS:
            parts.append(first * SumOver(_term(tally, good, Symbol("<k>")), Symbol(f"<k> = {counts[0]}"), counts[-1]))
        else:
            parts.append(first * Add(*(_term(tally, good, Integer(count)) for count in counts)))
    return Add(*parts)


def definition(dynamics: Dynamics, letters: Mapping[str, str], observer: str) -> list[tuple[Symbol, Expr]]:
    """Return an observer's function as it is printed: as sums over the number of bad verdicts, unless it is short."""
    tally = _at_values(dynamics, observer)
    turn = Symbol("<p>")
    left = _applied(dynamics, letters, observer, turn)
    if tally.looks <= FEW_LOOKS:
        return [(left, min(value := _polynomial(tally, turn), factored(value), key=count_ops))]
    if len(_runs(tally)) <= _FEW_RUNS:
        return [(left, as_sums(tally, turn))]
    entries = [(Symbol(f"<a>_{{{k}}}"), first) for k, first in enumerate(tally.first)]
    term = Symbol("<a>_<k>") * _term(tally, turn, Symbol("<k>"))
    return [(left, SumOver(term, Symbol("<k> = 0"), tally.looks)), *entries]
