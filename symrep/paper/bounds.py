"""The range of b/c in which no other action rule invades, when all share one noisy opinion."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import sympy
from sympy import Expr, Max, Piecewise, S, Symbol

from symrep.errors import ComputationError
from symrep.exact.quadratic import falling_root
from symrep.paper import symbols
from symrep.paper.norms import Norm, action_rules
from symrep.paper.population import one_opinion
from symrep.symbolic import payoffs
from symrep.symbolic.algebra import factored, is_rational, proved_sign
from symrep.symbolic.game import Game

GOOD_SHARE, _MUTANT_SHARE = Symbol("g_A^A"), Symbol("g_M^A")


@dataclass(frozen=True)
class Analysis:
    """Formulas may hold GOOD_SHARE, whose value is `good`. Each bound comes with the action rules that set it."""

    rate: Expr
    good: Expr
    cooperation: Expr
    lower: dict[Expr, list[str]]
    upper: dict[Expr, list[str]]
    always_invade: list[str]
    neutral: list[str]
    stable: bool | None  # for some b > c; None if that depends on the errors that are symbols


class _Equilibrium:
    """Exact arithmetic with the residents' good share, which is rational or the root of a quadratic."""

    def __init__(self, rate: Expr, is_formula: bool) -> None:
        self.rate, self.is_formula = rate, is_formula
        self.good = falling_root(*(rate.coeff(GOOD_SHARE, power) for power in (2, 1, 0)))
        self.is_piecewise = self.good.has(Max, Piecewise, sympy.Abs)
        self.is_rational = not self.is_piecewise and is_rational(self.good)

    def simplify(self, expr: Expr) -> Expr:
        if self.is_rational:
            return factored(expr.xreplace({GOOD_SHARE: self.good}))
        return factored(expr) if self.is_formula else self._number(expr)

    def _number(self, expr: Expr) -> Expr:
        return sympy.expand(sympy.radsimp(factored(expr).xreplace({GOOD_SHARE: self.good})))

    def shortest(self, expr: Expr) -> Expr:
        """Using the residents' equation, where that helps."""
        return expr if expr.is_number or expr.has(Piecewise) else min(self._forms(expr), key=sympy.count_ops)

    def _forms(self, expr: Expr) -> list[Expr]:
        plain = factored(expr)
        if self.is_rational or self.is_piecewise or not plain.has(GOOD_SHARE):
            return [plain]
        top, bottom = (sympy.rem(part, self.rate, GOOD_SHARE) for part in sympy.fraction(plain))
        return [plain, factored(top / bottom)]

    def sign(self, expr: Expr) -> int | None:
        """For all errors between 0 and 1, the assessment error below 1/2. None if not proved."""
        if self.good.is_number and expr.free_symbols == {GOOD_SHARE}:
            expr = self._number(expr)
        if expr.is_number:
            return int(sympy.sign(expr))
        halved = {symbols.assessment_error: symbols.assessment_error / 2}
        if self.is_piecewise and expr.has(GOOD_SHARE):
            return None
        return next((s for form in self._forms(expr) if (s := proved_sign(form.xreplace(halved))) is not None), None)


def analyse(norm: Norm, eps: Expr, assessment_error: Expr, perception_error: Expr) -> Analysis:
    entries = symbols.GENERAL.action
    errors = {symbols.eps: eps, symbols.assessment_error: assessment_error, symbols.perception_error: perception_error}
    game = Game(one_opinion(norm, Norm(norm.assessment, entries)), ("M", "A")).at(errors)
    dynamics = game.dynamics
    rates = {unknown: rate.as_expr() for unknown, rate in dynamics.system.rates.items()}
    is_formula = any(error.is_Symbol for error in (eps, assessment_error, perception_error))
    equilibrium = _Equilibrium(rates[GOOD_SHARE], is_formula)
    flows = {k: v.as_expr() for a in game.accounts for k, v in a.flows(dynamics.theta, dynamics.constant).items()}
    gains = [game.advantage(flows).diff(price) for price in (symbols.b, symbols.c)]
    # With noisy judgements every pair of reputations occurs, so a rule that no single change improves is optimal.
    # Formulas use this to stay short. Numbers are compared with all fifteen other rules.
    most = 1 if is_formula and assessment_error not in (0, 1) else 4
    mutants = [rule for rule in action_rules() if 0 < sum(map(int.__ne__, rule, norm.action)) <= most]

    lower: dict[Expr, list[str]] = {S.One: []}
    upper: dict[Expr, list[str]] = {S.Infinity: []}
    always: list[str] = []
    neutral: list[str] = []
    for rule in mutants:
        name, given = Norm(norm.assessment, rule).code[9:], dict(zip(entries, map(S, rule), strict=True))
        # The advantage is b received + c saved.
        received, saved = _gains(equilibrium, rates[_MUTANT_SHARE].xreplace(given), [g.xreplace(given) for g in gains])
        side, tilt = equilibrium.sign(received), equilibrium.sign(saved)
        if side == 0 and tilt is not None:
            {1: always, 0: neutral, -1: []}[tilt].append(name)
            continue
        bound = S.Infinity if side == 0 else equilibrium.simplify(-saved / received)
        if side:
            (lower if side < 0 else upper).setdefault(bound, []).append(name)
        else:  # which way this mutant cuts depends on the errors
            blocked = sympy.Eq(received, 0) & (saved > 0)
            lower.setdefault(Piecewise((bound, received < 0), (S.Infinity, blocked), (1, True)), []).append(name)
            upper.setdefault(Piecewise((bound, received > 0), (S.Infinity, True)), []).append(name)

    def compare(first: Expr, second: Expr) -> int | None:
        if first.has(Piecewise) or second.has(Piecewise):
            return None
        if S.Infinity in (first, second):
            return int(first == S.Infinity) - int(second == S.Infinity)
        return equilibrium.sign(sympy.expand(first - second) if (first - second).is_number else first - second)

    lower, upper = _decisive(lower, compare), _decisive(upper, lambda a, b: compare(b, a))
    gaps = [compare(high, low) for low in lower for high in upper]
    stable = False if always or 0 in gaps or -1 in gaps else None if None in gaps else True
    unsettled = [names[0] for bound, names in (*lower.items(), *upper.items()) if bound.has(_MUTANT_SHARE)]
    if unsettled and stable is not False:
        raise ComputationError(
            f"under {norm} the reputation of the action rule {unsettled[0]} is not fixed by the equilibrium. "
            "Give an assessment error above 0."
        )
    cooperation = equilibrium.simplify(
        payoffs.cooperation(game.description, dynamics.theta, dynamics.constant).as_expr()
    )
    lower, upper = ({equilibrium.shortest(bound): names for bound, names in side.items()} for side in (lower, upper))
    return Analysis(equilibrium.rate, equilibrium.good, cooperation, lower, upper, always, neutral, stable)


def _gains(equilibrium: _Equilibrium, rate: Expr, gains: list[Expr]) -> list[Expr]:
    """The two parts of a mutant's advantage. Its good share stays a symbol if that depends on the way there."""
    rate = sympy.expand(rate)
    slope = equilibrium.simplify(rate.coeff(_MUTANT_SHARE, 1))
    share = _MUTANT_SHARE
    if sympy.expand(rate.xreplace({_MUTANT_SHARE: S.One})) == 0 or (slope == 0 and equilibrium.good == 1):
        share = S.One
    elif slope != 0:
        # Measured from the residents' share, it shows the factor that gives the advantage its sign.
        excess = sympy.expand(rate.xreplace({_MUTANT_SHARE: GOOD_SHARE}) - equilibrium.rate)
        share = GOOD_SHARE - excess / rate.coeff(_MUTANT_SHARE, 1)
    elif equilibrium.rate.coeff(GOOD_SHARE, 1) == 0:
        # Only good recipients change it. They die out like 1/t, which leaves it time to settle.
        share = factored(-rate.coeff(_MUTANT_SHARE, 0) / rate.coeff(_MUTANT_SHARE, 1))
    return [equilibrium.simplify(gain.xreplace({_MUTANT_SHARE: share})) for gain in gains]


def _decisive(bounds: dict[Expr, list[str]], compare: Callable[[Expr, Expr], int | None]) -> dict[Expr, list[str]]:
    """Drop each bound that another is proved to reach or pass."""
    kept = dict(bounds)
    for bound in bounds:
        for other in [other for other in kept if other != bound]:
            if (order := compare(other, bound)) is not None and order >= 0:
                names = kept.pop(bound)
                kept[other] = kept[other] + names * (order == 0)
                break
    return kept
