"""`itertools`, apart from its combinatoric iterators."""

from __future__ import annotations

from functools import partial, reduce

from treeguard.extract.data import containers, generators, interference, iterables, limits, twins
from treeguard.extract.data.consumption import Grouping
from treeguard.extract.data.interference import Watch
from treeguard.extract.data.iterables import opened
from treeguard.extract.loops import control
from treeguard.extract.models.builtins import iterators
from treeguard.extract.models.interleaving import call_back, interleaved, on_demand
from treeguard.extract.models.operands import INT_0, INT_1, integer, is_none
from treeguard.extract.models.sequences import (
    all_opened,
    computed_seq,
    flattened,
    keyed,
    reduced,
    rows_of,
    selected,
    transformed,
)
from treeguard.extract.operations import operators, subscripts
from treeguard.extract.operations.truthiness import truth
from treeguard.extract.state.branches import either_way
from treeguard.extract.state.machine import Machine
from treeguard.extract.state.registry import library, native
from treeguard.extract.state.seqs import Seq, as_seq, as_value, gathered, seq_of
from treeguard.extract.state.values import NO_BINDING, NONE_VALUE, Value, boolean, number, record
from treeguard.logic import compounds as cp
from treeguard.logic import formulas as f
from treeguard.logic import integers as z
from treeguard.logic import sequences as s
from treeguard.logic.lattice import fixed, join, without
from treeguard.logic.operations import operation
from treeguard.logic.scalars import all_integers, extent
from treeguard.logic.shapes import INF, NOTHING, Compound, Exact, shape
from treeguard.logic.terms import TRUE, ZERO, Term, const, node
from treeguard.logic.traits import PROCESS

_DROPWHILE = operation("dropwhile", class_blind=True)
_ACCUMULATE = operation("accumulate")
_ZIP_LONGEST = operation("zip_longest", class_blind=True)
_GROUPBY = operation("groupby")


@native("itertools.chain", spreads=True)
def chain(m: Machine, *args: Value | Seq) -> Value:
    def produce(*values: Value) -> Seq:
        pairs = zip(args, values, strict=True)
        return flattened(m, [as_seq(v) if isinstance(a, Seq) else v for a, v in pairs], fully=False)

    make = iterables.lazy_over_rows if any(isinstance(a, Seq) for a in args) else iterables.lazy
    return make(m, produce, *(as_value(a) if isinstance(a, Seq) else a for a in args))


@native("itertools.chain.from_iterable")
def chain_from(m: Machine, sources: Value, /) -> Value:
    def produce(outer: Value) -> Seq:
        with interleaved(m) as steps:
            with m.within(m.scope._replace(flattened=outer)):
                seq = steps.draw(outer, fully=False)
            return flattened(m, [seq])

    return iterables.lazy_over_rows(m, produce, opened(m, sources))


@native("itertools.islice")
def islice(m: Machine, source: Value, first: Value, /, *more: Value) -> Value:
    bounds = [first, *more, NONE_VALUE][:3] if more else [NONE_VALUE, first, NONE_VALUE]
    if len(more) > 2 or not all(all_integers(without(x.shape, Exact(None))) for x in bounds):
        return m.opaque("a call of `islice` with these arguments")
    for bound, least in zip(bounds, (0, 0, 1), strict=True):
        if extent(bound.shape)[0] < least:
            what = "the step may not be positive" if least else "a bound may be negative"
            m.hazard(f.less(bound.term, const(least)), ValueError, what, exact=False)
    if any(limits.may_be_huge(bound, 1 << 31) for bound in bounds):
        limits.may_reach(m, ValueError, "islice", bounds)

    def produce(values: Value, cut: Value) -> Seq:
        seq = iterables.iterate(m, values, fully=False)
        unbounded = not all_integers(bounds[1].shape) or seq.low < INF
        return subscripts.sliced(m, seq, cut)._replace(endless=seq.endless and unbounded)

    return iterables.lazy(m, produce, opened(m, source), record("slice", bounds))


@native("itertools.pairwise")
def pairwise(m: Machine, source: Value, /) -> Value:
    def produce(values: Value) -> Seq:
        seq = iterables.iterate(m, values)
        return iterators.zipped([seq, subscripts.between(m, seq, INT_1)])

    return iterables.lazy(m, produce, opened(m, source))


@native("itertools.takewhile")
def takewhile(m: Machine, test: Value, source: Value, /) -> Value:
    def produce(callee: Value, values: Value) -> Seq:
        def step(x: Value) -> None:
            keep = partial(generators.emit_all, m, seq_of([x]))
            either_way(m, _passes(m, callee, x).term, keep, partial(m.leave, "break"))

        return control.collect(m, values, step)

    return iterables.lazy(m, produce, test, opened(m, source))


def _passes(m: Machine, test: Value, item: Value) -> Value:
    return boolean(truth(m, call_back(m, test, item)))


@native("itertools.dropwhile")
def dropwhile(m: Machine, test: Value, source: Value, /) -> Value:
    def produce(callee: Value, values: Value) -> Seq:
        with interleaved(m) as steps:
            seq = steps.draw(values)
            marks = on_demand(m, lambda: transformed(m, seq, partial(_passes, m, callee)))
        return computed_seq(m, _DROPWHILE, [as_value(seq), as_value(marks)], seq.item, 0, seq.high)

    return iterables.lazy(m, produce, test, opened(m, source))


@native("itertools.accumulate")
def accumulate(
    m: Machine, iterable: Value, func: Value = NONE_VALUE, *, initial: Value = NONE_VALUE
) -> Value:
    def produce(values: Value, callee: Value, first: Value) -> Seq:
        with interleaved(m) as steps:
            return scan(
                seq_of([] if is_none(m, first) else [first]).then(steps.draw(values)), callee
            )

    def scan(seq: Seq, callee: Value) -> Seq:
        if seq.item is NOTHING:
            return seq
        seen = [seq.item]

        def combine(so_far: Value, x: Value) -> Value:
            adds = is_none(m, callee)
            new = operators.binary(m, "+", so_far, x) if adds else call_back(m, callee, so_far, x)
            seen.append(new.shape)
            return new

        rest = subscripts.between(m, seq, INT_1)
        head = Value(s.at(seq.term, ZERO), seq.item)
        final = reduced(m, rest, head, combine)
        item = reduce(join, seen, final.shape)
        # A function of the user's, or a special method, may read more than the elements.
        is_built_in = is_none(m, callee) or callee.shape.static() is not None
        # Terms do not tell 1 from an IntEnum's member, but a callee such as `operator.mod` may.
        sees_class = not is_none(m, callee) and twins.names_member(seq.item)
        whole = is_built_in and not item.traits & PROCESS and not sees_class
        inputs = [as_value(seq), callee]
        if not whole:
            inputs = [Value(m.fresh_term(final.term), NO_BINDING.shape)]
        result = computed_seq(m, _ACCUMULATE, inputs, item, seq.low, seq.high)
        m.assume(f.same(s.length(result.term), s.length(seq.term)))
        return result

    return iterables.lazy(m, produce, opened(m, iterable), func, initial)


def _padded(m: Machine, rows: Value, fill: Value) -> Seq:
    inner = rows_of(m, as_seq(rows))
    cell = join(flattened(m, [inner]).item, fill.shape)
    return computed_seq(m, _ZIP_LONGEST, [as_value(inner), fill], shape(Compound("tuple", cell, 1)))


@native("itertools.zip_longest", spreads=True)
def zip_longest(m: Machine, *args: Value | Seq, fillvalue: Value = NONE_VALUE) -> Value:
    sources = [arg for arg in args if isinstance(arg, Value)]
    if len(sources) < len(args):
        rows = all_opened(m, gathered(args))
        return iterables.lazy_over_rows(m, partial(_padded, m), as_value(rows), fillvalue)

    def produce(fill: Value, *values: Value) -> Seq:
        with interleaved(m) as steps:
            columns = [steps.draw(value) for value in values]
        size = reduce(z.larger, (s.length(c.term) for c in columns), ZERO)

        def row(i: Term) -> Term:
            cells = (
                f.ite(f.less(i, s.length(c.term)), s.at(c.term, i), fill.term) for c in columns
            )
            return cp.compound("tuple", s.seq(*cells))

        item = shape(fixed("tuple", [join(c.item, fill.shape) for c in columns]))
        return Seq(s.mapped(node("range", ZERO, size), row), item)

    return iterables.lazy(m, produce, fillvalue, *(opened(m, source) for source in sources))


@native("itertools.count")
def count(m: Machine, start: Value = INT_0, step: Value = INT_1) -> Value:
    if not (all_integers(start.shape) and all_integers(step.shape)):
        return m.opaque("`count` of something that may not be an integer")
    return iterables.lazy(m, iterators.counting, start, step)


@native("itertools.repeat")
def repeat(m: Machine, value: Value, /, times: Value | None = None) -> Value:
    def produce(x: Value, n: Value) -> Seq:
        seq = operators.repeated(seq_of([x]), n)
        return seq if times else seq._replace(low=INF, endless=True)

    how_often = integer(m, times) if times else number(iterators.beyond(), 1)
    return iterables.lazy(m, produce, value, how_often)


@native("itertools.starmap")
def starmap(m: Machine, function: Value, rows: Value, /) -> Value:
    return iterables.lazy(m, partial(iterators.starred, m), function, opened(m, rows))


@native("itertools.compress")
def compress(m: Machine, data: Value, selectors: Value) -> Value:
    def produce(*sources: Value) -> Seq:
        with interleaved(m) as steps:
            rows = iterators.zipped(iterators.drawn_in_step(steps, sources))
        chosen = selected(m, rows, lambda row: truth(m, containers.pair_parts(row)[1]))
        return transformed(m, chosen, lambda row: containers.pair_parts(row)[0])

    return iterables.lazy(m, produce, opened(m, data), opened(m, selectors))


@native("itertools.groupby")
def groupby(m: Machine, iterable: Value, key: Value = NONE_VALUE) -> Value:
    def produce(source: Value, callee: Value) -> Seq:
        raised, watch = m.log.mark(), Watch(m)
        with interleaved(m) as steps:
            seq = steps.draw(source)
            pairs = keyed(m, seq, library("identity") if is_none(m, callee) else callee)
        # Python draws a group's elements only when it is iterated, perhaps outside the `try`.
        m.mark_reordered(raised)
        used = watch.take(source.shape, callee.shape)
        if used.has_effects:
            interference.refuse(m)
        grouping = Grouping(used, m.log.mark())
        keys = containers.pair_parts(Value(TRUE, pairs.item))[0].shape
        containers.hashed(m, keys, f.not_(TRUE))
        item = containers.pair_shape(keys, shape(Compound("group", seq.item, cls=grouping)))
        return computed_seq(m, _GROUPBY, [as_value(pairs)], item, min(1, seq.low), seq.high)

    return iterables.lazy(m, produce, opened(m, iterable), key)
