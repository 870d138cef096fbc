"""What the field calls the norms that a model uses."""

from __future__ import annotations

from collections.abc import Iterable

from symrep.description import norms
from symrep.description.parts import Description, Observer, Type


def name_in(model: Description, slot: str, code: str) -> str | None:
    """Return the usual name of a code as an entry under [norms], or None if it has none.

    Only verdicts on donors have names. The same letters in a tally, or with other labels, are another thing.
    """
    judges_donors = any(row.outcome.slot == slot for own in model.observers.values() for row in own.assess.rows)
    if not judges_donors or (model.reputations, model.actions) != (("G", "B"), ("C", "D")):
        return None
    return norms.name_of(norms.code_of(code) or code)


def with_name(model: Description, slot: str, code: str) -> str:
    """Return a value of an entry under [norms], after the usual name of its norm if that is another."""
    name = name_in(model, slot, code)
    if name and norms.spelling(name) == norms.spelling(code):
        return name
    return f"{name} ({code})" if name else code


def read_by(model: Description, types: Iterable[str]) -> dict[str, str]:
    """Return the entries of [norms] that some types or their observers read, with their codes."""
    kinds = [model.types[name] for name in types]
    observers = [model.observers[name] for kind in kinds for own in kind.observers for name in model.lineage(own)]
    parts: list[Type | Observer] = [*kinds, *observers]
    slots = {row.outcome.slot for part in parts for rule in part.rules for row in rule.rows}
    slots |= {tally.slot for observer in observers for tally in observer.tallies}
    return {slot: code for slot, code in model.norms.items() if slot in slots and isinstance(code, str)}
