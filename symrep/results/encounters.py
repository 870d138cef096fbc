"""The part of a derivation that leads from one encounter to the dynamics: R, T and F."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property

from sympy import Add, Expr, Symbol, count_ops

from symrep.description.parts import Type
from symrep.render.document import Block, Equations
from symrep.render.inline import words
from symrep.render.tables import Table
from symrep.results.glossary import Glossary
from symrep.results.narrator import Narrator
from symrep.results.single_verdicts import SingleVerdicts
from symrep.symbolic.opinions import State
from symrep.symbolic.simplification import shortened
from symrep.symbolic.terms import Meeting, meetings

_MOST_ENTRIES = 2000  # of R for joint states, past which its tables and sums are left out
_MOST_SUMS = 36  # entries of T and F that are listed, beyond which the dynamics say the same more briefly
_LONGEST_SUMS = 400  # operations in them
_WIDEST_ENTRY = 7  # em


class Encounters(Narrator):
    def __init__(self, glossary: Glossary) -> None:
        super().__init__(glossary.game)
        self.glossary = glossary
        self.pattern = glossary.opinions.pattern

    @cached_property
    def donors(self) -> list[Meeting]:
        """Return the meetings that move the reputations of donors."""
        return meetings(self.game.dynamics)

    @cached_property
    def recipients(self) -> list[Meeting]:
        """Return the encounters that move the reputations of recipients."""
        return meetings(self.game.dynamics, of_recipient=True)

    @property
    def is_general(self) -> bool:
        """Say whether the norm is left open."""
        return any(parameter.is_switch for parameter in self.description.parameters.values())

    @property
    def _judges_recipients(self) -> bool:
        return any(observer.judges_recipients for observer in self.description.observers.values())

    @cached_property
    def _is_listed(self) -> bool:
        is_few = len(self.description.types) ** 2 <= _MOST_ENTRIES and not self.is_general
        return is_few and sum(m.size for m in (*self.donors, *self.recipients)) <= _MOST_ENTRIES

    def symbol(self, letter: str, *kinds: Type, high: str = "") -> Symbol:
        """Return a symbol with types below the line, such as T_A,B."""
        low = ",".join(self.game.dynamics.opinions.type_names[kind.name] for kind in kinds)
        return Symbol(f"<{letter}>_{low}^{high}" if high else f"<{letter}>_{low}")

    def gain(self, meeting: Meeting, high: str) -> Symbol:
        """Return the symbol T, F or V of a meeting."""
        letter = "V" if meeting.of_recipient else "T" if meeting.is_within_class else "F"
        return self.symbol(letter, meeting.donor, meeting.recipient, high=high)

    @property
    def _is_joint(self) -> bool:
        """Whether several observers watch one encounter."""
        return self.description.is_shared and len(self.description.observers) > 1

    def introduction(self) -> str:
        """Return the sentences that say what R is."""
        state = "" if self._is_joint else "A person's state is the opinions of her that play a part. "
        recipient = " $<S>$ is the same for the state in which the recipient ends." if self._judges_recipients else ""
        group = " Where the recipients are a group, $<beta>$ is its reputation." if self.description.criteria else ""
        return self.sentence(
            f"{state}$<R>_{{<i>,<j>}}^{{<Lambda>}}$ is the probability that a donor of type $<i>$ in state "
            f"$<alpha>$, who meets a recipient of type $<j>$ in state $<beta>$, ends in state $<Lambda>$.{recipient}"
            f"{group}"
        )

    def tables(self) -> Iterator[Block]:
        """Yield R, and S if recipients are judged."""
        if not self._is_joint:
            yield from SingleVerdicts(self.glossary).tables(self.introduction())
        elif not self._is_listed:
            yield f"{self.introduction()} Its tables are too large to print."
        else:
            layout = (
                " Rows are $<alpha>$ and columns $<beta>$. A cell gives $<Lambda>$, with its probability in brackets."
            )
            yield self.introduction() + self.sentence(layout)
            long: dict[Expr, Symbol] = {}
            yield from (*self._joint(self.donors, "R", long), *self._joint(self.recipients, "S", long))
            if long:
                yield from ("The longer entries are", Equations([(name, value) for value, name in long.items()]))

    def _pairs(self, listed: list[Meeting]) -> str:
        pairs = list(dict.fromkeys((words(m.donor.name), words(m.recipient.name)) for m in listed))
        donors, recipients = (dict.fromkeys(side) for side in zip(*pairs, strict=True))
        if len(pairs) == len(donors) * len(recipients):
            return f"{'/'.join(donors)}, {'/'.join(recipients)}"
        return "; ".join(f"{i}, {j}" for i, j in pairs)

    def _joint(self, listed: list[Meeting], letter: str, long: dict[Expr, Symbol]) -> Iterator[Block]:
        """Yield tables for joint states. Meetings with the same columns share one, and those with the same rows too."""

        def entry(probability: Expr) -> str:
            is_short = self.is_short(probability := shortened(probability), _WIDEST_ENTRY)
            return self.math(probability if is_short else long.setdefault(probability, Symbol(f"<r>_{len(long) + 1}")))

        def lottery(probabilities: dict[State, Expr]) -> str:
            *possible, last = (new for new, probability in probabilities.items() if probability != 0)
            first = (f"{words(self.pattern(new))} ({entry(probabilities[new])})" for new in possible)
            return ", ".join([*first, words(self.pattern(last))])

        def name(state: State) -> str:
            return words(self.pattern(state)) if state else "any"

        parts: dict[tuple, dict[tuple, list[Meeting]]] = defaultdict(lambda: defaultdict(list))
        for meeting in listed:
            table = meeting.table()
            alphas, betas = (list(dict.fromkeys(side)) for side in zip(*table, strict=True))
            rows = tuple((name(alpha), *(lottery(table[alpha, beta]) for beta in betas)) for alpha in alphas)
            parts[tuple(map(name, betas))][rows].append(meeting)
        for columns, groups in parts.items():
            body = (
                [f"{self._pairs(members)}: {first}" if first != "any" else self._pairs(members), *cells]
                for rows, members in groups.items()
                for first, *cells in rows
            )
            yield Table([[self.math(Symbol(f"<{letter}>_#i,#j")), *columns], *body])

    def gains(self) -> Iterator[Block]:
        """Yield T and F, and V if recipients are judged."""
        if self.description.has_longer_turns:
            yield self.sentence(
                "The mean of $<R>$ over the states of both is $<T>$. A donor draws several people here, so the "
                "equations below weight each state by the probability that the recipient, or the group, is in it."
            )
            return
        total = r"\sum_{<alpha><beta>} <x>_<i>^{<alpha>} <x>_<j>^{<beta>} <R>_{<i>,<j>}^{<Lambda>}"
        shares = "" if self._is_joint else ", with $<x>_<i>^{<alpha>}$ the share of type $<i>$ in state $<alpha>$"
        others = " It is called $<F>$ for a recipient of another class." if len(self.description.classes) > 1 else ""
        judged = " The same sum of $<S>$ is $<V>$." if self._judges_recipients else ""
        opening = self.sentence(
            f"The mean over the states of both is $<T>_{{<i>,<j>}}^{{<Lambda>}} = {total}${shares}.{others}{judged}"
        )
        rows = self._joint_sums() if self._is_joint else SingleVerdicts(self.glossary).sums()
        yield from (opening, Equations(rows))

    def _joint_sums(self) -> list[tuple[Symbol, Expr]]:
        listed = [*self.donors, *self.recipients] if self._is_listed else []
        if sum(len(meeting.results) for meeting in listed) > _MOST_SUMS:
            return []
        rows = [(self.gain(m, self.pattern(new)), x) for m in listed for new, x in m.gains(is_brief=True).items()]
        return rows if sum(count_ops(value) for _, value in rows) <= _LONGEST_SUMS else []

    def weight(self, meeting: Meeting) -> Expr:
        """Return how often the one who is judged has this meeting."""
        partner = meeting.donor if meeting.of_recipient else meeting.recipient
        return self.game.dynamics.weight(meeting.judged, partner)

    def balance(self) -> str:
        """Return the sentence that leads from T and F to the dynamics."""
        has_classes = len(self.description.classes) > 1
        judged = self._judges_recipients
        if has_classes:
            gains = "$<T>$, $<F>$ or $<V>$" if judged else "$<T>$ or $<F>$"
        else:
            gains = "$<T>$ or $<V>$" if judged else "$<T>$"
        observers = self.description.observers.values()
        said = f"Whenever two play, {gains} takes the place of the old state."
        if any(judge.tally for judge in observers):
            said += " A tally counts several such turns before it does."
        if any(judge.by_class for judge in observers):
            said += " An opinion of a class moves as those of its types would, each times her size."
        return self.sentence(said)

    def in_gains(self, unknown: Symbol) -> Expr:
        """Return the rate of an unknown, with T and F left as they are."""
        kind, marginal = self.glossary.short.owners[unknown]
        parts = {
            Add(*(self.gain(m, self.pattern(new)) for new in m.results if {*marginal} <= {*new})): self.weight(m)
            for m in (*self.donors, *self.recipients)
            if m.judged is kind and {holder.observer for holder, _ in marginal} <= {*m.judges}
        }
        return Add(*(weight * gain for gain, weight in parts.items())) - Add(*parts.values()).expand() * unknown
