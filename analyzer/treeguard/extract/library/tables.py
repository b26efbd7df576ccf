"""Dictionaries, counters and default dictionaries."""

from __future__ import annotations

from functools import partial

from treeguard.extract.engine import (
    attributes,
    calls,
    classes,
    comparison,
    containers,
    iteration,
    mutation,
    operators,
    subscripts,
)
from treeguard.extract.engine.branches import cases, either_way
from treeguard.extract.engine.comparison import counts_are_numbers
from treeguard.extract.engine.containers import halves, pack, pair_shape, refill, stored, view
from treeguard.extract.engine.machine import Machine
from treeguard.extract.engine.registry import library, method, native
from treeguard.extract.engine.settings import setting
from treeguard.extract.engine.values import (
    NONE_VALUE,
    Seq,
    Value,
    choose,
    constant,
    listed,
    record,
    unwrapped,
    wrapped,
)
from treeguard.extract.library.aggregates import occurrences, total
from treeguard.extract.library.extremes import in_order, leading
from treeguard.extract.library.support import (
    NIL,
    absent,
    filled,
    integer,
    is_function,
    selected,
    to_be_hashed,
    transformed,
)
from treeguard.extract.library.turns import pour
from treeguard.logic import boxes as bx
from treeguard.logic import formulas as f
from treeguard.logic import sequences as s
from treeguard.logic.shapes import DICTS, VIEWS, Box, all_integers, all_numbers, integers, shape
from treeguard.logic.terms import Term

_PLAIN = ("dict", "defaultdict", "OrderedDict")


def _box(table: Value) -> Box:
    return next(atom for atom in table.shape.atoms if isinstance(atom, Box))


def _pairs(m: Machine, source: Value | None, named: dict[str, Value]) -> Seq:
    first = containers.pairs_of(m, source) if source else listed([])
    return first.then(stored(attributes.table_of(m, named))) if named else first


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
    box = _box(table)
    seq = view(m, table, box, which)
    # It shares the dictionary's origins, since it shows each later change.
    return Value(
        bx.box(which, seq.term),
        shape(Box(which, seq.item, seq.low, seq.high, seq.parts, box.origins)),
    )


for _which in VIEWS:
    method(DICTS, _which)(partial(_view, _which))


@method(DICTS, "get")
def get(m: Machine, table: Value, key: Value, default: Value = NONE_VALUE, /) -> Value:
    found = partial(containers.value_at, m, table, _box(table), key)
    return either_way(m, containers.contains(m, table, key), found, lambda: default)


@method(DICTS, "setdefault")
def set_default(m: Machine, table: Value, key: Value, default: Value = NONE_VALUE, /) -> Value:
    def missing() -> Value:
        subscripts.set_item(m, table, key, default)
        return default

    found = partial(containers.value_at, m, table, _box(table), key)
    return either_way(m, containers.contains(m, table, key), found, missing)


@method(DICTS, "pop")
def pop(m: Machine, table: Value, key: Value, default: Value | None = None, /) -> Value:
    if default is None:
        m.hazard(f.not_(containers.contains(m, table, key)), KeyError, "the key may be missing")
    value = (
        get(m, table, key, default) if default else containers.value_at(m, table, _box(table), key)
    )
    subscripts.drop_key(m, table, key)
    return value


@method(DICTS, "popitem")
def pop_item(m: Machine, table: Value, /) -> Value:
    items = view(m, table, _box(table), "items")
    m.hazard(f.not_(filled(items)), KeyError, "the dictionary may be empty")
    pair = Value(s.last(items.term), items.item)
    subscripts.drop_key(m, table, halves(pair)[0])
    return pair


@method(_PLAIN, "__ior__")
def updated(m: Machine, table: Value, source: Value | None = None, /, **named: Value) -> Value:
    def add_all(own: Value, pairs: Value) -> Value:
        mark = len(m.changes)
        more = containers.pairs_of(m, pairs)
        own = mutation.refreshed(m, own, mark)
        return refill(m, own, stored(own).then(more))

    def add_one(own: Value, pair: Value) -> None:
        subscripts.set_item(m, own, *iteration.unpack(m, pair, 2))

    if source:
        table = pour(m, table, source, add_all, add_one)
    return add_all(table, attributes.table_of(m, named)) if named or not source else table


@method(_PLAIN, "update")
def update(m: Machine, table: Value, source: Value | None = None, /, **named: Value) -> Value:
    updated(m, table, source, **named)
    return NONE_VALUE


@method(_PLAIN, "__or__")
def merged(m: Machine, a: Value, b: Value, /) -> Value:
    if not b.shape.box(*DICTS):
        return m.fail(TypeError, "`|` may not apply to these values")
    if b.shape.box("defaultdict", "OrderedDict") and a.shape.box("dict"):
        return m.opaque("`|` between two kinds of dictionary")
    return pack(m, _box(a).kind, stored(a).then(stored(b)), _box(a).cls)


@native("syntax.mapping")
def mapping(m: Machine, value: Value, /) -> Value:
    """What follows `**` in a display."""

    def one(x: Value) -> Value:
        if x.shape.box(*DICTS) or classes.defines(m, x, "keys"):
            return x
        return m.fail(TypeError, "`**` needs a mapping")

    return cases(m, value, one)


@native("match.rest")
def rest(m: Machine, subject: Value, /, *keys: Value) -> Value:
    def stays(pair: Value) -> Term:
        return f.not_(containers.among(m, listed(keys), halves(pair)[0]))

    return pack(m, "dict", containers.kept(containers.pairs_of(m, subject), stays))


def _tally(m: Machine, source: Value) -> Value:
    def one(value: Value) -> Value:
        if value.shape.box(*DICTS):
            return pack(m, "Counter", stored(value))
        if absent(m, value):
            return pack(m, "Counter", listed([]))
        seq = to_be_hashed(m, value)
        term = s.mapped(
            seq.term, lambda k: bx.pair(k, occurrences(m, seq, Value(k, seq.item)).term)
        )
        item = pair_shape(seq.item, integers(1, max(1, seq.high)))
        return pack(m, "Counter", Seq(term, item, min(seq.low, 1), seq.high))

    return cases(m, source, one)


@native("collections.Counter", "typing.Counter")
def counter(m: Machine, source: Value = NONE_VALUE, /, **named: Value) -> Value:
    if named and not absent(m, source):
        return m.opaque("a `Counter` of both a source and keywords")
    return _tally(m, attributes.table_of(m, named) if named else source)


def _combined(m: Machine, op: str, a: Value, b: Value, *, positive: bool, in_place: bool) -> Seq:
    """The counts of each key of either, combined."""
    keys = view(m, a, _box(a), "keys").then(view(m, b, _box(b), "keys"))

    def entry(key: Value) -> Value:
        x, y = get(m, a, key, NIL), get(m, b, key, NIL)
        if op in "|&":
            # Of two equal counts, `a & b` takes the second, and the others take the first.
            counts = [y, x] if op == "&" and not in_place else [x, y]
            count = calls.call(m, library("max" if op == "|" else "min"), counts)
        elif in_place or op == "+":
            # A count that has none to go with is left as it is.
            met, alone = containers.contains(m, b if in_place else a, key), x if in_place else y
            count = either_way(m, met, lambda: operators.binary(m, op, x, y), lambda: alone)
        else:
            count = operators.binary(m, op, x, y)
        return record("tuple", [key, count])

    pairs = transformed(m, keys, entry)
    if not positive:
        return pairs
    return selected(
        m, pairs, lambda pair: operators.truth(m, comparison.compare(m, ">", halves(pair)[1], NIL))
    )


def _operator(op: str, in_place: bool, m: Machine, a: Value, b: Value, /) -> Value:
    if not b.shape.box("Counter"):
        return m.opaque(f"`{op}` between a `Counter` and something else")
    if in_place and m.trace.catchers and not counts_are_numbers(a, b):
        return m.opaque(f"`{op}=` on counts that may not be numbers, which may fail halfway")
    pairs = _combined(m, op, a, b, positive=True, in_place=in_place)
    return refill(m, a, pairs) if in_place else pack(m, "Counter", pairs)


def _count_in(op: str, m: Machine, table: Value, source: Value = NONE_VALUE, /) -> Value:
    def add_all(own: Value, counted: Value) -> Value:
        mark = len(m.changes)
        more = _tally(m, counted)
        own = mutation.refreshed(m, own, mark)
        if not more.shape.box():
            return own
        if op == "+" and not stored(own).high:
            return refill(m, own, stored(more))
        # Python puts the new count first, or adds 1 so many times, which rounds in its own way.
        fits = all_numbers if counted.shape.box(*DICTS) else all_integers
        if not fits(mutation.view_item(_box(own), "values")):
            return m.opaque("counting in a `Counter` whose counts may not be integers")
        pairs = _combined(m, op, own, more, positive=False, in_place=True)
        if op == "+" and not stored(own).low and counted.shape.box(*DICTS):
            # An empty counter takes the counts as they are, without adding them to 0.
            empty = f.not_(filled(stored(own)))
            pairs = unwrapped(choose(empty, wrapped(stored(more)), wrapped(pairs)))
        return refill(m, own, pairs)

    def add_one(own: Value, key: Value) -> None:
        count = operators.binary(m, op, get(m, own, key, NIL), constant(1))
        subscripts.set_item(m, own, key, count)

    pour(m, table, source, add_all, add_one)
    return NONE_VALUE


for _op, _name in (("+", "add"), ("-", "sub"), ("|", "or"), ("&", "and")):
    method(("Counter",), f"__{_name}__")(partial(_operator, _op, False))
    method(("Counter",), f"__i{_name}__")(partial(_operator, _op, True))
method(("Counter",), "update")(partial(_count_in, "+"))
method(("Counter",), "subtract")(partial(_count_in, "-"))


@method(("Counter",), "__pos__")
def signed(m: Machine, table: Value, op: str, /) -> Value:
    if op == "~":
        return m.fail(TypeError, "a `Counter` has no `~`")
    return _operator(op, False, m, pack(m, "Counter", listed([])), table)


@method(("Counter",), "total")
def total_(m: Machine, table: Value, /) -> Value:
    return total(m, view(m, table, _box(table), "values"))


@method(("Counter",), "most_common")
def most_common(m: Machine, table: Value, /, n: Value = NONE_VALUE) -> Value:
    by_count = calls.call(m, library("operator.itemgetter"), [constant(1)])
    items = view(m, table, _box(table), "items")
    if absent(m, n):
        return pack(m, "list", in_order(m, items, by_count, constant(True)))
    return pack(
        m, "list", leading(m, in_order(m, items, by_count, constant(True), [n, constant(True)]), n)
    )


@method(("Counter",), "elements")
def elements(m: Machine, table: Value, /) -> Value:
    def produce(counts: Value) -> Seq:
        def step(pair: Value) -> None:
            key, count = halves(pair)
            iteration.emit_all(m, operators.repeated(listed([key]), integer(m, count)))

        return iteration.collect(m, view(m, counts, _box(counts), "items"), step)

    return iteration.lazy(m, produce, table)
