"""What must hold between the parts of a description."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from graphlib import CycleError, TopologicalSorter
from itertools import product

from sympy import Add, S

from symrep.base.errors import InputError
from symrep.base.inputs import quoted, shown
from symrep.description import entries, gossip
from symrep.description.parts import Conditions, Conversation, Description, Observer, Rule, Situation

MAX_UNKNOWNS = 600
MAX_SITUATIONS = 200_000  # over all rules, counted once for each row


def check(description: Description) -> None:
    """Raise InputError unless the parts of a description fit together."""
    total = Add(*(kind.size for kind in description.types.values())).expand()
    if total != 1:
        with entries.at("types"):
            raise entries.wrong_total("sizes", total, "Make them add up to 1, whatever the parameters.")
    for probability, place in description.probabilities.items():
        if probability.is_number and not 0 <= probability <= 1:
            raise InputError(
                f"{place}: {quoted(probability)} is out of range. Sizes and probabilities lie from 0 to 1."
            )
    for rate, place in description.rates.items():
        if rate.is_number and rate < 0:
            raise InputError(f"{place}: {quoted(rate)} is out of range. A rate cannot be negative.")
    if description.mutant and description.mutant == description.resident:
        raise InputError(f"mutant and resident are both {shown(description.mutant)}. Name two types.")
    _parameters(description)
    _shares(description)
    _observers(description)
    _longer_turns(description)
    _size(description)
    check_matches(description)


def _acyclic(table: str, key: str, needs: Mapping[str, Iterable[str]]) -> None:
    try:
        TopologicalSorter(needs).prepare()
    except CycleError as error:
        raise InputError(f"{table}: {key} goes round in a circle: {', '.join(error.args[1])}.") from None


def _parameters(description: Description) -> None:
    defaults = {name: p for name, p in description.parameters.items() if p.default is not None}
    formulas = {p.symbol: S(p.default) for p in defaults.values()} | description.definitions
    _acyclic("parameters", "default", {str(symbol): [*map(str, x.free_symbols)] for symbol, x in formulas.items()})
    for name, p in defaults.items():
        if any(gap.is_number and gap < 0 for gap in (p.default - p.lowest, p.highest - p.default)):
            raise InputError(
                f"parameters.{name}.default: {shown(p.default)} is out of the range from {p.lowest} to {p.highest}. "
                "Change the default, or add a range."
            )


def _shares(description: Description) -> None:
    """Raise InputError if a size, a range or a default reads a parameter that follows a share."""
    shares = {p.symbol for p in description.parameters.values() if p.share_of}
    places = {f"types.{name}.size": [kind.size] for name, kind in description.types.items()}
    for name, p in description.parameters.items():
        places[f"parameters.{name}"] = [p.lowest, p.highest, S(p.default or 0)]
    for place, numbers in places.items():
        for symbol in sorted(shares.intersection(set().union(*(x.free_symbols for x in numbers))), key=str):
            raise InputError(f"{place}: {symbol} follows a share, so only rules and payoffs can read it.")


def _observers(description: Description) -> None:
    observers = description.observers
    _acyclic("observers", "starts_from", {name: [*filter(None, [o.starts_from])] for name, o in observers.items()})
    if description.has_private_onlookers:
        _private_onlookers(description)
    for name, kind in description.types.items():
        if stage := description.arrival(kind):
            if kind.size != 0:
                raise InputError(f"types.{name}.size: her observer has starts_from, so she must be rare. Give size 0.")
            resident = description.resident_of(name)
            if not resident or description.arrival(description.types[resident]) >= stage:
                raise InputError(f"types.{name}: her observer has starts_from, so she needs an earlier resident.")


def _longer_turns(description: Description) -> None:
    """Raise InputError for what has no meaning where a donor draws several people."""
    for name, observer in description.observers.items():
        if observer.by_class and description.has_longer_turns:
            raise InputError(
                f"observers.{name}.by_class: this cannot go with candidates or recipients, which tell people apart by "
                "their own reputations."
            )
    rows = {"payoffs": [row.conditions for row in description.payoffs]}
    for name, kind in description.types.items():
        rows[f"types.{name}.act"] = [row.conditions for row in kind.act.rows]
        rows[f"types.{name}.observer"] = [row.conditions for row in kind.consults.rows]
    for name, observer in description.observers.items():
        rows[f"observers.{name}.assess"] = [row.conditions for row in observer.assess.rows]
    for setting, (place, listed) in product(description.criteria, rows.items()):
        if key := _class_read_in(description, setting, listed):
            remedy = "Limit that row to the settings of pairs." if len(description.settings) > 1 else "Remove it."
            raise InputError(f"{place}: a group has no class, so a row for one cannot read {key}. {remedy}")


def _class_read_in(description: Description, setting: str, rows: Iterable[Conditions]) -> str | None:
    """Return a condition on the recipient's class that some encounter in a setting would come to."""
    labels = range(len(description.reputations))
    cases = product(description.types.values(), labels, labels, range(len(description.actions)))
    left = [Situation(k.group, k.group, own, other, action, k.name, setting) for k, own, other, action in cases]
    for conditions in rows:
        others = {key: values for key, values in conditions.items() if key not in ("same_class", "recipient_class")}
        fitting = {situation for situation in left if situation.meets(others)}
        if fitting and (keys := sorted(conditions.keys() - others.keys())):
            return keys[0]
        left = [situation for situation in left if situation not in fitting]
    return None


def _private_onlookers(description: Description) -> None:
    uncovered = {
        f"observers.{name}.starts_from: this is": bool(o.starts_from) for name, o in description.observers.items()
    }
    for name, kind in description.types.items():
        uncovered[f"types.{name}.observer: a choice of observers is"] = len(kind.observers) > 1
    for what, is_used in uncovered.items():
        if is_used:
            raise InputError(f"{what} not covered where private observers watch the same encounter.")


def _size(description: Description) -> None:
    labels = len(description.reputations)
    observers = len(description.observers)
    each = labels**observers - 1 if description.is_shared else (labels - 1) * observers
    if (count := each * len(description.types)) > MAX_UNKNOWNS:
        remedy = "Use fewer types or observers"
        if description.is_shared:
            remedy += ', or observation = "separate"'
        raise InputError(f"the model has {count} unknowns, more than the limit of {MAX_UNKNOWNS}. {remedy}.")
    rows = sum(len(o.assess.rows) + len(o.assess_recipient.rows) for o in description.observers.values())
    rows = rows * len(description.classes) * len(description.actions)
    rows += sum(len(kind.act.rows) + len(kind.accept.rows) for kind in description.types.values())
    count = rows * len(description.classes) * len(description.settings) * labels**2
    count += (
        sum(len(rule.rows) for _, rule, _ in gossip.rules_of(description)) * (len(description.classes) * labels) ** 3
    )
    if count > MAX_SITUATIONS:
        raise InputError(f"rows times situations make {count}, more than the limit of {MAX_SITUATIONS}. Use fewer.")


def check_matches(description: Description) -> None:
    """Raise InputError unless a row fits wherever a rule can be asked.

    Any pair of reputations is taken to arise, but only the actions that can be done and seen.
    """
    pairs = list(product(range(len(description.reputations)), repeat=2))
    for kind, met, setting in product(description.types.values(), description.classes, description.settings):
        meeting = Situation(kind.group, met, setting=setting)
        situations = [meeting._replace(donor=own, recipient=other) for own, other in pairs]
        is_group = setting in description.criteria
        chooses = kind.candidates > 1 and not is_group
        never_plays = met != kind.group and (description.mixing == 0 or is_group)
        if chooses:
            _match(description, f"types.{kind.name}.accept", kind.accept, situations)
        if chooses or not never_plays:
            _match(description, f"types.{kind.name}.observer", kind.consults, [meeting])
        if never_plays:
            continue
        _match(description, f"types.{kind.name}.act", kind.act, situations)
        done = _possible(kind.action_error[meant] for meant in _possible(map(kind.act.entry, situations)))
        for name, observer in description.observers.items():
            seen = _seen(observer, setting, done)
            watched = [situation._replace(action=action) for situation in situations for action in seen]
            for key in ["assess"] if is_group else ["assess", "assess_recipient"]:
                _match(description, f"observers.{name}.{key}", getattr(observer, key), watched)
    for place, rule, conversations in gossip.rules_of(description):
        _match(description, place, rule, conversations)


def _seen(observer: Observer, setting: str, done: list[int]) -> list[int]:
    """Return the actions that can be seen where some can be done: by a bystander, or by the recipient."""
    sights = [(observer.watch, observer.perception_error)]
    sights.append((observer.experience or observer.watch, observer.experience_error or observer.perception_error))
    return _possible(errors[action] for watch, errors in sights for action in done if watch[setting] != 0)


def _possible(rows: Iterable) -> list[int]:
    return sorted({outcome for row in rows for outcome, probability in enumerate(row) if probability != 0})


def _match(description: Description, place: str, rule: Rule, situations: Iterable[Situation | Conversation]) -> None:
    if any(not row.conditions for row in rule.rows):
        return
    for situation in situations:
        if rule.row(situation) is None:
            listed = ", ".join(f'{key} = "{value}"' for key, value in _in_words(description, situation).items())
            raise InputError(f"{place}: no row matches {{ {listed} }}. Add a row, or a last one without conditions.")


def _in_words(description: Description, situation: Situation | Conversation) -> dict[str, str]:
    """Return the conditions of a row that fits just one situation."""
    parts = situation._asdict()
    said = {
        key: (description.actions if key == "action" else description.reputations)[value]
        for key, value in parts.items()
        if isinstance(value, int)
    }
    if len(description.classes) > 1:
        said |= {key: value for key, value in parts.items() if key.endswith("_class")}
    return said | ({"setting": parts["setting"]} if parts.get("setting") else {})
