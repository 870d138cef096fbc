"""Letting many values of one norm compete: a model with a copy of the resident for each."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np
from sympy import Expr, S

from symrep.base import inputs
from symrep.base.errors import InputError
from symrep.base.notes import note
from symrep.calls.source import Source
from symrep.description import codes, norm_names
from symrep.description.choices import Choices
from symrep.description.features import Coverage
from symrep.description.kinds import SHORT_LIVES, SIMULATED
from symrep.description.parts import ABSTAIN, Description, Observer, Payoff, Rule, Situation, Type, certainly
from symrep.description.polynomials import value_of
from symrep.description.scores import Scores
from symrep.description.values import Points

_COVERAGE = Coverage(
    "among copies of the resident",
    "types observers scores labels settings separate private_shared private_separate empathy recipients tally by_class "
    "consulting assortment choice groups gossip experience own_start",
    "Write the types in the file.",
)
_MIRROR_IMAGES = Coverage(
    "where all norms of a shape compete",
    "types observers settings separate private_shared private_separate empathy recipients tally by_class consulting "
    "assortment choice groups gossip experience own_start",
    "List the norms that are to compete.",
)
MAX_NORMS = 4096  # that compete
_MOST_NOTES = 4  # on single norms


class _Code(NamedTuple):
    """A pure code, as the places of its labels and of its actions."""

    verdicts: tuple[int, ...]
    actions: tuple[int, ...]

    def written(self, model: Description) -> str:
        halves = []
        for entries, outcomes in zip(self, (model.reputations, model.actions), strict=True):
            spelled = codes.spellings(outcomes)
            joint = "" if all(len(word) == 1 for word in spelled) else " "
            halves.append(joint.join(spelled[entry] for entry in entries))
        return ":".join(filter(None, halves))

    def mirrored(self, model: Description) -> _Code:
        """Return the code that exchanging the two labels turns this one into."""
        size = min(len(self.verdicts), len(model.actions)) or 1
        by_labels = [self.verdicts[first : first + size] for first in range(0, len(self.verdicts), size)]
        return _Code(tuple(1 - label for verdicts in by_labels[::-1] for label in verdicts), self.actions[::-1])

    @property
    def rank(self) -> tuple:
        """Of two mirror images, the one that ranks first helps those with the first label."""
        return self.actions[0::2], self.actions[1::2], self.verdicts


def _resident(model: Description) -> Type:
    common = [kind for kind in model.types.values() if kind.size != 0]
    if model.resident or (model.pair and len(common) > 1):
        return model.types[model.resident or model.compared()[1]]
    if len(common) > 1:
        raise InputError(f"{model.name}: the resident is to be copied, so name one in the file, under `resident`.")
    return common[0]


def _entries(rules: Iterable[Rule], slot: str) -> int:
    """Return the number of entries of the code that some rules read from a slot, or 0 if they do not read it."""
    return next((len(row.outcome.entries) for rule in rules for row in rule.rows if row.outcome.slot == slot), 0)


def _reads(observer: Observer, slot: str) -> bool:
    return bool(_entries(observer.rules, slot) or any(code.slot == slot for code in observer.tallies))


def _observers(model: Description) -> list[Observer]:
    return [model.observers[name] for name in _resident(model).observers]


def _treats_labels_alike(rule: Rule, slot: str, situation: Situation, assesses: bool) -> bool:
    """Say whether a rule stays the same in one situation, if the two labels are exchanged here and in the slot."""
    mirrored = situation._replace(donor=int(not situation.donor), recipient=int(not situation.recipient))
    slots = [row and row.outcome.slot for row in map(rule.row, (situation, mirrored))]
    if slot in slots:
        return slots == [slot, slot]
    entry = rule.entry(situation)
    if entry and assesses:
        entry = entry[1], entry[0], *entry[2:]
    return entry == rule.entry(mirrored)


def _is_symmetric(model: Description, slot: str) -> bool:
    """Say whether all the resident's rules but the slot treat the two labels alike."""
    meetings = product(model.classes, model.classes, range(2), range(2), range(len(model.actions)))
    situations = [Situation(*case, setting=setting) for case in meetings for setting in model.settings]
    rules = [(rule, True) for observer in _observers(model) for rule in observer.rules]
    rules += [(_resident(model).act, False), (_resident(model).accept, False)]
    for (rule, assesses), situation in product(rules, situations):
        if not _treats_labels_alike(rule, slot, situation, assesses):
            return False
    tallies = (code.first for observer in _observers(model) for code in observer.tallies)
    return all(
        (probability + opposite - 1).expand() == 0
        for first in tallies
        for probability, opposite in zip(first, first[::-1], strict=True)
    )


def _is_always(value: int, number: Expr, points: Points) -> bool:
    """Say whether a number of the model has this value at all points of a call."""
    return number.free_symbols <= points.arrays.keys() and bool(np.all(value_of(number, points.arrays) == value))


def _is_inside(probability: Expr, points: Points) -> bool:
    """Say whether a probability is neither 0 nor 1 at any point of a call. A symbol lies inside its range."""
    if not probability.free_symbols <= points.arrays.keys():
        return True
    return not np.isin(value_of(probability, points.arrays), (0, 1)).any()


def _forgets_its_start(model: Description, observer: Observer, points: Points) -> bool:
    """Say whether errors wipe out an observer's first opinions.

    Among N people they always do. In an infinite population, verdicts that read the donor can have two stable states.
    """
    if SHORT_LIVES in model.population.kinds:
        return False
    if not _is_inside(observer.assessment_error, points) or any(entry[ABSTAIN] for entry in observer.assess.entries):
        return False
    if all(_is_always(0, probability, points) for probability in observer.watch.values()):
        return False
    rules = observer.assess, _resident(model).act
    is_simulated = SIMULATED in model.population.kinds
    reads_donor = any(row.reads_donor for rule in rules for row in rule.rows)
    return is_simulated or not (reads_donor or observer.judges_recipients or observer.tally)


def _has_empathy(model: Description, points: Points) -> bool:
    return not all(_is_always(0, observer.empathy, points) for observer in model.observers.values())


def _why_mirror_images_differ(model: Description, points: Points) -> str:
    """Return what makes a norm play otherwise than its mirror image among other norms, or nothing."""
    if _has_empathy(model, points):
        return "with `empathy`, one norm reads the labels that another has given"
    if model.gossip is not None and not _is_always(0, model.gossip, points):
        return "with `gossip`, one norm hears the labels that another has given"
    for observer in _observers(model):
        first, second = observer.start or model.start
        is_start_even = _is_always(0, first - second, points)
        if not observer.private:
            return f"all norms share the labels of the public observer {observer.name}"
        if not (is_start_even or _forgets_its_start(model, observer, points)):
            return "the opinions can depend on `start`, which tells the labels apart"
    return ""


def _all_of_its_shape(model: Description, slot: str, points: Points) -> list[str]:
    """Return all pure codes with the shape of a slot's value, but only one of two mirror images that play alike."""
    remedy = "List the norms that are to compete."
    verdicts = _entries((rule for observer in _observers(model) for rule in observer.rules), slot)
    actions = _entries([_resident(model).act], slot)
    _MIRROR_IMAGES.require(model)
    if not verdicts + actions:
        raise InputError(f"{model.name}: {slot} is a tally, which has no pure codes. {remedy}")
    difference = _why_mirror_images_differ(model, points)
    count = 2**verdicts * len(model.actions) ** actions // (1 if difference else 2)
    if count > MAX_NORMS:
        raise InputError(f"{model.name}: {slot} has about {count} codes, more than the limit of {MAX_NORMS}. {remedy}")
    if not _is_symmetric(model, slot):
        labels = " from ".join(model.reputations)
        raise InputError(
            f"{model.name}: rules other than {slot} tell {labels}, so exchanging the two changes a norm. {remedy}"
        )
    halves = product(product(range(2), repeat=verdicts), product(range(len(model.actions)), repeat=actions))
    everything = [_Code(*each) for each in halves]
    if difference:
        note(model.name, f"Norms that are mirror images of each other both compete, since {difference}.")
        return [code.written(model) for code in everything]
    return [code.written(model) for code in everything if code.rank <= code.mirrored(model).rank]


def _note_differences(model: Description, variants: Sequence[Description], points: Points) -> None:
    """Make notes of the halves of norms that are not played, and of what empathy means between norms."""
    own = list(dict.fromkeys(text for variant in variants for text in variant.notes if text not in model.notes))
    for sentences in own[:_MOST_NOTES]:
        note(model.name, sentences)
    if len(own) > _MOST_NOTES:
        note(model.name, f"The like holds for {len(own) - _MOST_NOTES} more of the norms.")
    if _has_empathy(model, points) and any(observer.private for observer in _observers(model)):
        note(
            model.name,
            "With `empathy`, a donor is judged by her own opinion of the recipient, also if she follows another norm. "
            "Empathy gives the equations of gossip under one norm only, so these numbers are not those of gossip.",
        )


def _for_copies(row: Payoff, resident: str, names: tuple[str, ...], others: Collection[str]) -> Payoff:
    """Return a row of the payoffs in which the copies stand for the resident, and only some other types remain."""
    if "donor_type" not in row.conditions:
        return row
    donors = tuple(name for name in row.conditions["donor_type"] if name in others)
    if resident in row.conditions["donor_type"]:
        donors += names
    return replace(row, conditions={**row.conditions, "donor_type": donors})


@lru_cache(maxsize=8)
def _with_copies(
    model: Description, names: tuple[str, ...], variants: tuple[Description, ...], slot: str
) -> Description:
    """Return the model in which the residents of its variants stand for its own, each with her private observers.

    The first of them has the resident's size. The file's own value of the `slot` takes no part, and is left out.
    """
    resident = _resident(model)
    others = {name: kind for name, kind in model.types.items() if kind is not resident}
    if clash := others.keys() & {*names}:
        raise InputError(f"{model.name}: {min(clash)} is both a norm and a type that stays. Give the norm by its code.")
    types: dict[str, Type] = {}
    observers = {name: model.observers[name] for kind in others.values() for name in kind.observers}
    for name, variant in zip(names, variants, strict=True):
        own = [
            replace(observer, name=f"{observer.name} ({name})", latex=None, copy_of=observer.name)
            if observer.private
            else observer
            for observer in _observers(variant)
        ]
        observers |= {observer.name: observer for observer in own}
        consulted = tuple(observer.name for observer in own)
        size = S.Zero if types else resident.size
        types[name] = replace(_resident(variant), name=name, observers=consulted, size=size, latex=None)
    payoffs = tuple(_for_copies(row, resident.name, names, others) for row in model.payoffs)
    is_read_by_others = slot in norm_names.read_by(model, others)
    norms = {name: code for name, code in model.norms.items() if name != slot or is_read_by_others}
    copies = replace(model, types=types | others, observers=observers, payoffs=payoffs, norms=norms)
    return replace(copies, mutant=None, resident=None)


@lru_cache(maxsize=8)
def _present(model: Description, keeps_others: bool) -> Description:
    """Return the model of the resident, with the other types that have a size if they are to stay."""
    resident = _resident(model)
    types = {name: kind for name, kind in model.types.items() if kind is resident or (keeps_others and kind.size != 0)}
    if not keeps_others:
        types = {resident.name: replace(resident, size=S.One)}
    return replace(model, types=types, mutant=None, resident=resident.name).essential


def competing_norms(
    source: Source, over: object, listed: object, points: Points, keeps_others: bool
) -> tuple[Description, tuple[str, ...]]:
    """Return the model in which each listed norm is a type, and their names. Without a list, all of its shape are."""
    if not isinstance(over, str) or over not in source.description.norms:
        raise InputError(f"{source.name}: over: {inputs.unknown('name under [norms]', over, source.description.norms)}")
    model = _present(source.description, keeps_others)
    resident = _resident(model)
    readers = [observer for observer in _observers(model) if _reads(observer, over)]
    if not readers and not _entries(resident.rules, over):
        raise InputError(f"{model.name}: the resident {resident.name} does not read {over}, so all copies are alike.")
    if public := [observer.name for observer in readers if not observer.private]:
        raise InputError(
            f"{model.name}: the observer {public[0]} reads {over} and is public, so nobody can have a norm of her own. "
            "Give it private = true."
        )
    _COVERAGE.require(model)
    if listed is None:
        listed = _all_of_its_shape(model, over, points)
    entries: Sequence = list(listed) if isinstance(listed, Iterable) and not isinstance(listed, str) else [listed]
    names = tuple(getattr(entry, "name", None) or getattr(entry, "code", entry) for entry in entries)
    if not all(isinstance(name, str) for name in names) or not 2 <= len(set(names)) == len(names) <= MAX_NORMS:
        raise InputError(f"name from 2 to {MAX_NORMS} different norms, as in L1 L3 AllD.")
    variants = tuple(source.with_norms({over: entry}).description for entry in entries)
    _note_differences(model, variants, points)
    return _with_copies(model, names, variants, over), names


def _filled(rule: Rule, actions: int, digits: Iterable[int]) -> Rule:
    """Return a rule whose entries are the actions with these places, row after row."""
    entries = (certainly(digit, actions) for digit in digits)
    outcomes = (
        replace(row.outcome, entries={key: next(entries) for key in sorted(row.outcome.entries)}) for row in rule.rows
    )
    return Rule(tuple(replace(row, outcome=outcome) for row, outcome in zip(rule.rows, outcomes, strict=True)))


def every_action_rule(description: Description) -> tuple[Description, tuple[str, ...]]:
    """Return the model with a copy of the resident for each pure filling of her action rule, and their names."""
    model = _present(description, keeps_others=False)
    _COVERAGE.require(model)
    resident = _resident(model)
    written = (model.without_scores or model).types[resident.name]
    words = codes.spellings(model.actions)
    choices = Choices("all", tuple((words, len(row.outcome.entries)) for row in written.act.rows), "/")
    if choices.count > MAX_NORMS:
        raise InputError(
            f"{model.name}: the action rule of {resident.name} can be filled in {choices.count} ways, more than the "
            f"limit of {MAX_NORMS}. Write the types that are to compete in the file."
        )
    digits = choices.digits(np.arange(choices.count))
    names = tuple(choices.codes(digits))
    types: dict[str, Type] = {}
    for name, own in zip(names, digits.T.tolist(), strict=True):
        act = _filled(written.act, len(words), own)
        types[name] = replace(written, name=name, act=act, size=S.Zero if types else S.One, latex=None)
    if model.without_scores:
        scores = Scores(range(int(model.reputations[0]), int(model.reputations[-1]) + 1))
        types = dict(scores.in_place_of_labels(replace(model.without_scores, types=types)).types)
    payoffs = tuple(_for_copies(row, resident.name, names, ()) for row in model.payoffs)
    return replace(model, types=types, payoffs=payoffs, resident=None), names
