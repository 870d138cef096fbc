"""The part of a derivation that leads from one encounter to the dynamics: R, T and F."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

from sympy import Add, Expr, Symbol

from symrep.description.parts import Type
from symrep.render.document import Block, Equations
from symrep.render.inline import words
from symrep.render.tables import Table
from symrep.results.voice import Voice, joined
from symrep.symbolic import encounter
from symrep.symbolic.opinions import State
from symrep.symbolic.terms import Meeting, meetings

_MOST_ENTRIES = 8000  # of R, past which its tables and sums are left out
_LAMBDA = r"\Lambda"


class Encounters(Voice):
    @cached_property
    def donors(self) -> list[Meeting]:
        return meetings(self.game.dynamics)

    @cached_property
    def recipients(self) -> list[Meeting]:
        return meetings(self.game.dynamics, of_recipient=True)

    @property
    def is_general(self) -> bool:
        return any(parameter.is_switch for parameter in self.description.parameters.values())

    @property
    def _is_listed(self) -> bool:
        return not self.is_general and sum(m.size for m in (*self.donors, *self.recipients)) <= _MOST_ENTRIES

    def symbol(self, letter: str, *kinds: Type, high: str = "") -> Symbol:
        name = f"{letter}_{','.join(self.game.dynamics.opinions.type_names[kind.name] for kind in kinds)}"
        if high.startswith("\\"):
            return Symbol(f"{self.notation.symbol(name + '^G').removesuffix('{G}')}{{{high}}}")
        return Symbol(name + f"^{high}" * bool(high))

    def gain(self, meeting: Meeting, high: str) -> Symbol:
        letter = "V" if meeting.of_recipient else "T" if meeting.is_within_class else "F"
        return self.symbol(letter, meeting.donor, meeting.recipient, high=high)

    def introduction(self) -> str:
        model = self.description
        if not model.is_shared:
            state = "A state lists the opinions that play a part, each after its observer's name."
            state += " A prime marks those of another holder." * any(o.private for o in model.observers.values())
        elif len(model.observers) > 1:
            state = f"A state lists the opinions of {joined(map(words, model.observers))}, with a star for one that is fixed or shared."
        else:
            state = "A person's state is her reputation."
        return state + (
            r" $R_{i,j}^{\Lambda}$ is the chance that a donor of type $i$ in state $\alpha$, who meets a recipient of "
            r"type $j$ in state $\beta$, ends in state $\Lambda$."
        )

    def tables(self) -> Iterator[Block]:
        if not self._is_listed:
            yield "Its tables are too large to print."
            return
        yield r"Each table has a row for $\alpha$ and a column for $\beta$, and gives $\Lambda$, with $R$ in brackets."
        long: dict[Expr, Symbol] = {}
        yield from self._tables(self.donors, "R", long)
        if self.recipients:
            yield "The tables $S$ give the same for the state in which the recipient ends."
            yield from self._tables(self.recipients, "S", long)
        if long:
            yield from ("The longer entries are", Equations([(name, value) for value, name in long.items()]))

    def _tables(self, listed: list[Meeting], letter: str, long: dict[Expr, Symbol]) -> Iterator[Block]:
        """Meetings with the same table share it."""
        pattern, found = self.game.dynamics.opinions.pattern, {}  # type: ignore[var-annotated]

        def cell(meeting: Meeting, alpha: State, beta: State) -> str:
            chances = {words(pattern(new)): p.expand() for new, p in meeting.R(alpha, beta).items()}
            *possible, last = ((new, p) for new, p in chances.items() if p != 0)
            named = (
                (new, p if self.is_short(p) else long.setdefault(p, Symbol(f"r_{{{len(long) + 1}}}")))
                for new, p in possible
            )
            return ", ".join([*(f"{new} ({self.math(p)})" for new, p in named), last[0]])

        for meeting in listed:
            betas = meeting.states(meeting.recipient)
            head = ("", *(words(pattern(beta)) for beta in betas))
            body = ((words(pattern(a)), *(cell(meeting, a, b) for b in betas)) for a in meeting.states(meeting.donor))
            found.setdefault((head, *body), []).append(self.math(self.symbol(letter, meeting.donor, meeting.recipient)))
        for (head, *rows), (first, *others) in found.items():
            yield f"{joined(others)} {'are' if len(others) > 1 else 'is'} the same as {first}:" if others else ""
            yield Table([(first, *head[1:]), *rows])

    def gains(self, same_class: bool) -> Iterator[Block]:
        letter, listed = "T" if same_class else "F", [m for m in self.donors if m.is_within_class == same_class]
        if same_class:
            opening = (
                r"Let $x_i^{\alpha}$ be the share of type $i$ in state $\alpha$. Summing $R$ over both states gives"
            )
        else:
            opening = "The same sum for a recipient of another class is"
        yield from self._sums(opening, letter, "R", listed)

    def recipients_gains(self) -> Iterator[Block]:
        yield from self._sums("The chance that a recipient ends in a state is", "V", "S", self.recipients)

    def _sums(self, opening: str, letter: str, of: str, listed: list[Meeting]) -> Iterator[Block]:
        pairs = ", ".join(dict.fromkeys(f"({words(m.donor.name)}, {words(m.recipient.name)})" for m in listed))
        yield (
            rf"{opening} ${letter}_{{i,j}}^{{\Lambda}} = \sum_{{\alpha\beta}} x_i^{{\alpha}} x_j^{{\beta}} "
            rf"{of}_{{i,j}}^{{\Lambda}}$, for $(i,j)$ = {pairs or 'no pair'}."
        )
        pattern = self.game.dynamics.opinions.pattern
        for meeting in listed if self._is_listed else ():
            yield Equations([(self.gain(meeting, pattern(new)), value) for new, value in meeting.gains().items()])

    def weight(self, meeting: Meeting) -> Expr:
        partner = meeting.donor if meeting.of_recipient else meeting.recipient
        return self.game.dynamics.number(encounter.meetings(self.description, meeting.judged, partner))

    def dynamics(self) -> Iterator[Block]:
        yield "At each meeting, the new state takes the place of the old:"
        rows = []
        for kind in self.game.dynamics.types:
            hers = (m for m in (*self.donors, *self.recipients) if m.judged is kind)
            weights = {self.gain(m, _LAMBDA): self.weight(m) for m in hers}
            x = self.symbol("x", kind, high=_LAMBDA)
            rate = Add(*(weight * gain for gain, weight in weights.items())) - Add(*weights.values()).expand() * x
            rows.append((f"d{x}/dt", rate))
        yield Equations(rows)
        if len({observer.judges_recipients for observer in self.description.observers.values()}) > 1:
            yield "For an observer who does not judge recipients, $V$ equals $x$."

    def in_gains(self, unknown: Symbol) -> Expr:
        """The rate of an unknown, with T and F left as they are."""
        dynamics = self.game.dynamics
        name, marginal = next(key for key, symbol in dynamics.unknowns.items() if symbol == unknown)
        parts = {
            Add(
                *(self.gain(m, dynamics.opinions.pattern(new)) for new in m.results if {*marginal} <= {*new})
            ): self.weight(m)
            for m in (*self.donors, *self.recipients)
            if m.judged.name == name and {holder.observer for holder, _ in marginal} <= {*m.judges}
        }
        return Add(*(weight * gain for gain, weight in parts.items())) - Add(*parts.values()).expand() * unknown
