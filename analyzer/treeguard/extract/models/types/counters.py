"""`collections.Counter`."""

from __future__ import annotations

from functools import partial

from treeguard.extract.data import containers, generators, iterables, mutation
from treeguard.extract.data.containers import pack, pair_parts, pair_shape, refill, stored, view
from treeguard.extract.loops import control
from treeguard.extract.models.builtins.aggregates import occurrences, total
from treeguard.extract.models.builtins.extremes import in_order, leading
from treeguard.extract.models.interleaving import extend_by
from treeguard.extract.models.operands import INT_0, integer, is_none
from treeguard.extract.models.sequences import selected, to_be_hashed, transformed
from treeguard.extract.models.types.dicts import get, table_in
from treeguard.extract.operations import comparison, membership, operators, subscripts
from treeguard.extract.operations.comparison import counts_are_numbers
from treeguard.extract.operations.truthiness import truth
from treeguard.extract.state.branches import cases, either_way
from treeguard.extract.state.machine import Machine
from treeguard.extract.state.registry import library, method, native
from treeguard.extract.state.seqs import Seq, as_seq, as_value, seq_of
from treeguard.extract.state.values import NONE_VALUE, Value, choose, constant, record
from treeguard.logic import compounds as cp
from treeguard.logic import formulas as f
from treeguard.logic import sequences as s
from treeguard.logic.kinds import DICTS
from treeguard.logic.scalars import all_integers, all_numbers
from treeguard.logic.shapes import integers


def _tally(m: Machine, source: Value) -> Value:
    def one(value: Value) -> Value:
        if value.shape.compound(*DICTS):
            return pack(m, "Counter", stored(value))
        if is_none(m, value):
            return pack(m, "Counter", seq_of([]))
        seq = to_be_hashed(m, value)
        term = s.mapped(
            seq.term, lambda k: cp.pair(k, occurrences(m, seq, Value(k, seq.item)).term)
        )
        item = pair_shape(seq.item, integers(1, max(1, seq.high)))
        return pack(m, "Counter", Seq(term, item, min(seq.low, 1), seq.high))

    return cases(m, source, one)


@native("collections.Counter", "typing.Counter")
def counter(m: Machine, source: Value = NONE_VALUE, /, **named: Value) -> Value:
    if named and not is_none(m, source):
        return m.opaque("a `Counter` of both a source and keywords")
    return _tally(m, containers.table_of(m, named) if named else source)


def _combined(m: Machine, op: str, a: Value, b: Value, *, positive: bool, in_place: bool) -> Seq:
    """The pairs of `a op b` for two Counters; with `positive`, only counts above 0."""
    keys = view(m, a, table_in(a), "keys").then(view(m, b, table_in(b), "keys"))

    def entry(key: Value) -> Value:
        x, y = get(m, a, key, INT_0), get(m, b, key, INT_0)
        if op in "|&":
            # Of two equal counts, such as 1 and True, `a & b` takes `b`'s; the others take `a`'s.
            counts = [y, x] if op == "&" and not in_place else [x, y]
            count = m.call(library("max" if op == "|" else "min"), counts)
        elif in_place or op == "+":
            # A key that only one side has keeps its count: True does not become `True + 0`.
            met, alone = membership.contains(m, b if in_place else a, key), x if in_place else y
            count = either_way(m, met, lambda: operators.binary(m, op, x, y), lambda: alone)
        else:
            count = operators.binary(m, op, x, y)
        return record("tuple", [key, count])

    pairs = transformed(m, keys, entry)
    if not positive:
        return pairs
    return selected(
        m, pairs, lambda pair: truth(m, comparison.compare(m, ">", pair_parts(pair)[1], INT_0))
    )


def _operator(op: str, in_place: bool, m: Machine, a: Value, b: Value, /) -> Value:
    if not b.shape.compound("Counter"):
        return m.opaque(f"`{op}` between a `Counter` and something else")
    if in_place and m.conditions.catchers and not counts_are_numbers(a, b):
        return m.opaque(f"`{op}=` on counts that may not be numbers, which may fail halfway")
    pairs = _combined(m, op, a, b, positive=True, in_place=in_place)
    return refill(m, a, pairs) if in_place else pack(m, "Counter", pairs)


def _count_in(op: str, m: Machine, table: Value, source: Value = NONE_VALUE, /) -> Value:
    def add_all(own: Value, counted: Value) -> Value:
        mark = m.log.mark()
        more = _tally(m, counted)
        own = mutation.refreshed(m, own, mark)
        if not more.shape.compound():
            return own
        if op == "+" and not stored(own).high:
            return refill(m, own, stored(more))
        # Python computes `new + old`, or adds 1 repeatedly, which rounds floats differently.
        fits = all_numbers if counted.shape.compound(*DICTS) else all_integers
        if not fits(mutation.view_item(table_in(own), "values")):
            return m.opaque("counting in a `Counter` whose counts may not be integers")
        pairs = _combined(m, op, own, more, positive=False, in_place=True)
        if op == "+" and not stored(own).low and counted.shape.compound(*DICTS):
            # An empty counter takes the counts as they are, without adding them to 0.
            empty = f.not_(stored(own).nonempty())
            pairs = as_seq(choose(empty, as_value(stored(more)), as_value(pairs)))
        return refill(m, own, pairs)

    def add_one(own: Value, key: Value) -> None:
        count = operators.binary(m, op, get(m, own, key, INT_0), constant(1))
        subscripts.set_item(m, own, key, count)

    extend_by(m, table, source, add_all, add_one)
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
    return _operator(op, False, m, pack(m, "Counter", seq_of([])), table)


@method(("Counter",), "total")
def total_(m: Machine, table: Value, /) -> Value:
    return total(m, view(m, table, table_in(table), "values"))


@method(("Counter",), "most_common")
def most_common(m: Machine, table: Value, /, n: Value = NONE_VALUE) -> Value:
    by_count = m.call(library("operator.itemgetter"), [constant(1)])
    items = view(m, table, table_in(table), "items")
    if is_none(m, n):
        return pack(m, "list", in_order(m, items, by_count, constant(True)))
    return pack(
        m, "list", leading(m, in_order(m, items, by_count, constant(True), [n, constant(True)]), n)
    )


@method(("Counter",), "elements")
def elements(m: Machine, table: Value, /) -> Value:
    def produce(counts: Value) -> Seq:
        def step(pair: Value) -> None:
            key, count = pair_parts(pair)
            generators.emit_all(m, operators.repeated(seq_of([key]), integer(m, count)))

        return control.collect(m, view(m, counts, table_in(counts), "items"), step)

    return iterables.lazy(m, produce, table)
