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
from symrep.description import checks, entries, latex_names, unused
from symrep.description.entries import at
from symrep.description.outcomes import OpenNorm
from symrep.description.parts import Description, Observer, Parameter, Probabilities, Type, certainly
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
}
TOP_KEYS = (
    *("format", "title", "source", "reputations", "actions", "start", "observation", "mixing", "payoffs"),
    *("settings", "scores", "mutant", "resident", "parameters", "norms", "observers", "types"),
)
OBSERVER_KEYS = (
    *("assess", "assessment_error", "perception_error", "assess_recipient", "recipient_error"),
    *("empathy", "private", "starts_from", "watch", "tally", "by_class", "latex"),
)
TYPE_KEYS = ("size", "observer", "act", "class", "action_error", "fixed_cost", "threshold", "latex")
PARAMETER_KEYS = ("range", "default", "latex", "about", "share_of")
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


def read(content: object, name: str, norms: Mapping[str, object]) -> Description:
    """Return the checked description of a model file's content.

    `norms` replaces entries of [norms]. Every error begins with `name`.
    """
    with at(name):
        _check_format(entries.table(content).get("format", FORMAT))
        top = _Table(content, "", TOP_KEYS, ("observers", "types"))
        types = {
            key: _Table(value, f"types.{key}", TYPE_KEYS, TYPE_KEYS[:3]) for key, value in top.named("types").items()
        }
        classes = {key: table.optional("class", entries.tag) or "" for key, table in types.items()}
        codes = _norms(top.named("norms"), norms)
        switches = {s.name: s for code in codes.values() if isinstance(code, OpenNorm) for s in code.switches}
        language = Language(
            top.get("reputations", partial(_words, MOST["reputations"]), ["G", "B"]),
            top.get("actions", partial(_words, MOST["actions"]), ["C", "D"]),
            _parameters(top.named("parameters"), types) | switches,
            codes,
            tuple(dict.fromkeys(classes.values())),
            tuple(types),
            tuple(top.named("settings")),
        )
        observers = top.named("observers")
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
            norms=codes,
            observers={key: _observer(key, observers, language) for key in observers},
            types={key: _type(key, classes[key], table, observers, language) for key, table in types.items()},
            mutant=top.optional("mutant", a_type),
            resident=top.optional("resident", a_type),
        )
        _refuse_combinations(description, observers, types)
        without_scores = description
        if scores := top.optional("scores", partial(Scores.of, MOST["reputations"])):
            if clash := sorted(top.content.keys() & {"reputations", "start"}):
                raise InputError(
                    f"scores: this cannot go with {clash[0]}. Write the rules with G and B, and start at 0."
                )
            description = scores.in_place_of_labels(description)
        elif strays := [key for key, kind in description.types.items() if kind.threshold is not None]:
            raise InputError(f"types.{strays[0]}.threshold: this needs scores at the top of the file, as in [-5, 5].")
        checks.check(description)
    notes = unused.notes_on(without_scores, inputs.keywords(norms, codes))
    return replace(_with_shares(description), notes=notes)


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
    codes: dict[str, str | OpenNorm] = {}
    for name, code in {**declared, **replaced}.items():
        with at(f"norms.{name}"):
            codes[name] = code if isinstance(code, OpenNorm) else entries.text(getattr(code, "code", code), 10**5)
    return codes


def _parameters(declared: Mapping[str, object], types: Collection[str]) -> dict[str, Parameter]:
    declared = {**declared, **{name: {} for name in _PRICES if name not in declared}}
    number = partial(polynomial, parameters=declared)
    parameters = {}
    for name, content in declared.items():
        if not NAME.fullmatch(name):
            raise InputError(f"parameters: {shown(name)} is no name. Use letters, digits and _, and no digit first.")
        table = _Table(content, f"parameters.{name}", PARAMETER_KEYS)
        if "share_of" in table.content and (name in _PRICES or table.content.keys() & {"range", "default"}):
            raise InputError(f"parameters.{name}.share_of: this cannot go with b, c, a range or a default.")
        table.content = {**_PRICES.get(name, {}), **table.content}
        parameters[name] = Parameter(
            name,
            *table.get("range", partial(_range, number), [0, 1]),
            table.optional("default", number),
            table.optional("latex", latex_names.checked),
            table.get("about", entries.text, ""),
            share_of=table.optional("share_of", partial(_types, types)) or (),
        )
    return parameters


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


def _observer(name: str, observers: Mapping[str, object], language: Language) -> Observer:
    table = _Table(observers[name], f"observers.{name}", OBSERVER_KEYS, ("assess",))
    rule = partial(language.rule, assesses=True)
    return Observer(
        name,
        table.get("assess", rule, None),
        table.get("assessment_error", language.number, 0),
        table.get("perception_error", partial(language.error_table, usual=language.help_and_refusal[::-1]), {}),
        table.get("assess_recipient", rule, "keep"),
        table.get("recipient_error", language.number, 0),
        table.get("empathy", language.number, 0),
        table.get("private", entries.flag, False),
        table.optional("starts_from", partial(entries.one_of, "observer", choices=observers)),
        table.get("watch", partial(_watch, language), 1),
        table.optional("tally", language.tally),
        table.get("by_class", entries.flag, False),
        table.optional("latex", latex_names.checked),
    )


def _type(name: str, group: str, table: _Table, observers: Mapping[str, object], language: Language) -> Type:
    return Type(
        name,
        group,
        table.get("size", language.number, None),
        *table.get("observer", partial(language.consulted, observers=tuple(observers)), None),
        table.get("act", partial(language.rule, assesses=False), None),
        table.get("action_error", partial(language.error_table, usual=language.help_and_refusal), {}),
        table.get("fixed_cost", language.number, 0),
        table.optional("latex", latex_names.checked),
        table.optional("threshold", _score),
    )


def _score(value: object) -> int:
    if type(value) is not int:
        raise InputError(f"{shown(value)} will not do. Give a whole number.")
    return value
