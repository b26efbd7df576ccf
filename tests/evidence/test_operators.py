"""The prover's meaning of each operator, against Python's.

The operands are pinned by inequalities, so that the operator reaches the solver unevaluated. The
statement changes nothing that the guard reads: correct-alone holds just if the guard never does.
"""

from itertools import product

import pytest

from tests.evidence.trial import analysis_of

MODULE = """
class Process:
    a: int
    b: int
    x: int

def guard_A(p):
    a, b = p.a, p.b
    return {guard}

def action_A(p):
    p.x = 0
"""
OPERANDS = list(product((-7, 0, 3), (-2, 3)))
EXPRESSIONS = [
    *(f"a {operator} b" for operator in ("+", "-", "*", "//", "%", "and", "or")),
    *(f"a {operator} b" for operator in ("<", "<=", ">", ">=", "==", "!=")),
    *("-a", "~a", "not a", "abs(a)", "bool(a)", "a // -2", "a % -2", "a >> 1", "a << 2", "a & 3"),
    *("a ** 2", "min(a, b)", "max(a, b)", "divmod(a, b)", "a < b < 3", "a in range(b, 4)"),
    *("(a > 0) + (b > 0)", "(a > 0) ^ (b > 0)", "(a, b) < (b, a)", "a in (b, 0)", "a in {b, 0}"),
]


def correct_alone(guard):
    [family] = analysis_of(MODULE.format(guard=guard), search=False).families
    return family.correct_alone


def claim(expression, a, b, relation):
    value = eval(expression, {"a": a, "b": b})
    return f"{a - 1} < a < {a + 1} and {b - 1} < b < {b + 1} and ({expression}) {relation} {value}"


@pytest.mark.parametrize("expression", EXPRESSIONS)
def test_no_other_value_than_pythons_is_possible(expression):
    guard = " or ".join(claim(expression, a, b, "!=") for a, b in OPERANDS)
    assert correct_alone(guard) == "proved"


@pytest.mark.parametrize("expression", EXPRESSIONS)
def test_pythons_value_is_possible(expression):
    """A contradiction in the encoding would prove everything, and so pass the test above."""
    assert correct_alone(claim(expression, -7, 3, "==")) == "unknown"
