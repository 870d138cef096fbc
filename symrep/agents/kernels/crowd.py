"""Encounters in a large population, where each observer needs only a few opinions of each person.

A private observer is played by two individual observers, each of whom watches donors who go by the other's opinions,
and by every person's opinion of herself. These are its three views.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from symrep.agents.kernels.compiling import compiled, inlined
from symrep.agents.kernels.streams import below, outcome_of, uniform

if TYPE_CHECKING:
    from symrep.agents.crowd import Members
    from symrep.agents.tables import Rulebook

SELF = 2  # the view in which each person judges herself
_DONOR = 0
_RECIPIENT = 1
#: An encounter: the donor, the recipient, the setting, the action done or else -1, and her label of the recipient.
Turn = tuple[int, int, int, int, int]


@inlined
def _member(members: Members, kind: int, stream: np.ndarray) -> int:
    return members.first[kind] + below(stream, members.counts[kind])


@inlined
def _partner(members: Members, stream: np.ndarray) -> int:
    """Draw somebody by the sizes of the types. So nobody ever meets a rare mutant."""
    return _member(members, outcome_of(stream, members.sizes), stream)


@inlined
def _place(rules: Rulebook, members: Members, observer: int, view: int, thinker: int, person: int) -> tuple[int, int]:
    """Return where an opinion of a person is kept. The `thinker` matters only where opinions go by class."""
    row = members.first_rows[observer]
    if rules.by_class[observer]:
        return row + rules.classes[members.types[person]], thinker * rules.private[observer]
    return row + view * rules.private[observer], person


@inlined
def _meet(
    rules: Rulebook, members: Members, opinions: np.ndarray, donor: int, recipient: int, view: int, stream: np.ndarray
) -> Turn:
    """Play one encounter, up to the action done. Of a private observer, the donor has this view of others."""
    kind = members.types[donor]
    other_kind = members.types[recipient]
    met = rules.classes[other_kind]
    setting = outcome_of(stream, rules.settings)
    consulted = outcome_of(stream, rules.consults[kind, setting, met])
    own = opinions[_place(rules, members, consulted, SELF, donor, donor)]
    other = opinions[_place(rules, members, consulted, view, donor, recipient)]
    action = outcome_of(stream, rules.acts[kind, setting, met, own, other])
    if rules.plays[kind, other_kind] < 1 and uniform(stream) >= rules.plays[kind, other_kind]:
        action = -1
    return donor, recipient, setting, action, int(other)


@inlined
def _verdict(
    rules: Rulebook,
    members: Members,
    opinions: np.ndarray,
    judge: tuple[int, int, int],
    turn: Turn,
    role: int,
    stream: np.ndarray,
) -> int:
    """Return the label that one of the two has after a turn. The `judge` is an observer, its view and the thinker."""
    observer, view, thinker = judge
    donor, recipient, setting, action, donors_label = turn
    of_others = 0 if view == SELF else view
    of_donor = opinions[_place(rules, members, observer, of_others if role else view, thinker, donor)]
    of_recipient = opinions[_place(rules, members, observer, view if role else of_others, thinker, recipient)]
    watch = rules.watch[observer, setting]
    if action < 0 or (watch < 1 and uniform(stream) >= watch):
        return of_recipient if role else of_donor
    if role == _DONOR and rules.empathy[observer] and uniform(stream) < rules.empathy[observer]:
        of_recipient = donors_label
    seen = outcome_of(stream, rules.sees[observer, action])
    donor_class = rules.classes[members.types[donor]]
    recipient_class = rules.classes[members.types[recipient]]
    stores = rules.stores[observer, role, setting, donor_class, recipient_class, of_donor, of_recipient, seen]
    return outcome_of(stream, stores)


@inlined
def _assess(
    rules: Rulebook,
    members: Members,
    opinions: np.ndarray,
    circle: tuple[int, int],
    view: int,
    role: int,
    stream: np.ndarray,
) -> None:
    """Let one person play in a role, and let a range of observers who watch together judge her."""
    first, end = circle
    everybody = len(members.types)
    thinker = below(stream, everybody)
    judged = thinker
    if rules.by_class[first]:
        if thinker and not rules.private[first]:  # a public opinion of a class is renewed once in a round
            return
        judged = _partner(members, stream)
    looks = rules.looks[first] if role == _DONOR else 0
    donors_view = int(view == 0 or (view == SELF and role == _RECIPIENT))  # not the judge's, unless she is the donor
    bad_verdicts = 0
    for _ in range(max(1, looks)):
        partner = _partner(members, stream)
        donor, recipient = (partner, judged) if role else (judged, partner)
        turn = _meet(rules, members, opinions, donor, recipient, donors_view, stream)
        for observer in range(first, end):
            verdict = _verdict(rules, members, opinions, (observer, view, thinker), turn, role, stream)
            if looks:
                bad_verdicts += verdict
            else:
                opinions[_place(rules, members, observer, view, thinker, judged)] = verdict
    if looks:
        is_bad = uniform(stream) >= rules.tallies[first, bad_verdicts]
        opinions[_place(rules, members, first, view, thinker, judged)] = is_bad


@inlined
def _count(rules: Rulebook, members: Members, turn: Turn, tally: np.ndarray) -> None:
    donor, recipient, setting, action, _ = turn
    event = setting * rules.sees.shape[1] + action if action >= 0 else -1
    tally[members.types[donor], members.types[recipient], event] += 1


@compiled
def play(
    rules: Rulebook,
    members: Members,
    opinions: np.ndarray,
    stream: np.ndarray,
    steps: int,
    spacing: int,
    tally: np.ndarray,
) -> None:
    """Play some steps, in each of which every view of every observer judges one person.

    Once in `spacing` steps, a member of each type gives and receives without being judged, and that is counted.
    """
    observers = len(rules.private)
    together = observers if members.is_shared else 1
    for step in range(steps):
        for first in range(0, observers, together):
            roles = 1
            for observer in range(first, first + together):
                roles = max(roles, 1 + rules.judges_recipients[observer])
            views = SELF + 1 if rules.private[first] and not rules.by_class[first] else 1
            for view in range(views):
                leading = below(stream, roles)  # a fixed order would favour one role
                for role in range(roles):
                    _assess(rules, members, opinions, (first, first + together), view, role ^ leading, stream)
        if step % spacing == 0:
            for kind in range(len(members.counts)):
                person = _member(members, kind, stream)
                partner = _partner(members, stream)
                _count(rules, members, _meet(rules, members, opinions, person, partner, 0, stream), tally)
                _count(rules, members, _meet(rules, members, opinions, partner, person, 0, stream), tally)
