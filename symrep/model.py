"""The facade: users' arguments are read here, and handed on as checked objects."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np
from sympy import Expr, Rational, Symbol

from symrep import inputs, parameters
from symrep.errors import InputError, UnresolvedWarning
from symrep.exact.equilibrium import precise_outputs
from symrep.exact.roots import MAX_DIGITS
from symrep.game.norms import Norm, parse_norm
from symrep.game.scenarios import Scenario, parse_scenario
from symrep.numeric.invasion import Invasion, invade
from symrep.results.derivation import Derivation
from symrep.results.stability import Stability
from symrep.results.threshold import Threshold
from symrep.symbolic import homogeneous, symbols
from symrep.symbolic.game import PARAMETERS, Game

THRESHOLDS = ("b", "eps", "y", "share")


class Model:
    """A norm and an invasion scenario. The mutant follows the residents' norm unless it is given its own.

    The norm "general" leaves the entries m and a as symbols, and can only be derived.
    """

    def __init__(self, norm: Norm | str, scenario: Scenario | str, mutant: Norm | str | None = None) -> None:
        rules = symbols.norm_or_general(norm)
        self._game = Game(rules, rules if mutant is None else parse_norm(mutant), parse_scenario(scenario))

    @property
    def norm(self) -> Norm:
        return self._game.norm

    @property
    def mutant(self) -> Norm:
        return self._game.mutant

    @property
    def scenario(self) -> Scenario:
        return self._game.scenario

    def derive(self, *, eps_b: Any = None, share: Any = None) -> Derivation:
        """R, T, F, the reduced equations, their closed forms and the payoffs.

        `eps_b` and `share` take a number, or "symbol" to stay one.
        """
        given = {symbols.eps_b: eps_b, symbols.share: share}
        fixed = {str(s): parameters.symbol_or_probability(s, value) for s, value in given.items() if value is not None}
        return Derivation(self._game.at(**fixed))

    def invade(
        self,
        eps: Any = None,
        y: Any = None,
        b: Any = None,
        c: Any = 1,
        *,
        c_prime: Any = None,
        eps_b: Any = None,
        share: Any = None,
    ) -> Invasion:
        """The payoffs at the equilibrium that is reached from "everybody is good". Arrays broadcast.

        `y` is the share of class A, and `eps` the chance that help fails. Donors of class B fail with `eps_b`,
        by default eps. Mutants are a `share` of their own class, by default a vanishing one.
        """
        given = {"eps": eps, "y": y, "b": b, "c": c, "c_prime": c_prime, "eps_b": eps_b, "share": share}
        values = {"c_prime": np.array(0.0)} | parameters.as_arrays(given, ("eps", "y", "b", "c"), self.scenario)
        game = self._concrete().at(**{name: getattr(symbols, name) for name in PARAMETERS if name in values})
        for name in PARAMETERS:  # a single 0 or 1 goes into the equations, which it makes smaller
            if name in values and values[name].ndim == 0 and values[name] in (0, 1):
                game = game.at(**{name: Rational(int(values.pop(name)))})
        result = invade(game, values, precise_outputs)
        if count := np.count_nonzero(result.unresolved):
            message = f"{game}: the limit of the dynamics is unresolved at {count} point(s), whose payoffs are nan"
            warnings.warn(message, UnresolvedWarning, stacklevel=2)
        return result

    def threshold(
        self,
        parameter: str = "b",
        *,
        eps: Any = None,
        y: Any = None,
        b: Any = None,
        c: Any = 1,
        c_prime: Any = None,
        eps_b: Any = None,
        share: Any = None,
        digits: Any = 50,
    ) -> Threshold:
        """The critical "b", "eps", "y" or "share", given the rest. Numbers are read exactly: 0.1 is 1/10.

        For b, whichever of eps and y is left out stays a symbol, and the result is a formula. So does
        `eps_b` or `share`, if it is given as "symbol".
        """
        parameter = inputs.choice("parameter", parameter, THRESHOLDS)
        given = {"eps": eps, "y": y, "b": b, "c": c, "c_prime": c_prime, "eps_b": eps_b, "share": share}
        if given.pop(parameter) is not None:
            raise InputError(f"{parameter} is the unknown, but it is also given a value. Leave that value out.")
        required = ("c",) if parameter == "b" else tuple(name for name in ("eps", "y", "b", "c") if name != parameter)
        free = [name for name in PARAMETERS if parameter == "b" and parameters.stays_symbol(name, given[name])]
        values = parameters.as_rationals(given | dict.fromkeys(free), required, self.scenario)
        game = self._concrete().at(**{name: getattr(symbols, name) for name in free})
        return Threshold(game, parameter, values, inputs.whole("digits", digits, 1, MAX_DIGITS))

    def _concrete(self) -> Game:
        if self.norm.is_general:
            raise InputError("the norm 'general' can only be derived. Name a norm to get numbers.")
        return self._game

    def __repr__(self) -> str:
        mutant = f", mutant={str(self.mutant)!r}" if self.mutant != self.norm else ""
        return f"Model({str(self.norm)!r}, {str(self.scenario)!r}{mutant})"


def _argument(name: str, value: Any) -> Expr:
    return value if isinstance(value, Expr) and value.free_symbols else Rational(inputs.probability(name, value))


def p(norm: Norm | str, a: Any, eps: Any = None) -> Expr:
    """The paper's p(a): the root of x = a U(x, x) + 1 - a that is reached from x = 1."""
    return homogeneous.p(
        symbols.norm_or_general(norm), _argument("a", a), _argument("eps", symbols.eps if eps is None else eps)
    )


def p_tilde(norm: Norm | str, k: Any, a: Any, eps: Any = None) -> Expr:
    """The paper's p~(k, a), with its denominator corrected: the root of x = a U(x, k) + 1 - a."""
    arguments = _argument("k", k), _argument("a", a), _argument("eps", symbols.eps if eps is None else eps)
    return homogeneous.p_tilde(symbols.norm_or_general(norm), *arguments)


def stability(
    norm: Norm | str, eps: Any = None, assessment_error: Any = None, perception_error: Any = None
) -> Stability:
    """The range of b/c in which no other action rule invades, under one public opinion.

    An error that is left out stays a symbol.
    """
    given: dict[Symbol, Any] = {
        symbols.eps: eps,
        symbols.assessment_error: assessment_error,
        symbols.perception_error: perception_error,
    }
    errors = {s: s if value is None else parameters.symbol_or_probability(s, value) for s, value in given.items()}
    return Stability(parse_norm(norm), errors)
