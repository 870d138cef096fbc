"""The verifier must refuse what is false."""

import pytest
import sympy
from cases import eps, y
from mpmath.libmp import to_rational
from sympy import Rational, Symbol

import symrep
from symrep.base.errors import NotProved
from symrep.exact.balls import ball
from symrep.exact.certificate import Precision, enclose, evaluate, interval, rational, verify_crossing
from symrep.exact.equilibrium import integrated
from symrep.symbolic.branches import Branch

PRECISION = Precision(60)
HALF = Rational(1, 2)


def intervals(point):
    return {symbol: rational(PRECISION.iv, value) for symbol, value in point.items()}


def test_rational_constants_are_not_rounded():
    ring, x = sympy.ring("x", sympy.QQ)
    found = evaluate(PRECISION.iv, x + ring(Rational(1, 3)), {Symbol("x"): PRECISION.iv.mpf(0)})
    assert 1 in 3 * found
    assert found.delta < 1e-59


def test_a_moved_threshold_is_rejected():
    model = symrep.Model("Ia", "I|TT")
    (root,) = model.threshold("eps", y="1/5", b=2, digits=30).roots
    game = model.derive()._game.at({y: Rational(1, 5)})
    branch, guess = next(integrated(game.system(), {eps: float(root.value)}))
    advantage = game.advantage(branch.system.outputs, lambda amount: amount.subs({"b": 2, "c": 1}))

    def verify(shift):
        lower, upper = (PRECISION.mp.convert(end) + shift for end in (root.lower, root.upper))
        return verify_crossing(PRECISION, branch, advantage, eps, {eps: PRECISION.iv.mpf([lower, upper])}, guess)

    assert verify(0) == "above"
    for shift in (1e-30, -1e-30, 1e-3):
        with pytest.raises(NotProved, match="does not change sign"):
            verify(shift)


def test_a_root_outside_the_simplex_is_rejected():
    system = symrep.Model("Ia", "T|TT").derive()._game.system()
    (unknown,) = system.unknowns
    assert enclose(PRECISION, Branch(system), intervals({eps: HALF}), {unknown: 0.6}).box[unknown] > 0.6
    with pytest.raises(NotProved, match="not admissible"):
        enclose(PRECISION, Branch(system), intervals({eps: HALF}), {unknown: -2})


def test_the_root_where_everybody_is_bad_is_rejected():
    system = symrep.Model("IIIa", "T|TT").derive()._game.system()
    with pytest.raises(NotProved):
        enclose(PRECISION, Branch(system), intervals({eps: HALF}), dict.fromkeys(system.unknowns, 0))


def test_an_edge_is_rejected_where_the_other_branch_holds():
    system = symrep.Model("IIIa", "T|IT").derive()._game.system()
    on_edge, inside = ({eps: Rational(1, 5), y: size} for size in (Rational(3, 10), Rational(4, 5)))
    (edge, guess), (interior, other) = next(integrated(system, on_edge)), next(integrated(system, inside))
    assert edge.extinct
    assert not interior.extinct
    assert enclose(PRECISION, edge, intervals(on_edge), guess).outputs
    with pytest.raises(NotProved, match="does not attract"):
        enclose(PRECISION, edge, intervals(inside), guess)
    with pytest.raises(NotProved):
        enclose(PRECISION, interior, intervals(on_edge), other)


def test_the_saddle_between_two_branches_is_rejected():
    game = symrep.Model("IIIa", "T|II").derive()._game
    symmetric = game.at({y: HALF}).system()
    _, state = next(integrated(symmetric, {eps: HALF}))
    state |= {unknown: float(value.as_expr().subs(state)) for unknown, value in symmetric.known.items()}
    with pytest.raises(NotProved, match="not stable"):
        enclose(PRECISION, Branch(game.system()), intervals({eps: HALF, y: HALF}), state)


def test_a_continuum_gets_no_certificate():
    (root,) = symrep.Model("BGBGBBGB:CDDD", "T|II").threshold("b", eps=0.3, y=0.4).roots
    assert not root.certified
    assert root.digits < 15
    with pytest.raises(symrep.ComputationError, match="not certified"):
        _ = root.exact


@pytest.mark.parametrize("power", range(20, 70, 4))
def test_an_enclosure_holds_its_constant(power):
    precision, small = Precision(30), sympy.Rational(1, 2**power)
    for number in (
        sympy.exp(small),
        sympy.log(1 + small),
        (1 + small) ** sympy.Rational(1, 3),
        sympy.cos(small) * sympy.pi,
    ):
        lower, upper = (
            sympy.Rational(*to_rational(end._mpf_)) for end in precision.ends(interval(precision.iv, number))
        )
        assert lower < sympy.Rational(str(number.evalf(200))) < upper < lower + sympy.Rational(1, 10**28)


@pytest.mark.parametrize("ends", [("-inf", "inf"), (1, "inf"), ("-inf", -1)])
def test_an_endless_interval_is_no_small_ball(ends):
    whole = ball(Precision(30).iv.mpf(ends)._mpi_)
    assert whole.contains(10**50) and whole.contains(-(10**50))
