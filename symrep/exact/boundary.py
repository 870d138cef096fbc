"""The boundary polynomial of a branch: what is left of "advantage = 0" when every unknown is eliminated."""

from __future__ import annotations

from math import prod

from sympy import Expr, Poly

from symrep.errors import ComputationError
from symrep.exact import worker
from symrep.exact.chains import Chain, Problem
from symrep.exact.closed_forms import LARGEST_BLOCK, Piece, boundary_problem, typical_point
from symrep.symbolic import symbols
from symrep.symbolic.game import Game

MAX_DEGREE = 24  # in b; above it, elimination is not begun
SECONDS = 60


def boundary_polynomials(game: Game, pieces: list[Piece], c: Expr, c_prime: Expr) -> tuple[Poly, ...]:
    """One irreducible polynomial for each branch on which b plays a part. All share the time limit."""
    problems = []
    for piece in pieces:
        enclosure, values = typical_point(piece.region)
        system = enclosure.branch.system
        if any(len(block) > LARGEST_BLOCK[system.is_linear(block)] for block in system.blocks):
            raise ComputationError("a block has too many unknowns for elimination")
        trial = Problem.of(enclosure, {}, values)
        chain = Chain(trial)
        for block in trial.blocks:
            chain.extend(block)
            if prod(map(chain.degree, chain.links)) > MAX_DEGREE:
                raise ComputationError(f"its degree in b would exceed {MAX_DEGREE}")
        if found := boundary_problem(game, enclosure, c, c_prime, {}):
            problems.append(found)
    keep = [symbols.b, *sorted(game.system().parameters, key=str), *c_prime.free_symbols]
    return tuple(worker.eliminate(problem, advantage, keep, SECONDS / len(problems)) for problem, advantage in problems)
