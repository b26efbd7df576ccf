"""The algebra of terms: no simplification changes a value, not even from True to 1."""

from collections import Counter

import pytest

import treeguard.extract  # noqa: F401  (registers the operations)
from tests.conformance import objects as o
from tests.conformance.evaluation import Reading
from tests.conformance.states import State
from tests.logic.trees import AsWritten, Simplified, Trees, field
from treeguard.logic import formulas as f
from treeguard.logic import sequences as s
from treeguard.logic import ties
from treeguard.logic.elements import has_no_repeats
from treeguard.logic.terms import (
    EMPTY,
    NONE,
    ZERO,
    TermScope,
    abstract,
    const,
    instantiate,
    node,
    substitute,
    unknown,
    variable,
)
from treeguard.logic.twins import bare, is_plain

TREES = 400
STATES = [State(seed) for seed in range(6)]


@pytest.fixture(autouse=True)
def _forget_terms():
    with TermScope():
        yield


def readings():
    for state in STATES:
        reading = Reading(state.process)
        reading.choosing = False
        yield reading


def settled(reading, term):
    """The Python value; None where it is undefined, as an index out of range is."""
    try:
        return o.python(reading.value(term))
    except o.UndeterminedError:
        return None


def samples(sort):
    """Simplified terms, each with a reading in which it has a value, and that value."""
    for seed in range(TREES):
        term = getattr(Trees(seed, Simplified), sort)(3)
        values = ((reading, settled(reading, term)) for reading in readings())
        yield from ((term, reading, value) for reading, value in values if value is not None)


@pytest.mark.parametrize("sort", ["integer", "formula", "sequence"])
def test_simplifying_keeps_the_value_and_its_class(sort):
    compared = changed = 0
    for seed in range(TREES):
        short, long = (getattr(Trees(seed, b), sort)(3) for b in (Simplified, AsWritten()))
        changed += short is not long
        for reading in readings():
            if (expected := settled(reading, long)) is not None:
                compared += 1
                assert repr(settled(reading, short)) == repr(expected), (seed, long, short)
    assert compared > 3 * TREES
    assert changed > TREES / 4


def test_substitution_is_evaluation_with_the_variable_bound():
    compared = 0
    for seed in range(TREES):
        trees = Trees(seed, Simplified)
        function, argument = trees.function(trees.sequence, 3), trees.integer(1)
        unopened = node("comp", s.seq(argument), function)
        for reading in readings():
            if (expected := settled(reading, unopened)) is not None:
                compared += 1
                assert repr(settled(reading, instantiate(function, argument))) == repr(expected)
    assert compared > 3 * TREES


def test_unordered_keeps_the_elements_and_up_to_ties_the_order_of_twins():
    shortened = 0
    for term, reading, value in samples("sequence"):
        shortened += ties.up_to_ties(term) is not term
        assert Counter(settled(reading, s.unordered(term))) == Counter(value), term
        assert repr(sorted(settled(reading, ties.up_to_ties(term)))) == repr(sorted(value)), term
    assert shortened > 20


def test_what_is_said_to_have_no_repeats_has_none():
    claims = [value for term, _, value in samples("sequence") if has_no_repeats(term)]
    assert sum(len(value) > 1 for value in claims) > 50
    assert [value for value in claims if len(set(value)) < len(value)] == []


def test_a_plain_term_is_an_int_and_a_bare_one_is_the_same():
    found = list(samples("integer"))
    assert {type(value) for term, _, value in found if is_plain(term)} == {int}
    assert any(bare(term) is not term for term, _, _ in found)
    assert all(settled(reading, bare(term)) == value for term, reading, value in found)


def test_an_unknown_differs_from_one_iteration_to_the_next():
    x = variable()
    body = abstract([x], s.seq(unknown([x])))
    for source in (s.seq(NONE, NONE), s.mapped(node("items", field("ints")), lambda _: NONE)):
        drawn = s.comp(source, body)
        assert f.same(s.at(drawn, ZERO), s.at(drawn, const(1))).op != "const"


def test_substitution_does_not_capture():
    x = variable()
    row = node("items", field("ints"))
    inner = s.exists(row, lambda y: f.less(y, x))
    outer = s.comp(row, s.each(lambda y: f.ite(substitute(inner, {x: y}), s.seq(y), EMPTY)))
    for reading in readings():
        values = reading.process.ints
        assert settled(reading, outer) == [y for y in values if y > min(values)]
