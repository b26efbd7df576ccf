"""The variables that cases read, and real processes that hold awkward values in them."""

import collections
import re
import sys
from functools import lru_cache
from math import inf, nan
from pathlib import Path
from random import Random
from typing import NamedTuple

from treeguard.extract.state.registry import PACKAGES

# Each standard module that has a model, so that the calls of a new one are made up too.
_MODULES = sorted((PACKAGES & sys.stdlib_module_names) - {"__future__"})
PRELUDE = f"import {', '.join(_MODULES)}\n" + (Path(__file__).parent / "prelude.txt").read_text()
NAMES = {"__name__": __name__}
exec(PRELUDE, NAMES)
Level, Role, Colour, Join, Leave, Point = (
    NAMES[name] for name in ("Level", "Role", "Colour", "Join", "Leave", "Point")
)


class Sort(NamedTuple):
    annotation: str
    draw: object


def among(annotation, *values):
    return Sort(annotation, lambda rng: rng.choice(values))


def bounded(bounds, *values):
    kind = "float" if float in map(type, values) else "int"
    return among(f"Annotated[{kind}, {bounds}]", *values)


def some(rng, sort):
    """Often all from two values, so that there are duplicates and ties."""
    values = [sort.draw(rng) for _ in range(rng.choice((0, 1, 2, 2, 3, 3, 4)))]
    if len(values) > 1 and isinstance(values[0], int | float | tuple) and rng.random() < 0.5:
        pool = [sort.draw(rng) for _ in range(8)]
        equal = [x for x in pool if x == values[0] and repr(x) != repr(values[0])]
        values[-1] = equal[0] if equal else values[0]
    return values


def many(kind, sort, annotation=None):
    annotation = annotation or f"{kind.__name__}[{sort.annotation}]"
    return Sort(annotation, lambda rng: kind(some(rng, sort)))


def table(kind, keys, values, annotation=None):
    annotation = annotation or f"dict[{keys.annotation}, {values.annotation}]"
    return Sort(annotation, lambda rng: kind({k: values.draw(rng) for k in some(rng, keys)}))


INT = among("int", -3, -1, 0, 0, 1, 1, 1, 2, 2, 3, 4, True, True, False, Level.LOW, Level.HIGH)
REAL = Sort(
    "float",
    # Only one of the two NaNs is the same object each time.
    lambda rng: rng.choice((0.0, -0.0, 1.0, 1, 2, 2.0, 0.5, -1.5, 2.5, inf, -inf, nan, nan + 1)),
)
DISTANCE = bounded("Ge(0)", 0.0, -0.0, 0, 1.0, 1, True, 2.0, 2, 0.5, inf)
TEXT = among("str", "", "a", "a", Role.A, "b", "ab", "a b,a", " A\n", "7", "-1.5", "ß", "{}")
LEVEL = among("Level", *Level)
ROLE = among("Role", *Role)
FLAG = among("bool", False, True)
MAYBE = among("int | None", None, None, 0, 1, True, 2)
PAIR = Sort("tuple[int, int]", lambda rng: (rng.choice((0, 1, True)), INT.draw(rng)))
EVENT = among("Join | Leave", Join(1), Leave(1), Join(2), Leave(True))
POINT = among("Point", Point(0, 1), Point(1, 0), Point(True, 0), Point(1, 2))
FROZEN = many(frozenset, INT)

SORTS = {
    "int": INT,
    "natural": bounded("Ge(0)", 0, 1, 2, 3, 5, True),
    "positive": bounded("range(1, 6)", 1, 2, 3, 5, True),
    "negative": bounded("Lt(0)", -1, -2, -5),
    "bit": bounded("range(2)", 0, 1, False, True),
    "small": bounded("range(-3, 4)", -3, -2, -1, 0, 1, 2, 3),
    "flag": FLAG,
    "level": LEVEL,
    "big": among("int", 2**53 + 1, -(2**53) - 1, 2**64, -(10**30), 10**400, 10**5000, 1),
    "bigger": bounded("Ge(10**18)", 10**18, 10**18 + 1, 17 * 10**17, 10**400),
    "bigband": bounded("Ge(-(2**53) - 3), Le(2**53 + 1)", -(2**53) - 3, 2**53 + 1, 2**53 - 1, 3),
    "bigdebt": bounded("Le(-(2**60) - 1)", -(2**60) - 1, -(10**30)),
    "bigreal": bounded("Ge(1e16), Le(1e300)", 1e16, 10**16 + 1, 1e300, 2.0**70),
    "real": REAL,
    "distance": DISTANCE,
    "share": bounded("Gt(0), Le(1)", 0.001, 0.1, 0.5, 1.0, 1),
    "finite": bounded("Ge(-2.5), Le(3.5)", -2.5, -2, -0.5, -0.0, 0, 0.7, 1.5, 3, 3.5),
    "debt": bounded("Le(-0.5)", -0.5, -1, -2.5, -inf),
    "text": TEXT,
    "word": among("Literal['a', 'b']", "a", "b"),
    "role": ROLE,
    "maybe": MAYBE,
    "mixed": among("int | str", 0, 1, "", "a"),
    "colour": among("Colour", *Colour),
    "point": POINT,
    "pointer": Sort('"Process"', None),
    "pair": PAIR,
    "event": EVENT,
    "row": many(tuple, INT, "tuple[int, ...]"),
    "ints": many(list, INT),
    "bigs": many(list, among("float", 1, 1e308, 1e308, 10**400)),
    "smalls": many(list, bounded("range(1, 4)", 1, 2, 3)),
    "reals": many(list, REAL),
    "distances": many(list, DISTANCE),
    "texts": many(list, TEXT),
    "levels": many(list, LEVEL),
    "flags": many(list, FLAG),
    "maybes": many(list, MAYBE),
    "pairs": many(list, PAIR),
    "events": many(list, EVENT),
    "points": many(list, POINT),
    "rows": many(list, many(list, INT)),
    "groups": many(list, many(set, INT)),
    "intset": many(set, INT),
    "levelset": many(set, LEVEL),
    "flagset": many(set, FLAG),
    "distanceset": many(set, DISTANCE),
    "textset": many(set, TEXT),
    "roleset": many(set, ROLE),
    "pairset": many(set, PAIR),
    "eventset": many(set, EVENT),
    "frozen": FROZEN,
    "frozens": many(frozenset, FROZEN),
    "table": table(dict, INT, INT),
    "prices": table(dict, DISTANCE, REAL),
    "index": table(dict, TEXT, many(list, INT)),
    "ranks": table(dict, LEVEL, TEXT),
    "tally": table(collections.Counter, INT, INT, "collections.Counter[int]"),
    "queue": many(collections.deque, INT, "collections.deque[int]"),
}


def variables_in(text):
    """A variable is the name of a sort, perhaps with a digit: `p.ints` and `p.ints2` differ."""
    return sorted({n for n in re.findall(r"\.([a-z]+\d?)\b(?!\()", text) if sort_of(n)})


def sort_of(variable):
    return SORTS.get(variable.rstrip("0123456789"))


class Process:
    """A variable is drawn when it is first read, so that a state costs nothing to make."""

    def __init__(self, seed, number):
        self.seed, self.id, self.read = seed, number, set()
        self.parent, self.children, self.neighbors = None, [], []

    def __getattr__(self, name):
        if sort_of(name) is None:
            raise AttributeError(name)
        draw = sort_of(name).draw or (lambda rng: rng.choice([self, *self.neighbors]))
        vars(self)[name] = draw(Random(f"{self.seed} {self.id} {name}"))
        self.read.add(name)
        return vars(self)[name]

    def __repr__(self):
        return f"p{self.id}"

    def role_of(self, other):
        if other is self or other is self.parent:
            return "self" if other is self else "parent"
        if other.parent is self:
            return "children"
        return "others" if self in other.neighbors else "far"


class State:
    """A process in a small graph with a spanning forest."""

    def __init__(self, seed):
        self.seed = seed
        self.ids, self.parents, self.links = _network(seed)
        self.processes = [Process(seed, number) for number in self.ids]
        self.process = self.processes[0]
        self.reset()

    def reset(self):
        """Undo what a run changed. The processes stay the same objects."""
        for each, number in zip(self.processes, self.ids, strict=True):
            vars(each).clear()
            each.__init__(self.seed, number)
        for child, parent in self.parents:
            self.processes[child].parent = self.processes[parent]
            self.processes[parent].children.append(self.processes[child])
        for a, b in self.links:
            self.processes[a].neighbors.append(self.processes[b])
            self.processes[b].neighbors.append(self.processes[a])

    def reads(self):
        """What has been read since the last reset, and at which kind of process."""
        return {(name, self.process.role_of(q)) for q in self.processes for name in q.read}

    def describe(self, text):
        self.reset()
        p, names = self.process, variables_in(text)
        holders = (
            [p, *p.neighbors] if re.search(r"children|parent|neighbors|pointer", text) else [p]
        )
        values = (f"{q}.{n} = {shown(getattr(q, n))}" for q in holders for n in names)
        links = f"p = {p}, parent {p.parent}, children {p.children}, neighbors {p.neighbors}"
        return "; ".join([links, *values])


@lru_cache(maxsize=256)
def _network(seed):
    """Ids, pairs of a child and its parent, and all edges. The process is the first."""
    rng = Random(seed)
    count = 1 + rng.choice((0, 1, 2, 3))
    parents = [(child, 0) for child in range(1, count)]
    if rng.random() < 0.6:
        parents, count = [*parents, (0, count)], count + 1
    for new in range(count, count := count + rng.choice((0, 1, 2))):
        roots = sorted(set(range(new)) - {child for child, _ in parents} - {0})
        options = [None, *((new, old) for old in range(1, new)), *((root, new) for root in roots)]
        parents += filter(None, [rng.choice(options)])
    links = {tuple(sorted(pair)) for pair in parents}
    links |= {(a, b) for b in range(count) for a in range(b) if rng.random() < (0.1 if a else 0.6)}
    links = rng.sample(sorted(links), len(links))
    return rng.sample(range(9), count), parents, links


def shown(value):
    try:
        return repr(value)[:300]
    except (ValueError, RecursionError):
        return "<too many digits>"
