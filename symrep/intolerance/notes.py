"""What the paper's derivations have beyond those of any model: U, p and p~, and R for any norm."""

from __future__ import annotations

from dataclasses import dataclass

from sympy import Add, Expr, Mul, S, Symbol

from symrep.intolerance import homogeneous, symbols
from symrep.intolerance.norms import Norm
from symrep.render.document import Block, Equations
from symrep.results.encounters import Encounters
from symrep.results.narrative import Notes
from symrep.symbolic.algebra import collected
from symrep.symbolic.game import Game
from symrep.symbolic.opinions import Holder
from symrep.symbolic.terms import Meeting

_CONTEXTS = ("GG", "GB", "BG", "BB")


def homogeneous_forms(norm: Norm) -> Equations:
    """Return U, p and p~ of a norm, as equations."""
    a = Symbol("a")
    k = Symbol("k")
    x = Symbol("x")
    if not norm.is_general:
        mean = collected(homogeneous.U(norm, x, k, symbols.eps), (x, k))
        forms = [homogeneous.p(norm, a, symbols.eps), homogeneous.p_tilde(norm, k, a, symbols.eps)]
        return Equations(list(zip(("U(x,k)", "p(a)", r"\tilde{p}(k,a)"), (mean, *forms), strict=True)))
    probabilities, mean, *forms = homogeneous.in_probabilities(x, k, a)
    return Equations([*probabilities.items(), *zip(("U(x,k)", "p(a)", r"\tilde{p}(k,a)"), (mean, *forms), strict=True)])


def _general_R(narrator: Encounters, meeting: Meeting) -> Expr:
    """Write R in one pair of states that shows each judge a different context, and then name the contexts."""
    seen = dict(zip(meeting.judges, _CONTEXTS, strict=False))
    alpha, beta = (tuple((Holder(name), "GB".index(pair[n])) for name, pair in seen.items()) for n in (0, 1))

    def named(value: Expr) -> Expr:
        names = {symbol: symbol.name for symbol in S(value).free_symbols}
        for name, context in seen.items():
            names = {s: text.replace(f"_{context}", rf"_{{\alpha_{name}\beta_{name}}}") for s, text in names.items()}
        return S(value).xreplace({symbol: Symbol(text) for symbol, text in names.items()})

    def chi(name: str, probabilities: list[Expr]) -> Symbol:
        return Symbol(rf"\chi_{{\Lambda_{name}}}({narrator.latex(named(probabilities[0]))})")

    return Add(*(named(p) * Mul(*map(chi, meeting.judges, stored)) for p, stored in meeting.outcomes(alpha, beta)))


@dataclass(frozen=True)
class PaperNotes(Notes):
    norm: Norm
    mutant: Norm

    def encounters(self, narrator: Encounters) -> list[Block]:
        """Write R for a norm that is left open."""
        if not self.norm.is_general:
            return []
        rows = [
            (narrator.symbol("R", m.donor, m.recipient, high="#Lambda"), _general_R(narrator, m))
            for m in narrator.donors
        ]
        return [narrator.introduction() + r" With $\chi_G(x) = x$ and $\chi_B(x) = 1 - x$,", Equations(rows)]

    def closed_forms(self, narrator: Encounters) -> list[Block]:
        """Return the paper's U, p and p~, and which unknowns they give."""
        named = []
        for unknown, form in homogeneous.own_opinions(narrator.game, self.norm, self.mutant).items():
            call = ("p(", form.a, ")") if form.k is None else (r"\tilde{p}(", form.k, ", ", form.a, ")")
            if form.norm == self.norm and all(narrator.is_short(part) for part in call[1::2]):
                error = (
                    f" at error rate {narrator.math(form.eps)}"
                    if form.eps != symbols.eps and narrator.is_short(form.eps)
                    else ""
                )
                if form.eps == symbols.eps or bool(error):
                    named.append(narrator.math(unknown, " = ", *call) + error)
        return [
            "Let $U(x,k)$ be the probability that a donor is judged good by her own norm, where a share $x$ of "
            r"donors and $k$ of recipients are good. Let $p(a)$ solve $x = a U(x,x) + 1 - a$, and "
            r"$\tilde{p}(k,a)$ solve $x = a U(x,k) + 1 - a$:",
            homogeneous_forms(self.norm),
            f"Some of the equations above are just these: {', '.join(named)}." if named else "",
        ]

    def known_forms(self, game: Game) -> dict[Symbol, Expr]:
        """Return the unknowns that equal p or p~."""
        return {unknown: form.value for unknown, form in homogeneous.own_opinions(game, self.norm, self.mutant).items()}
