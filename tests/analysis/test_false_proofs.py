"""Corners of Python where a model could go wrong. What each gives is found by running it.

The guard holds if the code gives that result, and no statement disables it. So a certificate,
with no state tried, would mean that the proofs had ruled out what Python does. Which of the
other verdicts each gets is pinned: see `pins`.
"""

from functools import partial
from textwrap import indent

import pytest

from tests.analysis.pins import Corner, outcome, pinned
from tests.analysis.support import module

IMPORTS = (
    "import bisect, copy, functools, heapq, math, operator, typing\n"
    "from collections import *\nfrom itertools import *\n"
)
XS = [1, 1, 0, 2]
PINNED = pinned()
TICK = "n = [0]\ndef tick(*_):\n n[0] += 1\n return n[0]\n"

POURING = {
    "extend": "ys = []\nys.extend(x for x in xs if x not in ys)\nreturn len(ys)",
    "+=": "ys = []\nys += (len(ys) for x in xs)\nreturn ys[-1]",
    "extend by a filter": "ys = []\nys.extend(filter(lambda x: not ys, xs))\nreturn len(ys)",
    "extend by a generator": (
        "def g(ys):\n yield len(ys)\n yield len(ys)\nys = []\nys.extend(g(ys))\nreturn ys[1]"
    ),
    "extendleft": "d = deque()\nd.extendleft(len(d) for x in xs)\nreturn d[0]",
    "update of a set": "s = set()\ns.update(len(s) for x in xs)\nreturn 3 in s",
    "update from two": "s = set()\ns.update([5], (len(s) for x in [0]))\nreturn 1 in s",
    "update of a table": "d = {}\nd.update((len(d), x) for x in xs)\nreturn 3 in d",
    "update of a counter": "c = Counter()\nc.update(len(c) for x in xs)\nreturn 3 in c",
    "difference_update": "s = set(xs)\ns.difference_update(x for x in s if x)\nreturn 0",
    "half an extend": (
        "ys = []\ntry: ys.extend(1 // x for x in xs)\nexcept ZeroDivisionError: pass\n"
        "return len(ys)"
    ),
    "half an update": (
        "d = {}\ntry: d.update([(1, 2), (3,)])\nexcept ValueError: pass\nreturn len(d)"
    ),
    "slice from a source that empties it": (
        "ys = [1, 2]\nys[1:] = (ys.clear() for x in [0])\nreturn len(ys)"
    ),
    "factory that fills the table": (
        "d = defaultdict(lambda: d.setdefault(9, 0))\nd[1]\nreturn 9 in d"
    ),
}
PATTERNS = {
    "failed case": "a = 7\nmatch xs:\n case [a, 5, *_]: pass\nreturn a",
    "failed option": "a = 7\nmatch (1, 2):\n case (a, 5) | (5, a): pass\nreturn a",
    "failed guard": "a = 7\nmatch xs:\n case [a, *_] if a > 5: pass\nreturn a",
    "missing attribute": (
        "try:\n match None:\n  case object(k=1): return 1\nexcept AttributeError: return 2\n"
        "return 3"
    ),
    "positional pattern": "match range(2):\n case range(a): return 1",
}
HANDLERS = {
    "rounds before the source fails": (
        "n = 0\ntry:\n for v in (1 // x for x in xs): n += 1\n"
        "except ZeroDivisionError: return n\nreturn -1"
    ),
    "yields before a round fails": (
        "def g():\n try:\n  for x in xs: yield 1 // x\n except ZeroDivisionError: pass\n"
        "return len(list(g()))"
    ),
    "yield before an error that is not caught": (
        "def g():\n if xs[0]:\n  yield 1\n  try: raise ValueError\n  except KeyError: pass\n"
        " else: yield 2\nreturn next(g())"
    ),
    "error after a loop that changes its source": (
        "def f():\n ys = [1]\n for y in ys: ys[0] = 2\n return {0: 0}[xs[0]]\nreturn f() * 0"
    ),
    "clean-up of a dropped generator": (
        "n = [0]\ndef g():\n try: yield 1\n finally: n[0] = 1\n"
        "it = g()\nnext(it)\nn[0] = 0\ndel it\nreturn n[0]"
    ),
    "raise in finally": "try: 1 // xs[2]\nfinally: raise",
    "StopIteration in a generator": "return list(next(iter(())) for x in xs)",
    "StopIteration in a comprehension": "return [next(iter(())) for x in xs]",
    "StopIteration in map": (
        "try: return len(list(map(lambda x: next(iter(range(x))), xs)))\n"
        "except StopIteration: return -1"
    ),
    "key that fails before its source": (
        "try: max((1 // x for x in xs), key=lambda v: {}[v])\n"
        "except ZeroDivisionError: return 1\nexcept KeyError: return 2"
    ),
    **{
        f"{consumer} that fails before its source": (
            f"try: {consumer}([] if x else 1 // x for x in xs)\n"
            "except ZeroDivisionError: return 1\nexcept (TypeError, ValueError): return 2"
        )
        for consumer in ("set", "dict", "sum", "a, = ")
    },
    "cause that is no exception": "raise ValueError from 5",
    "unpacking stops early": (
        TICK + "try: a, b = (tick() for x in xs)\nexcept ValueError: pass\nreturn n[0]"
    ),
}
TURNS = {
    "table changed before use": "d = {1: 1}\nit = iter(d)\nd[2] = 2\nreturn len(list(it)) * 0",
    "table grown in its loop": "d = {1: 1}\nfor k in d: d[k + 1] = 0\nreturn 0",
    "set changed before use": "s = {1}\ng = (0 for v in s)\ns.add(2)\nreturn sum(g)",
    "list cut before use": "it = reversed(xs)\nxs.pop()\nreturn len(list(it))",
    "first of two zipped lists": ("ys = [1, 2]\nfor a, b in zip(ys, (0, 0)): ys[1] = 9\nreturn a"),
    "generator that looks back": (
        "n = [0]\ndef g():\n a = n[0]\n yield 0\n if a != n[0]: yield 9\n"
        "for v in g(): n[0] = 1\nreturn v"
    ),
    "generator resumed after a change": (
        "n = 1\ndef g():\n a = n\n yield 0\n yield a\nit = g()\nnext(it)\nn = 5\nreturn next(it)"
    ),
    "consumer changes what was yielded": (
        "def g():\n b = []\n yield b\n yield [9] * len(b)\nfor b in g(): b.append(1)\nreturn b[0]"
    ),
    "generator changes what it yielded": (
        "def g():\n b = []\n yield b\n b.append(1)\nreturn [len(b) for b in g()][0]"
    ),
    "one list in every round": "b = []\nreturn len([b for x in xs if not b.append(x)][0])",
    "one list yielded in every round": (
        "def g():\n b = []\n for x in xs:\n  b.append(x)\n  yield b\nreturn len(list(g())[0])"
    ),
    "shared rows yielded in turn": (
        "def g():\n for b in [[]] * 2:\n  b.append(0)\n  yield b\nreturn [len(b) for b in g()][0]"
    ),
    "zip of one iterator": "it = iter(xs)\nreturn list(zip(it, it))[1][0]",
    "zip of two with effects": TICK + "return list(zip(map(tick, xs), map(tick, xs)))[0][1]",
    "zip_longest": TICK + "return list(zip_longest(map(tick, xs), map(tick, xs)))[1][0]",
    "map of two": TICK + "return list(map(tick, (tick() for x in xs), xs))[0]",
    "key of max": TICK + "return max((n[0] for x in xs), key=tick)",
    "key that empties the source": "return max(xs, key=lambda x: xs.clear() or x)",
    "reduce": TICK + "return functools.reduce(lambda a, b: tick() and b, (n[0] for x in xs))",
    "accumulate": TICK
    + "return list(accumulate((n[0] for x in xs), lambda a, b: tick() and b))[3]",
    "dropwhile": TICK + "list(dropwhile(lambda x: tick() < 0, xs))\nreturn n[0]",
    "key of a merge": "return len(list(heapq.merge(xs, key=lambda x: 1 // x)))",
    "bisect": TICK + "bisect.bisect(xs, 9, key=tick)\nreturn n[0]",
    "isdisjoint": TICK + "{1}.isdisjoint(tick() for x in xs)\nreturn n[0]",
    "bound method as a callback": "ys = []\nlist(map(ys.append, xs))\nreturn len(ys)",
    "key that reads the sorted list": "xs.sort(key=lambda x: -x * len(xs))\nreturn xs[0]",
    "inner iterator under a flattening": (
        "rows = ([sum(it), sum(it)] for it in (iter(xs) for _ in [0]))\n"
        "return list(chain.from_iterable(rows))[1]"
    ),
    "iter of an iterator": "it = iter(xs)\nreturn iter(it) is it",
    "initial that may be None": (
        "return len(list(accumulate(xs, lambda a, b: b, initial=None if xs[0] else 0)))"
    ),
}
EXPRESSIONS = [
    "set.union(frozenset(xs))",
    "set.union(*(frozenset([x]) for x in xs))",
    "list.count(tuple(xs), 1)",
    "dict.copy(Counter(xs))[7]",
    "deque(xs)[1:]",
    "operator.setitem(deque(xs), slice(1), [])",
    "operator.delitem(deque(xs), slice(1))",
    "deque(xs).pop(0)",
    "list(zip(*([0] * x for x in xs), strict=True))",
    "set(xs).discard([])",
    "set(xs).difference([[]])",
    "set(xs).intersection([[]])",
    "set(xs).isdisjoint([[]])",
    "set(xs).issubset([[]])",
    "set(xs).issuperset([[]])",
    "{1: []}.items() - {1: []}.items()",
    "set(xs) in {1: 1}",
    "([], 1) in {1: 1}.items()",
    "operator.delitem(Counter(xs), [])",
    "ord('a' * xs[2])",
    "chr(xs[0] << 40)",
    "max(*[[] for x in xs if not x])",
    "max(*xs, default=0)",
    "iter(xs[0])",
    "(x for x in xs[0])",
    "map(abs, None)",
    "filter(None, 5)",
    "zip(xs, 5)",
    "zip(*xs)",
    "enumerate(5)",
    "chain.from_iterable(5)",
    "accumulate(5)",
    "groupby(5)",
    "islice(xs, 0, 1, xs[2])",
    "islice(xs, 0.5)",
    "islice(xs, 0, 1, 1, 1)",
    "slice(0, 1, 1, 1)",
    "sorted(xs, reverse='a')",
    "sum([], '')",
    "set(xs).symmetric_difference()",
    "set(xs).symmetric_difference_update(xs, xs)",
    "{**[(1, 2)]}",
    "combinations(xs)",
    "combinations(xs, None)",
    "isinstance(xs, (int, None))",
    "operator.concat(xs[0], 1)",
    "operator.itemgetter(0)(0, xs)",
    "math.sin(xs[0], 1)",
    "int(str(xs[0]), '2')",
    "defaultdict(5)",
    "xs.insert(None, 1)",
    "heapq.nsmallest(0, (1 // x for x in xs))",
    "next(islice(filter(None, count()), xs[2]))",
    "functools.partial(5)",
    "copy.copy({1: 1}.keys())",
    "{1: []}.items() <= {1}",
    "{1} == {1: xs}.items()",
    "typing.List[int]()",
    "1 // (typing.List is list)",
    "1 // (bisect.bisect is not bisect.bisect_right)",
    "1 // (operator.abs == abs)",
    "set().update([x] if x else 1 // x for x in xs)",
    "{1}.difference([x] if x else 1 // x for x in xs)",
    "dict.fromkeys([x] if x else 1 // x for x in xs)",
    "Counter([x] if x else 1 // x for x in xs)",
]
CORNERS = {**POURING, **PATTERNS, **HANDLERS, **TURNS}
CORNERS |= {expression: f"{expression}\nreturn 0" for expression in EXPRESSIONS}


def never_disabled(body, argument):
    """A module whose guard holds because of what Python does with `XS`."""
    source = f"{IMPORTS}def run(xs):\n{indent(body, ' ')}\n"
    names = {}
    exec(source, names)
    try:
        test = f"return run({argument}) == {names['run'](list(XS))!r}"
    except Exception as error:
        test = (
            f"try: run({argument})\nexcept {type(error).__name__}: return True\n"
            "except Exception: pass\nreturn False"
        )
    is_constant = argument == str(XS)
    if not is_constant:
        differs = " or ".join(f"p.xs[{i}] != {x}" for i, x in enumerate(XS))
        test = f"if len(p.xs) != {len(XS)} or {differs}: return False\n{test}"
    # To hit on this one list is no test of the models, and takes the search long.
    return Corner(module(test, "p.x = 0", before=source), {"xs": str(XS)}, search=is_constant)


def faulty():
    return {
        f"{kind}: {name}": partial(never_disabled, body, argument)
        for name, body in CORNERS.items()
        for kind, argument in (("constant", str(XS)), ("variable", "list(p.xs)"))
    }


@pytest.mark.parametrize(("name", "build"), faulty().items(), ids=list(faulty()))
def test_what_python_does_is_never_proved_impossible(name, build):
    assert outcome(build()) == PINNED[name]
