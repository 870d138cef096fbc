"""Gossip and direct experience among N people: their exact means, and their simulation."""

import copy
import re

import drawn
import numpy as np
import pytest
import sympy
from cases import rows
from opinion_chain import OpinionChain

import symrep
from symrep.description import storage, values

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
DIRECT, RUMOURS, PEERS = map(symrep.load, ["direct-and-indirect", "rumours", "peer-gossip"])
N, w, b, y, p, q, eps, heeding = sympy.symbols("N w b y p q eps lambda")
SIMULATED = {"reputations": "simulated"}


def changed(name, *edits, **top):
    """Return the content of a shipped model, with some entries replaced. Each edit is a path and then a value."""
    content = copy.deepcopy(storage.parse(name, storage.shipped()[name])) | top
    for table, part, key, value in edits:
        content[table][part][key] = value
    return content


def figure(result, quantity):
    name, *key = quantity.split()
    return getattr(result, name)[key[0] if len(key) == 1 else tuple(key)] if key else getattr(result, name)


@pytest.mark.parametrize(
    "row",
    [
        pytest.param(row, marks=[pytest.mark.slow] * (row["largest_error"] != "0" and place > 0), id=row["quantity"])
        for place, row in enumerate(rows("gossip-events"))
    ],
)
def test_reference_values(row):
    norms, given = (dict(pair.split("=") for pair in row[key].split()) for key in ("norms", "given"))
    result = getattr(symrep.load(row["model"], **norms), row["call"])(**given)
    error = figure(result.standard_errors, row["quantity"]) if result.standard_errors else 0
    assert error <= float(row["largest_error"])
    allowed = 4.5 * np.hypot(error, float(row["standard_error"])) + 1e-11
    assert figure(result, row["quantity"]) == pytest.approx(float(row["value"]), abs=allowed)


def test_residents_help_a_lone_mutant_as_in_the_formula_of_schmid_and_others():
    h = sympy.Symbol("h")
    content = changed("direct-and-indirect", ("types", "ALLD", "act", {"C": "h"}))
    content["parameters"]["h"] = {}
    derivation = symrep.load(content).derive(population="symbol", continuation="symbol", fr=0, fd=0)
    delta = w / (w + (N - 1) * (1 - w))
    n = (N - 2) * heeding
    helped = (1 - delta) * y + delta * (1 + n) * q + delta * (p - q) * (h + n * (eps + (1 - 2 * eps) * h))
    found = derivation.helping["resident", "ALLD"].xreplace(derivation.closed_forms)
    assert sympy.cancel(found - helped / (1 + n * delta)) == 0


@pytest.mark.parametrize(("heeded", "generosity"), [(0, "3/5"), (1, "39/49")])
def test_generous_tit_for_tat_and_generous_scoring_leave_a_mutant_what_it_was(heeded, generosity):
    """Among 50 people, a pair meets again with the probability 1/2. Cooperators earn b - c = 4."""
    asked = {"population": 50, "continuation": "49/50", "q": generosity, "lambda": heeded, "b": 5}
    for act in ("D", "C", "DC", "0.3 0.9"):
        model = symrep.load(changed("direct-and-indirect", ("types", "ALLD", "act", act)))
        assert model.invade(**asked).mutant_payoff == pytest.approx(4, abs=1e-12)


def test_liars_are_helped_as_the_closed_form_says():
    g, t, s, e, fl = sympy.symbols("g t s e fl")
    derivation = RUMOURS.derive(population="symbol", fd=0, u=0, v=0)
    seen = (e + (N - 2) * s) / (N - 1)
    praised = g * t * fl * N / (N - 2)  # one more liar is the mutant
    found = derivation.helping["DISC", "LIAR"].xreplace(derivation.closed_forms)
    assert sympy.cancel(found - (q * seen + praised) / (seen + praised)) == 0


def test_a_formula_in_the_population_and_the_continuation_is_the_certified_root():
    asked = {"q": "1/5", "lambda": "1/3", "eps": "1/20"}
    formula = DIRECT.threshold(population="symbol", continuation="symbol", **asked).formula
    (root,) = DIRECT.threshold(population=30, continuation="9/10", **asked).roots
    assert root.certified
    assert root.exact == formula.subs({N: 30, w: sympy.Rational(9, 10)})
    assert DIRECT.invade(population=30, continuation=0.9, b=float(root), **asked).advantage == pytest.approx(
        0, abs=1e-12
    )
    assert DIRECT.threshold("continuation", population=30, b=root.exact, **asked).roots[0].exact == sympy.Rational(
        9, 10
    )
    assert DIRECT.prove("resisted", population=30, continuation=(0.91, 0.99), b=root.exact, **asked).status == "proved"


def test_mutants_of_stability_keep_the_keys_of_their_resident():
    asked = {"population": 20, "g": 0.5, "u": 0.1, "b": 1.5}
    result = RUMOURS.stability(**asked)
    honest_defector = symrep.load(changed("rumours", ("types", "ALLD", "report", "honest")))
    assert result.advantage == pytest.approx(honest_defector.invade(mutant="ALLD", resident="DISC", **asked).advantage)
    assert result.advantage != pytest.approx(RUMOURS.invade(mutant="ALLD", resident="DISC", **asked).advantage)
    assert "read their own reputation are not tried" in " ".join(result.text().split())


def test_fixation_takes_a_continuation_and_has_formulas():
    asked = {"continuation": 0.9, "q": 0.2, "lambda": 0.5, "b": 4}
    result = DIRECT.fixation(["resident", "ALLD"], 10, **asked)
    payoffs = DIRECT.equilibrium(population=10, fd=0.3, **asked).payoffs
    assert result.mixtures["resident", "ALLD"][3, :2] == pytest.approx(list(payoffs.values()), abs=1e-12)
    formula = result.payoffs["resident", "ALLD"]["ALLD"]
    assert float(formula.subs({"k": 3, "N": 10})) == pytest.approx(payoffs["ALLD"], abs=1e-12)


def test_an_older_file_keeps_its_default_and_can_be_exact():
    model = symrep.load("private-opinions", norm="GB:CD")
    asked = {"population": 6, "mu": 0.1, "b": 3}
    assert model.invade(**asked).approximate
    exact, simulated = (model.invade(**asked, reputations=word) for word in ("exact", "simulated"))
    assert not exact.approximate
    assert abs(exact.advantage - simulated.advantage) < 5 * simulated.standard_errors.advantage


@pytest.mark.parametrize("tiny", [1e-9, 1e-15])
def test_the_faintest_generosity_or_error_still_decides(tiny):
    """Tit-for-tat passes opinions back and forth, so they end at the share of generosity among all changes."""
    asked = {"population": 5, "lambda": 0, "q": [tiny, 3 * tiny], "p": 1}
    assert DIRECT.equilibrium(**asked).cooperation == pytest.approx([1, 1], abs=1e-12)
    only_gossip = RUMOURS.equilibrium(population=1000, g=1, s=0, e=0, u=tiny, v=3 * tiny)
    assert only_gossip.cooperation == pytest.approx(0.75, abs=1e-12)


def test_gossip_can_be_as_rare_or_as_frequent_as_one_likes():
    rare, none, frequent = RUMOURS.equilibrium(population=10, fl=0.2, g=[1e-15, 0, 1e15]).actions["DISC", "LIAR", "C"]
    assert (rare, none, frequent) == pytest.approx((0.2, 0.2, 1), abs=1e-12)


def test_two_people_do_not_gossip():
    asked = {"population": 2, "fl": 0.5, "g": 5}
    assert RUMOURS.equilibrium(**asked).actions["DISC", "LIAR", "C"] == pytest.approx(0.2, abs=1e-12)
    assert RUMOURS.equilibrium(**asked, **SIMULATED).actions["DISC", "LIAR", "C"] == pytest.approx(0.2, abs=0.02)


def among_three(case, self_play):
    """Return a case in which three people are present, its values, and their chain. That is None if it is too large."""
    names = [*case.content["types"], "t0"][:3]
    types = {name: own | {"size": f"{names.count(name)}/3"} for name, own in case.content["types"].items()}
    model = symrep.load(case.content | {"types": types})
    description = model._source.description
    asked = case.values | {"population": 3, "self_play": self_play}
    if len(description.reputations) > 2 or description.has_longer_turns:
        return model, asked, None
    return model, asked, OpinionChain(description, values.exact(description, case.values), names, self_play)


@pytest.mark.parametrize("count", [6, pytest.param(60, marks=pytest.mark.slow)])
@pytest.mark.parametrize("continuation", [None, 0.7])
def test_exact_means_are_those_of_the_chain_of_all_opinions(continuation, count):
    def check(case):
        model, asked, chain = among_three(case, self_play=len(str(case)) % 3 == 0)
        if not chain:
            return False
        try:
            result = model.equilibrium(**asked, continuation=continuation)
        except symrep.InputError as error:
            assert re.search("no linear equations|singular", str(error))
            return False
        cooperation, shares = chain.outcome(continuation)
        assert result.cooperation == pytest.approx(cooperation, abs=1e-8)
        assert {key: result.reputations[key] for key in shares} == pytest.approx(shares, abs=1e-8)
        return True

    drawn.answers(check, count, has_gossip=True, has_linear_opinions=True, is_noisy=True)


@pytest.mark.parametrize("count", [2, pytest.param(40, marks=pytest.mark.slow)])
def test_simulated_opinions_are_those_of_the_chain(count):
    def check(case):
        model, asked, chain = among_three(case, self_play=len(str(case)) % 3 == 0)
        if not chain or (count < 10 and chain.model.is_assorted):  # that kernel is compiled only in the slow tests
            return False
        result = model.equilibrium(**asked, **SIMULATED, encounters=40_000)
        cooperation, shares = chain.outcome()
        assert abs(result.cooperation - cooperation) < 5 * result.standard_errors.cooperation + 1e-4
        for key, share in shares.items():
            assert abs(result.reputations[key] - share) < 5 * result.standard_errors.reputations[key] + 0.01
        return True

    drawn.answers(check, count, tries=4 + 4 * count, has_gossip=True, is_noisy=True)


@pytest.mark.slow
@pytest.mark.parametrize("has_linear_opinions", [False, True])
def test_one_generation_earns_what_fixation_gives(has_linear_opinions):
    """That checks the kernels of both simulations against each other, and against the equations for any labels."""

    def check(case):
        asked = case.values | {"p": "1/2", "self_play": len(str(case)) % 2 == 0}
        try:
            theory = case.model.fixation(["t0", "rare"], 4, **asked, **({} if has_linear_opinions else SIMULATED))
        except symrep.InputError:
            return False
        errors = theory.standard_errors.mixtures["t0", "rare"][2] if theory.standard_errors else np.zeros(3)
        result = case.model.simulate_evolution(["t0", "rare"], 4, 1, 40_000, initial={"t0": 2, "rare": 2}, **asked)
        quantities = ["payoffs t0", "payoffs rare", "cooperation"]
        for quantity, expected, error in zip(quantities, theory.mixtures["t0", "rare"][2], errors, strict=True):
            doubt = 6 * np.hypot(error, figure(result.standard_errors, quantity)) + 2e-3
            assert abs(figure(result, quantity) - expected) < doubt, quantity
        return True

    drawn.answers(check, 40, has_gossip=True, has_linear_opinions=has_linear_opinions, is_noisy=True)


@pytest.mark.slow
def test_each_member_of_a_group_has_her_own_experience():
    """Nobody else watches, so a defector is good to her fellow players with just the probability q."""
    model = symrep.load(changed("direct-and-indirect", recipients="GBB"))
    result = model.equilibrium(population=5, fd=0.2, q=0.3, **SIMULATED, **{"lambda": 0})
    assert result.reputations["ALLD", "residents", "G"] == pytest.approx(0.3, abs=0.04)


@pytest.mark.slow
def test_on_a_network_only_neighbours_tell_each_other():
    """On a star, a leaf hears only the centre, and the centre only leaves. A lone liar slanders everybody."""
    star = [[(i == 0) != (j == 0) for j in range(6)] for i in range(6)]
    asked = {
        "generations": 1,
        "encounters": 20_000,
        "g": 1,
        "s": 0,
        "e": 0,
        "b": 1,
        "c": 0,
        "runs": 12,
        "network": star,
    }
    rumours = RUMOURS.simulate_evolution(["DISC", "ALLD"], initial={"DISC": 5, "ALLD": 1}, **asked)
    assert rumours.cooperation == pytest.approx(5 / 6, abs=0.01)
    # Only the centre talks to a leaf, and never of herself. So leaves keep helping her, while she comes to help few.
    slander = RUMOURS.simulate_evolution(["DISC", "LIAR"], initial={"DISC": 5, "LIAR": 1}, **asked)
    assert 4 / 6 - 0.01 < slander.cooperation < 5 / 6 - 0.01


@pytest.mark.slow
def test_every_generation_can_begin_with_opinions_of_ones_own():
    asked = {"generations": 4000, "encounters": 1, "reset": True, "mutation": 0, "initial": "resident", "b": 2}
    result = DIRECT.simulate_evolution(["resident", "rival"], 70, y=0.3, q=0, **asked, **{"lambda": 1})
    assert result.cooperation == pytest.approx(0.3, abs=0.01)


def test_first_opinions_differ_in_a_simulation():
    frozen = symrep.load(changed("direct-and-indirect", ("observers", "residents", "experience", 0)))
    result = frozen.equilibrium(population=70, y=0.3, q=0, **SIMULATED, encounters=8000, **{"lambda": 0})
    assert result.cooperation == pytest.approx(0.3, abs=0.01)
    assert result.standard_errors.cooperation < 0.005  # it would be 0.014 if all agreed


@pytest.mark.slow
@pytest.mark.parametrize("noise", [{}, {"u": 0.002, "v": 0.0005}])
def test_noisy_gossip_is_the_limit_of_honest_peers(noise):
    asked = {"g": 5, "s": 0.05, "fr": 0.5} | noise
    simulated = PEERS.equilibrium(population=100, e=0.05, **SIMULATED, encounters=40_000, **asked)
    assert symrep.load("noisy-gossip").equilibrium(**asked).cooperation == pytest.approx(
        simulated.cooperation, abs=0.02
    )


def test_noisy_gossip_without_noise_is_gossip():
    found = symrep.load("noisy-gossip").invade(g=10, s=0.1, n=100, b=3)
    expected = symrep.load("gossip").invade(a=0.5, b=3, ua=0.02, ux=0.02)
    assert found.advantage == pytest.approx(expected.advantage, abs=1e-12)


def test_norms_that_hear_each_other_compete_with_their_mirror_images():
    with pytest.warns(UserWarning, match="with `gossip`, one norm hears"):
        result = PEERS.fixation(over="norm", norm="GB:CD", population=5, g=1, b=3)
    assert len(result.shares) == 16


EACH = ("observers", "each")
ASKED = {"population": 10, "g": 1, "fl": 0.2, "b": 3}


@pytest.mark.parametrize(
    ("edit", "place"),
    [
        ((*EACH, "assess", "stern-judging"), "observers.each.assess"),
        ((*EACH, "assess", [{"action": "C", "then": "keep"}, {"then": "B"}]), "observers.each.assess"),
        ((*EACH, "believe", [{"speaker": "G", "then": 1}, {"then": 0.5}]), "observers.each.believe"),
        ((*EACH, "believe", [{"heard": "G", "then": 1}, {"then": 0.5}]), "observers.each.believe"),
        (("types", "DISC", "report", [{"subject": "G", "then": "silent"}, {"then": "B"}]), "types.DISC.report"),
        (("types", "DISC", "act", "CDDD"), "types.DISC.act"),
    ],
)
def test_a_rule_that_is_not_linear_is_named(edit, place):
    model = symrep.load(changed("rumours", edit))
    for call in (model.equilibrium, model.derive, lambda b, **asked: model.threshold(**asked)):
        with pytest.raises(symrep.InputError, match=f'{place}: the mean opinions .* Use reputations="simulated"'):
            call(**ASKED)
    assert 0 < model.equilibrium(**ASKED, **SIMULATED, encounters=400).cooperation < 1


@pytest.mark.parametrize(
    ("content", "said"),
    [
        *(
            (changed("public-opinion", ("observers", "public", key, value)), f"{key}: .* the observer is public")
            for key, value in {
                "hearing_error": 0.1,
                "believe": 1,
                "experience": 1,
                "experience_error": 0,
                "start": "G",
            }.items()
        ),
        (changed("rumours", observation="separate"), "gossip: this needs encounters that all watch"),
        (changed("rumours", scores=[-2, 2]), "gossip: this cannot go with scores"),
        (changed("direct-and-indirect", scores=[-2, 2]), "start: this cannot go with scores"),
        (changed("rumours", gossip=-1), "gossip: -1 is out of range"),
        (changed("rumours", (*EACH, "believe", 2)), "believe: 2 is out of range"),
        (changed("rumours", (*EACH, "believe", [{"listener": "G", "then": 1}])), "unknown key 'listener'"),
        (changed("rumours", (*EACH, "believe", [{"heard": "G", "then": 1}])), 'no row matches .* heard = "B"'),
        (changed("rumours", (*EACH, "hearing_error", {"C": {"D": 0.1}})), "unknown label 'C'"),
        (changed("rumours", ("types", "DISC", "report", "honnest")), "Did you mean honest"),
        (changed("rumours", ("types", "DISC", "report", "keep")), "is no report"),
        (changed("rumours", ("types", "DISC", "report", "L1")), "is a norm, and no report"),
        (changed("rumours", ("types", "DISC", "report", "GBG")), "has 3 entries"),
    ],
)
def test_a_file_is_refused(content, said):
    with pytest.raises(symrep.InputError, match=said):
        symrep.load(content)


@pytest.mark.parametrize(
    ("call", "said"),
    [
        (lambda: RUMOURS.invade(g=1, b=2), "gossip: this key needs a finite population"),
        (lambda: RUMOURS.invade(g=1, b=2, continuation=0.5), "needs a finite population"),
        (lambda: RUMOURS.invade(**ASKED, reputations="infinite"), "needs a finite population"),
        (lambda: RUMOURS.invade(**ASKED, rounds=3), "without rounds"),
        (lambda: RUMOURS.evolve(["DISC", "LIAR"], g=1, b=2), "finite population"),
        (lambda: RUMOURS.simulate(g=1, b=2), "reports are not covered by the agents"),
        (lambda: RUMOURS.invade(**ASKED, **SIMULATED, continuation=0.5), "cannot go together"),
        (lambda: RUMOURS.invade(**ASKED | {"g": 1e15}, **SIMULATED), "reports for each encounter"),
        (lambda: RUMOURS.simulate_evolution(["DISC", "LIAR"], g=1e15, b=2), "reports for each encounter"),
        (lambda: RUMOURS.invade(**ASKED | {"fl": 0}, s=0, e=0, mutant="ALLD"), "singular"),
        (lambda: DIRECT.equilibrium(population=5, q=0, **{"lambda": 0}), "singular"),
        (lambda: symrep.load(changed("rumours", gossip="g - 2")).invade(**ASKED), "A rate cannot be negative"),
        (lambda: symrep.load(changed("rumours", recipients="GBB")).invade(**ASKED), "groups are not covered"),
    ],
)
def test_a_call_is_refused(call, said):
    with pytest.raises(symrep.InputError, match=said):
        call()


def test_a_report_without_gossip_gets_a_note():
    content = changed("rumours")
    del content["gossip"]
    notes = symrep.load(content).equilibrium(population=10).notes
    assert "The key `types.LIAR.report` has no effect, since there is no `gossip`." in notes


def test_the_derivation_says_the_new_rules_and_is_short():
    text = " ".join(RUMOURS.derive(population="symbol", fd=0).text().split())
    assert "A speaker of type LIAR says G if the subject is of class liars; otherwise B." in text
    assert "H_1 = v + (1 - u - v) gamma_{DISC,DISC}" in text
    assert len(text) < 3500
