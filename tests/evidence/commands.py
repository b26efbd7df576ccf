"""The grammar of generated families, and the definitions that generated code may call.

`$x` is the family's variable, and `$y` an integer that it also writes. Other holes are as in
`expressions`; in a form for several types, `T` stands for the type of `$x`.
"""

from typing import NamedTuple


class Form(NamedTuple):
    types: str
    actions: list
    """Pairs of a guard and a statement. A guard with no `return` is an expression."""
    slips: list
    """Pairs of a piece of that text and what a careless author writes instead."""


def form(types, *texts, slips=()):
    return Form(types, list(zip(texts[::2], texts[1::2], strict=True)), list(slips))


COMPARABLE = "iiiinnbboslldtcefwr"

FORMS = [
    *[form(COMPARABLE, "$x != $T", "$x = $T", slips=[("$x = $T", "$x = $T2")])] * 6,
    form(COMPARABLE, "not $T == $x", "new = $T\n$x = new", slips=[("not ", "")]),
    form(COMPARABLE, "$b8 and $x != $T", "$x = $T", slips=[(" and ", " or ")]),
    form("ber", "$x is not $T", "$x = $T", slips=[("is not", "is")]),
    form("ltc", "(v := $T) != $x and v == v", "$x = $T", slips=[(") !=", ") is not")]),
    form("g", "$x > $g", "$x = $g", slips=[("$x > $g", "$x != $g"), ("$x >", "not $x <=")]),
    form("infw", "$x < $T", "$x = max($x, $T)", slips=[("<", "<="), ("max", "min")]),
    form("i", "$x < $i", "$x = $i + $m", slips=[("+", "-"), ("$i + $m", "$x + 1"), ("<", "!=")]),
    form("i", "abs($x - $i) > $m", "$x = $i + $m", slips=[(">", ">="), ("+ $m", "+ $m + 1")]),
    form("i", "($x - $i) % 2", "$x += 1", slips=[("% 2", "% 3"), ("+= 1", "*= 3")]),
    form("i", "$x % $m != 0", "$x -= $x % $m", slips=[("-=", "+="), ("-= $x", "-= abs($x)")]),
    form("i", "$x < 0", "$x = -$x", slips=[("<", "<="), ("-$x", "$x // 2"), ("-$x", "$x ** 3")]),
    form("i", "$x < $n", "while $x < $n:\n    $x += 2", slips=[("while", "if")]),
    form("n", "$x == $n", "$x = ($x + 1) % 4", slips=[(" % 4", ""), ("+ 1", "* 3"), ("==", "<=")]),
    form("n", "$x < $n", "$x = $n", slips=[("$x < $n", "$x < $i"), ("$x = $n", "$x = $n + 1")]),
    form("b", "$x != $b", "$x = not $x", slips=[("not $x", "~$x"), ("!= $b", "!= $n")]),
    form("b", "$b and not $x", "$x = True", slips=[("True", "1"), ("True", "$b2")]),
    form("e", "$x is $e", "$x = successor($x)", slips=[(" is ", " is not ")]),
    form(
        "in",
        "any($qT > $x for q in $Q)",
        "$x = max($qT for q in $Q)",
        slips=[(">", ">="), ("any", "all"), ("max", "min"), ("max", "sum")],
    ),
    form(
        "i",
        "for q in $Q:\n    if $qi < $x:\n        return True\nreturn False",
        "for q in $Q:\n    if $qi < $x:\n        $x = $qi",
        slips=[("$x = $qi", "$x = $qi\n        break"), ("return False", "return not $Q")],
    ),
    form(
        "i",
        "$x != $i + sum($qi for q in $Q)",
        "$x = $i\nfor q in $Q:\n    $x += $qi",
        slips=[("$x = $i\n", ""), ("+=", "="), ("    $x +=", "    if $qi > 0:\n        $x +=")],
    ),
    form(
        "i",
        "$x in [$qi for q in $Q]",
        "$x = max($qi for q in $Q) + 1",
        slips=[("max", "min"), ("max($qi for q in $Q)", "$x")],
    ),
    form(
        "i",
        "$x != $i or $y != $x + 1",
        "$x = $i\n$y = $x + 1",
        slips=[("$x = $i\n$y = $x + 1", "$x, $y = $i, $x + 1"), ("\n$y", "\nif $y < $x: $y")],
    ),
    form(
        "i", "$x > $y", "$x, $y = $y, $x", slips=[("$x, $y = $y, $x", "$x = $y + 1\n$y = $x - 1")]
    ),
    form("i", "$x != $i", "$y += 1\n$x = $i", slips=[("$y += 1", "$y = $i2 // $y")]),
    form(
        "in",
        *("$x < $T", "$x = $T"),
        *("$x > $T", "$x = $T"),
        slips=[("$x > $T", "$x > $T2"), ("$x > $T", "$x >= $T")],
    ),
    form(
        COMPARABLE,
        *("p.parent is None and $x != $T", "$x = $T"),
        *("p.parent is not None and $x != $pT", "$x = $pT"),
        slips=[("p.parent is None", "not p.children"), ("p.parent is not None and ", "")],
    ),
    form(
        "b",
        *("not $x and $i > $k", "$x = True"),
        *("$x and $i <= $k", "$x = False"),
        slips=[("> $k", ">= $k"), ("<= $k", "<= $k2")],
    ),
    form(
        "o",
        "$x is None or $x > $i",
        "$x = $i",
        slips=[("$x is None or ", ""), ("$x is None", "not $x"), ("$x = $i", "$x = $i or None")],
    ),
    form(
        "e",
        "match $x:\n    case Phase.IDLE:\n        return $b\n    case Phase.BUSY:\n"
        "        return not $b\nreturn True",
        "$x = Phase.BUSY if $b else Phase.IDLE",
        slips=[("else Phase.IDLE", "else Phase.DONE"), ("return not $b", "return $b2")],
    ),
    form("s", "$i not in $x", "$x.add($i)", slips=[("add($i)", "add($i2)"), ("add", "remove")]),
    form("s", "$i in $x", "$x.remove($i)", slips=[("remove($i)", "pop()"), (" in", " not in")]),
    form("s", "not $s <= $x", "$x |= $s", slips=[("<=", "<"), ("|=", "^="), ("|=", "&=")]),
    form("s", "$x - $s", "mine = $x\nmine &= $s", slips=[("mine &=", "$x = mine |")]),
    form(
        "s",
        "any($qs - $x for q in $Q)",
        "for q in $Q:\n    $x.update($qs)",
        slips=[("$x.update($qs)", "$x = set($qs)"), ("$x.update($qs)", "$qs.update($x)")],
    ),
    form("l", "$i not in $x", "$x.append($i)", slips=[("append($i)", "append([$i])")]),
    form("l", "len($x) > $m", "del $x[$m:]", slips=[("$m:", "$m"), (">", ">=")]),
    form("l", "$x != sorted($x)", "$x.sort()", slips=[("sort()", "reverse()")]),
    form("l", "$i in $x", "$x = [v for v in $x if v != $i]", slips=[("!=", ">=")]),
    form("l", "$x != $l", "$x.clear()\n$x.extend($l)", slips=[("$x.clear()\n", "")]),
    form(
        "d",
        "$x.get($i) != $i2",
        "$x[$i] = $i2",
        slips=[(".get($i)", "[$i]"), ("$x[$i] = $i2", "$x.setdefault($i, $i2)")],
    ),
    form("d", "$i in $x", "del $x[$i]", slips=[("del $x[$i]", "$x[$i] = 0"), ("in $x", "in $d")]),
    form("c", "$x.hops != $i", "$x = $x._replace(hops=$i)", slips=[("hops=", "cost=")]),
    form("t", "$x > $t", "$x = $t", slips=[("$x > $t", "$x[0] >= $t[0]")]),
]

# Lines that break the model, to put at the start of a guard or the end of a statement.
IMPURITIES = ["$x = $T", "$l.append(0)", "$s.add(7)", "$d.setdefault(9, 0)"]
TRESPASSES = [
    *IMPURITIES[1:],
    "for q in p.children:\n    q.$v = $x",
    "if p.parent:\n    p.parent.$v = $x",
    "p.children.reverse()",
    "p.id += 1",
    "assert $b",
]

# Conditions under which alone a family acts. Some exclude each other, and some nearly do.
GATES = [
    ["p.parent is None", "p.parent is not None and p.children", "p.parent and not p.children"],
    ["p.parent is None", "not p.children", "p.parent and p.children"],
    ["p.id % 3 == 0", "p.id % 3 == 1", "p.id % 3 == 2"],
    ["p.id % 2 == 0", "p.id % 4 == 1", "p.id % 3 == 0"],
    ["len(p.children) < 1", "len(p.children) == 1", "len(p.children) > 1"],
    ["len(p.neighbors) > len(p.children)", "p.parent is None", "False"],
    ["all(q.id > p.id for q in p.children)", "any(q.id <= p.id for q in p.children)", "False"],
    ["all(q.id > p.id for q in p.children)", "all(q.id < p.id for q in p.children)", "False"],
]

DEFINITIONS = {
    "successor": """
def successor(phase):
    return {Phase.IDLE: Phase.BUSY, Phase.BUSY: Phase.DONE}.get(phase, Phase.IDLE)""",
    "ordinal": """
def ordinal(phase):
    match phase:
        case Phase.IDLE:
            return 0
        case Phase.BUSY:
            return 1
    return 2""",
    "total": """
def total(values, start=0):
    for value in values:
        start += value
    return start""",
    "twice": """
def twice(values):
    return 2 * sum(values) - sum(values)""",
    "largest": """
def largest(best, values):
    for value in values:
        if value <= best:
            continue
        best = value
    return best""",
    "first_free": """
def first_free(taken):
    free = 0
    while free in taken:
        free += 1
    return free""",
    "quotient": """
def quotient(a, b):
    try:
        return a // b
    except ZeroDivisionError:
        return 0""",
    "lookup": """
def lookup(table, key):
    try:
        value = table[key]
    except LookupError:
        value = 0
    return value""",
    "each": """
def each(processes, function):
    for process in processes:
        yield function(process)""",
    "grown": """
def grown(values, value):
    values += [value]
    return values""",
    "Route": """
class Route(NamedTuple):
    hops: int
    cost: int""",
    "Phase": """
class Phase(Enum):
    IDLE = 0
    BUSY = 1
    DONE = 2""",
    "LIMIT": "LIMIT = 17",
    "Ge": "from annotated_types import Ge",
    "Counter": "from collections import Counter",
    "dataclass": "from dataclasses import dataclass",
    "Enum": "from enum import Enum",
    **{name: f"from typing import {name}" for name in ("Annotated", "Final", "NamedTuple")},
    **{name: f"import {name}" for name in ("functools", "heapq", "itertools", "math", "operator")},
}
