"""One run of a simulation of evolution. Between its stages it is plain data, which can be saved or sent away."""

from __future__ import annotations

from math import ceil
from typing import NamedTuple

import numpy as np

from symrep.agents import runs
from symrep.agents.generations.world import NONE, World
from symrep.agents.gossip import SECONDS_OF_A_REPORT
from symrep.agents.turns import Drawn, Pools, TurnRules

_WORD = 64
_SECONDS_OF_A_STAGE = 10  # roughly, after which a run is saved
_SECONDS_AT_A_TIME = 0.2  # of one call of the kernel
#: What the parts of a generation take on a usual core. These decide when a run is saved, and never its result.
_SECONDS_TO_MEET = 12e-9
_SECONDS_OF_A_DRAW = 50e-9
_SECONDS_OF_A_WORD = 20e-9
_SECONDS_OF_AN_OPINION = 4e-9


class Tally(NamedTuple):
    """What has been counted in a run. A part is the discarded generations, or a half of the others."""

    helped: np.ndarray  # by part, the number of first actions
    members: np.ndarray  # by part and type, summed over the generations
    earned: np.ndarray  # by part and type, the sum of those members' payoffs
    labels: np.ndarray  # by part, the recipient's type and the file's observer, how often she had each label
    actions: np.ndarray  # by part and the donor's type, her first actions and her others. Flat tables count none.
    helped_by_period: np.ndarray
    members_by_period: np.ndarray


class State(NamedTuple):
    generation: np.ndarray  # the number of those that have been played, as its only entry
    stream: np.ndarray
    types: np.ndarray  # by person
    opinions: np.ndarray  # by whom they are about and by holder, a label
    bits: np.ndarray  # by person, the private opinions of her if they are kept as bits


class Scratch(NamedTuple):
    """The kernels' working memory."""

    payoffs: np.ndarray  # by person, as are the next five
    actions: np.ndarray  # her first actions, and her others
    candidates: np.ndarray  # for a parent
    fitness: np.ndarray  # of those, summed up to each
    offspring: np.ndarray
    followed: np.ndarray  # her private observer of persons
    revised: np.ndarray  # the next opinions, under separate observation
    judges: np.ndarray  # by word, the people who have a private observer
    digits: np.ndarray  # by word, and then as in `BinaryJudgements`, with a bit for each person


class Meeting(NamedTuple):
    """What the kernels need for turns with assortment, choices or groups."""

    rules: TurnRules
    pools: Pools
    drawn: Drawn
    by_class: np.ndarray  # the types, in the order of their classes
    of_class: np.ndarray  # by class, the span of its pool


class Run(NamedTuple):
    number: int
    state: State
    tally: Tally

    @property
    def generations(self) -> int:
        """The number of those that have been played."""
        return int(self.state.generation[0])

    @property
    def arrays(self) -> dict[str, np.ndarray]:
        """All that it consists of, by name."""
        return self.state._asdict() | self.tally._asdict()

    @classmethod
    def of(cls, number: int, arrays: dict[str, np.ndarray]) -> Run:
        """Return the run that consists of some arrays."""
        return cls(
            number, State(*map(arrays.__getitem__, State._fields)), Tally(*map(arrays.__getitem__, Tally._fields))
        )


def _words(world: World) -> int:
    return ceil(world.society.people / _WORD) if len(world.binary.digits) else 0


def _shape_of_opinions(world: World) -> tuple[int, int]:
    roles = world.roles
    people = world.society.people
    classes = len(roles.cases) if roles.by_class.any() else 0
    private_holders = people if roles.has_private and not _words(world) else 0
    return people + classes, len(roles.public) + private_holders


def _empty_tally(world: World) -> Tally:
    types = len(world.roles.classes)
    periods = world.schedule.periods
    labels = np.zeros((3, types, 1 + world.roles.originals.max(), world.rules.start.shape[1]), np.int64)
    return Tally(
        helped=np.zeros(3),
        members=np.zeros((3, types)),
        earned=np.zeros((3, types)),
        labels=labels,
        actions=np.zeros((3, types, 2)),
        helped_by_period=np.zeros(periods),
        members_by_period=np.zeros((periods, types)),
    )


def bytes_needed(world: World, count: int, at_once: int) -> int:
    """Return the memory for so many runs, of which some are under way at once."""
    subjects, holders = _shape_of_opinions(world)
    copies = 2 if world.schedule.revisions else 1
    opinions = copies * subjects * holders + 8 * world.society.people * (_words(world) + len(Scratch._fields))
    digits = _words(world) * world.binary.digits[:1].nbytes
    return at_once * (opinions + digits) + 2 * count * sum(table.nbytes for table in _empty_tally(world))


def seconds_of_a_generation(world: World) -> float:
    """Return roughly how long one generation takes."""
    schedule = world.schedule
    subjects, holders = _shape_of_opinions(world)
    to_meet = _SECONDS_TO_MEET
    if world.meetings:
        to_meet += _SECONDS_OF_A_DRAW * world.meetings.longest
    if world.talk:
        to_meet += SECONDS_OF_A_REPORT * float(world.talk.rates.max()) * world.society.people
    if schedule.revisions:
        looks = schedule.revisions * subjects * holders * max(1, world.roles.looks.max())
        return float(to_meet * (schedule.encounters + subjects + 2 * looks))
    passes = 3 if world.roles.judges_recipients else 1
    judging = _SECONDS_OF_AN_OPINION * holders + _SECONDS_OF_A_WORD * passes * _words(world)
    return schedule.encounters * (to_meet + judging) + _SECONDS_TO_MEET * subjects


def generations_of_a_stage(world: World) -> int:
    """Return after how many generations a run is saved."""
    return ceil(_SECONDS_OF_A_STAGE / seconds_of_a_generation(world))


def new_run(world: World, initial: list[np.ndarray], seed: int, number: int) -> Run:
    """Return a run that is yet to begin.

    `initial` has the types of each group's people, and then of those who never change. NONE is drawn from the group's.
    """
    random = runs.generator(seed, number)
    society = world.society
    *groups, others = initial
    types = []
    for group, members in enumerate(groups):
        rivals = society.rivals[society.first_rivals[group] : society.first_rivals[group + 1]]
        types.append(np.where(members == NONE, random.choice(rivals, len(members)), random.permutation(members)))
    opinions = np.zeros(_shape_of_opinions(world), np.uint8)
    bits = np.zeros((society.people, _words(world)), np.uint64)
    everybody = np.concatenate([*types, others]).astype(np.uint32)
    return Run(
        number, State(np.zeros(1, np.int64), runs.stream_from(random), everybody, opinions, bits), _empty_tally(world)
    )


def after_a_stage(world: World, run: Run) -> Run:
    """Play the next stage of a run. Once it is over, only its tally is kept."""
    from symrep.agents.kernels.generations import play

    state = run.state
    people = world.society.people
    scratch = Scratch(
        payoffs=np.empty(people),
        actions=np.zeros((people, 2)),
        candidates=np.empty(people, np.int64),
        fitness=np.empty(people),
        offspring=np.empty(people, np.uint32),
        followed=np.full(people, NONE),
        revised=np.empty(state.opinions.shape if world.schedule.revisions else (0, 0), np.uint8),
        judges=np.zeros(_words(world), np.uint64),
        digits=np.zeros((_words(world), *world.binary.digits.shape[1:]), np.uint64),
    )
    meeting = None
    if world.meetings:
        pools = Pools(np.arange(people), np.arange(people), np.tile([0, people], (len(world.roles.classes), 3, 1)))
        drawn = Drawn.empty(world.meetings.longest, world.meetings.observers.shape[1], state.opinions.shape[1])
        by_class = np.argsort(world.roles.classes, kind="stable")
        meeting = Meeting(world.meetings, pools, drawn, by_class, np.zeros((len(world.roles.cases), 2), np.int64))
    left = world.schedule.generations - run.generations
    stage = min(left, generations_of_a_stage(world))
    for generations in runs.in_pieces(stage, ceil(_SECONDS_AT_A_TIME / seconds_of_a_generation(world))):
        play(world, state, scratch, meeting, world.talk, run.tally, generations)
    if stage < left:
        return run
    return run._replace(state=State(state.generation, *(np.zeros(0) for _ in state[1:])))
