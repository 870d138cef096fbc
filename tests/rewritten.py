"""Other ways to write a drawn description. Each takes the content of a model file, and returns one that means the same.

Types, observers and labels keep their names, so that the results can be compared key by key.
"""

from copy import deepcopy
from itertools import product

import symrep
from symrep.description import norms
from symrep.symbolic.goodness import is_beyond_goodness


def _explicit(content):
    """Return a copy in which no default depends on the order in the file."""
    mutant, resident = symrep.load(content)._source.description.pair
    found = {"start": content["reputations"][0], "mutant": mutant, "resident": resident} | deepcopy(content)
    for kind in found["types"].values():
        if "candidates" in kind:
            kind.setdefault("accept", [{"recipient": content["reputations"][0], "then": "Y"}, {"then": "N"}])
    return found


def _rules(content):
    """Yield the role of each rule, with the table and the key under which it stands."""
    for observer in content["observers"].values():
        yield from (("assess", observer, key) for key in ("assess", "assess_recipient") if key in observer)
    for kind in content["types"].values():
        yield "act", kind, "act"
        yield "consult", kind, "observer"
        if "accept" in kind:
            yield "act", kind, "accept"


def _rows(content):
    """Yield every row that has conditions."""
    yield from content.get("payoffs", [])
    for _, table, key in _rules(content):
        if isinstance(table[key], list):
            yield from table[key]


def _listed(value):
    return value if isinstance(value, list) else [value]


def _relabelled(code, role, content, order):
    """Return the code that lists the same outcomes when the labels come in another order."""
    labels = content["reputations"]
    if not isinstance(code, str) or code in (*content.get("norms", ()), "keep", "abstain") or norms.code_of(code):
        return code
    entries = code.split() if " " in code else list(code)
    if role != "act":
        entries = [entry if entry in labels else f"1-({entry})" for entry in entries]
    if role == "tally":
        return " ".join(reversed(entries))
    actions = [content["actions"]] if role == "assess" else []
    for people in range(3):
        old_places = list(product(*[labels] * people, *actions))
        if len(old_places) == len(entries):
            table = dict(zip(old_places, entries, strict=True))
            return " ".join(table[place] for place in product(*[order] * people, *actions))
    raise AssertionError(f"{code} has no known shape")


def with_labels_rotated(content):
    found = _explicit(content)
    order = [content["reputations"][-1], *content["reputations"][:-1]]
    for role, table, key in _rules(found):
        if role == "consult":
            continue
        if isinstance(table[key], list):
            for row in table[key]:
                row["then"] = _relabelled(row["then"], role, content, order)
        else:
            table[key] = _relabelled(table[key], role, content, order)
    for observer in found["observers"].values():
        if "tally" in observer:
            observer["tally"] = _relabelled(observer["tally"], "tally", content, order)
    for table in (found, *found["observers"].values()):
        if isinstance(code := table.get("recipients"), dict):
            table["recipients"] = {"hidden": _relabelled(code["hidden"], "tally", content, order)}
        elif code:
            table["recipients"] = _relabelled(code, "tally", content, order)
    for name, code in content.get("norms", {}).items():
        found["norms"][name] = _relabelled(code, name.partition("_")[0], content, order)
    return found | {"reputations": order}


def with_tables_reversed(content):
    found = _explicit(content)
    for key in found.keys() & {"types", "observers", "settings", "parameters"}:
        found[key] = dict(reversed(found[key].items()))
    return found


def with_an_idle_observer(content):
    """Add an observer whom nobody consults. It is private wherever the equations cover that."""
    found = _explicit(content)
    code = "".join(label for label, _ in zip([*content["reputations"][::-1], "G"], content["actions"], strict=False))
    found["observers"] = {"idle": {"assess": code, "assessment_error": "1/10", "private": True}} | found["observers"]
    try:
        is_covered = not is_beyond_goodness(symrep.load(found)._source.description)
    except symrep.InputError:
        is_covered = False
    if not is_covered:
        found["observers"]["idle"]["private"] = False
    return found


def with_an_idle_rare_type(content):
    found = _explicit(content)
    first = found["types"]["t0"]
    idle = {"size": 0, "class": first["class"], "observer": first["observer"], "act": {"C": 0.3, "D": 0.7}}
    return found | {"types": {"idle": idle} | found["types"]}


def with_a_setting_split(content):
    found = _explicit(content)
    settings = found.get("settings", {"hidden": 1})
    probability = settings["hidden"]
    found["settings"] = settings | {"hidden": f"({probability}) / 3", "twin": f"({probability}) * 2/3"}
    for row in _rows(found):
        if "hidden" in _listed(row.get("setting")):
            row["setting"] = [*_listed(row["setting"]), "twin"]
    for observer in found["observers"].values():
        if isinstance(observer.get("watch"), dict):
            observer["watch"]["twin"] = observer["watch"]["hidden"]
    if isinstance(found.get("recipients"), dict):
        found["recipients"]["twin"] = found["recipients"]["hidden"]
    return found


def with_a_type_split(content):
    found = _explicit(content)
    kind = found["types"]["t0"]
    found["types"]["t0"] = kind | {"size": f"({kind['size']}) / 3"}
    found["types"]["twin"] = kind | {"size": f"({kind['size']}) * 2/3"}
    for row in found.get("payoffs", []):
        if row.get("donor_type") == "t0":
            row["donor_type"] = ["t0", "twin"]
    for parameter in found["parameters"].values():
        if "t0" in _listed(parameter.get("share_of")):
            parameter["share_of"] = [*_listed(parameter["share_of"]), "twin"]
    return found


ALL = [
    with_labels_rotated,
    with_tables_reversed,
    with_an_idle_observer,
    with_an_idle_rare_type,
    with_a_setting_split,
    with_a_type_split,
]


def with_a_tiny_mutant(content, size):
    """Give the rare type a size. This alone means nearly the same, and not quite."""
    found = _explicit(content)
    for kind in found["types"].values():
        kind["size"] = f"({kind['size']}) * (1 - {size})"
    found["types"]["rare"]["size"] = size
    return found


def with_slow_observers(content, watch):
    """Let all observers see so much less. Without a tally, this changes only the pace."""
    found = _explicit(content)
    for observer in found["observers"].values():
        usual = observer.get("watch", 1)
        if isinstance(usual, dict):
            observer["watch"] = {setting: f"({usual.get(setting, 1)}) * {watch}" for setting in found["settings"]}
        else:
            observer["watch"] = f"({usual}) * {watch}"
    return found


def in_other_units(content, unit):
    """Multiply all payoffs by a number. The call must then give b and c in this unit too."""
    found = _explicit(content)
    for kind in found["types"].values():
        kind["fixed_cost"] = f"({kind.get('fixed_cost', 0)}) * {unit}"
    for row in found.get("payoffs", []):
        if "donor_type" in row:
            row |= {key: f"({row[key]}) * {unit}" for key in ("cost", "benefit")}
    return found
