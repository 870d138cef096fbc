"""The names of a document. Each is explained and defined once, where it is first needed."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress

from sympy import Expr, Symbol

from symrep.base.words import joined
from symrep.description.parts import Type
from symrep.render.document import Block, Equations
from symrep.render.inline import words
from symrep.render.notation import FOR_MEMBERS, RATE
from symrep.render.tables import Table
from symrep.results.narrator import Narrator
from symrep.symbolic.game import Game
from symrep.symbolic.opinions import ANY_TYPE, Holder, State
from symrep.symbolic.short import tallies
from symrep.symbolic.short.forms import short_forms
from symrep.symbolic.short.names import Meaning
from symrep.symbolic.short.tables import TooLong

_FEW = 2  # shares of one sort that are explained one by one
_MOST_EXPLAINED = 6  # named probabilities, in one sentence

Pairs = Sequence[tuple[Expr | str, Expr]]


class Glossary(Narrator):
    def __init__(self, game: Game) -> None:
        super().__init__(game)
        self.short = short_forms(game)
        self.names = self.short.names
        self.opinions = game.dynamics.opinions
        self._explained: set[object] = set()
        self._defined: set[Symbol] = set()
        self._tallies: set[str] = set()

    def shares(self, opening: str = "Let {} be") -> str:
        """Return the sentence that says what the unknowns are, the first time that it is asked for."""
        if "shares" in self._explained:
            return ""
        self._explained.add("shares")
        is_lone = len(self.description.observers) == 1
        is_good = self.opinions.has_good_shares
        if is_good:
            symbol = "<g>_<i>" if is_lone else "<g>_<i>^<o>"
            said = "is good" if is_lone else "observer $<o>$ finds good"
        elif is_lone:
            symbol = "<x>_<i>^<L>"
            said = "has the reputation $<L>$"
        else:
            symbol = "<x>_<i>^{<o>{:}<L>}"
            said = "has the reputation $<L>$ with observer $<o>$"
        sentence = f"{opening.format(f'${symbol}$')} the share of type $<i>$ that {said}"
        if any(len(marginal) > 1 for _, marginal in self.game.dynamics.unknowns):
            observers = joined(map(words, self.description.observers))
            sentence += (
                f", and $<x>_<i>^{{<alpha>}}$ that in state $<alpha>$. A state lists the opinions of {observers}, with "
                "a star for one that is left open"
            )
        if judges := [name for name, judge in self.description.observers.items() if judge.by_class]:
            of_class = self.math(self.opinions.single("[#k]", Holder(judges[0]), 0))
            said = (
                f" For {joined(map(words, judges))}, all types of a class {self.math('<k>')} share one value, such as "
            )
            return self.sentence(f"{sentence}.") + f"{said}{of_class}."
        return self.sentence(f"{sentence}.")

    def display(self, pairs: Pairs) -> Iterator[Block]:
        """Yield equations, and then the names in them that are new. One that they solve for gets only words."""
        yield Equations(pairs)
        yield from self.introduce(
            [right for _, right in pairs], {left for left, _ in pairs if left in self.names.definitions}
        )

    def introduce(
        self,
        formulas: Iterable[Expr],
        solved: Collection[Symbol] = (),
        opening: str = "where",
        left_out: Collection[Symbol] = (),
    ) -> Iterator[Block]:
        """Yield the words and the definitions for the names that these formulas bring in, apart from `left_out`."""
        explained = {name for name in self.names.definitions if name in self._explained}
        is_deferred = {*solved, *(explained if opening == "where" else ())}
        needed = self.names.needed([*formulas, *solved], is_deferred, as_printed=True)
        clauses = list(self._clauses([name for name in needed if name not in explained]))
        due = [name for name in needed if name not in {*self._defined, *is_deferred, *left_out}]
        self._explained |= {*needed}
        self._defined |= {*due, *left_out}
        if clauses:
            yield f"{opening} {_listed(clauses)}{':' if due else '.'}"
        elif due:
            yield "with"
        yield Equations([row for name in due for row in self._rows(name)])

    def _rows(self, name: Symbol) -> list[tuple[Symbol, Expr]]:
        """Return the equations that define a name. A tally is defined once, as a function."""
        definition = self.names.definitions[name]
        if definition.meaning.kind != "tally":
            return [(name, definition.printed)]
        observer = definition.meaning.state[0][0].observer
        is_new = observer not in self._tallies
        self._tallies.add(observer)
        return tallies.definition(self.game.dynamics, self.short.letters, observer) if is_new else []

    def rates(self, unknowns: Collection[Symbol]) -> list[tuple[Symbol, Expr]]:
        """Return the equations of these unknowns, with one for all members of a family."""
        rows: dict[Symbol, Expr] = {}
        for unknown in unknowns:
            kind, marginal = self.short.owners[unknown]
            if (typical := self.short.typical(kind)) is not kind and not self.opinions.is_of_class(marginal):
                with suppress(TooLong):
                    if (
                        name := self.for_members(typical, RATE + self.opinions.unknown(typical, marginal).name)
                    ) not in rows:
                        rows[name] = self.short.rate(typical, marginal)
                    continue
            rows[Symbol(RATE + unknown.name)] = self.short.equation(unknown)
        return list(rows.items())

    def for_members(self, typical: Type, left: str) -> Symbol:
        """Return the left side of an equation that holds for each member of a family."""
        family = self.short.family_of(typical)
        is_everybody = not family or len(family.members) == len(self.description.types)
        return Symbol(left if is_everybody or not family else rf"<i> \in {family.symbol}{FOR_MEMBERS}{left}")

    def constants(self) -> Iterator[Block]:
        """Yield what the members of each family differ in, for a document that has no section on the model."""
        for family in self.short.families:
            columns = {
                family.typical.size: [self.game.dynamics.number(k.size) for k in family.members],
                **family.constants,
            }
            rows = (
                [words(kind.name), *(self.math(x[n]) for x in columns.values())]
                for n, kind in enumerate(family.members)
            )
            yield f"The index {self.math('<i>')} runs over the set {self.math(family.symbol)} of these types:"
            yield Table([["type", *map(self.math, columns)], *rows])

    def _clauses(self, names: Sequence[Symbol]) -> Iterator[str]:
        """Yield what each name means. Many means of one sort share a clause."""
        meanings = {name: self.names.definitions[name].meaning for name in names}
        verdicts = [name for name, meaning in meanings.items() if meaning.kind == "verdict"]
        if len(verdicts) > _MOST_EXPLAINED:
            letter = self.sentence("$<e>$")
            yield f"each {letter} is the probability of a verdict, given the action that the donor means"
            meanings = {name: meaning for name, meaning in meanings.items() if name not in verdicts}
        for name, meaning in meanings.items():
            sort = _sort(meaning)
            if sort in self._explained:
                continue
            count = sum(_sort(other.meaning) == sort for other in self.names.definitions.values())
            if sort and count > {"plays": 1, "turn": 0, "tally": 0}.get(sort, _FEW):
                self._explained.add(sort)
                yield self.sentence(self._in_general(sort, meanings.values()))
            else:
                yield f"{self.math(name)} is {self._meaning(meaning)}"

    def _in_general(self, sort: str, meanings: Iterable[Meaning]) -> str:
        letter = "<g>" if self.opinions.has_good_shares else "<x>"
        held = (
            "that every observer in the superscript finds good"
            if letter == "<g>"
            else "in the state of the superscript"
        )
        is_lone = len(self.description.observers) == 1 and letter == "<g>"
        drawn = "somebody who is good" if is_lone else f"one of the people {held}"
        of = "^<o>" if len(self.description.observers) > 1 else ""
        is_split = any(meaning.kind == "turn" and meaning.before[0] for meaning in meanings)
        with_observer = " with observer $<o>$" if of else ""
        given = ", given any label in the superscript as her old one" if is_split else ""
        return {
            "turn": f"$<p>_<i>{of}$ is the probability that one turn as donor leaves a member of type $<i>$ "
            f"{self._label(0)}{with_observer}{given}",
            "tally": f"$<Phi>{of}(<p>)$ is the probability that the tally then ends {self._label(0)}",
            "everybody": f"${letter}$ without a subscript is the share of everybody {held}",
            "class": f"{self.math(Symbol(f'{letter}_[#k]'))} is the share of {self._class('$<k>$')} {held}",
            "met": f"$<m>_<k>$ is the rate at which a member of class $<k>$ plays with people {held}",
            "drawn": f"$<m>_<i>$ is the probability that a donor of type $<i>$ {self._draws} {drawn}",
            "plays": "$<w>_<k>$ is the rate at which a member of class $<k>$ plays",
        }[sort]

    def _class(self, name: str) -> str:
        return f"class {name}" if self.short.means.is_by_class else f"everybody that is of class {name} and"

    def _label(self, label: int) -> str:
        name = self.description.reputations[label]
        return ("good", "bad")[label] if self.opinions.has_good_shares else words(name)

    def _held(self, state: State) -> str:
        """Return a clause such as "one finds good and two finds bad"."""
        if len(self.description.observers) > 1:
            observers = [holder.observer for holder, _ in state]
            clauses = []
            for place, (holder, label) in enumerate(state):
                who = words(holder.observer)
                if observers.count(holder.observer) > 1:
                    article = "another" if holder.observer in observers[:place] else "one"
                    who = f"{article} individual who consults {who}"
                clauses.append(f"{who} finds {self._label(label)}")
            return " and ".join(clauses)
        if len(state) == 1:
            return f"is {self._label(state[0][1])}"
        return " and ".join(
            f"{who} finds {self._label(n)}" for who, (_, n) in zip(("one person", "another"), state, strict=False)
        )

    def _meaning(self, meaning: Meaning) -> str:
        model = self.description
        classes = " or ".join(map(words, meaning.classes))
        viewer = (
            "somebody"
            if meaning.viewpoint is None or len(model.classes) == 1
            else f"a member of class {words(meaning.viewpoint)}"
        )
        if meaning.kind == "verdict":
            return self._verdict(meaning)
        if meaning.kind == "class":
            return f"the share of class {classes} that {self._held(meaning.state)}"
        if meaning.kind in ("drawn", "rejected", "looks", "group"):
            return self._of_turn(meaning)
        if meaning.recipient:
            viewer = f"a member of type {words(meaning.recipient)}"
        if meaning.kind == "share":
            return f"the share of {self._class(classes) if classes else 'everybody'} that {self._held(meaning.state)}"
        if meaning.kind == "meetings":
            whom = f"a member of class {classes}" if classes else "somebody"
            if meaning.state:
                whom = f" with {whom} that {self._held(meaning.state)}"
            else:
                whom = f" with {whom}" if classes else ""
            return f"the rate at which {viewer} plays{whom}"
        who = viewer + (f" that {self._held(meaning.before[1])}" if meaning.before[1] else "")
        if meaning.kind == "received":
            place = " in each place of a group" if meaning.setting in model.criteria else ""
            return (
                f"the rate at which {who} receives {words(model.actions[meaning.action])}{_in_setting(meaning)}{place}"
            )
        if not meaning.state:
            return f"the rate at which {who} is judged as a recipient"
        return f"the rate at which {who} becomes, as a recipient, somebody that {self._held(meaning.state)}"

    @property
    def _draws(self) -> str:
        return "draws" if self.game.dynamics.mixing == 1 else "plays with"

    def _of_turn(self, meaning: Meaning) -> str:
        """Return the words for a name that is about the people whom one type of donor draws."""
        own, member = meaning.before
        donor = f"a donor of type {words(meaning.viewpoint)}" if meaning.viewpoint else "a donor"
        donor += f" that {self._held(own)}" if own else ""
        if meaning.kind == "drawn":
            whom = f"a member of class {' or '.join(map(words, meaning.classes))}" if meaning.classes else "somebody"
            return f"the probability that {donor} {self._draws} {whom} that {self._held(meaning.state)}"
        if meaning.kind == "rejected":
            return f"the probability that {donor} rejects a candidate{_in_setting(meaning)}"
        if meaning.kind == "looks":
            return f"the mean number of candidates that {donor} looks at{_in_setting(meaning)}"
        given = f", given one member that {self._held(member)}" if member else ""
        return f"the probability that {donor} has a group{_in_setting(meaning)} that {self._held(meaning.state)}{given}"

    def _of_classes(self, meaning: Meaning) -> str:
        """Return the words for the recipients' classes to which a verdict applies, or nothing if that is all."""
        probabilities = self.game.dynamics.probabilities
        if not probabilities.rules_read_classes:
            return ""
        of_donor, of_recipient = meaning.classes
        classes = self.description.classes
        alike = [x for x in classes if probabilities.alike[of_donor, x] == probabilities.alike[of_donor, of_recipient]]
        return "" if len(alike) == len(classes) else f" of class {' or '.join(map(words, alike))}"

    def _verdict(self, meaning: Meaning) -> str:
        model = self.description
        of_donor, of_recipient = meaning.before
        is_typical = meaning.viewpoint == ANY_TYPE
        donor = self.sentence("type $<i>$") if is_typical else words(meaning.viewpoint)
        has_several = len(model.observers) > 1
        judges = [f" by {words(holder.observer)}" if has_several else "" for holder, _ in meaning.state]
        verdicts = " and ".join(self._label(label) + by for (_, label), by in zip(meaning.state, judges, strict=True))

        def who_is(state: State) -> str:
            return f" who is {'/'.join(self._label(label) for _, label in state)}" if state else ""

        whom = self._of_classes(meaning)
        recipient = f"a recipient{whom}{who_is(of_recipient)}"
        opening = "a donor of" if is_typical else "a donor of type"
        donor = f"{opening} {donor}{who_is(of_donor)}"
        act = f"{donor} means {words(model.actions[meaning.action])}{_in_setting(meaning)}"
        if meaning.of_recipient:
            return f"the probability that {recipient} is judged {verdicts} when {act}"
        said = f"the probability of being judged {verdicts} when {act}"
        return f"{said} towards {recipient}" if of_recipient or whom else said


def _in_setting(meaning: Meaning) -> str:
    return f" in the setting {words(meaning.setting)}" if meaning.setting else ""


def _sort(meaning: Meaning) -> str | None:
    """Return the sort of a mean whose symbol tells all the rest."""
    if meaning.kind in ("turn", "tally"):
        return meaning.kind
    if meaning.kind == "share":
        return "class" if meaning.classes else "everybody"
    if meaning.kind == "drawn" and not meaning.classes:
        return "drawn"
    if meaning.kind == "meetings" and not meaning.classes:
        return "met" if meaning.state else "plays"
    return None


def _listed(clauses: Sequence[str]) -> str:
    return ", and ".join(clauses) if len(clauses) < 3 else f"{'; '.join(clauses[:-1])}; and {clauses[-1]}"
