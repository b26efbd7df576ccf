"""The lattice of shapes, narrowing and membership, against the values that lie in them."""

from itertools import product
from math import inf, nan
from random import Random
from types import SimpleNamespace

import pytest

from tests.conformance.agreement import lies_in
from tests.conformance.evaluation import Reading
from tests.logic.trees import field
from treeguard.logic import formulas as f
from treeguard.logic import sequences as s
from treeguard.logic.compounds import items
from treeguard.logic.lattice import fixed, includes, join, widen
from treeguard.logic.membership import conforms
from treeguard.logic.paths import START
from treeguard.logic.shapes import Compound, Exact, Int, Real, Text, shape
from treeguard.logic.terms import TermScope, const

SCALARS = (None, True, False, -2, -1, 0, 1, 2, 2**53 + 1, -0.0, 0.5, 1.0, inf, -inf, nan, "", "a")
VALUES = (
    *SCALARS,
    *(kind(row) for kind in (list, tuple, set) for row in ((), (1,), (True, 2), (0.5, None), "a")),
    [(1, "a")],
)
X = field("x")
ROUNDS = 400


@pytest.fixture(autouse=True)
def _forget_shapes():
    with TermScope():
        yield


def atom(rng, depth):
    low, high = sorted(rng.sample((-inf, -2, -1, 0, 0, 1, 1, 2, 2**53 + 1, inf), 2))
    options = [
        *[Int(low, high)] * 2,
        Real(float(low), float(high), rng.random() < 0.3),
        Text(),
        *(Exact(rng.choice((None, True, False, "", "a"))) for _ in "ab"),
    ]
    if depth:
        kind, count = rng.choice(("list", "tuple", "set")), rng.randrange(3)
        options += [
            Compound(kind, drawn(rng, depth - 1), rng.choice((0, 1)), rng.choice((1, 2, inf)))
        ] * 2
        options += [fixed("tuple", [drawn(rng, depth - 1) for _ in range(count)])]
    return rng.choice(options)


def drawn(rng, depth=1):
    return shape(*(atom(rng, depth) for _ in range(rng.randint(1, 3))))


def pairs():
    rng = Random(0)
    return [(drawn(rng), drawn(rng)) for _ in range(ROUNDS)]


def members(of):
    return [value for value in VALUES if lies_in(value, of, None)]


def truth(formula, value):
    reading = Reading(SimpleNamespace(x=value))
    reading.choosing = False
    return reading.truth(formula)


def test_a_join_holds_both_and_widening_holds_the_join():
    checked = 0
    for a, b in pairs():
        for value in (*members(a), *members(b)):
            checked += 1
            assert lies_in(value, join(a, b), None), (a, b, value)
            assert lies_in(value, widen(a, join(a, b)), None), (a, b, value)
    assert checked > 5 * ROUNDS


def test_widening_comes_to_rest():
    of = shape(Int(0, 0))
    for step in range(1, 6):
        of = widen(of, join(of, shape(Int(-step, step))))
    assert of is shape(Int(-inf, inf))


def test_what_is_included_has_no_other_member():
    included = [(a, b) for a, b in pairs() if includes(a, b)]
    assert len(included) > 10
    for a, b in included:
        assert all(lies_in(value, a, None) for value in members(b)), (a, b)


def test_membership_as_a_formula_is_necessary_and_with_a_known_shape_sufficient():
    shown = 0
    for domain, known in pairs():
        assert all(truth(conforms(X, domain, None), x) is not False for x in members(domain))
        for value in members(known):
            if truth(conforms(X, domain, known), value):
                shown += 1
                assert lies_in(value, domain, None), (domain, known, value)
    assert shown > ROUNDS / 2


def test_a_path_keeps_every_value_that_passes_its_tests():
    rng = Random(0)
    tests = [
        f.truthy(X),
        f.equal(X, X),
        s.nonempty(items(X)),
        f.less(const(1), s.length(items(X))),
        *(f.same(X, const(c)) for c in (None, 0, 1, True, "a", 2**53 + 1)),
        *(f.equal(X, const(c)) for c in (inf, -inf, 1.0)),
        *(f.kind(X, name) for name in ("int", "float", "str", "tuple")),
        *(f.less(X, const(c), "number") for c in (0, 1, 0.5, inf, 2**53 + 1)),
        *(f.less(const(c), X, "number") for c in (0, -1, 0.5, -inf, 2**53)),
    ]
    tests += [f.not_(test) for test in tests]
    tests += [rng.choice((f.and_, f.or_))(*rng.sample(tests, 2)) for _ in range(40)]
    kept = narrowed = 0
    for (of, _), test in product(pairs()[:60], tests):
        left = START.assume(test).narrow(X, of)
        narrowed += left is not of
        for value in members(of):
            if truth(test, value):
                kept += 1
                assert lies_in(value, left, None), (of, test, value)
    assert min(kept, narrowed) > 1000
