"""`itertools`' products, selections and groups."""

from __future__ import annotations

from functools import partial

from treeguard.extract.engine import containers, interference, iteration
from treeguard.extract.engine.consumption import Grouping
from treeguard.extract.engine.interference import Watch
from treeguard.extract.engine.iteration import opened
from treeguard.extract.engine.machine import Machine
from treeguard.extract.engine.objects import Carrier
from treeguard.extract.engine.registry import library, native
from treeguard.extract.engine.values import (
    NONE_VALUE,
    Seq,
    Value,
    constant,
    listed,
    literal,
    record,
    unwrapped,
    wrapped,
)
from treeguard.extract.library.support import absent, derived, integer, keyed
from treeguard.extract.library.turns import alternating
from treeguard.logic import formulas as f
from treeguard.logic.lattice import fixed
from treeguard.logic.operations import Operation, operation
from treeguard.logic.shapes import NOTHING, Box, shape
from treeguard.logic.terms import TRUE, ZERO

_MOST_FACTORS = 6
_GROUPBY = operation("groupby")


@native("itertools.product")
def product(m: Machine, *sources: Value, repeat: Value = constant(1)) -> Value:  # noqa: B008
    times = literal(repeat)
    if not isinstance(times, int) or times < 1 or times * len(sources) > _MOST_FACTORS:
        return m.opaque("`product` of this many factors")
    with alternating(m, may_raise=False) as turns:
        pools = [wrapped(turns.draw(source)) for source in sources] * times

    def rows(factors: list[Seq], chosen: list[Value]) -> Seq:
        if len(chosen) == len(factors):
            return listed([record("tuple", chosen)])
        step = lambda x: iteration.emit_all(m, rows(factors, [*chosen, x]))  # noqa: E731
        return iteration.collect(m, factors[len(chosen)], step)

    return iteration.lazy(m, lambda *now: rows([unwrapped(x) for x in now], []), *pools)


def _selections(how: Operation, m: Machine, iterable: Value, r: Value = NONE_VALUE) -> Value:
    seq, size = iteration.iterate(m, iterable), literal(r)
    if how.name != "permutations" or not absent(m, r):
        m.hazard(f.less(integer(m, r).term, ZERO), ValueError, "the size may be negative")

    def produce(pool: Value, count: Value) -> Seq:
        item = unwrapped(pool).item
        if isinstance(size, int) and 0 <= size <= _MOST_FACTORS:
            row = NOTHING if size and item is NOTHING else shape(fixed("tuple", [item] * size))
        else:
            row = shape(Box("tuple", item))
        return derived(m, how, (pool, count), row)

    return iteration.lazy(m, produce, wrapped(seq), r)


for _name in ("combinations", "permutations", "combinations_with_replacement"):
    native(f"itertools.{_name}")(partial(_selections, operation(_name, class_blind=True)))


@native("itertools.groupby")
def groupby(m: Machine, iterable: Value, key: Value = NONE_VALUE) -> Value:
    def produce(source: Value, callee: Value) -> Seq:
        raised, watch = len(m.raised), Watch(m)
        with alternating(m) as turns:
            seq = turns.draw(source)
            pairs = keyed(m, seq, library("identity") if absent(m, callee) else callee)
        # A group draws from the source when it is walked, so perhaps outside the handler.
        m.put_ahead(raised)
        used = watch.lap(source.shape, callee.shape)
        if used.has_effects:
            interference.refuse(m)
        grouping = Carrier(Grouping(used, len(m.changes), len(m.written)))
        keys = containers.halves(Value(TRUE, pairs.item))[0].shape
        containers.hashed(m, keys, f.not_(TRUE))
        item = containers.pair_shape(keys, shape(Box("group", seq.item, cls=grouping)))
        return derived(m, _GROUPBY, [wrapped(pairs)], item, min(1, seq.low), seq.high)

    return iteration.lazy(m, produce, opened(m, iterable), key)
