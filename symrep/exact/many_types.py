"""The closed forms of a linear system that is too large for elimination, by way of its few means."""

from __future__ import annotations

from functools import lru_cache

from sympy import S

from symrep.exact.closed_forms import LARGEST_BLOCK
from symrep.exact.payoff_difference import PayoffDifference
from symrep.exact.pieces import Piece
from symrep.symbolic.branches import Branch
from symrep.symbolic.short.solving import by_means
from symrep.symbolic.simplification import in_lowest_terms


@lru_cache(maxsize=128)
def by_means_alone(difference: PayoffDifference) -> Piece | None:
    """Return the only branch, or None if the system is small, or is not solved in this way."""
    game = difference.game
    system = difference.game.system()
    if all(len(block) <= LARGEST_BLOCK[True] for block in system.blocks) or not all(
        map(system.is_linear, system.blocks)
    ):
        return None
    solved = by_means(game)
    forms = {unknown: solved.in_parameters(unknown) for unknown in system.unknowns}
    if None in forms.values():
        return None
    piece = Piece.of(Branch(system), sample=[])
    piece.closed_forms = {unknown: in_lowest_terms(form) for unknown, form in forms.items()}
    piece.condition = S.true
    piece.reached = "proved"
    prices = dict(difference.given)
    if game.pair and difference.is_linear and (critical := solved.critical(difference.unknown, prices)) is not None:
        piece.advantage = solved.names.written_out(solved.advantage(prices))
        piece.critical_b = in_lowest_terms(piece.explicit(solved.names.written_out(critical)))
    return piece
