"""R and T where each observer judges by itself, so that a row of R is the probability of one verdict."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import product

from sympy import Expr, Symbol, count_ops

from symrep.base.words import joined
from symrep.description.parts import Type
from symrep.render.document import Block
from symrep.render.inline import words
from symrep.render.tables import Table
from symrep.results.glossary import Glossary
from symrep.results.narrator import Narrator, when
from symrep.symbolic.encounter import DONOR, RECIPIENT
from symrep.symbolic.opinions import ANY_TYPE, INDEX, Holder, State
from symrep.symbolic.short.names import weighted_sum
from symrep.symbolic.short.tables import LabelTable as Probabilities
from symrep.symbolic.short.tables import TooLong

_MOST_CELLS = 400  # of all tables together
_SHORT_SUMS = 30  # operations in all entries of T, up to which they are listed

#: Whom an opinion is of, and whether it is the judge's or only the donor's.
Role = tuple[str, bool]


@dataclass(frozen=True)
class Row:
    donor: Type
    when: str  # the words for the recipients' classes, the settings and the observers consulted, unless it is for all
    person: str  # who is judged
    state: State  # the verdict
    table: Probabilities
    roles: tuple[Role, ...]  # of the table's slots


class SingleVerdicts(Narrator):
    def __init__(self, glossary: Glossary) -> None:
        super().__init__(glossary.game)
        self.glossary = glossary
        self.short = glossary.short
        self.opinions = glossary.opinions

    @cached_property
    def rows(self) -> list[Row] | None:
        """Return all that are needed, where the judge goes by its own opinions. None if they are too many."""
        rows = []
        cells = 0
        observers = [o for o in self.description.observers.values() if self.opinions.leader[o.name] == o.name]
        for person, kind, judge in product((DONOR, RECIPIENT), self.short.kinds, observers):
            is_tracked = judge.name in self.opinions.watchers(kind) if person == DONOR else judge.judges_recipients
            for label in self.opinions.labels[:-1] if is_tracked else ():
                try:
                    rows += (own := list(self._rows(kind, person, ((Holder(judge.name), label),))))
                except TooLong:
                    return None
                if (cells := cells + sum(len(row.table.entries) for row in own)) > _MOST_CELLS:
                    return None
        return rows

    def _rows(self, donor: Type, person: str, state: State) -> Iterator[Row]:
        alike = defaultdict(list)
        judge = self.opinions.onlooker(state[0][0].observer)
        groups = [g for g in self.description.classes if g == donor.group or self.description.mixing != 0]
        for group in groups if person == RECIPIENT else self.short.groups(donor):
            for occasion in self.short.tables.occasions(donor, (donor.group, group)):
                if person == DONOR or occasion.setting not in self.description.criteria:
                    table = self.short.tables.by_own_view(donor, occasion, person, state)
                    alike[table].append((group, occasion.setting, occasion.consulted))
        everywhere = [case for cases in alike.values() for case in cases]
        for table, cases in alike.items():
            roles = tuple((who, holder == judge) for who, holder in table.slots)
            yield Row(donor, when(cases, everywhere), person, state, table, roles)

    def _donor(self, row: Row) -> str:
        family = self.short.family_of(row.donor)
        return self.math(r"<i> \in ", family.symbol) if family else words(row.donor.name)

    def _ending(self, row: Row) -> str:
        """Return the words for the reputation whose probability a row gives, unless there are only two."""
        _, label = row.state[0]
        return f" ends {words(self.description.reputations[label])}" if len(self.opinions.labels) > 2 else ""

    def _seen_by(self, case: str, judges: list[str]) -> str:
        """Return the words for the observers who share a row. Its `case` may name the one that the donor consults."""
        others = [name for name in self.description.observers if name not in judges]
        if not others:
            return " seen by all" if len(judges) > 1 else ""
        if len(judges) > 1 and len(others) == 1 and case.endswith(f" via {words(others[0])}"):
            return " seen by others"
        return f" seen by {', '.join(map(words, judges))}"

    def _columns(self, roles: tuple[Role, ...]) -> str:
        """Return the words for what heads the columns."""
        if self._is_public:
            noun = "reputations" if len(roles) > 1 else "reputation"
            return f"the {noun} of {joined(f'the {who}' for who, _ in roles)}"
        viewers = {who: [("donor's", "judge's")[judges] for one, judges in roles if one == who] for who, _ in roles}
        return ", and ".join(f"the {' and the '.join(own)} opinion of the {who}" for who, own in viewers.items())

    @property
    def _is_public(self) -> bool:
        first, *others = self.description.observers.values()
        return not others and not first.private

    def tables(self, opening: str) -> Iterator[Block]:
        """Yield R after an opening. Rows that read the same opinions, or some of those, share a table."""
        if self.rows is None:
            yield f"{opening} Its tables are too large to print."
            return
        groups: dict[tuple[str, tuple[Role, ...]], list[Row]] = defaultdict(list)
        for row in self.rows:
            groups[row.person, self._widest(row, self.rows)].append(row)
        if any(self.game.dynamics.number(judge.empathy) != 0 for judge in self.description.observers.values()):
            opening += " It is shown for a judge without empathy. With it, the donor's opinion of the recipient takes "
            opening += "the place of the judge's."
        if not all(judge.sees_all for judge in self.description.observers.values()):
            opening += " The entries are for an encounter that is seen."
        if any(" via " in row.when for row in self.rows):
            opening += ' The observer after "via" is the one that the donor consults.'
        label = f"^{self.opinions.label_names[0]}" if len(self.opinions.labels) == 2 else ""
        for (person, roles), rows in groups.items():
            corner = self.math(Symbol(f"<{'R' if person == DONOR else 'S'}>_#i,#j{label}"))
            yield f"{opening} {f'The columns are {self._columns(roles)}:' if roles else ''}".strip()
            yield self._table(corner, roles, rows)
            opening = ""
        yield from self.glossary.introduce(entry for row in self.rows for entry in row.table.entries)

    @staticmethod
    def _widest(row: Row, rows: list[Row]) -> tuple[Role, ...]:
        """Return the columns of the table that a row goes into. Where the judge alone counts, so it does there."""
        is_judges = all(judges for _, judges in row.roles)
        fitting = [other.roles for other in rows if other.person == row.person and {*row.roles} <= {*other.roles}]
        alike = [roles for roles in fitting if not is_judges or all(judges for _, judges in roles)]
        return tuple(sorted(max(alike, key=lambda roles: len(roles))))

    def _table(self, corner: str, roles: tuple[Role, ...], rows: list[Row]) -> Table:
        labels = self.description.reputations
        keys = list(product(self.opinions.labels, repeat=len(roles)))
        glue = "" if all(len(label) == 1 for label in labels) else ", "
        donors: dict[tuple[str, ...], list[str]] = defaultdict(list)
        for row in rows:
            places = [roles.index(role) for role in row.roles]
            entries = (row.table.at({s: key[n] for s, n in zip(row.table.slots, places, strict=True)}) for key in keys)
            judge = row.state[0][0].observer
            donors[judge, row.when, self._ending(row), *map(self.math, entries)].append(self._donor(row))
        judges: dict[tuple[str, ...], list[str]] = defaultdict(list)
        for (judge, case, *rest), own in donors.items():
            judges[", ".join(own) + case, *rest].append(judge)
        head = [words(glue.join(labels[n] for n in key)) if key else "always" for key in keys]
        body = ([who + self._seen_by(who, own) + ending, *cells] for (who, ending, *cells), own in judges.items())
        return Table([[corner, *head], *body])

    def sums(self) -> list[tuple[Symbol, Expr]]:
        """Return T for each type of donor, if that is short. Otherwise the dynamics say the same in means."""
        if not self.rows or any(row.when or row.person == RECIPIENT for row in self.rows):
            return []
        sees_all = all(judge.sees_all for judge in self.description.observers.values())
        if not sees_all or self.description.has_longer_turns:
            return []
        anybody = replace(self.short.kinds[0], name=ANY_TYPE)
        rows = []
        for row in self.rows:
            classes = row.donor.group, self.short.groups(row.donor)[0]
            cases = self.short.tables.cases(row.donor, classes, DONOR, row.state)
            total = weighted_sum(
                (self._between(table, row.donor, anybody), probability) for probability, table in cases
            )
            rows.append(
                (Symbol(f"<T>_{self.opinions.type_names[row.donor.name]},#j^{self.opinions.pattern(row.state)}"), total)
            )
        is_short = sum(count_ops(total) for _, total in rows) <= _SHORT_SUMS
        return rows if is_short and len(self.short.families) < 2 else []

    def _between(self, table: Probabilities, donor: Type, anybody: Type) -> Expr:
        def share(state: State) -> Expr:
            own = self.short.means.share(anybody, state)
            return own.xreplace({s: Symbol(s.name.replace(INDEX, "#j")) for s in own.free_symbols})

        return self.short.mean(table, partial(self.short.means.share, donor), share)
