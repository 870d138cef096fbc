"""From the content of a model file, format 1, to a checked description."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from decimal import Decimal
from functools import partial
from typing import Any, TypeVar

from sympy import Add, Expr, S

from symrep.base import inputs
from symrep.base.errors import InputError
from symrep.base.inputs import shown
from symrep.description import checks, codes, definitions, entries, formulas, gossip, latex_names, norms, unused
from symrep.description.entries import at
from symrep.description.outcomes import OpenNorm
from symrep.description.parts import (
    Assortment,
    Description,
    Observer,
    Parameter,
    Probabilities,
    Rule,
    Tally,
    Type,
    certainly,
)
from symrep.description.polynomials import NAME, polynomial
from symrep.description.rules import Language
from symrep.description.scores import Scores

FORMAT = 1
MOST = {
    "reputations": 12,
    "actions": 12,
    "parameters": 200,
    "norms": 200,
    "observers": 40,
    "types": 100,
    "settings": 16,
    "candidates": 20,
}
TOP_KEYS = (
    *("format", "title", "source", "reputations", "actions", "start", "observation", "mixing", "payoffs"),
    *("settings", "scores", "mutant", "resident", "parameters", "norms", "observers", "types"),
    *("assortment", "recipients", "gossip"),
)
OBSERVER_KEYS = (
    *("assess", "assessment_error", "perception_error", "assess_recipient", "recipient_error"),
    *("empathy", "private", "starts_from", "watch", "tally", "by_class", "recipients", "latex"),
    *gossip.LEARNING_KEYS,
)
TYPE_KEYS = (
    *("size", "observer", "act", "class", "action_error", "fixed_cost", "threshold", "latex"),
    *("candidates", "accept", "report"),
)
PARAMETER_KEYS = ("range", "default", "latex", "about", "share_of", "equals")
_PRICES: dict[str, dict[str, Any]] = {"b": {"range": [0, "inf"]}, "c": {"range": [0, "inf"], "default": 1}}

T = TypeVar("T")


class _Table:
    """A table of the file, which knows its own place in it."""

    def __init__(self, content: object, place: str, keys: tuple[str, ...], required: tuple[str, ...] = ()) -> None:
        with at(place or "top level"):
            self.content = entries.table(content, keys, required)
            self.place = place

    def get(self, key: str, read: Callable[[object], T], default: object) -> T:
        with at(f"{self.place}.{key}" if self.place else key):
            return read(self.content.get(key, default))

    def optional(self, key: str, read: Callable[[object], T]) -> T | None:
        return self.get(key, read, None) if key in self.content else None

    def named(self, key: str) -> Mapping[str, Any]:
        parts = self.get(key, entries.table, {})
        if len(parts) > MOST[key]:
            raise InputError(f"{len(parts)} {key} are more than the limit of {MOST[key]}.")
        return parts


def read(content: object, name: str, replaced: Mapping[str, object], keeps_symbols: bool = False) -> Description:
    """Return the checked description of a model file's content.

    Some entries of [norms] may be `replaced`. Defined parameters are put in, unless it `keeps_symbols` for them. Every
    error begins with `name`.
    """
    with at(name):
        _check_format(entries.table(content).get("format", FORMAT))
        top = _Table(content, "", TOP_KEYS, ("observers", "types"))
        types = {
            key: _Table(value, f"types.{key}", TYPE_KEYS, TYPE_KEYS[:3]) for key, value in top.named("types").items()
        }
        classes = {key: table.optional("class", entries.tag) or "" for key, table in types.items()}
        slots = _norms(top.named("norms"), replaced)
        switches = {s.name: s for code in slots.values() if isinstance(code, OpenNorm) for s in code.switches}
        labels = top.get("reputations", partial(_words, MOST["reputations"]), ["G", "B"])
        actions = top.get("actions", partial(_words, MOST["actions"]), ["C", "D"])
        length_of = partial(_length, slots, (*labels, *actions))
        language = Language(
            labels,
            actions,
            _parameters(top.named("parameters"), types, length_of, keeps_symbols) | switches,
            slots,
            tuple(dict.fromkeys(classes.values())),
            tuple(types),
            tuple(top.named("settings")),
        )
        observers = top.named("observers")
        criteria = top.optional("recipients", language.criteria) or {}
        donation = [{"action": language.help_and_refusal[0], "cost": "c", "benefit": "b"}]
        a_type = partial(entries.one_of, "type", choices=types)
        description = Description(
            name=name,
            title=top.get("title", entries.text, ""),
            source=top.get("source", entries.text, ""),
            reputations=language.reputations,
            actions=language.actions,
            start=top.get("start", partial(_start, language), language.reputations[0]),
            is_shared=top.get("observation", _is_shared, "shared"),
            mixing=top.get("mixing", language.number, 1),
            settings=top.optional("settings", partial(_settings, language)) or {"": S.One},
            payoffs=top.get("payoffs", language.payoffs, donation),
            parameters=language.parameters,
            norms=slots,
            observers={key: _observer(key, observers, language, criteria) for key in observers},
            types={key: _type(key, classes[key], table, observers, language) for key, table in types.items()},
            mutant=top.optional("mutant", a_type),
            resident=top.optional("resident", a_type),
            assortment=top.get("assortment", partial(_assortment, language), 0),
            criteria=criteria,
            gossip=top.optional("gossip", language.number),
        )
        gossip.check(description, has_scores="scores" in top.content)
        _refuse_combinations(description, observers, types)
        without_scores = description
        if scores := top.optional("scores", partial(Scores.of, MOST["reputations"])):
            if clash := sorted(top.content.keys() & {"reputations", "start"}):
                raise InputError(
                    f"scores: this cannot go with {clash[0]}. Write the rules with G and B, and start at 0."
                )
            if criteria:
                raise InputError("recipients: a group's code counts its bad members, so it cannot go with scores.")
            description = scores.in_place_of_labels(description)
        elif strays := [key for key, kind in description.types.items() if kind.threshold is not None]:
            raise InputError(f"types.{strays[0]}.threshold: this needs scores at the top of the file, as in [-5, 5].")
        checks.check(description)
    notes = unused.notes_on(without_scores, inputs.keywords(replaced, slots))
    for key, table in types.items():
        if "accept" in table.content and description.types[key].candidates == 1:
            notes += (f"The rule `accept` of {key} has no effect, since she has only one candidate.",)
    return replace(_with_shares(description), notes=notes, replaced=tuple(inputs.keywords(replaced, slots)))


def _refuse_combinations(description: Description, observers: Mapping[str, Any], types: Mapping[str, _Table]) -> None:
    """Raise InputError for keys that cannot go with shared observation, or with starts_from."""
    places = [f"observers.{name}.tally" for name, table in observers.items() if "tally" in table]
    places += [f"observers.{name}.by_class" for name, observer in description.observers.items() if observer.by_class]
    if places and description.is_shared:
        raise InputError(f'{places[0]}: this needs observation = "separate" at the top of the file.')
    places += [f"types.{name}.observer" for name, t in types.items() if not isinstance(t.content["observer"], str)]
    if places and (late := [name for name, observer in description.observers.items() if observer.starts_from]):
        what = "a rule for the observer" if places[0].startswith("types") else "this"
        raise InputError(f"{places[0]}: {what} cannot go with observers.{late[0]}.starts_from. Remove one of the two.")


def _check_format(number: object) -> None:
    if type(number) is not int or number < 1:
        raise InputError(f"format = {shown(number)} is no format. Write format = {FORMAT}.")
    if number > FORMAT:
        raise InputError(f"format = {shown(number)} is later than {FORMAT}, which this version reads: upgrade symrep.")


def _words(most: int, value: object) -> tuple[str, ...]:
    words = tuple(map(entries.name, entries.rows(value, most)))
    if len(set(words)) != len(words) or len(words) < 2 or "keep" in words:
        raise InputError(f'{shown(list(words))} will not do. List two or more different words, and not "keep".')
    return words


def _is_shared(value: object) -> bool:
    return inputs.choice("observation", value, ("shared", "separate")) == "shared"


def _settings(language: Language, value: object) -> dict[str, Expr]:
    settings = {}
    for name, probability in entries.table(value).items():
        with at(name):
            settings[name] = language.number(probability)
    if (total := Add(*settings.values()).expand()) != 1:
        raise entries.wrong_total("probabilities", total, "Make them add up to 1, whatever the parameters.")
    return settings


def _assortment(language: Language, value: object) -> Assortment:
    if not isinstance(value, Mapping):
        return Assortment(language.number(value))
    probabilities = []
    for key in ("type", "class"):
        given = entries.table(value, ("type", "class")).get(key, 0)
        with at(key):
            probabilities.append(language.number(given))
    return Assortment(*probabilities)


def _watch(language: Language, value: object) -> dict[str, Expr]:
    if not isinstance(value, Mapping):
        return dict.fromkeys(language.settings or [""], language.number(value))
    watch = dict.fromkeys(language.settings or [""], S.One)
    for name, probability in value.items():
        setting = language.setting(name)
        with at(setting):
            watch[setting] = language.number(probability)
    return watch


def _start(language: Language, value: object) -> Probabilities:
    labels = language.reputations
    if isinstance(value, Mapping):
        return language.probabilities(value, labels)
    return certainly(labels.index(entries.one_of("label", value, labels)), len(labels))


def _norms(declared: Mapping[str, object], replaced: Mapping[str, object]) -> dict[str, str | OpenNorm]:
    replaced = inputs.keywords(replaced, declared)
    for name in replaced:
        entries.one_of("name under [norms]", name, declared)
    slots: dict[str, str | OpenNorm] = {}
    for name, code in {**declared, **replaced}.items():
        with at(f"norms.{name}"):
            slots[name] = code if isinstance(code, OpenNorm) else entries.text(getattr(code, "code", code), 10**5)
    return slots


def _length(slots: Mapping[str, str | OpenNorm], words: Collection[str], name: str) -> int:
    """Return the number of entries of a code under [norms]. `words` are the labels and the actions."""
    code = slots[entries.one_of("name under [norms]", name, slots)]
    if isinstance(code, OpenNorm):
        return len(code.assessment) + len(code.action)
    halves = (half.strip() for half in codes.normalised(norms.code_of(code) or code, tuple(words)).split(":"))
    return sum(len(half.split()) if " " in half or half in words else len(half) for half in halves)


def _formula(parameters: Collection[str], length_of: Callable[[str], int], value: object) -> Expr:
    if not isinstance(value, str | Expr):
        return polynomial(value, parameters)
    return formulas.parsed(entries.text(str(value), inputs.MAX_LENGTH), parameters, length_of)


def _parameters(
    declared: Mapping[str, object], types: Collection[str], length_of: Callable[[str], int], keeps_symbols: bool
) -> dict[str, Parameter]:
    declared = {**declared, **{name: {} for name in _PRICES if name not in declared}}
    number = partial(polynomial, parameters=declared)
    parameters = {}
    written = {}
    for name, content in declared.items():
        if not NAME.fullmatch(name):
            raise InputError(f"parameters: {shown(name)} is no name. Use letters, digits and _, and no digit first.")
        table = _Table(content, f"parameters.{name}", PARAMETER_KEYS)
        if "share_of" in table.content and (name in _PRICES or table.content.keys() & {"range", "default"}):
            raise InputError(f"parameters.{name}.share_of: this cannot go with b, c, a range or a default.")
        usual = dict(_PRICES.get(name, {}))
        if "equals" in table.content:
            if clash := sorted(table.content.keys() & {"default", "share_of"}):
                raise InputError(f"parameters.{name}.equals: this cannot go with {clash[0]}. Remove one of the two.")
            written[name] = table.get("equals", partial(_formula, declared, length_of), None)
            usual.pop("default", None)
        table.content = {**usual, **table.content}
        parameters[name] = Parameter(
            name,
            *table.get("range", partial(_range, number), [0, 1]),
            table.optional("default", number),
            table.optional("latex", latex_names.checked),
            table.get("about", entries.text, ""),
            share_of=table.optional("share_of", partial(_types, types)) or (),
        )
    return definitions.with_definitions(parameters, written, keeps_symbols)


def _types(types: Collection[str], value: object) -> tuple[str, ...]:
    """Return the names of some types, from one name or a list of them."""
    listed = [value] if isinstance(value, str) else entries.rows(value, MOST["types"])
    names = tuple(entries.one_of("type", name, types) for name in listed)
    if not 0 < len(names) == len(set(names)):
        raise InputError(f"{shown(value)} will not do. Name one type, or a list of different types.")
    return names


def _with_shares(description: Description) -> Description:
    """Return the description in which each parameter that follows a share has the size of its types as default."""
    parameters = dict(description.parameters)
    for name, parameter in description.parameters.items():
        if parameter.share_of:
            size = Add(*(description.types[kind].size for kind in parameter.share_of))
            parameters[name] = replace(parameter, default=size)
    return replace(description, parameters=parameters)


def _range(number: Callable[[object], Expr], value: object) -> tuple[Expr, Expr]:
    def end(given: object) -> Expr:
        if isinstance(given, str | Expr) and str(given).strip().lstrip("+-") in ("inf", "oo"):
            given = -math.inf if "-" in str(given) else math.inf
        if isinstance(given, float | Decimal) and Decimal(given).is_infinite():
            return S.Infinity if given > 0 else S.NegativeInfinity
        return number(given)

    ends = [end(given) for given in entries.rows(value, 2)]
    if len(ends) != 2 or ends[0] == ends[1] or (ends[0] - ends[1]).is_extended_positive:
        raise InputError(f"{shown(ends)} is no range. Give a lowest value and a higher one, as in [0, inf].")
    return ends[0], ends[1]


def _own_criteria(language: Language, usual: Mapping[str, Tally], value: object) -> dict[str, Tally]:
    """Return an observer's codes for groups. One code serves every setting that has a group."""
    if not usual:
        raise InputError("there are no groups. Give recipients at the top of the file too.")
    own = language.criteria(value)
    for setting, criterion in own.items():
        if setting not in usual and isinstance(value, Mapping):
            raise InputError(f"{setting}: this setting has no group at the top of the file.")
        if setting in usual and criterion.looks != usual[setting].looks:
            raise InputError(
                f"the code has {criterion.looks + 1} entries, and that at the top of the file has "
                f"{usual[setting].looks + 1}. All observers see the same group, so give as many."
            )
    return {setting: own.get(setting, criterion) for setting, criterion in usual.items()}


def _observer(name: str, observers: Mapping[str, object], language: Language, criteria: dict[str, Tally]) -> Observer:
    table = _Table(observers[name], f"observers.{name}", OBSERVER_KEYS, ("assess",))
    rule = partial(language.rule, assesses=True)
    misperceptions = partial(language.error_table, usual=language.help_and_refusal[::-1])
    return Observer(
        name,
        table.get("assess", rule, None),
        table.get("assessment_error", language.number, 0),
        table.get("perception_error", misperceptions, {}),
        table.get("assess_recipient", rule, "keep"),
        table.get("recipient_error", language.number, 0),
        table.get("empathy", language.number, 0),
        table.get("private", entries.flag, False),
        table.optional("starts_from", partial(entries.one_of, "observer", choices=observers)),
        table.get("watch", partial(_watch, language), 1),
        table.optional("tally", language.tally),
        table.get("by_class", entries.flag, False),
        table.optional("latex", latex_names.checked),
        criteria=table.optional("recipients", partial(_own_criteria, language, criteria)) or criteria,
        experience=table.optional("experience", partial(_watch, language)),
        experience_error=table.optional("experience_error", misperceptions),
        hearing_error=table.optional("hearing_error", partial(gossip.hearing_error, language)),
        believe=table.optional("believe", partial(gossip.belief, language)),
        start=table.optional("start", partial(_start, language)),
    )


def _type(name: str, group: str, table: _Table, observers: Mapping[str, object], language: Language) -> Type:
    candidates = table.get("candidates", _candidates, 1)
    first_label_only = [{"recipient": language.reputations[0], "then": "Y"}, {"then": "N"}]
    accept = table.get("accept", language.acceptance, first_label_only)
    return Type(
        name,
        group,
        table.get("size", language.number, None),
        *table.get("observer", partial(language.consulted, observers=tuple(observers)), None),
        table.get("act", partial(language.rule, assesses=False), None),
        table.get("action_error", partial(language.error_table, usual=language.help_and_refusal), {}),
        table.get("fixed_cost", language.number, 0),
        table.optional("latex", latex_names.checked),
        table.optional("threshold", entries.whole),
        candidates,
        accept if candidates > 1 else Rule(()),
        table.optional("report", partial(gossip.report, language)),
    )


def _candidates(value: object) -> int:
    count = 0 if isinstance(value, bool) else entries.whole(value)
    if not 1 <= count <= MOST["candidates"]:
        raise InputError(f"{shown(value)} will not do. Give a whole number from 1 to {MOST['candidates']}.")
    return count
