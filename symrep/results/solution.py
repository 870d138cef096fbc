"""How the branches of an equilibrium, their closed forms and a critical price are put into words."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import count, groupby

from sympy import Expr, S, Symbol, count_ops

from symrep.exact.pieces import Piece, critical_formula
from symrep.render.document import Block, Equations
from symrep.results.direction import critical_value_is, line_of, where_she_invades
from symrep.results.named_solution import SHORT, NamedSolution
from symrep.results.narrator import MULTISTABLE, Narrator
from symrep.symbolic.algebra import collected, factored, is_rational
from symrep.symbolic.simplification import by_powers, with_names

_LONG = 150  # operations, in closed forms that take more room than they are worth
_SHORT = 40  # operations, in a formula that reads well as it is


def plays_no_part(narrator: Narrator, unknown: Symbol) -> str:
    """Return why a price makes no difference between the mutant and the resident."""
    rows = narrator.description.payoffs
    is_help = any(row.benefit == unknown for row in rows) and all(
        row.benefit == unknown and row.conditions.get("action") == (0,) and not row.cost.has(unknown)
        for row in rows
        if row.benefit != 0 or row.cost.has(unknown)
    )
    if is_help:
        return "it receives the same help as the resident"
    return f"{narrator.math(unknown)} affects it and the resident alike"


class Solution(Narrator):
    """Words for the formulas of the branches; or for those in names, where these are shorter or there are no others."""

    def __init__(self, outcome: NamedSolution, pieces: list[Piece], obstacle: str) -> None:
        super().__init__(outcome.glossary.game)
        self.outcome = outcome
        self.glossary = outcome.glossary
        self.unknown = outcome.unknown
        self.pieces = pieces
        self.obstacle = obstacle
        self.critical = self.starred(self.unknown)

    @cached_property
    def is_in_names(self) -> bool:
        """Say whether the equilibrium is told in names. Those know nothing of edges."""
        if any(piece.extinct for piece in self.pieces):
            return False
        outcome = self.outcome
        forms = [form for piece in self.pieces for form in piece.closed_forms.values()]
        length = sum(map(count_ops, forms))
        if outcome.solved.unsolved:
            return not forms or (length > _LONG and outcome.short.has_names)
        if not forms or any(piece.equations for piece in self.pieces):
            return True
        return outcome.short.has_names and length > max(SHORT, outcome.length([form for _, form in outcome.forms]))

    def _opening(self, piece: Piece, number: int) -> Iterator[Block]:
        """Say where a branch holds, and what has died out on it."""
        long: dict[Expr, Symbol] = {}

        def named(side: Expr) -> Expr:
            return side if self.is_short(side) else long.setdefault(side, Symbol(f"<K>_{{{number},{len(long) + 1}}}"))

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
            slow = " It is a multiple root, approached like $1/t$." if piece.is_multiple_root else ""
            yield f"{where} the edge on which these shares are zero: {shares}.{slow}"
        else:
            yield f"{where} a stable root, at which no state has died out{':' if piece.closed_forms else '.'}"
        yield Equations([(name, value) for value, name in long.items()])

    def _root(self, piece: Piece) -> str:
        return f"the root that is reached from {self.start} of" if piece.is_multistable else "the stable root of"

    def _system(self, piece: Piece, where: str) -> Iterator[Block]:
        """Write the closed forms and equations of a branch, in the order in which they are solved."""
        for is_solved, blocks in groupby(piece.blocks, lambda block: block[0] not in piece.equations):
            unknowns = [unknown for block in blocks for unknown in block]
            if is_solved:
                yield Equations([(u, by_powers(form)) for u, form in piece.closed_forms.items() if u in unknowns])
                continue
            opening = f"No closed form was found for {', '.join(map(self.math, unknowns))}: take {self._root(piece)}"
            edge = ", on this edge" if piece.extinct else ""
            yield f"{opening} their equations {where}{edge}."

    def equilibrium(self, where: str) -> Iterator[Block]:
        """Yield the closed forms. `where` says where the equations stand."""
        if not self.game.system().unknowns:
            yield "No reputation that the payoffs need ever changes."
        elif self.is_in_names:
            yield from self.outcome.equilibrium(where)
            if self.obstacle and self.outcome.solved.unsolved:
                yield f"No exact formula was found: {self.obstacle}."
            if any(piece.is_multistable for piece in self.pieces):
                yield MULTISTABLE
        else:
            for number, piece in enumerate(self.pieces, 1):
                yield from self._opening(piece, number)
                yield from self._system(piece, where)
            yield from self.convergence(self.pieces[0].reached, self.pieces[0].is_multistable)

    def _no_part(self, where: str = "") -> str:
        return f"{where}{self.math(self.unknown)} plays no part for the mutant: {plays_no_part(self, self.unknown)}."

    def _direction(self) -> str:
        """Return the sentence that says on which side of the critical value the mutant invades."""
        pieces = [piece for piece in self.pieces if piece.depends_on_b]
        forms = [
            [line_of(piece.explicit(S(piece.advantage)), self.unknown) for piece in pieces],
            [line_of(S(piece.advantage), self.unknown) for piece in pieces],
            [line_of(self.outcome.advantage, self.unknown)],
        ]
        return where_she_invades(self, self.unknown, forms)

    def threshold(self, assumed: Iterable[tuple[Symbol, Expr]]) -> Iterator[Block]:
        """Yield the critical value at some `assumed` prices, for a reader who has been told the equilibrium."""
        opening = f"{self._direction()} {critical_value_is(self, assumed)}"
        if self.is_in_names:
            has_none = self.outcome.critical is None or (self.pieces and not any(p.depends_on_b for p in self.pieces))
            rows = [(self.critical, self.outcome.critical)]
            yield from [self._no_part()] if has_none else (opening, *self.glossary.display(rows))
            return
        values = {number: self._briefest(piece) for number, piece in enumerate(self.pieces, 1) if piece.depends_on_b}
        is_one = len(values) == len(self.pieces) and len({*values.values()}) == 1
        if values:
            yield opening
        if is_one:
            yield Equations([(self.critical, values[1])])
            return
        for number in range(1, len(self.pieces) + 1):
            where = f"On branch {number}, " if len(self.pieces) > 1 else ""
            if number in values:
                if len(self.pieces) > 1:
                    yield f"on branch {number}:"
                yield Equations([(self.critical, values[number])])
            else:
                yield self._no_part(where)

    def _briefest(self, piece: Piece) -> Expr:
        brief = self._in_reputations(piece)
        closed = piece.critical_b
        is_better = closed is not None and count_ops(closed) <= max(_SHORT, 2 * count_ops(brief))
        return by_powers(closed) if is_better else brief

    def threshold_alone(self) -> Iterator[Block]:
        """Yield the critical value, with all that it needs of the equilibrium."""
        own = [block for number, piece in enumerate(self.pieces, 1) for block in self._on_branch(piece, number)]
        has_edges = any(piece.extinct for piece in self.pieces)
        is_long = not own or (_length(own) > SHORT and self.outcome.short.has_names and not has_edges)
        if not is_long or (own and self.outcome.critical is None):
            if any(piece.depends_on_b for piece in self.pieces):
                lead = f" {critical_value_is(self)}" if len(self.pieces) == 1 and not has_edges else ""
                yield self._direction() + lead
            yield from own
        elif self.outcome.critical is None:
            yield self._no_part()
        else:
            yield f"{self._direction()} {critical_value_is(self)}"
            if self._has_short_formula and not self.outcome.is_explicit:
                yield from own
            else:
                yield from self._in_names(self.outcome.critical)

    @cached_property
    def _has_short_formula(self) -> bool:
        """Whether the critical value has a closed form that is printed, however short its equations are."""
        formula = critical_formula(self.pieces) if self.pieces else None
        return formula is not None and count_ops(formula) <= _LONG

    def _in_names(self, critical: Expr) -> Iterator[Block]:
        glossary = self.glossary
        solved = self.outcome.solved
        rows: dict[Symbol, Expr] = {}
        is_explicit = self.outcome.is_explicit
        waiting = [critical]
        while is_explicit and waiting:
            read = glossary.names.written_out(waiting.pop(), glossary.names.definitions.keys() - solved.forms.keys())
            new = {x: form for x, form in solved.forms.items() if x in read.free_symbols and x not in rows}
            rows = rows | new
            waiting = [*waiting, *new.values()]
        yield from glossary.display([(self.critical, critical), *rows.items()])
        if not is_explicit or rows.keys() & {*self.game.system().unknowns}:
            yield glossary.shares("Here {} is")
        if not is_explicit:
            yield f"The reputations are the limit from {self.start} of"
            yield from glossary.display(glossary.rates(self.game.system().unknowns))
        yield from glossary.constants()

    def _on_branch(self, piece: Piece, number: int) -> Iterator[Block]:
        if len(self.pieces) > 1 or piece.extinct:
            yield from self._opening(piece, number)
        yield from self._shortest(piece) if piece.depends_on_b else [self._no_part()]

    def _in_reputations(self, piece: Piece) -> Expr:
        advantage = S(piece.advantage)
        ratio = -advantage.xreplace({self.unknown: S.Zero}) / advantage.diff(self.unknown)
        return factored(ratio) if is_rational(ratio) else ratio

    def _shortest(self, piece: Piece) -> list[Block]:
        """Write the closed forms, unless the reputations and their equations take far less room."""
        brief = self._with_equations(piece)
        if piece.critical_b is None:
            return brief
        parts = [(unknown, by_powers(form)) for unknown, form in _needed(piece, piece.critical_b)]
        closed: list[Block] = [Equations([(self.critical, by_powers(piece.critical_b))])]
        if parts:
            closed += ["with", Equations(parts)]
        is_worth_it = self._has_short_formula or _length(closed) <= max(2 * _SHORT, _length(brief))
        return closed if is_worth_it else brief

    def _with_equations(self, piece: Piece) -> list[Block]:
        ratio = self._in_reputations(piece)
        unknowns = piece.unknowns
        if not all(map(is_rational, piece.rates.values())):
            rates = list(piece.rates.values())
            names = dict[Symbol, Expr]()
        else:
            letters = (Symbol(f"{self.notation.letter('a')}_{n}") for n in count(1))
            rates, names = with_names([collected(piece.rates[u], unknowns) for u in unknowns], unknowns, letters)
        return [
            Equations([(self.critical, ratio)]),
            f"where the reputations are {self._root(piece)}" if rates else "",
            Equations([("0", rate) for rate in rates]),
            "with the coefficients" if names else "",
            Equations(list(names.items())),
        ]


def _length(blocks: list[Block]) -> int:
    return sum(count_ops(right) for block in blocks if isinstance(block, Equations) for _, right in block.pairs)


def _needed(piece: Piece, expr: Expr) -> list[tuple[Symbol, Expr]]:
    needed = set(expr.free_symbols)
    for unknown, form in reversed(piece.closed_forms.items()):
        needed |= form.free_symbols if unknown in needed else set()
    return [(unknown, form) for unknown, form in piece.closed_forms.items() if unknown in needed]
