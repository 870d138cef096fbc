"""The shipped models against values that were computed elsewhere."""

import re

import pytest
from cases import ROOT, every_row, pick, rows

import symrep
from symrep.description import storage

CODES = {"SJ": "GBBG", "SS": "GBGG", "SC": "GBGB", "SH": "GBBB"}
STRATEGIES = ("ALLC", "ALLD", "DISC")


def agree(row, found):
    assert found == pytest.approx({name: float(row[name]) for name in found}, abs=1e-8)


def test_the_models_are_shipped_and_credited():
    contents = [storage.parse(*item) for item in storage.shipped().items()]
    assert len(contents) == 40
    assert all(content["title"] for content in contents)
    assert sum("source" not in content for content in contents) == 2  # which follow no paper
    assert all(re.search(r"\((19|20)\d\d\)", content["source"]) for content in contents if "source" in content)


@every_row("gossip-groups")
def test_gossip_groups(row):
    model = symrep.load("gossip-groups", first=CODES[row["norm1"]], second=CODES[row["norm2"]])
    e = model.equilibrium(nu=row["nu1"], fc=row["f_ALLC"], fd=row["f_ALLD"], **pick(row, "ux", "ua", "b", "c", "omega"))
    for group, size in (("1", float(row["nu1"])), ("2", 1 - float(row["nu1"]))):
        for name in STRATEGIES:
            by = {"1": "one", "2": "two"}
            agree(row, {f"g_{name}_{group}_by_{n}": e.reputations[name + group, by[n], "G"] for n in by})
            agree(row, {f"pay_{name}_{group}": e.payoffs[name + group] / (size + float(row["omega"]) * (1 - size))})
    assert not e.approximate


@every_row("in-and-out-groups")
def test_in_and_out_groups(row):
    rules = {f"{group}_{side}": row[f"rule_{group}_{side}"] for group in "AB" for side in ("in", "out")}
    model = symrep.load("in-and-out-groups", **pick(row, "norm_in", "norm_out"), **rules)
    slip = row["eps"] if row["exec_error"] == "flip" else 0
    e = model.equilibrium(b=row["b_A"], c=row["c_A"], slip=slip, **pick(row, "y", "eps", "delta", "b_B", "c_B"))
    for group in "AB":
        agree(row, {f"g_{group}": e.reputations[group, "public", "G"], f"pay_{group}": e.payoffs[group]})
    agree(row, {"cooperation": e.cooperation})


@every_row("empathy")
def test_empathy(row):
    model = symrep.load("empathy", norm=CODES[row["norm"]])
    e = model.equilibrium(E=row["empathy"], fc=row["f_ALLC"], fd=row["f_ALLD"], **pick(row, "ux", "ua", "b", "c"))
    for name in STRATEGIES:
        agree(row, {f"g_{name}": e.reputations[name, "each", "G"], f"pay_{name}": e.payoffs[name]})


@every_row("solitary")
def test_solitary(row):
    model = symrep.load("solitary", norm=row["resident"], rival=row["mutant"])
    e = model.equilibrium(share=row["mutant_share"], **pick(row, "mu_e", "mu_a", "b", "c"))
    for kind in ("resident", "mutant"):
        agree(row, {f"good_{o[0]}{kind[0]}": e.reputations[kind, o, "G"] for o in ("residents", "mutants")})
        agree(row, {f"payoff_{kind}": e.payoffs[kind]})


@every_row("dual-updates")
def test_dual_updates(row):
    model = symrep.load("dual-updates", norm=f"{row['donor_rule']}:{row['action_rule']}", second=row["recipient_rule"])
    e = model.equilibrium(mu_e=row["mu_e"], mu_a=row["mu_a_donor"], mu_r=row["mu_a_recipient"])
    kinds = {"good": "resident", "good_alld": "ALLD", "good_allc": "ALLC"}
    agree(row, {name: e.reputations[kind, "public", "G"] for name, kind in kinds.items()})
    agree(row, {"cooperation": e.cooperation})


@every_row("punishment")
def test_punishment(row):
    norm, errors = (
        f"{row['assessment_rule']}:{row['action_rule']}",
        {"mu": row["assessment_error"], "nu": row["perception_error"]},
    )
    if len(row["assessment_rule"]) != 12:
        e = symrep.load("public-opinion", norm=norm).equilibrium(eps=row["mu_e"], **errors, **pick(row, "b", "c"))
    else:
        e = symrep.load("punishment", norm=norm).equilibrium(**errors, **pick(row, "b", "c", "alpha", "beta"))
        agree(row, {"punishment": e.actions["resident", "resident", "P"]})
    good = e.reputations["resident", "public", "G"]
    agree(row, {"good": good, "cooperation": e.cooperation, "payoff": e.payoffs["resident"]})


@every_row("three-reputations")
def test_three_reputations(row):
    model = symrep.load("three-reputations", norm=f"{row['assessment_rule']}:{row['action_rule']}")
    e = model.equilibrium(**pick(row, "mu_e", "mu_a"))
    agree(row, {f"h_{label}": e.reputations["resident", "public", label] for label in "BNG"})
    agree(row, {"intended_cooperation": e.cooperation / (1 - float(row["mu_e"]))})


@every_row("two-morals")
def test_two_morals(row):
    model, point = symrep.load("two-morals", norm=row["resident"], rival=row["mutant"]), pick(row, "eps", "b", "c")
    e = model.equilibrium(**point)
    for kind in ("resident", "mutant"):
        share = {state: float(row[f"{kind[:3]}_{state}"]) for state in ("GG", "GB", "BG")}
        assert e.reputations[kind, "residents", "G"] == pytest.approx(share["GG"] + share["GB"], abs=1e-8)
        assert e.reputations[kind, "mutants", "G"] == pytest.approx(share["GG"] + share["BG"], abs=1e-8)
    agree(row, {"W11_minus_W21": -model.invade(**point).advantage})


@every_row("two-morals-stable")
def test_the_stable_norms_of_two_morals(row):
    e = symrep.load("two-morals", norm=row["norm"], rival=row["norm"]).equilibrium(eps=row["eps"])
    meant = e.cooperation / (1 - float(row["eps"]))
    agree(row, {"good": e.reputations["resident", "residents", "G"], "normalized_payoff": meant})


NAMESAKES = (
    *("gossip", "group-reputations", "institution", "look-twice", "misreading", "seldom-observed", "staying"),
    *("stereotypes", "stereotypes-groupwise", "stereotypes-private", "unknown-recipient"),
    *("corners-separate", "corners-shared"),
)


@pytest.mark.parametrize(
    ("name", "row"),
    [
        pytest.param(name, row, id=f"{name}-{n}", marks=[pytest.mark.slow] * (n % 4 != 1))
        for name in NAMESAKES
        for n, row in enumerate(rows(name))
    ],
)
def test_tables_that_name_their_parameters(name, row):
    model = symrep.load(ROOT / "tests" / "models" / f"{name}.toml" if name.startswith("corners") else name)
    e = model.equilibrium(**{key: value for key, value in row.items() if ":" not in key and key != "check"})
    found = {f"g:{kind}:{observer}": x for (kind, observer, label), x in e.reputations.items() if label == "G"}
    agree(row, found | {f"pay:{kind}": payoff for kind, payoff in e.payoffs.items()})


def test_the_kind_of_observation_matters():
    content = storage.parse("", storage.from_gallery("gossip-groups"))
    found = [
        symrep.load(content | {"observation": kind}, second="GB").equilibrium(nu=0.3).reputations
        for kind in ("shared", "separate")
    ]
    assert [round(table["DISC2", "one", "G"], 2) for table in found] == [0.79, 0.54]
