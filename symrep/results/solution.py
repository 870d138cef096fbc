"""How the branches of an equilibrium, their closed forms and a critical price are put into words."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count

from sympy import Expr, S, Symbol, count_ops

from symrep.exact.pieces import Piece
from symrep.render.document import Block, Equations
from symrep.results.voice import Voice
from symrep.symbolic.algebra import collected, factored, is_rational
from symrep.symbolic.brevity import by_powers, with_names
from symrep.symbolic.game import Game

_SHORT = 40  # operations, in a formula that reads well as it is


def plays_no_part(game: Game, unknown: Symbol) -> str:
    """Why a price makes no difference between the mutant and the resident."""
    rows = game.description.payoffs
    is_help = any(row.benefit == unknown for row in rows) and all(
        row.benefit == unknown and row.conditions.get("action") == 0 and not row.cost.has(unknown)
        for row in rows
        if row.benefit != 0 or row.cost.has(unknown)
    )
    return "it receives the same help as the resident" if is_help else f"{unknown} affects it and the resident alike"


class Solution(Voice):
    def __init__(self, game: Game, pieces: list[Piece], obstacle: str, unknown: Symbol) -> None:
        super().__init__(game)
        self.pieces, self.obstacle, self.unknown = pieces, obstacle, unknown
        source = self.latex(unknown)
        self.critical = Symbol(f"{{{source}}}^{{*}}" if "^" in source or "'" in source else f"{source}^{{*}}")

    def _missing(self) -> str:
        return (
            f"No closed forms were found: {self.obstacle}. "
            f"The answer is the limit of the reduced equations from {self.start}."
        )

    def _opening(self, piece: Piece, number: int) -> Iterator[Block]:
        """Where a branch holds, and what has died out on it."""
        long: dict[Expr, Symbol] = {}

        def named(side: Expr) -> Expr:
            return side if self.is_short(side) else long.setdefault(side, Symbol(f"K_{{{number},{len(long) + 1}}}"))

        if len(self.pieces) == 1:
            where = "The dynamics reach"
        elif piece.condition is None:
            where = f"Branch {number} holds where the dynamics reach"
        else:
            condition = piece.condition.replace(lambda x: x.is_Relational, lambda x: x.func(*map(named, x.args)))
            said = "elsewhere" if condition == S.true else f"where {self.math(condition)}"
            where = f"Branch {number} holds {said}. There the dynamics reach"
        if piece.extinct:
            shares = ", ".join(self.math(named(share)) for share in piece.extinct)
            slow = " It is a multiple root, approached like $1/t$." * piece.is_multiple_root
            yield f"{where} the edge on which these shares are zero: {shares}.{slow}"
        else:
            yield f"{where} a stable root at which no tracked state has died out."
        yield Equations([(name, value) for value, name in long.items()])

    def _root(self, piece: Piece) -> str:
        return f"the root that is reached from {self.start} of" if piece.is_multistable else "the stable root of"

    def _system(self, piece: Piece) -> Iterator[Block]:
        """Closed forms and equations, in the order in which they are solved."""
        for block in piece.blocks:
            if block[0] in piece.equations:
                names = ", ".join(map(self.math, block))
                yield f"No closed form was found for {names}. They are {self._root(piece)}"
                yield Equations([("0", collected(piece.equations[u], piece.unknowns)) for u in block])
            else:
                yield Equations([(u, by_powers(form)) for u, form in piece.closed_forms.items() if u in block])

    def closed_forms(self) -> Iterator[Block]:
        if not self.pieces:
            yield self._missing()
            return
        blocks: list[Block] = []
        for number, piece in enumerate(self.pieces, 1):
            blocks += [
                *self._opening(piece, number),
                *(("Block by block:", *self._system(piece)) if piece.blocks else ()),
            ]
        yield from self.with_reach(blocks, self.pieces[0].reached, self.pieces[0].is_multistable)

    def critical_value(self, with_parts: bool) -> Iterator[Block]:
        """`with_parts` also says what the branches and the unknowns are, for a reader who has not been told."""
        if not self.pieces:
            yield self._missing() if with_parts else "Without closed forms there is no formula for it."
        for number, piece in enumerate(self.pieces, 1):
            if with_parts and (len(self.pieces) > 1 or piece.extinct):
                yield from self._opening(piece, number)
            where = f"On branch {number}, " if len(self.pieces) > 1 and not with_parts else ""
            if not piece.depends_on_b:
                why = plays_no_part(self.game, self.unknown)
                yield f"{where}{self.math(self.unknown)} plays no part for the mutant: {why}."
            elif with_parts:
                yield from self._shortest(piece)
            else:
                brief, closed = self._in_reputations(piece), piece.critical_b
                is_better = closed is not None and count_ops(closed) <= max(_SHORT, 2 * count_ops(brief))
                yield from (
                    where and f"{where}it is",
                    Equations([(self.critical, by_powers(closed) if is_better else brief)]),
                )

    def _in_reputations(self, piece: Piece) -> Expr:
        advantage = S(piece.advantage)
        ratio = -advantage.xreplace({self.unknown: S.Zero}) / advantage.diff(self.unknown)
        return factored(ratio) if is_rational(ratio) else ratio

    def _shortest(self, piece: Piece) -> list[Block]:
        """Closed forms, unless the reputations and their equations take far less room."""
        brief = self._with_equations(piece)
        if piece.critical_b is None:
            return brief
        parts = [(unknown, by_powers(form)) for unknown, form in _needed(piece, piece.critical_b)]
        closed: list[Block] = [
            Equations([(self.critical, by_powers(piece.critical_b))]),
            "with" * bool(parts),
            Equations(parts),
        ]
        return closed if _length(closed) <= max(2 * _SHORT, _length(brief)) else brief

    def _with_equations(self, piece: Piece) -> list[Block]:
        ratio, unknowns = self._in_reputations(piece), piece.unknowns
        if not all(map(is_rational, piece.rates.values())):
            rates, names = list(piece.rates.values()), dict[Symbol, Expr]()
        else:
            letters = (s for n in count(1) if (s := Symbol(f"a_{n}")).name not in self.description.parameters)
            rates, names = with_names([collected(piece.rates[u], unknowns) for u in unknowns], unknowns, letters)
        return [
            Equations([(self.critical, ratio)]),
            f"where the reputations are {self._root(piece)}" * bool(rates),
            Equations([*(("0", rate) for rate in rates), *names.items()]),
        ]


def _length(blocks: list[Block]) -> int:
    return sum(count_ops(right) for block in blocks if isinstance(block, Equations) for _, right in block.pairs)


def _needed(piece: Piece, expr: Expr) -> list[tuple[Symbol, Expr]]:
    needed = set(expr.free_symbols)
    for unknown, form in reversed(piece.closed_forms.items()):
        needed |= form.free_symbols if unknown in needed else set()
    return [(unknown, form) for unknown, form in piece.closed_forms.items() if unknown in needed]
