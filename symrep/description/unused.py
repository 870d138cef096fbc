"""The parts of a model that can have no effect, whatever the values of its parameters. Each gets a note in words."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import product

from sympy import Expr, Symbol

from symrep.base.errors import InputError
from symrep.base.words import joined
from symrep.description import codes, gossip, norms, values
from symrep.description.parts import Conversation, Description, Payoff, Row, Rule, Situation, Type
from symrep.description.rules import Language

_MOST_OPEN = 4  # parameters without a default in an action rule, which are each tried at 0 and 1


def notes_on(model: Description, replaced: Collection[str]) -> tuple[str, ...]:
    """Return the notes on a model, in which a call has `replaced` some entries of [norms]."""
    return (*_keys(model), *gossip.notes_on(model), *_rows(model), *_norms(model, replaced))


def unread_parameters(model: Description, given: Iterable[str]) -> list[str]:
    """Return those of the given parameters that nothing in the model reads."""
    numbers = [end for parameter in model.parameters.values() for end in (parameter.lowest, parameter.highest)]
    numbers += [parameter.default for parameter in model.parameters.values() if parameter.default is not None]
    read = {*model.dynamic, *model.prices, *(symbol for number in numbers for symbol in number.free_symbols)}
    read |= {*model.settable(read)}
    return [name for name in given if name in model.parameters and Symbol(name) not in read]


def _rules(model: Description) -> dict[str, Rule]:
    """Return every rule, under its place in the file."""
    rules = {}
    for name, observer in model.observers.items():
        rules[f"observers.{name}.assess"] = observer.assess
        rules[f"observers.{name}.assess_recipient"] = observer.assess_recipient
    for name, kind in model.types.items():
        rules[f"types.{name}.act"] = kind.act
        rules[f"types.{name}.observer"] = kind.consults
        rules[f"types.{name}.accept"] = kind.accept
    return rules


def _keys(model: Description) -> Iterator[str]:
    if model.mixing != 1 and len(model.classes) == 1:
        yield "The key `mixing` has no effect, since there is only one class."
    has_pairs = len(model.criteria) < len(model.settings)
    for name, kind in model.types.items():
        if kind.candidates > 1 and not has_pairs:
            yield f"The `candidates` of {name} have no effect, since the members of a group are not chosen."
    for name, observer in model.observers.items():
        if observer.judges_recipients and not has_pairs:
            yield f"The verdicts of {name} on recipients have no effect, since the members of a group are not judged."
    if model.mixing != 1 and len(model.classes) > 1 and not has_pairs:
        yield "The key `mixing` has no effect, since it concerns only pairs."
    rows: list[Row | Payoff] = [*model.payoffs, *(row for rule in _rules(model).values() for row in rule.rows)]
    watches = (
        watch for observer in model.observers.values() for watch in (observer.watch, observer.experience) if watch
    )
    is_watch_even = all(len(set(watch.values())) == 1 for watch in watches)
    codes_by_setting = (
        {observer.criteria.get(name) for name in model.settings} for observer in model.observers.values()
    )
    are_groups_even = all(len(own) == 1 for own in codes_by_setting)
    if (
        len(model.settings) > 1
        and is_watch_even
        and are_groups_even
        and not any("setting" in row.conditions for row in rows)
    ):
        yield "The key `settings` has no effect, since nothing depends on the setting."
    for name, observer in model.observers.items():
        is_everybodys = not observer.private and all(kind.observers == (name,) for kind in model.types.values())
        if observer.empathy != 0 and is_everybodys:
            yield f"The `empathy` of {name} has no effect, since every donor already shares its public opinions."


def _never_used(
    place: str, rows: Sequence[Row | Payoff], situations: Iterable[Situation | Conversation]
) -> Iterator[str]:
    """Yield a note on the rows that are not the first to fit any of the situations."""
    unused = dict(enumerate(rows, 1))
    for situation in situations:
        fitting = (number for number, row in enumerate(rows, 1) if situation.meets(row.conditions))
        unused.pop(next(fitting, 0), None)
        if not unused:
            return
    numbers = joined(map(str, unused))
    subject = f"Row {numbers} of `{place}` has" if len(unused) == 1 else f"Rows {numbers} of `{place}` have"
    yield f"{subject} no effect, since no encounter meets the conditions without fitting an earlier row."


def _situations(model: Description, donors: Iterable[Type]) -> Iterator[Situation]:
    labels = range(len(model.reputations))
    actions = range(len(model.actions))
    for donor, met, own, other, action, setting in product(
        donors, model.classes, labels, labels, actions, model.settings
    ):
        yield Situation(donor.group, met, own, other, action, donor.name, setting)


def _rows(model: Description) -> Iterator[str]:
    one_of_each_class = {kind.group: kind for kind in model.types.values()}.values()
    for place, rule in _rules(model).items():
        table, _, name = place.rpartition(".")[0].partition(".")
        donors = [model.types[name]] if table == "types" else one_of_each_class
        if rule.rows:
            yield from _never_used(place, rule.rows, _situations(model, donors))
    for place, rule, conversations in gossip.rules_of(model):
        yield from _never_used(place, rule.rows, conversations)
    if model.payoffs:
        yield from _never_used("payoffs", model.payoffs, _situations(model, model.types.values()))


def _reads(rule: Rule, slot: str) -> bool:
    return any(row.outcome.slot == slot for row in rule.rows)


def _half(model: Description, slot: str, assesses: bool) -> Rule | None:
    """Return the assessment rule or the action rule of a whole norm. None if this model could not read it."""
    try:
        return Language.of(model).rule(slot, assesses)
    except InputError:
        return None


def _is_like(model: Description, rule: Rule, half: Rule | None, group: str) -> bool:
    """Say whether a rule is half of a norm towards some class in some setting.

    Parameters have their defaults. One without any, such as a probability of knowing the recipient, may be 0 or 1.
    """
    if half is None:
        return False
    defaults = values.defaults(model, ())
    labels = range(len(model.reputations))
    for met, setting in product(model.classes, model.settings):
        gaps: set[Expr] = set()
        for own, other, action in product(labels, labels, range(len(model.actions))):
            situation = Situation(group, met, own, other, action, setting=setting)
            pairs = zip(rule.entry(situation) or (), half.entry(situation) or (), strict=False)
            gaps |= {(mine - norms_own).xreplace(defaults) for mine, norms_own in pairs}
        symbols = sorted({symbol for gap in gaps for symbol in gap.free_symbols}, key=str)[:_MOST_OPEN]
        for corner in product((0, 1), repeat=len(symbols)):
            if all(gap.subs(dict(zip(symbols, corner, strict=True))) == 0 for gap in gaps):
                return True
    return False


def _followers(model: Description, observers: Collection[str]) -> list[Type]:
    """Return the types who go by some observers and heed reputations: those that are present by default, if any are."""
    users = [kind for kind in model.types.values() if not set(kind.observers).isdisjoint(observers)]
    heeding = [kind for kind in users if len(set(kind.act.entries)) > 1] or users
    defaults = values.defaults(model, ())
    return [kind for kind in heeding if kind.size.xreplace(defaults) != 0] or heeding[:1]


def _norms(model: Description, replaced: Collection[str]) -> Iterator[str]:
    """Yield a note on each entry of [norms] of which a half, or all, is not what is played."""
    for slot, code in model.norms.items():
        if not isinstance(code, str):
            continue
        judges = [name for name, observer in model.observers.items() if _reads(observer.assess, slot)]
        actors = [kind for kind in model.types.values() if _reads(kind.act, slot)]
        is_counted = any(tally.slot == slot for tally in model.tallies) or bool(model.definitions)  # as by length()
        is_reported = any(kind.report and _reads(kind.report, slot) for kind in model.types.values())
        if slot in replaced and not (
            is_counted or is_reported or any(_reads(rule, slot) for rule in _rules(model).values())
        ):
            yield f"The value given for `{slot}` has no effect, since no rule reads it."
        whole = norms.code_of(code) or codes.normalised(codes.normalised(code, model.reputations), model.actions)
        if whole.count(":") != 1:
            continue
        if judges and not actors:
            yield from _unplayed_action_rule(model, slot, judges, whole.partition(":")[2].strip())
        if actors and not judges and slot in replaced:
            yield from _unused_assessment_rule(model, slot, actors)


def _unplayed_action_rule(model: Description, slot: str, judges: list[str], action: str) -> Iterator[str]:
    half = _half(model, slot, assesses=False)
    others = [kind.name for kind in _followers(model, judges) if not _is_like(model, kind.act, half, kind.group)]
    if others:
        yield (
            f"Of the norm {model.norms[slot]}, only its assessment rule is used. Its action rule {action} is not "
            f'played, since the model gives {joined(others)} another. To play it, write `act = "{slot}"` there.'
        )


def _unused_assessment_rule(model: Description, slot: str, actors: list[Type]) -> Iterator[str]:
    half = _half(model, slot, assesses=True)
    for kind in actors:
        heeds_reputations = len(set(kind.act.entries)) > 1
        judges = [model.observers[name] for name in kind.observers]
        if heeds_reputations and not any(_is_like(model, judge.assess, half, kind.group) for judge in judges):
            yield (
                f"Of the norm {model.norms[slot]}, only its action rule is used. {kind.name} acts on the opinions of "
                f"{joined(kind.observers)}, whose assessment rule is another."
            )
