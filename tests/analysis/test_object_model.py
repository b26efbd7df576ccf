"""Python's object model and import. What a real run shows is never ruled out by the proofs."""

import sys
import types
from textwrap import dedent

import pytest

from tests.analysis.pitfalls import CASES, CLASSES, HUGE, LEVEL, OPERATORS, POINT, RECORD
from tests.analysis.support import analyse, follows, module, rules
from treeguard.analysis import analyze_source
from treeguard.source.imports import Importer
from treeguard.source.text import decode

FIELDS = "x: int; k: int; r: float; xs: list[int]; os: list[int | None]; w: str; d: dict[int, int]"
STATE = {"x": 0, "k": 1, "r": 1.0, "xs": [True], "os": [None], "w": "", "d": {1: 1}}
IMPORTS = """
import os
from collections import *
from dataclasses import InitVar, KW_ONLY, dataclass, field
from enum import Enum, IntEnum, auto
"""
SOUND = {
    "reflected sum": (POINT + " def __radd__(a, b): return a.a + b", "1 + P(p.k)"),
    "mirrored order": (RECORD + " def __lt__(a, b): return a.a < b.a", "A(p.k) > A(0)"),
    "own inequality": ("class A:\n def __eq__(a, b): return b > 0", "p.k != A()"),
    "generated over inherited": (CLASSES["generated __init__"][0], "A(p.k).a"),
    "constant of a record": (RECORD + "class B(A):\n N: int = 2", "B(p.k).a + B.N"),
    "slots": ("class A:\n __slots__ = ('a',)\n def __init__(a, v): a.a = v", "A(p.k).a"),
    "automatic values": ("class E(Enum):\n A = auto()\n B = auto()", "E.B.value"),
    "text of a member": (LEVEL, "len(f'{E.A}:{p.k}')"),
    "union of classes": ("", "isinstance(p.r, int | None)"),
    "spread pair": ("def f(a, b): return a + b", "f(*divmod(p.k, 2))"),
    "optional package": ("try: import numpy\nexcept ImportError: numpy = None", "p.k"),
    "newer name": ("try: from typing import Self\nexcept ImportError: pass\nK = 1", "K"),
    "printed settings": (RECORD + "C, T = A(), [1]\nprint(C, len(T), max(T))", "C.a + T[0]"),
    "block that changes nothing": ("K = 1\nwith open('f') as file: print(K)", "K"),
}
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


def really(text, monkeypatch):
    """The guard as Python runs it, at a process in `STATE`."""
    loaded = types.ModuleType("algorithm")
    monkeypatch.setitem(sys.modules, "algorithm", loaded)
    exec(text, vars(loaded))
    process = loaded.Process()
    vars(process).update(STATE)
    return lambda: loaded.guard_A(process)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("name", CASES)
def test_what_python_does_is_not_ruled_out(name, monkeypatch):
    before, expression = CASES[name]
    guard = really(written(expression, before), monkeypatch)
    try:
        value = guard()
    except Exception as error:
        result = analyse(written(f"({expression})\nreturn False", before), search=False)
        assert result.verdict == "unknown" or type(error).__name__ in str(result.assumptions)
    else:
        result = analyse(written(f"({expression}) == {value!r}", before), search=False)
        assert result.verdict == "unknown"


@pytest.mark.parametrize("name", DERIVED)
def test_a_subclass_that_is_stored_keeps_its_methods(name):
    domain, before, value, test = DERIVED[name]
    other = f"def guard_B(p): return p.v != {value}\ndef action_B(p): p.v = {value}"
    text = module(test, "p.x = 0", IMPORTS + before, other, f"x: int; v: {domain}")
    assert analyse(text, search=False).verdict == "unknown"


@pytest.mark.parametrize(
    ("domain", "value"),
    [
        ("dict[int, int]", "Counter(k for q in p.children for k in q.v)"),
        ("dict[int, int]", "defaultdict(int, {k: n for q in p.children for k, n in q.v.items()})"),
        ("dict[int, int]", "Counter({k: q.v[k] for q in p.children for k in q.v})"),
        ("tuple[int]", "min([P(p.id), *(q.v for q in p.children)])"),
        ("tuple[int]", "P(sum(q.v[0] for q in p.children))"),
        ("deque[int]", "deque((n for q in p.children for n in q.v), maxlen=3)"),
    ],
)
def test_a_subclass_may_be_stored(domain, value):
    text = module(f"p.v != {value}", f"p.v = {value}", IMPORTS + POINT, fields=f"v: {domain}")
    result = analyse(text)
    assert (result.verdict, rules(result)) == ("certified", set())


@pytest.mark.parametrize("name", ["float by zero", "huge bound", "endless numeral"])
def test_extreme_numbers_are_searched_too(name):
    assert analyse(written(OPERATORS[name][1], "")).verdict != "certified"


@pytest.mark.parametrize("bound", [f"Ge({HUGE})", f"Gt({2**53 + 3})"])
def test_a_bound_that_no_float_equals(bound):
    fields = f"x: int; r: Annotated[float, {bound}]"
    guard = f"isinstance(p.r, float) and p.r <= {2.0**53 + 4}"
    text = module(guard, "p.x = 0", "from annotated_types import *", fields=fields)
    assert analyse(text, search=False).verdict == "unknown"


def test_a_quotient_of_integers_is_not_rounded_first():
    fields = f"x: int; k: Annotated[int, Ge({2**53 + 3})]; n: Annotated[int, range(1, {2**53 + 5})]"
    text = module("p.k / p.n < 1", "p.x = 0", "from annotated_types import Ge", fields=fields)
    assert analyse(text, search=False).verdict == "unknown"


@pytest.mark.parametrize("default", ["Seen()", "Unseen()", "property(print, print, None)"])
def test_a_variable_behind_a_descriptor_is_opaque(default):
    before = (
        "class Seen:\n def __get__(d, p, cls): return 0\n def __set__(d, p, v): pass\n"
        "class Unseen(Seen):\n def __set_name__(d, cls, name): pass"
    )
    result = analyse(follows("1", before=before, fields=f"x: int = {default}"))
    assert (result.verdict, rules(result)) == ("unknown", {"opaque-code"})


def test_a_built_in_counts_as_a_guard():
    text = follows("p.k", after="guard_B = bool\naction_B = bool")
    assert analyse(text, search=False).verdict != "certified"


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


def test_the_default_of_a_variable_need_not_be_seen_through():
    text = follows("p.k", before="import os", fields="k: int; x: int = os.getpid()")
    assert analyse(text).verdict == "certified"


@pytest.mark.parametrize("name", SOUND)
def test_ordinary_uses_are_certified(name):
    before, expression = SOUND[name]
    result = analyse(follows(f"({expression})", before=IMPORTS + before, fields=FIELDS))
    assert (result.verdict, rules(result)) == ("certified", set())


def test_a_helper_module_may_be_called_algorithm(tmp_path):
    (tmp_path / "algorithm.py").write_text("def wanted(p): return p.k\nK = 1")
    text = follows("wanted(p) + K", before="from algorithm import wanted\nK = 2")
    result = analyze_source(decode(text.encode(), str(tmp_path / "main.py")), Importer([]), True)
    assert (result.verdict, rules(result)) == ("certified", set())


def test_a_module_is_named_after_its_file():
    text = module("__name__ == 'module'", "p.x = 0")
    assert analyse(text, search=False).verdict == "unknown"
