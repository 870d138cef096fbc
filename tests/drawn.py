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
    return found | {"parameters": {"p": {}, "q": {}}, "observers": observers, "types": types}
