"""Random descriptions that use every key of the format, and mix them as no paper does.

Each new key of the model file, and each new option on the population, joins `_Author`. A test checks that no key is
missing. Every decision is a choice from a list whose first entry is the simplest, so that Hypothesis can shrink a
description that fails.
"""

import copy
import random
from dataclasses import dataclass
from functools import cached_property
from itertools import product

from hypothesis import strategies as st

import symrep

RANGES = {"p": [0, 1], "q": [0, 1], "x": [0, "1/3"]}
INSIDE = {"p": "23/100", "q": "11/100", "x": "1/7", "b": 3}
SETTINGS = [{"open": "p", "hidden": "1 - p"}, {"open": 0.5, "hidden": "q / 2", "odd": "(1 - q) / 2"}]
#: Where our wrong answers have been: at the ends of the ranges, and within rounding of them.
EDGES = {"q": [1e-15, 0, 1, 1 - 1e-15], "x": [1e-15, 0, "1/3"], "b": [3, 0, 1e-15, 1e15], "c": [1, 0, 1e-15, 1e15]}
ASSORTMENTS = ["x", "1/4", {"type": "q / 2", "class": "1/3"}, {"class": "p"}, {"type": 1}, {"class": 1}]
ANSWERS = {2: ["NY", "1 q", "YNNY", "Y N p Y"], 3: ["YYN", "1 p q", "YNNYYNYYY"]}
CRITERIA = ["GBB", "GGB", "GB", "G 1-q p B", "BGB"]
#: A polynomial; one that stays a symbol; and one of which a part does.
DEFINITIONS = ["x * (1 - q) / 2", "(1 - exp(-2 * q)) / 4", "x / (2 + p)"]
TALLIES = ["GGB", "GBB", "BGB", "GGGB", "G 1-q p B", "GGGBBB", "1-q p"]


@dataclass(frozen=True)
class Case:
    """The content of a model file, and the keywords of a call: a value for each parameter, and perhaps options."""

    content: dict
    values: dict

    @cached_property
    def model(self):
        return symrep.load(self.content)


def cases(**options):
    """Return the Hypothesis strategy of cases. The options are those of `_Author`."""
    return st.randoms(use_true_random=False).map(lambda draw: _Author(draw, **options).case())


def case(seed, **options):
    """Return the case of a seed."""
    return _Author(random.Random(seed), **options).case()


def answers(check, count, tries=None, **options):
    """Apply a check to the cases of the first seeds, until it has had something to test in so many of them.

    A check returns whether it had. A refusal is no pass, so too few answers fail the test.
    """
    tries = tries or 2 + 3 * count
    answered = 0
    for seed in range(tries):
        drawn = case(seed, **options)
        try:
            answered += bool(check(drawn))
        except BaseException as error:
            error.add_note(f"seed {seed}: {drawn}")
            raise
        if answered == count:
            return
    raise AssertionError(f"only {answered} of {tries} cases were answered, and {count} must be")


def with_a_trait(case):
    """Return a case in which the rare type is like t0, but for the execution error: `hers` in place of `theirs`."""
    content = copy.deepcopy(case.content)
    types = content["types"]
    content["parameters"] |= {"theirs": {"range": [0.01, 0.5]}, "hers": {"range": [0.01, 0.5]}}
    types["t0"]["action_error"] = "theirs"
    types["rare"] = types["t0"] | {"size": 0, "action_error": "hers"}
    content["observers"].pop("late", None)
    for row in content.get("payoffs", []):
        if "donor_type" in row:
            row["donor_type"] = ["t0", "rare"]
    return Case(content | {"mutant": "rare", "resident": "t0"}, case.values)


def of_second_order(case):
    """Return a case whose rules ignore the donor's reputation, so that its equations can be linear."""
    content = case.content
    if len(content["reputations"]) > 2 or len(content["actions"]) > 2:
        return case
    observers = {name: own | {"assess": "GBBG"} for name, own in content["observers"].items()}
    types = {name: own | {"act": "D" if name == "rare" else "CD"} for name, own in content["types"].items()}
    return Case(content | {"observers": observers, "types": types}, case.values)


def with_scores(content, ends):
    """Return a description of good and bad with scores in their place. It starts at 0, which is good.

    The mutant takes only the highest score for good.
    """
    types = content["types"] | {"rare": content["types"]["rare"] | {"threshold": ends[1]}}
    others = {key: value for key, value in content.items() if key not in ("reputations", "start")}
    return others | {"scores": ends, "types": types}


def with_one_norm(case):
    """Return a public case with one type of residents, whose whole norm is the entry "norm". Or None with more labels.

    Her settings, payoffs, errors and observer stay as they were drawn, so best replies decide only some such cases.
    """
    content = case.content
    if len(content["reputations"]) > 2 or len(content["actions"]) > 2 or "share" in content["parameters"]:
        return None
    resident = content["types"]["t0"] | {"size": 1, "act": "norm"}
    others = {name: kind | {"size": 0} for name, kind in content["types"].items()}
    changes = {
        "norms": content.get("norms", {}) | {"norm": "L1"},
        "observers": {"o0": content["observers"]["o0"] | {"assess": "norm"}},
        "types": others | {"t0": resident},
    }
    return Case(content | changes, case.values)


class _Author:
    """Writes one description.

    With `is_noisy`, every observer sees every encounter now and then, and can err in each verdict. The dynamics then
    forget their start. Without `shares_private_views`, no private observer watches a shared encounter. With
    `is_public`, there is one public observer who judges each encounter. With `people`, which must be a multiple of 4,
    the values include the options for a population of that size. With
    `has_private_views`, some private observer watches a shared encounter, and if she `is_simulated`, she may do
    whatever others may. With `has_short_lives`, no key is used that has no meaning in rounds. With `is_at_edges`, the
    values are among the `EDGES`. With `has_meetings`, some key says who meets whom. With `has_gossip`, people also
    learn from reports or from their own experience. With `has_linear_opinions`, few rules are drawn that would keep the
    means of their opinions from satisfying linear equations.
    """

    def __init__(
        self,
        draw,
        is_noisy=False,
        shares_private_views=True,
        is_public=False,
        people=None,
        has_private_views=False,
        is_simulated=False,
        has_short_lives=False,
        is_at_edges=False,
        has_meetings=False,
        has_gossip=False,
        has_linear_opinions=False,
    ):
        self.has_gossip = has_gossip
        self.has_linear_opinions = has_linear_opinions
        has_private_views |= has_gossip
        is_simulated |= has_gossip
        self.has_meetings = has_meetings
        self.pick = draw.choice
        self.is_noisy = is_noisy
        self.people = people
        self.is_simulated = is_simulated
        self.has_short_lives = has_short_lives
        self.is_at_edges = is_at_edges
        self.is_shared = is_public or has_private_views or self.sometimes(2)
        may_have_goodness = self.is_shared and shares_private_views and not (is_public or has_short_lives)
        self.has_goodness = has_private_views or (may_have_goodness and self.sometimes(2))
        may_have_three_labels = is_simulated or not self.has_goodness
        self.labels = ["G", "N", "B"] if may_have_three_labels and self.sometimes(4) else ["G", "B"]
        self.actions = ["C", "D", "P"] if self.sometimes(5) else ["C", "D"]
        self.classes = ["x", "y"] if self.sometimes(3) else ["x"]
        self.settings = self.pick(SETTINGS) if self.sometimes(3) else {}
        self.observers = ["o0", "o1"] if not is_public and self.sometimes(2) else ["o0"]
        may_be_late = len(self.observers) == 1 and not (self.has_goodness or is_public or has_short_lives)
        self.has_late_observer = may_be_late and self.sometimes(3)
        self.norms = {}
        self.follows_a_share = self.sometimes(5)

    def sometimes(self, one_in):
        return self.pick([False] * (one_in - 1) + [True])

    def case(self):
        values = dict(INSIDE)
        if self.people:
            values |= {"p": "1/2", "population": self.people, "self_play": self.sometimes(3)}
            values["reputations"] = self.pick([None, None, None, "infinite"])
        if not self.is_noisy and self.sometimes(3):
            name = self.pick(list(RANGES))
            values[name] = self.pick(RANGES[name])
        if self.is_at_edges:
            values |= {name: self.pick(edges) for name, edges in EDGES.items()}
        return Case(self.content(), values)

    def content(self):
        content = {
            "reputations": self.labels,
            "actions": self.actions,
            "observation": "shared" if self.is_shared else "separate",
            "parameters": self.parameters(),
            "observers": self.all_observers(),
            "types": self.types(),
        }
        if self.norms:
            content["norms"] = self.norms
        if self.settings:
            content["settings"] = self.settings
        if self.sometimes(2):
            content["start"] = self.start()
        if self.sometimes(4):
            content["mixing"] = self.pick([0.5, "1 - p"] if self.is_noisy else [0.5, "1 - p", 0])
        if self.sometimes(4):
            content["payoffs"] = self.payoffs()
        if self.sometimes(4):
            content |= {"mutant": "rare", "resident": "t0"}
        if self.sometimes(8):
            content |= {"format": 1, "title": "Help & harm: 100% drawn", "source": "a test_case"}
        if self.has_meetings or self.sometimes(4):
            self.add_meetings(content)
        if self.sometimes(8):
            content["parameters"]["d"] = {"equals": self.pick(DEFINITIONS)}
            content["types"]["t0"]["action_error"] = "d"
            content["types"]["rare"]["fixed_cost"] = self.pick([0, "d"])
        if self.has_gossip:
            self.add_gossip(content)
        return content

    def add_gossip(self, content):
        """Add reports, direct experience and first opinions of one's own. At least one of these is there."""
        private = [observer for observer in content["observers"].values() if observer["private"]]
        has_reports = not self.sometimes(4)
        if has_reports:
            content["gossip"] = self.pick(["1/2", "3 * x", 2, "q"])
            for kind in content["types"].values():
                if self.sometimes(2):
                    kind["report"] = self.report()
        for observer in private:
            if has_reports and self.sometimes(2):
                observer["hearing_error"] = self.pick([self.error(), {"G": {"B": self.error()}}])
            if has_reports and self.sometimes(2):
                observer["believe"] = self.belief()
            if not has_reports or self.sometimes(2):
                by_setting = [{"hidden": "q"}] if self.settings else []
                observer["experience"] = self.pick([1, "1 - x", "p", *by_setting])
                observer["watch"] = self.pick([observer.get("watch", 1), "q", 0])
            if self.sometimes(3):
                observer["experience_error"] = self.error_table()
            if self.sometimes(3):
                observer["start"] = self.start()

    def in_conversation(self, *people):
        """Return the conditions that a rule of gossip may read. Unless it is linear, those include some labels."""
        conditions = dict.fromkeys(("speaker_class", "listener_class", "subject_class"), self.classes)
        return conditions if self.has_linear_opinions else conditions | dict.fromkeys(people, self.labels)

    def report(self):
        mixed = {"honest": "p", "silent": "q / 2"} | dict.fromkeys(self.labels[1:], 0)
        outcomes = ["honest", "silent", "B", "".join(self.labels[::-1]), mixed]
        if not self.sometimes(2):
            return self.pick(outcomes)
        row = self.conditions(self.in_conversation("subject", "listener")) | {"then": self.pick(outcomes)}
        return [row, {"then": self.pick(outcomes)}]

    def belief(self):
        row = self.conditions(self.in_conversation("speaker", "subject", "heard")) | {"then": self.pick([0, "q"])}
        return self.pick(["p", [row, {"then": "1 - x"}]])

    def add_meetings(self, content):
        """Add one or two of assortment, a choice of partner and groups, as far as they go with the rest."""
        keys = ["assortment"]
        by_class = any("by_class" in observer for observer in content["observers"].values())
        if not (by_class or self.has_linear_opinions) and (self.is_simulated or not self.has_goodness):
            keys += ["candidates", "recipients"] if len(self.labels) == 2 else ["candidates"]
        chosen = {self.pick(keys), self.pick(keys)}
        if "assortment" in chosen:
            content["assortment"] = self.pick(ASSORTMENTS)
        if "candidates" in chosen:
            for name in self.pick([["t0"], ["rare"], ["t0", "rare"]]):
                content["types"][name] |= {"candidates": self.pick([2, 3])} | self.acceptance()
        if "recipients" in chosen:
            self.add_groups(content)

    def acceptance(self):
        if not self.sometimes(2):
            return {}
        code = self.pick(ANSWERS[len(self.labels)])
        row = self.conditions({"donor": self.labels} | self.circumstances()) | {"then": {"Y": "q"}}
        return {"accept": self.pick([code, [row, {"then": code}]])}

    def add_groups(self, content):
        """Let the recipients be a group in some settings, and keep the rows that read their class out of those."""
        code = self.pick(CRITERIA)
        content["recipients"] = self.pick([code, {"hidden": code}]) if self.settings else code
        if self.sometimes(3):
            length = len(code.split() if " " in code else code)
            own = " ".join(["G", *["p"] * (length - 2), "q"])
            content["observers"][self.pick(self.observers)]["recipients"] = own
        tables = [content, *content["types"].values(), *content["observers"].values()]
        for table, key in product(tables, ("payoffs", "act", "observer", "assess")):
            for row in table[key] if isinstance(table.get(key), list) else ():
                if row.keys() & {"same_class", "recipient_class"} and isinstance(content["recipients"], dict):
                    row["setting"] = "open"
                elif row.keys() & {"same_class", "recipient_class"}:
                    row.pop("same_class", None)
                    row["donor_class"] = row.pop("recipient_class", self.classes[-1])

    def parameters(self):
        parameters = {name: {"range": ends} for name, ends in RANGES.items()}
        if self.sometimes(4):
            parameters["q"] |= {"default": self.pick([0.1, "p / 2"]), "latex": r"\nu", "about": "a small probability"}
        if self.follows_a_share:
            parameters["share"] = {"share_of": self.pick(["t0", "rare", ["rare", "t0"]])}
        return parameters

    def start(self):
        first, *_, last = self.labels
        even = dict.fromkeys(self.labels, f"1/{len(self.labels)}")
        on_an_edge = dict.fromkeys(self.labels, 0) | {first: "1/4", self.labels[1]: "3/4"}
        return self.pick([last, even, on_an_edge, dict.fromkeys(self.labels, 0) | {first: "1 - p", last: "p"}])

    def error(self):
        errors = ["1/20", "q", 0.1, "p * q", "x"]
        if self.follows_a_share:
            errors += ["1/20 + share / 5", "q * (2 - share) / 2"]
        return self.pick(errors if self.is_noisy else [0, *errors])

    def error_table(self):
        if not self.sometimes(3):
            return self.error()
        return {"C": {"D": self.error()}, self.actions[-1]: {"C": self.error()}}

    def circumstances(self):
        """Return the conditions that every rule may read, each with the values to choose from."""
        conditions = {"same_class": [True, False], "recipient_class": self.classes, "donor_class": self.classes}
        if self.settings:
            conditions["setting"] = ["hidden", [*self.settings][::2]]
        return conditions

    def conditions(self, choices):
        keys = {self.pick(list(choices)): None for _ in range(self.pick([1, 2]))}
        return {key: self.pick(choices[key]) for key in keys}

    def slot(self, role, code):
        """Return a code, or now and then a name under [norms] that stands for it."""
        if not self.sometimes(6):
            return code
        name = f"{role}_{len(self.norms)}"
        self.norms[name] = code
        return name

    def outcome(self, role):
        words = self.labels if role == "assess" else self.actions
        count = len(self.labels)
        if self.sometimes(7):
            return {words[0]: self.pick([0.6, "1 - 3 * x", "p * 0.9"])} | dict.fromkeys(words[2:], 0)
        if self.has_linear_opinions:
            length = len(self.actions) if role == "assess" else self.pick([count, count, 1])
            return self.slot(role, "".join(self.pick(words) for _ in range(length)))
        if role == "assess" and count == len(self.actions) == 2 and self.sometimes(3):
            return self.slot(role, self.pick(["stern-judging", "scoring", "simple-standing", "shunning", "L1", "L7"]))
        if role == "assess":
            length = len(self.actions) * self.pick([1, count, count, count**2])
        else:
            length = self.pick([count, count, 1, count**2])
        entries = [self.pick(words) for _ in range(length)]
        if len(words) == 2 and length > 1 and self.sometimes(7):
            return self.slot(role, " ".join([*entries[:-1], "p"]))
        return self.slot(role, "".join(entries))

    def no_new_label(self):
        mixed = {"keep": "q / 2", "abstain": "p / 2"} | dict.fromkeys(self.labels[1:], 0)
        return "keep" if self.is_noisy else self.pick(["keep", "abstain", mixed])

    def rule(self, role):
        choices = {"recipient": [*self.labels, self.labels[1:]], "donor": self.labels}
        if role == "assess":
            choices["action"] = self.actions
        if self.has_linear_opinions:
            choices = {}
        rows = []
        for _ in range(self.pick([0, 0, 1, 2])):
            then = self.no_new_label() if role == "assess" and self.sometimes(2) else self.outcome(role)
            rows.append(self.conditions(choices | self.circumstances()) | {"then": then})
        return [*rows, {"then": self.outcome(role)}] if rows else self.outcome(role)

    def all_observers(self):
        observers = {name: self.observer() for name in self.observers}
        if self.has_goodness:
            observers[self.pick(self.observers)]["private"] = True
        if self.has_late_observer:
            observers["late"] = self.observer() | {"starts_from": "o0"}
        return observers

    def observer(self):
        observer = {"assess": self.rule("assess"), "assessment_error": self.error()}
        if self.sometimes(4):
            observer["perception_error"] = self.error_table()
        if self.sometimes(4):
            by_setting = [{"hidden": "p"}, {"hidden": 0}] if self.settings else []
            observer["watch"] = self.pick(["1 - q", "1 - 3 * x", *by_setting])
        if self.sometimes(8):
            observer["latex"] = r"\mathcal{O}"
        if self.has_goodness:
            observer["private"] = self.sometimes(5)
            if not self.is_simulated:
                return observer
        if not self.has_short_lives and self.sometimes(6):
            observer["assess_recipient"] = self.rule("assess")
        if not self.has_short_lives and self.sometimes(10):
            observer["recipient_error"] = self.error()
        if self.sometimes(6):
            observer["empathy"] = self.pick([1, "p"])
        return observer if self.is_shared else observer | self.separate_observation()

    def separate_observation(self):
        keys = {"private": self.sometimes(3)}
        if self.has_late_observer:
            return keys
        if len(self.labels) == 2 and self.sometimes(3):
            keys["tally"] = self.slot("tally", self.pick(TALLIES))
        if self.sometimes(5):
            keys["by_class"] = True
        return keys

    def types(self):
        mixtures = [["p", "1 - p"], ["1/2", "p / 2", "(1 - p) / 2"], ["3/4", "1/4"]]
        sizes = self.pick([[1], [1], *mixtures] if len(self.classes) == 1 else mixtures)
        types = {f"t{n}": self.type(size, self.classes[n % len(self.classes)]) for n, size in enumerate(sizes)}
        types["rare"] = self.type(0, self.pick(self.classes))
        if self.has_late_observer:
            types["rare"]["observer"] = "late"
        return types

    def type(self, size, group):
        found = {"size": size, "class": group, "observer": self.consulted(), "act": self.rule("act")}
        if self.sometimes(2):
            found["action_error"] = self.error_table()
        if self.sometimes(6):
            found["fixed_cost"] = self.pick(["1/10", "share / 3" if self.follows_a_share else "q"])
        if self.sometimes(8):
            found["latex"] = self.pick([r"\tau", r"\sigma"])
        return found

    def consulted(self):
        if len(self.observers) == 1 or self.has_goodness or not self.sometimes(4):
            return self.pick(self.observers)
        rows = [self.conditions(self.circumstances()) | {"then": "o1"}, {"then": {"o0": "1 - q", "o1": "q"}}]
        return self.pick([{"o0": "p", "o1": "1 - p"}, rows])

    def payoffs(self):
        special = {"action": "C", "cost": "c / 2", "benefit": "b * p"}
        return [
            self.conditions(self.circumstances()) | special,
            {"donor_type": "t0", "action": self.actions[-1], "cost": "q", "benefit": -1},
            {"action": "C", "cost": "c", "benefit": "b"},
        ]
