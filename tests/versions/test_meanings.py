"""Each way in which Python 3.11 to 3.14 differ, against a real run on this one."""

import sys

import pytest

from tests.analysis.support import analyse
from tests.versions.support import fails, here, imported, module, outcome
from treeguard.run.algorithm import load

T = "T = (3, 4)\n"
CLAMP = "def clamp(low, v): return max(low, v)\n"
ANY = "def last(*xs): return xs[-1]\n"
RANGE = "a: Annotated[int, range(N)]"
CHECKED = "if TYPE_CHECKING:\n    from collections.abc import Sequence\n"
FALLBACK = "try:\n    from typing import override\nexcept ImportError:\n    def override(f): "
DOUBLE = "\n@override\ndef f(v): return 2 * v"


def calls(text, *lines):
    body = "".join(f"    {line}\n" for line in lines)
    return module(f"{text}\ndef f(v):\n{body}", "f(p.a)")


# The verdicts are for 3.11, 3.12, 3.13 and 3.14.
CASES = {
    # Annotations that are read late.
    "late bound": ("uuur", module(T + "N = 2", "T[p.a]", RANGE, "N = 5")),
    "early bound": ("rrru", module(T + "N = 5", "T[p.a]", RANGE, "N = 2")),
    "either bound": ("cccc", module("N = 2", "p.a", RANGE, "N = 5")),
    "class bound": ("uuur", module(T + "N = 2", "T[p.a]", f"{RANGE}\nN = 5")),
    "default bound": ("uuur", module(T + "N = 2", "T[p.a]", f"{RANGE}\nN: int = 5")),
    "grown list": (
        "uuur",
        module(T + "L = [0, 0]", "T[p.a]", "a: Annotated[int, range(len(L))]", "L.append(0)"),
    ),
    "rebound alias": (
        "uuur",
        module(T + "A = Literal[0, 1]", "T[p.a]", "a: A", "A = Literal[0, 1, 2]"),
    ),
    "dataclass keeps": ("cccc", module(T + "N = 2\n@dataclass", "T[p.a]", RANGE, "N = 5")),
    "dataclass cannot": (
        "UUUr",
        module(T + "N = 2\n@dataclass", "T[p.a]", f"{RANGE}\nparent: Process | None", "N = 5"),
    ),
    "only read late": (
        "RRRc",
        module(T + "N = 5", "T[p.a]", f"{RANGE}\nparent: Process | None", "N = 2"),
    ),
    "method named as a type": (
        "cccc",
        module(fields="a: int\ns: set[int]\ndef set(self): pass"),
    ),
    # Annotations that run.
    "effect of a parameter's": (
        "uuuu",
        module("L = [1]\ndef g(v: L.pop()): pass", "p.a + L[0]"),
    ),
    "effect of a result's": ("uuuu", module("L = [1]\ndef g() -> L.pop(): pass", "p.a + L[0]")),
    "effect of a constant's": ("uuuu", module("L = [1]\nK: L.pop() = 0", "p.a + L[0]")),
    "effect of a field's": (
        "uuuu",
        module("L = []\nclass C:\n    k: L.append(1)", "p.a + L[0]"),
    ),
    "no effect": (
        "cccc",
        module("L = [1]\ndef g(v: Annotated[int, range(len(L))]): return v", "g(p.a) + L[0]"),
    ),
    "nested, unbound": ("rrru", calls(CHECKED, "def g(w: Sequence[int]): pass", "return v")),
    "nested, a string": ("rrru", calls("", "def g() -> 'int' | None: pass", "return v")),
    "nested, an index": ("rrru", calls(T, "def g(w: T[v]): pass", "return v")),
    "nested, an attribute": ("uuuu", calls("", "def g(w: Process.Kind): pass", "return v")),
    "nested, plain": (
        "cccc",
        calls("", "def g(w: list[int] | None) -> Process: pass", "return v"),
    ),
    "target without a value": ("rrrr", calls(T, "T[v].size: int", "return v")),
    # Class attributes.
    "partial": ("uuur", module(CLAMP, "p.f(p.a)", "a: int\nf = partial(clamp, 1)")),
    "partial, either way": ("cccc", module(ANY, "p.f(p.a)", "a: int\nf = partial(last, 1)")),
    "partial, bound": (
        "rrru",
        module("def g(k, p): return p.a", "p.f()", "a: int\nf = partial(g, 1)"),
    ),
    "partial, static": (
        "cccc",
        module(CLAMP, "p.f(p.a)", "a: int\nf = staticmethod(partial(clamp, 1))"),
    ),
    "partial, of the class": (
        "cccc",
        module(CLAMP, "Process.f(p.a)", "a: int\nf = partial(clamp, 1)"),
    ),
    "partial, special": (
        "uuur",
        module(CLAMP + "class C:\n    __call__ = partial(clamp, 1)", "C()(p.a)"),
    ),
    "partial, in an Enum": (
        "uuuu",
        module(CLAMP + "class E(Enum):\n    A = 1\n    f = partial(clamp, 1)", "len(E)"),
    ),
    "getter": (
        "cccc",
        module("import operator", "p.f([p.a])", "a: int\nf = operator.itemgetter(0)"),
    ),
    "library function": ("uuuu", module("import copy", "p.f(p.a)", "a: int\nf = copy.copy")),
    "class in an Enum": ("uuuu", module("class E(Enum):\n    A = 1\n    class B: pass", "len(E)")),
    "member of a member": (
        "uuuu",
        module("class E(IntEnum):\n    real = 0\n    k = 3", "(5,)[E.k.real]"),
    ),
    "member named as a method": (
        "cccc",
        module("class E(IntEnum):\n    real = 0\n    k = 3", "(5,)[E.real]"),
    ),
    "member over a method": (
        "uuuu",
        module("class B(Enum):\n    def m(s): pass\nclass E(B):\n    m = 2", "E.m.value"),
    ),
    "class property": (
        "uuuu",
        module(
            "class C:\n    @classmethod\n    @property\n    def k(c): return None",
            "(1,)[C.k is None]",
        ),
    ),
    # The library.
    "same fallback": ("cccc", module(FALLBACK + "return f" + DOUBLE, "f(p.a)")),
    "other fallback": ("ruuu", module(FALLBACK + "return None" + DOUBLE, "f(p.a)")),
    "fallback that cannot run": (
        "iccc",
        module("type K = int\n" + FALLBACK + "return None" + DOUBLE, "f(p.a)"),
    ),
    "import in a move": ("ruuu", calls("", "from typing import override", "return v")),
    "newer option": (
        "uuuu",
        calls("from typing import TypeVar", "TypeVar('T', default=int)", "return v"),
    ),
    "raw format": ("uuuu", calls("", r"rf'{v:\x3c4}'", "return v")),
    "star hides": (
        "uuuu",
        module("def batched(v): return v\nfrom itertools import *", "batched(p.a)"),
    ),
    "star hides nothing": ("cccc", module("from itertools import *\nfrom typing import *")),
    "unbound in a comprehension": (
        "ruuu",
        calls(
            "",
            "try: [w for _ in (0,)]",
            "except UnboundLocalError: pass",
            "w = 1",
            "return v",
        ),
    ),
    "return in finally": ("cccc", calls(T, "try: return T[v]", "finally: return 0")),
    # Type parameters.
    "hides a table": ("irrr", module("T = (1, 2, 3, 4)\ndef f[T](v): return T[v]", "f(p.a)")),
    "hides in a closure": (
        "irrr",
        module("K = 1\ndef f[K](v): return sum(K for _ in (v,))", "f(p.a)"),
    ),
    "hides a built-in": ("irrr", module("def f[*abs](v): return abs(v)", "f(p.a)")),
    "hides in a method": (
        "irrr",
        module("K = 1\nclass C[K]:\n    def f(s, v): return v + K", "C().f(p.a)"),
    ),
    "hides a class's table": (
        "irrr",
        module("T = (1, 2, 3, 4)\nclass C[T]:\n    def f(s, v): return T[v]", "C().f(p.a)"),
    ),
    "hides in a class body": ("irrr", module("K = 1\nclass C[K]:\n    k = K", "C.k + p.a")),
    "not in a default": ("iccc", module("K = 1\ndef f[K](v, k=K): return v + k", "f(p.a)")),
    "under a local": ("iccc", module("def f[K](v):\n    K = 1\n    return v + K", "f(p.a)")),
    "under a global": (
        "iccc",
        module("K = 1\ndef f[K](v):\n    global K\n    return v + K", "f(p.a)"),
    ),
    "generic helper": (
        "iccc",
        module("def f[T: int](v: list[T]) -> T: return cast(T, v[0])", "f([p.a])"),
    ),
    "nested generic": ("iccc", calls("", "def g[T](w: T) -> T: return w", "return g(v)")),
    "alias hides": ("irrr", module("K = 1\ntype K[T] = list[T]", "p.a + K")),
    "alias is late": (
        "irrr",
        module(T + "N = 2\ntype A = Annotated[int, range(N)]", "T[p.a]", "a: A", "N = 5"),
    ),
    "generic alias": (
        "irrr",
        module(T + "type Up[T] = Annotated[T, range(3)]", "T[p.a]", "a: Up[int]"),
    ),
    # The syntax of 3.14.
    "except without brackets": (
        "iiic",
        calls(T, "try: return T[v]", "except KeyError, IndexError: return 0"),
    ),
    "template": ("iiiu", calls("", "t'{v}' t'b'", "return v")),
    "effect of a template": ("iiiu", module("L = [1]\nS = t'{L.pop()}'", "p.a + L[0]")),
}


def values_of_a(text, folder):
    """Some of the domain that this Python reads."""
    (folder / "module.py").write_text(text)
    domain = load(folder / "module.py").domains["a"]
    return getattr(domain, "values", None) or range(domain.low or 0, (domain.high or 3) + 1)


@pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::SyntaxWarning")
@pytest.mark.parametrize("name", CASES)
def test_the_verdict_is_as_pinned_and_a_real_run_agrees(name, tmp_path):
    letters, text = CASES[name]
    result = analyse(text)
    verdict, warned = outcome(result)
    assert (verdict, warned, result.assumptions) == (*here(letters), ())
    real = imported(text)
    assert (real is None) == (warned or verdict == "invalid")
    if real and verdict != "unknown":
        assert fails(real, values_of_a(text, tmp_path)) == (verdict == "rejected")


@pytest.mark.filterwarnings("error")
def test_what_python_warns_of_is_no_fault():
    assert analyse(module(value="~(p.a > 0)")).verdict == "certified"


def test_a_withdrawn_certificate_names_the_version_and_keeps_no_bound():
    result = analyse(
        module(
            "def g(*xs): return xs[0].y if xs else 0",
            "p.f()",
            "y: int\nf = partial(g)",
            "def guard_B(p): return p.y != 0\ndef action_B(p): p.y = 0",
        )
    )
    # The read of `y`, and so an edge, exists only where the `partial` is bound.
    assert outcome(result) == here("uuuc")
    if result.verdict == "unknown":
        [error] = result.errors
        assert "Python 3.14" in error.message
        assert "staticmethod" in error.fix
        assert result.bounds is None


def test_a_guards_annotation_may_name_two_classes():
    text = (
        "class State:\n    x: bool\n"
        "def guard_A(p: State): return p.x != (True, True)[p.x]\n"
        "def action_A(p: State): p.x = True\n"
        "class State:\n    x: int\n"
    )
    assert outcome(analyse(text)) == here("uuur")


@pytest.mark.skipif(sys.version_info < (3, 12), reason="needs the syntax of Python 3.12")
def test_a_type_parameter_stands_for_its_bound_in_a_guards_annotation():
    text = (
        "class State:\n    x: bool\nclass P:\n    other: int\n"
        "def guard_A[P: State](p: P): return not p.x\n"
        "def action_A[P: State](p: P): p.x = True\n"
    )
    result = analyse(text)
    assert (result.verdict, result.state_class.name) == ("certified", "State")
