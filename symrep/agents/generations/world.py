"""All that stays the same throughout a simulation of evolution, in the forms that the kernels read."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from symrep.agents.generations import turns
from symrep.agents.judgements import NEVER, BinaryJudgements, LabelJudgements, Talk, cases_of
from symrep.agents.tables import Reader, Rulebook
from symrep.agents.turns import TurnRules
from symrep.description import gossip
from symrep.description.parts import Description

NONE = -1  # in place of an observer, a setting or a group
_SOME = 1e-300  # stands for an empathy that is 0 in some compositions only, so that all tables have one shape


class Rules(NamedTuple):
    """The probabilities and prices of a game. If a parameter follows a share, each table has a version for each value.

    An occasion is a setting with an observer whom the donor consults, or else that the two do not play.
    """

    start: np.ndarray  # by version, as are the next seven, and then as in a `Rulebook`
    occasions: np.ndarray  # then by the donor's type and the recipient's class, the probability of each
    acts: np.ndarray
    prices: np.ndarray  # then by the donor's type, the recipient's class and the event: the cost and the benefit
    fixed_costs: np.ndarray  # then by type
    limits: np.ndarray  # then as in `LabelJudgements`, as are the verdicts
    verdicts: np.ndarray
    tallies: np.ndarray

    @classmethod
    def of(cls, readers: Sequence[Reader]) -> Rules:
        """Return the rules that some readers of one model give, one for each version."""
        versions = [_version(reader, varies=len(readers) > 1) for reader in readers]
        outcomes = max(version.limits.shape[-1] for version in versions)
        for place, version in enumerate(versions):
            missing = [*[(0, 0)] * 3, (0, outcomes - version.limits.shape[-1])]
            limits = np.pad(version.limits, missing, constant_values=NEVER)
            versions[place] = version._replace(limits=limits, verdicts=np.pad(version.verdicts, [*missing, (0, 0)]))
        return cls(*map(np.array, zip(*versions, strict=True)))


def rulebook_of(reader: Reader, varies: bool) -> Rulebook:
    """Return a reader's tables. If there are other versions, their shape must not depend on the values."""
    tables = reader.tables()
    may_have_empathy = [varies and observer.empathy != 0 for observer in reader.model.observers.values()]
    return tables._replace(empathy=np.fmax(tables.empathy, np.multiply(may_have_empathy, _SOME)))


def _choices(model: Description) -> np.ndarray:
    """Return by type the places of the observers whom she may consult. The last is repeated to fill the row."""
    places = {name: place for place, name in enumerate(model.observers)}
    width = max(len(kind.observers) for kind in model.types.values())
    rows = ([*kind.observers, *kind.observers[-1:] * width][:width] for kind in model.types.values())
    return np.array([[places[name] for name in row] for row in rows])


def _loses_turns(model: Description) -> bool:
    return len(model.classes) > 1 and model.mixing != 1


def _version(reader: Reader, varies: bool) -> Rules:
    """Return the rules at one set of values, without the axis for the versions."""
    model = reader.model
    tables = rulebook_of(reader, varies)
    choices = _choices(model)
    consults = np.take_along_axis(tables.consults, choices[:, None, None], axis=-1)
    is_repeated = np.diff(choices, prepend=NONE) == 0
    by_setting = np.where(is_repeated[:, None, None], 0, consults) * tables.settings[:, None, None]
    occasions = by_setting.swapaxes(1, 2).reshape(len(choices), len(model.classes), -1)
    if _loses_turns(model):
        is_own_class = tables.classes[:, None] == np.arange(len(model.classes))
        plays = np.where(is_own_class, 1, reader.number(model.mixing))[..., None]
        occasions = np.concatenate([plays * occasions, 1 - plays], axis=-1)
    prices = np.moveaxis(reader.prices(), 0, -1)
    fixed_costs = np.array([reader.number(kind.fixed_cost) for kind in model.types.values()])
    judgements = LabelJudgements.of(tables)
    return Rules(
        tables.start,
        occasions,
        tables.acts,
        prices,
        fixed_costs,
        judgements.limits,
        judgements.verdicts,
        tables.tallies,
    )


class Roles(NamedTuple):
    """What each type, observer and occasion is.

    Opinions are held by each public observer, and then by each person if some observer is private. They are about each
    person, and then about each class if some observer judges by class.
    """

    classes: np.ndarray  # by type
    consulted: np.ndarray  # by type and occasion, the observer
    settings: np.ndarray  # by occasion; NONE where the two do not play
    cases: np.ndarray  # as `cases_of` gives them
    followed: np.ndarray  # by type, her private observer of persons and that of classes, or NONE
    public: np.ndarray  # the public observers, in the order in which they hold opinions
    holders: np.ndarray  # by observer, her place among the holders; NONE for a private one
    by_class: np.ndarray  # by observer, as are the next two
    looks: np.ndarray
    originals: np.ndarray  # the place of the file's observer of which it is a copy
    has_private: bool
    judges_recipients: bool

    @classmethod
    def of(cls, model: Description, tables: Rulebook, originals: Sequence[int]) -> Roles:
        """Return the roles in a model, whose tables may be those of any version."""
        choices = _choices(model)
        consulted = np.tile(choices, len(model.settings))
        settings = np.repeat(np.arange(len(model.settings)), choices.shape[1])
        if _loses_turns(model):
            consulted = np.column_stack([consulted, choices[:, 0]])
            settings = np.append(settings, NONE)
        followed = np.full((len(choices), 2), NONE)
        for kind, choice in np.argwhere(tables.private[choices]):
            observer = choices[kind, choice]
            followed[kind, int(tables.by_class[observer])] = observer
        return cls(
            classes=tables.classes,
            consulted=consulted,
            settings=settings,
            cases=cases_of(tables),
            followed=followed,
            public=np.flatnonzero(~tables.private),
            holders=np.where(tables.private, NONE, np.cumsum(~tables.private) - 1),
            by_class=tables.by_class,
            looks=tables.looks,
            originals=np.array(originals),
            has_private=bool(tables.private.any()),
            judges_recipients=bool(tables.judges_recipients.any()),
        )


class Society(NamedTuple):
    """Who can meet whom, and who can take whose type.

    Those who imitate each other form a group. The people lie group after group, and then come those who never change.
    """

    people: int
    self_play: bool
    first_links: np.ndarray  # by person and one more, where her neighbours begin. It is empty if all are neighbours.
    links: np.ndarray
    first_members: np.ndarray  # by group and one more, its first person
    first_rivals: np.ndarray  # by group and one more, where its types begin
    rivals: np.ndarray


class Schedule(NamedTuple):
    """What happens in a generation, and how many there are."""

    generations: int
    periods: int  # of the time series
    encounters: int
    revisions: int  # 0 under shared observation
    reset: bool
    update: int  # its place among the UPDATES of description/options.py
    selection: float
    is_linear: bool  # whether fitness is
    mutation: float
    tie: float  # a difference of payoffs that may be no more than rounding


class Versions(NamedTuple):
    """Which version of the rules holds in a composition. Its code is the sum of the weights of all people's types."""

    weights: np.ndarray  # by type
    codes: np.ndarray  # by version, in rising order


class World(NamedTuple):
    rules: Rules
    roles: Roles
    society: Society
    schedule: Schedule
    versions: Versions
    #: Where private opinions of shared encounters have two labels, 64 fit into a word. Otherwise these are empty.
    binary: BinaryJudgements
    turns: np.ndarray  # by version, the table of turns.py. It is empty for a game that is not of its kind.
    meetings: TurnRules | None  # unless each turn is one pair, drawn at random
    talk: Talk | None  # unless people learn only by watching


def binary_judgements(model: Description, tables: Rulebook, varies: bool) -> BinaryJudgements:
    """Return the judgements for private opinions that are kept as bits, or empty ones if they cannot be."""
    if model.has_private_onlookers and len(model.reputations) == 2 and not varies and not model.criteria:
        return BinaryJudgements.of(tables)
    return BinaryJudgements(np.zeros((0,) * 5, np.uint64), np.zeros((0,) * 5), False, 0)


def turns_of(model: Description, rules: Rules, roles: Roles, binary: BinaryJudgements) -> np.ndarray:
    """Return the flat table of each version of a game, if it has one."""
    is_public = len(model.observers) == len(roles.public) == 1 and not roles.judges_recipients
    is_private = len(binary.digits) and not len(roles.public) and not roles.originals.any()
    has_one_case = model.is_one_random_pair and model.is_shared and len(model.classes) == len(roles.settings) == 1
    if gossip.places(model) or not (has_one_case and (is_public or is_private)):
        return turns.NO_TURNS
    tables = []
    for acts, prices, limits, verdicts in zip(rules.acts, rules.prices, rules.limits, rules.verdicts, strict=True):
        judgements = (limits[0], verdicts[0]) if is_public else None
        tables.append(turns.table_of(acts[:, 0, 0], prices[:, 0], roles.cases[0, 0], judgements))
    return np.array(tables)
