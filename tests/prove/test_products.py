"""Steep products are left out of a question by counting, so the verdict is the same anywhere."""

from itertools import product

import pytest
import z3

from tests.analysis.support import analyse, follows, module
from tests.benchmarks.hard_modules import MODULES, asked, families, many_variables, squarings
from treeguard.prove.smt import products, solver

SQUARED = "def h(v):\n    for _ in range(12):\n        v = v * v + 3\n    return v"


def only_message(text):
    result = analyse(text, search=False)
    [diagnostic] = result.diagnostics
    return result.verdict, diagnostic.rule, diagnostic.message


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        (squarings(10), "degree 4"),
        (squarings(16), "degree 4"),
        (MODULES["squarings_of_any_number"], "degree 4"),
        (MODULES["squarings_in_any"], "degree 4"),
        (MODULES["squarings_of_a_constant"], "2,048 bits"),
        (MODULES["wide_factors"], "256 summands"),
        (many_variables(12, lambda v: "+".join(map("{}*{}".format, v, v[1:])) + " == 7"), "8 prod"),
    ],
    ids=range(7),
)
def test_an_unknown_names_the_limit(text, limit, monkeypatch):
    monkeypatch.setattr(solver, "_THOROUGH", 60_000)
    verdict, rule, message = only_message(text)
    assert (verdict, rule) == ("unknown", "unproved")
    assert f"(the solver met the limit of {limit}" in message


def test_an_assumption_names_the_limit():
    text = follows("1 // (h(p.k) - h(p.y) - 2)", before=SQUARED)
    verdict, rule, message = only_message(text)
    assert (verdict, rule) == ("certified", "assumption")
    assert "the limit of degree 4" in message


def test_an_unproved_exclusion_names_the_limit():
    text = families(2, lambda i: f"h(p.a) == h(p.b) + p.c * {i} + 2") + SQUARED
    verdict, rule, message = only_message(text)
    assert (verdict, rule) == ("certified", "exclusion-unproved")
    assert "the limit of degree 4" in message


def test_a_question_that_z3_settles_names_no_limit():
    assert "limit" not in only_message(asked("p.a * p.b == 6"))[2]


@pytest.mark.parametrize(
    "impossible",
    [
        "h(p.a) < p.b < p.c < h(p.a)",
        "p.a - p.b == 0 and h(p.a) != h(p.b)",
        "any(h(q.a) < p.b < p.c < h(q.a) for q in p.children)",
        "h(p.m) < p.b < p.c < h(p.m)",
        "(p.a + 1) * (p.a + 1) != p.a * p.a + 2 * p.a + 1",
    ],
)
def test_a_proof_within_the_limits_goes_through(impossible):
    assert analyse(asked(impossible, SQUARED), search=False).verdict == "certified"


@pytest.mark.parametrize(
    ("constant", "limit"),
    [("_AT_MOST", "steps for a module"), ("_LONGEST_SCRIPT", "0 characters for one query")],
)
def test_the_other_limits_are_named(constant, limit, monkeypatch):
    text = module("p.x < p.k - 1", "p.x = p.k")
    assert analyse(text, search=False).verdict == "certified"
    monkeypatch.setattr(solver, constant, 0)
    assert limit in only_message(text)[2]


@pytest.mark.parametrize(
    ("op", "python"), [("mul", int.__mul__), ("floordiv", int.__floordiv__), ("mod", int.__mod__)]
)
def test_what_stands_for_an_operation_allows_its_true_result(op, python):
    a, b, r = z3.Ints("a b r")
    claim = f"(assert (= r {products._OUTLINES[op]}))"
    [allowed] = z3.parse_smt2_string(claim, decls={"a": a, "b": b, "r": r})
    for x, y in product(range(-5, 6), repeat=2):
        if y or op == "mul":
            values = zip((a, b, r), map(z3.IntVal, (x, y, python(x, y))), strict=True)
            assert z3.is_true(z3.simplify(z3.substitute(allowed, *values))), (x, y)
