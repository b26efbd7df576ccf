"""Operations nested two and three deep, in loops, helpers and handlers.

Each model may be right alone and wrong with another: a term that two models share, a helper's
result that is used again, an unknown that stands for every iteration of a loop.
"""

import re
from collections import defaultdict
from functools import cache
from itertools import count, islice
from random import Random
from textwrap import indent

from tests.conformance import calls, cpython
from tests.conformance.operands import EXPLOSIVE, ITERABLE, MUTABLE, kind_of, operand
from tests.conformance.states import State

_SIGNATURES_EACH = 5
_RESULTS = (*("int",) * 4, "float", "str", "str", "list", "list", "set", "tuple", "dict", "other")
_TELL_APART = (
    *("str({})", "repr({})", "isinstance({}, bool)", "isinstance({}, (Leave, float, Level))"),
    *("({} is True)", "math.copysign(1, {})", "f'{{{}}}'", "({}).name"),
)
_TWINS = (
    ("p.ints", "isinstance({}, bool)"),
    ("p.events", "isinstance({}, Leave)"),
    ("p.distances", "math.copysign(1, {})"),
    ("p.distances", "isinstance({}, float)"),
    ("p.texts", "isinstance({}, Role)"),
    ("p.pairs", "str({})"),
    ("[*p.levels, *p.flags, *p.smalls]", "isinstance({}, Level)"),
)
"""Sequences that hold equal values of two classes, each with a way to tell those apart."""
_CHANGES = re.compile(
    r"\.(append|extend|insert|pop|remove|clear|sort\b|reverse\b|rotate|add\b|discard|set(default|item)"
    r"|\w*update|subtract|delitem|heap|insort|i(add|sub|or|and|xor|mul)\b)"
)
_HIDDEN_CONSTANTS = {
    "int": ("(p.smalls + [2])[-1]", "([1] + p.maybes2)[0]", "([None] + p.smalls)[0]"),
    "str": ("(p.texts + ['ab'])[-1]", "([None] + p.texts)[0]"),
    "float": ("(p.distances + [1.5])[-1]",),
}
"""Their terms are constants, and their shapes are wider."""
_SLOTS = (
    ("[0] * ({})", "{}", "row[i] = {}"),
    ("[[0] for _ in range({})]", "{}[0]", "row[i][0] = {}"),
    ("[[0]] * ({})", "{}[-1]", "row[i].append({})"),
    ("[dict(a=0) for _ in range({})]", "{}['a']", "row[i]['a'] = {}"),
    ("list(map(lambda _: [0], range({})))", "{}[0]", "row[i][0] = {}"),
)
"""A row of slots, how to read one, and how to write the one at `i`."""
_WALKS = (
    "for x in row:\n    d = {}",
    "for _, x in enumerate(row):\n    d = {}",
    "for x, _ in zip(row, row[1:]):\n    d = {}",
    "for x, _ in itertools.pairwise(row):\n    d = {}",
    "for d in ({} for x in row):",
    "for d in map(lambda x: {}, row):",
    "held = iter(row)\nwhile i < len(row):\n    x = next(held)\n    d = {}",
)
_SENSITIVE = (
    *("(x + k for x in {})", "map(lambda x: x - k, {})", "(x for x in {} if x >= k)"),
    *("itertools.takewhile(lambda x: x == k, {})", "filter(lambda x: x != k, {})"),
)
_WRAPPERS = (
    *("{}", "{}", "enumerate({})", "itertools.accumulate({})", "itertools.pairwise({})"),
    *("zip({}, p.smalls)", "heapq.merge({}, [1])", "itertools.islice({}, 1, None)"),
)
_REORDERINGS = ("{}", "{}", "set({})", "sorted({})", "list({})[::-1]", "dict.fromkeys({})")


@cache
def signatures():
    """Calls that Python accepts, by the kind of their result, and those that change a container."""
    giving, changing = defaultdict(list), defaultdict(list)
    for name in calls.generated():
        for call, _ in islice(calls.accepted(name, "signatures"), _SIGNATURES_EACH):
            if "big" not in call.kinds:
                giving[call.result].append(call)
                if _CHANGES.search(call.layout) and call.kinds and call.kinds[0] in MUTABLE:
                    changing[call.kinds[0]].append(call)
    return giving, changing


class Writer:
    """A scope is a dictionary from the names in it to their kinds."""

    def __init__(self, seed):
        self.rng = Random(seed)
        self.giving, self.changing = signatures()
        self.serials = count()
        self.states = [State(f"{seed} {i}") for i in range(6)]
        self.reads_state = True

    def leaf(self, kind, scope):
        names = [name for name, held in scope.items() if held == kind]
        if names and self.rng.random() < 0.8:
            return self.rng.choice(names)
        if kind in _HIDDEN_CONSTANTS and self.reads_state and self.rng.random() < 0.06:
            return self.rng.choice(_HIDDEN_CONSTANTS[kind])
        if kind in ("int", "iterator") and self.rng.random() < 0.08:
            kind = "big" if kind == "int" else "endless"
        for _ in range(20):
            found = operand(self.rng, kind)
            if self.reads_state or not re.search(r"\bp\b", found):
                break
        return found

    def applied(self, call, scope, depth, *given):
        rest = [self.expression(kind, scope, depth - 1) for kind in call.kinds[len(given) :]]
        return f"({call.layout.format(*given, *rest)})"

    def expression(self, kind, scope, depth):
        rng = self.rng
        if depth <= 0 or not self.giving[kind] or rng.random() < 0.2:
            return self.leaf(kind, scope)
        if kind in ("int", "list", "set", "iterator", "dict") and rng.random() < 0.25:
            return self.comprehension(kind, scope, depth)
        fitting = [call for call in self.giving[kind] if set(call.kinds) & set(scope.values())]
        return self.applied(rng.choice(fitting or self.giving[kind]), scope, depth)

    def about(self, scope, depth):
        """Something that uses the last name in the scope."""
        name, kind = list(scope.items())[-1]
        if self.rng.random() < 0.25:
            return self.rng.choice(_TELL_APART).format(name)
        takers = [c for r in _RESULTS for c in self.giving[r] if c.kinds[:1] == (kind,)]
        if not takers or self.rng.random() < 0.15:
            return name
        return self.applied(self.rng.choice(takers), scope, depth, name)

    def test(self, scope, depth=1):
        name, kind = list(scope.items())[-1]
        other = self.leaf(kind, {n: k for n, k in scope.items() if n != name})
        compared = f"{name} {self.rng.choice(('==', '==', '!=', '<', '>='))} {other}"
        about = self.about(scope, depth)
        return self.rng.choice((compared, about, f"{compared} and {about}"))

    def kind(self, text):
        runs = (cpython.run(f"def case(p): return {text}", state) for state in self.states)
        return next((kind_of(ran.value) for ran in runs if ran and not ran.error), "int")

    def source(self, scope, depth=1):
        """Something to loop over, a name for its items, and the scope inside the loop."""
        kind = self.rng.choice((*ITERABLE, "list", "list"))
        text = self.expression(kind, {}, depth - (self.rng.random() < 0.6))
        text = self.rng.choice(_REORDERINGS).format(text) if kind == "list" else text
        name = f"x{next(self.serials)}"
        return text, name, {**scope, name: self.kind(f"next(iter({text}))")}

    def comprehension(self, kind, scope, depth):
        source, x, inner = self.source(scope, depth - 1)
        clause = f"for {x} in {source}" + f" if {self.test(inner)}" * (self.rng.random() < 0.4)
        item = self.about(inner, depth - 1)
        layouts = {
            "int": ("any({} {})", "all({} {})", "sum(1 for _ in ({} {}))", "len({{{} {}}})"),
            "list": ("[{} {}]", "sorted({} {})"),
            "set": ("{{{} {}}}",),
            "iterator": ("({} {})",),
            "dict": (f"{{{{{x}: {{}} {{}}}}}}",),
        }
        return self.rng.choice(layouts[kind]).format(item, clause)

    def statement(self, name, scope):
        """One that changes the name, or what it holds."""
        kind = scope[name]
        if self.changing[kind] and self.rng.random() < 0.8:
            return self.applied(self.rng.choice(self.changing[kind]), scope, 1, name)
        last = list(scope)[-1]
        if kind in ("int", "float") and self.rng.random() < 0.6:
            layouts = ("{0} += {1}", "{0} = max({0}, {1})", "{0} = min({1}, {0})", "{0} = {1}")
            more = ("if {1} > {0}: {0} = {1}", "if {1} <= {0}: {0} = {1}", "{0} = ({0} + {1}) % 3")
            more += ("{0} = min(3, {0} + {1})", "{0} = {0} or {1}", "{0} = {0} and {1} > 0")
            return self.rng.choice(layouts + more).format(
                name, self.leaf(kind, {last: scope[last]})
            )
        return f"{name} = {self.expression(kind, scope, 1)}"

    def nested(self):
        found = self.expression(self.rng.choice(_RESULTS), {}, self.rng.choice((2, 2, 3)))
        return _case(f"return {found}")

    def consumed(self):
        consumer = self.rng.choice(calls.CONSUMERS)
        scope = {"endless": "iterator"} if self.rng.random() < 0.6 else {}
        found = consumer.format(self.expression("iterator", scope, self.rng.choice((0, 1, 2))))
        return _case(f"endless = {operand(self.rng, 'endless')}", f"return {found}")

    def looped(self):
        kind = self.rng.choice(("int", "int", "int", "float", "tuple", *MUTABLE))
        source, x, scope = self.source({"kept": kind})
        body = [self.statement("kept", scope)]
        if self.rng.random() < 0.3:
            body = [f"if {self.test(scope)}:\n    {body[0]}"]
        if self.rng.random() < 0.5:
            way = self.rng.choice(("break", "continue", f"return kept, {self.about(scope, 1)}"))
            body.insert(self.rng.randrange(2), f"if {self.test(scope)}: {way}")
        head = f"for {x} in {source}:"
        if self.rng.random() < 0.2:
            head = f"row = list({source})\ni = 0\nwhile i < len(row):\n    {x} = row[i]\n    i += 1"
        lines = [f"kept = {self.leaf(kind, {})}", head, indent("\n".join(body), "    ")]
        return _case(*lines, "return kept")

    def paired(self):
        """Two elements of one sequence, which may be equal and yet differ."""
        source, tell = self.rng.choice(_TWINS)
        source, x = self.rng.choice(_REORDERINGS).format(source), "x"
        tell = tell if self.rng.random() < 0.8 else self.rng.choice(_TELL_APART)
        outer, inner = (self.rng.choice(("any", "all")) for _ in "ab")
        test = self.rng.choice((f"{x} == y and ", f"{x} != y or ", "")) + (
            f"{tell.format(x)} != {tell.format('y')}"
        )
        second = self.rng.choice(_REORDERINGS).format("row")
        found = f"{outer}({inner}({test} for y in {second}) for {x} in row)"
        pick = self.rng.choice(("max", "min", "sorted", "set"))
        told = (tell.format(f"{pick}({each})") for each in ("row", second))
        lone = f"any({tell.format(x)} == {tell.format(self.leaf('int', {}))} for {x} in {second})"
        chosen = self.rng.choice((found, found, ", ".join(told), lone))
        return _case(f"row = list({source})", f"return {chosen}")

    def helped(self):
        kind = self.rng.choice(("int", "int", "float", "str", "tuple", "list", "set", "other"))
        calls_ = [f"own_f(p, {self.rng.choice((self.leaf(kind, {}), None))})" for _ in "ab"]
        source, x, _ = self.source({}, 0)
        each = self.rng.choice((calls_[0], f"own_f(p, {x})"))
        used = self.rng.choice((", ".join([*calls_, calls_[0]]), f"[{each} for {x} in {source}]"))
        new_objects = f"[x.held for x in {{Cell(y) for y in {self.source({}, 0)[0]}}}]"
        body = self.rng.choice(
            (self.about({"a": kind}, 2), self.expression("list", {}, 1), new_objects)
        )
        return f"def own_f(p, a):\n    return {body}\n" + _case(f"return {used}")

    def cached(self):
        kind = self.rng.choice(("int", "int", "str", "tuple"))
        used = ", ".join(f"own_f({self.leaf(kind, {})}, 0)" for _ in "abc")
        self.reads_state = False
        body = self.about({"a": kind}, 1)
        decorator = self.rng.choice(("cache", "lru_cache", "lru_cache(maxsize=1)"))
        helper = f"@functools.{decorator}\ndef own_f(a, _):\n    return {body}\n"
        return helper + _case(f"return {used}")

    def handled(self):
        """Under a handler for an error that it really raises at times, or for a base of that."""
        kind = self.rng.choice(
            ("int", "int", "big", "big", "float", "str", "list", "iterator", "other")
        )
        given = {"list": "p.bigs", "iterator": "iter(p.bigs)"}.get(kind)
        first = f"a = {self.rng.choice((given, None)) or operand(self.rng, kind)}"
        body = (
            f"return {self.about({'a': 'int' if kind == 'big' else kind}, self.rng.choice((1, 2)))}"
        )
        if "big" in first and EXPLOSIVE.search(body):
            return ""
        runs = (cpython.run(_case(first, body), state, overflow=True) for state in self.states)
        errors = [ran.error for ran in runs if ran and ran.error and ran.error is not cpython.Spins]
        if len(errors) in (0, len(self.states)):
            return ""
        caught = self.rng.choice(self.rng.choice(errors).__mro__[:2]).__name__
        return _case(first, f"try:\n    {body}", f"except {caught}:\n    return 'caught'")

    def drawn(self):
        """Something that gives another result each time that it is asked, in a loop."""
        source, x, _ = self.source({}, 0)
        start, step = self.rng.choice(
            (
                (f"iter({self.source({}, 0)[0]})", "next(held, None)"),
                (self.leaf("iterator", {}), "list(itertools.islice(held, 1))"),
                (self.leaf("set", {}), "held.pop() if held else None"),
                (self.leaf("list", {}), "held.pop() if held else None"),
            )
        )
        first = self.rng.choice(("pass", step))
        return _case(f"held = {start}", first, f"return [{step} for {x} in {source}]")

    def meddled(self):
        """A call with an iterator whose code changes another of its arguments."""
        rng = self.rng
        calls_ = [c for r in self.giving.values() for c in r if "list" in c.kinds and c.kinds[1:]]
        call = rng.choice(calls_)
        place = rng.choice([i for i, kind in enumerate(call.kinds) if kind == "list"])
        other = rng.choice([i for i in range(len(call.kinds)) if i != place])
        kind = call.kinds[other] if call.kinds[other] in MUTABLE else "list"
        operands = [self.leaf(each, {}) for each in call.kinds]
        change = self.statement("shared", {"shared": kind}).replace("shared =", "_ =")
        generator = (
            f"def meddling():\n    for x in {operands[place]}:\n        {change}\n        yield x"
        )
        operands[place], operands[other] = "meddling()", "shared"
        found = ("list({})" if call.result == "iterator" else "{}").format(
            call.layout.format(*operands)
        )
        return _case(f"shared = {self.leaf(kind, {})}", generator, f"return {found}, shared")

    def fed_back(self):
        """A long loop that changes what it is yet to draw, so that values keep growing."""
        rng, reach = self.rng, "len(p.ints) + 24"
        start, read, write = rng.choice(_SLOTS)
        head = rng.choice(_WALKS).format(read.format("x"))
        grown = rng.choice(("d + 1", "d - 2", "2 * d + 1", "d + p.positive", "max(d, 0) + 1"))
        # A name that kept `d` would make the engine go on until that name's shape is stable.
        body = f"if abs(d) > 20: return i\ni += 1\nif i < len(row):\n    {write.format(grown)}"
        return _case(f"row, i = {start.format(reach)}, 0", head, indent(body, "    "))

    def resumed(self):
        """An iterator that goes on after a variable which its code reads has changed."""
        rng = self.rng
        row = rng.choice(("(0, 1, 2, 3)", "[2, 0, 1, 1]", "p.smalls"))
        source = rng.choice(_SENSITIVE).format(row)
        lines = ("k = 0", f"held = {rng.choice(_WRAPPERS).format(source)}")
        use = rng.choice(
            (
                "next(held, None)\nk = 9\nreturn next(held, None)",
                "for x in held:\n    k += 1\n    if k == 3: return x",
            )
        )
        return _case(*lines, use)

    def process(self, names):
        one = self.rng.choice(names)
        return self.rng.choice((one, one, one, "p.parent", f"{one}.pointer", f"{one}.parent"))

    def crowd(self, names):
        holder = self.rng.choice(("p", "p", "p", self.process(names)))
        links = [f"{holder}.{self.rng.choice(('children', 'neighbors'))}" for _ in "ab"]
        layouts = ("{}", "{}", "{}", "set({}) - set({})", "set({}) & set({})", "[*{}, p]", "{}[1:]")
        more = ("set({}) - {{p.parent}}", "[r.pointer for r in {}]", "{} + {}")
        return f"({self.rng.choice(layouts + more).format(*links)})"

    def relation(self, names):
        a, b, crowd = self.process(names[-1:]), self.process(names), self.crowd(names)
        found = self.rng.choice(
            (
                *(
                    f"{a} is {b}",
                    f"{a} == {b}",
                    f"{a} in {crowd}",
                    f"{a} in {crowd}",
                    f"{a} is None",
                ),
                *(f"{a}.id == {b}.id", f"{a}.id < {b}.id", f"{a}.bit", f"len({crowd}) > 1"),
            )
        )
        return self.rng.choice((found, f"not ({found})"))

    def networked(self):
        """Who is whose neighbour: the roles of processes, and the laws of the network."""
        names, crowd = ["p", "q"], self.crowd(["p"])
        joint = self.rng.choice(("and", "or"))
        test = self.rng.choice(
            (self.relation(names), f"{self.relation(names)} {joint} {self.relation(names)}")
        )
        one = self.process(names[1:])
        item = self.rng.choice((one, f"{one}.int", f"own_f({one})", self.relation(names)))
        layouts = (
            "[{} for q in {} if {}]",
            "any({} for q in {} if {})",
            "next(({} for q in {} if {}), 0)",
        )
        found = self.rng.choice(layouts).format(item, crowd, test)
        return "def own_f(q):\n    return q.small\n" + _case(
            f"return {found}, {self.relation(['p'])}"
        )

    def kept_for_later(self):
        """What one loop makes, and another uses."""
        kind = self.rng.choice((*MUTABLE, "ring", "defaultdict", "iterator", "function"))
        made = self.leaf(kind, {}).replace("p.", "q.")
        scope = {"own": kind}
        use = {"iterator": "list(itertools.islice(own, 3))", "function": "own(q.id)"}.get(kind)
        make = self.rng.choice(
            (
                f"made = [{made} for q in p.children]",
                "made = []\nfor q in p.children:\n    if q.bit:\n"
                f"        made = [{made}]\n        break",
            )
        )
        body = [f"out.append({use})"] if use else [
            "own = copy.copy(own)", self.statement("own", scope), "out.append(own)"
        ]  # fmt: skip
        loop = "for q in p.neighbors:\n    for own in made:\n" + indent("\n".join(body), " " * 8)
        return _case(make, "out = []", loop, "return out")


def _case(*lines):
    return "def case(p):\n" + indent("\n".join(lines), "    ") + "\n"


FORMS = (
    *(Writer.nested, Writer.looped, Writer.consumed, Writer.paired, Writer.networked) * 2,
    *(Writer.helped, Writer.cached, Writer.handled),
    *(Writer.drawn, Writer.meddled, Writer.kept_for_later, Writer.fed_back, Writer.resumed),
)


def cases(seed):
    """Without end. Each returns in some state, or else never ends in one."""
    for number in count():
        form = FORMS[number % len(FORMS)]
        for attempt in range(30):
            writer = Writer(f"{seed} {number} {attempt}")
            text = form(writer)
            if not text or ("p.big" in text and EXPLOSIVE.search(text)):
                continue
            runs = (cpython.run(text, state) for state in writer.states)
            if any(ran and ran.error in (None, cpython.Spins) for ran in runs):
                yield text
                break
