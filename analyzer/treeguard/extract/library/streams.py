"""The parts of `itertools` that join, cut and scan iterators."""

from __future__ import annotations

from functools import partial, reduce

from treeguard.extract.engine import (
    classing,
    evaluate,
    iteration,
    limits,
    operators,
    subscripts,
)
from treeguard.extract.engine.branches import either_way
from treeguard.extract.engine.execute import leave
from treeguard.extract.engine.iteration import opened
from treeguard.extract.engine.machine import Machine
from treeguard.extract.engine.registry import native
from treeguard.extract.engine.values import (
    NO_BINDING,
    NONE_VALUE,
    Seq,
    Value,
    boolean,
    listed,
    record,
    unwrapped,
    wrapped,
)
from treeguard.extract.library.iterators import UNIT, zipped
from treeguard.extract.library.support import (
    absent,
    all_opened,
    derived,
    drained,
    flattened,
    reduced,
    transformed,
)
from treeguard.extract.library.turns import alternating, applied, for_some
from treeguard.logic import boxes as bx
from treeguard.logic import formulas as f
from treeguard.logic import integers as z
from treeguard.logic import sequences as s
from treeguard.logic.lattice import fixed, join, without
from treeguard.logic.operations import operation
from treeguard.logic.shapes import (
    INF,
    NOTHING,
    PROCESS,
    Box,
    Exact,
    all_integers,
    extent,
    shape,
)
from treeguard.logic.terms import ZERO, Term, const, node

_DROPWHILE = operation("dropwhile", class_blind=True)
_ACCUMULATE = operation("accumulate")
_ZIP_LONGEST = operation("zip_longest", class_blind=True)


@native("itertools.chain", spreads=True)
def chain(m: Machine, *args: Value | Seq) -> Value:
    def produce(*values: Value) -> Seq:
        pairs = zip(args, values, strict=True)
        return flattened(
            m, [unwrapped(v) if isinstance(a, Seq) else v for a, v in pairs], fully=False
        )

    make = iteration.lazy_over_rows if any(isinstance(a, Seq) for a in args) else iteration.lazy
    return make(m, produce, *(wrapped(a) if isinstance(a, Seq) else a for a in args))


@native("itertools.chain.from_iterable")
def chain_from(m: Machine, sources: Value, /) -> Value:
    def produce(outer: Value) -> Seq:
        with alternating(m) as turns:
            before, m.flattened = m.flattened, outer
            seq = turns.draw(outer, fully=False)
            m.flattened = before
            return flattened(m, [seq])

    return iteration.lazy_over_rows(m, produce, opened(m, sources))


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
        seq = iteration.iterate(m, values, fully=False)
        unbounded = not all_integers(bounds[1].shape) or seq.low < INF
        return subscripts.sliced(m, seq, cut)._replace(endless=seq.endless and unbounded)

    return iteration.lazy(m, produce, opened(m, source), record("slice", bounds))


@native("itertools.pairwise")
def pairwise(m: Machine, source: Value, /) -> Value:
    def produce(values: Value) -> Seq:
        seq = iteration.iterate(m, values)
        return zipped(
            [seq, subscripts.sliced(m, seq, record("slice", [UNIT, NONE_VALUE, NONE_VALUE]))]
        )

    return iteration.lazy(m, produce, opened(m, source))


@native("itertools.takewhile")
def takewhile(m: Machine, test: Value, source: Value, /) -> Value:
    def produce(callee: Value, values: Value) -> Seq:
        def step(x: Value) -> None:
            keep = partial(iteration.emit_all, m, listed([x]))
            either_way(m, _passes(m, callee, x).term, keep, partial(leave, m, "break"))

        return iteration.collect(m, values, step)

    return iteration.lazy(m, produce, test, opened(m, source))


def _passes(m: Machine, test: Value, item: Value) -> Value:
    return boolean(operators.truth(m, applied(m, test, item)))


@native("itertools.dropwhile")
def dropwhile(m: Machine, test: Value, source: Value, /) -> Value:
    def produce(callee: Value, values: Value) -> Seq:
        with alternating(m) as turns:
            seq = turns.draw(values)
            marks = for_some(m, lambda: transformed(m, seq, partial(_passes, m, callee)))
        return derived(m, _DROPWHILE, [wrapped(seq), wrapped(marks)], seq.item, 0, seq.high)

    return iteration.lazy(m, produce, test, opened(m, source))


@native("itertools.accumulate")
def accumulate(
    m: Machine, iterable: Value, func: Value = NONE_VALUE, *, initial: Value = NONE_VALUE
) -> Value:
    def produce(values: Value, callee: Value, first: Value) -> Seq:
        with alternating(m) as turns:
            return scan(
                listed([] if absent(m, first) else [first]).then(turns.draw(values)), callee
            )

    def scan(seq: Seq, callee: Value) -> Seq:
        if seq.item is NOTHING:
            return seq
        seen = [seq.item]

        def combine(so_far: Value, x: Value) -> Value:
            new = (
                operators.binary(m, "+", so_far, x)
                if absent(m, callee)
                else applied(m, callee, so_far, x)
            )
            seen.append(new.shape)
            return new

        rest = subscripts.sliced(m, seq, record("slice", [UNIT, NONE_VALUE, NONE_VALUE]))
        head = Value(s.at(seq.term, ZERO), seq.item)
        final = reduced(m, rest, head, combine)
        item = reduce(join, seen, final.shape)
        # A function of the user's, or a special method, may read more than the elements.
        is_built_in = absent(m, callee) or callee.shape.static() is not None
        # Terms do not tell 1 from an IntEnum's member, as `repr` and `%` do.
        sees_class = not absent(m, callee) and classing.names_member(seq.item)
        whole = is_built_in and not item.traits & PROCESS and not sees_class
        inputs = [wrapped(seq), callee] if whole else [Value(m.coin(final.term), NO_BINDING.shape)]
        result = derived(m, _ACCUMULATE, inputs, item, seq.low, seq.high)
        m.given(f.same(s.length(result.term), s.length(seq.term)))
        return result

    return iteration.lazy(m, produce, opened(m, iterable), func, initial)


def _padded(m: Machine, rows: Value, fill: Value) -> Seq:
    inner = drained(m, unwrapped(rows))
    cell = join(flattened(m, [inner]).item, fill.shape)
    return derived(m, _ZIP_LONGEST, [wrapped(inner), fill], shape(Box("tuple", cell, 1)))


@native("itertools.zip_longest", spreads=True)
def zip_longest(m: Machine, *args: Value | Seq, fillvalue: Value = NONE_VALUE) -> Value:
    sources = [arg for arg in args if isinstance(arg, Value)]
    if len(sources) < len(args):
        rows = all_opened(m, evaluate.gathered(args))
        return iteration.lazy_over_rows(m, partial(_padded, m), wrapped(rows), fillvalue)

    def produce(fill: Value, *values: Value) -> Seq:
        with alternating(m) as turns:
            columns = [turns.draw(value) for value in values]
        size = reduce(z.larger, (s.length(c.term) for c in columns), ZERO)

        def row(i: Term) -> Term:
            cells = (
                f.ite(f.less(i, s.length(c.term)), s.at(c.term, i), fill.term) for c in columns
            )
            return bx.box("tuple", s.seq(*cells))

        item = shape(fixed("tuple", [join(c.item, fill.shape) for c in columns]))
        return Seq(s.mapped(node("range", ZERO, size), row), item)

    return iteration.lazy(m, produce, fillvalue, *(opened(m, source) for source in sources))
