"""`dict`, `defaultdict` and `OrderedDict`."""

from __future__ import annotations

from functools import partial

from treeguard.extract.data import classes, containers, iterables, mutation
from treeguard.extract.data.containers import pack, pair_parts, refill, stored, value_at, view
from treeguard.extract.data.settings import setting
from treeguard.extract.models.interleaving import extend_by
from treeguard.extract.models.operands import is_function
from treeguard.extract.models.sequences import to_be_hashed, transformed
from treeguard.extract.operations import mappings, membership, subscripts
from treeguard.extract.state.branches import cases, either_way
from treeguard.extract.state.machine import Machine
from treeguard.extract.state.registry import method, native
from treeguard.extract.state.seqs import Seq, seq_of
from treeguard.extract.state.values import NONE_VALUE, Value, record
from treeguard.logic import compounds as cp
from treeguard.logic import formulas as f
from treeguard.logic import sequences as s
from treeguard.logic.kinds import DICTS, VIEWS
from treeguard.logic.shapes import Compound, shape
from treeguard.logic.terms import Term

_PLAIN = ("dict", "defaultdict", "OrderedDict")


def table_in(table: Value) -> Compound:
    return table.shape.compounds[0]


def _pairs(m: Machine, source: Value | None, named: dict[str, Value]) -> Seq:
    first = mappings.pairs_of(m, source) if source else seq_of([])
    return first.then(stored(containers.table_of(m, named))) if named else first


def _build(kind: str, m: Machine, source: Value | None = None, /, **named: Value) -> Value:
    return pack(m, kind, _pairs(m, source, named))


native("dict", "typing.Dict")(partial(_build, "dict"))
native("collections.OrderedDict")(partial(_build, "OrderedDict"))


@native("collections.defaultdict", "typing.DefaultDict")
def defaultdict(m: Machine, factory: Value, source: Value | None = None, /) -> Value:
    if not is_function(factory) or factory.shape.origins:
        return m.opaque("a `defaultdict` with this factory")
    return pack(m, "defaultdict", _pairs(m, source, {}), setting(factory.shape))


@native("dict.fromkeys")
def from_keys(m: Machine, keys: Value, value: Value = NONE_VALUE, /) -> Value:
    return pack(
        m, "dict", transformed(m, to_be_hashed(m, keys), lambda k: record("tuple", [k, value]))
    )


def _view(which: str, m: Machine, table: Value, /) -> Value:
    compound = table_in(table)
    seq = view(m, table, compound, which)
    # It shares the dictionary's origins, since it shows each later change.
    return Value(
        cp.compound(which, seq.term),
        shape(Compound(which, seq.item, seq.low, seq.high, seq.parts, compound.origins)),
    )


for _which in VIEWS:
    method(DICTS, _which)(partial(_view, _which))


@method(DICTS, "get")
def get(m: Machine, table: Value, key: Value, default: Value = NONE_VALUE, /) -> Value:
    found = partial(value_at, m, table, table_in(table), key)
    return either_way(m, membership.contains(m, table, key), found, lambda: default)


@method(DICTS, "setdefault")
def set_default(m: Machine, table: Value, key: Value, default: Value = NONE_VALUE, /) -> Value:
    def missing() -> Value:
        subscripts.set_item(m, table, key, default)
        return default

    found = partial(value_at, m, table, table_in(table), key)
    return either_way(m, membership.contains(m, table, key), found, missing)


@method(DICTS, "pop")
def pop(m: Machine, table: Value, key: Value, default: Value | None = None, /) -> Value:
    if default is None:
        m.hazard(f.not_(membership.contains(m, table, key)), KeyError, "the key may be missing")
    value = get(m, table, key, default) if default else value_at(m, table, table_in(table), key)
    subscripts.drop_key(m, table, key)
    return value


@method(DICTS, "popitem")
def pop_item(m: Machine, table: Value, /) -> Value:
    items = view(m, table, table_in(table), "items")
    m.hazard(f.not_(items.nonempty()), KeyError, "the dictionary may be empty")
    pair = Value(s.last(items.term), items.item)
    subscripts.drop_key(m, table, pair_parts(pair)[0])
    return pair


@method(_PLAIN, "__ior__")
def updated(m: Machine, table: Value, source: Value | None = None, /, **named: Value) -> Value:
    def add_all(own: Value, pairs: Value) -> Value:
        mark = m.log.mark()
        more = mappings.pairs_of(m, pairs)
        own = mutation.refreshed(m, own, mark)
        return refill(m, own, stored(own).then(more))

    def add_one(own: Value, pair: Value) -> None:
        subscripts.set_item(m, own, *iterables.unpack(m, pair, 2))

    if source:
        table = extend_by(m, table, source, add_all, add_one)
    return add_all(table, containers.table_of(m, named)) if named or not source else table


@method(_PLAIN, "update")
def update(m: Machine, table: Value, source: Value | None = None, /, **named: Value) -> Value:
    updated(m, table, source, **named)
    return NONE_VALUE


@method(_PLAIN, "__or__")
def merged(m: Machine, a: Value, b: Value, /) -> Value:
    if not b.shape.compound(*DICTS):
        return m.fail(TypeError, "`|` may not apply to these values")
    if b.shape.compound("defaultdict", "OrderedDict") and a.shape.compound("dict"):
        return m.opaque("`|` between two kinds of dictionary")
    return pack(m, table_in(a).kind, stored(a).then(stored(b)), table_in(a).cls)


@native("syntax.mapping")
def mapping(m: Machine, value: Value, /) -> Value:
    """What follows `**` in a display."""

    def one(x: Value) -> Value:
        if x.shape.compound(*DICTS) or classes.defines(m, x, "keys"):
            return x
        return m.fail(TypeError, "`**` needs a mapping")

    return cases(m, value, one)


@native("match.rest")
def rest(m: Machine, subject: Value, /, *keys: Value) -> Value:
    def stays(pair: Value) -> Term:
        return f.not_(membership.among(m, seq_of(keys), pair_parts(pair)[0]))

    return pack(m, "dict", containers.kept(mappings.pairs_of(m, subject), stays))
