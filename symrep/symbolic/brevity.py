"""Shorter ways to write the same formulas."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator, Sequence

from sympy import Add, Expr, Mul, S, Symbol, count_ops

from symrep.symbolic.algebra import collected, factored

_LONG = 5  # terms of a polynomial
_OFTEN = 3  # times that a part occurs
_SEVERAL = 3  # terms of a sum that is worth a name
_Terms = set[tuple[Expr, Expr]]  # each as its coefficient and its monomial


def by_powers(expr: Expr) -> Expr:
    """Each long polynomial is collected in the symbol that makes it shortest."""

    def is_long(part: Expr) -> bool:
        return part.is_Add and len(part.args) > _LONG and all(map(_is_monomial, part.args))

    def shortest(poly: Expr) -> Expr:
        return min([poly, *(collected(poly, [s]) for s in sorted(poly.free_symbols, key=str))], key=count_ops)

    return expr.xreplace({part: shortest(part) for part in expr.atoms(Add) if is_long(part)})


def _is_monomial(term: Expr) -> bool:
    powers = (factor.as_base_exp() for factor in Mul.make_args(term.as_coeff_Mul(rational=True)[1]))
    return term.is_Rational or all(base.is_Symbol and power.is_Integer for base, power in powers)


def _shared(rows: list[_Terms]) -> _Terms:
    """The longest group of terms that occurs often in the rows, if any is worth a name."""
    groups = list(enumerate(rows))  # each with the last row that was found to hold it
    for _ in range(_OFTEN - 1):
        shared = ((later, group & rows[later]) for last, group in groups for later in range(last + 1, len(rows)))
        groups = [(last, group) for last, group in shared if len(group) >= _SEVERAL]
    return max((group for _, group in groups), key=len, default=set())


def with_names(sums: Sequence[Expr], unknowns: Collection[Symbol], names: Iterator[Symbol]) -> tuple[list[Expr], dict]:
    """The sums, with terms joined that share a coefficient; and names for the parts that occur often."""

    def parts(term: Expr) -> tuple[Expr, Expr]:
        number, rest = term.as_coeff_Mul(rational=True)
        coefficient, monomial = rest.as_independent(*unknowns, as_Add=False)
        return coefficient, number * monomial

    def joined(row: _Terms) -> Expr:
        groups = {c: Add(*(rest for other, rest in row if other == c)) for c, _ in row}
        return Add(*(rest if c == 1 else factored(named.get(c, c) * rest) for c, rest in groups.items()))

    rows = [set(map(parts, Add.make_args(total))) for total in sums]
    counts = Counter(coefficient for row in rows for coefficient, _ in row)
    common = sorted((c for c, count in counts.items() if count >= _OFTEN and count_ops(c) >= 2), key=str)
    named = dict(zip(common, names, strict=False))
    meanings = {name: coefficient for coefficient, name in named.items()}
    while group := _shared(rows):
        name = next(names)
        meanings[name] = joined(group)
        rows = [(row - group) | {(name, S.One)} if group <= row else row for row in rows]
    return [joined(row) for row in rows], meanings
