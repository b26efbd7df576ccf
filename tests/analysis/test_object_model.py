"""Python's object model and import. What a real run shows is never ruled out by the proofs."""

import sys
import types
from textwrap import dedent

import pytest

from tests.analysis.support import analyse, follows, module, rules

FIELDS = "x: int; k: int; r: float; xs: list[int]; os: list[int | None]; w: str; d: dict[int, int]"
STATE = {"x": 0, "k": 1, "r": 1.0, "xs": [True], "os": [None], "w": "", "d": {1: 1}}
IMPORTS = """
import os
from collections import *
from dataclasses import InitVar, KW_ONLY, dataclass, field
from enum import Enum, IntEnum, auto
"""
POINT = "class P(NamedTuple):\n a: int\n"
RECORD = "@dataclass\nclass A:\n a: int = 0\n"
LEVEL = "class E(IntEnum):\n A = 1\n"
HUGE = "1" + "0" * 400


def caught(expression, error="TypeError"):
    return f"def f(p):\n try: {expression}\n except {error}: return 1\n return 0", "f(p)"


# Each is the definitions, and an expression.
OPERATORS = {
    "subclass on the right": (
        "class A:\n def __add__(a, b): return 1\nclass B(A):\n def __radd__(a, b): return 2",
        "A() + B()",
    ),
    "subclass compares first": (
        "class A:\n def __lt__(a, b): return 1\nclass B(A):\n def __gt__(a, b): return 2",
        "A() < B()",
    ),
    "subclass equals first": (
        "class A:\n def __eq__(a, b): return 1\nclass B(A):\n def __eq__(a, b): return 2",
        "A() == B()",
    ),
    "no reflection within a class": ("class A:\n def __radd__(a, b): return 2", "A() + A()"),
    "a tuple's own order": (POINT + " def __gt__(a, b): return False", "P(1) < P(2)"),
    "a tuple's own inequality": (POINT + " def __eq__(a, b): return True", "P(1) != P(2)"),
    "a float's own sum": (LEVEL + " def __radd__(a, b): return 7", "0.5 + E.A"),
    "a text's own layout": (POINT + " def __rmod__(a, b): return 7", "'%s' % P(1)"),
    "not implemented": ("class A:\n def __eq__(a, b): return NotImplemented", "bool(A() == 1)"),
    "negative length": ("class A:\n def __len__(a): return -1", "not A()"),
    "length that is no integer": ("class A:\n def __len__(a): return 'a'", "not A()"),
    "union of nothing": ("", "not (None | None)"),
    "union of functions": ("", "not (len | abs)"),
    "call of a union": ("", "(int | str)(1)"),
    "equal annotations": ("", "list[int] == list[int]"),
    "list and view": caught("[1] | p.d.keys()"),
    "ring times two": caught("deque([1], 3) * 2"),
    "ring and deque": caught("deque([1], 3) < deque([2])"),
    "repeat in place": ("def f():\n a = b = deque([1])\n a *= 2\n return len(b)", "f()"),
    "add in place": ("def f():\n a = b = deque([1])\n a += a\n return len(b)", "f()"),
    "counter in place": ("def f():\n a = b = Counter([1])\n a &= Counter()\n return len(b)", "f()"),
    "None later in a list": ("", "[1, *p.os] < [1, *p.xs] and False"),
    "too few to spread": ("def f(a, b): return 0", "f(*p.xs)"),
    "too few to make": (POINT + " b: int", "P._make(p.xs) and 0"),
    "float by zero": ("", "p.r / 0"),
    "huge bound": ("", f"p.k < {HUGE} and p.k + p.x > -{HUGE} and p.k * p.r > 0"),
    "endless numeral": ("", f"p.k != 0x{HUGE * 10} - p.x"),
    "layout of any character": ("", "(p.w + '%c') % -1 and 0"),
}
CLASSES = {
    "generated __init__": (
        "class Z:\n def __init__(z, a): z.a = 7\n@dataclass\nclass A(Z):\n a: int",
        "A(1).a",
    ),
    "generated __eq__": (
        "class Z:\n def __eq__(a, b): return True\n@dataclass\nclass A(Z):\n a: int",
        "A(1) == A(2)",
    ),
    "generated order": (
        "class Z:\n def __lt__(a, b): return False\n@dataclass(order=True)\nclass A(Z):\n a: int",
        "A(1) < A(2)",
    ),
    "inherited order": (
        "@dataclass(order=True)\nclass A:\n a: int\n@dataclass\nclass B(A):\n b: int\n"
        + caught("B(1, 1) < B(2, 2)")[0],
        "f(p)",
    ),
    "inherited identity": ("@dataclass(eq=False)\nclass A: pass\nclass B(A): pass", "B() == B()"),
    "inherited lack of a hash": (RECORD + "@dataclass(eq=False)\nclass B(A): pass", "{B()} and 0"),
    "default without a decorator": (RECORD + "class B(A):\n a: int = 5", "B().a"),
    "field without a decorator": (
        RECORD + "class B(A):\n b: int = 5\n@dataclass\nclass C(B):\n c: int = 6",
        "C(1, 2).c",
    ),
    "hook without a decorator": (RECORD + "class B(A):\n def __post_init__(b): b.a = 5", "B().a"),
    "final field": ("@dataclass\nclass A:\n a: Final = 0\n b: int = 0", "A(1).b"),
    "init-only field": ("@dataclass\nclass A:\n a: InitVar[int]", "A(1) == A(2)"),
    "keyword-only marker": ("@dataclass\nclass A:\n _: KW_ONLY\n a: int = 0", "A(1).a"),
    "unseen options": (
        "@dataclass\nclass A:\n a: int = field(compare=not os.sep)",
        "A(1) == A(2)",
    ),
    "unseen default": ("class A:\n a: int = len(os.sep)", "A().a"),
    "unseen override": ("class A:\n a = 0\nclass B(A):\n a: int = len(os.sep)", "B.a"),
    "text with an address": (
        "@dataclass(repr=False)\nclass A: pass\ndef f(a, b): return str(a) == str(b)",
        "f(A(), A())",
    ),
    "hidden item": (POINT + "class Q(P):\n a = 5", "Q(1).a"),
    "tuple with __init__": (POINT + "class Q(P):\n def __init__(q, a): pass", "Q(1).a"),
    "attribute of a tuple": (POINT + "class Q(P): pass\ndef f(q):\n q.b = 1\n return 1", "f(Q(1))"),
    "tuple with a length": (POINT + " def __len__(a): return 0", "(len(P(1)), not P(1))"),
    "tuple with items": (POINT + " def __getitem__(a, i): return 0", "(list(P(1)), 1 in P(1))"),
    "tuple that iterates": (POINT + " def __iter__(a): yield 0", "(list(P(1)), 1 in P(1))"),
    "number with a size": (LEVEL + " def __abs__(a): return 5", "abs(E.A)"),
    "number with a sum": (LEVEL + " def __radd__(a, b): return 5", "sum([E.A])"),
    "__init__ with a result": ("class A:\n def __init__(a): return 1", "A() and 0"),
    "slots": ("class A:\n __slots__ = ('a',)\n def __init__(a): a.b = 1", "A().b"),
    "protocol": ("class A(Protocol): pass", "A() and 0"),
    "private names": (
        "class A:\n def __f(a): return 1\n def g(a): return a.__f()\n"
        "class B(A):\n def __f(a): return 2",
        "B().g()",
    ),
    "private name outside": ("class A:\n __a = 1", "A().__a"),
    "alias of an automatic value": ("class E(Enum):\n A = auto()\n B = A", "E.A is E.B"),
    "automatic after a float": ("class E(Enum):\n A = 1.5\n B = auto()", "E.B.value"),
    "member called name": ("class E(Enum):\n name = 1\n A = 2", "E.A.name"),
    "member with underscores": ("class E(Enum):\n _a__b = 1\n A = 2", "len(E)"),
    "mixed-in __init__": (
        "class Z:\n def __init__(z, v): z._value_ = 5\nclass E(Z, Enum):\n A = 1",
        "E.A.value",
    ),
    "mixed-in order": (
        "class Z:\n def __lt__(a, b): return False\nclass E(int, Z, Enum):\n A = 1\n B = 2",
        "E.A < E.B",
    ),
}
EQUAL_BUT_DISTINCT = {
    "texts of swapped classes": (LEVEL, "str((E.A, 1)) == str((1, E.A))"),
    "text of either class": (LEVEL, "repr(E.A if p.k else 1) == repr(1 if p.k else E.A)"),
    "identity of either class": (
        LEVEL,
        "((E.A if p.k else 1) is E.A) == ((1 if p.k else E.A) is E.A)",
    ),
    "helper of either class": (
        "def f(s): return isinstance(s, set)",
        "f((set if p.k else frozenset)(p.xs)) == f((frozenset if p.k else set)(p.xs))",
    ),
    "equal element": ("", "any(v == p.k and str(v) != str(p.k) for v in p.xs)"),
    "only element": ("", "p.k in p.xs and str([v for v in p.xs if v == p.k][0]) != str(p.k)"),
    "float in a set": ("", "any(isinstance(v, float) for v in {1, 1.0})"),
    "float among keys": ("", "any(isinstance(v, float) for v in {p.k: 0, p.r: 0})"),
}
RECURSION = {
    "error through a comprehension": (
        "def f(n):\n if n <= 0: raise KeyError\n try: [f(n - 1) for _ in 'a']\n"
        " except KeyError: return 1\n return 0\n"
        "def g(n):\n try: return f(n)\n except KeyError: return 0",
        "g(p.k)",
    ),
    "change before an error": (
        "def f(n, s):\n if n <= 0:\n  s.append(1)\n  raise KeyError\n t = []\n"
        " try: f(n - 1, t)\n except KeyError: return len(t)\n return f(n - 1, [])\n"
        "def g(n):\n try: return f(n, [])\n except KeyError: return 0",
        "g(p.k + 5)",
    ),
}
IMPORT = {
    "missing package": ("try:\n import no_such_package\n K = 1\nexcept ImportError: K = 2", "K"),
    "missing name": ("try:\n from math import nothing\n K = 1\nexcept ImportError: K = 2", "K"),
    "special method set later": (RECORD + "A.__eq__ = lambda a, b: True", "A(1) == A(2)"),
    "enclosed name": (
        "def make():\n n = 0\n def up():\n  nonlocal n\n  n += 1\n return up, lambda: n\n"
        "up, get = make()\nprint(up())",
        "get()",
    ),
    "class as an argument": ("class C:\n K = 0\ndef f(c): c.K = len(os.sep)\nf(C)", "C.K"),
    "new class attribute": ("class C: pass\ndef f(c): c.K = len(os.sep)\nf(C)", "C().K"),
    "class method": (
        "class C:\n K: int = 0\n @classmethod\n def f(c): c.K = len(os.sep)\nC.f()",
        "C.K",
    ),
    "class of an instance": ("class C:\n K = 0\n def f(c): type(c).K = 1\nprint(C().f())", "C.K"),
    "list of a class": ("class C:\n T = []\n def f(c): c.T.append(1)\nprint(C().f())", "len(C.T)"),
    "own method called get": (
        "class C:\n def __init__(c): c.n = 0\n def get(c): c.n += 1\nD = C()\nprint(D.get())",
        "D.n",
    ),
    "own function called print": ("T = []\ndef print(t): t.append(os.sep)\nprint(T)", "len(T)"),
    "larger of two lists": ("T, U = [1], [0]\nmax(T, U).append(os.sep)", "len(T)"),
    "look-up that inserts": ("T = defaultdict(int)\nprint(T[1])", "len(T)"),
    "block": ("import contextlib\nT = []\nwith contextlib.nullcontext(): T.append(1)", "len(T)"),
    "own module": ("import importlib\nK = 0\nimportlib.import_module(__name__).K = 1", "K"),
    "renamed back door": ("from sys import modules as ms\nK = 0\nms[__name__].K = 1", "K"),
    "block in a function": (
        "K = 0\ndef load():\n global K\n with memoryview(b''): T.append(1)\nT = []\nload()",
        "len(T)",
    ),
    "name bound in a block": ("K = 0\nwith memoryview(b''): K = 1", "K"),
    "group of exceptions": ("K = 0\ntry: K = 1\nexcept* KeyError: pass", "K"),
}
CASES = {**OPERATORS, **CLASSES, **EQUAL_BUT_DISTINCT, **RECURSION, **IMPORT}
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
# Each is the domain of `v`, the definitions, and a value in it for which `v + v` is 7.
DERIVED = {
    "record": (
        "A",
        RECORD + " def __add__(a, b): return 0\nclass B(A):\n def __add__(a, b): return 7",
        "B()",
    ),
    "tuple": ("tuple[int]", POINT + " def __add__(a, b): return 7", "P(1)"),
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
    domain, before, value = DERIVED[name]
    other = f"def guard_B(p): return p.v != {value}\ndef action_B(p): p.v = {value}"
    text = module("p.v + p.v == 7", "p.x = 0", IMPORTS + before, other, f"x: int; v: {domain}")
    assert analyse(text, search=False).verdict == "unknown"


@pytest.mark.parametrize("name", ["float by zero", "huge bound", "endless numeral"])
def test_extreme_numbers_are_searched_too(name):
    assert analyse(written(OPERATORS[name][1], "")).verdict != "certified"


@pytest.mark.parametrize("bound", [f"Ge({HUGE})", f"Gt({2**53 + 3})"])
def test_a_bound_that_no_float_equals(bound):
    fields = f"x: int; r: Annotated[float, {bound}]"
    guard = f"isinstance(p.r, float) and p.r <= {2.0**53 + 4}"
    text = module(guard, "p.x = 0", "from annotated_types import *", fields=fields)
    assert analyse(text, search=False).verdict == "unknown"


def test_the_default_of_a_variable_need_not_be_seen_through():
    text = follows("p.k", before="import os", fields="k: int; x: int = os.getpid()")
    assert analyse(text).verdict == "certified"


@pytest.mark.parametrize("name", SOUND)
def test_ordinary_uses_are_certified(name):
    before, expression = SOUND[name]
    result = analyse(follows(f"({expression})", before=IMPORTS + before, fields=FIELDS))
    assert (result.verdict, rules(result)) == ("certified", set())
