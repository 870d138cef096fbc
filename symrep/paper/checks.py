"""Ways to check a statement about one norm: by proof, on a grid, or by a certified example."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np
from sympy import Expr, Rational, S, Symbol

from symrep.base.errors import ComputationError
from symrep.exact.certificate import interval
from symrep.exact.equilibrium import proved_equilibrium
from symrep.exact.reach import reach_of
from symrep.intolerance import symbols
from symrep.model import Model
from symrep.numeric.verdicts import INVADES
from symrep.paper import proofs, regions
from symrep.results.invasion import Invasion
from symrep.symbolic.convergence import Reach, weakest
from symrep.symbolic.game import Game

GRID = 80
RATIOS = ("1.1", "1.5", "2", "3", "10", "100")
_AXIS = [Rational(2 * cell + 1, 2 * GRID) for cell in range(GRID)]
_CENTRES = np.array(_AXIS, float)
_DIGITS = 50
BOX = (Rational(1, 100), Rational(99, 100))  # of eps and y, in a proof by subdivision
_TIE = 1e-9  # a gap in payoffs that counts as none
_HALVES = {
    "y > 1/2": (_CENTRES > 0.5, (1 + symbols.y) / 2, (S.Half, BOX[1])),
    "y < 1/2": (_CENTRES < 0.5, symbols.y / 2, (BOX[0], S.Half)),
}

Index = tuple[int, ...]  # of b, eps and y


@dataclass(frozen=True)
class Finding:
    status: str
    evidence: str = ""
    reached: Reach = "sampled"  # how it is known that the dynamics reach the equilibria on which it rests
    #: Tries to prove what holds on the grid, with at most so many boxes. It returns what it proved, or None.
    attempt: Callable[[int], Finding | None] | None = None

    def after(self, most_boxes: int) -> Finding:
        """Return the finding, improved by a proof if one succeeds within so many boxes."""
        return (self.attempt and self.attempt(most_boxes)) or replace(self, attempt=None)


PROVED = Finding("proved", reached="proved")
ON_GRID = Finding("holds on the grid")


def _provable(
    proof: Callable[[list, int], Reach | None], shares: tuple[Expr, Expr], usual: tuple[Expr, Expr]
) -> Finding:
    def attempt(most_boxes: int) -> Finding | None:
        where = "on the box" if shares == usual else "on the box for y from {} to {}".format(*shares)
        return Finding(f"proved {where}", reached=reached) if (reached := proof([BOX, shares], most_boxes)) else None

    return replace(ON_GRID, attempt=attempt)


def _model(norm: str, scenario: str) -> Model:
    return Model(norm, "T|TT", "AllD") if scenario == "AllD" else Model(norm, scenario)


def _game(norm: str, scenario: str) -> Game:
    return _model(norm, scenario).derive()._game


@cache
def _grid(norm: str, scenario: str) -> Invasion:
    result = _model(norm, scenario).invade(_CENTRES[:, None], _CENTRES, np.array(RATIOS, float)[:, None, None])
    if np.any(result.unresolved):
        raise ComputationError(f"{norm}, {scenario} is unresolved on part of the grid, so no claim can be checked")
    return result


def _advantage(norm: str, scenario: str) -> np.ndarray:
    return np.asarray(_grid(norm, scenario).advantage)


def _invades(norm: str, scenario: str) -> np.ndarray:
    return _grid(norm, scenario)._codes == INVADES


@cache
def _certified(norm: str, scenario: str, index: Index) -> tuple[Reach, str]:
    """Return how the equilibrium is known to be reached, and in words the advantage, which is proved at 50 digits."""
    game = _game(norm, scenario)
    point = {symbols.eps: _AXIS[index[1]], symbols.y: _AXIS[index[2]]}
    enclosure = proved_equilibrium(game.system(), point, _DIGITS)
    prices = {symbols.b: Rational(RATIOS[index[0]]), symbols.c: S.One, symbols.c_prime: S.Zero}
    enclosed = game.advantage(
        enclosure.outputs, lambda amount: interval(enclosure.precision.iv, amount.xreplace(prices))
    )
    if (enclosure.precision.sign(enclosed) > 0) != _invades(norm, scenario)[index]:
        raise ComputationError(f"interval arithmetic does not confirm the verdict for {norm}, {scenario}")
    return reach_of(
        game.system(), enclosure
    ), f"{scenario} has advantage {float(enclosure.precision.middle(enclosed)):+.6g}"


def _example(norm: str, scenarios: Sequence[str], index: Index) -> str:
    point = f"b/c = {RATIOS[index[0]]}, eps = {_AXIS[index[1]]}, y = {_AXIS[index[2]]}"
    return f"at {point}, " + " and ".join(_certified(norm, scenario, index)[1] for scenario in scenarios)


def _by_example(status: str, opening: str, norm: str, scenarios: Sequence[str], *indices: Index) -> Finding:
    reached = weakest(_certified(norm, scenario, index)[0] for scenario in scenarios for index in indices)
    return Finding(status, opening + ", but ".join(_example(norm, scenarios, index) for index in indices), reached)


def _clearest(margin: np.ndarray, allowed: np.ndarray | bool = True) -> Index:
    return tuple(map(int, np.unravel_index(np.where(allowed, margin.round(9), -np.inf).argmax(), margin.shape)))


def _ratios(ratios: np.ndarray) -> str:
    return ", ".join(ratio for ratio, plane in zip(RATIOS, ratios, strict=True) if plane.any())


def _together(norm: str, scenarios: Sequence[str], half: str | None) -> tuple[np.ndarray, Index]:
    """Return where all these mutants invade, and the point at which the weakest of them does best."""
    allowed = _HALVES[half][0] if half else True
    marked = np.all([_invades(norm, scenario) for scenario in scenarios], axis=0) & allowed
    return marked, _clearest(np.min([_advantage(norm, scenario) for scenario in scenarios], axis=0), allowed)


def never(norm: str, *scenarios: str, half: str | None = None, shares: tuple[Expr, Expr] | None = None) -> Finding:
    """Return the check that no point lets all these mutants invade.

    A proof by subdivision keeps to these `shares`, if they are given.
    """
    marked, index = _together(norm, scenarios, half)
    if marked.any():
        return _by_example("fails", f"for b/c = {_ratios(marked)}; ", norm, scenarios, index)
    region = {symbols.y: _HALVES[half][1]} if half else {}
    games = [_game(norm, scenario) for scenario in scenarios]
    usual = _HALVES[half][2] if half else BOX
    return (
        PROVED
        if proofs.never_together(games, region)
        else _provable(partial(regions.never, [(g, 1) for g in games]), shares or usual, usual)
    )


def somewhere(norm: str, *scenarios: str, half: str | None = None) -> Finding:
    """Return the check that some point lets all these mutants invade."""
    marked, index = _together(norm, scenarios, half)
    if marked.any():
        return _by_example("shown by an example", "", norm, scenarios, index)
    return Finding("fails", f"at no point of the grid; it comes closest {_example(norm, scenarios, index)}")


def exactly_below(norm: str, scenario: str, bound: Expr) -> Finding:
    """Return the check that the mutant invades when b/c < bound, and only then."""
    if not proofs.invades_exactly_below(_game(norm, scenario), bound):
        raise ComputationError(f"the threshold {bound} of {scenario} under {norm} could not be proved")
    return PROVED


def only_with(norm: str, scenario: str, other: str, shares: tuple[Expr, Expr] = BOX) -> Finding:
    """Return the check that wherever the first mutant invades, so does the other."""
    marked = _invades(norm, scenario) & ~_invades(norm, other)
    if not marked.any():
        return _provable(partial(regions.never, [(_game(norm, scenario), 1), (_game(norm, other), -1)]), shares, BOX)
    index = _clearest(np.minimum(_advantage(norm, scenario), -_advantage(norm, other)), marked)
    return _by_example("fails", f"for b/c = {_ratios(marked)}; ", norm, (scenario, other), index)


def earns_more(norm: str, scenario: str, other: str) -> Finding:
    """Return the check that, among the same residents, wherever either mutant invades, the first earns more."""
    gap = _advantage(norm, other) - _advantage(norm, scenario)
    marked = (gap > _TIE) & (_invades(norm, scenario) | _invades(norm, other))
    if not marked.any():
        return ON_GRID
    return _by_example("fails", f"for b/c = {_ratios(marked)}; ", norm, (scenario, other), _clearest(gap, marked))


def persists(norm: str, scenario: str, shares: tuple[Expr, Expr] = BOX, **directions: int) -> Finding:
    """Return the check that a mutant that invades still does so after a step up (+1) or down (-1) in b, eps or y."""
    invades = _invades(norm, scenario)
    advantage = _advantage(norm, scenario)
    for name, step in directions.items():
        axis = ("b", "eps", "y").index(name)
        after = np.clip(np.arange(invades.shape[axis]) + step, 0, invades.shape[axis] - 1)
        if (marked := invades & ~invades.take(after, axis)).any():
            index = _clearest(np.minimum(advantage, -advantage.take(after, axis)), marked)
            moved = (*index[:axis], index[axis] + step, *index[axis + 1 :])
            return _by_example("fails", "", norm, [scenario], index, moved)
    ((name, step),) = (item for item in directions.items() if item != ("b", -1))
    return _provable(partial(regions.persists, _game(norm, scenario), Symbol(name), step), shares, BOX)


def narrower(norm: str, scenario: str, others: Sequence[str]) -> Finding:
    """Return the check that, at every b/c, the mutant invades at fewer points than under each of the other norms."""
    sizes = {name: _invades(name, scenario).sum(axis=(1, 2)) for name in (norm, *others)}
    for other in others:
        if (wider := (sizes[norm] >= sizes[other]) & (sizes[norm] > 0)).any():
            ratio = int(wider.argmax())
            counts = f"{sizes[norm][ratio]} points against {sizes[other][ratio]} under {other}"
            return Finding("fails", f"for b/c = {RATIOS[ratio]}, it invades at {counts}")
    return ON_GRID
