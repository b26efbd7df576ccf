"""Expressions to pass to an operation, by the kind of value that they give.

Each kind has variables, which reach the general model, and constants and displays, which reach its
shortcuts. A `#` becomes nothing or a digit, so that two operands may or may not be one variable.
"""

import collections
import re
from collections.abc import Iterator

from tests.conformance import objects as o
from tests.conformance.states import Process


def _split(text):
    return [each.strip() for each in re.split(r"[;\n]", text) if each.strip()]


_WRITTEN = {
    "int": """p.int#; p.int#; p.int#; p.natural#; p.positive#; p.negative#; p.bit#; p.small#
        p.flag#; p.level#; p.id; 0; 1; 2; 3; (-1); (-2); True; Level.HIGH; len(p.ints#)""",
    "big": "p.big#; p.bigger#; p.bigband#; p.bigdebt#; p.bigreal#",
    "float": """p.real#; p.real#; p.distance#; p.share#; p.finite#; p.debt#; float(p.finite#)
        float(p.real#); 0.5; 1.0; 2.5; (-0.0); (-1.5); math.inf; math.nan""",
    "str": """p.text#; p.text#; p.text#; p.word#; p.role#; ""; "a"; "a b"; ","; "7"; "{}"; "a{}"
        ">3"; "%d"; "%s"; "{!r:>4}"; "d"; ".1f"; "x"; "who" """,
    "other": """None; None; p.maybe#; p.maybe#; p.mixed#; p.colour#; p.point#; Point(p.int#, 0)
        Cell(p.int#); Colour.RED; p.parent; p; Probe(lambda: p.bit#)""",
    "list": """p.ints#; p.ints#; p.ints#; p.smalls#; p.reals#; p.distances#; p.texts#; p.levels#
        p.flags#; p.maybes#; p.pairs#; p.events#; p.points#; p.rows#; p.groups#; []; [2, 1, 2]
        [p.int#, p.int#]; [p.real#, p.int#, p.real#]; [p.text#]; [*p.ints#, p.bit#]; p.ints#[::-1]
        [q.int for q in p.children]; list(p.children); list(p.neighbors); [0 for _ in p.ints#]
        [Cell(x) for x in p.ints#]""",
    "tuple": """p.pair#; p.pair#; p.row#; p.event#; p.event#; (); (1, 2); (p.int#, p.text#)
        (p.real#, p.int#); (p.text#, "b"); Join(p.int#); tuple(p.distances#)""",
    "set": """p.intset#; p.intset#; p.intset#; p.levelset#; p.flagset#; p.distanceset#; p.textset#
        p.roleset#; p.pairset#; p.eventset#; set(); {1, 2}; {p.int#, p.int#}; set(p.ints#)
        {p.distance#, p.natural#}; set(p.distances#); set(p.reals#); set(Level); set(Role)
        set(p.neighbors); set(p.events#); {Cell(q.id) for q in p.children}""",
    "frozenset": """p.frozen#; p.frozen#; p.frozens#; frozenset(p.levelset#); frozenset()
        frozenset(p.distances#); frozenset([p.int#])""",
    "dict": """p.table#; p.table#; p.prices#; p.index#; p.ranks#; {}; {1: 2, 0: p.int#}
        {p.int#: p.text#, p.int#: "b"}; dict(p.pairs#); {p.distance#: 1, p.natural#: 2}
        {q.id: q.int for q in p.children}; dict.fromkeys(p.distances#, 0)""",
    "Counter": """p.tally#; p.tally#; collections.Counter(p.ints#); collections.Counter()
        collections.Counter(p.distances#); collections.Counter(p.texts#)""",
    "defaultdict": """collections.defaultdict(int, p.table#)
        collections.defaultdict(list, p.index#); collections.defaultdict(lambda n=p.int#: n)
        collections.defaultdict(lambda: 7, p.pairs#)""",
    "OrderedDict": "collections.OrderedDict(p.table#); collections.OrderedDict(p.pairs#)",
    "deque": "p.queue#; p.queue#; collections.deque(p.texts#); collections.deque([p.int#, 2])",
    "ring": """collections.deque(p.ints#, 2); collections.deque(p.ints#, p.natural#)
        collections.deque(maxlen=p.positive#)""",
    "range": "range(p.int#); range(p.small#, p.int#); range(3); range(p.int#, 0, -2); range(0)",
    "keys": "p.table#.keys(); p.ranks#.keys(); p.prices#.keys(); dict(p.pairs#).keys()",
    "values": "p.table#.values(); p.index#.values()",
    "items": "p.table#.items(); p.ranks#.items(); dict(p.pairs#).items()",
    "iterator": """iter(p.ints#); iter(p.ints#); reversed(p.ints#); iter(p.intset#); iter(p.pairs#)
        (x + 1 for x in p.ints# if x); (q.int for q in p.children); iter(p.texts#)
        (6 // x for x in p.ints#); iter(p.rows#); reversed(p.distances#)""",
    "endless": """itertools.count(); itertools.count(p.int#); itertools.count(p.int#, p.small#)
        itertools.repeat(p.int#); (c for c in itertools.count() if c < p.int#)
        (c for c in itertools.count() if c not in p.ints#)
        itertools.chain((c for c in itertools.count() if c < p.int#), itertools.count())
        itertools.chain(itertools.count(2), p.ints#)
        (c for x in p.smalls# for c in itertools.count(x))""",
    "function": """same; same; plus; abs; bool; str; len; int; list; max; operator.neg; operator.add
        (lambda x: x % 2); (lambda x: x > p.int#); (lambda x: x[0]); (lambda *_: 0); Join
        (lambda a, b: a * 2 - b); (lambda x: 6 // x); operator.itemgetter(-1)
        (lambda *_: Probe(lambda: p.bit#))""",
    "class": """int; bool; float; str; tuple; set; dict; Level; Role; Join; Point; (int, str)
        object""",
    "slice": """slice(1, None); slice(None, -1); slice(p.int#); slice(p.maybe#, p.int#)
        slice(None, None, -1); slice(p.int#, None, p.small#); slice(None, None, 2); slice(None)""",
}
OPERANDS = {kind: _split(text) for kind, text in _WRITTEN.items()}
_COMMON = ("int",) * 5 + ("float", "str", "list") * 3 + ("set", "tuple", "function", "other") * 2
KINDS = (*OPERANDS, *_COMMON)
MUTABLE = ("list", "set", "dict", "Counter", "defaultdict", "OrderedDict", "deque", "ring")
ITERABLE = (*MUTABLE, "list", "list", "list", "set", "tuple", "range", "items", "iterator")

EXPLOSIVE = re.compile(
    r"\*\*|<<|\b(prod|range|factorial|comb|perm|i?pow|i?lshift|__(pow|lshift)__|repeat|islice|product|"
    r"combinations\w*|permutations|count|round|zfill|[lr]just|center|elements|i?mul|__mul__)\b| \*"
)
"""What may take for ever, or all memory, on a huge number."""


def operand(rng, kind):
    return re.sub("#", lambda _: rng.choice(("", "2")), rng.choice(OPERANDS[kind]))


def kind_of(value):
    """The kind of operand that a real value could stand for."""
    if isinstance(value, collections.deque):
        return "deque" if value.maxlen is None else "ring"
    if type(value).__name__ in ("Counter", "defaultdict", "OrderedDict", "frozenset", "slice"):
        return type(value).__name__
    if isinstance(value, Iterator) or callable(value):
        return "iterator" if isinstance(value, Iterator) else "function"
    return o.tag(value) if o.tag(value) in OPERANDS and not isinstance(value, Process) else "other"
