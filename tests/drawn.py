"""Random descriptions that mix the features of the format as no paper does."""

import random
from fractions import Fraction

POINT = {"p": 0.23, "q": 0.11, "b": 3}


def description(seed, is_noisy=False):
    """With `is_noisy` every verdict can err, so that the dynamics settle quickly."""
    draw = random.Random(seed)
    pick, sometimes = draw.choice, lambda chance=0.3: draw.random() < chance
    labels, actions = pick([["G", "B"]] * 3 + [["G", "N", "B"]]), pick([["C", "D"]] * 3 + [["C", "D", "P"]])
    is_shared, classes = sometimes(0.5), ["x", "y"][: pick([1, 2])]

    def small():
        return pick(["q", "1/20", 0.1, "p * q"])

    def outcome(words, sizes):
        if sometimes(0.15):
            return {words[0]: pick(["p", 0.6, "1 - q"])} | dict.fromkeys(words[2:], "1/20")
        return "".join(pick(words) for _ in range(pick(sizes)))

    def rule(assesses):
        words, n = labels if assesses else actions, len(labels)
        sizes = [n * len(actions), n * n * len(actions), len(actions)] if assesses else [n, n, n * n, 1]
        conditions = {"donor": labels, "recipient": labels, "same_class": [True, False], "recipient_class": classes}
        conditions |= {"action": actions, "donor_class": classes} if assesses else {}
        rows = [
            {key: pick(conditions[key]) for key in draw.sample(list(conditions), pick([1, 2]))}
            | {"then": "keep" if assesses and sometimes() else outcome(words, sizes)}
            for _ in range(pick([0, 0, 1, 2]))
        ]
        return [*rows, {"then": outcome(words, sizes)}]

    def observer():
        found = {"assess": rule(True), "private": not is_shared and sometimes()}
        found |= {"assessment_error": small()} if is_noisy or sometimes(0.5) else {}
        found |= {"perception_error": pick([small(), {actions[-1]: {"C": small()}}])} if sometimes() else {}
        found |= {"assess_recipient": rule(True)} if sometimes(0.2) else {}
        found |= {"recipient_error": small()} if sometimes(0.1) else {}
        return found | ({"empathy": "p"} if sometimes(0.2) else {})

    observers = {f"o{n}": observer() for n in range(pick([1, 2, 2] if len(labels) == 2 else [1, 2]))}

    def kind(size, group, observer):
        found = {"size": size, "class": group, "observer": observer, "act": rule(False)}
        found |= {"action_error": pick([small(), {"C": {"D": small()}, "D": {"C": "q"}}])} if sometimes(0.7) else {}
        return found | ({"fixed_cost": "q"} if sometimes(0.2) else {})

    sizes = pick([["p", "1 - p"], ["1/2", "p / 2", "(1 - p) / 2"], *[[1]] * (len(classes) == 1)])
    types = {f"t{n}": kind(size, classes[n % len(classes)], pick(list(observers))) for n, size in enumerate(sizes)}
    if is_late := len(observers) == 1 and sometimes(0.5):
        observers["late"] = observer() | {"starts_from": "o0"}
    types["rare"] = kind(0, pick(classes), "late" if is_late else pick(list(observers)))
    found = {"reputations": labels, "actions": actions, "observation": "shared" if is_shared else "separate"}
    found |= {"start": dict.fromkeys(labels, str(Fraction(1, len(labels))))} if sometimes() else {}
    found |= {"mixing": pick(["1 - p", 0.5])} if sometimes() else {}
    if sometimes():
        found["payoffs"] = [
            {"action": "C", "same_class": False, "cost": "c / 2", "benefit": "b * p"},
            {"donor_type": "t0", "action": actions[-1], "cost": "q", "benefit": -1},
            {"action": "C", "cost": "c", "benefit": "b"},
        ]
    found |= {"parameters": {"p": {}, "q": {}}, "observers": observers, "types": types}
    return with_institutions(found, draw) if seed % 2 else found


def with_institutions(content, draw):
    """Adds settings, lists, watch, abstain, rules for the observer, tallies and opinions of classes."""
    pick, sometimes = draw.choice, lambda chance=0.3: draw.random() < chance
    labels, observers, types = content["reputations"], content["observers"], content["types"]
    settings = pick([{}, {"open": "p", "hidden": "1 - p"}, {"open": 0.5, "hidden": "q / 2", "odd": "(1 - q) / 2"}])
    is_timeless = "late" not in observers

    def when():
        return {"setting": pick(["hidden", [*settings][::2]])} if settings else {"same_class": [True]}

    for observer in observers.values():
        passes = pick(["abstain", {"keep": "q", "abstain": "p", **dict.fromkeys(labels[1:], "1/10")}])
        row = {"recipient": labels[1:], "then": passes} | (when() if sometimes() else {})
        observer["assess"] = (
            [row] * sometimes(0.4) + [when() | {"then": "".join(labels)[:1]}] * sometimes(0.2) + observer["assess"]
        )
        if "assess_recipient" in observer and sometimes():
            observer["assess_recipient"] = [{"action": "C", "then": "abstain"}, *observer["assess_recipient"]]
        observer |= {"watch": pick(["1 - q", *[{"hidden": "p"}] * bool(settings)])} if sometimes(0.4) else {}
        if content["observation"] == "separate" and is_timeless:
            tallies = ["GGB", "GBB", "G 1-q p B", "GGGBBB", "1-q p"]
            observer |= {"tally": pick(tallies)} if len(labels) == 2 and sometimes(0.5) else {}
            observer |= {"by_class": True} if sometimes() else {}
    for kind in types.values():
        kind["act"] = [when() | {"then": pick(content["actions"])}] * (bool(settings) and sometimes()) + kind["act"]
        if len(observers) > 1 and is_timeless and sometimes(0.5):
            kind["observer"] = pick([{"o0": "p"}, [when() | {"then": "o1"}, {"then": {"o1": "q"}}]])
    if settings and "payoffs" in content:
        content["payoffs"].insert(0, when() | {"action": "C", "cost": "c / 3", "benefit": "2 * b"})
    return content | ({"settings": settings} if settings else {})
