"""Small modules on which a careless model of Python goes wrong."""

from textwrap import indent

POINT = "class P(NamedTuple):\n a: int\n"
RECORD = "@dataclass\nclass A:\n a: int = 0\n"
LEVEL = "class E(IntEnum):\n A = 1\n"
HUGE = "1" + "0" * 400


def body(lines):
    return "def f(p):\n" + indent(lines, " "), "f(p)"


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
    "enclosed name that is unbound": body(
        "def g(): return a\ntry: g()\nexcept UnboundLocalError: return 1\n"
        "except NameError: return 2\na = 1"
    ),
    "spread after a keyword": body("a = [1]\ndef g(*b, k): return (b, k)\nreturn g(k=a.pop(), *a)"),
    "reflected sum in place": (
        "class A:\n def __radd__(s, o): return 7\n def __iter__(s): yield 1\ndef f():\n a = []\n"
        " a += A()\n return a",
        "f()",
    ),
    "exception with a keyword": ("", "KeyError(a=1) and 0"),
    "value in an enum": (LEVEL, "1 in E"),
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
    "inherited default": (RECORD + "@dataclass\nclass B(A):\n a: int\n" + caught("B()")[0], "f(p)"),
    "default on its own line": (
        "@dataclass\nclass A:\n a: int\n a = 3\n" + caught("A()")[0],
        "f(p)",
    ),
    "default set again": ("@dataclass\nclass A:\n a: int = 1\n a = 3", "A().a"),
    "default of a tuple set again": ("class A(NamedTuple):\n a: int = 1\n a = 3", "A().a"),
    "field under a condition": (
        "@dataclass\nclass A:\n if True:\n  a: int = 1\n b: int = 2",
        "A(5).b",
    ),
    "field made a constant": (
        RECORD + " b: int = 1\n@dataclass\nclass B(A):\n a: ClassVar[int] = 4",
        "B(5).b",
    ),
    "ClassVar by another name": (
        "CV = ClassVar\n@dataclass\nclass A:\n a: CV[int] = 4\n b: int = 1",
        "A(5).b",
    ),
    "field that is a property": (
        "@dataclass\nclass A:\n a: int\n @property\n def a(s): return 3\n @a.setter\n"
        " def a(s, v): pass",
        "A(1) == A(2)",
    ),
    "property over a field": (RECORD + "class B(A):\n @property\n def a(s): return 3", "B(1).a"),
    "field that is a descriptor": (
        "class D:\n def __get__(s,o,t): return 3\n def __set__(s,o,v): pass\n@dataclass\n"
        "class A:\n a: int = D()",
        "A(1).a",
    ),
    "descriptor that only deletes": (
        "class D:\n def __get__(s,o,t): return 3\n def __delete__(s,o): pass\nclass A:\n"
        " a = D()\n def __init__(s): s.a = 1",
        "A().a",
    ),
    "item read from the class": (POINT + " b: int = 2", "P.b == 2"),
    "slot read from the class": ("@dataclass(slots=True)\nclass A:\n a: int = 2", "A.a == 2"),
    "super with slots": (
        "class Z:\n def f(s): return 1\n@dataclass(slots=True)\nclass A(Z):\n"
        " def f(s): return super().f()",
        "A().f()",
    ),
    "copy with slots": ("class A: pass\nB = dataclass(slots=True)(A)", "A is B"),
    "field outside a dataclass": ("class A:\n a: int = field(default=1)", "A().a == 1"),
    "default read from the class": (
        "class Z:\n a = 1\n@dataclass\nclass A(Z):\n a: int = field(default=2)",
        "A.a",
    ),
    "decorated twice": (
        "@dataclass(order=True)\n@dataclass(frozen=True)\nclass A:\n a: int\ndef f(a):\n"
        " a.a = 2\n return 0",
        "f(A(1))",
    ),
    "decorated later": (
        "class A:\n def __init__(s): s.b = 1\n a: int = 0\nX = A()\ndataclass(A)",
        "X.b",
    ),
    "field left unset": (
        "@dataclass\nclass A:\n a: int = 1\n def __init__(s, v):\n  if v: s.a = 1",
        "A(0) == A(1)",
    ),
    "diamond of records": (
        RECORD + "@dataclass\nclass B(A):\n a: int = 1\n@dataclass\nclass C(A): pass\n@dataclass\n"
        "class D(C, B): pass",
        "D().a",
    ),
    "exception that is false": ("class X(Exception):\n def __bool__(s): return False", "not X()"),
    "members that are NaN": ("class E(Enum):\n A = math.nan\n B = A", "len(E)"),
    "registered subclass": (
        "import abc\nclass A(abc.ABC): pass\nclass B: pass\nA.register(B)",
        "isinstance(B(), A)",
    ),
    "subclass by a hook": (
        "import abc\nclass A(abc.ABC):\n @classmethod\n def __subclasshook__(c, o): return True",
        "isinstance(1, A)",
    ),
    "class from a function": (
        "def make():\n class A:\n  def __bool__(a): return False\n return A\nA = make()",
        "not A()",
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
    "keyword default set later": (
        "def f(a=1): return a\nf.__kwdefaults__ = None\ndef g(*, a=1): return a\n"
        "g.__kwdefaults__['a'] = 2",
        "g()",
    ),
    "cell set later": (
        "def mk():\n n = 1\n return lambda: n\ng = mk()\ng.__closure__[0].cell_contents = 2",
        "g()",
    ),
    "generator consumed later": (
        "T = []\ng = (T.append(1) for _ in 'a')\nprint(list(g))",
        "len(T)",
    ),
    "map consumed later": ("T = []\ng = map(T.append, 'a')\nprint(*g)", "len(T)"),
    "factory called later": ("T = []\nD = defaultdict(lambda: T.append(1))\nprint(D[0])", "len(T)"),
    "operand that is changed": (
        "T = []\nclass A:\n def __add__(s, o): o.append(os.sep)\nA() + T",
        "len(T)",
    ),
    "decorated function called later": (
        "import contextlib\nT = []\n@contextlib.contextmanager\ndef g():\n T.append(1)\n yield\n"
        "with g(): pass",
        "len(T)",
    ),
    "unseen function called later": ("def g(a=os.sep): T.append(1)\nT = []\ng()", "len(T)"),
    "unseen class used later": (
        "class A(dict):\n def f(s):\n  global K\n  K = 2\nK = 1\nA().f()",
        "K",
    ),
    "unseen alias called later": (
        "def f():\n global K\n K = 2\ng = (os.sep, f)[1]\nK = 1\ng()",
        "K",
    ),
    "coroutine run later": (
        "import asyncio\nT = []\nasync def g(): T.append(1)\nasyncio.run(g())",
        "len(T)",
    ),
    "name bound in a comprehension": ("K = 1\nprint([K := 2 for _ in 'a'])", "K"),
    "name that may stay unbound": (
        "try:\n int(str(2.5 ** 0.5) * 2)\n K = 1\nexcept ValueError: pass",
        "K",
    ),
}
CASES = {**OPERATORS, **CLASSES, **EQUAL_BUT_DISTINCT, **RECURSION, **IMPORT}
