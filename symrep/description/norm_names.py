"""What the field calls the norms that a model uses."""

from __future__ import annotations

from symrep.description import norms
from symrep.description.parts import Description


def name_in(model: Description, slot: str, code: str) -> str | None:
    """Return the usual name of a code as an entry under [norms], or None if it has none.

    Only verdicts on donors have names. The same letters in a tally, or with other labels, are another thing.
    """
    judges_donors = any(row.outcome.slot == slot for own in model.observers.values() for row in own.assess.rows)
    if not judges_donors or (model.reputations, model.actions) != (("G", "B"), ("C", "D")):
        return None
    return norms.name_of(norms.code_of(code) or code)
