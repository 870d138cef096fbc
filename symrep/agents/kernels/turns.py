"""One turn of a donor with assortment, a choice of partner or a group. Every kind of simulation plays it with these.

The caller draws the people and notes what the donor thinks of them. More may be drawn than the turn needs, since later
draws do not change earlier ones.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from symrep.agents.kernels.compiling import compiled, inlined
from symrep.agents.kernels.streams import below, outcome_of, uniform

if TYPE_CHECKING:
    from symrep.agents.turns import Drawn, Pools, TurnRules

GROUP = -1  # in place of the recipient's place
NO_ACTION = -1  # where the two do not play
ANYBODY = -1  # in place of the one place that is of interest
#: The setting, the recipient's place, the observer consulted, the donor's label of the recipient, and the action done.
Turn = tuple[int, int, int, int, int]


@inlined
def is_among(people: np.ndarray, count: int, person: int) -> bool:
    """Say whether a person is one of the first so many."""
    found = False
    for place in range(count):
        found |= people[place] == person
    return found


@compiled
def draw_people(
    probabilities: np.ndarray,
    pools: Pools,
    donor: int,
    kind: int,
    self_play: bool,
    people: np.ndarray,
    stream: np.ndarray,
) -> None:
    """Fill `people` with a donor's draws. Each picks a pool, and then somebody in it.

    Without self-play that is neither she nor anybody who has been drawn. If nobody is left, she takes the place.
    """
    for place in range(len(people)):
        first, end = pools.spans[kind, outcome_of(stream, probabilities)]
        left = end - first
        if not self_play:
            left -= first <= pools.ranks[donor] < end
            for earlier in people[:place]:
                left -= earlier != donor and first <= pools.ranks[earlier] < end
        person = donor
        while left:
            person = pools.order[first + below(stream, end - first)]
            if self_play or not (person == donor or is_among(people, place, person)):
                break
        people[place] = person


@inlined
def group_label(criterion: np.ndarray, bad_members: int, stream: np.ndarray) -> int:
    """Draw the label that one observer gives a group."""
    good = criterion[bad_members]
    return int(good == 0 or (good < 1 and uniform(stream) >= good))


@inlined
def _action(
    rules: TurnRules, version: int, kind: int, setting: int, met: int, labels: tuple[int, int], stream: np.ndarray
) -> int:
    return outcome_of(stream, rules.acts[version, kind, setting, met, labels[0], labels[1]])


@compiled
def play_turn(rules: TurnRules, version: int, kind: int, drawn: Drawn, available: int, stream: np.ndarray) -> Turn:
    """Play a turn up to the action done. Only the first `available` people can be candidates."""
    setting = outcome_of(stream, rules.settings[version])
    own_class = rules.classes[kind]
    if rules.members[setting]:
        choice = outcome_of(stream, rules.consults[version, kind, setting, own_class])
        observer = rules.observers[kind, choice]
        bad_members = drawn.labels[: rules.members[setting], choice].sum()
        label = group_label(rules.criteria[version, observer, setting], bad_members, stream)
        action = _action(rules, version, kind, setting, own_class, (drawn.own[choice], label), stream)
        return setting, GROUP, observer, label, action
    last = min(rules.candidates[kind], available) - 1
    place = 0
    while True:
        met = rules.classes[drawn.kinds[place]]
        choice = outcome_of(stream, rules.consults[version, kind, setting, met])
        label = drawn.labels[place, choice]
        if place == last or uniform(stream) < rules.accepts[version, kind, setting, met, drawn.own[choice], label]:
            break
        place += 1
    action = _action(rules, version, kind, setting, met, (drawn.own[choice], label), stream)
    if met != own_class and uniform(stream) >= rules.mixing[version]:
        action = NO_ACTION
    return setting, place, rules.observers[kind, choice], label, action


@inlined
def receives(rules: TurnRules, turn: Turn, place: int) -> bool:
    """Say whether the action of a turn is done to the person in some place."""
    setting, chosen, _, _, action = turn
    return action != NO_ACTION and (place == chosen or place < rules.members[setting])


@compiled
def count_turn(
    rules: TurnRules, kind: int, drawn: Drawn, turn: Turn, only: int, stream: np.ndarray, tally: np.ndarray
) -> None:
    """Count a turn as `turns.columns` says: for ANYBODY, or for `only` one place."""
    setting, chosen, _, _, action = turn
    actions = rules.acts.shape[-1]
    if only <= 0:
        as_if = action
        if chosen != GROUP:
            met = rules.classes[drawn.kinds[0]]
            choice = outcome_of(stream, rules.consults[0, kind, setting, met])
            as_if = _action(rules, 0, kind, setting, met, (drawn.own[choice], drawn.labels[0, choice]), stream)
        tally[kind, drawn.kinds[0], setting * actions + as_if] += 1
    for place in range(len(drawn.people)):
        if only in (ANYBODY, place) and receives(rules, turn, place):
            tally[kind, drawn.kinds[place], tally.shape[2] // 2 + setting * actions + action] += 1
