"""Formulas in the paper's notation, as LaTeX and as text."""

from __future__ import annotations

import re
from functools import lru_cache

from sympy import Expr, Mul, Pow, S, Symbol
from sympy.printing.latex import LatexPrinter
from sympy.printing.str import StrPrinter

_LATEX = {
    "eps": r"\epsilon",
    "eps_b": r"\epsilon_B",
    "share": "s",
    "c_prime": "c'",
    "assessment_error": r"\mu",
    "perception_error": r"\nu",
}
_INDEXED = re.compile(r"(?P<letter>[A-Za-z]+)_(?P<low>[A-Z0-9,]+)(?:\^(?P<high>[A-Z*]+))?(?P<rest>\([CD]\))?")


def _is_parameter(expr: Expr) -> bool:
    return all(symbol.name in _LATEX or symbol.name in "abcy" for symbol in expr.free_symbols)


def _rank(term: Expr) -> tuple[int, int, str]:
    powers = [(base, power) for base, power in term.as_powers_dict().items() if not base.is_number]
    nested = sum(power if base.is_Symbol else 2 for base, power in powers if not _is_parameter(base) or power.q > 1)
    return nested, sum(abs(power) for base, power in powers if base.is_Symbol), str(term.as_coeff_Mul()[1])


def _factors(expr: Expr) -> tuple[str, list[Expr], list[Expr]]:
    """The sign, and the factors above and below the line: numbers, then parameters, then the rest."""
    number, rest = expr.as_coeff_Mul(rational=True)
    above, below = [abs(number).numerator * S.One], [number.denominator * S.One]
    for factor in sorted(
        Mul.make_args(rest), key=lambda f: (not _is_parameter(f), not f.as_base_exp()[0].is_Atom, str(f))
    ):
        base, power = factor.as_base_exp()
        (below if power.is_negative else above).append(Pow(base, abs(power), evaluate=abs(power) == 1))
    return "-" * bool(number < 0), [f for f in above if f != 1] or [S.One], [f for f in below if f != 1]


def ordered_terms(expr: Expr) -> list[Expr]:
    """Rising powers, but a positive term first."""
    terms = sorted(expr.args, key=_rank)
    first = next((n for n, term in enumerate(terms) if not term.could_extract_minus_sign()), 0)
    return [terms.pop(first), *terms]


class _Latex(LatexPrinter):
    def _as_ordered_terms(self, expr: Expr, order: object = None) -> list[Expr]:
        return ordered_terms(expr)

    def _print_Mul(self, expr: Expr) -> str:
        sign, above, below = _factors(expr)

        def side(factors: list[Expr]) -> str:
            bare = len(factors) == 1 and bool(below)
            return " ".join(
                rf"\left({self._print(f)}\right)" if f.is_Add and not bare else self._print(f) for f in factors
            )

        return sign + (rf"\frac{{{side(above)}}}{{{side(below)}}}" if below else side(above))

    def _print_Symbol(self, symbol: Symbol, style: str = "plain") -> str:
        if not (match := _INDEXED.fullmatch(symbol.name)):
            return _LATEX.get(symbol.name, symbol.name)
        letter = match["letter"] if len(match["letter"]) == 1 else "\\" + match["letter"]
        low = match["low"] if len(match["low"]) == 1 else f"{{{match['low']}}}"
        return f"{letter}_{low}" + (f"^{{{match['high']}}}" if match["high"] else "") + (match["rest"] or "")


class _Code(StrPrinter):
    def _as_ordered_terms(self, expr: Expr, order: object = None) -> list[Expr]:
        return ordered_terms(expr)

    def _print_Mul(self, expr: Expr) -> str:
        sign, above, below = _factors(expr)
        top, bottom = (
            "*".join(f"({self._print(f)})" if f.is_Add else self._print(f) for f in side) for side in (above, below)
        )
        return sign + top + (f"/({bottom})" if len(below) > 1 else f"/{bottom}" if below else "")

    def _print_Symbol(self, symbol: Symbol) -> str:
        return re.sub(r"[\^,(]", "_", symbol.name).replace("*", "o").replace(")", "")


class _Text(_Code):
    def _print_Symbol(self, symbol: Symbol) -> str:
        match = _INDEXED.fullmatch(symbol.name)
        if match and len(match["high"] or "") > 1:
            return symbol.name.replace("^", "^{").replace("*", "\0") + "}"
        return without_tex(symbol.name)

    def _print_Pow(self, expr: Expr, rational: bool = False) -> str:
        if expr.base.is_Symbol and "^" in expr.base.name and expr.exp.is_Integer and expr.exp > 1:
            return f"({self._print(expr.base)})**{expr.exp}"
        return super()._print_Pow(expr, rational)


@lru_cache(maxsize=4096)  # breaking lines measures the same parts many times
def latex(expr: Expr) -> str:
    return _Latex({"inv_trig_style": "full"}).doprint(expr)


def code(expr: Expr) -> str:
    """Text that SymPy can read back. g_A^M becomes g_A_M, and x_A^{G*B} becomes x_A_GoB."""
    return _Code().doprint(expr)


def text(expr: Expr) -> str:
    """For a terminal: products are spaces, since a star is a reputation."""
    return _Text().doprint(expr).replace("**", "^").replace("*", " ").replace("\0", "*")


def without_tex(source: str) -> str:
    """A short piece of LaTeX, for a terminal."""
    for name, command in sorted(_LATEX.items(), key=lambda item: -len(item[1])):
        source = source.replace(command, name) if command.startswith("\\") else source
    source = re.sub(r"\\tilde\{(\w)\}", r"\1~", source).replace("*", "\0")
    source = re.sub(r"\\(?:left|right|mathrm|text|[,!])", "", source).replace(r"\leq", "<=").replace(r"\geq", ">=")
    source = re.sub(r"(?<=\w)\\(?=[a-zA-Z])", " ", source).replace("\\", "")
    return re.sub(r"\{+(\w+|\0)\}+", r"\1", source)
