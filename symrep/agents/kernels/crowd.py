"""Encounters in a large population, where each observer needs only a few opinions of each person.

A private observer is played by two individual observers, each of whom watches donors who go by the other's opinions,
and by every person's opinion of herself. These are its three views.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from symrep.agents.kernels.compiling import compiled, inlined
from symrep.agents.kernels.streams import below, outcome_of, uniform
from symrep.agents.kernels.turns import ANYBODY, GROUP, NO_ACTION, count_turn, group_label, play_turn

if TYPE_CHECKING:
    from symrep.agents.crowd import Members, Scene
    from symrep.agents.kernels.turns import Turn
    from symrep.agents.tables import Rulebook
    from symrep.agents.turns import TurnRules

SELF = 2  # the view in which each person judges herself
_DONOR = 0
_RECIPIENT = 1
#: The donor, the recipient or else GROUP, the setting, the action done, her label of the recipient, and her observer.
Encounter = tuple[int, int, int, int, int, int]


@inlined
def _member(members: Members, kind: int, stream: np.ndarray) -> int:
    return members.first[kind] + below(stream, members.counts[kind])


@inlined
def _partner(members: Members, person: int, stream: np.ndarray) -> int:
    """Draw somebody for a person to meet. A rare mutant is met only by her own kind, and only with assortment."""
    return _member(members, outcome_of(stream, members.partners[members.types[person]]), stream)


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
) -> Encounter:
    """Play one encounter of a pair, up to the action done. Of a private observer, the donor has this view of others."""
    kind = members.types[donor]
    other_kind = members.types[recipient]
    met = rules.classes[other_kind]
    setting = outcome_of(stream, rules.settings)
    consulted = outcome_of(stream, rules.consults[kind, setting, met])
    own = opinions[_place(rules, members, consulted, SELF, donor, donor)]
    other = opinions[_place(rules, members, consulted, view, donor, recipient)]
    action = outcome_of(stream, rules.acts[kind, setting, met, own, other])
    if rules.plays[kind, other_kind] < 1 and uniform(stream) >= rules.plays[kind, other_kind]:
        action = NO_ACTION
    return donor, recipient, setting, action, int(other), consulted


@compiled
def _turn(
    scene: Scene, turns: TurnRules, donor: int, partner: int, her_place: int, view: int, stream: np.ndarray
) -> Turn:
    """Play a turn in which the donor draws a partner in some place, and others in all the rest."""
    rules, members, opinions, drawn = scene
    kind = members.types[donor]
    for place in range(len(drawn.people)):
        drawn.people[place] = partner if place == her_place else _partner(members, donor, stream)
        drawn.kinds[place] = members.types[drawn.people[place]]
    for choice, observer in enumerate(turns.observers[kind]):
        drawn.own[choice] = opinions[_place(rules, members, observer, SELF, donor, donor)]
        for place, person in enumerate(drawn.people):
            drawn.labels[place, choice] = opinions[_place(rules, members, observer, view, donor, person)]
    return play_turn(turns, 0, kind, drawn, len(drawn.people), stream)


@compiled
def _meet_in_turn(
    scene: Scene, turns: TurnRules, donor: int, partner: int, only: int, view: int, stream: np.ndarray
) -> Encounter:
    """Do as `_meet` does, for a whole turn. Unless it is about ANYBODY, it counts only if the partner is chosen."""
    setting, chosen, consulted, label, action = _turn(scene, turns, donor, partner, max(only, 0), view, stream)
    if only != ANYBODY:
        return donor, partner, setting, action if chosen == only else NO_ACTION, label, consulted
    return donor, GROUP if chosen == GROUP else scene.drawn.people[chosen], setting, action, label, consulted


@compiled
def _of_group(
    scene: Scene, turns: TurnRules, observer: int, view: int, encounter: Encounter, stream: np.ndarray
) -> int:
    """Return the label that one view of an observer gives the group. If the donor goes by it, it is the one she had."""
    rules, members, opinions, drawn = scene
    donor, _, setting, _, donors_label, consulted = encounter
    if observer == consulted and (view == SELF or not rules.private[observer]):
        return donors_label
    bad_members = 0
    for member in drawn.people[: turns.members[setting]]:
        bad_members += opinions[_place(rules, members, observer, 0 if view == SELF else view, donor, member)]
    return group_label(turns.criteria[0, observer, setting], bad_members, stream)


@inlined
def _verdict(
    scene: Scene,
    turns: TurnRules | None,
    judge: tuple[int, int, int],
    encounter: Encounter,
    role: int,
    stream: np.ndarray,
) -> int:
    """Return the label that one of the two has afterwards. The `judge` is an observer, its view and the thinker."""
    rules, members, opinions, _ = scene
    observer, view, thinker = judge
    donor, recipient, setting, action, donors_label, _ = encounter
    of_others = 0 if view == SELF else view
    of_donor = opinions[_place(rules, members, observer, of_others if role else view, thinker, donor)]
    is_group = recipient == GROUP
    recipient = donor if is_group else recipient  # no rule reads a group's class
    of_recipient = opinions[_place(rules, members, observer, view if role else of_others, thinker, recipient)]
    if turns is not None:
        of_recipient = _of_group(scene, turns, observer, view, encounter, stream) if is_group else of_recipient
    watch = rules.watch[observer, setting]
    if action == NO_ACTION or (watch < 1 and uniform(stream) >= watch):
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
    scene: Scene, turns: TurnRules | None, circle: tuple[int, int], view: int, place: int, stream: np.ndarray
) -> None:
    """Let one person play, and let a range of observers who watch together judge her.

    She is drawn in some place of another's turn. With ANYBODY for the place, she is the donor.
    """
    rules, members, opinions, _ = scene
    role = _DONOR if place == ANYBODY else _RECIPIENT
    first, end = circle
    everybody = len(members.types)
    thinker = below(stream, everybody)
    judged = thinker
    if rules.by_class[first]:
        if thinker and not rules.private[first]:  # a public opinion of a class is renewed once in a round
            return
        judged = _member(members, outcome_of(stream, members.sizes), stream)
    looks = rules.looks[first] if role == _DONOR else 0
    donors_view = int(view == 0 or (view == SELF and role == _RECIPIENT))  # not the judge's, unless she is the donor
    bad_verdicts = 0
    for _look in range(max(1, looks)):
        partner = _partner(members, judged, stream)
        donor, recipient = (partner, judged) if role else (judged, partner)
        if turns is None:
            encounter = _meet(rules, members, opinions, donor, recipient, donors_view, stream)
        else:
            encounter = _meet_in_turn(scene, turns, donor, recipient, place, donors_view, stream)
        for observer in range(first, end):
            verdict = _verdict(scene, turns, (observer, view, thinker), encounter, role, stream)
            if looks:
                bad_verdicts += verdict
            else:
                opinions[_place(rules, members, observer, view, thinker, judged)] = verdict
    if looks:
        is_bad = uniform(stream) >= rules.tallies[first, bad_verdicts]
        opinions[_place(rules, members, first, view, thinker, judged)] = is_bad


@inlined
def _count(rules: Rulebook, members: Members, encounter: Encounter, tally: np.ndarray) -> None:
    donor, recipient, setting, action, _, _ = encounter
    event = setting * rules.sees.shape[1] + action if action != NO_ACTION else -1
    tally[members.types[donor], members.types[recipient], event] += 1


@compiled
def _count_turns(
    scene: Scene, turns: TurnRules, person: int, partner: int, stream: np.ndarray, tally: np.ndarray
) -> None:
    """Count one turn of a person, and what she gets in each place of her partner's."""
    kinds = scene.members.types
    turn = _turn(scene, turns, person, partner, 0, 0, stream)
    count_turn(turns, kinds[person], scene.drawn, turn, ANYBODY, stream, tally)
    for place in range(len(scene.drawn.people)):
        turn = _turn(scene, turns, partner, person, place, 0, stream)
        count_turn(turns, kinds[partner], scene.drawn, turn, place, stream, tally)


@compiled
def play(
    scene: Scene, turns: TurnRules | None, stream: np.ndarray, steps: int, spacing: int, tally: np.ndarray
) -> None:
    """Play some steps, in each of which every view of every observer judges one person.

    Once in `spacing` steps, a member of each type gives and receives without being judged, and that is counted.
    `turns` is None where each is one pair drawn at random. Nothing is then compiled for the rest.
    """
    rules, members, opinions, drawn = scene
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
                    is_donor = role == leading
                    for place in range(1 if is_donor else len(drawn.people)):  # each place has another person
                        _assess(scene, turns, (first, first + together), view, ANYBODY if is_donor else place, stream)
        if step % spacing == 0:
            for kind in range(len(members.counts)):
                person = _member(members, kind, stream)
                partner = _partner(members, person, stream)
                if turns is None:
                    _count(rules, members, _meet(rules, members, opinions, person, partner, 0, stream), tally)
                    _count(rules, members, _meet(rules, members, opinions, partner, person, 0, stream), tally)
                else:
                    _count_turns(scene, turns, person, partner, stream, tally)
