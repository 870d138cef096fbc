"""The part of a derivation that leads from one encounter to the dynamics: R, T and F."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property

from sympy import Add, Expr, Mul, Symbol

from symrep.description.parts import Type
from symrep.render.document import Block, Equations
from symrep.render.inline import words
from symrep.render.tables import Table
from symrep.results.voice import Voice, joined
from symrep.symbolic import encounter
from symrep.symbolic.algebra import collected
from symrep.symbolic.opinions import State
from symrep.symbolic.terms import Meeting, meetings

_MOST_ENTRIES = 8000  # of R, past which its tables and sums are left out
_WIDEST_ENTRY = 7  # em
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

    @property
    def _is_joint(self) -> bool:
        """Whether several observers watch one encounter."""
        return self.description.is_shared and len(self.description.observers) > 1

    def introduction(self) -> str:
        model = self.description
        if self._is_joint:
            names = joined(map(words, model.observers))
            state = f"A state lists the opinions of {names}, with a star for one that is fixed, shared or not read."
        elif model.is_shared:
            state = "A person's state is her reputation."
        else:
            state = "A state lists the opinions that play a part, each after its observer's name."
            state += " A prime marks the judge, where the donor has opinions of her own." * any(
                o.private for o in model.observers.values()
            )
        return state + (
            r" $R_{i,j}^{\Lambda}$ is the chance that a donor of type $i$ in state $\alpha$, who meets a recipient of "
            r"type $j$ in state $\beta$, ends in state $\Lambda$."
        )

    def _for(self, listed: list[Meeting]) -> str:
        pairs = list(dict.fromkeys((words(m.donor.name), words(m.recipient.name)) for m in listed))
        donors, recipients = (dict.fromkeys(side) for side in zip(*pairs, strict=True))
        if len(pairs) == len(donors) * len(recipients):
            return f"For $i$ = {', '.join(donors)} and $j$ = {', '.join(recipients)}:"
        return f"For $(i,j)$ = {', '.join(f'({i}, {j})' for i, j in pairs)}:"

    def tables(self) -> Iterator[Block]:
        if not self._is_listed:
            yield "Its tables are too large to print."
            return
        cells = (
            r", and gives $\Lambda$, with $R$ in brackets."
            if self._is_joint
            else ". The last reputation takes the rest."
        )
        yield r"Each table has a row for $\alpha$ and a column for $\beta$" + cells
        long: dict[Expr, Symbol] = {}
        yield from self._tables(self.donors, "R", long)
        if self.recipients:
            yield "The tables $S$ give the same for the state in which the recipient ends."
            yield from self._tables(self.recipients, "S", long)
        if long:
            yield from ("The longer entries are", Equations([(name, value) for value, name in long.items()]))

    def _tables(self, listed: list[Meeting], letter: str, long: dict[Expr, Symbol]) -> Iterator[Block]:
        """Meetings with the same table share it."""
        pattern, found = self.game.dynamics.opinions.pattern, defaultdict(list)

        def entry(chance: Expr) -> str:
            return self.math(
                chance
                if self.is_short(chance, _WIDEST_ENTRY)
                else long.setdefault(chance, Symbol(f"r_{{{len(long) + 1}}}"))
            )

        def lottery(chances: dict[State, Expr]) -> str:
            *possible, last = (new for new, chance in chances.items() if chance != 0)
            return ", ".join(
                [*(f"{words(pattern(new))} ({entry(chances[new])})" for new in possible), words(pattern(last))]
            )

        for meeting in listed:
            table = meeting.table()
            alphas, betas = (list(dict.fromkeys(side)) for side in zip(*table, strict=True))
            names = {state: words(pattern(state, is_marked=True)) if state else "any" for state in (*alphas, *betas)}
            for new in [None] if self._is_joint else meeting.results[:-1]:
                cell = {key: entry(chances[new]) if new else lottery(chances) for key, chances in table.items()}
                corner = self.math(Symbol(f"{letter}_i,j" + (f"^{pattern(new)}" if new else "")))
                rows = ((names[alpha], *(cell[alpha, beta] for beta in betas)) for alpha in alphas)
                found[(corner, *(names[beta] for beta in betas)), *rows].append(meeting)
        for shared, members in found.items():
            yield from (self._for(members), Table(shared))

    def gains(self, same_class: bool) -> Iterator[Block]:
        letter, listed = "T" if same_class else "F", [m for m in self.donors if m.is_within_class == same_class]
        opening = "The same sum for a recipient of another class is"
        if same_class:
            opening = r"Let $x_i^{\alpha}$ be the share of type $i$ in state $\alpha$. "
            opening += f"{self.shares()} " * (not self._is_joint) + "Summing $R$ over both states gives"
        yield from self._sums(opening, letter, "R", listed)

    def recipients_gains(self) -> Iterator[Block]:
        yield from self._sums("The chance that a recipient ends in a state is", "V", "S", self.recipients)

    def _sums(self, opening: str, letter: str, of: str, listed: list[Meeting]) -> Iterator[Block]:
        total = rf"\sum_{{\alpha\beta}} x_i^{{\alpha}} x_j^{{\beta}} {of}_{{i,j}}^{{\Lambda}}"
        yield rf"{opening} ${letter}_{{i,j}}^{{\Lambda}} = {total}$."
        if not self._is_listed:
            return
        pattern, found = self.game.dynamics.opinions.pattern, defaultdict(list)
        for meeting in listed:
            if self._is_joint:
                yield Equations([(self.gain(meeting, pattern(new)), value) for new, value in meeting.gains().items()])
            else:
                found[tuple((Symbol(f"{letter}_i,j^{pattern(new)}"), x) for new, x in self._in_shares(meeting))].append(
                    meeting
                )
        for rows, members in found.items():
            yield from (self._for(members), Equations(rows))

    def _in_shares(self, meeting: Meeting) -> Iterator[tuple[State, Expr]]:
        """Where opinions are independent, the share of a state is a product of those of its opinions."""
        opinions, table = self.game.dynamics.opinions, meeting.table()

        def share(person: str, state: State) -> Expr:
            choices = ([opinions.single(person, holder, n) for n in opinions.labels[:-1]] for holder, _ in state)
            return Mul(*([*own, 1 - Add(*own)][label] for own, (_, label) in zip(choices, state, strict=True)))

        for new in meeting.results[:-1]:
            total = Add(*(share("i", alpha) * share("j", beta) * row[new] for (alpha, beta), row in table.items()))
            yield new, collected(total, sorted(total.free_symbols - {*self.game.parameters}, key=str))

    def shares(self) -> str:
        if self.game.dynamics.opinions.has_good_shares:
            return "Let $g_i^o$ be the share of type $i$ that observer $o$ finds good."
        return "Let $x_i^{o{:}L}$ be the share of type $i$ to which observer $o$ gives the reputation $L$."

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
