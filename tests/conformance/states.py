"""The variables that cases read, and real processes that hold awkward values in them."""

import collections
import re
from functools import cache
from math import inf, nan
from pathlib import Path
from random import Random
from typing import NamedTuple

PRELUDE = (Path(__file__).parent / "prelude.txt").read_text()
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
        self.seed, self.id = seed, number
        self.parent, self.children, self.neighbors = None, [], []

    def __getattr__(self, name):
        if sort_of(name) is None:
            raise AttributeError(name)
        vars(self)[name] = sort_of(name).draw(Random(f"{self.seed} {self.id} {name}"))
        return vars(self)[name]

    def __repr__(self):
        return f"p{self.id}"


class State:
    """A process and its neighbours."""

    def __init__(self, seed):
        self.seed = seed
        ids, self.children, self.has_parent, self.others = _network(seed)
        self.processes = [Process(seed, number) for number in ids]
        self.reset()

    def reset(self):
        """Undo what a run changed. The processes stay the same objects."""
        for each in self.processes:
            number = each.id
            vars(each).clear()
            each.__init__(self.seed, number)
        self.process, *around = self.processes
        p = self.process
        p.children, p.neighbors = around[: self.children], around[::-1]
        for q in around:
            q.neighbors = [p]
        for q in p.children:
            q.parent = p
        if self.has_parent:
            p.parent = around[-1]
            p.parent.children = [p]

    def describe(self, text):
        self.reset()
        holders = (
            self.processes if re.search(r"children|parent|neighbors", text) else [self.process]
        )
        values = (f"{q}.{n} = {shown(getattr(q, n))}" for q in holders for n in variables_in(text))
        p = self.process
        return "; ".join([f"p = {p}, parent {p.parent}, children {p.children}", *values])


@cache
def _network(seed):
    rng = Random(seed)
    children, has_parent, others = rng.choice((0, 1, 2, 3)), rng.random() < 0.6, rng.choice((0, 1))
    return rng.sample(range(8), 1 + children + has_parent + others), children, has_parent, others


def shown(value):
    try:
        return repr(value)[:300]
    except (ValueError, RecursionError):
        return "<too many digits>"
