"""Random terms, each built twice: by the simplifying constructors, and as it is written."""

from random import Random

from treeguard.logic import formulas as f
from treeguard.logic import integers as z
from treeguard.logic import sequences as s
from treeguard.logic.operations import OPERATIONS
from treeguard.logic.terms import EMPTY, SELF, abstract, apply, const, node, variable


class Simplified:
    add, mul, floordiv, mod = map(staticmethod, (z.add, z.mul, z.floordiv, z.mod))
    ite, same, less, truthy = map(staticmethod, (f.ite, f.same, f.less, f.truthy))
    comp, some, concat, at = map(staticmethod, (s.comp, s.some, s.concat, s.at))
    length, sum, distinct = map(staticmethod, (s.length, s.total, s.distinct))
    not_, and_, or_, best = map(staticmethod, (f.not_, f.and_, f.or_, s.best))


class AsWritten:
    def __getattr__(self, op):
        return lambda *args: node(op.rstrip("_"), *args, tag="int" if op == "less" else None)


def field(name):
    return node("field", SELF, tag=name)


def is_bool(term):
    """A fragile test: it tells True from 1."""
    return apply(OPERATIONS["isinstance"].of(_Bool), term)


class _Bool:
    name = "bool"


class Trees:
    """Two of these with one seed make the same choices."""

    def __init__(self, seed, build):
        self.rng, self.b, self.scope = Random(seed), build, []

    def _one_of(self, depth, leaves, *options):
        return self.rng.choice(options if depth > 0 and self.rng.random() < 0.85 else leaves)()

    def function(self, body, depth):
        self.scope.append(x := variable())
        inside = body(depth)
        self.scope.pop()
        return abstract([x], inside)

    def integer(self, depth):
        b, rng, d = self.b, self.rng, depth - 1
        leaves = [
            lambda: const(rng.choice((0, 1, 1, 2, -1, True))),
            lambda: field(rng.choice(("int", "int2", "bit"))),
            *[lambda: rng.choice(self.scope)] * (3 * bool(self.scope)),
        ]
        return self._one_of(
            depth,
            leaves,
            lambda: b.add(*(self.integer(d) for _ in range(rng.choice((1, 2, 3))))),
            lambda: b.mul(self.integer(d), self.integer(d)),
            lambda: rng.choice((b.floordiv, b.mod))(self.integer(d), const(rng.choice((2, -3)))),
            lambda: b.ite(self.formula(d), self.integer(d), self.integer(d)),
            lambda: rng.choice((b.length, b.sum))(self.sequence(d)),
            lambda: b.at(self.sequence(d), rng.choice((const(0), const(0), self.integer(0)))),
            lambda: b.best(self.sequence(d), s.better(f.less)),
        )

    def formula(self, depth):
        b, rng, d = self.b, self.rng, depth - 1
        leaves = [
            lambda: rng.choice((b.same, b.same, b.less))(self.integer(d), self.integer(d)),
            lambda: b.truthy(rng.choice((is_bool, lambda x: x))(self.integer(d))),
        ]
        return self._one_of(
            depth,
            leaves,
            *leaves,
            lambda: b.not_(self.formula(d)),
            lambda: rng.choice((b.and_, b.or_))(self.formula(d), self.formula(d)),
            *[lambda: b.some(self.sequence(d), self.function(self.formula, d))] * 2,
        )

    def sequence(self, depth):
        b, rng, d = self.b, self.rng, depth - 1
        leaves = [
            *[lambda: node("items", field(rng.choice(("ints", "ints2"))))] * 2,
            lambda: s.seq(*(self.integer(0) for _ in range(rng.randrange(4)))),
            lambda: node("range", const(0), self.integer(0)),
        ]

        def given(d):
            element = s.seq(self.integer(d) if rng.random() < 0.6 else self.scope[-1])
            return b.ite(self.formula(d), element, EMPTY) if rng.random() < 0.5 else element

        return self._one_of(
            depth,
            leaves,
            lambda: b.concat(self.sequence(d), self.sequence(d)),
            lambda: b.ite(self.formula(d), self.sequence(d), self.sequence(d)),
            lambda: b.distinct(self.sequence(d)),
            lambda: node("reversed", self.sequence(d)),
            lambda: node("sorted", self.sequence(d), s.better(f.less)),
            lambda: b.comp(self.sequence(d), self.function(self.sequence, d)),
            *[lambda: b.comp(self.sequence(d), self.function(given, d))] * 3,
        )
