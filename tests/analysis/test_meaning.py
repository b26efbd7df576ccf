"""Python's meaning. Each faulty module must fail the proofs too, with no state tried."""

import pytest

from tests.analysis.runs import assert_certified, replayed
from tests.analysis.support import analyse, follows, module, rules

SOUND = {
    "floor division": module("p.x * 2 > p.k or p.x * 2 + 1 < p.k", "p.x = p.k // 2"),
    "parity": module("(p.x + p.k) % 2", "p.x += 1"),
    "operands of or": module("not p.x", "p.x = p.k or 1"),
    "sequential": module("p.x != p.k or p.y != p.x", "p.x = p.k\np.y = p.x"),
    "alias": module("p.k not in p.xs", "same = p.xs\nsame.append(p.k)"),
    "sorted set": follows("sum(i * v for i, v in enumerate(sorted({q.k for q in p.children})))"),
    "bit mask": module("p.k & ~p.x", "p.x |= p.k"),
    "late binding": module("p.x != 1", "p.x = [lambda: i for i in (0, 1)][0]()"),
    "spent generator": module("p.x", "g = (v for v in (1, 2))\nsum(g)\np.x = sum(g) * 0"),
    "key with a process": follows("max((q.k, q.id, q) for q in [p, *p.children])[2].k"),
    "handler": follows(
        "f(p)", before="def f(p):\n try: return p.d[p.k]\n except KeyError: return 0"
    ),
    "own decorator": follows(
        "f(p)", before="def twice(g):\n return lambda p: 2 * g(p)\n@twice\ndef f(p): return p.k"
    ),
    "cache of numbers": follows("f(p.k)", before="@functools.cache\ndef f(n): return n * n"),
    "local object": follows(
        "Tally().add(p.k).add(1).n",
        before="class Tally:\n def __init__(t): t.n = 0\n def add(t, v):\n  t.n += v\n  return t",
    ),
    "f-string and sum of texts": module(
        'p.t != f"{p.u}/{p.k}"', 'p.t = p.u + "/" + str(p.k)', fields="t: str; u: str; k: int"
    ),
    "capped list": module("len(p.xs) > 2", "del p.xs[2:]"),
    "first of the sorted": module(
        "p.xs and p.x != min(p.xs, key=abs)", "p.x = sorted(p.xs, key=abs)[0]"
    ),
    "layouts": follows("""len(f"{p.k:04d}" + "%s:%d" % (p.xs, p.k) + "{:.2f}".format(p.r))"""),
    "purged table": module(
        "any(v < 0 for v in p.d.values())",
        "for k in list(p.d):\n if p.d.get(k, 0) < 0: p.d.pop(k, None)",
    ),
    "purged set": module(
        "any(q.id in p.s for q in p.children)", "for q in p.children: p.s.discard(q.id)"
    ),
    "index loop": module("p.x != sum(p.xs)", "p.x = 0\nfor i in range(len(p.xs)): p.x += p.xs[i]"),
    "counting while": module(
        "p.x != sum(p.xs)", "p.x = i = 0\nwhile i < len(p.xs):\n p.x += p.xs[i]\n i += 1"
    ),
    "running remainder": module(
        "p.x != sum(p.xs) % 7", "p.x = 0\nfor v in p.xs: p.x = (p.x + v) % 7"
    ),
    "saturating sum": module(
        "p.x != min(9, sum(q.id for q in p.children))",
        "p.x = 0\nfor q in p.children: p.x = min(9, p.x + q.id)",
    ),
    "pair of sums": module(
        "(p.x, p.y) != (sum(p.xs), len(p.xs))",
        "p.x, p.y = functools.reduce(lambda a, v: (a[0] + v, a[1] + 1), p.xs, (0, 0))",
    ),
    "first match": module(
        "for v in p.xs:\n if v > 2: return p.x != v + 1\nreturn False",
        "p.x = next((v + 1 for v in p.xs if v > 2), 0)",
    ),
    "table by child": module(
        "len(p.d) != len(p.children)", "p.d = {q.id: q.k for q in p.children}"
    ),
    "union of a spread": module(
        "p.children and p.s != set.union(*(q.s for q in p.children))",
        "p.s = set.union(*(q.s for q in p.children))",
    ),
    "record without fields": module(
        "p.x != Gone()",
        "p.x = Gone()",
        before="import dataclasses\n@dataclasses.dataclass(frozen=True)\nclass Gone: pass",
        fields="x: int | Gone",
    ),
    "table built on import": follows(
        "T[p.k % 3]", before="T = {}\nfor i in range(3): T[i] = i * i"
    ),
    "logger": follows("p.k", before="import logging\nlog = logging.getLogger(__name__)"),
    "sums split": module(
        "p.x != sum(q.x + 2 for q in p.children)",
        "p.x = sum(q.x for q in p.children) + 2 * len(p.children)",
    ),
    "loop that raises each entry": module(
        "any(v > p.d.get(k, 0) for q in p.children for k, v in q.d.items())",
        "for q in p.children:\n for k, v in q.d.items(): p.d[k] = max(p.d.get(k, 0), v)",
    ),
    "infinity as a start": module(
        "any(q.r < p.r for q in p.children)",
        "p.r = min((q.r for q in p.children), default=math.inf)",
        before="from annotated_types import Ge",
        fields="r: Annotated[float, Ge(0)]",
    ),
}
STAYS_ENABLED = {
    "saturation with negative terms": module(
        "p.x != min(2, sum(p.xs))", "p.x = 0\nfor v in p.xs: p.x = min(2, p.x + v)"
    ),
    "remainder of no rounds": module(
        "p.x != (9 + sum(p.xs)) % 7", "p.x = 9\nfor v in p.xs: p.x = (p.x + v) % 7"
    ),
    "counting while from one": module(
        "p.x != sum(p.xs)", "p.x, i = 0, 1\nwhile i < len(p.xs):\n p.x += p.xs[i]\n i += 1"
    ),
    "table by a repeated key": module(
        "len(p.d) != len(p.children)", "p.d = {q.k: q.id for q in p.children}"
    ),
    "purge that spares the last": module(
        "len(p.s) > 1 and any(k < 0 for k in p.s) or p.s == {-1}",
        "for k in sorted(p.s):\n if k < 0 < len(p.s) - 1: p.s.discard(k)",
    ),
    "True is an int": module("p.x != len(str(p.k))", "p.x = len(str(p.k + 0))"),
    "a layout that fails": module(
        "try: '%d' % str(p.k)\nexcept TypeError: return True\nexcept ValueError: pass\nreturn 0",
        "p.x = 0",
    ),
    "truncation": module("p.x != p.k // 2", "p.x = int(p.k / 2)"),
    "simultaneous": module("p.x != p.k or p.y != p.x", "p.x, p.y = p.k, p.x"),
    "copy is no alias": module("p.k not in p.xs", "other = list(p.xs)\nother.append(p.k)"),
    "late binding": module("p.x != 0", "p.x = [lambda: i for i in (0, 1)][0]()"),
    "spent generator": module("p.x != 3", "g = (v for v in (1, 2))\nsum(g)\np.x = sum(g)"),
    "nan": module("p.r != p.r + 0", "p.r = p.r + 0"),
    "true is not one": module("p.x is not True", "p.x = 1"),
    "text of a bool": module("str(p.x) != '1'", "p.x = True"),
    "range is no list": module("p.xs != range(2)", "p.xs = list(range(2))"),
    "shared rows": module("p.x != 0", "rows = [[0]] * 2\nrows[0][0] = 1\np.x = rows[1][0]"),
    "redefinition": follows(
        "f(p)", before="def f(p): return p.k", after="def f(p): return p.x + 1"
    ),
    "rare value": module("p.x != p.k", "p.x = p.k + (3 * p.k + 7 == 37042)"),
    "many children": module("p.x != len(p.children)", "p.x = min(len(p.children), 12)"),
    "pointer to itself": module(
        "p.x != p.to.x + 1", "p.x = p.to.x + 1", fields="x: int; to: Process"
    ),
    "loop that lowers an entry": module(
        "any(v > p.d.get(k, 0) for q in p.children for k, v in q.d.items())",
        "for q in p.children:\n for k, v in q.d.items(): p.d[k] = v",
    ),
}
OPAQUE = {
    "shuffled table": follows("T[0]", before="import random\nT = [0, 1]\nrandom.shuffle(T)"),
    "patched globals": follows("p.k", after="globals()['guard_A'] = lambda p: True"),
    "patched module": follows("math.gcd(p.k, 2)", after="math.gcd = lambda a, b: a"),
    "star import": follows("max(p.k, 0)", before="from numpy import *"),
    "condition on import": follows("K", before="import os\nK = 0\nif os.getpid() % 2: K = 1"),
    "cache of a process": follows("f(p)", before="@functools.cache\ndef f(p): return p.k"),
    "default that changes": follows(
        "f()", before="def f(seen=[]):\n seen.append(0)\n return len(seen)"
    ),
    "iterator of the module": follows("next(C)", before="C = itertools.count()"),
    "class counter": module("p.x", "Process.n += 1\np.x = 0", after="Process.n = 0"),
    "own order": follows(
        "min([p, *p.children]).k", fields="x: int; k: int\n    def __lt__(a, b): return a.x < b.x"
    ),
    "own equality": follows("p.k", fields="x: int; k: int\n    def __eq__(a, b): return True"),
    "text of a process": follows("len(repr(p))"),
    "loose annotation": follows("len(p.z)", fields="x: int; z: Any"),
}


@pytest.mark.parametrize("name", SOUND)
def test_sound_modules_are_certified_without_assumptions(name):
    assert_certified(SOUND[name])


@pytest.mark.parametrize("name", STAYS_ENABLED)
def test_a_guard_that_stays_true_is_refuted_and_never_proved(name):
    result = analyse(STAYS_ENABLED[name])
    assert "not-correct-alone" in replayed(STAYS_ENABLED[name], result)
    assert analyse(STAYS_ENABLED[name], search=False).families[0].correct_alone == "unknown"


@pytest.mark.parametrize("name", OPAQUE)
def test_what_is_not_seen_through_is_unknown(name):
    result = analyse(OPAQUE[name])
    assert (result.verdict, rules(result)) == ("unknown", {"opaque-code"})
