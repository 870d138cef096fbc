"""Formulas in a readable order, as LaTeX and as text."""

from __future__ import annotations

import re
from functools import lru_cache

from sympy import Add, Expr, Mul, Pow, S, Symbol, binomial, exp

from symrep.render.notation import PLAIN, RATE, Notation, is_parameter
from symrep.symbolic import long_numbers

_CONSTANT = re.compile(r"\w+_[\w,]*#i|w_\[\w+\]")  # of a family's members, or a class's rate of meetings
_name = long_numbers.Text().doprint


def _is_parameter(expr: Expr) -> bool:
    return all(is_parameter(symbol.name) or _CONSTANT.fullmatch(symbol.name) for symbol in expr.free_symbols)


def _rank(term: Expr) -> tuple[int, int, str]:
    powers = [(base, power) for base, power in term.as_powers_dict().items() if not base.is_number]
    nested = sum(
        power if base.is_Symbol else 2
        for base, power in powers
        if not _is_parameter(base) or not (power.is_Integer or base.is_Symbol)
    )
    return nested, sum(abs(power) for base, power in powers if base.is_Symbol), _name(term.as_coeff_Mul()[1])


def _factors(expr: Expr) -> tuple[str, list[Expr], list[Expr]]:
    """Return the sign, and the factors above and below the line: numbers, then parameters, then the rest."""
    number, rest = expr.as_coeff_Mul(rational=True)
    above = [abs(number).numerator * S.One]
    below = [number.denominator * S.One]
    for factor in sorted(
        Mul.make_args(rest),
        key=lambda f: (not isinstance(f, binomial), not _is_parameter(f), not f.as_base_exp()[0].is_Atom, _name(f)),
    ):
        base, power = (factor, S.One) if isinstance(factor, exp) else factor.as_base_exp()
        size = -power if power.is_negative else power
        (below if power.is_negative else above).append(Pow(base, size, evaluate=size == 1))
    sign = "-" if number < 0 else ""
    numerator = [factor for factor in above if factor != 1]
    denominator = [factor for factor in below if factor != 1]
    return sign, numerator or [S.One], denominator


def ordered_terms(expr: Expr) -> list[Expr]:
    """Return the terms of a sum by rising powers, but with a positive one first. An order term comes last."""
    terms = sorted(expr.args, key=lambda term: (bool(term.is_Order), _rank(term)))
    first = next((n for n, term in enumerate(terms) if not (term.could_extract_minus_sign() or term.is_Order)), 0)
    return [terms.pop(first), *terms]


def terms_of(right: Expr, left: Expr | str) -> list[Expr]:
    """Return the terms of a right side in their order. In a rate of change, the loss comes last."""
    terms = ordered_terms(right) if right.is_Add else [right]
    name = left if isinstance(left, str) else getattr(left, "name", "")
    changing = Symbol(name.rpartition(RATE)[2]) if RATE in name else None
    return sorted(terms, key=lambda term: term.could_extract_minus_sign() and changing in Mul.make_args(term))


class _Latex(long_numbers.Latex):
    def __init__(self, notation: Notation) -> None:
        super().__init__({"inv_trig_style": "full"})
        self.notation = notation

    def _print_Add(self, expr: Expr, order: object = None) -> str:
        return super()._print_Add(Add(*ordered_terms(expr), evaluate=False), order="none")

    def _print_Mul(self, expr: Expr) -> str:
        sign, above, below = _factors(expr)

        def side(factors: list[Expr]) -> str:
            bare = len(factors) == 1 and bool(below)
            return " ".join(
                rf"\left({self._print(f)}\right)" if f.is_Add and not bare else self._print(f) for f in factors
            )

        return sign + (rf"\frac{{{side(above)}}}{{{side(below)}}}" if below else side(above))

    def _print_Symbol(self, symbol: Symbol, style: str = "plain") -> str:
        return self.notation.symbol(symbol.name)

    def _print_SumOver(self, total: Expr) -> str:
        term, over, *upper = map(self._print, total.args)
        return (
            rf"\sum_{{{over}}}"
            + "".join(f"^{{{end}}}" for end in upper)
            + " "
            + (rf"\left({term}\right)" if total.args[0].is_Add else term)
        )


class _Code(long_numbers.Text):
    def _print_Add(self, expr: Expr, order: object = None) -> str:
        return super()._print_Add(Add(*ordered_terms(expr), evaluate=False), order="none")

    def _print_Mul(self, expr: Expr) -> str:
        sign, above, below = _factors(expr)
        top, bottom = (
            "*".join(f"({self._print(f)})" if f.is_Add else self._print(f) for f in side) for side in (above, below)
        )
        return sign + top + (f"/({bottom})" if len(below) > 1 else f"/{bottom}" if below else "")

    def _print_Symbol(self, symbol: Symbol) -> str:
        return re.sub(r"[\^,(:]", "_", symbol.name).replace("*", "o").replace(")", "")


class _Text(_Code):
    def __init__(self, notation: Notation) -> None:
        super().__init__()
        self.notation = notation

    def _print_Symbol(self, symbol: Symbol) -> str:
        own = self.notation.plain(symbol.name)
        return own.replace("*", "\0") if own else without_tex(self.notation.with_letters(symbol.name))

    def _print_Pow(self, expr: Expr, rational: bool = False) -> str:
        if expr.base.is_Symbol and "^" in self._print(expr.base) and expr.exp.is_Integer and expr.exp > 1:
            return f"({self._print(expr.base)})**{expr.exp}"
        return super()._print_Pow(expr, rational)

    def _print_SumOver(self, total: Expr) -> str:
        term, over, *upper = map(self._print, total.args)
        return f"sum_{{{'..'.join([over, *upper])}}} ({term})"


@lru_cache(maxsize=4096)  # breaking lines measures the same parts many times
def latex(expr: Expr, notation: Notation = PLAIN) -> str:
    """Return a formula in LaTeX."""
    return _Latex(notation).doprint(expr)


def factors_in_latex(product: Expr, notation: Notation) -> list[str]:
    """Return the factors of a product that has no denominator, in their order. The first has its sign."""
    sign, above, _ = _factors(product)
    first, *others = (rf"\left({latex(x, notation)}\right)" if x.is_Add else latex(x, notation) for x in above)
    return [sign + first, *others]


def code(expr: Expr) -> str:
    """Return text that SymPy can read back. g_A^M becomes g_A_M, and x_A^{G*B} becomes x_A_GoB."""
    return _Code().doprint(expr)


def text(expr: Expr, notation: Notation = PLAIN) -> str:
    """Return a formula for a terminal: products are spaces, since a star is a reputation."""
    return _Text(notation).doprint(expr).replace("**", "^").replace("*", " ").replace("\0", "*")


def without_tex(source: str) -> str:
    """Return a short piece of LaTeX, for a terminal. Stars become zero bytes."""
    source = re.sub(r"\\bar\{(\\?\w+)\}", r"\1_mean", source)
    source = re.sub(r"\\tilde\{(\w)\}", r"\1~", source).replace("*", "\0").replace(r"\epsilon", r"\eps")
    source = (
        re.sub(r"\\(?:left|right|mathrm|mathit|text|[,!])", "", source).replace(r"\leq", "<=").replace(r"\geq", ">=")
    )
    source = re.sub(r"(?<=\w)\\(?=[a-zA-Z])", " ", source).replace("\\", "")
    while (shorter := re.sub(r"\{(\w+|\0|:)\}", r"\1", source)) != source:
        source = shorter
    return source
