"""Shorter ways to write the same formulas."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from functools import lru_cache

from sympy import Add, Expr, Mul, Poly, Pow, S, Symbol, count_ops

from symrep.symbolic.algebra import collected, factored, is_rational

_LONG = 5  # terms of a polynomial
_OFTEN = 3  # times that a part occurs
_SEVERAL = 3  # terms of a sum that is worth a name
_MOST_SYMBOLS = 16  # of a formula for which a shorter form is sought
_MOST_TERMS = 48  # likewise
_HIGHEST_POWER = 3  # likewise
_TRIED = 2  # ways to split a polynomial that are followed to the end
_Terms = set[tuple[Expr, Expr]]  # each as its coefficient and its monomial


def by_powers(expr: Expr) -> Expr:
    """Return a formula in which each long polynomial is collected in the symbol that makes it shortest."""

    def is_long(part: Expr) -> bool:
        return part.is_Add and len(part.args) > _LONG and all(map(_is_monomial, part.args))

    def shortest(poly: Expr) -> Expr:
        return min([poly, *(collected(poly, [s]) for s in sorted(poly.free_symbols, key=str))], key=count_ops)

    return expr.xreplace({part: shortest(part) for part in expr.atoms(Add) if is_long(part)})


def _is_monomial(term: Expr) -> bool:
    powers = (factor.as_base_exp() for factor in Mul.make_args(term.as_coeff_Mul(rational=True)[1]))
    return term.is_Rational or all(base.is_Symbol and power.is_Integer and power > 0 for base, power in powers)


def _shared(rows: list[_Terms]) -> _Terms:
    """Return the longest group of terms that occurs often in the rows, if any is worth a name."""
    groups = list(enumerate(rows))  # each with the last row that was found to hold it
    for _ in range(_OFTEN - 1):
        shared = ((later, group & rows[later]) for last, group in groups for later in range(last + 1, len(rows)))
        groups = [(last, group) for last, group in shared if len(group) >= _SEVERAL]
    return max((group for _, group in groups), key=len, default=set())


def with_names(sums: Sequence[Expr], unknowns: Collection[Symbol], names: Iterator[Symbol]) -> tuple[list[Expr], dict]:
    """Return the sums, with terms joined that share a coefficient; and names for the parts that occur often."""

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


def in_lowest_terms(fraction: Expr) -> Expr:
    """Return a formula factored, unless it is no rational function, or multiplying it out would take long."""
    is_steep = any(power.base.is_Add and abs(power.exp) > _HIGHEST_POWER for power in fraction.atoms(Pow))
    is_hard = is_steep or not is_rational(fraction) or len(fraction.free_symbols) > _MOST_SYMBOLS
    return fraction if is_hard else factored(fraction)


@lru_cache(maxsize=1024)
def shortened(fraction: Expr) -> Expr:
    """Return a formula as it is, or in lowest terms with its factors nested, whichever is shorter."""
    return min(_nested(in_lowest_terms(fraction)), fraction, key=count_ops)


def by_powers_of(large: Sequence[Symbol], fraction: Expr) -> Expr:
    """Return a rational function as it reads best if a symbol in it is large: with N - 1, and not 1 - N.

    Each factor is written by the powers of that symbol. A formula without one is `shortened`.
    """
    if not (large and fraction.has(*large) and is_rational(fraction)):
        return shortened(fraction)
    sign = S.One
    factors = []
    for base, power in (factor.as_base_exp() for factor in Mul.make_args(factored(fraction))):
        if base.has(*large):
            leading = Poly(base, *large).LC().expand()
            lowest_term = min(leading.as_ordered_terms(), key=lambda term: len(term.free_symbols))
            turn = -1 if lowest_term.could_extract_minus_sign() else 1
            sign *= S(turn) ** power
            base = collected(turn * base, large)
        factors.append(base**power)
    return Mul(sign, *factors)


def termwise(total: Expr) -> Expr:
    """Return a sum in which each term, such as a gain or a cost, is shortened by itself."""
    terms = (term.as_coeff_Mul() for term in Add.make_args(total))
    return Add(*(number * shortened(rest) for number, rest in terms))


def _nested(product: Expr) -> Expr:
    """Return a product of polynomials in which each is split by the symbol that makes it shortest, and so on."""
    factors = [factor.as_base_exp() for factor in Mul.make_args(product)]
    differences = [n for n, (base, power) in enumerate(factors) if power in (1, -1) and _is_difference(base)]
    if product.as_coeff_Mul()[0] < 0 and differences:  # e - u, not -(u - e)
        place = min(differences, key=lambda n: factors[n][0].as_coeff_Add()[0] != 0)
        factors = [(S.NegativeOne, S.One), *((-x if n == place else x, power) for n, (x, power) in enumerate(factors))]
    return Mul(*(_split(base) ** power for base, power in factors))


def _is_difference(poly: Expr) -> bool:
    """Say whether either sign of a sum reads as well. That is not so for one such as 1 - f - g."""
    constant, rest = poly.as_coeff_Add()
    signs = {term.could_extract_minus_sign() for term in Add.make_args(rest)}
    return len(signs) == 2 and (constant == 0 or len(rest.args) > 2)


@lru_cache(maxsize=4096)
def _split(poly: Expr) -> Expr:
    if not poly.is_Add or not _SEVERAL <= len(poly.args) <= _MOST_TERMS or not all(map(_is_monomial, poly.args)):
        return poly
    ways: list[list[tuple[Expr, Expr]]] = []  # each a sum of coefficients times simple polynomials
    for symbol in sorted(poly.free_symbols, key=str):
        parts = {int(power): c for (power,), c in Poly(poly, symbol).as_dict(native=False).items()}
        ways.append([(c, symbol**power) for power, c in parts.items()])
        if parts.keys() == {0, 1}:
            ways.append([(parts[0] + parts[1], symbol), (parts[0], 1 - symbol)])
    factorings = [[(factored(c), simple) for c, simple in way] for way in ways]
    likeliest = sorted(factorings, key=lambda way: sum(count_ops(c * simple) for c, simple in way))[:_TRIED]
    return min(poly, *(Add(*(_nested(c) * simple for c, simple in way)) for way in likeliest), key=count_ops)
