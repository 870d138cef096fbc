"""Random quantities that depend on opinions, as polynomials in the indicators of labels.

The last label has no indicator: it is one minus the others. So a quantity has one form, which holds only the
opinions that it really depends on, and its mean is a polynomial in the shares of just those.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from itertools import product
from typing import Any

from sympy.polys.rings import PolyElement

#: From the set of (slot, label) that must all hold, to the coefficient.
IndicatorSum = dict[frozenset[tuple[Any, int]], Any]


def interpolated(slots: Sequence[Hashable], labels: int, values: Mapping[tuple[int, ...], PolyElement]) -> IndicatorSum:
    """Return the quantity that has these values, by the labels in the slots."""
    table = dict(values)
    last = labels - 1
    for axis in range(len(slots)):
        table = {
            key: value if key[axis] == last else value - table[(*key[:axis], last, *key[axis + 1 :])]
            for key, value in table.items()
        }
    return {
        frozenset(pair for pair in zip(slots, key, strict=True) if pair[1] != last): value
        for key, value in table.items()
        if value
    }


def times(left: IndicatorSum, right: IndicatorSum) -> IndicatorSum:
    """Return the product of two quantities."""
    terms: IndicatorSum = defaultdict(int)
    for (first, a), (second, b) in product(left.items(), right.items()):
        both = first | second
        if len(dict(both)) == len(both):  # no slot holds two labels
            terms[both] += a * b
    return {key: value for key, value in terms.items() if value}


def total(parts: Sequence[IndicatorSum]) -> IndicatorSum:
    """Return the sum of some quantities."""
    terms: IndicatorSum = defaultdict(int)
    for part in parts:
        for key, value in part.items():
            terms[key] += value
    return {key: value for key, value in terms.items() if value}


def scaled(quantity: IndicatorSum, factor: PolyElement) -> IndicatorSum:
    """Return a quantity times a number that is not zero."""
    return quantity if factor == 1 else {key: factor * value for key, value in quantity.items()}


def given(quantity: IndicatorSum, slot: Hashable, label: int) -> IndicatorSum:
    """Return a quantity where a slot is known to hold this label."""
    return total([{key - {(slot, label)}: x} for key, x in quantity.items() if dict(key).get(slot, label) == label])


def event(required: Sequence[tuple[Hashable, int]], labels: int, one: PolyElement) -> IndicatorSum:
    """Return the quantity that is 1 where these slots hold these labels, else 0."""
    terms: IndicatorSum = {frozenset(): one}
    for slot, label in required:
        terms = times(terms, interpolated([slot], labels, {(n,): one * int(n == label) for n in range(labels)}))
    return terms
