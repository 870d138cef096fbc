"""How the branches of an equilibrium, their closed forms and the critical b are put into words."""

from __future__ import annotations

from collections.abc import Iterator

from sympy import Expr, S

from symrep.exact.closed_forms import Piece
from symrep.render.document import Block, Equations
from symrep.render.formulas import latex
from symrep.symbolic.algebra import collected

NOT_ISOLATED = (
    "For some parameters the equilibrium is not a simple root, and the equations alone may not fix it. "
    'The answer is the limit of the dynamics from "everybody is good".'
)


def _inline(expressions: list[Expr]) -> str:
    return ", ".join(f"${latex(expr)}$" for expr in expressions)


def _opening(piece: Piece, number: int, count: int) -> str:
    """Where a branch holds, and what has died out on it."""
    if count == 1:
        where = "The dynamics reach"
    elif piece.condition is None:
        where = f"Branch {number} holds where the dynamics reach"
    else:
        condition = "elsewhere" if piece.condition == S.true else f"where ${latex(piece.condition)}$"
        where = f"Branch {number} holds {condition}. There the dynamics reach"
    if not piece.extinct:
        return f"{where} a stable root at which no tracked state has died out."
    edge = f"{where} the edge on which these shares are zero: {_inline(list(piece.extinct))}."
    return edge + " It is a multiple root, approached like $1/t$." * piece.region.branch.is_multiple_root


def _system(piece: Piece, unknowns: list[Expr]) -> Iterator[Block]:
    """Closed forms and equations, in the order in which they are solved."""
    system = piece.region.branch.system
    for block in system.blocks:
        if block[0] in piece.equations and block[0] in unknowns:
            yield f"No closed form was found for {_inline(list(block))}. They are the stable root of"
            yield Equations([("0", collected(piece.equations[u], system.unknowns)) for u in block])
        else:
            yield Equations([(u, form) for u, form in piece.closed_forms.items() if u in block and u in unknowns])


def closed_forms(pieces: list[Piece]) -> Iterator[Block]:
    if not pieces:
        yield NOT_ISOLATED
    for number, piece in enumerate(pieces, 1):
        yield _opening(piece, number, len(pieces)) + " Block by block:"
        yield from _system(piece, list(piece.region.branch.system.unknowns))


def _needed(piece: Piece, expr: Expr) -> list[Expr]:
    needed = set(expr.free_symbols)
    for unknown, form in reversed(piece.closed_forms.items()):
        needed |= form.free_symbols if unknown in needed else set()
    return list(needed)


def critical_b(pieces: list[Piece], with_parts: bool) -> Iterator[Block]:
    """`with_parts` also says what the branches and the unknowns are, for a reader who has not been told."""
    if not pieces:
        yield NOT_ISOLATED if with_parts else "Without an isolated equilibrium there is no formula for it."
    for number, piece in enumerate(pieces, 1):
        if with_parts and (len(pieces) > 1 or piece.extinct):
            yield _opening(piece, number, len(pieces))
        where = f"On branch {number}, " if len(pieces) > 1 and not with_parts else ""
        if not piece.depends_on_b:
            yield f"{where}$b$ plays no part: mutant and resident receive the same help."
        elif piece.critical_b is not None:
            yield where and f"{where}it is"
            yield Equations([("b^{*}", piece.critical_b)])
            parts = [(u, form) for u, form in piece.closed_forms.items() if u in _needed(piece, piece.critical_b)]
            if with_parts and parts:
                yield from ("with", Equations(parts))
        elif with_parts:
            yield from _system(piece, list(piece.region.branch.system.unknowns))
            yield "$b^{*}$ is then the root of"
            yield Equations([("0", piece.advantage)])
        else:
            yield rf"{where}$b^{{*}}$ is given implicitly: put the root of the blocks above into $\Delta = 0$."
