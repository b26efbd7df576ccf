"""Python's object model and import. What a real run shows is never ruled out by the proofs."""

import subprocess
import sys
from functools import partial
from textwrap import dedent

import pytest

from tests.analysis.pins import Corner, all_corners, outcome, pinned, process_of
from tests.analysis.pitfalls import CASES, HUGE, POINT, RECORD
from tests.analysis.runs import imported
from tests.analysis.support import analyse, follows, module, rules
from treeguard.analysis import analyze_source
from treeguard.source.imports import Importer
from treeguard.source.text import decode

FIELDS = "x: int; k: int; r: float; xs: list[int]; os: list[int | None]; w: str; d: dict[int, int]"
STATE = {"x": "0", "k": "1", "r": "1.0", "xs": "[True]", "os": "[None]", "w": "''", "d": "{1: 1}"}
PINNED = pinned()
IMPORTS = """
import os
from collections import *
from dataclasses import InitVar, KW_ONLY, dataclass, field
from enum import Enum, IntEnum, auto
"""
# Each is the domain of `v`, the definitions, a value in it, and a test that only such a one passes.
DERIVED = {
    "record": (
        "A",
        RECORD + " def __add__(a, b): return 0\nclass B(A):\n def __add__(a, b): return 7",
        "B()",
        "p.v + p.v == 7",
    ),
    "tuple": ("tuple[int]", POINT + " def __add__(a, b): return 7", "P(1)", "p.v + p.v == 7"),
    "plain record": ("list[tuple[int, ...]]", POINT, "[P(1)]", "p.v and isinstance(p.v[0], P)"),
    "counter": ("dict[int, int]", "", "Counter([1])", "isinstance(p.v, Counter)"),
    "factory": ("dict[int, int]", "", "defaultdict(int)", "p.v.copy()[0] == 0 and 0 not in p.v"),
    "ring": (
        "deque[int]",
        "def f(q):\n q.append(0)\n return not q",
        "deque([], 0)",
        "f(p.v.copy())",
    ),
    "member": ("str", "class S(str, Enum):\n A = 'a'", "S.A", "str(p.v) != p.v"),
}


def written(guard, before):
    return module(guard, "p.x = p.x", before=IMPORTS + dedent(before), fields=FIELDS)


def as_it_runs(before, expression):
    """The guard raises as the expression does in `STATE`, or holds if it gives what it gives."""
    loaded = imported(written(expression, before)).module
    try:
        guard = f"({expression}) == {loaded.guard_A(process_of(loaded, STATE))!r}"
    except Exception:
        guard = f"({expression})\nreturn False"
    return Corner(written(guard, before), STATE)


def stored_subclass(domain, before, value, test):
    other = f"def guard_B(p): return p.v != {value}\ndef action_B(p): p.v = {value}"
    text = module(test, "p.x = 0", IMPORTS + before, other, f"x: int; v: {domain}")
    # A witness is printed without a factory or a `maxlen`, so that it cannot be replayed.
    return Corner(text, {"v": value}, search=not value.startswith(("defaultdict", "deque")))


def bounded(fields, guard, **state):
    text = module(guard, "p.x = 0", "from annotated_types import *", fields=f"x: int; {fields}")
    return Corner(text, state)


def faulty():
    near = 2**53 + 3
    return {
        **{f"object: {name}": partial(as_it_runs, *case) for name, case in CASES.items()},
        **{f"stored: {name}": partial(stored_subclass, *case) for name, case in DERIVED.items()},
        "bound: no float equals it": lambda: bounded(
            f"r: Annotated[float, Gt({near})]",
            f"isinstance(p.r, float) and p.r <= {float(near + 1)}",
            r=f"{float(near + 1)}",
        ),
        "bound: beyond every float": lambda: bounded(
            f"r: Annotated[float, Ge({HUGE})]", "isinstance(p.r, float)", r="math.inf"
        ),
        "bound: a quotient is not rounded first": lambda: bounded(
            f"k: Annotated[int, Ge({near})]; n: Annotated[int, range(1, {near + 2})]",
            "p.k / p.n < 1",
            k=f"{near}",
            n=f"{near + 1}",
        ),
    }


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize(("name", "build"), faulty().items(), ids=list(faulty()))
def test_what_python_does_is_not_ruled_out(name, build):
    assert outcome(build()) == PINNED[name]


def test_each_pin_has_its_corner():
    assert PINNED.keys() == all_corners().keys()


def test_a_built_in_counts_as_a_guard():
    text = follows("p.k", after="guard_B = bool\naction_B = bool")
    result = analyse(text, search=False)
    assert (result.verdict, rules(result)) == ("unknown", {"unproved"})


@pytest.mark.parametrize(
    ("statement", "verdict"),
    [
        ("with memoryview(b''): import patch", "unknown"),
        ("try: import patch, numpy\nexcept ImportError: pass", "unknown"),
        ("def f():\n import patch\n print()\nf()", "unknown"),
        ("def f():\n from table import T as U\n U.append(print())\nf()", "unknown"),
        ("def f():\n from table import T as U\n print(len(U))\nf()", "certified"),
        ("def f(): import other\nf()\nfrom other import *", "unknown"),
    ],
)
def test_an_import_inside_other_code_has_its_effect(statement, verdict, tmp_path):
    (tmp_path / "table.py").write_text("T = []")
    (tmp_path / "patch.py").write_text("import table\ntable.T = [1]")
    (tmp_path / "other.py").write_text("def len(_): return 1")
    text = module("len(table.T)", "p.x = 0", f"import table\n{statement}")
    source = decode(text.encode(), str(tmp_path / "module.py"))
    assert analyze_source(source, Importer([]), search=False).verdict == verdict
    (tmp_path / "module.py").write_text(text)
    code = "import module, sys; sys.exit(3 if module.guard_A(None) else 0)"
    run = subprocess.run([sys.executable, "-B", "-c", code], cwd=tmp_path, capture_output=True)
    assert run.returncode == (0 if verdict == "certified" else 3)


def test_a_module_is_named_after_its_file():
    result = analyse(module("__name__ == 'module'", "p.x = 0"), search=False)
    assert (result.verdict, rules(result)) == ("unknown", {"unproved"})
    assert analyse(module("__name__ != 'module'", "p.x = 0")).verdict == "certified"
