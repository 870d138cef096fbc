from sympy import expand, numbered_symbols, symbols

from symrep.symbolic.simplification import with_names

p, q, u, v, w = symbols("p q u v w")


def test_parts_that_repeat_are_named_and_the_sums_keep_their_values():
    part, coefficient = 1 - p * u - q * v, (1 - p) * (1 - q)
    sums = [part + coefficient * w, part - coefficient * u * w, part + u**2, 1 - p * u + coefficient * v**2]
    short, meanings = with_names(sums, [u, v, w], numbered_symbols("a"))
    assert set(meanings.values()) == {coefficient, part}
    assert [len(total.args) for total in short] == [2, 2, 2, 3]
    assert [expand(total.subs(meanings)) for total in short] == [expand(total) for total in sums]


def test_a_named_sum_may_hold_a_named_coefficient():
    part = 1 - (1 - p) * (1 - q) * u - v
    sums = [part + w, part + w**2, part + u * w]
    short, meanings = with_names(sums, [u, v, w], numbered_symbols("a"))
    assert len(meanings) == 2
    assert [expand(total.xreplace(meanings).xreplace(meanings)) for total in short] == [expand(total) for total in sums]


def test_a_part_that_occurs_twice_gets_no_name():
    sums = [1 - p * u - q * v + w, 1 - p * u - q * v - w, u - w]
    assert with_names(sums, [u, v, w], numbered_symbols("a")) == (sums, {})
