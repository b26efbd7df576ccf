"""Each operation, as the solver sees it, against what Python computes.

A guard pins the fields to one state and compares the operation with Python's result there.
"""

import os
import random
import re
from pathlib import Path

import pytest

from treeguard.extract.declarations import declare
from treeguard.extract.runs import extract
from treeguard.logic.terms import TermScope
from treeguard.prove.obligations import Obligation, returns_normally
from treeguard.prove.prover import Prover
from treeguard.source.imports import Importer
from treeguard.source.parsing import check
from treeguard.source.text import decode

HERE = Path(__file__).parent
HELPERS = (HERE / "helpers.txt").read_text()
LINES = [x for x in (HERE / "operations.txt").read_text().splitlines() if not x.startswith("#")]
EXACT = [line[2:] for line in LINES if line.startswith("= ")]
STATES = int(os.environ.get("TREEGUARD_STATES", "1"))
DOMAINS = {
    **dict.fromkeys("ab", "int"),
    **dict.fromkeys("xy", "float"),
    **dict.fromkeys("st", "set[int]"),
    "flag": "bool",
    "o": "int | None",
    "w": "str",
    "xs": "list[int]",
    "d": "dict[int, int]",
}
FLOATS = (0.0, 0.5, -1.5, 2.5, 3, float("inf"), float("-inf"), float("nan"))


def draw(rng):
    def some():
        return [rng.randint(-2, 3) for _ in range(rng.randint(0, 3))]

    return {
        **{name: rng.randint(-3, 4) for name in "ab"},
        **{name: rng.choice(FLOATS) for name in "xy"},
        **{name: set(some()) for name in "st"},
        "flag": rng.random() < 0.5,
        "o": rng.choice((None, 0, 2)),
        "w": rng.choice(("", "a", "ab", "7")),
        "xs": some(),
        "d": dict(zip(some(), some(), strict=False)),
    }


def pinned(name, value):
    """A test for the value that leaves the work to the solver, not to interval arithmetic."""
    if name in "ab":
        return f"2 * {name} + 1 == {2 * value + 1}"
    if name == "xs":
        return " and ".join(
            [f"len(xs) == {len(value)}", *(f"xs[{i}] == {v}" for i, v in enumerate(value))]
        )
    return f"{name} != {name}" if value != value else f"{name} == {value!r}"


def is_result(path, value):
    """A test that the expression at `path` has this value, NaN included."""
    if type(value) is tuple and value:
        return " and ".join(is_result(f"{path}[{i}]", part) for i, part in enumerate(value))
    return f"{path} != {path}" if value != value else f"{path} == {value!r}"


def is_impossible(expression, state, claim):
    """Whether it is proved that the claim never holds in the state; without one, never raises."""
    used = sorted(state.keys() & set(re.findall(r"\w+", expression)))
    text = "\n".join(
        [
            HELPERS,
            "class Process:",
            *(f"    {name}: {domain}" for name, domain in DOMAINS.items()),
            "def action_A(p): pass",
            "def guard_A(p):",
            *(f"    {name} = p.{name}" for name in used),
            f"    if {' and '.join(pinned(name, state[name]) for name in used)}:",
            f"        result = {expression}",
            f"        return {claim}",
            "    return False",
        ]
    )
    source = decode(text.encode(), "operation.py")
    with TermScope():
        program = declare(source, check(source), Importer([]))
        command = extract(program, program.pairs[0])
        assert not command.faults
        if claim:
            goals = [Obligation(command.guard.truth, (command.guard.conditions.known,))]
        else:
            goals = [obligation for _, obligation in returns_normally(command)]
        prover = Prover(program.machine)
        return all(
            prover.decide(goal, briefly=claim is None or "not (" not in claim).impossible
            for goal in goals
        )


def in_python(expression, state):
    """The test for the result, or None if Python raises."""
    names = {}
    exec(HELPERS, names)
    try:
        return is_result("result", eval(expression, {**names, **state}))
    except (ArithmeticError, LookupError, StopIteration, TypeError, ValueError):
        return None


def states(expression):
    return [draw(random.Random(f"{expression}{turn}")) for turn in range(STATES)]


@pytest.mark.parametrize("expression", [line.removeprefix("= ") for line in LINES])
def test_what_python_does_is_never_ruled_out(expression):
    for state in states(expression):
        assert not is_impossible(expression, state, in_python(expression, state)), state


@pytest.mark.parametrize("expression", EXACT)
def test_any_other_result_is_ruled_out(expression):
    for state in states(expression):
        claim = in_python(expression, state)
        assert is_impossible(expression, state, f"not ({claim})" if claim else "True"), state
